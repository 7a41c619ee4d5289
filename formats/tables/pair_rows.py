"""The layout with a row for each agent and object."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from matchproof.formats.tables.cells import rank_in
from matchproof.formats.tables.headings import ABOUT, CHOICE, ID, MERIT, ORDER, WISH
from matchproof.formats.tables.name_columns import heads_a_holding, heads_a_name, named_columns
from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.table import Column, Table, value_key

_ROWS_TRIED = 2_000
_COLUMNS_TRIED = 30

Groups = list[list[list[str]]]
"""The cells of each name's rows."""


def pair_plans(table: Table) -> list[Plan]:
    """Readings in which a name's rows hold different objects, and its ranks, if there are any, count 1, 2, 3, ..."""
    forced = table.hints.layout == "pairs" or bool(table.having("rank") + table.having("score"))
    columns = [c for c in table.free if c.filled and not c.heading.says_only(ABOUT)]
    columns = [column for column in columns if not heads_a_holding(column, table.side)][:_COLUMNS_TRIED]
    named = named_columns(table)
    for names in [named] if named else [[column] for column in columns[:3]]:
        groups = _groups(table, names)
        if plans := list(_plans(table, names, groups, [c for c in columns if c not in names], forced)):
            return plans
    return []


def _groups(table: Table, names: Sequence[Column]) -> Groups:
    groups: dict[str, list[list[str]]] = defaultdict(list)
    name = ""
    for row in table.sample:
        name = " ".join(row.cells[column.position] for column in names).strip() or name
        if len(groups) < _ROWS_TRIED or name in groups:
            groups[name].append(row.cells)
    return list(groups.values())


def _plans(
    table: Table, names: Sequence[Column], groups: Groups, columns: list[Column], forced: bool
) -> Iterator[Plan]:
    side, repeated = table.side, [rows for rows in groups if len(rows) > 1]
    varying = [column for column in columns if not repeated or _differs(column, repeated)]
    if not (ranks := table.having("rank") + table.having("score")):
        ties = side.of_objects or table.hints.break_ties
        ranks = [
            c
            for c in varying
            if _counts(c, groups, ties=ties or c.heading.mentions(CHOICE))
            and not c.heading.says_only(side.other_words, ID)
        ]
        headed = [column for column in ranks if column.heading.mentions(CHOICE | ORDER) and not column.heading.firm]
        tied = [c for c in columns if repeated and c.heading.says_only(CHOICE) and _counts(c, groups, ties=True)]
        ranks = headed or (ranks if repeated else []) or tied
    items = table.having("choice") or [c for c in varying if not c.machine_made and [c] != ranks]
    items = [column for column in items if not heads_a_name(column, side)] or items
    worded = [column for column in items if column.heading.mentions(side.other_words)]
    mostly = 2 * len(repeated) > len(groups)
    if not (forced or (ranks and (repeated or worded)) or (repeated and worded) or mostly):
        return
    items = worded or [c for c in items if not c.ranked and c.heading.mentions(WISH)] or items
    items = [column for column in items if not column.numeric] or items
    for item in items:
        others = [column for column in varying if column is not item and column.ranked and not column.counts_rows]
        if fitting := [rank for rank in ranks if rank is not item]:
            for rank in fitting:
                if rank not in table.roles and rank.heading.says_only(MERIT):
                    raise table.ask_about(rank, "may hold ranks or scores", "rank", "score")
                yield Plan("pairs", [item], rank=rank, descending=table.roles.get(rank) == "score", names=names)
        elif others := [c for c in others if repeated and not c.heading.mentions(table.side.other_words)]:
            raise table.ask_about(others[0], "does not count 1, 2, 3 for each name, as ranks do", "rank", "score")
        else:
            # With a time on each row, they may as well be answers sent twice.
            resent = any(column.machine_made for column in table.free)
            yield Plan("pairs", [item], sure=(mostly or side.of_objects) and not resent, names=names)


def _differs(column: Column, groups: Groups) -> bool:
    return _most([len({value_key(row[column.position]) for row in rows}) > 1 for rows in groups])


def _counts(column: Column, groups: Groups, *, ties: bool) -> bool:
    if not column.ranked:
        return False
    ranks = ([rank for row in rows if (rank := rank_in(row[column.position])) is not None] for rows in groups)
    return _most(
        [min(found) == 1 if ties else sorted(found) == [*range(1, len(found) + 1)] for found in ranks if found]
    )


def _most(answers: list[bool]) -> bool:
    return 2 * sum(answers) > len(answers)
