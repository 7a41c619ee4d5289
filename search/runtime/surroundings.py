"""What a user's function learns from outside: files, listings of folders, and environment variables."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from types import FrameType
from typing import Any

from matchproof.usercode.places import is_ours
from matchproof.usercode.rewriting.swapping import Replaced
from matchproof.usercode.signals import RUNNING
from matchproof.usercode.workspaces import is_installed

FILE, LISTING, EXISTENCE, VARIABLE = "file", "listing of", "existence of", "environment variable"
Fact = tuple[str, str]
"""One of those four, and a path or a name."""

_NOTED: list[dict[Fact, str]] = []


def digest(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()


def state_of(sort: str, name: str) -> str:
    """A hash. A missing file counts as empty, as the `__init__.py` of a bare folder does."""
    if sort in (VARIABLE, EXISTENCE):
        return digest(ascii(os.environ.get(name) if sort == VARIABLE else os.path.exists(name)).encode())
    with suppress(OSError):
        if sort == LISTING:
            return digest(ascii(sorted(os.listdir(name))).encode())
        with open(name, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return digest(b"")


@contextmanager
def surroundings_noted(*, wanted: bool) -> Iterator[dict[Fact, str]]:
    """The state of each fact that a user's function asks about meanwhile, as it was the first time."""
    if not wanted:
        yield {}
        return
    _listen()
    stat, look_up = os.stat, type(os.environ).__getitem__

    def noting_stat(path: Any, **keywords: Any) -> os.stat_result:
        _note_path(EXISTENCE, path)
        return stat(path, **keywords)

    def noting_look_up(environment: Any, name: str) -> str:
        _note(VARIABLE, os.fsdecode(name))
        return look_up(environment, name)

    # These two raise no audit event.
    rows = [
        (partial(setattr, os, "stat"), stat, noting_stat),
        (partial(setattr, type(os.environ), "__getitem__"), look_up, noting_look_up),
    ]
    _NOTED.append({})
    try:
        with Replaced(rows):
            yield _NOTED[-1]
    finally:
        _NOTED.pop()


@cache
def _listen() -> None:
    """Python cannot take an audit hook away again, so there is only ever one."""
    sys.addaudithook(_note_event)


def _note_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _NOTED:
        return
    if event == "sqlite3.connect" or (event == "open" and not arguments[2] & (os.O_WRONLY | os.O_TRUNC)):  # not a log
        _note_path(FILE, arguments[0])
    elif event in ("os.listdir", "os.scandir") and not _looks_for_modules(sys._getframe(1)):
        _note_path(LISTING, arguments[0] or ".")


def _looks_for_modules(caller: FrameType) -> bool:
    return is_ours(caller) or "importlib" in caller.f_code.co_filename


def _note_path(sort: str, given: Any) -> None:
    if not RUNNING or isinstance(given, int):
        return
    path = os.path.abspath(os.fsdecode(given))
    if not (path.endswith(".pyc") or path.startswith(("/proc/", "/sys/"))):
        _note(sort, path)


def _note(sort: str, name: str) -> None:
    if not _NOTED or not RUNNING or (sort, name) in _NOTED[0]:
        return
    noted, _NOTED[:] = list(_NOTED), []  # what we ask in turn is not her asking
    try:
        is_stream = sort == FILE and os.path.exists(name) and not os.path.isfile(name)
        if sort == VARIABLE or not (is_stream or is_installed(name)):
            noted[0][sort, name] = state_of(sort, name)
    finally:
        _NOTED[:] = noted
