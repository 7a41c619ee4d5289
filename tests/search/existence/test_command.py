"""`exists` as users meet it."""

import json
import subprocess
import sys

import pytest
import z3
from search.existence.stores import statement_of

import matchproof as mp
from matchproof.checker.replay import verify
from matchproof.search.engines.existence.deciding import profiles_smt2
from matchproof.search.runtime.settings import Settings
from matchproof.theorems.existence import Exists

ROTH = "stable strategy-proof strategy-proof-for-firms --kind two-sided --status-quo none --complete-lists"


def matchproof(words):
    return subprocess.run([sys.executable, "-m", "matchproof", *words.split()], capture_output=True, text=True)


def answers(script):
    found = []
    for part in script.split("(reset)"):
        solver = z3.Solver()
        solver.from_string(part)
        found.append(str(solver.check()))
    return found


def test_an_impossibility_is_printed_saved_and_replayed(tmp_path):
    done = matchproof(f"exists {ROTH} --save {tmp_path}")
    assert done.returncode == 1
    assert done.stdout.startswith("impossible: no deterministic mechanism")
    assert "No matching is left for P1, so there is no such mechanism." in done.stdout
    [path] = tmp_path.iterdir()
    assert mp.replay(path).verified


@pytest.mark.slow
def test_a_mechanism_is_printed_as_a_table_and_as_json():
    words = "exists ordinally-efficient envy-free --lotteries --agents 2 --tenants none"
    assert "1/2 of h1 and 1/2 of h2" in matchproof(words).stdout
    done = matchproof(f"{words} --json")
    record = json.loads(done.stdout)
    assert (done.returncode, record["verdict"], record["markets"], record["unique"]) == (0, "possible", "5", True)


@pytest.mark.parametrize("lotteries", [False, True])
def test_another_solver_gets_the_same_question(lotteries, tmp_path):
    path = tmp_path / "query.smt2"
    result = mp.exists("individually-rational", "envy-free", lotteries=lotteries, agents=2, tenants="all", smt2=path)
    assert answers(path.read_text()) == ["sat", "unsat"]
    verified = verify(result.counterexample)
    statement = statement_of(["individually-rational", "envy-free"], lotteries=lotteries)
    assert answers(profiles_smt2(statement, verified.witness.profiles(verified.market))) == ["unsat"]


def test_a_time_out_is_unknown_and_names_the_finished_sizes():
    result = mp.exists("pareto-efficient", "strategy-proof", agents=5, tenants="none", timeout=2)
    assert (result.verdict, result.finished[:1]) == ("unknown", ("1x1",))
    assert "5x5" not in result.finished and "table" not in result.details


def test_a_size_past_the_limits_is_unknown():
    result = mp.exists("individually-rational", agents=15, objects=1, tenants="none")
    assert (result.verdict, result.finished[-1]) == ("unknown", "14x1")


@pytest.mark.parametrize(
    ("properties", "flags", "message"),
    [
        ([], {}, "at least one property"),
        (["stabel"], {"kind": "two-sided"}, "did you mean 'stable'"),
        (["stable"], {}, "does not apply to housing markets, which lack objects that rank"),
        (["core"], {"lotteries": True}, "core is a property of matchings, but lotteries were asked for"),
        (["core"], {"lotteries": "yes"}, "lotteries: expected true or false"),
        (["constrained-efficient"], {"kind": "priority", "lotteries": True}, "has no linear form"),
        (["stable"], {"kind": "two-sided", "lotteries": True}, "not in two-sided ones"),
        (["envy-free"], {"kind": "fractional"}, "ask for lotteries"),
        (["envy-free"], {"kind": "fractional", "lotteries": True, "real": True}, "real amounts"),
        (["ordinally-efficient"], {"kind": "fractional", "lotteries": True, "floors": 1}, "floors or ceilings"),
        (["tu-core"], {"kind": "money"}, "which is no axiom"),
        (["core"], {"domain": "common"}, "common rankings"),
        (["core"], {"engine": "random"}, "only smt"),
    ],
)
def test_what_cannot_be_asked_is_refused(properties, flags, message):
    with pytest.raises(mp.InputError, match=message):
        mp.exists(*properties, **flags)


@pytest.mark.parametrize(
    ("properties", "expectation", "verdict"),
    [
        (["core"], {"expect": "possible", "only": "ttc"}, "proved"),
        (["core"], {"expect": "possible", "only": "serial-dictatorship"}, "refuted"),
        (["pareto-efficient"], {"expect": "possible", "only": "ttc"}, "refuted"),
        (["core", "envy-free"], {"expect": "possible"}, "refuted"),
        (["core", "envy-free"], {"expect": "impossible"}, "proved"),
        (["core"], {"expect": "impossible"}, "unknown"),
    ],
)
def test_a_claim_is_proved_only_by_the_answer_that_it_expects(properties, expectation, verdict):
    assert Exists(*properties, **expectation, agents=2, tenants="all").run(Settings(), False).verdict == verdict


def test_a_property_of_ones_own_can_be_asked_but_not_replayed():
    def first_gets_her_favourite(market, matching):
        return matching["i1"] == market.preferences["i1"][0]

    assert mp.exists(first_gets_her_favourite, "strategy-proof", agents=2).verdict == "possible"
    result = mp.exists(first_gets_her_favourite, "individually-rational", agents=2)
    assert result.verdict == "impossible"
    assert mp.replay(result.counterexample).verified is None
    with pytest.raises(mp.InputError, match="two of the properties are called"):
        mp.exists(lambda market, matching: False, lambda market, matching: True)


def test_an_answer_with_money_says_that_it_is_not_for_every_size():
    result = mp.exists("efficient", kind="money", tenants="none", agents="all", objects=1, max_value=1)
    assert result.details["every_size"] is False and "not settled for every size" in result.notes[-1]


@pytest.mark.slow
def test_the_search_starts_from_given_profiles(tmp_path):
    first = {
        "kind": "two-sided",
        "workers": {"1": ["B", "A", "C"], "2": ["A", "B", "C"], "3": ["A", "B", "C"]},
        "firms": {"A": ["1", "3", "2"], "B": ["3", "1", "2"], "C": ["1", "2", "3"]},
    }
    axioms = ROTH.split()[:3]
    grown = mp.exists(*axioms, profiles=[first], complete_lists=True)
    assert grown.verdict == "impossible" and grown.counterexample.market == mp.read_market(first)
    verified, path = verify(grown.counterexample), tmp_path / "profiles.json"
    path.write_text(json.dumps([market.to_dict() for market in verified.witness.profiles(verified.market)]))
    assert mp.exists(*axioms, profiles=path).markets == grown.markets
    assert mp.exists(*axioms[:2], profiles=path, complete_lists=True).markets == 6**6
