"""Positions in an unknown ranking, which can be compared without being counted."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

from matchproof.markets.rankings import Item, Ranking
from matchproof.usercode.rewriting.shortcuts.sublists import Sublist, unknown_list


@dataclass(slots=True)
class Place:
    """The position of an acceptable `item` among `members`; for None, their number. The user's code never holds one."""

    ranking: Ranking
    members: tuple[str, ...]
    item: Item

    def is_beside(self, other: object) -> bool:
        return type(other) is Place and other.ranking is self.ranking and other.members is self.members

    def number(self, limit: float = inf) -> int:
        """The position; or another number that compares with `limit` as the position does."""
        if len(self.members) < limit < inf:
            return 0
        if self.item is None:
            sure = self.ranking.surely_accepted(self.members)
            if sure > limit or sure == len(self.members):
                return sure
        position, items = 0, Sublist(self.ranking, self.members).head()
        while position <= limit and next(items, None) not in (self.item, None):
            position += 1
        return position


@dataclass(slots=True)
class Negative:
    place: Place


def negative(value: Any) -> Any:
    return Negative(value) if type(value) is Place else -exact(value)


def exact(value: Any) -> Any:
    if type(value) is Negative:
        return -value.place.number()
    return value.number() if type(value) is Place else value


def _against(value: Any, other: Any) -> Any:
    if type(value) is Place and (type(other) is int or (type(other) is float and other == inf)):
        return value.number(min(other, len(value.members) + 1))
    return exact(value)


def compared(relation: str, one: Any, other: Any) -> Any:
    """`one < other` and the like, where `relation` names the operator."""
    holds = getattr(operator, relation)
    if type(one) is Negative and type(other) is Negative:
        one, other = other.place, one.place
    if type(one) is not Place or not one.is_beside(other):
        return holds(_against(one, other), _against(other, one))
    if one.item == other.item:
        return holds(0, 0)
    if holds(0, 1) == holds(1, 0):
        return holds(0, 1)
    return holds(0, 1) if one.ranking.prefers(one.item, other.item) else holds(1, 0)


@dataclass(slots=True)
class Indexing:
    """`original` is the ranking, if `unknown` stands for that and not for a list."""

    unknown: Sublist
    original: Ranking | None

    def index(self, *arguments: Any) -> Any:
        unknown = self.unknown
        if len(arguments) == 1 and type(item := arguments[0]) is str:
            if item in unknown.members and item in unknown.ranking:
                return Place(unknown.ranking, unknown.members, item)
            if self.original is None:
                return list[str]().index(item)  # it raises, in a list's own words
            raise ValueError
        return (unknown.copy() if self.original is None else self.original).index(*arguments)


def indexing(values: Any) -> Any:
    """What to call `index` on."""
    if (unknown := unknown_list(values)) is None:
        return values
    return Indexing(unknown, None if unknown is values else values)


def length(values: Any) -> Any:
    return len(values) if (unknown := unknown_list(values)) is None else Place(unknown.ranking, unknown.members, None)


class Positions(Mapping[str, Place]):
    def __init__(self, unknown: Sublist) -> None:
        self.unknown = Sublist(unknown.ranking, unknown.members)
        self._items = dict(zip(unknown.members, unknown.members))

    def __getitem__(self, key: Any) -> Place:
        if (item := self._items[key]) not in self.unknown.ranking:
            raise KeyError(key)
        return Place(self.unknown.ranking, self.unknown.members, item)

    def __iter__(self) -> Iterator[str]:
        return self.unknown.head()

    def __len__(self) -> int:
        return len(self.unknown)


class Ranks:
    """Stands for a dict from items to their positions, which is only ever read."""

    __slots__ = ("places",)

    def __init__(self, places: Mapping[Any, Any]) -> None:
        self.places = places

    def __getitem__(self, key: Any) -> Any:
        return exact(self.places[key])

    def get(self, *arguments: Any) -> Any:
        return exact(self.places.get(*arguments))

    def __contains__(self, key: object) -> bool:
        return key in self.places

    def __iter__(self) -> Iterator[Any]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)


def ranks(values: Any, original: Callable[[Any], Any], indexed: Callable[[], Any] | None = None) -> Any:
    """`{item: k for k, item in enumerate(values)}`, which `original(values)` is, if `indexed()` is `values` too."""
    if (unknown := unknown_list(values)) is not None:
        try:
            if indexed is None or indexed() is values:
                return Ranks(Positions(unknown))
        except Exception:
            pass
    return original(values)


def placing(table: Any) -> Any:
    """What to look a position up in."""
    return table.places if type(table) is Ranks else table
