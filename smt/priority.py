"""School choice for Z3: unknown rankings and real shares, under given priorities."""

from __future__ import annotations

from itertools import permutations, product

from matchproof.markets.rankings import Item
from matchproof.properties.priority.fairness import towards_lower_priority
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.shares import (
    SHARE_PROPERTIES,
    SymbolicAllocation,
    SymbolicShares,
    encoding_of_shares,
    exactly,
    improvement,
    no_envy,
    no_improving_moves,
)
from matchproof.smt.symbolic import envies
from matchproof.smt.terms import Term, all_of, both, either, implies, no


def _wants(market: SymbolicAllocation, shares: SymbolicShares) -> dict[tuple[str, str], Term]:
    """For each student and school: whether she may get something worse."""
    return {
        (agent, school): envies(market.tastes[agent], school, {own: shares.holds[agent, own] for own in shares.items})
        for agent, school in product(market.agents, shares.objects)
    }


def stable(market: SymbolicAllocation, shares: SymbolicShares, *, strongly: bool = False) -> Term:
    wants, tier = _wants(market, shares), market.template.tier
    rules = []
    for (student, other), school in product(permutations(market.agents, 2), shares.objects):
        if tier(school, student) < tier(school, other):
            rules.append(implies(wants[student, school], no(shares.holds[other, school])))
        elif strongly and tier(school, student) == tier(school, other):
            rules.append(implies(wants[student, school], shares.share[student, school] >= shares.share[other, school]))
    return all_of(rules)


def _constrained_efficient(market: SymbolicAllocation, shares: SymbolicShares) -> Term:
    wants, tier = _wants(market, shares), market.template.tier
    foremost: dict[tuple[str, Item], Term] = {
        (agent, school): both(
            wanted, *(no(wants[rival, school]) for rival in market.agents if tier(school, rival) < tier(school, agent))
        )
        for (agent, school), wanted in wants.items()
    }
    return both(stable(market, shares), no_improving_moves(market, shares, may_take=foremost))


def _constrained_inefficient(market: SymbolicAllocation, shares: SymbolicShares) -> Term:
    other, dominating = improvement(market, shares)
    return either(no(stable(market, shares)), both(dominating, stable(market, other)))


PROPERTIES = {
    **SHARE_PROPERTIES,
    "no-envy-lower-priority": no_envy(lambda market: towards_lower_priority(market.template)),
    "ex-ante-stable": exactly(stable),
    "strongly-ex-ante-stable": exactly(lambda market, shares: stable(market, shares, strongly=True)),
    "constrained-efficient": PropertyEncoding(_constrained_efficient, _constrained_inefficient),
}

ENCODING = encoding_of_shares(PROPERTIES)
