"""A grid whose header is known, and what its columns hold."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from matchproof.formats.spelling import name_key
from matchproof.formats.tables import cells
from matchproof.formats.tables.grid import Grid, Row, letters
from matchproof.formats.tables.headings import Heading
from matchproof.formats.tables.hints import Hints, Side
from matchproof.markets.display import in_words
from matchproof.markets.errors import InputError, nearest, shown

_JUDGED_BY = 200


def value_key(cell: str) -> str:
    """As `name_key`, and blind to the ".0" that a column with gaps gets from pandas."""
    return name_key(cell[:-2] if cell.endswith((".0", ",0")) and cell[:-2].isdigit() else cell)


@dataclass(eq=False)
class Column:
    """`counts` holds the cells that are not vacant."""

    position: int
    heading: Heading
    counts: Counter[str]

    def __str__(self) -> str:
        return shown(self.heading.text, 40) if self.heading.text else f"column {letters(self.position)}"

    @cached_property
    def filled(self) -> int:
        return self.counts.total()

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(map(value_key, self.counts))

    @property
    def distinct(self) -> bool:
        return len(self.counts) == self.filled

    def share(self, test: Callable[[str], object]) -> float:
        """The part of the cells that pass, judged on an even spread of the values when there are many."""
        judged = list(self.counts.items())[:: len(self.counts) // _JUDGED_BY + 1]
        return sum(count for cell, count in judged if test(cell)) / (sum(count for _, count in judged) or 1)

    def share_in(self, keys: Collection[str]) -> float:
        return self.share(lambda cell: value_key(cell) in keys)

    @cached_property
    def numeric(self) -> bool:
        return self.share(lambda cell: cells.number_in(cell) is not None) > 0.5

    @cached_property
    def ranked(self) -> bool:
        return self.share(lambda cell: cells.rank_in(cell) is not None) > 0.5

    @cached_property
    def machine_made(self) -> bool:
        return self.share(cells.is_machine_made) > 0.5

    @cached_property
    def chatter(self) -> bool:
        return self.machine_made or self.share(cells.is_prose) >= 0.5

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it only numbers the rows, as R, pandas and Microsoft Forms do."""
        return any(list(self.counts) == list(map(str, range(k, k + self.filled))) for k in (0, 1))


@dataclass
class Table:
    """Rows are padded to the columns. The `sample`, on which columns are judged, lacks the rows that may be clutter."""

    grid: Grid
    side: Side
    hints: Hints
    header: Row
    headings: list[Heading]
    body: list[Row]
    sample: list[Row]
    after_gap: frozenset[int]
    row_roles: dict[int, str]
    skipped: list[int]
    turned: bool

    @cached_property
    def columns(self) -> list[Column]:
        found = []
        for k, heading in enumerate(self.headings):
            counts = Counter([row.cells[k] for row in self.sample])
            for cell in [cell for cell in counts if self.is_vacant(cell)]:
                del counts[cell]
            found.append(Column(k, heading, counts))
        return found

    def is_vacant(self, cell: str) -> bool:
        return not self.hints.cells[cell] if cell in self.hints.cells else cells.is_vacant(cell)

    @cached_property
    def roles(self) -> dict[Column, str]:
        return {column: role for place, role in self.hints.columns.items() for column in self._columns_at(place)}

    def _columns_at(self, place: str) -> list[Column]:
        headed = [column for column in self.columns if column.heading.text == place]
        if headed := headed or [c for c in self.columns if place and name_key(c.heading.text) == name_key(place)]:
            return headed
        position = {letters(column.position): column.position for column in self.columns}
        if (span := re.fullmatch(r"([A-Z]+)(?::([A-Z]+))?", place)) and span[1] in position:
            return self.columns[position[span[1]] : position.get(span[2] or span[1], len(position)) + 1]
        known = [column.heading.text for column in self.columns if column.heading.text]
        raise InputError(f"no column has the heading or the letter {shown(place)}; {nearest(place, known)}")

    def having(self, role: str) -> list[Column]:
        return [column for column in self.columns if self.roles.get(column) == role]

    @cached_property
    def free(self) -> list[Column]:
        """The columns whose role the user has left open."""
        return [column for column in self.columns if column not in self.roles]

    def flag(self, columns: Sequence[Column], role: str) -> str:
        """The flag that gives the columns this role."""
        first, last = min(c.position for c in columns), max(c.position for c in columns)
        if len(columns) < last - first + 1:
            return " ".join(self.flag([column], role) for column in columns)
        place = columns[0].heading.text
        if first < last or not 0 < len(place) < 30 or place[0] == "-" or len(self._columns_at(place)) > 1:
            place = letters(first)
            if first < last or self._columns_at(place) != list(columns):
                place += f":{letters(last)}"
        return self.side.flag("column", f"{place}={role}")

    def ask_about(self, column: Column, cause: str, *roles: str) -> InputError:
        subject = f"the column {column}" if column.heading.text else str(column)
        held = f" ({some(map(shown, column.counts), 3)})" if column.counts else ""
        options = [f"{self.flag([column], role)} {_MEANINGS[role]}" for role in (*roles, "ignore")]
        return question(f"{subject}{held} {cause}", options)


_MEANINGS = {
    "agent": "if it names the agents",
    "object": "if it names the objects",
    "choice": "if it is part of the lists",
    "owns": "if it is what each agent holds now",
    "owner": "if it is who holds each object now",
    "order": "if the lowest number goes first",
    "points": "if the highest number goes first",
    "rank": "if the lowest number is best",
    "score": "if the highest number is best",
    "seats": "if it is the number of seats",
    "ignore": "to leave it out",
}


def question(cause: str, options: Iterable[str]) -> InputError:
    return InputError("\n  ".join([f"{cause}. Say which you mean:", *options]))


def some(items: Iterable[object], most: int = 6) -> str:
    listed = list(items)
    return in_words(listed if len(listed) <= most + 1 else [*listed[:most], f"{len(listed) - most:,} more"])
