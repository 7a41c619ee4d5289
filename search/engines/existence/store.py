"""The constraint store: what some axioms demand of a mechanism. Every strategy of the search reads from it."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from msgspec.structs import replace

from matchproof.checker.every_mechanism import MAX_MARKETS
from matchproof.logic import comparisons
from matchproof.logic.vocabulary import RESHAPING
from matchproof.markets.domains import Listed
from matchproof.markets.errors import InputError
from matchproof.markets.features import Feature
from matchproof.markets.market import features_of
from matchproof.properties.interpreter.bitsets import Among, among, members
from matchproof.properties.interpreter.ground import GROUND, clauses, conjuncts
from matchproof.properties.interpreter.rows import Clause
from matchproof.properties.registry import Property
from matchproof.search.engines.existence import arrays
from matchproof.search.engines.existence.grid import Grid, PastLimit
from matchproof.search.engines.existence.lies import Demands, Line, line_key, may_lie
from matchproof.search.engines.existence.table import Region, Table
from matchproof.smt.any_mechanism.constraints import Instance, Relation, renumbered
from matchproof.smt.any_mechanism.lotteries import AnyLotteries, any_row
from matchproof.usercode.choice import NAMED_CHOICES

MAX_INSTANCES = 2_000_000
MAX_PROFILES_TESTED = 150_000
FEWEST_AT_ONCE = 50


def uses(prop: Property, words: frozenset[str]) -> bool:
    return prop.definition is not None and prop.definition.uses(words)


def ignore_names(table: Table, properties: Iterable[Property]) -> bool:
    """Whether the text shows that renaming a mechanism cannot change which of these it has."""
    return (
        not table.domains.restricted
        and not table.domains.choice
        and all(prop.definition is not None and comparisons.ignores_names(prop.definition) for prop in properties)
    )


def too_many(count: int) -> PastLimit:
    return PastLimit(f"the table would have {count:,} markets, and the limit for this question is {MAX_MARKETS:,}")


def with_equations(listed: Iterable[Clause]) -> list[Clause]:
    """The same clauses, with each pair of opposite inequalities as one equation. Z3's simplex is slow without that."""
    left, found = dict.fromkeys(listed), []
    for clause in list(left):
        if clause in left:
            is_weak = len(clause) == 1 and clause[0].relation == "<=" and bool(clause[0].terms)
            if is_weak and (opposite := (replace(clause[0].negated(), relation="<="),)) in left:
                del left[opposite]
                clause = (replace(clause[0], relation="="),)
            found.append(clause)
    return found


class Grounding(NamedTuple):
    """An axiom at one cell. It `reaches` a grid even if it turns out to demand nothing there."""

    instances: list[Instance]
    reaches: tuple[Grid, ...]


@dataclass
class Grounded:
    """What has been derived on one table so far. It goes by the identity of each property, which it keeps alive."""

    table: Table
    sets: arrays.Sets = field(default_factory=arrays.Sets)
    instances: dict[Hashable, tuple[Property, Grounding]] = field(default_factory=dict)
    demands: dict[Hashable, Demands] = field(default_factory=dict)
    lines: dict[tuple[Demands, ...], Line] = field(default_factory=dict)
    count: int = 0

    def of(self, prop: Property, cell: int, assumed: int = -1) -> Grounding:
        """Its instances at a cell, where the matching is one of those `assumed`."""
        if (key := (id(prop), cell, assumed)) not in self.instances:
            grid = self.table.grid_of(cell)
            given = True if assumed < 0 else among(cell, assumed, len(grid.matchings))
            self.table.asked.clear()
            found = self.table.instances(prop, cell, given)
            self.instances[key] = prop, Grounding(found, tuple(self.table.asked))
            self.count += len(found) if prop.of_mechanism else 0
            # The first cell of a grid tells what the others will cost.
            if prop.of_mechanism and cell == grid.first and self.count + len(found) * grid.count > MAX_INSTANCES:
                raise PastLimit(f"the axioms have over {MAX_INSTANCES:,} instances on this table, which is the limit")
        return self.instances[key][1]

    def is_whole(self, prop: Property, grid: Grid) -> bool:
        """Whether all its instances on the grid are at hand, and are about that grid alone."""
        return not uses(prop, RESHAPING) and all((id(prop), cell, -1) in self.instances for cell in grid.cells)


class Store:
    """It sorts the axioms by their text.

    Those of `outcomes` give each cell its options. `lies` link cells that differ in one report, in bulk. The `others`
    are grounded cell by cell; of those, the `reshaping` ones may tie templates together.
    """

    def __init__(self, grounded: Grounded, properties: Sequence[Property]) -> None:
        self.grounded, self.table, self.properties = grounded, grounded.table, properties
        self.lotteries = self.table.lotteries
        self.outcomes = [prop for prop in properties if not prop.of_mechanism]
        self.lies: list[tuple[Property, comparisons.OneReport]] = []
        self.others: list[Property] = []
        for prop in properties:
            if prop.of_mechanism and prop.definition:
                objects_rank = not features_of(prop.kind).isdisjoint({Feature.FIRMS, Feature.ROOMMATES})
                if form := comparisons.one_report(
                    prop.definition, firms=objects_rank or bool(self.table.domains.choice)
                ):
                    self.lies.append((prop, form))
                else:
                    self.others.append(prop)
        self.reshaping = [prop for prop in self.others if uses(prop, RESHAPING)]
        if self.reshaping and self.table.domains.choice not in (None, *NAMED_CHOICES):
            raise InputError(
                f"{self.reshaping[0].name} compares with markets that have other members, so a table for it needs "
                f"one of the choices {', '.join(NAMED_CHOICES)}"
            )
        self.is_universal = all(prop.definition and comparisons.is_universal(prop.definition) for prop in self.others)
        self.ignores_names = ignore_names(self.table, properties)
        self._arrays: dict[Grid, arrays.Options] = {}
        self._options: dict[int, int] = {}
        self._tightener: AnyLotteries | None = None
        self.lines, self.own_clauses, self.tight_clauses = cache(self._lines), cache(self._own), cache(self._tight)

    def _lines(self, grid: Grid, liar_only: bool = False) -> Mapping[int, Line]:
        """By place. With `liar_only`, of just those axioms that look only at what the liar gets."""
        grounded, lines = self.grounded, {}
        for place in range(len(grid.names)):
            demands = []
            for prop, form in self.lies:
                if may_lie(form, grid, place) and (form.liar_only or not liar_only):
                    if (key := (id(prop), line_key(form, grid, place))) not in grounded.demands:
                        grounded.demands[key] = Demands(prop, form, self.table, grid, place)
                    demands.append(grounded.demands[key])
            if demands:
                if tuple(demands) not in grounded.lines:
                    grounded.lines[tuple(demands)] = Line(demands, grid, place)
                lines[place] = grounded.lines[tuple(demands)]
        return lines

    def of_axiom(self, prop: Property, cell: int) -> Grounding:
        """Of any axiom. Where a market depends on the matching here, only this store's options are followed up."""
        follows = prop.of_mechanism and not self.lotteries and uses(prop, RESHAPING)
        return self.grounded.of(prop, cell, self.options(cell) if follows else -1)

    def instances(self, cells: Collection[int], *, whole: bool) -> Iterator[Instance]:
        """Of the other axioms. Unless the cells are `whole` families, what rests on any other cell is left open."""
        if whole:
            return (each for prop in self.others for cell in cells for each in self.of_axiom(prop, cell).instances)
        return (each for prop in self.others for each in self.within(prop, cells))

    def within(self, prop: Property, cells: Collection[int]) -> Iterator[Instance]:
        assert prop.definition is not None
        by_grid: dict[Grid, list[int]] = {}
        for cell in cells:
            by_grid.setdefault(self.table.grid_of(cell), []).append(cell)
        lies = {
            grid: {
                name: Listed((), tuple(grid.rankings[place][k] for k in sorted({grid.digit(c, place) for c in own})))
                for name, place in grid.places.items()
            }
            for grid, own in by_grid.items()
        }
        is_narrowed = comparisons.is_universal(prop.definition) and not uses(prop, RESHAPING)
        region = Region(dict.fromkeys(cells), lies if is_narrowed else None)
        return (each for cell in cells for each in self.table.instances(prop, cell, region=region))

    # Matchings

    def options(self, cell: int) -> int:
        """The matchings that the axioms of outcomes allow."""
        if (found := self._options.get(cell)) is None:
            grid = self.table.grid_of(cell)
            if grid in self._arrays or (grid.count <= MAX_MARKETS and self.is_quick(grid)):
                return self.array(grid).at(cell)
            found = self._options[cell] = self._allowed(self.outcomes, cell, grid.every_matching)
        return found

    def prepare(self, grid: Grid, cells: Iterable[int]) -> None:
        """Work out the options at many cells of a large grid at once, where that is quicker than one by one."""
        new = [cell for cell in dict.fromkeys(cells) if cell not in self._options]
        is_worth_it = max(FEWEST_AT_ONCE, *grid.shape) <= len(new) <= arrays.MAX_PAIRS // (8 * len(grid.matchings) + 1)
        if grid.count > MAX_MARKETS and is_worth_it and all(map(arrays.takes, self.outcomes)):
            definitions = [prop.definition for prop in self.outcomes if prop.definition]
            self._options |= zip(new, arrays.options_at(grid, new, definitions, self.table.check_clock))

    def _allowed(self, properties: Iterable[Property], cell: int, bits: int) -> int:
        """Those of the matchings in `bits` that have the properties."""
        self.table.check_clock()
        grid = self.table.grid_of(cell)
        market = grid.market(cell)
        for prop in (prop.within(self.table.domains) for prop in properties):
            if prop.definition is None or prop.finds(market):
                bits = sum(1 << k for k in members(bits) if prop.witness(market, grid.matchings[k]) is None)
            else:
                for part in conjuncts(GROUND.all_of(each.formula for each in self.table.instances(prop, cell))):
                    bits &= part.bits if type(part) is Among else 0
        return bits

    def some_option(self, cell: int, among: int, likely: int) -> int | None:
        """Without working out all the options there, if they are not known. The `likely` ones are tried first."""
        grid = self.table.grid_of(cell)
        if cell in self._options or grid in self._arrays:
            return next(members(self.options(cell) & among), None)
        market, tested = grid.market(cell), [prop.within(self.table.domains) for prop in self.outcomes]
        for matching in (*members(among & likely), *members(among & ~likely)):
            if all(prop.holds(market, grid.matchings[matching]) for prop in tested):
                return matching
        return None

    def is_quick(self, grid: Grid) -> bool:
        """Whether the options of the whole grid come from a few operations on arrays."""
        return self.fits(grid) and all(map(arrays.takes, self.outcomes))

    def fits(self, grid: Grid) -> bool:
        most = arrays.MAX_PROFILES if all(map(arrays.takes, self.outcomes)) else MAX_PROFILES_TESTED
        return grid.count <= most and len(grid.names) <= arrays.MAX_AXES

    def array(self, grid: Grid) -> arrays.Options:
        """The options of a grid that `fits`. It is shared, so narrow a copy."""
        if grid not in self._arrays:
            sets, quick = self.grounded.sets, [prop.definition for prop in self.outcomes if arrays.takes(prop)]
            found = arrays.Options.allowed(grid, filter(None, quick), sets, self.table.check_clock)
            if slow := [prop for prop in self.outcomes if not arrays.takes(prop)]:
                numbers = sets.numbers(self._allowed(slow, cell, found.at(cell)) for cell in grid.cells)
                found.numbers = numbers.reshape(grid.shape)
            self._arrays[grid] = found
        return self._arrays[grid]

    def truthful(self, cell: int) -> int:
        """The matchings that the axioms about lies allow when the lie is the truth."""
        grid = self.table.grid_of(cell)
        bits = grid.every_matching
        for place, line in self.lines(grid).items():
            bits &= line.truthful(grid.digit(cell, place))
        return bits

    def neighbours(self, cell: int) -> Iterator[tuple[int, Relation]]:
        """The cells that one lie leads to."""
        grid = self.table.grid_of(cell)
        for place, line in self.lines(grid).items():
            mine = grid.digit(cell, place)
            for theirs, other in enumerate(grid.line(cell, place)):
                if theirs != mine:
                    yield other, line.relation(mine, theirs)

    # Lotteries

    def _own(self, cell: int) -> list[Clause]:
        """What is demanded of the shares at one cell alone."""
        instances = [*self.table.feasibility(cell), *(x for p in self.outcomes for x in self.table.instances(p, cell))]
        found = [clause for each in instances for clause in clauses(each.formula)]
        grid = self.table.grid_of(cell)
        for place, line in self.lines(grid).items():
            found += _moved(line.clauses(digit := grid.digit(cell, place), digit), {digit: cell})
        return with_equations(found)

    def _tight(self, cell: int) -> list[Clause]:
        """The same, with each inequality that cannot be strict as an equation."""
        self._tightener = self._tightener or AnyLotteries()
        tight = self._tightener.always_tight(own := self.own_clauses(cell))
        return [(replace(clause[0], relation="="),) if k in tight else clause for k, clause in enumerate(own)]

    def between(self, grid: Grid, place: int, one: int, other: int) -> list[Instance]:
        """What lies demand of the shares at two cells of a line."""
        low, high = grid.digit(one, place), grid.digit(other, place)
        line = self.lines(grid)[place]
        both = with_equations([*line.clauses(low, high), *line.clauses(high, low)])
        return [Instance(any_row(clause), (one, other)) for clause in _moved(both, {low: one, high: other})]


def _moved(listed: Iterable[Clause], cells: Mapping[int, int]) -> list[Clause]:
    return [tuple(renumbered(row, cells) for row in clause) for clause in listed]
