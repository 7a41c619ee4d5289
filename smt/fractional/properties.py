"""Efficiency within floors and ceilings, where endowments may be unknown."""

from __future__ import annotations

from typing import Any

from matchproof.markets.numbers import ONE, ZERO
from matchproof.markets.rankings import Item
from matchproof.smt.fractional.market import SymbolicFractional
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.shares import SymbolicShares
from matchproof.smt.terms import Term, all_of, both, implies, rational, real


def _efficient(market: SymbolicFractional, shares: SymbolicShares) -> Term:
    """There are prices, zero for what is left over, that rise along every gainful move that the bounds allow."""
    price: dict[Item, Any] = {item: real("price") for item in shares.items}
    rules = [price[None] == 0]
    for item in market.objects:
        rules += [price[item] >= 0, implies(shares.given[item] < shares.supplies[item], price[item] == 0)]
    for agent in market.agents:
        floors, ceilings = market.template.floors[agent], market.template.ceilings[agent]
        for own in shares.items:
            can_give = shares.share[agent, own] > rational(floors.get(own or "", ZERO))
            for item in market.objects:
                can_take = shares.share[agent, item] < rational(ceilings.get(item, ONE))
                rules.append(
                    implies(both(market.tastes[agent].prefers(item, own), can_give, can_take), price[item] > price[own])
                )
    return all_of(rules)


PROPERTIES = {"ordinally-efficient": PropertyEncoding(_efficient)}
