"""Answers in small markets to two questions that the paper raises: a student-optimal match, and manipulation."""

from __future__ import annotations

from matchproof.checker.papers.doe.algorithms import BEST_FOR_WORKERS
from matchproof.search.statements.satisfies import Satisfies
from matchproof.smt.terms import Term, both, no
from matchproof.smt.two_sided.market import Match, SymbolicTwoSided
from matchproof.smt.two_sided.properties import in_core
from matchproof.theorems.checks import Exhibit, OnMarket, Search
from matchproof.theorems.claims import Foil
from matchproof.theorems.doe.conditions import DIFFERENT, some_prefer_term
from matchproof.theorems.doe.examples import market_of
from matchproof.theorems.doe.paper import KIND, claim, up_to
from matchproof.theorems.doe.rules import Rule
from matchproof.theorems.existence import Exists
from matchproof.theorems.foils import asked


def _better_for_workers(market: SymbolicTwoSided, outcome: Match, other: Match) -> Term:
    none_loses = no(some_prefer_term(market, market.agents, outcome, other))
    return both(DIFFERENT.encode(market, outcome, other), none_loses, in_core(market, other))


_BEST = Rule(BEST_FOR_WORKERS, _better_for_workers)
_SELECTION = ("agreeable-core", "strategy-proof")
_COMPLETE_LISTS = market_of("1:CBA 2:ACB 3:CBA 4:ACB", "A:3421 B:1342 C:2314", "1A 2B")

CLAIMS = [
    claim(
        "not-best-for-workers",
        "Another match in the agreeable core can be better for the workers than the outcome of Propose-Exchange, even "
        "with complete lists.",
        "proved",
        Exhibit(Search(_BEST, **up_to(2, 2))),
        Exhibit(OnMarket(_BEST, _COMPLETE_LISTS)),
        note="Section 7 asks for a student-optimal match in the agreeable core.",
        ours=True,
    ),
    claim(
        "best-for-workers-in-small-markets",
        "With complete lists and at most three workers, no other match in the agreeable core is better for the "
        "workers than the outcome of Propose-Exchange.",
        "proved",
        Search(_BEST, engine="smt", complete_lists=True, deep=up_to(3, 4), **up_to(3, 3)),
        note="It fails with four workers and three firms (doe.not-best-for-workers).",
        foils=[Foil(asked("agreeable-core -> propose-exchange", KIND))],
        ours=True,
    ),
    claim(
        "obviously-manipulable",
        "Propose-Exchange is obviously manipulable.",
        "proved",
        Exhibit(Search(Satisfies.of("propose-exchange", "not-obviously-manipulable"), **up_to(2, 2))),
        ours=True,
    ),
    claim(
        "selection-with-complete-lists",
        "In small markets with complete lists, some mechanism that selects from the agreeable core is strategy-proof "
        "for the workers.",
        "proved",
        Exists(*_SELECTION, kind=KIND, expect="possible", complete_lists=True, deep=up_to(3, 3), **up_to(2, 3)),
        note="So Theorem 2 needs unacceptable partners, or a larger market.",
        foils=[Foil(Satisfies.of("deferred-acceptance", "agreeable-core", KIND, protect=True))],
        ours=True,
    ),
]
