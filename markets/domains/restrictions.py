"""Restricted domains. Each is a rule, which is applied afresh to the items of every market that a question reaches."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from matchproof.markets.domains.domain import Domain
from matchproof.markets.domains.strict import StrictLists
from matchproof.markets.domains.weak import WeakOrders
from matchproof.markets.errors import InputError
from matchproof.markets.rankings import Order, Ranking, Tiers, read_report, tiers_of

MAX_RESTRICTED_ITEMS = 8


class Restriction(ABC):
    @abstractmethod
    def select(self, domain: Domain) -> Iterator[Ranking]:
        """Those members that it allows."""

    @abstractmethod
    def stored(self, sides: Collection[tuple[str, ...]], *, ties: bool) -> object:
        """As JSON that means the same for these sets of items, and for every part of one."""


@dataclass(frozen=True)
class Restricted(Domain):
    whole: Domain
    restriction: Restriction

    def __post_init__(self) -> None:
        if len(self.whole.items) > MAX_RESTRICTED_ITEMS:
            raise InputError(
                f"a restricted domain is listed in full, so it takes at most {MAX_RESTRICTED_ITEMS} objects"
            )
        self.__dict__["items"] = self.whole.items

    @property
    def strict_lists(self) -> Domain | None:
        return self.whole.strict_lists

    @property
    def weak_orders(self) -> Domain | None:
        return self.whole.weak_orders

    def rankings(self) -> Iterator[Ranking]:
        return self.restriction.select(self.whole)


@dataclass(frozen=True)
class OnALine(Restriction):
    """The items stand on a line in the order of their names, h2 before h10, and `fits` judges a list on it."""

    name: str
    fits: Callable[[Tiers, Mapping[Any, int]], bool]

    def select(self, domain: Domain) -> Iterator[Ranking]:
        places = {item: place for place, item in enumerate(sorted(domain.items, key=_by_name))}
        return (ranking for ranking in domain.rankings() if self.fits(tiers_of(_listed(ranking)), places))

    def stored(self, sides: Collection[tuple[str, ...]], *, ties: bool) -> str:
        return self.name

    def describe(self, whose: str) -> str:
        return f"only {self.name} rankings{whose}, with the objects on a line in the order of their names"


def _by_name(name: str) -> tuple[list[str | int], str]:
    """Numbers within a name go by their value. A leading minus is a sign, as in the offsets of horizon markets."""
    parts = re.split("(^-[0-9]{1,18}|[0-9]{1,18})", name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def _grows_outwards(tiers: Tiers, places: Mapping[Any, int]) -> bool:
    """The best k are always neighbours."""
    taken: list[int] = []
    for tier in tiers:
        taken += [places[item] for item in tier]
        if max(taken) - min(taken) >= len(taken):
            return False
    return True


def _grows_inwards(tiers: Tiers, places: Mapping[Any, int]) -> bool:
    """All but the best k are always neighbours."""
    left = set(places.values())
    for tier in tiers:
        left -= {places[item] for item in tier}
        if left and max(left) - min(left) >= len(left):
            return False
    return True


NAMED = {
    each.name: each for each in [OnALine("single-peaked", _grows_outwards), OnALine("single-dipped", _grows_inwards)]
}
"""The restrictions that flags, results and evidence know by name."""


def _listed(ranking: Ranking) -> Order:
    """Her acceptable items, with a tuple for each tie."""
    order = ranking.order()
    return order[: order.index(None)]


def _as_lists(listed: Iterable[Any]) -> list[Any]:
    return [list(entry) if isinstance(entry, tuple) else entry for entry in listed]


@dataclass(frozen=True)
class Passing(Restriction):
    """The rankings whose list of acceptable items passes a user's test, which raises `InputError` if it fails."""

    test: Callable[[list[Any]], bool]

    def select(self, domain: Domain) -> Iterator[Ranking]:
        return (ranking for ranking in domain.rankings() if self.test(_as_lists(_listed(ranking))))

    def stored(self, sides: Collection[tuple[str, ...]], *, ties: bool) -> list[list[Any]]:
        """The lists that pass, so that replay needs none of her code."""
        passed = []
        wholes = [WeakOrders(StrictLists(side)) if ties else StrictLists(side) for side in sides]
        for listed in dict.fromkeys(_listed(ranking) for whole in wholes for ranking in whole.rankings()):
            with suppress(InputError):  # a search that had needed this answer would have ended with the error
                if self.test(_as_lists(listed)):
                    passed.append(_as_lists(listed))
        return passed


@dataclass(frozen=True)
class Among(Restriction):
    """A user's test, as evidence holds it: the lists that pass."""

    lists: frozenset[tuple[str | tuple[str, ...], ...]]

    def select(self, domain: Domain) -> Iterator[Ranking]:
        return (ranking for ranking in domain.rankings() if _listed(ranking) in self.lists)

    def stored(self, sides: Collection[tuple[str, ...]], *, ties: bool) -> list[list[Any]]:
        return [_as_lists(listed) for listed in sorted(self.lists, key=repr)]


@dataclass(frozen=True)
class Projected(Restriction):
    """Only read, from a file's "allowed": the orders of one market. A smaller market allows what is left of them."""

    orders: tuple[Order, ...]

    def select(self, domain: Domain) -> Iterator[Ranking]:
        items = {*domain.items, None}
        left = dict.fromkeys(tuple(item for item in order if item in items) for order in self.orders)
        return filter(domain.__contains__, (read_report(list(order)) for order in left))

    def stored(self, sides: Collection[tuple[str, ...]], *, ties: bool) -> object:
        raise InputError('evidence with "allowed" is read, and never written')
