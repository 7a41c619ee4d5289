"""Evidence as GitHub-flavoured Markdown."""

from __future__ import annotations

import re
from collections.abc import Sequence

from matchproof.markets.display import Marked, Table, printable
from matchproof.render.report import Report
from matchproof.render.retelling import Defined
from matchproof.theorems.retracing import Run

# Markup anywhere, and what would start a list, a heading or a quotation at the head of a line.
_MARKUP = re.compile(r"[\\`*_\[\]<&|~$]|(?<=\])\(|^[-+#>=]")
_NUMBERING = re.compile(r"^([0-9]+)([.)])(?= |$)")


def md(text: str) -> str:
    return _NUMBERING.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", printable(text).strip()))


def markdown_rows(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table of cells that are already Markdown."""
    width = max(map(len, (header, *rows)))
    lines = (header, ["---"] * width, *rows)
    return "\n".join(f"| {' | '.join([*line, *[''] * (width - len(line))])} |" for line in lines)


def markdown_table(table: Table) -> str:
    header, *rows = ([_cell(cell) for cell in row] for row in (table.header, *table.rows))
    return f"{md(table.title)}:\n\n{markdown_rows(header, rows)}"


def _cell(text: str) -> str:
    return f"**\\[{md(text)}\\]**" if isinstance(text, Marked) else md(text)


def markdown_run(run: Run) -> list[str]:
    """A line that the trace indents belongs to the one before it."""
    return [f"{md(run.title)}:", "\n".join(f"- {'&emsp;' * line.startswith(' ')}{md(line)}" for line in run.lines)]


def _definition(defined: Defined) -> list[str]:
    if defined.source:
        code = "\n".join(f"    {printable(line)}" for line in defined.source.split("\n") if line.strip())
        return [md(f"The definition of {defined.noun} is this function:"), code]
    return [md(f"Recall the definition of {defined.noun}: {defined.summary}")]


def markdown_argument(report: Report) -> list[str]:
    """The paragraphs that show the violation."""
    legend = " Bold brackets mark the outcome." if report.has_marks else ""
    steps = "\n".join(f"- {'&emsp;' * depth}{md(step)}" for depth, step in report.steps)
    return [
        md(f"{report.headline}. {report.consequence}") + legend,
        *(line for defined in report.definitions for line in _definition(defined)),
        *map(markdown_table, report.tables),
        *(paragraph for run in report.runs for paragraph in markdown_run(run)),
        md(report.explanation),
        *[steps] * bool(steps),
    ]


def markdown(report: Report, file_name: str) -> str:
    facts = [
        ("Statement that is false" if report.replayed else "Statement that the file calls false", report.statement),
        *report.provenance,
        ("Content id", report.evidence.id),
        ("Version", f"matchproof {report.version}"),
    ]
    paragraphs = [
        f"## {report.title} {report.short_id}",
        *markdown_argument(report),
        "\n".join(f"- {label}: {md(fact)}" for label, fact in facts),
        f"{md(report.checked)} To check it:",
        f"    matchproof replay {printable(file_name)}",
    ]
    return "\n\n".join(paragraphs) + "\n"
