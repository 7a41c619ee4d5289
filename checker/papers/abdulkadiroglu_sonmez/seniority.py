"""Theorem 2, which is about every efficient, individually rational and strategy-proof mechanism."""

from __future__ import annotations

from dataclasses import replace
from math import perm, prod
from typing import Any, ClassVar

from matchproof.checker.impossibility.proofs import Reports, stored_reports, with_stored_reports
from matchproof.checker.lemmas import Lemma
from matchproof.checker.papers.judge import holds
from matchproof.checker.witness import Witness
from matchproof.markets.display import Arrow, Diagram, counted, in_words, named
from matchproof.markets.housing import HousingMarket
from matchproof.markets.outcomes import Matching
from matchproof.markets.text import Text
from matchproof.mechanisms.trading_cycles.houses import ttc

AXIOMS = ("individually-rational", "pareto-efficient", "strategy-proof")
_ADJECTIVES = dict(zip(AXIOMS, ("individually rational", "efficient", "strategy-proof")))


class Rival(Witness, frozen=True, tag="rival-mechanism"):
    """A mechanism with the three axioms, as a `table` of all profiles. At the stored profile it beats TTC for `agent`,
    and it never does worse than TTC for anyone who is senior to her."""

    agent: str
    short_lists: bool
    table: list[tuple[Reports, dict[str, str | None]]]
    axioms: ClassVar[tuple[str, ...]] = AXIOMS

    def _is_whole(self, market: HousingMarket, profiles: list[tuple[tuple[str, ...], ...]]) -> bool:
        """Whether the table has each profile once. A short list has any types of house, a tenant's own among them."""
        types = len(set(map(market.type_of, market.houses)))
        lengths = range(types + 1) if self.short_lists else [types]
        for profile in profiles:
            for agent, listed in zip(market.agents, profile):
                has_own = agent not in market.tenants or market.type_of(market.tenants[agent]) in listed
                if len(listed) not in lengths or not has_own:
                    return False
        any_list, without_own = (sum(perm(among, length) for length in lengths) for among in (types, max(types - 1, 0)))
        counts = (any_list - without_own if agent in market.tenants else any_list for agent in market.agents)
        return len(set(profiles)) == len(profiles) == prod(counts)

    def confirms(self, market: HousingMarket, outcome: Matching) -> bool:
        rows: list[tuple[Any, Any]] = [
            (with_stored_reports(market, reports), market.read_outcome({"matching": matching}))
            for reports, matching in self.table
        ]
        profiles = [_lists(there) for there, _ in rows]
        if not self._is_whole(market, profiles) or self.agent not in market.agents or outcome != ttc(market):
            return False
        table = {profile: matching for profile, (_, matching) in zip(profiles, rows)}
        reports = [set(own) for own in zip(*profiles)]
        seniors = market.order[: market.order.index(self.agent)]
        for profile, (there, matching) in zip(profiles, rows):
            if not all(holds(name, there, matching) for name in self.axioms if name != "strategy-proof"):
                return False
            if any(there.tastes[senior].prefers(ttc(there)[senior], matching[senior]) for senior in seniors):
                return False
            for place, liar in enumerate(market.agents):
                lies = (table[*profile[:place], lie, *profile[place + 1 :]][liar] for lie in reports[place])
                gains = any(there.tastes[liar].prefers(house, matching[liar]) for house in lies)
                if gains and "strategy-proof" in self.axioms:
                    return False
        return market.tastes[self.agent].prefers(table[_lists(market)][self.agent], outcome[self.agent])

    def _gets(self, market: HousingMarket) -> str:
        return named(
            next(matching for reports, matching in self.table if reports == stored_reports(market))[self.agent]
        )

    def describe(self, market: HousingMarket, outcome: Matching) -> str:
        first = self.agent == market.order[0]
        seniors = "Nobody is senior to her" if first else "Nobody who is senior to her ever does worse than under TTC"
        axioms = in_words(_ADJECTIVES[name] for name in self.axioms)
        return Text(
            "The witness lists a mechanism at all {:words} of this market. It is {:words}, and here it gives {} "
            "{}, which she prefers to {} from TTC. {:words}.",
            counted(len(self.table), "profile"),
            axioms,
            self.agent,
            self._gets(market),
            outcome[self.agent],
            seniors,
        )

    def picture(self, market: HousingMarket, outcome: Matching) -> Diagram:
        held, better = f"TTC: {named(outcome[self.agent])}", f"rival: {self._gets(market)}"
        arrows = [Arrow(self.agent, held, style="held"), Arrow(self.agent, better, "prefers")]
        return Diagram(
            [held, self.agent, better], arrows, "line", f"{self.agent} gains, and no senior agent ever loses"
        )


class ManipulableRival(Rival, frozen=True, tag="rival-mechanism"):
    axioms: ClassVar[tuple[str, ...]] = AXIOMS[:2]


def _lists(market: HousingMarket) -> tuple[tuple[str, ...], ...]:
    return tuple(tuple(market.reports[agent]) for agent in market.agents)


_RESPECTS = "mechanism that ever beats TTC for an agent sometimes does worse than TTC for a senior one"
SENIORITY = Lemma(
    "ttc-respects-seniority",
    "housing",
    f"an efficient, individually rational, strategy-proof {_RESPECTS}",
    lambda market, trial: iter(()),
    premise="some such mechanism beats TTC for somebody",
    witnesses=(Rival,),
)
WITHOUT_INCENTIVES = replace(
    SENIORITY,
    name="ttc-respects-seniority-foil",
    text=f"an efficient, individually rational {_RESPECTS}",
    witnesses=(ManipulableRival,),
)
