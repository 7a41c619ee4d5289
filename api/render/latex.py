"""Evidence as LaTeX: a fragment for an appendix, or a whole document."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from matchproof.markets.display import Marked, Table
from matchproof.render.latex_text import tex
from matchproof.render.report import Report
from matchproof.theorems.retracing import Run

# Sizes in characters, for the text width of the standard article class.
LINE_WIDTH, WIDEST_COLUMN, COLUMN_GAP = 76, 30, 3
LINES_IN_A_TABLE = 30
MOST_FULL_HEADINGS = 6
DEEPEST_INDENT = 12

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage{booktabs}
\usepackage[margin=1in]{geometry}
\begin{document}
"""
_SETUP = r"""\begingroup
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}
\setlength{\fboxsep}{1.5pt}\setlength{\emergencystretch}{3em}\renewcommand{\arraystretch}{1.1}"""


def latex(report: Report, file_name: str, *, standalone: bool = False) -> str:
    legend = " Boxes mark the outcome." if report.has_marks else ""
    tables = "\\hspace{1.5em plus 1em}%\n".join(part for table in report.tables for part in _tabulars(table))
    steps = [_step(min(depth, DEEPEST_INDENT), step) for depth, step in report.steps]
    facts = [f"\\emph{{{label}:}} {tex(fact.rstrip('.'))}.\\par" for label, fact in report.provenance]
    lines = [
        f"% Written by matchproof {report.version}. It needs no package, and uses booktabs if that is loaded.",
        _SETUP,
        f"\\subsection*{{{report.title} \\texttt{{{report.short_id}}}}}",
        tex(report.lead) + legend,
        f"\\begin{{center}}\\small\\setlength{{\\lineskip}}{{2ex}}\n{tables}\n\\end{{center}}",
        *(line for run in report.runs for line in _run(run)),
        f"\\noindent {tex(report.explanation)}",
        *steps,
        r"\par\medskip\footnotesize\raggedright",
        *facts,
        f"{tex(report.checked)}\\par",
        f"Content id \\texttt{{{report.evidence.id}}}, matchproof {tex(report.version)}. To check it:\\par",
        f"\\texttt{{matchproof replay {tex(file_name)}}}\\par",
        r"\endgroup",
    ]
    fragment = "\n".join(lines) + "\n"
    return f"{_PREAMBLE}{fragment}\\end{{document}}\n" if standalone else fragment


def _run(run: Run) -> Iterator[str]:
    yield f"\\noindent\\emph{{{tex(run.title)}:}}"
    yield from (_step(1 + line.startswith(" "), line.strip()) for line in run.lines)
    yield r"\par\medskip"


def _step(depth: int, text: str) -> str:
    return f"\\par\\smallskip\\noindent\\hangindent={depth + 2}em\\hspace*{{{depth}em}}{tex(text)}"


def _tabulars(table: Table) -> Iterator[str]:
    """The table, in parts that each fit a page. Every part repeats the header and the first column."""
    count = max(map(len, (table.header, *table.rows)))
    header, *rows = ([*row, *[""] * (count - len(row))] for row in (table.header, *table.rows))
    if count > MOST_FULL_HEADINGS:
        header = [re.sub(r"^choice (?=[0-9]+$)", "#", heading) for heading in header]
    widths = [max(len(row[k]) for row in (header, *rows)) for k in range(count)]
    # Where there is one long column, it gets the room that the others leave.
    widest = max(WIDEST_COLUMN, LINE_WIDTH - sum(sorted(widths)[:-1]) - COLUMN_GAP * count)
    heights = [max(1, *(-(-len(cell) // widest) for cell in row)) for row in rows]
    room = LINE_WIDTH - min(widths[0], widest) - COLUMN_GAP
    title = table.title
    for others in _runs([min(width, widest) + COLUMN_GAP for width in widths[1:]], room):
        columns = [0, *(k + 1 for k in others)]
        layout = "".join("l" if widths[k] <= widest else f"p{{{widest / LINE_WIDTH:.2f}\\linewidth}}" for k in columns)
        for numbers in _runs(heights, LINES_IN_A_TABLE):
            head, *body = (
                " & ".join(_cell(row[k], wraps=widths[k] > widest) for k in columns) + r" \\"
                for row in (header, *(rows[number] for number in numbers))
            )
            tabular = [f"\\begin{{tabular}}{{{layout}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
            caption = f"\\emph{{{tex(title)}}}"
            if len(title) > LINE_WIDTH:
                caption = f"\\parbox{{0.9\\linewidth}}{{\\centering{caption}}}"
            yield "\n".join([r"\begin{tabular}[t]{@{}c@{}}", caption + r" \\[2pt]", *tabular, r"\end{tabular}" * 2])
            title = f"{table.title}, continued"


def _runs(sizes: Sequence[int], room: int) -> list[list[int]]:
    """The positions, in consecutive runs whose sizes fit the room."""
    runs: list[list[int]] = [[]]
    for position, size in enumerate(sizes):
        if runs[-1] and sum(sizes[k] for k in runs[-1]) + size > room:
            runs.append([])
        runs[-1].append(position)
    return runs


def _cell(text: str, *, wraps: bool) -> str:
    if not isinstance(text, Marked):
        return tex(text)
    if wraps and len(text) > WIDEST_COLUMN:
        return f"\\fbox{{\\parbox[t]{{0.95\\linewidth}}{{{tex(text)}}}}}"
    return f"\\fbox{{{tex(text)}}}"
