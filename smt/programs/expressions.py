"""Symbolic execution of expressions, in Python's order of evaluation. Whatever is not listed is outside the subset."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

import z3

from matchproof.smt.every_size.logic import FALSE, TRUE, TRUTH, WHOLE, Term, both, either, no, whole
from matchproof.smt.programs import containers, sequences, streams
from matchproof.smt.programs.containers import plain
from matchproof.smt.programs.facts import before
from matchproof.smt.programs.library import Formatted, Function, Keywords, sort_key, storable, truth, unchanging
from matchproof.smt.programs.market import Setting, compare_with_all
from matchproof.smt.programs.memory import Memory, side_of
from matchproof.smt.programs.methods import Library
from matchproof.smt.programs.source import Meaning, Outside, Text
from matchproof.smt.programs.streams import Stream, streamed
from matchproof.smt.programs.values import (
    LAZY,
    SETS,
    Collection,
    Mismatch,
    Reference,
    Sides,
    Value,
    Variable,
    is_name,
    is_of,
    merged,
    none_of,
    number,
    shape,
)

ANY_DEPTH = 1_000
"""Of a comprehension's own variables, which are assigned further in than they are made."""
_SET_OPERATIONS = {ast.Sub: "difference", ast.BitOr: "union", ast.BitAnd: "intersection"}
_INSTEAD: Mapping[type[ast.AST], str] = {
    ast.JoinedStr: "leave out the format",
    ast.Starred: "write the elements out, or join lists with +",
    ast.Yield: "return a collection",
    ast.YieldFrom: "return a collection",
    ast.Try: "test with `if` beforehand",
    ast.Global: "pass the value as an argument",
    ast.Import: "import at the top of the file",
    ast.ImportFrom: "import at the top of the file",
    ast.ClassDef: "keep the state in sets and dicts",
    ast.Match: "write `if` and `elif`",
}


def unknown(node: ast.AST) -> Outside:
    text = ast.unparse(node).partition("\n")[0]
    instead = _INSTEAD.get(type(node), "say it with sets, lists, dicts and loops")
    return Outside(f"a proof cannot follow `{text[:60]}`; {instead}")


@dataclass(eq=False)
class Frame:
    """The variables of a call or a comprehension, within those of the frames around it."""

    text: Text
    variables: dict[str, Variable]
    outer: Frame | None

    def find(self, name: str) -> Variable | None:
        return self.variables.get(name) or (self.outer.find(name) if self.outer else None)

    def outwards(self) -> Iterator[Frame]:
        yield self
        if self.outer:
            yield from self.outer.outwards()


def is_lazy(value: Value) -> bool:
    """Python reads it only when it is used, and we read it at once. So nothing may change in between."""
    if type(value) is tuple:
        return any(map(is_lazy, value))
    return isinstance(value, Stream) or (isinstance(value, Collection) and value.kind in LAZY)


class Expressions:
    def __init__(self, memory: Memory, library: Library, setting: Setting) -> None:
        self.memory, self.library, self.setting = memory, library, setting

    def meaning(self, meaning: Meaning) -> Value:
        raise NotImplementedError

    def closure(self, node: ast.Lambda, frame: Frame) -> Function:
        raise NotImplementedError

    def bind(self, target: ast.expr, value: Value, frame: Frame) -> None:
        raise NotImplementedError

    def constant(self, value: object) -> Value:
        if isinstance(value, bool):
            return TRUE if value else FALSE
        if isinstance(value, int):
            return whole(value)
        if value is None or isinstance(value, str):
            return value
        raise Outside(f"{value!r} is no whole number; a proof follows no other")

    def value(self, node: ast.expr, frame: Frame) -> Value:
        memory = self.memory
        match node:
            case ast.Constant():
                return self.constant(node.value)
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int(amount))):
                return whole(-amount)
            case ast.UnaryOp(op=ast.USub()):
                return -number(self.value(node.operand, frame))
            case ast.UnaryOp(op=ast.Not()) | ast.Compare():
                return self.condition(node, frame)
            case ast.Name():
                return self._named(node.id, frame)
            case ast.Attribute():
                return self._attribute(node, frame)
            case ast.NamedExpr() if not memory.keys:
                self.bind(node.target, self.value(node.value, frame), frame)
                return self.value(node.target, frame)
            case ast.Tuple():
                return tuple(self.values(node.elts, frame))
            case ast.List() | ast.Set():
                return self._display("list" if isinstance(node, ast.List) else "set", node.elts, frame)
            case ast.JoinedStr() if not any(getattr(part, "format_spec", None) for part in node.values):
                self.values([part.value for part in node.values if isinstance(part, ast.FormattedValue)], frame)
                return Formatted()
            case ast.Dict(keys=[]):
                return containers.empty("dict")
            case ast.Subscript(slice=ast.Slice() as part):
                ends = (end or ast.Constant(None) for end in (part.lower, part.upper, part.step))
                return self.library.slice(*self.values([node.value, *ends], frame))
            case ast.Subscript():
                owner, index = self.values([node.value, node.slice], frame)
                if type(owner) is tuple and z3.is_int_value(index) and -len(owner) <= index.as_long() < len(owner):
                    return owner[index.as_long()]
                return self.library.item(owner, index)
            case ast.BinOp():
                return self.operated(node.op, *self.values([node.left, node.right], frame))
            case ast.BoolOp(values=[first, *others]):
                one, rest = self.value(first, frame), others[0] if len(others) == 1 else ast.BoolOp(node.op, others)
                decides = truth(memory, one) if isinstance(node.op, ast.Or) else no(truth(memory, one))
                return self._chosen(decides, lambda: one, partial(self.value, rest, frame))
            case ast.IfExp():
                branches = (partial(self.value, branch, frame) for branch in (node.body, node.orelse))
                return self._chosen(self.condition(node.test, frame), *branches)
            case ast.Lambda():
                return self.closure(node, frame)
            case ast.Call():
                return self._call(node, frame)
            case ast.GeneratorExp():
                return self._stream(node.generators, node.elt, frame)
            case ast.ListComp():
                return streams.as_sequence(memory, "list", self._stream(node.generators, node.elt, frame))
            case ast.SetComp():
                return streams.as_set(memory, "set", self._stream(node.generators, node.elt, frame))
            case ast.DictComp():
                return self._dict(node, frame)
        raise unknown(node)

    def values(self, nodes: Sequence[ast.expr], frame: Frame) -> list[Value]:
        found: list[Value] = []
        for node in nodes:
            written = len(self.memory.writes)
            value = self.value(node, frame)
            if any(map(is_lazy, found)) and any(
                write.variable.depth <= len(self.memory.keys) for write in self.memory.writes[written:]
            ):
                raise Outside("something may change before a view or a generator is read; make a list of it first")
            found.append(value)
        return found

    def _display(self, kind: str, nodes: Sequence[ast.expr], frame: Frame) -> Collection:
        """As in `[i, j]` and `{*taken, house}`."""
        found = containers.empty(kind)
        if not any(isinstance(node, ast.Starred) for node in nodes):
            return self.library.literal(kind, self.values(nodes, frame))
        for node in nodes:
            if isinstance(node, ast.Starred):
                more = self.library.function(kind, [self.value(node.value, frame)], {})
            else:
                more = self.library.literal(kind, [self.value(node, frame)])
            found = (
                self.operated(ast.Add() if kind == "list" else ast.BitOr(), found, more)
                if found.sort is not None
                else more
            )
        return found

    def _named(self, name: str, frame: Frame) -> Value:
        if variable := frame.find(name):
            return self.memory.load(variable)
        if name not in frame.text.names:
            raise Outside(
                f"a proof cannot follow `{name}`; from outside a function it takes only whole numbers, "
                "plain functions, deque, defaultdict, Counter and the usual built-ins"
            )
        return self.meaning(frame.text.names[name])

    def _attribute(self, node: ast.Attribute, frame: Frame) -> Value:
        is_outside = isinstance(node.value, ast.Name) and not frame.find(node.value.id)
        if is_outside and (meaning := frame.text.names.get(ast.unparse(node))):
            return self.meaning(meaning)
        owner, name = self.value(node.value, frame), node.attr
        if isinstance(owner, Setting):
            return owner.attribute(self.memory, name)
        if isinstance(owner, Function) and (owner.name, name) == ("dict", "fromkeys"):
            return Function(self.library.from_keys)
        if is_lazy(owner) or not isinstance(owner, Collection | Reference | Sides):
            raise unknown(node)
        return Function(partial(self._method, owner, name))

    def _method(self, owner: Value, name: str, arguments: Sequence[Value], keywords: Keywords) -> Value:
        if isinstance(found := self.memory.read(owner), Sides):
            if name not in ("items", "keys") or arguments or keywords or isinstance(owner, Reference):
                raise Outside("this dict has both workers and firms as keys; go through one side at a time")
            return Sides(*(self.library.method(side, name, [], {}) for side in (found.agents, found.objects)))
        return self.library.method(owner, name, arguments, keywords)

    def _call(self, node: ast.Call, frame: Frame) -> Value:
        memory = self.memory
        names = [keyword.arg for keyword in node.keywords if keyword.arg]
        if len(names) < len(node.keywords):
            raise unknown(node)
        match node.func:
            case ast.Attribute(value=ast.Name(id=name), attr=method) if self._is_market(name, frame) and not names:
                self._named(name, frame)
                return self.setting.called(memory, method, self.values(node.args, frame))
        function = self.value(node.func, frame)
        if not isinstance(function, Function):
            raise unknown(node)
        read = len(memory.reads)
        given = self.values([*node.args, *(keyword.value for keyword in node.keywords)], frame)
        looked_at, written = memory.reads[read:], len(memory.writes)
        result = function.call(given[: len(node.args)], dict(zip(names, given[len(node.args) :])))
        if any(map(is_lazy, given)) and any(write.variable in looked_at for write in memory.writes[written:]):
            raise Outside("a collection changes while a view or a generator reads it; make a list first")
        return result

    def _is_market(self, name: str, frame: Frame) -> bool:
        binding = self.memory.bindings.get(frame.find(name))  # type: ignore[arg-type]
        return binding is not None and isinstance(binding.value, Setting)

    def _chosen(self, condition: Term, one: Callable[[], Value], other: Callable[[], Value]) -> Value:
        """A branch that is never taken, or that is required not to be, has no value."""
        found = []
        for taken, branch in ((condition, one), (no(condition), other)):
            if taken is not FALSE:
                with self.memory.only_if(taken):
                    found.append(branch())
        if not found:
            raise Outside("each branch of this expression raises an exception")
        if len(found) == 2 and any(isinstance(each, Reference) for each in found):
            raise Outside("this chooses between collections that have names; write an `if` statement")
        return merged(condition, *found) if len(found) == 2 else found[0]

    def condition(self, node: ast.expr, frame: Frame) -> Term:
        match node:
            case ast.UnaryOp(op=ast.Not()):
                return no(self.condition(node.operand, frame))
            case ast.BoolOp():
                sign = no if isinstance(node.op, ast.Or) else both
                return sign(self._all([lambda part=part: sign(self.condition(part, frame)) for part in node.values]))
            case ast.Compare(ops=[operator]):
                return self._compared(operator, *self.values([node.left, *node.comparators], frame))
            case ast.Compare():
                seen = [self.value(node.left, frame)]

                def link(operator: ast.cmpop, right: ast.expr) -> Term:
                    seen.append(number(self.value(right, frame)))
                    return self._compared(operator, number(seen[-2]), seen[-1])

                return self._all([partial(link, *pair) for pair in zip(node.ops, node.comparators)])
        return truth(self.memory, self.value(node, frame))

    def _all(self, parts: Sequence[Callable[[], Term]]) -> Term:
        """Each part is evaluated only if those before it are true."""
        so_far = TRUE
        for part in parts:
            found = FALSE
            if so_far is not FALSE:
                with self.memory.only_if(so_far):
                    found = part()
            so_far = both(so_far, found)
        return so_far

    def _compared(self, operator: ast.cmpop, left: Value, right: Value) -> Term:
        memory = self.memory
        if is_of(left, WHOLE) and is_of(right, WHOLE):
            compare_with_all(memory, left, right)
        match operator:
            case ast.NotIn() | ast.NotEq() | ast.IsNot():
                opposite = {ast.NotIn: ast.In, ast.NotEq: ast.Eq, ast.IsNot: ast.Is}[type(operator)]
                return no(self._compared(opposite(), left, right))
            case ast.In() if type(right) is tuple:
                return either(*(self._compared(ast.Eq(), left, each) for each in right))
            case ast.In():
                if not isinstance(found := memory.read(right), Collection | Sides) or getattr(found, "kind", "") in (
                    "iterator",
                    "outcome",
                ):
                    raise Outside("`in` looks into a set, a list or a dict")
                return containers.contains(memory, side_of(found, left), left)
            case ast.Is() | ast.Eq() if left is None or right is None:
                other = right if left is None else left
                return TRUE if other is None else other == none_of(other.sort()) if is_name(other) else FALSE
            case ast.Is():
                raise Outside("`is` may only compare with None; write ==")
            case ast.Eq() if isinstance(left, str) and isinstance(right, str):
                return TRUE if left == right else FALSE
            case ast.Eq():
                if not z3.is_expr(left) or not is_of(right, left.sort()):
                    raise Outside("== compares two agents, two objects or two numbers; no name may be spelt out")
                return left == right
        if left is not None and right is not None and shape(left) != shape(right):
            raise Mismatch
        one, other = sort_key(memory, left), sort_key(memory, right)
        one, other = (other, one) if isinstance(operator, ast.Gt | ast.LtE) else (one, other)
        return before(one, other) if isinstance(operator, ast.Lt | ast.Gt) else no(before(one, other))

    def operated(self, operator: ast.operator, left: Value, right: Value) -> Value:
        memory = self.memory
        if is_of(left, WHOLE) and isinstance(operator, ast.Add | ast.Sub):
            return left + number(right) if isinstance(operator, ast.Add) else left - number(right)
        if not is_of(left, WHOLE, TRUTH):
            one, other = plain(memory, left), plain(memory, right)
            if one.kind in SETS and other.kind in SETS and type(operator) in _SET_OPERATIONS:
                return streams.combined(memory, one, other, _SET_OPERATIONS[type(operator)])
            if isinstance(operator, ast.Add) and one.kind == other.kind and one.kind in ("list", "tuple"):
                return sequences.joined(memory, one, other)
        raise Outside("a proof follows only + and - of numbers, + of lists, and |, & and - of sets")

    def _stream(
        self, clauses: Sequence[ast.comprehension], element: ast.expr, frame: Frame, first: Value = None
    ) -> Stream:
        """Any element may be evaluated, also one after that at which Python would have stopped."""
        memory = self.memory
        first = self.value(clauses[0].iter, frame) if first is None else first
        names = {part.id for clause in clauses for part in ast.walk(clause.target) if isinstance(part, ast.Name)}
        frame = Frame(frame.text, {name: Variable(name, ANY_DEPTH) for name in sorted(names)}, frame)
        keys: tuple[Term, ...] = ()
        conditions: list[Term] = []
        with ExitStack() as inside:
            for clause in clauses:
                source = streamed(memory, self.value(clause.iter, frame) if keys else first)
                if not source.keys or clause.is_async:
                    return Stream()
                inside.enter_context(memory.for_each(source.keys, source.condition))
                self.bind(clause.target, source.element, frame)
                keys, conditions = (*keys, *source.keys), [*conditions, source.condition]
                for test in clause.ifs:
                    conditions.append(self.condition(test, frame))
                    inside.enter_context(memory.only_if(conditions[-1]))
            over, whole_of = source.over if len(keys) == 1 else None, source.whole and len(conditions) == 1
            return Stream(keys, both(*conditions), storable(self.value(element, frame)), over, whole_of)
        return Stream()  # Python would raise at each element, so it is required that there is none.

    def _dict(self, node: ast.DictComp, frame: Frame) -> Collection | Sides:
        def made(first: Value) -> Collection:
            stream = self._stream(node.generators, ast.Tuple([node.key, node.value]), frame, first)
            key, value = stream.element or (None, None)
            if isinstance(value, Reference | tuple):
                unchanging(value)
            return streams.as_dict(self.memory, replace(stream, element=key), key, value)

        first = self.value(node.generators[0].iter, frame)
        if not isinstance(sides := self.memory.read(first), Sides):
            return made(plain(self.memory, first) if first is None else first)
        found = Sides(made(sides.agents), made(sides.objects))
        if not all(
            new.sort is not None and new.sort.eq(old.sort)
            for new, old in ((found.agents, sides.agents), (found.objects, sides.objects))
        ):
            raise Outside("this goes through both workers and firms; go through one side at a time")
        return found
