"""Hypothesis strategies for each kind of market. Each takes the scope settings of its kind, such as `agents=6`."""

from __future__ import annotations

from functools import partial
from typing import Any

from hypothesis.strategies import SearchStrategy

from matchproof.markets.errors import InputError
from matchproof.markets.market import Market
from matchproof.search.engines.sampling import markets_in
from matchproof.search.scopes.scope import Scope

__all__ = [
    "fractional_markets",
    "horizon_markets",
    "housing_markets",
    "markets",
    "money_markets",
    "priority_markets",
    "regional_markets",
    "two_sided_markets",
]


def markets(kind: str, **scope: Any) -> SearchStrategy[Market]:
    """Markets of the scope, which shrink towards small ones."""
    if "constraints" in scope:
        raise InputError("constraints are for Z3; restrict a strategy with .filter or with domain=")
    return markets_in(Scope.of(kind, **scope))


housing_markets = partial(markets, "housing")
fractional_markets = partial(markets, "fractional")
priority_markets = partial(markets, "priority")
regional_markets = partial(markets, "regional")
two_sided_markets = partial(markets, "two-sided")
money_markets = partial(markets, "money")
horizon_markets = partial(markets, "horizon")
