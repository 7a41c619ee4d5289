"""Text for the terminal. Names are never read as markup, and control characters in them are shown, not obeyed."""

from __future__ import annotations

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from matchproof.markets.display import Marked, Table, in_words, printable

if TYPE_CHECKING:
    from matchproof.evidence.files import Counterexample
    from matchproof.search.engines.results import Result

_NARROWEST_COLUMN = 40


def say(*lines: str) -> None:
    print("\n".join(map(printable, lines)), flush=True)


def complain(message: object) -> None:
    print("\n".join(map(printable, f"matchproof: {message}".split("\n"))), file=sys.stderr, flush=True)


def say_json(data: Any) -> None:
    print(json.dumps(data), flush=True)


def table_lines(table: Table, *, wrap: int | None = None) -> list[str]:
    """Aligned columns, with marked cells in brackets. On a terminal, column number `wrap` is folded to fit."""
    rows = [
        [printable(f"[{cell}]" if isinstance(cell, Marked) else cell) for cell in row]
        for row in (table.header, *table.rows)
    ]
    widths = _widths(rows)
    if wrap is not None and sys.stdout.isatty():
        room = max(shutil.get_terminal_size().columns - sum(widths) + widths[wrap] - 2 * len(widths), _NARROWEST_COLUMN)
        rows = [line for row in rows for line in _folded(row, wrap, room)]
        widths = _widths(rows)
    lines = [
        "  " + "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths)) for row in rows
    ]
    return [table.title, *(line.rstrip() for line in lines)]


def _widths(rows: Sequence[Sequence[str]]) -> list[int]:
    return [max(cell_len(row[k]) for row in rows if k < len(row)) for k in range(max(map(len, rows)))]


def _folded(row: list[str], column: int, room: int) -> Iterator[list[str]]:
    first, *more = textwrap.wrap(row[column], room) or [""]
    yield [*row[:column], first, *row[column + 1 :]]
    yield from ([*[""] * column, line] for line in more)


def say_tables(tables: Iterable[Table], *, wrap: int | None = None) -> None:
    for number, table in enumerate(tables):
        say(*[""] * bool(number), *table_lines(table, wrap=wrap))


def amount(number: int) -> str:
    """A count, rounded once it is too long to read. JSON has it in full."""
    if number < 10**12:
        return f"{number:,}"
    from decimal import Decimal

    return f"{Decimal(number):.1e}".replace("+", "")


def coverage(result: Result) -> str:
    """How many markets a success rests on, and how many of them met the premise."""
    if result.markets is None or result.verdict not in ("proved", "tested") or result.counterexample:
        return ""
    markets = f"{amount(result.markets)} {'sampled ' * (result.engine == 'random')}market{'s' * (result.markets != 1)}"
    if result.premise is None or result.premise_met is None:
        return markets
    if not result.premise_met:
        return f"{markets}, none meeting the premise"
    return (
        f"{markets}, {'' if result.engine == 'random' else 'at least '}{amount(result.premise_met)} meeting the premise"
    )


def scope_in_words(check: Result, *, named: bool) -> str:
    """Where one check of a claim holds or fails. If `named`, also what it checks."""
    scope = check.scope["description"]
    if check.verdict == "refuted" and check.counterexample and (size := check.counterexample["found_by"].get("size")):
        scope = f"at size {size}, in {scope}"
    scope += f" ({covered})" if (covered := coverage(check)) else ""
    return f"{check.statement}: {scope}" if named and check.engine != "example" else scope


def say_result(result: Result) -> None:
    facts = {
        "scope": result.scope["description"],
        "covered": coverage(result),
        "premise": result.premise if result.verdict in ("proved", "tested") else None,
        "finished": in_words(result.finished) if result.finished and result.verdict != "proved" else "",
        "engine": f"{result.engine}, {result.seconds:.1f} s",
        "saved": result.details.get("saved"),
    }
    if result.verdict == "unknown" and not result.finished:
        facts["finished"] = "no size"
    say(result.headline, *(f"  {name + ':':<10}{fact}" for name, fact in facts.items() if fact))
    if result.notes:
        say(*result.notes)
    if result.counterexample:
        say_counterexample(result.counterexample)


def say_counterexample(evidence: Counterexample) -> None:
    from matchproof.evidence.replay import other_tables

    found_by, market, allocation = evidence["found_by"], evidence.market, evidence.outcome
    noun = "market on which the function fails" if evidence.fault else "counterexample"
    title = f"Smallest {noun} in the scope" if found_by.get("minimal") else noun.capitalize()
    say("", f"{title} (id {evidence.id[:12]})", "")
    outcome = allocation._outcome if allocation else None
    say_tables([*market.tables(outcome), *(allocation.tables() if allocation else ()), *other_tables(evidence)])
    from matchproof.theorems.retracing import checked_mechanism, checked_run

    # `run` breaks ties by lowest index, so it may not reach this outcome.
    if (mechanism := checked_mechanism(evidence["query"], market)) and mechanism.ties:
        run = checked_run(evidence["query"], market)
        say("", run.title, *(f"  {line}" for line in run.lines))
    say("", evidence.explanation)
