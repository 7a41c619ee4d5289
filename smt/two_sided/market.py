"""The symbolic two-sided market, and its matchings."""

from __future__ import annotations

from collections.abc import Mapping

from matchproof.markets.rankings import Item
from matchproof.markets.two_sided import Partners, TwoSidedMarket
from matchproof.smt.symbolic import SymbolicMarket, SymbolicMatching, SymbolicRanking
from matchproof.smt.terms import Term, no

Choice = Mapping[Item, Term]
"""For each partner, and None: whether an agent has it. One that is left out is not had."""
Match = Mapping[str, Choice]
"""A choice for each worker and each firm."""


class SymbolicTwoSided(SymbolicMarket):
    def __init__(self, template: TwoSidedMarket, reports: Mapping[str, SymbolicRanking]) -> None:
        super().__init__(template, reports)
        self.workers, self.status_quo = template.agents, template.status_quo
        self.firms = self.objects = template.firms
        self.own = template.partners(template.status_quo)

    @property
    def status_quo_match(self) -> Match:
        return known_match(self.own)


def known_match(partners: Partners) -> Match:
    return {name: {partner: True} for name, partner in partners.items()}


class TwoSidedMatching(SymbolicMatching):
    def __init__(self, market: SymbolicTwoSided) -> None:
        super().__init__(market.agents, market.firms)
        self.match: dict[str, dict[Item, Term]] = {
            worker: {item: self.gets[worker, item] for item in self.items} for worker in self.agents
        }
        for firm in self.objects:
            self.match[firm] = {worker: self.gets[worker, firm] for worker in self.agents}
            self.match[firm][None] = no(self.taken[firm])

    def options(self, name: str) -> dict[Item, Term]:
        return self.match[name]
