"""Properties of housing matchings. A failure is a better matching; a success is an order that rules one out."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from matchproof.markets.rankings import Item
from matchproof.smt.housing.market import SymbolicHousing, new_matching
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.symbolic import SymbolicMatching, better, envies, transitive_relation
from matchproof.smt.terms import Term, all_of, any_of, boolean, both, implies, no


def _irrational(market: SymbolicHousing, matching: SymbolicMatching) -> Term:
    tastes = market.tastes
    return any_of(envies(tastes[agent], market.tenants.get(agent), matching.options(agent)) for agent in market.agents)


def _improvable(market: SymbolicHousing, matching: SymbolicMatching) -> Term:
    other, tastes = new_matching(market), market.tastes
    return both(
        other.constraints,
        *(no(better(tastes[agent], matching.options(agent), other.options(agent))) for agent in market.agents),
        any_of(better(tastes[agent], other.options(agent), matching.options(agent)) for agent in market.agents),
    )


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


def _blocked(market: SymbolicHousing, matching: SymbolicMatching, *, all_gain: bool) -> Term:
    other, tastes = new_matching(market), market.tastes
    member = {agent: boolean("member") for agent in market.agents}
    theirs: Mapping[Item, Term] = {house: member[agent] for agent, house in market.tenants.items()}
    gains = {agent: better(tastes[agent], other.options(agent), matching.options(agent)) for agent in member}
    rules = [other.constraints, any_of(both(member[agent], gains[agent]) for agent in member)]
    rules += [implies(taken, theirs.get(house, False)) for house, taken in other.taken.items()]
    for agent, joins in member.items():
        loses = better(tastes[agent], matching.options(agent), other.options(agent))
        rules.append(implies(joins, gains[agent] if all_gain else no(loses)))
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


PROPERTIES = {
    "individually-rational": PropertyEncoding(lambda market, matching: no(_irrational(market, matching)), _irrational),
    "pareto-efficient": PropertyEncoding(_efficient, _improvable),
    "ex-post-efficient": PropertyEncoding(_efficient, _improvable),
    "core": PropertyEncoding(partial(_unblocked, all_gain=False), partial(_blocked, all_gain=False)),
    "weak-core": PropertyEncoding(partial(_unblocked, all_gain=True), partial(_blocked, all_gain=True)),
}
