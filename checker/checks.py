"""Evidence that a mechanism lacks a property."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matchproof.checker.assertions import Assertion, Failure, NotConfirmed
from matchproof.checker.budget import Budget
from matchproof.checker.evaluation.values import Arithmetic
from matchproof.checker.names import axioms_in, stored_axioms
from matchproof.checker.properties import PlainProperty, find_plain_property
from matchproof.checker.witness import Witness, read_witness
from matchproof.markets.allocation import further_breach
from matchproof.markets.domains import Domains
from matchproof.markets.errors import InputError, NoOutcome, Undecided
from matchproof.markets.market import Market
from matchproof.markets.numbers import plain
from matchproof.markets.outcomes import Outcome
from matchproof.markets.text import Has, Reworded, Term, Text
from matchproof.mechanisms.registry import Mechanism, Pick, find_mechanism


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


class Broke(BaseException):
    """Carries a failure out of a run, together with the market of that run, which may hold a false report."""

    def __init__(self, failure: Failure, market: Market) -> None:
        self.failure, self.market = failure, market


@dataclass(frozen=True, eq=False)
class MechanismHas(Assertion):
    """With `where_defined`, markets on which the mechanism has no outcome are left out instead of refuting it."""

    mechanism: Mechanism
    prop: PlainProperty
    where_defined: bool = False

    def __post_init__(self) -> None:
        if self.mechanism.lottery and self.prop.about == "matchings":
            raise self.prop.refusal(f"{self.mechanism.name} gives lotteries")
        conditions = ["the mechanism has an outcome"] if self.where_defined else []
        conditions += [f"{self.prop.name} has something to compare"] if self.prop.premise else []
        wherever = ", wherever it has an outcome" if self.where_defined else ""
        text = f"{self.subject} satisfies {self.prop.name}"
        if self.mechanism.built_in and self.prop.built_in:  # a user's names may look like built-in ones
            text = Reworded(self.subject, self.mechanism.in_prose) + " "
            text += Has("satisfies", [self.prop.name], of_mechanism=True)
        self.__dict__.update(
            kind=self.mechanism.kind,
            text=text + wherever,
            premise=" and ".join(conditions) or None,
            runs_user_code=not self.mechanism.built_in or self.prop.runs_user_code,
        )

    @property
    def subject(self) -> str:
        return self.mechanism.name + "".join(f" ({name}: {plain(x)})" for name, x in self.mechanism.chosen.items())

    def query(self) -> dict[str, Any]:
        optional = {"options": plain(self.mechanism.chosen), "where_defined": self.where_defined}
        return {
            "type": "check",
            "mechanism" if self.mechanism.built_in else "own_mechanism": self.mechanism.name,
            "property" if self.prop.built_in or self.prop.definition else "own_property": self.prop.name,
            **stored_axioms({self.prop.name: self.prop}),
            **{key: value for key, value in optional.items() if value},
        }

    @classmethod
    def from_query(cls, query: Mapping[str, Any], kind: str) -> MechanismHas:
        if "own_property" in query:
            raise Undecided("the property is its author's own, so it cannot be evaluated")
        if "own_mechanism" in query:
            mechanism = Mechanism(
                str(query["own_mechanism"]), kind, _absent, built_in=False, chosen=query.get("options", {})
            )
        else:
            mechanism = find_mechanism(query["mechanism"], kind).with_options(query.get("options"))
        prop = axioms_in(query, kind, Budget()).get(query["property"]) or find_plain_property(query["property"], kind)
        return cls(mechanism, prop, bool(query.get("where_defined")))

    def _outcome(self, market: Market, pick: Pick | None) -> Outcome:
        outcome = self.mechanism(market, None, pick)
        if breach := further_breach(market, outcome):
            raise Broke(Failure(Fault("infeasible", breach)), market)
        return outcome

    def _run(self, market: Market, pick: Pick | None = None) -> Outcome:
        try:
            outcome = self._outcome(market, pick)
        except NoOutcome as reason:
            raise Broke(Failure(Undefined(str(reason), plain(reason.certificate))), market) from None
        return self.prop.fitted(outcome)

    def run_another(self, market: Market) -> Outcome | None:
        try:
            return self._run(market)
        except Broke as broke:
            if self.where_defined and isinstance(broke.failure.witness, Undefined):
                return None
            raise

    def is_false_on(self, market: Market, domains: Domains, arithmetic: Arithmetic) -> bool:
        """By the plain definition, with no witness to start from. Ties are broken in the mechanism's own way."""
        try:
            outcome = self.run_another(market)
            prop = self.prop.within(domains)
            return outcome is not None and prop.is_false_on(market, outcome, self.run_another, arithmetic)
        except Broke:
            return True

    def upgraded(self, stored: Mapping[str, Any], market: Market, outcome: Outcome | None) -> Mapping[str, Any]:
        return self.prop.upgraded(stored, market, outcome)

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
            except Broke:
                fresh = None
            if fresh is None or fresh.to_dict() != stored.to_dict():
                raise NotConfirmed(f"{self.mechanism.name} does not give the stored outcome")
        return Text("the witness was checked against the definition, and {} was run again", Term(self.mechanism.name))

    def _verify_breakdown(self, market: Market, witness: Fault | Undefined, pick: Pick) -> str:
        if isinstance(witness, Fault) and witness.fault == "nondeterministic" and self.runs_user_code:
            return "two outcomes were seen when the function ran"
        try:
            self._run(market, pick)
        except Broke as broke:
            again = broke.failure.witness
            if isinstance(again, Fault) and isinstance(witness, Fault):
                return "the function was run again on the market as written out, and failed again"
            matches = (
                isinstance(again, Undefined)
                and isinstance(witness, Undefined)
                and again.certificate == witness.certificate
            )
            if matches and not self.where_defined:
                return Term(self.mechanism.name) + " was run again, and has no outcome for the stored reason"
        raise NotConfirmed(f"{self.mechanism.name} does not break down in the way that the file says")


def _absent(market: Market, trace: object = None) -> Outcome:
    raise InputError("the mechanism is not at hand")
