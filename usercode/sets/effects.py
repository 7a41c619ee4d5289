"""Code that plainly changes nothing, so that it does not matter in which order it meets the elements of a set.

Its steps must only read, and what they read must be plain data: a look-up in anything else may run code, or add a key.
"""

from __future__ import annotations

import builtins
import dis
import gc
import math
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from numbers import Number
from types import BuiltinMethodType, CodeType, FrameType, FunctionType, MappingProxyType, MethodType
from typing import Any, Literal, NamedTuple

_ATOMS = frozenset({str, int, bool, float, type(None), range, Fraction})
_MUTABLE = (list, set, dict, deque, Counter, OrderedDict, defaultdict)
_CONTAINERS = {*_MUTABLE, object, tuple, frozenset, type({}.keys()), type({}.values()), type({}.items())}
_OF_ARRAYS = {"fill", "put", "resize", "partition"}
_CHANGING = _OF_ARRAYS.union(*map(dir, _MUTABLE)).difference(*map(dir, (tuple, frozenset, MappingProxyType)))
"""The methods that change plain data."""
_PURE = set(map(id, [len, abs, round, isinstance, enumerate, zip, reversed, min, max, sorted, sum, any, all, math]))
_PURE.update(map(id, [tuple, list, dict, set, frozenset, *_ATOMS]))
_HARMLESS = {"eq", "ne", "lt", "le", "gt", "ge", "hash", "repr"}
"""Comparing, hashing and showing a user's objects are taken to change nothing."""
_HARMLESS |= {"init", "post_init", "new", "setattr", "delattr", "replace", "getnewargs", "getstate", "setstate"}
_WRITING = ("STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE", "STORE_GLOBAL", "STORE_NAME", "DELETE_", "IMPORT_")
_DEPTH = 6
_NONE = frozenset[str]()


class Reading(NamedTuple):
    """The names that some steps read."""

    variables: frozenset[str]
    globals: frozenset[str]
    attributes: frozenset[str]

    def of_module(self, names: dict[str, Any]) -> list[Any]:
        return [names.get(name, vars(builtins).get(name)) for name in self.globals]


def _reading(code: CodeType, steps: Iterable[dis.Instruction]) -> Reading | None:
    """None unless they write only to local names, and name no method that changes plain data."""
    variables, names, attributes = set[str](), set[str](), set[str]()
    for step in steps:
        name, value = step.opname, step.argval
        if name.startswith(_WRITING) or (name == "STORE_DEREF" and value in code.co_freevars):
            return None
        if (name == "BINARY_OP" and step.argrepr.endswith("=")) or getattr(value, "__name__", "") == "getattr":
            return None
        if name == "BINARY_SUBSCR" or (name == "BINARY_OP" and step.argrepr == "[]"):
            attributes.add("__getitem__")
        elif name in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"):
            attributes.add(value)
        elif name in ("LOAD_GLOBAL", "LOAD_NAME"):
            names.add(value)
        elif "LOAD_FAST" in name or name in ("LOAD_DEREF", "LOAD_CLOSURE"):
            variables.update(value if isinstance(value, tuple) else [value])
        elif isinstance(value, CodeType):
            if (inner := reading_of(value)) is None:
                return None
            names |= inner.globals
            attributes |= inner.attributes
    if not attributes.isdisjoint(_CHANGING):
        return None
    return Reading(frozenset(variables - {".0"}), frozenset(names), frozenset(attributes))


@lru_cache(maxsize=4096)
def reading_of(code: CodeType, loop: int | None = None) -> Reading | None:
    """That of all the code; or of the loop that begins at that offset, if it is one of a set comprehension."""
    if loop is None:
        return _reading(code, dis.get_instructions(code))
    start, *steps = (step for step in dis.get_instructions(code) if step.offset >= loop)
    if start.opname != "FOR_ITER":
        return None
    body = [step for step in steps if step.offset < start.argval]
    # A loop that holds a whole comprehension also holds the making of its set.
    roles = {getattr(step.argval, "role", "") for step in body}
    # A `:=` keeps a copy of the value that it stores.
    binds = any(one.opname == "COPY" and other.opname.startswith("STORE_") for one, other in pairwise(body))
    return _reading(code, body) if "adds to a set" in roles and "begins a set" not in roles and not binds else None


def changes_nothing(members: list[Any], frame: FrameType | None, key: object = None, loop: int | None = None) -> bool:
    """Whether a comprehension's frame, and the key of `min` or the like, only read on these members of a set."""
    values, attributes = [] if _ATOMS.issuperset(map(type, members)) else list(members), _NONE
    if frame is not None:
        if (reading := reading_of(frame.f_code, loop)) is None:
            return False
        values += [*map(frame.f_locals.get, reading.variables), *reading.of_module(frame.f_globals)]
        attributes = reading.attributes
    if isinstance(key, FunctionType) and (reading := reading_of(key.__code__)):
        values += gc.get_referents(*key.__closure__ or ())
        values += [key.__defaults__, key.__kwdefaults__, *reading.of_module(key.__globals__)]
        attributes |= reading.attributes
    elif isinstance(key, BuiltinMethodType) or (isinstance(key, MethodType) and _is_ours(type(key.__self__))):
        values.append(key if id(key) in _PURE or key.__name__ in _CHANGING else key.__self__)
        attributes |= {key.__name__}
    else:
        values.append(key)
    return _are_plain(values, attributes, _DEPTH)


def _are_plain(values: list[Any], attributes: frozenset[str], depth: int) -> bool:
    inner: list[Any] = []
    for value in values:
        kind: Any = type(value)
        if kind in _ATOMS or id(value) in _PURE or (sort := _sort_of(kind, attributes)) == "inert":
            continue
        if sort == "array" and not value.dtype.hasobject:
            continue
        if sort != "container" or not depth:
            return False
        if isinstance(value, set | frozenset):
            inner += members_of(value)
        elif hasattr(kind, "__iter__"):
            inner += [*value, *value.values()] if isinstance(value, dict) else value
        if kind not in _CONTAINERS and not _is_ours(kind):
            parts = (getattr(value, name, None) for name in attributes)
            inner += [part for part in parts if getattr(part, "__self__", None) is not value]
    return _ATOMS.issuperset(map(type, inner)) or _are_plain(inner, attributes, depth - 1)


def members_of(values: Any) -> Iterator[Any]:
    """Those of any set, in the order of their hashes, which must not show. A watched set is not asked."""
    return set.__iter__(values) if isinstance(values, set) else frozenset.__iter__(values)


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith("matchproof.")


@lru_cache(maxsize=4096)
def _sort_of(kind: type, attributes: frozenset[str]) -> Literal["inert", "array", "container"] | None:
    """A container is plain if its parts are. None if reading those attributes may change something."""
    if issubclass(kind, Iterator) or (issubclass(kind, defaultdict) and "__getitem__" in attributes):
        return None
    if _is_ours(kind) or issubclass(kind, Number):
        return "container" if issubclass(kind, set | frozenset) else "inert"
    if (kind.__module__, kind.__name__) == ("numpy", "ndarray"):
        return "array"
    for base in set(kind.__mro__) - _CONTAINERS:
        for name, member in vars(base).items():
            is_used = name in attributes or (name.startswith("__") and name.strip("_") not in _HARMLESS)
            is_field = type(member).__name__ in ("member_descriptor", "getset_descriptor", "_tuplegetter")
            if is_used and not is_field and (callable(member) or hasattr(member, "__get__")):
                return None
    return "container"
