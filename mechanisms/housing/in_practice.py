"""The mechanisms in use on campuses, from Abdulkadiroğlu and Sönmez (1999), section 4."""

from __future__ import annotations

from heapq import heappop, heappush

from matchproof.markets.display import named
from matchproof.markets.errors import InputError, shown
from matchproof.markets.housing import HousingMarket
from matchproof.markets.outcomes import Matching
from matchproof.mechanisms.registry import Trace, mechanism


def _take_turns(market: HousingMarket, staying: dict[str, str], trace: Trace) -> Matching:
    matching = Matching((agent, staying.get(agent)) for agent in market.agents)
    left = set(market.houses).difference(staying.values())
    for agent in market.order:
        if agent not in staying:
            matching[agent] = house = market.preferences[agent].best(left)
            left.discard(house or "")
            if trace:
                trace(f"{agent} takes {house}, her best remaining house." if house else f"{agent} finds none to take.")
    return matching


@mechanism("serial-dictatorship", "housing")
def serial_dictatorship(market: HousingMarket, trace: Trace = None) -> Matching:
    """Agents take their best remaining house in turn; tenancy counts for nothing."""
    return _take_turns(market, {}, trace)


@mechanism("squatting-rights", "housing", scope={"opt_outs": True})
def squatting_rights(market: HousingMarket, trace: Trace = None) -> Matching:
    """Tenants who opt out keep their houses; the rest give theirs up and join a serial dictatorship."""
    staying = {agent: market.tenants[agent] for agent in market.out}
    if trace:
        for agent, house in staying.items():
            trace(f"{agent} opts out and keeps {house}.")
    return _take_turns(market, staying, trace)


@mechanism("waiting-list", "housing")
def waiting_list(market: HousingMarket, trace: Trace = None) -> Matching:
    """The first agent who wants an available house takes her best one, and frees her own."""
    matching = Matching((agent, market.tenants.get(agent)) for agent in market.agents)
    available, tastes = set(market.vacant), market.tastes
    passed: set[int] = set()
    watchers: dict[str, set[int]] = {house: set() for house in market.tenants.values()}
    watching: set[int] = set()
    to_ask = list(range(len(market.order)))
    while to_ask and available:
        place = heappop(to_ask)
        agent = market.order[place]
        own, house = matching[agent], market.preferences[agent].best(available)
        if house is None or not tastes[agent].prefers(house, own):
            passed.add(place)
            for wanted in () if place in watching else tastes[agent].may_beat(own, watchers):
                watchers[wanted].add(place)
            watching.add(place)
            continue
        matching[agent] = house
        available.remove(house)
        if trace:
            freed = f", and {own} becomes available" if own else ""
            trace(f"{agent} is first among those who want an available house. She takes {house}{freed}.")
        if own is not None:
            available.add(own)
            # Those who passed can be tempted only by the house just freed.
            for k in sorted(watchers[own] & passed):
                passed.remove(k)
                heappush(to_ask, k)
    if trace:
        trace("Nobody who is still waiting wants an available house. Tenants who did not move keep theirs.")
    return matching


@mechanism("mit-nh4", "housing", options={"literal": "true ends the process as soon as no house is left, as printed"})
def mit_nh4(market: HousingMarket, trace: Trace = None, *, literal: bool = False) -> Matching:
    """A serial dictatorship that goes back and lets a tenant stay when all that is left for her is worse."""
    if not isinstance(literal, bool):
        raise InputError(f"option literal: expected true or false, got {shown(literal)}")
    matching = Matching((agent, None) for agent in market.agents)
    left, tastes = set(market.houses), market.tastes
    chosen_at: dict[str, int] = {}
    settled: set[str] = set()
    place = 0
    while place < len(market.order) and (left or not literal):
        agent = market.order[place]
        if agent in settled:
            place += 1
            continue
        own, house = market.tenants.get(agent), market.preferences[agent].best(left)
        if own is None or own in left or not tastes[agent].prefers(own, house):
            matching[agent] = house
            if house is not None:
                left.remove(house)
                chosen_at[house] = place
            if trace:
                trace(f"{agent} tentatively takes {named(house)}.")
            place += 1
            continue
        restart = chosen_at[own]
        for erased in market.order[restart:place]:
            if erased not in settled and (freed := matching[erased]) is not None:
                left.add(freed)
                matching[erased] = None
        left.remove(own)
        matching[agent] = own
        settled.add(agent)
        place = restart
        if trace:
            trace(f"All that is left is worse for {agent} than {own}. She keeps it; {market.order[place]} starts over.")
    return matching
