"""Users' own properties: their axioms, and their plain functions of an outcome."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from dis import get_instructions
from fractions import Fraction
from inspect import isfunction, unwrap
from typing import Any

from matchproof.checker.witness import Finding
from matchproof.logic.definitions import Axiom
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import data_in_words
from matchproof.markets.errors import InputError, NoOutcome, shown
from matchproof.markets.features import Feature
from matchproof.markets.market import Market, features_of
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.markets.outside import handed_out
from matchproof.markets.views import Allocation
from matchproof.properties.registry import Property, find_property
from matchproof.usercode.functions import MechanismFault, OwnFunction, confirmed, drained, parameters_of


@dataclass(frozen=True)
class _Judgement:
    holds: bool
    complaint: str = field(compare=False)


class _Sealed:
    """Stands for an outcome. Nothing can be done with it that does not raise."""

    def __eq__(self, other: object) -> bool:
        raise TypeError("the outcome is sealed")

    def __getattribute__(self, name: str) -> object:
        raise TypeError("the outcome is sealed")


@dataclass(frozen=True)
class _Violations:
    """Calls a user's function on a plain copy of the outcome, and turns its answer into witnesses.

    With `shares`, it gets even a matching as shares.
    """

    name: str
    function: OwnFunction
    shares: bool

    def _plain(self, market: Market, outcome: Outcome) -> object:
        if not isinstance(outcome, Matching | Assignment):
            return Allocation(market, outcome)
        if isinstance(outcome, Matching) and not self.shares:
            return dict(outcome)
        assert isinstance(market, AllocationMarket)
        rows = {agent: outcome.received(agent) for agent in market.agents}
        return {a: {item: Fraction(str(row.get(item, 0))) for item in market.objects} for a, row in rows.items()}

    def __call__(self, market: Market, outcome: Outcome) -> Iterator[Finding]:
        def judged(market: Market) -> _Judgement:
            complaint = self.complaint(market, self._plain(market, outcome))
            return _Judgement(complaint is None, complaint or "")

        try:
            judgement = confirmed(judged, market)
        except (MechanismFault, NoOutcome) as error:
            what = error if isinstance(error, MechanismFault) else f"the property {self.name} raised NoOutcome: {error}"
            raise MechanismFault(
                error.fault if isinstance(error, MechanismFault) else "crash",
                f"{what}. Market: {data_in_words(market.to_dict())}. Outcome: {data_in_words(outcome.to_dict())}",
            ) from error
        if not judgement.holds:
            yield Finding(judgement.complaint)

    def complaint(self, market: Market, outcome: object) -> str | None:
        sentences, answer = self.function(
            handed_out(market),
            outcome,
            read=_sentence_and_answer,
            noun=f"the property {self.name}",
        )
        if sentences and isinstance(sentences[0], str):
            return sentences[0]
        # A comparison of sympy's or numpy's numbers gives a truth value of their own.
        if not sentences and type(answer).__name__ in ("bool", "bool_", "BooleanTrue", "BooleanFalse"):
            return None if answer else f"The function {self.name} rejects this outcome."
        raise InputError(
            f"the property {self.name} must return True or False, or yield a sentence for each violation; "
            f"it gave {shown(sentences[0] if sentences else answer)}"
        )


def mentions_its_outcome(prop: Property) -> bool:
    """For a plain function of a user's: whether its code has any use for its second argument."""
    if not isinstance(prop.function, _Violations) or not isfunction(function := unwrap(prop.function.function)):
        return False
    code = function.__code__
    used = set(code.co_cellvars)
    for step in get_instructions(code):
        if "LOAD_FAST" in step.opname:
            used.update(step.argval if isinstance(step.argval, tuple) else [step.argval])
    return code.co_argcount > 1 and code.co_varnames[1] in used


def holds_unseen(prop: Property, market: Market) -> bool:
    """Whether such a function accepts the outcome at this market without looking at it."""
    assert isinstance(prop.function, _Violations)
    try:
        return prop.function.complaint(market, _Sealed()) is None
    except (MechanismFault, NoOutcome):
        return False


def _sentence_and_answer(value: object) -> tuple[list[Any], object]:
    """A generator that yields nothing and returns nothing has found no violation."""
    if not isinstance(value, Iterator):
        return [], value
    sentences, answer = drained(value, 1)
    return sentences, True if answer is None else answer


def own_property(
    function: Any, kind: str, name: str | None = None, *, lotteries: bool = False, declared: bool = False
) -> Property:
    """One that was not `declared` for its kind of market gets each outcome in the form in which it comes."""
    if not callable(function):
        raise InputError(f"expected a function of a market and an outcome, got {shown(function)}")
    if lotteries and Feature.LOTTERIES not in features_of(kind):
        raise InputError(f"lotteries: the outcomes of {kind} markets are not lotteries")
    name = name or str(getattr(function, "__name__", "property"))
    shares = lotteries or Feature.SHARES in features_of(kind)
    violations = _Violations(name, OwnFunction.of(function), lotteries or (declared and shares))
    return Property(
        name,
        kind,
        function=violations,
        witnesses=(Finding,),
        summary=(function.__doc__ or "").strip().split("\n")[0],
        about="lotteries" if shares else "matchings",
        built_in=False,
    )


def takes_an_outcome(function: Any) -> bool:
    """Whether it needs two arguments, as a property does, and not the one of a mechanism."""
    parameters = parameters_of(function)
    return sum(p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) for p in parameters) == 2


def resolve_property(given: Any, kind: str) -> Property:
    """A built-in's name, a property, an axiom or a function."""
    if isinstance(given, Axiom):
        return find_property(given.name, kind) if given.built_in else Property.of(given.definition(), kind)
    return own_property(given, kind) if callable(given) else find_property(given, kind)
