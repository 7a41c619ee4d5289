"""Proofs for every size: of users' code, what they add to `certify`, and whether they depend on Z3's seed."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.harness import Row, measure

MOST_CPU_SECONDS = 25
SEEDS = range(100, 105)
MOST_FOR_CODE = 10
_FIRMS, _HOUSES = {"kind": "two-sided"}, {"short_lists": True}
CODE = [
    *(
        (f"deferred_{style}", axiom, _FIRMS)
        for style in ("best", "pointers_and_ranks", "copies_and_index")
        for axiom in ("stable", "agent-optimal")
    ),
    ("boston_best", "pareto-efficient", _HOUSES),
    ("boston_copies_and_rounds", "pareto-efficient", _HOUSES),
    ("ttc_best", "individually-rational", {"tenants": "all"}),
    ("ttc_best", "pareto-efficient", {"tenants": "all"}),
]


def _from_code(name: str, axiom: str, flags: dict[str, Any]) -> Callable[[], tuple[bool, float]]:
    from benchmarks import textbook

    import matchproof as mp

    def work() -> tuple[bool, float]:
        began = time.process_time()
        result = mp.check(getattr(textbook, name), axiom, agents="all", jobs=1, **flags)
        return result.every_size, time.process_time() - began

    return work


def _proofs() -> list[Any]:
    from matchproof.theorems.every_size import EverySize
    from matchproof.theorems.ledger import select_claims

    return [check for claim in select_claims() for check in claim.checks if isinstance(check, EverySize)]


def _certifying() -> Callable[[], float]:
    from matchproof.search.runtime.settings import Settings

    def work() -> float:
        began = time.process_time()
        assert all(check.run(Settings(), False).every_size for check in _proofs())
        return time.process_time() - began

    return work


def _reseeding() -> Callable[[], tuple[int, int]]:
    from matchproof.smt.every_size.proving import ATTEMPTS, unproved

    derivations = [each for make in dict.fromkeys(check.derivations for check in _proofs()) for each in make()]
    machines = dict.fromkeys(machine for derivation in derivations for machine in derivation.machines)
    batches = [*(derivation.obligations for derivation in derivations), *(each.obligations() for each in machines)]

    def work() -> tuple[int, int]:
        failed = sum(bool(unproved(batch, [ATTEMPTS[0]._replace(seed=seed)])) for batch in batches for seed in SEEDS)
        return sum(map(len, batches)), failed

    return work


def rows() -> Iterator[Row]:
    for name, axiom, flags in CODE:
        found = measure(_from_code, name, axiom, flags)
        proved, seconds = found.value
        task, met = f"{name} is {axiom}, from its code", proved and seconds <= MOST_FOR_CODE
        yield Row(task, found, "", f"{MOST_FOR_CODE} CPU s", met, f"{seconds:.1f} CPU s")
    ours = measure(_certifying)
    task = "the ledger's proofs for every size, with their comparisons with the code"
    yield Row(task, ours, "", f"{MOST_CPU_SECONDS} CPU s", ours.value <= MOST_CPU_SECONDS, f"{ours.value:.1f} CPU s")
    again = measure(_reseeding)
    obligations, failed = again.value
    task = f"their {obligations} obligations, in one attempt with each of {len(SEEDS)} other seeds"
    yield Row(task, again, "", "no proof fails", not failed, f"{failed} failed")
