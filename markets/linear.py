"""An exact simplex method, so that no property check needs a floating-point solver or Z3."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from matchproof.markets.numbers import ONE, ZERO, Q


@dataclass(frozen=True)
class Solution:
    """When "optimal", `point` attains `value`. When "infeasible", `multipliers` prove it (Farkas' lemma): weighted by
    them, the rows add up to something with no positive entry, and the totals to something positive."""

    status: Literal["optimal", "infeasible", "unbounded"]
    point: Sequence[Q] = ()
    value: Q = ZERO
    multipliers: Sequence[Q] = ()


def maximise(objective: Sequence[Q], rows: Sequence[Sequence[Q]], totals: Sequence[Q]) -> Solution:
    """Maximise objective·x over x ≥ 0 with rows·x = totals. An inequality needs its own slack column."""
    width, height = len(objective), len(rows)
    signs = [-ONE if total < 0 else ONE for total in totals]
    table = [
        [*(sign * entry for entry in row), *(ONE if k == index else ZERO for k in range(height)), sign * total]
        for index, (row, total, sign) in enumerate(zip(rows, totals, signs))
    ]
    basis = list(range(width, width + height))
    gains = _climb(table, basis, [ZERO] * width + [-ONE] * height, width)
    assert gains is not None
    if gains[-1] > 0:
        return Solution("infeasible", multipliers=[sign * (1 + gains[width + k]) for k, sign in enumerate(signs)])
    for index, row in enumerate(table):
        column = next((k for k in range(width) if row[k]), None)
        if basis[index] >= width and column is not None:
            _pivot(table, index, column)
            basis[index] = column
    gains = _climb(table, basis, [*map(Q, objective), *[ZERO] * height], width)
    if gains is None:
        return Solution("unbounded")
    values = {column: row[-1] for column, row in zip(basis, table)}
    return Solution("optimal", [values.get(column, ZERO) for column in range(width)], -gains[-1])


def _climb(table: list[list[Q]], basis: list[int], costs: list[Q], width: int) -> list[Q] | None:
    """Pivot by Bland's rule, which cannot cycle. Return the reduced costs, then minus the value; None if unbounded."""
    gains = [*costs, ZERO]
    for column, row in zip(basis, table):
        if costs[column]:
            gains = [gain - costs[column] * entry for gain, entry in zip(gains, row)]
    while (entering := next((k for k in range(width) if gains[k] > 0), None)) is not None:
        limits = [(row[-1] / row[entering], basis[k], k) for k, row in enumerate(table) if row[entering] > 0]
        if not limits:
            return None
        index = min(limits)[2]
        _pivot([*table, gains], index, entering)
        basis[index] = entering
    return gains


def _pivot(table: list[list[Q]], index: int, column: int) -> None:
    lead = table[index]
    scale = lead[column]
    lead[:] = [entry / scale for entry in lead]
    entries = [(k, entry) for k, entry in enumerate(lead) if entry]
    for row in table:
        if row is not lead and (factor := row[column]):
            for k, entry in entries:
                row[k] -= factor * entry
