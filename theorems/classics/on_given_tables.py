"""Three classic theorems about all mechanisms, found again from their axioms."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import Any

from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.theorems.claims import Claim, Foil, Paper
from matchproof.theorems.existence import Exists

UNREAD = "the paper was not read; the statement is the one that is usually cited from it"
MA = Paper("classics", "Ma", 1994, "Strategy-proofness and the strict core in a market with indivisibilities", UNREAD)
ROTH = Paper("classics", "Roth", 1982, "The economics of matching: stability and incentives", UNREAD)
BOGOMOLNAIA_MOULIN = Paper(
    "classics", "Bogomolnaia and Moulin", 2001, "A new solution to the random assignment problem", UNREAD
)

_BY_A_CONFLICT = "A conflict among a few profiles shows an impossibility whatever the scope."
_FAIR_LOTTERY = ("equal-treatment", "ordinally-efficient", "strategy-proof")
_COMMON, _MIDDLE_SWAPPED, _LAST_SWAPPED = (
    [f"h{k}" for k in order] for order in ((1, 2, 3, 4), (1, 3, 2, 4), (1, 2, 4, 3))
)
# A conflict that the four-agent search found: one agent may swap her last two houses, and the others
# swap their middle two, one after another.
_FOUR_AGENTS = [
    {
        "houses": _COMMON,
        "preferences": {"i1": first} | {f"i{k}": _MIDDLE_SWAPPED if k > kept else _COMMON for k in (2, 3, 4)},
    }
    for first, kept in product((_COMMON, _LAST_SWAPPED), (4, 3, 2, 1))
]


def _without_one_axiom(flags: Mapping[str, Any], settings: Settings) -> Result:
    return Exists("pareto-efficient", "individually-rational", expect="possible", only="ttc", **flags).decided(settings)


def _without_envy(flags: Mapping[str, Any], settings: Settings) -> Result:
    return Exists("envy-free", *_FAIR_LOTTERY[1:], expect="possible", lotteries=True, **flags).decided(settings)


CLAIMS = [
    Claim(
        "classics.ma-1994",
        "Among tenants, only TTC is efficient, individually rational and strategy-proof",
        "proved",
        [
            Exists(
                "pareto-efficient",
                "individually-rational",
                "strategy-proof",
                expect="possible",
                only="ttc",
                agents=3,
                tenants="all",
            )
        ],
        MA,
        foils=[Foil(_without_one_axiom, "only one mechanism is efficient and individually rational")],
    ),
    Claim(
        "classics.roth-1982",
        "No stable mechanism is strategy-proof for both sides",
        "proved",
        [
            Exists(
                "stable",
                "strategy-proof",
                "strategy-proof-for-firms",
                kind="two-sided",
                expect="impossible",
                agents=3,
                status_quo="none",
                complete_lists=True,
            )
        ],
        ROTH,
        no_foil=_BY_A_CONFLICT,
    ),
    Claim(
        "classics.bogomolnaia-moulin-2001-three-agents",
        "For three agents, some lottery mechanism has equal treatment, ordinal efficiency and strategy-proofness",
        "proved",
        [Exists(*_FAIR_LOTTERY, lotteries=True, expect="possible", agents=3, tenants="none")],
        BOGOMOLNAIA_MOULIN,
        foils=[Foil(_without_envy)],
    ),
    Claim(
        "classics.bogomolnaia-moulin-2001-four-agents",
        "For four agents, no lottery mechanism has equal treatment, ordinal efficiency and strategy-proofness",
        "proved",
        [
            Exists(*_FAIR_LOTTERY, lotteries=True, expect="impossible", profiles=_FOUR_AGENTS),
            Exists(*_FAIR_LOTTERY, lotteries=True, expect="impossible", agents=4, tenants="none", deep_only=True),
        ],
        BOGOMOLNAIA_MOULIN,
        no_foil=_BY_A_CONFLICT,
        note="The given profiles are not taken from the paper. --deep finds such a conflict from the axioms alone.",
    ),
]
