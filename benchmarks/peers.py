"""Other libraries on square markets with complete lists, from plain lists to the outcome. Outcomes are compared too."""

from __future__ import annotations

import random
import sys
import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from benchmarks.harness import Measured, Row, measure


def _lists(size: int, own: str, other: str) -> dict[str, list[str]]:
    dice, names = random.Random(own), [f"{other}{k}" for k in range(size)]
    return {f"{own}{k}": dice.sample(names, size) for k in range(size)}


def _deferred_acceptance(library: str) -> Callable[[], Any]:
    workers, firms = _lists(1000, "w", "f"), _lists(1000, "f", "w")
    if library == "matchproof":
        run = _warmed("deferred-acceptance", {"workers": {}, "firms": {}})
        return lambda: run({"workers": workers, "firms": firms}).matching
    if library == "matching-algorithms":
        from matching_algorithms.main import deferred_acceptance

        return lambda: deferred_acceptance(workers, firms)
    from matching.games import StableMarriage

    def solve() -> dict[str, str]:
        # It copies its linked players recursively, so it needs a deep stack.
        found: dict[str, str] = {}
        sys.setrecursionlimit(10**6)
        threading.stack_size(2**29)
        game = lambda: StableMarriage.create_from_dictionaries(workers, firms).solve()  # noqa: E731
        thread = threading.Thread(target=lambda: found.update((w.name, f.name) for w, f in game().items()))
        thread.start()
        thread.join()
        return found

    return solve


def _warmed(mechanism: str, tiny: dict[str, Any]) -> Callable[[Any], Any]:
    import matchproof as mp

    mp.run(mechanism, tiny)  # loads the modules, as the peers' imports do
    return lambda market: mp.run(mechanism, market)


def _ttc(library: str) -> Callable[[], Any]:
    lists = _lists(1000, "i", "h")
    tenants = {agent: f"h{agent[1:]}" for agent in lists}
    if library == "matchproof":
        run = _warmed("ttc", {"preferences": {}})
        return lambda: run({"preferences": lists, "tenants": tenants}).matching
    from matching_algorithms.main import top_trading_cycles

    schools = {house: {"priorities": [a, *(b for b in lists if b != a)], "capacity": 1} for a, house in tenants.items()}
    return lambda: top_trading_cycles(lists, schools)


def _matrix(shares: dict[str, dict[str, str]]) -> list[list[float]]:
    return [[float(Fraction(row.get(f"h{k}", 0))) for k in range(len(shares))] for row in shares.values()]


def _serial(library: str) -> Callable[[], Any]:
    lists = _lists(200, "i", "h")
    if library == "matchproof":
        run = _warmed("probabilistic-serial", {"preferences": {}})
        return lambda: run({"preferences": lists}).to_dict()["assignment"]
    import numpy as np
    from socialchoicekit.profile_utils import StrictCompleteProfile
    from socialchoicekit.randomized_allocation import ProbabilisticSerial

    ranks = np.array([[listed.index(f"h{k}") + 1 for k in range(200)] for listed in lists.values()])
    return lambda: ProbabilisticSerial().bistochastic(StrictCompleteProfile.of(ranks)).tolist()


def _decomposition(library: str) -> Callable[[], Any]:
    import numpy as np

    import matchproof as mp

    shares = mp.run("probabilistic-serial", {"preferences": _lists(20, "i", "h")})
    if library == "matchproof":
        mp.decompose(mp.run("probabilistic-serial", {"preferences": {"1": ["a"]}}))
        return lambda: mp.decompose(shares).to_dict()
    from socialchoicekit.bistochastic import birkhoff_von_neumann

    matrix = np.array(_matrix(shares.to_dict()["assignment"]))
    return lambda: sum(weight * matching for weight, matching in birkhoff_von_neumann(matrix.copy())).tolist()


def _row(task: str, ours: Measured, peers: dict[str, Measured], factor: int, agree: bool) -> Row:
    ratio = min(peer.seconds for peer in peers.values()) / ours.seconds
    baseline = "; ".join(f"`{name}`: {peer}" for name, peer in peers.items())
    remark = f"{ratio:,.{2 if ratio < 10 else 0}f}x; outcomes {'agree' if agree else 'DIFFER'}"
    return Row(task, ours, baseline, f"{factor}x" if factor > 1 else "no slower", ratio >= factor and agree, remark)


def _close(exact: list[list[float]], rounded: list[list[float]]) -> bool:
    return all(
        abs(a - b) < 1e-6 for row, other in zip(exact, rounded, strict=True) for a, b in zip(row, other, strict=True)
    )


def _given_back(outcome: dict[str, Any]) -> dict[str, dict[str, str]]:
    totals: dict[str, dict[str, Fraction]] = {agent: {} for agent in outcome["assignment"]}
    for draw in outcome["lottery"]:
        for agent, house in draw["matching"].items():
            totals[agent][house] = totals[agent].get(house, 0) + Fraction(draw["chance"])
    return {agent: {house: str(x) for house, x in row.items()} for agent, row in totals.items()}


def rows() -> Iterator[Row]:
    ours = measure(_deferred_acceptance, "matchproof", repeats=3)
    peers = {
        "matching-algorithms": measure(_deferred_acceptance, "matching-algorithms", repeats=3),
        "matching": measure(_deferred_acceptance, "matching"),
    }
    yield _row("deferred acceptance, 1,000 a side", ours, peers, 2, all(p.value == ours.value for p in peers.values()))

    ours, peer = measure(_ttc, "matchproof", repeats=3), measure(_ttc, "matching-algorithms", repeats=3)
    yield _row("TTC, 1,000 agents", ours, {"matching-algorithms": peer}, 10, peer.value == ours.value)

    ours, peer = measure(_serial, "matchproof", repeats=3), measure(_serial, "socialchoicekit", repeats=3)
    agree = _close(_matrix(ours.value), peer.value)
    yield _row("probabilistic serial, 200 agents, exact", ours, {"socialchoicekit": peer}, 1, agree)

    ours, peer = measure(_decomposition, "matchproof", repeats=3), measure(_decomposition, "socialchoicekit")
    shares = ours.value["assignment"]
    agree = _given_back(ours.value) == shares and _close(_matrix(shares), peer.value)
    yield _row("lottery decomposition, 20 agents, exact", ours, {"socialchoicekit": peer}, 50, agree)
