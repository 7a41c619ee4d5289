"""School choice for Z3: unknown rankings and real shares, under given priorities."""

from __future__ import annotations

from itertools import product

from matchproof.markets.rankings import Item
from matchproof.properties.registry import find_property
from matchproof.smt.axioms import literal
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.shares import SymbolicShares, encoding_of_shares, no_improving_moves
from matchproof.smt.symbolic import SymbolicAllocation, envies
from matchproof.smt.terms import Term, both, no


def _constrained_efficient(market: SymbolicAllocation, shares: SymbolicShares) -> Term:
    """Moves keep stability if each mover is foremost among those who want her new school, and such moves are enough."""
    template = market.template
    wants = {
        (agent, school): envies(market.tastes[agent], school, {own: shares.holds[agent, own] for own in shares.items})
        for agent, school in product(market.agents, shares.objects)
    }
    foremost: dict[tuple[str, Item], Term] = {
        (agent, school): both(
            wanted, *(no(wants[rival, school]) for rival in market.agents if template.outranks(school, rival, agent))
        )
        for (agent, school), wanted in wants.items()
    }
    stable = literal(find_property("ex-ante-stable", template.kind), market, shares, True)
    return both(stable, no_improving_moves(market, shares, may_take=foremost))


ENCODING = encoding_of_shares(
    {
        "ordinally-efficient": PropertyEncoding(no_improving_moves),
        "constrained-efficient": PropertyEncoding(_constrained_efficient),
    }
)
