"""Proofs from a function's own code, as users meet them."""

import json
import linecache
from importlib.util import find_spec
from pathlib import Path

import pytest
import z3
from smt.programs import right, wrong

import matchproof as mp
from matchproof.commands.check import satisfies
from matchproof.commands.names import Names
from matchproof.search.engines.every_size import deciding
from matchproof.search.engines.every_size.stored import StoredProof
from matchproof.search.runtime.settings import Settings
from matchproof.search.statements.question import Question

HOUSES = {"short_lists": True}
SCHOOLS = {"kind": "priority", "capacity": 2, "short_lists": True}
FIRMS = {"kind": "two-sided"}
OWNERS = {"tenants": "all"}
EFFICIENT, TRUTHFUL = "pareto-efficient", "strategy-proof"


def attempted(function, axiom, kind=None, options=None, **flags):
    """The result or the reason, with no search before or after."""
    question = Question.of(satisfies(Names.of_caller(), function, axiom, kind, options, False), {**flags, "agents": 2})
    return deciding.attempted_proof(question, question.scope(), "", Settings())


def slow(*row):
    return pytest.param(*row, marks=pytest.mark.slow)


def long(*row):
    return pytest.param(*row, marks=pytest.mark.long)


@pytest.mark.parametrize(
    ("name", "axiom", "flags"),
    [
        ("dictatorship_by_scanning", TRUTHFUL, HOUSES),
        ("dictatorship_with_seats", EFFICIENT, SCHOOLS),
        slow("firms_propose", "stable", FIRMS),
        *(
            slow(f"dictatorship_{style}", axiom, HOUSES)
            for style in ("by_name", "with_a_queue", "by_index", "with_a_pointer")
            for axiom in (EFFICIENT, TRUTHFUL)
        ),
        slow("dictatorship", "group-strategy-proof", HOUSES),
        slow("dictatorship_with_rosters", TRUTHFUL, SCHOOLS),
        slow("dictatorship_by_counting", "non-wasteful", SCHOOLS),
        slow("favourites_first", EFFICIENT, {}),
        slow("gale_shapley", "stable", FIRMS),
        slow("top_trading_cycles", EFFICIENT, OWNERS),
        slow("dictatorship_that_prints", EFFICIENT, HOUSES),
        slow("dictatorship_with_a_counter", EFFICIENT, SCHOOLS),
        slow("schools_keep_a_slice", "stable", SCHOOLS),
        long("worst_of_a_set", "stable", SCHOOLS),
        long("rejected_in_a_second_list", "stable", FIRMS),
        long("the_rejected_proposes_at_once", "stable", FIRMS),
        long("workers_propose_together", "stable", FIRMS),
        long("students_apply_together", "stable", SCHOOLS),
        long("rounds_until_nothing_changes", "stable", FIRMS),
        long("schools_hold_all_and_then_cut", "stable", SCHOOLS),
        long("boston_admits_a_slice", EFFICIENT, SCHOOLS),
        long("boston_with_lists_of_applicants", EFFICIENT, SCHOOLS),
        long("agents_point_to_agents", "individually-rational", OWNERS),
        slow("gale_shapley_with_two_dicts", "stable", FIRMS),
        slow("firms_propose", "firm-optimal", FIRMS),
        slow("students_propose", "agent-optimal", {**SCHOOLS, "priorities": "strict"}),
        slow("schools_sort_by_priority", "stable", {**SCHOOLS, "priorities": "strict"}),
        slow("residents_propose", "stable", {**FIRMS, "capacity": 2}),
        slow("boston", EFFICIENT, HOUSES),
        slow("boston_with_seats", EFFICIENT, SCHOOLS),
    ],
)
def test_right_code_is_proved(name, axiom, flags):
    result = attempted(getattr(right, name), axiom, **flags)
    assert not isinstance(result, str) and result.every_size and result.details["proved_of_code"] == name, result


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("crashes_in_large_markets", "line 50: it was not shown that what is removed is there"),
        ("endless_in_large_markets", "the loop ends"),
        ("false_hint", "your invariant holds after a round. The argument breaks in a round"),
        ("two_names", "which has not been given another name"),
        ("one_set_for_all", "in several places"),
        ("changes_what_it_walks", "the loop does not change `waiting`"),
        ("changes_a_global", "`global CALLS`; pass the value"),
        ("reads_a_global", "cannot follow `SEEN`"),
        ("spells_a_name", "no name may be spelt out"),
        ("min_of_nothing", "it is false that `"),
        ("looks_for_a_list", "can be looked for"),
        ("reads_its_own_text", "no name may be spelt out"),
        ("adds_counters", "does not know the method `update`"),
        ("recursive", "recursion"),
        slow("from_the_ninth_agent", "do not imply the axiom"),
        slow("first_eight_choices", "do not imply the axiom"),
        slow("infeasible_in_large_markets", "no object goes to two agents"),
        slow("decorated", ""),
        slow("shadowed", "do not imply the axiom"),
    ],
)
def test_wrong_code_has_no_proof_and_says_why(name, reason):
    found = attempted(getattr(wrong, name), EFFICIENT, **HOUSES)
    assert isinstance(found, str) and reason in found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "axiom", "flags"),
    [
        (wrong.four_proposals, "stable", FIRMS),
        (wrong.cycles_of_three_at_most, EFFICIENT, OWNERS),
        (wrong.four_seats_at_most, "stable", SCHOOLS),
        (right.favourites_first, TRUTHFUL, {}),
        (right.firms_propose, "agent-optimal", FIRMS),
        (right.students_propose, "agent-optimal", SCHOOLS),
        (right.dictatorship, "individually-rational", {}),
    ],
)
def test_what_is_false_has_no_proof(function, axiom, flags):
    assert isinstance(attempted(function, axiom, **flags), str)


def test_priorities_are_lists_only_where_they_are_strict_and_may_not_change():
    def strikes_off(market):
        for school in market.schools:
            waiting = market.priorities[school]
            waiting.pop()
        return {}

    assert "--priorities strict" in attempted(right.schools_sort_by_priority, "stable", **SCHOOLS)
    assert "copy this" in attempted(strikes_off, "stable", **SCHOOLS, priorities="strict")


@pytest.mark.slow
@pytest.mark.parametrize("side", ["workers", "firms"])
def test_deferred_acceptance_for_firms_with_seats_is_proved_of_plain_code(side):
    result = attempted("deferred-acceptance", "stable", options={"proposing": side}, capacity=2, **FIRMS)
    assert result.every_size and result.details["proved_of_code"] == f"plain_{side}_propose"


@pytest.mark.parametrize("fault", [slow("stops"), long("slices"), long("doubles")])
def test_cycles_that_go_wrong_among_eight_agents_have_no_proof(fault):
    assert isinstance(attempted(wrong.faulty_cycles, "individually-rational", options={"fault": fault}, **OWNERS), str)


@pytest.mark.slow
def test_an_axiom_of_ones_own_may_filter_a_list():
    respects_favourites = mp.axiom("""
def respects_favourites(m, x):
    wanted = [a for a in m.objects if any(not any(m.prefers(i, b, a) for b in m.options) for i in m.agents)]
    return all(any(x[j] == a and not any(m.prefers(j, b, a) for b in m.options) for j in m.agents) for a in wanted)
""")
    assert attempted(right.favourites_first, respects_favourites, tenants="none").every_size
    assert "do not imply" in attempted(right.dictatorship, respects_favourites, tenants="none")


def test_the_options_that_are_given_are_those_that_are_proved():
    def first_few(market, turns=None):
        left, matching = set(market.houses), {}
        for agent in market.order[:turns]:
            matching[agent] = market.preferences[agent].best(left)
            left.discard(matching[agent])
        return matching

    assert attempted(first_few, "non-wasteful").every_size
    assert "do not imply" in attempted(first_few, "non-wasteful", options={"turns": 9})
    assert "the option turns" in attempted(first_few, "non-wasteful", options={"turns": [9]})


def test_code_that_is_no_longer_in_its_file_has_no_proof(tmp_path):
    (path := tmp_path / "changed.py").write_text("def f(market):\n    return {}\n")
    scope = {}
    exec(compile("def f(market):\n    return dict(market.tenants)\n", str(path), "exec"), scope)
    assert "is not at hand" in attempted(scope["f"], "individually-rational")


def test_an_assert_that_pytest_rewrites_is_read_from_the_text(monkeypatch):
    def everybody_stays(market):
        assert 0 <= len(market.tenants) < len(market.tenants) + 1, "a message"
        return dict(market.tenants)

    def few(market):
        assert len(market.agents) < 9
        return dict(market.tenants)

    def evaluates_more(market):
        left = set(market.houses)
        assert not 1 < 0 < len([left.pop()])
        return {}

    assert "@pytest_ar" in everybody_stays.__code__.co_names
    assert attempted(everybody_stays, "individually-rational").every_size
    assert "the assertion holds" in attempted(few, "individually-rational")
    assert "is not at hand" in attempted(evaluates_more, "individually-rational")
    edited = [line.replace("agents) < 9", "agents) > 0") for line in linecache.getlines(__file__)]
    monkeypatch.setattr(linecache, "getlines", lambda *_: edited)
    assert "is not at hand" in attempted(few, "individually-rational")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proofs")
    cross_check = bool(find_spec("cvc5"))
    result = mp.check(
        right.dictatorship, EFFICIENT, agents="all", save=folder, smt2=folder / "o.smt2", cross_check=cross_check
    )
    return result, folder


def test_a_proof_is_told_saved_and_replayed(saved):
    result, folder = saved
    assert result.every_size and "- if i prefers a to what she has, then a is taken" in result.notes
    assert result.details.get("confirmed_by_cvc5", 99) > 20
    replayed = mp.replay(result.details["saved"])
    assert replayed and replayed.proves and "needs a solver" in replayed.explanation
    with pytest.raises(mp.InputError, match="only replay takes"):
        mp.export(result.details["saved"], to="latex")
    scripts = (folder / "o.smt2").read_text().split("(reset)")
    solver = z3.Solver(ctx=z3.Context())
    solver.from_string(scripts[0])
    assert len(scripts) == result.details["obligations"] and solver.check() == z3.unsat


def test_a_proof_that_an_earlier_release_saved_replays():
    assert mp.replay(Path(__file__).with_name("released_proof.json")).verified


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("left.discard(matching[agent])", "pass", "no meaning"),
        ("left.discard(", "left.remove(", "what is removed is there"),
        ("return matching", "return {}", "Z3 did not prove"),
        ("return matching", "return open('ran', 'w')", "cannot follow `open`"),
        ('"pareto-efficient"', '"individually-rational"', "Z3 did not prove"),
        ('["gets@0", ["i"]]', '["matching.item@1", ["i"]]', "no meaning"),
        ('"text": "def ', '"text": "@wrapped\\ndef ', "not that of one function"),
        ('"invariants": [', '"invariants": [{"words": "", "formula": ["false"]}, ', "Z3 did not prove"),
    ],
)
def test_a_changed_file_fails_even_with_its_id_mended(saved, old, new, reason):
    import msgspec

    text = json.dumps(saved[0].details["stored_proof"])
    data = json.loads(text.replace(old, new))
    assert old in text and "was changed" in mp.replay(data).checked
    data["id"] = msgspec.convert(data, StoredProof).content_id()
    assert (replayed := mp.replay(data)).verified is False and reason in replayed.checked


@pytest.mark.slow
def test_a_long_search_gives_way_to_a_proof():
    result = mp.check(right.firms_propose, "stable", kind="two-sided", agents=8, look_outside=False)
    assert not isinstance(result, str) and result.every_size and "8 workers" in result.notes[0]
    assert not mp.check(right.dictatorship, EFFICIENT, agents=3, look_outside=False).every_size


@pytest.mark.slow
def test_a_hint_gives_a_proof_that_is_not_found_without_it():
    assert attempted(right.dictatorship_that_counts, "non-wasteful").every_size
    assert "the assertion holds" in attempted(right.dictatorship_that_counts, "non-wasteful", options={"hinted": False})


def test_a_hint_does_nothing_when_the_function_runs():
    assert mp.invariant(lambda: 1 / 0) is None
