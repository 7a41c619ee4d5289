"""Symbolic shares, and their efficiency and fairness by stochastic dominance."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, permutations
from typing import Any

import z3

from matchproof.markets.outcomes import Assignment, Outcome
from matchproof.markets.rankings import Item
from matchproof.smt.registry import Encoding, PropertyEncoding, Relation
from matchproof.smt.symbolic import SymbolicMarket
from matchproof.smt.terms import Term, all_of, any_of, both, implies, no, rational, real, same, total, value_of

Bundle = Mapping[Item, Any]
"""A real term for each object, and under None the chance of nothing."""


def amount(value: Any) -> Any:
    """A number or a real term, as a term."""
    return value if isinstance(value, z3.ExprRef) else rational(value)


def only_if(condition: Term, value: Any) -> list[Any]:
    """The summands that stand for `value` where `condition` holds, and for zero elsewhere."""
    if isinstance(condition, bool):
        return [value] * condition
    return [z3.If(condition, value, 0)]


class SymbolicAllocation(SymbolicMarket):
    """The symbolic twin of an `AllocationMarket`. A kind with unknown amounts overrides both methods."""

    def supply(self, item: str) -> Any:
        return self.template.supply(item)

    def equal_standing(self, agent: str, other: str) -> Term:
        return bool(self.template.standing(agent) == self.template.standing(other))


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
    return SymbolicShares(market.agents, {item: market.supply(item) for item in market.template.objects})


def encoding_of_shares(properties: Mapping[str, PropertyEncoding]) -> Encoding:
    """For a kind whose only unknowns are rankings, and whose outcomes are always shares."""
    return Encoding(
        market=lambda template, reports, real: SymbolicAllocation(template, reports),
        outcome=new_shares,
        properties=properties,
        lottery=new_shares,
        lottery_properties=properties,
    )


def leads(ranking: Any, mine: Bundle, other: Bundle) -> list[Any]:
    """For each cutoff, how much more `mine` has than `other` of what is at least that good."""
    gaps = {item: mine[item] - other[item] for item in mine}
    return [
        total(term for item, gap in gaps.items() for term in only_if(no(ranking.prefers(cutoff, item)), gap))
        for cutoff in gaps
    ]


def dominates(ranking: Any, mine: Bundle, other: Bundle) -> Term:
    """It has no variables of its own, so it may be negated."""
    return all_of(lead >= 0 for lead in leads(ranking, mine, other))


def improves(market: SymbolicMarket, new: SymbolicShares, old: SymbolicShares) -> Term:
    """By stochastic dominance, `new` is at least as good for everybody and better for somebody."""
    tastes = market.tastes
    gains = [lead for agent in market.agents for lead in leads(tastes[agent], new.bundle(agent), old.bundle(agent))]
    return both(*(lead >= 0 for lead in gains), any_of(lead > 0 for lead in gains))


def exactly(holds: Relation, premise: Callable[[Any], Term] | None = None) -> PropertyEncoding:
    """Both forms of a property whose formula has no variables of its own."""
    return PropertyEncoding(holds, lambda market, outcome: no(holds(market, outcome)), premise)


def no_envy(pairs: Callable[[Any], Iterable[Sequence[str]]]) -> PropertyEncoding:
    """In no pair of `pairs(market)` does the first agent envy the second."""

    def holds(market: SymbolicMarket, shares: SymbolicShares) -> Term:
        tastes = market.tastes
        return all_of(dominates(tastes[a], shares.bundle(a), shares.bundle(b)) for a, b in pairs(market))

    return exactly(holds)


def are_equals(market: SymbolicAllocation, agent: str, other: str) -> Term:
    if (standing := market.equal_standing(agent, other)) is False:
        return False
    # One of the two rankings may be a known one, which has no `equals`.
    mine, theirs = market.reports[agent], market.reports[other]
    ranked = [*dict.fromkeys(map(market.template.type_of, market.template.objects)), None]
    return both(standing, *(same(mine.prefers(a, b), theirs.prefers(a, b)) for a, b in permutations(ranked, 2)))


def has_equals(market: SymbolicAllocation) -> Term:
    return any_of(are_equals(market, a, b) for a, b in combinations(market.agents, 2))


def copies(market: SymbolicAllocation) -> list[list[str]]:
    """The objects, grouped by type."""
    groups: dict[str, list[str]] = {}
    for item in market.template.objects:
        groups.setdefault(market.template.type_of(item), []).append(item)
    return list(groups.values())


def _treats_equally(market: SymbolicAllocation, shares: SymbolicShares) -> Term:
    held = {a: [total(shares.share[a, item] for item in group) for group in copies(market)] for a in market.agents}
    return all_of(
        implies(are_equals(market, a, b), all_of(mine == theirs for mine, theirs in zip(held[a], held[b])))
        for a, b in combinations(market.agents, 2)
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


def improvement(market: SymbolicMarket, shares: SymbolicShares) -> tuple[SymbolicShares, Term]:
    """Fresh shares, and the constraint that they dominate the given ones."""
    other = SymbolicShares(shares.agents, shares.supplies)
    return other, both(other.constraints, improves(market, other, shares))


SHARE_PROPERTIES = {
    "ordinally-efficient": PropertyEncoding(no_improving_moves, lambda market, shares: improvement(market, shares)[1]),
    "envy-free": no_envy(lambda market: permutations(market.agents, 2)),
    "equal-treatment": exactly(_treats_equally, has_equals),
}
