"""Choosing and sorting by position in an unknown ranking."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

from matchproof.usercode.rewriting.shortcuts.positions import Indexing, Negative, Place, Positions, compared, exact
from matchproof.usercode.rewriting.shortcuts.sublists import Sublist
from matchproof.usercode.sets.blind import extreme, in_order
from matchproof.usercode.sets.watched import WatchedSet, blindly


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


def _by_own_index(values: Any, owner: Any) -> Sublist | None:
    """The values in order, if they are distinct items of the very list whose positions `owner` gives."""
    if type(values) is WatchedSet:
        values = set(values)
    if type(values) not in (set, list, tuple) or type(owner) not in (Indexing, Positions):
        return None
    if not {str}.issuperset(map(type, values)):
        return None
    ranking = owner.unknown.ranking
    members = tuple([item for item in owner.unknown.members if item in values and item in ranking])
    return Sublist(ranking, members) if members and len(members) == len(values) else None


def _best_place(choose: Callable[..., Any], keys: list[Any]) -> int | None:
    """Which key `min` or `max` takes, if that is the best of some different items of one list."""
    places: list[Any] = keys if choose is min else [key.place if type(key) is Negative else None for key in keys]
    if not places or type(places[0]) is not Place or not all(map(places[0].is_beside, places)):
        return None
    items: list[Any] = [place.item for place in places]
    return items.index(places[0].ranking.best(items)) if len(set(items)) == len(items) else None


def _first(choose: Callable[..., Any], values: Any, key: Callable[[Any], Any], default: dict[str, Any]) -> Any:
    """Comparing positions in one ranking changes nothing, so it can wait until all are at hand."""
    if (rows := blindly(values, key)) is not None and rows.pairs:
        keys = [key(value) for _, value in rows.pairs]
        if (leader := _best_place(choose, keys)) is not None:
            return rows.pairs[leader][1]
        return extreme(choose, rows, list(map(_Key, keys)))
    items, keys = [], []
    rest = iter(values)
    for item in rest:
        items.append(item)
        keys.append(value := key(item))
        if type(value) not in (Place, Negative):
            break
    else:
        if (leader := _best_place(choose, keys)) is not None:
            return items[leader]
    return choose(chain(items, rest), key=_keyed(key, keys), **default)


def _choosing(choose: Callable[..., Any]) -> Callable[..., Any]:
    def chosen(values: Any, indexed: Any = None, /, *, key: Callable[[Any], Any], **default: Any) -> Any:
        """If the key plainly picks the best by the `index` of some list, `indexed()` gives what to call that on."""
        try:
            owner = indexed() if indexed else None
        except Exception:
            owner = None
        if choose is min and not indexed:
            owner = getattr(key, "__self__", None)
        known = _by_own_index(values, owner)
        return _first(choose, values, key, default) if known is None else known.ranking.best(known.members)

    return chosen


least, greatest = _choosing(min), _choosing(max)


def ordered(values: Any, /, *, key: Callable[[Any], Any], **reverse: Any) -> Any:
    if (rows := blindly(values, key)) is not None:
        return in_order(rows, [_Key(key(value)) for _, value in rows.pairs], **reverse)
    return sorted(values, key=_keyed(key), **reverse)


def ordered_later(values: Any, /, *, key: Callable[[Any], Any]) -> Any:
    """`sorted`, where a `Sublist` may stand for the result."""
    if (known := _by_own_index(values, getattr(key, "__self__", None))) is not None:
        return known
    rows = blindly(values, key)
    items = list(values) if rows is None else [value for _, value in rows.pairs]
    places = [key(item) for item in items]
    own = all(
        type(place) is Place and place.is_beside(places[0]) and type(item) is str and item == place.item
        for item, place in zip(items, places)
    )
    if items and own and len(set(items)) == len(items):
        return Sublist(places[0].ranking, tuple(item for item in places[0].members if item in items))
    return sorted(items, key=_keyed(key, places)) if rows is None else in_order(rows, list(map(_Key, places)))


def sort(values: Any, /, *, key: Callable[[Any], Any], **reverse: Any) -> Any:
    """`values.sort`."""
    if type(values) is list:
        return values.sort(key=_keyed(key), **reverse)
    return values.sort(key=lambda item: exact(key(item)), **reverse)
