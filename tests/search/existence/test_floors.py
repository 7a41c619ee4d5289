"""In regional markets, a mechanism meets the floors and ceilings."""

import pytest

import matchproof as mp

FAVOURITES = mp.axiom(
    "def favourites(m, x): return all(not m.prefers(i, a, x[i]) for i in m.agents for a in m.objects)"
)
RANKINGS = {"d1": ["a", "b"], "d2": ["a", "b"]}
ONE_AT_A = {"preferences": RANKINGS, "constraints": [{"hospitals": ["a"], "ceiling": 1}]}
HALF_AT_A = {"preferences": RANKINGS, "constraints": [{"hospitals": ["a"], "floor": "1/2", "ceiling": "1/2"}]}


def test_no_mechanism_may_break_a_ceiling_to_give_everybody_her_favourite():
    result = mp.exists(FAVOURITES, "strategy-proof", market=ONE_AT_A)
    assert result.verdict == "impossible" and "feasible" in result.headline
    assert mp.replay(result.counterexample).verified
    assert mp.exists(FAVOURITES, market={**ONE_AT_A, "constraints": []}).verdict == "possible"


@pytest.mark.parametrize("lotteries", [False, True])
def test_every_row_of_a_table_meets_the_bounds(lotteries):
    result = mp.exists("strategy-proof", kind="regional", agents=1, objects=2, lotteries=lotteries)
    for table in result.details["table"]:
        market = mp.read_market(table["market"])
        assert all(market.read_outcome(row["outcome"]) in market.feasible for row in table["rows"])


def test_only_mechanisms_within_the_bounds_are_counted():
    one_doctor = {"preferences": {"d": ["a", "b"]}, "constraints": [{"hospitals": ["a"], "floor": 1}]}
    assert mp.exists("strategy-proof", market=one_doctor, count=True).details["count"] == "1"


def test_a_formula_assumes_the_bounds_unless_it_names_them():
    assumed = mp.ask("strategy-proof -> ~favourites", using=[FAVOURITES], market=ONE_AT_A)
    assert assumed.verdict == "proved" and "feasible & strategy-proof -> ~favourites" in assumed.headline
    for formula in ("strategy-proof -> feasible", "strategy-proof -> envy-free"):
        result = mp.ask(formula, market=ONE_AT_A)
        assert result.verdict == "refuted" and mp.replay(result.counterexample).verified
    assert "feasible" in result.counterexample.witness["holds"]


def test_independence_drops_the_bounds_only_if_they_are_named():
    assumed = mp.exists(FAVOURITES, "strategy-proof", market=ONE_AT_A, independence=True)
    assert assumed.details["independence"] == {"favourites": True, "strategy-proof": False}
    named = mp.exists(FAVOURITES, "feasible", market=ONE_AT_A, independence=True)
    assert named.details["independence"] == {"favourites": True, "feasible": True}


def test_bounds_that_no_matching_meets_are_named_as_the_cause():
    result = mp.exists("strategy-proof", market=HALF_AT_A)
    assert result.verdict == "impossible" and "the axioms play no part" in result.notes[1]
    assert mp.ask("strategy-proof -> envy-free", market=HALF_AT_A).vacuous
    assert mp.exists("strategy-proof", market=HALF_AT_A, lotteries=True).verdict == "possible"
