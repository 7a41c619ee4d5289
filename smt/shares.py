"""Symbolic shares, and the prices that show them to be efficient."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import z3

from matchproof.markets.outcomes import Assignment, Outcome
from matchproof.markets.rankings import Item
from matchproof.smt.registry import Encoding, PropertyEncoding
from matchproof.smt.symbolic import SymbolicAllocation, SymbolicMarket
from matchproof.smt.terms import Term, all_of, any_of, both, implies, no, rational, real, total, value_of

Bundle = Mapping[Item, Any]
"""A real term for each object, and under None the chance of nothing."""


def amount(value: Any) -> Any:
    """A number or a real term, as a term."""
    return value if isinstance(value, z3.ExprRef) else rational(value)


def only_if(condition: Term, value: Any) -> list[Any]:
    """The summands that stand for `value` where `condition` holds, and for zero elsewhere."""
    if isinstance(condition, bool):
        return [value] if condition else []
    return [z3.If(condition, value, 0)]


class SymbolicShares:
    """Any shares within the `supplies`, which may be terms. `share[agent, None]` is her chance of nothing."""

    logic = "QF_LRA"

    def __init__(self, agents: Sequence[str], supplies: Mapping[str, Any]) -> None:
        self.agents, self.objects = tuple(agents), tuple(supplies)
        self.items: tuple[Item, ...] = (*supplies, None)
        self.supplies = {item: amount(supply) for item, supply in supplies.items()}
        self.share = {(agent, item): real("share") for agent in agents for item in self.items}
        self.holds = {pair: share > 0 for pair, share in self.share.items()}
        self.given = {item: total(self.share[agent, item] for agent in agents) for item in supplies}
        self.constraints = both(
            *(share >= 0 for share in self.share.values()),
            *(total(self.bundle(agent).values()) == 1 for agent in agents),
            *(self.given[item] <= supply for item, supply in self.supplies.items()),
        )

    def bundle(self, agent: str) -> dict[Item, Any]:
        return {item: self.share[agent, item] for item in self.items}

    def equals(self, outcome: Outcome | SymbolicShares) -> Term:
        pairs = [(agent, item) for agent in self.agents for item in self.objects]
        if isinstance(outcome, SymbolicShares):
            return all_of(self.share[pair] == outcome.share[pair] for pair in pairs)
        return all_of(self.share[a, item] == rational(outcome.received(a).get(item, 0)) for a, item in pairs)

    def decode(self, model: Any) -> Assignment:
        return Assignment({a: {o: value_of(model, self.share[a, o]) for o in self.objects} for a in self.agents})


def new_shares(market: SymbolicAllocation) -> SymbolicShares:
    """Any shares that the market takes as an outcome. Its supplies may be unknown."""
    outcomes = market.template.outcomes
    outcomes.require_linear()
    shares = SymbolicShares(market.agents, {item: market.supply(item) for item in outcomes.objects})
    for limit in outcomes.limits:
        load = total(shares.share[agent, item] for agent in limit.agents for item in limit.objects)
        within = limit.ceiling is None or load <= rational(limit.ceiling)
        shares.constraints = both(shares.constraints, load >= rational(limit.floor), within)
    return shares


def encoding_of_shares(properties: Mapping[str, PropertyEncoding]) -> Encoding:
    """For a kind whose only unknowns are rankings, and whose mechanisms have no relations."""
    return Encoding(
        market=lambda template, reports, real: SymbolicAllocation(template, reports),
        outcome=new_shares,
        lottery=new_shares,
        lottery_properties=properties,
    )


def dominates(ranking: Any, mine: Bundle, other: Bundle) -> Term:
    """For lemmas that compare the bundles of two outcomes. It has no variables of its own, so it may be negated."""
    gaps = {item: mine[item] - other[item] for item in mine}
    return all_of(
        total(term for item, gap in gaps.items() for term in only_if(no(ranking.prefers(cutoff, item)), gap)) >= 0
        for cutoff in gaps
    )


def no_improving_moves(
    market: SymbolicMarket,
    shares: SymbolicShares,
    spare: Mapping[str, Term] | None = None,
    may_take: Mapping[tuple[str, Item], Term] | None = None,
) -> Term:
    """There are prices, zero for whatever is `spare`, that rise along every move by which a holder would gain."""
    if spare is None:
        spare = {good: shares.given[good] < supply for good, supply in shares.supplies.items()}
    price: dict[Item, Any] = {item: real("price") for item in shares.items}
    rules = [price[None] == 0]
    for good in shares.objects:
        rules += [price[good] >= 0, implies(spare[good], price[good] == 0)]
    tastes = market.tastes
    for own, item in permutations(shares.items, 2):
        able = {a: both(shares.holds[a, own], (may_take or {}).get((a, item), True)) for a in market.agents}
        gains = any_of(both(able[a], tastes[a].prefers(item, own)) for a in able)
        willing = any_of(both(able[a], no(tastes[a].prefers(own, item))) for a in able)
        rules += [implies(gains, price[item] > price[own]), implies(willing, price[item] >= price[own])]
    return all_of(rules)
