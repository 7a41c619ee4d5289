"""Workers, firms and a status quo, as in Doe (2024), section 2."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import Marked, Table
from matchproof.markets.errors import InputError, shown
from matchproof.markets.features import Feature
from matchproof.markets.fields import check_keys, check_known, declared, read_declared, read_mapping, read_name
from matchproof.markets.market import Frozen
from matchproof.markets.numbers import ONE, Q
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.markets.rankings import Item, Ranking
from matchproof.markets.two_sided.lists import Side, read_ranking, written_list
from matchproof.markets.two_sided.seats import SCHOOL_KEYS, Seating, read_seats, seated, split_into_seats

Partners = Mapping[str, Item]
"""A match seen from both sides: each worker's firm and each firm's worker, or None."""


@dataclass(frozen=True, eq=False)
class TwoSidedMarket(AllocationMarket):
    """`agents` are the workers. `preferences` holds both sides' rankings, in which None is being unmatched.

    `status_quo` maps workers to firms. Where the firms are the seats of schools, `schools` gives each seat's school.
    """

    kind: ClassVar[str] = "two-sided"
    features = frozenset({Feature.RANKINGS, Feature.SEATS, Feature.OWNERS, Feature.PRIORITIES, Feature.FIRMS})
    agents: tuple[str, ...]
    firms: tuple[str, ...]
    preferences: Mapping[str, Ranking]
    status_quo: Mapping[str, str]
    schools: Mapping[str, str] = field(default_factory=Frozen)

    @property
    def workers(self) -> tuple[str, ...]:
        return self.agents

    @property
    def objects(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.firms

    def owned(self, agent: str) -> Mapping[str, Q]:
        return {self.status_quo[agent]: ONE} if agent in self.status_quo else {}

    def outranks(self, item: str, agent: Item, other: Item) -> bool:
        return self.preferences[item].prefers(agent, other)

    def partners(self, pairs: Mapping[str, Item]) -> dict[str, Item]:
        """Everybody's partner, from pairs that may be keyed by either side."""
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

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        check_keys(data, ["workers", "firms"], ["status_quo", "worker_order", "firm_order", "seats", *SCHOOL_KEYS])
        worker_lists, firm_lists = read_mapping(data["workers"], "workers"), read_mapping(data["firms"], "firms")
        for name in filter(firm_lists.__contains__, worker_lists):
            raise InputError(f"{shown(name)} is the name of both a worker and a firm; rename one of them")
        workers = Side("worker", read_declared(data, "worker_order", worker_lists))
        firms = Side("firm", read_declared(data, "firm_order", firm_lists))
        rankings = {name: read_ranking(name, worker_lists[name], workers, firms) for name in workers.names}
        rankings |= {name: read_ranking(name, firm_lists[name], firms, workers) for name in firms.names}
        status_quo = _read_status_quo(data.get("status_quo", {}), workers, firms)
        if any(key in data for key in SCHOOL_KEYS):
            schools, rankings, status_quo = split_into_seats(data, workers, firms, rankings, status_quo)
            seats = tuple(schools)
        else:
            _check_one_worker_each(status_quo)
            seats, schools = firms.names, read_seats(data["seats"], firms) if "seats" in data else {}
        if all(seat == school for seat, school in schools.items()):
            schools = {}
        return cls(workers.names, seats, Frozen(rankings), Frozen(status_quo), Frozen(schools))

    def to_dict(self) -> dict[str, Any]:
        seats: dict[str, list[str]] = {}
        for seat, school in self.schools.items():
            seats.setdefault(school, []).append(seat)
        return {
            "kind": self.kind,
            **declared("worker_order", self.agents),
            **declared("firm_order", self.firms),
            "workers": self._written(self.agents, self.firms),
            "firms": self._written(self.firms, self.agents),
            **({"status_quo": dict(self.status_quo)} if self.status_quo else {}),
            **({"seats": seats} if seats else {}),
        }

    def _written(self, names: Sequence[str], others: Sequence[str]) -> dict[str, list[str]]:
        own, place = self.partners(self.status_quo), {other: k for k, other in enumerate(others)}
        orders = {name: written_list(self.preferences[name], place, [own[name]]) for name in names}
        return {name: [item or name for item in (order if order[-1] else order[:-1])] for name, order in orders.items()}

    def tables(self, outcome: Outcome | None = None) -> list[Table]:
        return [
            self._table("worker", self.agents, self.firms, outcome),
            self._table("firm", self.firms, self.agents, outcome),
        ]

    def _table(self, noun: str, names: Sequence[str], others: Sequence[str], outcome: Outcome | None) -> Table:
        before, place = self.partners(self.status_quo), {other: k for k, other in enumerate(others)}
        after = self.partners(outcome) if isinstance(outcome, Matching) else {}
        rows = []
        for name in names:
            order = written_list(self.preferences[name], place, [before[name], after.get(name)])
            cells = [(Marked if after.get(name, "") == item else str)(item or "(unmatched)") for item in order]
            rows.append([name, *([before[name] or ""] if self.status_quo else []), *cells])
        header = [noun, *(["status quo"] if self.status_quo else [])]
        header += [f"choice {k + 1}" for k in range(max(map(len, rows), default=0) - len(header))]
        return Table(f"{noun.capitalize()}s' preferences", header, rows)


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


def _check_one_worker_each(status_quo: Mapping[str, str]) -> None:
    first: dict[str, str] = {}
    for worker, firm in status_quo.items():
        if first.setdefault(firm, worker) != worker:
            raise InputError(
                f"status_quo is no matching: {shown(first[firm])} and {shown(worker)} both have {shown(firm)}; "
                'if she has room for both, say so in "capacities"'
            )
