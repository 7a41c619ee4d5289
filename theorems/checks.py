"""The checks that a claim can rest on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

from matchproof.checker.replay import evidence_for
from matchproof.markets.errors import InputError
from matchproof.markets.market import Market, read_market
from matchproof.search.engines.dispatch import search
from matchproof.search.engines.exhaustive import ExploringTrial, failures_on, first_failure
from matchproof.search.engines.results import Result, Verdict, stamped
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope
from matchproof.search.statements.statement import Statement

DEEP_SAMPLES_FACTOR = 10
NO_OUTCOME = "The mechanism has no outcome on some market, which shows nothing; where_defined leaves such markets out."


class Check:
    """One piece of a claim's support."""

    def run(self, settings: Settings, deep: bool) -> Result | None:
        """The result of a check that has just run; None if it does not run at this depth."""
        raise NotImplementedError

    def instead(self, near_miss: Any, engine: str | None) -> Check:
        """This check, with something else to decide on the same scope."""
        raise InputError(f"a check of the type {type(self).__name__} has no scope on which to try a foil")


Decider = Callable[[Mapping[str, Any], Settings], Result]
"""Decides something on the scope that has these flags."""


class Scoped(Check):
    """A check of a scope, given by its flags. `deep` holds the flags that change under --deep."""

    flags: Mapping[str, Any]
    deep: Mapping[str, Any]

    def flags_at(self, deep: bool) -> dict[str, Any]:
        return {**self.flags, **(self.deep if deep else {})}

    def instead(self, near_miss: Statement | Decider, engine: str | None) -> Check:
        if isinstance(near_miss, Statement):
            return Search(near_miss, engine=engine or "auto", deep=self.deep, **self.flags)
        return Decided(near_miss, engine or "auto", self.flags, self.deep)


class Decided(Scoped):
    def __init__(self, function: Decider, engine: str, flags: Mapping[str, Any], deep: Mapping[str, Any]) -> None:
        self.function, self.engine, self.flags, self.deep = function, engine, flags, deep

    def run(self, settings: Settings, deep: bool) -> Result:
        return self.function(self.flags_at(deep), replace(settings, engine=self.engine))


class Search(Scoped):
    """Search a scope for a failure of the statement."""

    def __init__(
        self,
        statement: Statement,
        *,
        engine: str = "exhaustive",
        deep: Mapping[str, Any] | None = None,
        deep_only: bool = False,
        samples: int = 60,
        **flags: Any,
    ) -> None:
        self.statement, self.engine, self.samples = statement, engine, samples
        self.flags, self.deep, self.deep_only = flags, deep or {}, deep_only

    def scope(self, deep: bool) -> Scope:
        return Scope.of(self.statement.kind, **self.flags_at(deep))

    def instead(self, near_miss: Statement | Decider, engine: str | None) -> Check:
        if not isinstance(near_miss, Statement):
            return super().instead(near_miss, engine)
        other = copy(self)
        other.statement, other.engine = near_miss, engine or self.engine
        return other

    def run(self, settings: Settings, deep: bool) -> Result | None:
        if self.deep_only and not deep:
            return None
        scope = self.scope(deep)
        settings = replace(settings, engine=self.engine, samples=self.samples * (DEEP_SAMPLES_FACTOR if deep else 1))
        return search(self.statement, scope, settings)


@dataclass(frozen=True)
class OnMarket(Check):
    """Evaluate a statement that should fail on one market, given as JSON. The result says that nothing was searched."""

    statement: Statement
    market: Mapping[str, Any]
    flags: Mapping[str, Any] = field(default_factory=dict)

    def run(self, settings: Settings, deep: bool) -> Result:
        market = read_market(self.market, self.statement.kind)
        failure = next(failures_on(self.statement, market, Scope.of(market.kind, **self.flags)), None)
        scope = {"kind": market.kind, "description": "one given market, replayed and not found by search"}
        evidence = stamped(evidence_for(self.statement, market, failure), "given") if failure else None
        return Result("refuted" if evidence else "tested", self.statement.text, "given", scope, 1, evidence)


@dataclass(frozen=True)
class OnFamily(Check):
    """Evaluate the statement on each of `markets()`, all of which `description` describes, and `bound` in a few words.

    False reports are those of the kind's default scope.
    """

    statement: Statement
    markets: Callable[[], Iterable[Market]]
    description: str
    bound: str
    deep_only: bool = False

    def instead(self, near_miss: Statement, engine: str | None) -> Check:
        return replace(self, statement=near_miss)

    def run(self, settings: Settings, deep: bool) -> Result | None:
        if self.deep_only and not deep:
            return None
        statement, reports = self.statement, Scope.of(self.statement.kind)
        scope = {"kind": statement.kind, "description": self.description, "bound": self.bound}
        covered = met = 0
        for market in self.markets():
            trial, meets = ExploringTrial(reports.shape(market)), False
            while True:
                failure, meets_now = first_failure(statement, market, trial)
                if failure:
                    evidence = stamped(evidence_for(statement, market, failure), "exhaustive", scope=scope)
                    return Result("refuted", statement.text, "exhaustive", scope, covered, evidence)
                meets = meets or meets_now
                trial.finish()
                if not trial.advance():
                    break
            covered, met = covered + 1, met + meets
        return Result(
            "proved", statement.text, "exhaustive", scope, covered, premise=statement.premise, premise_met=met
        )


@dataclass(frozen=True)
class Exhibit(Check):
    """A claim that something can happen: it is shown by refuting the statement that it never does."""

    check: Check
    verdict: Verdict = "proved"

    def run(self, settings: Settings, deep: bool) -> Result | None:
        result = self.check.run(settings, deep)
        if result is None:
            return None
        result = replace(result, statement=f"it is not always so that {result.statement}", wording=None)
        if result.verdict == "error":
            return result
        if result.counterexample is None or result.undefined:
            why = NO_OUTCOME if result.undefined else "No example was found."
            return replace(result, verdict="unknown", notes=(*result.notes, why))
        size = result.counterexample["found_by"].get("size")
        description = f"by an example of size {size}, found in {result.scope['description']}" if size else None
        scope = {**result.scope, "description": description or f"by an example: {result.scope['description']}"}
        return replace(result, verdict=self.verdict, scope=scope, premise_met=None)


Facts = Iterator[tuple[str, Any, Any]]


@dataclass(frozen=True)
class Example(Check):
    """A worked example. `facts()` yields (what, computed, printed) triples, and each pair must be equal."""

    facts: Callable[[], Facts]
    description: str = "the paper's example"

    def run(self, settings: Settings, deep: bool) -> Result:
        facts = list(self.facts())
        wrong = tuple(
            f"{what}: computed {computed}, printed {printed}."
            for what, computed, printed in facts
            if computed != printed
        )
        verdict: Verdict = "refuted" if wrong else "reproduced" if facts else "unknown"
        scope = {"description": self.description}
        return Result(
            verdict,
            "the example comes out as printed",
            "example",
            scope,
            notes=wrong,
            details={"facts": [f[0] for f in facts]},
        )


@dataclass(frozen=True)
class Computed(Check):
    """Any other method: `function(settings, deep)` builds the result itself."""

    function: Callable[[Settings, bool], Result | None]

    def run(self, settings: Settings, deep: bool) -> Result | None:
        from matchproof.smt.solver import solving
        from matchproof.smt.terms import restart_names

        restart_names()
        with solving(settings.deadline, second_opinion=settings.cross_check):
            return self.function(settings, deep)
