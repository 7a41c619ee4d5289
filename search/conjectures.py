"""The statement behind `ask`: a formula is true of every outcome of every market."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any

from matchproof.markets.display import Picture, in_words
from matchproof.markets.errors import InputError, Undecided
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Outcome
from matchproof.properties.registry import Trial, properties_of
from matchproof.properties.witness import Finding, Witness, read_witness
from matchproof.search.engines import search
from matchproof.search.formulas import Formula, parse_formula
from matchproof.search.outcomes import FEW_MATCHINGS, cannot_range, has_few_matchings, matchings, picked_matching
from matchproof.search.questions import Facts, Judge, Question
from matchproof.search.results import Result
from matchproof.search.scope import Scope, Shape
from matchproof.search.settings import Settings
from matchproof.search.statements import MET, Events, Failure, NotConfirmed, Statement

if TYPE_CHECKING:
    from matchproof.search.solving import Query

TRIED_SHARES = 60


class TruthValues(Witness, frozen=True, tag="truth-values"):
    """Enough truth values to make a formula false.

    `fails` has a witness for each property that fails, and `gives` the outcome of each mechanism that has another.
    """

    holds: list[str]
    fails: dict[str, dict[str, Any]]
    gives: dict[str, dict[str, Any] | None]

    def violations(self, market: Market) -> dict[str, Witness]:
        known = properties_of(market.kind)
        return {
            name: read_witness(data, known[name].witnesses if name in known else [Finding])
            for name, data in self.fails.items()
        }

    def describe(self, market: Market, outcome: Outcome) -> str:
        known = properties_of(market.kind)
        sentences = [f"The outcome satisfies {in_words(self.holds)}."] * bool(self.holds)
        for name, witness in self.violations(market).items():
            fitted = known[name].fitted(outcome) if name in known else outcome
            sentences.append(f"The outcome fails {name}. {witness.describe(market, fitted)}")
        for name, other in self.gives.items():
            instead = "there is none"
            if other is not None:
                endless = market.kind == "horizon"
                instead = f"that is {other['matching']}" if endless else _in_words(market, market.read_outcome(other))
            sentences.append(f"This is not the outcome of {name}: {instead}.")
        return " ".join(sentences)

    def picture(self, market: Market, outcome: Outcome) -> Picture | None:
        return next(filter(None, (w.picture(market, outcome) for w in self.violations(market).values())), None)


def _in_words(market: Market, outcome: Outcome) -> str:
    def bundle(agent: str) -> str:
        return " + ".join(item if x == 1 else f"{x} of {item}" for item, x in outcome.received(agent).items())

    prices = in_words(f"{price} for {house}" for house, price in outcome.to_dict().get("prices", {}).items())
    gets = in_words(f"{agent} gets {bundle(agent) or 'nothing'}" for agent in market.agents)
    return f"there {gets}, at prices of {prices}" if "prices" in outcome.to_dict() else f"there {gets}"


@dataclass(frozen=True)
class OutcomeScope(Scope):
    """A scope that also says which outcomes of each market are covered."""

    outcomes: str = ""

    def describe(self) -> str:
        return f"{super().describe()}; {self.outcomes}"


@dataclass(frozen=True, eq=False)
class Conjecture(Statement):
    """With `sampled`, outcomes that cannot all be examined are only tried. It is for the random engine alone."""

    question: Question
    sampled: bool = False

    def __post_init__(self) -> None:
        question = self.question
        self.__dict__.update(
            kind=question.kind,
            text=f"every {question.noun} satisfies {question.formula}",
            premise=self._assumed and f"some {question.noun} satisfies {self._assumed}",
            runs_user_code=bool(question.own),
        )

    @cached_property
    def _assumed(self) -> Formula | None:
        return self.question.formula.premise()

    @cached_property
    def _mechanisms_suffice(self) -> bool:
        return self.question.needs_a_mechanism(self._assumed or Formula("~", (self.question.formula,)))

    def scope(self, **flags: Any) -> Scope:
        defaults = {key: value for found in self.question.mechanisms.values() for key, value in found.scope.items()}
        scope = Scope.of(self.kind, **{**defaults, **{key: value for key, value in flags.items() if value is not None}})
        outcomes = f"every {self.question.noun}"
        if self.sampled and not self._mechanisms_suffice:
            if self.question.of_matchings:
                outcomes += f", or a sample where there are over {FEW_MATCHINGS:,}"
            elif self.blind_spots():
                outcomes = f"a sample of each market's outcomes (any {self.question.noun})"
        return OutcomeScope(scope.kind, scope.flags, scope.restriction, scope.constraints, outcomes)

    def query(self) -> dict[str, Any]:
        question = self.question
        optional = {"lotteries": question.shares and self.kind == "housing", "own": sorted(question.own)}
        return {"type": "ask", "formula": str(question.formula), **{k: value for k, value in optional.items() if value}}

    @classmethod
    def from_query(cls, query: Mapping[str, Any], kind: str) -> Conjecture:
        if query.get("own"):
            raise Undecided("the formula names its author's own code, which replay never runs")
        text = query["formula"]
        return cls(Question.of(text, parse_formula(text), kind, bool(query.get("lotteries")), {}))

    def read_witness(self, data: object) -> Witness:
        return read_witness(data, [TruthValues])

    def verify(self, market: Market, outcome: Outcome | None, witness: Witness, query: Mapping[str, Any]) -> str:
        question = self.question
        assert isinstance(witness, TruthValues)
        fitted = None if outcome is None else question.fitted(market, outcome)
        if outcome is None or fitted is None or fitted.to_dict() != outcome.to_dict():
            raise NotConfirmed(f"the outcome is no {question.noun}")
        facts = Facts(judge := Judge(question, market), outcome)
        stated = {**dict.fromkeys([*witness.fails, *witness.gives], False), **dict.fromkeys(witness.holds, True)}
        for name, violation in witness.violations(market).items():
            if not question.properties[name].confirms(violation, market, outcome):
                raise NotConfirmed(f"the witness is no violation of {name}")
        for name, stored in witness.gives.items():
            if stored != _as_json(judge.outcome_of(name)) or facts(name):
                raise NotConfirmed(f"{name} does not give the other outcome that the file says")
        if untrue := [name for name in witness.holds if not facts(name)]:
            raise NotConfirmed(f"{untrue[0]} is not true of the outcome")
        if question.formula.truth(stated.get) is not False:
            raise NotConfirmed("these truth values do not make the formula false")
        return "each truth value was checked against its definition, and together they make the formula false"

    def failure(self, facts: Facts) -> Failure | None:
        if self.question.formula.truth(facts):
            return None
        others = [name for name, true in facts.truths.items() if not true and name in self.question.mechanisms]
        witness = TruthValues(
            [name for name, true in facts.truths.items() if true],
            {name: violation.to_dict() for name, violation in facts.witnesses.items()},
            {name: _as_json(facts.judge.outcome_of(name)) for name in others},
        )
        return Failure(witness, facts.outcome)

    def can_examine(self, scope: Scope) -> bool:
        if self._mechanisms_suffice or self.question.of_matchings:
            return True
        from matchproof.search.formula_terms import has_symbolic_outcomes

        return has_symbolic_outcomes(self.question) and not scope.flags.get("nonlinear")

    def examine(self, market: Any, trial: Trial) -> Events:
        judge = Judge(self.question, market)
        for outcome in self._outcomes(judge, trial):
            facts = Facts(judge, outcome)
            if self._assumed and self._assumed.truth(facts):
                yield MET
            if failure := self.failure(facts):
                yield failure

    def _outcomes(self, judge: Judge, trial: Any) -> Iterator[Outcome]:
        """If any outcome refutes the formula or meets its premise, then over all picks one of these does."""
        market = judge.market
        if self._mechanisms_suffice:
            yield from judge.mechanisms_outcomes()
        elif not self.question.of_matchings:
            yield from judge.mechanisms_outcomes()
            yield from self._chosen_by_z3(judge, trial.shape)
        elif not self.sampled:
            # One matching a run: the questions that different matchings ask would multiply the forks.
            yield picked_matching(market, trial.pick)
        elif has_few_matchings(market):
            yield from matchings(market)
        else:
            yield from (*judge.mechanisms_outcomes(), picked_matching(market, trial.pick))

    def _chosen_by_z3(self, judge: Judge, shape: Shape) -> Iterator[Outcome]:
        from matchproof.smt.solver import Disagreement

        market = judge.market
        refuting, meeting, symbolic = _finders(self, _Held(shape))
        besides = judge.mechanisms_outcomes()

        def proposed(finder: Any) -> list[Outcome]:
            # Pinning settles every ranking, so a walk first asks once whether any market of the shape has one.
            if not self.sampled and not finder.possible:
                return []
            with closing(finder.outcomes([symbolic.equals(market)], besides)) as found:
                return list(islice(found, 1 if finder.exact else TRIED_SHARES))

        yield from (tried := proposed(refuting))
        if refuting.exact and tried and self.question.formula.truth(Facts(judge, tried[0])):
            raise Disagreement(f"Z3 refutes “{self.text}”, but the definitions do not, on {market.to_dict()}")
        if len(tried) == TRIED_SHARES and not self.sampled:
            names = in_words(self.blind_spots())
            raise Undecided(f"Z3 has no encoding of {names}, and not every {self.question.noun} can be tried")
        if self._assumed and not any(self._assumed.truth(Facts(judge, outcome)) for outcome in besides):
            yield from proposed(meeting)

    def unencoded(self, scope: Scope | None = None) -> list[str]:
        from matchproof.search.formula_terms import unencoded

        return [*unencoded(self.question), *["nonlinear utilities"] * bool(scope and scope.flags.get("nonlinear"))]

    def blind_spots(self) -> list[str]:
        """The properties that can only be tried on outcomes, where those are too many to try them all."""
        if self._mechanisms_suffice or self.question.of_matchings:
            return []
        return [name for name in self.unencoded() if name in self.question.properties]

    def can_encode(self, scope: Scope) -> bool:
        return not self.unencoded(scope)

    def queries(self, scope: Scope, shape: Shape) -> Iterator[Query]:
        from matchproof.search.formula_terms import SymbolicOutcome, encode
        from matchproof.search.solving import Query, scope_logic, symbolic_market
        from matchproof.smt.terms import both

        market, constraints = symbolic_market(scope, shape)
        symbolic = SymbolicOutcome(self.question, market)
        outcome, literals = symbolic.outcome, lru_cache(None)(symbolic.literal)
        assumed = self._assumed is None or encode(self._assumed, True, literals)

        def failure(decoded: Market, model: Any) -> Failure | None:
            found = self.question.fitted(decoded, outcome.decode(model))
            return None if found is None else self.failure(Facts(Judge(self.question, decoded), found))

        yield Query(
            scope_logic(scope, market, outcome),
            market,
            both(constraints, outcome.constraints, assumed),
            encode(self.question.formula, False, literals),
            failure=failure,
        )


def decide(question: Question, flags: Mapping[str, Any], settings: Settings) -> Result:
    """By default Z3 decides if it knows every name; else the markets are walked, and failing that sampled."""
    from matchproof.smt.solver import solving

    settings = settings.started()
    conjecture = Conjecture(question, sampled=settings.engine == "random")
    missing = conjecture.unencoded(scope := conjecture.scope(**flags))
    if missing and not conjecture.can_examine(scope):
        raise cannot_range(question)
    if missing and (settings.engine == "smt" or scope.constraints):
        advice = "drop the constraints, or restrict the domain instead" if scope.constraints else "use another engine"
        raise InputError(f"Z3 has no encoding of {in_words(missing)}; {advice}")
    engine = "smt" if settings.engine == "auto" and not missing else settings.engine
    if engine == "auto" and scope.real:
        sampled = decide(question, flags, replace(settings, engine="random"))
        note = (
            f"Z3 has no encoding of {in_words(missing)}, so real amounts were sampled; a grid can be searched in full."
        )
        return replace(sampled, notes=(note, *sampled.notes))
    with solving(settings.deadline):
        result = search(conjecture, scope, replace(settings, engine=engine))
    in_time = settings.deadline is None or time.time() < settings.deadline - 1
    if engine == "auto" and result.verdict == "unknown" and in_time and conjecture.blind_spots():
        sampled = decide(question, flags, replace(settings, engine="random", checkpoint=None))
        return replace(sampled, finished=result.finished, notes=(*result.notes, "So it was sampled.", *sampled.notes))
    return result


def _as_json(outcome: Outcome | None) -> dict[str, Any] | None:
    return None if outcome is None else outcome.to_dict()


@dataclass(frozen=True)
class _Held:
    """A shape as a key, by identity: an engine makes all its runs on a shape one after another."""

    shape: Shape

    def __hash__(self) -> int:
        return id(self.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Held) and other.shape is self.shape


@lru_cache(maxsize=1)
def _finders(conjecture: Conjecture, held: _Held) -> tuple[Any, Any, Any]:
    """Finders of outcomes that refute the formula and that meet its premise, and their symbolic market."""
    from matchproof.search.formula_terms import OutcomeFinder
    from matchproof.smt.registry import encoding_of
    from matchproof.smt.symbolic import SymbolicRanking
    from matchproof.smt.terms import restart_names

    question, encoding = conjecture.question, encoding_of(conjecture.kind)
    assert encoding is not None
    restart_names()
    market = encoding.market(held.shape.template, held.shape.rankings(SymbolicRanking), False)
    assumed = question.formula.premise()
    return (
        OutcomeFinder(question, market, Formula("~", (question.formula,))),
        assumed and OutcomeFinder(question, market, assumed),
        market,
    )
