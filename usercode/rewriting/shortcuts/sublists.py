"""Copies and filters of an unknown ranking, which ask it only as far as they are read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

from matchproof.markets.rankings import Item, Ranking

Test = Callable[[str], object]


class Sublist:
    """Stands for the list of those `members` that an unknown ranking accepts, best first. It can only lose items."""

    __slots__ = ("members", "ranking")

    def __init__(self, ranking: Ranking, members: tuple[str, ...]) -> None:
        self.ranking, self.members = ranking, members

    def head(self) -> Iterator[str]:
        """Its items as they are now."""
        left = list(self.members)
        while (item := self.ranking.best(left)) is not None:
            yield item
            left.remove(item)

    def from_position(self, start: int) -> Iterator[str]:
        """As a list's iterator does, it goes by position, whatever is removed meanwhile."""
        members = None
        for position in count(start):
            if members is not self.members:
                members, rest = self.members, islice(self.head(), position, None)
            if (item := next(rest, None)) is None:
                return
            yield item

    def _drop(self, item: str) -> None:
        self.members = tuple([other for other in self.members if other != item])

    def _change(self, method: str, *arguments: Any) -> Any:
        written = list(self.head())
        result = getattr(written, method)(*arguments)
        self.members = tuple(written)
        return result

    def __iter__(self) -> Iterator[str]:
        return self.from_position(0)

    def __bool__(self) -> bool:
        return self.ranking.best(self.members) is not None

    def __len__(self) -> int:
        return sum(item in self.ranking for item in self.members)

    def __contains__(self, item: object) -> bool:
        if type(item) is str:
            return item in self.members and item in self.ranking
        return item is not None and item in list(self.head())

    def __getitem__(self, position: Any) -> Any:
        if type(position) is int and position >= 0:
            left = list(self.members)
            while (item := self.ranking.best(left)) is not None:
                if not position:
                    return item
                left.remove(item)
                position -= 1
            raise IndexError("list index out of range")
        return list(self.head())[position]

    def __delitem__(self, position: Any) -> None:
        if type(position) is int and position == 0 and self:
            self.pop(0)
        else:
            self._change("__delitem__", position)

    def pop(self, *position: Any) -> Any:
        if position == (0,) and type(position[0]) is int and (item := self.ranking.best(self.members)) is not None:
            self._drop(item)
            return item
        return self._change("pop", *position)

    def remove(self, item: Any) -> None:
        if type(item) is str and item in self:
            self._drop(item)
        else:
            self._change("remove", item)

    def index(self, *arguments: Any) -> Any:
        if len(arguments) > 1 or type(item := next(iter(arguments), None)) is not str:
            return self.copy().index(*arguments)
        if item not in self:
            return list[str]().index(item)  # it raises, in a list's own words
        return next(position for position, other in enumerate(self.head()) if other == item)

    def copy(self) -> list[str]:
        return list(self.head())


def unknown_list(value: Any) -> Sublist | None:
    """The value as a list that is still unknown, if it is one."""
    kind = type(value)
    if kind is Sublist:
        return value
    if getattr(kind, "unknown_among", None) is not None and Ranking in kind.__mro__:
        # As a list, a ranking has its ties broken. Positions are compared with `prefers`, which must agree with that.
        return Sublist(value.as_list, value.unknown_among)
    return None


def listed(values: Any) -> Any:
    """`list(values)`."""
    return list(values) if (unknown := unknown_list(values)) is None else Sublist(unknown.ranking, unknown.members)


def copied(values: Any) -> Any:
    """`values.copy()`."""
    return values.copy() if unknown_list(values) is None else listed(values)


def tail(values: Any, start: Any) -> Any:
    """`values[start:]`."""
    if (unknown := unknown_list(values)) is None or not (start is None or (type(start) is int and 0 <= start < 1000)):
        return values[start:]
    dropped = list(islice(unknown.head(), start or 0))
    return Sublist(unknown.ranking, tuple(item for item in unknown.members if item not in dropped))


def selected(values: Any, test: Test, original: Callable[[Any], list[str]]) -> Any:
    """`[item for item in values if test(item)]`, which `original(values)` is."""
    if (unknown := unknown_list(values)) is not None:
        try:
            return Sublist(unknown.ranking, tuple([item for item in unknown.members if test(item)]))
        except Exception:
            pass
    return original(values)


def _may_pass(test: Test, item: str) -> bool:
    """An item on which the test fails to answer is kept, so that the original test meets it in its turn."""
    try:
        return bool(test(item))
    except Exception:
        return True


def skipping(values: Any, test: Test, to_the_end: bool = False) -> Any:
    """What a loop would go through, less items that are sure to fail its test when their turn comes.

    Nothing runs between two items that fail, so the test gives now what it would give then. With `to_the_end` the last
    item is never left out, since the loop's variable is read afterwards.
    """
    return values if (unknown := unknown_list(values)) is None else _skipping(unknown, test, to_the_end)


def _skipping(unknown: Sublist, test: Test, to_the_end: bool) -> Iterator[str]:
    ranking, members = unknown.ranking, unknown.members
    last: Item = None
    while True:
        hopeful = [item for item in members if _may_pass(test, item) and (last is None or ranking.prefers(last, item))]
        if (item := ranking.best(hopeful)) is None:
            break
        yield (last := item)
        if unknown.members is not members:
            yield from unknown.from_position(1 + sum(ranking.prefers(other, last) for other in members))
            return
    if to_the_end:
        worst = last
        for item in members:
            if item in ranking and (worst is None or ranking.prefers(worst, item)):
                worst = item
        if worst is not None and worst != last:
            yield worst


@dataclass(slots=True)
class _Topping:
    """Of all an unknown ranking's best, it gives only the "first", or the "least" or "greatest" by name."""

    ranking: Ranking
    items: tuple[str, ...]
    which: str

    def top(self, among: Iterable[str]) -> list[str]:
        offers = list(filter(set(among).__contains__, self.items))
        if self.which != "first":
            offers.sort(reverse=self.which == "greatest")
        return [] if (item := self.ranking.favourite([None, *offers])) is None else [item]


def topping(owner: Any, which: str) -> Any:
    """What to call `top` on, where only one of its answer is read."""
    if type(owner) is Sublist or (unknown := unknown_list(owner)) is None:
        return owner
    return _Topping(owner, unknown.members, which)
