"""Watched stand-ins for what a user's code gets from elsewhere: Python's own sets, and whatever can make one.

A stand-in for a maker gives watched sets, so they are seen even if compiled code both calls it and walks them.
"""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Hashable
from copy import deepcopy
from numbers import Rational
from operator import attrgetter, methodcaller
from types import (
    BuiltinFunctionType,
    FunctionType,
    MethodDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    WrapperDescriptorType,
)
from typing import Any

from matchproof.usercode.places import place_of, stack_from
from matchproof.usercode.sets.orders import IN_FORCE
from matchproof.usercode.sets.watched import VIEWS, WatchedFrozenset, WatchedSet, WatchedView, adopted
from matchproof.usercode.trust import is_trusted

SOURCES = frozenset({
    "set", "frozenset", "hash", "__hash__", "keys", "items", "getattr", "attrgetter", "methodcaller", "load", "loads",
    "free_symbols", "expr_free_symbols", "binary_symbols", "atoms", "find", "make_args", "args_cnc", "solve",
})  # fmt: skip
"""The names under which trusted code hands out a set, a hash, or something that makes one. The last are sympy's."""
_ROUTINES = (BuiltinFunctionType, MethodDescriptorType, MethodType, MethodWrapperType, WrapperDescriptorType)
_MAKERS: dict[int, Any] = {id(set): WatchedSet, id(frozenset): WatchedFrozenset}


def _is_a_source(value: Any) -> bool:
    kind = type(value)
    if kind in _ROUTINES or (kind is FunctionType and is_trusted(value.__code__, value.__globals__)):
        return getattr(value, "__name__", None) in SOURCES
    return kind in (attrgetter, methodcaller) or value is attrgetter or value is methodcaller


def needs_stand_in(value: Any) -> bool:
    """The entries of a list, and the values of a dict, do not count: they can be replaced where they are."""
    kind = type(value)
    if kind in (set, frozenset) or kind in VIEWS or id(value) in _MAKERS:
        return True
    return any(map(needs_stand_in, value)) if issubclass(kind, tuple | dict) else _is_a_source(value)


def stand_in(value: Any, held: dict[int, Any] | None = None) -> Any:
    """For what outlasts the call, `held` has the copies so far, so that two names of one set stay so."""
    if not needs_stand_in(value):
        return value
    if held is not None and id(value) in held:
        return held[id(value)]
    kind = type(value)
    if kind in (set, frozenset):
        origin = _unlike_any_other() if held is None else id(value)
        copy = adopted(kind(stand_in(item, held) for item in value), "held", origin)
    elif kind in VIEWS:
        copy = WatchedView(value)
    elif issubclass(kind, tuple):
        copy = tuple.__new__(kind, [stand_in(item, held) for item in value])
    elif issubclass(kind, dict):
        copy = value.copy()
        copy.clear()
        for key, item in value.items():
            copy[stand_in(key, held)] = stand_in(item, held)
    else:
        copy = _MAKERS.get(id(value)) or Source(value)
    if held is not None:
        held[id(value)] = copy
    return copy


def _unlike_any_other() -> Hashable:
    """Nothing is known of the steps that built such a set."""
    orders = IN_FORCE.get()
    return orders and orders.token(object())


class Source:
    """A function whose results get stand-ins."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self.__name__ = function, getattr(function, "__name__", None) or repr(function)

    def __get__(self, owner: object, kind: type | None = None) -> Source:
        bind = getattr(type(self._function), "__get__", None)
        return Source(bind(self._function, owner, kind)) if bind else self

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        function, value = self._function, self._function(*arguments, **keywords)
        if self.__name__ == "hash" or "__hash__" in self.__name__:
            _note_hash(arguments[0] if arguments else function.__self__)  # type: ignore[attr-defined]
        elif self.__name__ in ("load", "loads") and type(function) is BuiltinFunctionType:
            return _unpickled(value)
        return stand_in(value)


def _unpickled(value: Any) -> Any:
    """All of it is new, so it can be copied with a watched set for each set, however deep."""
    parts, seen = [value], {id(value)}
    for part in parts:
        if not isinstance(part, type | ModuleType | FunctionType):
            inner = {id(item): item for item in gc.get_referents(part) if id(item) not in seen}
            seen.update(inner)
            parts += inner.values()
    copies: dict[int, Any] = {}
    for part in reversed(parts):
        if type(part) in (set, frozenset):
            members = type(part)(deepcopy(item, copies) for item in part)
            copies[id(part)] = adopted(members, "loaded", _unlike_any_other())
    return deepcopy(value, copies) if copies else value


def _is_numeric(value: object) -> bool:
    return isinstance(value, Rational | float) or (isinstance(value, tuple) and all(map(_is_numeric, value)))


def _note_hash(value: object) -> None:
    """Only the hash of a number is the same in every process. Inside `__hash__` any is harmless."""
    if (orders := IN_FORCE.get()) and not _is_numeric(value):
        stack = list(stack_from(sys._getframe()))
        if not any(frame.f_code.co_name == "__hash__" for frame, _ in stack):
            orders.hashed = place_of(stack)


class Attributes:
    """Those of its owner, with stand-ins."""

    __slots__ = ("owner",)

    def __init__(self, owner: object) -> None:
        self.owner = owner

    def __getattribute__(self, name: str) -> Any:
        return stand_in(getattr(object.__getattribute__(self, "owner"), name))
