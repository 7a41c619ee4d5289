"""Horizon markets: time and memory against the period, and the cost of the longest lifespan."""

from __future__ import annotations

import random
import time
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.harness import Measured, Row, measure

MARKETS = 20
SHORT, LONG = 10, 100
NEARLY_LINEAR = 15
TASKS = {"modified-ttc": "modified-ttc", "limit-equilibrium": "limit-equilibrium", "audit": "all five properties"}


def _prepare(task: str, lifespan: int, period: int) -> Callable[[], tuple[float, int]]:
    """The work gives its CPU seconds, and then the most bytes that one market needs beyond the interpreter's."""
    import matchproof as mp

    rng = random.Random(0)
    offsets = [d for d in range(-lifespan, lifespan + 1) if d]
    markets = [
        mp.read_market({"repeat": [rng.sample(offsets, rng.randint(1, len(offsets))) for _ in range(period)]})
        for _ in range(MARKETS)
    ]
    outcomes = [mp.run("modified-ttc", market) for market in markets]

    def one(outcome: Any) -> object:
        return mp.audit(outcome) if task == "audit" else mp.run(task, outcome.market)

    def work() -> tuple[float, int]:
        for outcome in outcomes:  # some witnesses load a library
            one(outcome)
        began = time.process_time()
        for outcome in outcomes:
            one(outcome)
        seconds = time.process_time() - began
        tracemalloc.start()
        for outcome in outcomes:
            one(outcome)
        return seconds, tracemalloc.get_traced_memory()[1]

    return work


def _cost(measured: Measured) -> str:
    seconds, peak = measured.value
    return f"{seconds / MARKETS * 1000:.3g} ms a market, {peak / 1024:,.0f} kB"


def rows() -> Iterator[Row]:
    for task, name in TASKS.items():
        short, long = (measure(_prepare, task, 3, period) for period in (SHORT, LONG))
        slower, larger = (more / less for more, less in zip(long.value, short.value))
        yield Row(
            f"horizon: {name}, lifespan 3, period {LONG}",
            _cost(long),
            f"period {SHORT}: {_cost(short)}",
            f"at most {NEARLY_LINEAR} times the time and the memory",
            max(slower, larger) <= NEARLY_LINEAR,
            f"{slower:.1f} times the time, {larger:.1f} times the memory",
        )
    yield Row(f"horizon: all five properties, lifespan 6, period {SHORT}", _cost(measure(_prepare, "audit", 6, SHORT)))
