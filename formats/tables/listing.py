"""Reading one table, by its plan, into each name's list."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import groupby

from matchproof.formats.spelling import name_key
from matchproof.formats.tables import cells
from matchproof.formats.tables.account import remarks_on, summary_of
from matchproof.formats.tables.grid import Grid, Row
from matchproof.formats.tables.header import find_table
from matchproof.formats.tables.hints import OBJECTS, Hints, Side, cell_flag
from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.planning import find_plan
from matchproof.formats.tables.pool import Pool, checked_name
from matchproof.formats.tables.rows import Screening
from matchproof.formats.tables.table import Column, Table, question, some, value_key
from matchproof.markets.errors import InputError, located, shown


@dataclass
class Listing:
    """What a table says. `lists` run from best to worst.

    `levels` is kept for the lists that have ties, and is equal at tied places. `holds` is what each agent owns, or who
    owns each object. `turns` are the agents' numbers, lowest first. `rows` is where each name first stands.
    """

    lists: dict[str, list[str]] = field(default_factory=dict)
    levels: dict[str, list[Decimal]] = field(default_factory=dict)
    holds: dict[str, list[str]] = field(default_factory=dict)
    turns: dict[str, Decimal] = field(default_factory=dict)
    seats: dict[str, int] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    ranks_others: bool = True
    summary: str = ""
    remarks: list[str] = field(default_factory=list)

    @property
    def others(self) -> list[str]:
        """Every name of the other side."""
        return list(
            dict.fromkeys(name for part in (self.lists, self.holds) for names in part.values() for name in names)
        )

    def tiers(self, name: str) -> list[list[str]]:
        placed = zip(self.levels.get(name) or range(len(self.lists[name])), self.lists[name])
        return [[item for _, item in tier] for _, tier in groupby(placed, key=lambda entry: entry[0])]


@dataclass
class _Entry:
    """One name's rows, and the texts that they list, with their merits where the table gives any."""

    rows: list[Row]
    texts: list[str] = field(default_factory=list)
    merits: list[Decimal] = field(default_factory=list)


def side_of_objects(agents: Listing) -> Side:
    return replace(
        OBJECTS, own_keys=frozenset(map(value_key, agents.others)), other_keys=frozenset(map(value_key, agents.lists))
    )


def read_listing(grid: Grid, side: Side, hints: Hints) -> Listing:
    table = find_table(grid, side, hints)
    plan = find_plan(table)
    screening = Screening(table, plan)
    if [row.number for row in table.sample] != [row.number for row in screening.kept if len(row.filled) > 1]:
        table = replace(table, sample=[row for row in screening.kept if len(row.filled) > 1] or screening.kept)
        plan = find_plan(table)
    listing = _Reader(table, plan, screening.kept).listing
    listing.summary = summary_of(table, plan, len(listing.lists), len(listing.others))
    listing.remarks[:0] = remarks_on(table, plan, screening)
    return listing


class _Reader:
    def __init__(self, table: Table, plan: Plan, rows: list[Row]) -> None:
        self.table, self.plan = table, plan
        self.listing = listing = Listing(ranks_others=bool(plan.choices))
        self._check_flaws(rows)
        self._zero_is_nothing = self._judge_zeros(rows)
        entries = self._entries(rows)
        held = {name: self._held(name, entry) for name, entry in entries.items()} if plan.holding else {}
        lists = [(entry.rows[0].number, entry.texts) for entry in entries.values()]
        pool = Pool(table, lists, ((entries[name].rows[0].number, text) for name in held for text in held[name]))
        repeaters = [name for name, entry in entries.items() if self._add_list(name, entry, pool.names)]
        for name, entry in entries.items():
            listing.rows[name] = entry.rows[0].number
            if owned := list(filter(None, map(pool.names.get, held.get(name, ())))):
                listing.holds[name] = owned
            if plan.order:
                listing.turns[name] = self._turn(name, entry, plan.order)
            if plan.seats:
                listing.seats[name] = self._seats(name, entry, plan.seats)
        self._check_repeats(repeaters, len(entries))
        listing.remarks += pool.remarks

    def _check_flaws(self, rows: list[Row]) -> None:
        if flaws := self.table.grid.flaws:
            carried = self.plan.layout == "pairs"  # there a merged name stands for each of its rows
            places = [(self.table.header.number, column) for column in self.plan.choices if self.plan.items]
            for number, column in [*places, *((row.number, column) for row in rows for column in self.plan.used)]:
                flaw = flaws.get((number, column.position))
                if flaw and not (carried and "merged" in flaw and column not in (*self.plan.choices, self.plan.rank)):
                    raise InputError(flaw)

    def _judge_zeros(self, rows: list[Row]) -> bool:
        """In a grid of ranks, 0 means "not ranked" if some row has it twice, or ranks without it."""
        if self.plan.layout != "ranks" or not any(
            cells.rank_in(c) == 0 for column in self.plan.choices for c in column.counts
        ):
            return False
        ranks = [[cells.rank_in(cell) for cell in self.plan.written(row)] for row in rows]
        if any(found.count(Decimal(0)) != 1 and any(found) for found in ranks):
            self.listing.remarks.append("read the rank 0 as nothing")
            return True
        if self.table.hints.layout:
            return False
        options = [
            f"{self.table.side.flag('layout', 'ranks')} if 0 is the best",
            f"{cell_flag('0', '')} if it means not ranked",
        ]
        raise question("every row has one rank 0", options)

    def _entries(self, rows: list[Row]) -> dict[str, _Entry]:
        entries: dict[str, _Entry] = {}
        spelt: dict[str, str] = {}
        name = ""
        for row in rows:
            with located(f"row {row.number}"):
                written = self.plan.name(row)
                name = checked_name(self.table.hints.cells.get(written) or written) or name
                if not name:
                    raise InputError(f"the cell under {self.plan.names[0]} holds no name")
                earlier = spelt.setdefault(name_key(name), name)
                if self.plan.layout == "pairs":
                    name = name if written in self.table.hints.cells else earlier
                elif name in entries or (earlier in entries and row.number not in self.table.row_roles):
                    raise self._named_twice(name, row, name if name in entries else earlier, entries)
                entry = entries.setdefault(name, _Entry([]))
                entry.rows.append(row)
                self._extend(entry, row)
        return entries

    def _named_twice(self, name: str, row: Row, earlier: str, entries: dict[str, _Entry]) -> InputError:
        table, first = self.table, entries[earlier].rows[0].number
        options = [
            f"{table.side.flag('row', f'{number}=ignore')} to keep the {which} row"
            for number, which in ((first, "later"), (row.number, "earlier"))
        ]
        if name != earlier:
            options.append(f"{table.side.flag('row', f'{row.number}={table.side.noun}')} if they are two")
        used = self.plan.used
        for column in [c for c in table.free if c not in used and c.distinct and c.filled == len(table.sample)][:3]:
            if not column.machine_made or "@" in next(iter(column.counts)):
                options.append(f"{table.flag([column], table.side.noun)} if they are two, told apart by {column}")
        spelling = f", as {shown(earlier)}" * (name != earlier)
        return question(f"{shown(name)} has a row already{spelling}: row {first}", options)

    def _extend(self, entry: _Entry, row: Row) -> None:
        plan, table = self.plan, self.table
        written = plan.written(row)
        if plan.items or plan.rank:
            given = zip(written, [row.cells[plan.rank.position]]) if plan.rank else zip(plan.items, written)
            for text, cell in given:
                if (merit := self._merit(text, cell)) is not None:
                    entry.texts.append(text)
                    entry.merits.append(merit)
            return
        if beyond := list(filter(None, row.cells[len(table.columns) :])):
            if table.columns[-1] not in plan.choices:
                raise InputError(f"{shown(beyond[0])} stands under no heading; if it is a choice, add one")
            written += beyond
        self._check_not_shifted(row, written)
        if table.side.other_keys:  # a cell that names several agents is a tier
            for place, cell in enumerate(written, len(entry.texts)):
                tier = list(self._several(cell))
                entry.texts += tier
                entry.merits += [Decimal(place)] * len(tier)
        else:
            entry.texts += written

    def _check_not_shifted(self, row: Row, written: list[str]) -> None:
        """An unquoted comma in "Ng, Ada" makes "Ada" a first choice, and pushes the last one past the header."""
        choices = self.plan.choices
        if len(choices) < 2 or not written[-1] or choices[-1].heading.text or not choices[0].heading.firm:
            return
        lone = sum(column.counts[written[0]] for column in choices) == 1 and choices[-1].filled < len(self.table.sample)
        if lone and row.number not in self.table.row_roles and not any(map(str.isdigit, written[0])):
            flag = self.table.side.flag("row", f"{row.number}={self.table.side.noun}")
            raise InputError(
                f"it is longer than the header, and only it names {shown(written[0])}; "
                f"put a name that has a comma in quotes, or give {flag} if the row is right"
            )

    def _merit(self, text: str, cell: str) -> Decimal | None:
        cell = self.table.hints.cells.get(cell, cell)
        if cells.is_vacant(cell):
            if self.plan.rank and not self.table.is_vacant(text) and not cell and not self.plan.holding:
                self.listing.remarks[:] = ["left out the pairs that have no rank"]
            return None
        if (merit := self.plan.merit(cell)) is None:
            raise InputError(
                f"{shown(cell)}, for {shown(text)}, is no rank; "
                f"correct it, or give {cell_flag(cell, '')} if it means not ranked"
            )
        if merit < 0 and not self.plan.descending:
            raise InputError(
                f"the rank of {shown(text)} is negative; give {cell_flag(cell, '')} if it means not ranked"
            )
        return None if merit == 0 and self._zero_is_nothing else merit

    def _several(self, cell: str) -> Iterator[str]:
        known = self.table.side.other_keys
        if value_key(cell) not in known:
            for marks in (r"[;|=\n]", r"[,;|=/&~\n]| and ", r"[ ,]"):
                parts = [part.strip() for part in re.split(marks, cell.strip("{}[]()")) if part.strip()]
                if parts and all(value_key(part) in known for part in parts):
                    yield from parts
                    return
        yield cell

    def _add_list(self, name: str, entry: _Entry, names: dict[str, str]) -> bool:
        """Whether the list named something twice. Its first place counts."""
        texts, merits = entry.texts, entry.merits
        if merits:
            places = sorted((k for k in range(len(texts)) if names[texts[k]]), key=merits.__getitem__)
            texts, merits = [texts[k] for k in places], [merits[k] for k in places]
        listed = list(filter(None, map(names.__getitem__, texts)))
        self.listing.lists[name] = distinct = list(dict.fromkeys(listed))
        if len(distinct) < len(listed):
            twice = Counter(listed).most_common(1)[0][0]
            if self.plan.items or self.plan.rank:
                raise InputError(f"row {entry.rows[-1].number}: {shown(name)} ranks {shown(twice)} twice; keep one")
            if (
                len(spellings := sorted({text for text in texts if names[text] == twice and not text[-1].isdigit()}))
                > 1
            ):
                first, second = spellings[:2]
                options = [
                    f"{cell_flag(second, first)} if they are one",
                    f"{cell_flag(second, second)} if they are two",
                ]
                if self.table.hints.cells.keys().isdisjoint(spellings):
                    raise question(
                        f"row {entry.rows[0].number}: {shown(name)} lists both {shown(first)} and {shown(second)}",
                        options,
                    )
            merits = [merits[listed.index(item)] for item in distinct] if merits else merits
        if len(set(merits)) < len(merits):
            self.listing.levels[name] = merits
        return len(distinct) < len(listed)

    def _check_repeats(self, repeaters: list[str], names: int) -> None:
        if not repeaters:
            return
        choices, side = self.plan.choices, self.table.side
        rated = (
            len(repeaters) > names / 3 and self.plan.layout == "choices" and not any(c.heading.firm for c in choices)
        )
        if rated and not self.table.hints.layout:
            options = [
                f"{side.flag('layout', 'choices')} if the cells are choices, of which the first mention counts",
                f"{side.flag('layout', 'ranks')} or {side.flag('layout', 'scores')} if they rate the headings",
            ]
            raise question(f"many rows, first that of {shown(repeaters[0])}, hold one value twice", options)
        self.listing.remarks.append(f"counted a repeated choice once for {some(map(shown, repeaters), 3)}")

    def _single(self, name: str, entry: _Entry, column: Column) -> str:
        """The one value that a name has in a column, on however many rows."""
        values = {cell for row in entry.rows if not self.table.is_vacant(cell := row.cells[column.position])}
        if len(values) > 1:
            raise self.table.ask_about(column, f"has more than one value for {shown(name)}")
        cell = values.pop() if values else ""
        return self.table.hints.cells.get(cell, cell)

    def _held(self, name: str, entry: _Entry) -> list[str]:
        assert self.plan.holding
        cell = self._single(name, entry, self.plan.holding)
        if cell.lower() in ("yes", "no", "true", "false") and self.plan.holding.heading.words != ("owns",):
            raise self.table.ask_about(self.plan.holding, f"should name {self.table.side.other}s")
        if self.table.side.other_keys:
            return [] if cell.lower() in ("vacant", "empty", "free") else list(self._several(cell))
        return [cell]

    def _turn(self, name: str, entry: _Entry, column: Column) -> Decimal:
        if (number := cells.rank_in(cell := self._single(name, entry, column))) is None:
            raise InputError(
                f"row {entry.rows[0].number}: {shown(name)} needs a number under {column}, not {shown(cell)}"
            )
        return -number if self.plan.points else number

    def _seats(self, name: str, entry: _Entry, column: Column) -> int:
        number = cells.number_in(cell := self._single(name, entry, column))
        # 1,000 and 1.000 are one seat or a thousand.
        if number is None or number < 0 or number != int(number) or re.search(r"[.,]000\Z", cell):
            raise InputError(
                f"row {entry.rows[0].number}: the seats of {shown(name)} must be a whole number in plain digits, "
                f"not {shown(cell)}"
            )
        return int(number)
