"""A bounded proof counts only if its scope refutes a near miss."""

import json
import re
from dataclasses import replace

import pytest
from cli import matchproof

import matchproof as mp
from matchproof.mechanisms.balanced_trading.exchange import Exchange
from matchproof.search.runtime.settings import Settings
from matchproof.search.statements.satisfies import Satisfies
from matchproof.theorems.checks import Search
from matchproof.theorems.claims import Claim, Foil
from matchproof.theorems.existence import Exists
from matchproof.theorems.foils import asked
from matchproof.theorems.ledger import select_claims

FIVE_PAPERS = ["abdulkadiroglu-sonmez", "yu-zhang", "doe", "quint", "bade-mandler"]


def certified(**claim):
    [result] = mp.certify(mp.claim("mine.a", "A claim.", **claim))
    return result


def test_each_proved_claim_has_a_foil_or_says_why_not():
    proved = [claim for claim in select_claims(FIVE_PAPERS) if claim.expected == "proved"]
    assert [claim.id for claim in proved if bool(claim.foils) == bool(claim.why_no_foil)] == []
    only_deep = [c.id for c in proved for foil in c.foils if getattr(c.checks[foil.on], "deep_only", False)]
    assert only_deep == []


@pytest.mark.parametrize(
    "foil",
    [
        ("waiting-list", "pareto-efficient"),
        "individually-rational -> pareto-efficient",
        ["pareto-efficient", "envy-free"],
    ],
    ids=["check", "ask", "exists"],
)
@pytest.mark.parametrize("claim", [{"check": ("ttc", "pareto-efficient")}, {"ask": "ttc -> core"}], ids=str)
def test_a_foil_runs_on_the_scope_of_its_claim(claim, foil):
    caught = certified(**claim, foils=[foil], agents=2)
    assert caught.as_expected and [foil.verdict for foil in caught.foils] == ["refuted"]
    missed = certified(**claim, foils=[foil], agents=1, tenants="all")
    assert (missed.verdict, missed.as_expected, missed.foils[0].verdict) == ("proved", False, "proved")
    assert "does not refute the foil" in missed.notes[-1]


def test_deep_enlarges_the_scope_of_a_foil_too():
    claim = mp.claim(
        "a", "", ask="ttc -> core", foils=["weak-core -> core"], agents=1, tenants="all", deep={"agents": 3}
    )
    assert [mp.certify(claim, deep=deep)[0].as_expected for deep in (False, True)] == [False, True]


def test_the_foil_of_an_impossibility_is_refuted_by_a_mechanism():
    claim = {"exists": ["pareto-efficient", "envy-free"], "expected": "impossible", "agents": 2, "tenants": "none"}
    [foil] = (result := certified(**claim, foils=[["pareto-efficient"]])).foils
    assert result.as_expected and foil.verdict == "refuted" and foil.statement.startswith("no ")
    assert not certified(**claim, foils=[claim["exists"]]).as_expected


def test_the_ledger_takes_the_same_three_forms():
    foils = [
        Foil(Satisfies.of("waiting-list", "pareto-efficient")),
        Foil(asked("individually-rational -> ttc", "housing"), "Only TTC is rational."),
        Foil(lambda flags, settings: Exists("envy-free", "core", expect="possible", **flags).decided(settings)),
    ]
    result = Claim("a", "", "proved", [Search(Satisfies.of("ttc", "core"), agents=2)], foils=foils).certify()
    assert [foil.verdict for foil in result.foils] == ["refuted"] * 3
    assert result.foils[1].statement == "Only TTC is rational."


def test_a_crash_refutes_no_foil():
    def broken(market):
        raise ValueError

    result = certified(check=("ttc", "core"), foils=[(broken, "core")], agents=2)
    assert not result.as_expected and "its function failed (crash)" in result.notes[-1]


@pytest.mark.parametrize(
    "more, message",
    [
        ({"foils": "ttc -> core"}, "foils: expected a list"),
        ({"foils": [3]}, "foil 3: expected"),
        ({"foils": [("ttc", "cor")]}, "unknown property"),
        ({"foils": [("pta", "envy-free")]}, "not housing ones"),
        ({"foils": ["ttc"], "expected": "refuted"}, "no proof for a foil to test"),
    ],
)
def test_bad_foils_are_refused(more, message):
    with pytest.raises(mp.InputError, match=message):
        mp.claim("mine.a", "A claim.", check=("ttc", "core"), **more)


@pytest.mark.slow
def test_certify_and_the_atlas_show_foils(tmp_path):
    paper = tmp_path / "paper.py"
    paper.write_text(
        "import matchproof as mp\n"
        "CLAIMS = [mp.claim(f'mine.{n}', 'A claim.', check=('ttc', 'core'), foils=[('waiting-list', 'core')],"
        " agents=n, tenants='all') for n in (1, 2)]"
    )
    done = matchproof("certify", paper, "--json", "--jobs", "2")
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == 1 and [line["as_expected"] for line in lines] == [False, True]
    assert [(foil["statement"], foil["verdict"]) for line in lines for foil in line["foils"]] == [
        ("waiting-list satisfies core", verdict) for verdict in ("proved", "refuted")
    ]
    assert " (FOIL NOT REFUTED)" in matchproof("certify", paper, "--jobs", "1").stdout
    page = mp.atlas(tmp_path / "atlas", papers=[paper]).with_name("paper-mine.html").read_text()
    assert re.search("waiting.list.*core.*<b>refuted</b>", page) and "since a foil was not refuted" in page


@pytest.mark.parametrize(
    "claim", select_claims(["yu-zhang.proposition-1", "yu-zhang.proposition-2"]), ids=lambda c: c.id
)
def test_a_claim_about_balanced_trading_fails_if_the_loop_is_broken(claim, monkeypatch):
    """Z3's proofs cover one step, or every rule, and so never see this."""
    take = Exchange.take
    monkeypatch.setattr(Exchange, "take", lambda self, i, item, x: take(self, i, item, x / 2 if i == "1" else x))
    running = [check for check in claim.checks if check.engine == "exhaustive"]
    assert replace(claim, checks=running, foils=()).certify(Settings()).verdict == "refuted"
