"""The six deterministic housing mechanisms. TTC is a relation; the others are unrolled step by step."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import combinations

from matchproof.markets.rankings import Item
from matchproof.smt.housing.market import SymbolicHousing
from matchproof.smt.registry import Relation
from matchproof.smt.symbolic import SymbolicMatching, best_of, envies, transitive_relation
from matchproof.smt.terms import Term, all_of, any_of, at_most_one, both, either, implies, no

Choice = dict[Item, Term]


def ttc(market: SymbolicHousing, matching: SymbolicMatching) -> Term:
    """Agents leave in groups that are unions of cycles, and each takes her best house among those that remain.

    By the paper's Remark 1 it does not matter which cycles leave when, so this admits the outcome of TTC alone.
    """
    agents, gets, preferences = market.agents, matching.gets, market.preferences
    no_later, transitive = transitive_relation(agents)
    rules = [transitive, *(either(no_later[a, b], no_later[b, a]) for a, b in combinations(agents, 2))]
    owner = {house: agent for agent, house in market.tenants.items()}
    closed = len(owner) == len(agents) == len(market.houses)
    for agent in agents:
        held = matching.options(agent)
        rules.append(no(envies(preferences[agent], None, held)))
        for house in market.houses:
            # Among tenants alone, each house leaves with its owner.
            takers = {owner[house]: True} if closed else {other: gets[other, house] for other in agents}
            gone = any_of(both(takes, no(no_later[agent, other])) for other, takes in takers.items())
            rules.append(implies(envies(preferences[agent], house, held), gone))
    if closed:
        rules += [no(gets[agent, None]) for agent in agents]
        rules += matching.taken.values()
        points = {(agent, other): gets[agent, market.tenants[other]] for agent in agents for other in agents}
    else:
        points = _pointers(market, matching, no_later)
        rules += [at_most_one(points[agent, other] for agent in agents) for other in agents]
    rules += [implies(term, both(no_later[a, b], no_later[b, a])) for (a, b), term in points.items()]
    return all_of(rules)


def _pointers(
    market: SymbolicHousing, matching: SymbolicMatching, no_later: Mapping[tuple[str, str], Term]
) -> dict[tuple[str, str], Term]:
    """Whom each agent's house points to when she leaves: its tenant if she remains, else the first who remains."""
    points = {}
    for agent in market.agents:
        takes_from = {
            tenant: both(matching.gets[agent, house], no_later[agent, tenant])
            for tenant, house in market.tenants.items()
        }
        takes_free = both(no(matching.gets[agent, None]), no(any_of(takes_from.values())))
        seniors_gone: Term = True
        for other in market.order:
            points[agent, other] = either(
                takes_from.get(other, False),
                both(takes_free, seniors_gone, no_later[agent, other]),
                matching.gets[agent, None] if other == agent else False,
            )
            seniors_gone = both(seniors_gone, no(no_later[agent, other]))
    return points


def _first(candidates: Mapping[str, Term]) -> dict[str, Term]:
    """For each candidate, in order: whether she is the first whose term holds."""
    first, nobody_yet = {}, True
    for agent, term in candidates.items():
        first[agent] = both(nobody_yet, term)
        nobody_yet = both(nobody_yet, no(term))
    return first


def _merged(old: Choice, chosen: Term, new: Choice) -> Choice:
    """`new` where `chosen` holds, else `old`."""
    return {item: either(both(chosen, new[item]), both(no(chosen), old.get(item, False))) for item in new}


def yrmh_igyt(market: SymbolicHousing, matching: SymbolicMatching) -> Term:
    """Each round follows the requests from the front of the line, and serves the loop or the agent at their end."""
    waiting: dict[str, Term] = dict.fromkeys(market.order, True)
    left: dict[str, Term] = dict.fromkeys(market.houses, True)
    result: dict[str, Choice] = {agent: {} for agent in waiting}
    for _ in market.agents:
        asks = {agent: best_of(market.preferences[agent], left) for agent in waiting}
        yields = {a: {t: both(asks[a][house], waiting[t]) for t, house in market.tenants.items()} for a in waiting}
        for agent, row in yields.items():
            row[agent] = no(any_of(term for tenant, term in row.items() if tenant != agent))
        turn, served = _first(waiting), dict.fromkeys(waiting, False)
        # After as many requests as there are tenants the turn is inside the loop; as many again go round it.
        for step in range(2 * len(market.tenants) + 1):
            if step >= len(market.tenants):
                served = {agent: either(served[agent], turn[agent]) for agent in waiting}
            turn = {agent: any_of(both(turn[a], yields[a].get(agent, False)) for a in waiting) for agent in waiting}
        result = {agent: _merged(result[agent], served[agent], asks[agent]) for agent in waiting}
        left = {h: both(left[h], *(no(both(served[a], asks[a][h])) for a in waiting)) for h in left}
        waiting = {agent: both(waiting[agent], no(served[agent])) for agent in waiting}
    return all_of(matching.gives(agent, choice) for agent, choice in result.items())


def _turns(market: SymbolicHousing, stays: Mapping[str, Term]) -> dict[str, Choice]:
    """A serial dictatorship among those who do not stay at home."""
    left: dict[str, Term] = dict.fromkeys(market.houses, True)
    left.update((market.tenants[agent], no(term)) for agent, term in stays.items())
    choices = {}
    for agent in market.order:
        best = best_of(market.preferences[agent], left)
        choices[agent] = choice = _merged({market.tenants.get(agent): True}, no(stays.get(agent, False)), best)
        left = {house: both(there, no(choice[house])) for house, there in left.items()}
    return choices


def _dictatorship(market: SymbolicHousing, matching: SymbolicMatching, out: Collection[str]) -> Term:
    choices = _turns(market, dict.fromkeys(out, True))
    return all_of(matching.gives(agent, choice) for agent, choice in choices.items())


def waiting_list(market: SymbolicHousing, matching: SymbolicMatching) -> Term:
    available: dict[str, Term] = {house: house in market.template.vacant for house in market.houses}
    waiting: dict[str, Term] = dict.fromkeys(market.order, True)
    own = {agent: market.tenants.get(agent) for agent in waiting}
    result: dict[str, Choice] = {agent: {own[agent]: True} for agent in waiting}
    for _ in market.agents:
        best = {agent: best_of(market.preferences[agent], available) for agent in waiting}
        tempted = {
            a: any_of(both(t, market.tastes[a].prefers(h, own[a])) for h, t in available.items()) for a in waiting
        }
        moves = _first({agent: both(waiting[agent], tempted[agent]) for agent in waiting})
        result = {agent: _merged(result[agent], moves[agent], best[agent]) for agent in waiting}
        available = {h: both(t, *(no(both(moves[a], best[a][h])) for a in waiting)) for h, t in available.items()}
        available.update((house, either(available[house], moves[agent])) for agent, house in market.tenants.items())
        waiting = {agent: both(waiting[agent], no(moves[agent])) for agent in waiting}
    return all_of(matching.gives(agent, choice) for agent, choice in result.items())


def mit_nh4(market: SymbolicHousing, matching: SymbolicMatching) -> Term:
    """Each pass settles the first squatting conflict. Those before the conflicting agent would choose as before."""
    stays: dict[str, Term] = {agent: False for agent in market.order if agent in market.tenants}
    for _ in market.tenants:
        choices = _turns(market, stays)
        conflict = _first({a: envies(market.tastes[a], market.tenants[a], choices[a]) for a in stays})
        stays = {agent: either(term, conflict[agent]) for agent, term in stays.items()}
    return all_of(matching.gives(agent, choice) for agent, choice in _turns(market, stays).items())


MECHANISMS: dict[str, Relation] = {
    "ttc": ttc,
    "yrmh-igyt": yrmh_igyt,
    "serial-dictatorship": lambda market, matching: _dictatorship(market, matching, ()),
    "squatting-rights": lambda market, matching: _dictatorship(market, matching, market.template.out),
    "waiting-list": waiting_list,
    "mit-nh4": mit_nh4,
}
