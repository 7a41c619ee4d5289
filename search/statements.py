"""Statements: what is claimed of every market in a scope. Any engine that can take one answers it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Final, Literal, Self

from matchproof.markets.errors import InputError, MatchproofError, Undecided, shown
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Outcome
from matchproof.properties.registry import Trial
from matchproof.properties.witness import Finding, Witness, read_witness
from matchproof.search.scope import Scope, Shape

if TYPE_CHECKING:
    from matchproof.search.solving import Query

MET: Final = "the premise is met"
"""Yield this from a statement when the market meets its premise, so that vacuous successes show."""


@dataclass(frozen=True)
class Failure:
    """`extra` joins the stored query: whatever else `verify` needs, such as how ties were broken.

    `market` is given only if the failure is about another market than the one examined.
    """

    witness: Witness
    outcome: Outcome | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)
    market: Market | None = None


Events = Iterator[Failure | Literal["the premise is met"]]


class NotConfirmed(MatchproofError):
    """Stored evidence does not show what it claims to."""


class Statement:
    """`text` says what is claimed. `premise` completes "markets where ...", if some markets are beside the point."""

    kind: str
    text: str
    premise: str | None = None
    runs_user_code: bool = False

    def query(self) -> dict[str, Any]:
        """The statement as evidence files hold it: JSON with a "type". It is part of their id."""
        raise NotImplementedError

    @classmethod
    def from_query(cls, query: Mapping[str, Any], kind: str) -> Statement:
        """The statement that a file's query describes. It must never import or evaluate what the file names."""
        raise NotImplementedError

    def examine(self, market: Any, trial: Trial) -> Events:
        """For the exhaustive and random engines. The market's rankings may be unknown ones."""
        raise NotImplementedError

    def read_witness(self, data: object) -> Witness:
        raise NotImplementedError

    def verify(self, market: Any, outcome: Any, witness: Witness, query: Mapping[str, Any]) -> str:
        """Raise `NotConfirmed` unless the witness refutes the statement here. Return what was checked, in words."""
        raise NotImplementedError

    def remarks(self, scope: Scope) -> list[str]:
        """What a reader of the verdict should know about this statement on this scope."""
        return []

    def can_examine(self, scope: Scope) -> bool:
        return True

    def can_encode(self, scope: Scope) -> bool:
        return False

    def queries(self, scope: Scope, shape: Shape) -> Iterator[Query]:
        """For Z3: the statement holds on the shape if no query has a model."""
        raise NotImplementedError


LEMMAS: dict[str, Lemma] = {}


@dataclass(frozen=True, eq=False)
class Lemma(Statement):
    """A statement written as a generator `function(market, trial)` of `Failure`s and `MET`. Make one with `@lemma`."""

    name: str
    kind: str
    text: str
    function: Callable[[Any, Trial], Events]
    premise: str | None = None
    witnesses: Sequence[type[Witness]] = (Finding,)
    encode: Callable[[Scope, Shape], Iterator[Query]] | None = None

    def query(self) -> dict[str, Any]:
        return {"type": "lemma", "name": self.name}

    @classmethod
    def from_query(cls, query: Mapping[str, Any], kind: str) -> Lemma:
        found = LEMMAS.get(str(query.get("name")))
        if found is None:
            raise Undecided(f"the statement {shown(query.get('name'))} is not built in, so it cannot be evaluated")
        if found.kind != kind:
            raise InputError(f"{found.name} is about {found.kind} markets")
        return found

    def examine(self, market: Any, trial: Trial) -> Events:
        return self.function(market, trial)

    def read_witness(self, data: object) -> Witness:
        return read_witness(data, self.witnesses)

    def verify(self, market: Market, outcome: Outcome | None, witness: Witness, query: Mapping[str, Any]) -> str:
        if not isinstance(witness, Finding):
            if not witness.confirms(market, outcome):
                raise NotConfirmed("the witness is no violation")
            return "the witness was checked against the definition"
        from matchproof.search.walking import failures_on

        facts = witness.to_dict()["facts"]
        for failure in failures_on(self, market, None):
            if failure.witness.to_dict().get("facts") == facts and failure.outcome == outcome:
                return "the statement was evaluated again on the stored market"
        raise NotConfirmed("the statement does not fail on this market in the way that the file says")

    def can_encode(self, scope: Scope) -> bool:
        return self.encode is not None

    def queries(self, scope: Scope, shape: Shape) -> Iterator[Query]:
        assert self.encode is not None
        return self.encode(scope, shape)

    def register(self) -> Self:
        LEMMAS[self.name] = self
        return self


def lemma(name: str, kind: str, **details: Any) -> Callable[[Callable[[Any, Trial], Events]], Lemma]:
    """Turn a generator into a statement that `replay` can find by `name`. Its docstring is the statement's text.

    `name` is stored in evidence files. A lemma that calls `trial.report` and can fail needs a witness type of its own.
    """

    def register(function: Callable[[Any, Trial], Events]) -> Lemma:
        return Lemma(name, kind, " ".join((function.__doc__ or name).split()), function, **details).register()

    return register


def finding(text: str, outcome: Outcome | None = None, **facts: Any) -> Failure:
    """A failure with no witness type of its own. `facts` are exact data; they, and not `text`, identify it."""
    return Failure(Finding(text, facts), outcome)
