"""`tu-equilibrium` and the core check on 300 traders, beside SciPy's floating-point assignment solver."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.harness import Row, measure

TRADERS = 300
MOST_TIMES_SLOWER = 50
MOST_MEGABYTES = 500

VALUES: dict[str, Callable[[random.Random, int, int], int]] = {
    "random values to 1,000,000": lambda draw, i, j: draw.randint(0, 10**6),
    "random values to 10": lambda draw, i, j: draw.randint(0, 10),
    "a common value and a private one": lambda draw, i, j: 100 * j + draw.randint(0, 1000),
    "values i times j": lambda draw, i, j: i * j,
}


def _market(values: str) -> dict[str, Any]:
    draw, numbers = random.Random(0), range(TRADERS)
    rows = {str(i): {str(j): VALUES[values](draw, i, j) for j in numbers} for i in numbers}
    return {"kind": "money", "values": rows}


def _ours(values: str) -> Callable[[], int]:
    from matchproof import audit, run

    market = _market(values)

    def work() -> int:
        outcome = run("tu-equilibrium", market)
        assert audit(outcome, "tu-core")
        return sum(market["values"][trader][house] for trader, house in outcome.matching.items())

    return work


def _scipy(values: str) -> Callable[[], int]:
    import numpy
    from scipy.optimize import linear_sum_assignment

    market = _market(values)

    def work() -> int:
        matrix = numpy.array([list(row.values()) for row in market["values"].values()], dtype=float)
        return int(matrix[linear_sum_assignment(matrix, maximize=True)].sum())

    return work


def rows() -> Iterator[Row]:
    for values in VALUES:
        ours, theirs = measure(_ours, values, repeats=5), measure(_scipy, values, repeats=5)
        assert ours.value == theirs.value
        ratio = ours.seconds / theirs.seconds
        yield Row(
            f"tu-equilibrium and tu-core, {TRADERS} traders, {values}",
            ours,
            theirs,
            f"{MOST_TIMES_SLOWER} times SciPy with one pass over the input; {MOST_MEGABYTES} MB",
            ratio <= MOST_TIMES_SLOWER and ours.megabytes <= MOST_MEGABYTES,
            f"{ratio:.0f} times",
        )
