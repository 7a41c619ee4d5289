"""The worked examples. Each yields triples of a fact, its computed value and its printed value."""

from __future__ import annotations

from itertools import permutations

from matchproof.markets.housing import HousingMarket
from matchproof.markets.numbers import Q
from matchproof.markets.outcomes import Matching
from matchproof.mechanisms.dictatorship import mit_nh4, squatting_rights
from matchproof.mechanisms.random_orders import random_serial_dictatorship, random_ttc
from matchproof.mechanisms.trading_cycles.houses import trading_steps, ttc, yrmh_igyt
from matchproof.mechanisms.waiting_list import waiting_list
from matchproof.properties.registry import find_property
from matchproof.theorems.checks import Facts


def _market(*lists: str, tenants: int) -> HousingMarket:
    """Each list is a string of house numbers. The first `tenants` agents own the houses of their numbers."""
    return HousingMarket.from_dict(
        {
            "houses": [f"h{digit}" for digit in sorted(lists[0])],
            "preferences": {f"i{k}": [f"h{digit}" for digit in digits] for k, digits in enumerate(lists, 1)},
            "tenants": {f"i{k}": f"h{k}" for k in range(1, tenants + 1)},
        }
    )


def _matching(digits: str) -> Matching:
    return Matching((f"i{k}", f"h{digit}") for k, digit in enumerate(digits, 1))


def _digits(matching: Matching) -> str:
    return "".join((house or "h0")[1:] for house in matching.values())


def _dominates(market: HousingMarket, better: str, worse: str) -> bool:
    new, old = _matching(better), _matching(worse)
    return new != old and not any(market.tastes[agent].prefers(old[agent], new[agent]) for agent in market.agents)


def example_1() -> Facts:
    market = _market("213", "123", "213", tenants=1)
    outcomes = [_digits(squatting_rights(market.with_order(order))) for order in permutations(market.agents)]
    yield "the six orders, if i1 enters", outcomes, ["213", "231", "213", "312", "132", "312"]
    utility = {"h1": 3, "h2": 4, "h3": 1}
    entering = sum(chance * utility[house] for house, chance in random_serial_dictatorship(market)["i1"].items())
    yield "the worth of entering", entering, Q(17, 6)
    yield "staying is better", utility[market.tenants["i1"]] > entering, True
    staying = market.changed(out=("i1",))
    outcomes = [_digits(squatting_rights(staying.with_order(order))) for order in permutations(market.agents)]
    yield "the six orders, if i1 stays", sorted(outcomes), ["123"] * 3 + ["132"] * 3
    yield "(h2, h1, h3) dominates (h1, h2, h3)", _dominates(market, "213", "123"), True


def example_1_continued() -> Facts:
    market = _market("213", "123", "213", tenants=1)
    outcomes = [_digits(yrmh_igyt(market.with_order(order))) for order in permutations(market.agents)]
    yield "the six orders", outcomes, ["213", "231", "213", "213", "132", "132"]
    lottery = random_ttc(market).lottery
    printed = {"213": Q(1, 2), "231": Q(1, 6), "132": Q(1, 3)}
    yield "the lottery", {_digits(matching): chance for chance, matching in lottery}, printed
    efficient = find_property("pareto-efficient", "housing")
    yield "each matching is efficient", all(efficient.holds(market, matching) for _, matching in lottery), True


def example_2() -> Facts:
    # The text fixes the first two lists. Of the third it fixes only h1 > h4 > h3, so h2 is tried in each place.
    for third in ("2143", "1243", "1423", "1432"):
        market = _market("2314", "3124", third, tenants=3)
        yield f"the outcome when i3 lists {third}", _digits(waiting_list(market)), "314"
        yield f"(h2, h3, h1) dominates it when i3 lists {third}", _dominates(market, "231", "314"), True


def example_3() -> Facts:
    market = _market("34512", "45231", "53421", "35421", "45312", tenants=4)
    yield "the outcome", _digits(mit_nh4(market)), "52341"
    for better in ("32541", "42531"):
        yield f"houses {better} dominate it", _dominates(market, better, "52341"), True


def example_5_1() -> Facts:
    market = _market("2651437", "7165432", "2147365", "2436175", "4371256", tenants=4)
    printed = [[{"i1": "h2", "i2": "h7"}], [{"i3": "h1"}, {"i4": "h4"}], [{"i5": "h3"}]]
    yield "the cycles of each step", [sorted(step.cycles, key=min) for step in trading_steps(market)], printed
    yield "the outcome", _digits(ttc(market)), "27143"
