"""The records in a file, whatever its format."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matchproof.formats import housing_table, preflib
from matchproof.formats.text import parse_json, read_text, tidy
from matchproof.markets.errors import InputError, located, shown

LINE_SUFFIXES = (".jsonl", ".ndjson")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
MAX_LINES = 1_000_000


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
    """The suffix names the format. Under any other suffix the text decides, and JSON is the default."""
    suffix = path.suffix.lower()
    with located(str(path)):
        if suffix in WORKBOOK_SUFFIXES:
            from matchproof.formats.workbook import read_workbook

            markets = read_workbook(path)
            return [
                Record(f"{path}, sheet {shown(sheet)}" if len(markets) > 1 else str(path), market)
                for sheet, market in markets.items()
            ]
        text = read_text(path, encoding)
        if not text or text.isspace():
            raise InputError("the file is empty")
        if suffix in LINE_SUFFIXES:
            return _line_records(path, text)
        unnamed = suffix not in (".json", *TABLE_SUFFIXES) and not text.lstrip().startswith(("{", "["))
        if suffix in preflib.SUFFIXES or (unnamed and preflib.names_alternatives(text)):
            return [Record(str(path), preflib.read_preflib(text, break_ties=break_ties))]
        if suffix in TABLE_SUFFIXES or (unnamed and housing_table.find_header(text)):
            return [Record(str(path), housing_table.read_delimited(text))]
        return _json_records(path, text)


def _json_records(path: Path, text: str) -> list[Record]:
    data = parse_json(text)
    if isinstance(data, list) and data and all(isinstance(item, dict) for item in data):
        return [Record(f"{path}, item {number}", _tidy_record(item)) for number, item in enumerate(data, 1)]
    return [Record(str(path), _tidy_record(data))]


def _line_records(path: Path, text: str) -> list[Record]:
    if text.lstrip().split("\n", 1)[0].strip() in ("{", "["):
        # One value, spread over lines by an editor.
        return _json_records(path, text)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more lines than the limit of {MAX_LINES:,}")
    return list(_lines(path, text))


def _lines(path: Path, text: str) -> Iterator[Record]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            try:
                content = _tidy_record(parse_json(line, number))
            except InputError as error:
                content = error
            yield Record(f"{path}, line {number}", content)


def _tidy_record(data: Any) -> Any:
    # Evidence is hashed, so it must stay exactly as written.
    return data if isinstance(data, dict) and "checksum" in data else _tidied(data, set())


def _tidied(value: Any, clean: set[str]) -> Any:
    """The value with every name tidy. `clean` collects those that already are, so that long lists pass quickly."""
    if isinstance(value, str):
        if (name := tidy(value)) == value:
            clean.add(name)
        return name
    if isinstance(value, list):
        with suppress(TypeError):  # lists and dicts cannot be looked up
            if clean.issuperset(value) or set(map(type, value)) == {int}:
                return value
        return [_tidied(item, clean) for item in value]
    if not isinstance(value, dict):
        return value
    entries = {}
    for key, item in value.items():
        if (name := tidy(key)) in entries:
            raise InputError(f"the key {shown(name)} is given twice, with different spacing or forms of an accent")
        entries[name] = _tidied(item, clean)
    return entries
