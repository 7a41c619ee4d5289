"""How a set, list or dict changes."""

from __future__ import annotations

from dataclasses import replace

from matchproof.smt.every_size.logic import (
    FALSE,
    TRUE,
    Term,
    both,
    constant,
    count,
    either,
    implies,
    no,
    when,
)
from matchproof.smt.programs.containers import ONCE, sought
from matchproof.smt.programs.memory import Change, Memory
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.values import (
    Collection,
    Value,
    blank,
    is_name,
    load_of,
    merged,
    name_in,
    none_of,
)


def _sorted_as(collection: Collection, name: Value) -> tuple[Collection, Term]:
    if collection.sort is None and is_name(name):
        collection = replace(collection, sort=name.sort())
    if collection.sort is None:
        raise Outside("only agents and objects can be members or keys")
    return collection, name_in(collection.sort, name)


def adding(name: Value) -> Change:
    def change(old: Collection, guard: Term) -> Collection:
        old, x = _sorted_as(old, name)
        size = old.size + count(both(guard, no(old.has(x))))
        return replace(old, has=lambda k: either(both(guard, k == x), old.has(k)), size=size)

    return change


def removing(name: Value, *, is_last: bool = False) -> Change:
    def change(old: Collection, guard: Term) -> Collection:
        if old.sort is None:
            sought(name)
            return old
        x, item, load = name_in(old.sort, name), old.item, old.load
        goes = both(guard, old.has(x))
        return replace(
            old,
            has=lambda k: both(old.has(k), no(both(guard, k == x))),
            size=old.size - count(goes),
            dense=old.dense and is_last,
            load=item and load and (lambda v: load(v) - count(both(goes, item(x) == v))),
        )

    return change


def appending(memory: Memory, now: Collection, name: Value, *, in_front: bool = False, repeats: bool = False) -> Change:
    """With `repeats`, a name that is there already becomes the list's `again`. `now` is the list as it is."""
    now, x = _sorted_as(now, name)
    if now.item or now.order is None:
        raise Outside("only a list of agents, or of objects, can grow; write a comprehension")
    memory.require(implies(now.has(x), no(x == none_of(x.sort())) if repeats else FALSE), ONCE)
    k = memory.key(x.sort())
    if in_front:
        place = -memory.above(k, now.has(k), -now.order(k))
    else:
        place = now.size if now.dense else memory.above(k, now.has(k), now.order(k))

    def change(old: Collection, guard: Term) -> Collection:
        order = old.order
        assert order
        again = merged(both(guard, old.has(x)), x, old.again) if repeats else old.again
        return replace(
            adding(x)(old, guard),
            order=lambda j: when(both(guard, j == x, no(old.has(x))), place, order(j)),
            dense=old.dense and not in_front,
            again=again,
        )

    return change


def storing(key: Value, value: Value) -> Change:
    """`d[key] = value`."""

    def change(old: Collection, guard: Term) -> Collection:
        old, x = _sorted_as(old, key)
        item = old.item or constant(blank(value))
        new = replace(adding(x)(old, guard), item=lambda k: merged(both(guard, k == x), value, item(k)))
        if not is_name(stored := merged(TRUE, value, item(x))):
            return new
        load, lost = load_of(old, stored.sort()), name_in(stored.sort(), item(x))

        def new_load(v: Term) -> Term:
            return load(v) + count(both(guard, stored == v)) - count(both(guard, old.has(x), lost == v))

        return replace(new, loaded=stored.sort(), load=new_load)

    return change


def becoming(new: Collection) -> Change:
    return lambda old, guard: merged(guard, replace(new, kind=old.kind, default=old.default), old)
