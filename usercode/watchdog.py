"""A thread that stops another at its time limit, or when a call of a user's function does not return.

It raises an exception in the watched thread, which works on every system and needs no alarm signal.
"""

from __future__ import annotations

import ctypes
import logging
import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

from matchproof.markets.errors import OutOfTime
from matchproof.usercode import last_words
from matchproof.usercode.functions import MechanismFault
from matchproof.usercode.places import calls_in, stack_in, whereabouts
from matchproof.usercode.signals import CHANGING, received, remember, wake_main_thread

HANG_SECONDS = 12.0
_LONG_SECONDS = 1.0
_TICK_SECONDS = 0.1
_BOOKKEEPING = ("contextlib", "matchproof.usercode.functions")
"""An exception that is raised in these could skip the end of a block."""
_FRAGILE = ("__del__", "from_param", "gc_callback")
"""One in a finaliser is lost, and one in ctypes is garbled."""


class _Alarm(BaseException):
    """No `except` in a user's function may hide it. Python creates it in the watched thread."""

    def __init__(self) -> None:
        remember(self)


class TimeUp(_Alarm):
    pass


class _Hung(_Alarm):
    pass


class OutOfTimeInCall(OutOfTime):
    """Time ran out within one long call, so the pace of the search says nothing of the rest."""


def out_of_time_in_call(where: str) -> OutOfTimeInCall:
    return OutOfTimeInCall(f"time ran out in one call of your function, which had not returned {where}")


def hang(where: str) -> MechanismFault:
    waited = f"One call of your function had not returned after {HANG_SECONDS:g} s (--timeout allows longer calls)"
    return MechanismFault("hang", f"{waited}, and was {where}")


class _Watchdog(threading.Thread):
    """It watches the thread that makes it, below the frame `base`."""

    def __init__(self, base: FrameType, calls_until: float | None) -> None:
        super().__init__(name="matchproof-watchdog", daemon=True)
        self._watched, self._base, self._calls_until = threading.get_ident(), base, calls_until
        self.deadlines: list[float] = []
        self.ended = threading.Event()
        self.raised: type[_Alarm] | None = None
        self.long_call: str | None = None
        self._call: FrameType | None = None
        self._age = self._call_age = self._raised_at = 0.0
        self._raised_in: tuple[FrameType, int] | None = None
        self._warned = False

    def run(self) -> None:
        clock, work = time.monotonic(), time.process_time()
        while not self.ended.wait(_TICK_SECONDS):
            # Time for which the process was suspended is not held against a call.
            passed = time.monotonic() - clock
            passed = min(passed, max(time.process_time() - work, 1))
            clock, work = time.monotonic(), time.process_time()
            self._look(passed)
            # Compiled code that lets other threads run may never let the alarm in. Silence gets the process killed.
            if not self.raised or self._age - self._raised_at < _LONG_SECONDS or not self._is_still_in_c():
                self.report()

    def _is_still_in_c(self) -> bool:
        stack = stack_in(self._watched)
        return bool(stack) and self._raised_in == (stack[0], stack[0].f_lasti)

    def report(self) -> None:
        patient = self._calls_until is not None
        left = self._calls_until - time.time() if self._calls_until else HANG_SECONDS - self._call_age
        last_words.renew(self.ended, left, patient, self.long_call)

    def _look(self, passed: float) -> None:
        if not (stack := stack_in(self._watched, self._base)):
            return
        frame, instruction = stack[0], stack[0].f_lasti
        self._age += passed
        if not self.raised:
            self._time_the_call(stack, passed)
        if (alarm := self._due()) and _can_stop(stack, self._call is not None):
            # Threads cannot switch between the comparison and the call, so the stack is still the one that was seen.
            thread, error = ctypes.c_ulong(self._watched), ctypes.py_object(alarm)
            raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
            if stack_in(self._watched, self._base) == stack and frame.f_lasti == instruction and self.deadlines:
                if not self.raised:
                    self._raised_at, self._raised_in = self._age, (frame, instruction)
                self.raised = alarm
                raise_in(thread, error)
                if self._call and self._watched == threading.main_thread().ident:
                    wake_main_thread()

    def _time_the_call(self, stack: Sequence[FrameType], passed: float) -> None:
        calls = calls_in(stack)
        call = calls[-1] if calls else None
        debugged = any(frame.f_globals.get("__name__") == "bdb" for frame in stack)
        if call is None or call is not self._call or debugged:
            self._call, self._call_age, self.long_call = call, 0, None
            return
        self._call_age += passed
        if self._call_age >= min(_LONG_SECONDS, HANG_SECONDS, self._age / 2):
            self.long_call = whereabouts(stack, call)
        if self._calls_until and self._call_age >= HANG_SECONDS and not self._warned:
            self._warned = True
            warning = "matchproof: one call of your function has not returned after %g s, and is %s"
            logging.getLogger("matchproof").warning(warning, HANG_SECONDS, self.long_call)

    def _due(self) -> type[_Alarm] | None:
        now = time.time() - _TICK_SECONDS  # a search that looks at the clock stops more neatly by itself
        if self._calls_until is None and self._call_age >= HANG_SECONDS:
            return _Hung
        if self._calls_until and now >= self._calls_until and self._call_age >= _LONG_SECONDS:
            return TimeUp
        return TimeUp if now >= min(self.deadlines, default=float("inf")) else None

    def reason(self) -> MechanismFault | OutOfTime:
        """Why the alarm was raised. It is raised again only if it is still due."""
        raised, where = self.raised, self.long_call
        self.raised, self.long_call, self._call, self._call_age = None, None, None, 0
        if where is None:
            return OutOfTime()
        return hang(where) if raised is _Hung else out_of_time_in_call(where)


def _can_stop(stack: Sequence[FrameType], in_call: bool) -> bool:
    modules = [frame.f_globals.get("__name__") for frame in stack]
    if not stack or modules[0] in _BOOKKEEPING or any(frame.f_code.co_name in _FRAGILE for frame in stack):
        return False
    if not in_call and "importlib._bootstrap" in modules:  # half a library would stay imported
        return False
    return {__name__, last_words.__name__, *CHANGING}.isdisjoint(modules)


_watchdogs: dict[int, _Watchdog] = {}
"""By the thread that each watches."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_watchdogs.clear)


@contextmanager
def watched(deadline: float | None, calls_until: float | None) -> Iterator[None]:
    """Raise `OutOfTime` at the deadline, even out of code that never looks at the clock. Times are by `time.time`.

    A call of a user's function may last until `calls_until`; with None, a long one is a `MechanismFault`. Where
    blocks are nested, the outermost settles that.
    """
    thread = threading.get_ident()
    if thread not in _watchdogs:
        _watchdogs[thread] = _Watchdog(sys._getframe(2), calls_until)
        _watchdogs[thread].start()
        _watchdogs[thread].report()
    watchdog = _watchdogs[thread]
    watchdog.deadlines.append(deadline or float("inf"))
    try:
        yield
    except (_Alarm, Exception) as error:
        # A library that the alarm passes through may turn it into an error of its own.
        if not watchdog.raised:
            raise
        received()
        reason = watchdog.reason()
        if isinstance(error, OutOfTime) and isinstance(reason, OutOfTime):
            reason.covered, reason.splits = error.covered, error.splits
        raise reason from None
    finally:
        watchdog.deadlines.pop()
        watchdog.raised = None
        if not watchdog.deadlines:
            _watchdogs.pop(thread, None)
            last_words.stop(watchdog.ended)
