"""Scopes of housing markets. By default agents i1, i2, ... stand in that order, and the k-th tenant owns house hk."""

from __future__ import annotations

from collections.abc import Mapping
from math import comb, perm
from string import ascii_uppercase
from typing import ClassVar

from matchproof.markets.display import counted
from matchproof.markets.errors import InputError
from matchproof.markets.housing import HousingMarket
from matchproof.markets.picks import Pick, arrangement, subset
from matchproof.search.scopes.flags import Flag, flags_named
from matchproof.search.scopes.scope import RankedScopes, Scope, Size

TENANTS = {"all": "all are tenants", "none": "there are no tenants", "any": "any of the agents may be tenants"}


class HousingScopes(RankedScopes[HousingMarket]):
    flags: ClassVar[Mapping[str, Flag]] = flags_named(
        "agents",
        "objects",
        "groups",
        "tenants",
        "short_lists",
        "max_list",
        "ties",
        "opt_outs",
        "any_ownership",
        "any_order",
        "types",
        "max_cycle",
        "max_chain",
        "feasible",
    )
    nouns = ("agent", "house")

    def sizes(self, scope: Scope) -> list[Size]:
        if scope["ties"] and scope["types"]:
            raise InputError("ties: houses of a type are tied already, so it does not go with types")
        return super().sizes(scope)

    def template(self, scope: Scope, size: Size, pick: Pick) -> HousingMarket:
        agents, houses = [f"i{k + 1}" for k in range(size[0])], [f"h{k + 1}" for k in range(size[1])]
        tenants = subset(pick, agents, pick(_tenant_numbers(scope, size)))
        owned = arrangement(pick, houses, len(tenants)) if scope["any_ownership"] else houses
        out = subset(pick, tenants, pick(range(len(tenants) + 1))) if scope["opt_outs"] else []
        types: dict[str, str] = {}
        for house in houses if scope["types"] else ():  # types are named as they first appear
            types[house] = pick(ascii_uppercase[: min(len(set(types.values())) + 1, scope["types"])])
        return HousingMarket.from_dict(
            {
                "houses": houses,
                "preferences": {agent: [] for agent in agents},
                "tenants": dict(zip(tenants, owned)),
                "order": arrangement(pick, agents) if scope["any_order"] else agents,
                "out": out,
                "types": types,
            }
        )

    def template_count(self, scope: Scope, size: Size) -> int:
        agents, houses = size
        typings = sum(_partitions(houses, blocks) for blocks in range(1, scope["types"] + 1)) if scope["types"] else 1
        orders = perm(agents) if scope["any_order"] else 1
        return (
            typings
            * orders
            * sum(
                comb(agents, k)
                * (perm(houses, k) if scope["any_ownership"] else 1)
                * (2**k if scope["opt_outs"] else 1)
                for k in _tenant_numbers(scope, size)
            )
        )

    def narrowing(self, scope: Scope) -> list[str]:
        who = {"all": ["all tenants"], "none": ["no tenants"], "any": []}[scope["tenants"]]
        types = [f"up to {counted(scope['types'], 'type')} of house"] if scope["types"] else []
        return [*who, *types, *super().narrowing(scope)]

    def describe(self, scope: Scope) -> str:
        order = f"the agents line up in {'any order' if scope['any_order'] else 'the order i1, i2, ...'}"
        who = [TENANTS[scope["tenants"]]]
        if scope["tenants"] != "none":
            first = "the first tenant owns house h1, the second h2, and so on"
            who += ["tenants may own any of the houses" if scope["any_ownership"] else first]
            who += ["a tenant may opt out" if scope["opt_outs"] else "no tenant opts out"]
        lists = self.describe_lists(scope)
        if scope["max_list"]:
            lists += " or types" if scope["types"] else ""
            lists += ", a tenant's own included" if scope["tenants"] != "none" else ""
        types = f"the houses are of up to {scope['types']} types" if scope["types"] else "no two houses are alike"
        return "; ".join([super().describe(scope), order, *who, lists, types])


def _tenant_numbers(scope: Scope, size: Size) -> list[int]:
    numbers = {"all": [size[0]], "none": [0], "any": list(range(size[0] + 1))}[scope["tenants"]]
    return [number for number in numbers if number <= size[1]]


def _partitions(items: int, blocks: int) -> int:
    """The Stirling number of the second kind."""
    onto: int = sum((-1) ** k * comb(blocks, k) * (blocks - k) ** items for k in range(blocks + 1))
    return onto // perm(blocks)


SCOPES = HousingScopes()
