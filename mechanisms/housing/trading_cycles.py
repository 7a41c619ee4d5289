"""The two algorithms of Abdulkadiroğlu and Sönmez (1999), section 5."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from matchproof.markets.display import in_words, named
from matchproof.markets.graphs import pointer_cycles
from matchproof.markets.housing import HousingMarket
from matchproof.markets.outcomes import Matching
from matchproof.markets.rankings import Item
from matchproof.mechanisms.registry import Trace, mechanism

Cycle = dict[str, Item]


def trading_steps(market: HousingMarket) -> Iterator[list[Cycle]]:
    """The cycles that leave at each step. A cycle gives each of its agents the house that she points to."""
    houses = set(market.houses)
    waiting = set(market.agents)
    occupant = {house: agent for agent, house in market.tenants.items()}
    favourites = {agent: ranking.favourites(houses) for agent, ranking in market.preferences.items()}
    line = iter(market.order)
    first = next(line, "")
    wants: dict[str, Item] = {}
    suitors: dict[Item, list[str]] = {}

    def points_to(agent: str) -> str:
        # An agent is asked only when a walk reaches her, and again only when her house has gone.
        if agent not in wants:
            wants[agent] = next(favourites[agent])
            suitors.setdefault(wants[agent], []).append(agent)
        house = wants[agent]
        return agent if house is None else occupant.get(house, first)

    # A new cycle needs a new arrow: from an agent who lost her favourite, or to the agent now first in line.
    changed = list(market.order)
    while waiting and houses:
        cycles = [{agent: wants[agent] for agent in cycle} for cycle in pointer_cycles(changed, points_to)]
        yield cycles
        changed = []
        for cycle in cycles:
            for agent, house in cycle.items():
                waiting.remove(agent)
                occupant.pop(market.tenants.get(agent, ""), None)
                if house is not None:
                    houses.remove(house)
                    changed += suitors.pop(house)
        changed = [agent for agent in changed if agent in waiting]
        for agent in changed:
            del wants[agent]
        while waiting and first not in waiting:
            first = next(line)
        changed.append(first)


def trading_cycles(market: HousingMarket) -> Iterator[Cycle]:
    """The same cycles, one at a time (Remark 1), found by following the arrows from the first agent in line.

    Only agents on that path are asked for their favourite, so a search over unknown rankings forks far less.
    """
    houses = set(market.houses)
    occupant = {house: agent for agent, house in market.tenants.items()}
    favourites = {agent: ranking.favourites(houses) for agent, ranking in market.preferences.items()}
    gone: set[str] = set()
    for first in market.order:
        path: Cycle = {} if first in gone else {first: None}
        agent = first
        while path and houses:
            path[agent] = house = next(favourites[agent])
            agent = agent if house is None else occupant.get(house, first)
            if agent not in path:
                continue
            cycle = []
            while agent in path:
                cycle.append(path.popitem())
            for member, house in cycle:
                gone.add(member)
                houses.discard(house or "")
                occupant.pop(market.tenants.get(member, ""), None)
            yield dict(reversed(cycle))
            agent = next(reversed(path), first)


@mechanism("ttc", "housing")
def ttc(market: HousingMarket, trace: Trace = None) -> Matching:
    """Top trading cycles: occupied houses point to their tenants, free ones to the first agent in the order."""
    matching = Matching((agent, None) for agent in market.agents)
    for step, cycles in enumerate(trading_steps(market) if trace else [trading_cycles(market)], 1):
        for cycle in cycles:
            matching.update(cycle)
            if trace:
                trace(f"Step {step}: {_cycle_in_words(market, cycle)}")
    if trace and (unhoused := [agent for agent, house in matching.items() if house is None]):
        trace(f"Left without a house: {in_words(unhoused)}.")
    return matching


def _cycle_in_words(market: HousingMarket, cycle: Mapping[str, Item]) -> str:
    agents = list(cycle)
    arrows = []
    for (agent, house), following in zip(cycle.items(), [*agents[1:], agents[0]]):
        if house is None:
            return f"{agent} accepts no remaining house, and leaves with nothing."
        role = "its tenant" if market.tenants.get(following) == house else "the first in line,"
        arrows.append(f"{agent} points to {house}, which points to {role} {following}")
    return f"{'; '.join(arrows)}. So {in_words(f'{agent} gets {house}' for agent, house in cycle.items())}."


@mechanism("yrmh-igyt", "housing")
def yrmh_igyt(market: HousingMarket, trace: Trace = None) -> Matching:
    """You request my house, I get your turn: a tenant whose house is asked for moves to the front of the line."""
    houses = set(market.houses)
    occupant = {house: agent for agent, house in market.tenants.items()}
    favourites = {agent: ranking.favourites(houses) for agent, ranking in market.preferences.items()}
    served: dict[str, Item] = {}
    for next_in_order in market.order:
        front: dict[str, Item] = {} if next_in_order in served else {next_in_order: None}
        while front:
            agent = next(reversed(front))
            front[agent] = house = next(favourites[agent])
            tenant = occupant.get(house or "")
            if tenant is not None and tenant not in front:
                front[tenant] = None
                if trace:
                    trace(f"{agent} asks for {house}, so its tenant {tenant} moves to the front of the line.")
                continue
            leaving = [front.popitem()]
            while tenant in front:
                leaving.append(front.popitem())
            for member, taken in leaving:
                served[member] = taken
                houses.discard(taken or "")
                occupant.pop(market.tenants.get(member, ""), None)
            if trace:
                opening = f"{agent} asks for {house}, which closes a loop: " if len(leaving) > 1 else ""
                trace(f"{opening}{in_words(f'{member} takes {named(taken)}' for member, taken in leaving)}.")
    return Matching((agent, served[agent]) for agent in market.agents)
