"""The statement behind `check`: a mechanism has a property."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from matchproof.markets.errors import InputError, NoOutcome, Undecided
from matchproof.markets.market import Market
from matchproof.markets.numbers import plain
from matchproof.markets.outcomes import Outcome
from matchproof.mechanisms.custom import resolve_mechanism, searched_outcome
from matchproof.mechanisms.own.functions import MechanismFault
from matchproof.mechanisms.registry import Mechanism, Pick, find_mechanism
from matchproof.properties.registry import Property, Trial, find_property
from matchproof.properties.witness import Witness, read_witness
from matchproof.search.scope import Scope, Shape
from matchproof.search.statements import MET, Events, Failure, NotConfirmed, Statement

if TYPE_CHECKING:
    from matchproof.search.solving import Query


class Fault(Witness, frozen=True, tag="fault"):
    """A user's function did not act as a mechanism: "crash", "infeasible" or "nondeterministic"."""

    fault: str
    text: str

    def describe(self, market: Market, outcome: Outcome | None) -> str:
        return f"On this market {self.text}"


class Undefined(Witness, frozen=True, tag="no-outcome"):
    """The mechanism has no outcome here."""

    text: str
    certificate: dict[str, Any]

    def describe(self, market: Market, outcome: Outcome | None) -> str:
        return f"The mechanism has no outcome on this market: {self.text}"


class _Broke(BaseException):
    """Carries a failure out of a run, together with the market of that run, which may hold a false report."""

    def __init__(self, failure: Failure, market: Market) -> None:
        self.failure, self.market = failure, market


@dataclass(frozen=True, eq=False)
class Satisfies(Statement):
    """With `where_defined`, markets on which the mechanism has no outcome are left out instead of refuting it."""

    mechanism: Mechanism
    prop: Property
    where_defined: bool = False

    @classmethod
    def of(
        cls, mechanism: Any, prop: Any, kind: str | None = None, *, where_defined: bool = False, **options: Any
    ) -> Satisfies:
        found = resolve_mechanism(mechanism, kind).with_options(options)
        return cls(found, find_property(prop, found.kind), where_defined)

    def __post_init__(self) -> None:
        if self.mechanism.lottery and self.prop.about == "matchings":
            raise self.prop.refusal(f"{self.mechanism.name} gives lotteries")
        options = "".join(f" ({name}: {plain(value)})" for name, value in self.mechanism.chosen.items())
        conditions = ["the mechanism has an outcome"] * self.where_defined
        conditions += [f"{self.prop.name} has something to compare"] * bool(self.prop.premise)
        wherever = ", wherever it has an outcome" if self.where_defined else ""
        self.__dict__.update(
            kind=self.mechanism.kind,
            text=f"{self.mechanism.name}{options} satisfies {self.prop.name}{wherever}",
            premise=" and ".join(conditions) or None,
            runs_user_code=not (self.mechanism.built_in and self.prop.built_in),
        )

    def query(self) -> dict[str, Any]:
        optional = {"options": plain(self.mechanism.chosen), "where_defined": self.where_defined}
        return {
            "type": "check",
            "mechanism" if self.mechanism.built_in else "own_mechanism": self.mechanism.name,
            "property" if self.prop.built_in else "own_property": self.prop.name,
            **{key: value for key, value in optional.items() if value},
        }

    @classmethod
    def from_query(cls, query: Mapping[str, Any], kind: str) -> Satisfies:
        if "own_property" in query:
            raise Undecided("the property is its author's own, so it cannot be evaluated")
        if "own_mechanism" in query:
            mechanism = Mechanism(str(query["own_mechanism"]), kind, _absent, built_in=False)
        else:
            mechanism = find_mechanism(query["mechanism"], kind).with_options(query.get("options"))
        return cls(mechanism, find_property(query["property"], kind), bool(query.get("where_defined")))

    def _run(self, market: Market, pick: Pick | None = None) -> Outcome:
        try:
            outcome = searched_outcome(self.mechanism, market, pick)
        except MechanismFault as fault:
            raise _Broke(Failure(Fault(fault.fault, fault.detail)), market) from None
        except NoOutcome as reason:
            raise _Broke(Failure(Undefined(str(reason), plain(reason.certificate))), market) from None
        return self.prop.fitted(outcome)

    def _run_another(self, market: Market) -> Outcome | None:
        try:
            return self._run(market)
        except _Broke as broke:
            if self.where_defined and isinstance(broke.failure.witness, Undefined):
                return None
            raise

    def remarks(self, scope: Scope) -> list[str]:
        if self.prop.of_mechanism and (scope.restriction == "common" or scope.constraints):
            limit = "The constraints apply" if scope.constraints else "Being common applies"
            return [f"{limit} to the true rankings only. A false report may be any ranking of the scope."]
        return []

    def examine(self, market: Any, trial: Trial) -> Events:
        prop = self.prop
        ties: list[int] = []
        try:
            outcome = self._run(market, partial(_recorded_pick, trial, ties) if self.mechanism.ties else None)
            if self.premise and (prop.premise is None or prop.premise(market, outcome)):
                yield MET
            more = (self._run_another, trial) if prop.of_mechanism else ()
            for witness in prop.violations(market, outcome, *more):
                yield Failure(witness, outcome, {"ties": ties} if any(ties) else {})
        except _Broke as broke:
            is_fault = isinstance(broke.failure.witness, Fault)
            if is_fault or not self.where_defined:
                extra = {"ties": ties} if any(ties) else {}
                yield Failure(broke.failure.witness, None, extra, broke.market)

    def read_witness(self, data: object) -> Witness:
        return read_witness(data, [*self.prop.witnesses, Fault, Undefined])

    def verify(self, market: Market, outcome: Outcome | None, witness: Witness, query: Mapping[str, Any]) -> str:
        at_hand = self.mechanism.function is not _absent
        ties = iter(query.get("ties", ()))

        def pick(options: Sequence[Any]) -> Any:
            return options[next(ties, 0)]

        if isinstance(witness, Fault | Undefined):
            if not at_hand:
                raise Undecided("only running its author's own function could show this, and replay never does")
            return self._verify_breakdown(market, witness, pick)
        if outcome is None or not self.prop.confirms(witness, market, outcome):
            raise NotConfirmed(f"the witness is no violation of {self.prop.name}")
        if not at_hand:
            return "the witness was checked against the definition; the mechanism is its author's own, and was not run"
        for run_on, stored in [(market, outcome), *witness.other_runs(market)]:
            try:
                fresh = self._run(run_on, pick)
            except _Broke:
                fresh = None
            if fresh is None or fresh.to_dict() != stored.to_dict():
                raise NotConfirmed(f"{self.mechanism.name} does not give the stored outcome")
        return f"the witness was checked against the definition, and {self.mechanism.name} was run again"

    def _verify_breakdown(self, market: Market, witness: Fault | Undefined, pick: Pick) -> str:
        if isinstance(witness, Fault) and witness.fault == "nondeterministic" and self.runs_user_code:
            return "two outcomes were seen when the function ran"
        try:
            self._run(market, pick)
        except _Broke as broke:
            again = broke.failure.witness
            if isinstance(again, Fault) and isinstance(witness, Fault):
                return "the function was run again on the market as written out, and failed again"
            matches = (
                isinstance(again, Undefined)
                and isinstance(witness, Undefined)
                and again.certificate == witness.certificate
            )
            if matches and not self.where_defined:
                return f"{self.mechanism.name} was run again, and has no outcome for the stored reason"
        raise NotConfirmed(f"{self.mechanism.name} does not break down in the way that the file says")

    def can_encode(self, scope: Scope) -> bool:
        if not (self.mechanism.built_in and self.prop.built_in) or self.mechanism.ties:
            return False
        from matchproof.search.solving import can_encode_check

        return can_encode_check(self.mechanism, self.prop)

    def queries(self, scope: Scope, shape: Shape) -> Iterator[Query]:
        from matchproof.search.solving import check_queries

        return check_queries(self.mechanism, self.prop, scope, shape)


def _recorded_pick(trial: Trial, record: list[int], options: Sequence[Any]) -> Any:
    record.append(trial.pick(range(len(options))))
    return options[record[-1]]


def _absent(market: Market, trace: object = None) -> Outcome:
    raise InputError("the mechanism is not at hand")
