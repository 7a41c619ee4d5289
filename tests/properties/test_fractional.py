"""Properties against their definitions and their encodings, and the scopes that they are checked on."""

from copy import deepcopy
from itertools import accumulate, permutations, product
from random import Random

import pytest
from differential.literal import OF_STEPS
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_property_encoded, check, markets_of, shapes

import matchproof as mp
from matchproof.checker.assertions import NotConfirmed
from matchproof.checker.files import Counterexample
from matchproof.checker.papers.yu_zhang.runs import rules_for
from matchproof.checker.replay import verify
from matchproof.checker.stepwise import CONDITIONS, unfair_steps
from matchproof.markets.market import read_market
from matchproof.markets.numbers import Q
from matchproof.markets.outcomes import Assignment
from matchproof.markets.picks import every
from matchproof.mechanisms.balanced_trading.endowments import balanced_trading, equally, in_proportion
from matchproof.mechanisms.registry import find_mechanism
from matchproof.properties.registry import find_property
from matchproof.search.scopes.endowments import Grid
from matchproof.search.scopes.scope import Scope
from matchproof.smt.axioms import literal
from matchproof.strategies import fractional_markets

NAMES = ["individually-rational", "ordinally-efficient", "eene", "bounded-envy", "equal-treatment", "envy-free"]


def assignments(market):
    """Every feasible assignment in halves."""
    options = []
    for agent in market.agents:
        floors, ceilings = market.floors[agent], market.ceilings[agent]
        rows = product(
            *([x for x in (0, Q(1, 2), 1) if floors.get(o, 0) <= x <= ceilings.get(o, 1)] for o in market.objects)
        )
        options.append([dict(zip(market.objects, map(Q, row))) for row in rows if sum(row) <= 1])
    supplies = {item: market.supply(item) for item in market.objects}
    return [
        Assignment(dict(zip(market.agents, rows)))
        for rows in product(*options)
        if all(sum(row[item] for row in rows) <= supply for item, supply in supplies.items())
    ]


def by_definition(market, shares):
    def gaps(agent, mine, other):
        return list(accumulate(other.get(item, 0) - mine.get(item, 0) for item in market.preferences[agent]))

    def improves(new):
        leads = [gap for agent in market.agents for gap in gaps(agent, shares[agent], new[agent])]
        return min(leads) >= 0 and max(leads) > 0

    owned = market.endowments
    envy = {(i, j): max(gaps(i, shares[i], shares[j])) for i, j in permutations(market.agents, 2)}
    return {
        "individually-rational": all(max(gaps(i, shares[i], owned[i])) <= 0 for i in market.agents),
        "ordinally-efficient": not any(map(improves, assignments(market))),
        "eene": all(gap <= 0 for (i, j), gap in envy.items() if market.standing(i) == market.standing(j)),
        "bounded-envy": all(
            gap <= sum(max(owned[j].get(o, 0) - owned[i].get(o, 0), 0) for o in market.objects)
            for (i, j), gap in envy.items()
        ),
    }


def assert_defined(market, shares):
    for name, truth in by_definition(market, shares).items():
        witness = find_property(name, "fractional").witness(market, shares)
        assert (witness is None) == truth, (name, market.to_dict(), shares)
        if witness:
            assert (
                witness.confirms(market, shares)
                and witness.describe(market, shares)
                and witness.picture(market, shares)
            )


def test_definitions_on_every_small_market():
    for shape in shapes(Scope.of("fractional", agents=2, ownership="whole", floors=1, ceilings=1)):
        for market in markets_of(shape):
            for shares in assignments(market)[::2]:
                assert_defined(market, shares)


@settings(max_examples=150)
@given(fractional_markets(agents=3, objects=3, floors=2, ceilings=2), st.data())
def test_definitions_on_larger_markets(market, data):
    assert_defined(market, data.draw(st.sampled_from(assignments(market)[::-1])))


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_encodings_on_a_grid(name):
    bounds = {"floors": 1, "ceilings": 1} if name == "ordinally-efficient" else {}
    scope = Scope.of("fractional", agents=2, ownership="whole", domain=lambda order: True, **bounds)
    assert_property_encoded(name, scope, lambda market: assignments(market)[:: -5 if bounds else -1])


@pytest.mark.parametrize("name", NAMES)
def test_encodings_over_real_endowments(name):
    from matchproof.search.statements.queries import symbolic_market
    from matchproof.smt.fractional import ENCODING
    from matchproof.smt.solver import Solver

    scope, prop, seen = Scope.of("fractional", agents=2, real=True), find_property(name, "fractional"), set()
    symbolic, constraints = symbolic_market(scope, shapes(scope)[-1])
    shares = ENCODING.outcome(symbolic)
    holds, fails = (
        Solver("QF_LRA", constraints, shares.constraints, literal(prop, symbolic, shares, truth))
        for truth in (True, False)
    )
    for number, shape in enumerate(shapes(Scope.of("fractional", agents=2))[3:]):
        market = list(markets_of(shape))[number % 4]
        for outcome in assignments(market)[::-3]:
            pinned = [symbolic.equals(market), shares.equals(outcome)]
            seen.add(truth := prop.holds(market, outcome))
            assert holds.satisfiable(pinned) == truth != fails.satisfiable(pinned), (market.to_dict(), outcome)
    assert seen == {True, False}


def weighted(weight):
    return mp.balanced_trading(
        lambda step: {o: in_proportion({a: Q(weight(step, a)) for a in row}) for o, row in step.owners.items()}
    )


BY_NAME = weighted(lambda step, agent: int(agent))
BY_DEMAND = weighted(lambda step, agent: ord(step.demands[agent]))
BY_WEALTH = weighted(lambda step, agent: sum(step.holdings[agent].values()))
# It gives more to whoever holds more, but so much more that she is left with less.
OVERSHOOTING = mp.balanced_trading(
    lambda step: {o: in_proportion({a: x * x for a, x in row.items()}) for o, row in step.owners.items()}
)


@pytest.mark.parametrize(
    ("mechanism", "verdicts"),
    [
        (BY_NAME, ["refuted", "refuted", "refuted"]),
        (BY_DEMAND, ["proved", "refuted", "refuted"]),
        (BY_WEALTH, ["proved", "proved", "refuted"]),
        (OVERSHOOTING, ["proved", "proved", "refuted"]),
        (mp.balanced_trading(equally), ["proved", "proved", "proved"]),
    ],
)
def test_the_stepwise_conditions_differ(mechanism, verdicts):
    results = [check(mechanism, name, agents=2) for name in ("stepwise-ete", "stepwise-eeet", "bounded-advantage")]
    assert [result.verdict for result in results] == verdicts
    for result in results:
        if result.counterexample:
            verified = verify(result.counterexample)
            assert "At step" in verified.explanation and verified.witness.picture(verified.market, verified.outcome)


def test_each_stepwise_condition_agrees_with_its_definition_on_single_runs():
    scope, random, seen = Scope.of("fractional", agents=3, denominator=3), Random(0), set()
    for market in (scope.draw((3, 3), random.choice) for _ in range(60)):
        rule, steps = random.choice(rules_for(market)), []

        def watched(step, rule=rule, steps=steps):
            steps.append(deepcopy(vars(step)))
            return rule(step)

        outcome = balanced_trading(market.changed(recording=True), watched)
        afters = [*(step["holdings"] for step in steps[1:]), {}]
        for name, definition in OF_STEPS.items():
            holds = not any(unfair_steps(CONDITIONS[name], market, outcome))
            assert holds == all(map(definition, steps, outcome.splits, afters)), (name, market.to_dict())
            seen.add((name, holds))
    assert len(seen) == 6


def test_a_rule_cannot_be_passed_off_as_equal_bta():
    found = check(BY_NAME, "stepwise-eeet", agents=2).counterexample
    market = read_market(found["market"])
    assert find_mechanism("equal-bta")(market).to_dict() == found["outcome"]
    forged = {**found, "query": {"type": "check", "mechanism": "equal-bta", "property": "stepwise-eeet"}}
    with pytest.raises(NotConfirmed):
        verify(Counterexample.sealed(forged))


def test_stepwise_conditions_need_a_rule():
    with pytest.raises(mp.InputError, match="this mechanism has none"):
        check("clear-all-cycles", "stepwise-ete", agents=1)


def test_broken_mechanisms_are_caught():
    def no_trade(market):
        return {agent: dict(row) for agent, row in market.endowments.items()}

    assert check(no_trade, "ordinally-efficient", kind="fractional", agents=2).verdict == "refuted"
    assert check(lambda market: {}, "individually-rational", kind="fractional", agents=2).verdict == "refuted"
    assert check(BY_NAME, "eene", agents=3, ownership="whole").verdict == "refuted"


@pytest.mark.parametrize(
    "grid",
    [
        Grid(3, 2, 3),
        Grid(3, 3, 3, whole=True),
        Grid(3, 2, 2, whole=True, ceilings=2),
        Grid(2, 2, 2, floors=2, ceilings=1),
    ],
)
def test_grids_are_listed_once_each_and_valid(grid):
    listed = list(every(grid.any_market))
    assert len(set(listed)) == len(listed) == grid.count()
    assert all(read_market(market.to_dict()) == market for market in listed[::7])


@settings(max_examples=60)
@given(fractional_markets(agents=4, objects=3, denominator=4, ownership="whole", floors=2, ceilings=2))
def test_drawn_markets_are_in_their_scope(market):
    assert read_market(market.to_dict()) == market
    assert all(market.supply(item) in (1, 2, 3, 4) for item in market.objects)


def test_renaming_changes_no_count():
    built_in, own = (
        check(mechanism, "eene", agents=3, objects=2) for mechanism in ("equal-bta", mp.balanced_trading(equally))
    )
    assert (built_in.verdict, built_in.markets, built_in.premise_met) == ("proved", own.markets, own.premise_met)
    assert "only in the names" in built_in.notes[0] and not own.notes


@pytest.mark.parametrize(("name", "share"), [("eene", Q(1, 2)), ("equal-treatment", Q(1, 4))])
def test_sampled_markets_often_have_equals(name, share):
    result = mp.check("equal-bta", name, agents=6, objects=5, denominator=12, engine="random", samples=80)
    assert result.verdict == "tested" and share * result.markets < result.premise_met < result.markets


@pytest.mark.parametrize(
    "flags", [{"real": True, "denominator": 3}, {"real": True, "ceilings": 1}, {"ownership": "equal", "floors": 1}]
)
def test_flags_that_do_not_go_together(flags):
    with pytest.raises(mp.InputError, match="does not go with"):
        Scope.of("fractional", **flags)


def test_a_rule_must_leave_the_richer_with_more():
    witness = check(OVERSHOOTING, "bounded-advantage", agents=2, objects=1).counterexample
    assert witness is not None and witness["witness"]["step"] == 1
