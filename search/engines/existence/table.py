"""Grounding: what an axiom says of a mechanism whose outcomes at numbered markets are unknown."""

from __future__ import annotations

import time
from bisect import bisect
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from matchproof.checker.choices import EveryChoice
from matchproof.checker.every_mechanism import template_key
from matchproof.logic.comparisons import seeks_a_joint_lie
from matchproof.logic.definitions import Definition
from matchproof.logic.nodes import Formula, Many, Quantifier, Sort
from matchproof.logic.reading import MechanismName
from matchproof.logic.under_choice import for_market
from matchproof.logic.vocabulary import CONTINUA, COSTLY
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.assumptions import LINEAR_FORMS
from matchproof.markets.domains import Domain, Domains
from matchproof.markets.errors import InputError, OutOfTime
from matchproof.markets.market import Market
from matchproof.markets.numbers import ZERO
from matchproof.markets.outcomes import Outcome
from matchproof.markets.rankings import Item, Ranking
from matchproof.mechanisms.named import named_outcome
from matchproof.properties.finders.linear import feasibility, linear_form
from matchproof.properties.interpreter.bitsets import Among, Pair, among
from matchproof.properties.interpreter.evaluation import Branch, Environment, Interpreter
from matchproof.properties.interpreter.ground import GROUND
from matchproof.properties.interpreter.outcomes import Bundle, Seen, SeenShares, UnknownMatching, seen, unknown_shares
from matchproof.properties.interpreter.ranges import Continuum
from matchproof.properties.interpreter.rows import Shares, related
from matchproof.properties.interpreter.scenes import Misreports, Scene, World
from matchproof.properties.interpreter.values import MAYBE, Cases, Term, Value
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.grid import Grid
from matchproof.search.runtime.settings import Settings
from matchproof.smt.any_mechanism.constraints import Instance, moved, renumbered
from matchproof.smt.solver import solving

Known = Callable[[int], Outcome | None]
"""A mechanism's outcome at a cell, if it has one there."""


@dataclass(frozen=True)
class Region:
    """Nothing is compared with a market outside the `cells`. With `lies`, only those reports are tried.

    That is sound for an axiom that only says "for all" of reports.
    """

    cells: Collection[int]
    lies: Mapping[Grid, Mapping[str, Domain]] | None = None


def _is_about(term: Term, number: int) -> bool:
    return type(term) is bool or (type(term) is Among and term.number == number)


def _most_seats(market: AllocationMarket) -> int:
    return max(map(market.seats, market.objects), default=0)


class Row(Scene):
    """The market at a cell."""

    def __init__(self, table: Table, grid: Grid, number: int) -> None:
        super().__init__(table, grid.market(number))
        self.table, self.grid, self.number = table, grid, number

    def space(self, name: str) -> Domain:
        region = self.table.region
        lies = region.lies.get(self.grid) if region and region.lies else None
        return (lies or self.grid.domains)[name]

    def misreports(self, names: Value) -> Value:
        found, region, grid = super().misreports(names), self.table.region, self.grid
        if not (region and region.lies and isinstance(found, Misreports)):
            return found
        kept = [place for name, place in grid.places.items() if name not in found.names]
        alike = (
            cell
            for cell in region.cells
            if cell in grid.cells and all(grid.digit(cell, place) == grid.digit(self.number, place) for place in kept)
        )
        return tuple(map(self.table.row, alike))

    def profiles(self) -> Value:
        return self.misreports(self.market.agents)

    def with_reports(self, reports: Mapping[str, Ranking]) -> Value:
        cell = self.grid.changed(self.number, reports)
        return Scene._made(self, self.market.with_reports(reports)) if cell is None else self.table.row(cell)

    def _made(self, market: AllocationMarket) -> Value:
        return self.table.reach(market, self) or super()._made(market)

    @cached_property
    def unknown(self) -> Seen:
        return _Chances(self) if self.table.lotteries else _Entry(self)

    def dominates(self, name: Item, mine: Bundle, other: Bundle) -> Term:
        taste = self.tastes.get(name or "")
        return self.table.compared(mine, other, taste, lambda: Scene.dominates(self, name, mine, other))


class _Entry(UnknownMatching):
    """The unknown matching of a row. Each of its bundles knows where it comes from."""

    def __init__(self, row: Row) -> None:
        gets = {
            agent: {item: among(row.number, bits, len(row.grid.matchings)) for item, bits in sets.items()}
            for agent, sets in row.grid.giving.items()
        }
        super().__init__(row.table, row.market, gets)
        self.table, self.source = row.table, (row, None)

    def _row(self, agent: str) -> Bundle:
        bundle = _Share(self.table, super()._row(agent).choice)
        bundle.source = self.source[0], agent
        return bundle

    def equals(self, other: Seen) -> Term:
        return self.table.compared(self, other, None, lambda: UnknownMatching.equals(self, other))


class _Chances(SeenShares):
    """The unknown shares of a row. Each of its bundles knows where it comes from."""

    def __init__(self, row: Row) -> None:
        unknown = unknown_shares(row.table, row.market, lambda agent, item: (row.number, agent, item))
        super().__init__(row.table, row.market, unknown.rows)
        self._source = row

    def _row(self, agent: str) -> Bundle:
        bundle = _Share(self.algebra, None, self.rows[agent])
        bundle.source = self._source, agent
        return bundle


class _Share(Bundle):
    __slots__ = ("source",)
    source: tuple[Row, str]

    def equals(self, other: Bundle) -> Term:
        return self.source[0].table.compared(self, other, "equal", lambda: Bundle.equals(self, other))


class _Grounder(Interpreter):
    """It leaves a joint lie in one branch, so that it is worked out once, and not for each misreport."""

    world: Table

    def is_joint_lie(self, node: Formula) -> bool:
        return seeks_a_joint_lie(node) and not self.world.lotteries and len(set(self.world.used)) == 1

    def branches(self, node: Formula, env: Environment, given: tuple[Term, ...] = ()) -> Iterator[Branch]:
        return iter([(given, node)]) if self.is_joint_lie(node) else super().branches(node, env, given)


class Table(World):
    """It has the grids of the `scope`, and gains one whenever an axiom reaches another template.

    `asked` collects the grids at which axioms ask for an outcome, and `is_bounded` says whether a market was refused.
    """

    def __init__(self, domains: Domains, settings: Settings, *, lotteries: bool) -> None:
        super().__init__(GROUND, domains)
        self.settings, self.lotteries = settings, lotteries
        self.scope: set[Grid] = set()
        self.is_bounded = False
        self.asked: dict[Grid, None] = {}
        self._gives_up_at: float | None = None
        self.region: Region | None = None
        self._grids: list[Grid] = []
        self._by_template: dict[str, Grid] = {}
        self._rows: dict[int, Row] = {}
        self._interpreter = _Grounder(self)
        self._definition: Definition | None = None
        self._known: Known | None = None
        self._seen: dict[int, Value] = {}
        self._comparisons: dict[object, tuple[object, Term, tuple[int, int]]] = {}
        self._relations: dict[object, tuple[object, int]] = {}
        self._choices: EveryChoice | None = None
        self._supposed: Term = True
        self._here = 0

    def check_clock(self) -> None:
        self.settings.check_clock()
        if self._gives_up_at is not None and time.process_time() > self._gives_up_at:
            raise OutOfTime

    @contextmanager
    def for_at_most(self, seconds: float, *, second_opinion: bool) -> Iterator[None]:
        """Of CPU. Z3 knows only the wall clock, and gets three times as long."""
        deadline = min(time.time() + 3 * seconds, self.settings.deadline or float("inf"))
        self._gives_up_at = time.process_time() + seconds
        try:
            with solving(deadline, second_opinion=second_opinion):
                yield
        finally:
            self._gives_up_at = None

    def grid(self, template: Market, domains: Mapping[str, Domain] | None = None) -> Grid:
        """That of the template, which is added if it is new."""
        if (key := template_key(template)) not in self._by_template:
            assert isinstance(template, AllocationMarket)
            first = self._grids[-1].cells.stop if self._grids else 0
            self._by_template[key] = Grid(template, domains or self.domains.at(template), first)
            self._grids.append(self._by_template[key])
        return self._by_template[key]

    def grid_of(self, cell: int) -> Grid:
        return self._grids[bisect(self._grids, cell, key=lambda grid: grid.first) - 1]

    def cell(self, market: Market) -> int | None:
        grid = self.grid(market)
        return grid.changed(grid.first, market.reports)

    def row(self, cell: int) -> Row:
        if cell not in self._rows:
            self._rows[cell] = Row(self, self.grid_of(cell), cell)
        return self._rows[cell]

    def reach(self, market: AllocationMarket, origin: Row) -> Row | None:
        """An axiom that adds a seat would never stop, so only a market of the scope may lead to more seats."""
        grows = origin.grid not in self.scope and _most_seats(market) > _most_seats(origin.market)
        if grows or not self.domains.admit(market) or (cell := self.cell(market)) is None:
            self.is_bounded = True
            return None
        return self.row(cell)

    def has(self, cell: int, outcome: Outcome) -> Term:
        """That the mechanism gives this outcome there."""
        grid = self.grid_of(cell)
        if not self.lotteries:
            pick = grid.pick(outcome)
            return pick is not None and among(cell, 1 << pick, len(grid.matchings))
        market, shares = grid.template, Shares(cell, grid.template)
        pairs = ((agent, item) for agent in market.agents for item in market.objects)
        return GROUND.all_of(related(shares.of(a, [o]), "=", outcome.received(a).get(o, ZERO)) for a, o in pairs)

    def outcome_at(self, scene: Scene, mechanism: MechanismName | None) -> Value:
        if mechanism is not None:
            assert self._definition is not None
            if mechanism not in scene.outcomes or self._definition.own:
                scene.outcomes[mechanism] = seen(
                    self, scene.market, named_outcome(self._definition, mechanism, scene.market)
                )
            return scene.outcomes[mechanism]
        row = scene if isinstance(scene, Row) else self._row_of(scene)
        if row is None or (self.region and row.number not in self.region.cells):
            return MAYBE
        self.used.append(row.number)
        self.asked[row.grid] = None
        if self._known is None:
            return row.unknown
        if row.number not in self._seen:
            outcome = self._known(row.number)
            self._seen[row.number] = MAYBE if outcome is None else seen(self, row.market, outcome)
        return self._seen[row.number]

    def _row_of(self, scene: Scene) -> Row | None:
        """A market that was derived by way of one outside the table may yet be in it."""
        origin: Scene = scene
        while not isinstance(origin, Row) and origin.origin:
            origin = origin.origin[0]
        if scene.origin and scene.origin[0] is origin:
            return None
        return self.reach(scene.market, origin) if isinstance(origin, Row) else None

    def compared(self, one: object, other: object, how: object, compare: Callable[[], Term]) -> Term:
        """A comparison of two rows' outcomes is the same relation for all rows of their grids, so it is made once."""
        if not (isinstance(one, _Entry | _Share) and isinstance(other, _Entry | _Share)):
            return compare()
        if one is other:  # it equals and dominates itself
            return True
        (first, mine), (second, theirs) = one.source, other.source
        key = id(how), first.grid, mine, second.grid, theirs, first.number < second.number
        if self.lotteries and first is not second:
            if key not in self._comparisons:
                self._comparisons[key] = how, compare(), (first.number, second.number)
            _, term, numbers = self._comparisons[key]
            return renumbered(term, dict(zip(numbers, (first.number, second.number))))
        if first is second or key not in self._relations:
            if type(term := compare()) is Pair:
                self._relations[key] = how, term.bits  # `how` is kept so that its id stays its own
            return term
        markets = (first.number, len(first.grid.matchings)), (second.number, len(second.grid.matchings))
        return Pair((min(markets), max(markets)), self._relations[key][1])

    def somewhere(self, continuum: Continuum, body: Callable[[Value], Term]) -> Term:
        assert self._definition is not None
        raise InputError(f"{self._definition.name} ranges over all shares, so it has no linear form for a table")

    def _environment(self, definition: Definition, row: Row) -> list[Value]:
        self._definition = definition
        self.used.clear()
        return self.environment(definition, row, self.outcome_at(row, None))

    def lifted(self, sort: Sort | Many, function: Callable[..., Value], arguments: Sequence[Value]) -> Value:
        """Where a market depends on the matching here, take one case at a time, so an instance has few markets."""
        if sort is Sort.MARKET and self._choices:
            for place, argument in enumerate(arguments):
                if type(argument) is Cases and all(_is_about(guard, self._here) for guard, _ in argument.entries):
                    cases = [
                        (both, x)
                        for guard, x in argument.entries
                        if (both := GROUND.both(self._supposed, guard)) is not False
                    ]
                    self._supposed, value = self._choices.pick(cases)
                    return self.lifted(sort, function, [*arguments[:place], value, *arguments[place + 1 :]])
        return super().lifted(sort, function, arguments)

    def _instances(self, definition: Definition, row: Row, assumed: Term) -> Iterator[Instance]:
        env, interpreter = self._environment(definition, row), self._interpreter
        self._here = row.number
        for given, node in interpreter.branches(definition.violation, env):
            if interpreter.is_joint_lie(node):
                yield from self._joint_lies(node, env, GROUND.all_of([assumed, *given]))
                continue
            mark = len(self.used)
            start = GROUND.all_of([assumed, *(term for term in given if _is_about(term, row.number))])
            for self._choices in EveryChoice() if start is not False else ():
                self._supposed = start
                term = interpreter.value(node, env)
                fails = GROUND.closed(GROUND.all_of([self._supposed, *given, term]), False)
                self._choices = None
                if fails is not False:
                    yield Instance(GROUND.no(fails), frozenset(self.used))
                del self.used[mark:]

    def _joint_lies(self, node: Formula, env: Environment, given: Term) -> Iterator[Instance]:
        assert isinstance(node, Quantifier)
        (collection, body), here, mark = node.parts, self._here, len(self.used)
        lies = self._interpreter.value(collection, env)
        cells = (
            self.grid_of(here).varying(here, lies.names) if isinstance(lies, Misreports) else [n.number for n in lies]
        )
        first: dict[
            tuple[bool, bool], tuple[int, Term]
        ] = {}  # among the lower cells, at this one, and among the higher
        for cell in cells:
            if self.region and cell not in self.region.cells:
                continue
            if (side := (cell < here, cell > here)) not in first:
                env[node.variable.slot] = self.row(cell)
                fails = GROUND.closed(GROUND.both(given, self._interpreter.value(body, env)), False)
                first[side] = cell, GROUND.no(fails)
                del self.used[mark:]
            worked_out, demand = first[side]
            if demand is not True:
                yield Instance(moved(demand, worked_out, cell), frozenset((here, cell)))

    def instances(
        self, prop: Property, cell: int, assumed: Term = True, region: Region | None = None
    ) -> list[Instance]:
        """What the property demands at one market, where the matching there is as `assumed`.

        A part that is left open demands nothing.
        """
        self.check_clock()
        row, here, definition = self.row(cell), frozenset([cell]), prop.definition
        definition = definition and for_market(definition, row.market)
        if self.lotteries and (form := linear_form(prop)):
            if not LINEAR_FORMS.serves(row.market, row.grid.domains.values()):
                raise InputError(f"{prop.name} has no linear form for markets with ties or further constraints")
            return [Instance(GROUND.any_of(clause), here) for clause in form(Shares(cell, row.market))]
        if definition is None or self._is_tested(prop, row):
            tested, matchings = prop.within(self.domains), row.grid.matchings
            bits = sum(1 << k for k, matching in enumerate(matchings) if tested.holds(row.market, matching))
            return [Instance(among(cell, bits, len(matchings)), here)]
        self.region = region
        try:
            return list(self._instances(definition, row, assumed))
        finally:
            self.region = self._choices = None

    def _is_tested(self, prop: Property, row: Row) -> bool:
        """Whether it is quicker, or only possible, to test each matching."""
        assert prop.definition is not None
        if self.lotteries or prop.of_mechanism:
            return False
        return prop.definition.uses(COSTLY if prop.finds(row.market) else CONTINUA)

    def feasibility(self, cell: int) -> list[Instance]:
        conditions = feasibility(Shares(cell, self.grid_of(cell).template)) if self.lotteries else ()
        return [Instance(condition, frozenset([cell])) for (condition,) in conditions]

    def failing(self, prop: Property, known: Known, cells: Iterable[int]) -> int | None:
        """The first of these cells at which the mechanism lacks the property."""
        tested, definition = prop.within(self.domains), prop.definition
        self._known, self._seen = known, {}
        try:
            for cell in cells:
                self.check_clock()
                if prop.of_mechanism and definition:
                    definition = for_market(definition, self.grid_of(cell).template)
                    if (
                        self._interpreter.value(definition.formula, self._environment(definition, self.row(cell)))
                        is False
                    ):
                        return cell
                elif (outcome := known(cell)) is not None and not tested.holds(self.row(cell).market, outcome):
                    return cell
            return None
        finally:
            self._known = None
