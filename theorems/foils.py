"""Near misses for `Foil` that are no single statement: a formula of `ask`, and an answer of `exists`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from matchproof.logic.formulas import parse_formula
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


def answering(exists: Decider, answer: str) -> Decider:
    """That a question of existence has this answer. The opposite one refutes it."""
    return partial(_answering, exists, answer)


def _answering(exists: Decider, answer: str, flags: Mapping[str, Any], settings: Settings) -> Result:
    result = exists(flags, settings)
    if result.verdict not in ("possible", "impossible"):
        return result
    verdict: Any = "proved" if result.verdict == answer else "refuted"
    return replace(result, verdict=verdict, details={"answer": result.verdict})
