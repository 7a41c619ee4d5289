"""The scope of one market's owners, seats and priorities, under every profile."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import counted
from matchproof.markets.errors import InputError
from matchproof.markets.features import Feature
from matchproof.markets.market import Market
from matchproof.markets.rankings import RankingSpace
from matchproof.search.scopes.scope import Domain, Scope, Size, domain_of

_OF_LISTS = ("short_lists", "complete_lists", "max_list", "domain")


class _Given(Domain[Market]):
    def __init__(self, market: AllocationMarket) -> None:
        self._market, self._kind = market, domain_of(market.kind)

    def sizes(self, scope: Scope) -> list[Size]:
        return [(len(self._market.agents), len(self._market.objects))]

    def templates(self, scope: Scope, size: Size) -> Iterator[Market]:
        yield self._market

    def template_count(self, scope: Scope, size: Size) -> int:
        return 1

    def spaces(self, scope: Scope, market: Market) -> Mapping[str, RankingSpace]:
        return self._kind.spaces(scope, market)

    def describe(self, scope: Scope) -> str:
        sides = (
            counted(len(side), noun)
            for side, noun in zip((self._market.agents, self._market.objects), self._kind.nouns)
        )
        spaces = self.spaces(scope, self._market).values()
        lists = "lists are complete" if all(space.lists == "complete" for space in spaces) else "lists have any length"
        lists = f"lists hold at most {scope['max_list']}" if scope.flags.get("max_list") else lists
        return f"the {' and '.join(sides)} of one given market; the owners, seats and priorities are as given; {lists}"


@dataclass(frozen=True)
class GivenScope(Scope):
    market: Any = None

    @classmethod
    def around(cls, market: Market, flags: Mapping[str, Any]) -> GivenScope:
        if not isinstance(market, AllocationMarket):
            raise InputError(f"market: {market.kind} markets have no finite table")
        for name, value in flags.items():
            if value is not None and value is not False and name not in _OF_LISTS:
                raise InputError(f"{name}: the given market decides this, so leave it out")
        if Feature.FIRMS in market.features and getattr(market, "schools", None):
            market = getattr(market, "whole", market)
        scope = Scope.of(market.kind, **flags)
        seats = {"capacity": max([1, *map(market.seats, market.objects)])} if "capacity" in scope.flags else {}
        return cls(scope.kind, {**scope.flags, **seats}, scope.restriction, None, market)

    @property
    def domain(self) -> Domain[Market]:
        return _Given(self.market)

    def to_dict(self) -> dict[str, Any]:
        kept = {name: value for name, value in super().to_dict().items() if name in ("kind", "description", *_OF_LISTS)}
        return {**kept, "market": self.market.to_dict()}
