"""The transition system against Python: a real run must be one of its runs, and all that Z3 is told must be true."""

from collections import Counter
from itertools import islice
from random import Random

import pytest
import z3
from smt.programs import generated

import matchproof as mp
from matchproof.search.engines.every_size.drawing import drawn
from matchproof.search.engines.every_size.from_code import outcomes_of
from matchproof.smt.every_size import proving
from matchproof.smt.every_size.arguments import Obligation
from matchproof.smt.every_size.logic import AGENT, OBJECT, TRUTH, NoProof
from matchproof.smt.every_size.markets import HOUSING
from matchproof.smt.programs.inference.grounding import refuting_names
from matchproof.smt.programs.market import Setting
from matchproof.smt.programs.obligations import replaced
from matchproof.smt.programs.running import Failed, Runner
from matchproof.smt.programs.source import gathered
from matchproof.smt.programs.statements import system_of

SETTING = Setting(HOUSING, [])
MARKETS = list(drawn(HOUSING, [], 6, 4))


def compared(text):
    """How the two agree on each market."""
    scope = {}
    exec(compile(text, "generated.py", "exec", dont_inherit=True), scope)
    try:
        runner = Runner(system_of(gathered(scope["program"], {"generated.py": text.encode()}), SETTING))
    except NoProof:
        yield "refused"
        return
    for market in MARKETS:
        world = SETTING.world(market)
        try:
            runner.outcome(world, lambda options: options[-1], doubting=True)
            outcomes = list(islice(outcomes_of(runner, world), 100))
        except Failed:
            yield "some run fails"
            continue
        if len(outcomes) < 100:  # No run fails, so Python must end well, in one of these ways.
            assert market.accept_outcome(scope["program"](market)) in outcomes, f"{text}\n{market.to_dict()}"
            yield "agreed"


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 200), marks=pytest.mark.slow)])
def test_generated_programs(seeds):
    found = Counter(each for seed in seeds for each in compared(generated.program(Random(seed))))
    assert found["agreed"] > len(seeds) and found["some run fails"]


@pytest.mark.parametrize(
    "lines",
    [
        ["tally[market.houses[0]] += 1", "n = tally[market.houses[-1]] + len(tally) - 1"],
        ["n = len(list(filter(lambda j: j != i, line))) + max(map(line.index, [i]))"],
        ["n = [*line[1:], i].index(i) + len({*lists[i], market.houses[0]}) - len(houses)"],
        ['print(f"{line.pop()}")', "n = len(line)"],
        ["lists[i] = [h for h in market.houses if h not in lists[i][:1]]", "lists[i] = list(market.houses)"],
        ["n = len(market.preferences[i].top(houses - set(lists[i][:1])))"],
        [
            "for h in market.houses:",
            "    for j in line:",
            "        rosters[h] = [j, *(k for k in rosters[h] if k != j)]",
        ],
        ["asked = {j: set() for j in line}", "for h in market.houses:", "    asked[i].update([h, a])"],
        ["agents.add(i)", "n = 1 if len(agents) < len(market.agents) else 0"],
    ],
)
def test_what_generated_programs_seldom_show(lines):
    text = "\n    ".join([generated.START, *lines, generated.SHOWN[1]]) + f"\n{generated.END}\n"
    assert list(compared(text)) == ["agreed"] * len(MARKETS)


def test_what_is_assumed_of_markets_is_true_of_real_ones():
    from dataclasses import replace

    from matchproof.smt.every_size import markets
    from matchproof.smt.every_size.conformance import evaluators, require

    for market, restrictions in [
        (HOUSING, []),
        (HOUSING, [markets.COMPLETE_LISTS, markets.AGENTS_OWN, markets.OBJECTS_OWNED]),
        (markets.SCHOOLS, [markets.NO_OWNERS, markets.STRICT_PRIORITIES]),
        (replace(markets.SCHOOLS, seats=True), []),
        (markets.TWO_SIDED, [markets.COMPLETE_LISTS]),
        (replace(markets.TWO_SIDED, seats=True), []),
    ]:
        setting = Setting(market, restrictions, has_rival=market is not HOUSING)
        facts = evaluators(setting.assumed)
        for real in drawn(market, restrictions, 15, 4):
            rival = mp.run("deferred-acceptance", real).matching if setting.has_rival else None
            require(facts, setting.world(real, rival))


def test_guessed_instances_prove_what_is_true_and_nothing_else(monkeypatch):
    monkeypatch.setattr(proving, "BRIEF", [])
    likes, (i, j), (a, b) = (
        z3.Function("likes", AGENT, OBJECT, TRUTH),
        z3.Consts("i j", AGENT),
        z3.Consts("a b", OBJECT),
    )

    def follows(fact, goal, naming=refuting_names):
        return proving.unproved([Obligation("", {"": fact}, goal)], [], naming=naming) is None

    def at_i_and_a(fact):
        return {"Agent": [i], "Object": [a]}

    everybody, each_likes_one = z3.ForAll([j, b], likes(j, b)), z3.ForAll([j], z3.Exists([b], likes(j, b)))
    assert follows(everybody, each_likes_one) and follows(each_likes_one, z3.Exists([b], likes(i, b)))
    assert follows(everybody, likes(i, a), at_i_and_a) and not follows(everybody, likes(j, a), at_i_and_a)
    assert not follows(each_likes_one, likes(i, a), at_i_and_a)
    assert not follows(likes(i, a), everybody, at_i_and_a)
    assert not follows(z3.Or(everybody, likes(j, b)), likes(i, a), at_i_and_a)


def test_instances_follow_from_their_fact():
    has, (i, j) = z3.Function("has", AGENT, TRUTH), z3.Consts("i j", AGENT)
    for fact in (z3.Or(z3.ForAll([j], has(j)), has(j)), z3.Exists([j], has(j)), z3.Not(z3.ForAll([j], has(j)))):
        assert proving.unproved([Obligation("", {"": fact}, proving.instances(fact, {"Agent": [i]}))]) is None


def test_a_function_is_replaced_with_its_arguments_in_order():
    f, g = (z3.Function(name, AGENT, AGENT, OBJECT, TRUTH) for name in "fg")
    (i, j, k, m), (a, b) = z3.Consts("i j k m", AGENT), z3.Consts("a b", OBJECT)
    assert replaced(f(k, m, b), [(f(i, j, a), g(j, i, a))]).eq(g(m, k, b))
    assert replaced(z3.ForAll([k], f(k, m, b)), [(f(i, j, a), g(j, i, a))]).eq(z3.ForAll([k], g(m, k, b)))
