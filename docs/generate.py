"""Write docs/errata.md and counterexamples/README.md from the ledger and the shipped files.

Run it as `python docs/generate.py` after changing either.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from matchproof.commands.export import report_on
from matchproof.commands.replay import read_evidence
from matchproof.evidence.files import canonical
from matchproof.formats.text import write_atomically
from matchproof.render.markdown import markdown_argument, markdown_rows, md
from matchproof.render.report import Report, how_found
from matchproof.theorems.claims import Claim
from matchproof.theorems.ledger import select_claims

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "<!-- Written by `python docs/generate.py`. Edit the ledger in theorems/, and run that again. -->"

# For each nature of erratum: its label, its heading, and what it means.
SECTIONS = {
    "error": ("error", "Errors", "The statement is false as printed, and not by a slip of the pen."),
    "gap": ("gap", "Gaps", "An argument or a definition leaves out a case, and the statement fails there."),
    "typo": ("typo", "Typos", "The printed text is false, and the intended one is clear."),
    "wording": ("wording", "Loose wording", "The sentence is false only if it is read to the letter."),
    "not-claimed": (
        "never claimed",
        "Conjectures that the authors never made",
        "These are not errors in the papers. A reader might expect each to hold, and it does not.",
    ),
}
Files = Mapping[str, Sequence[Report]]


def shipped_reports() -> Files:
    """By claim: those proved minimal first, then by the size of the market."""
    by_claim: dict[str, list[Report]] = {}
    evidence = [read_evidence(path) for path in sorted((ROOT / "counterexamples").glob("*.*.json"))]
    for found in sorted(evidence, key=lambda e: (not e["found_by"]["minimal"], len(canonical(e["market"])))):
        by_claim.setdefault(found["source"]["claim"], []).append(report_on(found))
    return by_claim


def _sentence(text: str) -> str:
    return md(text if text.endswith((".", "?")) else f"{text}.")


def _anchor(claim: Claim) -> str:
    return claim.id.replace(".", "")


def _link(report: Report, folder: str = "") -> str:
    return f"[{report.short_id}]({folder}{report.evidence.file_name})"


def errata(claims: Sequence[Claim], files: Files) -> Iterator[str]:
    yield "# Errata"
    yield NOTICE
    yield (
        "Statements that fail in the papers of the ledger. Each entry is about the version named in it, and another "
        "version may differ. The counterexamples are checked by `matchproof replay`. How each failure is classed and "
        "how much it matters are model-labelled judgements, which no engine checks."
    )
    groups = {nature: [c for c in claims if c.erratum and c.erratum.nature == nature] for nature in SECTIONS}
    rows = [
        [SECTIONS[nature][0], f"[{claim.id}](#{_anchor(claim)})", md(claim.statement)]
        for nature, group in groups.items()
        for claim in group
    ]
    yield markdown_rows(["nature", "claim", "statement"], rows)
    for nature, (_, heading, meaning) in SECTIONS.items():
        if groups[nature]:
            yield from (f"## {heading}", meaning)
        for claim in groups[nature]:
            yield from _entry(claim, files.get(claim.id, ()))


def _entry(claim: Claim, reports: Sequence[Report]) -> Iterator[str]:
    assert claim.erratum and claim.paper
    facts = {
        "Paper": f"{claim.paper.citation}, {claim.paper.title}",
        "Version read": claim.paper.version,
        "Verdict on record": "" if claim.expected == "refuted" else claim.expected,
        "How much it matters": claim.erratum.matters,
        "Repair": claim.erratum.repair,
        "Note": claim.note,
    }
    yield f"### {claim.id}"
    yield f"> {_sentence(claim.statement)}"
    yield "\n".join(f"- **{label}:** {_sentence(fact)}" for label, fact in facts.items() if fact)
    if not reports:
        yield f"`matchproof certify {claim.id}` shows the details."
        return
    first, *others = reports
    found = how_found(first.evidence)
    yield f"**Counterexample {_link(first, '../counterexamples/')}**" + (f", {_sentence(found)}" if found else ".")
    yield from markdown_argument(first)
    if others:
        yield "Further files:"
        yield "\n".join(f"- {_link(report, '../counterexamples/')}: {md(report.lead)}" for report in others)


def index(claims: Sequence[Claim], files: Files) -> Iterator[str]:
    yield "# Counterexamples"
    yield NOTICE
    yield (
        "Each file is self-contained evidence, and follows [schema.json](schema.json). `matchproof replay FILE` checks "
        "it with no search; [Citing a result](../docs/citing.md) shows how to quote it. A file marked *example* "
        "does not refute its claim: it may show that a mechanism can be inefficient, or that a premise is needed. "
        "A size is marked *smallest* if "
        "every smaller size in the file's scope was proved clean."
    )
    for paper in dict.fromkeys(claim.id.split(".")[0] for claim in claims if claim.id in files):
        own = [claim for claim in claims if claim.id.startswith(f"{paper}.")]
        rows = [_row(claim, report) for claim in own for report in files.get(claim.id, ())]
        yield f"## {paper}"
        yield markdown_rows(["file", "claim", "nature", "what the file shows to be false", "size"], rows)


def _row(claim: Claim, report: Report) -> list[str]:
    found_by = report.evidence["found_by"]
    nature = "impossibility" if report.steps else "example"
    if claim.erratum:
        nature = f"[{SECTIONS[claim.erratum.nature][0]}](../docs/errata.md#{_anchor(claim)})"
    size = f"{found_by.get('size') or found_by['engine']}{', smallest' if found_by['minimal'] else ''}"
    return [_link(report), claim.id.split(".", 1)[1], nature, md(report.statement), md(size)]


def generated_pages() -> dict[Path, str]:
    claims, files = select_claims(), shipped_reports()
    pages = {"docs/errata.md": errata, "counterexamples/README.md": index}
    return {ROOT / name: "\n\n".join(paragraphs(claims, files)) + "\n" for name, paragraphs in pages.items()}


if __name__ == "__main__":
    for page, text in generated_pages().items():
        write_atomically(page, text)
