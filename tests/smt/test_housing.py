import time

import pytest
from properties.housing_definitions import all_matchings
from support import assert_mechanism_encoded, assert_property_encoded, check

import matchproof as mp
from matchproof.search.scopes.scope import Scope
from matchproof.smt.housing import ENCODING
from matchproof.smt.housing.mechanisms import MECHANISMS
from matchproof.smt.solver import Disagreement, has_model, solving
from matchproof.smt.terms import any_of, at_most_one, boolean, no

PROPERTIES = ["individually-rational", "pareto-efficient", "core", "weak-core"]


@pytest.mark.slow
@pytest.mark.parametrize("name", MECHANISMS)
@pytest.mark.parametrize(
    "flags", [{"objects": 3, "short_lists": True}, {"objects": 3, "types": 2}, {"agents": 2, "objects": 4}], ids=str
)
def test_each_encoding_admits_exactly_the_reference_outcome(name, flags):
    assert_mechanism_encoded(name, Scope.of("housing", opt_outs=name == "squatting-rights", **flags))


@pytest.mark.slow
@pytest.mark.parametrize("name", PROPERTIES)
@pytest.mark.parametrize(
    "flags",
    [
        {"tenants": "all"},
        {"agents": 3, "objects": 2},
        {"agents": 2, "objects": 2, "short_lists": True},
        {"agents": 2, "objects": 3, "types": 2},
    ],
    ids=str,
)
def test_each_property_is_encoded_both_ways(name, flags):
    assert_property_encoded(name, Scope.of("housing", **flags), all_matchings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mechanism", "prop", "size"),
    [
        ("serial-dictatorship", "individually-rational", "2x1"),
        ("serial-dictatorship", "weak-core", "2x1"),
        ("squatting-rights", "pareto-efficient", "1x2"),
        ("waiting-list", "core", "2x2"),
        ("waiting-list", "strategy-proof", "2x3"),
        ("mit-nh4", "ex-post-efficient", "3x2"),
        ("mit-nh4", "group-strategy-proof", "3x3"),
        ("mit-nh4", "non-bossy", "3x3"),
    ],
)
def test_each_engine_catches_a_mechanism_that_lacks_the_property(mechanism, prop, size):
    for engine in ("exhaustive", "smt", "random"):
        found = mp.check(mechanism, prop, agents=3, objects=3, engine=engine, samples=1000).counterexample
        assert mp.replay(found)
        assert engine == "random" or found["found_by"]["size"] == size


@pytest.mark.parametrize("broken", [lambda market, matching: False, lambda market, matching: True], ids=["none", "all"])
def test_an_encoding_that_admits_no_outcome_or_every_one_gives_no_verdict(broken, monkeypatch):
    monkeypatch.setitem(ENCODING.mechanisms, "ttc", broken)
    with pytest.raises(Disagreement):
        check("ttc", "pareto-efficient", "smt")


def test_cross_checking_exposes_an_encoding_of_the_wrong_mechanism(monkeypatch):
    pytest.importorskip("cvc5")
    from matchproof.search.statements.satisfies import Satisfies
    from matchproof.theorems.checks import Search
    from matchproof.theorems.claims import Claim

    claim = Claim(
        "own.nh4", "NH4 is efficient", "proved", [Search(Satisfies.of("mit-nh4", "pareto-efficient"), engine="smt")]
    )
    monkeypatch.setitem(ENCODING.mechanisms, "mit-nh4", ENCODING.mechanisms["ttc"])
    assert mp.certify(claim)[0].verdict == "proved"
    with pytest.raises(Disagreement, match="exhaustive refutes"):
        mp.certify(claim, cross_check=True)


def test_cvc5_is_really_asked(monkeypatch):
    pytest.importorskip("cvc5")
    [result] = mp.certify("abdulkadiroglu-sonmez.footnote-13", cross_check=True)
    assert result.as_expected and "Cross-checked by exhaustive (proved)." in result.notes
    monkeypatch.setattr("matchproof.smt.solver.cvc5_satisfiable", lambda script: True)
    with pytest.raises(Disagreement, match="cvc5"):
        mp.certify("abdulkadiroglu-sonmez.footnote-13", cross_check=True)


def test_instances_found_for_the_premise_also_bind_the_violation():
    @mp.axiom
    def unbeaten(m, x):
        return mp.axioms.pareto_efficient(m, x)

    scope = {"agents": 4, "objects": 3, "exactly": True, "tenants": "none", "engine": "smt", "look_outside": False}
    assert mp.ask("unbeaten & non-wasteful -> pareto-efficient", using=[unbeaten], **scope).verdict == "proved"


def test_a_query_that_ran_out_of_time_does_not_stop_the_next():
    seats = [[boolean() for _ in range(14)] for _ in range(15)]
    overfull = [*map(any_of, seats), *map(at_most_one, zip(*seats))]
    with pytest.raises(mp.Undecided), solving(time.time() + 0.1):
        has_model("QF_FD", *overfull)
    assert has_model("QF_FD", *overfull[:15]) and not has_model("QF_FD", seats[0][0], no(seats[0][0]))
