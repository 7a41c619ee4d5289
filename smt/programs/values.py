"""The values of a program in a market of any size.

A truth value, a number or a name is a term, and None is `nobody` or `nothing` once its sort is known. A tuple is a
tuple, and a string is itself. A collection is a few functions of its keys, which are agents or objects.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import z3

from matchproof.smt.every_size.logic import (
    AGENT,
    FALSE,
    NOBODY,
    NOTHING,
    OBJECT,
    TRUE,
    TRUTH,
    WHOLE,
    Function,
    Term,
    constant,
    substituted,
    when,
    whole,
)
from matchproof.smt.programs.source import Outside

Value: TypeAlias = Any
Sort: TypeAlias = z3.SortRef
Leaf: TypeAlias = Callable[[str, tuple[Term, ...], Term], Term]
"""What to put in the place of a term, given its path within a value and the keys at which it is read."""
ZERO, ONE = whole(0), whole(1)
MUTABLE = ("set", "list", "dict", "deque", "iterator")
LAZY = ("view", "generator")
"""As from `d.items()` and from `enumerate`. The other kinds are frozenset, tuple, ranking, priority, mapping
and outcome."""
DICTS, SETS = ("dict", "mapping"), ("set", "frozenset")


_NO_NAMES = constant(FALSE)


def remembered(function: Callable[[Term], Value]) -> Callable[[Term], Value]:
    """Each change wraps a function in another, so without this it would be read through all of them again."""
    if hasattr(function, "values"):
        return function
    values: dict[int, tuple[Term, Value]] = {}

    def at(k: Term) -> Value:
        if k.ast.value not in values:
            values[k.ast.value] = k, function(k)
        return values[k.ast.value][1]

    at.values = values  # type: ignore[attr-defined]
    return at


@dataclass(frozen=True, eq=False)
class Variable:
    """`depth` counts the comprehensions around the place where it was made."""

    name: str
    depth: int = 0


class Reference(NamedTuple):
    """A mutable collection, where it lives: in a variable, under these keys. See `Memory.read` for the `versions`."""

    variable: Variable
    keys: tuple[Term, ...]
    versions: tuple[object, ...]


@dataclass(frozen=True, eq=False)
class History:
    """Ghosts, which invariants may mention and the program cannot: when each agent was last paired, and with what.

    `last` is the agent whose entry changed last.
    """

    clock: Term
    last: Term
    when: Function
    latest: Function

    def __post_init__(self) -> None:
        self.__dict__.update(when=remembered(self.when), latest=remembered(self.latest))


@dataclass(frozen=True, eq=False)
class Collection:
    """It `has` some names of one `sort`, perhaps with None, each once. If it is sure to be empty it needs no sort.

    `size` is their number. `order`, if there is one, is lower for an earlier name; if `dense`, it is the index.
    `item` gives a dict's values, or the elements of a sequence that are not the names themselves. Where those are names
    of the sort `loaded`, `load` counts the keys that have each. A list may end in one name `again`, unless it is None.
    """

    kind: str
    sort: Sort = None
    has: Function = _NO_NAMES
    size: Term = ZERO
    order: Function | None = None
    dense: bool = False
    item: Callable[[Term], Value] | None = None
    loaded: Sort = None
    load: Function | None = None
    again: Term | None = None
    history: History | None = None
    default: str | None = None
    """What a defaultdict makes, or "Counter", which gives 0 for a key that it lacks and does not add it."""
    source: Reference | None = None
    """What a view looks at."""

    def __post_init__(self) -> None:
        for name in ("has", "order", "item", "load"):
            self.__dict__[name] = self.__dict__[name] and remembered(self.__dict__[name])


@dataclass(frozen=True, eq=False)
class Sides:
    """A dict with both workers and firms as keys, who never share a name."""

    agents: Collection
    objects: Collection


class Mismatch(Outside):
    def __init__(self) -> None:
        super().__init__("values of different kinds meet here; keep agents, objects, numbers and collections apart")


def is_of(value: Value, *sorts: Sort) -> bool:
    if not isinstance(value, z3.ExprRef):
        return False
    found = z3.Z3_get_sort(value.ctx_ref(), value.ast).value  # `value.sort()` takes ten times as long
    return any(found == sort.ast.value for sort in sorts)


def is_name(value: Value) -> bool:
    return is_of(value, AGENT, OBJECT)


def is_mutable(value: Value) -> bool:
    return is_mutable(value.agents) if isinstance(value, Sides) else getattr(value, "kind", None) in MUTABLE


def none_of(sort: Sort) -> Term:
    return NOBODY if sort.ast.value == AGENT.ast.value else NOTHING


def name_in(sort: Sort, value: Value) -> Term:
    """An agent and an object may have the same name, so one is never looked for among the others."""
    if value is None:
        return none_of(sort)
    if not is_of(value, sort):
        raise Outside(f"{'an agent' if sort.eq(AGENT) else 'an object'} or None is expected here")
    return value


def number(value: Value) -> Term:
    if not is_of(value, WHOLE):
        raise Outside("a whole number is expected here")
    return value


@cache
def _probe(sort: int, depth: int) -> Term:
    return z3.Const(f"key {depth}", AGENT if sort == AGENT.ast.value else OBJECT)


def probe(sort: Sort, depth: int = 0) -> Term:
    """A key at which to look at a function. No term of a program has it free."""
    return _probe(sort.ast.value, depth)


def mapped(value: Value, leaf: Leaf, path: str = "", keys: tuple[Term, ...] = ()) -> Value:
    """The value with each of its terms replaced."""

    def part(name: str, inner: Value) -> Value:
        if callable(inner):
            return lambda k: mapped(inner(k), leaf, f"{path}.{name}", (*keys, k))
        return mapped(inner, leaf, f"{path}.{name}", keys)

    match value:
        case z3.ExprRef():
            return leaf(path, keys, value)
        case Reference():
            return value._replace(keys=part("keys", value.keys))
        case tuple():
            return tuple(part(str(place), inner) for place, inner in enumerate(value))
        case Collection() | History() | Sides():
            return replace(value, **{each.name: part(each.name, getattr(value, each.name)) for each in fields(value)})
    return value


def instance(value: Value, key: Term, name: Term) -> Value:
    """The value with that name in the place of the key."""
    return mapped(value, lambda path, keys, term: substituted(term, [key], [name]))


def parts(value: Value, path: str = "", keys: tuple[Term, ...] = ()) -> Iterator[tuple[str, tuple[Term, ...], Value]]:
    """All that the value consists of, with the paths of `mapped`. Each function is read at a `probe`."""
    if isinstance(value, Reference):
        yield from parts(value.keys, f"{path}.keys", keys)
        yield path, keys, (value.variable, value.versions)
    elif isinstance(value, tuple):
        yield path, keys, len(value)
        for place, inner in enumerate(value):
            yield from parts(inner, f"{path}.{place}", keys)
    elif isinstance(value, Collection | History | Sides):
        for each in fields(value):
            inner = getattr(value, each.name)
            if not callable(inner):
                yield from parts(inner, f"{path}.{each.name}", keys)
            elif (sort := value.loaded if each.name == "load" else getattr(value, "sort", AGENT)) is not None:  # type: ignore[union-attr]
                k = probe(sort, len(keys))
                yield from parts(inner(k), f"{path}.{each.name}", (*keys, k))
    else:
        yield path, keys, value


def leaves(value: Value) -> dict[str, tuple[tuple[Term, ...], Term]]:
    return {path: (keys, part) for path, keys, part in parts(value) if isinstance(part, z3.ExprRef)}


def shape(value: Value) -> list[tuple[str, object]]:
    """All but the terms, of which only the sorts count."""
    return [
        (
            path,
            z3.Z3_get_sort(part.ctx_ref(), part.ast).value
            if z3.is_expr(part)
            else part.ast.value
            if z3.is_sort(part)
            else part,
        )
        for path, _, part in parts(value)
    ]


def blank(value: Value) -> Value:
    """Of the same shape, with every collection empty."""

    def nought(path: str, keys: tuple[Term, ...], term: Term) -> Term:
        return FALSE if is_of(term, TRUTH) else ZERO if is_of(term, WHOLE) else none_of(term.sort())

    return mapped(value, nought)


def merged(condition: Term, one: Value, other: Value) -> Value:
    """`one if condition else other`."""
    if one is other or (isinstance(one, str) and isinstance(other, str) and one == other):
        return one
    if name := [each for each in (one, other) if is_name(each)]:
        one, other = (none_of(name[0].sort()) if each is None else each for each in (one, other))
    if z3.is_expr(one) and is_of(other, one.sort()):
        return one if one.eq(other) else when(condition, one, other)
    if type(one) is tuple and type(other) is tuple and len(one) == len(other):
        return tuple(merged(condition, *pair) for pair in zip(one, other))
    if isinstance(one, Sides) and isinstance(other, Sides):
        return Sides(merged(condition, one.agents, other.agents), merged(condition, one.objects, other.objects))
    if isinstance(one, Collection) and isinstance(other, Collection):
        found = _merged_collections(condition, one, other)
        shape(found)  # so that a mismatch among the items shows now
        return found
    raise Mismatch


def _merged_collections(condition: Term, one: Collection, other: Collection) -> Collection:
    if (one.kind, one.default) != (other.kind, other.default) or one.source or other.source:
        raise Mismatch
    if one.sort is None:
        one = blank(other)
    if other.sort is None:
        other = blank(one)
    if one.sort is None:
        return one
    if not one.sort.eq(other.sort) or any((one.__dict__[f] is None) != (other.__dict__[f] is None) for f in _ALIKE):
        raise Mismatch

    def either(first: Callable[[Term], Value] | None, second: Callable[[Term], Value] | None) -> Any:
        return first and second and (lambda k: merged(condition, first(k), second(k)))

    loaded = other.loaded if one.loaded is None else one.loaded
    histories = [each.history or blank(one.history or other.history) for each in (one, other)]
    return replace(
        one,
        has=either(one.has, other.has),
        size=merged(condition, one.size, other.size),
        order=either(one.order, other.order),
        dense=one.dense and other.dense,
        item=either(one.item, other.item),
        loaded=loaded,
        load=None if loaded is None else either(load_of(one, loaded), load_of(other, loaded)),
        again=merged(condition, one.again, other.again),
        history=histories[0]
        and History(
            merged(condition, *(each.clock for each in histories)),
            merged(condition, *(each.last for each in histories)),
            either(*(each.when for each in histories)),
            either(*(each.latest for each in histories)),
        ),
    )


_ALIKE = ("order", "item")


def load_of(collection: Collection, sort: Sort) -> Function:
    """Without a `load`, every item so far is None."""
    return collection.load or (lambda name: when(name == none_of(sort), collection.size, ZERO))


def widened(value: Value, other: Value) -> Value:
    """The same value, in a shape that can hold the other too."""
    return merged(TRUE, value, other if other is value else blank(other))
