"""What a set, list or dict of any size holds.

A list holds each name once, which is required wherever it grows. The order of a set or a dict is left open, so a proof
covers every order.
"""

from __future__ import annotations

from dataclasses import replace

from matchproof.smt.every_size.logic import (
    FALSE,
    TRUE,
    Term,
    both,
    constant,
    count,
    no,
)
from matchproof.smt.programs.memory import Memory
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.values import (
    DICTS,
    SETS,
    ZERO,
    Collection,
    Reference,
    Value,
    is_mutable,
    is_name,
    name_in,
    none_of,
    probe,
)

ONCE = "no name is in the list twice (a proof follows no list with repeats)"


def empty(kind: str) -> Collection:
    return Collection(kind) if kind in SETS + DICTS else Collection(kind, order=constant(ZERO), dense=True)


def plain(memory: Memory, value: Value) -> Collection:
    """The present contents of a collection, with no name twice."""
    found = memory.read(value)
    if not isinstance(found, Collection) or found.kind in ("iterator", "outcome"):
        raise Outside("a set, list or dict of agents, or one of objects, is expected here")
    if found.again is None:
        return found
    memory.require(found.again == none_of(found.sort), ONCE)
    return replace(found, again=None)


def length(collection: Collection) -> Term:
    """Of a list that may end in a repeat."""
    return collection.size + count(no(collection.again == none_of(collection.sort)))


def elements(collection: Collection) -> Collection:
    """What iterating gives: of a dict, its keys."""
    if collection.kind not in DICTS:
        return collection
    return Collection("view", collection.sort, collection.has, collection.size)


def sought(value: Value) -> None:
    """Python raises if a list is looked for in a set, even in an empty one."""
    if value is not None and not is_name(value):
        raise Outside("only an agent, an object or None can be looked for")


def contains(memory: Memory, container: Value, value: Value) -> Term:
    found = elements(replace(container, again=None))
    if found.sort is None:
        sought(value)
        return FALSE
    if found.item is None:
        return found.has(name_in(found.sort, value))
    if found.load is None:
        if found.item(probe(found.sort)) is not None:
            raise Outside("`in` can only look for an agent or an object")
        sought(value)
        return both(found.size > 0, TRUE if value is None else value == none_of(value.sort()))
    return found.load(name_in(found.loaded, value)) > 0


def item_of(memory: Memory, owner: Value, collection: Collection, key: Term) -> Value:
    """A dict's value. One that can be changed is referred to, if the dict itself is."""
    assert collection.item
    item = collection.item(key)
    return memory.under(owner, key) if is_mutable(item) and isinstance(owner, Reference) else item
