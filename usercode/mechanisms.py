"""Users' own functions as mechanisms."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from matchproof.markets.allocation import further_breach
from matchproof.markets.errors import InputError, NoOutcome, shown
from matchproof.markets.market import KINDS, Market
from matchproof.markets.numbers import ITEM_TYPES, without_floats
from matchproof.markets.outcomes import Matching, Outcome
from matchproof.markets.outside import handed_out
from matchproof.mechanisms.registry import SHORT_NAMES, Mechanism, Pick, Trace, find_mechanism, mechanisms_of
from matchproof.usercode.advice import advice_on_direction, advice_on_seats
from matchproof.usercode.files import defined_at
from matchproof.usercode.functions import MechanismFault, OwnFunction, confirmed, parameters_of


@dataclass(frozen=True)
class Guarded:
    """Calls a user's function and turns what it returns into a checked outcome."""

    function: OwnFunction

    def __call__(self, market: Market, trace: Trace = None, /, **options: Any) -> Outcome:
        return self.outcome(market, options)

    def outcome(self, market: Market, options: Mapping[str, Any], known: object = None) -> Outcome:
        """A matching that is `known` to be feasible here is not checked again."""
        try:
            value = self.function(handed_out(market), options=deepcopy(options) if options else None)
        except MechanismFault as fault:
            if fault.fault != "crash":
                raise
            raise MechanismFault("crash", fault.detail + advice_on_seats(market)) from fault.__cause__
        if type(known) is Matching and type(value) is dict and _is_the_same(value, known):
            return known
        try:
            return market.accept_outcome(without_floats(value))
        except InputError as error:
            cause = advice_on_direction(market, value) or error
            raise MechanismFault("infeasible", f"the function returned an infeasible outcome: {cause}") from None


def _is_the_same(value: dict[Any, Any], matching: Matching) -> bool:
    return ITEM_TYPES.issuperset(map(type, value.values())) and dict.fromkeys(matching) | value == matching


def _options_of(function: Callable[..., Any]) -> dict[str, str]:
    """Its parameters after the market."""
    parameters = parameters_of(function)[1:]
    named = (p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY))
    return dict.fromkeys(named, "a keyword of the function")


def within_constraints(market: Market, outcome: Outcome) -> Outcome:
    if breach := further_breach(market, outcome):
        raise MechanismFault("infeasible", breach)
    return outcome


def searched_outcome(mechanism: Mechanism, market: Market, pick: Pick | None = None) -> Outcome:
    """The outcome, for a search. A user's function runs twice, the second time on a written-out market."""
    if mechanism.built_in:
        return within_constraints(market, mechanism(market, None, pick))
    result: Outcome | NoOutcome | None = None

    def answer(market: Market) -> _Result:
        nonlocal result
        try:
            if isinstance(mechanism.function, Guarded):
                result = mechanism.function.outcome(market, mechanism.chosen, known=result)
            else:
                result = mechanism(market)
        except NoOutcome as reason:
            result = reason
        return _Result(result)

    result = confirmed(answer, market, twice=True).result
    if isinstance(result, NoOutcome):
        raise result
    return result


@dataclass(eq=False, slots=True)
class _Result:
    """A call's outcome, or the reason why it has none. Two are equal if they have one outcome and one lottery."""

    result: Outcome | NoOutcome

    def _content(self) -> object:
        if isinstance(self.result, NoOutcome):
            return None
        if type(self.result) is Matching:
            return self.result
        return self.result, sorted(map(repr, getattr(self.result, "lottery", ())))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Result) and (self.result is other.result or self._content() == other._content())

    def __str__(self) -> str:
        return "no outcome" if isinstance(self.result, NoOutcome) else str(self.result.to_dict())


def _built_in(name: str, kind: str | None) -> Mechanism:
    try:
        return find_mechanism(name, kind)
    except InputError as error:
        if name in SHORT_NAMES or not name.isidentifier() or any(name in mechanisms_of(home) for home in KINDS):
            raise
        raise InputError(f"{error} (a function of your own is given as file.py:{name})") from None


def resolve_mechanism(given: object, kind: str | None = None) -> Mechanism:
    """A built-in's name, "path/to/file.py:function", or a function."""
    name = str(getattr(given, "__name__", "function"))
    if isinstance(given, str):
        if given.endswith(".py"):
            raise InputError(f"name the function too, as in {given}:my_mechanism")
        if ":" not in given:
            return _built_in(given, kind)
        name, given = given.rpartition(":")[2], defined_at(given, Mechanism)
    if isinstance(given, Mechanism):
        return given
    if not callable(given):
        raise InputError(f"mechanism: expected a name or a function, got {shown(given)}")
    return Mechanism(
        name, kind or "housing", Guarded(OwnFunction.of(given)), options=_options_of(given), built_in=False
    )
