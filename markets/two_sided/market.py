"""Workers, firms and a status quo, as in Doe (2024), section 2."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Self, cast

from matchproof.markets.allocation import AllocationMarket, shared_keys
from matchproof.markets.derived import Relabelling, promoted
from matchproof.markets.display import Table, choices_table, counted
from matchproof.markets.errors import InputError, shown
from matchproof.markets.features import Feature
from matchproof.markets.fields import (
    check_keys,
    check_known,
    declared,
    read_count,
    read_declared,
    read_mapping,
    read_name,
)
from matchproof.markets.market import Frozen
from matchproof.markets.numbers import ONE, Q
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.markets.rankings import Item, Ranking
from matchproof.markets.text import Name, joined
from matchproof.markets.ties import cell, moved
from matchproof.markets.two_sided.lists import ListedRanking, Side, read_ranking, written_list
from matchproof.markets.two_sided.seats import (
    RESERVATIONS,
    SCHOOL_KEYS,
    Seating,
    Splitting,
    read_capacities,
    read_seats,
    seated,
)
from matchproof.markets.two_sided.shared_names import with_firms_renamed

Partners = Mapping[str, Item]
"""A match seen from both sides: each worker's firm and each firm's worker, or None."""


@dataclass(frozen=True, eq=False)
class TwoSidedMarket(AllocationMarket):
    """`agents` are the workers. `preferences` holds both sides' rankings, in which None is being unmatched.

    `status_quo` maps workers to firms, and `capacities` gives each firm's seats. A firm with several ranks single
    workers, and sets of them responsively. Where the firms are seats of schools, `schools` gives each seat's school.
    """

    kind: ClassVar[str] = "two-sided"
    features = frozenset(
        {Feature.RANKINGS, Feature.OBJECTS, Feature.SEATS, Feature.OWNERS, Feature.PRIORITIES, Feature.FIRMS}
    )
    agents: tuple[str, ...]
    firms: tuple[str, ...]
    preferences: Mapping[str, Ranking]
    status_quo: Mapping[str, str]
    schools: Mapping[str, str] = field(default_factory=Frozen)
    capacities: Mapping[str, int] = field(default_factory=Frozen, repr=False)

    def __post_init__(self) -> None:
        self.__dict__["capacities"] = Frozen({**dict.fromkeys(self.firms, 1), **self.capacities})

    @property
    def workers(self) -> tuple[str, ...]:
        return self.agents

    @property
    def objects(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.firms

    @property
    def one_to_one(self) -> bool:
        """Whether every firm has exactly one seat, as it has in a market that is split into seats."""
        return self.choice is None and {1}.issuperset(self.capacities.values())

    def require_one_to_one(self, subject: str = "this") -> None:
        for firm in self.capacities:
            if self.capacities[firm] != 1:
                seats = counted(self.capacities[firm], "seat")
                raise InputError(f"{subject} needs one seat at each firm, but {shown(firm)} has {seats}")

    def supply(self, item: str) -> Q:
        return Q(self._room(item))

    def seats(self, item: str) -> int:
        return self.capacities.get(item, 1)

    def owned(self, agent: str) -> Mapping[str, Q]:
        return {self.status_quo[agent]: ONE} if agent in self.status_quo else {}

    def outranks(self, item: str, agent: Item, other: Item) -> bool:
        return self.preferences[item].prefers(agent, other)

    def partners(self, pairs: Mapping[str, Item]) -> dict[str, Item]:
        """Everybody's partner, from pairs that may be keyed by either side."""
        self.require_one_to_one("a mechanism or property that gives everybody one partner")
        partners: dict[str, Item] = dict.fromkeys(self.agents + self.firms)
        for one, other in pairs.items():
            if other is not None:
                partners[one], partners[other] = other, one
        return partners

    def matching(self, partners: Partners) -> Matching:
        """The outcome that gives each worker his entry in `partners`, or nothing."""
        pairs = zip(self.agents, map(partners.get, self.agents))
        return Seating(pairs, self.schools) if self.schools else Matching(pairs)

    def received(self, outcome: Outcome, agent: str) -> Mapping[str, Q]:
        if agent in self.agents:
            return outcome.received(agent)
        return {worker: shares[agent] for worker in self.agents if agent in (shares := outcome.received(worker))}

    def read_outcome(self, data: Mapping[str, Any]) -> Matching | Assignment:
        data = read_mapping(data, "outcome")
        if self.schools and "matching" in data:
            data = {"matching": seated(data, self.schools, self.preferences, self.status_quo)}
        outcome = super().read_outcome(data)
        return self.matching(outcome) if isinstance(outcome, Matching) else outcome

    def _require_whole_firms(self, action: str) -> None:
        if self.schools:
            raise InputError(
                f'a market that is split into seats cannot {action}; "responsive": true keeps its schools whole'
            )

    def _relabelled(self, agents: Relabelling, objects: Relabelling) -> Self:
        self._require_whole_firms("lose or rename members")
        rankings = objects.rankings(agents.keyed(self.preferences)) | agents.rankings(objects.keyed(self.preferences))
        return self.changed(
            agents=agents.names,
            firms=objects.names,
            preferences=Frozen(rankings),
            status_quo=agents.pairs(self.status_quo, objects),
            capacities=objects.keyed(self.capacities),
        )

    def with_capacity(self, item: str, seats: int) -> Self:
        self._require_whole_firms("change its capacities")
        check_known([item], self.capacities, "firm", "with_capacity")
        capacities = Frozen({**self.capacities, item: read_count(seats, "with_capacity")})
        _check_room(self.status_quo, capacities)
        return self.changed(capacities=capacities)

    def promoting(self, item: str, agent: str) -> Self:
        """An empty seat takes up a place in a firm's ranking, so the best unacceptable worker becomes acceptable."""
        self._require_whole_firms("promote a worker")
        check_known([item], self.capacities, "firm", "promoting")
        check_known([agent], self.agents, "worker", "promoting")
        return self.with_reports({item: promoted(self.preferences[item], agent, self.agents)})

    def demoting(self, item: str, agent: str) -> Self:
        ranking = self.preferences[item]
        return self.with_reports({item: moved(ranking, agent, self.agents, up=False)}) if ranking.has_ties else self

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> TwoSidedMarket:
        optional = ["status_quo", "worker_order", "firm_order", "seats", *SCHOOL_KEYS, "responsive", *shared_keys()]
        check_keys(data, ["workers", "firms"], [*optional, "choice"])
        worker_lists, firm_lists = read_mapping(data["workers"], "workers"), read_mapping(data["firms"], "firms")
        unranked = [firm for firm, listed in firm_lists.items() if listed is None and "choice" in data]
        firm_lists |= {firm: [] for firm in unranked}
        if not worker_lists.keys().isdisjoint(firm_lists):
            if "choice" in data:
                raise InputError("choice: a worker and a firm have the same name; rename one")
            renamed, former = with_firms_renamed(data, worker_lists, firm_lists)
            market = cls.from_dict(renamed)
            if _is_responsive(data) or market.has_ties:  # whole firms have no seats to carry a second name
                return market
            places = market.schools or dict(zip(market.firms, market.firms))
            return market.changed(schools=Frozen({seat: former.get(firm, firm) for seat, firm in places.items()}))
        workers = Side("worker", read_declared(data, "worker_order", worker_lists))
        firms = Side("firm", read_declared(data, "firm_order", firm_lists))
        rankings = {name: read_ranking(name, worker_lists[name], workers, firms) for name in workers.names}
        rankings |= {name: read_ranking(name, firm_lists[name], firms, workers) for name in firms.names}
        status_quo = _read_status_quo(data.get("status_quo", {}), workers, firms)
        whole = cls(workers.names, firms.names, Frozen(rankings), Frozen(status_quo))
        whole = whole._with_shared_keys(data)
        for key in filter(data.__contains__, ("seats", *RESERVATIONS) if whole.has_ties else ()):
            raise InputError(f'"{key}" splits schools into seats, which needs lists without ties')
        if not _is_responsive(data) and not whole.has_ties and any(key in data for key in SCHOOL_KEYS):
            return _split(whole, Splitting(data, workers, firms, cast(dict[str, ListedRanking], rankings), status_quo))
        capacities = read_capacities(data.get("capacities", {}), firms)
        _check_room(status_quo, capacities)
        schools = _unless_plain(read_seats(data["seats"], firms) if "seats" in data else {})
        return whole.changed(capacities=Frozen(capacities), schools=schools)._with_choice_in(data, unranked)

    def to_dict(self) -> dict[str, Any]:
        seats: dict[str, list[str]] = {}
        for seat, school in self.schools.items():
            seats.setdefault(school, []).append(seat)
        capacities = {firm: number for firm, number in self.capacities.items() if number != 1}
        return {
            "kind": self.kind,
            **declared("worker_order", self.agents),
            **declared("firm_order", self.firms),
            "workers": self._written(self.agents, self.firms),
            "firms": dict.fromkeys(self.firms) | self._written(self._firms_with_lists, self.agents),
            **({"status_quo": dict(self.status_quo)} if self.status_quo else {}),
            **({"seats": seats} if seats else {}),
            **({"capacities": capacities, "responsive": True} if capacities else {}),
            **self._shared_keys(),
        }

    @property
    def _firms_with_lists(self) -> Sequence[str]:
        return [firm for firm in self.firms if firm not in self.choice.unranked] if self.choice else self.firms

    def _all_partners(self, pairs: Mapping[str, Item]) -> dict[str, list[str]]:
        partners: dict[str, list[str]] = {name: [] for name in self.agents + self.firms}
        for worker, firm in pairs.items():
            if firm is not None:
                partners[worker].append(firm)
                partners[firm].append(worker)
        return partners

    def _written(self, names: Sequence[str], others: Sequence[str]) -> dict[str, list[Any]]:
        own, place = self._all_partners(self.status_quo), {other: k for k, other in enumerate(others)}
        orders = {name: written_list(self.preferences[name], place, own[name]) for name in names}
        return {
            name: [
                list(entry) if isinstance(entry, tuple) else entry or name
                for entry in (order if order[-1] else order[:-1])
            ]
            for name, order in orders.items()
        }

    def tables(self, outcome: Outcome | None = None) -> list[Table]:
        seats = {} if self.one_to_one else {"seats": {firm: str(self.seats(firm)) for firm in self.firms}}
        tables = [self._table("worker", self.agents, self.firms, outcome, self._group_column())]
        if self._firms_with_lists or not self.choice:
            tables.append(self._table("firm", self._firms_with_lists, self.agents, outcome, seats))
        return tables + self.choice.tables(self) if self.choice else tables

    def _table(
        self,
        noun: str,
        names: Sequence[str],
        others: Sequence[str],
        outcome: Outcome | None,
        columns: Mapping[str, Mapping[str, str]],
    ) -> Table:
        before, place = self._all_partners(self.status_quo), {other: k for k, other in enumerate(others)}
        after = self._all_partners(outcome) if isinstance(outcome, Matching) else None
        if self.status_quo:
            columns = {**columns, "status quo": {name: joined(", ", map(Name, before[name])) for name in names}}
        choices = {}
        for name in names:
            got: Sequence[Item] = () if after is None else after[name] or (None,)
            order = written_list(self.preferences[name], place, [*before[name], *got])
            choices[name] = [cell(entry, got) for entry in order]
        return choices_table(choices, columns, f"{noun.capitalize()}s' preferences", noun)


class SplitMarket(TwoSidedMarket):
    """A market split into seats of which none is reserved. Its rankings are written out only when they are read.

    `whole` is the same market with unsplit schools. The stable matchings of the two correspond, by `seated`.
    """

    whole: TwoSidedMarket
    _splitting: Splitting

    def __init__(self, whole: TwoSidedMarket, splitting: Splitting) -> None:
        self.__dict__.update(
            whole=whole.changed(capacities=Frozen(splitting.capacities)),
            _splitting=splitting,
            agents=whole.agents,
            groups=whole.groups,
            further_constraints=whole.further_constraints,
            firms=tuple(splitting.schools),
            status_quo=Frozen(),
            schools=Frozen(splitting.schools),
            capacities=Frozen(dict.fromkeys(splitting.schools, 1)),
        )

    @cached_property
    def preferences(self) -> Mapping[str, Ranking]:  # type: ignore[override]
        return Frozen(self._splitting.rankings())

    @property
    def has_strict_reports(self) -> bool:
        return self.whole.has_strict_reports

    @property
    def has_ties(self) -> bool:
        return False

    def seated(self, matching: Mapping[str, Item]) -> Matching:
        """A matching of `whole` as one of this market: each school fills its seats from its best student down."""
        return self._splitting.seating(matching)

    def changed(self, **changes: Any) -> TwoSidedMarket:  # type: ignore[override]
        """The copy is an ordinary market, since `whole` would not follow the change."""
        ordinary = TwoSidedMarket(*(getattr(self, each.name) for each in fields(self)))
        return ordinary.changed(**{"groups": self.groups, "further_constraints": self.further_constraints, **changes})


def _split(whole: TwoSidedMarket, splitting: Splitting) -> TwoSidedMarket:
    schools = _unless_plain(splitting.schools)
    if schools and not splitting.reserved:
        return SplitMarket(whole, splitting)
    rankings, status_quo = Frozen(splitting.rankings()), Frozen(splitting.status_quo)
    split = TwoSidedMarket(whole.agents, tuple(splitting.schools), rankings, status_quo, schools)
    return split.changed(groups=whole.groups, further_constraints=whole.further_constraints)


def _unless_plain(schools: Mapping[str, str]) -> Frozen[str, str]:
    """Each seat's school; but nothing where each school is its own only seat."""
    return Frozen(schools if any(seat != school for seat, school in schools.items()) else {})


def _is_responsive(data: Mapping[str, Any]) -> bool:
    if "choice" in data:
        for key in filter(data.__contains__, ("seats", *RESERVATIONS)):
            raise InputError(f'"{key}" is about single seats, so it cannot go with "choice"')
        return True
    responsive = data.get("responsive", False)
    if not isinstance(responsive, bool):
        raise InputError(f"responsive: expected true or false, got {shown(responsive)}")
    for key in filter(data.__contains__, ("seats", *RESERVATIONS) if responsive else ()):
        raise InputError(f'"{key}" is about single seats, so it cannot go with "responsive": true')
    return responsive


def _read_status_quo(value: object, workers: Side, firms: Side) -> dict[str, str]:
    given = read_mapping(value, "status_quo")
    for name in filter(firms.members.__contains__, given):
        raise InputError(f"status_quo: {shown(name)} is a firm; give each pair as worker: firm")
    check_known(given, workers.place, "worker", "status_quo")
    pairs = {}
    for worker in workers.names:
        place = f"status_quo of {shown(worker)}"
        if given.get(worker) is not None and (firm := read_name(given[worker], place)) != worker:
            if firm in workers.members:
                raise InputError(f"{place}: {shown(firm)} is a worker too, and only a firm can be a partner")
            check_known([firm], firms.place, "firm", place)
            pairs[worker] = firm
    return pairs


def _check_room(status_quo: Mapping[str, str], capacities: Mapping[str, int]) -> None:
    staff: dict[str, list[str]] = {}
    for worker, firm in status_quo.items():
        staff.setdefault(firm, []).append(worker)
        if len(staff[firm]) <= (seats := capacities[firm]):
            continue
        if seats == 1:
            raise InputError(
                f"status_quo is no matching: {shown(staff[firm][0])} and {shown(worker)} both have {shown(firm)}; "
                'if she has room for both, say so in "capacities"'
            )
        raise InputError(f"status_quo: {shown(firm)} has {counted(seats, 'seat')}, too few for {shown(staff[firm])}")
