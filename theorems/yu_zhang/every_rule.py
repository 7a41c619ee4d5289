"""Statements that Z3 proves of every balanced trading algorithm, whatever its Λ."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

from matchproof.markets.errors import Undecided
from matchproof.markets.rankings import KnownRanking
from matchproof.properties.registry import find_property
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope, Shape
from matchproof.search.statements.statement import Statement
from matchproof.theorems.yu_zhang.trading_examples import market_of

if TYPE_CHECKING:
    from matchproof.search.statements.queries import Query


@dataclass(frozen=True, eq=False)
class Entailment(Statement):
    """`terms(market)` gives a premise and a violation. A model of both need be no real run, so it refutes nothing."""

    text: str
    terms: Callable[[Any], tuple[Any, Any]]
    kind: str = "fractional"

    def query(self) -> dict[str, Any]:
        return {"type": "entailment", "text": self.text}

    def can_examine(self, scope: Scope) -> bool:
        return False

    def can_encode(self, scope: Scope) -> bool:
        return not (scope["floors"] or scope["ceilings"])

    def queries(self, scope: Scope, shape: Shape) -> Iterator[Query]:
        from matchproof.search.statements.queries import Query, symbolic_market
        from matchproof.smt.terms import both

        market, constraints = symbolic_market(scope, shape)
        premise, violation = self.terms(market)
        yield Query("QF_LRA", market, both(constraints, premise), violation, always_met=True, failure=_not_proved)


def _not_proved(market: Any, model: Any) -> NoReturn:
    raise Undecided(f"Z3 cannot rule out a failure on {market.to_dict()}")


def _any_run(market: Any, condition: str | None = None) -> tuple[Any, Any]:
    """Fresh shares, and the formula that makes them the outcome of some run."""
    from matchproof.smt.fractional.any_rule import any_balanced_trading
    from matchproof.smt.shares import new_shares
    from matchproof.smt.terms import both

    shares = new_shares(market)
    return shares, both(shares.constraints, any_balanced_trading(market, shares, condition))


def every_bta(prop: str, condition: str | None = None) -> Entailment:
    def terms(market: Any) -> tuple[Any, Any]:
        from matchproof.smt.axioms import literal

        shares, run = _any_run(market, condition)
        return run, literal(find_property(prop, "fractional"), market, shares, False)

    return Entailment(f"for every Λ{f' with {condition}' if condition else ''}, BTA satisfies {prop}", terms)


def implication(stronger: str, weaker: str) -> Entailment:
    def terms(market: Any) -> tuple[Any, Any]:
        from matchproof.smt.axioms import literal
        from matchproof.smt.fractional.market import new_feasible_shares
        from matchproof.smt.terms import both

        shares = new_feasible_shares(market)
        premise = both(shares.constraints, literal(find_property(stronger, "fractional"), market, shares, True))
        return premise, literal(find_property(weaker, "fractional"), market, shares, False)

    return Entailment(f"any real shares that satisfy {stronger} satisfy {weaker}", terms)


def _two_outcomes(market: Any) -> tuple[Any, Any]:
    from matchproof.smt.terms import both, no

    (first, one_run), (second, another) = (_any_run(market, "stepwise-eeet") for _ in range(2))
    return both(one_run, another), no(first.equals(second))


ONE_OUTCOME = Entailment("every Λ with stepwise-eeet gives the same outcome", _two_outcomes)

# Agents 3 to 5 only take back their own shares, which leaves Λ nothing to decide.
MANIPULABLE = market_of("abc cab abc bac cab", "0 0 1/2", "1/2 1/2", "1/2", "0 1/2", "0 0 1/2")
LIAR, LIE = "2", KnownRanking("acb")


def every_bta_is_manipulable(settings: Settings, deep: bool) -> Result:
    from matchproof.smt.fractional.market import SymbolicFractional
    from matchproof.smt.shares import dominates
    from matchproof.smt.solver import Solver
    from matchproof.smt.terms import both, no

    (truth, honest_run), (lie, lying_run) = (
        _any_run(SymbolicFractional(market, market.preferences))
        for market in (MANIPULABLE, MANIPULABLE.with_reports({LIAR: LIE}))
    )
    taste, before, after = MANIPULABLE.preferences[LIAR], truth.bundle(LIAR), lie.bundle(LIAR)
    gains = both(dominates(taste, after, before), no(dominates(taste, before, after)))
    solver = Solver("QF_LRA", honest_run, lying_run)
    always = solver.satisfiable() and not solver.satisfiable([no(gains)])
    return Result(
        "proved" if always else "unknown",
        f"for every Λ, agent {LIAR} gets strictly dominating shares by reporting {' > '.join(LIE)}",
        "smt",
        {"kind": "fractional", "description": "every Λ, by one given market of 5 agents and 3 objects"},
        markets=1,
        details={"market": MANIPULABLE.to_dict()},
    )
