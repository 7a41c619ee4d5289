"""A command runs in a child process, so that its time limit, Ctrl-C and exit status hold whatever code it runs."""

from __future__ import annotations

import atexit
import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from types import FrameType

from matchproof.search.runtime.processes import begin_child, why_dead, why_stuck
from matchproof.usercode.last_words import LastWords, leave_in

_SECONDS_TO_UNWIND = 2
_POLL_SECONDS = 0.1


def supervised(command: Callable[[], int]) -> int:
    """The command's exit status. If it has to be stopped, or dies, this raises the reason."""
    context = multiprocessing.get_context("fork") if hasattr(os, "fork") else multiprocessing.get_context("spawn")
    status = context.RawValue(ctypes.c_int, -1)
    give_up = float("inf")

    def pass_on(number: int, frame: FrameType | None) -> None:
        nonlocal give_up
        give_up = min(give_up, time.monotonic() + _SECONDS_TO_UNWIND)
        if child.pid and child.exitcode is None and sys.platform != "win32":  # there, the console tells both
            os.kill(child.pid, number)

    with tempfile.TemporaryDirectory(prefix="matchproof-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "last-words")
        child = context.Process(target=_work, args=(command, path, status))
        child.start()
        signal.signal(signal.SIGINT, pass_on)
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
        try:
            while child.exitcode is None and time.monotonic() < give_up:
                child.join(_POLL_SECONDS)
                if (words := LastWords.read(path)).stuck:
                    raise why_stuck(words, path)
        finally:
            child.kill()
            child.join()
        if status.value >= 0:
            return int(status.value)
        if give_up < float("inf"):
            raise KeyboardInterrupt
        raise why_dead(LastWords.read(path), child.exitcode or 0, "the process")


def _work(command: Callable[[], int], path: Path, status: ctypes.c_int) -> None:
    begin_child()
    leave_in(path)
    gc.freeze()
    sys.stdin = open(0, closefd=False)  # noqa: SIM115 (multiprocessing has closed it, and a debugger needs it)
    status.value = command()
    # Multiprocessing skips Python's own ending, which closes the files that a user's code left open.
    atexit._run_exitfuncs()
    gc.collect()
