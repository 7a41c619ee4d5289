"""Every built-in mechanism of a kind against every property, each pair on a small scope or for every size."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from matchproof.checker.files import Counterexample
from matchproof.markets.errors import InputError, Undecided
from matchproof.mechanisms.registry import mechanisms_of
from matchproof.properties.registry import properties_of, usual_properties
from matchproof.search.engines.dispatch import search
from matchproof.search.engines.every_size.deciding import attempted_proof
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope
from matchproof.search.statements.question import Question
from matchproof.search.statements.satisfies import Satisfies

# The flags of the cells. A narrower key overrides a wider one: a kind, its properties of mechanisms (which cost
# more), one property, one cell. The single cells get a larger scope because a counterexample lies there.
OF_MECHANISMS = "properties of mechanisms"
_FAIL_AT_THREE_SCHOOLS = {
    "lower-invariant": ("boston", "probabilistic-serial", "pta"),
    "non-bossy": ("alternative-fdat", "deferred-acceptance", "fda", "pta"),
    "swap-monotonic": ("alternative-fdat", "eadam", "pta"),
    "upper-invariant": ("alternative-fdat", "eadam", "fda"),
    "weakly-strategy-proof": ("alternative-fdat", "eadam", "pta"),
}
SCOPES: Mapping[tuple[str, ...], Mapping[str, Any]] = {
    ("housing",): {"agents": 3, "objects": 3},
    ("housing", "ordinally-efficient"): {"agents": 4},
    ("fractional",): {"agents": 3, "objects": 3},
    ("fractional", "non-bossy"): {"agents": 2},
    ("fractional", "upper-invariant"): {"agents": 2},
    ("priority",): {"agents": 3, "objects": 3, "up_to_renaming": True},
    ("priority", OF_MECHANISMS): {"objects": 2},
    ("priority", "strategy-proof"): {"objects": 3},
    ("priority", "group-strategy-proof"): {"objects": 3},
    **{("priority", prop, name): {"objects": 3} for prop, names in _FAIL_AT_THREE_SCHOOLS.items() for name in names},
    ("regional",): {"agents": 3, "objects": 3},
    ("regional", OF_MECHANISMS): {"objects": 2},
    ("regional", "strategy-proof"): {"objects": 3},
    ("regional", "group-strategy-proof"): {"objects": 3},
    ("two-sided",): {"agents": 3, "objects": 2, "up_to_renaming": True},
    ("roommates",): {"agents": 4, "complete_lists": True},
    ("bundles",): {"agents": 2, "objects": 3},
    ("money",): {"agents": 2, "max_value": 2},
    ("horizon",): {"lifespan": 2, "period": 2},
}
# Where Z3 can take a cell of these kinds, it reaches further in the same time.
SMT_SCOPES: Mapping[str, Mapping[str, Any]] = {"two-sided": {"objects": 3}}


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
    return [(mechanism, prop.name) for mechanism in mechanisms_of(kind) for prop in usual_properties(kind)]


def scope_of(kind: str, mechanism: str, prop: str) -> Scope:
    """The mechanism's own defaults win, since they say where it is defined."""
    keys = [
        (kind,),
        *([(kind, OF_MECHANISMS)] if properties_of(kind)[prop].of_mechanism else []),
        (kind, prop),
        (kind, prop, mechanism),
    ]
    flags = {name: value for key in keys for name, value in SCOPES.get(key, {}).items()}
    return Scope.of(kind, **{**flags, **mechanisms_of(kind)[mechanism].default_scope})


def unfinished_cell(kind: str, mechanism: str, prop: str, reason: Undecided) -> Cell:
    return Cell(kind, mechanism, prop, Result.unfinished(f"{mechanism} satisfies {prop}", reason))


def compute_cell(kind: str, mechanism: str, prop: str, settings: Settings) -> Cell:
    scope, settings = scope_of(kind, mechanism, prop), settings.started()
    try:
        statement = Satisfies.of(mechanism, prop, kind)
        if kind in SMT_SCOPES and statement.can_encode(larger := scope.changed(**SMT_SCOPES[kind])):
            scope, settings = larger, replace(settings, engine="smt")
        result = _decided(statement, scope, settings)
        found = result.counterexample
        if found is None or found.witness["type"] != "no-outcome":
            return Cell(kind, mechanism, prop, result)
        result = _decided(Satisfies.of(mechanism, prop, kind, where_defined=True), scope, settings)
        return Cell(kind, mechanism, prop, result, undefined=found)
    except InputError as reason:
        return Cell(kind, mechanism, prop, reason=str(reason))


def _decided(statement: Satisfies, scope: Scope, settings: Settings) -> Result:
    """A search comes first: most cells fail on a small market, and a proof for every size must not contradict it."""
    result = search(statement, scope, settings)
    if result.verdict == "proved" and not result.vacuous and not statement.where_defined:
        proof = attempted_proof(Question(statement, scope.flags), scope, result.statement, settings)
        if isinstance(proof, Result):
            return proof
    if result.verdict == "unknown" or not scope.flags.get("up_to_renaming") or _ignores_order(statement):
        return result
    # The renamed markets may hold a counterexample too, or a smaller one.
    whole = search(statement, scope.changed(up_to_renaming=False), settings)
    smaller = whole.verdict == "refuted" and whole.finished != result.finished
    return whole if result.verdict == "proved" or smaller else result


def _ignores_order(statement: Satisfies) -> bool:
    """Whether a test shows that one market may stand for its renamings. Other mechanisms may serve agents, or break
    ties, in the order in which they are listed."""
    return statement.kind == "priority" and statement.mechanism.lottery
