"""The published results that are stated with the public interface, each at the smallest size where it has content.

For those about every mechanism, that is the scope of --deep.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from benchmarks.harness import Row, measure

SECONDS, PAPAI_SECONDS = 10, 60


def _certify(claim_id: str, deep: bool) -> Callable[[], bool]:
    """The result alone: its foils are other statements."""
    import matchproof as mp
    from matchproof.theorems.ledger import select_claims

    [claim] = (replace(claim, foils=()) for claim in select_claims([claim_id]) if claim.id == claim_id)
    return lambda: bool(mp.certify(claim, deep=deep, jobs=2)[0].as_expected)


def rows() -> Iterator[Row]:
    from matchproof.theorems.classics import mechanisms, school_choice

    for claim in (*mechanisms.CLAIMS, *school_choice.CLAIMS):
        run = measure(_certify, claim.id, claim in mechanisms.CLAIMS)
        most = PAPAI_SECONDS if claim is mechanisms.PAPAI else SECONDS
        yield Row(f"`{claim.id}`", run, "", f"{most} s", run.value and run.seconds <= most)
