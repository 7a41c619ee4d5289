"""The built-in functions that a program may call."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from matchproof.smt.every_size.logic import FALSE, TRUE, TRUTH, WHOLE, Term, both, constant, count, no
from matchproof.smt.programs import changes, containers, sequences, streams
from matchproof.smt.programs.containers import empty, plain
from matchproof.smt.programs.facts import before
from matchproof.smt.programs.market import spelling
from matchproof.smt.programs.memory import Memory, Raises
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.streams import Stream, streamed
from matchproof.smt.programs.values import (
    DICTS,
    LAZY,
    ONE,
    SETS,
    ZERO,
    Collection,
    Reference,
    Value,
    instance,
    is_mutable,
    is_name,
    is_of,
    merged,
    none_of,
    number,
)

LISTS = ("list", "tuple", "ranking", "priority", "deque")
Keywords = Mapping[str, Value]


@dataclass(frozen=True, eq=False)
class Function:
    """Anything that can be called. `name` is set for one of the library."""

    call: Callable[[Sequence[Value], Keywords], Value]
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Range:
    start: Term
    stop: Term


class Formatted:
    """The text of an f-string. It can be printed, and nothing can be learnt from it."""


def truth(memory: Memory, value: Value) -> Term:
    """No name is the empty string."""
    if value is None or isinstance(value, str):
        return TRUE if value else FALSE
    if is_of(value, TRUTH):
        return value
    if is_name(value) or is_of(value, WHOLE):
        return no(value == (ZERO if is_of(value, WHOLE) else none_of(value.sort())))
    found = plain(memory, value)
    if found.kind == "generator":
        raise Outside("an iterator is tested for truth; test the collection itself")
    return FALSE if found.sort is None else found.size > 0


def sort_key(memory: Memory, value: Value) -> tuple[Term, ...]:
    """Numbers that compare as the value does with another of its kind."""
    if type(value) is tuple:
        return tuple(part for each in value for part in sort_key(memory, each))
    if is_name(value):
        memory.require(no(value == none_of(value.sort())), "None is not compared or sorted")
        return (spelling(value),)
    if value is None:
        raise Raises("None is not compared or sorted")
    return (count(value) if is_of(value, TRUTH) else number(value),)


def storable(value: Value) -> Value:
    """What may be an element, or a value of a dict."""
    if type(value) is tuple:
        return tuple(map(storable, value))
    if value is None or is_name(value) or is_of(value, WHOLE, TRUTH) or isinstance(value, Reference):
        return value
    if isinstance(value, Collection) and value.kind not in LAZY:
        return value
    raise Outside("a collection can hold only agents, objects, whole numbers, truth values and other collections")


def unchanging(value: Value) -> Value:
    if type(value) is tuple:
        return tuple(map(unchanging, value))
    if isinstance(value, Reference) or is_mutable(value):
        raise Outside("one set, list or dict would be in several places, or in a tuple; make each afresh, or copy it")
    return storable(value)


class Functions:
    def __init__(self, memory: Memory, *, repeats: bool) -> None:
        """With `repeats`, a list may end in a name that it holds already."""
        self.memory, self.repeats = memory, repeats

    def literal(self, kind: str, names: Sequence[Value]) -> Collection:
        found = empty(kind)
        for name in names:
            change = changes.adding(name) if kind in SETS else changes.appending(self.memory, found, name)
            found = change(found, TRUE)
        return found

    def _stream(self, value: Value) -> Stream:
        return streamed(self.memory, self.literal("list", value) if type(value) is tuple else value)

    def _view(self, of: Value, view: Collection, kind: str = "view") -> Collection:
        return replace(view, kind=kind, source=of if isinstance(of, Reference) else getattr(of, "source", None))

    def _keyed(self, key: Value, sign: int) -> Callable[[Value], tuple[Term, ...]]:
        if key is not None and not isinstance(key, Function):
            raise Outside("a key is a function")

        def keyed(element: Value) -> tuple[Term, ...]:
            parts = sort_key(self.memory, key.call([element], {}) if key else element)
            return parts if sign > 0 else tuple(-part for part in parts)

        return keyed

    def _sorted(self, collection: Collection, keywords: Keywords) -> Collection:
        reverse = keywords.get("reverse", FALSE)
        if keywords.keys() - {"key", "reverse"} or (reverse is not TRUE and reverse is not FALSE):
            raise Outside("sorting takes a key, and reverse as True or False")
        return sequences.sorted_by(self.memory, collection, self._keyed(keywords.get("key"), 1 - 2 * (reverse is TRUE)))

    def _first(
        self, name: str, stream: Stream, key: Callable[[Value], tuple[Term, ...]], default: Sequence[Value]
    ) -> Value:
        """The earliest element of least key."""
        memory, claim, keys = self.memory, f"`{name}` is given something", None
        if stream.keys:
            with memory.for_each(stream.keys, stream.condition):
                keys = (*key(stream.element), *stream.order)
        if keys is None:
            if not default:
                raise Raises(claim)
            return default[0]
        k, over = stream.single
        found = memory.least(k, stream.condition, keys, over.size > 0 if stream.whole else FALSE)
        exists = instance(stream.condition, k, found)
        if not default:
            memory.require(exists, claim)
        return merged(exists, stream.at(found), default[0]) if default else stream.at(found)

    def function(self, name: str, arguments: Sequence[Value], keywords: Keywords) -> Value:
        memory, sign = self.memory, -1 if name == "max" else 1
        match [name, *arguments]:
            case ["min" | "max", values] if keywords.keys() <= {"key", "default"}:
                default = [keywords["default"]] if "default" in keywords else []
                return self._first(name, self._stream(values), self._keyed(keywords.get("key"), sign), default)
            case ["min" | "max", one, other] if keywords.keys() <= {"key"}:
                key = self._keyed(keywords.get("key"), sign)
                merged(TRUE, one, other)
                return merged(before(key(other), key(one)), other, one)
            case ["sorted", values]:
                return self._sorted(streams.as_sequence(memory, "list", self._stream(values)), keywords)
            case ["enumerate", values, *start] if len(start) + len(keywords) < 2 and keywords.keys() <= {"start"}:
                first = number([*start, *keywords.values(), ZERO][0])
                found = sequences.densified(memory, containers.elements(plain(memory, values)))
                item, order = found.item or (lambda k: k), found.order or constant(ZERO)
                numbered = replace(found, item=lambda k: (order(k) + first, item(k)), loaded=None, load=None)
                return self._view(values, numbered, "generator")
            case ["print", *_] if keywords.keys() <= {"sep", "end"} and all(type(k) is str for k in keywords.values()):
                return None
            case _ if keywords:
                pass
            case ["set" | "frozenset" | "list" | "tuple" | "deque" | "dict"]:
                return empty(name)
            case ["set" | "frozenset", values]:
                return streams.as_set(memory, name, self._stream(values))
            case ["list" | "tuple" | "deque", values]:
                return streams.as_sequence(memory, name, self._stream(values))
            case ["iter", Collection(kind="tuple" | "ranking" | "priority") as values] if values.item is None:
                return replace(values, kind="iterator")
            case ["dict", values]:
                return self._dict(values)
            case ["defaultdict", Function(name="list" | "set" | "int" as made)]:
                return Collection("dict", default=made)
            case ["Counter"]:
                return Collection("dict", default="Counter")
            case ["filter" | "map", Function() as function, values]:
                return self._applied(name, function, self._stream(values))
            case ["reversed", values] if plain(memory, values).kind in LISTS:
                return self._view(values, sequences.backwards(plain(memory, values)), "generator")
            case ["range", stop]:
                return Range(ZERO, number(stop))
            case ["range", start, stop]:
                return Range(number(start), number(stop))
            case ["len", values] if getattr(found := memory.read(values), "again", None) is not None:
                return containers.length(found)
            case ["len", values] if (found := plain(memory, values)).kind != "generator":
                return found.size
            case ["bool", value]:
                return truth(memory, value)
            case ["any" | "all", values]:
                stream = self._stream(values)
                wanted = self._truth_of(stream) if name == "any" else no(self._truth_of(stream))
                exists = streams.exists(memory, stream.keys, both(stream.condition, wanted))
                return exists if name == "any" else no(exists)
            case ["sum", values]:
                return self._sum(self._stream(values))
            case ["next", Stream() as stream, *default] if len(default) < 2:
                return self._first(name, stream, lambda element: (), default)
            case ["next", Collection(kind="iterator") as fresh, *default] if len(default) < 2:
                return self._first(name, self._stream(replace(fresh, kind="tuple")), lambda element: (), default)
            case ["next", Reference() as source, *default] if len(default) < 2:
                if getattr(found := memory.read(source), "kind", None) == "iterator":
                    first = self._first(name, self._stream(replace(found, kind="tuple")), lambda element: (), [None])
                    if not default:
                        memory.require(found.size > 0, "`next` is given something")
                    memory.change(source, changes.removing(first))
                    return merged(found.size > 0, first, default[0]) if default else first
            case ["iter", values]:
                return self._stream(values)
        raise Outside(f"a proof does not know `{name}` with such arguments")

    def _applied(self, name: str, function: Function, stream: Stream) -> Stream:
        if stream.keys:
            with self.memory.for_each(stream.keys, stream.condition):
                result = function.call([stream.element], {})
                if name == "map":
                    return replace(stream, element=storable(result))
                return replace(stream, condition=both(stream.condition, truth(self.memory, result)), whole=False)
        return Stream()  # If Python would raise at each element, it is required that there is none.

    def _truth_of(self, stream: Stream) -> Term:
        found = FALSE
        if stream.keys:
            with self.memory.for_each(stream.keys, stream.condition):
                found = truth(self.memory, stream.element)
        return found

    def _sum(self, stream: Stream) -> Term:
        if not stream.keys:
            return ZERO
        if not is_of(stream.element, TRUTH) and not (is_of(stream.element, WHOLE) and stream.element.eq(ONE)):
            raise Outside("`sum` can only count, as in sum(1 for ...)")
        return self.memory.count(stream.single[0], both(stream.condition, self._truth_of(stream)))

    def _dict(self, values: Value) -> Collection:
        if not isinstance(values, Stream) and (found := plain(self.memory, values)).kind in DICTS:
            if found.item:
                unchanging(found.item(self.memory.key(found.sort)))
            return replace(found, kind="dict", default=None)
        stream = self._stream(values)
        if stream.keys and (type(stream.element) is not tuple or len(stream.element) != 2):
            raise Outside("`dict` takes a dict, or pairs")
        return streams.as_dict(self.memory, stream, *unchanging(stream.element or (None, None)))

    def from_keys(self, arguments: Sequence[Value], keywords: Keywords) -> Collection:
        if keywords or len(arguments) not in (1, 2):
            raise Outside("`dict.fromkeys` takes the keys and a value")
        stream = self._stream(arguments[0])
        return streams.as_dict(self.memory, stream, stream.element, unchanging([*arguments, None][1]))
