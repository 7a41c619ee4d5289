"""`agents="all"` as users meet it."""

import json

import pytest
import z3
from cli import matchproof

import matchproof as mp
from matchproof.logic.formulas import parse_formula
from matchproof.search.engines.every_size import deciding, goals
from matchproof.search.scopes.scope import Scope
from matchproof.search.statements.formulas import OutcomeFormula
from matchproof.search.statements.satisfies import Satisfies
from matchproof.smt.every_size.logic import NoProof
from matchproof.smt.every_size.proving import ATTEMPTS, unproved
from matchproof.theorems.every_size import EverySize
from matchproof.theorems.ledger import select_claims

NO_SWAP = mp.axiom(
    "def no_swap(m, x):\n"
    "    return not any(m.prefers(i, x[j], x[i]) and m.prefers(j, x[i], x[j]) for i in m.agents for j in m.agents)"
)


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(deciding, "LAST_SIZE", 2)


def test_an_axiom_of_ones_own_is_proved_with_no_help():
    result = mp.check("ttc", NO_SWAP, agents="all", short_lists=True)
    assert (result.verdict, result.to_dict()["every_size"], result.markets) == ("proved", True, None)
    assert result.scope["description"] == (
        "housing markets of every size; the agents line up in any order; any of the agents may be tenants; "
        "a list may leave out any houses; no tenant opts out; no two houses are alike"
    )


@pytest.mark.parametrize(
    ("formula", "flags"),
    [
        ("stable -> pareto-efficient", {"kind": "two-sided"}),
        ("pareto-efficient -> pair-efficient & non-wasteful", {}),
        ("core -> weak-core & individually-rational", {"tenants": "all"}),
        ("ttc -> core", {}),
    ],
)
def test_implications(formula, flags):
    result = mp.ask(formula, agents="all", **flags)
    assert result.every_size and not result.vacuous


@pytest.mark.parametrize(
    ("kind", "statement", "flags"),
    [
        ("housing", ("waiting-list", "strategy-proof"), {}),
        ("housing", ("ttc", "envy-free"), {}),
        ("housing", "pair-efficient -> pareto-efficient", {"tenants": "all"}),
        ("housing", "core -> ttc", {"tenants": "all", "objects": 5}),
        ("two-sided", ("deferred-acceptance", "strategy-proof-for-firms"), {}),
        ("two-sided", ("deferred-acceptance", "non-bossy"), {}),
        ("two-sided", ("propose-phase", "agreeable-core"), {}),
        ("two-sided", "pareto-efficient -> stable", {"complete_lists": True}),
        ("fractional", ("equal-bta", "envy-free"), {}),
    ],
)
def test_what_is_false_has_no_proof_even_with_no_search_before_it(kind, statement, flags):
    among = goals.covered(Scope.of(kind, **flags))
    if isinstance(statement, str):
        derivations = goals.conjectured(OutcomeFormula.of(statement, parse_formula(statement), kind, None, {}), among)
    else:
        checked = Satisfies.of(*statement, kind)
        derivations = goals.satisfying(checked.mechanism, checked.prop, among)
    assert unproved((o for derivation in derivations for o in derivation.obligations), ATTEMPTS[:1], 200_000)


def test_the_search_goes_upward(monkeypatch):
    monkeypatch.setattr(deciding, "LAST_SIZE", 3)
    result = mp.check("mit-nh4", "pareto-efficient", agents="all")
    assert (result.verdict, result.to_dict()["every_size"]) == ("refuted", False)
    assert result.counterexample["found_by"]["size"] == "3x2"


def dictatorship(market):
    left, matching = set(market.houses), {}
    for agent in market.agents:
        matching[agent] = market.preferences[agent].best(left)
        left.discard(matching[agent])
    return matching


@pytest.mark.parametrize(
    ("mechanism", "prop", "flags", "reason"),
    [
        ("ttc", "pareto-efficient", {"types": 2}, "the setting types"),
        ("ttc", "pareto-efficient", {"groups": 2}, "the setting groups"),
        ("ttc", "pareto-efficient", {"opt_outs": True}, "the setting opt_outs"),
        ("ttc", "pareto-efficient", {"domain": "single-peaked"}, "restricted domain"),
        ("ttc", "neutral", {}, "object_renamings"),
        ("ttc", mp.axiom("def few(m, x): return len(m.agents) < 9"), {}, "counts"),
        ("deferred-acceptance", "firm-optimal", {"capacity": 2, "options": {"proposing": "firms"}}, "several seats"),
        ("deferred-acceptance", "stable", {"options": {"protect": True}, "status_quo": "none"}, "protect=True"),
        ("school-ttc", "pareto-efficient", {"kind": "priority"}, "priority markets"),
    ],
)
def test_without_a_proof_it_is_unknown_and_says_why(mechanism, prop, flags, reason):
    result = mp.check(mechanism, prop, agents="all", **flags)
    assert (result.verdict, result.every_size) == ("unknown", False)
    assert "2x2" in result.finished and reason in result.notes[0]


def test_a_function_can_be_refuted():
    assert mp.check(dictatorship, "individually-rational", agents="all").verdict == "refuted"


def test_a_premise_that_nothing_meets_is_reported():
    result = mp.ask("core & ~core -> ttc", agents="all", tenants="all")
    assert result.vacuous and "vacuously" in result.notes[-1]


@pytest.mark.parametrize("more", [{"exactly": True}, {"engine": "random"}, {"checkpoint": "x"}, {"agents": "every"}])
def test_settings_that_need_a_size_are_refused(more):
    with pytest.raises(mp.InputError, match=next(iter(more))):
        mp.check("ttc", "core", **{"agents": "all", **more})


def test_a_formula_about_mechanisms_needs_a_size():
    with pytest.raises(mp.InputError, match="needs a number of agents"):
        mp.ask("strategy-proof -> non-bossy", agents="all")


def test_the_command_line_writes_every_obligation(tmp_path):
    path = tmp_path / "proof.smt2"
    done = matchproof(
        "check", "waiting-list", "individually-rational", "--agents", "all", "--smt2", path, "--json", "--jobs", 1
    )
    result, scripts = json.loads(done.stdout), path.read_text().split("(reset)")
    assert (done.returncode, result["every_size"], result["obligations"]) == (0, True, len(scripts))
    for script in scripts:
        solver = z3.Solver(ctx=z3.Context())
        solver.from_string(script)
        assert solver.check() == z3.unsat


def test_a_claim_of_ones_own():
    claim = mp.claim(
        "me.one", "It is so", check=("waiting-list", "individually-rational"), agents=2, deep={"agents": "all"}
    )
    assert [mp.certify(claim, deep=deep)[0].to_dict()["every_size"] for deep in (False, True)] == [False, True]


def test_certify_counts_them_apart():
    done = matchproof(
        "certify", "quint.lemma-1-held-offers", "quint.lemma-2-held-offers", "quint.example-2", "--jobs", 1
    )
    assert "proved for every size" in done.stdout
    assert "Proved for markets of every size: 1 claim, and 1 in part.\n" in done.stdout


def test_the_proofs_alone_notice(claim="abdulkadiroglu-sonmez.waiting-list-rational"):
    """For planted faults: it leaves out the claim's bounded searches."""
    [found] = (each for each in select_claims([claim]) if each.id == claim)
    proofs = [check for check in found.checks if isinstance(check, EverySize)]
    assert proofs and all(check.run(deciding.Settings(), False).every_size for check in proofs)


def test_a_setting_that_no_model_covers_gets_no_proof():
    with pytest.raises(NoProof, match="types"):
        goals.covered(Scope.of("housing", types=2))
