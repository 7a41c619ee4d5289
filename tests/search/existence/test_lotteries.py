"""The linear forms against the plain definitions, and `exists` over random mechanisms."""

import json
import random
from itertools import combinations

import msgspec
import pytest
from search.existence.stores import statement_of, store_on
from support import ROOT, shapes

import matchproof as mp
from matchproof.checker.budget import Budget
from matchproof.checker.dominance import holdings
from matchproof.checker.impossibility.demands import Demands
from matchproof.checker.impossibility.failures import Profiles
from matchproof.checker.impossibility.steps import Row
from matchproof.checker.replay import verify
from matchproof.markets.domains import Domains
from matchproof.markets.market import read_market
from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.markets.outcomes import Assignment
from matchproof.properties.finders.linear import feasibility
from matchproof.properties.interpreter.ground import clauses
from matchproof.properties.interpreter.rows import Shares, related
from matchproof.properties.registry import find_property, usual_properties
from matchproof.search.engines.existence.deciding import decide_on
from matchproof.search.engines.existence.grid import Grid
from matchproof.search.engines.existence.network import Network, Problem
from matchproof.search.engines.existence.store import Grounded, Store
from matchproof.search.engines.existence.table import Table
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope
from matchproof.smt.any_mechanism.constraints import renumbered
from matchproof.smt.any_mechanism.lotteries import AnyLotteries, any_row

SCOPES = {
    "housing": [{"agents": 3, "objects": 3, "short_lists": True}, {"agents": 3, "objects": 3, "types": 2}, {}],
    "fractional": [{"agents": 2, "objects": 3, "denominator": 2}, {"agents": 3, "objects": 2, "denominator": 2}],
    "priority": [{"agents": 3, "objects": 2, "capacity": 2, "short_lists": True}],
}


def some_grids(kind):
    return [Grid(shape.template, shape.spaces) for flags in SCOPES[kind] for shape in shapes(Scope.of(kind, **flags))]


def any_shares(market, rng):
    """Halves, handed out in a random order, and mostly to the taker's liking, so that every property holds at times."""
    left = {item: market.supply(item) for item in market.objects}
    shares = {agent: {} for agent in market.agents}
    care = rng.choice([0.3, 0.8, 1])
    for agent in rng.sample(market.agents * 2, 2 * len(market.agents)):
        free = [item for item in left if left[item]]
        if item := market.preferences[agent].best(free) if rng.random() < care else rng.choice([*free, None]):
            shares[agent][item] = shares[agent].get(item, ZERO) + Q(1, 2)
            left[item] -= Q(1, 2)
    return Assignment(shares)


def values_of(number, market, outcome):
    return {(number, a, item): x for a in market.agents for item, x in holdings(outcome, a).items()}


def all_hold(clauses, values):
    return all(any(row.holds(values) for row in clause) for clause in clauses)


def demanded(name, *markets):
    """The clauses of a property among these markets, which are numbered from 0."""
    table, prop = Table(Domains(), Settings(), lotteries=True), find_property(name, markets[0].kind)
    cells = {table.cell(market): number for number, market in enumerate(markets)}
    found = Store(Grounded(table), [prop]).within(prop, cells)
    return [clause for each in found for clause in clauses(renumbered(each.formula, cells))]


OF_SHARES = [
    (kind, prop.name)
    for kind in SCOPES
    for prop in usual_properties(kind)
    if not prop.of_mechanism and prop.about != "matchings" and prop.name != "constrained-efficient"
]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "name"), OF_SHARES)
def test_the_clauses_of_an_outcome_property_hold_just_when_it_does(kind, name):
    rng, listed, seen = random.Random(0), some_grids(kind), set()
    for _ in range(60 if name == "ex-post-efficient" else 400):
        grid = rng.choice(listed)
        market = grid.market(rng.choice(grid.cells))
        shares, outcome = Shares(0, market), any_shares(market, rng)
        values, listed_clauses = values_of(0, market, outcome), demanded(name, market)
        assert all_hold(feasibility(shares), values)
        if name == "ex-post-efficient":
            fixed = [
                (related(shares.of(a, [item]), "=", values.get((0, a, item), ZERO)),)
                for a in market.agents
                for item in shares.items
            ]
            solver = AnyLotteries()
            holds = solver.satisfiable([solver.literal(any_row(clause)) for clause in (*listed_clauses, *fixed)])
        else:
            holds = all_hold(listed_clauses, values)
        assert holds == find_property(name, kind).holds(market, outcome), (market.to_dict(), outcome)
        seen.add(holds)
    assert seen == {True, False}


def test_feasibility_is_what_the_market_accepts():
    rng, seen = random.Random(0), set()
    bounded = shapes(Scope.of("fractional", agents=2, denominator=2, floors=1, ceilings=1))
    for shape in rng.choices([*bounded, *shapes(Scope.of("priority", agents=2, capacity=2)) * 9], k=500):
        market = shape.template
        rows = {a: {item: Q(rng.choice([0, 0, 1, 1, 2]), 2) for item in market.objects} for a in market.agents}
        values = {
            (0, a, item): x for a, row in rows.items() for item, x in [*row.items(), (None, ONE - sum(row.values()))]
        }
        try:
            accepted = market.read_outcome({"assignment": rows}) is not None
        except mp.InputError:
            accepted = False
        assert all_hold(feasibility(Shares(0, market)), values) == accepted, (market.to_dict(), rows)
        seen.add(accepted)
    assert seen == {True, False}


@pytest.mark.parametrize("name", [prop.name for prop in usual_properties("housing") if prop.of_mechanism])
def test_the_clauses_between_two_profiles_hold_just_when_the_property_does(name):
    rng, listed, seen = random.Random(0), some_grids("housing"), set()
    for turn in range(400):
        if turn >= 100 and len(seen) == 2:
            break
        grid = rng.choice(listed)
        cell = other = rng.choice(grid.cells)
        for _ in range(rng.choice([1, 1, 2])):
            other = rng.choice(grid.line(other, rng.randrange(len(grid.names))))
        truth, lie = grid.market(cell), grid.market(other)
        before, after = any_shares(truth, rng), any_shares(lie, rng)
        if other != cell:
            holds = all_hold(demanded(name, truth, lie), values_of(0, truth, before) | values_of(1, lie, after))
            profiles = Profiles([truth, lie], Domains(), Budget())
            failure = profiles.failure([find_property(name, "housing")], {0: before, 1: after})
            assert holds == (failure is None), (truth.to_dict(), before, lie.to_dict(), after)
            seen.add(holds)
    assert seen == {True, False}


def test_an_inequality_becomes_an_equation_only_if_it_cannot_be_strict():
    store, grid = store_on(["ordinally-efficient", "envy-free"], "housing", True, agents=2, objects=3, tenants="none")
    for cell in grid.cells[:6]:
        problem = Problem(Network.of(store, [cell], tight=False))
        pairs = [(own, tight) for own, tight in zip(store.own_clauses(cell), store.tight_clauses(cell)) if own != tight]
        assert pairs and not any(problem.allows(msgspec.structs.replace(own, relation="<")) for (own,), _ in pairs)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("properties", "flags", "size"),
    [
        (("ordinally-efficient", "envy-free", "strategy-proof"), {"tenants": "none"}, "3x3"),
        (("individually-rational", "envy-free"), {}, "2x2"),
        (("ex-ante-stable", "envy-free", "ordinally-efficient"), {"kind": "priority"}, "2x2"),
        (("individually-rational", "envy-free"), {"kind": "fractional", "denominator": 2}, "2x2"),
    ],
)
def test_a_conflict_replays_and_needs_each_of_its_profiles(properties, flags, size):
    result = mp.exists(*properties, lotteries=True, agents=3, **flags)
    assert (result.verdict, result.counterexample["found_by"]["size"]) == ("impossible", size)
    verified = verify(result.counterexample)
    markets = verified.witness.profiles(verified.market)
    for rest in filter(None, combinations(markets, len(markets) - 1)):
        assert decide_on(statement_of(properties, markets[0].kind, True), rest).verdict == "possible"


def test_a_lottery_is_unique_only_if_the_properties_pin_it_down():
    fair = mp.exists("ordinally-efficient", "equal-treatment", lotteries=True, agents=2, tenants="none")
    assert (fair.verdict, fair.details["unique"]) == ("possible", True)
    assert "probabilistic-serial" in fair.details["built_ins"]
    assert fair.details["table"][1]["rows"][0]["outcome"]["assignment"]["i1"] == {"h1": "1/2", "h2": "1/2"}
    assert not mp.exists("ordinally-efficient", lotteries=True, agents=2, tenants="none").details["unique"]


def test_every_row_that_a_released_proof_may_hold_is_still_demanded():
    """The file has a sample of the clauses that release 0.1.0 wrote for each property."""
    for line in (ROOT / "tests/search/existence/released_clauses.jsonl").read_text().splitlines():
        stored = json.loads(line)
        markets = [*map(read_market, stored["markets"])]
        demands = Demands(Profiles(markets, Domains(), Budget(10**9)), [find_property(stored["by"], markets[0].kind)])
        for clause in msgspec.convert(stored["clauses"], list[tuple[Row, ...]], dec_hook=lambda _, text: Q(text)):
            assert demands.include(stored["by"], clause), line
        assert not demands.include(stored["by"], (Row((((0, markets[0].agents[0], None), ONE),), "<", ZERO),))


def test_replay_takes_no_clause_that_an_efficient_lottery_breaks():
    """Each clause says that one of some shares is zero, or that an object is used up."""
    rng, seen = random.Random(0), set()
    for grid in rng.choices(some_grids("housing") + some_grids("priority"), k=150):
        market = grid.market(rng.choice(grid.cells))
        outcome, prop = any_shares(market, rng), find_property("ordinally-efficient", market.kind)
        held = [Row(((share, ONE),), "<=", ZERO) for share in values_of(0, market, outcome)]
        spare = [
            Row(tuple(((0, agent, item), -ONE) for agent in market.agents), "<=", -market.supply(item))
            for item in market.objects
            if sum(outcome.received(agent).get(item, 0) for agent in market.agents) < market.supply(item)
        ]
        is_demanded = Demands(Profiles([market], Domains(), Budget()), [prop]).include(prop.name, (*held, *spare))
        assert is_demanded != prop.holds(market, outcome), (market.to_dict(), outcome)
        seen.add(is_demanded)
    assert seen == {True, False}
