"""A formula with its names looked up, and its truth by the plain definitions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from matchproof.evidence.formulas import Formula, error_at
from matchproof.markets.errors import InputError, NoOutcome, nearest, shown
from matchproof.markets.market import KINDS, Market
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.mechanisms.custom import resolve_mechanism, searched_outcome
from matchproof.mechanisms.own.functions import MechanismFault
from matchproof.mechanisms.registry import Mechanism, find_mechanism, mechanisms_of
from matchproof.properties.custom import SHARE_KINDS, own_property, takes_an_outcome
from matchproof.properties.registry import Property, properties_of
from matchproof.properties.witness import Witness

_NOUNS = {"housing": "matching", "two-sided": "matching", "money": "matching with prices"}


@dataclass(frozen=True, eq=False)
class Question:
    """A mechanism's name is true of its outcome alone. With `shares`, an outcome is the shares and nothing more."""

    formula: Formula
    kind: str
    properties: Mapping[str, Property]
    mechanisms: Mapping[str, Mechanism]
    shares: bool

    @classmethod
    def of(
        cls, text: str, formula: Formula, kind: str | None, lotteries: bool | None, own: Mapping[str, Any]
    ) -> Question:
        """`own` holds users' properties and functions by name. With `lotteries=None`, the names decide."""
        kind = kind or _kind_of([leaf.name for leaf in formula.leaves()], own)
        built_in = {**mechanisms_of(kind), **properties_of(kind)}
        known = {**own, **built_in}
        properties, mechanisms = {}, {}
        for leaf in formula.leaves():
            found = known.get(leaf.name)
            if leaf.name in own and leaf.name in built_in:
                raise error_at(text, leaf.column, f"{leaf.name} is built in, so give your own another name")
            if leaf.name in own and takes_an_outcome(found):
                found = own_property(found, kind, leaf.name, lotteries=bool(lotteries))
            if complaint := _complaint(leaf.name, found, kind, known):
                raise error_at(text, leaf.column, complaint)
            if isinstance(found, Property):
                properties[leaf.name] = found
            else:
                mechanisms[leaf.name] = replace(resolve_mechanism(found, kind), name=leaf.name)
        if kind != "housing":
            if lotteries and kind not in SHARE_KINDS:
                raise InputError(f"lotteries: the outcomes of {kind} markets are not lotteries")
            return cls(formula, kind, properties, mechanisms, kind in SHARE_KINDS)
        reason = next((f"{name} gives lotteries" for name, found in mechanisms.items() if found.lottery), None)
        reason = reason or ("lotteries were asked for" if lotteries else None)
        for leaf in formula.leaves():
            if reason and leaf.name in properties and properties[leaf.name].about == "matchings":
                raise error_at(text, leaf.column, str(properties[leaf.name].refusal(reason)))
        notions = {prop.about for prop in properties.values()}
        implied = lotteries is None and "lotteries" in notions and "matchings" not in notions
        return cls(formula, kind, properties, mechanisms, bool(reason) or implied)

    @property
    def noun(self) -> str:
        """What an outcome is."""
        if self.shares:
            return "lottery" if self.kind == "housing" else "assignment of shares"
        return _NOUNS.get(self.kind, "outcome")

    @property
    def of_matchings(self) -> bool:
        return self.noun == "matching"

    @property
    def own(self) -> list[str]:
        """The names that stand for users' code."""
        named: list[tuple[str, Property | Mechanism]] = [*self.properties.items(), *self.mechanisms.items()]
        return [name for name, found in named if not found.built_in]

    def needs_a_mechanism(self, formula: Formula) -> bool:
        """True only if nothing but an outcome of the named mechanisms can satisfy the formula."""
        return formula.truth(lambda name: False if name in self.mechanisms else None) is False

    def fitted(self, market: Market, outcome: Outcome) -> Outcome | None:
        """The outcome in the one form in which outcomes are compared; None for a lottery among matchings."""
        if self.shares and isinstance(outcome, Matching | Assignment):
            return Assignment({agent: outcome.received(agent) for agent in market.agents})
        return outcome.as_matching() if isinstance(outcome, Assignment) else outcome


def _kind_of(names: list[str], own: Mapping[str, Any]) -> str:
    """That of the users' properties or of the built-in mechanisms, else housing."""
    if theirs := [own[name].kind for name in names if isinstance(own.get(name), Property)]:
        return str(theirs[0])
    if all(name in own or name in mechanisms_of("housing") or name in properties_of("housing") for name in names):
        return "housing"
    homes = (find_mechanism(name).kind for name in names for kind in KINDS if name in mechanisms_of(kind))
    return next(homes, "housing")


def _complaint(name: str, found: object, kind: str, known: Mapping[str, Any]) -> str | None:
    if isinstance(found, Property) and found.of_mechanism:
        return f"{name} is a property of mechanisms, not of one outcome; use check or exists"
    if isinstance(found, Property) and found.kind != kind:
        return f"{name} is a property of {found.kind} markets, not of {kind} ones"
    if found is not None:
        return None
    for home in KINDS:
        if name in properties_of(home) or name in mechanisms_of(home):
            outcome_properties = [key for key, prop in properties_of(kind).items() if not prop.of_mechanism]
            fitting = outcome_properties if name in properties_of(home) else mechanisms_of(kind)
            return (
                f"{name} does not apply to {kind} markets (try --kind {home}); those that do are {', '.join(fitting)}"
            )
    return f"unknown property or mechanism {shown(name)}; {nearest(name, known)}"


class Judge:
    """Settles names on one market. Each mechanism runs only if it is asked about."""

    def __init__(self, question: Question, market: Market) -> None:
        self.question, self.market = question, market
        self._outcomes: dict[str, Outcome | None] = {}

    def outcome_of(self, name: str) -> Outcome | None:
        """None where the mechanism has no outcome, so that its name is true of none."""
        if name not in self._outcomes:
            self._outcomes[name] = self._run(self.question.mechanisms[name])
        return self._outcomes[name]

    def _run(self, mechanism: Mechanism) -> Outcome | None:
        try:
            outcome = searched_outcome(mechanism, self.market)
        except NoOutcome:
            return None
        except MechanismFault as fault:
            raise InputError(f"{mechanism.name}: {fault}. Market: {self.market.to_dict()}") from fault
        if (fitted := self.question.fitted(self.market, outcome)) is None:
            raise InputError(f"{mechanism.name} gave a lottery, but the question is about matchings; give --lotteries")
        return fitted

    def mechanisms_outcomes(self) -> list[Outcome]:
        distinct: list[Outcome] = []
        for outcome in map(self.outcome_of, self.question.mechanisms):
            if outcome is not None and outcome not in distinct:
                distinct.append(outcome)
        return distinct


class Facts:
    """What has been settled about one outcome. Call it with a name."""

    def __init__(self, judge: Judge, outcome: Outcome) -> None:
        self.judge, self.outcome = judge, outcome
        self.truths: dict[str, bool] = {}
        self.witnesses: dict[str, Witness] = {}

    def __call__(self, name: str) -> bool:
        if name not in self.truths:
            if (prop := self.judge.question.properties.get(name)) is None:
                self.truths[name] = self.judge.outcome_of(name) == self.outcome
            elif (witness := prop.witness(self.judge.market, self.outcome)) is None:
                self.truths[name] = True
            else:
                self.truths[name], self.witnesses[name] = False, witness
        return self.truths[name]
