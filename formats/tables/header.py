"""Finding a table's header among titles, and joining one that takes several rows."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import zip_longest
from statistics import median_low

from matchproof.formats.tables import cells
from matchproof.formats.tables.grid import HEADER_WITHIN, Grid, Row, check_extent
from matchproof.formats.tables.headings import (
    AGENT,
    NAME,
    OBJECT,
    ORDER,
    WISH,
    Heading,
    headings_of,
    heads_agents,
    heads_names,
)
from matchproof.formats.tables.hints import Hints, Side
from matchproof.formats.tables.labels import is_comment, is_label, is_phrase
from matchproof.formats.tables.table import Table, question, value_key
from matchproof.markets.errors import InputError, shown

_UNHEADED_COLUMNS = 200
_LONGEST_FOOTER = 8
_SURVEY_ID = re.compile(r"Q(?:ID)?[0-9]+(?:[._]\w+)*")


def find_table(grid: Grid, side: Side, hints: Hints) -> Table:
    hints.check(side)
    if not hints.transpose:
        table = _headed(grid, side, hints)
        if hints.given or not _runs_across(table):
            return table
    return _headed(_turned(grid, side), side, hints, turned=True)


def _turned(grid: Grid, side: Side) -> Grid:
    """The old first column is the new header if it labels the rows. If it is a list like the others, there is none."""
    turned = grid.transposed()
    if not (rows := [row for row in turned.rows if any(row.cells)]):
        return turned
    first, *rest = rows
    corner = Heading.of(first.cells[0])
    if corner.text and not corner.mentions(AGENT | OBJECT | NAME | WISH | ORDER) and _recur(first.filled[1:], rest):
        return replace(turned, rows=[Row(0, [side.noun, "choices"]), *rows])
    return replace(turned, rows=[Row(first.number, [side.noun, *first.cells[1:]]), *rest])


def _headed(grid: Grid, side: Side, hints: Hints, *, turned: bool = False) -> Table:
    roles = hints.row_roles(grid.rows[-1].number if grid.rows else 0)
    rows = [row for row in grid.rows if any(row.cells) and roles.get(row.number) != "ignore"]
    if not rows:
        raise InputError("the table is empty")
    if stated := [row for row in rows if roles.get(row.number) == "header"]:
        header, below = _joined(stated), [row for row in rows if row.number > stated[-1].number]
    elif roles.get((first := rows[_header_place(rows, side)]).number) == side.noun or rows[0].number in roles:
        header, below = Row(0, []), [row for row in rows if row.number >= min(first.number, *roles)]
    else:
        header, below = _whole_header(first, [row for row in rows if row.number > first.number], roles)
        _check_is_header(header, below, side)
    last_of_header = below[0].number if below else 0
    skipped = [row.number for row in rows if row.number < min(header.number, last_of_header)]
    repeats = {_folded(row) for row in rows[:HEADER_WITHIN] if header.number <= row.number < last_of_header}
    body = []
    for row in below:
        clutter = row.number in grid.bands or is_comment(row) or _folded(row) in repeats
        if clutter and row.number not in roles:
            skipped.append(row.number)
        else:
            body.append(row)
    if not body:
        raise InputError(f"the table has a header, but no {side.noun}s")
    titles = ["", *header.cells] if _lacks_heading_of_row_names(header, body) else header.cells
    width = max(len(titles), min(max(len(row.cells) for row in body), len(titles) + _UNHEADED_COLUMNS))
    check_extent(0, width * len(body) if len(titles) == width else len(titles) * len(body))
    body = [row if len(row.cells) >= width else Row(row.number, _padded(row.cells, width)) for row in body]
    if ranks := {text: rank for text, rank in hints.cells.items() if rank.isdigit() and not text.isdigit()}:
        body = [Row(row.number, [ranks.get(cell, cell) for cell in row.cells]) for row in body]
    gaps = _after_gaps(grid, body)
    headings = headings_of(_padded(titles, width))
    return Table(grid, side, hints, header, headings, body, _sample(body, gaps), gaps, roles, skipped, turned)


def _folded(row: Row) -> str:
    return "\0".join(row.filled).casefold()


def _padded(row: list[str], width: int) -> list[str]:
    return row + [""] * (width - len(row))


def _header_place(rows: list[Row], side: Side) -> int:
    top = rows[:HEADER_WITHIN]
    for k, row in enumerate(top):
        if heads_agents(row.cells) and not side.of_objects:
            return k
    widths = Counter(width for row in top if (width := len(row.filled)) > 1)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    for k, row in enumerate(top):
        width, following = len(row.filled), top[k + 1 : k + 2]
        if width < min(usual, 2) or is_comment(row) or row.filled[0].endswith(":"):
            continue
        # A title such as "Course, Economics 101" is narrower than the header that follows it.
        if width < 3 and any(len(later.filled) > width and _is_worded(later) for later in top[k + 1 : k + 10]):
            continue
        if _is_worded(row) or (width >= usual - 1 and not any(map(heads_names, (r.cells for r in following)))):
            later = next((j for j in range(k + 1, min(k + 10, len(top))) if _is_surely_header(top[j])), None)
            return k if later is None or _is_worded(row) or _recur(row.filled[1:], top[later + 1 :]) else later
    return 0


def _choices_headed(row: Row) -> int:
    return sum(heading.firm for heading in headings_of(row.cells[:200]))


def _is_worded(row: Row) -> bool:
    return heads_names(row.cells) or _choices_headed(row) > 1 or any(map(_SURVEY_ID.fullmatch, row.cells))


def _is_surely_header(row: Row) -> bool:
    return heads_names(row.cells) and len(row.filled) > 2


def _recur(texts: list[str], rows: list[Row]) -> int:
    """How many of the texts stand in the rows too, as objects do and headings do not."""
    seen = {cell for row in rows[: 10 * HEADER_WITHIN] for cell in row.cells}
    return sum(text in seen for text in texts)


def _whole_header(first: Row, below: list[Row], roles: dict[int, str]) -> tuple[Row, list[Row]]:
    for k, row in enumerate(below[:2]):
        if any(cell.startswith(('{"ImportId"', "{'ImportId'")) for cell in row.cells):  # Qualtrics's third row
            return _joined([first, *below[:k]]), below[k + 1 :]
    if len(below) > 1 and below[0].number not in roles and _continues_header(first, below[0], below[1:]):
        return _joined([first, below[0]]), below[1:]
    return first, below


def _continues_header(upper: Row, lower: Row, rest: list[Row]) -> bool:
    if lower.filled == lower.cells[:1]:  # a pivot table from pandas names its rows on a line of their own
        return Heading.of(lower.cells[0]).says_only(AGENT | NAME) and not heads_agents(upper.cells)
    pairs = list(zip_longest(upper.cells, lower.cells, fillvalue=""))
    beside_names = not lower.cells[0] and not any(low for up, low in pairs if heads_names([up, "-"]))
    under_a_span = beside_names and any(low and not up for up, low in pairs)
    if under_a_span and lower.filled == [str(k + 1) for k in range(len(lower.filled))]:
        return True
    if _choices_headed(upper) > 1 or _recur(lower.filled, rest):
        return False
    asks = heads_names(lower.cells) or any(
        heading.question or "?" in heading.text for heading in headings_of(lower.cells)
    )
    worded = _choices_headed(lower) > 1 and not any(cells.rank_in(cell) for cell in rest[0].cells[1:2])
    return under_a_span or worded or (asks and any(map(_SURVEY_ID.fullmatch, upper.cells)))


def _joined(rows: list[Row]) -> Row:
    """The lowest heading of each column is the most telling, unless one above it says "agent"."""
    stacks = zip_longest(*(row.cells for row in rows), fillvalue="")
    lowest = [
        next((cell for cell in stack if cell.lower() == "agent"), None)
        or next((cell for cell in reversed(stack) if cell not in ("", "Response", "Open-Ended Response")), "")
        for stack in stacks
    ]
    return Row(rows[0].number, lowest)


def _check_is_header(header: Row, below: list[Row], side: Side) -> None:
    others = [row for row in below[: 10 * HEADER_WITHIN] if row.cells != header.cells]
    if heads_names(header.cells) or not header.cells[0]:
        return
    known = not header.cells[0].isdigit() and value_key(header.cells[0]) in side.own_keys
    if known or _recur(header.filled[1:], others):
        options = [
            f"{side.flag('row', f'{header.number}={side.noun}')} if the table has no header",
            f"{side.flag('row', f'{header.number}=header')} if this is the header, or another number for another row",
            f"{side.flag('transpose')} if each {side.noun} has a column",
        ]
        raise question(f"row {header.number}, {shown(', '.join(header.filled))}, does not look like a header", options)


def _lacks_heading_of_row_names(header: Row, body: list[Row]) -> bool:
    """R's write.table leaves it out, so that every heading stands one place to the left of its column."""
    width = len(header.cells)
    if width < 2 or not all(header.cells) or any(len(row.cells) != width + 1 or not row.cells[-1] for row in body):
        return False
    first, *_, last = headings_of(header.cells)
    if first.firm or (not heads_names(header.cells) and all(cells.rank_in(cell) for cell in body[0].cells[1:])):
        return True
    names = {row.cells[1] for row in body}
    apart = len(names) == len(body) and names.isdisjoint(cell for row in body for cell in row.cells[2:])
    return apart and all(row.cells[0].isdigit() for row in body) and (last.number is not None or width > 2)


def _after_gaps(grid: Grid, body: list[Row]) -> frozenset[int]:
    following = {row.number for above, row in zip(grid.rows, grid.rows[1:]) if not any(above.cells)}
    gaps = frozenset(row.number for row in body[1:] if row.number in following)
    double_spaced = len(gaps) == len(body) - 1 and body[0].number in following
    return frozenset() if double_spaced else gaps


def _sample(body: list[Row], gaps: frozenset[int]) -> list[Row]:
    foot = range(max(len(body) - _LONGEST_FOOTER, 2), len(body))
    end = next((k for k in foot if body[k].number in gaps and _differ(body[:k], body[k:])), len(body))
    wide = [(row, filled) for row in body[:end] if len(filled := row.filled) > 1]
    usual = median_low(len(filled) for _, filled in wide) if wide else 0
    plain = [
        row
        for k, (row, filled) in enumerate(wide)
        if not is_label(filled[0]) and not ((len(filled) < usual or k == len(wide) - 1) and is_phrase(filled[0]))
    ]
    return (plain if 2 * len(plain) >= len(wide) else [row for row, _ in wide]) or body


def _differ(above: list[Row], below: list[Row]) -> bool:
    """Whether most rows below have no cell that stands in the same column above."""
    seen = {placed for row in above[-10 * HEADER_WITHIN :] for placed in enumerate(row.cells) if placed[1]}
    return 2 * sum(seen.isdisjoint(enumerate(row.cells)) for row in below) > len(below)


def _runs_across(table: Table) -> bool:
    """Whether the names run along the header: "1st choice, 2nd choice" go down the side, or the objects are on top."""
    if heads_agents(table.header.cells):
        return False
    down = [row.cells[0] for row in table.sample]
    if len(set(down)) == len(down) > 1 and all(map(cells.is_worded_rank, down)):
        return True
    across = [cell for cell in table.header.filled[1:] if not cell.isdigit()]
    known = table.side.own_keys
    return bool(across) and all(value_key(cell) in known for cell in across) and not table.columns[0].keys & known
