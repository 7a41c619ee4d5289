"""What the tables of matchings and of lotteries share: a switch for each profile, and the questions put to Z3."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import z3

from matchproof.smt.solver import Solver
from matchproof.smt.terms import Term

Profile = tuple[int, ...]
Key = TypeVar("Key")


def any_text(terms: Sequence[str]) -> str:
    return f"(or {' '.join(terms)})" if len(terms) > 1 else terms[0] if terms else "false"


def minimal_among(solver: Solver, switches: Mapping[Key, Term]) -> list[Key]:
    """Given that the switches cannot all be on: some that cannot, although without any one of them the rest can."""
    needed: list[Key] = []
    open_ = list(switches)
    while open_:
        dropped = open_.pop()
        if solver.satisfiable(switches[key] for key in (*needed, *open_)):
            needed.append(dropped)
        else:
            core = {term.get_id() for term in solver.core()}
            open_ = [key for key in open_ if switches[key].get_id() in core]
    return needed[::-1]


class SymbolicTable:
    """Outcomes at `profiles`. The `rules` about a profile bind only while its switch is on.

    Formulas are written as SMT-LIB text: Z3 parses it many times faster than Python can build terms.
    """

    logic: str
    sort: str

    def __init__(self, profiles: Iterable[Profile]) -> None:
        self.number = {profile: k for k, profile in enumerate(profiles)}
        self.variables: list[str] = []
        self.rules: list[str] = []

    def formula(self, rules: Iterable[str]) -> Term:
        declared = [f"(declare-const on_{k} Bool)" for k in self.number.values()]
        declared += [f"(declare-const {name} {self.sort})" for name in self.variables]
        return z3.parse_smt2_string(f"{''.join(declared)}(assert (and true true {' '.join(rules)}))")[0]

    @property
    def constraints(self) -> Term:
        """The table is a mechanism with the properties."""
        return self.formula([*(f"on_{k}" for k in self.number.values()), *self.rules])

    def decode(self, model: Any) -> dict[Profile, Any]:
        raise NotImplementedError

    def differs(self, table: dict[Profile, Any]) -> Term:
        """The outcome is not the decoded table's at some profile."""
        raise NotImplementedError

    def minimal_conflict(self) -> list[Profile]:
        """Given that there is no mechanism: profiles that admit none, although without any one of them they do."""
        switches = {profile: z3.Bool(f"on_{k}") for profile, k in self.number.items()}
        return minimal_among(Solver(self.logic, self.formula(self.rules)), switches)

    def smt2(self) -> str:
        return Solver(self.logic, self.constraints).smt2()
