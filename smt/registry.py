"""What a kind of market offers to Z3. Its module in this layer names one `Encoding` as `ENCODING`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from matchproof.markets.market import kind_module
from matchproof.smt.symbolic import SymbolicRanking
from matchproof.smt.terms import Term

Relation = Callable[..., Term]
"""`(market, outcome) -> Term` on symbolic ones. Its fresh variables are existential, so it must never be negated."""


@dataclass(frozen=True)
class PropertyEncoding:
    """Hand-made forms: `holds` is satisfiable exactly where the property holds, and `fails` exactly where it does not.

    For an axiom, a form that is left out is read from the definition.
    """

    holds: Relation | None = None
    fails: Relation | None = None


@dataclass(frozen=True)
class Encoding:
    """`market(template, reports, real)` makes the symbolic market; with `real`, its amounts are unknown too.

    `outcome(market)` makes the kind's symbolic outcome, which `mechanisms` and `properties` take. A mechanism's
    relation admits its outcome and no other, and takes its options as keywords. `lottery(market)` makes symbolic
    shares, which `lottery_properties` take.
    """

    market: Callable[[Any, Mapping[str, SymbolicRanking], bool], Any]
    outcome: Callable[[Any], Any]
    properties: Mapping[str, PropertyEncoding] = field(default_factory=dict)
    mechanisms: Mapping[str, Relation] = field(default_factory=dict)
    lottery: Callable[[Any], Any] | None = None
    lottery_properties: Mapping[str, PropertyEncoding] = field(default_factory=dict)


def encoding_of(kind: str) -> Encoding:
    encoding: Encoding = kind_module("smt", kind).ENCODING
    return encoding


def logic_of(*symbolic: Any) -> str:
    """The least logic that covers these symbolic markets, outcomes and encoders."""
    logics = {part.logic for part in symbolic}
    return next((logic for logic in ("ALL", "QF_LIRA", "QF_LRA") if logic in logics), "QF_FD")
