"""The rule that gives each participant her domain, on any market: of the scope, or derived by an axiom."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import msgspec

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.bundles import BundlesMarket
from matchproof.markets.choice.sorts import RuleFunction
from matchproof.markets.domains.choice import EVERY_RULE, FromFunction, path_independent
from matchproof.markets.domains.domain import Domain, Listed
from matchproof.markets.domains.restrictions import NAMED, Among, Projected, Restricted, Restriction
from matchproof.markets.domains.sets import SetOrders
from matchproof.markets.domains.strict import StrictLists
from matchproof.markets.domains.values import Valuations
from matchproof.markets.domains.weak import WeakOrders
from matchproof.markets.errors import InputError, shown
from matchproof.markets.features import Feature
from matchproof.markets.market import Market
from matchproof.markets.rankings import Order

StoredDomains = dict[str, Any]
"""What evidence holds under "lists"."""
_StoredRestriction = str | frozenset[tuple[str | tuple[str, ...], ...]] | None
_StoredGrid = tuple[Annotated[int, msgspec.Meta(ge=0, le=1000)], Annotated[int, msgspec.Meta(ge=1, le=1000)]]


class _Stored(msgspec.Struct, forbid_unknown_fields=True):
    complete: bool = False
    longest: int | None = None
    domain: _StoredRestriction = None
    firm_domain: _StoredRestriction = None
    ties: bool = False
    grid: _StoredGrid | None = None
    choice: Literal["substitutable", "size-monotone"] | None = None
    allowed: tuple[Order, ...] | None = None


@dataclass(frozen=True)
class Domains:
    """By default, any strict ranking that a file could hold. With `ties`, everybody may report any weak order.

    `longest` and `domain` bind the agents, and `firm_domain` the firms. `complete` lists accept everything.
    `choice` is the scope's setting. Under a user's function, evidence holds only the rules of its own markets.
    """

    complete: bool = False
    longest: int | None = None
    domain: Restriction | None = None
    firm_domain: Restriction | None = None
    ties: bool = False
    choice: str | RuleFunction | None = None
    grid: tuple[int, int] | None = None
    """With money: the largest value, and the denominator of a step."""

    @property
    def restricted(self) -> bool:
        """Whether a market that is derived from an allowed one may lie outside."""
        return self.domain is not None or self.firm_domain is not None

    def of(self, market: AllocationMarket, name: str) -> Domain:
        """Equal domains are one object, since the exhaustive engine knows a domain by its identity."""
        is_agent = name in market.agents
        return self._of(market, name, _objects(market) if is_agent else market.agents, is_agent=is_agent)

    def at(self, market: AllocationMarket) -> dict[str, Domain]:
        """The domain of each key of `market.reports`."""
        objects, agents = _objects(market), set(market.agents)
        return {
            name: self._of(market, name, objects if name in agents else market.agents, is_agent=name in agents)
            for name in market.reports
        }

    def admit(self, market: AllocationMarket) -> bool:
        reports = market.reports
        if market.choice and market.choice.are_reports:
            return all(reports[agent] in self.of(market, agent) for agent in market.agents)
        return all(reports[name] in domain for name, domain in self.at(market).items())

    def _rules(self, market: AllocationMarket, firm: str) -> Domain:
        if callable(self.choice):
            lists = self.of(market.changed(choice=None), firm) if firm in market.preferences else None
            return FromFunction(self.choice, market, firm, lists)
        if self.choice not in EVERY_RULE:
            return Listed(market.agents, (market.reports[firm],))
        complete = self.complete and Feature.FIRMS in market.features
        return path_independent(market.agents, self.choice == "size-monotone", complete)

    def _of(self, market: AllocationMarket, name: str, items: tuple[str, ...], *, is_agent: bool) -> Domain:
        if not is_agent and market.choice and market.choice.are_reports:
            return self._rules(market, name)
        if Feature.MONEY in market.features:
            if self.grid is None:
                raise InputError("with money, reports range over the grid of a scope, and one market has none")
            return self.within(Valuations(items, *self.grid))
        if isinstance(market, BundlesMarket):
            return self.within(SetOrders(items, market.demand, market.responsive))
        is_complete = self.complete or Feature.SEATS not in market.features
        two_sided = Feature.FIRMS in market.features
        if Feature.ROOMMATES in market.features:  # they rank as in a two-sided market, each all the others
            two_sided, items = True, tuple(item for item in items if item != name)
        own = items if is_complete else () if two_sided else tuple(map(market.type_of, market.owned(name)))
        if (key := (items, own, is_complete, two_sided, is_agent)) not in self._made:
            if is_complete:
                whole = StrictLists.complete(items)
            else:
                whole = StrictLists(items, own, self.longest if is_agent else None, ordered_below=two_sided)
            self._made[key] = self.within(WeakOrders(whole) if self.ties else whole, is_agent=is_agent)
        return self._made[key]

    def within(self, whole: Domain, *, is_agent: bool = True) -> Domain:
        """The part of a domain that the restriction leaves."""
        restriction = self.domain if is_agent else self.firm_domain
        domain = whole if restriction is None else Restricted(whole, restriction)
        return self._made.setdefault(domain, domain)

    @cached_property
    def _made(self) -> dict[Hashable, Domain]:
        return {}

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        """Without what was made so far, so that its fingerprint never changes."""
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def stored(self, markets: Iterable[Market]) -> StoredDomains:
        """For evidence about these markets, and about those that an axiom derives from them."""
        ranked = [market for market in markets if isinstance(market, AllocationMarket)]
        key = tuple(dict.fromkeys(map(_objects, ranked))), tuple(dict.fromkeys(market.agents for market in ranked))
        if key not in self._written:
            data = {
                "complete": self.complete or None,
                "longest": self.longest,
                "domain": self.domain and self.domain.stored(key[0], ties=self.ties),
                "firm_domain": self.firm_domain and self.firm_domain.stored(key[1], ties=self.ties),
                "ties": self.ties or None,
                "choice": self.choice if self.choice in EVERY_RULE else None,
                "grid": self.grid and list(self.grid),
            }
            self._written[key] = {name: value for name, value in data.items() if value is not None}
        return self._written[key]

    @cached_property
    def _written(self) -> dict[Hashable, StoredDomains]:
        return {}

    @classmethod
    def read(cls, data: object) -> Self:
        """What `stored` wrote. None is the default."""
        try:
            stored = msgspec.convert({} if data is None else data, _Stored)
        except msgspec.ValidationError as error:
            raise InputError(f"the allowed lists are not written rightly ({error})") from None
        if stored.allowed is not None:
            return cls(stored.complete, stored.longest, Projected(stored.allowed), Projected(stored.allowed))
        domain, firm_domain = _restriction(stored.domain), _restriction(stored.firm_domain)
        return cls(
            stored.complete,
            stored.longest,
            domain,
            firm_domain,
            grid=stored.grid,
            ties=stored.ties,
            choice=stored.choice,
        )


def _objects(market: AllocationMarket) -> tuple[str, ...]:
    """What the agents rank: copies of an object count once."""
    return tuple(dict.fromkeys(map(market.type_of, market.objects)))


def _restriction(stored: _StoredRestriction) -> Restriction | None:
    if not isinstance(stored, str):
        return None if stored is None else Among(stored)
    if stored not in NAMED:
        raise InputError(f"the allowed lists are not written rightly (no domain is called {shown(stored)})")
    return NAMED[stored]
