"""How a search runs, as opposed to what it asks."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from matchproof.markets.errors import InputError, OutOfTime, shown
from matchproof.search.scopes.flags import Flag
from matchproof.usercode.watchdog import watched

ENGINES = ("auto", "exhaustive", "smt", "random")
MAX_SECONDS = 10**8


@dataclass(frozen=True)
class Settings:
    """`progress(size, share)` hears how much of the current size is covered. `deadline` is by `time.time`.

    `patient` is whether the user gave a time limit. It outlasts the limits that we set on parts of the work.
    A search that `only_refutes` also takes a function whose sets cannot be watched.
    """

    engine: str = "auto"
    timeout: float | None = None
    jobs: int = 1
    seed: int = 0
    samples: int = 300
    cluster: str | None = None
    checkpoint: str | Path | None = None
    cross_check: bool = False
    progress: Callable[[str, float], None] | None = None
    deadline: float | None = None
    patient: bool | None = None
    only_refutes: bool = False

    def __post_init__(self) -> None:
        if self.patient is None:
            object.__setattr__(self, "patient", self.timeout is not None)
        Flag(None, ENGINES).checked("engine", self.engine)
        Flag(1, most=256).checked("jobs", self.jobs)
        Flag(0, least=0, most=2**64).checked("seed", self.seed)
        Flag(1, most=10**8).checked("samples", self.samples)
        if self.timeout is not None and not (isinstance(self.timeout, int | float) and 0 < self.timeout <= MAX_SECONDS):
            raise InputError(f"timeout: expected a positive number of seconds, got {shown(self.timeout)}")

    def started(self) -> Settings:
        """These settings with the clock running."""
        if self.deadline is not None or self.timeout is None:
            return self
        return replace(self, deadline=time.time() + self.timeout)

    def calls_watched(self) -> AbstractContextManager[None]:
        """Inside, no call of a user's function outlasts her time limit. If she gave none, a long call is a fault."""
        return watched(None, calls_until=self.started().deadline if self.patient else None)

    def for_worker(self) -> Settings:
        return replace(self, jobs=1, cluster=None, checkpoint=None, progress=None)

    def check_clock(self) -> None:
        if self.deadline is not None and time.time() >= self.deadline:
            raise OutOfTime


def time_limit(deadline: float | None) -> AbstractContextManager[None]:
    """Raise `OutOfTime` at the deadline, even out of code that never looks at the clock."""
    return watched(deadline, calls_until=deadline)
