"""Choosing among the ways to read a table, or asking when more than one fits."""

from __future__ import annotations

from dataclasses import replace

from matchproof.formats.tables.choice_columns import choice_plans
from matchproof.formats.tables.list_cells import list_plans
from matchproof.formats.tables.name_columns import name_columns
from matchproof.formats.tables.other_columns import with_other_columns
from matchproof.formats.tables.pair_rows import pair_plans
from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.rank_grids import could_be_numbered_objects, grid_plans
from matchproof.formats.tables.table import Table, question, some
from matchproof.markets.errors import InputError, shown

_FINDERS = {
    "choices": choice_plans,
    "ranks": grid_plans,
    "scores": grid_plans,
    "pairs": pair_plans,
    "lists": list_plans,
}
_IN_WORDS = {
    "choices": "a column a choice",
    "ranks": "ranks under the names, lowest best",
    "scores": "scores under the names, highest best",
    "pairs": "a row a pair",
    "lists": "a list in each cell",
}


def find_plan(table: Table) -> Plan:
    layout = table.hints.layout
    plans = _stated(table, layout) if layout else _guessed(table)
    if not plans and table.side.of_objects and not layout:
        plans = [Plan("choices", [])]
    if not plans:
        raise InputError(
            f"no columns were found that hold {_IN_WORDS[layout] if layout else 'preferences'}, among "
            f'{some(table.columns)}; head them "choice 1", "choice 2", ..., or name them as in '
            f"{table.side.flag('column', 'B:D=choice')}"
        )
    if len(plans) > 1 or not plans[0].sure:
        raise _which(table, plans)
    [plan] = plans
    return with_other_columns(table, replace(plan, names=plan.names or name_columns(table, plan.used)))


def _stated(table: Table, layout: str) -> list[Plan]:
    plans = [plan for plan in _FINDERS[layout](table) if plan.layout != "scores"]
    plans = [plan for plan in plans if plan.sure] or plans
    return [replace(plan, layout=layout, sure=True, descending=plan.descending or layout == "scores") for plan in plans]


def _guessed(table: Table) -> list[Plan]:
    if table.having("rank") or table.having("score"):
        return pair_plans(table)
    if table.hints.separator:
        return _stated(table, "lists")
    grids = grid_plans(table)
    ranked = [grid for grid in grids if grid.sure]
    surveyed = any(grid.choices[0].heading.question for grid in ranked) and not any(c.heading.firm for c in table.free)
    if surveyed and not any(could_be_numbered_objects(table, grid) for grid in ranked):
        return ranked
    choices = choice_plans(table)
    if ranked:
        return _grids_or_choices(table, ranked, choices)
    several = [plan for plan in choices if plan.sure and len(plan.choices) > 1]
    if any(plan.choices[0].heading.number is not None for plan in several):
        return choices
    if pairs := pair_plans(table):
        return pairs
    if several:
        return choices
    lists = list_plans(table)
    single = [plan for plan in choices if plan.sure and plan.choices[0].heading.firm]
    divided = [plan for plan in lists if plan.sure]
    if divided and not any(plan.choices != divided[0].choices for plan in single):
        return divided
    if sure := [plan for plan in choices if plan.sure]:
        return sure + [plan for plan in lists if plan.sure or any(plan.choices == other.choices for other in sure)]
    return choices + lists + grids


def _grids_or_choices(table: Table, grids: list[Plan], choices: list[Plan]) -> list[Plan]:
    in_grids = {column for grid in grids for column in grid.choices}
    elsewhere = [p for p in choices if in_grids.isdisjoint(p.choices) and p.sure and p.choices[0].heading.number]
    pairs = [] if elsewhere else [plan for plan in pair_plans(table) if plan.rank in in_grids]
    if pairs and len({pairs[0].name(row) for row in table.sample} - {""}) < len(table.sample):
        return pairs
    for plan in choices:
        if in_grids.intersection(plan.choices) and (plan.sure or plan.choices[0].heading.number is not None):
            if plan.sure and in_grids < set(plan.choices) and all(c.numeric for c in plan.choices if c.filled):
                return [plan]
            if set(plan.choices) < in_grids or not all(could_be_numbered_objects(table, grid) for grid in grids):
                continue
            if plan.sure and len(grids) == 1 and _agree(table, plan, grids[0]):
                return [plan]
            elsewhere.append(plan)
    return elsewhere + grids


def _agree(table: Table, choices: Plan, grid: Plan) -> bool:
    """Whether the two readings give the same lists, or the headings say outright that these are choices."""
    unnumbered = all(column.heading.number is None for column in choices.choices)
    return unnumbered or all(choices.preview(row) == grid.preview(row) for row in table.sample)


def _which(table: Table, plans: list[Plan]) -> InputError:
    row = max(table.sample[:20], key=lambda row: len({tuple(plan.preview(row)) for plan in plans}))
    options = []
    for plan in plans[:6]:
        flags = [] if table.hints.layout else [table.side.flag("layout", plan.layout)]
        if any(other is not plan and other.layout == plan.layout for other in plans):
            flags.append(table.flag(plan.choices, "choice"))
            flags += [table.flag([plan.rank], "rank")] if plan.rank else []
        listed = ", ".join(map(shown, plan.preview(row)[:5])) or "nothing"
        reading = f"{_IN_WORDS[plan.layout]}, in {some(plan.choices, 3)}"
        options.append(f"{' '.join(flags)} for {reading}: row {row.number} lists {listed}")
    if len(plans) == 1:
        held = table.flag(plans[0].choices[:1], table.side.holding)
        options.append(f"{held} if that column says who holds what now, or another role for any column")
        options.append(f"{table.side.flag('transpose')} if each column is an {table.side.noun}")
    return question("the table can be read in more than one way", options)
