"""The ledger: every paper's claims. A paper's module or package names its own as `CLAIMS`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.util import find_spec

from matchproof.markets.errors import unknown_name
from matchproof.theorems.claims import Claim

PAPERS = ("abdulkadiroglu-sonmez", "yu-zhang", "doe", "quint", "bade-mandler", "classics")


def claims_of(paper: str) -> list[Claim]:
    return list(_with_proofs(paper))


@cache
def _with_proofs(paper: str) -> list[Claim]:
    """A package may have a module `every_size`, whose `PROOFS` are further checks of its claims."""
    module = import_module(name := f"matchproof.theorems.{paper.replace('-', '_')}")
    has_proofs = hasattr(module, "__path__") and find_spec(f"{name}.every_size")
    proofs = import_module(f"{name}.every_size").PROOFS if has_proofs else {}
    more = {f"{paper}.{key}": checks for key, checks in proofs.items()}
    return [replace(c, checks=(*c.checks, *more[c.id])) if c.id in more else c for c in module.CLAIMS]


def select_claims(prefixes: Sequence[str] = ()) -> list[Claim]:
    """The claims whose ids begin with any of the prefixes, in the ledger's order; without prefixes, all."""
    papers = [key for key in PAPERS if not prefixes or any(key.startswith(p.split(".")[0]) for p in prefixes)]
    claims = [claim for key in papers for claim in claims_of(key)]
    for prefix in prefixes:
        if not any(claim.id.startswith(prefix) for claim in claims):
            raise unknown_name("claim", prefix, [*PAPERS, *(claim.id for claim in select_claims())])
    return [claim for claim in claims if not prefixes or claim.id.startswith(tuple(prefixes))]
