"""Feasibility and the properties of one profile's shares. Each holds exactly where all of its clauses do."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import permutations, product

from matchproof.markets.errors import InputError
from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.markets.outcomes import Matching
from matchproof.markets.rankings import Item
from matchproof.properties.finders.lotteries import equal_standing
from matchproof.properties.language.rows import Clauses, Linear, Shares, Sum, related
from matchproof.properties.registry import find_property

Holding = tuple[str, Item]


def _none_of(shares: Shares, agent: str, item: Item) -> Linear:
    return related(shares.of(agent, [item]), "<=")


def _at_least(total: Sum, amount: Q) -> Linear:
    return related([], "<=", total, plus=-amount)


def feasibility(shares: Shares) -> Clauses:
    market = shares.market
    for agent in market.agents:
        yield (related(shares.of(agent, shares.items), "=", ONE),)
        yield from ((related([], "<=", shares.of(agent, [item])),) for item in shares.items)
    yield from ((related(shares.given_out(item), "<=", market.supply(item)),) for item in market.objects)
    for agent in market.agents if market.kind == "fractional" else ():
        yield from ((_at_least(shares.of(agent, [item]), x),) for item, x in market.floors[agent].items())
        yield from ((related(shares.of(agent, [item]), "<=", x),) for item, x in market.ceilings[agent].items())


def _rational_owners(shares: Shares) -> Clauses:
    for agent, owned in shares.market.endowments.items():
        for items in shares.upper_sets(shares.market.tastes[agent]):
            yield (_at_least(shares.of(agent, items), sum((owned.get(item, ZERO) for item in items), ZERO)),)


def _rational_tenants(shares: Shares) -> Clauses:
    market = shares.market
    for (agent, taste), item in product(market.tastes.items(), shares.items):
        if taste.prefers(market.tenants.get(agent), item):
            yield (_none_of(shares, agent, item),)


def _trades(shares: Shares) -> Iterator[tuple[list[Holding], Item]]:
    """Paths on which each agent would take the next one's item, the first with a gain, and the last would take the
    item given. An agent or an item that came twice could be cut out, so none does."""
    tastes = shares.market.tastes
    paths = [
        ([(agent, own)], item)
        for agent in shares.market.agents
        for own, item in permutations(shares.items, 2)
        if tastes[agent].prefers(item, own)
    ]
    while paths:
        path, wanted = paths.pop()
        yield path, wanted
        agents, held = zip(*path)
        for agent in shares.market.agents if wanted is not None and wanted not in held else ():
            if agent not in agents:
                ahead = [
                    o for o in shares.items if o not in (wanted, *held[1:]) and not tastes[agent].prefers(wanted, o)
                ]
                paths += [([*path, (agent, wanted)], item) for item in ahead]


def _ordinally_efficient(shares: Shares) -> Clauses:
    """No cycle of trades can be made, and no chain of them that ends at nothing or at an object to spare."""
    market, tastes = shares.market, shares.market.tastes
    if getattr(market, "bounded", False):
        raise InputError("exists cannot take ordinally-efficient in markets with floors or ceilings")
    none_of = {holding: _none_of(shares, *holding) for holding in product(market.agents, shares.items)}
    # If what she accepts would serve everybody, some of it is to spare whenever she goes without. That saves cases.
    served = [a for a in market.agents if sum(map(market.supply, tastes[a])) >= len(market.agents)]
    yield from ((none_of[agent, None],) for agent in served)
    for path, wanted in _trades(shares):
        if path[0][0] in served and path[0][1] is None:
            continue
        unheld = tuple(none_of[holding] for holding in sorted(path, key=lambda holding: holding[0]))
        if wanted == path[0][1]:
            yield unheld
            continue
        # A chain with a second gain in it has a shorter chain as its end.
        takes = [*(own for _, own in path[1:]), wanted]
        if not any(tastes[agent].prefers(item, own) for (agent, own), item in zip(path[1:], takes[1:])):
            yield unheld if wanted is None else (*unheld, _at_least(shares.given_out(wanted), market.supply(wanted)))


def _ex_post_efficient(shares: Shares) -> Clauses:
    market = shares.market
    efficient = find_property("pareto-efficient", market.kind)
    draws = {}
    for items in product(shares.items, repeat=len(market.agents)):
        houses = [item for item in items if item is not None]
        if len(set(houses)) == len(houses) and efficient.holds(market, Matching(zip(market.agents, items))):
            draws[items] = (shares.number, None, json.dumps(items, ensure_ascii=False)), ONE
    yield from ((related([], "<=", [chance]),) for chance in draws.values())
    for (place, agent), item in product(enumerate(market.agents), shares.items):
        chances: Sum = [chance for items, chance in draws.items() if items[place] == item]
        yield (related(shares.of(agent, [item]), "=", chances),)


def _no_envy(shares: Shares, pairs: Iterable[Sequence[str]], beyond: Q = ZERO) -> Clauses:
    for agent, other in pairs:
        for items in shares.upper_sets(shares.market.tastes[agent]):
            yield (related(shares.of(other, items), "<=", shares.of(agent, items), plus=beyond),)


def _envy_free(shares: Shares) -> Clauses:
    return _no_envy(shares, permutations(shares.market.agents, 2))


def _no_envy_of_newcomers(shares: Shares) -> Clauses:
    market = shares.market
    return _no_envy(shares, (pair for pair in permutations(market.agents, 2) if pair[1] not in market.tenants))


def _no_envy_of_equals(shares: Shares) -> Clauses:
    return _no_envy(shares, (pair for equals in equal_standing(shares.market) for pair in permutations(equals)))


def _bounded_envy(shares: Shares) -> Clauses:
    from matchproof.properties.finders.fractional import advantage

    for agent, other in permutations(shares.market.agents, 2):
        yield from _no_envy(shares, [(agent, other)], advantage(shares.market, other, agent))


def _no_envy_of_lower_priority(shares: Shares) -> Clauses:
    from matchproof.properties.finders.priority.fairness import towards_lower_priority

    return _no_envy(shares, towards_lower_priority(shares.market))


def _ex_ante_stable(shares: Shares, *, strongly: bool = False) -> Clauses:
    market = shares.market
    for (student, other), school, worse in product(permutations(market.agents, 2), market.objects, shares.items):
        if market.preferences[student].prefers(school, worse):
            lead = market.tier(school, other) - market.tier(school, student)
            if lead > 0 or (strongly and lead == 0):
                most = [] if lead else shares.of(student, [school])
                yield _none_of(shares, student, worse), related(shares.of(other, [school]), "<=", most)


def _equal_treatment(shares: Shares) -> Clauses:
    reports = shares.market.reports
    for agent, other in equal_standing(shares.market):
        if reports[agent].order() == reports[other].order():
            theirs = shares.by_type(other)
            yield from ((related(mine, "=", theirs[kind]),) for kind, mine in shares.by_type(agent).items())


_SHARED = {"ordinally-efficient": _ordinally_efficient, "envy-free": _envy_free, "equal-treatment": _equal_treatment}
OF_SHARES: dict[str, dict[str, Callable[[Shares], Clauses]]] = {
    "housing": {
        **_SHARED,
        "individually-rational": _rational_tenants,
        "ex-post-efficient": _ex_post_efficient,
        "no-envy-newcomers": _no_envy_of_newcomers,
    },
    "fractional": {
        **_SHARED,
        "individually-rational": _rational_owners,
        "eene": _no_envy_of_equals,
        "bounded-envy": _bounded_envy,
    },
    "priority": {
        **_SHARED,
        "no-envy-lower-priority": _no_envy_of_lower_priority,
        "ex-ante-stable": _ex_ante_stable,
        "strongly-ex-ante-stable": partial(_ex_ante_stable, strongly=True),
    },
}
