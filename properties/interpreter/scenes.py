"""A market as an axiom sees it: each term of the vocabulary, on known or lazy rankings."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations, product
from math import prod

from matchproof.logic.definitions import Definition
from matchproof.logic.nodes import Many, Sort
from matchproof.logic.reading import MechanismName
from matchproof.logic.sources import OWN_MECHANISM
from matchproof.logic.under_choice import for_market
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.bundles import BundlesMarket
from matchproof.markets.domains import Domain, Domains
from matchproof.markets.errors import InputError, Undecided
from matchproof.markets.feasible import Feasible
from matchproof.markets.features import Feature
from matchproof.markets.numbers import ONE, ZERO
from matchproof.markets.outcomes import Assignment
from matchproof.markets.rankings import Item, KnownRanking, Ranking
from matchproof.markets.regional import Constraint, RegionalMarket
from matchproof.markets.set_orders import Goods
from matchproof.markets.valuations import value_in
from matchproof.properties.interpreter.outcomes import Bundle, Seen, seen, unknown_shares
from matchproof.properties.interpreter.ranges import (
    Coalitions,
    Continuum,
    Matchings,
    Range,
    Renaming,
    Renamings,
    lotteries_of,
)
from matchproof.properties.interpreter.values import MAYBE, Algebra, Guarded, Logic, Sum, Term, Value

MAX_SEATS = 10**6
_NO_RANKING = KnownRanking(())


class World(Algebra):
    """An interpretation of the language: the logic, the reports that are allowed, and what mechanisms give.

    While it is `peeking`, nothing may fork a search: what is not known yet is MAYBE. `used` collects what the terms
    so far rest on, for an engine that needs to know.
    """

    lazy = False

    def __init__(self, logic: Logic, domains: Domains) -> None:
        super().__init__(logic)
        self.domains = domains
        self.peeking = False
        self.used: list[Value] = []
        self._never_waived: str | None = None

    def environment(self, definition: Definition, scene: Scene, outcome: Value) -> list[Value]:
        """The values of an axiom's variables, by slot, before any quantifier has bound one."""
        assert for_market(definition, scene.market) is definition, "it was not read for choice rules"
        self._never_waived = None if definition.of_mechanism and not definition.seeks_markets else definition.name
        return [scene, outcome, *[None] * (definition.slots - 2)]

    def left_out(self, what: str) -> Value:
        """A demand on every market is waived there. Any other axiom must be true or false, so it stops."""
        if self._never_waived is None or self.peeking:
            return MAYBE
        raise Undecided(f"{self._never_waived} is neither true nor false, as it asks about {what}")

    def outcome_at(self, scene: Scene, mechanism: MechanismName | None) -> Value:
        """What the named mechanism gives there, or the one that the axiom is about; MAYBE if that is left open."""
        raise NotImplementedError

    def somewhere(self, continuum: Continuum, body: Callable[[Value], Term]) -> Term:
        """Whether `body` is true of some member."""
        raise NotImplementedError

    def same_rankings(self, one: Report, other: Report) -> Term:
        pairs = permutations(one.items, 2)
        return self.logic.all_of(self.same_truth(one.puts_above(a, b), other.puts_above(a, b)) for a, b in pairs)

    lotteries_behind = staticmethod(lotteries_of)


@dataclass(frozen=True, eq=False)
class Report:
    """A ranking that `name` has or might state in a scene. None, and a name that the market lacks, rank no items."""

    scene: Scene
    name: Item
    ranking: Ranking

    @property
    def items(self) -> Mapping[Item, None]:
        return self.scene.ranked_by(self.name)

    def puts_above(self, a: Item, b: Item) -> Term:
        items, type_of = self.items, self.scene.market.type_of
        if a not in items or b not in items:
            return a in items
        return self.scene.compare(self.ranking, a and type_of(a), b and type_of(b))

    def worth(self, item: Item) -> Value:
        return self.scene.value_in(self.ranking, item) if self.items else 0

    def equals(self, other: Report) -> Term:
        if self.items.keys() != other.items.keys():
            return False
        if self.scene.has_money:
            world, pairs = self.scene.world, ((self.worth(a), other.worth(a)) for a in self.items)
            return world.logic.all_of(world.lifted(Sort.TRUTH, world.equal, pair) for pair in pairs)
        if not self.has_the_types_of(other.scene):
            return World.same_rankings(self.scene.world, self, other)
        return self.ranking is other.ranking or self.scene.world.same_rankings(self, other)

    def has_the_types_of(self, scene: Scene) -> bool:
        """`ranking` is one of types, so it says the same of the items only where each is of the same type."""
        mine, theirs = self.scene.market.type_of, scene.market.type_of
        return scene is self.scene or all(item is None or mine(item) == theirs(item) for item in self.items)


@dataclass(frozen=True, eq=False)
class Region:
    scene: Scene
    constraint: Constraint

    def hospitals(self) -> tuple[str, ...]:
        return self.constraint.hospitals

    def floor(self) -> Value:
        return self.constraint.floor

    def ceiling(self) -> Value:
        ceiling = self.constraint.ceiling
        return len(self.scene.market.agents) if ceiling is None else ceiling


class Scene:
    """A market as the value of a term, with a method for each word of the vocabulary that takes a market.

    `origin` is the scene that this one was derived from, the word that did it, and its arguments.
    """

    in_domain = True

    def __init__(self, world: World, market: AllocationMarket, tastes: Mapping[str, Ranking] | None = None) -> None:
        self.world, self.market = world, market
        self.tastes = market.tastes if tastes is None else tastes
        self.origin: tuple[Scene, str, tuple[Value, ...]] | None = None
        self.outcomes: dict[MechanismName | None, Value] = {}
        self._agents: dict[Item, None] = dict.fromkeys((*market.agents, None))
        self._options: dict[Item, None] = dict.fromkeys((*market.objects, None))
        self._are_roommates = Feature.ROOMMATES in market.features
        self.has_money = Feature.MONEY in market.features
        self._derived: dict[Hashable, Value] = {}
        self._status_quo: Seen | None = None

    # Collections

    def agents(self) -> tuple[str, ...]:
        return self.market.agents

    def objects(self) -> tuple[str, ...]:
        return self.market.objects

    def options(self) -> tuple[Item, ...]:
        return tuple(self._options)

    def players(self) -> tuple[str, ...]:
        return self.market.agents + (self.market.objects if Feature.FIRMS in self.market.features else ())

    def regions(self) -> tuple[Region, ...]:
        constraints = self.market.constraints if isinstance(self.market, RegionalMarket) else ()
        return tuple(Region(self, constraint) for constraint in constraints)

    def matchings(self) -> Value:
        return Matchings(self.world, self.market)

    def assignments(self) -> Assignments:
        return Assignments(self)

    def coalitions(self) -> Coalitions:
        return Coalitions(self.market.agents)

    def coalitions_of(self, names: Value) -> Value:
        def among(known: Sequence[Item]) -> Coalitions:
            return Coalitions([name for name in dict.fromkeys(known) if name is not None])

        return self.world.lifted(Many(Sort.AGENT), among, [self.world.settled(names)])

    def object_renamings(self) -> Renamings:
        return Renamings(self.market.objects, of_agents=False)

    def agent_renamings(self) -> Renamings:
        return Renamings(self.market.agents, of_agents=True)

    # Rankings

    def ranked_by(self, name: Item) -> Mapping[Item, None]:
        if name not in self.tastes:
            return {}
        if isinstance(self.market, BundlesMarket):
            return {**self._options, **dict.fromkeys(self.market.sets_reported())}
        if self._are_roommates:
            return {item: None for item in self._options if item != name}
        return self._options if name in self._agents else self._agents

    def compare(self, ranking: Ranking, a: Item, b: Item) -> Term:
        if not self.world.peeking:
            return ranking.prefers(a, b)
        if not ranking.may_prefer(a, b):
            return False
        return MAYBE if ranking.may_prefer(b, a) or ranking.may_tie(a, b) else True

    def prefers(self, name: Item, a: Item, b: Item) -> Term:
        if name is None or (taste := self.tastes.get(name)) is None:
            return False
        items = self._options if name in self._agents else self._agents
        if a not in items or b not in items:
            if Goods in (type(a), type(b)):
                has_a, has_b = (all(item in items for item in goods or ()) for goods in (a, b))
                return self.compare(taste, a, b) if has_a and has_b else has_a
            return a in items and not (self._are_roommates and a == name)
        if self._are_roommates and name in (a, b):  # she is no option of her own
            return a != name
        return self.compare(taste, a, b)

    def outranks(self, item: Item, agent: Item, other: Item) -> Term:
        if item is None or item not in self._options:
            return False
        if self._objects_have_rankings():
            return self.prefers(item, agent, other)
        if agent not in self._agents or other not in self._agents:
            return agent in self._agents
        return self.market.outranks(item, agent, other)

    def accepts(self, item: Item, agent: Item) -> Term:
        return item is None or not self._objects_have_rankings() or self.prefers(item, agent, None)

    def _objects_have_rankings(self) -> bool:
        return self._are_roommates or Feature.FIRMS in self.market.features

    def chooses(self, item: Item, applicants: Value) -> Value:
        world = self.world

        def among(names: Sequence[Item]) -> Value:
            present = list(filter(set(names).__contains__, self.market.agents))
            if item is None or item not in self._options:
                return tuple(present if item is None else ())
            entries = list(zip(self.is_chosen(item, present), present))
            if all(guard is True or guard is False for guard, _ in entries):
                return tuple(agent for guard, agent in entries if guard)
            return Guarded(entries)

        return world.lifted(Many(Sort.AGENT), among, [world.settled(applicants)])

    def is_chosen(self, item: str, applicants: Sequence[str]) -> list[Term]:
        if self.market.choice and self.world.peeking:
            sets = self.market.choice.may_choose(self.market, item, applicants)
            answers = [{agent in chosen for chosen in sets} for agent in applicants]
            return [MAYBE if len(possible) > 1 else possible.pop() for possible in answers]
        if self.market.choice:
            chosen = set(self.market.choice.chooses(self.market, item, applicants))
            return [agent in chosen for agent in applicants]
        return [self._has_a_seat(item, applicants, place) for place in range(len(applicants))]

    def _has_a_seat(self, item: str, applicants: Sequence[str], place: int) -> Term:
        """In the responsive choice, where a tie goes to the earlier applicant."""
        world, agent = self.world, applicants[place]
        if (accepted := self.accepts(item, agent)) is False:
            return False
        ahead = [world.logic.no(self.outranks(item, agent, other)) for other in applicants[:place]]
        ahead += [self.outranks(item, other, agent) for other in applicants[place + 1 :]]
        number = world.total(world.only_if(guard, 1) for guard in ahead)
        return world.logic.both(accepted, world.lifted(Sort.TRUTH, world.below, (number, self.capacity(item))))

    def dominates(self, name: Item, mine: Bundle, other: Bundle) -> Term:
        """At no cutoff has `other` more of what is at least that good."""
        world, logic = self.world, self.world.logic
        if self.has_money:
            return world.lifted(Sort.TRUTH, world.at_most, (self._surplus(name, other), self._surplus(name, mine)))
        if mine.choice is not None and other.choice is not None:
            return logic.all_of(logic.implies(g, self._reaches(name, mine, item)) for item, g in other.choice.items())
        gaps = {**other.amounts, None: world.add(other.amounts.get(None, 0), mine.size - other.size)}
        for item, amount in mine.amounts.items():
            gaps[item] = world.subtract(gaps.get(item, 0), amount)
        gaps = {item: gap for item, gap in gaps.items() if type(gap) is Sum or gap != 0}

        def enough(cutoff: Item) -> Term:
            # The gap can only rise at what `other` has more of, and it is zero over everything.
            if type(gaps[cutoff]) is not Sum and gaps[cutoff] < 0:
                return True
            counted = {item: logic.no(self.prefers(name, cutoff, item)) for item in gaps}
            if all(guard is True for guard in counted.values()):
                return True
            gap = world.total(world.only_if(guard, gaps[item]) for item, guard in counted.items())
            return world.lifted(Sort.TRUTH, world.at_most, (gap, 0))

        return logic.all_of(map(enough, gaps))

    def _reaches(self, name: Item, bundle: Bundle, cutoff: Item) -> Term:
        """Whether her one item is at least as good as `cutoff`."""
        logic, choice = self.world.logic, bundle.choice or {}
        if len(choice) == 1:
            return logic.no(self.prefers(name, cutoff, next(iter(choice))))
        taste = self.tastes.get(name or "")
        known = bundle.reached.setdefault(id(taste), (taste, {}))[1]
        if cutoff not in known:
            terms = (logic.both(guard, logic.no(self.prefers(name, cutoff, item))) for item, guard in choice.items())
            known[cutoff] = logic.any_of(terms)
        return known[cutoff]

    def report_of(self, name: str) -> Ranking:
        return self.market.reports[name]

    def space(self, name: str) -> Domain:
        return self.world.domains.of(self.market, name)

    def ranking(self, name: Item) -> Report:
        return Report(self, name, self.report_of(name) if name is not None and name in self.tastes else _NO_RANKING)

    def rankings(self, name: Item) -> Value:
        return Rankings(self, name) if name is not None and name in self.tastes else ()

    def profiles(self) -> Misreports:
        return Misreports(self, self.market.agents)

    def misreports(self, names: Value) -> Value:
        def by(known: Sequence[Item]) -> Misreports:
            return Misreports(self, [name for name in self.tastes if name in known])

        return self.world.lifted(Many(Sort.MARKET), by, [self.world.settled(names)])

    # Money

    def value_in(self, valuation: Ranking, item: Item) -> Value:
        if self.world.peeking and valuation.unknown_among is not None:
            return MAYBE
        return value_in(valuation, item)

    def value(self, agent: Item, item: Item) -> Value:
        valuation = self.tastes.get(agent or "")
        return 0 if valuation is None else self.value_in(valuation, item)

    def utility(self, agent: Item, outcome: Seen) -> Value:
        return self._surplus(agent, outcome.bundle(agent))

    def _surplus(self, agent: Item, bundle: Bundle) -> Value:
        world = self.world
        pairs = [(self.value(agent, item), share) for item, share in bundle.amounts.items()]
        return world.total(world.lifted(Sort.NUMBER, world.multiply, pair) for pair in [*pairs, (-1, bundle.price)])

    # Rights

    def _has(self, agent: Item) -> bool:
        return agent is not None and agent in self._agents

    def status_quo(self) -> Seen:
        if self._status_quo is None:
            owned = Assignment({agent: self.market.owned(agent) for agent in self.market.agents})
            self._status_quo = seen(self.world, self.market, owned.as_matching() or owned)
        return self._status_quo

    def endowment(self, agent: Item, item: Item) -> Value:
        owned = self.market.owned(agent or "") if self._has(agent) else {}
        return ONE - sum(owned.values(), ZERO) if item is None else owned.get(item, ZERO)

    def owns(self, agent: Item, item: Item) -> Term:
        if self._are_roommates:  # all that she brings to a coalition is herself
            return agent == item and self._has(agent)
        return item is not None and self.world.below(0, self.endowment(agent, item))

    def capacity(self, item: Item) -> Value:
        """Everybody can have nothing."""
        if item is None:
            return len(self.market.agents)
        return self.market.supply(item) if item in self._options else 0

    def demand(self) -> int:
        assert isinstance(self.market, BundlesMarket)
        return self.market.demand

    def before(self, agent: Item, other: Item) -> bool:
        line = self.market.line
        return self._has(agent) and self._has(other) and line.index(agent) < line.index(other)

    def group(self, agent: Item) -> Value:
        return self.market.group(agent or "")

    def alike(self, a: Item, b: Item) -> bool:
        return (a and self.market.type_of(a)) == (b and self.market.type_of(b))

    def same_rights(self, agent: Item, other: Item) -> Term:
        standing = self.market.standing
        return self._has(agent) and self._has(other) and standing(agent or "") == standing(other or "")

    def within(self, feasible: Feasible, outcome: Seen) -> Iterator[Term]:
        """The linear conditions on shares, beyond that each agent's are a lottery."""
        world = self.world
        for item in feasible.objects:
            given = world.total(outcome.share(agent, item) for agent in self.market.agents)
            yield world.at_most(given, self.capacity(item))
        for limit in feasible.limits:
            load = world.total(outcome.share(agent, item) for item in limit.objects for agent in limit.agents)
            yield not limit.floor or world.at_most(limit.floor, load)
            yield limit.ceiling is None or world.at_most(load, limit.ceiling)

    # Mechanisms

    def is_in_domain(self) -> bool:
        return self.in_domain

    def run(self) -> Value:
        return self.world.outcome_at(self, None) if self.in_domain else MAYBE

    def outcome(self, mechanism: MechanismName) -> Value:
        if not self.in_domain and mechanism.name.startswith(OWN_MECHANISM):
            return self.world.left_out("the outcome of your function on a market outside the domain")
        return self.world.outcome_at(self, mechanism)

    # Other markets

    def _made(self, market: AllocationMarket) -> Value:
        """Outside a restricted domain it is still a market, but no mechanism need be defined there."""
        scene = Scene(self.world, market)
        scene.in_domain = not self.world.domains.restricted or self.world.domains.admit(market)
        return scene

    def _derive(self, word: str, key: Hashable, *arguments: Value) -> Value:
        """Each is made once, so that a mechanism runs on it once."""
        if (word, key) not in self._derived:
            if self.world.peeking:
                return MAYBE
            scene = self._transformed(word, arguments)
            if scene.origin is None and scene is not self:
                scene.origin = self, word, arguments
            self._derived[word, key] = scene, arguments
        return self._derived[word, key][0]

    def _transformed(self, word: str, arguments: Sequence[Value]) -> Value:
        market = getattr(self.market, word)(*arguments)
        return self if market is self.market else self._made(market)

    def with_reports(self, reports: Mapping[str, Ranking]) -> Value:
        return self._derive("with_reports", tuple(zip(reports, map(id, reports.values()))), reports)

    def reporting(self, name: Item, report: Report) -> Value:
        if name is None or name not in self.tastes:
            return self
        if report.scene is not self or report.name != name:
            own = self.market.owned(name) if Feature.TENANTS in self.market.features else {}
            if not report.items:
                return self.world.left_out("a report of the ranking of nobody")
            if report.items.keys() != self.ranked_by(name).keys() or not report.has_the_types_of(self):
                raise InputError("the axiom has somebody report a ranking of other things than she ranks")
            listed = self.world.logic.all_of(report.puts_above(house, None) for house in own)
            if listed is False or listed is MAYBE:
                return self.world.left_out("a tenant whose list lacks her own house")
            if listed is not True:
                raise InputError("Z3 cannot have a tenant report the short list of somebody else; use another engine")
        return self.with_reports({name: report.ranking})

    def without(self, agents: Value, objects: Value) -> Value:
        def less(agents: Sequence[Item], objects: Sequence[Item]) -> Value:
            gone = tuple(a for a in self.market.agents if a in agents), tuple(o for o in self.objects() if o in objects)
            return self._derive("without", gone, *gone)

        return self.world.lifted(Sort.MARKET, less, [self.world.settled(agents), self.world.settled(objects)])

    def renamed(self, renaming: Renaming) -> Value:
        sides = (renaming.new, {}) if renaming.of_agents else ({}, renaming.new)
        return self._derive("renamed", (renaming.of_agents, tuple(renaming.new.items())), *sides)

    def with_capacity(self, item: Item, seats: Value) -> Value:
        def having(number: int) -> Value:
            if number > MAX_SEATS:
                raise InputError(f"the axiom gives an object more than {MAX_SEATS:,} seats")
            held = sum(item in self.market.owned(agent) for agent in self.market.agents)
            if number < held:
                return self.world.left_out("an object with fewer seats than owners, or than none")
            return self._derive("with_capacity", (item, number), item, number)

        return self if item is None or item not in self._options else self.world.whole(Sort.MARKET, having, seats)

    def less(self, objects: Value) -> Value:
        """A school stays when its last seat has gone, as in Ergin (2002). Any other object goes with it."""

        def fewer(items: Sequence[Item]) -> Value:
            scene = self
            for item in self.objects():
                if scene is not MAYBE and item in items:
                    left = max(self.market.seats(item) - items.count(item), 0)
                    stays = left or Feature.TIERS in self.market.features
                    scene = scene.with_capacity(item, left) if stays else scene.without((), (item,))
            return scene

        return self.world.lifted(Sort.MARKET, fewer, [self.world.settled(objects)])

    def promoting(self, item: Item, agent: Item) -> Value:
        if item is None or item not in self._options or not self._has(agent):
            return self
        return self._derive("promoting", (item, agent), item, agent)

    def demoting(self, item: Item, agent: Item) -> Value:
        if item is None or item not in self._options or not self._has(agent):
            return self
        if Feature.TIERS not in self.market.features and not self.tastes[item].has_ties:
            return self
        return self._derive("demoting", (item, agent), item, agent)


@dataclass(eq=False)
class Assignments(Continuum):
    """Every feasible assignment of shares."""

    scene: Scene

    def unknown(self, variable: Callable[[], Hashable]) -> tuple[Seen, Term]:
        world, feasible = self.scene.world, self.scene.market.feasible
        feasible.require_linear()
        shares = unknown_shares(world, self.scene.market, lambda agent, item: variable())
        whole = (world.equal(world.total(row.values()), 1) for row in shares.rows.values())
        return shares, world.logic.all_of([*whole, *self.scene.within(feasible, shares)])

    def written(self, member: Seen) -> object:
        assert member.known is not None
        return member.known.to_dict()["assignment"]


@dataclass(eq=False)
class Rankings(Range):
    scene: Scene
    name: str
    noun = "rankings"

    def count(self) -> int:
        return self.scene.space(self.name).count()

    def listed(self) -> Iterator[Report]:
        return map(self.of, self.scene.space(self.name).members)

    def of(self, ranking: Ranking) -> Report:
        return Report(self.scene, self.name, ranking)

    def written(self, member: Report) -> object:
        return member.ranking.written()


@dataclass(eq=False)
class Misreports(Range):
    """The markets in which these names report anything, the truth included."""

    scene: Scene
    names: Sequence[str]
    noun = "profiles"

    def count(self) -> int:
        return prod(self.scene.space(name).count() for name in self.names)

    def listed(self) -> Iterator[Value]:
        choices = (self.scene.space(name).members for name in self.names)
        return (self.scene.with_reports(dict(zip(self.names, profile))) for profile in product(*choices))

    def written(self, member: Scene) -> object:
        return {name: member.report_of(name).written() for name in self.names}
