"""What users may pass as a market: a dict, a path, or a market."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

from matchproof.formats.files import Record, read_records
from matchproof.markets import market as markets
from matchproof.markets.errors import InputError, located
from matchproof.markets.market import Market


def records_of(source: object, *, encoding: str | None = None, break_ties: bool = False) -> list[Record]:
    if isinstance(source, str | PathLike):
        return read_records(Path(source), encoding=encoding, break_ties=break_ties)
    return [Record("input", source)]


def only_record(source: object, **reading: Any) -> Record:
    records = records_of(source, **reading)
    if len(records) != 1:
        raise InputError(f"{source}: the file holds {len(records)} records; take them one by one with read_markets")
    return records[0]


def market_in(record: Record, default_kind: str = "housing") -> Market:
    """The record's market. An audit file or an evidence file has it under "market"."""
    with located(record.place):
        data = record.data()
        return markets.read_market(
            data["market"] if isinstance(data, dict) and "market" in data else data, default_kind
        )


def read_market(source: object, *, encoding: str | None = None, break_ties: bool = False) -> Market:
    """The market in a dict or a file."""
    return market_in(only_record(source, encoding=encoding, break_ties=break_ties))


def read_markets(source: object, *, encoding: str | None = None, break_ties: bool = False) -> list[Market]:
    """Every market in a file."""
    return [market_in(record) for record in records_of(source, encoding=encoding, break_ties=break_ties)]
