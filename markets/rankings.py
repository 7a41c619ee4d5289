"""Rankings, and how evidence holds one.

`None` stands for having nothing. Items above it are acceptable. Items below it are either tied (housing) or ordered
(two-sided markets, where a partner may be imposed).
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from matchproof.markets.errors import InputError, shown

Item = str | None
Order = tuple[Item, ...]
"""In a ranking that `has_ties`, an entry may also be a tuple of names, which are tied."""
Tiers = Sequence[Sequence[Item]]


def tiers_of(order: Iterable[Any]) -> Tiers:
    """Each entry of an order as a tuple of one or more."""
    return [tuple(entry) if isinstance(entry, list | tuple) else (entry,) for entry in order]


class Ranking(Sequence[str]):
    """An agent's ranking. As a sequence it holds her acceptable items, best first, and a tie in its declared order."""

    __slots__ = ()

    is_strict = False
    """Whether it has no ties, but for the items that it does not list. Each class must say so itself."""

    has_ties = False
    """Whether it has a tie that she reported, or may turn out to have one."""

    def __init_subclass__(cls) -> None:
        cls.is_strict = vars(cls).get("is_strict", False)

    unknown_among: tuple[str, ...] | None = None
    """In a search, where each question may fork it: the items that this ranking may list. Otherwise None."""

    @classmethod
    def of(cls, order: Sequence[Any]) -> Ranking:
        """The ranking whose `order()` this is."""
        return KnownRanking.of(order) if tuple not in map(type, order) else WeakRanking(order)

    @abstractmethod
    def best(self, among: Iterable[str]) -> Item:
        """Her favourite of `among`, or None if she accepts none of them. A tie goes to the one declared first."""

    def top(self, among: Iterable[str]) -> list[str]:
        """All her best of `among`, in their declared order. It is empty if she accepts none of them."""
        left, found = set(among), list[str]()
        while (item := self.best(left)) is not None and not (found and self.prefers(found[0], item)):
            found.append(item)
            if self.is_strict:
                break
            left.remove(item)
        return found

    def indifferent(self, a: Item, b: Item) -> bool:
        """Whether neither is better than the other."""
        return not self.prefers(a, b) and not self.prefers(b, a)

    @abstractmethod
    def prefers(self, a: Item, b: Item) -> bool:
        """Whether `a` is strictly better than `b`. Either may be None, for having nothing."""

    @abstractmethod
    def order(self) -> Order:
        """The whole ranking: the acceptable items, None, then the others if they are ordered."""

    def written(self) -> list[Item]:
        """As evidence holds it: null marks having nothing, if anything follows it."""
        order: list[Any] = list(self.order())
        if self.has_ties:
            order = [list(entry) if isinstance(entry, tuple) else entry for entry in order]
        return order[:-1] if order[-1] is None else order

    @property
    def as_list(self) -> Ranking:
        """For an unknown ranking: one whose `prefers` compares positions in the sequence, so that it has no tie."""
        return self

    def example(self) -> Ranking:
        """One written-out ranking that this may be. It never forks a search."""
        return self

    def may_prefer(self, a: Item, b: Item) -> bool:
        """False just when `prefers` is already sure to be. It forks a search only inside a user's function."""
        return self.prefers(a, b)

    def may_tie(self, a: Item, b: Item) -> bool:
        """False only if she is sure not to be `indifferent`. Two items that she does not list are tied."""
        return self.has_ties or self.may_prefer(None, a)

    def maybe_above(self, held: Item, items: Iterable[Item]) -> list[Item]:
        """Those of `items` that `may_prefer` to `held`, in the order given."""
        return [item for item in items if self.may_prefer(item, held)]

    def surely_accepted(self, items: Iterable[str]) -> int:
        """How many of the items are sure to be acceptable. An unknown ranking answers without forking."""
        return sum(item in self for item in items)

    def may_beat(self, item: Item, among: Collection[str]) -> list[str]:
        """Those of `among` that `may_prefer` to `item`. Pass a dict: a known ranking reads only its list's head."""
        return [other for other in among if self.may_prefer(other, item)]

    def favourite(self, among: Iterable[Item]) -> Item:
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
        return repr(self.written()[: self.order().index(None)] if self.has_ties else list(self))

    def __copy__(self) -> Ranking:
        return self

    def __deepcopy__(self, memo: object) -> Ranking:
        return self


class KnownRanking(Ranking):
    """A ranking that is written out. Items in neither `acceptable` nor `below` are tied for last."""

    __slots__ = ("_ranks", "acceptable", "below")
    is_strict = True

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

    def index(self, value: Any, start: int = 0, stop: Any = None) -> int:
        if start == 0 and stop is None and value in self.acceptable:
            return self.acceptable.index(value)
        return super().index(value, start, stop)

    def __getitem__(self, position: Any) -> Any:
        found = self.acceptable[position]
        return list(found) if isinstance(position, slice) else found


class WeakRanking(Ranking):
    """A ranking with a tie, written out. Items that its order leaves out are tied for last."""

    __slots__ = ("_broken", "_order", "_ranks")
    has_ties = True

    def __init__(self, order: Sequence[Any]) -> None:
        self._order = tuple(order)
        tiers = tiers_of(order)
        self._ranks = {item: rank for rank, tier in enumerate(tiers) for item in tier}
        self._broken = KnownRanking.of(list(chain(*tiers)))

    def order(self) -> Order:
        return self._order

    def best(self, among: Iterable[str]) -> Item:
        return self._broken.best(among)

    def top(self, among: Iterable[str]) -> list[str]:
        pool = set(among)
        if (item := self.best(pool)) is None:
            return []
        entry = self._order[self._ranks[item]]
        return list(filter(pool.__contains__, entry)) if isinstance(entry, tuple) else [item]

    def prefers(self, a: Item, b: Item) -> bool:
        ranks, last = self._ranks, len(self._order)
        return ranks.get(a, last) < ranks.get(b, last)

    may_prefer, may_tie = prefers, Ranking.indifferent

    def favourites(self, remaining: Collection[str]) -> Iterator[Item]:
        return self._broken.favourites(remaining)

    def __len__(self) -> int:
        return len(self._broken)

    def __iter__(self) -> Iterator[str]:
        return iter(self._broken)


def _is_written_entry(entry: object) -> bool:
    if isinstance(entry, list):
        return len(entry) > 1 and all(isinstance(item, str) for item in entry)
    return entry is None or isinstance(entry, str)


def read_report(data: object) -> Ranking:
    """The ranking whose `written()` this is. Whether a market or a domain allows it is for them to say."""
    if not isinstance(data, list) or not all(map(_is_written_entry, data)):
        raise InputError(f"expected a ranking, as a list of names, got {shown(data)}")
    order = [tuple(entry) if isinstance(entry, list) else entry for entry in data]
    return Ranking.of(order if None in order else [*order, None])
