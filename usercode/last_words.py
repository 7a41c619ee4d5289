"""What a process of ours leaves in a file for its parent, in case it dies or sticks in compiled code.

Such code keeps every Python thread from running, the watchdog too. `faulthandler` can still write out the stack.
The market takes Python to write, so it is asked for only when the process is about to be killed.
"""

from __future__ import annotations

import ctypes
import faulthandler
import gc
import json
import os
import re
import signal
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from matchproof.usercode.places import calls_in, is_call, place_among, stack_in, whereabouts

_SILENT_SECONDS = 0.7
_STALE_SECONDS = 0.3
"""A watchdog that was only slow has wiped the stack from the file by then."""
_ANSWER_SECONDS = 1.0
_LAST_QUESTION = getattr(signal, "SIGUSR2", None)
"""Windows lacks it."""
_HEAD = 11
_FRAME = re.compile(r'File "(.*)", line (\d+) in (.*)')
_OUR_FOLDERS = tuple(
    str(Path(__file__).parent.parent / name) + os.sep
    for name in ("api", "checker", "logic", "markets", "mechanisms", "properties", "search", "smt", "usercode")
)
"""A written stack has files, and no modules."""

_lock = threading.Lock()
_file: int | None = None


def leave_in(path: Path) -> None:
    """From now on. This takes over `faulthandler`, so it is never for a caller's own process."""
    global _file
    with _lock:
        earlier, _file = _file, os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND)
        faulthandler.enable(_file)
        if _LAST_QUESTION:
            ctypes.CDLL(None).signal(_LAST_QUESTION, _name_the_call)
        _write(_file, False, None)
        if earlier is not None:
            os.close(earlier)


@ctypes.CFUNCTYPE(None, ctypes.c_int)
def _name_the_call(number: int) -> None:
    """A handler in C's sense, which is not put off. It may break the code that it stops, so it never returns."""
    try:
        gc.disable()
        _lock.acquire()
        stack = stack_in(threading.main_thread().ident or 0)  # the signal may come to any thread
        if _file is not None:
            _write(_file, False, whereabouts(stack, calls_in(stack)[-1]))
    finally:
        os.kill(os.getpid(), signal.SIGKILL)


def _write(file: int, patient: bool, long_call: str | None) -> None:
    """The head is `patient` and the process. It stays, as compiled code may take over between any two steps."""
    with suppress(OSError):  # a full disk must not end the search
        mark = b"%d%10d" % (patient, os.getpid())
        os.lseek(file, 0, os.SEEK_SET)
        if os.read(file, _HEAD) != mark:
            os.ftruncate(file, 0)
            os.write(file, mark)
        os.ftruncate(file, _HEAD)
        if long_call:
            os.write(file, json.dumps(long_call).encode() + b"\n")


def renew(ended: threading.Event, seconds: float, patient: bool, long_call: str | None) -> None:
    """Have the stack written if this is not called again until a little after `seconds`."""
    with _lock, suppress(RuntimeError, MemoryError):  # the timer is a thread, for which memory may be lacking
        if _file is not None and not ended.is_set():
            _write(_file, patient, long_call)
            faulthandler.dump_traceback_later(min(max(seconds, 0), 10**6) + _SILENT_SECONDS, file=_file)


def stop(ended: threading.Event) -> None:
    with _lock:
        ended.set()
        if _file is not None:
            faulthandler.cancel_dump_traceback_later()
            _write(_file, False, None)


def _before_fork() -> None:
    """A child would wait for ever for the timer's thread, which it does not inherit."""
    _lock.acquire()
    if _file is not None:
        faulthandler.cancel_dump_traceback_later()


def _in_child() -> None:
    global _file
    if _file is not None:
        faulthandler.disable()
    _file = None
    _lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_lock.release, after_in_child=_in_child)


@dataclass(frozen=True)
class LastWords:
    """`long_call` is the watchdog's last sight of one. `line` is where a call was when the stack was written."""

    patient: bool = False
    long_call: str | None = None
    line: str | None = None
    stuck: bool = False

    def with_market(self, path: Path) -> LastWords:
        """For a process that is stuck, and will not outlive the question."""
        if self.long_call or not _LAST_QUESTION:
            return self
        with suppress(OSError, ValueError):
            os.kill(int(path.read_bytes()[1:_HEAD]), _LAST_QUESTION)
        end = time.monotonic() + _ANSWER_SECONDS
        while not (long_call := self.read(path).long_call) and time.monotonic() < end:
            time.sleep(0.02)
        return replace(self, long_call=long_call)

    @classmethod
    def read(cls, path: Path) -> LastWords:
        try:
            text = path.read_text(errors="replace")
            stale = time.time() - path.stat().st_mtime > _STALE_SECONDS
            patient, long_call, stacks = text.startswith("1"), None, text[_HEAD:]
            if stacks.startswith('"'):
                quoted, _, stacks = stacks.partition("\n")
                long_call = json.loads(quoted)
        except (OSError, ValueError):  # it is being written
            return cls()
        for stack in stacks.split("\n\n"):
            places: list[tuple[str, str, int]] = []
            for escaped, number, function in _FRAME.findall(stack):
                file = re.sub(r"\\(?:x(\w{2})|u(\w{4}))", lambda code: chr(int(code[1] or code[2], 16)), escaped)
                if is_call(file, function):
                    line = f"at {place_among(places) or 'no line of Python'}"
                    return cls(patient, long_call, line, stale and stacks.startswith("Timeout"))
                if not file.startswith(_OUR_FOLDERS):
                    places.append((file, "", int(number)))
        return cls(patient, long_call)
