"""The atlas as files, and in headless Chromium where that is installed."""

import html
import json
import os
import re

import pytest

import matchproof as mp
from matchproof.commands.site_folder import MANIFEST, SiteFolder
from matchproof.markets.errors import NoOutcome
from matchproof.markets.market import KINDS
from matchproof.mechanisms import registry
from matchproof.render.html import Atlas, pages
from matchproof.search.engines import grid
from matchproof.search.engines.every_size import verifying
from matchproof.search.runtime.settings import Settings
from matchproof.search.statements.satisfies import Satisfies
from matchproof.theorems.checks import OnMarket, Search
from matchproof.theorems.claims import Claim, Erratum, Paper

PAPER = "abdulkadiroglu-sonmez.mit-nh4"

# Loads each page in a frame as wide as a phone, and reports what the browser made of it.
PROBE = """<!doctype html><pre id="report"></pre><script>
const found = {};
for (const name of %s) {
  const frame = document.body.appendChild(Object.assign(document.createElement("iframe"), {width: 360, src: name}));
  frame.onload = () => {
    const page = frame.contentDocument;
    found[name] = {
      fits: page.documentElement.scrollWidth <= page.documentElement.clientWidth,
      styled: frame.contentWindow.getComputedStyle(page.body).maxWidth != "none",
      pictures: [...page.images].map(image => image.naturalWidth > 0),
      text: page.body.innerText,
    };
    report.textContent = JSON.stringify(found);
  };
}
</script>"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("atlas")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid, "SCOPES", {("housing",): {"agents": 2}})
        assert mp.atlas(folder, papers=[PAPER], kinds=["housing"], jobs=2) == folder / "index.html"
    return folder


@pytest.fixture
def browse(tool, tmp_path):
    def run(paths):
        probe = tmp_path / "probe.html"
        probe.write_text(PROBE % json.dumps([path.as_uri() for path in paths]))
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
        flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
        flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        # The probe is a local file that reads the frames of other local files.
        dom = tool("chromium", *flags, "--allow-file-access-from-files", "--dump-dom", probe.as_uri())
        found = json.loads(html.unescape(re.search('<pre id="report">(.*?)</pre>', dom, re.DOTALL)[1]))
        return [found[path.as_uri()] for path in paths]

    return run


def grid_cells(text):
    mechanisms = re.findall('<dt id="about-(.*?)"', text.partition("<h2>Properties")[0])
    return {
        (mechanism, prop): cell
        for prop, row in re.findall('<tr id="row-(.*?)">(.*?)</tr>', text, re.DOTALL)
        for mechanism, cell in zip(mechanisms, re.findall("<td.*?</td>", row, re.DOTALL), strict=True)
    }


@pytest.mark.slow
def test_every_cell_shows_its_scope_or_links_to_its_counterexample(site):
    cells = grid_cells((site / "grid-housing.html").read_text(encoding="utf-8"))
    assert set(cells) == set(grid.pairs_of("housing"))
    assert re.search('title="housing markets of every size; .*">every size<', cells["ttc", "pareto-efficient"])
    # With two agents this holds, and with three it does not.
    assert ">up to 2 agents, 2 houses<" in cells["mit-nh4", "pareto-efficient"]
    assert "every-size" not in cells["mit-nh4", "pareto-efficient"]
    assert "Top trading cycles" in cells["ttc", "core"]
    assert "does not apply" in cells["random-ttc", "core"]
    assert "<b>refuted</b>" in cells["waiting-list", "pareto-efficient"]
    for (mechanism, prop), cell in cells.items():
        assert "does not apply" in cell or 'href="#S' in cell
        if "<b>refuted</b>" in cell:
            path = site / (re.search(r'href="(evidence/.*?)\.html"', cell)[1] + ".json")
            assert mp.replay(path).statement == f"{mechanism} satisfies {prop}"
            assert json.loads(path.read_bytes())["found_by"]["minimal"]
    [page] = site.glob("evidence/waiting-list*pareto-efficient*.html")
    assert "<h1>Serial dictatorship with a waiting list is not Pareto efficient<" in page.read_text(encoding="utf-8")


def test_every_page_says_who_read_the_papers(site):
    assert all("no author has confirmed it" in page.read_text(encoding="utf-8") for page in site.rglob("*.html"))


def test_links_stay_in_the_folder_and_lead_somewhere(site):
    reached = {site / "index.html"}
    for page in site.rglob("*.html"):
        for link in set(re.findall('(?:href|src)="(.*?)"', page.read_text(encoding="utf-8"))) - {"data:,"}:
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            assert target.is_file() and target.is_relative_to(site), (page, link)
            assert not anchor or f'id="{anchor}"' in target.read_text(encoding="utf-8"), (page, link)
            reached.add(target)
    assert reached == {path for path in site.rglob("*") if path.is_file() and path.name != MANIFEST}


def test_pages_fit_a_phone_and_show_their_pictures(site, browse):
    main, evidence = sorted(site.glob("*.html")), sorted(site.glob("evidence/*.html"))[::5]
    found = browse([*main, *evidence])
    assert all(page["fits"] and page["styled"] for page in found)
    for path, page in zip(evidence, found[len(main) :], strict=True):
        assert page["pictures"] == [True]
        assert f"matchproof replay {path.stem}.json" in page["text"]


def test_names_stay_text_in_the_browser(awkward, names, browse, tmp_path):
    check = OnMarket(Satisfies.of("waiting-list", "pareto-efficient"), awkward["market"])
    paper = Paper("mine", names[0], 2020, names[1], names[2])
    claim = Claim("mine.a", names[3], "refuted", [check], paper, Erratum("typo", names[4], names[5]))
    folder = mp.atlas(tmp_path / "site", papers=[claim]).parent
    for page in browse([folder / "paper-mine.html", *folder.glob("evidence/*.html")]):
        assert page["fits"] and all(name in page["text"] for name in names)


@pytest.mark.parametrize("kind", KINDS)
def test_every_cell_has_a_scope(kind):
    assert all(grid.scope_of(kind, *pair).sizes() for pair in grid.pairs_of(kind))


def as_shown(cell):
    cells = [*(grid.Cell("housing", *pair) for pair in grid.pairs_of("housing")), cell]
    return grid_cells(pages(Atlas([], cells), [])["grid-housing.html"])[cell.mechanism, cell.prop]


def test_a_cell_holds_for_every_size_only_if_the_proof_goes_through(monkeypatch):
    assert grid.compute_cell("housing", "ttc", "individually-rational", Settings()).result.every_size
    monkeypatch.setattr(verifying, "unproved", lambda obligations, naming: obligations[0])
    shown = as_shown(grid.compute_cell("housing", "ttc", "individually-rational", Settings()))
    assert "up to 3 agents" in shown and not re.search("every.size", shown)


@pytest.mark.slow
def test_a_mechanism_that_uses_the_order_of_agents_is_searched_on_every_renaming(monkeypatch):
    monkeypatch.setattr(grid, "SCOPES", {("priority",): {"agents": 2, "objects": 1, "up_to_renaming": True}})
    pair = ("priority", "serial-dictatorship", "stable")
    # In each representative the first student has the highest priority.
    assert mp.check(*pair[1:], kind="priority", agents=2, objects=1, up_to_renaming=True).verdict == "proved"
    assert grid.compute_cell(*pair, Settings()).result.verdict == "refuted"
    proved = grid.compute_cell("priority", "deferred-acceptance", "stable", Settings()).result
    assert proved.verdict == "proved" and not proved.scope.get("up_to_renaming")
    monkeypatch.setattr(grid, "SCOPES", {("priority",): {"agents": 2, "up_to_renaming": True, "objects": 2}})
    assert grid.compute_cell(*pair, Settings()).result.counterexample["found_by"]["size"] == "2x1"


def test_a_cell_that_runs_out_of_time_is_unknown():
    cell = grid.compute_cell("housing", "random-ttc", "strategy-proof", Settings(timeout=0.01))
    assert "<b>unknown</b>" in as_shown(cell)


def test_a_cell_says_when_it_leaves_out_markets_with_no_outcome(monkeypatch):
    ttc = registry.find_mechanism("ttc")

    def sticks(market, trace=None):
        if len(market.agents) > 1:
            raise NoOutcome("it sticks")
        return ttc(market)

    monkeypatch.setattr(registry, "_built_in", lambda name, kind: registry.Mechanism(name, kind, sticks))
    monkeypatch.setattr(grid, "SCOPES", {("housing",): {"agents": 2}})
    cell = grid.compute_cell("housing", "ttc", "core", Settings())
    shown = as_shown(cell)
    assert "<b>proved</b>" in shown and "where it has an outcome" in shown and cell.undefined.id[:12] in shown


def test_a_surprise_shows_the_verdict_computed(tmp_path):
    claim = Claim("mine.a", "It is efficient", "proved", [Search(Satisfies.of("waiting-list", "core"), agents=2)])
    index = mp.atlas(tmp_path, papers=[claim])
    assert "1 refuted" in index.read_text(encoding="utf-8")
    assert "not the result on record" in (tmp_path / "paper-mine.html").read_text(encoding="utf-8")


def test_only_files_that_an_atlas_wrote_are_replaced_or_removed(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    SiteFolder(tmp_path).replace_with({"index.html": "1", "old.html": "1", "edited.html": "1"})
    (tmp_path / "edited.html").write_text("mine")
    SiteFolder(tmp_path).replace_with({"index.html": "2"})
    expected = {"notes.txt": "mine", "edited.html": "mine", "index.html": "2"}
    for name in ("notes.txt", "edited.html"):
        with pytest.raises(mp.InputError, match="did not write"):
            SiteFolder(tmp_path).replace_with({"index.html": "3", name: "3"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir() if path.name != MANIFEST} == expected


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    SiteFolder(tmp_path / "site").replace_with({"page": "same"})
    manifest = tmp_path / "site" / MANIFEST
    manifest.write_text(manifest.read_text().replace('"page"', '"../outside"'))
    (tmp_path / "outside").write_text("same")
    SiteFolder(tmp_path / "site").replace_with({})
    assert (tmp_path / "outside").exists()


@pytest.mark.slow
def test_command(command, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    refused = command("atlas", tmp_path)
    assert refused.returncode == 2 and "did not write" in refused.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["index.html"]
    assert "did you mean 'housing'" in command("atlas", tmp_path / "site", "--kind", "house").stderr
    done = command("atlas", tmp_path / "site", "--paper", f"{PAPER}-inefficient", "--jobs", 1)
    assert done.returncode == 0 and "1 claim: 1 proved." in done.stdout
    assert not list((tmp_path / "site").glob("grid-*"))
