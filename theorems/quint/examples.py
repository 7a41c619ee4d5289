"""The paper's two examples, and the markets that are too large for a search to reach."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

from matchproof.checker.papers.quint.prices import is_equilibrium
from matchproof.markets.housing import HousingMarket
from matchproof.markets.money import MoneyMarket
from matchproof.markets.numbers import Q
from matchproof.mechanisms.prices.transferable import meet
from matchproof.mechanisms.trading_cycles.houses import trading_steps, ttc
from matchproof.properties.registry import find_property
from matchproof.theorems.checks import Facts


def _numbered(items: Sequence[Any]) -> dict[str, Any]:
    return {str(number): item for number, item in enumerate(items, 1)}


def market_of(rows: Sequence[Sequence[Any]], money: Mapping[str, str] | None = None) -> dict[str, Any]:
    return {"kind": "money", "values": _numbered([_numbered(row) for row in rows]), "money": dict(money or {})}


BLOCKED_AT_LOWEST_INDEX = market_of([[0, 1], [0, 1]])
BLOCKED_WITHOUT_INDIFFERENCE = market_of([[0, "1/2"], [0, "1/2"]])
BLOCKED_THOUGH_OWNERS_WIN = market_of([[0, 0, 1], [0, 1, 2], [0, 1, 0]])
ALWAYS_BLOCKED = market_of([[0, 5, 2], [0, 0, 3], [0, 4, 0]], {"1": "x + 9*min(x + 2, 0)", "3": "x + 9*max(x, 0)"})
BLOCKED_WITH_MONEY_TO_SPARE = market_of(
    [[0, 5, 1, 0], [7, 0, 0, 0], [6, 0, 0, 1], [0, 3, 0, 0]], {"1": "x + 9*min(x - 1, 0)"}
)
ENDLESS = market_of([[1, 2, 0], [0, 2, 0], [1, 2, 0]], {"2": "x*x*x", "3": "x*x*x"})

_SECTION_4_UTILITIES = [
    ["x", "x^3", "x + max(x, 0)^2"],
    ["x + max(x, 0)", "x", "x/2 - 1"],
    ["2*x + 1", "x - 2", "x"],
]


def trading_cycles_example() -> Facts:
    lists = _numbered([list(ranking) for ranking in ("2314", "2431", "1234", "3241")])
    market = HousingMarket.from_dict({"preferences": lists, "tenants": _numbered("1234")})
    cycles = [[sorted(cycle) for cycle in step.cycles] for step in trading_steps(market)]
    yield "the cycles, step by step", cycles, [[["2"]], [["1", "3"]], [["4"]]]
    yield "the matching", dict(ttc(market)), _numbered("3214")
    yield "whether it is in the core", find_property("weak-core", "housing").holds(market, ttc(market)), True


def no_sublattice_example() -> Facts:
    market = MoneyMarket.from_dict({"utilities": _numbered([_numbered(row) for row in _SECTION_4_UTILITIES])})
    first, second = _numbered([Q(0)] * 3), _numbered([Q(1, 2), Q(-1, 4), Q(0)])
    for name, prices in (("p1", first), ("p2", second)):
        yield f"whether {name} supports the swap of 1 and 3", is_equilibrium(market, _numbered("321"), prices), True
    lower = meet(first, second)
    yield "the meet", lower, _numbered([0, Q(-1, 4), 0])
    for trader in "12":
        utilities = {house: market.utility(trader, house, lower[trader] - price) for house, price in lower.items()}
        best = [house for house, utility in utilities.items() if utility == max(utilities.values())]
        yield f"the best houses of trader {trader} at the meet", best, ["2"]
    supported = [houses for houses in permutations("123") if is_equilibrium(market, _numbered(houses), lower)]
    yield "the matchings that the meet supports", supported, []
