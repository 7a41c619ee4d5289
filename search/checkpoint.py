"""Checkpoints: the tallies of finished tasks. Tasks split alike on every run, so resuming is looking them up."""

from __future__ import annotations

import hashlib
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from matchproof.markets.errors import InputError, located
from matchproof.markets.numbers import Q
from matchproof.markets.text import parse_json, read_text, write_atomically
from matchproof.search.evidence import canonical, checksum
from matchproof.search.walking import Tally

FORMAT = 1
SECONDS_BETWEEN_WRITES = 2.0


class Checkpoint:
    def __init__(self, path: Path, query: dict[str, Any], code: str) -> None:
        self._path = path
        self._header = {"checkpoint": FORMAT, "query": json.loads(canonical(query)), "code": code}
        self._tasks: dict[str, Any] = self._load() if path.exists() else {}
        self.reused = 0
        self.save()

    def _load(self) -> dict[str, Any]:
        with located(str(self._path)):
            data = parse_json(read_text(self._path))
            if not isinstance(data, dict) or data.get("checkpoint") != FORMAT:
                raise InputError("this is not a checkpoint; name another file")
            if data.get("query") != self._header["query"]:
                raise InputError("the checkpoint is from another query; name another file, or delete it")
            if data.get("code") != self._header["code"]:
                raise InputError(
                    "the code has changed since the checkpoint was written; name another file, or delete it"
                )
            try:
                intact = data.get("checksum") == checksum(data)
            except TypeError:
                intact = False
            if not intact:
                raise InputError("the checkpoint is damaged; delete it")
        return dict(data["tasks"])

    def recall(self, key: str) -> tuple[Tally, int] | None:
        if key not in self._tasks:
            return None
        self.reused += 1
        covered, premise_met, runs, untried, done = self._tasks[key]
        trails = [(tuple(map(tuple, trail)), floor) for trail, floor in untried]
        return Tally(Q(covered), Q(premise_met), runs, untried=trails), done

    def record(self, key: str, tally: Tally, done: int) -> None:
        self._tasks[key] = [str(tally.covered), str(tally.premise_met), tally.runs, tally.untried, done]
        if time.monotonic() >= self._next_write:
            self.save()

    def save(self) -> None:
        began = time.monotonic()
        data = {**self._header, "tasks": self._tasks}
        write_atomically(self._path, canonical({**data, "checksum": checksum(data)}))
        self._next_write = time.monotonic() + max(SECONDS_BETWEEN_WRITES, 20 * (time.monotonic() - began))


def code_fingerprint(*values: object) -> str:
    """A hash of matchproof's source, and of the users' code and data that `values` can reach."""
    digest = hashlib.sha256()
    for layer in ("markets", "mechanisms", "properties", "smt", "search", "theorems"):
        for path in sorted(Path(__file__).parents[1].joinpath(layer).rglob("*.py")):
            digest.update(path.read_bytes())
    for fact in _reachable(values, {}):
        digest.update(fact.encode(errors="replace"))
    return digest.hexdigest()


def _is_installed(module: str | None) -> bool:
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    root = (module or "").split(".")[0]
    return root == "matchproof" or root in sys.stdlib_module_names or "site-packages" in file


def _reachable(value: Any, seen: dict[int, Any]) -> Iterator[str]:
    if value is None or isinstance(value, str | bytes | int | float) or hasattr(type(value), "denominator"):
        yield repr(value)
        return
    if id(value) in seen:
        return
    seen[id(value)] = value
    parts: list[Any]
    if isinstance(value, CodeType):
        parts = [value.co_code, value.co_consts, value.co_names]
    elif isinstance(value, FunctionType | ModuleType | type):
        parts = _parts_of_definition(value)
    elif isinstance(value, dict):
        parts = [*value.keys(), *value.values()]
    elif isinstance(value, list | tuple | set | frozenset):
        parts = list(value) if isinstance(value, list | tuple) else sorted(value, key=repr)
    else:
        wrapped = [getattr(value, name, None) for name in ("func", "args", "keywords", "__func__", "__self__")]
        parts = [type(value), getattr(value, "__dict__", None), *wrapped]
    for part in parts:
        yield from _reachable(part, seen)


def _parts_of_definition(value: Any) -> list[Any]:
    if _is_installed(value.__name__ if isinstance(value, ModuleType) else value.__module__):
        return [value.__name__]
    if not isinstance(value, FunctionType):
        return [item for name, item in vars(value).items() if callable(item) or not name.startswith("__")]
    used = [value.__globals__[name] for name in _names_in(value.__code__) if name in value.__globals__]
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
