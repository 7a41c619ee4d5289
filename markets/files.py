"""The records in a file, whatever its format."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matchproof.markets import preflib
from matchproof.markets.errors import InputError, located
from matchproof.markets.text import parse_json, read_text

LINE_SUFFIXES = (".jsonl", ".ndjson")


@dataclass(frozen=True)
class Record:
    """One JSON value and where it stands. A damaged line carries its error, so that the other lines still run."""

    place: str
    content: Any

    def data(self) -> Any:
        if isinstance(self.content, InputError):
            raise self.content
        return self.content


def read_records(path: Path, *, encoding: str | None = None, break_ties: bool = False) -> list[Record]:
    suffix = path.suffix.lower()
    with located(str(path)):
        text = read_text(path, encoding)
        if not text.strip():
            raise InputError("the file is empty")
        if suffix in preflib.SUFFIXES:
            return [Record(str(path), preflib.read_preflib(text, break_ties=break_ties))]
        if suffix in LINE_SUFFIXES:
            return list(_lines(path, text))
        return [Record(str(path), parse_json(text))]


def _lines(path: Path, text: str) -> Iterator[Record]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            try:
                content = parse_json(line, number)
            except InputError as error:
                content = error
            yield Record(f"{path}, line {number}", content)
