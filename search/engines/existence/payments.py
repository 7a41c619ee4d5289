"""Questions about all mechanisms with money. At each profile, shares are 0 or 1 and payments any real numbers."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from matchproof.checker.assertions import Failure
from matchproof.checker.budget import Budget
from matchproof.checker.evaluation.values import Arithmetic
from matchproof.checker.every_mechanism import EveryMechanism, OneMechanism, Place
from matchproof.checker.impossibility.proofs import NoPayments, stored_reports
from matchproof.checker.impossibility.statement import SomeMechanism
from matchproof.checker.impossibility.steps import FEASIBILITY, PAYS, WHOLE_OBJECTS
from matchproof.checker.properties import PlainProperty
from matchproof.checker.replay import confirmed_evidence, evidence_for
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import counted, in_words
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
from matchproof.search.engines.existence.formulas import BY_SOLVER, falsifying
from matchproof.search.engines.existence.lottery_prover import prove_conflict
from matchproof.search.engines.existence.table import limited
from matchproof.search.engines.results import Result, stamped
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


def _require_a_sale(scope: Scope) -> None:
    if not is_sale(scope):
        raise InputError("with money, a question about all mechanisms needs --tenants none")


def _least_conflict(demands: Sequence[Demand], count: int) -> list[int]:
    """Profiles that conflict, of which none can be left out. The switch of a profile has its number."""
    solver = AnyLotteries()
    left, needed = [solver.switch() for _ in range(count)], list[int]()
    for _, term, about in demands:
        solver.require(Instance(term, ()), sorted(about))
    while left:
        dropped = left.pop()
        if solver.satisfiable([*needed, *left]):
            needed.append(dropped)
        else:
            core = solver.core()
            left = [number for number in left if number in core]
    return sorted(needed)


def _impossible(
    result: Result, statement: SomeMechanism[Property], table: _Table, demands: Sequence[Demand], **how: Any
) -> Result:
    result = replace(result, verdict="impossible")
    try:
        markets = [table.markets[number] for number in _least_conflict(demands, len(table.markets))]
        few = _Table(markets, table.domains)
        conditions = [(by, clause) for by, term, _ in few.demands(statement.properties) for clause in clauses(term)]
        names, lists = [prop.name for prop in statement.properties], table.domains.stored(markets)
        witness = NoPayments(names, [*map(stored_reports, markets)], *prove_conflict(conditions), lists=lists)
        verified = confirmed_evidence(statement, markets[0], Failure(witness))
    except Undecided as reason:
        return replace(result, notes=(f"This answer {BY_SOLVER}: {reason}.",))
    note = f"The conflict is among {len(markets)} profiles, and needs each of them."
    return replace(
        result,
        markets=len(markets),
        counterexample=stamped(verified.evidence, "smt", scope=dict(result.scope), **how),
        notes=(note if len(markets) > 1 else "One profile suffices.",),
        details={"proof": verified.witness.steps(verified.market)},  # type: ignore[attr-defined]
    )


def _confirm(table: _Table, outcomes: Sequence[Outcome], properties: Sequence[Property]) -> int:
    """By the checker's plain evaluator, at profiles that are spread evenly. Return at how many."""
    by_market = dict(zip(table.markets, outcomes))
    tried = table.markets[:: len(outcomes) // PROFILES_CONFIRMED + 1]
    for market, prop in product(tried, properties):
        arithmetic = Arithmetic(Budget(Budget.FOR_TABLES))
        if prop.within(table.domains).is_false_on(market, by_market[market], by_market.get, arithmetic):
            raise Disagreement(f"the search finds a mechanism, but by definition it lacks {prop.name}")
    return len(tried)


def exists_with_money(statement: SomeMechanism[Property], scope: Scope, settings: Settings) -> Result:
    """No axiom that is taken compares markets of different sizes, so each size is settled by itself."""
    _require_a_sale(scope)
    began, result = time.perf_counter(), Result("unknown", statement.text, "smt", scope.to_dict())
    vcg, written = find_mechanism("vcg"), list[dict[str, Any]]()
    unique, is_vcg, confirmed = True, True, 0
    try:
        with limited(settings):
            for size in scope.sizes():
                name = scope.size_name(size)
                table = _Table.of(scope, [size])
                demands = list(table.demands(statement.properties))
                if not (solver := table.solver(demands)).satisfiable():
                    result = _impossible(result, statement, table, demands, size=name, minimal=not scope.skips_sizes)
                    return replace(result, seconds=time.perf_counter() - began)
                outcomes: Sequence[Outcome] = table.at(solver.model())
                theirs = [vcg(market) for market in table.markets]
                is_vcg = is_vcg and solver.satisfiable([solver.literal(_is(table, theirs))])
                outcomes = theirs if is_vcg else outcomes
                unique = unique and not solver.satisfiable([solver.literal(GROUND.no(_is(table, outcomes)))])
                confirmed += _confirm(table, outcomes, statement.properties)
                rows = zip(table.markets, outcomes)
                listed = [{"rankings": stored_reports(market), "outcome": x.to_dict()} for market, x in rows]
                written.append({"market": table.markets[0].to_dict(), "rows": listed})
                result = replace(result, finished=(*result.finished, name))
    except Undecided as reason:
        return replace(result, notes=(f"Stopped at size {name}: {reason}.",), seconds=time.perf_counter() - began)
    count, agrees = sum(len(each["rows"]) for each in written), "vcg" if is_vcg else "no built-in mechanism"
    notes = [f"There is more than one such mechanism. The one that was found agrees with {agrees}."]
    if unique:
        notes = [f"The mechanism is unique on this scope, and agrees there with {agrees}."]
        notes.append("That there is no other rests on the search alone, and has no stored proof.")
    if confirmed < count:
        notes.append(f"The plain definitions confirm it at {counted(confirmed, 'profile')} of the table.")
    details = {"unique": unique, "built_ins": ["vcg"] if is_vcg else [], "table": written}
    seconds = time.perf_counter() - began
    return replace(result, verdict="possible", markets=count, notes=tuple(notes), details=details, seconds=seconds)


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


def scope_smt2_with_money(statement: SomeMechanism[Property], scope: Scope) -> str:
    _require_a_sale(scope)
    return smt2_with_money(statement.properties, _Table.of(scope, scope.sizes()).markets, scope.domains)


def every_mechanism_with_money(statement: EveryMechanism[Property], scope: Scope, settings: Settings) -> Result:
    _require_a_sale(scope)
    began, settings = time.perf_counter(), settings.started()
    described = {**scope.to_dict(), "description": f"{scope.describe()}; every deterministic mechanism"}
    result = Result("unknown", statement.text, "smt", described)
    try:
        with limited(settings):
            result = _refuted_or_proved(result, statement, scope)
    except Undecided as reason:
        result = replace(result, notes=(f"Stopped: {reason}.",))
    return replace(result, seconds=time.perf_counter() - began)


def _refuted_or_proved(result: Result, statement: EveryMechanism[Property], scope: Scope) -> Result:
    table, terms = _Table.of(scope, scope.sizes()), dict[str, list[Term]]()
    numbers, solver = range(len(table.markets)), table.solver(table.demands([]))
    for name, prop in statement.properties.items():
        terms[name] = [table.has(prop, number) for number in numbers]
    for name, mechanism in statement.mechanisms.items():
        terms[name] = [table.agrees(mechanism, number) for number in numbers]
    unmet, is_met = [], False
    for values in falsifying(statement.formula):
        holds, fails = [name for name in values if values[name]], [name for name in values if not values[name]]
        having = [solver.literal(GROUND.all_of(terms[name])) for name in holds]
        lacking = [solver.literal(GROUND.no(GROUND.all_of(terms[name]))) for name in fails]
        if solver.satisfiable([*having, *lacking]):
            witness = _witness(table, solver.model(), holds, {name: terms[name] for name in fails})
            market = witness.market_at(next(iter(witness.fails.values()), witness.changes[-1][0]))
            evidence = stamped(evidence_for(statement, market, Failure(witness)), "smt", scope=dict(result.scope))
            return replace(result, verdict="refuted", counterexample=evidence)
        if not fails or solver.satisfiable(having):
            is_met = True
        else:
            unmet.append(in_words(holds))
    notes = [f"This answer {BY_SOLVER}."]
    notes += [f"Warning: no mechanism on this scope satisfies {names}, so that holds vacuously." for names in unmet]
    finished = tuple(map(scope.size_name, scope.sizes()))
    result = replace(result, verdict="proved", markets=len(numbers), notes=tuple(notes), finished=finished)
    if unmet and not is_met:
        return replace(result, premise=f"some mechanism satisfies {unmet[0]}", premise_met=0)
    return result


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
