import json
import re
from xml.etree import ElementTree

import pytest
import z3
from markdown_it import MarkdownIt
from support import ROOT

import matchproof as mp
from matchproof.commands.replay import read_evidence, verified_evidence
from matchproof.evidence.files import Counterexample
from matchproof.markets.display import Arrow, Bars, Diagram
from matchproof.markets.numbers import Q
from matchproof.render.markdown import md
from matchproof.render.svg import drawn

SHIPPED = sorted((ROOT / "counterexamples").glob("*.*.json"))
FORMATS = ["latex", "bibtex", "markdown", "svg"]
PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def shapes(svg, tag):
    return ElementTree.fromstring(svg).findall(f"{{http://www.w3.org/2000/svg}}{tag}")


def texts(svg):
    return [element.text for element in shapes(svg, "text")]


def inline_texts(markdown):
    """Each paragraph and cell as a reader sees it. Bold is the only markup that may occur."""
    runs = [token.children for token in PARSER.parse(markdown) if token.type == "inline"]
    assert {child.type for run in runs for child in run} <= {"text", "strong_open", "strong_close"}
    return ["".join(child.content for child in run) for run in runs]


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_every_shipped_file_has_a_picture_and_markdown(path):
    assert texts(mp.export(path, "svg"))
    assert mp.replay(path).explanation in inline_texts(mp.export(path, "markdown"))


def test_markdown_keeps_names_as_text_and_marks_the_outcome(awkward, names):
    seen = inline_texts(mp.export(awkward, "markdown"))
    row = seen.index(names[0])
    assert seen[row : row + 4] == [names[0], names[3], names[4], f"[{names[3]}]"]
    assert set(names) <= set(seen) and awkward.explanation in seen


@pytest.mark.parametrize("text", ["1. a", "2) b", "- c", "+ d", "# e", "> f", "---", "~~g~~", "![h](i)", "a\\"])
def test_markdown_paragraph_starts_no_block(text):
    assert [token.type for token in PARSER.parse(md(text))] == ["paragraph_open", "inline", "paragraph_close"]
    assert inline_texts(md(text)) == [text]


def test_svg_draws_the_cycle_with_names_as_text(awkward, names):
    svg = mp.export(awkward, "svg")
    assert set(names) <= set(texts(svg))
    assert len(shapes(svg, "polygon")) == 3


def test_arrows_end_at_their_targets():
    nodes = ["a", "b", "c", "d"]
    for layout in ("ring", "line", "endless"):
        arrows = [Arrow("a", "c"), Arrow("c", "a"), Arrow("b", "b"), Arrow("c", "d")]
        svg = drawn(Diagram(nodes, arrows, layout)).svg("", "")
        places = {e.text: complex(float(e.get("x")), float(e.get("y"))) for e in shapes(svg, "text")}
        tips = [complex(*map(float, e.get("points").split()[0].split(","))) for e in shapes(svg, "polygon")]
        assert [min(nodes, key=lambda node: abs(places[node] - tip)) for tip in tips] == ["c", "a", "b", "d"]


def test_bars_are_in_proportion_and_labelled_exactly():
    huge = Q(10**400)
    svg = drawn(Bars(["a", "b"], [("mine", [huge / 3, -huge])])).svg("", "")
    third, whole = (float(e.get("width")) for e in shapes(svg, "rect")[1:3])
    assert whole == 3 * third
    assert str(huge / 3) in "".join(texts(svg))


@pytest.mark.parametrize("to", FORMATS)
def test_control_characters_are_shown(refute, to):
    agent = "a\x1b\n\u202e\uffff"
    evidence = refute(
        "serial-dictatorship",
        "individually-rational",
        {"preferences": {"b": ["h"], agent: ["h"]}, "tenants": {agent: "h"}},
    )
    text = mp.export(evidence, to)
    assert not re.search("[\x1b\u202e\uffff]", text)
    assert to == "bibtex" or "x1b" in text


@pytest.mark.parametrize("to", [*FORMATS, "smt2"])
def test_evidence_that_does_not_replay_is_refused(awkward, to):
    moves = awkward.witness["moves"]
    wrong = Counterexample.sealed({**awkward, "witness": {**awkward.witness, "moves": dict.fromkeys(moves)}})
    for source in (wrong, {**awkward, "explanation": "altered"}):
        with pytest.raises(mp.MatchproofError, match="does not replay"):
            mp.export(source, to)


def test_wording_is_derived_afresh(awkward):
    reworded = Counterexample.sealed({**awkward, "statement": "ttc fails", "explanation": "Trust me."})
    seen = inline_texts(mp.export(reworded, "markdown"))
    assert seen == inline_texts(mp.export(awkward, "markdown")) and "Trust me." not in seen


@pytest.mark.parametrize("to", FORMATS)
def test_own_code_is_declared(own_crash, to):
    assert "Unverified" in mp.export(own_crash, to) and "Not replayed" in mp.export(own_crash, to)
    idle = mp.check(lambda market: {}, "pareto-efficient", agents=1).counterexample
    assert "was not run" in mp.export(idle, to) and "Unverified" not in mp.export(idle, to)


def test_bibtex_has_id_and_version_and_credits_only_shipped_files(awkward):
    entry = mp.export(awkward, "bibtex")
    assert awkward.id in entry and f"matchproof {mp.__version__}" in entry and "developers" not in entry
    assert "author = {{The matchproof developers}}" in mp.export(SHIPPED[0], "bibtex")


def test_an_example_is_not_passed_off_as_refuting_its_claim():
    [path] = (path for path in SHIPPED if ".mit-nh4-inefficient." in path.name)
    assert "not refuted by this file" in mp.export(path, "markdown")


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((SHIPPED[0], "tex"), {}, "did you mean 'latex'"),
        ((SHIPPED[0], "svg"), {"standalone": True}, "for latex"),
        ((ROOT / "examples/housing.json", "svg"), {}, "not an evidence file"),
        ((None, "svg"), {}, "no evidence"),
    ],
)
def test_bad_input(arguments, keywords, message):
    with pytest.raises(mp.InputError, match=message):
        mp.export(*arguments, **keywords)


def test_output_never_replaces_the_evidence(awkward, tmp_path):
    path = awkward.save(tmp_path)
    with pytest.raises(mp.InputError, match="evidence file itself"):
        mp.export(path, "svg", output=tmp_path / "." / path.name)
    assert mp.replay(path)


def test_command(awkward, command, tmp_path):
    path, output = awkward.save(tmp_path), tmp_path / "out.tex"
    assert command("export", path, "--to", "markdown").stdout == mp.export(path, "markdown")
    assert command("export", path, "--to", "latex", "--standalone", "--output", output).returncode == 0
    written = output.read_text()
    assert written.startswith(r"\documentclass")
    path.write_text(json.dumps({**awkward, "outcome": None}))
    refused = command("export", path, "--to", "latex", "--output", output)
    assert refused.returncode == 1 and "does not replay" in refused.stderr and output.read_text() == written


def test_an_impossibility_shows_every_profile_and_step():
    [path] = (path for path in SHIPPED if path.name.startswith("classics.roth-1982."))
    proof = verified_evidence(read_evidence(path))
    seen = [text.strip() for text in inline_texts(mp.export(path, "markdown"))]
    assert seen[0].startswith("Impossibility proof")
    assert {step.strip() for step in proof.witness.steps(proof.market)} <= set(seen)
    profiles = len(proof.witness.profiles(proof.market))
    assert sum(text.endswith(": Workers' preferences:") for text in seen) == profiles > 1


def test_smt2_of_an_impossibility_is_unsatisfiable():
    [path] = (path for path in SHIPPED if path.name.startswith("classics.roth-1982."))
    solver = z3.Solver()
    solver.from_string(mp.export(path, "smt2"))
    assert solver.check() == z3.unsat
