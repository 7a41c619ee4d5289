"""Symbolic execution of statements: from the text of a function to its transition system."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from matchproof.smt.every_size.logic import (
    FALSE,
    TRUE,
    NoProof,
    Term,
    both,
    either,
    implies,
    no,
    when,
)
from matchproof.smt.programs import containers, sequences
from matchproof.smt.programs.calls import Call, Calls
from matchproof.smt.programs.containers import plain
from matchproof.smt.programs.expressions import Frame, is_lazy, unknown
from matchproof.smt.programs.library import Range, truth, unchanging
from matchproof.smt.programs.loops import looped
from matchproof.smt.programs.market import Setting
from matchproof.smt.programs.memory import Raises
from matchproof.smt.programs.outcome import finish
from matchproof.smt.programs.seats import RIVAL_SEATING, compare_seats
from matchproof.smt.programs.source import Constant, Meaning, Outside, Text
from matchproof.smt.programs.system import Loop, Step
from matchproof.smt.programs.values import (
    ZERO,
    Reference,
    Value,
    Variable,
)

_IN_PLACE = {ast.BitOr: "update", ast.Sub: "difference_update", ast.BitAnd: "intersection_update"}


def system_of(texts: Sequence[Text], setting: Setting, options: Mapping[str, Constant] | None = None) -> list[Step]:
    """The steps of the first function. The last is a loop with no round, whose state is the outcome."""
    execution = _Execution(texts, setting)
    memory = execution.memory
    try:
        keywords = {name: execution.constant(value) for name, value in (options or {}).items()}
        finish(memory, setting.market, execution.meaning(Meaning(function=0)).call([setting], keywords))
    except Outside as reason:
        raise NoProof(f"{memory.place}: {reason}") from None
    except Raises as claim:
        raise NoProof(f"{memory.place}: it is false that {claim}") from None
    return memory.steps


class _Execution(Calls):
    def bind(self, target: ast.expr, value: Value, frame: Frame) -> None:
        memory = self.memory
        match target:
            case ast.Name() if variable := frame.find(target.id):
                is_whole = isinstance(value, Reference) and not value.keys
                memory.assign(variable, self._kept(memory.taken(value) if is_whole else value))
            case ast.Tuple() | ast.List() if type(value) is tuple and len(value) == len(target.elts):
                whole = [
                    memory.taken(each) if isinstance(each, Reference) and not each.keys else each for each in value
                ]
                for inner, part in zip(target.elts, whole):
                    self.bind(inner, part, frame)
            case ast.Subscript() if not isinstance(target.slice, ast.Slice):
                owner, key = self.values([target.value, target.slice], frame)
                self.library.store(owner, key, value)
            case _:
                raise unknown(target)

    def block(self, statements: Sequence[ast.stmt], call: Call) -> None:
        memory = self.memory
        for statement in statements:
            if memory.reached is FALSE:
                return
            memory.place = f"{call.text.file}, line {statement.lineno}"
            try:
                self._statement(statement, call)
            except Raises as claim:
                memory.require(FALSE, str(claim))
                memory.reached = FALSE

    def _statement(self, node: ast.stmt, call: Call) -> None:
        memory = self.memory
        match node:
            case ast.Pass() | ast.Nonlocal() | ast.Expr(value=ast.Constant()) | ast.AnnAssign(value=None, simple=1):
                pass
            case ast.Expr():
                self.value(node.value, call)
            case ast.Assign(targets=[target], value=value) | ast.AnnAssign(target=target, value=ast.expr() as value):
                self.bind(target, self.value(value, call), call)
            case ast.Assign():
                value = unchanging(self.value(node.value, call))
                for target in node.targets:
                    self.bind(target, value, call)
            case ast.AugAssign():
                self._augmented(node, call)
            case ast.Delete(targets=[ast.Subscript() as target]) if not isinstance(target.slice, ast.Slice):
                self.library.delete(*self.values([target.value, target.slice], call))
            case ast.FunctionDef(decorator_list=[]) if not any(map(_runs_code, [node.returns, node.args])):
                self.bind(ast.Name(node.name), self.closure(node, call), call)
            case ast.Assert():
                memory.require(self.condition(node.test, call), "the assertion holds")
            case ast.Raise():
                raise Raises("this `raise` is never reached")
            case ast.Return():
                result = memory.taken(self.value(node.value, call)) if node.value else None
                memory.assign(
                    call.result, result if type(result) is tuple and not is_lazy(result) else self._kept(result)
                )
                call.returns, memory.reached = call.returns + 1, FALSE
            case ast.Break() | ast.Continue() if call.jumps:
                call.jumps[-1][type(node)] = either(call.jumps[-1][type(node)], memory.reached)
                memory.reached = FALSE
            case ast.If():
                condition, before, ends = memory.named("if", self.condition(node.test, call)), memory.reached, []
                for taken, branch in ((condition, node.body), (no(condition), node.orelse)):
                    memory.reached = both(before, taken)
                    self.block(branch, call)
                    ends.append(memory.reached)
                memory.reached = self._joined(before, *ends)
            case ast.While():
                self._loop(node, call, Loop(""), lambda: self._guarded(node.test, call), lambda: None)
            case ast.For():
                self._for(node, call)
            case _:
                raise unknown(node)

    def _joined(self, whole: Term, *parts: Term) -> Term:
        return whole if self.memory.is_certain(whole, either(*parts)) else either(*parts)

    def _guarded(self, test: ast.expr, frame: Frame) -> Term:
        with self.memory.only_if(TRUE):
            return self.condition(test, frame)
        return FALSE

    def _augmented(self, node: ast.AugAssign, call: Call) -> None:
        """A set or a list is changed in place."""
        library, target = self.library, node.target
        place = self.values([target.value, target.slice], call) if isinstance(target, ast.Subscript) else []
        old = library.item(*place) if place else self.value(target, call)
        other = self.value(node.value, call)
        if is_lazy(other):
            raise Outside("make a list or a set of what is added here")
        if not isinstance(old, Reference):
            new = self.operated(node.op, old, other)
            return library.store(*place, new) if place else self.bind(target, new, call)  # type: ignore[call-arg]
        kind = plain(self.memory, old).kind
        if kind in ("list", "deque") and isinstance(node.op, ast.Add):
            library.method(old, "extend", [other], {})
        elif kind == "set" and type(node.op) in _IN_PLACE and plain(self.memory, other).kind in ("set", "frozenset"):
            library.method(old, _IN_PLACE[type(node.op)], [other], {})
        else:
            raise unknown(node)
        # Python then assigns the collection to its place, which must be where it still is.
        if not place and self.value(target, call) != old:
            raise unknown(node)
        return None

    def _for(self, node: ast.For, call: Call) -> None:
        """It counts its rounds, and in each takes the element with that index."""
        memory, rounds = self.memory, Variable("rounds")
        walked = self.value(node.iter, call)
        source: Value = walked if isinstance(walked, Reference) else getattr(walked, "source", None)
        if isinstance(walked, Range):
            size = when(walked.start < walked.stop, walked.stop - walked.start, ZERO)
        else:
            walked = sequences.densified(memory, containers.elements(plain(memory, walked)))
            size = walked.size
            if walked.sort is None:
                return self.block(node.orelse, call)
        loop, written = Loop("", counted=True), len(memory.writes)
        memory.assign(rounds, ZERO)

        def test() -> Term:
            loop.walk = walked, (made := memory.bindings[rounds].value)
            memory.know(implies(memory.reached, both(made >= 0, made <= size)))
            return made < size

        def advance() -> None:
            made = memory.bindings[rounds].value
            memory.assign(rounds, made + 1)
            if isinstance(walked, Range):
                return self.bind(node.target, walked.start + made, call)
            k = memory.key(walked.sort)
            k = memory.least(k, both(walked.has(k), walked.order(k) == made), (), TRUE)
            return self.bind(node.target, walked.item(k) if walked.item else k, call)

        def undisturbed() -> None:
            for write in memory.writes[written:] if source else ():
                if write.variable is source.variable and write.depth <= len(source.keys):
                    memory.require(no(write.reached), f"the loop does not change `{source.variable.name}` as it goes")

        return self._loop(node, call, loop, test, advance, undisturbed)

    def _loop(
        self,
        node: ast.For | ast.While,
        call: Call,
        loop: Loop,
        test: Callable[[], Term],
        begin: Callable[[], None],
        end: Callable[[], None] = lambda: None,
    ) -> None:
        memory, before, place, body = self.memory, self.memory.reached, self.memory.place, list(node.body)
        hints, jumps = [], {}
        while body and (hint := self._hint(body[0], call)):
            hints.append(hint)
            del body[0]

        def at_head() -> Term:
            loop.variables = self._variables()
            if self.setting.has_rival and self.setting.market.seats:
                compare_seats(memory, RIVAL_SEATING, loop.variables.values())
            return test()

        def round_() -> Term:
            jumps.update({ast.Break: FALSE, ast.Continue: FALSE})
            call.jumps.append(jumps)
            returns, entered = call.returns, memory.reached
            with memory.only_if(TRUE):
                begin()
            self.block(body, call)
            call.jumps.pop()
            loop.left_early = jumps[ast.Break] is not FALSE or call.returns > returns
            memory.reached, memory.place = self._joined(entered, memory.reached, jumps[ast.Continue]), place
            end()
            return memory.reached

        loop.name = memory.unique(place).removesuffix("@1")
        returns = call.returns
        memory.reached = exhausted = looped(memory, loop, at_head, round_, hints)
        self.block(node.orelse, call)
        is_straight = call.returns == returns and memory.reached is exhausted
        memory.reached = before if is_straight else either(memory.reached, jumps[ast.Break])

    def _hint(self, node: ast.stmt, call: Call) -> Callable[[str], None] | None:
        match node:
            case ast.Expr(value=ast.Call(func=function, args=[ast.Lambda() as claim], keywords=[])):
                name = ast.unparse(function)
                if call.text.names.get(name) == Meaning(library="invariant") and not call.find(name.partition(".")[0]):
                    return partial(self._require_hint, claim, call)
        return None

    def _require_hint(self, claim: ast.Lambda, call: Call, moment: str) -> None:
        self.memory.place = f"{call.text.file}, line {claim.lineno}"
        with self.memory.only_if(TRUE):
            holds = truth(self.memory, self.closure(claim, call).call([], {}))
            self.memory.require(holds, f"your invariant holds {moment}")

    def _variables(self) -> dict[str, Value]:
        bindings = self.memory.bindings
        frames = [frame for call in self.calls for frame in reversed(list(call.outwards()))]
        return {name: bindings[it].value for frame in frames for name, it in frame.variables.items() if it in bindings}


def _runs_code(node: ast.AST | None) -> bool:
    """Of a signature, whose annotations Python evaluates."""
    annotations = (
        [each.annotation for each in ast.walk(node) if isinstance(each, ast.arg)]
        if isinstance(node, ast.arguments)
        else [node]
    )
    return any(isinstance(part, ast.Call | ast.NamedExpr) for each in annotations if each for part in ast.walk(each))
