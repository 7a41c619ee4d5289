"""Section 7: priorities, minimum quotas, and the effect of one more status quo pair."""

from __future__ import annotations

from typing import Any, Self

from matchproof.markets.display import Picture, in_words
from matchproof.markets.market import Frozen
from matchproof.markets.outcomes import Matching
from matchproof.markets.two_sided import Partners, TwoSidedMarket
from matchproof.mechanisms.trading_cycles.two_sided import propose_exchange
from matchproof.properties.finders.dominance import outcomes_side_by_side
from matchproof.properties.finders.two_sided.definitions import all_matches, core_by_definition
from matchproof.properties.witness import Witness
from matchproof.smt.symbolic import envies
from matchproof.smt.terms import Term, all_of, any_of, both, either, no
from matchproof.smt.two_sided.market import Match, SymbolicTwoSided, known_match
from matchproof.smt.two_sided.properties import in_core, outside_core
from matchproof.theorems.claims import Cause, Erratum, Exhibit, Foil, Search
from matchproof.theorems.doe.conditions import has, some_prefer, some_prefer_term, written
from matchproof.theorems.doe.paper import by_both_engines, claim, up_to
from matchproof.theorems.doe.rules import ANY, EXCHANGED, Condition, Given, Premise, Rule
from matchproof.theorems.retracing import Run, traced

# On a known market `prefers` gives plain Booleans, which the terms fold; so these serve both kinds of market.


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
    """There is a status quo, and each school in it ranks its student just above a vacancy."""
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


def _released(market: Any, outcome: Match, other: Match, *, unwilling: bool) -> Term:
    """`other` fills every quota, harms no student, gives no school a student whom it finds unacceptable, and moves a
    student whom `outcome` keeps at his quota school. With `unwilling`, that student would rather be unmatched."""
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


def _either_way(encode: Any, **options: bool) -> Condition:
    return Condition(
        lambda market, *partners: encode(market, *map(known_match, partners), **options),
        lambda market, *matches: encode(market, *matches, **options),
    )


class Rearrangement(Witness, frozen=True, tag="quota-filling-rearrangement"):
    """A match that fills every quota, harms no student, and moves one whom Propose-Exchange keeps in place."""

    matching: dict[str, str | None]

    @classmethod
    def of(cls, market: TwoSidedMarket, outcome: Partners, other: Partners) -> Self:
        return cls(dict(market.matching(other)))

    def _moved(self, market: TwoSidedMarket, outcome: Matching) -> list[str]:
        return [i for i, school in market.status_quo.items() if outcome[i] == school != self.matching.get(i)]

    def runs(self, market: TwoSidedMarket) -> list[Run]:
        return [traced("propose-exchange", market)]

    def confirms(self, market: TwoSidedMarket, outcome: Matching) -> bool:
        market.read_outcome({"matching": self.matching})
        new = market.partners(self.matching)
        return (
            _all_quotas(market)
            and outcome == propose_exchange(market)
            and bool(self._moved(market, outcome))
            and all(new[school] for school in market.status_quo.values())
            and not some_prefer(market, market.agents, outcome, new)
            and not some_prefer(market, market.firms, market.partners({}), new)
        )

    def describe(self, market: TwoSidedMarket, outcome: Matching) -> str:
        return (
            f"Propose-Exchange gives {written(outcome, market)}, and so keeps {in_words(self._moved(market, outcome))} "
            f"at his quota school. But {written(self.matching, market)} moves him, fills every quota and harms no "
            "student."
        )

    def picture(self, market: TwoSidedMarket, outcome: Matching) -> Picture:
        matches = {"Propose-Exchange": outcome, "rearranged": market.matching(self.matching)}
        return outcomes_side_by_side(matches, "A second match fills every quota and harms no student", "student")


_QUOTAS = Premise("each status quo pair is a minimum quota", [_either_way(_all_quotas)])

PRIORITIES = Rule(
    "priorities",
    "under Propose-Exchange the holder of a priority gets its school or better, and the holder of a tradable one gets "
    "no unacceptable school",
    [EXCHANGED],
    _either_way(_priority_broken),
    Premise("somebody holds a priority", [_either_way(_some_priority)]),
)
_PRIORITIES_UNDER_DEFERRED_ACCEPTANCE = Rule(
    "priorities-foil",
    PRIORITIES.lemma.text.replace("Propose-Exchange", "deferred acceptance"),
    [Given("deferred-acceptance")],
    PRIORITIES.violation,
)
QUOTAS_MET = Rule(
    "quotas-are-met", "Propose-Exchange fills every quota", [EXCHANGED], _either_way(_quota_unfilled), _QUOTAS
)
MINIMUM_QUOTA, MINIMUM_QUOTA_REPAIRED = (
    Rule(
        name,
        f"Propose-Exchange keeps {who} at his quota school only if no match that fills every quota and harms no "
        "student moves him",
        [EXCHANGED, ANY],
        _either_way(_released, unwilling=unwilling),
        _QUOTAS,
        Rearrangement,
    )
    for name, who, unwilling in (
        ("minimum-quota", "a student", False),
        ("minimum-quota-repaired", "a student who would rather be unmatched", True),
    )
)


def _without_last_pair(market: TwoSidedMarket) -> TwoSidedMarket:
    return market.changed(status_quo=Frozen(list(market.status_quo.items())[:-1]))


def _last_pair(market: Any) -> tuple[str, str]:
    return list(market.status_quo.items())[-1]


def _last_pair_unacceptable(market: Any, *matches: object) -> Term:
    if not market.status_quo:
        return False
    worker, firm = _last_pair(market)
    return both(market.preferences[worker].prefers(None, firm), market.preferences[firm].prefers(None, worker))


def _enlarges(market: TwoSidedMarket, added: Partners, old: Partners) -> bool:
    before = _without_last_pair(market)
    return (
        bool(market.status_quo)
        and all(some_prefer(market, [name], added, old) for name in _last_pair(market))
        and has("agreeable-core", before, old)
        and has("agreeable-core", market, added)
        and not has("agreeable-core", before, added)
        and all(has("agreeable-core", market, m) for m in all_matches(market) if has("agreeable-core", before, m))
    )


def _enlarges_term(market: SymbolicTwoSided, added: Match, old: Match) -> Term:
    if not market.status_quo:
        return False
    before = SymbolicTwoSided(_without_last_pair(market.template), market.reports)
    return both(
        *(some_prefer_term(market, [name], added, old) for name in _last_pair(market)),
        in_core(before, old),
        in_core(market, added),
        outside_core(before, added),
        *(either(outside_core(before, m), in_core(market, m)) for m in map(known_match, all_matches(market.template))),
    )


class AddedPair(Witness, frozen=True, tag="added-status-quo-pair"):
    """The worker's status quo pair enlarges the agreeable core by the outcome, which both of them prefer to `old`."""

    worker: str
    old: dict[str, str | None]

    @classmethod
    def of(cls, market: TwoSidedMarket, added: Partners, old: Partners) -> Self:
        return cls(_last_pair(market)[0], dict(market.matching(old)))

    def _cores(self, market: TwoSidedMarket) -> tuple[list[Partners], list[Partners]]:
        others = Frozen((worker, firm) for worker, firm in market.status_quo.items() if worker != self.worker)
        return core_by_definition(market.changed(status_quo=others)), core_by_definition(market)

    def confirms(self, market: TwoSidedMarket, outcome: Matching) -> bool:
        if self.worker not in market.status_quo:
            return False
        market.read_outcome({"matching": self.old})
        (before, after), added, old = self._cores(market), market.partners(outcome), market.partners(self.old)
        pair = (self.worker, market.status_quo[self.worker])
        return (
            all(market.preferences[one].prefers(None, other) for one, other in (pair, pair[::-1]))
            and all(some_prefer(market, [name], added, old) for name in pair)
            and old in before
            and added not in before
            and all(match in after for match in (*before, added))
        )

    def describe(self, market: TwoSidedMarket, outcome: Matching) -> str:
        before, after = self._cores(market)
        was, gained = (
            in_words(f"({written(m, market)})" for m in core)
            for core in (before, [m for m in after if m not in before])
        )
        return (
            f"{self.worker} and {market.status_quo[self.worker]} find each other unacceptable. Without their status "
            f"quo pair the agreeable core is {was}. With the pair it also has {gained}. Both prefer "
            f"({written(outcome, market)}) to ({written(self.old, market)})."
        )

    def picture(self, market: TwoSidedMarket, outcome: Matching) -> Picture:
        matches = {"in the agreeable core without the pair": market.matching(self.old), "added with it": outcome}
        return outcomes_side_by_side(matches, f"The status quo pair of {self.worker} adds a match", "worker")


ADDED_PAIR = Rule(
    "added-pair",
    "the last status quo pair, if mutually unacceptable, does not enlarge the agreeable core by a match that both "
    "prefer to an old one",
    [ANY, ANY],
    Condition(_enlarges, _enlarges_term),
    Premise("the last status quo pair is mutually unacceptable", [_either_way(_last_pair_unacceptable)]),
    AddedPair,
)

CLAIMS = [
    claim(
        "priorities",
        "Under Propose-Exchange the holder of a tradable or a non-tradable priority gets that school or a better one, "
        "and a tradable priority never forces him to attend.",
        "proved",
        *by_both_engines(PRIORITIES.lemma),
        foils=[Foil(_PRIORITIES_UNDER_DEFERRED_ACCEPTANCE.lemma)],
    ),
    claim(
        "minimum-quota",
        "Under Propose-Exchange a student stays at his quota school only if no rearrangement that fills every quota "
        "moves him and harms no student.",
        "refuted",
        Search(MINIMUM_QUOTA.lemma, **up_to(3, 2)),
        erratum=Erratum(
            "error",
            "It is an informal remark, and no result rests on it. If “required to attend” means only that he would "
            "rather be unmatched, the remark is right.",
            "State it for a student who would rather be unmatched (doe.minimum-quota-repaired).",
            where="Section 7",
            cause=Cause(2, "A student can stay at his quota school although he could be moved"),
        ),
    ),
    claim(
        "minimum-quota-repaired",
        "Propose-Exchange fills every quota, and keeps a student who would rather be unmatched at his quota school "
        "only if no rearrangement that fills every quota moves him and harms no student.",
        "proved",
        *by_both_engines(MINIMUM_QUOTA_REPAIRED.lemma),
        *by_both_engines(QUOTAS_MET.lemma),
        note="A rearrangement may give a school only a student whom it finds acceptable.",
        foils=[Foil(MINIMUM_QUOTA.lemma)],
        ours=True,
    ),
    claim(
        "added-pair",
        "Adding a status quo pair, even a mutually unacceptable one, can enlarge the agreeable core by a match that "
        "both prefer to an old one.",
        "proved",
        Exhibit(Search(ADDED_PAIR.lemma, engine="smt", **up_to(3, 3))),
    ),
]
