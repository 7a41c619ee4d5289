"""Section 6.1: who can gain by lying."""

from __future__ import annotations

from matchproof.search.statements.satisfies import Satisfies
from matchproof.theorems.checks import Exhibit, Search
from matchproof.theorems.claims import Foil
from matchproof.theorems.doe.examples import PROFILES
from matchproof.theorems.doe.paper import KIND, claim, up_to
from matchproof.theorems.existence import Exists

_TRUTHFUL = [Satisfies.of(name, "strategy-proof") for name in ("deferred-acceptance", "two-sided-ttc")]
_SELECTION = ("agreeable-core", "strategy-proof")

CLAIMS = [
    claim(
        "da-ttc-strategyproof",
        "No worker gains by lying to deferred acceptance or to TTC.",
        "proved",
        *(
            Search(statement, engine="smt", agents=3, objects=3, status_quo="none", deep={"objects": 4})
            for statement in _TRUTHFUL
        ),
        *(Search(statement, **up_to(2, 2)) for statement in _TRUTHFUL),
        note="Neither algorithm looks at the status quo.",
        foils=[
            Foil(Satisfies.of("deferred-acceptance", "strategy-proof-for-firms")),
            Foil(Satisfies.of("propose-exchange", "strategy-proof"), on=2),
        ],
    ),
    claim(
        "pe-manipulable",
        "A worker can gain by lying to Propose-Exchange.",
        "proved",
        Exhibit(Search(Satisfies.of("propose-exchange", "strategy-proof"), **up_to(2, 2))),
    ),
    claim(
        "theorem-2",
        "Some worker can manipulate any mechanism that always selects from the agreeable core.",
        "proved",
        Exists(*_SELECTION, kind=KIND, expect="impossible", profiles=PROFILES),
        Exists(
            *_SELECTION, kind=KIND, expect="impossible", status_quo="all", deep={"status_quo": "any"}, **up_to(2, 3)
        ),
        Exists(*_SELECTION, kind=KIND, expect="possible", **up_to(2, 2)),
        note="The theorem needs a large enough market and a suitable status quo. The paper uses three workers and "
        "three firms; two workers and three firms are enough, and with two of each a strategy-proof selection exists.",
        no_foil="It is an impossibility, and one conflict among a few profiles shows that whatever the scope.",
    ),
]
