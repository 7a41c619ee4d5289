"""Properties by name. A kind's module registers its own with `@outcome_property` or `@mechanism_property`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal, Protocol, TypeVar

from matchproof.markets.errors import InputError, nearest, shown
from matchproof.markets.market import KINDS, Market, kind_module
from matchproof.markets.outcomes import Assignment, Outcome
from matchproof.markets.rankings import Ranking
from matchproof.properties.witness import Witness

Option = TypeVar("Option")
Function = TypeVar("Function", bound=Callable[..., Iterator[Witness]])
Run = Callable[[Any], Outcome | None]
"""The outcome on another market; None if that market is left out, so that nothing is compared with it."""


class Trial(Protocol):
    """The choices that a statement quantifies over. The exhaustive engine makes them all; the random one samples."""

    def pick(self, options: Sequence[Option]) -> Option:
        """Any one of `options`, which must be the same each time that the same run reaches this point."""

    def report(self, market: Any, agent: str) -> Ranking:
        """Any ranking that the agent could state within the scope."""

    def allows(self, agent: str, report: Ranking) -> bool:
        """Whether the scope's domain lets her state this reordering of her list."""


@dataclass(frozen=True)
class Property:
    """A generator of witnesses.

    Of an outcome: `violations(market, outcome)`. Of a mechanism: `violations(market, outcome, run, trial)`.
    `about` says what it is a notion for: "matchings" refuses lotteries, and "lotteries" takes matchings as well.
    `premise(market, outcome)` is false where the property holds for want of anything to compare.
    `certificate(market, outcome)` gives JSON that `audit` shows when the property holds, such as supporting prices.
    """

    name: str
    kind: str
    violations: Callable[..., Iterator[Witness]]
    witnesses: tuple[type[Witness], ...]
    summary: str = ""
    of_mechanism: bool = False
    about: Literal["matchings", "lotteries", "both"] = "both"
    premise: Callable[[Any, Any], bool] | None = None
    certificate: Callable[[Any, Any], dict[str, Any]] | None = None
    built_in: bool = True

    def fitted(self, outcome: Outcome) -> Outcome:
        """The outcome in the form that `violations` and the witnesses expect."""
        if self.about != "matchings" or not isinstance(outcome, Assignment):
            return outcome
        if (matching := outcome.as_matching()) is None:
            raise self.refusal("this outcome is a lottery")
        return matching

    def refusal(self, reason: str) -> InputError:
        others = [p.name for p in properties_of(self.kind).values() if p.about != "matchings" and not p.of_mechanism]
        return InputError(f"{self.name} is a property of matchings, but {reason}; try {', '.join(others)}")

    def witness(self, market: Market, outcome: Outcome) -> Witness | None:
        """The first violation of an outcome property, or None if it holds."""
        return next(self.violations(market, self.fitted(outcome)), None)

    def holds(self, market: Market, outcome: Outcome) -> bool:
        return self.witness(market, outcome) is None

    def confirms(self, witness: Witness, market: Market, outcome: Outcome) -> bool:
        """A user's own property has no check but itself."""
        return witness.confirms(market, self.fitted(outcome)) if self.built_in else not self.holds(market, outcome)


_REGISTERED: dict[tuple[str, str], Property] = {}
OWN_PROPERTIES: dict[str, Property] = {}
"""Users' own, by name. They are found only when asked for, and are never listed among the built-in ones."""


def outcome_property(name: str, *kinds: str, **details: Any) -> Callable[[Function], Function]:
    """Register a generator of witnesses for each kind. The first line of its docstring is its summary."""

    def register(function: Function) -> Function:
        summary = (function.__doc__ or "").strip().split("\n")[0]
        for kind in kinds:
            _REGISTERED[kind, name] = Property(name, kind, function, summary=summary, **details)
        return function

    return register


def mechanism_property(name: str, *kinds: str, **details: Any) -> Callable[[Function], Function]:
    return outcome_property(name, *kinds, of_mechanism=True, **details)


def properties_of(kind: str) -> dict[str, Property]:
    """Outcome properties, then those of mechanisms, each by name."""
    for common in ("incentives", "lotteries", "swaps"):
        import_module(f"matchproof.properties.{common}")
    kind_module("properties", kind)  # last, as it may replace a common definition with its own
    found = [found for (its_kind, _), found in _REGISTERED.items() if its_kind == kind]
    return {p.name: p for p in sorted(found, key=lambda p: (p.of_mechanism, p.name))}


def find_property(name: str | Property, kind: str) -> Property:
    if isinstance(name, Property):
        if name.kind != kind:
            raise InputError(f"{name.name} is a property of {name.kind} markets, not of {kind} ones")
        return name
    if not isinstance(name, str):
        raise InputError(f"property: expected a name, got {shown(name)}")
    kind_module("properties", kind)
    if (kind, name) in _REGISTERED:
        return _REGISTERED[kind, name]
    known = properties_of(kind)
    if name in known:
        return known[name]
    if name in OWN_PROPERTIES:
        return find_property(OWN_PROPERTIES[name], kind)
    if any(name in properties_of(other) for other in KINDS):
        raise InputError(f"{name} does not apply to {kind} markets; those that do are {', '.join(known)}")
    raise InputError(f"unknown property {shown(name)}; {nearest(name, known)}")
