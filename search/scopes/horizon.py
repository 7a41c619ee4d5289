"""Scopes of eventually periodic markets. A size is a lifespan, a period and a prefix; each has one template."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import ClassVar

from matchproof.markets.display import counted
from matchproof.markets.domains import Domain, StrictLists
from matchproof.markets.horizon.market import MAX_LIFESPAN, HorizonMarket
from matchproof.markets.horizon.periodic import Periodic
from matchproof.markets.picks import Pick
from matchproof.search.scopes.flags import FLAGS, Flag, flags_named
from matchproof.search.scopes.scope import Scope, ScopeKind, Size


class HorizonScopes(ScopeKind[HorizonMarket]):
    flags: ClassVar[Mapping[str, Flag]] = {
        **flags_named("lifespan", "period", "prefix", "barriers"),
        "lifespan": replace(FLAGS["lifespan"], most=MAX_LIFESPAN),
        "matching_prefix": replace(FLAGS["matching_prefix"], default=HorizonMarket.candidates[0]),
        "matching_period": replace(FLAGS["matching_period"], default=HorizonMarket.candidates[1]),
    }

    def sizes(self, scope: Scope) -> list[Size]:
        bounds = range(1, scope["lifespan"] + 1), range(1, scope["period"] + 1), range(scope["prefix"] + 1)
        sizes = [size for size in product(*bounds) if not scope["barriers"] or size[1] >= size[0]]
        if scope.exactly and scope["barriers"] and scope["period"] < scope["lifespan"]:
            return []
        return sorted(sizes, key=lambda size: (size[0], size[1] + size[2], size))

    def size_name(self, size: Size) -> str:
        return "(lifespan {}, period {}, prefix {})".format(*size)

    def template(self, scope: Scope, size: Size, pick: Pick) -> HorizonMarket:
        lifespan, period, prefix = size
        candidates = scope["matching_prefix"], scope["matching_period"]
        return HorizonMarket.of(Periodic(((),) * prefix, ((),) * period)).changed(
            lifespan=lifespan, candidates=candidates
        )

    def template_count(self, scope: Scope, size: Size) -> int:
        return 1

    def has_complete_lists(self, scope: Scope) -> bool:
        return False

    def spaces(self, scope: Scope, market: HorizonMarket) -> Mapping[str, Domain]:
        offsets = [offset for offset in range(-market.lifespan, market.lifespan + 1) if offset]
        trading = len(market.agents) - (market.lifespan if scope["barriers"] else 0)
        spaces = {}
        for agent, name in enumerate(market.agents, 1):
            existing = [offset for offset in offsets if agent > market.prefix or agent + offset >= 1]
            spaces[name] = scope.domains.within(StrictLists(tuple(map(str, existing)) if agent <= trading else ()))
        return spaces

    def narrowing(self, scope: Scope) -> list[str]:
        return ["barriers"] if scope["barriers"] else []

    def size_in_words(self, scope: Scope) -> str:
        return f"{scope.extent} lifespan {scope['lifespan']}, period {scope['period']} and prefix {scope['prefix']}"

    def describe(self, scope: Scope) -> str:
        most = "exactly" if scope.exactly else "at most"
        start = f"after {most} {counted(scope['prefix'], 'agent')}" if scope["prefix"] else "from the start"
        barriers = "; each period ends with a barrier" if scope["barriers"] else ""
        return (
            f"repeating preferences only; the lifespan is {most} {scope['lifespan']}; "
            f"preferences repeat {start}, with a period of {most} {scope['period']}{barriers}; "
            "markets are counted size by size; where matchings are searched, they are individually rational, and "
            f"repeat after at most {counted(scope['matching_prefix'], 'agent')} with a period that divides "
            f"{scope['matching_period']}"
        )


SCOPES = HorizonScopes()
