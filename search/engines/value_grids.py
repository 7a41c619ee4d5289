"""Putting a whole grid of values to Z3 at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matchproof.markets.money import MoneyMarket
from matchproof.markets.numbers import ONE
from matchproof.search.runtime.settings import Settings
from matchproof.search.runtime.tally import Step, Tally
from matchproof.search.runtime.tasks import Engine
from matchproof.search.scopes.money import MoneyScopes, is_sale, value_grid
from matchproof.search.scopes.scope import Scope, Shape
from matchproof.search.statements.statement import Statement


def takes(statement: Statement, scope: Scope) -> bool:
    plain = isinstance(scope.scope_kind, MoneyScopes) and not (scope.real or scope["nonlinear"] or scope.constraints)
    return plain and not is_sale(scope) and statement.can_encode(scope)


def _solve_grid(
    statement: Statement, scope: Scope, shape: Shape, trail: Sequence[Step], floor: int, budget: int, settings: Settings
) -> Tally:
    """One query settles a size's whole grid. It is put with the first template, whose values are all zero; a proof
    needs every template's tally, so it cannot end without that one."""
    assert isinstance(shape.template, MoneyMarket)
    if any(any(row.values()) for row in shape.template.values.values()):
        return Tally(covered=ONE)
    from matchproof.search.engines.solving import solve_shape
    from matchproof.smt.terms import any_of, rational

    def on_grid(market: Any) -> list[Any]:
        return [any_of(market.values[i][j] == rational(point) for point in value_grid(scope)) for i, j in market.pairs]

    return solve_shape(statement, scope.changed(real=True, constraints=on_grid), shape, settings)


WHOLE_GRID = Engine("smt", _solve_grid, batch=1024)
