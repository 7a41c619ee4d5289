"""Saying how a table was read."""

from __future__ import annotations

from collections.abc import Iterator

from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.rows import Screening
from matchproof.formats.tables.table import Table, some
from matchproof.markets.display import counted, in_words
from matchproof.markets.errors import shown


def summary_of(table: Table, plan: Plan, names: int, others: int) -> str:
    side, choices = table.side, plan.choices
    lists = "choices" if not side.of_objects else "priorities"
    span = f"{choices[0]} to {choices[-1]}" if len(choices) > 3 else in_words(choices)
    best = "highest" if plan.descending else "lowest"
    parts = [f"names from {in_words(plan.names)}"]
    if plan.items:
        parts.append(f"{plan.layout} under {span}, {best} best")
    elif plan.layout == "pairs":
        parts.append(
            f"{lists} from {span}, "
            + (f"ranked by {plan.rank}, {best} best" if plan.rank else "a row each, best first")
        )
    elif choices:
        parts.append(f"{lists} from {span}" + ", as a list in each cell" * bool(plan.separator))
    parts += [f"{what} from {column}" for what, column in (("owners", plan.holding), ("seats", plan.seats)) if column]
    if plan.order:
        parts.append(f"the order from {plan.order}, {'highest' if plan.points else 'lowest'} first")
    counts = counted(names, side.noun) + f" and {counted(others, side.other)}" * (not side.of_objects)
    return f"{counts}{', a column each' * table.turned}, with {'; '.join(parts)}"


def remarks_on(table: Table, plan: Plan, screening: Screening) -> Iterator[str]:
    used = set(plan.used)
    if ignored := [c for c in table.columns if c not in used and (c.filled or c.heading.text)]:
        yield f"ignored {some(ignored, 20)}"
    if dropped := sorted(table.skipped + screening.dropped):
        first_cells = {row.number: row.filled[0] for row in table.grid.rows if any(row.cells)}
        yield f"ignored {some((f'row {number} ({shown(first_cells[number], 30)})' for number in dropped), 4)}"
    if not table.side.of_objects and plan.layout != "pairs":
        if silent := [plan.name(row) for row in screening.loners if all(map(table.is_vacant, plan.written(row)))]:
            yield f"kept {some(map(shown, silent), 3)}, with no choices"
        lone = [plan.name(row) for row in screening.loners if not all(map(table.is_vacant, plan.written(row)))]
        if lone and 4 * len(lone) <= len(screening.kept) + 1:
            yield f"kept {some(map(shown, lone), 3)}, whose choices nobody else names"
