"""A paper's page in the atlas: its summary table, and how far each verdict is said to reach."""

import html
import re
from dataclasses import replace

import pytest

import matchproof as mp
from matchproof.render.claim_names import NAMES, name_of
from matchproof.render.reach import reach_of
from matchproof.search.engines.results import Result
from matchproof.search.scopes.scope import Scope
from matchproof.theorems.claims import Certified
from matchproof.theorems.ledger import select_claims

CLAIMS = {claim.id: claim for claim in select_claims()}


def written(folder, claims):
    index = mp.atlas(folder, papers=claims)
    [page] = folder.glob("paper-*.html")
    return [html.unescape(path.read_text(encoding="utf-8")) for path in (index, page)]


def rows(table):
    found = re.findall('<tr><th scope="row">.*?</tr>', table, re.DOTALL)
    return [" ".join(re.sub("<.*?>", " ", row).split()).replace(" ;", ";") for row in found]


def test_a_paper_has_its_flaws_first_and_states_each_claim_once(tmp_path):
    index, page = written(tmp_path, ["quint.lemma", "quint.separability"])
    claimed, ours = re.findall("<table.*?</table>", page, re.DOTALL)
    assert rows(claimed) == [
        "Lemma 3 refuted with 2 traders",
        "The restatement of separability refuted with 2 traders",
        "Lemma 1 proved every size",
        "Lemma 2 proved up to 2 traders; every size only in part",
    ]
    assert rows(ours) == [f"A variant of Lemma {number} refuted with 2 traders" for number in (1, 2)]
    assert claimed.count("proved every-size") == 1 and "It leaves out utility that is not linear" in page
    for claim in select_claims(["quint.lemma", "quint.separability"]):
        [article] = re.findall(f'<article id="{claim.id}">.*?</article>', page, re.DOTALL)
        assert page.count(claim.statement) == 1
        assert article.count("<b>refuted</b>") == len(claim.foils)
        assert ("the authors never made it" in article) == (not claim.claimed)
    glance = {
        label: re.findall('#quint.(.*?)"', links)
        for label, links in re.findall('">([^<]*)</span></dt>\\s*<dd>(.*?)</dd>', index, re.DOTALL)
    }
    assert glance["fails as printed"] == ["lemma-3", "separability-restatement"]
    assert glance["every size"] == ["lemma-1-held-offers"]
    assert glance["every size only in part"] == ["lemma-2-held-offers"]


def test_a_users_claims_are_marked_by_what_was_shown(tmp_path):
    rational = ("ttc", "individually-rational")
    claims = [
        mp.claim("smith.lemma-1", "Small.", check=rational, agents=2),
        mp.claim("smith.theorem-2-1", "Any.", check=rational, agents="all"),
        mp.claim("smith.a-slip", "Shown.", check=("waiting-list", "core"), agents=2, fails=True),
        mp.claim("smith.foiled", "Any too.", check=rational, agents="all", foils=[("ttc", "pareto-efficient")]),
    ]
    index, page = written(tmp_path, claims)
    assert rows(page) == [
        "Foiled proved every size; but a foil was not refuted",
        "Theorem 2.1 proved every size",
        "Lemma 1 proved up to 2 agents and 2 houses",
        "A slip proved by an example with 2 agents and 2 houses",
    ]
    assert "#smith.theorem-2-1" in index and "#smith.foiled" not in index and "language model" not in index + page


THREE = "up to 3 agents and 3 houses"
FURTHER = f"{THREE}, and further in some checks"


def proved(statement, **flags):
    scope = Scope.of("housing", **flags).to_dict() if flags else {"description": "some graphs"}
    return Result("proved", statement, "exhaustive", scope)


@pytest.mark.parametrize(
    ("checks", "words"),
    [
        ([proved("A", agents=2), proved("A", agents=4)], "up to 4 agents and 4 houses"),
        ([proved("A", agents=4, objects=3), proved("B", agents=3)], FURTHER),
        ([proved("A", agents=3), proved("A", agents=5, tenants="all")], FURTHER),
        ([proved("A", agents=3), proved("A", agents=4, exactly=True)], "up to 3 agents and 3 houses"),
        ([proved("A", agents=3, exactly=True)], "exactly 3 agents and 3 houses"),
        ([proved("A", agents=2), replace(proved("A", agents=9), verdict="tested")], "up to 2 agents and 2 houses"),
        (
            [proved("A", agents=3), proved("B", agents=3, exactly=True)],
            f"{THREE} in one part; exactly 3 agents and 3 houses in another",
        ),
        ([proved("A", agents=3), proved("B")], f"{THREE} in one part; some graphs in another"),
    ],
)
def test_a_bound_claims_no_more_than_the_checks(checks, words):
    assert reach_of(Certified(**{**vars(checks[0]), "parts": tuple(checks)}))[:2] == ("bounded", words)


def test_each_claim_of_the_ledger_has_a_name_of_its_own():
    assert {f"{paper}.{slug}" for paper, names in NAMES.items() for slug in names} <= CLAIMS.keys()
    names = {(claim.paper.key, name_of(claim, cited=claim.paper.key == "classics")) for claim in CLAIMS.values()}
    assert len(names) == len(CLAIMS)
    assert {("doe", "Lemma A.1, repaired"), ("quint", "Theorem 4.1"), ("classics", "Ma (1994), independence")} <= names
