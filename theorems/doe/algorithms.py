"""Sections 4 and 5: efficiency, the classic algorithms, and Theorem 1."""

from __future__ import annotations

from matchproof.checker.assertions import MET, Events
from matchproof.checker.choices import Trial
from matchproof.checker.papers.doe.algorithms import (
    EXCHANGE_IS_IDLE,
    PROTECTED_UNASKED,
    NotJustAnExchange,
    Reallocation,
    a_worker_loses,
    compared_with_the_exchange,
    just_an_exchange,
    no_reallocation,
    no_retrade_after_deferred_acceptance,
    reallocations,
)
from matchproof.checker.papers.doe.rules import (
    ANY,
    EXCHANGED,
    KIND,
    PROPOSED,
    Given,
    some_prefer,
)
from matchproof.markets.outcomes import Matching
from matchproof.markets.two_sided import Partners, TwoSidedMarket
from matchproof.search.statements.satisfies import Satisfies
from matchproof.smt.terms import Term, both, either, no
from matchproof.smt.two_sided.market import Match, SymbolicTwoSided
from matchproof.smt.two_sided.properties import blocked, in_core, outside_core, unblocked, unstable
from matchproof.smt.two_sided.structure import same_match
from matchproof.theorems.checks import Exhibit, Search
from matchproof.theorems.claims import Cause, Erratum, Foil, Remark
from matchproof.theorems.doe.conditions import ALL_IN_CORE, DIFFERENT, has, some_prefer_term
from matchproof.theorems.doe.paper import by_both_engines, claim, up_to
from matchproof.theorems.doe.rules import Condition, Premise, Rule, rule
from matchproof.theorems.foils import asked
from matchproof.theorems.lemmas import Searched, lemma

THEOREM_1 = Satisfies.of("propose-exchange", "agreeable-core")

CORE_IS_EFFICIENT = rule(
    "core-is-efficient",
    "every match in the agreeable core is Pareto efficient",
    [ANY],
    Condition(
        lambda market, partners: not has("pareto-efficient", market, partners),
        lambda market, match: blocked(market, match, match),
    ),
    Premise("a match is in the agreeable core", [ALL_IN_CORE]),
)


def _core_is_not_the_status_quo(market: TwoSidedMarket, partners: Partners) -> bool:
    return has("agreeable-core", market, partners) != (partners == market.partners(market.status_quo))


def _core_is_not_the_status_quo_term(market: SymbolicTwoSided, match: Match) -> Term:
    unchanged = same_match(match, market.status_quo_match)
    return either(both(unchanged, outside_core(market, match)), both(no(unchanged), in_core(market, match)))


EFFICIENT_STATUS_QUO = rule(
    "efficient-status-quo",
    "an efficient status quo is the whole agreeable core",
    [ANY],
    Condition(_core_is_not_the_status_quo, _core_is_not_the_status_quo_term),
    Premise(
        "the status quo is efficient",
        [
            Condition(
                lambda market, _: has("pareto-efficient", market, market.partners(market.status_quo)),
                lambda market, _: unblocked(market, market.status_quo_match, market.status_quo_match),
            )
        ],
    ),
)
CORE_IS_STABLE_SET = rule(
    "core-is-the-stable-set",
    "a match is in the agreeable core if and only if it is stable",
    [ANY],
    Condition(
        lambda market, partners: has("agreeable-core", market, partners) != has("stable", market, partners),
        lambda market, match: either(
            both(in_core(market, match), unstable(market, match)),
            both(outside_core(market, match), no(unstable(market, match))),
        ),
    ),
)
SAME_AS_DEFERRED_ACCEPTANCE = rule(
    "same-as-deferred-acceptance",
    "Propose-Exchange and deferred acceptance give the same match",
    [EXCHANGED, Given("deferred-acceptance")],
    DIFFERENT,
)
EXCHANGE_HURTS_NOBODY = rule(
    "exchange-hurts-nobody",
    "nobody prefers the outcome of the Propose phase to that of Propose-Exchange",
    [PROPOSED, EXCHANGED],
    Condition(
        lambda market, before, after: some_prefer(market, before, before, after),
        lambda market, before, after: some_prefer_term(market, before, before, after),
    ),
)
_A_WORKER_LOSES = Condition(
    a_worker_loses, lambda market, match: some_prefer_term(market, market.agents, market.status_quo_match, match)
)
WORKERS_PROTECTED = [
    rule(
        f"{name}-protects-workers",
        f"no worker prefers the status quo to the outcome of {name} (protect: True)",
        [Given(name, protect=True)],
        _A_WORKER_LOSES,
    )
    for name in ("deferred-acceptance", "two-sided-ttc")
]


@lemma(
    "doe.just-an-exchange-repaired",
    KIND,
    premise="everybody starts matched, and each firm prefers her worker to a vacancy",
    witnesses=(NotJustAnExchange,),
)
def just_an_exchange_repaired(market: TwoSidedMarket, trial: Trial) -> Events:
    """if everybody starts matched and no firm prefers a vacancy, Propose-Exchange is its Exchange phase alone"""
    own = market.partners(market.status_quo)
    if all(own.values()) and all(market.preferences[firm].prefers(own[firm], None) for firm in market.firms):
        yield MET
        yield from compared_with_the_exchange(market)


class Retrade(Reallocation, frozen=True, tag="retrade-after-ttc"):
    """The same, with the firms that Algorithm 2 gave them."""

    def endowment(self, market: TwoSidedMarket, outcome: Matching) -> Partners:
        return outcome


@lemma("doe.no-retrade", KIND, witnesses=(Retrade,))
def no_retrade(market: TwoSidedMarket, trial: Trial) -> Events:
    """after Algorithm 2 no workers gain by sharing out the firms that it gave them"""
    return reallocations(market, Retrade)


def _not_rational(mechanism: str, **options: bool) -> Exhibit:
    return Exhibit(Search(Satisfies.of(mechanism, "individually-rational", KIND, **options), **up_to(2, 2)))


_REVERSED = [
    Satisfies.of("propose-exchange", "agreeable-core", proposing=proposing, pointing=pointing)
    for proposing, pointing in (("workers", "firms"), ("firms", "workers"), ("firms", "firms"))
]

CLAIMS = [
    claim(
        "theorem-1",
        "The outcome of Propose-Exchange is in the agreeable core.",
        "proved",
        Search(THEOREM_1, engine="smt", agents=3, objects=3, deep={"agents": 4, "objects": 4}),
        Search(THEOREM_1, deep={"up_to_renaming": False}, **up_to(3, 3)),
        Search(THEOREM_1, engine="smt", agents=4, up_to_renaming=True, deep={"agents": 5}),
        slips=[
            Remark(
                "Algorithms 3 and 4",
                "Theorem 1 needs three additions to the printed algorithms, all of which seem intended: the offer "
                "that a firm holds competes with new ones; only status quo pairs stand up in Algorithm 4; and a "
                "worker there may point to his own firm.",
            )
        ],
        foils=[
            Foil(Satisfies.of("propose-phase", "agreeable-core")),
            Foil(Satisfies.of("propose-exchange", "stable"), on=1),
        ],
    ),
    claim(
        "remark-1",
        "Every match in the agreeable core is efficient, and the status quo is efficient if and only if it is the "
        "whole agreeable core.",
        "proved",
        *by_both_engines(CORE_IS_EFFICIENT),
        *by_both_engines(EFFICIENT_STATUS_QUO),
        foils=[Foil(asked("pareto-efficient & individually-rational -> agreeable-core", KIND))],
    ),
    claim(
        "empty-status-quo",
        "With no status quo, the agreeable core is the set of stable matches, and Propose-Exchange is deferred "
        "acceptance.",
        "proved",
        *by_both_engines(CORE_IS_STABLE_SET, status_quo="none"),
        *by_both_engines(SAME_AS_DEFERRED_ACCEPTANCE, (3, 4), status_quo="none"),
        foils=[Foil(asked("agreeable-core -> propose-exchange", KIND))],
    ),
    claim(
        "full-status-quo",
        "If everybody starts matched, Propose-Exchange is its Exchange phase alone.",
        "refuted",
        Search(Searched(just_an_exchange), agents=2, status_quo="all"),
        erratum=Erratum(
            "not-claimed",
            "Section 1 says only that Propose-Exchange then emulates TO-BE of Combe et al. (2022). That paper was not "
            "read, so Doe's sentence is not checked, and this is a stand-in of ours. It fails because a firm who "
            "prefers a vacancy lets her worker go in the Propose phase.",
            "Add that each firm prefers her status quo worker to a vacancy (doe.full-status-quo-repaired).",
        ),
    ),
    claim(
        "full-status-quo-repaired",
        "If everybody starts matched and each firm prefers her worker to a vacancy, Propose-Exchange is its Exchange "
        "phase alone.",
        "proved",
        Search(just_an_exchange_repaired, agents=3, status_quo="all", up_to_renaming=True),
        foils=[Foil(Searched(just_an_exchange))],
        ours=True,
    ),
    claim(
        "da-ttc-not-ir",
        "Deferred acceptance and TTC can violate individual rationality; making each firm accept her own worker "
        "protects the workers only.",
        "proved",
        _not_rational("deferred-acceptance"),
        _not_rational("two-sided-ttc"),
        _not_rational("deferred-acceptance", protect=True),
        _not_rational("two-sided-ttc", protect=True),
        *(Search(protected, engine="smt", deep=up_to(3, 3), **up_to(2, 2)) for protected in WORKERS_PROTECTED),
        slips=[
            Remark(
                "Section 4.3",
                "The guarantee for the workers is stated twice, where the second seems meant for the firms. The "
                "modified TTC does not protect them in this model.",
            )
        ],
        foils=[Foil(Rule(PROTECTED_UNASKED, _A_WORKER_LOSES.encode), on=4)],
    ),
    claim(
        "ttc-no-reallocation",
        "After Algorithm 2 no workers can gain by sharing out their status quo firms (section 4.3).",
        "refuted",
        Search(Searched(no_reallocation), complete_lists=True, **up_to(2, 2)),
        erratum=Erratum(
            "wording",
            "The sentence introduces TTC informally, and no result rests on it. Algorithm 2 never looks at the status "
            "quo. The counterexample is just the failure of individual rationality that Doe himself states directly "
            "after the algorithm. What the sentence was meant to say is our guess.",
            "It holds of the firms that Algorithm 2 gives them (doe.ttc-no-reallocation-repaired).",
            where="Section 4.3",
            cause=Cause(4, "A sentence that introduces TTC does not fit Algorithm 2 to the letter"),
            says="TTC, which Algorithm 2 defines, finds a match on which no workers can improve by sharing out their "
            "status quo firms.",
        ),
    ),
    claim(
        "ttc-no-reallocation-repaired",
        "After Algorithm 2 no workers can gain by sharing out the firms that it gave them.",
        "proved",
        Search(no_retrade, agents=3, objects=3, status_quo="none"),
        foils=[Foil(Searched(no_retrade_after_deferred_acceptance))],
        ours=True,
    ),
    claim(
        "propose-ir",
        "The outcome of the Propose phase is individually rational, and the Exchange phase hurts nobody.",
        "proved",
        *by_both_engines(Satisfies.of("propose-phase", "individually-rational")),
        *by_both_engines(EXCHANGE_HURTS_NOBODY, (3, 3)),
        foils=[
            Foil(Satisfies.of("deferred-acceptance", "individually-rational", KIND, protect=True)),
            Foil(Rule(EXCHANGE_IS_IDLE, DIFFERENT.encode), on=2),
        ],
    ),
    claim(
        "footnote-14",
        "With the roles of workers and firms reversed in either phase or in both, the outcome is still in the "
        "agreeable core.",
        "proved",
        *(check for statement in _REVERSED for check in by_both_engines(statement)),
        foils=[Foil(Satisfies.of("propose-phase", "agreeable-core", proposing="firms"))],
    ),
]
