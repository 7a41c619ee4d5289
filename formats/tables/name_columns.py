"""Which column says whose row it is."""

from __future__ import annotations

from collections.abc import Sequence

from matchproof.formats.tables.headings import ABOUT, FAMILY_NAME, GIVEN_NAME, ID, NAME, ORDER, SEATS, WISH
from matchproof.formats.tables.hints import Side
from matchproof.formats.tables.table import Column, Table
from matchproof.markets.errors import InputError


def heads_a_name(column: Column, side: Side) -> bool:
    return column.heading.says_only(side.words | NAME, ID | GIVEN_NAME | FAMILY_NAME)


def heads_a_holding(column: Column, side: Side) -> bool:
    return column.heading.says_only(side.holding_words, side.other_words)


def named_columns(table: Table, taken: Sequence[Column] = ()) -> list[Column]:
    """The names as flags or headings give them: one column, or a given name and a family name."""
    side = table.side
    if given := table.having(side.noun):
        return given
    columns = [column for column in table.free if column not in taken]
    if len(plain := [column for column in columns if column.heading.words == (side.noun,)]) > 1:
        raise table.ask_about(plain[1], f'is the second that is headed "{side.noun}"', side.noun)
    if plain:
        return plain
    columns = [column for column in columns if column.filled]
    headed = [column for column in columns if heads_a_name(column, side)]
    if side.own_keys:
        matching = [column for column in headed or columns if column.keys & side.own_keys]
        return [max(matching, key=lambda column: len(column.keys & side.own_keys))] if matching else headed[:1]
    given, family = (
        [c for c in columns if c.heading.says_only(words, NAME | side.words) and c.heading.words != ("number",)][:1]
        for words in (GIVEN_NAME, FAMILY_NAME)
    )
    whole = [column for column in headed if column not in given + family]
    whole.sort(key=lambda column: (2 * column.filled <= len(table.sample), column.heading.mentions(ID)))
    if given and family and (not whole or whole[0].heading.mentions(ID)):
        return given + family
    if family and whole and whole[0].heading.says_only(NAME) and not whole[0].distinct:
        return whole[:1] + family
    return whole[:1] or given or family


def name_columns(table: Table, taken: Sequence[Column]) -> list[Column]:
    """Failing a heading, the leftmost column whose cells differ: words before ids, and ids before a count of rows."""
    if named := named_columns(table, taken):
        return named
    side, rows = table.side, len(table.sample)
    columns = [
        column
        for column in table.free
        if column not in taken
        and 2 * len(column.counts) > rows
        and not column.heading.says_only(side.holding_words | ORDER | SEATS | WISH, side.other_words)
        and (not column.machine_made or "@" in next(iter(column.counts)))
    ]
    if not columns:
        raise InputError(f"no column names the {side.noun}s; add one, or give {side.flag('column', f'A={side.noun}')}")
    last = max((column.position for column in taken), default=0)
    best = min(
        columns,
        key=lambda c: (
            not c.heading.mentions(NAME) or c.heading.mentions(side.other_words),
            c.position > last or (c.chatter and not c.machine_made),
            c.counts_rows and not c.heading.text,
            c.heading.says_only(ABOUT) and not c.machine_made,
            c.counts_rows,
            not c.heading.mentions(ID),
            c.machine_made,
        ),
    )
    if best.heading.says_only(side.other_words, NAME | ID):
        raise table.ask_about(
            best,
            f"seems to name {side.other}s, where {side.noun}s are expected; "
            f"if the {side.noun}s run along the top, give {side.flag('transpose')}",
            side.noun,
        )
    return [best]
