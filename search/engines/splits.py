"""Which line of a user's code splits a search the most, and what she could write instead."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from math import log2
from pathlib import Path
from types import FrameType

from matchproof.search.engines.lazy import Explorer
from matchproof.search.runtime.tally import Line
from matchproof.usercode.places import is_ours
from matchproof.usercode.signals import RUNNING
from matchproof.usercode.trust import is_trusted

_WALKING = (
    "it reads a ranking from the top, so every order of the items that it passes is another case. For her favourite "
    "of some items, write ranking.best(items); to compare two, write ranking.prefers(a, b); to hand it to a helper "
    "or a library, pass the ranking itself and not list(ranking)"
)
_COUNTING = (
    "it asks for a position as a number, which depends on everything above it. To compare two items, write "
    "ranking.prefers(a, b); for her favourite of some, write ranking.best(items)"
)
_POINTING = (
    "it reads a ranking by position, so every order of the items before that position is another case. If it is "
    "looking for her favourite of those that remain, write ranking.best(remaining)"
)
_MEASURING = (
    "it asks for the length of a list, so every set of acceptable items is another case. Write ranking.best(items), "
    "which gives None when she accepts none of them"
)
_ADVICE = {
    **dict.fromkeys(("_descending", "order", "copy", "__add__", "__radd__", "__hash__", "__reversed__"), _WALKING),
    **dict.fromkeys(("index", "count"), _COUNTING),
    "__getitem__": _POINTING,
    "__len__": _MEASURING,
}
"""By the method of a ranking that her line calls. The others ask no more than they must."""
_LEAST_SHARE = 0.2


@contextmanager
def watched(explorer: Explorer, splits: Counter[Line]) -> Iterator[None]:
    """Charge each fork to the line that caused it. Forks multiply, so each counts by the logarithm of its options."""

    def charge(options: int) -> None:
        if RUNNING and (line := _line_of(sys._getframe())):
            splits[line] += round(100 * log2(options))

    explorer.on_fork = charge
    try:
        yield
    finally:
        explorer.on_fork = None


def _line_of(frame: FrameType | None) -> Line | None:
    method = ""
    while frame is not None:
        code = frame.f_code
        if is_ours(frame) or code.co_filename.startswith("<frozen"):
            method = code.co_name
        elif not is_trusted(code, frame.f_globals):
            return Path(code.co_filename).name, frame.f_lineno, method
        frame = frame.f_back
    return None


def advice(splits: Counter[Line]) -> list[str]:
    """A note on the line that splits the most, among those that could ask less."""
    wasteful = [(amount, line) for line, amount in splits.items() if line[2] in _ADVICE]
    if not wasteful or max(wasteful)[0] < _LEAST_SHARE * splits.total():
        return []
    file, number, method = max(wasteful)[1]
    return [f"The search was split most by {file}, line {number}: {_ADVICE[method]}."]
