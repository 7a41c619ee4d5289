"""The options that say which side takes which role."""

from __future__ import annotations

from typing import Any

from matchproof.markets.errors import InputError, shown

PROPOSING = {"proposing": 'the side that proposes: "workers" (the default) or "firms"'}
POINTING = {"pointing": 'the side that chooses in the exchange: "workers" (the default) or "firms"'}


def sides(market: Any, option: str, side: object) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The side that an option names, and then the other one."""
    if side not in ("workers", "firms"):
        raise InputError(f'{option}: expected "workers" or "firms", got {shown(side)}')
    return (market.agents, market.firms) if side == "workers" else (market.firms, market.agents)


def switch(option: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{option}: expected true or false, got {shown(value)}")
    return value
