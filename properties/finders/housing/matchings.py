"""Individual rationality, efficiency and the cores, each in polynomial time.

Each search looks for a cycle among the comparisons that may still hold, and only then asks for them. A comparison
that fails removes an arc, so the loop ends, and on known rankings it runs once.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from matchproof.checker.violations import AxiomFails
from matchproof.checker.witness import Witness
from matchproof.markets.assumptions import DESPITE_TIES
from matchproof.markets.graphs import gainful_cycle
from matchproof.markets.housing import HousingMarket
from matchproof.markets.outcomes import Matching, Outcome
from matchproof.markets.rankings import Item
from matchproof.properties.registry import finder


def _possible_items(outcome: Outcome, agent: str) -> list[Item]:
    if isinstance(outcome, Matching):
        return [outcome[agent]]
    shares = outcome.received(agent)
    return [*shares, None] if sum(shares.values()) < 1 else [*shares]


def _trading_cycle(
    market: HousingMarket, matching: Matching, offers: Mapping[str, Item], *, all_gain: bool, free: tuple[str, ...] = ()
) -> dict[str, Item] | None:
    """Moves along a cycle in which each agent takes what the next one `offers`, nobody loses and somebody gains.

    A move to a `free` house may end a chain: the node "" stands for all of them, and takes whatever is left.
    """
    tastes = market.tastes
    giver = {house: agent for agent, house in offers.items() if house is not None} | dict.fromkeys(free, "")
    alike: dict[Item, list[str]] = {}
    for house in () if all_gain else giver:
        alike.setdefault(market.types.get(house, house), []).append(house)
    ties = {agent: alike.get(market.types.get(matching[agent] or "", matching[agent]), []) for agent in offers}
    tying = [] if all_gain else [agent for agent in offers if tastes[agent].has_ties]

    def gains(agent: str, other: str) -> bool:
        return bool(agent) and takes[agent][other] not in ties[agent]

    def is_as_hoped(agent: str, house: Item) -> bool:
        if house not in ties[agent]:
            return tastes[agent].prefers(house, matching[agent])
        return agent not in tying or not tastes[agent].prefers(matching[agent], house)

    while True:
        for agent in tying:
            taste, own = tastes[agent], matching[agent]
            ties[agent] = [h for h in giver if taste.may_tie(h, own) and not taste.may_prefer(h, own)]
        # What each agent could take from each giver; a gain replaces a tie.
        takes = {a: {giver[h]: h for h in (*ties[a], *tastes[a].may_beat(matching[a], giver)[::-1])} for a in offers}
        arcs = {"": list(offers)} | {agent: list(row)[::-1] for agent, row in takes.items()}
        cycle = gainful_cycle(arcs, gains)
        if cycle is None:
            return None
        moves: dict[str, Item] = {a: takes[a][other] for a, other in zip(cycle, [*cycle[1:], cycle[0]]) if a}
        if all(is_as_hoped(agent, house) for agent, house in moves.items()):
            return moves


def _worse_than_alone(market: HousingMarket, outcome: Outcome) -> Iterator[str]:
    tastes = market.tastes
    for agent in market.agents:
        for item in _possible_items(outcome, agent):
            if tastes[agent].prefers(market.tenants.get(agent), item):
                yield agent
                break


@finder("individually-rational", "housing", accelerator=DESPITE_TIES)
def irrationalities(market: HousingMarket, outcome: Outcome) -> Iterator[Witness]:
    return (AxiomFails.at("individually-rational", i=agent) for agent in _worse_than_alone(market, outcome))


def _is_picked_in_turn(market: HousingMarket, matching: Matching) -> bool:
    """True only if the agents can line up so that each may prefer only the houses of those before her.

    Then no trade helps anybody. Most runs of a search end here, at a third of the cost of looking for a cycle.
    """
    tastes, houses = market.tastes, dict.fromkeys(market.houses)
    if market.types or market.has_ties:
        return False
    wishes = [(tastes[agent].may_beat(house, houses), house) for agent, house in matching.items()]
    gone: set[Item] = set()
    for better, house in sorted(wishes, key=lambda wish: len(wish[0])):
        if not gone.issuperset(better):
            return False
        gone.add(house)
    return True


def better_matchings(market: HousingMarket, matching: Matching) -> Iterator[dict[str, Item]]:
    tastes, taken = market.tastes, set(matching.values())
    for agent, house in matching.items():
        if house is not None and tastes[agent].prefers(None, house):
            yield {**matching, agent: None}
    if _is_picked_in_turn(market, matching):
        return
    free = tuple(house for house in market.houses if house not in taken)
    if moves := _trading_cycle(market, matching, matching, all_gain=False, free=free):
        yield {**matching, **moves}


@finder("pareto-efficient", "housing", accelerator=DESPITE_TIES)
def improvements(market: HousingMarket, matching: Matching) -> Iterator[Witness]:
    return (AxiomFails.at("pareto-efficient", y=better) for better in better_matchings(market, matching))


def _blocks(axiom: str, market: HousingMarket, matching: Matching, *, all_gain: bool) -> Iterator[Witness]:
    def block(moves: Mapping[str, Item]) -> Witness:
        members = [agent for agent in market.agents if agent in moves]
        return AxiomFails.at(axiom, s=members, y={agent: moves.get(agent) for agent in market.agents})

    # Once everybody is as well off as alone, each tenant in a coalition needs a house, so it splits into cycles.
    for agent in _worse_than_alone(market, matching):
        yield block({agent: market.tenants.get(agent)})
    if moves := _trading_cycle(market, matching, market.tenants, all_gain=all_gain):
        yield block(moves)


@finder("core", "housing", accelerator=DESPITE_TIES)
def blocks(market: HousingMarket, matching: Matching) -> Iterator[Witness]:
    return _blocks("core", market, matching, all_gain=False)


@finder("weak-core", "housing", accelerator=DESPITE_TIES)
def strict_blocks(market: HousingMarket, matching: Matching) -> Iterator[Witness]:
    return _blocks("weak-core", market, matching, all_gain=True)
