"""The mechanisms on one family of templates: one of them, whether it is the only one, and how many there are."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple, NoReturn

import numpy as np

from matchproof.checker.every_mechanism import MAX_MARKETS
from matchproof.markets.outcomes import Outcome
from matchproof.properties.interpreter.bitsets import members
from matchproof.search.engines.existence import regions
from matchproof.search.engines.existence.arrays import Options
from matchproof.search.engines.existence.grid import Grid, Numbers, Outcomes, PastLimit
from matchproof.search.engines.existence.network import Network, Problem
from matchproof.search.engines.existence.store import Store, too_many
from matchproof.search.engines.existence.templates import Family
from matchproof.smt.any_mechanism.matchings import Picks
from matchproof.smt.solver import Disagreement

MAX_LINKS = 3_000_000
MODELS_KEPT = 1000


def narrowed(store: Store, grid: Grid, *, liar_only: bool = False) -> tuple[Options, int | None]:
    """The options that arc consistency leaves along the lines of a grid, and a cell that has none, if any."""
    options = store.array(grid).copy()
    for place, line in store.lines(grid).items():
        for ranking in range(grid.shape[place]):
            if (bits := line.truthful(ranking)) != -1:
                options.keep(place, ranking, bits.__and__)
    return options, options.narrow(store.lines(grid, liar_only))


def outcomes_on(family: Family, found: Mapping[int, Outcome]) -> list[Outcomes]:
    return [Outcomes(grid, found.__getitem__, grid.cells) for grid in family.grids]


class _Part:
    """The solutions of one connected network that differ at the `counted` cells, found as they are needed."""

    def __init__(self, network: Network, counted: Collection[int]) -> None:
        self.network, self.counted = network, counted
        self.models: list[Picks] = []
        self._count, self._search = 0, self._solutions()

    def _solutions(self) -> Iterator[Picks]:
        if not self.network.near and not self.network.far:
            [(cell, bits)] = self.network.options.items()
            yield from ({cell: matching} for matching in members(bits if self.counted else bits & -bits))
            return
        problem = Problem(self.network)
        while problem.satisfiable():
            yield problem.model
            problem.solver.forbid({cell: problem.model[cell] for cell in self.counted})

    def count(self, most: int) -> int:
        while self._count < most and (model := next(self._search, None)) is not None:
            self._count += 1
            if len(self.models) < MODELS_KEPT:
                self.models.append(model)
        return min(self._count, most)


class Summary(NamedTuple):
    """Of one template: a mechanism, whether it is `unique` if that came at little cost, and `counts` by their limit."""

    picks: Numbers
    unique: bool | None
    counts: Mapping[int, tuple[int, bool]]


class Matchings:
    """Deterministic mechanisms. Arrays are narrowed first, and only what that leaves open goes to the SAT solver.

    With a worker's `summary`, that work is done here only if a question needs more.
    """

    def __init__(self, store: Store, family: Family, summary: Summary | None = None) -> None:
        self._store, self._family, self._orbits, self._summary = store, family, family.orbits, summary
        self._is_grounded = bool(store.others) and not family.orbits
        if self._is_grounded and family.count > MAX_MARKETS:
            raise too_many(family.count)
        if summary:
            self._first = [Outcomes.picking(family.grids[0], summary.picks)]
        else:
            self._first = self._dive(backwards=False) or self._spread(part.models[0] for part in self._parts)

    @cached_property
    def _arrays(self) -> dict[Grid, Options]:
        found = {}
        for grid in self._family.grids:
            # The representatives of orbits are few, so the costlier axioms are left to their network.
            found[grid], empty = narrowed(self._store, grid, liar_only=bool(self._orbits))
            if empty is not None:
                self._refute(empty)
        return found

    def summary(self, limit: int | None) -> Summary:
        [first] = self._first
        assert first.picks is not None
        unique = self.is_unique() if self._is_forced() or "_parts" in vars(self) else None
        return Summary(first.picks, unique, {limit: self.count(limit)} if limit else {})

    def _refute(self, empty: int | None) -> NoReturn:
        """There is no mechanism. A proof needs a few profiles that show it."""
        store, family = self._store, self._family
        if self._is_grounded or family.count <= regions.SMALL[False]:
            regions.refute(store, family.cells, whole=True)
            raise Disagreement("narrowing finds no mechanism on some profiles, but the solver finds one")
        [grid] = family.grids
        seeds = [] if empty is None else self._orbits.orbit(empty) if self._orbits else [empty]
        try:
            hunted = [regions.Regions(store, grid), regions.Regions(store, grid, seeds)]
            regions.hunt(store, hunted[::-1] if self._orbits else hunted, regions.first_size(store))
        except PastLimit:
            raise regions.Conflict from None

    def _dive(self, *, backwards: bool) -> list[Outcomes] | None:
        """Let each name in turn have the best that is left, at every profile at once. Often a mechanism results."""
        if self._store.others:
            return None
        [(grid, options)] = self._arrays.items()
        options, lines = options.copy(), self._store.lines(grid)
        ranking_places = range(len(grid.template.agents if grid.template.choice else grid.names))  # a rule has no best
        for place in [*sorted(ranking_places, reverse=backwards), None]:
            if options.counts().max() == 1:
                break
            if place is None:
                options.numbers = options.sets.values(options.numbers, lambda bits: options.sets.number(bits & -bits))
            else:
                classes = grid.classes(place)
                for ranking, taste in enumerate(grid.tastes(place)):
                    firsts = {bundle: next(iter(bundle), None) for bundle in classes}
                    above = {b: sum(taste.prefers(x, firsts[b]) for x in firsts.values()) for b in classes}
                    best_first = sorted(classes, key=above.__getitem__)
                    options.keep(place, ranking, partial(_first_met, [classes[bundle] for bundle in best_first]))
            if options.narrow(lines) is not None:
                return None
        return [Outcomes.picking(grid, options.lowest())]

    @cached_property
    def _parts(self) -> list[_Part]:
        store, orbits, options = self._store, self._orbits, dict[int, int]()
        for grid, array in self._arrays.items():
            if orbits:
                cells: Sequence[int] = orbits.representatives
            elif self._is_grounded:
                cells = grid.cells
            else:
                cells = [grid.first + index for index in np.flatnonzero(array.counts() > 1).tolist()]
            if len(cells) * sum(grid.shape[place] - 1 for place in store.lines(grid)) > 2 * MAX_LINKS:
                raise PastLimit(f"narrowing leaves a choice at {len(cells):,} profiles, which is past the limit")
            options |= array.of(cells)
        for cell in orbits.stabilisers if orbits else ():
            options[cell] &= orbits.fixed(cell)  # type: ignore[union-attr]
        network = Network(store.table, options)
        network.link(store, options, orbits)
        if self._is_grounded:
            network.add(each.formula for each in store.instances(options, whole=True))
        if (empty := network.narrow()) is not None:
            self._refute(empty)
        scope, grid_of = store.table.scope, store.table.grid_of
        parts = [_Part(part, [k for k in part.options if grid_of(k) in scope]) for part in network.parts()]
        for part in parts:
            if not part.count(1):
                self._refute(next(iter(part.network.options)))
        return parts

    def _spread(self, models: Iterable[Picks]) -> list[Outcomes]:
        """From a solution of each part."""
        picks: dict[Grid, Numbers] = {grid: array.lowest() for grid, array in self._arrays.items()}
        for model in models:
            for cell, pick in model.items():
                grid = self._store.table.grid_of(cell)
                picks[grid][cell - grid.first] = pick
        return [Outcomes.picking(grid, self._orbits.spread(x) if self._orbits else x) for grid, x in picks.items()]

    def one(self) -> list[Outcomes]:
        return self._first

    def _is_forced(self) -> bool:
        return all(array.counts().max() == 1 for array in self._arrays.values())

    def is_unique(self) -> bool | None:
        """None if that is past the limits."""
        if self._summary and self._summary.unique is not None:
            return self._summary.unique
        if self._is_forced():
            return True
        if (rival := self._dive(backwards=True)) and not np.array_equal(rival[0].picks, self._first[0].picks):
            return False
        try:
            return all(part.count(2) == 1 for part in self._parts)
        except PastLimit:
            return None

    def count(self, limit: int) -> tuple[int, bool]:
        """How many differ on the scope, and whether that is all. Each part that has constraints stops at `limit`."""
        if self._summary and limit in self._summary.counts:
            return self._summary.counts[limit]
        count, is_all = 1, True
        for part in self._parts:
            most = limit if part.network.near or part.network.far else MAX_MARKETS
            found = part.count(most + 1)
            count, is_all = count * min(found, most), is_all and found <= most
        return count, is_all

    def every(self) -> Iterator[list[Outcomes]]:
        if self._summary and self._summary.unique:
            return iter([self._first])
        count, is_all = self.count(MODELS_KEPT)
        if count > MODELS_KEPT or not is_all:
            raise PastLimit(f"the table is too large to be searched as one, and has over {MODELS_KEPT:,} mechanisms")
        return map(self._spread, product(*(part.models for part in self._parts)))


def _first_met(sets: Sequence[int], options: int) -> int:
    return next(bits & options for bits in sets if bits & options)


class Lotteries:
    """Random mechanisms, by Z3 on the whole family."""

    def __init__(self, store: Store, family: Family) -> None:
        if family.count > MAX_MARKETS:
            raise too_many(family.count)
        self._table, self._family = store.table, family
        self._problem = regions.refute(store, family.cells, whole=True)
        self._found = self._problem.outcomes()

    def one(self) -> list[Outcomes]:
        return outcomes_on(self._family, self._found)

    def is_unique(self) -> bool | None:
        counted = [cell for grid in self._family.grids if grid in self._table.scope for cell in grid.cells]
        return not self._problem.has_another(self._found, counted)
