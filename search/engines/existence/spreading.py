"""Templates that no axiom ties together, solved by workers.

The search reads their results in its own order, and does itself whatever a worker did not finish. So the answer is the
same for any number of jobs.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from math import ceil
from typing import Any, NamedTuple, TypeVar

from matchproof.markets.errors import Undecided
from matchproof.markets.market import Market
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.answers import limited
from matchproof.search.engines.existence.regions import Conflict
from matchproof.search.engines.existence.solutions import Matchings, Summary
from matchproof.search.engines.existence.store import MAX_INSTANCES, Store
from matchproof.search.engines.existence.templates import Family, Templates
from matchproof.search.runtime.settings import Settings
from matchproof.search.runtime.tasks import SECONDS_BEFORE_WORKERS
from matchproof.search.runtime.workers import Workers
from matchproof.search.scopes.scope import Scope

SECONDS_WORTH_SPREADING = 1.0
PROFILES_SPREAD_AT_ONCE = 2_000_000
TASKS_A_WORKER = 8
Value = TypeVar("Value")


def by_workers(
    function: Callable[..., Value], shared: object, count: int, settings: Settings
) -> Generator[Value | None, None, None]:
    """`function(shared, k, settings)` for each k in order; None where a worker gave no answer."""
    with Workers(settings, shared) as workers:
        for result in workers.each(function, count, settings.for_worker()):
            yield None if isinstance(result, Exception) else result


class Solved(NamedTuple):
    """A `summary`, or else the profiles of a `conflict`, numbered within their template. The rest is for the table."""

    summary: Summary | None
    conflict: Sequence[int] = ()
    instances: int = 0
    is_bounded: bool = False


@dataclass
class _Job:
    """A forked worker has the search's own `store`, with all that it has derived. Any other makes one."""

    scope: Scope
    properties: Sequence[Property]
    settings: Settings
    batches: Sequence[Sequence[Market]]
    counts_to: int | None

    @cached_property
    def store(self) -> Store:
        return Templates(self.scope, self.settings, lotteries=False).store(self.properties)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "store"}


def _solve(job: _Job, number: int, settings: Settings) -> list[Solved]:
    """As far as the first template that has no mechanism, or is past a limit."""
    store, solved = job.store, list[Solved]()
    with suppress(Undecided), settings.calls_watched(), limited(settings):
        for template in job.batches[number]:
            grid, before = store.table.grid(template, job.scope.shape(template).spaces), store.grounded.count
            store.table.scope.add(grid)
            try:
                summary = Matchings(store, Family((grid,))).summary(job.counts_to)
            except Conflict as conflict:
                return [*solved, Solved(None, [cell - grid.first for cell in conflict.cells])]
            solved.append(Solved(summary, (), store.grounded.count - before, store.table.is_bounded))
    return solved


def solved_ahead(
    store: Store, scope: Scope, families: Sequence[Family], counts_to: int | None
) -> Generator[Solved | None, None, None]:
    """What a worker found for each family. Workers start once the caller's pace shows that they are worth it."""
    settings = store.table.settings
    began, done, left = time.monotonic(), 0, sum(family.count for family in families)
    waiting = deque(families)
    while waiting:
        spent = time.monotonic() - began
        is_slow = done and spent > SECONDS_BEFORE_WORKERS and spent * left / done > SECONDS_WORTH_SPREADING
        can_spread = settings.jobs > 1 and not store.reshaping and len(waiting) > 1
        if can_spread and (is_slow or left > PROFILES_SPREAD_AT_ONCE):
            break
        count = waiting.popleft().count
        done, left = done + count, left - count
        yield None
    if not waiting:
        return
    templates = [family.grids[0].template for family in waiting]
    size = ceil(len(templates) / (TASKS_A_WORKER * settings.jobs))
    batches = [templates[first : first + size] for first in range(0, len(templates), size)]
    job = _Job(scope, store.properties, settings.for_worker(), batches, counts_to)
    job.store = store
    with closing(by_workers(_solve, job, len(batches), settings)) as results:
        for batch, solved in zip(batches, results):
            yield from (each for _, each in zip_longest(batch, solved or ()))


def adopted(store: Store, family: Family, solved: Solved | None) -> Matchings:
    """The limit on instances is one for the whole search, wherever they were derived."""
    if solved is None or store.grounded.count + solved.instances > MAX_INSTANCES:
        return Matchings(store, family)
    if solved.summary is None:
        raise Conflict([family.grids[0].first + index for index in solved.conflict])
    store.grounded.count += solved.instances
    store.table.is_bounded |= solved.is_bounded
    return Matchings(store, family, solved.summary)
