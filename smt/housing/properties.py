"""That a housing matching is efficient or in a core, by an order that rules out every better one at once."""

from __future__ import annotations

from functools import partial

from matchproof.smt.housing.market import SymbolicHousing
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.symbolic import SymbolicMatching, better, envies, transitive_relation
from matchproof.smt.terms import Term, all_of, any_of, both, implies, no


def _irrational(market: SymbolicHousing, matching: SymbolicMatching) -> Term:
    tastes = market.tastes
    return any_of(envies(tastes[agent], market.tenants.get(agent), matching.options(agent)) for agent in market.agents)


def _efficient(market: SymbolicHousing, matching: SymbolicMatching) -> Term:
    """No cycle of moves has a gain in it. Having nothing is a node too, which leads to every house, and to which
    every free house leads."""
    reaches, transitive = transitive_relation(matching.items)
    rules = [transitive]
    for house in market.houses:
        rules += [reaches[None, house], implies(no(matching.taken[house]), reaches[house, None])]
    for (agent, own), holds in matching.gets.items():
        taste = market.tastes[agent]
        for item in matching.items:
            rules.append(implies(both(holds, no(taste.prefers(own, item))), reaches[own, item]))
            rules.append(implies(both(holds, taste.prefers(item, own)), no(reaches[item, own])))
    return all_of(rules)


def _unblocked(market: SymbolicHousing, matching: SymbolicMatching, *, all_gain: bool) -> Term:
    reaches, transitive = transitive_relation(market.tenants)
    rules = [transitive, no(_irrational(market, matching))]
    for agent in market.tenants:
        taste, held = market.tastes[agent], matching.options(agent)
        for owner, house in market.tenants.items():
            gains = envies(taste, house, held)
            willing = gains if all_gain else no(better(taste, held, {house: True}))
            rules += [implies(willing, reaches[agent, owner]), implies(gains, no(reaches[owner, agent]))]
    return all_of(rules)


# Shares that dominate a matching contain a cycle of moves, and that cycle improves the matching itself.
PROPERTIES = {
    **dict.fromkeys(("pareto-efficient", "ex-post-efficient", "ordinally-efficient"), PropertyEncoding(_efficient)),
    "core": PropertyEncoding(partial(_unblocked, all_gain=False)),
    "weak-core": PropertyEncoding(partial(_unblocked, all_gain=True)),
}
