from itertools import product

import msgspec
import networkx as nx
import pytest
from markets.horizon_markets import market, matching, random_pairs

import matchproof as mp
from matchproof.checker.horizon.coalitions import Block, BlockWithoutDisposal, Improvement, StrictBlock, Unsold
from matchproof.checker.horizon.competitive import EnviedRay, PriceLoop
from matchproof.checker.papers.bade_mandler.phenomena import (
    OutlastsFiniteRounds,
    RivalRays,
    TransfiniteRun,
    TwoSidedChain,
)
from matchproof.checker.papers.bade_mandler.prices import PricelessCycle
from matchproof.markets.horizon.prices import first_prices
from matchproof.markets.horizon.reallocation import better_moves
from matchproof.properties.registry import find_property, properties_of

FAR = 90
COMPETITIVE = find_property("competitive", "horizon")


def envied(given, held, agent):
    listed = [*given.wishes(agent), agent]
    return listed[: listed.index(held(agent))]


def fails_on_a_long_stretch(name, given, held):
    """From the definitions, as paths among the first agents. One that gets as far as FAR counts as endless."""
    agents = range(1, FAR + 1)
    holder = {held(agent): agent for agent in range(1, FAR + 20)}
    envy = [(agent, item) for agent in agents for item in envied(given, held, agent)]
    if name == "pareto-efficient":
        if any(item not in holder for _, item in envy):
            return True
        envy = [(agent, holder[item]) for agent, item in envy]
    onto = name in ("no-disposal-core", "no-disposal-weak-core")
    if onto and any(item not in holder for item in agents):
        return True
    graph = nx.DiGraph(envy)
    graph.add_nodes_from(["end", "start"])
    if name in ("core", "no-disposal-core"):
        graph.add_edges_from((agent, held(agent)) for agent in agents)
    graph.add_edges_from(pair for far in range(FAR - 6, FAR + 1) for pair in ((far, "end"), ("start", far)))
    escapes, arrives = nx.ancestors(graph, "end"), nx.descendants(graph, "start")
    return any(
        nx.has_path(graph, target, agent) or (target in escapes and (not onto or agent in arrives))
        for agent, target in envy
        if agent < FAR // 3
    )


@pytest.mark.parametrize("name", ["pareto-efficient", "core", "weak-core", "no-disposal-core"])
def test_decisions_agree_with_a_long_stretch(name):
    prop, seen = find_property(name, "horizon"), set()
    for given, held in random_pairs(250):
        witness = prop.witness(given, held)
        assert (witness is not None) == fails_on_a_long_stretch(name, given, held), (given.to_dict(), held)
        assert witness is None or (witness.confirms(given, held) and witness.picture(given, held).layout == "endless")
        seen.add(witness is None)
    assert seen == {True, False}


def test_the_weak_core_without_disposal_agrees_with_a_long_stretch():
    seen, outside_the_core = set(), (market([], [[-1, 2]]), matching([], [0, 2, -1, -1]))
    for given, held in (outside_the_core, *random_pairs(60)):
        blocked = any(held.unsold()) or better_moves(given, held, "no-disposal-weak-core") is not None
        assert blocked == fails_on_a_long_stretch("no-disposal-weak-core", given, held), (given.to_dict(), held)
        seen.add((blocked, fails_on_a_long_stretch("no-disposal-core", given, held)))
    assert seen == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("kind", [Improvement, Block, StrictBlock, BlockWithoutDisposal])
def test_no_small_group_is_confirmed_where_none_was_found(kind):
    moves = [None, -2, -1, 0, 1, 2]
    groups = [kind([a if a is None else a + 1], [b, c]) for a, b, c in product(moves, repeat=3)]
    for given, held in random_pairs(40, most=2):
        if next(kind.find(given, held), None) is None:
            assert not any(group.confirms(given, held) for group in groups), (given.to_dict(), held)


def test_prices_are_an_equilibrium_or_the_obstacle_is_confirmed():
    seen = set()
    for given, held in random_pairs(500):
        witness = COMPETITIVE.witness(given, held)
        seen.add(type(witness))
        if witness:
            assert witness.confirms(given, held) and witness.picture(given, held).arrows
            continue
        prices = first_prices(given, held, 45)
        price = dict(enumerate(prices, 1))
        assert first_prices(given, held, 3) == prices[:3] and min(prices) >= 0
        for agent in range(1, 41):
            assert price[held(agent)] == price[agent]
            assert all(price[item] > price[agent] for item in envied(given, held, agent))
            assert held.holder(agent) or price[agent] == 0
    assert seen == {PriceLoop, EnviedRay, type(None)}


def test_witnesses_that_are_wrong_are_not_confirmed():
    given, ray, no_trade = market([[3]], [[1]]), matching([3, 2], [1]), matching([], [0])
    assert Block([None], [1]).confirms(given, ray)
    for wrong in (
        StrictBlock([None], [1]),
        BlockWithoutDisposal([None], [1]),
        Block([None, 3], [None]),
        Block([3], [1]),
        Block([3, None], [1]),
        Block([None], []),
        Block([-4], [None]),
        Improvement([None, 3], [None]),
        Unsold(2),
        Unsold(0),
        EnviedRay(2, [3]),
        EnviedRay(2, [1, 2, 3]),
        EnviedRay(1, [1, 3]),
        EnviedRay(2, []),
        PriceLoop([]),
        PriceLoop([1, 3]),
        PriceLoop([2, 3]),
    ):
        assert not wrong.confirms(given, ray), msgspec.to_builtins(wrong)
    assert not Block([2, 1], [None]).confirms(market([[2], []], [[]]), no_trade)


def test_an_unlisted_object_leaves_efficiency_unknown_unless_an_improvement_is_certain():
    unranked = mp.audit({"first": [[2], [], [2, 1]], "repeat": [[]]}, outcome={"first": [2, 3, 1], "repeat": [0]})
    assert not any(found.holds for found in unranked.values())
    undecided = mp.audit({"first": [[2], []], "repeat": [[]]}, outcome={"first": [2, 1], "repeat": [0]})
    assert undecided["pareto-efficient"].holds is None
    assert [found.holds for name, found in undecided.items() if name != "pareto-efficient"] == [False] * 4
    certain = mp.audit({"repeat": [[]]}, "pareto-efficient", outcome={"first": [2, 1], "repeat": [0]})
    assert certain["pareto-efficient"].holds is False


def test_a_far_trade_is_judged_without_a_search_over_its_states():
    audited = mp.audit({"repeat": [[1]]}, outcome={"repeat": [100_000]})
    assert {name: found.holds for name, found in audited.items()} == dict.fromkeys(properties_of("horizon"), False) | {
        "pareto-efficient": None
    }


def test_one_agent_fewer_is_no_barrier():
    audited = mp.audit({"repeat": [[2], []]}, "competitive", "core", outcome={"repeat": [0]})
    assert audited["competitive"].certificate["first_prices"]["3"] == "2" and audited["core"].holds is False


def test_core_and_prices_for_users():
    example_1, example_2 = {"first": [[3]], "repeat": [[1]]}, {"first": [[], [1, 3]], "repeat": [[1]]}
    assert mp.horizon_core(example_1) is None
    assert mp.horizon_prices(example_1, mp.run("modified-ttc", example_1)) is None
    core = mp.horizon_core(example_2)
    assert core.matching == {"first": [1], "repeat": [1]}
    assert mp.horizon_prices(example_2, core, objects=3) == {1: 1, 2: 0, 3: 0}
    with pytest.raises(mp.InputError, match="expected a horizon market"):
        mp.horizon_core({"kind": "housing", "preferences": {}})


def test_witnesses_of_the_examples_are_tied_to_their_markets():
    swaps, chain = market([[2]], [[-1, 1]]), market([[3, 2], [1]], [[2, 1], [-2]])
    assert RivalRays(1, 2).confirms(market([[3]], [[1]]), None)
    assert not RivalRays(1, 2).confirms(market([[3], [3]], [[]]), None)
    assert not RivalRays(1, 2).confirms(market([], [[1]]), None)
    assert not TransfiniteRun(2, 0).confirms(swaps, matching([], [1, -1]))
    assert not OutlastsFiniteRounds(2).confirms(swaps, matching([], [1, -1]))
    assert not TwoSidedChain(1).confirms(swaps, matching([], [1, -1]))
    late = market([[], [1]], [[]])
    assert PricelessCycle("late-first", 2, 1).confirms(late, matching([], [0]))
    assert not PricelessCycle("least-first", 2, 1).confirms(late, matching([], [0]))
    with pytest.raises(mp.Undecided):
        TwoSidedChain(10**18).confirms(chain, matching([3, 1], [2, -2]))
