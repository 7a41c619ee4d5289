"""Markets in which an agent may get several objects. There is one of each, and nobody owns any."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import comb
from typing import Any, ClassVar, Self

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.derived import Relabelling
from matchproof.markets.display import Marked, Table, choices_table
from matchproof.markets.errors import InputError, shown
from matchproof.markets.feasible import Feasible
from matchproof.markets.features import Feature
from matchproof.markets.fields import (
    check_keys,
    check_known,
    declared,
    read_count,
    read_declared,
    read_mapping,
    read_names,
    read_order,
)
from matchproof.markets.market import Frozen
from matchproof.markets.numbers import ONE, Q
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.markets.picks import Pick, every, subset
from matchproof.markets.rankings import Item, Ranking
from matchproof.markets.set_orders import Goods, SetOrder, as_goods, sets_of, steps_down

SETS = ("responsive", "lexicographic")
_MOST_COUNTED = 20


class Bundles(Matching):
    """Each agent's `Goods`. To the engines it is a matching whose items are sets."""

    __slots__ = ()

    @classmethod
    def of(cls, sets: Mapping[str, Any]) -> Self:
        """Each value is None, a name, or several."""
        given: Any = {agent: as_goods(item) for agent, item in sets.items()}
        return cls(given)

    def to_dict(self) -> dict[str, Any]:
        return {"matching": {agent: list(self.received(agent)) for agent in self}}

    def tables(self) -> list[Table]:
        rows = [[agent, as_goods(goods).in_words()] for agent, goods in self.items()]
        return [Table("Matching", ["agent", "gets"], rows, "matching")]

    def received(self, agent: str) -> Mapping[str, Q]:
        return dict.fromkeys(self[agent] or (), ONE)


@dataclass(frozen=True, eq=False)
class Divisions(Feasible):
    """Disjoint sets of at most `demand` objects."""

    demand: int = 1

    def breach(self, outcome: Matching | Assignment) -> str | None:
        holders: dict[str, str] = {}
        for agent in outcome:
            if len(received := outcome.received(agent)) > self.demand:
                return f"matching: {shown(agent)} gets {len(received)} objects, but the demand is {self.demand}"
            for item in received:
                if holders.setdefault(item, agent) != agent:
                    return f"matching: {shown(item)} goes to {shown(holders[item])} and {shown(agent)}"
        return None

    def matchings(self) -> Iterator[Matching]:
        return every(self.picked_matching)

    def most_matchings(self) -> int:
        agents, size = len(self.market.agents), len(self.objects)
        if min(size, agents * self.demand) > _MOST_COUNTED:
            return 1 << _MOST_COUNTED
        ways = {size: 1}  # by the number of objects that are left
        for _ in range(agents):
            following: dict[int, int] = {}
            for left, count in ways.items():
                for taken in range(min(self.demand, left) + 1):
                    following[left - taken] = following.get(left - taken, 0) + count * comb(left, taken)
            ways = following
        return sum(ways.values())

    def picked_matching(self, pick: Pick) -> Matching:
        left, sets = list(self.objects), {}
        for agent in self.market.agents:
            sets[agent] = subset(pick, left, pick(range(min(self.demand, len(left)), -1, -1)))
            left = [item for item in left if item not in sets[agent]]
        return Bundles.of(sets)


@dataclass(frozen=True, eq=False)
class BundlesMarket(AllocationMarket):
    """Each agent may get up to `demand` objects, and reports a `SetOrder`. `sets` is one of SETS."""

    kind: ClassVar[str] = "bundles"
    features = frozenset({Feature.RANKINGS, Feature.OBJECTS, Feature.SEATS, Feature.BUNDLES})
    agents: tuple[str, ...]
    objects: tuple[str, ...]
    preferences: Mapping[str, Ranking]
    demand: int
    sets: str

    @property
    def one_to_one(self) -> bool:
        return False

    @property
    def responsive(self) -> bool:
        return self.sets == "responsive"

    def prefers(self, agent: str, a: Item | Iterable[str], b: Item | Iterable[str]) -> bool:
        """Whether she finds one set strictly better than another."""
        sets: list[Any] = [as_goods(a), as_goods(b)]
        for goods in sets:
            check_known(goods, self.objects, "object", "prefers")
            if len(goods) > self.demand:
                raise InputError(f"prefers: she ranks no set of {len(goods)} objects, as the demand is {self.demand}")
        return self.preferences[agent].prefers(*sets)

    def sets_reported(self) -> list[Any]:
        """Those whose place in a report does not follow from the ranking of single objects."""
        return [goods for goods in sets_of(self.objects, self.demand) if len(goods) > 1] if self.responsive else []

    @property
    def outcomes(self) -> Feasible:
        return Divisions(self, self.objects, self.supply, demand=self.demand)

    def matching(self, partners: Mapping[str, Any]) -> Matching:
        return Bundles.of({agent: partners.get(agent) for agent in self.agents})

    def matching_of(self, shares: Assignment) -> Matching | None:
        return self.matching(shares) if all(x == 1 for row in shares.values() for x in row.values()) else None

    def _relabelled(self, agents: Relabelling, objects: Relabelling) -> Self:
        orders = agents.keyed(self.preferences)
        if objects.changes:
            orders = Frozen({i: SetOrder.of(each.order()).following(objects.new) for i, each in orders.items()})
        return self.changed(agents=agents.names, objects=objects.names, preferences=orders)

    def _read_report(self, data: object, place: str = "a report") -> SetOrder:
        return read_set_order(data, self.objects, self.demand, place, responsive=self.responsive)

    def _read_outcome(self, data: Mapping[str, Any]) -> Matching:
        outcome = super()._read_outcome(data) if "lottery" not in data else None
        whole = self.matching_of(outcome) if isinstance(outcome, Assignment) else outcome
        if whole is None:
            raise InputError("an outcome of a bundles market gives each agent a set, and not shares or a lottery")
        return whole

    def _read_matching(self, value: object) -> Matching:
        given = read_mapping(value, "matching")
        check_known(given, dict.fromkeys(self.agents), "agent", "matching")
        known = dict.fromkeys(self.objects)
        return self.matching({i: _read_set(item, known, f"matching of {shown(i)}") for i, item in given.items()})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        check_keys(data, ["preferences", "demand"], ["agents", "objects", "sets", "groups"])
        lists = read_mapping(data["preferences"], "preferences")
        if not (demand := read_count(data["demand"], "demand")):
            raise InputError("demand: expected at least 1")
        entries = [entry for listed in lists.values() if isinstance(listed, list | tuple) for entry in listed]
        nested = any(isinstance(entry, list | tuple) for entry in entries)
        if (sets := data.get("sets", "responsive" if nested else "lexicographic")) not in SETS:
            raise InputError(f"sets: expected one of {', '.join(SETS)}, got {shown(sets)}")
        named = sorted({item for entry in entries for item in _read_set(entry, None, "preferences")})
        objects = read_names(data["objects"], "objects") if "objects" in data else tuple(named)
        market = cls(read_declared(data, "agents", lists), objects, Frozen(), demand, sets)
        reports = {
            agent: market._read_report(lists[agent], f"preferences of {shown(agent)}") for agent in market.agents
        }
        return market.with_reports(reports).with_groups(data.get("groups", {}))

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "demand": self.demand,
            "sets": self.sets,
            **declared("agents", self.agents),
            "objects": list(self.objects),
            "preferences": {agent: self.preferences[agent].written() for agent in self.agents},
            **self._shared_keys(),
        }

    def tables(self, outcome: Outcome | None = None) -> list[Table]:
        choices: dict[str, list[str]] = {agent: [] for agent in self.agents}
        for agent, cells in choices.items():
            own = Goods(outcome.received(agent) if outcome else ())
            for entry in self.preferences[agent].order()[:-1]:
                text = entry.in_words() if isinstance(entry, Goods) else str(entry)
                cells.append(Marked(text) if entry == own or entry in own else text)
        return [choices_table(choices, self._group_column())]


def _read_set(value: object, known: Collection[str] | None, place: str) -> Goods:
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    names = () if value is None else read_names([value] if isinstance(value, str | int) else value, place)
    if known is not None:
        check_known(names, known, "object", place)
    return Goods(names)


def read_set_order(data: object, objects: Sequence[str], demand: int, place: str, *, responsive: bool) -> SetOrder:
    """The order whose `written()` this is. A single object needs no brackets, and the empty set may close the list."""
    known = dict.fromkeys(objects)
    if not responsive:
        return SetOrder(read_order(data, known, "object", place))
    if not isinstance(data, list | tuple):
        raise InputError(f"{place}: expected a list of sets, got {shown(data)}")
    sets = [_read_set(entry, known, place) for entry in data]
    sets += [] if Goods() in sets else [Goods()]
    ranks: dict[Goods, int] = {}
    for rank, goods in enumerate(sets):
        if ranks.setdefault(goods, rank) != rank or len(goods) > demand:
            fault = f"has more than {demand} objects" if len(goods) > demand else "is listed twice"
            raise InputError(f"{place}: the set {shown(list(goods))} {fault}")
    if missing := next((goods for goods in sets_of(objects, demand) if goods not in ranks), None):
        raise InputError(
            f"{place}: the set {shown(list(missing))} is missing; a responsive order lists every set of up to {demand} "
            "objects, with no ties, and a ranking of single objects is lexicographic"
        )
    ranked = [goods[0] for goods in sets if len(goods) == 1]
    for goods in sets:
        for lower in steps_down(goods, ranked):
            if ranks[lower] < ranks[goods]:
                pair = f"{shown(list(lower))} is above {shown(list(goods))}"
                raise InputError(f"{place}: {pair}, but more is better, and so is a better object in place of another")
    return SetOrder(ranked, sets[:-1])


MARKET = BundlesMarket
