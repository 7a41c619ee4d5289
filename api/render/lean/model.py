"""Markets, outcomes and rankings as Lean values, and the definitions that give them their meaning."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import groupby
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from matchproof.logic.vocabulary import REPORTS, RESHAPING
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.domains import Domains
from matchproof.markets.feasible import CycleCap
from matchproof.markets.features import Feature
from matchproof.markets.fractional import FractionalMarket
from matchproof.markets.market import Market
from matchproof.markets.numbers import Q
from matchproof.markets.outcomes import Matching, Outcome
from matchproof.markets.rankings import Item, Ranking
from matchproof.render.lean.names import refusal

_KEYS = {
    "housing": {"agents", "houses", "preferences", "tenants", "order", "max_cycle"},
    "priority": {"agents", "schools", "preferences", "capacities", "priorities"},
    "fractional": {"agents", "objects", "preferences", "endowments", "floors", "ceilings"},
    "two-sided": {"worker_order", "firm_order", "workers", "firms", "status_quo", "capacities", "responsive"},
    "roommates": {"agents", "preferences"},
}
"""The kinds that have a translation, each with the keys of its JSON form that have one."""
_MOST_NAMES = 40
_MOST_LISTED = 1000


def translatable(market: Market) -> AllocationMarket:
    if market.kind not in _KEYS:
        raise refusal(f"{market.kind} markets have no translation")
    if others := sorted(market.to_dict().keys() - _KEYS[market.kind] - {"kind", "groups"}):
        raise refusal(f'the market has "{others[0]}", which has no translation')
    assert isinstance(market, AllocationMarket)
    if len(market.agents) + len(market.objects) > _MOST_NAMES:
        raise refusal(f"the market has more than {_MOST_NAMES} agents and objects")
    return market


def listed(terms: Iterable[str]) -> str:
    return f"[{', '.join(terms)}]"


class Model:
    """The names of one market serve those that are derived from it. With `shares`, every outcome is a table of them."""

    def __init__(self, market: AllocationMarket, domains: Domains, *, shares: bool) -> None:
        self.market, self.domains, self.shares = market, domains, shares
        self.likely: list[Matching] = []
        """Matchings that Lean tries first, wherever it looks for one."""
        self._has_limits = bool(market.limits())
        self._declared: dict[str, str] = {}
        self._agents = self._declare(market.agents, "agent")
        self._objects = self._agents if self.has(Feature.ROOMMATES) else self._declare(market.objects, "object")

    def has(self, feature: Feature) -> bool:
        return feature in self.market.features

    def _declare(self, names: Sequence[str], noun: str) -> dict[Item, str]:
        """A name such as h1 stays. Any other is numbered, so that none can be a word of Lean's."""
        found: dict[Item, str] = {None: ".nothing"}
        for place, name in enumerate(names, 1):
            is_kept = re.fullmatch("[A-Za-z][0-9]*", name) and name not in self._declared
            word = name if is_kept else f"{noun}{place}"
            self._declared[word] = word if is_kept else f"{word} -- {json.dumps(name)}"
            found[name] = f".{word}"
        return found

    def agent(self, name: Item) -> str:
        return self._agents[name]

    def item(self, name: Item) -> str:
        return self._objects[name]

    def player(self, name: Item) -> str:
        return self._agents.get(name) or self._objects[name]

    def _tiers(self, market: AllocationMarket, prefers: Callable[[Item, Item], bool], *, of_agents: bool) -> str:
        items: list[Item] = [*(market.agents if of_agents else market.objects), None]
        return self._tiers_of(items, prefers, self.agent if of_agents else self.item)

    def _tiers_of(self, items: list[Item], prefers: Callable[[Item, Item], bool], word: Callable[[Item], str]) -> str:
        def place(item: Item) -> int:
            return sum(prefers(other, item) for other in items)

        return listed(listed(map(word, tier)) for _, tier in groupby(sorted(items, key=place), key=place))

    def ranking(self, market: AllocationMarket, name: str, ranking: Ranking) -> str:
        if self.has(Feature.ROOMMATES):
            return self._tiers_of([*(i for i in market.agents if i != name), None], ranking.prefers, self.agent)
        return self._tiers(market, ranking.prefers, of_agents=name not in market.agents)

    def matching(self, market: AllocationMarket, gets: Callable[[str], Collection[str]]) -> str:
        return listed(f"({self.agent(i)}, {self.item(next(iter(gets(i)), None))})" for i in market.agents)

    def outcome(self, market: AllocationMarket, outcome: Outcome | None) -> str:
        """None is the status quo."""
        gets = market.owned if outcome is None else outcome.received
        return self._amounts(market, gets) if self.shares else self.matching(market, gets)

    def _amounts(self, market: AllocationMarket, row: Callable[[str], Mapping[str, Q]], default: int = 0) -> str:
        rows = {i: listed(f"({self.item(a)}, {row(i).get(a, default)})" for a in market.objects) for i in market.agents}
        return "[" + ",\n    ".join(f"({self.agent(i)}, {row})" for i, row in rows.items()) + "]"

    def _fields(self, market: AllocationMarket) -> dict[str, str]:
        def priority(school: str) -> str:
            return self._tiers(market, lambda i, j: market.outranks(school, i, j), of_agents=True)

        players = [*market.agents, *(market.objects if self.has(Feature.FIRMS) else ())]
        reports = [f"({self.player(p)}, {self.ranking(market, p, market.reports[p])})" for p in players]
        schools = market.objects if self.has(Feature.TIERS) else ()
        fields = {
            "agents": listed(map(self.agent, market.agents)),
            "objects": listed(map(self.item, market.objects)),
            "line": listed(map(self.agent, market.line)),
            "reports": "[\n    " + ",\n    ".join(reports) + "]",
            "priorities": "[" + ",\n    ".join(f"({self.item(a)}, {priority(a)})" for a in schools) + "]",
            "supply": listed(f"({self.item(a)}, {market.supply(a)})" for a in market.objects),
            "status_quo": self.outcome(market, None),
            "groups": listed(f"({self.agent(i)}, {market.group(i)})" for i in market.agents if self.market.groups),
        }
        if self._has_limits:
            assert isinstance(market, FractionalMarket)
            fields["floors"] = self._amounts(market, market.floors.__getitem__)
            fields["ceilings"] = self._amounts(market, market.ceilings.__getitem__, 1)
        return fields

    def first_market(self) -> str:
        fields = "".join(f"\n  {name} := {value}" for name, value in self._fields(self.market).items())
        return f"def market : Market where{fields}"

    def other_market(self, market: AllocationMarket) -> str:
        """By how it differs from the first. Lean takes no field that starts to the left of the one before."""
        first, fields = self._fields(self.market), self._fields(translatable(market))
        changes = "".join(f"\n  {name} := {value}" for name, value in fields.items() if value != first[name])
        return f"{{ market with{changes} }}" if changes else "market"

    def _list_rules(self, words: Collection[str]) -> list[tuple[str, str]]:
        """What `Domains` allows, each condition with its comment."""
        domains, rules = self.domains, []
        if not domains.ties:
            rules.append(("∀ tier ∈ acceptable, tier.length = 1", "no ties"))
        if domains.complete or not self.has(Feature.SEATS):
            rules.append(("unacceptable = []", "complete lists"))
        else:
            if domains.longest is not None:
                rules.append((f"p ∈ m.agents → acceptable.flatten.length ≤ {domains.longest}", "short lists"))
            if self.has(Feature.TENANTS):
                own = "∀ a ∈ m.objects, m.status_quo.item p = a → r.prefers a .nothing"
                rules.append((own, "a tenant lists her house"))
            if self.has(Feature.FIRMS) or self.has(Feature.ROOMMATES):
                if not domains.ties:
                    rules.append(("∀ tier ∈ unacceptable, tier.length = 1", "no ties"))
            else:
                rules.append(("unacceptable.length ≤ 1", "what she does not list is tied"))
        if domains.restricted and RESHAPING.intersection(words):
            raise refusal("the axiom changes more than the reports, and those are restricted to a domain")
        for name in self.market.reports:
            if (domains.domain if name in self.market.agents else domains.firm_domain) is not None:
                if (domain := domains.of(self.market, name)).count() > _MOST_LISTED:
                    raise refusal(f"the restricted domain has more than {_MOST_LISTED:,} rankings")
                allowed = ",\n    ".join(self.ranking(self.market, name, each) for each in domain.rankings())
                rules.append((f"p = {self.player(name)} → r ∈ [\n    {allowed}]", "her restricted domain"))
        return rules

    def prelude(self, words: Collection[str]) -> str:
        """With the definitions that these words of the vocabulary need."""
        if self._has_limits and RESHAPING.intersection(words):
            raise refusal("the axiom changes more than the reports, and the market has floors or ceilings")
        likely = [self.outcome(self.market, each) for each in self.likely] if "matchings" in words else []
        reports = bool(REPORTS.intersection(words))
        coalitions = "coalitions" in words or "coalitions_of" in words
        renamings = "object_renamings" in words or "agent_renamings" in words
        ranges = [("(m : Market)", "m.Allows", "m.matchings", "mem_matchings")]
        if likely:
            ranges = [("(m : Market)", "m.Allows", "likely.filter (m.Allows ·) ++ m.matchings", "mem_likely")]
        if reports:
            ranges.append(("(m : Market) (p)", "m.MayReport p", "m.rankings p", "mem_rankings"))
            ranges.append(("(m : Market) (s)", "m.Misreport s", "m.misreports s", "mem_misreports"))
        if coalitions:
            ranges.append(("(names)", "Coalition names", "coalitions names", "mem_coalitions"))
        if renamings:
            ranges.append(("(names)", "Renaming names", "renamings names", "mem_renamings"))
        caps = (each.most for each in self.market.further_constraints if isinstance(each, CycleCap))
        text = Path(__file__).with_name("prelude.lean.jinja").read_text(encoding="utf-8")
        return (
            Environment(trim_blocks=True, undefined=StrictUndefined)
            .from_string(text)
            .render(
                names=self._declared.values(),
                words=words,
                shares=self.shares,
                firms=self.has(Feature.FIRMS),
                schools=self.has(Feature.TIERS),
                roommates=self.has(Feature.ROOMMATES),
                endowments=self.has(Feature.ENDOWMENTS),
                longest_cycle=min(next(caps, 0), len(self.market.agents)),
                limits=self._has_limits,
                likely=likely,
                reports=reports,
                list_rules=self._list_rules(words) if reports else [],
                coalitions=coalitions,
                renamings=renamings,
                ranges=ranges,
            )
        )
