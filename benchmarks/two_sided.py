"""Propose-Exchange and the membership check, against deferred acceptance alone. Both times include reading."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from benchmarks.harness import Row, measure

SIZE = 1000
RATIO, MEGABYTES = 5, 1000


def random_market(size: int, matched: int) -> dict[str, Any]:
    random = Random(0)
    workers, firms = ([f"{letter}{k}" for k in range(size)] for letter in "wf")
    return {
        "kind": "two-sided",
        "workers": {name: random.sample(firms, size) for name in workers},
        "firms": {name: random.sample(workers, size) for name in firms},
        "status_quo": dict(zip(workers[:matched], firms)),
    }


def deferred_acceptance(size: int, matched: int) -> Callable[[], Any]:
    from matchproof import run

    market = random_market(size, matched)
    return lambda: len(run("deferred-acceptance", market).matching)


def propose_exchange_and_check(size: int, matched: int) -> Callable[[], Any]:
    from matchproof import audit, run

    market = random_market(size, matched)
    return lambda: bool(audit(run("propose-exchange", market), "agreeable-core"))


def rows() -> Iterator[Row]:
    for matched in (SIZE // 2, SIZE):
        baseline = measure(deferred_acceptance, SIZE, matched, repeats=3)
        measured = measure(propose_exchange_and_check, SIZE, matched, repeats=3)
        ratio = measured.seconds / baseline.seconds
        yield Row(
            f"Propose-Exchange and the agreeable-core check, {SIZE:,} a side, full lists, {matched:,} status quo pairs",
            measured,
            baseline,
            f"at most {RATIO} times deferred acceptance; under 1 GB",
            measured.value and ratio <= RATIO and measured.megabytes < MEGABYTES,
            f"{ratio:.1f} times deferred acceptance",
        )
