"""The logic: two sorts of any size, each with one more element that stands for None."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from functools import reduce
from operator import add
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import z3

Term: TypeAlias = Any
Function: TypeAlias = Callable[..., Term]
Facts: TypeAlias = dict[str, Term]
"""Formulas by name."""
Signature: TypeAlias = Mapping[str, tuple[Any, ...]]
"""For each function, the sorts of its arguments and then that of its value."""
Symbols = SimpleNamespace

AGENT, OBJECT = z3.DeclareSort("Agent"), z3.DeclareSort("Object")
TRUTH, WHOLE, REAL = z3.BoolSort(), z3.IntSort(), z3.RealSort()
NOBODY, NOTHING = z3.Const("nobody", AGENT), z3.Const("nothing", OBJECT)
TRUE, FALSE = z3.BoolVal(True), z3.BoolVal(False)
ZERO, ONE = z3.RealVal(0), z3.RealVal(1)
BOUND = "bound_"
"""The names of variables begin with it."""

_depth: ContextVar[int] = ContextVar("depth", default=0)


class NoProof(Exception):
    """Why something cannot be put to a proof for every size."""


class Domain(NamedTuple):
    """What a variable ranges over: the sort of `none`, with that element or without."""

    none: Term
    with_none: bool = False

    @property
    def sort(self) -> Any:
        return self.none.sort()

    @property
    def or_none(self) -> Domain:
        return Domain(self.none, True)

    def has(self, term: Term) -> Term:
        return TRUE if self.with_none else no(term == self.none)


AGENTS, OBJECTS = Domain(NOBODY), Domain(NOTHING)
OPTIONS = OBJECTS.or_none


def symbols(signature: Signature, prefix: str = "") -> Symbols:
    return Symbols(**{name: z3.Function(prefix + name, *sorts) for name, sorts in signature.items()})


def prefixed(prefix: str, facts: Mapping[str, Term]) -> Facts:
    return {f"{prefix}: {name}": fact for name, fact in facts.items()}


def _joined(make: Callable[..., Any], terms: Iterable[Term], neutral: Term, decisive: Term) -> Term:
    """Z3's own `And` and `Or` spend most of their time on coercing arguments."""
    parts = [term for term in terms if term is not neutral]
    if any(part is decisive for part in parts):
        return decisive
    if len(parts) < 2:
        return parts[0] if parts else neutral
    return z3.BoolRef(make(TRUE.ctx_ref(), len(parts), (z3.Ast * len(parts))(*(part.ast for part in parts))))


def both(*terms: Term) -> Term:
    return _joined(z3.Z3_mk_and, terms, TRUE, FALSE)


def either(*terms: Term) -> Term:
    return _joined(z3.Z3_mk_or, terms, FALSE, TRUE)


def no(term: Term) -> Term:
    return FALSE if term is TRUE else TRUE if term is FALSE else z3.BoolRef(z3.Z3_mk_not(TRUE.ctx_ref(), term.ast))


def implies(*terms: Term) -> Term:
    """The last follows from all the others."""
    return either(*map(no, terms[:-1]), terms[-1])


def when(condition: Term, then: Term, otherwise: Term) -> Term:
    if condition is TRUE or condition is FALSE:
        return then if condition is TRUE else otherwise
    if type(then) is type(otherwise) is z3.ExprRef:  # names, which need no coercing
        return z3.ExprRef(z3.Z3_mk_ite(condition.ctx_ref(), condition.ast, then.ast, otherwise.ast))
    return z3.If(condition, then, otherwise)


def substituted(term: Term, old: Sequence[Term], new: Sequence[Term]) -> Term:
    """Z3's own `substitute` spends most of its time on checking arguments."""
    if not old or term is TRUE or term is FALSE or isinstance(term, z3.IntNumRef):
        return term
    arrays = ((z3.Ast * len(old))(*(each.ast for each in terms)) for terms in (old, new))
    kind = z3.BoolRef if isinstance(term, z3.BoolRef) else z3.ArithRef if isinstance(term, z3.ArithRef) else z3.ExprRef
    return kind(z3.Z3_substitute(term.ctx_ref(), term.ast, len(old), *arrays), term.ctx)


def filled(body: Term, terms: Sequence[Term]) -> Term:
    """The body of a quantifier, with these for its variables, the last of which comes first."""
    array = (z3.Ast * len(terms))(*(term.ast for term in terms))
    return z3.BoolRef(z3.Z3_substitute_vars(body.ctx_ref(), body.ast, len(terms), array))


def bound(domains: Iterable[Domain], body: Function) -> tuple[list[Term], Term]:
    """Variables, and the body at them. They are numbered by depth, so that an inner one never captures an outer."""
    variables = [z3.Const(f"{BOUND}{k}", domain.sort) for k, domain in enumerate(domains, _depth.get())]
    token = _depth.set(_depth.get() + len(variables))
    try:
        return variables, body(*variables)
    finally:
        _depth.reset(token)


def every(*domains_and_body: Any) -> Term:
    """As in `every(AGENTS, OPTIONS, lambda i, a: ...)`."""
    *domains, body = domains_and_body
    variables, term = bound(domains, body)
    return z3.ForAll(variables, implies(*map(Domain.has, domains, variables), term))


def some(*domains_and_body: Any) -> Term:
    *domains, body = domains_and_body
    variables, term = bound(domains, body)
    return z3.Exists(variables, both(*map(Domain.has, domains, variables), term))


def changed(function: Function, at: Term, value: Term) -> Function:
    """The function with another value at one place."""
    return lambda place: when(place == at, value, function(place))


def constant(value: Term) -> Function:
    return lambda *_: value


def added(terms: Iterable[Term]) -> Term:
    """cvc5 refuses the sum of one term that Z3's own `Sum` would make."""
    return reduce(add, terms)


def whole(number: int) -> Term:
    return z3.IntVal(number)


def count(condition: Term) -> Term:
    if condition is TRUE or condition is FALSE:
        return _COUNTS[condition is TRUE]
    return z3.ArithRef(z3.Z3_mk_ite(condition.ctx_ref(), condition.ast, _COUNTS[1].ast, _COUNTS[0].ast))


_COUNTS = whole(0), whole(1)
