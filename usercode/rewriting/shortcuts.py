"""What rewritten code calls. On anything but an unknown ranking, each does just what the original code did."""

from __future__ import annotations

import operator
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, count, islice
from math import inf
from typing import Any

from matchproof.markets.market import Frozen, Market
from matchproof.markets.numbers import Q
from matchproof.markets.rankings import Item, Ranking
from matchproof.usercode.sets.blind import extreme, in_order
from matchproof.usercode.sets.watched import WatchedFrozenset, WatchedSet, WatchedView, blindly

Test = Callable[[str], object]

# Trying a test ahead of its turn

_PLAIN = frozenset(
    {str, int, bool, float, type(None), Fraction, type(Q(0)), range, list, tuple, set, frozenset, deque}
    | {dict, Frozen, Counter, OrderedDict, type({}.keys()), type({}.values()), WatchedSet, WatchedFrozenset}
)


class _Unsure(Exception):
    """Going on might run the user's own code, or change something."""


def plain(value: Any) -> Any:
    """The value, if reading it changes nothing."""
    if type(value) in _PLAIN:
        return value
    raise _Unsure


def readable(value: Any) -> Any:
    """As `plain`, for a container. Looking up a key changes a `defaultdict`, so that is copied."""
    if type(value) in _PLAIN:
        return value
    if type(value) is defaultdict:
        return dict(value)
    if type(value) is WatchedView:
        return plain(value.view)
    raise _Unsure


def attribute(owner: object, name: str) -> Any:
    kind = type(owner)
    if issubclass(kind, Market) and kind.__module__.startswith("matchproof."):
        return getattr(owner, name)
    if kind.__getattribute__ is not object.__getattribute__ or any(name in vars(base) for base in kind.__mro__):
        raise _Unsure
    return object.__getattribute__(owner, name)


def _may_pass(test: Test, item: str) -> bool:
    """An item on which the test fails to answer is kept, so that the original test meets it in its turn."""
    try:
        return bool(test(item))
    except Exception:
        return True


# Lists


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
        return _exact(_Indexing(self, None).index(*arguments))

    def copy(self) -> list[str]:
        return list(self.head())


def _unknown(value: Any) -> Sublist | None:
    """The value as a list that is still unknown, if it is one."""
    kind = type(value)
    if kind is Sublist:
        return value
    if getattr(kind, "unknown_among", None) is not None and issubclass(kind, Ranking):
        # As a list, a ranking has its ties broken. Positions are compared with `prefers`, which must agree with that.
        return Sublist(value.as_list, value.unknown_among)
    return None


def listed(values: Any) -> Any:
    """`list(values)`."""
    return list(values) if (unknown := _unknown(values)) is None else Sublist(unknown.ranking, unknown.members)


def copied(values: Any) -> Any:
    """`values.copy()`."""
    return values.copy() if _unknown(values) is None else listed(values)


def tail(values: Any, start: Any) -> Any:
    """`values[start:]`."""
    if (unknown := _unknown(values)) is None or not (start is None or (type(start) is int and 0 <= start < 1000)):
        return values[start:]
    dropped = list(islice(unknown.head(), start or 0))
    return Sublist(unknown.ranking, tuple(item for item in unknown.members if item not in dropped))


def selected(values: Any, test: Test, original: Callable[[Any], list[str]]) -> Any:
    """`[item for item in values if test(item)]`, which `original(values)` is."""
    if (unknown := _unknown(values)) is not None:
        try:
            return Sublist(unknown.ranking, tuple([item for item in unknown.members if test(item)]))
        except Exception:
            pass
    return original(values)


def skipping(values: Any, test: Test, to_the_end: bool = False) -> Any:
    """What a loop would go through, less items that are sure to fail its test when their turn comes.

    Nothing runs between two items that fail, so the test gives now what it would give then. With `to_the_end` the last
    item is never left out, since the loop's variable is read afterwards.
    """
    return values if (unknown := _unknown(values)) is None else _skipping(unknown, test, to_the_end)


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
    if type(owner) is Sublist or (unknown := _unknown(owner)) is None:
        return owner
    return _Topping(owner, unknown.members, which)


# Positions


@dataclass(slots=True)
class _Place:
    """The position of an acceptable `item` among `members`; for None, their number. The user's code never holds one."""

    ranking: Ranking
    members: tuple[str, ...]
    item: Item

    def is_beside(self, other: object) -> bool:
        return type(other) is _Place and other.ranking is self.ranking and other.members is self.members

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
class _Negative:
    place: _Place


def negative(value: Any) -> Any:
    return _Negative(value) if type(value) is _Place else -_exact(value)


def _exact(value: Any) -> Any:
    if type(value) is _Negative:
        return -value.place.number()
    return value.number() if type(value) is _Place else value


def _against(value: Any, other: Any) -> Any:
    if type(value) is _Place and (type(other) is int or (type(other) is float and other == inf)):
        return value.number(min(other, len(value.members) + 1))
    return _exact(value)


def compared(relation: str, one: Any, other: Any) -> Any:
    """`one < other` and the like, where `relation` names the operator."""
    holds = getattr(operator, relation)
    if type(one) is _Negative and type(other) is _Negative:
        one, other = other.place, one.place
    if type(one) is not _Place or not one.is_beside(other):
        return holds(_against(one, other), _against(other, one))
    if one.item == other.item:
        return holds(0, 0)
    if holds(0, 1) == holds(1, 0):
        return holds(0, 1)
    return holds(0, 1) if one.ranking.prefers(one.item, other.item) else holds(1, 0)


@dataclass(slots=True)
class _Indexing:
    """`original` is the ranking, if `unknown` stands for that and not for a list."""

    unknown: Sublist
    original: Ranking | None

    def index(self, *arguments: Any) -> Any:
        unknown = self.unknown
        if len(arguments) == 1 and type(item := arguments[0]) is str:
            if item in unknown.members and item in unknown.ranking:
                return _Place(unknown.ranking, unknown.members, item)
            if self.original is None:
                return list[str]().index(item)  # it raises, in a list's own words
            raise ValueError
        return (unknown.copy() if self.original is None else self.original).index(*arguments)


def indexing(values: Any) -> Any:
    """What to call `index` on."""
    if (unknown := _unknown(values)) is None:
        return values
    return _Indexing(unknown, None if unknown is values else values)


def length(values: Any) -> Any:
    return len(values) if (unknown := _unknown(values)) is None else _Place(unknown.ranking, unknown.members, None)


class _Positions(Mapping[str, _Place]):
    def __init__(self, unknown: Sublist) -> None:
        self._list = Sublist(unknown.ranking, unknown.members)
        self._items = dict(zip(unknown.members, unknown.members))

    def __getitem__(self, key: Any) -> _Place:
        if (item := self._items[key]) not in self._list.ranking:
            raise KeyError(key)
        return _Place(self._list.ranking, self._list.members, item)

    def __iter__(self) -> Iterator[str]:
        return self._list.head()

    def __len__(self) -> int:
        return len(self._list)


class Ranks:
    """Stands for a dict from items to their positions, which is only ever read."""

    __slots__ = ("places",)

    def __init__(self, places: Mapping[Any, Any]) -> None:
        self.places = places

    def __getitem__(self, key: Any) -> Any:
        return _exact(self.places[key])

    def get(self, *arguments: Any) -> Any:
        return _exact(self.places.get(*arguments))

    def __contains__(self, key: object) -> bool:
        return key in self.places

    def __iter__(self) -> Iterator[Any]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)


def ranks(values: Any, original: Callable[[Any], Any], indexed: Callable[[], Any] | None = None) -> Any:
    """`{item: k for k, item in enumerate(values)}`, which `original(values)` is, if `indexed()` is `values` too."""
    if (unknown := _unknown(values)) is not None:
        try:
            if indexed is None or indexed() is values:
                return Ranks(_Positions(unknown))
        except Exception:
            pass
    return original(values)


def placing(table: Any) -> Any:
    """What to look a position up in."""
    return table.places if type(table) is Ranks else table


# Choosing and sorting by position


class _Key:
    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __lt__(self, other: _Key) -> Any:
        return compared("lt", self.value, other.value)

    def __gt__(self, other: _Key) -> Any:
        return compared("gt", self.value, other.value)

    def __eq__(self, other: Any) -> Any:
        return compared("eq", self.value, other.value)


def _keyed(key: Callable[[Any], Any], known: Iterable[Any] = ()) -> Callable[[Any], _Key]:
    """A key for Python's own functions. The keys of the first items may be `known` already."""
    waiting = deque(known)
    return lambda item: _Key(waiting.popleft() if waiting else key(item))


def _by_own_index(values: Any, key: Callable[[Any], Any]) -> Sublist | None:
    """The values in order, if they are distinct items of the very list whose `index` the key is."""
    if type(values) is WatchedSet:
        values = set(values)
    if type(values) not in (set, list, tuple) or type(owner := getattr(key, "__self__", None)) is not _Indexing:
        return None
    if not {str}.issuperset(map(type, values)):
        return None
    ranking = owner.unknown.ranking
    members = tuple([item for item in owner.unknown.members if item in values and item in ranking])
    return Sublist(ranking, members) if members and len(members) == len(values) else None


def _first(choose: Callable[..., Any], values: Any, key: Callable[[Any], Any], default: dict[str, Any]) -> Any:
    """Comparing positions in one ranking changes nothing, so it can wait until all are at hand."""
    if (rows := blindly(values, key)) is not None and rows.pairs:
        found = [key(value) for _, value in rows.pairs]
        leader = _first(choose, range(len(found)), found.__getitem__, {})
        return extreme(choose, rows, list(map(_Key, found)), leader)
    items, keys = [], []
    places: list[_Place] = []
    rest = iter(values)
    for item in rest:
        items.append(item)
        keys.append(value := key(item))
        place = value if choose is min else value.place if type(value) is _Negative else None
        if type(place) is not _Place or (places and not place.is_beside(places[0])):
            return choose(chain(items, rest), key=_keyed(key, keys))
        places.append(place)
    if not items:
        return choose(items, **default)
    ranked: list[Any] = [place.item for place in places]
    return items[ranked.index(places[0].ranking.best(ranked))]


def least(values: Any, /, *, key: Callable[[Any], Any], **default: Any) -> Any:
    """`min`."""
    if (known := _by_own_index(values, key)) is not None:
        return known.ranking.best(known.members)
    return _first(min, values, key, default)


def greatest(values: Any, /, *, key: Callable[[Any], Any], **default: Any) -> Any:
    """`max`."""
    return _first(max, values, key, default)


def ordered(values: Any, /, *, key: Callable[[Any], Any], **reverse: Any) -> Any:
    if (rows := blindly(values, key)) is not None:
        return in_order(rows, [_Key(key(value)) for _, value in rows.pairs], **reverse)
    return sorted(values, key=_keyed(key), **reverse)


def ordered_later(values: Any, /, *, key: Callable[[Any], Any]) -> Any:
    """`sorted`, where a `Sublist` may stand for the result."""
    if (known := _by_own_index(values, key)) is not None:
        return known
    rows = blindly(values, key)
    items = list(values) if rows is None else [value for _, value in rows.pairs]
    places = [key(item) for item in items]
    own = all(
        type(place) is _Place and place.is_beside(places[0]) and type(item) is str and item == place.item
        for item, place in zip(items, places)
    )
    if items and own and len(set(items)) == len(items):
        return Sublist(places[0].ranking, tuple(item for item in places[0].members if item in items))
    return sorted(items, key=_keyed(key, places)) if rows is None else in_order(rows, list(map(_Key, places)))


def sort(values: Any, /, *, key: Callable[[Any], Any], **reverse: Any) -> Any:
    """`values.sort`."""
    if type(values) is list:
        return values.sort(key=_keyed(key), **reverse)
    return values.sort(key=lambda item: _exact(key(item)), **reverse)
