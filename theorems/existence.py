"""The check behind claims about all mechanisms: that one with some properties exists, or that none does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from matchproof.properties.registry import find_property
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.given import GivenScope
from matchproof.search.scopes.scope import Scope
from matchproof.theorems.checks import Scoped


class Exists(Scoped):
    """The verdict is "proved" if `exists` gives the answer `expect`. An impossibility comes with its evidence file.

    On a scope, given by its flags, with `deep` holding those that change under --deep:

        Exists("stable", "strategy-proof", kind="two-sided", expect="possible", agents=2, objects=2)

    On given `profiles` alone, which are markets as JSON that differ only in their rankings:

        Exists("agreeable-core", "strategy-proof", kind="two-sided", expect="impossible", profiles=[P1, P2, P3])

    With `grow=True` the search starts from `profiles`, and goes on to the other profiles of that market which the
    flags allow. With `only="ttc"` the mechanism must be unique, and agree with that built-in.
    """

    def __init__(
        self,
        *properties: str,
        expect: Literal["possible", "impossible"],
        kind: str = "housing",
        lotteries: bool = False,
        profiles: Sequence[Mapping[str, Any]] = (),
        grow: bool = False,
        only: str | None = None,
        deep: Mapping[str, Any] | None = None,
        deep_only: bool = False,
        **flags: Any,
    ) -> None:
        self.properties, self.kind, self.lotteries = properties, kind, lotteries
        self.expect, self.only, self.profiles, self.grow = expect, only, profiles, grow
        self.flags, self.deep, self.deep_only = flags, deep or {}, deep_only

    def run(self, settings: Settings, deep: bool) -> Result | None:
        return None if self.deep_only and not deep else self.decided(settings, deep)

    def decided(self, settings: Settings, deep: bool = False) -> Result:
        from matchproof.checker.impossibility.statement import SomeMechanism
        from matchproof.formats.profiles import Profile, aligned
        from matchproof.search.engines.existence.deciding import Search, decide, decide_on, decided

        statement = SomeMechanism.of([find_property(x, self.kind) for x in self.properties], self.kind, self.lotteries)
        flags = {**self.flags, **(self.deep if deep else {})}
        given = [Profile.read(f"profile {number}", data, self.kind) for number, data in enumerate(self.profiles, 1)]
        markets = [profile.market for profile in aligned(given, statement.properties)] if given else []
        if not markets:
            result = decide(statement, Scope.of(self.kind, **flags), settings)
        elif self.grow:
            result = decided(Search(statement, GivenScope.around(markets[0], flags), settings.started()), markets)
        else:
            result = decide_on(statement, markets, settings)
        words = statement.in_words("no" if self.expect == "impossible" else "some")
        return self._judged(replace(result, statement=words))

    def _judged(self, result: Result) -> Result:
        details = {key: value for key, value in result.details.items() if key not in ("table", "proof")}
        result = replace(result, details={**details, "answer": result.verdict})
        if self.expect == "impossible":
            if result.counterexample is None:
                # A mechanism for these markets says nothing about larger ones.
                return replace(result, verdict="unknown", notes=(*result.notes, "No conflict was found."))
            size = result.counterexample["found_by"].get("size")
            found = f"by a conflict of size {size}, found in" if size else "by a conflict within"
            description = f"{found} {result.scope['description']}"
            return replace(result, verdict="proved", scope={**result.scope, "description": description})
        if result.verdict == "unknown":
            return result
        holds = result.verdict == "possible"
        if self.only:
            holds = holds and details["unique"] and self.only in details["built_ins"]
            result = replace(result, statement=f"{result.statement}, and only {self.only} does")
        return replace(result, verdict="proved" if holds else "refuted")
