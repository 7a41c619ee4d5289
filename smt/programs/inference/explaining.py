"""The few guesses on which a proof rests, and the measures by which its loops end.

They are picked in small markets. Those may hide the need for a clause, so each step is then tried in general.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import z3

from matchproof.smt.every_size.logic import AGENTS, OBJECTS, TRUTH, WHOLE, NoProof, Term, both, either, implies, no
from matchproof.smt.every_size.proving import is_evident
from matchproof.smt.programs.inference.grounding import Ground, Small, at_variables
from matchproof.smt.programs.inference.houdini import Houdini, loop_of
from matchproof.smt.programs.inference.mining import Clause
from matchproof.smt.programs.inference.states import state_in
from matchproof.smt.programs.obligations import A, Annotations, Check, I, J, Measure, falling, symbols_in
from matchproof.smt.programs.system import Loop, Required
from matchproof.smt.programs.values import is_of

Use = tuple[Loop, Clause]
_NO_MEASURES = ("size", "order", "load", "clock", "when")


class Explanation:
    """Of these clauses about the outcome. It raises `NoProof` where a requirement does not follow from any guesses."""

    def __init__(self, houdini: Houdini, wanted: Iterable[Clause]) -> None:
        self.houdini, self.guesses = houdini, houdini.guesses
        self.needed: dict[Use, None] = dict.fromkeys((houdini.end, clause) for clause in wanted)
        self.measures: dict[str, list[Measure]] = {}

    def annotations(self) -> Annotations:
        invariants = {
            loop.name: [guess.invariant(clause) for clause in guess.own if (loop, clause) in self.needed]
            for loop, guess in self.guesses.items()
        }
        return Annotations(invariants, self.measures)

    def stands(self, kind: type[Ground]) -> bool:
        """Whether no step breaks a needed clause in markets of this kind. If one does, the guesses are weakened."""
        for check in self.houdini.checks:
            for claim, goal, given in self._requirements(check):
                if (model := self._counterexample(check, kind, at_variables(goal), given)) is not None:
                    names = self.houdini.ground(check, kind, apart=True)[0].names
                    state = state_in(model, names, check.inside, self.houdini.setting)
                    raise NoProof(f"{claim.replace(': ', ': it was not shown that ', 1)}{state}")
        done: set[Use] = set()
        while waiting := [use for use in self.needed if use not in done]:
            done |= set(waiting)
            for check in self.houdini.checks:
                goals = [self._arriving(check, clause) for loop, clause in waiting if loop is check.step]
                for goal in [both(*goals)] if goals and kind is Small else goals:
                    if self._counterexample(check, kind, goal) is not None:
                        self.houdini.weaken(check, kind)
                        return False
        return True

    def _requirements(self, check: Check) -> Iterator[tuple[str, Term, list[Term]]]:
        if isinstance(step := check.step, Required):
            yield step.claim, step.fact, []
        elif check.again and not step.counted:
            if step.name not in self.measures:
                self.measures[step.name] = self._measures(check)
            for _, given, goal in falling(step, self.measures[step.name]):
                yield f"{step.name}: the loop ends", goal, list(given.values())

    def _arriving(self, check: Check, clause: Clause) -> Term:
        loop, literals = loop_of(check), self.houdini.literals(check)
        return implies(loop.again if check.again else loop.reached, either(*map(literals.__getitem__, clause)))

    def _is_evident(self, check: Check, goal: Term, given: Sequence[Term]) -> bool:
        """Whether Z3 sees at once that the clauses needed so far are enough in every market."""
        facts = [*self.houdini.assumed, *self.houdini.facts_in(check.context), *given]
        facts += [self.guesses[loop].known(clause) for loop, clause in self.needed if _is_within(check, loop)]
        return is_evident(both(*facts, AGENTS.has(I), AGENTS.has(J), OBJECTS.has(A), no(goal)))

    def _denied(
        self, check: Check, kind: type[Ground], goal: Term, given: Sequence[Term]
    ) -> tuple[Ground, list[Term], dict[Use, Term]]:
        """A solver, the flags under which it supposes the goal to be false, and the flag of each clause at hand."""
        ground, flags = self.houdini.ground(check, kind, apart=True)
        ground.add_names([symbol() for name, symbol in symbols_in(goal).items() if name.startswith("any ")])
        flags += [ground.flag(no(goal)), *(ground.flag_of_all(fact) for fact in given)]
        guesses = [guess for loop, guess in self.guesses.items() if _is_within(check, loop)]
        return ground, flags, {(guess.loop, clause): guess.flag(clause) for guess in guesses for clause in guess.own}

    def _counterexample(
        self, check: Check, kind: type[Ground], goal: Term, given: Sequence[Term] = ()
    ) -> z3.ModelRef | None:
        """If there is none, a small set of clauses that shows so is added to those that are needed."""
        if kind is not Small and self._is_evident(check, goal, given):
            return None
        ground, flags, uses = self._denied(check, kind, goal, given)
        flags += [flag for use, flag in uses.items() if use in self.needed]
        more = sorted((use for use in uses if use not in self.needed), key=lambda use: -len(use[1]))
        if not isinstance(found := ground.fewest(flags, [uses[use] for use in more]), list):
            return found
        self.needed |= dict.fromkeys(use for use in more if any(uses[use] is each for each in found))
        return None

    def _measures(self, check: Check) -> list[Measure]:
        """Parts of the state that move one way, until they are enough. If they never are, all of those."""
        loop, candidates = loop_of(check), []
        for each in loop.state:
            name = each.symbol.decl().name()
            is_apt = name.partition("@")[0].rpartition(".")[2] not in _NO_MEASURES or ".item.size" in name
            if is_of(each.symbol, TRUTH, WHOLE) and is_apt and self.guesses[loop].varies(each.symbol):
                candidates += [Measure(name, "falls"), Measure(name, "rises")]

        def holds(measures: Sequence[Measure], part: int) -> bool:
            _, given, goal = list(falling(loop, measures))[part]
            ground, flags, uses = self._denied(check, Small, at_variables(goal), list(given.values()))
            return not ground.is_possible([*flags, *uses.values()])

        chosen: list[Measure] = []
        while not holds(chosen, -1):
            if not (found := next((each for each in candidates if holds([*chosen, each], -2)), None)):
                return chosen
            chosen.append(found)
            candidates = [each for each in candidates if each.symbol != found.symbol]
        for measure in chosen[:-1]:
            fewer = [each for each in chosen if each != measure]
            if all(holds(fewer, part) for part in range(len(fewer), -1, -1)):
                chosen = fewer
        return chosen


def _is_within(check: Check, loop: Loop) -> bool:
    """Whether the loop's invariants are known there."""
    return any(item is loop for item in check.context)
