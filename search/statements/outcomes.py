"""The outcomes of one market that satisfy a formula."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations, product
from math import comb, perm
from typing import Any

from matchproof.evidence.questions import Facts, Judge, Question
from matchproof.markets.errors import InputError, Undecided
from matchproof.markets.outcomes import Outcome
from matchproof.markets.rankings import Item
from matchproof.search.scopes.scope import Scope

FEW_MATCHINGS = 2000
MAX_AGENTS = 40
MAX_REJECTED = 20_000
MAX_REJECTED_SHARES = 200


def _objects(market: Any) -> Sequence[str]:
    objects: Sequence[str] = market.firms if market.kind == "two-sided" else market.objects
    return objects


def has_few_matchings(market: Any) -> bool:
    agents, objects = len(market.agents), len(_objects(market))
    sizes = range(min(agents, objects, 8) + 1)
    return sum(comb(agents, size) * perm(objects, size) for size in sizes) <= FEW_MATCHINGS


def matchings(market: Any) -> Iterator[Outcome]:
    """Every matching of a housing or two-sided market, fullest first."""
    agents, objects = market.agents, _objects(market)
    for size in range(min(len(agents), len(objects)), -1, -1):
        for matched, taken in product(combinations(agents, size), permutations(objects, size)):
            yield market.read_outcome({"matching": {**dict.fromkeys(agents), **dict(zip(matched, taken))}})


def picked_matching(market: Any, pick: Callable[[Sequence[Item]], Item]) -> Outcome:
    """Any one matching: each agent in turn picks what is left, or nothing."""
    chosen: dict[str, Item] = {}
    for agent in market.agents:
        chosen[agent] = pick([*(item for item in _objects(market) if item not in chosen.values()), None])
    outcome: Outcome = market.read_outcome({"matching": chosen})
    return outcome


def any_lists(kind: str) -> Scope:
    """A scope whose spaces hold every ranking that a given market could have."""
    scope = Scope.of(kind)
    return scope.changed(short_lists=True) if "short_lists" in scope.flags else scope


def cannot_range(question: Question) -> InputError:
    return InputError(
        f"the outcomes of these {question.kind} markets cannot be searched; "
        'ask about those of a mechanism, as in "MECHANISM -> PROPERTY"'
    )


def satisfying(question: Question, market: Any) -> Iterator[Outcome]:
    """Each outcome once. Whatever proposed it, the plain definitions have confirmed it."""
    judge = Judge(question, market)

    def satisfies(outcome: Outcome) -> bool:
        return bool(question.formula.truth(Facts(judge, outcome)))

    if question.needs_a_mechanism(question.formula):
        yield from filter(satisfies, judge.mechanisms_outcomes())
    elif question.of_matchings and has_few_matchings(market):
        yield from filter(satisfies, matchings(market))
    else:
        yield from filter(satisfies, judge.mechanisms_outcomes())
        yield from _found_by_z3(judge, satisfies)


def _found_by_z3(judge: Judge, satisfies: Callable[[Outcome], bool]) -> Iterator[Outcome]:
    from matchproof.search.statements.formula_terms import OutcomeFinder, fixed_market, has_symbolic_outcomes
    from matchproof.smt.solver import Disagreement
    from matchproof.smt.terms import restart_names

    question, market = judge.question, judge.market
    if not has_symbolic_outcomes(question):
        raise cannot_range(question)
    scope = any_lists(market.kind)
    spaces = scope.domain.spaces(scope, market)
    if max([len(market.agents), *(len(space.items) for space in spaces.values())]) > MAX_AGENTS:
        raise InputError(f"outcomes are searched in markets of up to {MAX_AGENTS} agents and {MAX_AGENTS} objects")
    restart_names()
    finder = OutcomeFinder(question, fixed_market(market, spaces), question.formula)
    patience, rejected = MAX_REJECTED if question.of_matchings else MAX_REJECTED_SHARES, 0
    for outcome in finder.outcomes((), judge.mechanisms_outcomes()):
        if satisfies(outcome):
            yield outcome
        elif finder.exact:
            raise Disagreement(f"Z3 finds that {outcome.to_dict()} satisfies the formula, but the definitions do not")
        elif (rejected := rejected + 1) >= patience:
            raise Undecided(f"a property with no encoding has rejected {rejected:,} outcomes, and more remain")
