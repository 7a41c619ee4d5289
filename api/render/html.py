"""The pages of the atlas. They hold no script and load nothing but their own folder's files."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from matchproof.evidence.files import Counterexample
from matchproof.markets.display import counted, in_words, printable
from matchproof.markets.html import html_table
from matchproof.mechanisms.registry import mechanisms_of
from matchproof.properties.registry import usual_properties
from matchproof.render.bibtex import bibtex
from matchproof.render.counts import claims_in_words, flaws_in_words
from matchproof.render.report import NATURES, Report
from matchproof.render.results import coverage, scope_in_words
from matchproof.render.svg import svg
from matchproof.search.engines.grid import Cell
from matchproof.search.engines.results import Result
from matchproof.theorems.claims import READING, Certified, Claim, Paper

TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class Atlas:
    claims: Sequence[tuple[Claim, Certified]]
    cells: Sequence[Cell]

    def evidence(self) -> list[Counterexample]:
        found = [evidence for _, result in self.claims for evidence in result.counterexamples]
        for cell in self.cells:
            found += filter(None, [cell.undefined, None if cell.result is None else cell.result.counterexample])
        return list({evidence.file_name: evidence for evidence in found}.values())


def _paper_of(claim: Claim) -> Paper:
    return claim.paper or Paper(claim.id.split(".")[0])


def _paper_page(claim: Claim) -> str:
    return f"paper-{re.sub('[^a-z0-9]+', '-', claim.id.split('.')[0].lower())}.html"


def _grid_page(kind: str) -> str:
    return f"grid-{kind}.html"


def _evidence_page(evidence: Counterexample) -> str:
    return f"evidence/{evidence.file_name.removesuffix('.json')}.html"


def main_pages(claims: Sequence[Claim], kinds: Sequence[str]) -> list[str]:
    """The names that are known before anything is computed."""
    return ["index.html", "atlas.css", *map(_paper_page, claims), *map(_grid_page, kinds)]


def verdict_of(result: Result) -> str:
    return "vacuous" if result.vacuous else result.verdict


def tally(results: Iterable[Result]) -> str:
    return in_words(f"{number} {verdict}" for verdict, number in Counter(map(verdict_of, results)).most_common())


def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(
        counted=counted,
        coverage=coverage,
        evidence_page=_evidence_page,
        table=lambda table: Markup(html_table(table)),
        tally=tally,
        counts=partial(claims_in_words, verdict=verdict_of),
        verdict=verdict_of,
        where=partial(scope_in_words, named=False),
        upper_first=lambda text: text[:1].upper() + text[1:],
    )
    environment.globals.update(natures=NATURES, reading=READING, version=version("matchproof"), root="")
    return environment


def _papers(atlas: Atlas) -> list[dict[str, Any]]:
    by_page: dict[str, list[tuple[Claim, Certified]]] = {}
    for claim, result in atlas.claims:
        by_page.setdefault(_paper_page(claim), []).append((claim, result))
    papers = []
    for page, entries in by_page.items():
        # One key can gather results from several papers.
        sources = {_paper_of(claim) for claim, _ in entries}
        paper = sources.pop() if len(sources) == 1 else Paper(entries[0][0].id.split(".")[0].capitalize())
        claims, results = zip(*entries, strict=True)
        about = {"flaws": flaws_in_words(claims), "reading": max(result.reading for result in results)}
        papers.append({"page": page, "paper": paper, "entries": entries, "results": results, **about})
    return papers


def _grids(atlas: Atlas) -> list[dict[str, Any]]:
    grids = []
    for kind in dict.fromkeys(cell.kind for cell in atlas.cells):
        cells = {(cell.mechanism, cell.prop): cell for cell in atlas.cells if cell.kind == kind}
        results = [cell.result for cell in cells.values() if cell.result is not None]
        scopes = Counter(result.scope["description"] for result in results)
        notes = (note for result in results if verdict_of(result) == "proved" for note in result.notes)
        grids.append(
            {
                "page": _grid_page(kind),
                "kind": kind,
                "mechanisms": dict(sorted(mechanisms_of(kind).items(), key=lambda item: (item[1].lottery, item[0]))),
                "properties": {prop.name: prop for prop in usual_properties(kind)},
                "cells": cells,
                "results": results,
                "notes": dict.fromkeys(notes),
                "scopes": {scope: f"S{number}" for number, (scope, _) in enumerate(scopes.most_common(), 1)},
            }
        )
    return grids


def pages(atlas: Atlas, reports: Sequence[Report]) -> dict[str, str]:
    """The text of each file, by its name."""
    environment = _environment()

    def render(template: str, **values: Any) -> str:
        return environment.get_template(f"{template}.html.jinja").render(values) + "\n"

    papers, grids = _papers(atlas), _grids(atlas)
    claim_pages = {claim.id: _paper_page(claim) for claim, _ in atlas.claims}
    files = {"atlas.css": (TEMPLATES / "atlas.css").read_text(encoding="utf-8")}
    for report in reports:
        evidence = report.evidence
        page, claim = _evidence_page(evidence), evidence["source"].get("claim")
        picture = page.removesuffix(".html") + ".svg"
        back = (f"{claim_pages[claim]}#{claim}", claim) if claim else (_grid_page(evidence["market"]["kind"]), "grid")
        files[f"evidence/{evidence.file_name}"] = evidence._file_text()
        files[picture] = svg(report)
        files[page] = render("evidence", root="../", report=report, picture=picture, back=back, bibtex=bibtex(report))
    files |= {paper["page"]: render("paper", **paper) for paper in papers}
    files |= {grid["page"]: render("grid", **grid) for grid in grids}
    return {**files, "index.html": render("index", papers=papers, grids=grids)}
