"""Progress on standard error: one rewritten line on a terminal, an occasional line in a log."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from matchproof.markets.display import printable

_BAR = 20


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
