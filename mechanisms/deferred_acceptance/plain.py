"""Algorithms for seats in their plainest form, which is what proofs for every size are about.

The built-in mechanisms also explain their steps and take large markets. Each proof compares them with these.
"""

from __future__ import annotations

from matchproof.markets.priority import PriorityMarket
from matchproof.markets.two_sided import TwoSidedMarket


def _standing(market: PriorityMarket, school: str, student: str) -> tuple[int, int]:
    """Lower is better. A tie in priority goes to the student who is declared first."""
    return market.tier(school, student), market.agents.index(student)


def plain_deferred_acceptance(market: PriorityMarket) -> dict[str, str]:
    untried = {student: set(market.schools) for student in market.agents}
    held: dict[str, set[str]] = {school: set() for school in market.schools}
    free = list(market.agents)
    while free:
        student = free.pop()
        school = market.preferences[student].best(untried[student])
        if school is not None:
            untried[student].remove(school)
            held[school].add(student)
            if len(held[school]) > market.capacities[school]:
                last = max(held[school], key=lambda other: _standing(market, school, other))
                held[school].remove(last)
                free.append(last)
    return {student: school for school, students in held.items() for student in students}


def plain_boston(market: PriorityMarket) -> dict[str, str]:
    seats = dict(market.capacities)
    admitted: dict[str, str] = {}
    for k in range(len(market.schools)):
        applicants = {i for i in market.agents if i not in admitted and k < len(market.preferences[i])}
        while applicants:
            student = min(applicants, key=lambda i: _standing(market, market.preferences[i][k], i))
            applicants.remove(student)
            school = market.preferences[student][k]
            if seats[school] > 0:
                seats[school] -= 1
                admitted[student] = school
    return admitted


def plain_workers_propose(market: TwoSidedMarket) -> dict[str, str]:
    untried = {worker: list(market.preferences[worker]) for worker in market.workers}
    held: dict[str, set[str]] = {firm: set() for firm in market.firms}
    free = list(market.workers)
    while free:
        worker = free.pop()
        if untried[worker]:
            firm = untried[worker].pop(0)
            if worker not in market.preferences[firm]:
                free.append(worker)
                continue
            held[firm].add(worker)
            if len(held[firm]) > market.capacities[firm]:
                last = max(held[firm], key=market.preferences[firm].index)
                held[firm].remove(last)
                free.append(last)
    return {worker: firm for firm, workers in held.items() for worker in workers}


def plain_firms_propose(market: TwoSidedMarket) -> dict[str, str]:
    untried = {firm: list(market.preferences[firm]) for firm in market.firms}
    places = dict(market.capacities)
    job: dict[str, str] = {}
    while firm := next((firm for firm in market.firms if places[firm] > 0 and untried[firm]), None):
        worker = untried[firm].pop(0)
        if market.preferences[worker].prefers(firm, job.get(worker)):
            if worker in job:
                places[job[worker]] += 1
            job[worker] = firm
            places[firm] -= 1
    return job
