"""Mechanisms by name. A kind's module registers its own with `@mechanism`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from matchproof.markets.errors import InputError, unknown_name
from matchproof.markets.market import KINDS, Market, kind_module
from matchproof.markets.outcomes import Outcome

Trace = Callable[[str], None] | None
Pick = Callable[[Sequence[Any]], Any]
Function = TypeVar("Function", bound=Callable[..., Outcome])


@dataclass(frozen=True)
class Mechanism:
    """`function(market, trace=None, **options)` returns an outcome, or raises `NoOutcome` or `Undecided`.

    `options` describes its keyword options, whose values are JSON; `chosen` holds those that were set. `scope` holds
    its defaults for searches. With `ties`, it takes a keyword `pick` that chooses among equally good moves. A `linear`
    one only adds, compares and scales the endowments, so it can run on unknown ones.
    """

    name: str
    kind: str
    function: Callable[..., Outcome]
    summary: str = ""
    lottery: bool = False
    options: Mapping[str, str] = field(default_factory=dict)
    scope: Mapping[str, Any] = field(default_factory=dict)
    ties: bool = False
    linear: bool = False
    built_in: bool = True
    chosen: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, market: Market, trace: Trace = None, pick: Pick | None = None) -> Outcome:
        if pick and self.ties:
            return self.function(market, trace, pick=pick, **self.chosen)
        return self.function(market, trace, **self.chosen)

    def with_options(self, options: Mapping[str, Any] | None) -> Mechanism:
        for option in options or {}:
            if option not in self.options:
                raise unknown_name(f"option of {self.name}", option, self.options)
        return replace(self, chosen={**self.chosen, **options}) if options else self


_REGISTERED: dict[tuple[str, str], Mechanism] = {}


def mechanism(name: str, *kinds: str, **details: Any) -> Callable[[Function], Function]:
    """Register a function under `name` for each kind. The first line of its docstring is its summary."""

    def register(function: Function) -> Function:
        summary = (function.__doc__ or "").strip().split("\n")[0]
        for kind in kinds:
            _REGISTERED[kind, name] = Mechanism(name, kind, function, summary, **details)
        return function

    return register


def mechanisms_of(kind: str) -> dict[str, Mechanism]:
    kind_module("mechanisms", kind)
    return {name: found for (its_kind, name), found in _REGISTERED.items() if its_kind == kind}


def find_mechanism(name: str, kind: str | None = None) -> Mechanism:
    """The built-in of that name. Without `kind`, the first kind that has one."""
    for candidate in [kind] if kind else KINDS:
        if found := mechanisms_of(candidate).get(name):
            return found
    homes = {other: home for home in reversed(KINDS) for other in mechanisms_of(home)}
    if kind and name in homes:
        choices = ", ".join(mechanisms_of(kind))
        raise InputError(f"{name} is for {homes[name]} markets, not {kind} ones; those take {choices}")
    raise unknown_name("mechanism", name, homes)
