"""The layout with a whole list in one cell."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import combinations, islice

from matchproof.formats.tables.cells import SEPARATORS, WEAK_SEPARATORS, shape, split_list, written_list
from matchproof.formats.tables.headings import ABOUT, WISH
from matchproof.formats.tables.name_columns import heads_a_holding, heads_a_name
from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.table import Column, Table, value_key

_CELLS_TRIED = 500
_MANY = frozenset(("choices", "preferences", "prefs", "ranking", "rankings", "rank", "list", "order", "priorities"))


def list_plans(table: Table) -> list[Plan]:
    """A plan for each column whose cells divide into items from one pool."""
    columns = table.having("choice") or [
        column
        for column in table.free[1:] + table.free[:1] * bool(table.roles or table.free[0].heading.mentions(WISH))
        if column.filled
        and not heads_a_name(column, table.side)
        and not column.heading.says_only(ABOUT)
        and not heads_a_holding(column, table.side)
        and not (column.machine_made and not column.heading.mentions(WISH))
    ]
    plans = [plan for column in columns if (plan := _plan(table, column))]
    return [plan for plan in plans if plan.choices[0].heading.mentions(WISH)] or plans


def _plan(table: Table, column: Column) -> Plan | None:
    cells = list(islice(column.counts, _CELLS_TRIED))
    plan = Plan("lists", [column], separator=table.hints.separator or ";")
    if table.hints.separator:
        return plan if column in table.roles or any(plan.separator in cell for cell in cells) else None
    if 2 * sum(written_list(cell) is not None for cell in cells) > len(cells):
        return plan
    present = Counter({mark: sum(mark in cell for cell in cells) for mark in SEPARATORS})
    # A stray semicolon or line break does not outweigh commas in every cell.
    strong = max(present[mark] for mark in SEPARATORS if mark not in WEAK_SEPARATORS)
    separator = next((mark for mark in SEPARATORS if present[mark] and 2 * present[mark] >= strong), None)
    if separator is None:
        spelt_out = len(cells) > 1 and len(cells[0]) > 2 and len({frozenset(cell) for cell in cells}) == 1
        if spelt_out and cells[0].isalpha() and column.heading.mentions(_MANY) and not table.hints.layout:
            raise table.ask_about(column, "seems to hold lists; put spaces in them, or give --layout choices")
        return plan if table.hints.layout and column.heading.mentions(WISH) else None
    lists = [split_list(cell, separator) for cell in cells]
    sure = _is_surely_list(table, column, separator, lists)
    return None if sure is None and not table.hints.layout else replace(plan, sure=bool(sure), separator=separator)


def _is_surely_list(table: Table, column: Column, separator: str, lists: list[list[str]]) -> bool | None:
    """None if the cells are plainly single names, such as "North 1" and "Elm Hall"."""
    items = [item for listed in lists for item in listed]
    if known := table.side.other_keys:
        parts_known = 2 * sum(value_key(item) in known for item in items) > len(items)
        is_one_tier = column.heading.number == 1
        return column.heading.mentions(WISH) if parts_known and column.share_in(known) < 1 and not is_one_tier else None
    pairs = {pair for listed in lists for pair in combinations(listed[:12], 2)}
    reordered = any((b, a) in pairs for a, b in pairs if a != b)
    moves = len({(item, k) for listed in lists for k, item in enumerate(listed)}) > len(set(items))
    worded, plural = column.heading.mentions(WISH), not _MANY.isdisjoint(column.heading.words)
    if column.heading.number in (0, 1) and not reordered:
        return False if separator in ";>|" else None
    if separator == "-":
        return False if reordered and plural else None
    if separator in WEAK_SEPARATORS:
        coded = len(shapes := set(map(shape, items))) == 1 and ("0" in shapes.pop() or max(map(len, items)) == 1)
        # "Elm Hall Oak Hall" repeats a word, so spaces do not divide it.
        tidy = all(len(set(listed)) == len(listed) for listed in lists)
        if tidy and worded and (reordered or (coded and moves)):
            return True
        long = any(len(listed) > 2 and not any(map(str.islower, listed)) for listed in lists)
        doubtful = reordered or (coded and separator == " ") or (plural and (moves or (long and not coded)))
        return False if doubtful and (worded or not column.chatter) else None
    if reordered or (worded and (moves or separator != ",")):
        return True
    # Ticked boxes come in the order of the form, and say nothing of preference.
    return False if worded or separator != "," or not column.chatter else None
