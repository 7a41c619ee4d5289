"""Covering one size of a scope, task by task. The first failure in order wins, however many workers there are."""

from __future__ import annotations

import heapq
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from matchproof.markets.errors import MatchproofError, Undecided
from matchproof.markets.market import Market
from matchproof.search.checkpoint import Checkpoint
from matchproof.search.lazy import Step
from matchproof.search.scope import Scope, Shape, Size
from matchproof.search.settings import Settings, time_limit
from matchproof.search.statements import Statement
from matchproof.search.walking import Tally
from matchproof.search.workers import Workers, finished_future, packed, unpacked

RUNS_PER_TASK = 4000
SECONDS_BEFORE_WORKERS = 0.3


@dataclass(frozen=True)
class Engine:
    """`decide(statement, scope, shape, trail, floor, budget, settings)` settles a shape, or the part below a trail.

    It returns a tally whose `covered` adds up to `shape.count()` over the parts. A task holds up to `batch` shapes.
    """

    name: str
    decide: Callable[[Statement, Scope, Shape, Sequence[Step], int, int, Settings], Tally]
    batch: int = 1


@dataclass(frozen=True, order=True)
class Task:
    """Templates numbered from `first`; the trail applies to the first of them. Tasks sort in the order of search."""

    first: int
    trail: tuple[Step, ...] = ()
    floor: int = 0
    templates: Sequence[Market] = field(default=(), compare=False)


class CoverageError(MatchproofError):
    """The runs of a search do not add up to its scope, so it proves nothing."""


def perform(job: tuple[Engine, Statement, Scope], task: Task, settings: Settings) -> tuple[Tally, int]:
    """Work on a task for a bounded number of runs. Return the tally, and how many templates were begun."""
    engine, statement, scope = job
    total = Tally()
    with time_limit(settings.deadline):
        for done, template in enumerate(task.templates, 1):
            settings.check_clock()
            budget = RUNS_PER_TASK - total.runs
            tally = engine.decide(statement, scope, scope.shape(template), task.trail, task.floor, budget, settings)
            total.add(tally)
            total.evidence, total.untried = tally.evidence, tally.untried
            if tally.evidence or total.runs >= RUNS_PER_TASK:
                return total, done
    return total, len(task.templates)


def _perform_packed(payload: bytes, task: Task, settings: Settings) -> tuple[Tally, int]:
    try:
        return perform(unpacked(payload), task, settings)
    except KeyboardInterrupt:
        raise Undecided("a worker was interrupted") from None


class Covering:
    """One statement on one scope, with the workers and the checkpoint that its sizes share."""

    def __init__(
        self, job: tuple[Engine, Statement, Scope], settings: Settings, workers: Workers, checkpoint: Checkpoint | None
    ) -> None:
        self.job, self.settings, self.workers, self.checkpoint = job, settings, workers, checkpoint
        self._began = time.monotonic()
        self._payload: bytes | None = None

    def cover(self, size: Size) -> Tally:
        """Search the whole size, and check that what was covered is exactly the size."""
        scope = self.job[2]
        self._templates = self._markets = 0
        fresh = self._batches(size)
        waiting: list[Task] = []
        running: dict[Future[Any], Task] = {}
        total = Tally()
        first_stop: tuple[Task, Future[Any]] | None = None
        while True:
            while len(running) < (2 * self.workers.slots if self._spread() else 1):
                task = heapq.heappop(waiting) if waiting else None if first_stop else next(fresh, None)
                if task is None:
                    break
                if first_stop is None or task < first_stop[0]:
                    running[self._start(size, task)] = task
            if not running:
                break
            self.settings.check_clock()
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                task = running.pop(future)
                if future.exception() or future.result()[0].evidence:
                    first_stop = (task, future) if first_stop is None or task < first_stop[0] else first_stop
                    continue
                tally, done = future.result()
                total.add(tally)
                for rest in _remainder(task, tally, done):
                    heapq.heappush(waiting, rest)
                self._note(size, task, tally, done, total)
            running = {future: task for future, task in running.items() if first_stop is None or task < first_stop[0]}
        if first_stop:
            if isinstance(first_stop[1].exception(), BrokenExecutor):
                raise Undecided("a worker process died")
            return Tally(evidence=first_stop[1].result()[0].evidence)
        promised = scope.domain.template_count(scope, size)
        if self._templates != promised or total.covered != self._markets:
            found = f"{total.covered} of {self._markets} markets in {self._templates} of {promised} templates"
            raise CoverageError(f"the coverage sum is wrong at {scope.domain.size_name(size)}: {found}")
        return total

    def _batches(self, size: Size) -> Iterator[Task]:
        engine, _, scope = self.job
        templates = iter(scope.domain.templates(scope, size))
        while batch := list(islice(templates, engine.batch)):
            self._templates += len(batch)
            self._markets += sum(scope.shape(template).count() for template in batch)
            yield Task(self._templates - len(batch), templates=batch)

    def _spread(self) -> bool:
        worth_it = self.settings.jobs > 1 and time.monotonic() - self._began > SECONDS_BEFORE_WORKERS
        return worth_it or self.settings.cluster is not None

    def _start(self, size: Size, task: Task) -> Future[Any]:
        if self.checkpoint and (recalled := self.checkpoint.recall(_key(size, task))):
            return finished_future(lambda: recalled)
        if not self._spread():
            return finished_future(perform, self.job, task, self.settings)
        self._payload = self._payload or packed(self.job, remote=self.settings.cluster is not None)
        try:
            return self.workers.submit(_perform_packed, self._payload, task, self.settings.for_worker())
        except BrokenExecutor:
            raise Undecided("a worker process died") from None

    def _note(self, size: Size, task: Task, tally: Tally, done: int, total: Tally) -> None:
        if self.checkpoint:
            self.checkpoint.record(_key(size, task), tally, done)
        if self.settings.progress and self._markets:
            scope = self.job[2]
            # Templates not yet listed are taken to be like those that were.
            share = total.covered * self._templates / (self._markets * scope.domain.template_count(scope, size))
            self.settings.progress(scope.domain.size_name(size), float(share))


def _remainder(task: Task, tally: Tally, done: int) -> Iterator[Task]:
    for trail, floor in tally.untried:
        yield Task(task.first + done - 1, trail, floor, task.templates[done - 1 : done])
    if done < len(task.templates):
        yield Task(task.first + done, templates=task.templates[done:])


def _key(size: Size, task: Task) -> str:
    return f"{size}/{task.first}/{'.'.join(str(choice) for choice, _, _ in task.trail)}"
