"""Putting a formula to Z3: time limits, Ctrl-C, repeatable models, and a second opinion."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import z3

from matchproof.markets.errors import InputError, MatchproofError, OutOfTime, Undecided
from matchproof.smt.terms import Term, all_of, as_z3

Refine = Callable[[z3.ModelRef], Sequence[Term]]

_LIMITS = ("timeout", "rlimit", "memory_max_size")
_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)
_second_opinion: ContextVar[bool] = ContextVar("second_opinion", default=False)


class Disagreement(MatchproofError):
    """Two methods that should agree do not. This is a fault in matchproof or in a solver, never a verdict."""


class _Watch:
    """Interrupts Z3 at the deadline. Setting its own time-out would slow an incremental solver many times over."""

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.ended = threading.Event()
        self._busy: Any = None
        self._thread: threading.Thread | None = None

    def check_clock(self) -> None:
        if time.time() >= self.deadline:
            raise OutOfTime

    @contextmanager
    def watching(self, solver: Any) -> Iterator[None]:
        self.check_clock()
        if self._thread is None:  # not before it is needed, as worker processes are forked meanwhile
            self._thread = threading.Thread(target=self._interrupt, daemon=True)
            self._thread.start()
        self._busy = solver
        try:
            yield
        finally:
            self._busy = None
        self.check_clock()

    def _interrupt(self) -> None:
        # Again and again: an interrupt that comes just before a check is lost.
        while not self.ended.wait(max(self.deadline - time.time(), 0.02)):
            if (solver := self._busy) is not None and time.time() >= self.deadline:
                z3.Z3_solver_interrupt(solver.ctx.ref(), solver.solver)
            del solver  # Z3's objects must be freed by the thread that uses them


@contextmanager
def solving(deadline: float | None, *, second_opinion: bool = False) -> Iterator[None]:
    """Give every query inside a deadline (by `time.time`), and optionally put each to cvc5 as well."""
    watch = None if deadline is None else _Watch(deadline)
    tokens = _watch.set(watch), _second_opinion.set(second_opinion)
    try:
        yield
    except z3.Z3Exception as error:
        if not any(limit in str(error) for limit in ("memory", "resource limit", "canceled")):
            raise
        raise _gave_up(error.value.decode() if isinstance(error.value, bytes) else str(error)) from None
    finally:
        if watch:
            watch.ended.set()
        _watch.reset(tokens[0])
        _second_opinion.reset(tokens[1])


def _callers_limits() -> list[str]:
    unlimited = ("0", str(2**32 - 1))
    return [name for name in _LIMITS if z3.get_param(name) not in unlimited]


def _gave_up(reason: str) -> Undecided:
    limits = "".join(f"; its {name} was set with z3.set_param" for name in _callers_limits())
    return Undecided(f"Z3 could not decide ({reason}{limits})")


@contextmanager
def _exact_text() -> Iterator[None]:
    """The caller may have told Z3 to print rounded decimals."""
    before = z3.get_param("pp.decimal")
    z3.set_param("pp.decimal", False)
    try:
        yield
    finally:
        z3.set_param("pp.decimal", before)


def _new_context() -> z3.Context:
    context = z3.Context()
    z3.Z3_enable_concurrent_dec_ref(context.ref())
    return context


@lru_cache(maxsize=1)
def _shared_context(limits: tuple[str, ...]) -> z3.Context:
    """A context keeps the limits that were set when it was made."""
    return _new_context()


class Solver:
    """An incremental solver for "QF_FD" (Booleans only) or "QF_LRA". All solving goes through this class.

    It works in a Z3 context of its own, so that its models depend on nothing that the process solved before.
    `refine(model)` gives true terms that were left out: all that it gave before, to any solver, and then those that
    the model breaks. A model counts once the solver holds them all.
    """

    def __init__(
        self, logic: str, *terms: Term, refine: Refine | None = None, context: z3.Context | None = None
    ) -> None:
        self.logic, self._refine = logic, refine
        self._context = context or _new_context()
        self._solver = z3.SolverFor(logic, ctx=self._context)
        self._assumed: list[tuple[Any, Term]] = []
        self._translated: dict[int | bool, tuple[Any, Term]] = {}
        # Z3's own `assertions()` are simplified under QF_FD, and come back empty once they contradict each other.
        self._asserted: list[list[Term]] = [[]]
        self._lemmas_held = [0]
        self.add(*terms)

    def add(self, *terms: Term) -> None:
        self._asserted[-1].append(term := as_z3(all_of(terms)))
        self._solver.add(term.translate(self._context))

    def push(self) -> None:
        self._solver.push()
        self._asserted.append([])
        self._lemmas_held.append(self._lemmas_held[-1])

    def pop(self) -> None:
        self._solver.pop()
        self._asserted.pop()
        self._lemmas_held.pop()

    def _with_local(self, term: Term) -> tuple[Any, Term]:
        key = term if isinstance(term, bool) else term.ast.value  # an address, valid while the entry holds the term
        if key not in self._translated:
            self._translated[key] = as_z3(term).translate(self._context), term
        return self._translated[key]

    def satisfiable(self, assumptions: Iterable[Term] = ()) -> bool:
        """Decide the formula under `assumptions`, or raise `Undecided`. Z3's "unknown" never passes for "unsat"."""
        self._assumed = list(map(self._with_local, assumptions))
        while self._check():
            missing = self._refine(self.model())[self._lemmas_held[-1] :] if self._refine else ()
            if not missing:
                return True
            self.add(*missing)
            self._lemmas_held[-1] += len(missing)
        return False

    def _check(self) -> bool:
        assumed = self._assumed
        # Solver.check would coerce each assumption again, which costs more than a small query.
        terms = (z3.Ast * len(assumed))(*[local.ast for local, _ in assumed])
        with watch.watching(self._solver) if (watch := _watch.get()) else nullcontext():
            answer = z3.CheckSatResult(
                z3.Z3_solver_check_assumptions(self._context.ref(), self._solver.solver, len(assumed), terms)
            )
        if answer == z3.unknown:
            reason = self._solver.reason_unknown()
            # Z3 takes Ctrl-C for itself, and reports it as a reason.
            if "keyboard" in reason or (("interrupt" in reason or "cancel" in reason) and not _callers_limits()):
                raise KeyboardInterrupt
            raise _gave_up(reason)
        if _second_opinion.get() and cvc5_satisfiable(self.smt2(term for _, term in assumed)) != (answer == z3.sat):
            raise Disagreement(f"Z3 answers {answer} to a query, and cvc5 does not")
        return bool(answer == z3.sat)

    def model(self) -> Any:
        """The model after a satisfiable check, for `terms.is_true` and `terms.value_of`."""
        return self._solver.model().translate(z3.main_ctx())

    def core(self) -> Sequence[Term]:
        """The assumptions that an unsatisfiable check needed."""
        needed = {term.get_id() for term in self._solver.unsat_core()}
        return [term for local, term in self._assumed if local.get_id() in needed]

    @_exact_text()
    def smt2(self, assumptions: Iterable[Term] = ()) -> str:
        """The query as an SMT-LIB script."""
        terms = [*(term for level in self._asserted for term in level), *map(as_z3, assumptions)]
        context = z3.Context()  # the script numbers its subterms as the context does
        formula = z3.And(*terms, True, True).translate(context)
        logic = "QF_UF" if self.logic == "QF_FD" else self.logic
        script: str = z3.Z3_benchmark_to_smtlib_string(
            context.ref(), "matchproof", logic, "unknown", "", 0, (z3.Ast * 0)(), formula.as_ast()
        )
        return script


def has_model(logic: str, *terms: Term, refine: Refine | None = None) -> bool:
    """A new context costs more than a small query. One serves wherever the answer cannot depend on earlier queries,
    as "unknown" can under quantifiers."""
    context = None if logic == "ALL" else _shared_context(tuple(map(z3.get_param, _LIMITS)))
    return Solver(logic, *terms, refine=refine, context=context).satisfiable()


def solve(logic: str, *terms: Term, refine: Refine | None = None) -> Any:
    """A model of the terms, or None if they have none, which is the usual case and so is asked first."""
    if logic != "ALL" and not has_model(logic, *terms, refine=refine):
        return None
    solver = Solver(logic, *terms, refine=refine)
    return solver.model() if solver.satisfiable() else None


def cvc5_satisfiable(script: str) -> bool:
    if (answer := cvc5_answer(script, {})) not in ("sat", "unsat"):
        raise Undecided(f"cvc5 could not decide ({answer})")
    return answer == "sat"


def cvc5_answer(script: str, options: Mapping[str, str]) -> str:
    try:
        import cvc5
    except ImportError:
        raise InputError('a second opinion needs cvc5; install the extra, as in pip install ".[cvc5]"') from None
    solver = cvc5.Solver(cvc5.TermManager())
    for option, value in options.items():
        solver.setOption(option, value)
    if watch := _watch.get():
        solver.setOption("tlimit-per", str(min(max(int((watch.deadline - time.time()) * 1000), 1), 2**31)))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "query")
    answer = ""
    while not (command := parser.nextCommand()).isNull():
        answer = command.invoke(solver, parser.getSymbolManager()).strip() or answer
    return answer
