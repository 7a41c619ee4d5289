"""Markets and outcomes as LaTeX tables, with preferences in columns as the field prints them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from matchproof.markets.display import Marked, Table
from matchproof.markets.money import MoneyMarket
from matchproof.markets.text import Math, Name, Number
from matchproof.render.cases import Case, unmarked
from matchproof.render.latex_math import EMPTY, NUMBER, Typesetter, symbol, utility

# Sizes in characters, for the text width of the standard article class.
LINE_WIDTH, WIDEST_COLUMN, COLUMN_GAP = 72, 30, 3
LINES_IN_A_TABLE = 30
LONGEST_SUBSCRIPT = 12


class Cell(NamedTuple):
    latex: str = ""
    width: int = 0
    boxed: bool = False
    bold: bool = False


@dataclass(frozen=True)
class Grid:
    """The first column is a stub, which is left out if it is empty. The `foot` stands below a rule."""

    title: str
    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    foot: Sequence[Sequence[Cell]] = ()


class Tables:
    """What another case has in common with the `first`, apart from the rankings, is not shown again."""

    def __init__(self, typeset: Typesetter, first: Case, members: set[str]) -> None:
        self._typeset, self._first, self._members = typeset, first, members

    def of_case(self, case: Case, title: str, outcome_title: str) -> Iterator[str]:
        """`title` heads the preferences. Both sides' rankings share one table, if they fit."""
        tables = case.market_tables()
        rankings = [table for table in tables if table.first_rank]
        grids = [self._rankings(title, rankings, case)] if rankings else []
        if rankings[1:] and len(list(self._tabulars(grids[0]))) > 1:
            grids = [self._rankings(_labelled(case, t), [t], case) for t in rankings]
        formulas = isinstance(case.market, MoneyMarket)
        shown = [] if case is self._first else self._first.market_tables()
        for table in (table for table in tables if not table.first_rank and table not in shown):
            labelled = replace(table, title=_labelled(case, table)) if shown else table
            grids.append(self._plain(labelled, formulas=formulas))
        grids += [self._outcome(table, outcome_title, case) for table in case.outcome_tables()]
        return (part for grid in grids for part in self._tabulars(grid))

    def of_table(self, table: Table) -> Iterator[str]:
        return self._tabulars(self._plain(table))

    def _cell(self, cell: str, *, bold: bool = False, formula: bool = False) -> Cell:
        """A cell that is one name or one number need not say so."""
        text, width = unmarked(cell), len(cell) - cell.count(", ")
        if text in self._members:
            latex = self._typeset(Name(text))
        elif text in ("nothing", "(unmatched)"):
            latex, width = f"${EMPTY}$", 1
        elif NUMBER.fullmatch(text):
            latex, width = self._typeset(Number(text)), max(map(len, text.split("/"))) + text.count("/")
        else:
            latex = utility(text) if formula and "x" in text else self._typeset(text)
        return Cell(latex, width, isinstance(cell, Marked), bold)

    def _plain(self, table: Table, *, formulas: bool = False) -> Grid:
        header = ["" if table.header[0] == "agent" else table.header[0], *table.header[1:]]
        rows = [[self._cell(text, formula=formulas) for text in row] for row in table.rows]
        return Grid(table.title, [*map(self._cell, header)], rows)

    def _outcome(self, table: Table, title: str, case: Case) -> Grid:
        """A matching is a row of agents above a row of what they get."""
        title = title if table.title.lower() == table.role else table.title
        rows = [[self._cell(text, bold=row[0] in case.changed) for text in row] for row in table.rows]
        if table.role != "matching":
            return Grid(title, self._plain(table).header, rows)
        stub = [*map(self._cell, table.header)] if table.header[2:] else [Cell(), Cell()]
        header, *lines = zip(stub, *rows)
        return Grid(title, header, lines)

    def _rankings(self, title: str, tables: Sequence[Table], case: Case) -> Grid:
        labels = list(dict.fromkeys(label for table in tables for label in table.header[1 : table.first_rank]))
        as_words = any(len(row[0]) > LONGEST_SUBSCRIPT and row[0] in self._members for t in tables for row in t.rows)
        header, columns, feet, ranges = [Cell()], [], [[*map(self._cell, labels)]], []
        for table in tables:
            start = table.first_rank
            weak = has_ties(table, self._members)
            for row in table.rows:
                # On an infinite horizon, one row stands for many agents: "i = 3, 5, 7, ...".
                many = isinstance(row[0], Math)
                changes = case.changed.get(row[0], 0) if table.role == "preferences" else 0
                header.append(self._heading("i" if many else row[0], changes, weak, as_words))
                ranges.append(self._cell(row[0]) if many else Cell())
                columns.append([self._cell(text, bold=bool(changes)) for text in row[start:]])
                facts = dict(zip(table.header[1:start], row[1:]))
                feet.append([self._cell(facts.get(label, "")) for label in labels])
        rows = [[Cell(), *row] for row in zip_longest(*columns, fillvalue=Cell())]
        if rows[max(len(table.rows) for table in tables) :] and all(
            cell.latex == f"${EMPTY}$" and not cell.boxed for cell in rows[-1][1:]
        ):
            rows.pop()  # Everybody finds everybody acceptable.
        foot: list[Sequence[Cell]] = [*zip(*feet)]
        if any(cell.latex for cell in ranges):
            foot.append([Cell("for", 3), *ranges])
        return Grid(title, header, rows, foot)

    def _heading(self, name: str, changes: int, weak: bool, as_words: bool) -> Cell:
        primes = "'" * changes if changes <= 3 else f"^{{({changes})}}"
        if as_words:
            return Cell(
                self._typeset(Name(name)) + (f"${{}}{primes}$" if changes else ""), len(name) + 1, bold=bool(changes)
            )
        sign, index = r"\succeq" if weak else r"\succ", symbol(name, r"\scriptsize ")
        return Cell(f"${sign}{primes}_{{{index}}}$", len(name) + 2, bold=bool(changes))

    def _tabulars(self, grid: Grid) -> Iterator[str]:
        """The table, in parts that each fit a page. Every part repeats the header and the stub."""
        count = max(map(len, (grid.header, *grid.rows)))
        header, *rows = ([*row, *[Cell()] * (count - len(row))] for row in (grid.header, *grid.rows, *grid.foot))
        widths = [max(row[k].width + row[k].boxed for row in (header, *rows)) for k in range(count)]
        # Where there is one long column, it gets the room that the others leave.
        widest = max(WIDEST_COLUMN, LINE_WIDTH - sum(sorted(widths)[:-1]) - COLUMN_GAP * count)
        heights = [max(1, *(-(-cell.width // widest) for cell in row)) for row in rows]
        room = LINE_WIDTH - min(widths[0], widest) - COLUMN_GAP
        title = grid.title
        for others in _runs([min(width, widest) + COLUMN_GAP for width in widths[1:]], room):
            columns = [*([0] if widths[0] or not others else []), *(k + 1 for k in others)]
            wide = f"p{{{widest / LINE_WIDTH - 0.02:.2f}\\linewidth}}"
            layout = "".join(wide if widths[k] > widest else "c" if k else "l" for k in columns)
            for numbers in _runs(heights, LINES_IN_A_TABLE):
                head, *body = (
                    " & ".join(_written(row[k], wraps=widths[k] > widest) for k in columns) + r" \\"
                    for row in (header, *(rows[number] for number in numbers))
                )
                if len(grid.rows) in numbers[1:]:
                    body.insert(numbers.index(len(grid.rows)), r"\midrule")
                tabular = [f"\\begin{{tabular}}{{{layout}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
                caption = self._typeset(title)
                if len(title) > LINE_WIDTH:
                    caption = f"\\parbox{{0.9\\linewidth}}{{\\centering {caption}}}"
                yield "\n".join([r"\begin{tabular}[t]{@{}c@{}}", caption + r" \\[2pt]", *tabular, r"\end{tabular}" * 2])
                title = grid.title + ", continued"


def _labelled(case: Case, table: Table) -> str:
    return case.label + ": " + table.title if case.label else table.title


def has_ties(table: Table, names: set[str]) -> bool:
    if table.role == "preferences":
        entries = (entry for row in table.rows for entry in row[table.first_rank :])
        return any(", " in entry and entry not in names and entry[0] != "{" for entry in entries)  # braces mark a set
    return table.role == "priorities" and any(tier not in names for row in table.rows for tier in row[2:])


def _runs(sizes: Sequence[int], room: int) -> list[list[int]]:
    """The positions, in consecutive runs whose sizes fit the room."""
    runs: list[list[int]] = [[]]
    for position, size in enumerate(sizes):
        if runs[-1] and sum(sizes[k] for k in runs[-1]) + size > room:
            runs.append([])
        runs[-1].append(position)
    return runs


def _written(cell: Cell, *, wraps: bool) -> str:
    latex = rf"\textbf{{\boldmath {cell.latex}}}" if cell.bold else cell.latex
    if wraps and cell.width > WIDEST_COLUMN:
        latex = rf"\parbox[t]{{0.95\linewidth}}{{\raggedright {latex}\strut}}"
    return rf"\fbox{{{latex}}}" if cell.boxed else latex
