"""Python's functions that go through a set and show little or nothing of its order. These ask only where keys tie."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from matchproof.usercode.sets.effects import members_of
from matchproof.usercode.sets.watched import Rows, Watched, blindly

Key = Callable[[Any], Any]


def _in_true_order(rows: Rows, positions: Iterable[int]) -> list[int]:
    left = list(positions)
    return [rows.take_first(left) for _ in range(len(left))]


def _alike(values: list[Any]) -> bool:
    return all(type(value) is type(values[0]) and type(value) in (str, int) and value == values[0] for value in values)


def extreme(choose: Callable[..., Any], rows: Rows, keys: list[Any]) -> Any:
    """`min` or `max` of the rows."""
    everything = range(len(keys))
    best = keys[leader := choose(everything, key=keys.__getitem__)]
    ties = [k for k in everything if k == leader or not (best < keys[k] if choose is min else best > keys[k])]
    if any(k != leader and keys[k] != best for k in ties):  # the keys are only partly ordered, as sets are
        leader = choose(_in_true_order(rows, everything), key=keys.__getitem__)
    elif not _alike([rows.pairs[k][1] for k in ties]):
        leader = rows.take_first(ties)
    return rows.pairs[leader][1]


def in_order(rows: Rows, keys: list[Any], reverse: bool = False) -> list[Any]:
    """`sorted` of the rows."""
    everything = range(len(keys))
    ranked = sorted(everything, key=keys.__getitem__)
    groups = [ranked[:1]]
    for one, other in pairwise(ranked):
        if keys[one] < keys[other]:
            groups.append([other])
        elif keys[one] == keys[other]:
            groups[-1].append(other)
        else:
            ranked = sorted(_in_true_order(rows, everything), key=keys.__getitem__, reverse=reverse)
            return [rows.pairs[k][1] for k in ranked]
    values = []
    for group in reversed(groups) if reverse else groups:
        tied = [rows.pairs[k][1] for k in group]
        values += tied if _alike(tied) else [rows.pairs[k][1] for k in _in_true_order(rows, group)]
    return values


def _as_list(values: Any, key: Key | None) -> Any:
    """A set of names or of integers has no ties, so any order serves."""
    if key is None and isinstance(values, Watched) and set(map(type, members_of(values))) in ({str}, {int}):
        return [*members_of(values)]
    return values


def _keyed_rows(values: Any, key: Key | None) -> tuple[Rows, list[Any]] | None:
    """None unless a set is walked, and nothing but its keys can show in what order."""
    if (rows := blindly(values, key)) is None:
        return None
    return rows, [value if key is None else key(value) for _, value in rows.pairs]


def _choosing(choose: Callable[..., Any]) -> Callable[..., Any]:
    def chosen(*values: Any, key: Key | None = None, **default: Any) -> Any:
        if len(values) != 1:
            return choose(*values, key=key, **default)
        if (found := _keyed_rows(given := _as_list(values[0], key), key)) is None:
            return choose(given, key=key, **default)
        rows, keys = found
        if not keys:
            return choose((), **default)
        return extreme(choose, rows, keys)

    return chosen


def _sorted(values: Any, /, *, key: Key | None = None, reverse: bool = False) -> list[Any]:
    found = _keyed_rows(values := _as_list(values, key), key)
    return sorted(values, key=key, reverse=reverse) if found is None else in_order(*found, reverse)


def _sum(values: Any, /, start: Any = 0) -> Any:
    if (rows := blindly(values)) is None:
        return sum(values, start)
    terms = [value for _, value in rows.pairs]
    # A sum of lists shows their order, and so does the rounding in a sum of floats.
    if not all(hasattr(term, "denominator") for term in [start, *terms]):
        terms = [terms[k] for k in _in_true_order(rows, range(len(terms)))]
    return sum(terms, start)


def _deciding(decide: Callable[[Iterable[Any]], bool]) -> Callable[[Any], bool]:
    def decided(values: Any, /) -> bool:
        rows = blindly(values)
        return decide(values if rows is None else [value for _, value in rows.pairs])

    return decided


REPLACEMENTS: dict[str, Callable[..., Any]] = {
    "min": _choosing(min),
    "max": _choosing(max),
    "sorted": _sorted,
    "sum": _sum,
    "any": _deciding(any),
    "all": _deciding(all),
}
