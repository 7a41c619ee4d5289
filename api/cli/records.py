"""Commands that take a file of records: one that fails does not stop the rest."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from matchproof.cli.app import status_of
from matchproof.formats.records import Record
from matchproof.markets.errors import InputError, MatchproofError
from matchproof.markets.numbers import plain
from matchproof.render.terminal import complain, say, say_json


def tell_how_read(record: Record) -> None:
    for line in filter(None, (record.account, *record.cautions)):
        complain(line)


def for_each(records: Sequence[Record], handle: Callable[[Record], int], as_json: bool) -> list[int]:
    """The exit status of each record."""
    statuses: list[int] = []
    for record in records:
        if len(records) > 1 and not as_json:
            say(*([""] if statuses else []), f"{record.place}:")
        tell_how_read(record)
        try:
            statuses.append(handle(record))
        except MatchproofError as error:
            message = str(error) if isinstance(error, InputError) else f"{record.place}: {error}"
            if as_json:
                certificate = getattr(error, "certificate", None)
                say_json({"error": message, **({"certificate": plain(certificate)} if certificate else {})})
            complain(message)
            statuses.append(status_of(error))
    return statuses
