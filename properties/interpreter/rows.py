"""Linear conditions on the shares that a mechanism gives at numbered profiles."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import msgspec

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import named
from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.markets.rankings import Item

Variable = tuple[int, str | None, str | None]
"""A profile, an agent and an item, for her share of it; or a profile, None and a matching, for its chance."""
Sum = list[tuple[Variable, Q]]
Relation = Literal["<=", "<", "="]


class Linear(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The sum of the weighted `terms` stands in this relation to `bound`."""

    terms: tuple[tuple[Variable, Q], ...]
    relation: Relation
    bound: Q

    def negated(self) -> Linear:
        assert self.relation != "="
        terms = tuple((variable, -weight) for variable, weight in self.terms)
        return Linear(terms, "<" if self.relation == "<=" else "<=", -self.bound)

    def inequalities(self) -> tuple[Linear, ...]:
        """Itself, or the two halves of an equation."""
        if self.relation != "=":
            return (self,)
        return Linear(self.terms, "<=", self.bound), Linear(self.terms, "<", self.bound).negated()

    def holds(self, values: Mapping[Variable, Q]) -> bool:
        gap = self.bound - sum((weight * values.get(variable, ZERO) for variable, weight in self.terms), ZERO)
        return bool(gap == 0 if self.relation == "=" else gap > 0 if self.relation == "<" else gap >= 0)

    def __str__(self) -> str:
        def side(sign: int, constant: Q) -> str:
            parts = [_term(variable, sign * weight) for variable, weight in self.terms if sign * weight > 0]
            return " + ".join([*parts, *([str(constant)] if constant > 0 else [])]) or "0"

        return f"{side(1, -self.bound)} {self.relation} {side(-1, self.bound)}"


def _term(variable: Variable, weight: Q) -> str:
    profile, agent, item = variable
    what = f"draws {item}" if agent is None else f"{agent}: {named(item)}"
    return f"{'' if weight == 1 else f'{weight}*'}P{profile + 1}[{what}]"


Clause = tuple[Linear, ...]
"""At least one of these holds. Only a clause of one may be an equation."""
Clauses = Iterator[Clause]


def related(left: Sum, relation: Relation, right: Sum | Q = ZERO, *, plus: Q = ZERO) -> Linear:
    """`left` compared with `right` + `plus`, in the one form that files hold."""
    weights: dict[Variable, Q] = {}
    for sign, terms in ((ONE, left), (-ONE, right if isinstance(right, list) else [])):
        for variable, weight in terms:
            weights[variable] = weights.get(variable, ZERO) + sign * weight
    ordered = sorted(filter(weights.__getitem__, weights), key=lambda v: (v[0], v[1] or "", v[2] or ""))
    bound = plus if isinstance(right, list) else right + plus
    return Linear(tuple((variable, weights[variable]) for variable in ordered), relation, bound)


@dataclass(frozen=True)
class Shares:
    """The unknown shares at one profile. None is an item too: having nothing."""

    number: int
    market: AllocationMarket

    @property
    def items(self) -> tuple[Item, ...]:
        return (*self.market.objects, None)

    def of(self, agent: str, items: Iterable[Item]) -> Sum:
        return [((self.number, agent, item), ONE) for item in items]

    def given_out(self, item: str) -> Sum:
        return [((self.number, agent, item), ONE) for agent in self.market.agents]
