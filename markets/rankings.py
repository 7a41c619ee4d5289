"""Rankings, and the sets of rankings that an agent might have.

`None` stands for having nothing. Items above it are acceptable. Items below it are either tied (housing) or ordered
(two-sided markets, where a partner may be imposed).
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, permutations
from math import comb, factorial
from typing import Any, Literal

Item = str | None
Order = tuple[Item, ...]


class Ranking(Sequence[str]):
    """An agent's strict ranking. As a sequence it holds her acceptable items, best first."""

    __slots__ = ()

    unknown_among: tuple[str, ...] | None = None
    """In a search, where each question may fork it: the items that this ranking may list. Otherwise None."""

    @abstractmethod
    def best(self, among: Iterable[str]) -> Item:
        """Her favourite of `among`, or None if she accepts none of them."""

    @abstractmethod
    def prefers(self, a: Item, b: Item) -> bool:
        """Whether `a` is strictly better than `b`. Either may be None, for having nothing."""

    @abstractmethod
    def order(self) -> Order:
        """The whole ranking: the acceptable items, None, then the others if they are ordered."""

    def example(self) -> Ranking:
        """One written-out ranking that this may be. It never forks a search."""
        return self

    def may_prefer(self, a: Item, b: Item) -> bool:
        """False just when `prefers` is already sure to be. It forks a search only inside a user's function."""
        return self.prefers(a, b)

    def maybe_above(self, held: Item, items: Iterable[Item]) -> list[Item]:
        """Those of `items` that `may_prefer` to `held`, in the order given."""
        return [item for item in items if self.may_prefer(item, held)]

    def surely_accepted(self, items: Iterable[str]) -> int:
        """How many of the items are sure to be acceptable. An unknown ranking answers without forking."""
        return sum(item in self for item in items)

    def may_beat(self, item: Item, among: Collection[str]) -> list[str]:
        """Those of `among` that `may_prefer` to `item`. Pass a dict: a known ranking reads only its list's head."""
        return [other for other in among if self.may_prefer(other, item)]

    def top(self, among: Iterable[Item]) -> Item:
        """The best of `among`, acceptable or not. None competes only if it is among them."""
        candidates = iter(among)
        leader = next(candidates)
        for item in candidates:
            if self.prefers(item, leader):
                leader = item
        return leader

    def favourites(self, remaining: Collection[str]) -> Iterator[Item]:
        """Her `best` of `remaining` each time that it is asked for. `remaining` may only shrink in between."""
        while True:
            yield self.best(remaining)

    def __len__(self) -> int:
        return self.order().index(None)

    def __bool__(self) -> bool:
        return next(iter(self), None) is not None

    def __contains__(self, item: object) -> bool:
        return isinstance(item, str) and self.prefers(item, None)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return list(self)[position]
        found = list(self) if position < 0 else list(islice(self, position + 1))
        return found[position]

    def __iter__(self) -> Iterator[str]:
        return iter(self.order()[: len(self)])  # type: ignore[arg-type]

    def __add__(self, other: Iterable[Item]) -> list[Item]:
        return [*self, *other]

    def __radd__(self, other: Iterable[Item]) -> list[Item]:
        return [*other, *self]

    def copy(self) -> list[str]:
        return list(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ranking | list | tuple):
            return NotImplemented
        if other is self:
            return True
        # Item by item, so that an unknown ranking forks only as far as the first difference.
        theirs = iter(other)
        if not (all(item == next(theirs, None) for item in self) and not list(islice(theirs, 1))):
            return False
        return not isinstance(other, Ranking) or self.order() == other.order()

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(list(self))

    def __copy__(self) -> Ranking:
        return self

    def __deepcopy__(self, memo: object) -> Ranking:
        return self


class KnownRanking(Ranking):
    """A ranking that is written out. Items in neither `acceptable` nor `below` are tied for last."""

    __slots__ = ("_ranks", "acceptable", "below")

    def __init__(self, acceptable: Iterable[str], below: Iterable[str] = ()) -> None:
        self.acceptable = tuple(acceptable)
        self.below = tuple(below)
        self._ranks: dict[Item, int] | None = None

    @classmethod
    def of(cls, order: Sequence[Item]) -> KnownRanking:
        """The ranking whose `order()` this is."""
        cut = order.index(None)
        return cls(order[:cut], order[cut + 1 :])  # type: ignore[arg-type]

    @property
    def ranks(self) -> dict[Item, int]:
        """Each item's position in `order()`. Built on first use: many mechanisms never compare."""
        if self._ranks is None:
            order = self.order()
            self._ranks = dict(zip(order, range(len(order))))
        return self._ranks

    def order(self) -> Order:
        return (*self.acceptable, None, *self.below)

    def best(self, among: Iterable[str]) -> Item:
        pool = among if isinstance(among, set | frozenset | dict) else set(among)
        return next(filter(pool.__contains__, self.acceptable), None)

    def prefers(self, a: Item, b: Item) -> bool:
        ranks = self._ranks or self.ranks
        last = len(ranks)
        return ranks.get(a, last) < ranks.get(b, last)

    may_prefer = prefers

    def may_beat(self, item: Item, among: Collection[str]) -> list[str]:
        return [other for other in islice(self.ranks, self.ranks.get(item)) if other is not None and other in among]

    def favourites(self, remaining: Collection[str]) -> Iterator[Item]:
        for item in filter(remaining.__contains__, self.acceptable):
            while item in remaining:
                yield item
        while True:
            yield None

    def __len__(self) -> int:
        return len(self.acceptable)

    def __iter__(self) -> Iterator[str]:
        return iter(self.acceptable)

    def __getitem__(self, position: Any) -> Any:
        found = self.acceptable[position]
        return list(found) if isinstance(position, slice) else found


@dataclass(frozen=True)
class RankingSpace:
    """All the rankings of `items` that one agent might have.

    `lists` says where None goes: last ("complete"), anywhere with the rest tied ("short"), or anywhere with the rest
    ordered ("ordered"). The `required` items are always acceptable. `allowed`, if given, lists the only orders.
    Unless lists are complete, at most `longest` items are acceptable, the required ones included.
    """

    items: tuple[str, ...]
    lists: Literal["complete", "short", "ordered"] = "complete"
    required: tuple[str, ...] = ()
    allowed: tuple[Order, ...] | None = None
    longest: int | None = None

    @property
    def lengths(self) -> range:
        """The numbers of acceptable items that a ranking may have, rising."""
        size = len(self.items)
        if self.lists == "complete":
            return range(size, size + 1)
        return range(len(self.required), (size if self.longest is None else min(size, self.longest)) + 1)

    def count(self) -> int:
        """The number of rankings, by formula: the coverage sum is checked against it."""
        if self.allowed is not None:
            return len(self.allowed)
        size, required = len(self.items), len(self.required)
        return sum(
            comb(size - required, length - required)
            * factorial(length)
            * (factorial(size - length) if self.lists == "ordered" else 1)
            for length in self.lengths
        )

    def orders(self) -> Iterator[Order]:
        """Every order in the space, the longest lists first."""
        if self.allowed is not None:
            yield from self.allowed
            return
        for length in reversed(self.lengths):
            for listed in permutations(self.items, length):
                if all(item in listed for item in self.required):
                    rest = [item for item in self.items if item not in listed] if self.lists == "ordered" else []
                    yield from ((*listed, None, *below) for below in permutations(rest))

    def allows(self, ranking: Ranking) -> bool:
        """Whether a ranking that the space would otherwise hold is short enough, and among the `allowed` ones."""
        if self.longest is not None and len(ranking) not in self.lengths:
            return False
        return self.allowed is None or ranking.order() in self.allowed

    def rankings(self) -> Iterator[KnownRanking]:
        return map(KnownRanking.of, self.orders())
