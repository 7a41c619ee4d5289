"""A user's axiom as a constraint on matchings. A market holds its text, so evidence replays without her file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from matchproof.markets.errors import InputError, shown
from matchproof.markets.feasible import FURTHER_CONSTRAINTS, FurtherConstraint
from matchproof.markets.features import Feature
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Matching

if TYPE_CHECKING:
    from matchproof.logic.definitions import Definition

_BLIND_TO_RANKINGS = frozenset(
    {
        *("agents", "objects", "options", "players", "coalitions", "coalitions_of", "status_quo"),
        *("owns", "endowment", "capacity", "before", "group", "alike", "same_rights"),
        *("item", "share", "bundle", "equals", "same_name", "same_truth"),
        *("add", "subtract", "multiply", "divide", "between", "at_most", "below", "equal"),
    }
)
"""All that a constraint may say. A word that is added to the vocabulary is refused until it is listed here."""
_OF_PRIORITIES = frozenset({"outranks", "accepts"})
"""These read a ranking, except where schools' priorities are part of the market."""


@dataclass(frozen=True)
class OwnConstraint(FurtherConstraint):
    key = "feasible"
    name: str
    text: str

    @classmethod
    def read(cls, data: object) -> Self:
        if not isinstance(data, Mapping) or data.keys() != {"name", "text"} or set(map(type, data.values())) != {str}:
            raise InputError(f'feasible: expected an object with the "name" and "text" of an axiom, got {shown(data)}')
        return cls(data["name"], data["text"])

    def written(self) -> dict[str, str]:
        return {"name": self.name, "text": self.text}

    def describe(self) -> str:
        return f"matchings must satisfy {self.name}"

    def definition(self) -> Definition:
        from matchproof.logic.definitions import stored_definition

        return stored_definition(self.name, {"text": self.text})

    def check(self, market: Market) -> None:
        from matchproof.mechanisms.named import lacking_for

        definition = self.definition()
        if Feature.SEATS not in market.features:
            raise InputError(f"feasible: it needs {Feature.SEATS.value}, which {market.kind} markets lack")
        if lacking := lacking_for(definition, market.kind):
            raise InputError(f"feasible: {self.name} does not apply to {market.kind} markets, as {lacking}")
        refuse_rankings(definition, with_priorities=Feature.TIERS in market.features)

    def allows(self, market: Market, matching: Matching) -> bool:
        from matchproof.checker.evaluation.evaluator import Evaluator
        from matchproof.checker.evaluation.values import Arithmetic

        evaluator = Evaluator(lambda other, named: None, arithmetic=Arithmetic(rational=Fraction))
        return evaluator.truth(self.definition(), market, matching) is True


def refuse_rankings(definition: Definition, *, with_priorities: bool) -> None:
    from matchproof.logic.nodes import Apply
    from matchproof.logic.typing_rules import quoted

    allowed = _BLIND_TO_RANKINGS | _OF_PRIORITIES if with_priorities else _BLIND_TO_RANKINGS
    for node in definition.formula.walk():
        if isinstance(node, Apply) and node.word.method not in allowed:
            raise InputError(
                f"feasible: {definition.name} has {quoted(node.source)}, but a constraint may not depend on rankings, "
                "on other matchings or on other markets, since a lie must not change what is feasible. "
                "State it as an axiom of the question instead"
            )


FURTHER_CONSTRAINTS[OwnConstraint.key] = OwnConstraint
