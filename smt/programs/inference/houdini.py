"""Invariants by Houdini's method: guess all short clauses that runs bear out, and weaken those that a step breaks."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import product
from random import Random

import z3

from matchproof.markets.display import in_words
from matchproof.smt.every_size.evaluating import evaluator
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    NOBODY,
    NOTHING,
    OBJECT,
    OBJECTS,
    TRUE,
    TRUTH,
    WHOLE,
    NoProof,
    Term,
    both,
    either,
    every,
    implies,
    no,
    substituted,
    when,
    whole,
)
from matchproof.smt.every_size.proving import is_evident
from matchproof.smt.programs.inference.atoms import Atom, Focus, Vocabulary
from matchproof.smt.programs.inference.grounding import Budget, Ground, Small, Universal, at_variables, universals
from matchproof.smt.programs.inference.mining import Clause, Row, holds, mined
from matchproof.smt.programs.inference.states import state_in
from matchproof.smt.programs.market import Setting
from matchproof.smt.programs.obligations import (
    A,
    Annotations,
    Check,
    I,
    Invariant,
    J,
    Measure,
    arriving,
    at_the_head,
    checks,
    falling,
    idle_counts,
    relevant,
    symbols_in,
)
from matchproof.smt.programs.outcome import END
from matchproof.smt.programs.running import Runner, World
from matchproof.smt.programs.system import Let, Loop, Required, Step, every_step
from matchproof.smt.programs.values import is_name, is_of, probe

MOST_STATES = 500
"""For each loop."""
OTHERS = (*z3.Consts("second third", AGENT), *z3.Consts("second third", OBJECT))
"""With i and a, the names of a small market."""
Use = tuple[Loop, Clause]


def states_of(runner: Runner, worlds: Iterable[World]) -> dict[Loop, list[World]]:
    """The states at the head of each loop, in runs that settle what is open at random."""
    random, states = Random(0), defaultdict(list)
    for world in worlds:
        runner.outcome(world, random.choice, lambda loop, state: states[loop].append(dict(state)))
    return defaultdict(list, {loop: random.sample(seen, min(len(seen), MOST_STATES)) for loop, seen in states.items()})


def _pairs(world: World) -> list[tuple[str, str]]:
    return [(i, a) for i in world[str(AGENT)][:-1] for a in world[str(OBJECT)][:-1]]


class _Guess:
    """The clauses that may be invariants of one loop. Each has a flag, so that a proof tells which it used."""

    def __init__(self, loop: Loop, atoms: list[Atom], states: Sequence[World]) -> None:
        self.loop, self.atoms = loop, atoms
        terms = [
            every(AGENTS, lambda j, atom=atom: substituted(atom.term, [J], [j])) if atom.all else atom.term
            for atom in atoms
        ]
        row_in = evaluator(terms, [I, A])
        self.rows: set[Row] = {row(*pair) for state in states for row in [row_in(state)] for pair in _pairs(state)}
        own = {each.symbol.decl().name() for each in loop.state}
        self._moves = [not own.isdisjoint(symbols_in(atom.term)) for atom in atoms]
        self._literals = literals_of([atom.term for atom in atoms])
        self.flags: dict[Clause, Term] = {}
        self._known: dict[Clause, Term] = {}
        self.version = 0
        self.mine()

    def mine(self) -> None:
        self.clauses = mined(self.atoms, self.rows)
        self.own = [clause for clause in self.clauses if not clause or any(self._moves[each >> 1] for each in clause)]
        self.version += 1

    def formula(self, clause: Clause) -> Term:
        return either(*map(self._literals.__getitem__, clause))

    def flag(self, clause: Clause) -> Term:
        if clause not in self.flags:
            self.flags[clause] = z3.Bool(f"{self.loop.name} {clause}")
        return self.flags[clause]

    def known(self, clause: Clause) -> Term:
        if clause not in self._known:
            self._known[clause] = at_the_head(self.loop, self.formula(clause))
        return self._known[clause]

    def supposed(self, flag: Term, *, apart: bool) -> Iterator[Universal]:
        """Under that flag. To be told `apart`, each clause is under its own flag too."""
        for variables in ([I, A], [I, A, J]):
            clauses = [
                implies(self.flag(clause), self.formula(clause)) if apart else self.formula(clause)
                for clause in self.own
                if any(self.atoms[each >> 1].all for each in clause) == (len(variables) == 3)
            ]
            if clauses:
                exist = [no(each == (NOTHING if each is A else NOBODY)) for each in variables]
                body = implies(flag, self.loop.reached, *exist, both(*clauses))
                numbered = [z3.Var(place, each.sort()) for place, each in enumerate(variables)]
                yield Universal(
                    substituted(body, variables, numbered), [each.sort() for each in variables], with_none=False
                )

    def invariant(self, clause: Clause) -> Invariant:
        def said(literal: int) -> str:
            return re.sub(r"\[([^][|]*)\|([^][|]*)\]", rf"\{1 + (literal & 1)}", self.atoms[literal >> 1].words)

        ordered = sorted(clause, key=lambda each: (self.atoms[each >> 1].all, not each & 1, each))
        if not clause:
            return Invariant(self.formula(clause), "this is never reached")
        premises = in_words(said(each ^ 1) for each in ordered[:-1]) if ordered[1:] else ""
        return Invariant(
            self.formula(clause), f"if {premises}, then {said(ordered[-1])}" if premises else said(ordered[0])
        )


def _chosen_in(steps: Sequence[Step], symbols: Container[str]) -> list[Term]:
    """What the program picks from its collections. Code often picks the same twice, as in `path[-1]`."""
    found: dict[str, Term] = {}
    for step in every_step(steps):
        if isinstance(step, Let) and step.how == "least" and step.symbol.decl().name() in symbols:
            terms = (substituted(term, [step.k], [probe(step.symbol.sort())]) for term in (step.member, *step.key))
            found.setdefault(" ".join(term.sexpr() for term in terms), step.symbol)
    return list(found.values())


def _loop_of(check: Check) -> Loop:
    assert isinstance(check.step, Loop)
    return check.step


def _row(model: z3.ModelRef, packed: Term, size: int) -> Row:
    bits = model.eval(packed, True).as_long()
    return tuple(bool(bits >> k & 1) for k in range(size))


def literals_of(terms: Sequence[Term]) -> list[Term]:
    return [literal for term in terms for literal in (term, no(term))]


class Houdini:
    """One solver serves all the checks directly inside one loop. Each item of a context has a flag there."""

    def __init__(
        self, steps: Sequence[Step], setting: Setting, focus: Focus, states: dict[Loop, list[World]], budget: Budget
    ) -> None:
        def seen(loop: Loop, atom: Term) -> list[tuple[list[tuple[str, str]], int]]:
            is_true, found = evaluator(atom, [I, A]), []
            for state in states[loop][:150]:
                pairs, test = _pairs(state), is_true(state)
                found.append(([pair for pair in pairs if test(*pair)], len(pairs)))
            return found

        vocabulary = Vocabulary(steps, setting, focus, seen)
        self.steps, self.setting, self.budget, self.checks = steps, setting, budget, list(checks(steps))
        self.guesses = {loop: _Guess(loop, vocabulary.atoms(loop), states[loop]) for loop in vocabulary.loops}
        atoms = [atom.term for guess in self.guesses.values() for atom in guess.atoms]
        self.assumed = list(relevant(setting, steps, atoms).values())
        self._idle = idle_counts(steps, atoms)
        self._flags: dict[int, Term] = {}
        self._opened: dict[int, list[Universal]] = {}
        self._grounds: dict[tuple[Loop | None, type[Ground]], Ground] = {}
        self._supposed: dict[tuple[Loop | None, type[Ground]], object] = {}
        self._arriving: dict[tuple[Loop, bool], list[Term]] = {}
        self._rows: dict[tuple[Loop, bool], list[Term]] = {}
        self._explaining = False

    def _flag(self, item: Term | Loop) -> Term:
        return self._flags.setdefault(id(item), z3.Bool(f"known {len(self._flags)}"))

    def _literals(self, check: Check) -> list[Term]:
        assert isinstance(check.step, Loop)
        if (key := (check.step, check.again)) not in self._arriving:
            self._arriving[key] = literals_of([arriving(check, atom.term) for atom in self.guesses[check.step].atoms])
        return self._arriving[key]

    def _packed(self, check: Check) -> list[Term]:
        """For i and a, and then for each other pair of a small market, a number whose bits are the atoms."""
        if (key := (_loop_of(check), check.again)) not in self._rows:
            row = z3.Sum([when(term, whole(1 << k), whole(0)) for k, term in enumerate(self._literals(check)[::2])])
            pairs = product(*([first, *(each for each in OTHERS if is_of(each, first.sort()))] for first in (I, A)))
            self._rows[key] = [substituted(row, [I, A], pair) for pair in pairs]
        return self._rows[key]

    def _new_ground(self, siblings: Sequence[Check], items: Sequence[Term | Loop], kind: type[Ground]) -> Ground:
        loops = [item for item in items if isinstance(item, Loop)]
        facts = [item for item in items if not isinstance(item, Loop) and id(item) not in self._idle]
        lasting = [part for fact in self.assumed for part in self._universals(fact, TRUE)]
        lasting += [part for fact in facts for part in self._universals(fact, self._flag(fact))]
        terms = [atom.term for loop in loops for atom in self.guesses[loop].atoms]
        terms += [term for each in siblings if isinstance(each.step, Loop) for term in self._literals(each)[::2]]
        terms += [each.step.fact for each in siblings if isinstance(each.step, Required)]
        symbols = symbols_in(*self.assumed, *facts, *terms)
        chosen = _chosen_in(self.steps, symbols)
        chosen += [each.symbol for loop in loops for each in loop.state if "history" not in str(each.symbol.decl())]
        names = [each for each in chosen if is_name(each) and z3.is_const(each) and each.decl().name() in symbols]
        functions = [symbols[name] for name in sorted(symbols)]
        return kind(lasting, functions, [I, A, *(OTHERS if kind is Small else names)], self.budget)

    def _universals(self, fact: Term, flag: Term) -> list[Universal]:
        if id(fact) not in self._opened:
            self._opened[id(fact)] = list(universals(fact, flag))
        return self._opened[id(fact)]

    def _ground(self, check: Check, kind: type[Ground]) -> tuple[Ground, list[Term]]:
        """A solver that knows the context, and the flags under which it does."""
        siblings = [each for each in self.checks if each.inside is check.inside]
        items = list({id(item): item for each in siblings for item in each.context}.values())
        if (key := (check.inside, kind)) not in self._grounds:
            self._grounds[key] = self._new_ground(siblings, items, kind)
        guesses = [
            self.guesses[item] for item in (items if self._explaining else check.context) if isinstance(item, Loop)
        ]
        versions = [(guess.loop, guess.version) for guess in guesses], self._explaining
        if self._supposed.get(key) != versions:
            self._supposed[key] = versions
            self._grounds[key].suppose(
                [part for guess in guesses for part in guess.supposed(self._flag(guess.loop), apart=self._explaining)]
            )
        return self._grounds[key], list(map(self._flag, check.context))

    def _weakened(self, check: Check, kind: type[Ground]) -> bool:
        """Whether a way into the head of a loop breaks some of its clauses. Each such state becomes a row."""
        loop = _loop_of(check)
        guess, literals = self.guesses[loop], self._literals(check)
        ground, flags = self._ground(check, kind)
        flags.append(ground.flag(loop.again if check.again else loop.reached))
        left, rows = guess.own if check.again else guess.clauses, len(guess.rows)
        formulas = {clause: either(*map(literals.__getitem__, clause)) for clause in left}
        while (
            left
            and (model := ground.model([*flags, ground.flag(no(both(*map(formulas.__getitem__, left))))])) is not None
        ):
            new = {_row(model, each, len(guess.atoms)) for each in self._packed(check)[: None if kind is Small else 1]}
            guess.rows |= new
            if len(left) == len(left := [clause for clause in left if all(holds(clause, row) for row in new)]):
                raise NoProof("the solver gave a state that breaks no invariant")
        if len(guess.rows) > rows:
            guess.mine()
            self.budget.spend(50_000)
        return len(guess.rows) > rows

    def infer(self) -> None:
        entries = [check for check in self.checks if isinstance(check.step, Loop)]
        passed: dict[int, list[int]] = {}

        def versions(check: Check) -> list[int]:
            return [self.guesses[item].version for item in (*check.context, check.step) if isinstance(item, Loop)]

        while stale := [number for number, check in enumerate(entries) if passed.get(number) != versions(check)]:
            if not self._weakened(check := entries[stale[0]], Small):
                passed[stale[0]] = versions(check)

    def described(self) -> dict[Clause, Invariant]:
        guess = next(guess for loop, guess in self.guesses.items() if loop.name == END)
        return {clause: guess.invariant(clause) for clause in guess.own}

    def annotations(self, wanted: Iterable[Clause]) -> Annotations | None:
        """The invariants on which these clauses about the outcome rest, with the requirements and the measures.

        It is None if one of them fails in a larger market. The guesses are then weaker.
        """
        self._explaining = True
        end = next(loop for loop in self.guesses if loop.name == END)
        self._needed: dict[Use, None] = dict.fromkeys((end, clause) for clause in wanted)
        measures = {}
        for check in self.checks:
            if isinstance(check.step, Required):
                self._explain(check, at_variables(check.step.fact), check.step.claim)
            elif check.again and not check.step.counted:
                measures[check.step.name] = self._measures(check)
        done: set[Use] = set()
        while waiting := [use for use in self._needed if use not in done]:
            done |= set(waiting)
            for check in self.checks:
                if not self._are_kept(check, [clause for loop, clause in waiting if loop is check.step]):
                    self._explaining = False
                    self._weakened(check, Ground)
                    return None
        invariants = {
            loop.name: [guess.invariant(clause) for clause in guess.own if (loop, clause) in self._needed]
            for loop, guess in self.guesses.items()
        }
        return Annotations(invariants, measures)

    def _are_kept(self, check: Check, clauses: Sequence[Clause]) -> bool:
        if not clauses:
            return True
        loop, literals = _loop_of(check), self._literals(check)
        arrives = loop.again if check.again else loop.reached
        goals = [implies(arrives, either(*map(literals.__getitem__, clause))) for clause in clauses]
        self._counterexample(check, Small, both(*goals))
        return all(self._follows(check, goal) or self._counterexample(check, Ground, goal) is None for goal in goals)

    def _follows(self, check: Check, goal: Term, given: Sequence[Term] = ()) -> bool:
        """Whether Z3 sees at once that the clauses needed so far are enough in every market."""
        facts = [*self.assumed, *given, AGENTS.has(I), AGENTS.has(J), OBJECTS.has(A)]
        facts += [item for item in check.context if not isinstance(item, Loop) and id(item) not in self._idle]
        loops = [item for item in check.context if isinstance(item, Loop)]
        facts += [self.guesses[loop].known(clause) for loop, clause in self._needed if loop in loops]
        return is_evident(both(*facts, no(goal)))

    def _counterexample(
        self, check: Check, kind: type[Ground], goal: Term, given: Sequence[Term] = ()
    ) -> z3.ModelRef | None:
        """If there is none, a small set of clauses that shows so is added to those that are needed."""
        ground, flags = self._ground(check, kind)
        ground.add_names([symbol() for name, symbol in symbols_in(goal).items() if name.startswith("any ")])
        flags += [ground.flag(no(goal)), *(ground.flag_of_all(fact) for fact in given)]
        uses = [(loop, clause) for loop in check.context if isinstance(loop, Loop) for clause in self.guesses[loop].own]
        flag = {use: self.guesses[use[0]].flag(use[1]) for use in uses}
        flags += [flag[use] for use in uses if use in self._needed]
        more = sorted((use for use in uses if use not in self._needed), key=lambda use: -len(use[1]))
        if not isinstance(found := ground.fewest(flags, [flag[use] for use in more]), list):
            return found
        self._needed |= dict.fromkeys(use for use in more if any(flag[use] is each for each in found))
        return None

    def _explain(self, check: Check, goal: Term, claim: str, given: Sequence[Term] = ()) -> None:
        for kind in (Small, Ground):
            if (model := self._counterexample(check, kind, goal, given)) is not None:
                state = state_in(model, self._grounds[check.inside, kind].names, check.inside, self.setting)
                raise NoProof(f"{claim.replace(': ', ': it was not shown that ', 1)}{state}")
            if kind is Small and self._follows(check, goal, given):
                return

    def _measures(self, check: Check) -> list[Measure]:
        loop = _loop_of(check)
        names = [each.symbol.decl().name() for each in loop.state if is_of(each.symbol, TRUTH, WHOLE)]
        names = [
            name
            for name in names
            if name.partition("@")[0].rpartition(".")[2] not in _NO_MEASURES or ".item.size" in name
        ]
        candidates = [Measure(name, direction) for name in names for direction in ("falls", "rises")]
        chosen: list[Measure] = []
        needed = dict(self._needed)

        def stands(measures: Sequence[Measure], part: int) -> bool:
            _, given, goal = list(falling(loop, measures))[part]
            return self._counterexample(check, Small, at_variables(goal), list(given.values())) is None

        while not stands(chosen, -1):
            if not (found := next((each for each in candidates if stands([*chosen, each], -2)), None)):
                _, given, goal = list(falling(loop, chosen))[-1]
                self._explain(check, goal, f"{loop.name}: the loop ends", list(given.values()))
            chosen.append(found)  # type: ignore[arg-type]
            candidates = [each for each in candidates if each.symbol != chosen[-1].symbol]
        for measure in chosen[:-1]:
            fewer = [each for each in chosen if each != measure]
            if all(stands(fewer, part) for part in range(len(fewer), -1, -1)):
                chosen = fewer
        self._needed = needed
        for _, given, goal in falling(loop, chosen):
            self._explain(check, at_variables(goal), f"{loop.name}: the loop ends", list(given.values()))
        return chosen


_NO_MEASURES = ("size", "order", "load", "clock", "when")
