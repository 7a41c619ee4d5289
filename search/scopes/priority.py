"""Scopes of school choice. Students are 1, 2, ..., and schools a, b, ...."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations_with_replacement, permutations
from math import factorial
from string import ascii_lowercase
from typing import ClassVar

from matchproof.markets.display import counted
from matchproof.markets.domains.choice import EVERY_RULE
from matchproof.markets.domains.weak import fubini
from matchproof.markets.errors import InputError
from matchproof.markets.graphs import pointer_cycles
from matchproof.markets.picks import Pick, arrangement, every, leaning, subset
from matchproof.markets.priority import PriorityMarket
from matchproof.search.scopes.flags import Flag, flags_named
from matchproof.search.scopes.scope import RankedScopes, Scope, Size

School = tuple[int, tuple[int, ...]]
"""A number of seats, and each student's tier."""

MAX_RENAMED_STUDENTS = 5


class PriorityScopes(RankedScopes[PriorityMarket]):
    flags: ClassVar[Mapping[str, Flag]] = flags_named(
        "agents",
        "objects",
        "groups",
        "priorities",
        "capacity",
        "short_lists",
        "max_list",
        "ties",
        "up_to_renaming",
        "feasible",
        "choice",
    )
    nouns = ("student", "school")

    def template(self, scope: Scope, size: Size, pick: Pick) -> PriorityMarket:
        return _template(size[0], [_school(scope, size[0], pick) for _ in range(size[1])])

    def sampled_template(self, scope: Scope, size: Size, pick: Pick) -> PriorityMarket:
        """Often some students are tied at every school: without equals, fairness is vacuous."""
        students, lean = range(size[0]), leaning(pick)
        schools = [_school(scope, size[0], lean) for _ in range(size[1])]
        if scope["priorities"] == "any" and pick((False, True)):
            twins = [pick(students) for _ in students]
            schools = [(seats, tuple(tiers[twin] for twin in twins)) for seats, tiers in schools]
        return _template(size[0], schools)

    def templates(self, scope: Scope, size: Size) -> Iterator[PriorityMarket]:
        if scope["up_to_renaming"]:
            return (_template(size[0], schools) for schools in _classes(scope, *size))
        return super().templates(scope, size)

    def template_count(self, scope: Scope, size: Size) -> int:
        students, schools = size
        if not scope["up_to_renaming"]:
            return _unmoved_schools(scope, students, students) ** schools
        if students > MAX_RENAMED_STUDENTS:
            raise InputError(
                f"up_to_renaming tries every renaming, so it takes at most {MAX_RENAMED_STUDENTS} students"
            )
        # Burnside's lemma: the classes are as many as the multisets of schools that a renaming fixes, on average.
        fixed = sum(_unmoved_multisets(scope, renaming, schools) for renaming in permutations(range(students)))
        return fixed // factorial(students)

    def narrowing(self, scope: Scope) -> list[str]:
        priorities = {"strict": ["strict priorities"], "tied": ["all students tied"], "any": []}[scope["priorities"]]
        if scope["choice"] in EVERY_RULE:
            priorities = []
        return [*priorities, *super().narrowing(scope)]

    def describe(self, scope: Scope) -> str:
        priorities = {
            "any": "priorities may have ties",
            "strict": "priorities are strict",
            "tied": "all students are tied",
        }
        parts = [
            super().describe(scope),
            f"each school has {'up to ' if scope['capacity'] > 1 else ''}{counted(scope['capacity'], 'seat')}",
            priorities[scope["priorities"]],
            self.describe_lists(scope),
        ]
        if scope["choice"] in EVERY_RULE:
            parts[1:3] = ["seats and priorities play no part"]
        renamed = "seats and priorities are taken up to renaming, so only one of those that differ just in names"
        return "; ".join(parts + ([renamed] if scope["up_to_renaming"] else []))


def letters(number: int) -> list[str]:
    """a to z, then a2 to z2, and so on."""
    return [ascii_lowercase[k % 26] + (str(k // 26 + 1) if k >= 26 else "") for k in range(number)]


def _template(students: int, schools: Sequence[School]) -> PriorityMarket:
    agents, names = [str(k + 1) for k in range(students)], letters(len(schools))
    return PriorityMarket.from_dict(
        {
            "schools": names,
            "preferences": {agent: [] for agent in agents},
            "capacities": {name: seats for name, (seats, _) in zip(names, schools)},
            "priorities": {
                name: [[agent for agent, own in zip(agents, tiers) if own == tier] for tier in sorted(set(tiers))]
                for name, (_, tiers) in zip(names, schools)
            },
        }
    )


def _school(scope: Scope, students: int, pick: Pick) -> School:
    """Any seats and tiers. Large top tiers come first."""
    seats = pick(range(1, scope["capacity"] + 1))
    if scope["priorities"] == "strict":
        return seats, tuple(arrangement(pick, range(students)))
    tiers, tier = dict.fromkeys(range(students), 0), 0
    while scope["priorities"] == "any" and (left := [student for student in tiers if tiers[student] == tier]):
        top = subset(pick, left, pick(range(len(left), 0, -1)))
        tier += 1
        tiers.update(dict.fromkeys(set(left).difference(top), tier))
    return seats, tuple(tiers.values())


def _classes(scope: Scope, students: int, schools: int) -> Iterator[tuple[School, ...]]:
    """The first of each class of templates that differ only in names."""
    place = {school: number for number, school in enumerate(every(partial(_school, scope, students)))}
    listed = list(place)
    renamings = [
        [place[seats, tuple(tiers[k] for k in renaming)] for seats, tiers in listed]
        for renaming in permutations(range(students))
    ]
    for chosen in combinations_with_replacement(range(len(listed)), schools):
        if all(tuple(sorted(renamed[k] for k in chosen)) >= chosen for renamed in renamings):
            yield tuple(listed[k] for k in chosen)


def _unmoved_schools(scope: Scope, students: int, cycles: int) -> int:
    """How many schools stay the same under a renaming with that many cycles: each cycle must lie in one tier."""
    orders = {"any": fubini(cycles), "strict": factorial(students) * (cycles == students), "tied": 1}
    return int(scope["capacity"]) * orders[scope["priorities"]]


def _unmoved_multisets(scope: Scope, renaming: Sequence[int], schools: int) -> int:
    """By Newton's identities, from what each power of the renaming fixes."""
    students = len(renaming)
    power, fixed, multisets = list(range(students)), [], [1]
    for size in range(1, schools + 1):
        power = [renaming[k] for k in power]
        fixed.append(_unmoved_schools(scope, students, len(pointer_cycles(range(students), power.__getitem__))))
        multisets.append(sum(a * b for a, b in zip(fixed, reversed(multisets))) // size)
    return multisets[-1]


SCOPES = PriorityScopes()
