"""Work in local processes, or on a Dask cluster. Whatever becomes of a worker, the caller gets an answer."""

from __future__ import annotations

import multiprocessing
import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Self, TypeVar
from uuid import uuid4

from matchproof.markets.errors import InputError, MatchproofError, Undecided, shown
from matchproof.search.runtime.cluster import Cluster
from matchproof.search.runtime.fingerprints import our_source
from matchproof.search.runtime.processes import begin_child, why_dead, why_stuck
from matchproof.search.runtime.settings import Settings
from matchproof.usercode.files import one_call
from matchproof.usercode.functions import MechanismFault
from matchproof.usercode.last_words import LastWords, leave_in
from matchproof.usercode.signals import interrupts_sent

FORKS = sys.platform == "linux"
"""Forking spares each worker the imports, and gives it the user's function just as it is."""
GRACE_SECONDS = 5
"""How long a worker may take beyond a time limit, to start and to answer."""
_CLUSTER_LOST = "the cluster has lost its scheduler or all its workers"

Value = TypeVar("Value")
_SHARED: dict[str, Any] = {}


@dataclass(frozen=True)
class _Parcel:
    """What all tasks share. A forked worker has it already, and any other unpacks it once for each call."""

    key: str
    payload: bytes = b""
    software: tuple[str, str] | None = None

    def opened(self) -> Any:
        if self.key not in _SHARED:
            if self.software != _software():
                raise InputError("a worker runs another matchproof or Python; install the same on every machine")
            _SHARED.clear()
            _SHARED[self.key] = pickle.loads(self.payload)
        return _SHARED[self.key]


def _software() -> tuple[str, str]:
    return our_source(), sys.implementation.cache_tag


def _work(function: Callable[..., Any], parcel: _Parcel, *arguments: Any) -> Any:
    try:
        with one_call():
            return function(parcel.opened(), *arguments)
    except KeyboardInterrupt:
        raise Undecided("a worker was interrupted") from None


def finished_future(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Run now, and wrap the result, or one of our own errors, as a worker would."""
    future: Future[Any] = Future()
    try:
        future.set_result(function(*arguments))
    except MatchproofError as error:
        future.set_exception(error)
    return future


def _result_of(future: Future[Value]) -> Value | MatchproofError:
    """What a finished task gave. Any mishap on the way leaves it undecided."""
    try:
        return future.result()
    except MatchproofError as error:
        return error
    except CancelledError:
        return Undecided(_CLUSTER_LOST)
    except Exception as error:
        return Undecided(f"a worker failed ({type(error).__name__}: {shown(error, 300)})")


class Workers:
    """They call `function(shared, *arguments)`, and start on first use, so that a short search never pays for them."""

    def __init__(self, settings: Settings, shared: object) -> None:
        self._settings, self._shared, self._key = settings, shared, uuid4().hex
        self._executor: Cluster | _Processes | None = None
        self._parcel: _Parcel | None = None
        self.slots = settings.jobs

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, KeyboardInterrupt) and isinstance(self._executor, _Processes):
            self._executor.name_long_call(error)
        if self._executor:
            self._executor.shutdown()
        _SHARED.pop(self._key, None)

    def _start(self) -> tuple[Cluster | _Processes, _Parcel]:
        address = self._settings.cluster
        if self._parcel is None and not address and FORKS:
            _SHARED[self._key], self._parcel = self._shared, _Parcel(self._key)
        elif self._parcel is None:
            from matchproof.usercode.packing import packed

            self._parcel = _Parcel(self._key, packed(self._shared), _software())
        if self._executor is None:
            self._executor = Cluster(address, self._settings.timeout) if address else _Processes(self.slots)
            self.slots = self._executor.slots
        return self._executor, self._parcel

    def submit(self, function: Callable[..., Value], *arguments: Any) -> Future[Value]:
        executor, parcel = self._start()
        try:
            return executor.submit(_work, function, parcel, *arguments)
        except Exception as error:
            failed: Future[Value] = Future()
            failed.set_exception(CancelledError() if self._lost else error)
            return failed

    @property
    def _lost(self) -> bool:
        return isinstance(self._executor, Cluster) and self._executor.lost

    def finished(self, futures: Collection[Future[Value]]) -> dict[Future[Value], Value | MatchproofError]:
        """What each gave, of those that end within a moment or never will."""
        wait(futures, timeout=0.2, return_when=FIRST_COMPLETED)
        results: dict[Future[Value], Value | MatchproofError] = {}
        for future in futures:
            done = future.done()
            if isinstance(self._executor, _Processes) and (mishap := self._executor.mishap(future, done)):
                results[future] = mishap
            elif done:
                results[future] = _result_of(future)
            elif self._lost:
                results[future] = Undecided(_CLUSTER_LOST)
        return results

    def finished_within(self, futures: Collection[Future[Value]], seconds: float) -> list[Value | MatchproofError]:
        results: dict[Future[Value], Value | MatchproofError] = {}
        end = time.monotonic() + seconds
        while (running := set(futures) - results.keys()) and time.monotonic() < end:
            results |= self.finished(running)
        return list(results.values())

    def each(
        self, function: Callable[..., Value], count: int, settings: Settings, *arguments: Any
    ) -> Iterator[Value | Undecided | MechanismFault]:
        """`function(shared, k, settings, *arguments)` for each k in order, each with the whole of the time limit."""
        self._start()
        results: dict[int, Value | MatchproofError] = {}
        running: dict[Future[Value], tuple[int, float]] = {}
        stuck: list[Future[Value]] = []
        begun = 0
        patience = settings.timeout + GRACE_SECONDS if settings.timeout and not settings.cross_check else float("inf")
        for wanted in range(count):
            while wanted not in results:
                stuck = [future for future in stuck if not future.done()]
                while begun < count and len(running) + len(stuck) < self.slots:
                    running[self.submit(function, begun, settings, *arguments)] = begun, time.monotonic() + patience
                    begun += 1
                if not running:
                    results[begun], begun = self._silence(), begun + 1
                for future, result in self.finished(running).items():
                    results[running.pop(future)[0]] = result
                for future in [future for future, (_, due) in running.items() if time.monotonic() > due]:
                    if isinstance(self._executor, _Processes):
                        future.cancel()  # this kills its worker, and another takes its place
                    else:
                        stuck.append(future)
                    results[running.pop(future)[0]] = self._silence()
            result = results.pop(wanted)
            if isinstance(result, MatchproofError) and not isinstance(result, Undecided | MechanismFault):
                raise result
            yield result

    def _silence(self) -> Undecided:
        return Undecided(_CLUSTER_LOST if self._lost else "a worker gave no answer in time")


class _Processes:
    """A pool in which one worker can die or be killed, and the others go on."""

    def __init__(self, slots: int) -> None:
        from pebble import ProcessPool

        self.slots = slots
        self._folder = tempfile.TemporaryDirectory(prefix="matchproof-", ignore_cleanup_errors=True)
        self._last_words: dict[Future[Any], Path] = {}
        context = copy(_context())
        context.Process = _Worker
        self._pool = ProcessPool(slots, initializer=begin_child, context=context)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        path = Path(self._folder.name, uuid4().hex)
        future: Future[Any] = self._pool.schedule(_work_locally, (path, function, *arguments))
        self._last_words[future] = path
        return future

    def mishap(self, future: Future[Any], done: bool) -> MatchproofError | None:
        """Why the task has no result, if its worker is dead or stuck."""
        from pebble import ProcessExpired

        if future not in self._last_words:
            return None
        words = LastWords.read(self._last_words[future])
        if done:
            with suppress(OSError):
                self._last_words.pop(future).unlink()
            error = future.exception()
            return why_dead(words, error.exitcode, "a worker process") if isinstance(error, ProcessExpired) else None
        if words.stuck:
            why = why_stuck(words, self._last_words[future])
            future.cancel()
            return why
        return None

    def name_long_call(self, interrupt: KeyboardInterrupt) -> None:
        for path in self._last_words.values():
            if where := LastWords.read(path).long_call:
                interrupt.add_note(f"in your function, {where}")
                return

    def shutdown(self) -> None:
        self._pool.stop()
        self._pool.join()
        self._folder.cleanup()


def _work_locally(last_words: Path, function: Callable[..., Any], *arguments: Any) -> Any:
    leave_in(last_words)
    with interrupts_sent():
        return function(*arguments)


class _Worker(multiprocessing.Process):
    @staticmethod
    def _Popen(process: multiprocessing.process.BaseProcess) -> Any:
        # A spawned worker would run the caller's script again, and it has all it needs of that in its parcel.
        script = sys.modules["__main__"]
        sys.modules["__main__"] = script if FORKS else ModuleType("__main__")
        try:
            return _context().Process._Popen(process)
        finally:
            sys.modules["__main__"] = script

    @property
    def exitcode(self) -> int | None:
        """Pebble would wait for ever for the task of a worker that ended with status 0."""
        return 1 if super().exitcode == 0 else super().exitcode


def _context() -> Any:
    return multiprocessing.get_context("fork" if FORKS else "spawn")
