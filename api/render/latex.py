"""Evidence as LaTeX: an example to paste into an article, or a whole document."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from matchproof.markets.display import counted, in_words
from matchproof.markets.features import Feature
from matchproof.markets.housing import HousingMarket
from matchproof.markets.market import Market
from matchproof.markets.money import MoneyMarket
from matchproof.render.cases import Case, objects_in_order
from matchproof.render.latex_math import EMPTY, Typesetter
from matchproof.render.latex_tables import Tables, has_ties
from matchproof.render.latex_text import tex
from matchproof.render.prose import capitalised, subject
from matchproof.render.report import Report
from matchproof.render.retelling import Retelling

DEEPEST_INDENT = 8
MOST_NAMES_LISTED = 6

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage{booktabs}
\usepackage[margin=1in]{geometry}
\begin{document}
"""
_ENVIRONMENT = r"\ifdefined\example\else\newtheorem{example}{Example}\fi"
_SETUP = r"""\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}
\setlength{\fboxsep}{1.5pt}\renewcommand{\arraystretch}{1.3}\lineskip=2pt \lineskiplimit=2pt \sloppy\normalfont"""
# Short equations stand two to a line; a long one has lines of its own.
_EQUATION = r"""\def\numbered#1#2{\sbox0{\makebox[2.8em][l]{(#1)}#2\quad}%
\ifdim\wd0<.5\linewidth\makebox[.5\linewidth][l]{\box0}\else
\parbox[t]{\linewidth}{\raggedright\hangindent3.8em\makebox[2.8em][l]{(#1)}#2\strut}\fi\hskip0pt\relax}
\binoppenalty=0 \relpenalty=0"""
_DEMAND = re.compile(r"\((?P<number>[0-9]+)\) (?P<row>.*), by (?P<reason>[\w-]+)\.")
_NOUNS = {
    Feature.FIRMS: ("worker", "firm"),
    Feature.TIERS: ("student", "school"),
    Feature.REGIONS: ("doctor", "hospital"),
    Feature.TENANTS: ("agent", "house"),
}


def latex(report: Report, file_name: str, *, standalone: bool = False) -> str:
    fragment = "\n".join(_Example(report).lines(file_name)) + "\n"
    return f"{_PREAMBLE}{fragment}\\end{{document}}\n" if standalone else fragment


def _members(market: Market) -> set[str]:
    return {*getattr(market, "agents", ()), *getattr(market, "objects", ())}


class _Example:
    def __init__(self, report: Report) -> None:
        self._report = report
        members = set().union(*(_members(case.market) for case in report.cases))
        self._typeset = Typesetter(members)
        # The wording of a file that was not replayed is quoted as it stands.
        self._retold = Retelling(report.evidence, members) if report.replayed else None

    def _words(self, text: str) -> str:
        return self._typeset(self._retold(text) if self._retold else text)

    def lines(self, file_name: str) -> Iterator[str]:
        report = self._report
        yield f"% Written by matchproof {report.version}. It needs no package, and uses booktabs if that is loaded."
        yield from (f"% {tex(f'{label}: {fact}')}".replace(r"\allowbreak{}", "") for label, fact in report.provenance)
        yield _ENVIRONMENT
        yield rf"\begin{{example}}{'' if report.replayed else '[Unverified]'}\label{{ex:{report.short_id}}}%"
        yield _SETUP
        yield rf"{self._typeset(report.headline)}.\footnote{{{self._footnote(file_name)}}}"
        yield from [self._typeset(report.consequence)] * bool(report.consequence)
        yield from self._definitions()
        yield ""
        yield from self._market()
        if report.steps:
            yield from self._proof()
        else:
            told = self._retold.without_definitions(report.explanation) if self._retold else report.explanation
            yield self._typeset(told)
        for run in report.runs:
            first, *later = map(self._words, _paragraphs(run.lines))
            yield rf"\par\smallskip{{\small\emph{{{self._words(run.title)}.}} {first}"
            yield from (r"\par" + r"\quad" * text.startswith("$x(") + f" {text}" for text in later)
            yield r"\par}"
        yield r"\par\end{example}"

    def _footnote(self, file_name: str) -> str:
        report, evidence = self._report, self._report.evidence
        options = evidence["query"].get("options") if report.replayed else None
        given = {name: value for name, value in (options or {}).items() if isinstance(value, list | dict)}
        sentences = [
            *map(tex, report.standing),
            *(rf"The {tex(name)}: \texttt{{{tex(json.dumps(value))}}}." for name, value in given.items()),
            self._words(report.checked),
            rf"The evidence has the id \texttt{{{evidence.id}}}.",
            f"To check it with matchproof {tex(report.version)}, run",
            rf"\texttt{{matchproof replay {tex(file_name)}}}.",
        ]
        return "\\raggedright\n" + "\n".join(sentences)

    def _definitions(self) -> Iterator[str]:
        definitions = self._report.definitions
        yield from ["Recall the definitions."] * (len(definitions) > 1)
        for defined in definitions:
            term = rf"\emph{{{tex(capitalised(defined.noun) if definitions[1:] else defined.noun)}}}:"
            yield term if definitions[1:] else f"Recall the definition of {term}"
            if defined.source:
                yield r"\begin{flushleft}\small\ttfamily"
                for line in filter(str.strip, defined.source.split("\n")):
                    yield _step((len(line) - len(line.lstrip())) // 2, tex(line.strip()))
                yield r"\end{flushleft}"
            else:
                yield f"{self._typeset(defined.summary.rstrip('.'))}."

    def _market(self) -> Iterator[str]:
        report, tables = self._report, Tables(self._typeset, self._report.cases[0])
        first, *others = report.cases
        groups = [list(tables.of_case(case, *self._titles(case))) for case in report.cases]
        groups += [list(tables.of_table(table)) for table in report.further_tables]
        if report.steps:
            groups = [[part for group in groups for part in group]]
        shown = "\n\n".join("\\hspace{2em}%\n".join(group) for group in groups)
        if report.steps:
            count = len(report.evidence.witness["rankings"])
            profiles = "the profile P1" if count == 1 else f"the profiles P1 {'and' if count == 2 else 'to'} P{count}"
            yield self._typeset(f"Suppose that there is such a mechanism, and consider {profiles}.")
        yield self._typeset(
            f"{'The market at P1 has' if report.steps else 'Consider a market with'} {_cast(first.market)}."
        )
        yield from map(self._typeset, _conventions(report.cases, self._typeset.names))
        if any(case.changed for case in others):
            yield "A changed ranking is primed and in bold."
        checked = first.outcome is not None and report.evidence["query"].get("type") == "check"
        whose = f" of {subject(report.evidence).rstrip(',')}" if checked else ""
        if report.has_marks or checked:
            yield self._typeset(f"{'Boxes mark' if report.has_marks else 'The tables show'} the outcome{whose}.")
        if f"${EMPTY}$" in shown:
            meaning = "being unmatched" if Feature.FIRMS in first.market.features else "receiving nothing"
            yield f"Write ${EMPTY}$ for {meaning}."
        yield rf"\begin{{center}}\small\setlength{{\lineskip}}{{2ex}}{chr(10)}{shown}{chr(10)}\end{{center}}"

    def _titles(self, case: Case) -> tuple[str, str]:
        """Those of its preferences and of its outcome."""
        first = self._report.cases[0].market
        title = case.label or "Preferences" + " and priorities" * (Feature.TIERS in first.features)
        if (objects := getattr(case.market, "objects", ())) != getattr(first, "objects", ()):
            title += f", with {in_words(objects) if objects else 'no objects'}"
        return title, "Its outcome" if case.label else "Outcome"

    def _proof(self) -> Iterator[str]:
        steps = self._report.steps
        if any(_DEMAND.fullmatch(text) for _, text in steps):
            yield _EQUATION
        for (depth, reason), group in groupby(steps, lambda step: (step[0], _reason(step[1]))):
            texts = [text for _, text in group]
            if reason and not depth:
                yield rf"\par\smallskip\noindent {capitalised(self._words(f', by {reason}')[2:])},\par\nopagebreak"
                yield r"{\raggedright\lineskip=3pt\noindent"
                for found in filter(None, map(_DEMAND.fullmatch, texts)):
                    yield rf"\numbered{{{found['number']}}}{{{self._typeset(found['row'])}}}%"
                yield r"\par}"
            else:
                yield from (self._proof_step(depth, text) for text in texts)

    def _proof_step(self, depth: int, text: str) -> str:
        if text.startswith("P1[a: b]"):
            shares = f"Let $p_k(i, o)$ be the share of $o$ that $i$ gets at $P_k$, where ${EMPTY}$ is having nothing."
            draws = r" Let $q_k(o_1, o_2, \dots)$ be the chance of the matching that gives the agents these in turn."
            return shares + draws * any("[draws " in step for _, step in self._report.steps)
        if found := re.fullmatch(r"(\([0-9]+\)) (.*)", text, re.DOTALL):
            label = rf"\makebox[2.8em][l]{{{found[1]}}}"
            return r"\par\smallskip{\raggedright" + _step(depth, label + self._words(found[2]), hang=3.8) + r"\par}"
        return r"\par\smallskip" + _step(depth, self._words(re.sub(r"(M[0-9]+\.[0-9]+) \(", r"\1 = (", text)))


def _reason(step: str) -> str | None:
    """The axiom that demands a step outright."""
    return found["reason"] if (found := _DEMAND.fullmatch(step)) else None


def _paragraphs(lines: Sequence[str]) -> list[str]:
    """A run as running text, with a paragraph for each numbered step and a line for each equation."""
    paragraphs, heading, before = [""], "", ""
    for line, following in zip(lines, [*lines[1:], ""]):
        numbered, text = re.match(r"(Round|Step) [^:]+: ", line), line.strip()
        introduces = following.startswith(" ") and not line.startswith(" ")
        if numbered and numbered[0] == heading:
            paragraphs[-1], text = f"{paragraphs[-1].removesuffix('.')};", text.removeprefix(heading)
        elif text.startswith("x(") or before.startswith("x(") or (paragraphs[-1] and (numbered or introduces)):
            paragraphs.append("")
        heading, before = numbered[0] if numbered else heading, text
        paragraphs[-1] = f"{paragraphs[-1]} {text}".lstrip()
    return paragraphs


def _step(depth: int, latex: str, hang: float = 1) -> str:
    depth = min(depth, DEEPEST_INDENT)
    return (
        rf"\par\noindent\hangindent={depth + hang:g}em"
        + rf"\hspace*{{{depth}em}}" * bool(depth)
        + " " * (not depth)
        + latex
    )


def _cast(market: Market) -> str:
    """Who and what is in the market."""

    def some(noun: str, names: Sequence[str]) -> str:
        if 0 < len(names) <= MOST_NAMES_LISTED:
            return f"{noun}{'s' * (len(names) > 1)} {', '.join(names)}"
        return counted(len(names), noun)

    if Feature.HORIZON in market.features:
        return "agents 1, 2, 3, ..., in which agent i owns object i"
    if Feature.MONEY in market.features:
        return f"{counted(len(market.agents), 'trader')}, in which trader i owns house i"
    agent, item = next((nouns for has, nouns in _NOUNS.items() if has in market.features), ("agent", "object"))
    ordered = isinstance(market, HousingMarket) and len(market.agents) > 1
    agents = some(agent, market.line if isinstance(market, HousingMarket) else market.agents)
    return f"{agents}{' (in the order shown)' * ordered} and {some(item, objects_in_order(market))}"


def _conventions(cases: Sequence[Case], names: set[str]) -> Iterator[str]:
    """What a reader must know to read the tables."""
    market = cases[0].market
    if isinstance(market, MoneyMarket):
        if not market.utilities:
            money = "her utility of money" if market.money else "x itself"
            yield f"A trader's utility from a house and a net transfer x is her value of the house plus {money}."
        return
    short = Feature.FIRMS not in market.features and any(
        len(ranking.order()) <= len(objects_in_order(case.market))
        for case in cases
        if Feature.RANKINGS in market.features
        for ranking in case.market.preferences.values()
    )
    yield f"Rankings run from the best down{', and leave out what is unacceptable' * short}."
    if any(has_ties(table, names) for case in cases for table in case.market.tables()):
        yield "Students on one line have equal priority."
