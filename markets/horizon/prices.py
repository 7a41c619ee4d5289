"""Whether prices support a matching: the prices, or what stands in their way.

An agent's object costs as much as her endowment, an envied object costs more, and an unsold one is free, with the whole
ray that starts from it. So prices exist just when no ray is envied and no loop of these rules has envy in it.
"""

from __future__ import annotations

from matchproof.markets.graphs import gainful_cycle
from matchproof.markets.horizon.market import HorizonMarket
from matchproof.markets.horizon.matching import HorizonMatching
from matchproof.markets.horizon.periodic import Periodic
from matchproof.markets.numbers import ZERO, Q

Envy = Periodic[tuple[int, ...]]


def _window(market: HorizonMarket, envy: Envy, last: int) -> int:
    """Any two objects up to `last` that the rules link at all are linked below this one.

    What detours through later objects can link among L neighbours, with or without envy, is at most 2L² facts. Allowing
    one more period adds a fact, or else no further period ever does.
    """
    return max(last, envy.prefix) + market.lifespan + envy.period * (2 * market.lifespan**2 + 1)


def _rules(matching: HorizonMatching, envy: Envy, top: int) -> dict[int, dict[int, bool]]:
    """`rules[x][y]` says that y costs at least as much as x, and whether it must cost more."""
    rules: dict[int, dict[int, bool]] = {item: {} for item in range(1, top + 1)}
    for agent, dearer in rules.items():
        if (item := matching(agent)) <= top:
            dearer.setdefault(item, False)
            rules[item].setdefault(agent, False)
        for offset in envy[agent]:
            if 1 <= agent + offset <= top:
                dearer[agent + offset] = True
    return rules


def price_loop(market: HorizonMarket, matching: HorizonMatching) -> list[int] | None:
    """Objects around which prices could never fall, and would have to rise."""
    envy = market.envy(matching)
    for agent, offsets in enumerate(envy.head + envy.cycle, 1):
        if 0 in offsets:
            return [agent]
    # Any loop can be shifted down until it starts within the first period.
    rules = _rules(matching, envy, _window(market, envy, envy.prefix + envy.period))
    return gainful_cycle({item: list(dearer) for item, dearer in rules.items()}, lambda x, y: rules[x][y])


def envied_ray(market: HorizonMarket, matching: HorizonMatching) -> tuple[int, list[int]] | None:
    """An agent, and a ray from its unsold object as far as one that she envies. Nobody may hold an unlisted object."""
    envy, lifespan = market.envy(matching), market.lifespan
    for start in matching.unsold():
        ray = matching.ray(start, envy.prefix + lifespan + envy.period * lifespan)
        for length, item in enumerate(ray, 1):
            for agent in range(max(1, item - lifespan), item + lifespan + 1):
                if item - agent in envy[agent]:
                    return agent, ray[:length]
    return None


def is_supported(market: HorizonMarket, matching: HorizonMatching) -> bool:
    return price_loop(market, matching) is None and envied_ray(market, matching) is None


def first_prices(market: HorizonMarket, matching: HorizonMatching, count: int) -> list[Q]:
    """The first prices of one infinite sequence that supports the matching, which `is_supported` must accept.

    Objects are eliminated from the far end, each leaving behind the rules that it implied among earlier ones. Then each
    price in turn has room between the earlier ones, whatever comes later.
    """
    envy = market.envy(matching)
    rules = _rules(matching, envy, _window(market, envy, count))
    cheaper: dict[int, list[int]] = {}
    for item in reversed(rules):
        cheaper[item] = [x for x in range(max(1, item - market.lifespan), item) if item in rules[x]]
        for x in cheaper[item]:
            for y, strictly in rules[item].items():
                if y < item:
                    rules[x][y] = rules[x].get(y, False) or rules[x][item] or strictly
    prices = {item: ZERO for start in matching.unsold() for item in matching.ray(start, count)}
    for item in range(1, count + 1):
        if item not in prices:
            floor = max((prices[x] for x in cheaper[item]), default=ZERO)
            ceiling = min((prices[y] for y in rules[item] if y < item), default=None)
            # An earlier object of the same chain is both the floor and the ceiling.
            prices[item] = floor + 1 if ceiling is None else (floor + ceiling) / 2
    return [prices[item] for item in range(1, count + 1)]
