"""Doctors and hospitals for Z3: unknown rankings and real shares, under given constraints."""

from __future__ import annotations

from matchproof.markets.regional import RegionalMarket
from matchproof.properties.registry import find_property
from matchproof.smt.axioms import literal
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.shares import SymbolicShares, encoding_of_shares, no_improving_moves
from matchproof.smt.symbolic import SymbolicAllocation
from matchproof.smt.terms import Term, any_of, both, rational, total


def _efficient(market: SymbolicAllocation, shares: SymbolicShares) -> Term:
    """A hospital has room to spare if some doctor is unplaced, and no region of it is at its ceiling."""
    template = market.template
    assert isinstance(template, RegionalMarket)
    unplaced = any_of(shares.holds[agent, None] for agent in market.agents)
    below = {
        c: total(shares.given[hospital] for hospital in c.hospitals) < rational(c.ceiling)
        for c in template.constraints
        if c.ceiling is not None
    }
    spare = {h: both(unplaced, *(term for c, term in below.items() if h in c.hospitals)) for h in shares.objects}
    feasible = literal(find_property("feasible", template.kind), market, shares, True)
    return both(feasible, no_improving_moves(market, shares, spare))


ENCODING = encoding_of_shares({"two-sided-efficient": PropertyEncoding(_efficient)})
