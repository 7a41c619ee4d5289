"""From a transition system and a goal to the annotations that prove it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import z3

from matchproof.smt.every_size.arguments import Obligation
from matchproof.smt.every_size.logic import TRUE, NoProof, both, implies, no
from matchproof.smt.every_size.proving import skolemized, unsat_core
from matchproof.smt.programs.inference.explaining import Explanation
from matchproof.smt.programs.inference.grounding import Budget, Ground, Small, ground_of
from matchproof.smt.programs.inference.houdini import Houdini, states_of
from matchproof.smt.programs.inference.mining import Clause
from matchproof.smt.programs.inference.reading import Focus
from matchproof.smt.programs.market import Setting
from matchproof.smt.programs.obligations import Annotations, Description
from matchproof.smt.programs.running import Runner, World

WORK, STRETCH = 45_000_000, 4_000_000
"""In Z3's own units: for the whole search, and between two tries at a proof."""
Goal = Callable[[Description], Sequence[Obligation]]


def _needed(obligation: Obligation, optional: Sequence[str], budget: Budget) -> list[str] | None:
    """Few of these given facts with which the goal follows, or None if it does not with all."""
    flags = {name: z3.Bool(f"use_{number}") for number, name in enumerate(reversed(optional))}
    given = [implies(flags.get(name, TRUE), fact) for name, fact in obligation.given.items()]
    if (core := unsat_core(both(*given, no(obligation.goal)), list(flags.values()))) is not None:
        return [name for name, flag in flags.items() if str(flag) in core]
    facts = {**obligation.given, "": no(obligation.goal)}
    ground = ground_of([(skolemized(fact), flags.get(name, TRUE)) for name, fact in facts.items()], budget)
    found = ground.fewest([], list(flags.values()))
    return (
        [name for name, flag in flags.items() if any(flag is each for each in found)]
        if isinstance(found, list)
        else None
    )


def annotations_for(runner: Runner, setting: Setting, worlds: Sequence[World], focus: Focus, goal: Goal) -> Annotations:
    """It raises `NoProof` with what was not shown."""
    houdini = Houdini(runner.steps, setting, focus, states_of(runner, worlds), Budget(WORK))
    while True:
        houdini.infer(STRETCH)  # The guesses that are needed often stand long before all the others have fallen.
        if (wanted := _wanted(houdini, goal)) is None:
            houdini.infer(WORK)
            Explanation(houdini, []).stands(Small)  # A step that is not safe, or a hint that fails, says more.
            raise NoProof("the invariants that were found do not imply the axiom")
        explanation = Explanation(houdini, wanted)
        if explanation.stands(Small) and explanation.stands(Ground):
            return explanation.annotations()


def _wanted(houdini: Houdini, goal: Goal) -> list[Clause] | None:
    """The clauses about the outcome from which the goal follows."""
    described, wanted = houdini.described(), set()
    for obligation in goal(Description(houdini.setting, list(described.values()))):
        numbers = {name: name.rpartition(": invariant ")[2] for name in obligation.given if ": invariant " in name}
        if (used := _needed(obligation, list(numbers), houdini.budget)) is None:
            return None
        wanted |= {int(numbers[name]) for name in used}
    return [clause for number, clause in enumerate(described) if number in wanted]
