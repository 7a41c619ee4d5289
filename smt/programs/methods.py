"""Indexing, slices, and the methods of collections that a program may call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from matchproof.smt.every_size.logic import TRUE, TRUTH, WHOLE, Term, both, count, either, no, when
from matchproof.smt.programs import changes, containers, sequences, streams
from matchproof.smt.programs.containers import empty, plain
from matchproof.smt.programs.library import LISTS, Functions, Keywords, storable, unchanging
from matchproof.smt.programs.memory import Raises, side_of
from matchproof.smt.programs.sequences import LAST
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.streams import Stream
from matchproof.smt.programs.values import (
    DICTS,
    SETS,
    ZERO,
    Collection,
    Reference,
    Sides,
    Value,
    instance,
    is_mutable,
    is_of,
    merged,
    name_in,
    none_of,
    number,
)


class Library(Functions):
    def item(self, owner: Value, index: Value) -> Value:
        """`owner[index]`."""
        memory = self.memory
        if isinstance(found := memory.read(owner), Collection) and found.again is not None:
            length = containers.length(found)
            is_repeat = both(length > found.size, either(number(index) == LAST, index == found.size))
            with memory.only_if(no(is_repeat)):
                place = index if _is_last(index) else when(index < 0, index + length - found.size, index)
                return when(is_repeat, found.again, sequences.key_at(memory, found, place))
        found = side_of(found, index) if isinstance(found, Sides) else plain(memory, owner)
        if found.kind in LISTS:
            k = sequences.key_at(memory, found, number(index))
            return found.item(k) if found.item else k
        if found.kind not in DICTS:
            raise Outside("only a list or a dict has an index")
        if found.default == "Counter":
            has = containers.contains(memory, found, index)
            return merged(has, found.item(name_in(found.sort, index)), ZERO) if found.item else ZERO
        if found.default and not memory.keys:
            return self._set_default(owner, index, ZERO if found.default == "int" else empty(found.default))
        if found.default and found.sort is None:
            raise Outside("a comprehension or a key would add to this defaultdict; give it all its keys beforehand")
        if found.sort is None:
            raise Raises("the key is in the dict")
        claim = "the defaultdict was given this key beforehand" if found.default else "the key is in the dict"
        memory.require(found.has(key := name_in(found.sort, index)), claim)
        return containers.item_of(memory, owner, found, key)

    def slice(self, owner: Value, lower: Value, upper: Value, step: Value) -> Collection:
        memory = self.memory
        raw = memory.read(owner)
        repeats = isinstance(raw, Collection) and raw.again is not None and _is_last(upper)
        found = replace(raw, again=None) if repeats else plain(memory, owner)
        if found.kind not in ("list", "tuple", "ranking", "priority"):
            raise Outside("only a list, a tuple or a ranking can be sliced")
        found = replace(found, kind="tuple" if found.kind == "tuple" else "list")
        if step is not None:
            if not _is_last(step) or lower is not None or upper is not None:
                raise Outside("the only slice with a step is [::-1]")
            return sequences.backwards(found)
        if repeats:
            memory.require(TRUE if lower is None else number(lower) >= 0, "the slice starts at no negative index")
            upper = when(raw.again == none_of(found.sort), LAST, found.size)
        return sequences.sliced(memory, found, *(None if end is None else number(end) for end in (lower, upper)))

    def store(self, owner: Value, key: Value, value: Value) -> None:
        if (found := plain(self.memory, owner)).kind != "dict":
            raise Outside("only a dict of your own can be assigned to by key; keep agents and objects in dicts")
        value = unchanging(value) if type(value) is tuple else storable(self.memory.taken(value))
        self.memory.change(owner, changes.storing(key, value), key=key, replaces=is_mutable(value))
        if isinstance(value, Collection) and value.sort is not None:
            self._compare_entry(found, key, value)
            if len(self.memory.heads) > 1 and (first := self.memory.heads[0].get(owner.variable)):
                with self.memory.only_if(first.bound):
                    self._compare_entry(first.value, key, value)

    def _compare_entry(self, earlier: Value, key: Term, new: Collection) -> None:
        """As when a school keeps the best of its pool: if it takes somebody new, it grows or lets somebody go."""
        if not isinstance(earlier, Collection) or earlier.item is None or not is_of(key, earlier.sort):
            return
        if isinstance(old := earlier.item(key), Collection) and old.sort is not None and old.sort.eq(new.sort):
            k = self.memory.key(new.sort)
            with self.memory.only_if(earlier.has(key)):
                self.memory.compare(k, (old.has(k), old.size), (new.has(k), new.size))

    def _set_default(self, owner: Value, key: Value, value: Value) -> Value:
        memory = self.memory
        if isinstance(value, Reference):
            raise Outside("`setdefault` takes a new collection, as in setdefault(key, [])")
        is_missing = no(containers.contains(memory, plain(memory, owner), key))
        with memory.only_if(is_missing):
            memory.change(owner, changes.storing(key, storable(value)), key=key)
        found = memory.read(owner)
        return containers.item_of(memory, owner, found, name_in(found.sort, key))

    def delete(self, owner: Value, key: Value) -> None:
        self.method(owner, "pop", [key], {}, wanted=False)

    def method(
        self, owner: Value, name: str, arguments: Sequence[Value], keywords: Keywords, *, wanted: bool = True
    ) -> Value:
        memory = self.memory
        raw = memory.read(owner)
        if isinstance(raw, Collection) and raw.kind in LISTS and name == "index" and len(arguments) == 1:
            found = replace(raw, again=None)  # A repeat is not the first of its name.
        else:
            found = plain(memory, owner)
        if name == "sort" and found.kind == "list" and not arguments:
            memory.change(owner, changes.becoming(self._sorted(found, keywords)))
            return None
        if not keywords:
            match [name, *arguments]:
                case ["copy"] if found.kind in (*SETS, "list", "deque"):
                    return found
                case ["copy"] if found.kind in ("ranking", "priority"):
                    return replace(found, kind="list")
                case ["copy"] if found.kind == "dict":
                    return replace(self._dict(found), default=found.default)
                case ["clear"]:
                    memory.change(owner, changes.becoming(empty(found.kind)), replaces=True)
                    return None
            if found.kind in DICTS:
                return self._of_dict(owner, found, name, arguments, wanted)
            if found.kind in SETS:
                return self._of_set(owner, found, name, arguments)
            if found.kind in LISTS and (found.item is None or name == "count"):
                return self._of_list(owner, found, name, arguments)
        raise _unknown(name, found)

    def _of_dict(self, owner: Value, found: Collection, name: str, arguments: Sequence[Value], wanted: bool) -> Value:
        memory = self.memory

        def item(k: Term) -> Value:
            return containers.item_of(memory, owner, found, k)

        match [name, *arguments]:
            case ["keys"]:
                return self._view(owner, containers.elements(found))
            case ["values" | "items"] if found.sort is None:
                return self._view(owner, containers.elements(found))
            case ["values" | "items"]:
                template = item(k := memory.key(found.sort))
                if is_mutable(template):
                    raise Outside("give this dict a name before going through its values")
                view = replace(found, item=lambda j: instance(template, k, j), history=None)
                if name == "items":
                    view = replace(view, item=lambda j: (j, instance(template, k, j)), loaded=None, load=None)
                return self._view(owner, view)
            case ["get" | "pop", key, *default] if len(default) < 2:
                has, value = containers.contains(memory, found, key), None
                if found.sort is None and name == "pop" and not default:
                    raise Raises("the key is in the dict")
                if found.item and wanted:
                    value = found.item(name_in(found.sort, key))
                if (name == "pop" or is_of(value, WHOLE, TRUTH) or isinstance(value, Collection)) and not default:
                    memory.require(has, "the key is in the dict")  # A number or a collection is never None.
                elif wanted:
                    default = [memory.read([*default, None][0])]
                    value = merged(has, value, default[0]) if found.item else default[0]
                if any(isinstance(each, Reference) for each in arguments):
                    raise Outside(f"`{name}` takes a new collection as its default")
                if name == "pop":
                    value = memory.named("popped", value)
                    memory.change(owner, changes.removing(key), replaces=True)
                    return value
                if isinstance(value, Collection) and is_mutable(value) and found.item and isinstance(owner, Reference):
                    return self._view(memory.under(owner, name_in(found.sort, key)), value)
                return value
            case ["setdefault", key, value]:
                return self._set_default(owner, key, value)
            case ["update", other] if found.default != "Counter":
                memory.change(owner, changes.becoming(self._updated(found, self._dict(other))), replaces=True)
                return None
        raise _unknown(name, found)

    def _updated(self, old: Collection, new: Collection) -> Collection:
        if old.item is None or new.item is None:
            return new if old.item is None else old
        k = name_in(new.sort, self.memory.key(old.sort))
        stream = Stream((k,), either(old.has(k), new.has(k)), k, old)
        return streams.as_dict(self.memory, stream, k, merged(new.has(k), new.item(k), old.item(k)))

    def _of_set(self, owner: Value, found: Collection, name: str, arguments: Sequence[Value]) -> Value:
        memory = self.memory
        match [name, *arguments]:
            case ["add", member]:
                memory.change(owner, changes.adding(member))
            case ["remove" | "discard", member]:
                if name == "remove":
                    memory.require(containers.contains(memory, found, member), "what is removed is there")
                memory.change(owner, changes.removing(member))
            case ["pop"]:
                member = self._first(name, self._stream(found), lambda element: (), [])
                memory.change(owner, changes.removing(member))
                return member
            case ["union" | "difference" | "intersection", other]:
                return streams.combined(memory, found, self._stream(other), name)
            case ["update" | "difference_update" | "intersection_update", other]:
                operation = "union" if name == "update" else name.removesuffix("_update")
                new = streams.combined(memory, found, self._stream(other), operation)
                memory.change(owner, changes.becoming(new))
            case _:
                raise _unknown(name, found)
        return None

    def _of_list(self, owner: Value, found: Collection, name: str, arguments: Sequence[Value]) -> Value:
        memory = self.memory
        match [found.kind, name, *arguments]:
            case ["ranking", "prefers", one, other] if found.order:
                return found.order(name_in(found.sort, one)) < found.order(name_in(found.sort, other))
            case ["ranking", "best", among] if found.order:
                k, none = memory.key(found.sort), none_of(found.sort)
                offered = streams.members(memory, self._stream(among), found.sort)
                return memory.least(k, either(k == none, offered(k)), (found.order(k),), TRUE)
            case ["ranking", "top", among]:  # There are no ties.
                best = self._of_list(owner, found, "best", [among])
                return changes.appending(memory, empty("list"), best)(empty("list"), no(best == none_of(found.sort)))
            case [_, "index", member]:
                if found.sort is None:
                    raise Raises("`index` finds what it looks for")
                memory.require(containers.contains(memory, found, member), "`index` finds what it looks for")
                return sequences.densified(memory, found).order(name_in(found.sort, member))  # type: ignore[misc]
            case [_, "count", member]:
                if found.load:
                    return found.load(name_in(found.loaded, member))
                if found.item is None:
                    return count(containers.contains(memory, found, member))
            case [_, "append", member]:
                memory.change(owner, changes.appending(memory, found, member, repeats=self.repeats))
                return None
            case ["deque", "appendleft", member]:
                memory.change(owner, changes.appending(memory, found, member, in_front=True))
                return None
            case [_, "insert", place, member] if number(place).eq(ZERO):
                memory.change(owner, changes.appending(memory, found, member, in_front=True))
                return None
            case [_, "extend", other]:
                more = streams.as_sequence(memory, found.kind, self._stream(other))
                memory.change(owner, changes.becoming(sequences.joined(memory, found, more)))
                return None
            case [_, "reverse"]:
                memory.change(owner, changes.becoming(sequences.backwards(found)))
                return None
            case [_, "remove", member]:
                memory.require(containers.contains(memory, found, member), "what is removed is there")
                memory.change(owner, changes.removing(member))
                return None
            case [_, "pop"] | ["list", "pop", _] | ["deque", "popleft"]:
                index = ZERO if name == "popleft" else number([*arguments, LAST][0])
                member = sequences.key_at(memory, found, index, f"`{name}` finds something")
                memory.change(owner, changes.removing(member, is_last=index.eq(LAST)))
                return member
        raise _unknown(name, found)


def _is_last(index: Value) -> bool:
    return is_of(index, WHOLE) and index.eq(LAST)


def _unknown(name: str, collection: Collection) -> Outside:
    return Outside(f"a proof does not know the method `{name}` of this {collection.kind} with such arguments")
