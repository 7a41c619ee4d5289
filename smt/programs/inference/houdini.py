"""Invariants by Houdini's method: guess all short clauses that runs bear out, and weaken those that a step breaks."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import product, starmap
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
    TRUE,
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
from matchproof.smt.programs.inference.atoms import Vocabulary
from matchproof.smt.programs.inference.grounding import Budget, Ground, Small, Universal, universals
from matchproof.smt.programs.inference.mining import Clause, Row, holds, mined
from matchproof.smt.programs.inference.reading import Atom, Focus
from matchproof.smt.programs.market import Setting
from matchproof.smt.programs.obligations import (
    A,
    Check,
    I,
    Invariant,
    J,
    arriving,
    at_the_head,
    checks,
    idle_counts,
    relevant,
    symbols_in,
)
from matchproof.smt.programs.outcome import END
from matchproof.smt.programs.running import Runner, World
from matchproof.smt.programs.system import Let, Loop, Required, Step, every_step
from matchproof.smt.programs.values import is_name, is_of, probe

MOST_STATES = 300
"""For each loop. No more markets are run once all the loops together have three times as many."""
OTHERS = (*z3.Consts("second third", AGENT), *z3.Consts("second third", OBJECT))
"""With i and a, the names of a small market."""


def states_of(runner: Runner, worlds: Iterable[World]) -> dict[Loop, list[World]]:
    """The states at the head of each loop, in runs that settle what is open at random."""
    random, states = Random(0), defaultdict[Loop, list[World]](list)
    for world in worlds:
        if sum(map(len, states.values())) > 3 * MOST_STATES:
            break
        runner.outcome(world, random.choice, lambda loop, state: states[loop].append(dict(state)))
    return defaultdict(list, {loop: random.sample(seen, min(len(seen), MOST_STATES)) for loop, seen in states.items()})


def _pairs(world: World) -> list[tuple[str, str]]:
    return [(i, a) for i in world[str(AGENT)][:-1] for a in world[str(OBJECT)][:-1]]


class Guess:
    """The clauses that may be invariants of one loop. Each has a flag, so that a proof tells which it used."""

    def __init__(self, loop: Loop, atoms: list[Atom], states: Sequence[World]) -> None:
        self.loop, self.atoms, self._states = loop, atoms, states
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

    def varies(self, symbol: Term) -> bool:
        """Unless runs show one value in all its entries, as for the keys of a dict that has them all."""
        keys, seen = symbol.children(), set()
        value = evaluator(symbol, keys)
        for state in self._states:
            seen |= set(starmap(value(state), product(*(state[key.sort().name()][:-1] for key in keys))))
            if len(seen) > 1:
                return True
        return not seen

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


def loop_of(check: Check) -> Loop:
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
        self.guesses = {loop: Guess(loop, vocabulary.atoms(loop), states[loop]) for loop in vocabulary.loops}
        atoms = [atom.term for guess in self.guesses.values() for atom in guess.atoms]
        self.assumed = list(relevant(setting, steps, atoms).values())
        self._idle = idle_counts(steps, atoms)
        self._flags: dict[int, Term] = {}
        self._opened: dict[int, list[Universal]] = {}
        self._grounds: dict[tuple[Loop | None, type[Ground]], Ground] = {}
        self._supposed: dict[tuple[Loop | None, type[Ground]], object] = {}
        self._arriving: dict[tuple[Loop, bool], list[Term]] = {}
        self._rows: dict[tuple[Loop, bool], list[Term]] = {}
        self._passed: dict[int, list[int]] = {}
        self.end = next(loop for loop in self.guesses if loop.name == END)

    def _flag(self, item: Term | Loop) -> Term:
        return self._flags.setdefault(id(item), z3.Bool(f"known {len(self._flags)}"))

    def literals(self, check: Check) -> list[Term]:
        assert isinstance(check.step, Loop)
        if (key := (check.step, check.again)) not in self._arriving:
            self._arriving[key] = literals_of([arriving(check, atom.term) for atom in self.guesses[check.step].atoms])
        return self._arriving[key]

    def facts_in(self, context: Sequence[Term | Loop]) -> list[Term]:
        return [item for item in context if not isinstance(item, Loop) and id(item) not in self._idle]

    def _packed(self, check: Check) -> list[Term]:
        """For i and a, and then for each other pair of a small market, a number whose bits are the atoms."""
        if (key := (loop_of(check), check.again)) not in self._rows:
            row = z3.Sum([when(term, whole(1 << k), whole(0)) for k, term in enumerate(self.literals(check)[::2])])
            pairs = product(*([first, *(each for each in OTHERS if is_of(each, first.sort()))] for first in (I, A)))
            self._rows[key] = [substituted(row, [I, A], pair) for pair in pairs]
        return self._rows[key]

    def _new_ground(self, siblings: Sequence[Check], items: Sequence[Term | Loop], kind: type[Ground]) -> Ground:
        loops = [item for item in items if isinstance(item, Loop)]
        facts = self.facts_in(items)
        lasting = [part for fact in self.assumed for part in self._universals(fact, TRUE)]
        lasting += [part for fact in facts for part in self._universals(fact, self._flag(fact))]
        terms = [atom.term for loop in loops for atom in self.guesses[loop].atoms]
        terms += [term for each in siblings if isinstance(each.step, Loop) for term in self.literals(each)[::2]]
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

    def ground(self, check: Check, kind: type[Ground], *, apart: bool) -> tuple[Ground, list[Term]]:
        """A solver that knows the context, and the flags under which it does."""
        siblings = [each for each in self.checks if each.inside is check.inside]
        items = list({id(item): item for each in siblings for item in each.context}.values())
        if (key := (check.inside, kind)) not in self._grounds:
            self._grounds[key] = self._new_ground(siblings, items, kind)
        guesses = [self.guesses[item] for item in (items if apart else check.context) if isinstance(item, Loop)]
        versions = [(guess.loop, guess.version) for guess in guesses], apart
        if self._supposed.get(key) != versions:
            self._supposed[key] = versions
            self._grounds[key].suppose(
                [part for guess in guesses for part in guess.supposed(self._flag(guess.loop), apart=apart)]
            )
        return self._grounds[key], list(map(self._flag, check.context))

    def weaken(self, check: Check, kind: type[Ground]) -> bool:
        """Whether a way into the head of a loop breaks some of its clauses. Each such state becomes a row."""
        loop = loop_of(check)
        guess, literals = self.guesses[loop], self.literals(check)
        ground, flags = self.ground(check, kind, apart=False)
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

    def infer(self, work: int) -> None:
        """Weaken the guesses until no step in a small market breaks them, or for about so much work."""
        passed, until = self._passed, self.budget.left - work
        entries = [check for check in self.checks if isinstance(check.step, Loop)]

        def versions(check: Check) -> list[int]:
            return [self.guesses[item].version for item in (*check.context, check.step) if isinstance(item, Loop)]

        while stale := [number for number, check in enumerate(entries) if passed.get(number) != versions(check)]:
            if self.budget.left < until:
                return
            if not self.weaken(check := entries[stale[0]], Small):
                passed[stale[0]] = versions(check)

    def described(self) -> dict[Clause, Invariant]:
        guess = self.guesses[self.end]
        return {clause: guess.invariant(clause) for clause in guess.own}
