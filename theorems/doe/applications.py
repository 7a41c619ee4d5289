"""Section 7: priorities, minimum quotas, and the effect of one more status quo pair."""

from __future__ import annotations

from functools import partial
from typing import Any

from matchproof.checker.papers.doe import applications as plain
from matchproof.checker.papers.doe.applications import last_pair, without_last_pair
from matchproof.checker.papers.doe.definitions import all_matches
from matchproof.checker.papers.doe.rules import (
    ANY,
    EXCHANGED,
)
from matchproof.smt.symbolic import envies
from matchproof.smt.terms import Term, all_of, any_of, both, either, no
from matchproof.smt.two_sided.market import Match, SymbolicTwoSided, known_match
from matchproof.smt.two_sided.properties import in_core, outside_core
from matchproof.theorems.checks import Exhibit, Search
from matchproof.theorems.claims import Cause, Erratum, Foil
from matchproof.theorems.doe.conditions import some_prefer_term
from matchproof.theorems.doe.paper import by_both_engines, claim, up_to
from matchproof.theorems.doe.rules import Condition, Premise, Rule, rule


def _non_tradable(market: Any) -> dict[tuple[str, str], Term]:
    """For each student and school outside the status quo: whether the school ranks him first."""
    return {
        (student, school): all_of(
            market.preferences[school].prefers(student, other) for other in (*market.agents, None) if other != student
        )
        for student in market.agents
        for school in market.firms
        if student not in market.status_quo and school not in market.status_quo.values()
    }


def _tradable(market: Any) -> dict[tuple[str, str], Term]:
    return {(i, school): market.preferences[school].prefers(None, i) for i, school in market.status_quo.items()}


def _some_priority(market: Any, match: object) -> Term:
    return any_of((_non_tradable(market) | _tradable(market)).values())


def _priority_broken(market: Any, match: Match) -> Term:
    def misses(student: str, school: str | None) -> Term:
        return envies(market.preferences[student], school, match[student])

    return either(
        *(both(term, misses(*pair)) for pair, term in (_non_tradable(market) | _tradable(market)).items()),
        *(both(term, misses(student, None)) for (student, _), term in _tradable(market).items()),
    )


def _all_quotas(market: Any, *matches: object) -> Term:
    return bool(market.status_quo) and all_of(
        both(
            prefers(student, None),
            *(either(prefers(i, student), prefers(None, i)) for i in market.agents if i != student),
        )
        for student, school in market.status_quo.items()
        for prefers in [market.preferences[school].prefers]
    )


def _quota_unfilled(market: Any, match: Match) -> Term:
    return any_of(match[school].get(None, False) for school in market.status_quo.values())


def _released(market: Any, outcome: Match, other: Match, *, unwilling: bool = False) -> Term:
    preferences = market.preferences
    return both(
        no(_quota_unfilled(market, other)),
        any_of(
            both(
                outcome[i].get(school, False),
                no(other[i].get(school, False)),
                not unwilling or preferences[i].prefers(None, school),
            )
            for i, school in market.status_quo.items()
        ),
        no(some_prefer_term(market, market.agents, outcome, other)),
        no(any_of(envies(preferences[school], None, other[school]) for school in market.firms)),
    )


def _last_pair_unacceptable(market: Any, *matches: object) -> Term:
    if not market.status_quo:
        return False
    worker, firm = last_pair(market.template)
    return both(market.preferences[worker].prefers(None, firm), market.preferences[firm].prefers(None, worker))


def _enlarges_term(market: SymbolicTwoSided, added: Match, old: Match) -> Term:
    if not market.status_quo:
        return False
    before = SymbolicTwoSided(without_last_pair(market.template), market.reports)
    return both(
        *(some_prefer_term(market, [name], added, old) for name in last_pair(market.template)),
        in_core(before, old),
        in_core(market, added),
        outside_core(before, added),
        *(either(outside_core(before, m), in_core(market, m)) for m in map(known_match, all_matches(market.template))),
    )


_QUOTAS = Premise("each status quo pair is a minimum quota", [Condition(plain.all_quotas, _all_quotas)])
PRIORITIES = rule(
    "priorities",
    "under Propose-Exchange the holder of a priority gets its school or better, and the holder of a tradable one gets "
    "no unacceptable school",
    [EXCHANGED],
    Condition(plain.priority_broken, _priority_broken),
    # On a known market `prefers` gives plain Booleans, which the terms fold.
    Premise("somebody holds a priority", [Condition(_some_priority, _some_priority)]),
)
QUOTAS_MET = rule(
    "quotas-are-met",
    "Propose-Exchange fills every quota",
    [EXCHANGED],
    Condition(plain.quota_unfilled, _quota_unfilled),
    _QUOTAS,
)
MINIMUM_QUOTA = Rule(plain.MINIMUM_QUOTA, _released, _all_quotas)
MINIMUM_QUOTA_REPAIRED = rule(
    "minimum-quota-repaired",
    "Propose-Exchange keeps a student who would rather be unmatched at his quota school only if no match that fills "
    "every quota and harms no student moves him",
    [EXCHANGED, ANY],
    Condition(partial(plain.released, unwilling=True), partial(_released, unwilling=True)),
    _QUOTAS,
)
ADDED_PAIR = Rule(plain.ADDED_PAIR, _enlarges_term, _last_pair_unacceptable)

CLAIMS = [
    claim(
        "priorities",
        "Under Propose-Exchange the holder of a tradable or a non-tradable priority gets that school or a better one, "
        "and a tradable priority never forces him to attend.",
        "proved",
        *by_both_engines(PRIORITIES),
        foils=[Foil(Rule(plain.PRIORITIES_UNDER_DEFERRED_ACCEPTANCE, _priority_broken))],
    ),
    claim(
        "minimum-quota",
        "Under Propose-Exchange a student stays at his quota school only if no rearrangement that fills every quota "
        "moves him and harms no student.",
        "refuted",
        Search(MINIMUM_QUOTA, **up_to(3, 2)),
        erratum=Erratum(
            "wording",
            "It is an informal remark, and no result rests on it. On its natural reading, a student is required to "
            "attend only if he would rather be unmatched, and then the remark is right. It fails only if the words "
            "cover any student who stays at his quota school.",
            "Read it of a student who would rather be unmatched (doe.minimum-quota-repaired).",
            where="Section 7",
            cause=Cause(3, "The remark on minimum quotas can be read too widely"),
            says="A student is required to attend his quota school only if no rearrangement that harms no student "
            "meets the quotas.",
        ),
    ),
    claim(
        "minimum-quota-repaired",
        "Propose-Exchange fills every quota, and keeps a student who would rather be unmatched at his quota school "
        "only if no rearrangement that fills every quota moves him and harms no student.",
        "proved",
        *by_both_engines(MINIMUM_QUOTA_REPAIRED),
        *by_both_engines(QUOTAS_MET),
        note="This is the remark of section 7 on its natural reading. A rearrangement may give a school only a student "
        "whom it finds acceptable.",
        foils=[Foil(MINIMUM_QUOTA)],
    ),
    claim(
        "added-pair",
        "Adding a status quo pair, even a mutually unacceptable one, can enlarge the agreeable core by a match that "
        "both prefer to an old one.",
        "proved",
        Exhibit(Search(ADDED_PAIR, engine="smt", **up_to(3, 3))),
    ),
]
