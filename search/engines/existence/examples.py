"""Looking for a mechanism that has some names at every market, and lacks each of some others somewhere."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations, product
from math import prod
from typing import cast

from matchproof.checker.every_mechanism import EveryMechanism, OneMechanism, Place, shares_of
from matchproof.checker.families import MechanismFamily
from matchproof.checker.impossibility.proofs import stored_reports
from matchproof.markets.errors import InputError, OutOfTime, Undecided
from matchproof.markets.outcomes import Outcome
from matchproof.markets.text import Text
from matchproof.mechanisms.registry import Mechanism, mechanisms_of
from matchproof.properties.finders.linear import has_hidden_chances
from matchproof.properties.interpreter.ground import GROUND, is_true_of
from matchproof.properties.interpreter.values import Term
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.floors import is_feasibility
from matchproof.search.engines.existence.grid import Grid, Outcomes, shares_by
from matchproof.search.engines.existence.network import Network, Problem
from matchproof.search.engines.existence.solutions import Matchings, narrowed
from matchproof.search.engines.existence.store import Store, ignore_names
from matchproof.search.engines.existence.symmetry import Orbits, automorphisms
from matchproof.search.engines.existence.table import Known
from matchproof.search.engines.existence.templates import Family, Templates, families
from matchproof.search.scopes.scope import Size
from matchproof.smt.any_mechanism.constraints import Instance
from matchproof.smt.solver import Disagreement
from matchproof.usercode.functions import MechanismFault

Entries = Mapping[int, Outcome]
MAX_BASES = 3
MAX_ROWS_NEAREST = 1500
MAX_CORES = 60
MOST_COUNTED = 1000


@dataclass(frozen=True)
class Example:
    witness: OneMechanism
    outcomes: Entries
    families: Sequence[Family]


@dataclass(frozen=True, eq=False)
class _Task:
    """The names in `holds` are required on the `families`, apart from the `free` grids. Failures count on `judged`."""

    store: Store
    holds: Sequence[str]
    fails: Sequence[str]
    families: Sequence[Family]
    judged: Collection[Grid]
    free: Sequence[Grid] = ()

    @property
    def grids(self) -> list[Grid]:
        return [*(grid for family in self.families for grid in family.grids if grid not in self.free), *self.free]


class Examples:
    """On the scope's templates of these sizes.

    After a search, `satisfiable` says whether any mechanism has the names that must hold, and `required` has the grids
    on which they were required.
    """

    def __init__(self, statement: EveryMechanism[Property], templates: Templates, sizes: Sequence[Size]) -> None:
        self.statement, self._templates, self._table = statement, templates, templates.table
        self.grids = templates.grids(sizes)
        self.used_symmetry = self.satisfiable = False
        self.required: Sequence[Grid] = self.grids
        self._of_built_in, self._lacks = cache(self._run_built_in), cache(self._built_in_lacks)
        self._theirs = cache(lambda name, cell: shares_by(statement.mechanisms[name], self._table.row(cell).market))
        self._representatives = cache(lambda grid: Orbits(grid, automorphisms(grid.template)).representatives)

    def store(self, names: Sequence[str]) -> Store:
        return self._templates.store(self._properties(names))

    def _properties(self, names: Sequence[str]) -> list[Property]:
        return [self.statement.properties[name] for name in names if name in self.statement.properties]

    def find(
        self, holds: Sequence[str], fails: Sequence[str], *, anywhere: bool = False, built_in_only: bool = False
    ) -> Example | None:
        """A failure counts at a market of the scope, or with `anywhere` also at one that is reached.

        What must hold is also required at the markets that the failing names reach. But if that rules out a mechanism
        which `exists` would admit, then it is required only where `exists` requires it.
        """
        store = self.store(holds)
        own, wide = families(store, self.grids), families(store, self.grids, self._properties(fails))
        self.required = grids = [grid for family in wide for grid in family.grids]
        task = _Task(store, holds, fails, wide, set(grids if anywhere else self.grids))
        found = self._search(task, built_in_only=built_in_only)
        inside = dict.fromkeys(grid for family in own for grid in family.grids)
        if found or len(inside) == len(grids) or (self.satisfiable and self._all_extend(task, own)):
            return found
        self.required = list(inside)
        free = [grid for grid in grids if grid not in inside]
        return self._search(_Task(store, holds, fails, [Family((*inside, *free))], set(self.grids), free))

    def _all_extend(self, task: _Task, own: Sequence[Family]) -> bool:
        """Whether each mechanism on the `own` families goes on to the task's, given that some mechanism does."""
        wide = families(task.store, task.grids)
        if {family.grids for family in own} <= {family.grids for family in wide}:
            return True
        named = [self.statement.mechanisms[name] for name in task.holds if name in self.statement.mechanisms]
        if any(not isinstance(mechanism, MechanismFamily) for mechanism in named):
            return True
        if (same := None if named else same_count(task.store, own, task.store, wide)) is None:
            raise Undecided("the conclusion reaches markets at which the premises may rule out more than on the scope")
        return same

    def in_words(self, example: Example) -> Text:
        """For the example that was found last. What the solver chose is put to the definitions at every market."""
        witness = example.witness
        for name, grid in product(witness.holds, self.required) if witness.changes else ():
            if self._failing(name, example.outcomes.get, grid, grid.cells) is not None:
                raise Disagreement(f"the solver finds a mechanism, but by the definition it lacks {name}")
        return witness.explained(self.statement)

    # Built-in mechanisms

    def _run_built_in(self, base: str, cell: int) -> Outcome | None:
        """None unless it has an outcome of the right sort."""
        mechanism, lotteries = mechanisms_of(self.statement.kind)[base], self.statement.lotteries
        with suppress(InputError, MechanismFault):
            shares = None if mechanism.lottery and not lotteries else shares_by(mechanism, self._table.row(cell).market)
            return shares if lotteries or shares is None else self._table.row(cell).market.matching_of(shares)
        return None

    def _built_in_lacks(self, base: str, name: str, grid: Grid) -> bool:
        known = partial(self._of_built_in, base)
        prop, grounded = self.statement.properties.get(name), self._templates.grounded
        if prop and not self.statement.lotteries and grounded.is_whole(prop, grid):
            picks = {k: pick for k in grid.cells if (x := known(k)) is not None and (pick := grid.pick(x)) is not None}
            instances = (each for cell in grid.cells for each in grounded.of(prop, cell).instances)
            return len(picks) < grid.count or not all(is_true_of(each.formula, picks) for each in instances)
        return self._failing(name, known, grid, grid.cells) is not None

    def _bases(self, task: _Task) -> Iterator[tuple[str, Entries]]:
        """Those with an outcome at every market. Of several that agree, the shortest name."""
        cells, met = [cell for grid in task.grids for cell in grid.cells], []
        for base in sorted(mechanisms_of(self.statement.kind), key=len):
            entries = {}
            for cell in cells:
                if (outcome := self._of_built_in(base, cell)) is None:
                    break
                entries[cell] = outcome
            else:
                if entries not in met:
                    met.append(entries)
                    yield base, entries

    def _faults(self, task: _Task, base: str, grids: Sequence[Grid]) -> Iterator[bool]:
        for grid in grids:
            for name in self._bounds(task) if grid in task.free else task.holds:
                yield self._lacks(base, name, grid)

    def _bounds(self, task: _Task) -> list[str]:
        """What is required even on the free grids, as it says which outcomes there are."""
        return [prop.name for prop in self._properties(task.holds) if is_feasibility(prop)]

    # Names

    def _failing(self, name: str, known: Known, grid: Grid, cells: Sequence[int]) -> int | None:
        if name in self.statement.properties:
            return self._table.failing(self.statement.properties[name], known, cells)
        if isinstance(family := self.statement.mechanisms[name], MechanismFamily):
            ours = Outcomes(grid, cast(Callable[[int], Outcome], known), grid.cells)
            return None if any(map(ours.are_those_of, family.members(grid.template))) else cells[0]
        for cell in cells:
            if (outcome := known(cell)) is not None and self._theirs(name, cell) != shares_of(grid.template, outcome):
                return cell
        return None

    def _holds_at(self, task: _Task, name: str, cell: int) -> Term:
        if isinstance(family := self.statement.mechanisms.get(name), MechanismFamily):
            grid = self._table.grid_of(cell)  # all that it says of a template is said at the first cell
            return cell != grid.first or self._member_of(family, grid)
        if (prop := self.statement.properties.get(name)) is None:
            return (theirs := self._theirs(name, cell)) is not None and self._table.has(cell, theirs)
        if self.statement.lotteries and has_hidden_chances(prop):
            raise Undecided(f"that a lottery lacks {name} has no linear form")
        return GROUND.all_of(each.formula for each in task.store.of_axiom(prop, cell).instances)

    def _member_of(self, family: MechanismFamily, grid: Grid) -> Term:
        def agrees(member: Mechanism, cell: int) -> Term:
            self._table.check_clock()
            shares = shares_by(member, self._table.row(cell).market)
            return shares is not None and self._table.has(cell, shares)

        members = family.members(grid.template)
        return GROUND.any_of(GROUND.all_of(agrees(member, cell) for cell in grid.cells) for member in members)

    def _few(self, task: _Task, family: Family, grid: Grid) -> Sequence[int]:
        """If some mechanism lacks the names in the family, then one lacks the first of them at one of these cells."""
        names = [*task.holds, *task.fails]
        if len(family.grids) > 1 or len(properties := self._properties(names)) < len(names):
            return grid.cells
        return self._representatives(grid) if ignore_names(self._table, properties) else grid.cells

    def _ways(self, task: _Task, fails: Sequence[str], family: Family) -> Iterator[Term]:
        """Formulas of which one is met if all of `fails` fail in the family. One market at a time is much easier."""
        grids = [grid for grid in family.grids if grid in task.judged]
        cells, few = (
            [k for grid in grids for k in grid.cells],
            [k for grid in grids for k in self._few(task, family, grid)],
        )
        self.used_symmetry |= len(few) < len(cells)

        def fails_in(name: str, batch: Sequence[int]) -> Term:
            return GROUND.any_of(GROUND.no(self._holds_at(task, name, cell)) for cell in batch)

        others = [fails_in(name, cells) for name in fails[1:]]
        prop = self.statement.properties.get(fails[0])
        for batch in [[cell] for cell in few] if prop and prop.of_mechanism else [few]:
            yield GROUND.all_of([fails_in(fails[0], batch), *others])

    # The search

    def _problem(self, task: _Task, family: Family) -> Problem | None:
        """None if no mechanism has the names that must hold."""
        store, table = task.store, self._table
        grids = [grid for grid in family.grids if grid not in task.free]
        cells = [cell for grid in grids for cell in grid.cells]
        named = [name for name in task.holds if name not in self.statement.properties]
        agreeing = [self._holds_at(task, name, cell) for name in named for cell in cells]
        if store.lotteries:
            network = Network.of(store, cells, whole=True)
            network.near += [Instance(formula, ()) for formula in agreeing]
        else:
            network = Network(table, {})
            for grid in grids:
                network.options |= narrowed(store, grid)[0].of(grid.cells)
            network.link(store, cells)
            network.add([*agreeing, *(each.formula for each in store.instances(cells, whole=True))])
            if network.narrow() is not None:
                return None
        free = Network.of(self.store(self._bounds(task)), [k for grid in task.free for k in grid.cells], tight=False)
        network.options |= free.options
        network.near += free.near
        return problem if (problem := Problem(network)).satisfiable() else None

    def _search(self, task: _Task, *, built_in_only: bool = False) -> Example | None:
        fails, self.satisfiable = task.fails, False
        few = [
            (g, self._few(task, family, g))
            for family in task.families
            for g in family.grids
            if fails and g in task.judged
        ]
        for base, entries in self._bases(task):
            # A failure is sought at a few markets only. One that this misses, the solver finds.
            lacks = all(any(self._failing(name, entries.get, *each) is not None for each in few) for name in fails)
            if lacks and not any(self._faults(task, base, task.grids)):
                self.satisfiable = True
                return self._example(task, base, entries)
        if built_in_only:
            return None
        problems: dict[Family, Problem] = {}
        # For each set of names, the formulas under which they all fail, by family.
        covers: dict[frozenset[str], dict[Family, Term]] = {frozenset(): {}}
        for family in task.families:
            if (problem := self._problem(task, family)) is None:
                return None
            problems[family] = problem
            for done, ways in list(covers.items()):
                rest = [name for name in fails if name not in done]
                sizes = [len(rest)] if rest and family is task.families[-1] else range(len(rest), 0, -1)
                for group in (group for size in sizes for group in combinations(rest, size)):
                    if done.union(group) not in covers and frozenset(fails) not in covers:
                        way = next(filter(problem.allows, self._ways(task, group, family)), None)
                        if way is not None:
                            covers[done.union(group)] = {**ways, family: way}
        self.satisfiable = True
        return self._briefest(task, problems, covers[frozenset(fails)]) if frozenset(fails) in covers else None

    def _briefest(self, task: _Task, problems: Mapping[Family, Problem], ways: Mapping[Family, Term]) -> Example:
        outcomes: dict[int, Outcome] = {}
        for family, problem in problems.items():
            problem.allows(ways.get(family, True))
            outcomes |= problem.outcomes()
        best = self._example(task, None, outcomes)
        with suppress(OutOfTime):
            bases = sorted(self._bases(task), key=lambda base: sum(self._faults(task, base[0], task.grids)))
            for base, entries in bases[:MAX_BASES]:
                near = dict(entries)
                for family, problem in problems.items():
                    if family in ways or any(self._faults(task, base, family.grids)):
                        is_small = family.count <= MAX_ROWS_NEAREST and not self.statement.lotteries
                        moved = _nearest(problem, ways.get(family, True), entries) if is_small else None
                        near |= moved or {cell: outcomes[cell] for cell in family.cells}
                changed = self._example(task, base, near)
                if len(changed.witness.changes) < min(len(best.witness.changes), max(len(outcomes) // 2, 2)):
                    best = changed
                if len(best.witness.changes) <= 1:
                    break
        return best

    def _example(self, task: _Task, base: str | None, outcomes: Entries) -> Example:
        grids, table = task.grids, self._table
        numbers = {grid: number for number, grid in enumerate(grids)}

        def place(cell: int) -> Place:
            return Place(numbers[table.grid_of(cell)], stored_reports(table.row(cell).market))

        def failure(name: str) -> Place:
            for grid in (grid for grid in grids if grid in task.judged):
                if (cell := self._failing(name, outcomes.get, grid, grid.cells)) is not None:
                    return place(cell)
            raise Disagreement("the solver finds a mechanism that lacks an axiom, but by the definition it has it")

        cells = (cell for grid in grids for cell in grid.cells)
        changed = [cell for cell in cells if base is None or outcomes[cell] != self._of_built_in(base, cell)]
        witness = OneMechanism(
            [grid.market(grid.first).to_dict() for grid in grids],
            table.domains.stored(grid.template for grid in grids),
            base,
            [(place(cell), outcomes[cell].to_dict()) for cell in changed],
            list(task.holds),
            {name: failure(name) for name in task.fails},
            len(task.free),
        )
        return Example(witness, outcomes, task.families)


def _nearest(problem: Problem, also: Term, liked: Entries) -> Entries | None:
    """A solution that departs from `liked` at few markets, by unsat cores; None if it would have to at very many."""
    network, solver = problem.network, problem.solver
    kept = (network.simplified(network.table.has(cell, liked[cell])) for cell in network.options)
    needed, wishes = solver.literal(also), [solver.literal(wish) for wish in kept if type(wish) is not bool]
    dropped: list[int] = []
    for _ in range(MAX_CORES):
        if problem.satisfiable([needed, *wishes]):
            break
        core = solver.core()
        dropped += [wish for wish in wishes if wish in core]
        wishes = [wish for wish in wishes if wish not in core]
    else:
        return None
    for wish in dropped[: 4 * MAX_CORES]:
        if problem.satisfiable([needed, *wishes, wish]):
            wishes.append(wish)
    return problem.outcomes() if problem.satisfiable([needed, *wishes]) else None


def same_count(one: Store, its_own: Sequence[Family], other: Store, theirs: Sequence[Family]) -> bool | None:
    """Whether two satisfiable sets of axioms have as many mechanisms on the scope. None if they have too many."""
    if one.lotteries:
        return None
    totals = []
    for store, listed in ((one, its_own), (other, theirs)):
        counts = [Matchings(store, family).count(MOST_COUNTED) for family in listed]
        totals.append(prod(count for count, _ in counts) if all(is_all for _, is_all in counts) else None)
    return None if None in totals else totals[0] == totals[1]
