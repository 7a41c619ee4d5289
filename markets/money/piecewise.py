"""Piecewise linear utilities, whose inverses are exact."""

from __future__ import annotations

from bisect import bisect_right
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from matchproof.markets.errors import InputError, shown
from matchproof.markets.money.grammar import Step
from matchproof.markets.money.market import MoneyMarket
from matchproof.markets.numbers import ONE, ZERO, Q


class Piecewise(NamedTuple):
    """Each of `lines` is a slope and an intercept. One gives way to the next at the utility in `kinks`."""

    lines: list[tuple[Q, Q]]
    kinks: list[Q]

    def line_from(self, utility: Q | None) -> tuple[Q, Q]:
        """The line that applies from this utility upwards; the lowest one for None."""
        return self.lines[0 if utility is None else bisect_right(self.kinks, utility)]

    def transfer_for(self, utility: Q) -> Q:
        """The inverse, which is f in Quint (1989)."""
        slope, intercept = self.line_from(utility)
        return (utility - intercept) / slope


@lru_cache(maxsize=1024)
def _lines(steps: tuple[Step, ...]) -> list[tuple[Q, Q]] | None:
    from matchproof.markets.money.monotone import straight_pieces

    return straight_pieces(steps)


def piecewise(market: MoneyMarket, trader: str, house: str, purpose: str) -> Piecewise:
    """The trader's utility of the transfer that comes with the house, for a `purpose` that needs it to be linear."""
    formula = market.utilities[trader][house] if market.utilities else market.money.get(trader)
    value = ZERO if market.utilities else market.values[trader][house]
    if formula is None:
        return Piecewise([(ONE, value)], [])
    if (straight := _lines(formula.steps)) is None:
        raise InputError(
            f"{purpose} needs piecewise linear utilities, but {shown(formula.text)} of trader {shown(trader)} is curved"
        )
    lines = [(slope, intercept + value) for slope, intercept in straight]
    return Piecewise(lines, [a * (d - b) / (a - c) + b for (a, b), (c, d) in pairwise(lines)])
