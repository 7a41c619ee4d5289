"""The profiles of a user's proof are read together, so that a lie links those of one market."""

import json

import pytest

import matchproof as mp

SECOND_CHOICE = mp.axiom(
    "def second_choice(m, x):\n"
    "    return all(x[i] is not None and any(m.prefers(i, a, x[i]) for a in m.objects) for i in m.agents)"
)
FIRST_IS_SERVED = mp.axiom(
    "def first_is_served(m, x):\n"
    "    return all(x[i] is not None or any(m.before(j, i) for j in m.agents) for i in m.agents)"
)
BOTH_SIDES = ("stable", "strategy-proof", "strategy-proof-for-firms")
ONE = {"preferences": {"Ann": ["x", "y"], "Bo": ["y", "x"]}}
OTHER = {"preferences": {"Bo": ["y", "x"], "Ann": ["y", "x"]}}


def is_one_market(result):
    return "of one given market" in result.headline


def test_a_conflict_is_found_however_the_two_sides_are_ordered():
    truth = {"workers": {"1": ["A", "B"], "2": ["B", "A"]}, "firms": {"A": ["2", "1"], "B": ["1", "2"]}}
    by_worker = {"workers": {"2": ["B", "A"], "1": ["A"]}, "firms": {"A": ["2", "1"], "B": ["1", "2"]}}
    by_firm = {"workers": {"1": ["A", "B"], "2": ["B", "A"]}, "firms": {"B": ["1", "2"], "A": ["2"]}}
    for profiles in ([truth, by_worker, by_firm, truth], list(map(mp.read_market, [truth, by_worker, by_firm]))):
        result = mp.exists(*BOTH_SIDES, profiles=profiles)
        assert (result.verdict, result.markets) == ("impossible", 3) and mp.replay(result.counterexample).verified
        assert "starting from 3 given profiles" in result.scope["description"]


@pytest.mark.parametrize("kind", ["housing", "priority"])
def test_a_lie_links_profiles_that_name_the_objects_in_another_order(kind):
    profiles = [{"kind": kind, "preferences": {"Ann": listed}} for listed in (["x", "y"], ["y", "x"])]
    result = mp.exists(SECOND_CHOICE, "strategy-proof", profiles=profiles)
    assert result.verdict == "impossible" and mp.replay(result.counterexample).verified
    assert mp.exists(SECOND_CHOICE, profiles=profiles, count=True).details["count"] == "1"


def test_an_object_that_nobody_lists_is_still_there():
    profiles = [{"preferences": {"Ann": listed}} for listed in (["y"], ["x", "y"])]
    result = mp.exists("pareto-efficient", "strategy-proof", profiles=profiles)
    assert (result.verdict, result.markets) == ("possible", 5) and is_one_market(result)


REGIONS = [{"hospitals": ["x"], "ceiling": 1}, {"hospitals": ["x", "y"], "floor": 1}]
SHARED_NAMES = {"workers": {"1": ["1", "2"], "2": ["1"]}, "firms": {"1": ["1", "2"], "2": ["2"]}}
SEATS = {"workers": {"1": ["A"], "2": ["A"]}, "firms": {"A": ["1", "2"]}, "capacities": {"A": 2}}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (ONE, OTHER),
        ({**ONE, "agents": ["Bo", "Ann"]}, {**OTHER, "agents": ["Ann", "Bo"], "houses": ["y", "x"]}),
        ({**ONE, "order": ["Bo", "Ann"]}, OTHER),
        (ONE, {"preferences": {"Bo": [["x", "y"]], "Ann": ["y", "x"]}}),
        (
            {**ONE, "tenants": {"Ann": "x", "Bo": "y"}, "out": ["Ann", "Bo"]},
            {**OTHER, "tenants": {"Bo": "y", "Ann": "x"}, "out": ["Bo", "Ann"]},
        ),
        (
            {**ONE, "priorities": {"x": ["Ann", "Bo"], "y": [["Ann", "Bo"]]}, "capacities": {"x": 2, "y": 1}},
            {**OTHER, "priorities": {"y": [["Bo", "Ann"]], "x": ["Ann"]}, "capacities": {"x": 2}},
        ),
        (
            {**ONE, "constraints": REGIONS},
            {**OTHER, "constraints": [{**REGIONS[1], "hospitals": ["y", "x"]}, REGIONS[0]]},
        ),
        ({**ONE, "demand": 2}, {**OTHER, "demand": 2}),
        (
            {"kind": "roommates", "preferences": {"a": ["b"], "b": ["a"]}},
            {"kind": "roommates", "preferences": {"b": [], "a": ["b"]}},
        ),
        (SHARED_NAMES, {"workers": {"2": ["1"], "1": ["2"]}, "firms": {"2": ["2"], "1": ["1", "2"]}}),
        (SEATS, {**SEATS, "workers": {"2": [], "1": ["A"]}}),
    ],
)
def test_profiles_that_differ_only_in_how_they_are_written_are_of_one_market(one, other):
    result = mp.exists("strategy-proof", profiles=[one, other])
    assert result.verdict == "possible" and is_one_market(result)
    assert "starting from 2 given profiles" in result.scope["description"]


@pytest.mark.parametrize(
    ("axiom", "profiles", "flags", "message"),
    [
        (
            "non-bossy",
            [{**ONE, "order": ["Ann", "Bo"]}, {**ONE, "order": ["Bo", "Ann"]}],
            {},
            "item 2: its agents come",
        ),
        (FIRST_IS_SERVED, [ONE, OTHER], {}, "item 2: its agents come in the order"),
        ("non-bossy", [ONE, {"preferences": {"Ann": ["x", "y"]}}], {}, "item 2: it lacks .Bo., which .*item 1 has"),
        ("non-bossy", [{**ONE, "houses": ["x", "y"]}, {**ONE, "houses": ["x", "y", "z"]}], {}, "item 1: it lacks .z."),
        ("non-bossy", [{**ONE, "tenants": {"Ann": "x"}}, OTHER], {}, 'item 2: it has no "tenants"'),
        ("non-bossy", [{**ONE, "priorities": {"x": ["Bo"]}}, OTHER], {}, "item 2: it is a housing market, but"),
        ("consistent", [ONE, {"preferences": {"Ann": ["x"]}}], {}, 'item 2: nobody lists .y.*under "houses"'),
        ("non-bossy", [{"preferences": {"Ann": ["x"], "Bo": []}}, ONE], {"max_list": 1}, "item 2: .*ranking of .Ann"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_place(axiom, profiles, flags, message, tmp_path):
    (path := tmp_path / "proof.json").write_text(json.dumps(profiles))
    with pytest.raises(mp.InputError, match=f"proof.json, {message}"):
        mp.exists(axiom, "strategy-proof", profiles=path, **flags)


def test_a_mechanism_on_profiles_of_different_markets_says_that_it_is_on_those_alone():
    profiles = [{**ONE, "tenants": {"Ann": "x"}}, {**OTHER, "tenants": {}}]
    result = mp.exists("strategy-proof", profiles=profiles)
    assert result.headline == "possible: some deterministic mechanism is strategy-proof, for the 2 given profiles alone"
    assert 'profile 2 differs from profile 1 in "tenants"' in result.notes[-1]


def test_a_profile_past_the_limits_is_unknown():
    result = mp.exists("strategy-proof", profiles=[{"preferences": {"Ann": list("abcdefgh")}}])
    assert result.verdict == "unknown" and "more than 5,040 rankings" in result.notes[0]
