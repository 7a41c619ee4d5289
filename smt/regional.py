"""Doctors and hospitals for Z3: unknown rankings and real shares, under given constraints."""

from __future__ import annotations

from typing import Any

from matchproof.markets.regional import Constraint
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.shares import (
    SHARE_PROPERTIES,
    SymbolicAllocation,
    SymbolicShares,
    encoding_of_shares,
    exactly,
    improvement,
    no_improving_moves,
)
from matchproof.smt.terms import Term, all_of, any_of, both, either, no, rational, total


def _load(shares: SymbolicShares, constraint: Constraint) -> Any:
    return total(shares.given[hospital] for hospital in constraint.hospitals)


def _feasible(market: SymbolicAllocation, shares: SymbolicShares) -> Term:
    return all_of(
        both(_load(shares, c) >= rational(c.floor), c.ceiling is None or _load(shares, c) <= rational(c.ceiling))
        for c in market.template.constraints
    )


def _efficient(market: SymbolicAllocation, shares: SymbolicShares) -> Term:
    """A hospital has room to spare if some doctor is unplaced, and no region of it is at its ceiling."""
    unplaced = any_of(shares.holds[agent, None] for agent in market.agents)
    ceilings = [c for c in market.template.constraints if c.ceiling is not None]
    spare = {
        hospital: both(unplaced, *(_load(shares, c) < rational(c.ceiling) for c in ceilings if hospital in c.hospitals))
        for hospital in shares.objects
    }
    return both(_feasible(market, shares), no_improving_moves(market, shares, spare))


def _inefficient(market: SymbolicAllocation, shares: SymbolicShares) -> Term:
    other, dominating = improvement(market, shares)
    as_many = all_of(other.given[hospital] >= given for hospital, given in shares.given.items())
    return either(no(_feasible(market, shares)), both(dominating, as_many, _feasible(market, other)))


PROPERTIES = {
    "feasible": exactly(_feasible),
    "envy-free": SHARE_PROPERTIES["envy-free"],
    "two-sided-efficient": PropertyEncoding(_efficient, _inefficient),
}

ENCODING = encoding_of_shares(PROPERTIES)
