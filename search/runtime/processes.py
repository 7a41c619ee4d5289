"""The life and death of our own processes: the workers, and the one that does the work of a command."""

from __future__ import annotations

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
from pathlib import Path
from typing import NoReturn

from matchproof.markets.errors import MatchproofError, Undecided
from matchproof.usercode.functions import MechanismFault
from matchproof.usercode.last_words import LastWords
from matchproof.usercode.signals import RUNNING
from matchproof.usercode.watchdog import hang, out_of_time_in_call

if sys.platform != "win32":
    import resource

_PR_SET_PDEATHSIG = 1
_OBJECTS_PER_COLLECTION = 10_000
"""At Python's usual pace, looking for garbage takes a twentieth of a long search."""
_exit = os._exit


def begin_child() -> None:
    """It ends with its parent, and `os._exit` in a user's function is a crash there, with a line and a market."""
    parent, process = multiprocessing.parent_process(), os.getpid()
    assert parent is not None

    def leave_with_parent() -> None:
        parent.join()
        _exit(1)

    def leave(status: int) -> NoReturn:
        if RUNNING and os.getpid() == process:
            raise SystemExit(f"os._exit({status})")
        _exit(status)

    threading.Thread(target=leave_with_parent, daemon=True).start()
    if sys.platform == "linux":  # this works in compiled code too, where no thread can run
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os._exit = leave
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


def why_stuck(words: LastWords, path: Path) -> MatchproofError:
    where = f"in compiled code {words.with_market(path).long_call or words.line}"
    return out_of_time_in_call(where) if words.patient else hang(where)


def why_dead(words: LastWords, status: int, who: str) -> MatchproofError:
    """A process that was killed from outside, as for want of memory, says nothing of a user's function."""
    how = f"signal {-status}" if status < 0 else f"status {status}"
    if words.line and not words.stuck:
        return MechanismFault("crash", f"the function ended its process with {how} {words.line}")
    return Undecided(f"{who} died ({how}){memory_limit()}")


def memory_limit() -> str:
    """A clause for a failure without a clear cause. Under this limit, libraries and threads fail in their own ways."""
    if sys.platform != "win32" and (most := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        return f"; memory may have run out, as ulimit -v allows {most // 10**6:,} MB"
    return ""
