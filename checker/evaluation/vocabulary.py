"""What each term of the vocabulary means on a market that is written out. A method has the name of its term."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from matchproof.checker.evaluation.ranges import Assignments, Coalitions, Matchings, Range, Renamings, require
from matchproof.checker.evaluation.unknowns import Number, add, at_most, multiply, subtract
from matchproof.checker.evaluation.values import (
    UNDEFINED,
    Arithmetic,
    Bundle,
    Region,
    Renaming,
    Report,
    Shares,
    Value,
    whole,
)
from matchproof.logic.reading import MechanismName
from matchproof.logic.sources import OWN_MECHANISM
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.bundles import BundlesMarket
from matchproof.markets.domains import Domain, Domains
from matchproof.markets.errors import InputError
from matchproof.markets.features import Feature
from matchproof.markets.outcomes import Assignment, Outcome
from matchproof.markets.rankings import Item, Ranking
from matchproof.markets.regional import RegionalMarket
from matchproof.markets.valuations import value_in

Runs = Callable[[AllocationMarket, MechanismName | None], Outcome | Shares | None]
"""The outcome of the named mechanism, or of the one that the axiom is about. None leaves it undefined."""
MAX_SEATS = 10**6


class PlainMarket:
    """`origin` is the market that this one was derived from, the method that did it, and its arguments."""

    def __init__(self, market: AllocationMarket, domains: Domains, runs: Runs, arithmetic: Arithmetic) -> None:
        self.market, self.domains, self._runs, self.arithmetic = market, domains, runs, arithmetic
        self.origin: tuple[PlainMarket, str, tuple[Value, ...]] | None = None
        self.in_domain = True
        self.outcomes: dict[MechanismName | None, Value] = {}
        self._derived: dict[Hashable, Value] = {}
        self._status_quo: Shares | None = None
        self._ranked_by_agents: dict[Item, None] = dict.fromkeys((*market.objects, None))
        self._ranked_by_objects: dict[Item, None] = dict.fromkeys((*market.agents, None))

    # Collections

    def agents(self) -> tuple[str, ...]:
        return self.market.agents

    def objects(self) -> tuple[str, ...]:
        return self.market.objects

    def options(self) -> tuple[Item, ...]:
        return (*self.objects(), None)

    def players(self) -> tuple[str, ...]:
        return self.agents() + self.objects() if Feature.FIRMS in self.market.features else self.agents()

    def regions(self) -> tuple[Region, ...]:
        number, everybody = self.arithmetic.number, len(self.agents())
        return tuple(
            Region(each.hospitals, number(each.floor), everybody if each.ceiling is None else number(each.ceiling))
            for each in (self.market.constraints if isinstance(self.market, RegionalMarket) else ())
        )

    def matchings(self) -> Range:
        return Matchings(self.market, self.arithmetic)

    def assignments(self) -> Range:
        return Assignments(self.market, self.arithmetic)

    def coalitions(self) -> Range:
        return Coalitions(self.agents())

    def coalitions_of(self, names: Sequence[Item]) -> Range:
        return Coalitions([name for name in dict.fromkeys(names) if name is not None])

    def object_renamings(self) -> Range:
        return Renamings(self.objects(), of_agents=False)

    def agent_renamings(self) -> Range:
        return Renamings(self.agents(), of_agents=True)

    # Rankings

    def ranked_by(self, name: Item) -> Collection[Item]:
        if name not in self.market.preferences:
            return ()
        if isinstance(self.market, BundlesMarket):
            return [*self.options(), *self.market.sets_reported()]
        if Feature.ROOMMATES in self.market.features:
            return [item for item in self.options() if item != name]
        return self._ranked_by_agents if name in self._ranked_by_objects else self._ranked_by_objects

    def prefers(self, name: Item, a: Item, b: Item) -> bool:
        items = self.ranked_by(name)
        if name is None or a not in items or b not in items:
            return a in items
        return self.market.tastes[name].prefers(a, b)

    def outranks(self, item: Item, agent: Item, other: Item) -> bool:
        if item is None or item not in self.objects():
            return False
        if self._objects_have_rankings():
            return self.prefers(item, agent, other)
        ranked = self._ranked_by_objects
        if agent not in ranked or other not in ranked:
            return agent in ranked
        return self.market.outranks(item, agent, other)

    def accepts(self, item: Item, agent: Item) -> bool:
        return item is None or not self._objects_have_rankings() or self.prefers(item, agent, None)

    def _objects_have_rankings(self) -> bool:
        return Feature.FIRMS in self.market.features or Feature.ROOMMATES in self.market.features

    def chooses(self, item: Item, applicants: Iterable[Item]) -> tuple[str, ...]:
        """Everybody can have nothing."""
        self.arithmetic.budget.spend(len(self.agents()))
        present = tuple(filter(set(applicants).__contains__, self.agents()))
        if item is None:
            return present
        return tuple(self.market.chooses(item, present)) if item in self.objects() else ()

    def dominates(self, name: Item, mine: Bundle, other: Bundle) -> bool:
        """At no cutoff has `other` more of what is at least that good. The smaller bundle is filled with nothing."""
        if Feature.MONEY in self.market.features:
            return at_most(self.surplus(name, other), self.surplus(name, mine))
        if isinstance(self.market, BundlesMarket):
            return not self._prefers_set(name, other.amounts, mine.amounts)
        gaps: dict[Item, Number] = {}
        for item in {**mine.amounts, **other.amounts}:
            if (gap := subtract(other.amount(item), mine.amount(item))) != 0:
                gaps[item] = gap
        gaps[None] = subtract(0, add(*gaps.values()))
        self.arithmetic.budget.spend(len(gaps) ** 2)
        return all(
            at_most(add(*(gap for item, gap in gaps.items() if not self.prefers(name, cutoff, item))), 0)
            for cutoff in gaps
        )

    def _prefers_set(self, name: Item, one: Collection[str], other: Collection[str]) -> bool:
        """A set with an object that this market lacks is worse than any other."""
        assert isinstance(self.market, BundlesMarket)
        if name is None or name not in self.agents() or not set(one) <= set(self.objects()):
            return False
        return not set(other) <= set(self.objects()) or self.market.prefers(name, one, other)

    def ranking(self, name: Item) -> Report:
        if name is None or name not in self.players():
            return Report(self.market, name)
        return Report(self.market, name, self.ranked_by(name), self.market.reports[name])

    def rankings(self, name: Item) -> Value:
        return Rankings(self, name) if name is not None and name in self.players() else ()

    def domain(self, name: str) -> Domain:
        return self.domains.of(self.market, name)

    def profiles(self) -> Range:
        return Misreports(self, self.agents())

    def misreports(self, names: Sequence[Item]) -> Range:
        return Misreports(self, [name for name in self.players() if name in names])

    # Money

    def value(self, agent: Item, item: Item) -> Number:
        valuation = self.market.tastes.get(agent or "")
        return 0 if valuation is None else self.arithmetic.number(value_in(valuation, item))

    def utility(self, agent: Item, outcome: Shares) -> Number:
        return self.surplus(agent, outcome.bundle(agent))

    def surplus(self, agent: Item, bundle: Bundle) -> Number:
        values = (multiply(self.value(agent, item), share) for item, share in bundle.amounts.items())
        return subtract(add(*values), bundle.price)

    # Rights

    def status_quo(self) -> Shares:
        if self._status_quo is None:
            owned = Assignment({agent: self.market.owned(agent) for agent in self.agents()})
            self._status_quo = Shares.of(self.market, owned, self.arithmetic)
        return self._status_quo

    def endowment(self, agent: Item, item: Item) -> Number:
        return self.status_quo().share(agent, item)

    def owns(self, agent: Item, item: Item) -> bool:
        if Feature.ROOMMATES in self.market.features:  # all that she brings to a coalition is herself
            return agent == item and agent in self.agents()
        return item is not None and bool(self.endowment(agent, item) > 0)

    def capacity(self, item: Item) -> Number:
        """Everybody can have nothing."""
        if item is None:
            return len(self.agents())
        return self.arithmetic.number(self.market.supply(item)) if item in self.objects() else 0

    def demand(self) -> int:
        assert isinstance(self.market, BundlesMarket)
        return self.market.demand

    def before(self, agent: Item, other: Item) -> bool:
        line = self.market.line
        return agent in line and other in line and line.index(agent) < line.index(other)

    def group(self, agent: Item) -> int:
        return 0 if agent is None else self.market.group(agent)

    def alike(self, a: Item, b: Item) -> bool:
        return (a and self.market.type_of(a)) == (b and self.market.type_of(b))

    def same_rights(self, agent: Item, other: Item) -> bool:
        if agent is None or other is None or agent not in self.agents() or other not in self.agents():
            return False
        return self.market.standing(agent) == self.market.standing(other)

    # Mechanisms

    def is_in_domain(self) -> bool:
        return self.in_domain

    def run(self) -> Value:
        return self.outcome(None)

    def outcome(self, mechanism: MechanismName | None) -> Value:
        if not self.in_domain and (mechanism is None or mechanism.name.startswith(OWN_MECHANISM)):
            return UNDEFINED
        if mechanism not in self.outcomes:
            self.arithmetic.budget.spend(50 * (len(self.agents()) + len(self.objects())) ** 2)
            found = self._runs(self.market, mechanism)
            if isinstance(found, Outcome):
                found = Shares.of(self.market, found, self.arithmetic)
            self.outcomes[mechanism] = UNDEFINED if found is None else found
        return self.outcomes[mechanism]

    # Other markets

    def _derive(self, method: str, key: Hashable, *arguments: Value) -> Value:
        """Each is made once. Outside a restricted domain it is still a market, but no mechanism need be defined."""
        if (method, key) not in self._derived:
            self.arithmetic.budget.spend(20 * len(self.agents()) * len(self.options()))
            market = getattr(self.market, method)(*arguments)
            derived = self
            if market is not self.market:
                derived = PlainMarket(market, self.domains, self._runs, self.arithmetic)
                derived.origin = self, method, arguments
                derived.in_domain = not self.domains.restricted or self.domains.admit(market)
            self._derived[method, key] = derived
        return self._derived[method, key]

    def with_reports(self, reports: Mapping[str, Ranking]) -> Value:
        return self._derive("with_reports", tuple((name, report.order()) for name, report in reports.items()), reports)

    def reporting(self, name: Item, report: Report) -> Value:
        if name is None or name not in self.players():
            return self
        if report.ranking is None:
            return UNDEFINED
        retyped = any(item and report.market.type_of(item) != self.market.type_of(item) for item in report.items)
        if retyped or set(report.items) != set(self.ranked_by(name)):
            raise InputError("the axiom has somebody report a ranking of other things than she ranks")
        own = self.market.owned(name) if Feature.TENANTS in self.market.features else {}
        if not all(report.puts_above(house, None) for house in own):  # a tenant's list always has her own house
            return UNDEFINED
        return self.with_reports({name: report.ranking})

    def without(self, agents: Sequence[Item], objects: Sequence[Item]) -> Value:
        gone = tuple(i for i in self.agents() if i in agents), tuple(a for a in self.objects() if a in objects)
        return self._derive("without", gone, *gone)

    def renamed(self, renaming: Renaming) -> Value:
        sides = (renaming.new, {}) if renaming.of_agents else ({}, renaming.new)
        return self._derive("renamed", (renaming.of_agents, tuple(renaming.new.items())), *sides)

    def with_capacity(self, item: Item, seats: Number) -> Value:
        if item is None or item not in self.objects():
            return self
        if (seats := whole(seats)) > MAX_SEATS:
            raise InputError(f"the axiom gives an object more than {MAX_SEATS:,} seats")
        if seats < sum(self.owns(agent, item) for agent in self.agents()):
            return UNDEFINED
        return self._derive("with_capacity", (item, seats), item, seats)

    def less(self, items: Sequence[Item]) -> Value:
        """A school stays when its last seat has gone. Any other object goes with it."""
        smaller = self
        for item in self.objects():
            if smaller is not UNDEFINED and item in items:
                left = max(self.market.seats(item) - items.count(item), 0)
                stays = left > 0 or Feature.TIERS in self.market.features
                smaller = smaller.with_capacity(item, left) if stays else smaller.without((), (item,))
        return smaller

    def promoting(self, item: Item, agent: Item) -> Value:
        if item not in self.objects() or agent not in self.agents():
            return self
        return self._derive("promoting", (item, agent), item, agent)

    def demoting(self, item: Item, agent: Item) -> Value:
        if item not in self.objects() or agent not in self.agents():
            return self
        return self._derive("demoting", (item, agent), item, agent)


@dataclass(frozen=True)
class Rankings(Range):
    owner: PlainMarket
    name: str

    def __iter__(self) -> Iterator[Report]:
        return map(self._report, self.owner.domain(self.name).rankings())

    def _report(self, ranking: Ranking) -> Report:
        return Report(self.owner.market, self.name, self.owner.ranked_by(self.name), ranking)

    def written(self, member: Report) -> object:
        assert member.ranking is not None
        return member.ranking.written()

    def read(self, data: Value) -> Report:
        return self._report(self.owner.domain(self.name).read(data))


@dataclass(frozen=True)
class Misreports(Range):
    """The markets in which these names report anything, the truth included."""

    owner: PlainMarket
    names: Sequence[str]

    def __iter__(self) -> Iterator[Value]:
        domains = [self.owner.domain(name) for name in self.names]
        self.owner.arithmetic.budget.spend(sum(20 * domain.count() for domain in domains))
        for profile in product(*(domain.rankings() for domain in domains)):
            yield self.owner.with_reports(dict(zip(self.names, profile)))

    def written(self, member: PlainMarket) -> object:
        return {name: member.market.reports[name].written() for name in self.names}

    def read(self, data: Value) -> Value:
        require(isinstance(data, dict) and sorted(data) == sorted(self.names))
        return self.owner.with_reports({name: self.owner.domain(name).read(data[name]) for name in self.names})
