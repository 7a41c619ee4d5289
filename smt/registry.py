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
    """`holds` is satisfiable exactly where the property holds, and `fails` exactly where it does not.

    `premise(market)` is true where the property has something to compare.
    """

    holds: Relation
    fails: Relation
    premise: Callable[[Any], Term] | None = None


@dataclass(frozen=True)
class Encoding:
    """`market(template, reports, real)` makes the symbolic market; with `real`, its amounts are unknown too.

    `outcome(market)` makes the kind's usual symbolic outcome, which `mechanisms` and `properties` take. A mechanism's
    relation admits its outcome and no other, and takes its options as keywords. `lottery(market)` makes symbolic
    shares, which `lottery_properties` take; a kind whose outcomes are always shares gives the same pair twice.
    """

    market: Callable[[Any, Mapping[str, SymbolicRanking], bool], Any]
    outcome: Callable[[Any], Any]
    properties: Mapping[str, PropertyEncoding]
    mechanisms: Mapping[str, Relation] = field(default_factory=dict)
    lottery: Callable[[Any], Any] | None = None
    lottery_properties: Mapping[str, PropertyEncoding] = field(default_factory=dict)


def encoding_of(kind: str) -> Encoding | None:
    encoding: Encoding | None = getattr(kind_module("smt", kind), "ENCODING", None)
    return encoding


def logic_of(*symbolic: Any) -> str:
    """The least logic that covers these symbolic markets and outcomes."""
    logics = {part.logic for part in symbolic}
    return next((logic for logic in ("QF_LIRA", "QF_LRA") if logic in logics), "QF_FD")
