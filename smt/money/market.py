"""The symbolic market with money, and its outcomes."""

from __future__ import annotations

from itertools import product
from typing import Any

import z3

from matchproof.markets.money import MoneyMarket, Trade
from matchproof.smt.symbolic import SymbolicMarket, SymbolicMatching
from matchproof.smt.terms import Term, all_of, both, implies, no, rational, real, same, value_of


class SymbolicMoney(SymbolicMarket):
    """`values[i][j]` is the template's value, or any real number if the values are `unknown`."""

    logic = "QF_LRA"

    def __init__(self, template: MoneyMarket, *, unknown: bool) -> None:
        super().__init__(template, {})
        self.houses = template.houses
        self.pairs = list(product(self.agents, self.houses))
        self.values = {
            trader: {house: real("value") if unknown else rational(value) for house, value in zip(self.houses, row)}
            for trader, row in zip(self.agents, template.matrix("Z3"))
        }

    def equals(self, market: MoneyMarket) -> Term:
        return all_of(self.values[i][j] == rational(market.values[i][j]) for i, j in self.pairs)

    def decode(self, model: Any) -> MoneyMarket:
        rows = [[value_of(model, value) for value in row.values()] for row in self.values.values()]
        return MoneyMarket.of_matrix(self.agents, rows)


class SymbolicTrade:
    """Any matching at any real prices. `paid[i]` is the price of the house that trader i gets, and `enjoyed[i]` its
    value to her."""

    logic = "QF_LIRA"  # the discrete core speaks of integers

    def __init__(self, market: SymbolicMoney) -> None:
        self._matching = SymbolicMatching(market.agents, market.houses)
        self._pairs = market.pairs
        self._floors: dict[object, Any] = {}
        self.gets = self._matching.gets
        self.prices = {house: real("price") for house in market.houses}
        self.paid = {trader: real("paid") for trader in market.agents}
        self.enjoyed = {trader: real("enjoyed") for trader in market.agents}
        self.transfers = {i: self.prices[i] - self.paid[i] for i in market.agents}
        self.payoffs = {i: self.enjoyed[i] + self.transfers[i] for i in market.agents}
        self.constraints = both(
            self._matching.constraints,
            *(no(self.gets[trader, None]) for trader in market.agents),
            *(
                implies(self.gets[i, j], both(self.paid[i] == self.prices[j], self.enjoyed[i] == market.values[i][j]))
                for i, j in market.pairs
            ),
        )

    def floor(self, key: object, amount: Any) -> tuple[Any, Term]:
        """An integer, and the term that makes it the floor of `amount`.

        Properties that give the same key share the integer: Z3 can branch for ever on two floors of one amount.
        """
        if key not in self._floors:
            self._floors[key] = z3.ToReal(z3.Int(str(real("floor"))))
        floor = self._floors[key]
        return floor, both(floor <= amount, amount < floor + 1)

    def same_matching(self, other: SymbolicTrade) -> Term:
        return all_of(same(self.gets[pair], other.gets[pair]) for pair in self._pairs)

    def equals(self, other: Trade | SymbolicTrade) -> Term:
        if isinstance(other, SymbolicTrade):
            matched, prices = self.same_matching(other), other.prices
        else:
            matched, prices = self._matching.equals(other.matching), {j: rational(p) for j, p in other.prices.items()}
        return both(matched, *(price == prices[house] for house, price in self.prices.items()))

    def decode(self, model: Any) -> Trade:
        matching = {trader: str(house) for trader, house in self._matching.decode(model).items()}
        return Trade(matching, {house: value_of(model, price) for house, price in self.prices.items()})
