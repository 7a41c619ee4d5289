"""Asking whether any mechanism has some properties."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matchproof.checker.every_mechanism import template_key
from matchproof.checker.impossibility.statement import SomeMechanism
from matchproof.checker.saving import write_atomically
from matchproof.commands.inputs import records_of
from matchproof.commands.names import Names
from matchproof.commands.searching import check_folder, saved, split_settings, with_market_read
from matchproof.formats.profiles import aligned, check_lists, list_flags, read_profiles
from matchproof.markets.errors import InputError
from matchproof.markets.market import Market
from matchproof.search.engines.answering import check_for_tables, concluded
from matchproof.search.engines.existence.deciding import (
    Search,
    decide_on,
    decided,
    profiles_smt2,
    scope_smt2,
)
from matchproof.search.engines.existence.floors import FEASIBLE, within_floors_and_ceilings
from matchproof.search.engines.existence.grid import PastLimit
from matchproof.search.engines.existence.payments import exists_with_money, scope_smt2_with_money
from matchproof.search.engines.existence.questions import prepare_count, with_count, with_independence
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.flags import Flag
from matchproof.search.scopes.scope import Scope
from matchproof.search.statements.question import Question
from matchproof.usercode.files import one_call


@one_call()
def exists(
    *properties: Any,
    lotteries: bool = False,
    kind: str | None = None,
    market: object = None,
    profiles: object = None,
    count: bool = False,
    limit: int | None = None,
    independence: bool = False,
    save: str | Path | None = None,
    smt2: str | Path | None = None,
    **scope_and_settings: Any,
) -> Result:
    """Decide whether some mechanism has all the properties on the scope: a deterministic one, or one with `lotteries`.

    "possible" has the mechanism in `details["table"]`, and says in `details["unique"]` and `details["built_ins"]`
    whether it is the only one and which built-ins it equals. "impossible" has its proof in `details["proof"]`, a line a
    step, and as a `counterexample` that `replay` verifies. `count` adds how many there are, up to `limit`, and
    `independence` whether each property is needed. With a `market`, the scope is every profile of that one.
    `profiles`, a file of markets or a list of them, are tried first, and the search goes on from them. With
    `agents="all"`, an impossibility is carried over to every larger size if Z3 can prove that.
    `smt2` names a file for the query of the whole scope.
    """
    settings, flags = split_settings(scope_and_settings)
    check_for_tables(settings)
    for name, switch in (("lotteries", lotteries), ("count", count), ("independence", independence)):
        Flag(False).checked(name, switch)
    if limit is not None and not count:
        raise InputError("limit: it says how far to count, so it needs count")
    limit = limit if limit is None else Flag(1, most=10**6).checked("limit", limit)
    if profiles is None:
        given, (kind, flags) = [], with_market_read(kind, {**flags, "market": market})
    elif market is not None:
        raise InputError("market: the given profiles decide this, so leave it out")
    else:
        sources = profiles if isinstance(profiles, list | tuple) else [profiles]
        given = read_profiles([record for source in sources for record in records_of(source)], kind or "housing")
        kind, flags = with_market_read(kind, {**flags, "market": given[0].market})
    kind = kind or "housing"
    statement = SomeMechanism.of(Names.of_caller().properties(properties, kind), kind, lotteries)
    if given:
        given = aligned(given, statement.properties)
        flags = {**list_flags(given, flags), "market": given[0].market}
    question, markets = Question.of(statement, flags), [profile.market for profile in given]
    check_lists(given, question.scope().domains)
    check_folder(save)
    if smt2 is not None:
        write_atomically(Path(smt2), _smt2(within_floors_and_ceilings(question), settings, markets))
    result = existence(question, settings, count=count, limit=limit, independence=independence, profiles=markets)
    return saved(result, save)


def _are_of_several_markets(profiles: Sequence[Market]) -> bool:
    return len(set(map(template_key, profiles))) > 1


def _smt2(question: Question, settings: Settings, profiles: Sequence[Market]) -> str:
    statement, scope = question.statement, question.scope()
    assert isinstance(statement, SomeMechanism)
    if statement.kind == "money":
        return scope_smt2_with_money(statement, scope)
    if _are_of_several_markets(profiles):
        return profiles_smt2(statement, profiles, scope.domains)
    return scope_smt2(statement, scope, settings)


def existence(
    asked: Question,
    settings: Settings,
    *,
    count: bool,
    limit: int | None,
    independence: bool,
    profiles: Sequence[Market] = (),
) -> Result:
    question = within_floors_and_ceilings(asked)
    statement, started = question.statement, settings.started()
    assert isinstance(statement, SomeMechanism)
    if count and statement.lotteries:
        raise InputError("count: lotteries are a continuum; the result says whether the mechanism is unique")
    if count or independence:
        if question.every_size:
            raise InputError('agents: a count and a test of independence need a number of agents, and not "all"')
        if statement.kind == "money":
            raise InputError("with money, exists has no count and no test of independence; it says if one is unique")
        if _are_of_several_markets(profiles):
            raise InputError("profiles: a count and a test of independence need profiles of one market")

    def on(scope: Scope) -> Result:
        if statement.kind == "money":
            return exists_with_money(statement, scope, started)
        if _are_of_several_markets(profiles):
            return decide_on(statement, profiles, started, scope.domains)
        search = Search(statement, scope, started)
        try:
            if count:
                prepare_count(search, limit)
        except PastLimit as reason:
            result = Result("unknown", statement.text, "smt", scope.to_dict(), notes=(f"Stopped: {reason}.",))
        else:
            result = decided(search, profiles)
        if independence:
            result = with_independence(result, search, assumed=[] if question is asked else [FEASIBLE])
        return with_count(result, search, limit) if count else result

    def decide() -> Result:
        with settings.calls_watched():
            if not question.every_size:
                return on(question.scope())
            from matchproof.search.engines.existence.lifting import for_every_size

            return for_every_size(question, statement, on, started)

    return concluded(question, decide)
