"""Users' own functions as properties of an outcome."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from inspect import signature
from itertools import islice
from pathlib import Path
from typing import Any

from matchproof.markets.errors import InputError, Undecided, shown, unknown_name
from matchproof.markets.market import kind_module
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.markets.views import Allocation
from matchproof.mechanisms.custom import describe_crash, load_file
from matchproof.properties.registry import Property, find_property
from matchproof.properties.witness import Finding

SHARE_KINDS = ("fractional", "priority", "regional")


@dataclass(frozen=True)
class _Violations:
    """Calls a user's function on a plain copy of the outcome, and turns its answer into witnesses."""

    name: str
    function: Callable[[Any, Any], object]
    shares: bool

    def _plain(self, market: Any, outcome: Outcome) -> object:
        if not isinstance(outcome, Matching | Assignment):
            return Allocation(market, outcome)
        if not self.shares:
            return dict(outcome)
        rows = {agent: outcome.received(agent) for agent in market.agents}
        return {a: {item: Fraction(str(row.get(item, 0))) for item in market.objects} for a, row in rows.items()}

    def __call__(self, market: Any, outcome: Outcome) -> Iterator[Finding]:
        try:
            answer = self.function(market, self._plain(market, outcome))
            sentences = list(islice(answer, 1)) if isinstance(answer, Iterator) else None
        except Undecided:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(
                f"the property {self.name} raised {describe_crash(error)}. "
                f"Market: {market.to_dict()}. Outcome: {outcome.to_dict()}"
            ) from error
        if answer is True or sentences == []:
            return
        if answer is False:
            yield Finding(f"The function {self.name} rejects this outcome.")
        elif sentences and isinstance(sentences[0], str):
            yield Finding(sentences[0])
        else:
            raise InputError(
                f"the property {self.name} must return True or False, or yield a sentence for each violation; "
                f"it gave {shown(sentences[0] if sentences else answer)}"
            )


def own_property(function: Any, kind: str, name: str | None = None, *, lotteries: bool = False) -> Property:
    if not callable(function):
        raise InputError(f"expected a function of a market and an outcome, got {shown(function)}")
    kind_module("markets", kind)
    if lotteries and kind not in ("housing", *SHARE_KINDS):
        raise InputError(f"lotteries: the outcomes of {kind} markets are not lotteries")
    name, shares = name or str(getattr(function, "__name__", "property")), lotteries or kind in SHARE_KINDS
    return Property(
        name,
        kind,
        _Violations(name, function, shares),
        (Finding,),
        summary=(function.__doc__ or "").strip().split("\n")[0],
        about="lotteries" if shares else "matchings",
        built_in=False,
    )


def takes_an_outcome(function: Any) -> bool:
    """Whether it needs two arguments, as a property does, and not the one of a mechanism."""
    try:
        parameters = signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    return sum(p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) for p in parameters) == 2


def defined_at(reference: str) -> Any:
    """The function or property that "path/to/file.py:name" names. Never call this on what an evidence file says."""
    path, _, name = reference.rpartition(":")
    defined = {k: v for k, v in vars(load_file(Path(path))).items() if callable(v) or isinstance(v, Property)}
    if name not in defined:
        raise unknown_name(f"function in {path}:", name, defined)
    return defined[name]


def resolve_property(given: Any, kind: str) -> Property:
    """A name, "path/to/file.py:name", a property or a function."""
    if isinstance(given, str) and ".py:" in given:
        given = defined_at(given)
    return own_property(given, kind) if callable(given) else find_property(given, kind)
