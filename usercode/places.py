"""Naming the line of a user's code, or of a library that it calls, at which something happened."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from types import FrameType

from matchproof.markets.display import data_in_words
from matchproof.markets.market import Market
from matchproof.usercode.workspaces import is_installed

_CALLER = str(Path(__file__).with_name("functions.py"))


def is_ours(frame: FrameType) -> bool:
    return bool(frame.f_globals.get("__name__", "").partition(".")[0] == "matchproof")


def stack_of(frame: FrameType | None, base: FrameType | None = None) -> Iterator[FrameType]:
    """The frame and its callers, as far as `base`."""
    while frame is not None and frame is not base:
        yield frame
        frame = frame.f_back


def stack_in(thread: int, base: FrameType | None = None) -> list[FrameType]:
    """That of another thread, innermost first.

    Python 3.11 may collect garbage while it makes an object for a frame. A finaliser can then let the other thread run
    on and free that frame, which corrupts memory.
    """
    collects = gc.isenabled()
    gc.disable()
    try:
        return list(stack_of(sys._current_frames().get(thread), base))
    finally:
        if collects:
            gc.enable()


def stack_from(frame: FrameType | None) -> Iterator[tuple[FrameType, int]]:
    """The frames and their lines, innermost first, as far as the call of a user's function."""
    for inner in takewhile(lambda caller: caller.f_code.co_filename != _CALLER, stack_of(frame)):
        yield inner, inner.f_lineno


def is_call(file: str, function: str) -> bool:
    """Whether this is the frame from which every function of a user's is called."""
    return function == "__call__" and file == _CALLER


def calls_in(stack: Sequence[FrameType]) -> list[FrameType]:
    return [frame for frame in stack if is_call(frame.f_code.co_filename, frame.f_code.co_name)]


def place_of(stack: Iterable[tuple[FrameType, int]]) -> str:
    """The innermost line that is not ours. If that is a library's, then also the user's own line that led there."""
    foreign = ((frame, line) for frame, line in stack if not is_ours(frame))
    return place_among((frame.f_code.co_filename, frame.f_globals.get("__name__", ""), line) for frame, line in foreign)


def place_among(lines: Iterable[tuple[str, str, int]]) -> str:
    """The same, from the file, module and number of each line that is not ours."""
    library = ""
    for file, module, line in lines:
        if file.startswith("<frozen"):
            continue
        if not is_installed(file):
            own = f"{Path(file).name}, line {line}"
            return f"{library} (called from {own})" if library else own
        package = module.rpartition(".")[0].replace(".", "/")
        library = library or f"{Path(package, Path(file).name).as_posix()}, line {line}"
    return library


def whereabouts(stack: Sequence[FrameType], call: FrameType) -> str:
    """The line that `call` has reached, and its market."""
    where = f"at {place_of((frame, frame.f_lineno) for frame in stack[: stack.index(call)]) or 'no line of Python'}"
    for argument in call.f_locals["arguments"]:
        if isinstance(argument, Market):
            return f"{where}. Market: {data_in_words(argument.written_out().to_dict())}"
    return where
