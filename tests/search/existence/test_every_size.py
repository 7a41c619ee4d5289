"""An impossibility for every size: where it is proved, and that the embedding can fail."""

import pytest

import matchproof as mp
from matchproof.properties.registry import find_property
from matchproof.smt.every_size import embedding, embedding_shares
from matchproof.smt.every_size.markets import COMPLETE_LISTS
from matchproof.smt.every_size.proving import ATTEMPTS, unproved

ROTH = ("stable", "strategy-proof", "strategy-proof-for-firms")
MARRIAGE = {"kind": "two-sided", "status_quo": "none"}
SCHOOLS = {"kind": "priority", "priorities": "strict"}


@pytest.mark.parametrize(
    ("names", "flags", "size"),
    [
        (ROTH, MARRIAGE, "2x2"),
        (ROTH, {**MARRIAGE, "complete_lists": True}, "3x3"),
        (("stable", "pareto-efficient"), SCHOOLS, "3x3"),
        (("stable", "pareto-efficient"), {**SCHOOLS, "short_lists": True, "objects": 2}, "3x2"),
    ],
)
def test_an_impossibility_carries_over(names, flags, size):
    result = mp.exists(*names, agents="all", **flags)
    assert (result.verdict, result.every_size, result.details["from_size"]) == ("impossible", True, size)
    assert "every size from" in result.headline and result.to_dict()["every_size"] is True


@pytest.mark.parametrize(
    ("names", "flags", "verdict"),
    [
        (("stable",), {"kind": "two-sided", "objects": 1}, "possible"),
        (("pareto-efficient", "anonymous"), {"tenants": "none"}, "impossible"),
        (("individually-rational", "envy-free"), {"lotteries": True, "tenants": "all"}, "impossible"),
    ],
)
def test_without_an_embedding_the_result_stays_bounded(names, flags, verdict):
    result = mp.exists(*names, agents="all", **flags)
    assert (result.verdict, result.every_size) == (verdict, False)
    assert "up to 3" in result.headline and "not settled for every size" in result.notes[-1]


SOMEBODY_IS_ALONE = "any({}[j] is None for j in m.agents)"
SOMEBODY_IS_BEST_OFF = "any(not any(m.prefers(j, a, x[j]) for a in m.options) for j in m.agents)"


@pytest.mark.parametrize(
    ("padding", "own", "unproved_goal"),
    [
        (embedding.IDLE, mp.axiom(f"def mine(m, x): return {SOMEBODY_IS_ALONE.format('x')}"), "mine"),
        (embedding.PAIRS, mp.axiom(f"def mine(m, x): return {SOMEBODY_IS_BEST_OFF}"), "mine"),
        (embedding.OWNERS, mp.axiom("def mine(m, x): return any(m.status_quo[j] != None for j in m.agents)"), "mine"),
        (
            embedding.IDLE,
            mp.rule_axiom(
                f"def mine(m, f): return all({SOMEBODY_IS_ALONE.format('f(m.reporting(i, r))')} "
                "for i in m.agents for r in m.rankings(i))"
            ),
            "mine",
        ),
        (embedding.PAIRS, None, "old agents and objects keep together"),
    ],
)
def test_an_axiom_that_the_newcomers_alone_can_meet_does_not_carry_over(padding, own, unproved_goal):
    definitions = [find_property("stable", "two-sided").definition, own.definition()] if own else []
    restrictions = [COMPLETE_LISTS] if padding.in_pairs else []
    assert unproved(embedding.obligations("two-sided", definitions, padding, restrictions)).name.startswith(
        unproved_goal
    )


@pytest.mark.slow
def test_the_impossibility_of_bogomolnaia_and_moulin_carries_over():
    names = ("equal-treatment", "ordinally-efficient", "strategy-proof")
    result = mp.exists(*names, lotteries=True, tenants="none", agents="all")
    assert (result.verdict, result.every_size, result.details["from_size"]) == ("impossible", True, "4x4")
    assert result.markets == 8 and mp.replay(result.counterexample).verified


SURE_OF_HER_BEST = (
    "any({}.share(j, a) == 1 and not any(m.prefers(j, b, a) for b in m.objects) for j in m.agents for a in m.objects)"
)
TWO_OBJECTS_AT_LEAST = "any(a != b for a in m.objects for b in m.objects)"


@pytest.mark.parametrize(
    ("axioms", "size", "unproved_goal"),
    [
        (["ordinally-efficient", "envy-free", "weakly-strategy-proof"], (2, 2), None),
        (["envy-free"], (1, 1), "no newcomer has an old object"),
        (["ordinally-efficient"], (2, 1), "the old objects are enough"),
        (["ordinally-efficient", mp.axiom(f"def mine(m, x): return {TWO_OBJECTS_AT_LEAST}")], (1, 1), "mine"),
        (["ordinally-efficient", mp.axiom(f"def mine(m, x): return {SURE_OF_HER_BEST.format('x')}")], (2, 2), "mine"),
        (
            [
                "ordinally-efficient",
                mp.rule_axiom(
                    "def mine(m, f): return all(any(j != i and f(m.reporting(i, r)).share(j, None) == 0 "
                    "for j in m.agents) for i in m.agents for r in m.rankings(i))"
                ),
            ],
            (1, 1),
            "mine",
        ),
    ],
)
def test_the_embedding_of_lotteries_can_fail(axioms, size, unproved_goal):
    definitions = [find_property(x, "housing").definition if isinstance(x, str) else x.definition() for x in axioms]
    left = unproved(embedding_shares.obligations(definitions, size), ATTEMPTS[:1], embedding_shares.WORK)
    assert left is None if unproved_goal is None else left.name.startswith(unproved_goal)
