"""Questions about all mechanisms with money. At each profile, shares are 0 or 1 and payments any real numbers.

It has a table of its own, as the general one compares, renames and stores outcomes by their shares alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from matchproof.checker.assertions import Failure
from matchproof.checker.budget import Budget
from matchproof.checker.evaluation.values import Arithmetic
from matchproof.checker.every_mechanism import EveryMechanism, OneMechanism, Place
from matchproof.checker.impossibility.proofs import NoPayments, stored_reports
from matchproof.checker.impossibility.steps import FEASIBILITY, PAYS, WHOLE_OBJECTS
from matchproof.checker.properties import PlainProperty
from matchproof.checker.replay import Verified, confirmed_evidence
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.domains import Domains
from matchproof.markets.errors import InputError, NoOutcome, Undecided
from matchproof.markets.market import Market
from matchproof.markets.money import Sale
from matchproof.markets.numbers import ZERO
from matchproof.markets.outcomes import Outcome
from matchproof.markets.rankings import Item
from matchproof.mechanisms.registry import Mechanism, find_mechanism
from matchproof.properties.interpreter.ground import GROUND, atoms, clauses, conjuncts, is_true_at
from matchproof.properties.interpreter.outcomes import Priced, SeenShares, seen
from matchproof.properties.interpreter.payments import condition
from matchproof.properties.interpreter.rows import Linear
from matchproof.properties.interpreter.values import MAYBE, Cases, Sum, Term, Value
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.answers import Statement, answered, notes_on_a_table
from matchproof.search.engines.existence.formulas import decide_for_every_mechanism, judged
from matchproof.search.engines.existence.lottery_prover import prove_conflict
from matchproof.search.engines.existence.network import minimal_core
from matchproof.search.engines.existence.regions import Conflict
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.money import is_sale
from matchproof.search.scopes.scope import Scope, Size
from matchproof.search.statements.payments import ALGEBRA
from matchproof.smt.any_mechanism.constraints import Instance
from matchproof.smt.any_mechanism.lotteries import AnyLotteries, Point
from matchproof.smt.solver import Disagreement
from matchproof.usercode.mechanisms import searched_outcome

MAX_PROFILES = 1500
PROFILES_CONFIRMED = 100
Demand = tuple[str, Term, frozenset[int]]
"""Who demands it, the condition, and the profiles that it is about."""


class _WholeShares(SeenShares):
    def item(self, agent: Item) -> Value:
        if agent is None:
            return None
        return Cases([(ALGEBRA.below(0, share), item) for item, share in self.bundle(agent).amounts.items()])


class _Table:
    """An unknown mechanism on some markets, which go by their numbers."""

    def __init__(self, markets: Sequence[AllocationMarket], domains: Domains) -> None:
        self.markets, self.domains = markets, domains
        self._numbers = {self._key(market): number for number, market in enumerate(markets)}
        self.outcomes = [self._unknown(number) for number in range(len(markets))]

    @classmethod
    def of(cls, scope: Scope, sizes: Sequence[Size]) -> _Table:
        if not is_sale(scope):
            raise InputError("with money, a question about all mechanisms needs --tenants none")
        shapes = [scope.shape(template) for size in sizes for template in scope.templates(size)]
        if (count := sum(shape.count() for shape in shapes)) > MAX_PROFILES:
            raise Undecided(f"the table would have {count:,} profiles, and with money the limit is {MAX_PROFILES:,}")
        markets: list[Any] = [
            shape.template.with_reports(dict(zip(shape.spaces, reports)))
            for shape in shapes
            for reports in product(*(domain.members for domain in shape.spaces.values()))
        ]
        return cls(markets, scope.domains)

    @staticmethod
    def _key(market: Market) -> object:
        return tuple((agent, market.reports[agent].order()) for agent in market.agents)

    def _unknown(self, number: int) -> Priced:
        market, rows = self.markets[number], {}
        for i in market.agents:
            row: dict[Item, Value] = {a: Sum.variable((number, i, a)) for a in market.objects}
            rows[i] = {**row, None: ALGEBRA.subtract(1, ALGEBRA.total(row.values()))}
        payments = {i: Sum.variable((number, i, PAYS)) for i in market.agents}
        return Priced(_WholeShares(ALGEBRA, market, rows), payments)

    def _outcome(self, market: Market) -> Value:
        number = self._numbers.get(self._key(market))
        return MAYBE if number is None else self.outcomes[number]

    def has(self, prop: PlainProperty, number: int) -> Term:
        assert prop.definition is not None
        return condition(prop.definition, self.markets[number], self.domains, self._outcome)

    def gives(self, number: int, outcome: Outcome) -> Term:
        return self.outcomes[number].equals(seen(ALGEBRA, self.markets[number], outcome))

    def agrees(self, mechanism: Mechanism, number: int) -> Term:
        try:
            return self.gives(number, searched_outcome(mechanism, self.markets[number]))
        except NoOutcome:
            return False

    def demands(self, properties: Iterable[PlainProperty]) -> Iterator[Demand]:
        for number, (market, outcome) in enumerate(zip(self.markets, self.outcomes)):
            here = frozenset([number])
            for i, a in product(market.agents, market.objects):
                share = outcome.share(i, a)
                yield FEASIBILITY, ALGEBRA.at_most(0, share), here
                yield WHOLE_OBJECTS, GROUND.any_of([ALGEBRA.at_most(share, 0), ALGEBRA.at_most(1, share)]), here
            for i in market.agents:
                yield FEASIBILITY, ALGEBRA.at_most(0, outcome.share(i, None)), here
            for a in market.objects:
                yield FEASIBILITY, ALGEBRA.at_most(ALGEBRA.total(outcome.share(i, a) for i in market.agents), 1), here
        for prop, number in product(properties, range(len(self.markets))):
            for part in conjuncts(self.has(prop, number)):
                about = {unknown[0] for row in atoms(part) if isinstance(row, Linear) for unknown, _ in row.terms}
                yield prop.name, part, frozenset([number, *about])

    def solver(self, demands: Iterable[Demand]) -> AnyLotteries:
        solver = AnyLotteries()
        for _, term, _ in demands:
            solver.require(Instance(term, ()))
        return solver

    def at(self, point: Point) -> list[Sale]:
        found = []
        for number, market in enumerate(self.markets):
            matching = {i: next((a for a in market.objects if point[number, i, a]), None) for i in market.agents}
            found.append(Sale(matching, {i: point.get((number, i, PAYS), ZERO) for i in market.agents}))
        return found


def _confirm(table: _Table, outcomes: Sequence[Outcome], properties: Sequence[Property]) -> int:
    """By the checker's plain evaluator, at profiles that are spread evenly. Return at how many."""
    by_market = dict(zip(table.markets, outcomes))
    tried = table.markets[:: len(outcomes) // PROFILES_CONFIRMED + 1]
    for market, prop in product(tried, properties):
        arithmetic = Arithmetic(Budget(Budget.FOR_TABLES))
        if prop.within(table.domains).is_false_on(market, by_market[market], by_market.get, arithmetic):
            raise Disagreement(f"the search finds a mechanism, but by definition it lacks {prop.name}")
    return len(tried)


class _Search:
    """No axiom that is taken compares markets of different sizes, so each size is settled by itself."""

    def __init__(self, statement: Statement, scope: Scope, settings: Settings) -> None:
        self.statement, self._scope, self.settings = statement, scope, settings
        self._unique, self._is_vcg, self._confirmed, self._written = True, True, 0, list[dict[str, Any]]()

    def stages(self) -> Iterator[str]:
        for size in self._scope.sizes():
            yield self._scope.size_name(size)
            self._table = table = _Table.of(self._scope, [size])
            self._demands = list(table.demands(self.statement.properties))
            if not (solver := table.solver(self._demands)).satisfiable():
                raise Conflict
            outcomes: Sequence[Outcome] = table.at(solver.model())
            theirs = list(map(find_mechanism("vcg"), table.markets))
            self._is_vcg = self._is_vcg and solver.satisfiable([solver.literal(_is(table, theirs))])
            outcomes = theirs if self._is_vcg else outcomes
            self._unique = self._unique and not solver.satisfiable([solver.literal(GROUND.no(_is(table, outcomes)))])
            self._confirmed += _confirm(table, outcomes, self.statement.properties)
            rows = [{"rankings": stored_reports(m), "outcome": x.to_dict()} for m, x in zip(table.markets, outcomes)]
            self._written.append({"market": table.markets[0].to_dict(), "rows": rows})

    def possible(self, result: Result) -> Result:
        count = sum(len(each["rows"]) for each in self._written)
        notes = notes_on_a_table(
            self._unique, "vcg" if self._is_vcg else "no built-in mechanism", self._confirmed, count
        )
        details = {"unique": self._unique, "built_ins": ["vcg"] if self._is_vcg else [], "table": self._written}
        return replace(result, markets=count, notes=tuple(notes), details=details)

    def notes_on(self, cells: Sequence[int]) -> list[str]:
        return []

    def proof(self, cells: Sequence[int]) -> Verified:
        table, properties, solver = self._table, self.statement.properties, AnyLotteries()
        switches = {number: solver.switch() for number in range(len(table.markets))}
        for _, term, about in self._demands:
            solver.require(Instance(term, ()), [switches[number] for number in sorted(about)])
        markets = [table.markets[number] for number in minimal_core(solver, switches)]
        few = _Table(markets, table.domains)
        conditions = [(by, clause) for by, term, _ in few.demands(properties) for clause in clauses(term)]
        names, lists = [prop.name for prop in properties], table.domains.stored(markets)
        witness = NoPayments(names, [*map(stored_reports, markets)], *prove_conflict(conditions), lists=lists)
        return confirmed_evidence(self.statement, markets[0], Failure(witness))


def exists_with_money(statement: Statement, scope: Scope, settings: Settings) -> Result:
    return answered(_Search(statement, scope, settings), scope.to_dict(), minimal=not scope.skips_sizes)


def _is(table: _Table, outcomes: Sequence[Outcome]) -> Term:
    return GROUND.all_of(table.gives(number, outcome) for number, outcome in enumerate(outcomes))


def smt2_with_money(properties: Sequence[PlainProperty], markets: Sequence[Any], domains: Domains) -> str:
    """The query on these markets. It is unsatisfiable if they conflict."""
    table = _Table(markets, domains)
    return table.solver(table.demands(properties)).smt2()


def stored_smt2_with_money(
    runs: Mapping[Any, Outcome], truths: Iterable[tuple[PlainProperty, bool]], domains: Domains
) -> str:
    """That these are the outcomes, and that each axiom has its truth value at the first market."""
    table = _Table(list(runs), domains)
    terms = [table.has(prop, 0) if truth else GROUND.no(table.has(prop, 0)) for prop, truth in truths]
    return table.solver(("", term, frozenset()) for term in (_is(table, list(runs.values())), *terms)).smt2()


def scope_smt2_with_money(statement: Statement, scope: Scope) -> str:
    return smt2_with_money(statement.properties, _Table.of(scope, scope.sizes()).markets, scope.domains)


def every_mechanism_with_money(statement: EveryMechanism[Property], scope: Scope, settings: Settings) -> Result:
    return decide_for_every_mechanism(statement, scope, settings, _refuted_or_proved)


def _refuted_or_proved(result: Result, statement: EveryMechanism[Property], scope: Scope, settings: Settings) -> Result:
    table, terms = _Table.of(scope, scope.sizes()), dict[str, list[Term]]()
    numbers, solver = range(len(table.markets)), table.solver(table.demands([]))
    for name, prop in statement.properties.items():
        terms[name] = [table.has(prop, number) for number in numbers]
    for name, mechanism in statement.mechanisms.items():
        terms[name] = [table.agrees(mechanism, number) for number in numbers]

    def find(holds: list[str], fails: list[str]) -> OneMechanism | bool:
        having = [solver.literal(GROUND.all_of(terms[name])) for name in holds]
        lacking = [solver.literal(GROUND.no(GROUND.all_of(terms[name]))) for name in fails]
        if solver.satisfiable([*having, *lacking]):
            return _witness(table, solver.model(), holds, {name: terms[name] for name in fails})
        return solver.satisfiable(having)

    return judged(result, statement, find, len(numbers))


def _witness(table: _Table, point: Point, holds: list[str], fails: Mapping[str, Sequence[Term]]) -> OneMechanism:
    templates: dict[object, tuple[int, dict[str, Any]]] = {}
    places = []
    for market in table.markets:
        number, _ = templates.setdefault((market.agents, market.objects), (len(templates), market.to_dict()))
        places.append(Place(number, stored_reports(market)))
    changes = [(place, outcome.to_dict()) for place, outcome in zip(places, table.at(point))]
    where = {
        name: next(p for p, term in zip(places, each) if not is_true_at(term, point)) for name, each in fails.items()
    }
    lists = table.domains.stored(table.markets)
    return OneMechanism([data for _, data in templates.values()], lists, None, changes, holds, where)
