"""Roommates, as in Gale and Shapley (1962): the objects are the agents themselves, and a matching is mutual."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, ClassVar, Self

from matchproof.markets.allocation import AllocationMarket, shared_keys
from matchproof.markets.derived import Relabelling
from matchproof.markets.display import Marked, Table, choices_table
from matchproof.markets.errors import InputError, shown
from matchproof.markets.feasible import Feasible, FurtherConstraint
from matchproof.markets.features import Feature
from matchproof.markets.fields import check_keys, check_known, declared, read_declared, read_mapping, read_names
from matchproof.markets.market import Frozen, Market
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.markets.picks import Pick
from matchproof.markets.rankings import Item, Order, Ranking
from matchproof.markets.two_sided.lists import ListedRanking, Side, written_list


@dataclass(frozen=True)
class Mutual(FurtherConstraint):
    """Every roommates market has it, so its kind says so and no key does."""

    @classmethod
    def read(cls, data: object) -> Self:
        return cls()

    def written(self) -> None:
        return None

    def describe(self) -> str:
        return "each agent is her partner's partner"

    def allows(self, market: Market, matching: Matching) -> bool:
        return all(other is None or (other != agent and matching[other] == agent) for agent, other in matching.items())


class Pairings(Feasible):
    """It makes only the mutual matchings, which are few among all."""

    def _candidates(self, *, are_few: bool) -> Iterator[Matching]:
        agents = self.objects
        waiting: list[dict[str, Item]] = [{}]
        while waiting:
            placed = waiting.pop()
            if not (left := [agent for agent in agents if agent not in placed]):
                yield Matching((agent, placed[agent]) for agent in agents)
                continue
            first, *others = left
            waiting.append({**placed, first: None})
            waiting += [{**placed, first: other, other: first} for other in reversed(others)]

    def most_matchings(self) -> int:
        before, count = 1, 1
        for others in range(min(len(self.objects), 30)):  # one more agent is alone, or with one of the others
            before, count = count, count + others * before
        return count

    def picked_matching(self, pick: Pick) -> Matching | None:
        matching, left = Matching.fromkeys(self.objects), list(self.objects)
        while left:
            agent = left.pop(0)
            if (other := pick([*left, None])) is not None:
                left.remove(other)
                matching[agent], matching[other] = other, agent
        return Matching(matching) if Matching(matching) in self else None


class _OfOthers(ListedRanking):
    """Its `owner` is of the side that it ranks, and is no option of her own."""

    __slots__ = ("owner",)
    is_strict = True

    def __init__(self, listed: Order, everybody: Side, owner: str) -> None:
        super().__init__(listed, everybody)
        self.owner = owner

    def _unlisted(self) -> Iterator[str]:
        return filter(self.owner.__ne__, super()._unlisted())

    def prefers(self, a: Item, b: Item) -> bool:
        return a != self.owner and (b == self.owner or super().prefers(a, b))

    may_prefer = prefers

    def may_beat(self, item: Item, among: Collection[str]) -> list[str]:
        return [other for other in takewhile(lambda entry: entry != item, self.entries()) if other and other in among]


@dataclass(frozen=True, eq=False)
class RoommatesMarket(AllocationMarket):
    """Each agent ranks all the others, and None, which is being alone."""

    kind: ClassVar[str] = "roommates"
    features = frozenset(
        {Feature.RANKINGS, Feature.SEATS, Feature.OWNERS, Feature.PRIORITIES, Feature.COALITIONS, Feature.ROOMMATES}
    )
    agents: tuple[str, ...]
    preferences: Mapping[str, Ranking]
    further_constraints: tuple[FurtherConstraint, ...] = (Mutual(),)

    @property
    def objects(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.agents

    def outranks(self, item: str, agent: Item, other: Item) -> bool:
        return self.preferences[item].prefers(agent, other)

    @property
    def outcomes(self) -> Feasible:
        return Pairings(self, self.agents, self.supply, (), self.further_constraints)

    def with_further_constraints(self, data: Mapping[str, object]) -> Self:
        market = super().with_further_constraints(data)
        return self if market is self else market.changed(further_constraints=(Mutual(), *market.further_constraints))

    def without(self, agents: Collection[Item] = (), objects: Collection[Item] = ()) -> Self:
        gone = [*agents, *objects] if objects else agents
        return super().without(gone, gone)

    def renamed(self, agents: Mapping[str, str] = Frozen(), objects: Mapping[str, str] = Frozen()) -> Self:
        if agents and objects and agents != objects:
            raise InputError("renamed: roommates are their own objects, so they take one renaming")
        return super().renamed(agents or objects, agents or objects)

    def _relabelled(self, agents: Relabelling, objects: Relabelling) -> Self:
        return self.changed(agents=agents.names, preferences=agents.rankings(agents.keyed(self.preferences)))

    def _read_matching(self, value: object) -> Matching:
        given = super()._read_matching(value)
        matching = Matching((agent, None if other == agent else other) for agent, other in given.items())
        for agent, other in matching.items():
            if other is not None and (back := matching[other]) != agent:
                has = "is alone" if back is None else f"has {shown(back)}"
                raise InputError(f"matching: {shown(agent)} has {shown(other)}, but {shown(other)} {has}")
        return matching

    def read_outcome(self, data: Mapping[str, Any]) -> Matching | Assignment:
        if not isinstance(outcome := super().read_outcome(data), Matching):
            raise InputError("an outcome of a roommates market is a matching, and not shares or a lottery")
        return outcome

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        check_keys(data, ["preferences"], ["agents", *shared_keys()])
        lists = read_mapping(data["preferences"], "preferences")
        everybody = Side("agent", read_declared(data, "agents", lists))
        rankings: dict[str, Ranking] = {}
        for agent in everybody.names:
            names = read_names(lists[agent], place := f"preferences of {shown(agent)}")
            check_known(names, everybody.place, "agent", place)
            listed = tuple(None if name == agent else name for name in names)
            rankings[agent] = _OfOthers(listed if agent in names else (*listed, None), everybody, agent)
        return cls(everybody.names, Frozen(rankings))._with_shared_keys(data)

    def to_dict(self) -> dict[str, Any]:
        lists = {
            agent: [item or agent for item in (order if order[-1] else order[:-1])]
            for agent, order in self._lists({}).items()
        }
        return {"kind": self.kind, **declared("agents", self.agents), "preferences": lists, **self._shared_keys()}

    def _lists(self, partners: Mapping[str, Item]) -> dict[str, list[Item]]:
        """Each without an end that is in the declared order, but at least as far as her partner."""
        place = {agent: k for k, agent in enumerate(self.agents)}
        return {agent: written_list(self.preferences[agent], place, [partners.get(agent)]) for agent in self.agents}

    def tables(self, outcome: Outcome | None = None) -> list[Table]:
        partners = outcome if isinstance(outcome, Matching) else {}
        choices = {
            agent: [(Marked if partners and item == partners[agent] else str)(item or "(alone)") for item in order]
            for agent, order in self._lists(partners).items()
        }
        return [choices_table(choices, self._group_column())]


MARKET = RoommatesMarket
