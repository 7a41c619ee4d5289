"""Putting obligations to Z3, under a limit on work and not on time, so that the answer is the same on any computer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from typing import NamedTuple

import z3

from matchproof.smt.every_size.arguments import Obligation
from matchproof.smt.every_size.logic import TRUE, Term, both, either, filled, no
from matchproof.smt.solver import Disagreement, cvc5_answer

WORK = 600_000
"""In Z3's own units, for one obligation and one attempt."""
CVC5_OPTIONS = [{"rlimit": "300000", "fresh-binders": "true", method: "true"} for method in ("enum-inst", "mbqi")]


class Attempt(NamedTuple):
    """Z3 tries facts at terms that other facts made, at once up to this `depth`, and when it is stuck up to `deepest`.

    Its own depth of 10 drowns it in "the next of the next of ...".
    """

    seed: int
    depth: int
    deepest: int = 20
    arithmetic: int = 6
    """Which of Z3's solvers for it. The older one, 2, is the quicker at mere comparisons."""


ATTEMPTS = (Attempt(0, 2), Attempt(1, 3), Attempt(2, 1), Attempt(3, 5))
_PLAIN = Attempt(0, 2, 2, 2)
BRIEF = (_PLAIN, Attempt(1, 4, 20, 2))
"""What suits an obligation mostly proves it at once, so these come first, with a fifth of the work."""
Names = Mapping[str, Sequence[Term]]
"""Terms, by the name of their sort."""


def unproved(
    obligations: Iterable[Obligation],
    attempts: Sequence[Attempt] = ATTEMPTS,
    work: int = WORK,
    naming: Callable[[Term], Names | None] | None = None,
) -> Obligation | None:
    """The first that Z3 proves in none of the attempts. Only "unsat" is a proof.

    `naming` guesses the terms at which the facts must be tried. A wrong guess only fails.
    """
    context = z3.Context()  # of its own, so that nothing depends on what the process solved before

    def answers(denial: Term) -> Iterator[z3.CheckSatResult]:
        formula = denial.translate(context)
        if naming:
            yield from (_solved(formula, attempt, work // 5)[1] for attempt in BRIEF)
            if names := naming(universal := skolemized(denial)):
                weaker = instances(universal, names).translate(context)
                if _solved(weaker, _PLAIN, 10 * work)[1] == z3.unsat:
                    yield z3.unsat
        yield from (_solved(formula, attempt, work)[1] for attempt in attempts)

    for obligation in obligations:
        found = answers(both(*obligation.given.values(), no(obligation.goal)))
        if next((answer for answer in found if answer != z3.unknown), None) != z3.unsat:
            return obligation
    return None


def skolemized(fact: Term) -> Term:
    """With each quantifier universal, and under no negation. It has a model just if the fact has."""
    if not has_quantifier(fact) or (z3.is_quantifier(fact) and fact.is_forall() and not has_quantifier(fact.body())):
        return fact
    if z3.is_and(fact):  # Z3 would rewrite the parts that are in this form already, and with new symbols.
        return both(*map(skolemized, fact.children()))
    (goal := z3.Goal()).add(fact)
    return z3.Tactic("nnf")(goal).as_expr()


def has_quantifier(fact: Term) -> bool:
    (goal := z3.Goal()).add(fact)
    return bool(_QUANTIFIERS(goal))


_QUANTIFIERS = z3.Probe("has-quantifiers")


def instances(fact: Term, names: Names) -> Term:
    """A consequence of the fact: what it says of all, it says of these names."""
    if (z3.is_and(fact) or z3.is_or(fact)) and has_quantifier(fact):
        return (both if z3.is_and(fact) else either)(*(instances(part, names) for part in fact.children()))
    if not z3.is_quantifier(fact) or not fact.is_forall():
        return fact
    choices = [names.get(fact.var_sort(k).name(), ()) for k in reversed(range(fact.num_vars()))]
    body = fact.body()
    found = [filled(body, chosen) for chosen in product(*choices)]
    return both(*(instances(each, names) for each in found) if has_quantifier(body) else found)


def is_evident(formula: z3.BoolRef) -> bool:
    """Whether a brief attempt finds it false. This only serves guessing."""
    return bool(_solved(formula, _PLAIN, WORK // 5)[1] == z3.unsat)


def unsat_core(formula: z3.BoolRef, flags: Sequence[z3.BoolRef]) -> set[str] | None:
    """The names of a few flags under which Z3 finds the formula false, if it does."""
    formula = formula.translate(context := z3.Context())

    def core(assumed: Iterable[str], attempt: Attempt, work: int) -> set[str] | None:
        solver, answer = _solved(formula, attempt, work, [z3.Bool(name, context) for name in sorted(assumed)])
        return set(map(str, solver.unsat_core())) if answer == z3.unsat else None

    for attempt in ATTEMPTS:
        if (found := core(map(str, flags), attempt, WORK)) is not None:
            for name in map(str, flags):
                if name in found and (fewer := core(found - {name}, attempt, WORK // 10)) is not None:
                    found = fewer
            return found
    return None


@contextmanager
def _globally(settings: Mapping[str, object]) -> Iterator[None]:
    """For settings that a solver accepts and then ignores."""
    before = {name: z3.get_param(name) for name in settings}
    try:
        for setting in settings.items():
            z3.set_param(*setting)
        yield
    finally:
        for setting in before.items():
            z3.set_param(*setting)


def _solved(
    formula: z3.BoolRef, attempt: Attempt, work: int, assumed: Sequence[z3.BoolRef] = ()
) -> tuple[z3.Solver, z3.CheckSatResult]:
    depths = {"smt.qi.eager_threshold": attempt.depth, "smt.qi.lazy_threshold": attempt.deepest}
    with _globally({"smt.auto_config": False, "smt.arith.solver": attempt.arithmetic, **depths}):
        solver = z3.SimpleSolver(ctx=formula.ctx)
        solver.set(rlimit=work, random_seed=attempt.seed)
        solver.add(formula)
        answer = solver.check(*assumed)
    if answer == z3.unknown and "interrupted" in solver.reason_unknown():  # Z3 takes Ctrl-C for itself
        raise KeyboardInterrupt
    return solver, answer


def script(obligation: Obligation) -> str:
    """In SMT-LIB. It holds if the answer is unsat."""
    context = z3.Context()
    formula = z3.And(*obligation.given.values(), no(obligation.goal), TRUE).translate(context)
    text: str = z3.Z3_benchmark_to_smtlib_string(
        context.ref(), " ".join(obligation.name.split()), "ALL", "unknown", "", 0, (z3.Ast * 0)(), formula.as_ast()
    )
    return text


def confirmed_by_cvc5(obligation: Obligation) -> bool:
    """False if cvc5 gives up on an obligation that Z3 has proved."""
    for options in CVC5_OPTIONS:
        if (answer := cvc5_answer(script(obligation), options)) == "sat":
            raise Disagreement(f"Z3 proves “{obligation.name}”, and cvc5 refutes it")
        if answer == "unsat":
            return True
    return False
