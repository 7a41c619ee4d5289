"""Near misses for `Foil` that are no single statement: a formula of `ask`, and a list of `exists`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from matchproof.logic.formulas import parse_formula
from matchproof.properties.registry import find_property
from matchproof.search.engines.asking import decide
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.statements.formulas import OutcomeFormula
from matchproof.theorems.checks import Decider


def asked(formula: str, kind: str) -> Decider:
    """That the formula is true of every outcome."""
    return partial(_asked, formula, kind)


def _asked(formula: str, kind: str, flags: Mapping[str, Any], settings: Settings) -> Result:
    return decide(OutcomeFormula.of(formula, parse_formula(formula), kind, None, {}), flags, settings)


def existing(properties: Sequence[str], kind: str, answer: str, *, lotteries: bool = False) -> Decider:
    """That `exists` gives this answer, "possible" or "impossible"."""
    return answering(partial(_exists, properties, kind, lotteries, answer), answer)


def _exists(
    properties: Sequence[str], kind: str, lotteries: bool, answer: str, flags: Mapping[str, Any], settings: Settings
) -> Result:
    from matchproof.checker.impossibility.statement import SomeMechanism
    from matchproof.search.engines.existence import deciding
    from matchproof.search.scopes.scope import Scope

    statement = SomeMechanism.of([find_property(name, kind) for name in properties], kind, lotteries)
    result = deciding.decide(statement, Scope.of(kind, **flags), settings)
    return replace(result, statement=statement.in_words("no" if answer == "impossible" else "some"))


def answering(exists: Decider, answer: str) -> Decider:
    """That a question of existence has this answer. The opposite one refutes it."""
    return partial(_answering, exists, answer)


def _answering(exists: Decider, answer: str, flags: Mapping[str, Any], settings: Settings) -> Result:
    result = exists(flags, settings)
    if result.verdict not in ("possible", "impossible"):
        return result
    verdict: Any = "proved" if result.verdict == answer else "refuted"
    return replace(result, verdict=verdict, details={"answer": result.verdict})
