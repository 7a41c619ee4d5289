"""Checkpoints: the tallies of finished tasks. Tasks split alike on every run, so resuming is looking them up."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from matchproof.checker.files import canonical, checksum
from matchproof.checker.saving import write_atomically
from matchproof.formats.text import parse_json, read_text
from matchproof.markets.errors import InputError, located
from matchproof.markets.numbers import Q
from matchproof.search.runtime.fingerprints import folder_of, our_source, users_sources, values_of
from matchproof.search.runtime.surroundings import VARIABLE, Fact, state_of
from matchproof.search.runtime.tally import Tally

FORMAT = 1
SECONDS_BETWEEN_WRITES = 2.0


class Checkpoint:
    """It is tied to the query, to matchproof's source, to the values in `subjects`, and to the user's `functions`.

    A function may import or read a file at any time, so each task says which it has, and all are checked.
    """

    def __init__(self, path: Path, query: dict[str, Any], *subjects: object) -> None:
        values, self.functions = values_of(*subjects)
        self._path, self._folder = path, folder_of(self.functions)
        self._header = {"checkpoint": FORMAT, "query": json.loads(canonical(query)), "code": our_source() + values}
        self._sources: dict[str, dict[str, str]] = {}
        self._tasks: dict[str, Any] = {}
        if path.exists():
            with located(str(path)):
                self._load()
        self._note_sources(users_sources(self.functions))
        self.reused = 0
        self.save()

    def _load(self) -> None:
        data = parse_json(read_text(self._path, "utf-8"))
        if not isinstance(data, dict) or data.get("checkpoint") != FORMAT:
            raise InputError("this is not a checkpoint; name another file")
        try:
            intact = data.get("checksum") == checksum(data)
        except TypeError:
            intact = False
        if not intact:
            raise InputError("the checkpoint is damaged; delete it")
        if not str(data.get("code")).startswith(our_source()):
            raise _changed("it was written by another matchproof")
        if data.get("query") != self._header["query"]:
            raise InputError("the checkpoint is from another query; name another file, or delete it")
        for sort, states in data["sources"].items():
            for name, recorded in states.items():
                if state_of(sort, name if sort == VARIABLE else os.path.join(self._folder, name)) != recorded:
                    raise _changed(f"the {sort} {name} differs")
        if data["code"] != self._header["code"]:
            raise _changed("your function, or a value that it uses, differs")
        self._sources, self._tasks = dict(data["sources"]), dict(data["tasks"])

    def _note_sources(self, sources: Mapping[Fact, str]) -> None:
        for (sort, name), hashed in sources.items():
            with suppress(ValueError):  # another drive
                name = name if sort == VARIABLE else os.path.relpath(name, self._folder)
            # The first hash stays: a file that is edited during the search is not what the earlier tasks ran.
            self._sources.setdefault(sort, {}).setdefault(name, hashed)

    def recall(self, key: str) -> tuple[Tally, int] | None:
        if key not in self._tasks:
            return None
        self.reused += 1
        covered, premise_met, runs, untried, done = self._tasks[key]
        trails = [(tuple(map(tuple, trail)), floor) for trail, floor in untried]
        return Tally(Q(covered), Q(premise_met), runs, untried=trails), done

    def record(self, key: str, tally: Tally, done: int) -> None:
        self._tasks[key] = [str(tally.covered), str(tally.premise_met), tally.runs, tally.untried, done]
        self._note_sources(tally.sources)
        if time.monotonic() >= self._next_write:
            self.save()

    def save(self) -> None:
        began = time.monotonic()
        data = {**self._header, "sources": self._sources, "tasks": self._tasks}
        write_atomically(self._path, canonical({**data, "checksum": checksum(data)}))
        self._next_write = time.monotonic() + max(SECONDS_BETWEEN_WRITES, 20 * (time.monotonic() - began))


def _changed(cause: str) -> InputError:
    return InputError(
        f"the code has changed since the checkpoint was written ({cause}); name another file, or delete it"
    )
