"""Free agents, structural similarity, join and meet, on symbolic matches."""

from __future__ import annotations

from collections.abc import Collection

from matchproof.smt.symbolic import better
from matchproof.smt.terms import Term, all_of, any_of, both, either, no, same
from matchproof.smt.two_sided.market import Choice, Match, SymbolicTwoSided


def agree(one: Choice, other: Choice) -> Term:
    return any_of(both(term, other.get(partner, False)) for partner, term in one.items())


def same_match(one: Match, other: Match) -> Term:
    return all_of(agree(one[name], other[name]) for name in one)


def free_agents(market: SymbolicTwoSided, match: Match) -> dict[str, Term]:
    """A worker is on a cycle if the walk to his firm, to her status quo worker, and so on, never ends."""
    pairs = market.status_quo
    goes_on: dict[str, Term] = dict.fromkeys(pairs, True)
    for _ in pairs:
        goes_on = {
            worker: any_of(both(match[worker].get(firm, False), goes_on[owner]) for owner, firm in pairs.items())
            for worker in pairs
        }
    return {name: no(goes_on.get(name, goes_on.get(own or "", False))) for name, own in market.own.items()}


def structurally_similar(market: SymbolicTwoSided, one: Match, other: Match) -> Term:
    free, free_too = free_agents(market, one), free_agents(market, other)
    return all_of(both(same(free[n], free_too[n]), either(free[n], agree(one[n], other[n]))) for n in one)


def join(market: SymbolicTwoSided, one: Match, other: Match) -> Match:
    return _favouring(market, market.agents, one, other)


def meet(market: SymbolicTwoSided, one: Match, other: Match) -> Match:
    return _favouring(market, market.firms, one, other)


def _favouring(market: SymbolicTwoSided, side: Collection[str], one: Match, other: Match) -> Match:
    first = {name: same(better(market.preferences[name], one[name], other[name]), name in side) for name in one}
    return {
        name: {
            item: either(both(first[name], term), both(no(first[name]), other[name][item]))
            for item, term in own.items()
        }
        for name, own in one.items()
    }


def is_match(market: SymbolicTwoSided, match: Match) -> Term:
    return all_of(same(match[worker][firm], match[firm][worker]) for worker in market.agents for firm in market.firms)
