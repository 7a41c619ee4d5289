"""The claims that are proved for markets of every size."""

from __future__ import annotations

from dataclasses import replace

from matchproof.properties.registry import find_property
from matchproof.smt.every_size.logic import Term
from matchproof.smt.every_size.shares import ShareSupposition
from matchproof.smt.every_size.translation import translated
from matchproof.theorems.every_size import EverySize, markets, never


def _every_bta(prop: str, condition: str = "") -> EverySize:
    def counterexample(supposed: ShareSupposition) -> Term:
        definition = find_property(prop, "fractional").definition
        assert definition is not None
        return translated(supposed, definition, supposed.balanced_trading([condition] if condition else []), False)

    statement = f"for every Λ{f' with {condition}' if condition else ''}, BTA satisfies {prop}"
    return never(markets("fractional"), statement, counterexample, condition or "she has not lost")


PROOFS = {
    "proposition-1": [replace(_every_bta("individually-rational"), leaves="ordinal efficiency")],
    "proposition-2-1": [_every_bta("equal-treatment", "stepwise-ete")],
    "proposition-2-2": [_every_bta("eene", "stepwise-eeet")],
    "proposition-2-3": [_every_bta("bounded-envy", "bounded-advantage")],
}
