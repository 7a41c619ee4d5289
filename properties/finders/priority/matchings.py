"""The textbook axioms of school choice. Each finder gives the values at which the definition fails."""

from __future__ import annotations

from collections.abc import Iterator

from matchproof.markets.outcomes import Matching, Outcome
from matchproof.markets.priority import PriorityMarket
from matchproof.properties.by_definition import AxiomFails
from matchproof.properties.finders.lotteries import holdings, improving_moves, leftovers
from matchproof.properties.registry import finder


def _with_unlisted_schools(market: PriorityMarket, outcome: Outcome) -> Iterator[str]:
    return (a for a in market.agents if any(market.preferences[a].prefers(None, own) for own in outcome.received(a)))


@finder("individually-rational", "priority", witnesses=(AxiomFails,))
def unlisted_schools(market: PriorityMarket, outcome: Outcome) -> Iterator[AxiomFails]:
    return (
        AxiomFails("individually-rational", [("i", student)]) for student in _with_unlisted_schools(market, outcome)
    )


@finder("non-wasteful", "priority", witnesses=(AxiomFails,))
def wasted_seats(market: PriorityMarket, outcome: Outcome) -> Iterator[AxiomFails]:
    spare = leftovers(market, outcome)
    for student, ranking in market.preferences.items():
        for own in holdings(outcome, student):
            for school in ranking.may_beat(own, spare):
                if ranking.prefers(school, own):
                    yield AxiomFails("non-wasteful", [("a", school), ("i", student), ("b", own)])


@finder("stable", "priority", witnesses=(AxiomFails,))
def blocking_pairs(market: PriorityMarket, matching: Matching) -> Iterator[AxiomFails]:
    yield from (AxiomFails("stable", [("i", student)]) for student in _with_unlisted_schools(market, matching))
    spare = leftovers(market, matching)
    lowest = dict.fromkeys(market.schools, -1)
    for student, school in matching.items():
        if school is not None:
            lowest[school] = max(lowest[school], market.tier(school, student))
    for student, ranking in market.preferences.items():
        for school in ranking.may_beat(matching[student], lowest):
            would_take = school in spare or market.tier(school, student) < lowest[school]
            if would_take and ranking.prefers(school, matching[student]):
                yield AxiomFails("stable", [("i", student), ("a", school)])


@finder("pareto-efficient", "priority", witnesses=(AxiomFails,))
def improvements(market: PriorityMarket, matching: Matching) -> Iterator[AxiomFails]:
    if moves := improving_moves(market, matching, leftovers(market, matching)):
        yield AxiomFails("pareto-efficient", [("y", {**matching, **{student: taken for student, _, taken in moves}})])
