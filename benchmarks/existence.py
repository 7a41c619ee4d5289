"""`exists`: growing a conflict outward from promising profiles, against encoding the whole table.

The rows of existence_tasks.py are in CPU seconds. If RELEASE_PYTHON names the Python of an earlier release, each has
that release beside it, for up to RELEASE_SECONDS.
"""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.harness import Row, measure

RELEASE_SECONDS = 30
ROTH = ("stable", "strategy-proof", "strategy-proof-for-firms")
ROTH_SCOPE: dict[str, Any] = {"kind": "two-sided", "agents": 3, "status_quo": "none", "complete_lists": True}
MA = ("pareto-efficient", "individually-rational", "strategy-proof")
FAIR_LOTTERY = ("equal-treatment", "ordinally-efficient", "strategy-proof")


def grown(properties: tuple[str, ...], flags: dict[str, Any]) -> Callable[[], tuple[str, int | None]]:
    """All of `exists`: the smaller sizes, the search, the minimal conflict, its proof and the check of that."""
    from matchproof import exists

    def work() -> tuple[str, int | None]:
        result = exists(*properties, **flags)
        return result.verdict, result.markets

    return work


def _unique(properties: tuple[str, ...], flags: dict[str, Any]) -> Callable[[], bool]:
    from matchproof import exists

    return lambda: exists(*properties, jobs=2, **flags).details.get("unique") is True


def whole_table() -> Callable[[], tuple[str, int]]:
    """The same encoding on every profile of the largest size, as far as the solver's answer."""
    from matchproof.properties.registry import find_property
    from matchproof.search.engines.existence.network import Network, Problem
    from matchproof.search.engines.existence.templates import Templates
    from matchproof.search.runtime.settings import Settings
    from matchproof.search.scopes.scope import Scope

    def work() -> tuple[str, int]:
        templates = Templates(Scope.of(**ROTH_SCOPE), Settings(), lotteries=False)
        store, [grid] = templates.store(find_property(name, "two-sided") for name in ROTH), templates.grids([(3, 3)])
        problem = Problem(Network.of(store, grid.cells, whole=True))
        return "possible" if problem.satisfiable() else "impossible", grid.count

    return work


def _cpu_seconds(python: str, task: str, most: int = 0) -> tuple[float, bool]:
    script = str(Path(__file__).with_name("existence_tasks.py"))
    done = subprocess.run([python, script, task, str(most)], capture_output=True, check=not most)
    if done.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
        return most, False
    seconds, is_right = json.loads(done.stdout)
    return seconds, is_right


def _in_words(seconds: float, is_right: bool) -> str:
    return f"{seconds:.3g} s of CPU" if is_right else f"no answer after {seconds:.3g} s of CPU"


def _tasks() -> Iterator[Row]:
    from benchmarks.existence_tasks import KEPT, TASKS

    release, before = os.environ.get("RELEASE_PYTHON"), 0.0
    # A user's axiom may take twice as long as the built-in one of the row before it.
    for task, limit in zip(TASKS, (15, 30, 5, 5, None, 0, 30, 2, 10, 10, 30), strict=True):
        seconds, is_right = _cpu_seconds(sys.executable, task)
        baseline = _in_words(*_cpu_seconds(release, task, RELEASE_SECONDS)) if release else ""
        if limit is None:
            yield Row(task, _in_words(seconds, is_right), baseline)
        else:
            target = f"{limit} s" if limit else "twice the built-in"
            yield Row(
                task, _in_words(seconds, is_right), baseline, target, is_right and seconds <= (limit or 2 * before)
            )
        before = seconds
    for task in KEPT:
        seconds, is_right = _cpu_seconds(sys.executable, task)
        if release:
            earlier = _cpu_seconds(release, task, RELEASE_SECONDS)
            met = is_right and seconds <= 1.2 * earlier[0]
            yield Row(task, _in_words(seconds, is_right), _in_words(*earlier), "at most a fifth slower", met)
        else:
            yield Row(task, _in_words(seconds, is_right))


def rows() -> Iterator[Row]:
    ours, whole = measure(grown, ROTH, ROTH_SCOPE), measure(whole_table)
    ratio = whole.seconds / ours.seconds
    yield Row(
        "Roth (1982), 3x3 with complete lists",
        ours,
        whole,
        "10 times as fast as encoding all 46,656 profiles",
        ratio >= 10 and ours.value[0] == "impossible" and whole.value == ("impossible", 46_656),
        f"{ratio:.0f} times as fast; a conflict of {ours.value[1]} profiles",
    )
    for agents in (3, 4):
        found = measure(grown, FAIR_LOTTERY, {"lotteries": True, "agents": agents, "tenants": "none"})
        task = f"Bogomolnaia and Moulin (2001), up to {agents} agents"
        yield Row(task, found, remark=f"{found.value[0]}, on {found.value[1]} profiles")
    found = measure(grown, FAIR_LOTTERY, {"lotteries": True, "agents": "all", "tenants": "none"})
    yield Row("Bogomolnaia and Moulin (2001), every size from 4 agents", found, remark=found.value[0])
    ma = measure(_unique, MA, {"agents": 4, "tenants": "all"})
    met = ma.value and ma.seconds <= 10 and ma.megabytes <= 1000
    yield Row("Ma (1994), up to 4 tenants, with uniqueness", ma, "", "10 s, 1 GB", met, "possible, and unique")
    core = measure(_unique, ("agreeable-core", "strategy-proof"), {"kind": "two-sided", "agents": 3, "objects": 2})
    task = "`agreeable-core` and `strategy-proof`, up to 3 workers and 2 firms"
    yield Row(task, core, "", "45 s", core.value and core.seconds <= 45, "possible, and unique")
    yield from _tasks()
