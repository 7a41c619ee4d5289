"""Deciding formulas that speak of all agents and objects, by trying them at the names at hand.

A model in which every function stays among those names is a small market. If there is none such, more names are taken.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import z3

from matchproof.smt.every_size.logic import (
    AGENT,
    NOBODY,
    NOTHING,
    OBJECT,
    TRUE,
    NoProof,
    Term,
    both,
    either,
    filled,
    implies,
    no,
    substituted,
)
from matchproof.smt.every_size.proving import Names, has_quantifier
from matchproof.smt.programs.obligations import VARIABLES, symbols_in
from matchproof.smt.programs.values import is_name

MOST_NAMES, DEEPEST = 12, 2
"""Some guesses fail only along an endless chain of names, as "the holder of the house of the holder of ..."."""
WORK = 4_000_000
"""In Z3's own units, for one query."""


class Budget:
    """A limit on all the work of one search for invariants, so that it ends alike on any computer."""

    def __init__(self, work: int) -> None:
        self.left = work

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left < 0:
            raise NoProof("the search for invariants reached its limit on work")


class Universal:
    """A formula for all values of its variables, which are numbered as in the body of a quantifier."""

    def __init__(self, body: Term, sorts: Sequence[z3.SortRef], *, with_none: bool = True) -> None:
        self.body, self.sorts, self.with_none = body, [sort.name() for sort in sorts], with_none


def universals(fact: Term, condition: Term = TRUE) -> Iterator[Universal]:
    """Of a fact in which each quantifier is universal and under no negation. Any other is left out."""
    if z3.is_and(fact):
        for part in fact.children():
            yield from universals(part, condition)
    elif z3.is_or(fact) and any(map(has_quantifier, fact.children())):
        flags = [z3.FreshBool() if has_quantifier(part) else part for part in fact.children()]
        yield Universal(implies(condition, either(*flags)), [])
        for flag, part in zip(flags, fact.children()):
            if has_quantifier(part):
                yield from universals(part, flag)
    elif z3.is_quantifier(fact) and fact.is_forall() and not has_quantifier(fact.body()):
        yield Universal(implies(condition, fact.body()), [fact.var_sort(k) for k in reversed(range(fact.num_vars()))])
    else:
        names: list[Term] = []
        body = _opened(fact, names)
        body = substituted(body, names, [z3.Var(place, name.sort()) for place, name in enumerate(names)])
        yield Universal(implies(condition, body), [name.sort() for name in names])


def _opened(fact: Term, names: list[Term]) -> Term:
    if not has_quantifier(fact):
        return fact
    if z3.is_quantifier(fact) and fact.is_forall():
        names += (new := [z3.FreshConst(fact.var_sort(k)) for k in range(fact.num_vars())])
        return _opened(z3.substitute_vars(fact.body(), *reversed(new)), names)
    if z3.is_and(fact) or z3.is_or(fact):
        return (both if z3.is_and(fact) else either)(*(_opened(part, names) for part in fact.children()))
    return TRUE


def at_variables(fact: Term) -> Term:
    """A formula about all, at names of which nothing is known."""
    if not z3.is_quantifier(fact):
        return fact
    names = [z3.Const(f"any {k}", fact.var_sort(k)) for k in range(fact.num_vars())]
    return z3.substitute_vars(fact.body(), *reversed(names))


class Ground:
    """`lasting` facts stay. The `passing` ones are replaced as a whole."""

    def __init__(
        self, lasting: Sequence[Universal], functions: Sequence[z3.FuncDeclRef], names: Sequence[Term], budget: Budget
    ) -> None:
        self.lasting, self.budget = lasting, budget
        self.passing: list[Universal] = []
        self.functions = [each for each in functions if _is_among_names(each)]
        self.names: dict[str, list[Term]] = {str(AGENT): [NOBODY], str(OBJECT): [NOTHING]}
        self._kept: list[Term] = [no(each == self.names[each.sort().name()][0]) for each in VARIABLES]
        self._kept += [fact.body for fact in lasting if not fact.sorts]
        self._done = dict.fromkeys(self.names, 0)
        self._solver: z3.Solver | None = None
        self._closed: list[tuple[Term, Term]] = []
        self._made, self._was_closed = 0, False
        self._depths: dict[int, int] = {}
        self._terms: list[Term] = []  # An id stays that of its term only while the term lives.
        self.add_names(names)

    def _instances(self, facts: Sequence[Universal], done: dict[str, int]) -> list[Term]:
        found = []
        for fact in facts:
            for places in product(*(range(not fact.with_none, len(self.names[sort])) for sort in fact.sorts)):
                if any(place >= done[sort] for place, sort in zip(places, fact.sorts)):
                    found.append(
                        filled(fact.body, [self.names[sort][place] for place, sort in zip(places, fact.sorts)])
                    )
        self.budget.spend(100 * len(found))
        return found

    def add_names(self, names: Sequence[Term]) -> None:
        for name in names:
            if not any(map(name.eq, known := self.names[name.sort().name()])):
                known.append(name)
        if self._done == {sort: len(known) for sort, known in self.names.items()}:
            return
        new = self._instances(self.lasting, self._done)
        self._kept += new
        if self._solver is not None:
            self._solver.add(both(*new, *self._instances(self.passing, self._done)))
        self._done, self._closed = {sort: len(known) for sort, known in self.names.items()}, []

    def suppose(self, passing: Sequence[Universal]) -> None:
        self.passing, self._closed = list(passing), []
        self._solver = z3.SimpleSolver()
        self._solver.set(rlimit=WORK, relevancy=0)
        self._solver.set("arith.solver", 2)
        self._solver.add(both(*self._kept, *self._instances(passing, dict.fromkeys(self.names, 0))))
        self._solver.add(*(fact.body for fact in passing if not fact.sorts))

    def flag(self, fact: Term) -> Term:
        """A new constant, under which the fact holds until the next `suppose`."""
        assert self._solver is not None
        self._made += 1
        self._solver.add(implies(flag := z3.Bool(f"flag {self._made}"), fact))
        return flag

    def flag_of_all(self, fact: Term) -> Term:
        """The same for a fact about all names."""
        parts = list(universals(fact, flag := self.flag(TRUE)))
        self.passing += parts
        ground = [part.body for part in parts if not part.sorts]
        self._solver.add(both(*ground, *self._instances(parts, dict.fromkeys(self.names, 0))))  # type: ignore[union-attr]
        return flag

    def _closure(self) -> list[tuple[Term, Term]]:
        """For each value of a function at the names, a flag that makes it one of them."""
        if not self._closed:
            for function in self.functions:
                known = self.names[function.range().name()]
                taken = {name.get_id() for name in known}
                for given in product(*(self.names[function.domain(k).name()] for k in range(function.arity()))):
                    depth = 1 + max((self._depths.get(each.get_id(), 0) for each in given), default=0)
                    if (
                        len(known) < MOST_NAMES
                        and depth <= DEEPEST
                        and (term := function(*given)).get_id() not in taken
                    ):
                        self._depths[term.get_id()] = depth
                        self._terms.append(term)
                        # Not a deeper name, at which the functions would be left open.
                        nearer = (name for name in known if self._depths.get(name.get_id(), 0) <= depth)
                        self._closed.append((self.flag(_among(term, nearer)), term))
        return self._closed

    def is_possible(self, flags: Sequence[Term]) -> bool:
        solver = self._solver
        assert solver is not None
        before = _work(solver)
        array = (z3.Ast * len(flags))(*(flag.ast for flag in flags))
        answer = z3.CheckSatResult(z3.Z3_solver_check_assumptions(solver.ctx.ref(), solver.solver, len(flags), array))
        self.budget.spend(_work(solver) - before)
        if answer == z3.unknown:
            if "interrupted" in solver.reason_unknown():
                raise KeyboardInterrupt
            raise NoProof("the search for invariants reached its limit on work")
        return bool(answer == z3.sat)

    def core(self) -> set[int]:
        """After there was no model: the ids of flags that rule one out."""
        assert self._solver is not None
        return {flag.get_id() for flag in self._solver.unsat_core()}

    def model(self, flags: Sequence[Term]) -> z3.ModelRef | None:
        assert self._solver is not None
        if self._closed and self._was_closed and self.is_possible([*flags, *(flag for flag, _ in self._closed)]):
            return self._solver.model()
        self._was_closed = False
        while self.is_possible(flags):
            loose, closure = self._solver.model(), self._closure()
            if self.is_possible([*flags, *(flag for flag, _ in closure)]):
                self._was_closed = True  # One model tends to follow another.
                return self._solver.model()
            core = self.core()
            needed = sorted(
                (pair for pair in closure if pair[0].get_id() in core), key=lambda pair: -len(pair[1].sexpr())
            )
            kept = self._shrunk(flags, [flag for flag, _ in needed])
            inside = {loose.eval(name, True).get_id() for known in self.names.values() for name in known}
            terms = [term for flag, term in needed if any(flag is each for each in kept)]
            self.add_names(([term for term in terms if loose.eval(term, True).get_id() not in inside] or terms)[-2:])
        return None

    def fewest(self, flags: Sequence[Term], optional: Sequence[Term]) -> list[Term] | z3.ModelRef:
        """Few of the optional flags that rule a model out, or else a model. The earlier are the sooner left out."""
        if not self.is_possible(flags):
            return []
        if (model := self.model([*flags, *optional])) is not None:
            return model
        return self._shrunk(flags, optional)

    def _shrunk(self, flags: Sequence[Term], optional: Sequence[Term]) -> list[Term]:
        core = self.core()
        kept = [flag for flag in optional if flag.get_id() in core]
        for flag in kept:
            if flag.get_id() in core and not self.is_possible(
                [*flags, *(other for other in kept if other is not flag and other.get_id() in core)]
            ):
                core = self.core()
        return [flag for flag in kept if flag.get_id() in core]


class Small(Ground):
    """Only markets that have no more than the names given. They break most false guesses, and at little cost."""

    def __init__(
        self, lasting: Sequence[Universal], functions: Sequence[z3.FuncDeclRef], names: Sequence[Term], budget: Budget
    ) -> None:
        super().__init__(lasting, functions, names, budget)
        self._kept += [no(name == none) for none, *others in self.names.values() for name in others]
        for function in self.functions:
            for given in product(*(self.names[function.domain(k).name()] for k in range(function.arity()))):
                self._kept.append(_among(function(*given), self.names[function.range().name()]))

    def add_names(self, names: Sequence[Term]) -> None:
        if self._solver is None:
            super().add_names(names)
        else:
            self._solver.add(*(_among(name, self.names[name.sort().name()]) for name in names))

    def model(self, flags: Sequence[Term]) -> z3.ModelRef | None:
        assert self._solver is not None
        return self._solver.model() if self.is_possible(flags) else None


def ground_of(facts: Sequence[tuple[Term, Term]], budget: Budget) -> Ground:
    """For facts in which every quantifier is universal. Each holds under its flag."""
    lasting = [part for fact, flag in facts for part in universals(fact, flag)]
    symbols = [symbol for _, symbol in sorted(symbols_in(*(fact for fact, _ in facts)).items())]
    names = [name for each in symbols if not each.arity() and is_name(name := each())]
    names = [name for name in names if not str(name).startswith(("member@", "some@"))]  # Those come when needed.
    ground = Ground(lasting, symbols, names, budget)
    ground.suppose([])
    return ground


def refuting_names(fact: Term) -> Names | None:
    """Names at which the fact contradicts itself, if some are found."""
    try:
        ground = ground_of([(fact, TRUE)], Budget(WORK))
        return ground.names if ground.model([]) is None else None
    except NoProof:
        return None


def _is_among_names(function: z3.FuncDeclRef) -> bool:
    return all(sort in (AGENT, OBJECT) for sort in (function.range(), *map(function.domain, range(function.arity()))))


def _among(term: Term, names: Iterable[Term]) -> Term:
    return either(*(z3.BoolRef(z3.Z3_mk_eq(term.ctx_ref(), term.ast, name.ast)) for name in names))


def _work(solver: z3.Solver) -> int:
    statistics = solver.statistics()
    return int(statistics.get_key_value("rlimit count")) if "rlimit count" in statistics.keys() else 0  # noqa: SIM118
