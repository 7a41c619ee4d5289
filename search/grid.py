"""Every built-in mechanism of a kind against every property, each pair on a small scope."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from matchproof.markets.errors import InputError
from matchproof.mechanisms.registry import mechanisms_of
from matchproof.properties.registry import properties_of
from matchproof.search.engines import search
from matchproof.search.evidence import Counterexample
from matchproof.search.results import Result
from matchproof.search.satisfies import Satisfies
from matchproof.search.scope import Scope
from matchproof.search.settings import Settings

# The flags of a kind's cells. A key of two names is for one of its mechanisms or properties, which costs more.
SCOPES: Mapping[tuple[str, ...], Mapping[str, Any]] = {
    ("housing",): {"agents": 3, "objects": 3},
}


@dataclass(frozen=True)
class Cell:
    """Without a `result`, the property does not apply, for `reason`.

    `undefined` is a market on which the mechanism has no outcome; the result then leaves out all such markets.
    """

    kind: str
    mechanism: str
    prop: str
    result: Result | None = None
    reason: str = ""
    undefined: Counterexample | None = None


def pairs_of(kind: str) -> list[tuple[str, str]]:
    return [(mechanism, prop) for mechanism in mechanisms_of(kind) for prop in properties_of(kind)]


def scope_of(kind: str, mechanism: str, prop: str) -> Scope:
    """The mechanism's own defaults win, since they say where it is defined."""
    flags = {
        name: value for key in ((kind,), (kind, mechanism), (kind, prop)) for name, value in SCOPES.get(key, {}).items()
    }
    return Scope.of(kind, **{**flags, **mechanisms_of(kind)[mechanism].scope})


def compute_cell(kind: str, mechanism: str, prop: str, settings: Settings) -> Cell:
    scope, settings = scope_of(kind, mechanism, prop), settings.started()
    try:
        result = search(Satisfies.of(mechanism, prop, kind), scope, settings)
        found = result.counterexample
        if found is None or found.witness["type"] != "no-outcome":
            return Cell(kind, mechanism, prop, result)
        result = search(Satisfies.of(mechanism, prop, kind, where_defined=True), scope, settings)
        return Cell(kind, mechanism, prop, result, undefined=found)
    except InputError as reason:
        return Cell(kind, mechanism, prop, reason=str(reason))
