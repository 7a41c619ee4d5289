"""What every benchmark uses: each measurement runs in a fresh process, so that its peak memory is its own.

A benchmark module has `rows()`, which yields a `Row` for each of its tasks.
"""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    value: Any

    def __str__(self) -> str:
        return f"{self.seconds:.{3 if self.seconds < 999 else 5}g} s, {self.megabytes:.0f} MB"


@dataclass(frozen=True)
class Row:
    """`met` is None where there is no target. `remark` gives the ratio, or whatever else was compared."""

    task: str
    measured: Measured | str
    baseline: Measured | str = ""
    target: str = ""
    met: bool | None = None
    remark: str = ""


def measure(prepare: Callable[..., Callable[[], Any]], *arguments: Any, repeats: int = 1) -> Measured:
    """Time the function that `prepare(*arguments)` returns: the best wall time of `repeats`, and its last value.

    `prepare` is a top-level function that does the imports and builds the input. The value must be picklable.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_timed, args=(sender, prepare, arguments, repeats))
    process.start()
    sender.close()
    try:
        measured: Measured = receiver.recv()
    except EOFError:
        raise RuntimeError(f"the benchmark {prepare.__name__} failed") from None
    finally:
        process.join()
    return measured


def _timed(sender: Any, prepare: Callable[..., Callable[[], Any]], arguments: Any, repeats: int) -> None:
    work = prepare(*arguments)
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - began)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    sender.send(Measured(min(times), peak / (2**20 if sys.platform == "darwin" else 2**10), value))
