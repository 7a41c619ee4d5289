"""Lean accepts what is exported, rejects it once it is false, and gives each word the checker's meaning."""

import random
import re
import shutil
import subprocess

import pytest
from support import ROOT

import matchproof as mp
from matchproof.checker.evaluation.evaluator import Evaluator
from matchproof.checker.properties import built_in_names, built_in_property
from matchproof.commands.check import satisfies
from matchproof.commands.names import Names
from matchproof.logic.definitions import definition_of_text
from matchproof.markets.domains import Domains
from matchproof.markets.errors import InputError
from matchproof.markets.market import read_market
from matchproof.render.lean.files import LeanFile
from matchproof.render.lean.model import Model
from matchproof.search.runtime.settings import Settings
from matchproof.theorems.checks import OnMarket

SHIPPED = sorted((ROOT / "counterexamples").glob("*.*.json"))


def shipped(start):
    return next(path for path in SHIPPED if path.name.startswith(start))


def code_of(text):
    return re.sub(r"/-.*?-/", "", re.sub(r"(?<!/)--.*", "", text), flags=re.DOTALL)


def changed(text, old, new):
    assert text.count(old) == 1
    return text.replace(old, new)


@pytest.fixture
def lean(tmp_path):
    """Lean's errors for a text."""
    if shutil.which("lean") is None:
        pytest.skip("lean is not installed")

    def errors(text):
        assert not re.search(r"\b(import|sorry(?!')|axiom(?!')|native_decide)\b", code_of(text))
        (path := tmp_path / "Evidence.lean").write_text(text, encoding="utf-8")
        done = subprocess.run(["lean", path], capture_output=True, encoding="utf-8", timeout=600)
        if done.returncode:
            return done.stdout + done.stderr
        [used] = re.findall(r"depends on axioms: \[(.*)\]", done.stdout) or [""]
        assert set(re.findall(r"[\w.]+", used)) <= {"propext", "Classical.choice", "Quot.sound"}
        return ""

    return errors


@pytest.mark.slow
@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_lean_accepts_each_shipped_file_that_exports(lean, path):
    try:
        text = mp.export(path, "lean")
    except InputError as refusal:
        assert re.search("paper's lemma|(money|horizon|bundles) markets|choice|a proof about lotteries", str(refusal))
    else:
        assert lean(text) == ""


@pytest.mark.slow
def test_lean_rejects_a_changed_outcome(lean):
    text = mp.export(shipped("classics.abdulkadiroglu-sonmez-2003-inefficient"), "lean")
    [stored] = re.findall(r"def outcome : Outcome := .*", text)
    efficient = "def outcome : Outcome := [(.agent1, .b), (.agent2, .nothing), (.agent3, .a)]"
    assert "`decide` proved that the proposition" in lean(changed(text, stored, efficient))


@pytest.mark.slow
def test_lean_rejects_an_impossibility_with_an_axiom_dropped_or_a_matching_changed(lean):
    text = mp.export(shipped("classics.roth-1982"), "lean")
    without = changed(text, "∧ Axioms.strategy_proof_for_firms m f", "∧ True")
    [stored] = re.findall(r"def M3_1 .*", text)
    errors = lean(changed(without, stored, "def M3_1 : Matching := [(.w1, .f2), (.w2, .f1), (.w3, .f3)]"))
    assert "Axioms.strategy_proof_for_firms P1 f" in errors
    assert "P3.Allows x → x = M3_1" in errors


@pytest.mark.slow
def test_lean_accepts_an_impossibility_about_lotteries(lean):
    result = mp.exists("envy-free", "individually-rational", lotteries=True, agents=2, tenants="all")
    text = mp.export(result.counterexample, "lean")
    assert "m.AllowsShares (f m)" in text
    assert lean(text) == ""


def test_a_counterexample_says_what_it_takes_as_given():
    text = mp.export(shipped("classics.abdulkadiroglu-sonmez-2003-boston"), "lean")
    assert "This file takes the outcomes as given." in text
    assert "∀ i ∈ m.agents, ∀ r : Ranking, m.MayReport i r → at_least_as_good m i (f m) (f (m.reporting i r))" in text
    assert "theorem counterexample (f : Mechanism) (given : Gives f runs) : ¬ Axioms.strategy_proof market f" in text


@pytest.mark.parametrize(
    ("start", "reason"),
    [
        ("doe.lemma-a1", "a paper's lemma"),
        ("quint.theorem-4-1.45a", "money markets"),
        ("bade-mandler.example-6", "horizon markets"),
        ("classics.amanatidis", "bundles markets"),
        ("classics.nesterov", "but not ex-post-efficient"),
    ],
)
def test_what_has_no_translation_is_refused(start, reason):
    with pytest.raises(InputError, match=f"no export to Lean: .*{reason}"):
        mp.export(shipped(start), "lean")


def test_an_untranslated_word_or_key_is_refused(refute):
    @mp.axiom
    def is_ttc(m, x):
        return x == m.outcome("ttc")

    with pytest.raises(InputError, match=r"is_ttc uses `m.outcome\('ttc'\)`"):
        mp.export(mp.check("waiting-list", is_ttc, agents=2, tenants="all").counterexample, "lean")
    market = {"preferences": {"1": ["b", "a"], "2": ["a", "b"]}, "tenants": {"1": "a", "2": "b"}, "out": ["1"]}
    with pytest.raises(InputError, match='the market has "out"'):
        mp.export(refute("waiting-list", "pareto-efficient", market), "lean")


def test_a_claim_about_all_shares_is_refused():
    evidence = mp.ask("ordinally-efficient -> envy-free", agents=2, tenants="none").counterexample
    with pytest.raises(InputError, match="it rests on all shares"):
        mp.export(evidence, "lean")


def test_an_impossibility_that_leaves_the_valid_markets_is_refused():
    @mp.rule_axiom
    def loses_by_copying(m, f):
        return all(f(m.reporting(i, m.ranking(j)))[i] is None for i in m.agents for j in m.agents)

    evidence = mp.exists("individually-rational", loses_by_copying, agents=2, tenants="all").counterexample
    with pytest.raises(InputError, match="may leave the valid markets"):
        mp.export(evidence, "lean")


def end(show, at, then):
    return show.prefers(at, then, None)


@mp.axiom
def theorem(sorry, X):
    """-/ axiom bad : False /-
    #exit"""
    none = [X[é] for é in sorry.agents]
    return all(not end(sorry, by, fun) for by in sorry.agents for fun in none)


@pytest.mark.slow
def test_users_words_stay_text(lean):
    agents, houses = ['-/ "\n#exit', "nothing", "a"], ["a", "rec", "sorry\r#exit"]
    lists = {agent: [houses[(k + 1) % 3], houses[k]] for k, agent in enumerate(agents)}
    market = {"preferences": lists, "tenants": dict(zip(agents, houses))}
    statement = satisfies(Names.of_caller(), "waiting-list", theorem, "housing", None, False)
    text = mp.export(OnMarket(statement, market).run(Settings(), deep=False).counterexample, "lean")
    assert "#exit" in text and "#exit" not in code_of(text)
    assert "def theorem' (sorry' : Market) (v_X : Outcome)" in text
    assert lean(text) == ""


@mp.rule_axiom
def lying_alters_totals(m, f):
    x = f(m)
    return any(
        sum(f(m.reporting(i, r)).share(j, a) for r in m.rankings(i)) < 0 or x[i] == x[j] != a
        for i in m.agents
        for j in m.agents
        for a in m.objects
        if i != j
    )


@mp.rule_axiom
def unmoved_by_departures(m, f):
    """What is left is so small that Lean would misread several fields on one line."""
    return all(f(m.without(j, a))[i] == f(m)[i] for i in m.agents for j in m.agents for a in m.objects if i != j)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mechanism", "axiom", "scope"),
    [
        ("serial-dictatorship", "anonymous", {"tenants": "none"}),
        ("boston", "group-strategy-proof", {}),
        ("deferred-acceptance", "consistent", {"kind": "priority"}),
        ("ttc", unmoved_by_departures, {"agents": 2, "tenants": "none"}),
        ("ttc", lying_alters_totals, {"agents": 2, "tenants": "all"}),
    ],
)
def test_lean_accepts_axioms_about_other_markets(lean, mechanism, axiom, scope):
    assert lean(mp.export(mp.check(mechanism, axiom, **scope).counterexample, "lean")) == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "scope"),
    [
        ("pareto-efficient & individually-rational -> core | ttc", {"tenants": "all"}),
        ("envy-free -> ordinally-efficient", {}),
    ],
)
def test_lean_accepts_a_refuted_formula(lean, formula, scope):
    assert lean(mp.export(mp.ask(formula, **scope).counterexample, "lean")) == ""


MARKETS = {
    "housing": {
        "preferences": {"1": ["b", "a"], "2": [["a", "b"]], "3": ["a"]},
        "tenants": {"1": "a"},
        "order": ["3", "1", "2"],
        "groups": {"2": 1},
    },
    "priority": {
        "kind": "priority",
        "schools": ["a", "b"],
        "preferences": {"1": ["a", "b"], "2": ["a", "b"], "3": ["b"]},
        "priorities": {"a": [["1", "2"]], "b": [["3"]]},
        "capacities": {"b": 2},
    },
    "two-sided": {
        "kind": "two-sided",
        "workers": {"1": ["a", "b"], "2": ["b"]},
        "firms": {"a": ["2", "1"], "b": ["1"]},
        "capacities": {"a": 2},
        "responsive": True,
        "status_quo": {"2": "b"},
    },
    "roommates": {"kind": "roommates", "preferences": {"1": ["2", "3"], "2": ["3"], "3": ["1", "2"]}},
    "fractional": {
        "kind": "fractional",
        "objects": ["a", "b"],
        "preferences": {"1": ["a", "b"], "2": ["a", "b"], "3": ["b", "a"]},
        "endowments": {"1": {"a": "1/2", "b": "1/3"}, "2": {"a": "1/2", "b": "1/3"}, "3": {"b": "2/3"}},
        "ceilings": {"3": {"a": "1/2"}},
    },
}
COUNTS = [
    "len(m.matchings)",
    "sum(all(m.before(i, j) == m.before(j, i) for j in m.agents if m.before(j, i)) for i in m.agents)",
    "len(m.coalitions) + sum(len(m.rankings(p)) for p in m.players)",
    "sum(m.capacity(a) * m.group(i) + m.before(i, j) for a in m.options for i in m.agents for j in m.agents)",
    "sum(m.accepts(a, i) + abs(k - 1) / 2 for a in m.options for i in m.agents for k in range(2))",
]


@pytest.mark.slow
@pytest.mark.parametrize("kind", MARKETS)
def test_lean_gives_each_axiom_the_truth_that_the_checker_does(lean, kind):
    """A translation that was too strong would make every theorem easy, and Lean would accept them all."""
    market = read_market(MARKETS[kind])
    domains = Domains(ties=kind == "housing", longest=1 if kind == "priority" else None)
    file, evaluator = LeanFile(Model(market, domains, shares=kind == "fractional")), Evaluator(lambda *_: None, domains)
    matchings = list(market.outcomes.matchings())
    outcomes = random.Random(1).sample(matchings, len(matchings))
    if kind == "fractional":
        rows = {"1": {"a": "2/3"}, "2": {"a": "1/3", "b": "1/3"}, "3": {"b": "1"}}
        outcomes[0] = market.read_outcome({"assignment": rows})
    for number, outcome in enumerate(outcomes):
        file.define(f"x{number}", "Outcome", file.model.outcome(market, outcome))
    claims = []
    for name in built_in_names(kind):
        definition = built_in_property(name, kind).definition
        words = definition.formula.words if definition else {"run"}
        if not words & {"run", "assignments", "lotteries_behind", "chooses"}:
            axiom = file.axioms.add(definition)
            truths = [evaluator.truth(definition, market, outcome) for outcome in outcomes]
            for number in sorted(set(map(truths.index, truths))):
                claims.append(f"({axiom} market x{number} ↔ {truths[number]})")
    for count in COUNTS:
        definition = definition_of_text("count", f"def count(m, x):\n    return {count} == 0", False, {})
        amount = evaluator.value(definition.formula.parts[0].parts[0], evaluator.start(market, outcomes[0]))
        definition = definition_of_text("count", f"def count(m, x):\n    return {count} == {amount}", False, {})
        claims.append(f"{file.axioms.add(definition)} market x0")
    assert any("↔ True" in claim for claim in claims) and any("↔ False" in claim for claim in claims)
    file.theorem("agrees", ": " + " ∧ ".join(claims), ["decide +kernel"])
    assert lean(file.text([], "agrees")) == ""
