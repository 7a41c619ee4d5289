"""Checks that every kind of market applies to the parts of its JSON form."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

from matchproof.markets.errors import InputError, nearest, shown
from matchproof.markets.numbers import read_number

_FREE_KEYS = ("kind", "name", "note")


def check_keys(data: Mapping[str, Any], required: Sequence[str], optional: Sequence[str] = ()) -> None:
    """Refuse a misspelt key: ignoring it would silently change the market."""
    known = [*required, *optional]
    for key in data:
        if key not in known and key not in _FREE_KEYS:
            if key == "couples":
                raise InputError("couples are not supported: each agent ranks alone")
            needed = " and ".join(f'"{name}"' for name in required if name not in data)
            lacking = f"; this kind of market needs {needed}" if needed else ""
            hint = nearest(key, [name for name in required if name not in data] or known)
            raise InputError(f"unknown key {shown(key)}{lacking}; {hint}")
    for key in required:
        if key not in data:
            raise InputError(f'the key "{key}" is missing')


def read_name(value: object, place: str) -> str:
    """A name is text; an integer is read as its digits."""
    if isinstance(value, str) and value:
        return str.__str__(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 10**100:
        return str(int(value))
    raise InputError(f"{place}: expected a name, got {shown(value)}")


def read_count(value: object, place: str) -> int:
    """A whole number that is not negative, however it is written: 2, 2.0 or numpy's 2."""
    with suppress(InputError):
        if (number := read_number(value, place)) >= 0 and number.denominator == 1:
            return int(number)
    raise InputError(f"{place}: expected a whole number, got {shown(value)}")


def read_names(value: object, place: str) -> tuple[str, ...]:
    """A list of distinct names, or a numpy array of them."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, Sequence) or isinstance(value, str | bytes):
        raise InputError(f"{place}: expected a list of names, got {shown(value)}")
    names = tuple(value)
    if set(map(type, names)) - {str}:
        names = tuple(read_name(item, place) for item in names)
    distinct = set(names)
    if "" in distinct:
        raise InputError(f"{place}: a name is empty")
    if len(distinct) < len(names):
        raise InputError(f"{place}: {shown(Counter(names).most_common(1)[0][0])} is listed twice")
    return names


def read_mapping(value: object, place: str) -> dict[str, Any]:
    """An object keyed by names, or a pandas series."""
    if type(value) is dict and "" not in value and {str}.issuperset(map(type, value)):
        return value.copy()
    is_series = getattr(value, "ndim", None) == 1
    if not (hasattr(value, "items") and (isinstance(value, Mapping) or is_series)):
        raise InputError(f"{place}: expected an object keyed by name, got {shown(value)}")
    entries: dict[str, Any] = {}
    for key, item in value.items():
        name = read_name(key, place)
        if name in entries:
            raise InputError(f"{place}: {shown(name)} is given twice")
        entries[name] = item
    return entries


def read_lists(value: object, place: str) -> dict[str, tuple[str, ...]]:
    """An object that gives each name a list of distinct names."""
    return {name: read_names(item, f"{place} of {shown(name)}") for name, item in read_mapping(value, place).items()}


def check_known(names: Iterable[str], known: Collection[str], what: str, place: str) -> None:
    """Refuse the first name that `known` lacks. Pass a set or a dict when there are many."""
    for name in names:
        if name not in known:
            raise InputError(f"{place}: unknown {what} {shown(name)}; {nearest(name, known)}")


def read_order(value: object, names: Collection[str], what: str, place: str) -> tuple[str, ...]:
    """A list of all of `names`, each once."""
    order = read_names(value, place)
    check_known(order, dict.fromkeys(names), what, place)
    if len(order) < len(names):
        listed = set(order)
        raise InputError(f"{place}: {what} {shown(next(name for name in names if name not in listed))} is missing")
    return order


def read_declared(data: Mapping[str, Any], key: str, names: Collection[str]) -> tuple[str, ...]:
    """The order of `names`: as listed under `key` if that is present, else as they came."""
    return read_order(data[key], names, "name", f'"{key}"') if key in data else tuple(names)


def declared(key: str, names: Sequence[str]) -> dict[str, list[str]]:
    """The entry that keeps the order of `names` through canonical JSON, which sorts keys."""
    return {} if list(names) == sorted(names) else {key: list(names)}
