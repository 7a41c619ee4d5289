"""A market as users get it. GMP's rationals turn into floats beside sympy's, so it hands out fractions instead."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from inspect import getattr_static
from numbers import Rational
from operator import attrgetter
from types import FunctionType
from typing import Any

from matchproof.markets.features import Feature
from matchproof.markets.market import Frozen, Market, read_market
from matchproof.markets.numbers import ITEM_TYPES, Q

_RATIONAL = type(Q(0))


@cache
def _has_amounts(kind: type[Market]) -> bool:
    return Feature.SHARES in kind.features or Feature.MONEY in kind.features


def handed_out(market: Market) -> Market:
    """`read_market` gives back the one inside."""
    kind: Any = type(market)
    if not _has_amounts(kind) or "_inside" in vars(market):
        return market
    outside: Market = object.__new__(_outside_class(kind))
    vars(outside)["_inside"] = market
    return outside


@cache
def _may_hold_amounts(kind: Any) -> bool:
    return kind in (_RATIONAL, dict, Frozen, list, tuple) or issubclass(kind, Market) or dataclasses.is_dataclass(kind)


def outward(value: Any) -> Any:
    kind: Any = type(value)
    if kind is _RATIONAL:
        return Fraction(int(value.numerator), int(value.denominator))
    if kind is tuple and ITEM_TYPES.issuperset(map(type, value)):
        return value
    if kind is tuple or kind is list:
        return kind(map(outward, value))
    if kind is Frozen and not any(map(_may_hold_amounts, map(type, value.values()))):
        return value
    if kind is Frozen or kind is dict:
        return kind({key: outward(item) for key, item in value.items()})
    if isinstance(value, Market):
        return handed_out(value)
    if _may_hold_amounts(kind) and _RATIONAL in map(type, getattr(value, "__dict__", {}).values()):
        return dataclasses.replace(value, **{name: outward(item) for name, item in vars(value).items()})
    return value


def _inward(value: Any) -> Any:
    if isinstance(value, Rational) and not isinstance(value, int):
        return Q(int(value.numerator), int(value.denominator))
    return {key: _inward(item) for key, item in value.items()} if type(value) in (dict, Frozen) else value


def _translating(function: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Any, *arguments: Any, **keywords: Any) -> Any:
        for argument in arguments:
            if type(argument) is not str:
                arguments = tuple(map(_inward, arguments))
                break
        value = function(self._inside, *arguments, **(keywords and _inward(keywords)))
        return value if type(value) is int else outward(value)

    return method


class _Translated:
    """An attribute that is worked out from the market inside, once. `cached_property` would take a lock each time."""

    def __init__(self, name: str, read: Callable[[Any], Any]) -> None:
        self._name, self._read = name, read
        self._unchanged: object = None  # the markets of a search share most of their fields

    def __get__(self, market: Any, kind: type | None = None) -> Any:
        if market is None:
            return self
        if (value := self._read(market._inside)) is not self._unchanged:
            inner, value = value, outward(value)
            self._unchanged = value if value is inner else None
        market.__dict__[self._name] = value
        return value


def _priorities(market: Any) -> Mapping[str, list[Any]]:
    """All the students, highest first. Where a school has ties, its tiers."""
    tiers = {school: list(map(list, market._all_tiers(school))) for school in market.schools}
    strict = {school for school, listed in tiers.items() if all(len(tier) <= 1 for tier in listed)}
    return Frozen({s: [i for tier in listed for i in tier] if s in strict else listed for s, listed in tiers.items()})


@cache
def _outside_class(kind: type[Market]) -> type[Market]:
    """Each of its attributes is that of the market inside."""
    members: dict[str, Any] = {
        "__module__": kind.__module__,
        "__reduce__": lambda self: (handed_out, (read_market(self),)),
    }
    for name in {*dir(kind), *kind.__dataclass_fields__}:  # type: ignore[attr-defined]
        found = getattr_static(kind, name, None)
        if name.startswith("__") or name in ("kind", "features") or isinstance(found, classmethod | staticmethod):
            continue
        if not isinstance(found, FunctionType):
            members[name] = _Translated(name, attrgetter(name))
        else:
            members[name] = property(attrgetter(f"_inside.{name}")) if name.startswith("_") else _translating(found)
    if Feature.TIERS in kind.features:
        members["priorities"] = _Translated("priorities", _priorities)
    return type(kind.__name__, (kind,), members)
