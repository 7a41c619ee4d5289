"""Unknown lists and an unknown matching, both of a fixed prefix and period."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import lcm
from typing import Any

from matchproof.markets.horizon.matching import HorizonMatching
from matchproof.markets.horizon.periodic import Periodic, folded
from matchproof.smt.symbolic import SymbolicMarket
from matchproof.smt.terms import Term, all_of, any_of, at_most_one, boolean, both, exactly_one, implies, is_true, same


class SymbolicHorizon(SymbolicMarket):
    @property
    def offsets(self) -> range:
        return range(-self.template.lifespan, self.template.lifespan + 1)

    def prefers(self, agent: int, offset: int, other: int) -> Term:
        """Whether her list puts the object at `offset` above the one at `other`."""
        ranking = self.reports[str(folded(agent, self.template.prefix, self.template.period))]
        better, worse = (str(d) if d else None for d in (offset, other))
        if better not in ranking.items:
            return False
        if worse not in ranking.items:
            return True if better is None else ranking.prefers(better, None)
        return ranking.prefers(better, worse)

    def begins(self, agent: int, best: Sequence[int]) -> Term:
        """Her choices begin with these offsets."""
        rest = [(best[-1], offset) for offset in self.offsets if offset not in best] if best else []
        return all_of(self.prefers(agent, *pair) for pair in [*pairwise(best), *rest])


class SymbolicPeriodicMatching:
    """Any individually rational matching with the prefix and the period that the template's `candidates` give.

    `prefix` and `period` are those that it shares with the market.
    """

    logic = "QF_FD"

    def __init__(self, market: SymbolicHorizon) -> None:
        self.market, template = market, market.template
        self.shape: tuple[int, int] = template.candidates
        self.prefix, self.period = max(template.prefix, self.shape[0]), lcm(template.period, self.shape[1])
        self._agents = range(1, sum(self.shape) + 1)
        self._gets = {(i, d): self.unknown(i, d) for i in self._agents for d in market.offsets if i + d >= 1}
        self._envies: dict[tuple[int, int], Term] = {}

    def unknown(self, agent: int, offset: int) -> Term:
        return boolean("gets")

    def gets(self, agent: int, offset: int) -> Term:
        return agent >= 1 and self._gets.get((folded(agent, *self.shape), offset), False)

    def buyers(self, item: int) -> list[Term]:
        return [self.gets(item - offset, offset) for offset in self.market.offsets]

    def envies(self, agent: int, offset: int) -> Term:
        key = folded(agent, self.prefix, self.period), offset
        if key not in self._envies:
            market = self.market
            self._envies[key] = any_of(
                both(self.gets(agent, d), market.prefers(agent, offset, d)) for d in market.offsets
            )
        return self._envies[key]

    @property
    def constraints(self) -> Term:
        market = self.market
        agents = range(1, self.prefix + self.period + 1)
        return both(
            *(exactly_one(self.gets(agent, d) for d in market.offsets) for agent in self._agents),
            *(at_most_one(self.buyers(item)) for item in range(1, sum(self.shape) + market.template.lifespan + 1)),
            *(
                implies(self.gets(agent, d), market.prefers(agent, d, 0))
                for agent in agents
                for d in market.offsets
                if d
            ),
        )

    def equals(self, other: HorizonMatching | SymbolicPeriodicMatching) -> Term:
        if isinstance(other, SymbolicPeriodicMatching):
            return all_of(same(term, other.gets(*key)) for key, term in self._gets.items())
        fits = other.prefix <= self.shape[0] and not self.shape[1] % other.period
        return fits and all_of(self.gets(agent, other.offsets[agent]) for agent in self._agents)

    def decode(self, model: Any) -> HorizonMatching:
        chosen = dict(key for key, term in self._gets.items() if is_true(model, term))
        return HorizonMatching(Periodic.tabulate(chosen.__getitem__, *self.shape))
