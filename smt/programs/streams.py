"""Going through a collection, as a comprehension does, and the new collections that this makes."""

from __future__ import annotations

from dataclasses import dataclass, replace

from matchproof.smt.every_size.logic import (
    FALSE,
    TRUE,
    Function,
    Term,
    both,
    either,
    no,
    substituted,
)
from matchproof.smt.programs.containers import contains, elements, empty, plain
from matchproof.smt.programs.memory import Memory
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.values import (
    Collection,
    Sort,
    Value,
    instance,
    is_mutable,
    is_name,
    probe,
)


@dataclass(frozen=True, eq=False)
class Stream:
    """An `element` for all names `keys` that meet the `condition`. Without keys it is empty.

    With one key, it comes from the collection `over`, and is all of that if `whole`.
    """

    keys: tuple[Term, ...] = ()
    condition: Term = FALSE
    element: Value = None
    over: Collection | None = None
    whole: bool = False

    @property
    def single(self) -> tuple[Term, Collection]:
        if self.over is None:
            raise Outside("two `for` clauses can only make a set or a dict, or serve `any` or `all`; write loops")
        return self.keys[0], self.over

    @property
    def order(self) -> tuple[Term, ...]:
        k, over = self.single
        return (over.order(k),) if over.order else ()

    def at(self, name: Term) -> Value:
        return instance(self.element, self.keys[0], name)


def streamed(memory: Memory, value: Value) -> Stream:
    if isinstance(value, Stream):
        return value
    over = elements(plain(memory, value))
    if over.sort is None:
        return Stream()
    k = memory.key(over.sort)
    return Stream((k,), over.has(k), over.item(k) if over.item else k, over, whole=True)


def function_of(k: Term, term: Term) -> Function:
    return lambda name: substituted(term, [k], [name])


def witnesses(memory: Memory, keys: tuple[Term, ...], condition: Term, *, matters: bool = False) -> list[Term]:
    """Names that meet the condition, if any do. Where it `matters` which, a run may take any."""
    if not keys:
        return []
    with memory.for_each(keys[:1], TRUE):
        later = witnesses(memory, keys[1:], condition, matters=matters)
    condition = substituted(condition, keys[1:], later)
    first = memory.least(keys[0], condition, ()) if matters else memory.some(keys[0], condition)
    return [first, *(substituted(each, keys[:1], [first]) for each in later)]


def exists(memory: Memory, keys: tuple[Term, ...], condition: Term) -> Term:
    return substituted(condition, keys, witnesses(memory, keys, condition)) if keys else condition


def _size(memory: Memory, stream: Stream) -> Term:
    k, over = stream.single
    return over.size if stream.whole else memory.count(k, stream.condition)


def with_load(memory: Memory, collection: Collection) -> Collection:
    if collection.item is None or not is_name(item := collection.item(k := memory.key(collection.sort))):
        return collection
    name = memory.key(item.sort())
    with memory.for_each([name], TRUE):
        load = memory.count(k, both(collection.has(k), item == name))
    return replace(collection, loaded=item.sort(), load=function_of(name, load))


def as_sequence(memory: Memory, kind: str, stream: Stream) -> Collection:
    if not stream.keys:
        return empty(kind)
    k, over = stream.single
    if any(map(is_mutable, stream.element if type(stream.element) is tuple else [stream.element])):
        raise Outside("a list cannot hold sets, lists or dicts; keep them in a dict")
    size, item = _size(memory, stream), None if is_name(stream.element) and stream.element.eq(k) else stream.at
    order = over.order or memory.positions(k, stream.condition, size, ())
    dense = over.order is None or (over.dense and stream.whole)
    found = Collection(kind, over.sort, function_of(k, stream.condition), size, order, dense, item)
    if stream.whole and over.load and over.item and is_name(stream.element) and stream.element.eq(over.item(k)):
        return replace(found, loaded=over.loaded, load=over.load)
    return with_load(memory, found)


def as_dict(memory: Memory, stream: Stream, key: Value, value: Value) -> Collection:
    """Of several values for one key, any may win."""
    if not stream.keys:
        return empty("dict")
    if not is_name(key):
        raise Outside("the keys of a dict and the members of a set are agents or objects")
    if stream.over and key.eq(stream.keys[0]):
        k, has, size = key, stream.condition, _size(memory, stream)
    else:
        if any(map(key.eq, stream.keys)):
            k, others, has = key, tuple(each for each in stream.keys if not each.eq(key)), stream.condition
        else:
            k, others = memory.key(key.sort()), stream.keys
            has = both(stream.condition, key == k)
        with memory.for_each([k], TRUE):
            found = witnesses(memory, others, has, matters=value is not None)
        has = substituted(has, others, found)
        for other, witness in zip(others, found):
            value = instance(value, other, witness)
        size = memory.count(k, has)
    return with_load(
        memory, Collection("dict", k.sort(), function_of(k, has), size, item=lambda j: instance(value, k, j))
    )


def as_set(memory: Memory, kind: str, stream: Stream) -> Collection:
    return replace(as_dict(memory, stream, stream.element, None), kind=kind, item=None)


def members(memory: Memory, value: Value, sort: Sort) -> Function:
    """Whether a name of that sort is among the elements."""
    if isinstance(value, Stream):
        value = as_set(memory, "set", value)
    found = plain(memory, value)
    contains(memory, found, probe(sort))  # so that a mismatch shows now
    return lambda name: contains(memory, found, name)


def combined(memory: Memory, one: Collection, other: Value, operation: str) -> Collection:
    """The union, difference or intersection of a set and any elements."""
    if one.sort is None:
        more = as_set(memory, one.kind, streamed(memory, other))
        return more if operation == "union" else one
    k = memory.key(one.sort)
    theirs = members(memory, other, one.sort)(k)
    if operation == "union":
        has = either(one.has(k), theirs)
    else:
        has = both(one.has(k), theirs if operation == "intersection" else no(theirs))
    return Collection(one.kind, one.sort, function_of(k, has), memory.count(k, has))
