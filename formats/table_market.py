"""The JSON form of the market that a table of agents describes, with a table of objects or without."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from matchproof.formats.records import Reading
from matchproof.formats.tables.hints import cell_flag
from matchproof.formats.tables.listing import Listing
from matchproof.formats.tables.table import some, value_key
from matchproof.markets.errors import InputError, nearest, shown
from matchproof.markets.features import Feature

MAX_HOUSES = 1_000_000

Data = dict[str, Any]


class TableMarket:
    """The `reading` decides between the kinds that two tables may fit."""

    def __init__(self, agents: Listing, objects: Listing | None, reading: Reading) -> None:
        self.remarks: list[str] = []
        self._agents, self._break_ties = agents, reading.agents.break_ties
        self._refuse_ties(agents)
        self._lists = agents.lists
        self._holds = {agent: held[0] for agent, held in agents.holds.items()}
        if objects is None:
            self.data = self._housing({})
            return
        self._agent_called = _Names(agents.lists, "agent", objects)
        self._reconcile(objects)
        seats = {name: objects.seats.get(name, 1) for name in objects.lists}
        only_seats = reading.takes_seats and not self._holds and max(seats.values()) > 1
        if Feature.FIRMS in reading.needs:
            self.data = self._two_sided(objects, seats)
        elif Feature.TIERS in reading.needs or only_seats or any(objects.lists.values()):
            self.data = self._priority(objects, seats)
        else:
            self.data = self._housing(seats)

    def _reconcile(self, objects: Listing) -> None:
        called = _Names(objects.lists, "object", self._agents)
        self._lists = {agent: called.of(listed, agent) for agent, listed in self._lists.items()}
        self._holds = {agent: called.of([held], agent)[0] for agent, held in self._holds.items()}
        for item, owners in objects.holds.items():
            for owner in self._agent_called.of(owners, item):
                if self._holds.setdefault(owner, item) != item:
                    raise InputError(f"{shown(owner)} owns both {shown(self._holds[owner])} and {shown(item)}")

    def _refuse_ties(self, listing: Listing) -> None:
        for name in listing.levels:
            if self._break_ties:
                self.remarks.append(f"broke the ties of {some(map(shown, listing.levels), 3)} as the table lists them")
                return
            tied = next(tier for tier in listing.tiers(name) if len(tier) > 1)
            raise InputError(
                f"row {listing.rows[name]}: {shown(name)} ties {some(map(shown, tied))}; "
                "give --break-ties to rank them as the table lists them"
            )

    def _order(self) -> list[str]:
        turns = self._agents.turns
        if len(set(turns.values())) < len(turns):
            self.remarks.append("agents with the same number go in the order of their rows")
        return sorted(turns, key=turns.__getitem__) or list(self._lists)

    def _housing(self, seats: Mapping[str, int]) -> Data:
        data: Data = {"kind": "housing", "preferences": self._lists}
        if sum(seats.values()) > MAX_HOUSES:
            raise InputError(f"the seats add up to more than the limit of {MAX_HOUSES:,}")
        houses = {item: [item] if n == 1 else [f"{item}#{k + 1}" for k in range(n)] for item, n in seats.items()}
        owners = defaultdict(list)
        for agent, item in self._holds.items():
            owners[item].append(agent)
            if len(owners[item]) > seats.get(item, 1):
                both = f"{some(map(shown, owners[item]))} {'both' if len(owners[item]) == 2 else 'all'} own"
                cause = both if len(owners[item]) > 1 else f"{shown(agent)} owns"
                room = f", which has seats for {seats[item]}" if seats else ""
                raise InputError(f"row {self._agents.rows[agent]}: {cause} {shown(item)}{room}")
        if owners:
            data["tenants"] = {a: h for item in owners for a, h in zip(owners[item], houses.get(item, [item]))}
        if seats:
            data["houses"] = [house for names in houses.values() for house in names]
            data["preferences"] = {
                agent: [item for item in listed if seats[item]] for agent, listed in self._lists.items()
            }
        if shared := [item for item, number in seats.items() if number > 1]:
            data["types"] = {house: item for item, names in houses.items() for house in names}
            self.remarks.append(f"each seat is a house of its own, such as {shown(houses[shared[0]][0])}")
        if (order := self._order()) != list(self._lists):
            data["order"] = order
        return data

    def _applicants(self, items: Iterable[str], order: Iterable[str]) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {item: [] for item in items}
        for agent in order:
            for item in dict.fromkeys([*self._lists[agent], *filter(None, [self._holds.get(agent)])]):
                found[item].append(agent)
        return found

    def _priority(self, objects: Listing, seats: dict[str, int]) -> Data:
        if self._holds:
            raise InputError(
                f"{shown(next(iter(self._holds)))} owns an object, but a market with priorities has no owners; "
                "leave that column out with --column or --objects-column, or run a two-sided mechanism"
            )
        called, turns = self._agent_called, self._agents.turns
        priorities = {item: [called.of(tier, item) for tier in objects.tiers(item)] for item in seats}
        if turns and not objects.ranks_others:
            self.remarks.append("every object ranks its applicants by the agents' order")
            for item, agents in self._applicants(seats, sorted(turns, key=turns.__getitem__)).items():
                priorities[item] = Listing({item: agents}, {item: [turns[agent] for agent in agents]}).tiers(item)
        elif turns:
            self.remarks.append("the agents' order does not break the objects' ties")
        elif not objects.ranks_others:
            self.remarks.append("every object ties all agents")
        return {
            "kind": "priority",
            "schools": list(seats),
            "preferences": {agent: self._lists[agent] for agent in self._order()},
            "capacities": seats,
            "priorities": priorities,
        }

    def _two_sided(self, objects: Listing, seats: dict[str, int]) -> Data:
        if objects.ranks_others:
            self._refuse_ties(objects)
            firms = {item: self._agent_called.of(listed, item) for item, listed in objects.lists.items()}
            applicants = self._applicants(seats, self._lists)
            if choosy := [item for item in firms if not set(firms[item]).issuperset(applicants[item])]:
                self.remarks.append(
                    f"applicants who are not listed by {some(map(shown, choosy), 3)} are unacceptable there"
                )
            self.remarks += ["the agents' order is not used, as the objects have priorities"] * bool(self._agents.turns)
        else:
            firms = self._applicants(seats, self._order())
            self.remarks.append(
                f"every object ranks its applicants by the {'order' if self._agents.turns else 'rows'} of the agents"
            )
        data = {"kind": "two-sided", "workers": self._lists, "firms": firms, "capacities": seats}
        return data | ({"status_quo": self._holds} if self._holds else {})


class _Names:
    """The names that one table declares, as the `listing` of the other spells them."""

    def __init__(self, declared: Iterable[str], noun: str, listing: Listing) -> None:
        self._noun, self._listing = noun, listing
        self._declared = dict.fromkeys(declared)
        self._by_key = {value_key(name): name for name in self._declared}

    def of(self, names: Iterable[str], owner: str) -> list[str]:
        return [name if name in self._declared else self._respelt(name, owner) for name in names]

    def _respelt(self, name: str, owner: str) -> str:
        if (found := self._by_key.get(value_key(name))) is None:
            raise InputError(
                f"{shown(owner)}, in row {self._listing.rows[owner]} of its table, names {shown(name)}, which the "
                f"table of {self._noun}s lacks ({nearest(name, self._declared)}). Add it there, correct it, or give "
                f"{cell_flag(name, '')} to leave it out"
            )
        return found
