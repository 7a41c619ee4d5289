"""All that the proofs take on trust about finite sets and sums.

Each schema gives a formula that is true in every finite market, whatever its arguments are. Those that take a `name`
also name a witness, so they are true for some value of that new symbol; `Argument` sees to it that it is new.
`onto` and `reordering` give a premise and a conclusion apart, and `Argument` makes the premise an obligation.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256

import z3

from matchproof.smt.every_size.logic import (
    BOUND,
    REAL,
    TRUTH,
    WHOLE,
    Domain,
    Function,
    Term,
    added,
    both,
    every,
    implies,
    no,
    some,
    when,
)


def least(name: str, domain: Domain, member: Function, key: Function) -> tuple[Term, Term]:
    """A set that has a member has one whose key is least."""
    first = z3.Const(name, domain.sort)
    is_least = both(domain.has(first), member(first))
    return first, every(domain, lambda k: implies(member(k), both(is_least, key(first) <= key(k))))


def least_for_each(name: str, index: Domain, domain: Domain, member: Function, key: Function) -> tuple[Function, Term]:
    """The same for a set and a key that depend on an index."""
    first = z3.Function(name, index.sort, domain.sort)

    def is_least(i: Term, k: Term) -> Term:
        return both(domain.has(first(i)), member(i, first(i)), key(i, first(i)) <= key(i, k))

    return first, every(index, domain, lambda i, k: implies(member(i, k), is_least(i, k)))


def ceiling(name: str, domain: Domain, amount: Function) -> tuple[Term, Term]:
    """Some whole number exceeds the size of each amount in a table."""
    top = z3.Const(name, WHOLE)
    return top, every(domain, domain, lambda i, j: both(amount(i, j) < top, -amount(i, j) < top))


def _maps_into_itself(domain: Domain, member: Function, image: Function) -> Term:
    return every(domain, lambda k: implies(member(k), both(domain.has(image(k)), member(image(k)))))


def permutes(domain: Domain, member: Function, image: Function) -> Term:
    """The map sends the set into itself, and no two members to one."""
    one_to_one = every(domain, domain, lambda j, k: implies(member(j), member(k), image(j) == image(k), j == k))
    return both(_maps_into_itself(domain, member, image), one_to_one)


def onto(name: str, domain: Domain, member: Function, image: Function, target: Term) -> tuple[Term, Term, Term]:
    """A one-to-one map of a set into itself is onto: a target in the set is the image of some member."""
    source = z3.Const(name, domain.sort)
    reached = both(domain.has(source), member(source), image(source) == target)
    return source, permutes(domain, member, image), implies(domain.has(target), member(target), reached)


def cycle(name: str, domain: Domain, member: Function, image: Function) -> tuple[tuple[Function, Function], Term]:
    """A map of a nonempty set into itself has a cycle: a nonempty part on which it has an inverse."""
    on = z3.Function(f"{name}_has", domain.sort, TRUTH)
    back = z3.Function(f"{name}_back", domain.sort, domain.sort)

    def goes_round(k: Term) -> Term:
        return both(domain.has(k), member(k), on(image(k)), on(back(k)), back(image(k)) == k, image(back(k)) == k)

    found = both(some(domain, on), every(domain.or_none, lambda k: implies(on(k), goes_round(k))))
    return (on, back), implies(some(domain, member), _maps_into_itself(domain, member, image), found)


@dataclass(frozen=True, eq=False)
class Total:
    """The sum of `body`, with each member of the `domain` for `place`. To the solver it is only the constant `term`."""

    domain: Domain
    place: Term
    body: Term
    term: Term

    def at(self, member: Term) -> Term:
        return z3.substitute(self.body, (self.place, member))


TOTALS: dict[str, Total] = {}
"""By the name of the constant, which is made from the text of the sum."""


class OpenSum(Exception):
    """A sum depends on a quantified variable, so no one constant can stand for it."""


def total(domain: Domain, amount: Function) -> Total:
    place = z3.Const("summed", domain.sort)
    body = amount(place)
    body = z3.ToReal(body) if body.sort() == WHOLE else body
    text = body.sexpr()
    if BOUND in text or "total_" in text:
        raise OpenSum
    name = f"total_{sha256(f'{domain.sort} {domain.with_none} {text}'.encode()).hexdigest()[:32]}"
    return TOTALS.setdefault(name, Total(domain, place, body, z3.Const(name, REAL)))


def adding(weighted: Sequence[tuple[int, Total]], apart: Term | None = None) -> Term:
    """If a combination of summands is nowhere negative, nor is that of the sums. One term may be kept `apart`."""
    domain = weighted[0][1].domain
    if any(
        not (each.domain.none.eq(domain.none) and each.domain.with_none == domain.with_none) for _, each in weighted
    ):
        raise ValueError("the sums range over different sets")

    def combined(k: Term) -> Term:
        return added([weight * each.at(k) for weight, each in weighted])

    sums = added([weight * each.term for weight, each in weighted])
    if apart is None:
        return implies(every(domain, lambda k: combined(k) >= 0), sums >= 0)
    others = every(domain, lambda k: implies(no(k == apart), combined(k) >= 0))
    return implies(domain.has(apart), others, sums >= combined(apart))


def reordering(
    domain: Domain, member: Function, image: Function, amount: Function
) -> tuple[tuple[Total, Total], Term, Term]:
    """Permuting a set does not change a sum over it."""
    plain = total(domain, lambda k: when(member(k), amount(k), z3.RealVal(0)))
    permuted = total(domain, lambda k: when(member(k), amount(image(k)), z3.RealVal(0)))
    return (plain, permuted), permutes(domain, member, image), plain.term == permuted.term
