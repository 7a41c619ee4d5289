"""Random mechanisms that follow every renaming, found from one profile of each set that differ only in names.

The axioms must ignore names. Then such a mechanism has them everywhere if it has them at those profiles. Whether it
is the only one is settled without assuming any symmetry of its rivals: see equations.py.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from math import factorial

from matchproof.checker.dominance import holdings
from matchproof.markets.errors import InputError, Undecided
from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.markets.outcomes import Assignment, Outcome
from matchproof.mechanisms.registry import Mechanism, mechanisms_of
from matchproof.properties.interpreter.rows import Linear
from matchproof.search.engines.existence.equations import Share, is_determined, with_neighbours
from matchproof.search.engines.existence.grid import Grid, Outcomes, shares_by
from matchproof.search.engines.existence.store import Store
from matchproof.search.engines.existence.symmetry import Orbits, automorphisms, is_symmetric_on
from matchproof.search.engines.existence.table import Known
from matchproof.smt.solver import Disagreement

MAX_PROFILES = 400_000
_CELLS_OF_A_FIRST_LOOK = 6
_CELLS_COMPARED = 100
LP_SECONDS = 60


def _has_axioms(store: Store, grid: Grid, known: Known, cells: Sequence[int]) -> bool:
    table = store.table
    if any(table.failing(prop, known, cells) is not None for prop in (*store.outcomes, *store.others)):
        return False

    @cache
    def shares(cell: int) -> dict[Share, Q]:
        outcome = known(cell)
        assert outcome is not None
        return {(agent, item): x for agent in grid.template.agents for item, x in holdings(outcome, agent).items()}

    def holds(row: Linear, at: Mapping[int, Mapping[Share, Q]]) -> bool:
        gap = row.bound - sum(weight * at[k].get((agent, item), ZERO) for (k, agent, item), weight in row.terms)
        return bool(gap == 0 if row.relation == "=" else gap > 0 if row.relation == "<" else gap >= 0)

    for cell in cells:
        table.check_clock()
        for place, line in store.lines(grid).items():
            truth = grid.digit(cell, place)
            for lie, other in enumerate(grid.line(cell, place)):
                at = {truth: shares(cell), lie: shares(other)}
                if not all(any(holds(row, at) for row in clause) for clause in line.clauses(truth, lie)):
                    return False
    return True


def _promising(store: Store, grid: Grid) -> Iterator[Mechanism]:
    """The built-ins that ignore names, and have the axioms at a few profiles."""
    for mechanism in mechanisms_of(grid.template.kind).values():
        if is_symmetric_on(mechanism, grid.template):

            def known(cell: int, mechanism: Mechanism = mechanism) -> Outcome:
                if (found := shares_by(mechanism, grid.market(cell))) is None:
                    raise InputError("it has no outcome")
                return found

            with suppress(InputError):
                if _has_axioms(store, grid, cache(known), list(islice(grid.scattered(), _CELLS_OF_A_FIRST_LOOK))):
                    yield mechanism


def refuse_what_has_no_conflict(store: Store, grid: Grid) -> None:
    """Of a grid past the limit only a conflict could be found, and there is none if a built-in has the axioms."""
    if store.ignores_names and grid.count > MAX_PROFILES and (mechanism := next(_promising(store, grid), None)):
        orbits = grid.count // (factorial(len(grid.template.agents)) * factorial(len(grid.template.objects)))
        raise Undecided(
            f"{mechanism.name} has the axioms at the few profiles that were tried, but a table of {grid.count:,} "
            f"profiles, of which at least {orbits:,} differ in more than names, is past the limit of {MAX_PROFILES:,} "
            "profiles; with --timeout, parts of it are searched for a conflict"
        )


def _extended(orbits: Orbits, given: Mapping[int, Outcome | None]) -> Outcomes | None:
    """The mechanism that has these outcomes at the representatives and follows every renaming, if there is one."""
    outcomes = {cell: outcome for cell, outcome in given.items() if outcome is not None}
    if len(outcomes) < len(given):
        return None
    for cell, numbers in orbits.stabilisers.items():
        if any(orbits.group[number].of_outcome(outcomes[cell]) != outcomes[cell] for number in numbers):
            return None

    def at(cell: int) -> Outcome:
        origin, number = orbits.origin(cell)
        return orbits.group[number].of_outcome(outcomes[origin])

    return Outcomes(orbits.grid, at, orbits.grid.cells, representatives=orbits.representatives)


class Symmetric:
    """One such mechanism on a grid. Get it from `symmetric`."""

    def __init__(self, store: Store, orbits: Orbits, first: Outcomes, others: Iterator[Outcomes]) -> None:
        self._first = first
        self._unique: bool | None = is_determined(store, orbits) or None
        cells = orbits.representatives
        if not self._unique and any(other.at(cell) != first.at(cell) for other in others for cell in cells):
            self._unique = False

    def one(self) -> list[Outcomes]:
        return [self._first]

    def is_unique(self) -> bool | None:
        """None if the equations leave room, and no rival was found."""
        return self._unique


def symmetric(store: Store, grid: Grid, *, by_linear_program: bool = False) -> Symmetric | None:
    """A built-in one, unless it is to be sought by a linear program."""
    if not store.ignores_names or grid.count > MAX_PROFILES or len(group := automorphisms(grid.template)) == 1:
        return None
    orbits = cache(lambda: Orbits(grid, group))
    if not by_linear_program:
        found: Iterator[Outcomes] = filter(None, (_checked(store, orbits(), each) for each in _promising(store, grid)))
    elif any(len(clause) > 1 for clause in store.own_clauses(grid.first)):
        return None
    else:
        found = _by_linear_program(store, orbits())
    first = next(found, None)
    return None if first is None else Symmetric(store, orbits(), first, found)


def has_axioms_everywhere(store: Store, grid: Grid, mechanism: Mechanism) -> bool:
    """For a built-in that is known to follow every renaming, and axioms that ignore names."""
    return _checked(store, Orbits(grid, automorphisms(grid.template)), mechanism) is not None


def _checked(store: Store, orbits: Orbits, mechanism: Mechanism) -> Outcomes | None:
    given = {cell: shares_by(mechanism, orbits.grid.market(cell)) for cell in orbits.representatives}
    if (outcomes := _extended(orbits, given)) is None:
        return None
    if not outcomes.are_those_of(mechanism, list(islice(orbits.grid.scattered(), _CELLS_COMPARED))):
        raise Disagreement(f"{mechanism.name} is marked as blind to names, and is not")
    return outcomes if _has_axioms(store, orbits.grid, outcomes.at, list(given)) else None


def _by_linear_program(store: Store, orbits: Orbits) -> Iterator[Outcomes]:
    """If the axioms are linear, the average of a mechanism's renamings has them too. So seek one that is symmetric."""
    from matchproof.smt.any_mechanism.floating import Bounded, suggestions

    grid, rows = orbits.grid, list[Bounded[tuple[int, Share]]]()
    shares = [(agent, item) for agent in grid.template.agents for item in grid.template.objects]

    def add(weights: Iterable[tuple[int, Share, Q]], bound: Q, *, is_equation: bool) -> None:
        total: dict[tuple[int, Share], Q] = {}
        for cell, share, weight in weights:
            total[cell, share] = total.get((cell, share), ZERO) + weight
        rows.append(Bounded({unknown: x for unknown, x in total.items() if x}, bound, is_equation))

    for cell in orbits.representatives:
        store.table.check_clock()
        found = [
            ([(cell, (i, a), x) for (_, i, a), x in clause[0].terms], clause) for clause in store.own_clauses(cell)
        ]
        for origin, between in with_neighbours(store, orbits, cell):
            for sides, clause in between:
                found.append(([(k, *term) for k, side in zip((cell, origin), sides) for term in side.items()], clause))
        for weights, (row, *cases) in found:
            if cases or row.relation == "<":
                return
            add(weights, row.bound, is_equation=row.relation == "=")
        for renaming in (orbits.group[number] for number in orbits.stabilisers.get(cell, ())):
            for share in shares:
                add([(cell, share, ONE), (cell, renaming.of_share(*share), -ONE)], ZERO, is_equation=True)
    deadline = store.table.settings.deadline or float("inf")
    for point in suggestions(rows, max(min(LP_SECONDS, deadline - time.time()), 0)):
        given = {
            cell: Assignment({i: {a: point[cell, (i, a)] for a in grid.template.objects} for i in grid.template.agents})
            for cell in orbits.representatives
        }
        outcomes = _extended(orbits, given) if all(x in grid.template.outcomes for x in given.values()) else None
        if outcomes and _has_axioms(store, grid, outcomes.at, orbits.representatives):
            yield outcomes
