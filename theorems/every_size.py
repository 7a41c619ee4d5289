"""Proofs for every size as checks of claims. A paper's module `every_size` lists them by claim as `PROOFS`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import msgspec

from matchproof.logic.formulas import parse_formula
from matchproof.search.engines.every_size.goals import Covered, covered
from matchproof.search.engines.every_size.proofs import Attempt, attempt
from matchproof.search.engines.every_size.verifying import ENGINE, verified
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope
from matchproof.search.statements.formulas import OutcomeFormula
from matchproof.search.statements.question import Question
from matchproof.search.statements.satisfies import Satisfies
from matchproof.smt.every_size.arguments import Endings
from matchproof.smt.every_size.logic import NoProof, Term
from matchproof.smt.every_size.skolemize import Derivation
from matchproof.smt.programs.storing import StoredLoop, stored_loops
from matchproof.smt.solver import solving
from matchproof.theorems.checks import Check

INVARIANTS = Path(__file__).with_name("invariants.json")
"""What the proofs from code were last found to need. These are guesses: where they fail, others are searched for."""


@dataclass(frozen=True)
class EverySize(Check):
    """`needs` ends the names of facts without which the proof must fail.

    Where a claim's proofs together leave some of it to the bounded search, `leaves` says what.
    """

    statement: str
    kind: str
    markets: str
    derivations: Callable[[], Sequence[Derivation]]
    needs: Endings
    leaves: str = ""
    engine = ENGINE

    def run(self, settings: Settings, deep: bool) -> Result:
        try:
            with solving(settings.deadline):
                result = self.proved(settings, deep)
        except NoProof as reason:
            scope = {"kind": self.kind, "description": self.markets}
            return Result(
                "unknown", self.statement, ENGINE, scope, notes=(f"The proof for every size fails: {reason}.",)
            )
        if not self.leaves:
            return result
        note = f"The proof for every size leaves out {self.leaves}."
        return replace(result, notes=(*result.notes, note), details={**result.details, "leaves_out": self.leaves})

    def proved(self, settings: Settings, deep: bool) -> Result:
        scope = {"kind": self.kind, "agents": "all", "description": self.markets}
        return verified(self.derivations(), deep=deep).result(self.statement, scope, settings)


@dataclass(frozen=True)
class _Asked(EverySize):
    attempt: Callable[[Sequence[StoredLoop]], Attempt] = field(kw_only=True)

    def proved(self, settings: Settings, deep: bool) -> Result:
        if guess := _shipped(self.kind, self.statement):
            with suppress(NoProof):
                return self.attempt(guess).result(self.statement, settings, deep=deep)
        return self.attempt(()).result(self.statement, settings, deep=deep)


def _shipped(kind: str, statement: str) -> list[StoredLoop]:
    stored = msgspec.json.decode(INVARIANTS.read_bytes(), type=dict[str, dict[str, list[StoredLoop]]])
    return stored.get(kind, {}).get(statement, [])


def write_invariants(checks: Iterable[Check]) -> None:
    """Search afresh for the invariants of those that are proofs from code."""
    stored: dict[str, dict[str, list[StoredLoop]]] = {}
    for check in checks:
        if isinstance(check, _Asked) and (program := check.attempt(()).program):
            stored.setdefault(check.kind, {})[check.statement] = list(stored_loops(program.annotations).values())
    INVARIANTS.write_bytes(msgspec.json.encode(stored).replace(b'{"words"', b'\n{"words"') + b"\n")


def _asked(among: Covered, text: str, statement: Callable[[], Satisfies | OutcomeFormula], needs: Endings) -> EverySize:
    def made(guess: Sequence[StoredLoop]) -> Attempt:
        return attempt(Question(statement(), {}), among, guess=guess)

    def derivations() -> Sequence[Derivation]:
        return made(_shipped(among.kind, text)).derivations

    return _Asked(text, among.kind, among.description, derivations, needs, attempt=made)


def markets(kind: str, **flags: Any) -> Covered:
    return covered(Scope.of(kind, **flags))


def has(among: Covered, mechanism: str, prop: str, needs: Endings, **options: Any) -> EverySize:
    """As `check` with `--agents all`."""
    statement = Satisfies.of(mechanism, prop, among.kind, **options)
    return _asked(among, statement.text, lambda: statement, needs)


def holds(among: Covered, formula: str, needs: Endings) -> EverySize:
    """As `ask` with `--agents all`."""

    def statement() -> OutcomeFormula:
        return OutcomeFormula.of(formula, parse_formula(formula), among.kind, None, {})

    return _asked(among, f"every matching satisfies {formula}", statement, needs)


def never(
    among: Covered, statement: str, counterexample: Callable[[Any], Term], needs: Endings, **how: Any
) -> EverySize:
    """For a statement that is neither: the counterexample cannot be."""
    return EverySize(
        statement, among.kind, among.description, lambda: [among.refuting(statement, counterexample, **how)], needs
    )
