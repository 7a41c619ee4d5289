"""Indices, slices, sorting and joining of lists."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from matchproof.smt.every_size.logic import (
    TRUE,
    Term,
    both,
    either,
    no,
    when,
    whole,
)
from matchproof.smt.programs.changes import removing
from matchproof.smt.programs.containers import ONCE
from matchproof.smt.programs.memory import Memory, Raises
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.streams import (
    streamed,
    with_load,
)
from matchproof.smt.programs.values import (
    ONE,
    ZERO,
    Collection,
    Value,
    name_in,
)

LAST = whole(-1)


def densified(memory: Memory, collection: Collection) -> Collection:
    """With the index as its order."""
    if collection.dense or collection.sort is None:
        return collection
    k = memory.key(collection.sort)
    key = (collection.order(k),) if collection.order else ()
    return replace(collection, order=memory.positions(k, collection.has(k), collection.size, key), dense=True)


def key_at(memory: Memory, collection: Collection, index: Term, claim: str = "the index is in range") -> Term:
    if collection.sort is None:
        raise Raises(claim)
    memory.require(in_range := both(-collection.size <= index, index < collection.size), claim)
    k = memory.key(collection.sort)
    if collection.order and not collection.dense and (index.eq(ZERO) or index.eq(LAST)):
        key = collection.order(k) if index.eq(ZERO) else -collection.order(k)
        return memory.least(k, collection.has(k), (key,), in_range)
    order = densified(memory, collection).order
    assert order
    place = when(index < 0, index + collection.size, index)
    return memory.least(k, both(collection.has(k), order(k) == place), (), in_range)


def sliced(memory: Memory, collection: Collection, lower: Term | None, upper: Term | None) -> Collection:
    if collection.sort is None or (lower is None and upper is None):
        return collection
    if upper is None and lower is not None and lower.eq(ONE) and collection.item is None:
        k = memory.key(collection.sort)  # The others keep their order, which an invariant need not then mention.
        first = memory.least(k, collection.has(k), (collection.order(k),), collection.size > 0)  # type: ignore[misc]
        return removing(first)(collection, TRUE)
    size, found = collection.size, densified(memory, collection)
    has, order = found.has, found.order
    assert order

    def clamped(bound: Term) -> Term:
        return when(bound < 0, when(bound + size < 0, ZERO, bound + size), when(bound > size, size, bound))

    start, stop = ZERO if lower is None else clamped(lower), size if upper is None else clamped(upper)
    part = replace(
        found,
        has=lambda k: both(has(k), start <= order(k), order(k) < stop),
        size=when(start < stop, stop - start, ZERO),
        order=order if lower is None else lambda k: order(k) - start,
    )
    return with_load(memory, part)


def backwards(collection: Collection) -> Collection:
    if (order := collection.order) is None:
        return collection
    return replace(collection, order=lambda k: (collection.size - 1 if collection.dense else ZERO) - order(k))


def sorted_by(memory: Memory, collection: Collection, key: Callable[[Value], tuple[Term, ...]]) -> Collection:
    """Sorting is stable."""
    stream = streamed(memory, collection)
    if not stream.keys:
        return collection
    (k,), keys = stream.keys, None
    with memory.for_each([k], stream.condition):
        keys = (*key(stream.element), *stream.order)
    if keys is None:
        return collection
    return replace(collection, order=memory.positions(k, stream.condition, collection.size, keys), dense=True)


def joined(memory: Memory, one: Collection, other: Collection) -> Collection:
    """One list after another."""
    if one.sort is None or other.sort is None:
        return replace(other if one.sort is None else one, kind=one.kind)
    if one.item or other.item:
        raise Outside("only lists of agents, or of objects, can be joined; write a loop")
    k = name_in(other.sort, memory.key(one.sort))
    memory.require(no(both(one.has(k), other.has(k))), ONCE, k)
    first, second = one.order, densified(memory, other).order
    assert first and second
    end = one.size if one.dense else memory.above(k, one.has(k), first(k))
    return replace(
        one,
        has=lambda j: either(one.has(j), other.has(j)),
        size=one.size + other.size,
        order=lambda j: when(one.has(j), first(j), end + second(j)),
    )
