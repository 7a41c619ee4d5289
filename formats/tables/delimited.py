"""CSV, TSV and their like."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from contextlib import suppress

from matchproof.formats.tables.grid import HEADER_WITHIN, Grid, Row, check_extent, row_maker
from matchproof.formats.tables.headings import heads_names
from matchproof.markets.errors import InputError

DELIMITERS = ",;\t|"
_QUOTED_WORDS = re.compile(r'"[^"]*"(?: "[^"]*")+')


def looks_delimited(text: str) -> bool:
    """Whether text under an unknown suffix is a table."""
    lines = _top(text)
    return any(_header_line(lines, mark) is not None or _fit(lines, mark)[1] > 1 for mark in _marks(lines))


def read_delimited(text: str) -> Grid:
    lines = _top(text)
    delimiter = max(_marks(lines), key=lambda mark: _fit(lines, mark))
    check_extent(text.count("\n"), text.count(delimiter))
    above = _header_line(lines, delimiter) or 0
    try:
        return Grid(_rows(text, delimiter, 0))
    except InputError:
        if not above:
            raise
    # A title need not keep the rules of quoting.
    titles = [Row(number, [line.strip()]) for number, line in enumerate(lines[:above], 1)]
    return Grid(titles + _rows(text.split("\n", above)[-1], delimiter, above))


def _top(text: str) -> list[str]:
    return [line[:10_000] for line in text.split("\n", 2 * HEADER_WITHIN)[: 2 * HEADER_WITHIN]]


def _marks(lines: list[str]) -> str:
    """Spaces divide cells only as R's write.table has it, between quoted headings."""
    return " " if _QUOTED_WORDS.fullmatch(lines[0]) else DELIMITERS


def _header_line(lines: list[str], mark: str) -> int | None:
    split = (next(csv.reader([line], delimiter=mark)) for line in lines[:HEADER_WITHIN])
    return next((k for k, cells in enumerate(split) if heads_names(cells)), None)


def _fit(lines: list[str], mark: str) -> tuple[bool, int, int, int]:
    """The true delimiter shows a header, divides the most rows, and divides them alike."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        widths.update(len(cells) for cells in csv.reader(lines, delimiter=mark) if len(cells) > 1)
    width, alike = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
    return _header_line(lines, mark) is not None, widths.total(), alike, width


def _rows(text: str, delimiter: str, above: int) -> list[Row]:
    if delimiter != " ":
        # Strict reading shows an unclosed quote, but would not allow spaces after a closing one.
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
    rows, make, number = [], row_maker(), above + 1
    try:
        for cells in reader:
            rows.append(make(number, cells))
            number = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"row {number}: a quotation mark is unclosed or misplaced, or a cell is huge ({error})"
        ) from None
    return rows
