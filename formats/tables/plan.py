"""One way to read a table: what each column is for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from matchproof.formats.tables.cells import rank_in, split_list
from matchproof.formats.tables.grid import Row
from matchproof.formats.tables.table import Column


@dataclass(frozen=True)
class Plan:
    """`layout` is one of `hints.LAYOUTS`. A plan that is not `sure` is offered to the user, and never just taken.

    `choices` are the columns that hold the lists. In a grid of ranks, `items` are the names over them; in pairs, `rank`
    is the column of ranks. `descending` says that the highest number is best, and `points` that it goes first.
    """

    layout: str
    choices: Sequence[Column]
    sure: bool = True
    items: Sequence[str] = ()
    rank: Column | None = None
    descending: bool = False
    separator: str = ""
    names: Sequence[Column] = ()
    holding: Column | None = None
    order: Column | None = None
    points: bool = False
    seats: Column | None = None

    @property
    def used(self) -> list[Column]:
        return [*self.names, *self.choices, *filter(None, (self.rank, self.holding, self.order, self.seats))]

    def name(self, row: Row) -> str:
        return " ".join(filter(None, [row.cells[column.position] for column in self.names])).replace("\n", " ")

    def written(self, row: Row) -> list[str]:
        """The row's cells under `choices`, or the items of its one cell."""
        cells = [row.cells[column.position] for column in self.choices]
        return [item for cell in cells for item in split_list(cell, self.separator)] if self.separator else cells

    def merit(self, cell: str) -> Decimal | None:
        """Lower is better."""
        rank = rank_in(cell)
        return -rank if rank is not None and self.descending else rank

    def preview(self, row: Row) -> list[str]:
        if not self.items:
            return list(filter(None, self.written(row)))
        ranked = [(merit, k) for k, merit in enumerate(map(self.merit, self.written(row))) if merit is not None]
        return [self.items[k] for _, k in sorted(ranked)]
