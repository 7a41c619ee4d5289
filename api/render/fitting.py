"""Fitting text and tables to a width, measured in the cells that characters take on a screen."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len

GAP = 2
_NARROWEST = 20
_NEVER_FOLDED = 22
"""A column this narrow holds names or amounts, which read better whole."""


def screen_width() -> int:
    """COLUMNS if it is set, else the terminal's width, else 80."""
    return max(shutil.get_terminal_size((80, 24)).columns, _NARROWEST)


def folded(text: str, width: int, hang: str | None = None) -> list[str]:
    """Lines that fit, but for a word that is too long: a path or a name is never cut.

    Later lines begin with `hang`, by default the text's own indentation.
    """
    if cell_len(text) <= width:
        return [text]
    line = text[: len(text) - len(text.lstrip(" "))]
    hang = line if hang is None else hang
    lines: list[str] = []
    for spaces, word in re.findall("( *)([^ ]+)", text.lstrip(" ")):
        if line.strip() and cell_len(line + spaces + word) > width:
            lines.append(line)
            line, spaces = hang, ""
        line += spaces + word
    return [*lines, line]


def blocks(rows: Sequence[Sequence[str]], width: int) -> Iterator[dict[int, int]]:
    """The columns to print together, each with its width. The first column goes with every block.

    Columns of prose are narrowed first. If that is not enough, the table goes on in another block.
    """
    columns = list(zip_longest(*rows, fillvalue=""))
    natural = [max(map(cell_len, column)) for column in columns]
    least = [
        size if size <= _NEVER_FOLDED else max(cell_len(word) for cell in column for word in cell.split(" "))
        for column, size in zip(columns, natural)
    ]

    def widths(numbers: Sequence[int], most: int) -> dict[int, int]:
        return {k: max(least[k], min(natural[k], most)) for k in numbers}

    def fits(numbers: Sequence[int], most: int) -> bool:
        return sum(widths(numbers, most).values()) + GAP * len(numbers) <= width

    groups = [[0]]
    for k in range(1, len(columns)):
        if len(groups[-1]) > 1 and not fits([*groups[-1], k], _NEVER_FOLDED):
            groups.append([0])
        groups[-1].append(k)
    for group in groups:
        yield widths(group, next((most for most in range(width, 1, -1) if fits(group, most)), 1))
