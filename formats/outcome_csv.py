"""Outcomes as CSV that a spreadsheet opens without running or reinterpreting any cell."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence

from matchproof.markets.outcomes import Outcome

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,10}")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:r?uary|ch|il|ust|t?ember|ober|[eyt])?"
_REINTERPRETED = re.compile(
    rf"[\s'=+\-@＝＋－＠].*|true|false|(?=.*[0-9])(?:[0-9\s.,:/%$€£()+e-]|{_MONTH}|[ap]m)++", re.IGNORECASE | re.DOTALL
)


def outcome_csv(outcomes: Sequence[Outcome | None]) -> str:
    """A row for each thing that an agent gets. Several outcomes are numbered, and None keeps a number unused.

    Text that is not ASCII begins with a byte-order mark, without which Excel would misread it.
    """
    rows = [
        {**({"market": str(number)} if len(outcomes) > 1 else {}), **row}
        for number, outcome in enumerate(outcomes, 1)
        if outcome is not None
        for row in _rows(outcome)
    ]
    header = list(dict.fromkeys(column for row in rows for column in row)) or ["agent", "object"]
    buffer = io.StringIO()
    lines = [header, *([row.get(column, "") for column in header] for row in rows)]
    csv.writer(buffer).writerows([_as_text(cell) for cell in line] for line in lines)
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def _rows(outcome: Outcome) -> Iterator[dict[str, str]]:
    data = outcome.to_dict()
    matching = data.get("matching")
    if "assignment" in data:
        for agent, shares in data["assignment"].items():
            for item, share in (shares or {"": "0"}).items():
                yield {"agent": agent, "object": item, "share": share}
    elif matching is not None and all(item is None or isinstance(item, str) for item in matching.values()):
        for agent, item in matching.items():
            price = {"price": data["prices"].get(item, "")} if "prices" in data else {}
            yield {"agent": agent, "object": item or "", **price}
    else:
        for table in outcome.tables():
            yield from (dict(zip(table.header, row)) for row in table.rows)


def _as_text(cell: str) -> str:
    """An apostrophe goes before whatever a spreadsheet would take for a formula, a date or another number."""
    is_label = re.fullmatch(r"[eE][0-9]+", cell)
    return (
        f"'{cell}" if not is_label and not _PLAIN_INTEGER.fullmatch(cell) and _REINTERPRETED.fullmatch(cell) else cell
    )
