"""Progress on standard error: one rewritten line on a terminal, an occasional line in a log."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from matchproof.markets.display import printable
from matchproof.search.runtime.unfinished import duration

_BAR = 20
_SECONDS_BEFORE_A_FORECAST = 2


class Coverage:
    """Says how far a search has got in its current size, and how long the rest will take at that pace."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._size, self._share, self._since = "", 0.0, (0.0, 0.0)

    def in_words(self, size: str, share: float) -> str:
        now = self._clock()
        if size != self._size or share < self._since[1] or self._share >= 1:
            self._size, self._since = size, (now, share)
        self._share = share
        spent, gained = now - self._since[0], share - self._since[1]
        text = f"size {size}: {share:.1%} of profiles covered"
        if spent < _SECONDS_BEFORE_A_FORECAST or gained <= 0 or share >= 1:
            return text
        return f"{text}, {duration(spent * (1 - share) / gained)} left"


@contextmanager
def progress_line(*, log_seconds: float = 10) -> Iterator[Callable[[str, float], None]]:
    # No thread redraws the line: worker processes are forked while it shows.
    live = sys.stderr.isatty()
    pause = 0.1 if live else log_seconds
    due = time.monotonic() + pause

    def show(text: str, share: float) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        due = time.monotonic() + pause
        if live:
            line = f"[{'#' * int(_BAR * min(share, 1)):<{_BAR}}] {printable(text)}"
            print(f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True)
        else:
            print(printable(text), file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
