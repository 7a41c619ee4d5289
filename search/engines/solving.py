"""The Z3 driver: a statement's queries on one shape, with every model replayed through the plain definitions."""

from __future__ import annotations

from functools import partial

from matchproof.checker.replay import evidence_for
from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.search.engines.exhaustive import failures_on
from matchproof.search.runtime.settings import Settings
from matchproof.search.runtime.tally import Tally
from matchproof.search.scopes.scope import Scope, Shape
from matchproof.search.statements.queries import refining
from matchproof.search.statements.statement import Statement
from matchproof.smt.solver import Disagreement, has_model, solve, solving
from matchproof.smt.terms import restart_names


def solve_shape(statement: Statement, scope: Scope, shape: Shape, settings: Settings) -> Tally:
    """Decide the statement on a shape. `premise_met` counts only the one market that Z3 exhibited."""
    if not shape.count():
        return Tally()
    restart_names()
    met = False
    with solving(settings.deadline, second_opinion=settings.cross_check), refining():
        for query in statement.queries(scope, shape):
            allows = partial(has_model, query.logic, query.premise, refine=query.refine)
            if not met and not allows():
                if query.always_met:
                    raise Disagreement(f"the encoding of “{statement.text}” admits no outcome at all")
                continue
            met = met or query.meets is True or allows(query.meets)
            if query.violation is False:
                continue
            if (model := solve(query.logic, query.premise, query.violation, refine=query.refine)) is not None:
                market = query.market.decode(model)
                failure = (
                    query.failure(market, model) if query.failure else next(failures_on(statement, market, scope), None)
                )
                if failure is None:
                    raise Disagreement(
                        f"Z3 refutes “{statement.text}”, but the definitions do not, on {market.to_dict()}"
                    )
                return Tally(evidence=evidence_for(statement, market, failure))
    return Tally(covered=Q(shape.count()), premise_met=ONE if met else ZERO, runs=1)
