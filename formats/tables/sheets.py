"""What each sheet of a workbook is for. None is passed over without a word."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from matchproof.formats.tables.grid import HEADER_WITHIN, Grid
from matchproof.formats.tables.header import find_table
from matchproof.formats.tables.headings import ABOUT, AGENT, ID, NAME, OBJECT, SEATS, WISH, heads_agents
from matchproof.formats.tables.hints import AGENTS, OBJECTS, Hints
from matchproof.formats.tables.listing import Listing, read_listing, side_of_objects
from matchproof.formats.tables.table import Column, Table, question, some, value_key
from matchproof.markets.errors import InputError, located, shown, unknown_name

ROLES = ("agents", "objects", "ignore")


@dataclass
class Sheets:
    """`agents` holds a market's agents for each of its sheets. `objects` is the sheet of objects, which serves all."""

    agents: dict[str, Listing] = field(default_factory=dict)
    objects: str | None = None
    remarks: list[str] = field(default_factory=list)


def sort_sheets(
    grids: Mapping[str, Grid | None], roles: Mapping[str, str], hints: Hints, *, with_objects: bool
) -> Sheets:
    """Without `with_objects`, the objects are in another file."""
    check_roles(grids, roles)
    filled = {name: grid for name, grid in grids.items() if grid and any(any(row.cells) for row in grid.rows)}
    free = {name: grid for name, grid in filled.items() if name not in roles}
    tables = {name: table for name, grid in free.items() if (table := _table(grid))} if len(filled) > 1 else {}
    headed = [name for name, table in tables.items() if _heads_objects(table)]
    stated = [name for name in filled if roles.get(name) == "agents"]
    plain = [
        n
        for n, grid in free.items()
        if n not in headed and any(heads_agents(r.cells) for r in grid.rows[:HEADER_WITHIN])
    ]
    sheets, failures = Sheets(), []
    others = sorted(
        free.keys() - headed, key=lambda name: (not _heads_agents(tables.get(name)), list(free).index(name))
    )
    for name in stated or plain or others or list(free):
        if sheets.agents and not (stated or plain) and name in tables and _lists_objects(tables[name], sheets):
            continue
        try:
            with located(f"sheet {shown(name)}"):
                sheets.agents[name] = read_listing(filled[name], AGENTS, hints)
        except InputError as error:
            if stated or len(filled) == 1:
                raise
            if name in plain or (name in tables and _asks_choices(tables[name])):
                raise InputError(f"{error}\n  {_flag(name, 'ignore')} leaves the sheet out") from None
            failures.append(error)
    if not sheets.agents:
        raise failures[0] if failures else InputError("no visible sheet holds a table of agents")
    if with_objects:
        found = [name for name in filled if roles.get(name) == "objects"] or [
            name for name, table in tables.items() if name not in sheets.agents and _lists_objects(table, sheets)
        ]
        if len(found) > 1:
            options = [f"{_flag(name, 'objects')} to use only that one" for name in found]
            raise question(
                f"the sheets {some(map(shown, found))} each describe the objects; join them, or choose", options
            )
        sheets.objects = found[0] if found else None
    for name, grid in grids.items():
        if name not in sheets.agents and name != sheets.objects:
            why = " hidden" if grid is None else " empty" if name not in filled else ""
            advice = f" ({_flag(name, 'agents')} or =objects reads it)" if name in free else ""
            sheets.remarks.append(f"ignored the{why} sheet {shown(name)}{advice}")
    return sheets


def check_roles(grids: Mapping[str, Grid | None], roles: Mapping[str, str]) -> None:
    for name, role in roles.items():
        if name not in grids:
            raise unknown_name("sheet", name, grids)
        if role not in ROLES:
            raise unknown_name("role of a sheet", role, ROLES)


def _flag(name: str, role: str) -> str:
    return AGENTS.flag("sheet", f"{name}={role}")


def _table(grid: Grid) -> Table | None:
    for hints in (Hints(), Hints(rows={"1": "object"})):
        try:
            return find_table(grid, OBJECTS, hints)
        except InputError:
            continue
    return None


def _heads_objects(table: Table) -> bool:
    columns = [column for column in table.columns if column.heading.text]
    if not columns or columns[0].heading.says_only(AGENT, NAME | ID):
        return False
    chooses = any(column.heading.firm and "choice" in column.heading.stem for column in columns)
    return any(map(_is_seats, columns)) or (columns[0].heading.says_only(OBJECT, NAME | ID) and not chooses)


def _heads_agents(table: Table | None) -> bool:
    return (
        table is not None and _asks_choices(table) and any(c.heading.says_only(AGENT, NAME | ID) for c in table.columns)
    )


def _is_seats(column: Column) -> bool:
    heading = column.heading
    return heading.says_only(SEATS, ID | AGENT | OBJECT) and heading.words not in (("place",), ("position",))


def _asks_choices(table: Table) -> bool:
    return any(column.heading.mentions(WISH) for column in table.columns)


def _lists_objects(table: Table, sheets: Sheets) -> bool:
    """Whether it names the objects that the agents list, and gives them numbers or agents."""
    side = side_of_objects(next(iter(sheets.agents.values())))
    columns = [column for column in table.columns if column.filled]
    if len(columns) < 2:
        return False
    if any(map(_is_seats, columns)):
        return True
    first = columns[1] if columns[0].counts_rows and not columns[0].heading.text else columns[0]
    if not first.heading.says_only(OBJECT, NAME | ID) and first.keys <= side.other_keys:
        on_top = [value_key(column.heading.text) in side.own_keys for column in columns[1:]]
        return all(on_top)
    says_more = any(
        (c.numeric and not c.heading.says_only(ABOUT | ID)) or c.heading.mentions(WISH) or c.keys & side.other_keys
        for c in columns
        if c.position > first.position
    )
    return says_more and 2 * len(first.keys & side.own_keys) > min(len(first.keys), len(side.own_keys))
