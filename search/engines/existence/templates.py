"""The templates of a scope, those that axioms reach from them, and the families that axioms tie together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from matchproof.checker.every_mechanism import MAX_MARKETS, template_key
from matchproof.logic import comparisons
from matchproof.logic.vocabulary import RESHAPING
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.errors import InputError
from matchproof.properties.interpreter.bitsets import Pair
from matchproof.properties.interpreter.ground import conjuncts
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.grid import Grid, PastLimit
from matchproof.search.engines.existence.store import Grounded, Store, too_many, uses
from matchproof.search.engines.existence.symmetry import Orbits, Renaming, automorphisms, generated, renamings
from matchproof.search.engines.existence.table import Table
from matchproof.search.runtime.settings import Settings
from matchproof.search.runtime.tasks import CoverageError
from matchproof.search.scopes.scope import Scope, Shape, Size

MAX_TEMPLATES = 20_000
FEWEST_PROFILES_FOR_ORBITS = 200
_CELLS_TRIED = 50


@dataclass(frozen=True, eq=False)
class Family:
    """Templates whose outcomes no axiom ties to those of any other.

    One template may stand for its `images`, which differ from it only in names. If the axioms demand that a mechanism
    follow some renamings, it has `orbits`.
    """

    grids: tuple[Grid, ...]
    images: Sequence[tuple[Shape, Renaming]] = ()
    orbits: Orbits | None = None

    @property
    def count(self) -> int:
        return sum(grid.count for grid in self.grids)

    @property
    def cells(self) -> list[int]:
        return [cell for grid in self.grids for cell in grid.cells]


class Templates:
    """Those of one scope, on a table of their own."""

    def __init__(self, scope: Scope, settings: Settings, *, lotteries: bool) -> None:
        if scope.real or scope.constraints or scope.common:
            raise InputError(
                "a table needs finitely many markets in which each agent's rankings vary freely, so it takes neither "
                "real amounts, nor constraints, nor the domain of common rankings"
            )
        if lotteries and scope.further_constraints:
            raise scope.further_constraints[0].refusal_of_shares()
        self.scope, self.table = scope, Table(scope.domains, settings, lotteries=lotteries)
        self.grounded = Grounded(self.table)
        self.shapes = cache(self._shapes)

    def store(self, properties: Iterable[Property]) -> Store:
        return Store(self.grounded, list(properties))

    def _shapes(self, size: Size) -> list[Shape]:
        scope = self.scope
        if (promised := scope.template_count(size)) > MAX_TEMPLATES:
            fewer = "--priorities strict or --market" if scope.flags.get("priorities") == "any" else "--market"
            raise PastLimit(
                f"size {scope.size_name(size)} has more than {MAX_TEMPLATES:,} templates, which is the limit; "
                f"there are fewer with {fewer}"
            )
        shapes = [scope.shape(template) for template in scope.templates(size)]
        if len(shapes) != promised:
            raise CoverageError(f"the templates listed at {scope.size_name(size)} are not those of the scope")
        return [shape for shape in shapes if shape.count()]

    def grid(self, shape: Shape) -> Grid:
        grid = self.table.grid(shape.template, shape.spaces)
        if grid.count != shape.count():
            raise CoverageError("the profiles of a template are not those of the scope")
        self.table.scope.add(grid)
        return grid

    def grids(self, sizes: Iterable[Size]) -> list[Grid]:
        return list(dict.fromkeys(self.grid(shape) for size in sizes for shape in self.shapes(size)))

    def fitting(self) -> tuple[list[Size], PastLimit | None]:
        """The smallest sizes, as far as one table can hold them, and why the next does not fit."""
        sizes, count = self.scope.sizes(), 0
        for place, size in enumerate(sizes):
            try:
                if (count := count + sum(shape.count() for shape in self.shapes(size))) > MAX_MARKETS:
                    raise too_many(count)
            except PastLimit as reason:
                return sizes[:place], reason
        return sizes, None

    def up_to_renaming(self, size: Size) -> list[Family]:
        """One template of each class. Axioms that ignore names have as many mechanisms on each of the others."""
        left = {template_key(shape.template): shape for shape in self.shapes(size)}
        found = []
        for key in list(left):
            if (shape := left.pop(key, None)) is not None:
                self.table.check_clock()
                assert isinstance(shape.template, AllocationMarket)
                images = []
                for renaming in renamings(shape.template) if left else ():
                    if image := left.pop(template_key(renaming.of_market(shape.template)), None):
                        images.append((image, renaming))
                found.append(Family((self.grid(shape),), images))
        return found


def families(store: Store, grids: Sequence[Grid], also_reaching: Iterable[Property] = ()) -> list[Family]:
    """Of these templates and all that the axioms reach from them, each with the scope's own first."""
    import networkx as nx

    tying = [*store.reshaping, *(prop for prop in also_reaching if prop.of_mechanism and uses(prop, RESHAPING))]
    if not tying:
        return [Family((grid,)) for grid in grids]
    ties, reached, count = nx.Graph(), list(grids), sum(grid.count for grid in grids)
    ties.add_nodes_from(grids)
    for grid in reached:
        if count > MAX_MARKETS:
            raise too_many(count)
        asked = (other for prop in tying for cell in grid.cells for other in store.of_axiom(prop, cell).reaches)
        for other in dict.fromkeys(asked):
            if other not in ties:
                reached.append(other)
                count += other.count
            ties.add_edge(grid, other)
    place = {grid: number for number, grid in enumerate(reached)}
    groups = (sorted(group, key=place.__getitem__) for group in nx.connected_components(ties))
    return [Family(tuple(group)) for group in sorted(groups, key=lambda group: place[group[0]])]


def demanded_orbits(store: Store, grid: Grid) -> Orbits | None:
    """If all that the other axioms say is that the mechanism follows some renamings of this template.

    They say the same of each profile, so it is enough to read them at one that no renaming leaves as it is.
    """
    only_rename = all(prop.definition and comparisons.only_renames(prop.definition) for prop in store.others)
    if store.lotteries or not (only_rename and store.ignores_names and store.fits(grid)):
        return None
    if grid.count < FEWEST_PROFILES_FOR_ORBITS:
        return None
    group = automorphisms(grid.template)
    for cell, _ in zip(grid.scattered(), range(_CELLS_TRIED)):
        market = grid.market(cell)
        images = {grid.changed(cell, renaming.of_market(market).reports): renaming for renaming in group}
        if len(images) == len(group):
            break
    else:
        return None
    demanded: dict[int, int] = {}
    for prop in store.others:
        for part in (part for each in store.table.instances(prop, cell) for part in conjuncts(each.formula)):
            if type(part) is not Pair or cell not in part.numbers or (other := sum(part.numbers) - cell) not in images:
                return None
            demanded[other] = demanded.get(other, -1) & part.bits
    count = len(grid.matchings)
    for other, bits in demanded.items():
        follows = tuple(1 << image for image in images[other].of_matchings(grid, grid).tolist())
        if Pair(((min(cell, other), count), (max(cell, other), count)), bits).supports(cell) != follows:
            return None
    return Orbits(grid, generated([images[other] for other in demanded], group[0]))


def notes_on(table: Table, reached: Iterable[Grid]) -> list[str]:
    notes = []
    if beyond := sum(grid.count for grid in reached if grid not in table.scope):
        notes.append(f"The axioms are also required at {beyond:,} markets outside the scope, which they reach.")
    if table.is_bounded:
        notes.append("Markets outside the domain, or with ever more seats, are compared with nothing.")
    return notes
