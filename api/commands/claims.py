"""Claims for a paper of one's own, for `certify` and for pytest."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from matchproof.checker.impossibility.statement import SomeMechanism
from matchproof.commands.ask import asked
from matchproof.commands.certify import chosen_claims
from matchproof.commands.check import satisfies
from matchproof.commands.names import Names, Using
from matchproof.commands.searching import with_market_read
from matchproof.markets.errors import InputError, located, shown
from matchproof.search.engines.answering import answer
from matchproof.search.engines.headlines import wording_of
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import ENGINES, Settings
from matchproof.search.scopes.flags import Flag
from matchproof.search.scopes.scope import with_own_functions
from matchproof.search.statements.question import Flags, Question
from matchproof.theorems.checks import Check, Decided, Exhibit
from matchproof.theorems.claims import Claim, Foil, Paper
from matchproof.theorems.foils import answering
from matchproof.usercode.files import one_call

_SEARCH_VERDICTS = ("proved", "refuted", "tested")
_EXISTS_VERDICTS = ("possible", "impossible")


@one_call()
def claim(
    id: str,
    statement: str,
    /,
    *,
    check: tuple[Any, Any] | None = None,
    ask: str | None = None,
    exists: Sequence[Any] | None = None,
    expected: str | None = None,
    paper: str | None = None,
    deep: Mapping[str, Any] | None = None,
    kind: str | None = None,
    lotteries: bool = False,
    using: Using = (),
    engine: str = "auto",
    foils: Sequence[Any] = (),
    fails: bool = False,
    count: int | None = None,
    independence: bool = False,
    options: Mapping[str, Any] | None = None,
    where_defined: bool = False,
    **scope: Any,
) -> Claim:
    """A claim that rests on one of `check=(mechanism, property)`, `ask="formula"` or `exists=[property, ...]`.

    `expected` is the verdict on record: by default "proved", or "possible" for `exists`. `paper` is a citation for
    evidence files. The other keywords give the scope, and `deep` those of them that change under --deep.
    `options` and `where_defined` are those of `check`.

    With `fails`, the claim is that the check or formula fails somewhere, and it is proved by an example. With `exists`,
    `count` is the number of mechanisms that is claimed, and `independence` claims that each property is needed.

    `foils` are near misses that the same scope must refute: each a `(mechanism, property)`, a formula, or a list of
    properties for `exists`.
    """
    if not isinstance(id, str) or not re.fullmatch(r"\w[\w.-]*", id) or not isinstance(statement, str):
        raise InputError(f'a claim needs an id such as "smith.theorem-1" and a statement in words, got {shown(id)}')
    with located(f"claim {id}"):
        if [check, ask, exists].count(None) != 2:
            raise InputError("give one of check, ask and exists")
        verdicts = _SEARCH_VERDICTS if exists is None else _EXISTS_VERDICTS
        expected = Flag(None, verdicts).checked(
            "expected", expected or ("tested" if engine == "random" else verdicts[0])
        )
        if (exists is None and (count is not None or independence)) or (exists is not None and fails):
            raise InputError("count and independence go with exists, and fails with check or ask")
        Flag(None, ENGINES).checked("engine", engine)
        if (lotteries or using) if check is not None else (options or where_defined):
            raise InputError("lotteries and using go with ask or exists, and options and where_defined with check")
        names = Names.of_caller(using)
        kind, scope = with_market_read(kind, with_own_functions(scope))
        _, deep = with_market_read(kind, with_own_functions(deep or {}))
        if check is not None:
            if not isinstance(check, tuple | list) or len(check) != 2:
                raise InputError(f"check: expected (mechanism, property), got {shown(check)}")
            question = Question.of(satisfies(names, *check, kind, options, where_defined), scope)
        elif ask is not None:
            question = Question.of(asked(names, ask, kind, lotteries), scope)
        else:
            question = Question.of(_some_mechanism(names, exists, kind or "housing", lotteries), scope)
        for sized in (question, question.changed(**deep)):
            sized.scope()
        if count is not None:
            Flag(0, least=0, most=10**6 - 1).checked("count", count)
        support: Check = Decided(_Answer(question, count, independence), engine, question.flags, deep)
        support = Exhibit(support) if fails else support
        if not isinstance(foils, list | tuple):
            raise InputError(f"foils: expected a list, got {shown(foils)}")
        near_misses = [_foil(names, foil, question.kind, lotteries, where_defined, expected) for foil in foils]
    cited = Paper(id.split(".")[0], authors=paper) if paper else None
    return Claim(id, statement, expected, [support], cited, foils=near_misses)


def _foil(names: Names, given: Any, kind: str, lotteries: bool, where_defined: bool, expected: str) -> Foil:
    """It is put to the claim's own scope, whatever the defaults of the mechanisms that it names."""
    with located(f"foil {shown(given)}"):
        if isinstance(given, list):
            question = Question(_some_mechanism(names, given, kind, lotteries), {})
            wording = wording_of(question)
            claimed, words = ("impossible", wording.fails) if expected == "impossible" else ("possible", wording.holds)
            return Foil(answering(_Answer(question), claimed), words)
        if isinstance(given, str):
            question, engine = Question(asked(names, given, kind, lotteries), {}), "auto"
        elif isinstance(given, tuple) and len(given) == 2:
            question = Question(satisfies(names, *given, kind, None, where_defined), {})
            engine = "random" if expected == "tested" else "auto"
        else:
            raise InputError("expected (mechanism, property), a formula, or a list of properties")
        return Foil(_Answer(question), wording_of(question).statement, engine=engine)


def _some_mechanism(names: Names, properties: Any, kind: str, lotteries: bool) -> SomeMechanism:
    if not isinstance(properties, list | tuple):
        raise InputError(f"exists: expected a list of properties, got {shown(properties)}")
    return SomeMechanism.of(names.properties(properties, kind), kind, lotteries)


@dataclass(frozen=True)
class _Answer:
    """Answers the question on a claim's scope. A wrong `count`, or a property that is not needed, refutes it."""

    question: Question
    count: int | None = None
    independence: bool = False

    def __call__(self, flags: Flags, settings: Settings) -> Result:
        question = Question(self.question.statement, flags)
        if isinstance(question.statement, SomeMechanism):
            return self._existence(question, settings)
        return answer(question, settings)

    def _existence(self, question: Question, settings: Settings) -> Result:
        from matchproof.commands.exists import existence

        limit = None if self.count is None else self.count + 1
        result = existence(question, settings, count=limit is not None, limit=limit, independence=self.independence)
        if result.verdict == "error":
            return result
        needed = result.details.get("independence", {}).values()
        if result.verdict == "unknown" or None in needed:
            return replace(result, verdict="unknown")
        as_claimed = all(needed) and (self.count is None or result.details["count"] == str(self.count))
        return result if as_claimed else replace(result, verdict="refuted")


def claim_tests(*claims: Any, deep: bool = False, timeout: float | None = None) -> Callable[..., None]:
    """A pytest test for each claim, as in `test_paper = matchproof.claim_tests("paper.py")`.

    Claims are given as to `certify`. A test passes if its claim gets the verdict on record, and not vacuously.
    """
    import pytest

    from matchproof.theorems.testing import certify_in_test

    listed = [item for given in claims for item in (given if isinstance(given, list | tuple) else [given])]
    if not listed:
        raise InputError("name the claims to test, or the file that declares them")

    @pytest.mark.parametrize("claim", chosen_claims(listed), ids=lambda claim: claim.id)
    def test_claim(claim: Claim, request: pytest.FixtureRequest) -> None:
        __tracebackhide__ = True
        certify_in_test(claim, request, deep=deep, timeout=timeout)

    test: Callable[..., None] = test_claim
    return test
