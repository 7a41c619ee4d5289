"""From an impossibility at one size to every larger one. The argument is in smt/every_size/embedding.py."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from matchproof.checker.impossibility.proofs import Impossibility, NoLottery, NoMechanism
from matchproof.checker.witness import read_witness
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import counted
from matchproof.markets.errors import Undecided
from matchproof.search.engines.existence.answers import Statement, limited
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope
from matchproof.search.statements.question import Question
from matchproof.smt.every_size import embedding, embedding_shares
from matchproof.smt.every_size.logic import NoProof
from matchproof.smt.every_size.markets import COMPLETE_LISTS, MARKETS
from matchproof.smt.every_size.proving import WORK, confirmed_by_cvc5, unproved

MOST_AGENTS_WITH_LOTTERIES = 4


def _paddings(scope: Scope, markets: Sequence[AllocationMarket], *, lotteries: bool) -> list[embedding.Padding]:
    """Those that turn these profiles into larger ones of the scope's kind, the most general first."""
    template, flags = markets[0], scope.flags
    is_plain = all(template.seats(item) == 1 and template.type_of(item) == item for item in template.objects)
    if not is_plain or template.further_constraints or getattr(template, "out", None):
        raise NoProof("the conflict's market has seats, types, opt-outs or a further constraint")
    if scope.domains.ties or template.has_ties:
        raise NoProof("the embedding takes only strict rankings")
    is_narrow = flags.get("priorities") == "tied" or flags.get("types") or flags.get("up_to_renaming")
    if scope.domains.restricted or is_narrow:
        raise NoProof("a padded market need not lie in this scope")
    everybody_owns = "all" in (flags.get("tenants"), flags.get("status_quo"))
    if lotteries:
        all_alike = not template.groups and not any(map(template.owned, template.agents))
        if not (scope.kind == "housing" and scope.domains.complete and all_alike):
            raise NoProof("the embedding of lotteries takes housing with complete lists, no tenants and no groups")
        return [embedding_shares.PADDING]
    if not scope.domains.complete:
        if everybody_owns:
            raise NoProof("no padding is known for short lists where everybody is an owner")
        return [embedding.IDLE]
    nobody_owns = scope.kind == "priority" or "none" in (flags.get("tenants"), flags.get("status_quo"))
    return [*([] if everybody_owns else [embedding.PAIRS]), *([] if nobody_owns else [embedding.OWNERS])]


def _size(market: AllocationMarket) -> tuple[int, int]:
    return len(market.agents), len(market.objects)


def _proved_padding(
    statement: Statement, scope: Scope, settings: Settings, markets: Sequence[AllocationMarket]
) -> embedding.Padding:
    properties = statement.properties
    definitions = [prop.definition for prop in properties if prop.definition]
    if len(definitions) < len(properties):
        raise NoProof("a property is a plain function, and not an axiom")
    for padding in _paddings(scope, markets, lotteries=statement.lotteries):
        if statement.lotteries:
            obligations = list(embedding_shares.obligations(definitions, _size(markets[0])))
        else:
            restrictions = [COMPLETE_LISTS] if scope.domains.complete else []
            obligations = list(embedding.obligations(scope.kind, definitions, padding, restrictions))
        if (left := unproved(obligations, work=embedding_shares.WORK if statement.lotteries else WORK)) is None:
            for obligation in obligations if settings.cross_check else ():
                confirmed_by_cvc5(obligation)
            return padding
    raise NoProof(f"Z3 did not prove, of a padded market, “{left.name if left else ''}”")


def _left_bounded(result: Result, reason: str) -> Result:
    notes = (*result.notes, f"This is not settled for every size, as {reason}.")
    return replace(result, notes=notes, details={**result.details, "every_size": False})


def for_every_size(
    question: Question, statement: Statement, decide: Callable[[Scope], Result], settings: Settings
) -> Result:
    """Lotteries among newcomers may first conflict at four agents (Bogomolnaia and Moulin 2001), so that is tried."""
    if statement.lotteries and question.flags.get("tenants") == "none" and not question.flags.get("short_lists"):
        scope = question.changed(agents=MOST_AGENTS_WITH_LOTTERIES).scope()
        if (result := decide(scope)).verdict != "unknown":
            return _lifted(result, statement, scope, settings)
    return _lifted(decide(scope := question.scope()), statement, scope, settings)


def _lifted(result: Result, statement: Statement, scope: Scope, settings: Settings) -> Result:
    """The result of the search, for every size if that can be proved. Otherwise it says that it is bounded."""
    began, evidence = time.perf_counter(), result.counterexample
    if result.verdict == "unknown":
        return result
    try:
        if result.verdict == "possible":
            raise NoProof("a mechanism for these sizes says nothing of larger ones")
        if scope.kind not in MARKETS:
            raise NoProof(f"no embedding is known for {scope.kind} markets")
        if evidence is None:
            raise NoProof("an embedding needs a stored proof")
        proof = read_witness(evidence.witness, [NoMechanism, NoLottery])
        assert isinstance(proof, Impossibility)
        markets = proof.profiles(evidence.market)
        with limited(settings):
            padding = _proved_padding(statement, scope, settings, markets)
    except (NoProof, Undecided) as reason:
        return _left_bounded(result, str(reason))
    kind, size = scope.scope_kind, _size(markets[0])
    agents, objects = map(counted, size, kind.nouns)
    bound = f"every size from {agents} and {objects} up"
    if padding.in_pairs:
        bound += ", with as many added on each side"
    narrowed = ", ".join([bound, *kind.narrowing(scope)])
    description = f"{scope.kind} markets of {narrowed}; the conflict was found in {scope.describe()}"
    note = (
        f"Z3 proves that the conflict carries over to larger markets, in which {padding.words}. "
        "Replay checks the conflict, and not this step."
    )
    return replace(
        result,
        scope={**result.scope, "agents": "all", "bound": narrowed, "description": description},
        notes=(*result.notes, note),
        details={**result.details, "every_size": True, "from_size": scope.size_name(size)},
        seconds=result.seconds + time.perf_counter() - began,
    )
