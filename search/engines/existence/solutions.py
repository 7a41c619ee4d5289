"""Mechanisms on some markets that meet given constraints: one, another, how many, or the nearest to a given one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import networkx as nx
import z3

from matchproof.evidence.impossibility.tables import Constraint, Row, Table
from matchproof.markets.errors import InputError
from matchproof.markets.outcomes import Outcome
from matchproof.properties.language.ground import GROUND, Among, conjuncts
from matchproof.properties.language.values import Term
from matchproof.smt.any_mechanism.formulas import SymbolicMechanism
from matchproof.smt.any_mechanism.tables import minimal_among
from matchproof.smt.solver import Disagreement, Solver
from matchproof.smt.terms import boolean, implies

Outcomes = dict[int, Outcome]
MAX_CORES = 60


def options_of(rows: Iterable[Row], constraints: Iterable[Constraint]) -> dict[int, int]:
    """The matchings that each market may have, as far as it alone decides."""
    options = {row.number: row.frame.every for row in rows}
    for formula, numbers in constraints:
        for part in conjuncts(formula) if len(numbers) == 1 else ():
            options[min(numbers)] &= part.bits if type(part) is Among else 0
    return options


class Solutions:
    """The solver is asked one question after another, and keeps what it has learnt."""

    def __init__(self, table: Table, rows: Sequence[Row], constraints: Sequence[Constraint]) -> None:
        self.table, self.rows, self.constraints = table, rows, constraints
        self.symbolic = SymbolicMechanism(None if table.lotteries else options_of(rows, constraints))
        self.solver = self.symbolic.solver(formula for formula, _ in constraints)

    def _literal(self, formula: Term) -> Term:
        self.solver.add(implies(literal := boolean("wanted"), self.symbolic.term([formula])))
        return literal

    def _found(self) -> Outcomes:
        entries = self.symbolic.decode(self.solver.model())
        try:
            return {row.number: self.table.decoded(row, entries[row.number]) for row in self.rows}
        except InputError as error:
            raise Disagreement(f"Z3 finds shares that are not feasible: {error}") from None

    def allows(self, also: Term) -> bool:
        return self.solver.satisfiable([self._literal(also)])

    def one(self, also: Term = True) -> Outcomes | None:
        return self._found() if self.solver.satisfiable([] if also is True else [self._literal(also)]) else None

    def differing(self, outcomes: Mapping[int, Outcome]) -> Term:
        return GROUND.any_of(GROUND.no(row.has(outcomes[row.number])) for row in self.rows)

    def up_to(self, limit: int) -> int:
        """How many there are. Afterwards it finds none of those again."""
        for count in range(limit):
            if (outcomes := self.one()) is None:
                return count
            self.solver.add(self.symbolic.term([self.differing(outcomes)]))
        return limit

    def nearest(self, also: Term, liked: Mapping[int, Outcome | None]) -> Outcomes | None:
        """One that departs from `liked` at few markets; None if it would have to at very many."""
        needed = self._literal(also)
        wishes = [self._literal(row.has(x)) for row in self.rows if (x := liked[row.number]) is not None]
        dropped: list[Term] = []
        for _ in range(MAX_CORES):
            if self.solver.satisfiable([needed, *wishes]):
                break
            core = {term.get_id() for term in self.solver.core()}
            dropped += [wish for wish in wishes if wish.get_id() in core]
            wishes = [wish for wish in wishes if wish.get_id() not in core]
        else:
            return None
        for wish in dropped[: 4 * MAX_CORES]:
            if self.solver.satisfiable([needed, *wishes, wish]):
                wishes.append(wish)
        return self._found() if self.solver.satisfiable([needed, *wishes]) else None

    def conflict(self) -> list[Row]:
        """Given that there is none: markets that admit none, although without any one of them they do."""
        symbolic = self.symbolic
        solver = Solver(symbolic.logic, symbolic.one_each(switched=True), symbolic.switched(self.constraints))
        return minimal_among(solver, {row: z3.Bool(f"on_{row.number}") for row in self.rows})


def count_mechanisms(
    table: Table, rows: Sequence[Row], constraints: Sequence[Constraint], limit: int
) -> tuple[int, bool]:
    """How many deterministic mechanisms there are, and whether that is all of them.

    Markets that no constraint joins are counted apart, each part up to `limit`, and the counts are multiplied.
    """
    options, joined = options_of(rows, constraints), nx.Graph()
    joined.add_nodes_from(options)
    for _, numbers in constraints:
        nx.add_star(joined, numbers)
    parts = [sorted(part) for part in nx.connected_components(joined)]
    part_of = {number: place for place, part in enumerate(parts) for number in part}
    of_part: list[list[Constraint]] = [[] for _ in parts]
    for constraint in constraints:
        of_part[part_of[min(constraint[1])]].append(constraint)
    count, exact = 1, True
    for part, its_own in zip(parts, of_part):
        if len(part) == 1:
            count *= options[part[0]].bit_count()
            continue
        found = Solutions(table, [table.rows[number] for number in part], its_own).up_to(limit + 1)
        count, exact = count * min(found, limit), exact and found <= limit
    return count, exact
