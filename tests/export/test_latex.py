"""The LaTeX and BibTeX compile, and fit the page. These tests skip where TeX is absent."""

import re
import string
import unicodedata

import pytest
from support import ROOT

import matchproof as mp
from matchproof.render.latex_text import tex

SHIPPED = sorted((ROOT / "counterexamples").glob("*.*.json"))


@pytest.fixture
def compiled(tool, tmp_path):
    """Compile a document, or a body in an article with no package, and check that nothing sticks out or is lost."""

    def run(text):
        bare = "\\documentclass{article}\\begin{document}\n" + text + "\n\\end{document}\n"
        (tmp_path / "paper.tex").write_text(text if text.startswith(r"\documentclass") else bare, encoding="ascii")
        tool("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex")
        log = (tmp_path / "paper.log").read_text(errors="replace")
        assert re.findall("Overfull.*|Missing character.*", log) == []

    return run


def test_every_shipped_file_compiles_with_no_package(compiled):
    compiled("".join(mp.export(path, "latex") for path in SHIPPED))


def test_names_come_out_as_typed(awkward, own_crash, compiled, tool):
    compiled(mp.export(awkward, "latex") + mp.export(own_crash, "latex"))
    compiled(mp.export(awkward, "latex", standalone=True))
    page = unicodedata.normalize("NFC", "".join(tool("pdftotext", "paper.pdf", "-").split()))
    for name in ("<b>Zoë</b>&Łukasz", "[red]50%_*off*[/red]", "\\input{a}", "](a){{7}}&lt;", "ε→α", awkward.id):
        assert name in page


def test_any_character_compiles(compiled):
    codes = [*range(0x250), *range(0x300, 0x460), *range(0x1E00, 0x2330), 0x27E8, 0x2AB0, 0x4E2D, 0xD800, 0x1F600]
    compiled("\\raggedright " + "\n".join(tex(chr(code)) for code in codes) + tex(string.punctuation))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a--b", "a-{}-b"),
        ("-1/3 h-1", r"\ensuremath{-}1/3 h-1"),
        ("í", r"{\'{\i}}"),
        ("x₁", r"x\textsubscript{1}"),
        ("中", "{[}U+4E2D{]}"),
    ],
)
def test_spelling(text, expected):
    assert tex(text) == expected


def test_large_tables_are_split_to_fit_the_page(refute, compiled, tool):
    houses = [f"house {k}" for k in range(11)] + ["a house with a very long name, " * 3 + "x" * 90]
    lists = {f"agent {k}": houses for k in range(45)}
    market = {"preferences": lists, "tenants": {"agent 44": houses[0]}}
    compiled(mp.export(refute("serial-dictatorship", "individually-rational", market), "latex"))
    assert " ".join(tool("pdftotext", "paper.pdf", "-").split()).count("house 10") == 45 + 1


def test_bibtex_entries_compile(awkward, own_crash, compiled, tool, tmp_path):
    # Two claims may rest on one counterexample.
    entries = {entry.split(",")[0]: entry for entry in (mp.export(s, "bibtex") for s in (*SHIPPED, awkward, own_crash))}
    (tmp_path / "refs.bib").write_text("".join(entries.values()), encoding="ascii")
    body = r"\nocite{*}\bibliographystyle{plain}\bibliography{refs}"
    compiled(body)
    assert "Warning" not in tool("bibtex", "paper")
    compiled(body)
    assert (tmp_path / "paper.bbl").read_text().count(r"\bibitem") == len(entries)
