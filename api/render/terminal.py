"""Text for the terminal. Names are never read as markup, and control characters in them are shown, not obeyed."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any, TextIO

import typer
from rich.cells import cell_len

from matchproof.markets.display import Marked, Table, printable
from matchproof.render.fitting import GAP, blocks, folded, screen_width

_COLOURS = {
    **dict.fromkeys(("proved", "reproduced", "possible", "verified", "holds"), "green"),
    **dict.fromkeys(("refuted", "impossible", "FAILED", "fails", "error"), "red"),
    **dict.fromkeys(("tested", "argued", "unknown"), "yellow"),
}
_VERDICT = re.compile(rf"\b({'|'.join(_COLOURS)})\b")


class Judged(str):
    """Text with a verdict in it, which is coloured."""

    __slots__ = ()


class Heading(str):
    __slots__ = ()


def _has_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or (stream.isatty() and os.environ.get("TERM") != "dumb")


def _dressed(lines: list[str], original: str) -> list[str]:
    """The lines into which some text was folded, in the style that its type asks for."""
    if not isinstance(original, Judged | Heading | Marked) or not _has_colour(sys.stdout):
        return lines
    if not isinstance(original, Judged):
        return [typer.style(line, bold=True) for line in lines]
    first = _VERDICT.sub(lambda word: typer.style(word[0], fg=_COLOURS[word[0]], bold=True), lines[0], count=1)
    return [first, *lines[1:]]


def _write(lines: Iterable[str]) -> None:
    text = "\n".join(lines)
    if _has_colour(sys.stdout):
        typer.echo(text, color=True)  # which also works on an old Windows console
    else:
        print(text, flush=True)


def say(*paragraphs: str, hang: str | None = None) -> None:
    """Each is folded to fit. Its later lines begin with `hang`."""
    width = screen_width()
    _write(line for text in paragraphs for line in _dressed(folded(printable(text), width, hang), text))


def say_facts(facts: Mapping[str, Sequence[str]]) -> None:
    """An indented list of labels, each with its paragraphs."""
    margin = " " * (max(map(len, facts), default=0) + 4)
    for label, paragraphs in facts.items():
        starts = [f"  {label}:".ljust(len(margin)), *[margin] * len(paragraphs)]
        width = screen_width() - len(margin)
        lines = [line for text in paragraphs for line in folded(printable(text), width, "  " if paragraphs[1:] else "")]
        _write(start + line for start, line in zip([*starts, *[margin] * len(lines)], lines))


def say_command(words: Sequence[str]) -> None:
    """A shell command, already quoted, which can be pasted even where it takes several lines."""
    lines = [" "]
    for word in map(printable, words):
        if lines[-1].strip() and cell_len(f"{lines[-1]} {word} \\") > screen_width():
            lines[-1:] = [f"{lines[-1]} \\", "   "]
        lines[-1] += f" {word}"
    _write(lines)


def complain(message: object) -> None:
    """In a log a message keeps to its lines, so that it can be searched for."""
    lines = list(map(printable, f"matchproof: {message}".split("\n")))
    if sys.stderr.isatty():
        command = [lines.pop()] if lines[-1].startswith("  matchproof ") else []  # it must stay whole, to be pasted
        lines = [part for line in lines for part in folded(line, screen_width(), "  ")] + command
    print("\n".join(lines), file=sys.stderr, flush=True)


def say_json(data: Any) -> None:
    print(json.dumps(data), flush=True)


def _table_lines(table: Table) -> Iterator[str]:
    """Aligned columns, with marked cells in brackets."""
    given = [table.header, *table.rows]
    rows = [[printable(f"[{cell}]" if isinstance(cell, Marked) else cell) for cell in row] for row in given]
    for number, widths in enumerate(blocks(rows, screen_width())):
        if number:
            yield ""
        for row, originals in zip(rows, given):
            cells = [_cell(row[k], originals[k], width) for k, width in widths.items() if k < len(row)]
            for parts in zip_longest(*cells):
                padded = (part or " " * width for part, width in zip(parts, widths.values()))
                yield (" " * GAP + (" " * GAP).join(padded)).rstrip()


def _cell(text: str, original: str, width: int) -> list[str]:
    lines = folded(text, width)
    return [dressed + " " * (width - cell_len(line)) for line, dressed in zip(lines, _dressed(lines, original))]


def say_tables(tables: Iterable[Table]) -> None:
    for number, table in enumerate(tables):
        say(*([""] if number else []), Heading(table.title))
        _write(_table_lines(table))
