"""Threads take turns at calling matchproof, since Z3's terms and a user's modules are shared by the process."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import FrameType

from matchproof.usercode.places import calls_in, stack_in

_PATIENCE_SECONDS = 0.5


@dataclass
class _Turn:
    """`inner` is the turn among those threads for which the holder's function is waiting."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    holder: int | None = None
    inner: _Turn | None = None

    def waiting_call(self) -> FrameType | None:
        """The holder's call of a user's function, if that is waiting for another thread."""
        stack = stack_in(self.holder or 0)
        calls = calls_in(stack)
        return calls[0] if calls and stack[0].f_globals.get("__name__") == "threading" else None


_first = _Turn()


def _forget_other_threads() -> None:
    global _first
    _first = _Turn()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


@contextmanager
def own_turn() -> Iterator[None]:
    """Wait until no other thread is in a call. A call from within a user's function goes ahead."""
    thread = threading.get_ident()
    turn: _Turn | None = _first
    while turn is not None:
        if turn.holder == thread:
            yield
            return
        turn = turn.inner
    turn, seen = _first, None
    while not turn.lock.acquire(timeout=_PATIENCE_SECONDS):
        # A function that keeps waiting for a thread may be waiting for this one.
        call = turn.waiting_call()
        turn, seen = (turn.inner, None) if call and call is seen and turn.inner else (turn, call)
    try:
        turn.holder, turn.inner = thread, _Turn()
        yield
    finally:
        if turn.inner:
            with turn.inner.lock:
                turn.holder = turn.inner = None
        turn.lock.release()
