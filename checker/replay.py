"""Re-verifying evidence from the definitions, with no search and no solver."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from matchproof.checker.assertions import Assertion, Failure, NotConfirmed
from matchproof.checker.checks import MechanismHas
from matchproof.checker.conjectures import FormulaHolds, TruthValues
from matchproof.checker.every_mechanism import EveryMechanism
from matchproof.checker.files import CONTENT_KEYS, FORMAT, Counterexample, checksum, content_id, refuted_statement
from matchproof.checker.impossibility.statement import SomeMechanism
from matchproof.checker.lemmas import Lemma
from matchproof.checker.violations import AxiomFails
from matchproof.checker.witness import Witness, read_witness
from matchproof.markets.display import Table
from matchproof.markets.errors import InputError, MatchproofError, shown
from matchproof.markets.market import Market, read_market
from matchproof.markets.outcomes import Outcome

# A query's type picks one of these. Nothing else that a file says is ever imported.
_ASSERTIONS: Mapping[str, type[Assertion]] = {
    "check": MechanismHas,
    "lemma": Lemma,
    "ask": FormulaHolds,
    "exists": SomeMechanism,
    "every-mechanism": EveryMechanism,
}
_FIELDS = {
    **dict.fromkeys(("id", "checksum", "statement", "explanation"), str),
    **dict.fromkeys(("query", "market", "witness", "source", "found_by"), dict),
}


@dataclass(frozen=True)
class Verified:
    """Evidence that has just been confirmed, as objects. `checked` says how."""

    evidence: Counterexample
    statement: Assertion
    market: Market
    outcome: Outcome | None
    witness: Witness
    checked: str

    @property
    def refutes(self) -> str:
        return refuted_statement(self.statement.text, self.evidence["query"], self.evidence["witness"])

    @property
    def explanation(self) -> str:
        explanation = self.witness.describe(self.market, self.outcome)
        if (place := self.evidence["query"].get("set_order")) is None:
            return explanation
        return explanation + f" The order of a set matters: this happens under one order of the set at {place}."


def open_evidence(data: object) -> Counterexample:
    """Check a file's format and hashes. `InputError`: it is no evidence file. `NotConfirmed`: it was altered."""
    if not isinstance(data, Mapping) or "format" not in data:
        raise InputError('this is not an evidence file: it has no "format"')
    if type(data["format"]) is not int or data["format"] != FORMAT:
        raise InputError(f"the file has format {shown(data['format'])}, and this release reads format {FORMAT}")
    for key, expected in {**_FIELDS, "outcome": dict | None}.items():
        if key not in data or not isinstance(data[key], expected):
            raise NotConfirmed(f'the file was altered: "{key}" is missing or has the wrong form')
    try:
        evidence = Counterexample(dict(data))
    except TypeError:
        raise NotConfirmed("the file was altered: it holds a decimal number") from None
    if evidence.id != content_id(evidence):
        raise NotConfirmed(f"the file was altered: its {', '.join(CONTENT_KEYS[:-1])} or witness does not match its id")
    if evidence["checksum"] != checksum(evidence):
        raise NotConfirmed("the file was altered: its wording or provenance does not match its checksum")
    return evidence


def _read(evidence: Counterexample, statement: Assertion | None) -> tuple[Assertion, Market, Outcome | None, Witness]:
    market, query = read_market(evidence["market"]), evidence["query"]
    if statement is None:
        statement = _ASSERTIONS[query["type"]].from_query(query, market.kind)
    outcome = None if evidence["outcome"] is None else market.read_outcome(evidence["outcome"])
    return statement, market, outcome, statement.read_witness(statement.upgraded(evidence["witness"], market, outcome))


def verify(evidence: Counterexample, statement: Assertion | None = None) -> Verified:
    """Raise `NotConfirmed` if the evidence is wrong, and `Undecided` if it rests on code that is not at hand."""
    try:
        statement, market, outcome, witness = _read(evidence, statement)
        checked = statement.verify(market, outcome, witness, evidence["query"])
        return Verified(evidence, statement, market, outcome, witness, checked)
    except InputError as error:
        raise NotConfirmed(str(error)) from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, AssertionError) as error:
        raise NotConfirmed(f"the query or witness does not fit the market ({type(error).__name__}: {error})") from error


def shows_the_same(evidence: Counterexample, other: Counterexample) -> bool:
    """Whether the two would have one id if both were written today. If so, and one replays, so does the other."""
    if any(evidence[key] != other[key] for key in CONTENT_KEYS if key != "witness"):
        return False
    witnesses = [_read(each, None)[-1].to_dict() for each in (evidence, other)]
    return len({content_id({**evidence, "witness": witness}) for witness in witnesses}) == 1


def other_tables(evidence: Counterexample) -> list[Table]:
    """The further markets that the explanation of fresh evidence refers to."""
    types: dict[str, type[Witness]] = {"axiom-fails": AxiomFails, "truth-values": TruthValues}
    if (found := types.get(evidence.witness.get("type", ""))) is None:
        return []
    market = read_market(evidence["market"])
    return read_witness(evidence.witness, [found]).other_tables(market, market.read_outcome(evidence["outcome"]))


def evidence_for(statement: Assertion, market: Market, failure: Failure) -> Counterexample:
    return confirmed_evidence(statement, market, failure).evidence


def confirmed_evidence(statement: Assertion, market: Market, failure: Failure) -> Verified:
    """Turn a failure into evidence, and replay it: nothing is reported that does not replay."""
    market_data = (failure.market or market).to_dict()  # this also settles any unknown rankings
    parts: dict[str, Any] = {
        "statement": statement.text,
        "explanation": "",
        "query": {**statement.query(), **failure.extra},
        "market": market_data,
        "outcome": None if failure.outcome is None else failure.outcome.to_dict(),
        "witness": failure.witness.to_dict(),
    }
    try:
        with failure.conditions():
            verified = verify(Counterexample.sealed(parts), statement)
    except NotConfirmed as error:
        raise Unconfirmed(
            f"a counterexample to “{statement.text}” did not replay: {error}. Market: {market_data}"
        ) from error
    worded = Counterexample.sealed({**parts, "statement": verified.refutes, "explanation": verified.explanation})
    return replace(verified, evidence=worded)


class Unconfirmed(MatchproofError):
    """A search found something that the plain definitions do not confirm."""
