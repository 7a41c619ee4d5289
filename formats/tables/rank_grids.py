"""The layout with ranks, or scores, under the names of objects."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from matchproof.formats.tables.cells import is_worded_rank, rank_in
from matchproof.formats.tables.headings import ABOUT, CHOICE, ID, MERIT, ORDER, SEATS, objects_named
from matchproof.formats.tables.name_columns import heads_a_name
from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.table import Column, Table, value_key

_ROWS_TRIED = 300


def grid_plans(table: Table) -> list[Plan]:
    """Each block of columns that may be a grid. It is sure if its rows count 1, 2, 3, ... as ranks do."""
    plans = []
    for block in _blocks(table):
        items = objects_named([column.heading for column in block])
        worded = all(column.share(is_worded_rank) > 0.5 for column in block if column.filled)
        rated = all(column.heading.mentions(MERIT) and not column.heading.mentions(CHOICE) for column in block)
        fit = _fit(table, block, ties=table.side.of_objects or table.hints.break_ties)
        plan = Plan("ranks", block, worded or (len(block) > 1 and fit > 0.5 and not rated), items)
        plans += [plan] if plan.sure else [plan, replace(plan, layout="scores", descending=True)]
    return plans


def could_be_numbered_objects(table: Table, plan: Plan) -> bool:
    """Whether the grid's cells may instead be objects, with the headings counting the choices."""
    if any(column.share(is_worded_rank) for column in plan.choices):
        return False
    heading = plan.choices[0].heading
    if heading.stem and "option" not in heading.stem and "q" not in heading.stem:
        gapped = any(not a and b for row in table.sample for a, b in pairwise(plan.written(row)))
        if heading.question or (gapped and _fit(table, plan.choices) == 1):
            return False
    return min(column.heading.number or 0 for column in plan.choices) <= 1


def _blocks(table: Table) -> Iterator[list[Column]]:
    if given := table.having("choice"):
        if not (table.hints.layout or all(c.ranked and not c.heading.firm for c in given if c.filled)):
            return
        if len(given) > 1:
            yield [column for column in given if column.heading.text] or given
            return
    role_words = ABOUT | ID | ORDER | MERIT | SEATS | table.side.holding_words
    named = table.having(table.side.noun) or any(heads_a_name(column, table.side) for column in table.free)
    columns = [
        column
        for column in table.columns
        if column in given
        or (
            column not in table.roles
            and column.heading.text
            and (column.ranked or not column.filled or (column.heading.question and column.share(rank_in)))
            and (not column.heading.firm or table.hints.layout or column.share(is_worded_rank) > 0.5)
            and not heads_a_name(column, table.side)
            and (
                column.heading.question
                or not column.heading.says_only(role_words, table.side.words | table.side.other_words)
            )
            and not (column.position == 0 and column.distinct and not named)
        )
    ]
    questions = defaultdict(list)
    for column in columns:
        questions[column.heading.question].append(column)
    loose = questions.pop("", [])
    asked = [block for question, block in questions.items() if _is_question(block, question)]
    if blocks := [block for block in asked if any(column.filled for column in block)]:
        yield from [block for block in blocks if block[0].heading.mentions(CHOICE)] or blocks
        return
    # "North - 1" and "South - 1" are objects, not two questions.
    loose = [_unasked(column) for column in columns] if questions else loose
    if known := table.side.other_keys:
        items = objects_named([column.heading for column in loose])
        loose = [column for column, item in zip(loose, items) if value_key(item) in known or table.hints.layout]
    if any(column.filled for column in loose):
        yield _completed(table, _trimmed(table, loose, given))


def _is_question(block: list[Column], question: str) -> bool:
    heading = block[0].heading
    return heading.text.endswith("]") or len(question.split()) > 2 or heading.mentions(CHOICE | MERIT)


def _unasked(column: Column) -> Column:
    column.heading = replace(column.heading, question="", item=column.heading.text)
    return column


def _trimmed(table: Table, block: list[Column], given: list[Column]) -> list[Column]:
    """The block without the numbers that stand beside it, such as an age or an id."""
    worded = [c for c in block if c.share(is_worded_rank) > 0.5]
    small = [c for c in block if c.share(lambda cell: (rank_in(cell) or 0) <= len(block)) > 0.5 or not c.filled]
    core = worded or small
    options = [option for option in (block, core, core[1:], core[:-1]) if len(option) > 1 and set(given) <= set(option)]
    best = max(options, key=lambda option: _fit(table, option, ties=_fit(table, option) > 0.5), default=block)
    best = best if _fit(table, best) > 0.5 and not table.side.other_keys else worded or block
    filled = [column.position for column in best if column.filled]
    # An empty column at the edge may be an unanswered question as well as an unwanted object.
    return [c for c in block if c in best and filled and filled[0] <= c.position <= filled[-1]] or block


def _completed(table: Table, block: list[Column]) -> list[Column]:
    """The block with any column whose ranks fill its gaps: an object may be called "Language" or "Status"."""
    for column in table.free:
        near = block[0].position - 1 <= column.position <= block[-1].position + 1
        if near and column.ranked and column not in block and column.position and not heads_a_name(column, table.side):
            wider = sorted([*block, column], key=lambda other: other.position)
            block = wider if _fit(table, wider) == 1 > _fit(table, block) else block
    return block


def _fit(table: Table, block: Sequence[Column], *, ties: bool = False) -> float:
    """The part of the rows whose numbers are 1, 2, 3, ... in some order."""
    fitting = tried = 0
    for row in table.sample[:: len(table.sample) // _ROWS_TRIED + 1]:
        ranks: list[Decimal] = [rank for column in block if (rank := rank_in(row.cells[column.position]))]
        if ranks:
            tried += 1
            whole = sorted(ranks) == list(range(1, len(ranks) + 1))
            fitting += whole or (ties and len(set(ranks)) < len(ranks) and min(ranks) == 1 and max(ranks) <= len(block))
    return fitting / (tried or 1)
