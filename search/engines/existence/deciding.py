"""Deciding whether a mechanism exists, smallest size first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from math import factorial
from typing import Any

from matchproof.checker.assertions import Failure
from matchproof.checker.every_mechanism import MAX_MARKETS, EveryMechanism
from matchproof.checker.impossibility.statement import SomeMechanism
from matchproof.checker.replay import Verified, confirmed_evidence
from matchproof.formats.profiles import differences
from matchproof.logic import comparisons
from matchproof.logic.formulas import atom, conjunction
from matchproof.markets.display import counted, in_words
from matchproof.markets.domains import Domains
from matchproof.markets.errors import InputError
from matchproof.markets.market import Market
from matchproof.properties.registry import Property, find_property
from matchproof.search.engines.existence import regions
from matchproof.search.engines.existence.answers import Statement, answered
from matchproof.search.engines.existence.averaging import Symmetric, refuse_what_has_no_conflict, symmetric
from matchproof.search.engines.existence.examples import Examples
from matchproof.search.engines.existence.favours import conflict_by_favours
from matchproof.search.engines.existence.found import Found
from matchproof.search.engines.existence.grid import Grid, Outcomes, PastLimit
from matchproof.search.engines.existence.network import Network, Problem
from matchproof.search.engines.existence.regions import GROWTH, LARGEST, SMALL, Regions
from matchproof.search.engines.existence.solutions import Lotteries, Matchings, outcomes_on
from matchproof.search.engines.existence.spreading import adopted, solved_ahead
from matchproof.search.engines.existence.store import Grounded, Store
from matchproof.search.engines.existence.symmetry import automorphisms
from matchproof.search.engines.existence.table import Table
from matchproof.search.engines.existence.templates import Family, Templates, demanded_orbits, families, notes_on
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope, Size

Solutions = Matchings | Lotteries | Symmetric
PROVING_SECONDS = 30
MAX_ROWS_MADE_BRIEF = 2500
_IMAGES = (
    "No axiom's text can tell names apart, so templates that differ only in names have the same mechanisms under "
    "other names, and one of each class was searched: {:,} of {:,}."
)
_ORBITS = "The axioms demand that the mechanism follow renamings, so one profile of each set of renamings was searched."
_AVERAGED = (
    "No axiom's text can tell names apart, so a mechanism that follows every renaming was checked at one profile of "
    "each set of renamings. No such symmetry was assumed of its rivals."
)
_APART = (
    "Warning: profile {} differs from profile 1 in {}, and no lie links profiles of different markets. "
    "No other profile was searched."
)


def as_formula(statement: Statement) -> EveryMechanism[Property]:
    formula = conjunction([atom(prop.name) for prop in statement.properties])
    properties = {prop.name: prop for prop in statement.properties}
    return EveryMechanism(formula, statement.kind, properties, {}, statement.lotteries)


@dataclass
class _OnATable:
    statement: Statement
    settings: Settings
    store: Store

    def notes_on(self, cells: Sequence[int]) -> list[str]:
        grids, notes = list(map(self.store.table.grid_of, cells)), []
        if len(cells) == 1 and not self.store.lotteries and not list(grids[0].template.feasible.matchings()):
            notes.append("Warning: the constraint allows no matching in that market, so the axioms play no part.")
        if outside := sum(grid not in self.store.table.scope for grid in grids):
            notes.append(
                f"The axioms are also required at the markets outside the scope that they reach: {outside} of these."
            )
        return notes

    def proof(self, cells: Sequence[int]) -> Verified:
        with self.store.table.for_at_most(PROVING_SECONDS, second_opinion=False):
            witness = regions.proof(self.store, cells)
        return confirmed_evidence(self.statement, self.store.table.row(cells[0]).market, Failure(witness))


@dataclass
class _OnProfiles(_OnATable):
    """On the given `markets` alone."""

    markets: Sequence[Market]
    notes: list[str]

    def stages(self) -> Iterator[str]:
        yield ""

    def possible(self, result: Result) -> Result:
        table = self.store.table
        problem = regions.refute(self.store, cells := _cells(table, self.markets))
        outcomes, grids = problem.outcomes(), tuple(dict.fromkeys(map(table.grid_of, cells)))
        tables = [Outcomes(grid, outcomes.__getitem__, [k for k in cells if k in grid.cells]) for grid in grids]
        unique = not problem.has_another(outcomes, cells)
        return Found(self.store, {Family(grids): tables}, unique, self.notes).reported(result)


class Search(_OnATable):
    """For mechanisms on a scope. `solved` has those of each family so far. Any `given` profiles are its `seeds`.

    Unless it may `rename`, every template is searched, and not one of each class. If a count is to follow, workers
    count as far as `counts_to`.
    """

    def __init__(self, statement: Statement, scope: Scope, settings: Settings, *, rename: bool = True) -> None:
        self.scope, self.templates = scope, Templates(scope, settings, lotteries=statement.lotteries)
        super().__init__(statement, settings, self.templates.store(statement.properties))
        self.given: Sequence[Market] = ()
        self.solved: dict[Family, Solutions] = {}
        self.seeds: Sequence[int] = ()
        self.counts_to: int | None = None
        self._unsettled: dict[Family, Symmetric | None] = {}
        self._renames, self._tied = rename and self.store.ignores_names, list[Grid]()

    def families(self, size: Size) -> list[Family]:
        """Those that a size adds or enlarges."""
        store, templates = self.store, self.templates
        if not store.reshaping and self._renames:
            return templates.up_to_renaming(size)
        grids, apart = templates.grids([size]), []
        for grid in grids:
            if not store.reshaping or (store.lotteries and self._is_only_renamed_to_itself(grid)):
                apart.append(Family((grid,)))
            elif orbits := demanded_orbits(store, grid):
                apart.append(Family((grid,), orbits=orbits))
            else:
                self._tied += grids
                return [family for family in families(store, self._tied) if not set(grids).isdisjoint(family.grids)]
        return apart

    def _is_only_renamed_to_itself(self, grid: Grid) -> bool:
        template = grid.template
        only_rename = all(
            prop.definition and comparisons.only_renames(prop.definition) for prop in self.store.reshaping
        )
        every = factorial(len(template.agents)) * factorial(len(template.objects))
        return only_rename and len(automorphisms(template)) == every

    def stages(self) -> Iterator[str]:
        if self.given:
            yield ""
            self.seeds = _cells(self.store.table, self.given)
            regions.refute(self.store, self.seeds)
        for size in self.scope.sizes():
            name = self.scope.size_name(size)
            yield "" if self.given else name  # a conflict near given profiles need not be of the smallest size
            listed = self.families(size)
            # An earlier family that a new one has swallowed may no longer be as free as it was.
            grids = {grid for family in listed for grid in family.grids}
            self.solved = {family: each for family, each in self.solved.items() if grids.isdisjoint(family.grids)}
            for done, (family, solutions) in enumerate(self._settled(listed), 1):
                self.solved[family] = solutions
                if self.settings.progress:
                    self.settings.progress(name, done / len(listed))

    def _settled(self, waiting: Sequence[Family]) -> Iterator[tuple[Family, Solutions]]:
        """Large templates take turns on ever larger regions, as any one of them may hold the conflict."""
        store, size, whole = self.store, regions.first_size(self.store), SMALL[self.store.lotteries]
        hunted = {family: Regions(store, family.grids[0], self.seeds) for family in waiting}
        too_large: list[Regions] = []
        if store.lotteries and len(waiting) == 1 and not (self.seeds or self.settings.patient):
            refuse_what_has_no_conflict(store, waiting[0].grids[0])
        for family in waiting:
            if cells := conflict_by_favours(store, family.grids[0]):
                regions.refute(store, cells)
        while waiting:
            later, is_new = [], size == regions.first_size(store)
            ready = dict.fromkeys(family for family in waiting if self._is_ready(family, whole, is_new=is_new))
            with closing(solved_ahead(store, self.scope, list(ready), self.counts_to)) as ahead:
                for family in waiting:
                    try:
                        if family in ready:
                            yield family, adopted(store, family, next(ahead))
                        elif solutions := self._solutions(family, whole, is_new=is_new):
                            yield family, solutions
                        else:
                            regions.refute(store, hunted[family].of_size(size))
                            later.append(family)
                    except PastLimit:
                        if self._is_tied(family):
                            raise
                        too_large.append(hunted[family])
            waiting, size, whole = later, size * GROWTH, whole * GROWTH
        if too_large:
            regions.hunt(store, too_large, regions.first_size(store))

    def _is_tied(self, family: Family) -> bool:
        """Whether it can only be solved whole."""
        return len(family.grids) > 1 or not self.store.is_universal

    def _is_ready(self, family: Family, whole: int, *, is_new: bool) -> bool:
        """Whether to solve it for matchings now. Above the size `whole`, it may be worth seeking a conflict first."""
        store = self.store
        if store.lotteries or not all(map(store.fits, family.grids)):
            return False
        is_quick = store.is_quick(family.grids[0]) and bool(family.orbits or not store.others)
        is_refused = bool(store.others) and not family.orbits and family.count > MAX_MARKETS
        is_seeded = is_new and bool(self.seeds)
        return self._is_tied(family) or (is_quick and not is_seeded) or is_refused or family.count <= whole

    def _solutions(self, family: Family, whole: int, *, is_new: bool) -> Solutions | None:
        """For one that is not ready. None if a small conflict is to be sought first."""
        if self.store.lotteries:
            return self._lotteries(family, whole, is_new=is_new, is_tied=self._is_tied(family))
        if not all(map(self.store.fits, family.grids)):
            raise PastLimit(f"a table of {family.count:,} profiles is past the limit")
        return None

    def _lotteries(self, family: Family, whole: int, *, is_new: bool, is_tied: bool) -> Solutions | None:
        store, grid = self.store, family.grids[0]
        largest = MAX_MARKETS if is_tied or store.others else LARGEST[True]
        # A built-in is tried at once, and a linear program after two small regions.
        is_late = whole == SMALL[True] * GROWTH**2
        if len(family.grids) == 1 and ((is_new and not self.seeds) or is_late):
            found = symmetric(store, grid, by_linear_program=is_late)
            if found and found.is_unique() is not None:
                return found
            self._unsettled[family] = found or self._unsettled.get(family)
        if family.count <= largest and (is_tied or family.count <= whole):
            return Lotteries(store, family)
        if family.count > largest and (is_tied or is_late):
            if found := self._unsettled.get(family):
                return found
            raise PastLimit(f"the table would have {family.count:,} markets, and the limit is {largest:,}")
        return None

    def possible(self, result: Result) -> Result:
        if not self.solved:
            raise InputError(f"the scope holds no market: {self.scope.describe()}")
        unique: bool | None = True
        for solutions in self.solved.values():
            if unique is not False and (is_unique := solutions.is_unique()) is not True:
                unique = is_unique
        found = Found(self.store, {family: each.one() for family, each in self.solved.items()}, unique)
        if not unique and not any(found.agreement.values()):
            found = self._made_brief(found)
        found.notes += self.notes()
        return found.reported(result)

    def notes(self) -> list[str]:
        """Each use of symmetry with its reason, and the markets outside the scope."""
        notes = []
        if images := sum(len(family.images) for family in self.solved):
            notes.append(_IMAGES.format(len(self.solved), len(self.solved) + images))
        if any(family.orbits for family in self.solved):
            notes.append(_ORBITS)
        if any(isinstance(each, Symmetric) for each in self.solved.values()):
            notes.append(_AVERAGED)
        return notes + notes_on(self.store.table, (grid for family in self.solved for grid in family.grids))

    def _made_brief(self, found: Found) -> Found:
        """In the place of a small table, a built-in with the axioms, or one that is changed at few profiles."""
        statement, store = self.statement, self.store
        if found.rows * (10 if store.others else 1) > MAX_ROWS_MADE_BRIEF:
            return found
        examples = Examples(every := as_formula(statement), self.templates, self.scope.sizes())
        example = examples.find(list(every.properties), [], built_in_only=statement.lotteries)
        if example is None or example.witness.base is None:
            return found
        brief = Found(
            store, {family: outcomes_on(family, example.outcomes) for family in example.families}, found.unique
        )
        if changes := len(example.witness.changes):
            brief.notes.append(examples.in_words(example))
            brief.details["near"] = {"built_in": example.witness.base, "changes": changes}
        return brief


def decided(search: Search, profiles: Sequence[Market] = ()) -> Result:
    """Any `profiles` are tried alone, and then grown outward. The scope must be that of their one template."""
    scope, search.given = search.scope.to_dict(), profiles
    if profiles:
        scope["description"] += f"; starting from {counted(len(set(profiles)), 'given profile')}"
    return answered(search, scope, minimal=not search.scope.skips_sizes)


def decide(statement: Statement, scope: Scope, settings: Settings | None = None) -> Result:
    return decided(Search(statement, scope, (settings or Settings()).started()))


def _cells(table: Table, markets: Sequence[Market]) -> list[int]:
    cells = []
    for number, market in enumerate(markets, 1):
        if (cell := table.cell(market)) is None:
            raise InputError(f"profile {number} has a ranking that the scope's lists do not allow")
        table.scope.add(table.grid_of(cell))
        cells.append(cell)
    return list(dict.fromkeys(cells))


def decide_on(
    statement: Statement, markets: Sequence[Market], settings: Settings | None = None, domains: Domains | None = None
) -> Result:
    """Decide the statement on given profiles alone."""
    table = Table(domains or Domains(), (settings or Settings()).started(), lotteries=statement.lotteries)
    store, notes = Store(Grounded(table), statement.properties), list[str]()
    for number, market in enumerate(markets, 1):
        if not notes and (keys := differences(market, markets[0])):
            notes.append(_APART.format(number, in_words(f'"{key}"' for key in keys)))
    given = counted(len(set(markets)), "given profile")
    where = f"different {statement.kind} markets" if notes else f"a {statement.kind} market"
    scope = {"kind": statement.kind, "bound": f"the {given} alone", "description": f"{given} of {where}"}
    return answered(_OnProfiles(statement, table.settings, store, markets, notes), scope)


def scope_smt2(statement: Statement, scope: Scope, settings: Settings | None = None) -> str:
    """An SMT-LIB script with one check for each family of templates. A mechanism exists just when all are "sat"."""
    templates = Templates(scope, (settings or Settings()).started(), lotteries=statement.lotteries)
    store, scripts = templates.store(statement.properties), []
    for family in families(store, templates.grids(scope.sizes())):
        if family.count > (limit := MAX_MARKETS if store.others else LARGEST[store.lotteries]):
            raise InputError(f"a query has over {limit:,} profiles, too many to write")
        scripts.append(Problem(Network.of(store, family.cells, whole=True, tight=False), recording=True).solver.smt2())
    return f"; A mechanism exists just if each of the {len(scripts)} checks below is sat.\n" + "(reset)\n".join(scripts)


def profiles_smt2(statement: SomeMechanism[Any], markets: Sequence[Market], domains: Domains | None = None) -> str:
    """The query on these markets, such as those of a proof. It is unsatisfiable if they conflict."""
    table = Table(domains or Domains(), Settings(), lotteries=statement.lotteries)
    properties = [find_property(p.name, p.kind) if p.built_in else Property(**vars(p)) for p in statement.properties]
    network = Network.of(Store(Grounded(table), properties), _cells(table, markets), tight=False)
    return str(Problem(network, recording=True).solver.smt2())
