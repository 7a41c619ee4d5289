"""Covering one size of a scope, task by task. The first failure in order wins, however many workers there are."""

from __future__ import annotations

import heapq
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NoReturn

from matchproof.markets.errors import MatchproofError, OutOfTime
from matchproof.markets.market import Market
from matchproof.markets.numbers import ZERO, Q
from matchproof.search.runtime.checkpoint import Checkpoint
from matchproof.search.runtime.fingerprints import users_sources
from matchproof.search.runtime.settings import Settings, time_limit
from matchproof.search.runtime.surroundings import surroundings_noted
from matchproof.search.runtime.tally import Line, Step, Tally
from matchproof.search.runtime.workers import Workers, finished_future
from matchproof.search.scopes.scope import Scope, Shape, Size
from matchproof.search.statements.statement import Statement
from matchproof.usercode.functions import MechanismFault, OwnFunction
from matchproof.usercode.warned import add_warnings, warnings_counted
from matchproof.usercode.watchdog import OutOfTimeInCall
from matchproof.usercode.watching import unwatched_allowed

RUNS_PER_TASK = 4000
SECONDS_BEFORE_WORKERS = 0.3
SECONDS_TO_STOP = 1.5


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


@dataclass(frozen=True)
class Job:
    """`tracked` are the users' functions whose files a checkpoint must hear of."""

    engine: Engine
    statement: Statement
    scope: Scope
    tracked: Sequence[OwnFunction] = ()


def perform(job: Job, task: Task, settings: Settings) -> tuple[Tally, int]:
    """Work on a task for a bounded number of runs. Return the tally, and how many templates were begun."""
    total, done = Tally(), 0
    try:
        with (
            surroundings_noted(wanted=bool(job.tracked)) as noted,
            warnings_counted() as total.warned,
            settings.calls_watched(),
            unwatched_allowed(settings.only_refutes),
            time_limit(settings.deadline),
        ):
            while done < len(task.templates) and not total.evidence and total.runs < RUNS_PER_TASK:
                settings.check_clock()
                shape, budget = job.scope.shape(task.templates[done]), RUNS_PER_TASK - total.runs
                tally = job.engine.decide(job.statement, job.scope, shape, task.trail, task.floor, budget, settings)
                total.add(tally)
                total.evidence, total.untried, done = tally.evidence, tally.untried, done + 1
    except OutOfTime as stop:
        stop.covered += total.covered
        raise
    total.sources = noted | users_sources(job.tracked)
    return total, done


class Covering:
    """One job, with the workers and the checkpoint that its sizes share. `share` is how far the last size has got.

    `splits` adds up those of all its tasks, finished or not.
    """

    def __init__(self, job: Job, settings: Settings, workers: Workers, checkpoint: Checkpoint | None) -> None:
        self.job, self.settings, self.workers, self.checkpoint = job, settings, workers, checkpoint
        self._began = time.monotonic()
        self.share = ZERO
        self.splits: Counter[Line] = Counter()

    def cover(self, size: Size) -> Tally:
        """Search the whole size, and check that what was covered is exactly the size."""
        scope = self.job.scope
        self._templates = self._markets = 0
        self.share = ZERO
        fresh = self._batches(size)
        waiting: list[Task] = []
        running: dict[Future[Any], Task] = {}
        total = Tally()
        first_stop: Task | None = None
        reason: Tally | MatchproofError = total
        while True:
            while len(running) < (2 * self.workers.slots if self._spread() else 1):
                task = heapq.heappop(waiting) if waiting else None if first_stop else next(fresh, None)
                if task is None:
                    break
                if first_stop is None or task < first_stop:
                    running[self._start(size, task)] = task
            if not running:
                break
            self._check_clock(size, total, running)
            for future, result in self.workers.finished(running).items():
                task = running.pop(future)
                if isinstance(result, OutOfTime):
                    self._stop(size, total, running, result)
                if isinstance(result, MechanismFault) and result.fault == "hang":
                    raise result  # each earlier task might take as long again
                if isinstance(result, MatchproofError) or result[0].evidence:
                    if first_stop is None or task < first_stop:
                        first_stop, reason = task, result if isinstance(result, MatchproofError) else result[0]
                    continue
                tally, done = result
                total.add(tally)
                self.splits.update(tally.splits)
                add_warnings(tally.warned)
                for rest in _remainder(task, tally, done):
                    heapq.heappush(waiting, rest)
                self._note(size, task, tally, done, total)
            running = {future: task for future, task in running.items() if first_stop is None or task < first_stop}
        if isinstance(reason, MatchproofError):
            raise reason
        if first_stop:
            return Tally(evidence=reason.evidence)
        promised = scope.template_count(size)
        if self._templates != promised or total.covered != self._markets:
            found = f"{total.covered} of {self._markets} markets in {self._templates} of {promised} templates"
            raise CoverageError(f"the coverage sum is wrong at {scope.size_name(size)}: {found}")
        return total

    def _check_clock(self, size: Size, total: Tally, running: Collection[Future[Any]]) -> None:
        try:
            self.settings.check_clock()
        except OutOfTime as stop:
            self._stop(size, total, running, stop)

    def _stop(self, size: Size, total: Tally, running: Collection[Future[Any]], stop: OutOfTime) -> NoReturn:
        """Time has run out. The tasks under way are stopping too, and know how far they got."""
        covered = total.covered
        results = [stop, *self.workers.finished_within(running, SECONDS_TO_STOP)]
        for result in results:
            covered += result[0].covered if isinstance(result, tuple) else getattr(result, "covered", 0)
            self.splits.update(result[0].splits if isinstance(result, tuple) else getattr(result, "splits", None))
        self._measure(size, covered)
        raise next((result for result in results if isinstance(result, OutOfTimeInCall)), OutOfTime())

    def _measure(self, size: Size, covered: Q) -> None:
        if self._markets:
            # Templates not yet listed are taken to be like those that were.
            promised = self.job.scope.template_count(size)
            self.share = covered * self._templates / (self._markets * promised)

    def _batches(self, size: Size) -> Iterator[Task]:
        engine, scope = self.job.engine, self.job.scope
        templates = iter(scope.templates(size))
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
        return self.workers.submit(perform, task, self.settings.for_worker())

    def _note(self, size: Size, task: Task, tally: Tally, done: int, total: Tally) -> None:
        if self.checkpoint:
            self.checkpoint.record(_key(size, task), tally, done)
        if self.settings.progress:
            self._measure(size, total.covered)
            self.settings.progress(self.job.scope.size_name(size), float(self.share))


def _remainder(task: Task, tally: Tally, done: int) -> Iterator[Task]:
    for trail, floor in tally.untried:
        yield Task(task.first + done - 1, trail, floor, task.templates[done - 1 : done])
    if done < len(task.templates):
        yield Task(task.first + done, templates=task.templates[done:])


def _key(size: Size, task: Task) -> str:
    return f"{size}/{task.first}/{'.'.join(str(choice) for choice, _, _ in task.trail)}"
