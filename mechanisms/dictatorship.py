"""Serial dictatorship, and the two variants for tenants in Abdulkadiroğlu and Sönmez (1999), section 4."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.bundles import BundlesMarket
from matchproof.markets.features import Feature
from matchproof.markets.housing import HousingMarket
from matchproof.markets.outcomes import Matching
from matchproof.markets.rankings import Item
from matchproof.markets.text import Text
from matchproof.mechanisms.picking import picked_in_turn
from matchproof.mechanisms.registry import Trace, mechanism
from matchproof.mechanisms.roles import switch
from matchproof.mechanisms.seats import open_seats, take_seat
from matchproof.mechanisms.steps import Steps, carried_out


def _turn_in_words(market: AllocationMarket, agent: str, item: Item) -> Text:
    noun = "house" if Feature.TENANTS in market.features else "choice"
    choice = Text("takes {}, her best remaining {:words}", item, noun) if item else "finds none to take"
    return Text("{} {:words}.", agent, choice)


def _take_turns(market: AllocationMarket, served: dict[str, Item], trace: Trace) -> Matching:
    """Each agent chooses in turn, except those who are `served` already. Proofs for every size read this code."""
    seats = open_seats(market)
    for own in served.values():
        take_seat(seats, own)
    for agent in market.line:
        if agent not in served:
            item = market.preferences[agent].best(seats)
            if trace:
                trace(_turn_in_words(market, agent, item))
            served[agent] = item
            take_seat(seats, item)
    return market.matching(served)


@mechanism("serial-dictatorship", Feature.SEATS, called="serial dictatorship", for_bundles=True)
def serial_dictatorship(market: AllocationMarket, trace: Trace = None) -> Matching:
    """Agents take their best remaining object in turn; ownership and priorities count for nothing."""
    if market.kind == "bundles":  # under a responsive order, her best objects make her best set
        assert isinstance(market, BundlesMarket)
        return picked_in_turn(market, (agent for agent in market.line for _ in range(market.demand)), trace)
    return _take_turns(market, {}, trace)


@mechanism(
    "squatting-rights",
    Feature.TENANTS,
    scope=lambda features, options: {"opt_outs": True},
    called="serial dictatorship with squatting rights",
)
def squatting_rights(market: HousingMarket, trace: Trace = None) -> Matching:
    """Tenants who opt out keep their houses; the rest give theirs up and join a serial dictatorship."""
    staying: dict[str, Item] = {agent: market.tenants[agent] for agent in market.out}
    if trace:
        for agent, house in staying.items():
            trace(Text("{} opts out and keeps {}.", agent, house))
    return _take_turns(market, staying, trace)


class TentativeTurn(NamedTuple):
    """The `agent` takes `house`: tentatively, or for good if it is her own and everybody from `restart` starts over."""

    matching: Mapping[str, Item]
    settled: Collection[str]
    agent: str
    house: Item
    restart: str | None


def nh4_steps(market: HousingMarket, *, literal: bool = False) -> Steps[TentativeTurn, Matching]:
    """Agents choose in turn, until a tenant finds her house taken and all that is left worse."""
    matching = market.matching({})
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
            yield TentativeTurn(matching, settled, agent, house, None)
            matching[agent] = house
            if house is not None:
                left.remove(house)
                chosen_at[house] = place
            place += 1
            continue
        restart = chosen_at[own]
        yield TentativeTurn(matching, settled, agent, own, market.order[restart])
        for erased in market.order[restart:place]:
            if erased not in settled and (freed := matching[erased]) is not None:
                left.add(freed)
                matching[erased] = None
        left.remove(own)
        matching[agent] = own
        settled.add(agent)
        place = restart
    return matching


NH4_AT_ONCE_FROM = 100
"""With fewer agents, and so in every search, the mechanism runs step by step as printed."""


def _nh4_at_once(market: HousingMarket) -> Matching:
    """The same outcome with no starting over: deferred acceptance, where each house prefers its tenant, then the line.

    Starting over only shrinks what is left at each turn, so a house that an agent has lost is never hers again.
    """
    matching = market.matching({})
    place = {agent: k for k, agent in enumerate(market.order)}
    untried = {agent: iter(market.preferences[agent]) for agent in market.order}
    holder: dict[str, str] = {}

    def claim(agent: str, house: str) -> int:
        return -1 if market.tenants.get(agent) == house else place[agent]

    waiting = list(reversed(market.order))
    while waiting:
        agent = waiting.pop()
        for house in untried[agent]:
            rival = holder.get(house)
            if rival is None or claim(agent, house) < claim(rival, house):
                holder[house], matching[agent] = agent, house
                if rival is not None:
                    matching[rival] = None
                    waiting.append(rival)
                break
    return matching


def _tentative_in_words(turn: TentativeTurn) -> Iterator[str]:
    if turn.restart is None:
        yield Text("{} tentatively takes {}.", turn.agent, turn.house)
    else:
        yield Text(
            "All that is left is worse for {} than {}. She keeps it; {} starts over.",
            turn.agent,
            turn.house,
            turn.restart,
        )


@mechanism(
    "mit-nh4",
    Feature.TENANTS,
    options={"literal": "true ends the process as soon as no house is left, as printed"},
    called="the MIT-NH4 mechanism",
    variants={"literal=True": "read to the letter"},
)
def mit_nh4(market: HousingMarket, trace: Trace = None, *, literal: bool = False) -> Matching:
    """A serial dictatorship that goes back and lets a tenant stay when all that is left for her is worse."""
    literal = switch("option literal", literal)
    if len(market.agents) >= NH4_AT_ONCE_FROM and trace is None and not literal and not market.types:
        return _nh4_at_once(market)
    return carried_out(nh4_steps(market, literal=literal), trace, _tentative_in_words)
