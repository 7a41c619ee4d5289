"""Properties of shares, measured against endowments that may be unknown."""

from __future__ import annotations

from itertools import permutations
from typing import Any

from matchproof.markets.numbers import ONE, ZERO
from matchproof.markets.rankings import Item
from matchproof.smt.fractional.market import SymbolicFractional, new_feasible_shares
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.shares import SHARE_PROPERTIES, SymbolicShares, dominates, exactly, improves, leads, only_if
from matchproof.smt.terms import Term, all_of, both, implies, rational, real, total


def _rational(market: SymbolicFractional, shares: SymbolicShares) -> Term:
    return all_of(dominates(market.tastes[a], shares.bundle(a), market.owned(a)) for a in market.agents)


def _no_envy_of_equals(market: SymbolicFractional, shares: SymbolicShares) -> Term:
    return all_of(
        implies(market.equal_standing(a, b), dominates(market.tastes[a], shares.bundle(a), shares.bundle(b)))
        for a, b in permutations(market.agents, 2)
    )


def envy_is_bounded(market: SymbolicFractional, shares: SymbolicShares, agent: str, other: str) -> Term:
    extras = [market.endowments[other][item] - market.endowments[agent][item] for item in market.objects]
    advantage = total(term for extra in extras for term in only_if(extra > 0, extra))
    return all_of(envy <= advantage for envy in leads(market.tastes[agent], shares.bundle(other), shares.bundle(agent)))


def _bounded_envy(market: SymbolicFractional, shares: SymbolicShares) -> Term:
    return all_of(envy_is_bounded(market, shares, *pair) for pair in permutations(market.agents, 2))


def _efficient(market: SymbolicFractional, shares: SymbolicShares) -> Term:
    """There are prices, zero for what is left over, that rise along every gainful move that the bounds allow."""
    price: dict[Item, Any] = {item: real("price") for item in shares.items}
    rules = [price[None] == 0]
    for item in market.objects:
        rules += [price[item] >= 0, implies(shares.given[item] < shares.supplies[item], price[item] == 0)]
    for agent in market.agents:
        floors, ceilings = market.template.floors[agent], market.template.ceilings[agent]
        for own in shares.items:
            can_give = shares.share[agent, own] > rational(floors.get(own, ZERO))
            for item in market.objects:
                can_take = shares.share[agent, item] < rational(ceilings.get(item, ONE))
                rules.append(
                    implies(both(market.tastes[agent].prefers(item, own), can_give, can_take), price[item] > price[own])
                )
    return all_of(rules)


def _dominated(market: SymbolicFractional, shares: SymbolicShares) -> Term:
    other = new_feasible_shares(market)
    return both(other.constraints, improves(market, other, shares))


PROPERTIES = {
    **SHARE_PROPERTIES,
    "ordinally-efficient": PropertyEncoding(_efficient, _dominated),
    "individually-rational": exactly(_rational),
    "eene": exactly(_no_envy_of_equals),
    "bounded-envy": exactly(_bounded_envy),
}
