"""The two sides of a market in which objects rank agents, each with strict rankings and seats."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.errors import InputError
from matchproof.markets.priority import PriorityMarket
from matchproof.markets.rankings import Item, KnownRanking, Order, Ranking
from matchproof.markets.two_sided import TwoSidedMarket
from matchproof.mechanisms.registry import Trace


class Side(NamedTuple):
    """The members are the keys of `seats`. One with several seats wants the best partners, one by one."""

    seats: Mapping[str, int]
    rankings: Mapping[str, Ranking]


class _TiesBroken(Ranking):
    """A school's tiers as a strict ranking of all students, in which a tie goes to the earlier `place`."""

    __slots__ = ("_market", "_place", "_school")

    def __init__(self, market: PriorityMarket, school: str, place: Mapping[str, int]) -> None:
        self._market, self._school, self._place = market, school, place

    def rank(self, student: str) -> tuple[int, int]:
        return self._market.tier(self._school, student), self._place[student]

    def best(self, among: Iterable[str]) -> Item:
        return min(among, key=self.rank, default=None)

    def prefers(self, a: Item, b: Item) -> bool:
        if a is None or b is None:
            return a is not None
        one, other = self._market.tier(self._school, a), self._market.tier(self._school, b)
        return one < other if one != other else self._place[a] < self._place[b]

    def order(self) -> Order:
        return (*sorted(self._place, key=self.rank), None)


def _priorities(market: PriorityMarket) -> dict[str, _TiesBroken]:
    place = {student: number for number, student in enumerate(market.line)}
    return {school: _TiesBroken(market, school, place) for school in market.objects}


def _among_applicants(market: PriorityMarket) -> dict[str, KnownRanking]:
    applicants: dict[str, list[str]] = {school: [] for school in market.objects}
    for student in market.agents:
        for school in market.preferences[student]:
            applicants[school].append(student)
    return {s: KnownRanking(sorted(applicants[s], key=ranking.rank)) for s, ranking in _priorities(market).items()}


def agents_side(market: AllocationMarket) -> Side:
    return Side(dict.fromkeys(market.agents, 1), market.preferences)


def objects_side(market: AllocationMarket, *, applicants_only: bool = False) -> Side:
    """Firms have rankings of their own. Schools have tiers, whose ties are broken by the order of the students.

    With `applicants_only`, a school lists only the students who list it, so that all its offers take linear time.
    """
    seats = {item: market.seats(item) for item in market.objects}
    if not isinstance(market, PriorityMarket):
        return Side(seats, market.preferences)
    return Side(seats, _among_applicants(market) if applicants_only else _priorities(market))


def check_unsplit(market: AllocationMarket, name: str) -> None:
    """For a mechanism whose outcome would change if each seat of a school counted as a choice of its own."""
    if isinstance(market, TwoSidedMarket) and market.schools:
        raise InputError(f'{name} needs whole schools, but these are split into seats; say "responsive": true')


def tell_of_ties(market: AllocationMarket, trace: Trace) -> None:
    tiers = market.priorities.values() if isinstance(market, PriorityMarket) else ()
    if trace and any(len(listed) + 1 < len(market.agents) for listed in tiers):
        trace("A tie in priority goes to the student who is declared first.")
