"""The ledger: every paper's claims. A paper's module or package names its own as `CLAIMS`."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module

from matchproof.markets.errors import unknown_name
from matchproof.theorems.claims import Claim

PAPERS = ("abdulkadiroglu-sonmez", "yu-zhang", "doe", "quint", "bade-mandler", "classics")


def claims_of(paper: str) -> list[Claim]:
    return list(import_module(f"matchproof.theorems.{paper.replace('-', '_')}").CLAIMS)


def select_claims(prefixes: Sequence[str] = ()) -> list[Claim]:
    """The claims whose ids begin with any of the prefixes, in the ledger's order; without prefixes, all."""
    papers = [key for key in PAPERS if not prefixes or any(key.startswith(p.split(".")[0]) for p in prefixes)]
    claims = [claim for key in papers for claim in claims_of(key)]
    for prefix in prefixes:
        if not any(claim.id.startswith(prefix) for claim in claims):
            raise unknown_name("claim", prefix, [*PAPERS, *(claim.id for claim in select_claims())])
    return [claim for claim in claims if not prefixes or claim.id.startswith(tuple(prefixes))]
