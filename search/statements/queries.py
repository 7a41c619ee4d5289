"""What a statement asks of Z3 on one shape."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from inspect import signature
from typing import Any

import z3

from matchproof.evidence.assertions import Failure
from matchproof.markets.errors import InputError, shown
from matchproof.mechanisms.own.functions import MechanismFault, drained
from matchproof.mechanisms.registry import Mechanism
from matchproof.properties.registry import Property
from matchproof.search.scopes.scope import Scope, Shape
from matchproof.smt import incentives
from matchproof.smt.registry import encoding_of, logic_of
from matchproof.smt.symbolic import SymbolicRanking
from matchproof.smt.terms import Term, all_of, both


@dataclass(frozen=True)
class Query:
    """A model of `premise` and `violation` together is a counterexample.

    `premise` includes the constraints of the symbolic `market`. If `always_met`, a premise with no model is a broken
    encoding. `meets` is what else a market needs to count as meeting the statement's premise. `failure(market, model)`
    confirms a model by the plain definitions; by default the statement is examined on the decoded market.
    """

    logic: str
    market: Any
    premise: Term
    violation: Term
    always_met: bool = False
    failure: Callable[[Any, Any], Failure | None] | None = None
    meets: Term = True


def symbolic_market(scope: Scope, shape: Shape) -> tuple[Any, Term]:
    """The shape's symbolic market, and its constraints together with the scope's own."""
    encoding = encoding_of(scope.kind)
    assert encoding is not None
    market = encoding.market(shape.template, shape.rankings(SymbolicRanking), scope.real)
    return market, both(market.constraints, _own_constraints(scope, market))


def _own_constraints(scope: Scope, market: Any) -> Term:
    if scope.constraints is None:
        return True
    try:
        terms = scope.constraints(market, read=_listed, noun="constraints")
    except MechanismFault as fault:
        raise InputError(fault.detail) from fault
    if not all(isinstance(term, bool | z3.BoolRef) for term in terms):
        raise InputError(f"constraints: expected Z3 formulas, got {shown(terms)}")
    return all_of(terms)


def _listed(given: Any) -> list[Any]:
    """What a generator returns counts as much as what it yields."""
    if isinstance(given, bool | z3.ExprRef) or given is None:
        return [given]
    terms, returned = drained(iter(given))
    return terms if returned is None else [*terms, *_listed(returned)]


def scope_logic(scope: Scope, *symbolic: Any) -> str:
    """A user's own constraints may use any theory."""
    return "ALL" if scope.constraints else logic_of(*symbolic)


def can_encode_check(mechanism: Mechanism, prop: Property) -> bool:
    encoding = encoding_of(mechanism.kind)
    if encoding is None or mechanism.name not in encoding.mechanisms:
        return False
    if not set(mechanism.chosen) <= set(signature(encoding.mechanisms[mechanism.name]).parameters):
        return False
    if prop.of_mechanism:
        return prop.name in incentives.ENCODED and not prop.premise
    return prop.name in encoding.properties and bool(encoding.properties[prop.name].premise or not prop.premise)


def check_queries(mechanism: Mechanism, prop: Property, scope: Scope, shape: Shape) -> Iterator[Query]:
    encoding = encoding_of(scope.kind)
    assert encoding is not None
    relation = partial(encoding.mechanisms[mechanism.name], **mechanism.chosen)
    market, constraints = symbolic_market(scope, shape)
    outcome = encoding.outcome(market)
    run = both(constraints, outcome.constraints, relation(market, outcome))
    query = partial(Query, scope_logic(scope, market, outcome), market, always_met=scope.constraints is None)
    if not prop.of_mechanism:
        encoded = encoding.properties[prop.name]
        yield query(run, encoded.fails(market, outcome), meets=encoded.premise(market) if encoded.premise else True)
        return
    for second_run, violation in incentives.violations(prop.name, market, outcome, relation, encoding.outcome):
        yield query(both(run, second_run), violation)
