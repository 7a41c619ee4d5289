"""Which outcomes a market allows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import comb
from typing import ClassVar, Self

from matchproof.markets.display import counted, in_words
from matchproof.markets.errors import InputError, shown
from matchproof.markets.features import Feature
from matchproof.markets.fields import read_count
from matchproof.markets.market import Market
from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.markets.picks import Pick
from matchproof.markets.rankings import Item

_MOST_COUNTED = 20
_MOST_CACHED = 20_000
Seats = tuple[tuple[str, int], ...]


class FurtherConstraint(ABC):
    """A condition on matchings that need not be linear, such as a cap on cycles.

    It may depend on anything in the market but the rankings, since markets that differ only in those share one list of
    matchings. It follows a removal or a renaming unchanged, so it holds no names.
    """

    key: ClassVar[str]
    """Its key in a market's JSON, and its flag in a scope."""
    ignores_names: ClassVar[bool] = False
    """Whether what it allows follows any renaming of the agents, together with any other of the objects."""

    @classmethod
    @abstractmethod
    def read(cls, data: object) -> Self: ...

    @abstractmethod
    def written(self) -> object: ...

    @abstractmethod
    def describe(self) -> str:
        """What it demands, in a few words."""

    def refusal_of_shares(self) -> InputError:
        return InputError(f"where {self.describe()}, only matchings can be searched, and not shares")

    def check(self, market: Market) -> None:  # noqa: B027
        """Raise `InputError` if it has no meaning for this kind of market."""

    @abstractmethod
    def allows(self, market: Market, matching: Matching) -> bool: ...


@dataclass(frozen=True)
class _Cap(FurtherConstraint):
    """A limit on how many trade together, where each agent points to the owner of the house that she gets."""

    ignores_names = True
    most: int

    @classmethod
    def read(cls, data: object) -> Self:
        if not (most := read_count(data, cls.key)):
            raise InputError(f"{cls.key}: expected at least 1")
        return cls(most)

    def written(self) -> int:
        return self.most

    def check(self, market: Market) -> None:
        if Feature.TENANTS not in market.features:
            raise InputError(f"{self.key}: it needs {Feature.TENANTS.value}, which {market.kind} markets lack")


class CycleCap(_Cap):
    """A tenant who keeps her house is a cycle of one."""

    key = "max_cycle"

    def describe(self) -> str:
        return f"trading cycles have at most {counted(self.most, 'tenant')}"

    def allows(self, market: Market, matching: Matching) -> bool:
        tenants: Mapping[str, str] = market.tenants  # type: ignore[attr-defined]
        unvisited: dict[Item, str] = {house: agent for agent, house in tenants.items()}
        for start in tenants.values():
            house: Item = start
            length = 0
            while house in unvisited:
                house, length = matching[unvisited.pop(house)], length + 1
            if house == start and length > self.most:
                return False
        return True


class ChainCap(_Cap):
    """A chain is one who gets a vacant house, then one who gets hers, and so on."""

    key = "max_chain"

    def describe(self) -> str:
        return f"chains from a vacant house have at most {counted(self.most, 'agent')}"

    def allows(self, market: Market, matching: Matching) -> bool:
        tenants: Mapping[str, str] = market.tenants  # type: ignore[attr-defined]
        takers = {house: agent for agent, house in matching.items() if house is not None}
        for vacant in takers.keys() - tenants.values():
            house: Item = vacant
            length = 0
            while house in takers:
                house, length = tenants.get(takers[house]), length + 1
            if length > self.most:
                return False
        return True


FURTHER_CONSTRAINTS: dict[str, type[FurtherConstraint]] = {CycleCap.key: CycleCap, ChainCap.key: ChainCap}
"""The sorts, by their keys. A user's axiom needs an evaluator, so checker/constraints.py adds that one."""


def read_further_constraints(data: Mapping[str, object]) -> tuple[FurtherConstraint, ...]:
    return tuple(sort.read(data[key]) for key, sort in FURTHER_CONSTRAINTS.items() if data.get(key) is not None)


@dataclass(frozen=True)
class Limit:
    """The shares that these agents get of these objects add up to at least `floor`, and at most any `ceiling`."""

    agents: tuple[str, ...]
    objects: tuple[str, ...]
    floor: Q
    ceiling: Q | None

    def breach(self, outcome: Outcome) -> str | None:
        rows = [outcome.received(agent) for agent in self.agents]
        load = sum((row.get(item, ZERO) for row in rows for item in self.objects), ZERO)
        whose = "her" if len(self.agents) == 1 else "their"
        if load < self.floor:
            fault = f"below {whose} floor of {shown(self.floor)}"
        elif self.ceiling is not None and load > self.ceiling:
            fault = f"above {whose} ceiling of {shown(self.ceiling)}"
        else:
            return None
        who, what = in_words(map(shown, self.agents)), in_words(map(shown, self.objects))
        return f"assignment of {who}, {what}: {shown(load)} is {fault}"


@dataclass(frozen=True, eq=False)
class Feasible:
    """Each agent gets at most one unit in all, no object goes beyond its `supply`, and the `limits` are met.

    Those conditions are linear. The `further` ones are about matchings, so with any of them, shares are feasible only
    if they are whole, or come with a lottery over feasible matchings.
    """

    market: Market
    objects: tuple[str, ...]
    supply: Callable[[str], Q]
    limits: Sequence[Limit] = ()
    further: Sequence[FurtherConstraint] = ()

    def __contains__(self, outcome: Matching | Assignment) -> bool:
        return self.breach(outcome) is None

    def breach(self, outcome: Matching | Assignment) -> str | None:
        """Why the outcome is not feasible, if it is not."""
        if isinstance(outcome, Matching):
            return self._overfull(outcome) or self._beyond_supplies(outcome)
        draws = (self._overfull(draw) or self._further_breach(draw) for _, draw in outcome.lottery)
        return next(filter(None, draws), None) or self._overdrawn(outcome) or self._beyond_supplies(outcome)

    def _overfull(self, matching: Matching) -> str | None:
        loads: dict[Item, int] = {}
        for item in matching.values():
            loads[item] = loads.get(item, 0) + 1
        for item, load in loads.items():
            if item is not None and load > (supply := self.supply(item)):
                holders = [agent for agent in matching if matching[agent] == item]
                who = " and ".join(map(shown, holders[: int(supply) + 1][-5:]))
                return f"matching: {shown(item)} goes to {who}, but its supply is {supply}"
        return None

    def _overdrawn(self, shares: Assignment) -> str | None:
        columns: dict[str, list[Q]] = {}
        for agent, row in shares.items():
            if fault := excess(list(row.values()), ONE):
                return f"assignment of {shown(agent)}: the shares {fault}"
            for item, share in row.items():
                columns.setdefault(item, []).append(share)
        for item, column in columns.items():
            if fault := excess(column, self.supply(item)):
                return f"assignment: the shares of {shown(item)} {fault}"
        return None

    def _beyond_supplies(self, outcome: Matching | Assignment) -> str | None:
        for limit in self.limits:
            if fault := limit.breach(outcome):
                return fault
        if isinstance(outcome, Matching):
            return self._further_breach(outcome)
        if not self.further or outcome.lottery:
            return None
        if (whole := outcome.as_matching()) is None:
            return f"assignment: where {self.further[0].describe()}, shares need the lottery behind them"
        return self._further_breach(whole)

    def _further_breach(self, matching: Matching) -> str | None:
        for constraint in self.further:
            if not constraint.allows(self.market, matching):
                return f"matching: it breaks the constraint that {constraint.describe()}"
        return None

    def require_linear(self) -> None:
        """For whatever ranges over all shares, which it takes to be bound by `supply` and `limits` alone."""
        if self.further:
            raise self.further[0].refusal_of_shares()

    def _seats(self) -> Seats:
        return tuple((item, min(int(self.supply(item)), len(self.market.agents))) for item in self.objects)

    def matchings(self) -> Iterator[Matching]:
        """The first agent's object changes most slowly. Objects come in their order, and nothing last."""
        are_few = self.most_matchings() < _MOST_CACHED
        if self.further and are_few:
            return iter(_few_allowed(_ApartFromRankings(self)))
        return self._allowed(are_few=are_few)

    def _allowed(self, *, are_few: bool) -> Iterator[Matching]:
        every = self._candidates(are_few=are_few)
        if not self.limits and not self.further:
            return iter(every)
        return (matching for matching in every if self._beyond_supplies(matching) is None)

    def _candidates(self, *, are_few: bool) -> Iterable[Matching]:
        return (_few_matchings if are_few else _matchings)(self.market.agents, self._seats())

    def most_matchings(self) -> int:
        """How many the supplies allow, which is the work of listing them. Past a million it may be too low."""
        agents, seats = len(self.market.agents), self._seats()
        if min(agents, sum(number for _, number in seats)) > _MOST_COUNTED:
            return 1 << _MOST_COUNTED
        ways = {0: 1}  # by the number of agents who are placed
        for _, number in seats:
            following: dict[int, int] = {}
            for placed, count in ways.items():
                for more in range(min(number, agents - placed) + 1):
                    following[placed + more] = following.get(placed + more, 0) + count * comb(agents - placed, more)
            ways = following
        return sum(ways.values())

    def picked_matching(self, pick: Pick) -> Matching | None:
        """Each agent in turn picks what is left, or nothing. None if the result is not feasible."""
        chosen: list[Item] = []
        seats = self._seats()
        for _ in self.market.agents:
            chosen.append(pick([*(item for item, number in seats if chosen.count(item) < number), None]))
        matching = Matching(zip(self.market.agents, chosen))
        return None if self._beyond_supplies(matching) else matching


class _ApartFromRankings:
    """Equal for two markets if one is the other with new reports: then all their other fields are the same objects."""

    def __init__(self, feasible: Feasible) -> None:
        self.feasible = feasible  # it keeps those objects alive, and so their ids apart
        fields = vars(feasible.market)
        self._key = *feasible.limits, *((name, id(value)) for name, value in fields.items() if name != "preferences")

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ApartFromRankings) and self._key == other._key


@lru_cache(maxsize=64)
def _few_allowed(key: _ApartFromRankings) -> list[Matching]:
    return list(key.feasible._allowed(are_few=True))


def excess(shares: Sequence[Q], limit: Q) -> str | None:
    """How the shares add up to more than `limit`, if they do, and whether rounding seems to be the cause."""
    total = sum(shares, ZERO)
    if total <= limit:
        return None
    rounded = total - limit <= Q(len(shares), 100)
    hint = '; decimals are read as written, so give a third as "1/3"' if rounded else ""
    return f"add up to {shown(total)}, more than {shown(limit)}{hint}"


def _matchings(agents: tuple[str, ...], seats: Seats) -> Iterator[Matching]:
    waiting: list[tuple[Item, ...]] = [()]
    while waiting:
        chosen = waiting.pop()
        if len(chosen) == len(agents):
            yield Matching(zip(agents, chosen))
        else:
            free = [item for item, number in reversed(seats) if chosen.count(item) < number]
            waiting += [(*chosen, item) for item in (None, *free)]


@lru_cache(maxsize=16)
def _few_matchings(agents: tuple[str, ...], seats: Seats) -> list[Matching]:
    return list(_matchings(agents, seats))
