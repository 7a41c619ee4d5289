"""What a statement asks of Z3 on one shape."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import z3

from matchproof.checker.assertions import Failure
from matchproof.logic.vocabulary import MOVING, RESHAPING
from matchproof.markets.errors import InputError, shown
from matchproof.mechanisms.registry import Mechanism
from matchproof.properties.registry import Property
from matchproof.search.scopes.scope import Scope, Shape
from matchproof.smt.axioms import Encoder, has_relation, is_encoded
from matchproof.smt.registry import encoding_of, logic_of
from matchproof.smt.solver import Refine
from matchproof.smt.symbolic import SymbolicRanking
from matchproof.smt.terms import Term, all_of, both, disguised
from matchproof.smt.users_terms import adopted
from matchproof.usercode.functions import MechanismFault, OwnFunction, drained

REFINING = ContextVar("refining", default=False)
"""Whether queries may leave instances of a quantifier to `Query.refine`. A script for another solver may not."""


@contextmanager
def refining() -> Iterator[None]:
    token = REFINING.set(True)
    try:
        yield
    finally:
        REFINING.reset(token)


@dataclass(frozen=True)
class Query:
    """A model of `premise` and `violation` together is a counterexample.

    `premise` includes the constraints of the symbolic `market`. If `always_met`, a premise with no model is a broken
    encoding. `meets` is what else a market needs to count as meeting the statement's premise. `failure(market, model)`
    confirms a model by the plain definitions; by default the statement is examined on the decoded market.
    `refine` is for `Solver`.
    """

    logic: str
    market: Any
    premise: Term
    violation: Term
    always_met: bool = False
    failure: Callable[[Any, Any], Failure | None] | None = None
    meets: Term = True
    refine: Refine | None = None


def symbolic_market(scope: Scope, shape: Shape) -> tuple[Any, Term]:
    """The shape's symbolic market, and its constraints together with the scope's own."""

    def build() -> Any:
        return encoding_of(scope.kind).market(shape.template, shape.rankings(SymbolicRanking), scope.real)

    if scope.constraints is None:
        market = build()
        return market, market.constraints
    with disguised() as names:
        twin = build()
        ours = dict(names)
        own = _own_constraints(scope.constraints, twin)
    market = build()
    return market, both(market.constraints, adopted(own, ours))


def _own_constraints(constraints: OwnFunction, market: Any) -> Term:
    try:
        terms = constraints(market, read=_listed, noun="constraints")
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


def suits_relations(scope: Scope) -> bool:
    """The relations of mechanisms are written for one seat an object, and no further constraint."""
    return scope.flags.get("capacity", 1) == 1 and not scope.further_constraints


def can_encode_check(mechanism: Mechanism, prop: Property, scope: Scope) -> bool:
    reshapes = prop.definition is not None and prop.definition.uses(RESHAPING)
    return (
        has_relation(mechanism.kind, mechanism.name, mechanism.chosen)
        and suits_relations(scope)
        and is_encoded(prop)
        and not (reshapes and scope.domains.restricted)
        and not (scope.domains.ties and prop.definition is not None and prop.definition.uses(MOVING))
    )


def check_queries(mechanism: Mechanism, prop: Property, scope: Scope, shape: Shape) -> Iterator[Query]:
    encoding = encoding_of(scope.kind)
    relation = partial(encoding.mechanisms[mechanism.name], **mechanism.chosen)
    market, constraints = symbolic_market(scope, shape)
    outcome, encoder = encoding.outcome(market), Encoder(market, refining=REFINING.get(), mechanism=relation)
    run = both(constraints, outcome.constraints, relation(market.with_ties_broken(), outcome))
    meets = encoder.premise(prop, outcome)
    ways = encoder.violations(prop, outcome) if prop.of_mechanism else [(True, encoder.literal(prop, outcome, False))]
    # The last query has no violation. It shows that there are markets, also where the axiom has no instance.
    for further_runs, violation in chain(ways, [(True, False)] if prop.of_mechanism else []):
        logic, always_met = scope_logic(scope, market, outcome, encoder), scope.constraints is None
        yield Query(
            logic, market, both(run, further_runs), violation, always_met, meets=meets, refine=encoder.refinements
        )
