"""The market as a program sees it, and what is true of every market beyond what axioms need."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import permutations
from typing import Any

import z3

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.rankings import Item
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    OBJECT,
    OBJECTS,
    OPTIONS,
    WHOLE,
    Domain,
    Facts,
    Function,
    Term,
    both,
    count,
    every,
    implies,
    no,
    some,
)
from matchproof.smt.every_size.markets import (
    AGENTS_OWN,
    COMPLETE_LISTS,
    OBJECTS_OWNED,
    STRICT_PRIORITIES,
    AnyMarket,
    Restriction,
    Side,
    match_in,
    world_of,
)
from matchproof.smt.programs.memory import Memory
from matchproof.smt.programs.seats import IS_RIVAL, RIVAL, RIVAL_SEATING, is_stable
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.values import Collection, Sides, Value, name_in

AGENT_COUNT, OBJECT_COUNT, TENANT_COUNT = z3.Ints("agent_count object_count tenant_count")
AGENT_INDEX, OBJECT_INDEX = z3.Function("agent_index", AGENT, WHOLE), z3.Function("object_index", OBJECT, WHOLE)
AGENT_NAME, OBJECT_NAME = z3.Function("agent_name", AGENT, WHOLE), z3.Function("object_name", OBJECT, WHOLE)
"""Lower for a name that Python sorts first."""
_NAMES = {
    "housing": "agents line order objects houses vacant preferences tenants seats matching",
    "priority": "agents line objects schools preferences priorities capacities seats outranks tier matching",
    "two-sided": "agents line workers objects firms preferences status_quo capacities seats outranks matching",
}


def favourite(market: AnyMarket) -> Function:
    return z3.Function(f"favourite_by_{market.agents.rank.name()}", AGENT, OBJECT)  # type: ignore[attr-defined]


def spelling(name: Term) -> Term:
    return AGENT_NAME(name) if name.sort().eq(AGENT) else OBJECT_NAME(name)


def compare_with_all(memory: Memory, left: Term, right: Term) -> None:
    """For `len(matching) < len(market.agents)`: what the two numbers say of who is missing."""
    for domain, total in ((AGENTS, AGENT_COUNT), (OBJECTS, OBJECT_COUNT)):
        if left.eq(total) == right.eq(total):
            continue
        size = right if left.eq(total) else left
        for variable, (value, bound, _) in memory.bindings.items():
            is_set = isinstance(value, Collection) and value.sort is not None and value.sort.eq(domain.sort)
            if is_set and not variable.depth and value.size.eq(size):
                k = memory.key(domain.sort)
                with memory.only_if(bound):
                    for one, other in permutations([(value.has(k), size), (domain.has(k), total)]):
                        memory.compare(k, one, other)


def _one_to_one(domain: Domain, order: Function) -> Term:
    return every(domain, domain, lambda j, k: implies(order(j) == order(k), j == k))


def _indexes(domain: Domain, order: Function, size: Term) -> Term:
    return both(_one_to_one(domain, order), every(domain, lambda k: both(order(k) >= 0, order(k) < size)))


@dataclass(frozen=True, eq=False)
class Setting:
    """The markets of one kind that meet some restrictions."""

    market: AnyMarket
    restrictions: Sequence[Restriction]
    has_rival: bool = False
    """Whether invariants may speak of a rival: any one stable matching, if `IS_RIVAL` is true."""

    @cached_property
    def assumed(self) -> Facts:
        """A rank is the number of options that are preferred, so the rank of None is the length of a list."""
        market = self.market
        facts = {
            **market.assumed(),
            **{restriction.words: restriction.of(market) for restriction in self.restrictions},
            "there are agents and objects": both(some(AGENTS, AGENTS.has), some(OBJECTS, OBJECTS.has)),
            "the line has places": _indexes(AGENTS, market.place, AGENT_COUNT),
            "the agents have places": _indexes(AGENTS, AGENT_INDEX, AGENT_COUNT),
            "the objects have places": _indexes(OBJECTS, OBJECT_INDEX, OBJECT_COUNT),
            "agents differ in name": _one_to_one(AGENTS, AGENT_NAME),
            "objects differ in name": _one_to_one(OBJECTS, OBJECT_NAME),
            "counts are positive": both(AGENT_COUNT > 0, OBJECT_COUNT > 0),
            "tenants are counted": both(
                TENANT_COUNT >= 0, every(AGENTS, lambda i: implies(OBJECTS.has(market.agents.own(i)), TENANT_COUNT > 0))
            ),
            "each has a favourite": self.favourites(),
        }
        for side in market.players:
            facts[f"ranks of the {side.members.sort}s"] = self._ranks(side)
        if STRICT_PRIORITIES in self.restrictions:
            facts["priorities have places"] = every(
                OBJECTS, AGENTS, lambda a, i: market.objects.rank(a, i) < AGENT_COUNT
            )
        if AGENTS_OWN in self.restrictions and OBJECTS_OWNED in self.restrictions and not market.seats:
            facts["the sides are equally large"] = AGENT_COUNT == OBJECT_COUNT
        if self.has_rival:
            stable = is_stable(market, RIVAL_SEATING if market.seats else RIVAL)
            facts |= {f"the rival is stable, part {k}": implies(IS_RIVAL, fact) for k, fact in enumerate(stable, 1)}
        return facts

    def favourites(self) -> Term:
        best = favourite(self.market)
        return every(AGENTS, OPTIONS, lambda i, a: no(self.market.agents.prefers(i, a, best(i))))

    def _ranks(self, side: Side) -> Term:
        partners = OBJECT_COUNT if side.of_agents else AGENT_COUNT

        def length(k: Term) -> Term:
            listed = side.rank(k, side.alone)
            return listed == partners if COMPLETE_LISTS in self.restrictions else listed <= partners

        positive = every(side.members, side.partners.or_none, lambda k, other: side.rank(k, other) >= 0)
        return both(positive, every(side.members, length))

    def attribute(self, memory: Memory, name: str) -> Value:
        market = self.market
        if name == "kind":
            return market.kind
        if name not in _NAMES[market.kind].split() or (name == "status_quo" and market.seats):
            offered = ", ".join(_NAMES[market.kind].split())
            raise Outside(f"a proof does not know `{name}` of these markets; it knows {offered}")
        match name:
            case "agents" if market.kind == "housing":
                return Collection("tuple", AGENT, AGENTS.has, AGENT_COUNT, partial(AGENT_INDEX), dense=True)
            case "agents" | "workers" | "line" | "order":
                return Collection("tuple", AGENT, AGENTS.has, AGENT_COUNT, partial(market.place), dense=True)
            case "objects" | "houses" | "schools" | "firms":
                return Collection("tuple", OBJECT, OBJECTS.has, OBJECT_COUNT, partial(OBJECT_INDEX), dense=True)
            case "vacant":
                k = memory.key(OBJECT)
                size = memory.count(k, self._is_vacant(k))
                return Collection("tuple", OBJECT, self._is_vacant, size, partial(OBJECT_INDEX))
            case "preferences":
                return self.rankings()
            case "priorities":
                if STRICT_PRIORITIES not in self.restrictions:
                    raise Outside("with ties, `priorities` has tiers; give --priorities strict, or use `tier`")
                return Collection("mapping", OBJECT, OBJECTS.has, OBJECT_COUNT, item=self._priority)
            case "capacities":
                return Collection("mapping", OBJECT, OBJECTS.has, OBJECT_COUNT, item=market.capacity)
            case "tenants" | "status_quo":
                own = market.agents.own
                return Collection(
                    "mapping",
                    AGENT,
                    lambda i: OBJECTS.has(own(i)),
                    TENANT_COUNT,
                    item=partial(own),
                    loaded=OBJECT,
                    load=lambda a: count(AGENTS.has(market.objects.own(a))),
                )
        raise Outside(f"`{name}` is a method of the market; call it")

    def rankings(self) -> Collection | Sides:
        rankings = [_rankings(side) for side in self.market.players]
        return Sides(*rankings) if self.market.firms else rankings[0]

    def _priority(self, a: Term) -> Collection:
        """A list that the market keeps, so it may not be changed. With no ties, a student's tier is her index."""
        return Collection("priority", AGENT, AGENTS.has, AGENT_COUNT, partial(self.market.objects.rank, a), dense=True)

    def _is_vacant(self, a: Term) -> Term:
        return both(OBJECTS.has(a), no(AGENTS.has(self.market.objects.own(a))))

    def called(self, memory: Memory, name: str, arguments: Sequence[Value]) -> Value:
        market = self.market

        def given(domain: Domain, value: Value) -> Term:
            memory.require(domain.has(term := name_in(domain.sort, value)), f"`{name}` is not given None")
            return term

        match [name, *arguments] if name in _NAMES[market.kind].split() else None:
            case ["matching", partners] if isinstance(found := memory.read(partners), Collection):
                if found.kind == "dict":  # It can only be returned.
                    return replace(found, kind="outcome")
            case ["seats", a]:
                return market.capacity(given(OBJECTS, a))
            case ["outranks", a, i, j]:
                return market.objects.prefers(given(OBJECTS, a), name_in(AGENT, i), name_in(AGENT, j))
            case ["tier", a, i]:
                return market.objects.rank(given(OBJECTS, a), given(AGENTS, i))
        raise Outside(f"a proof does not know the method `{name}` of these markets with such arguments")

    def world(self, market: AllocationMarket, rival: Mapping[str, Item] | None = None) -> dict[str, Any]:
        """What the symbols mean in a real market."""

        def places(names: Sequence[str]) -> Callable[[Any], int]:
            found: dict[Item, int] = {name: place for place, name in enumerate(names)}
            return (found | {None: -1}).__getitem__

        favourites = {i: market.preferences[i].best(market.objects) for i in market.agents}
        return {
            **world_of(market),
            **match_in("rival", rival or {}),
            "rival_load": Counter((rival or {}).values()).__getitem__,
            "is_rival": lambda: rival is not None,
            "agent_count": lambda: len(market.agents),
            "object_count": lambda: len(market.objects),
            "tenant_count": lambda: sum(bool(market.owned(i)) for i in market.agents),
            "agent_index": places(market.agents),
            "object_index": places(market.objects),
            "agent_name": places(sorted(market.agents)),
            "object_name": places(sorted(market.objects)),
            favourite(self.market).name(): favourites.get,  # type: ignore[attr-defined]
        }


def _rankings(side: Side) -> Collection:
    """The `order` of a ranking is also defined for None and for the names that it leaves out."""

    def ranking(k: Term) -> Collection:
        length = side.rank(k, side.alone)
        return Collection(
            "ranking", side.partners.sort, lambda x: side.rank(k, x) < length, length, lambda x: side.rank(k, x), True
        )

    size = AGENT_COUNT if side.of_agents else OBJECT_COUNT
    return Collection("mapping", side.members.sort, side.members.has, size, item=ranking)
