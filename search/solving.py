"""The Z3 driver: a statement's queries on one shape, with every model replayed through the plain definitions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from inspect import signature
from typing import Any

import z3

from matchproof.markets.errors import InputError, shown
from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.mechanisms.own.functions import MechanismFault, drained
from matchproof.mechanisms.registry import Mechanism
from matchproof.properties.registry import Property
from matchproof.search.replay import evidence_for
from matchproof.search.scope import Scope, Shape
from matchproof.search.settings import Settings
from matchproof.search.statements import Failure, Statement
from matchproof.search.walking import Tally, failures_on
from matchproof.smt import incentives
from matchproof.smt.registry import encoding_of, logic_of
from matchproof.smt.solver import Disagreement, Solver, solving
from matchproof.smt.symbolic import SymbolicRanking
from matchproof.smt.terms import Term, all_of, both, restart_names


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


def solve_shape(statement: Statement, scope: Scope, shape: Shape, settings: Settings) -> Tally:
    """Decide the statement on a shape. `premise_met` counts only the one market that Z3 exhibited."""
    if not shape.count():
        return Tally()
    restart_names()
    met = False
    with solving(settings.deadline, second_opinion=settings.cross_check):
        for query in statement.queries(scope, shape):
            if not met and not Solver(query.logic, query.premise).satisfiable():
                if query.always_met:
                    raise Disagreement(f"the encoding of “{statement.text}” admits no outcome at all")
                continue
            met = met or query.meets is True or Solver(query.logic, query.premise, query.meets).satisfiable()
            solver = Solver(query.logic, query.premise, query.violation)
            if solver.satisfiable():
                model = solver.model()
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
