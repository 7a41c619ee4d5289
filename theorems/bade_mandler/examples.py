"""The paper's examples, and the markets behind its two propositions, each on the whole infinite market."""

from __future__ import annotations

from typing import Any

from matchproof.checker.papers.bade_mandler.matchings import rational_matchings
from matchproof.checker.papers.bade_mandler.phenomena import waiting_at_omega
from matchproof.checker.papers.judge import holds
from matchproof.markets.horizon.market import HorizonMarket
from matchproof.markets.horizon.matching import HorizonMatching, offsets_of
from matchproof.markets.horizon.periodic import Periodic
from matchproof.mechanisms.trading_cycles.limit_equilibrium import limit_equilibrium, truncated_ttc
from matchproof.mechanisms.trading_cycles.modified import ORDERS, Ordinal, Run, modified_ttc, run_rounds
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.theorems.checks import Facts

MARKETS: dict[int, dict[str, Any]] = {
    1: {"first": [[3]], "repeat": [[1]]},
    2: {"first": [[], [1, 3]], "repeat": [[1]]},
    3: {"first": [[2]], "repeat": [[-1, 1]]},
    4: {"first": [[3]], "repeat": [[1, 2], [-2, 2]]},
    5: {"first": [[3, 2], [1]], "repeat": [[2, 1], [-2]]},
    6: {"first": [[3], [1]], "repeat": [[2], [-2]]},
}


def _market(number: int) -> HorizonMarket:
    return HorizonMarket.from_dict(MARKETS[number])


def _matching(first: list[int], repeat: list[int]) -> HorizonMatching:
    return HorizonMatching(offsets_of(first, repeat))


def _rounds(run: Run) -> list[tuple[str, str, tuple[int, ...]]]:
    """Each round, its kind of chain, and its first three agents."""
    return [(str(label), chain.kind, chain.agents[:3]) for label, chain in run.chains()]


def example_1() -> Facts:
    market = _market(1)
    yield "the rounds", _rounds(run_rounds(market)), [("1", "ray", (1, 3, 4)), ("2", "cycle", (2,))]
    for name, first in (("1, 3, 4, ...", [3, 2]), ("2, 3, 4, ...", [1, 3])):
        yield f"the ray {name} is in the core", holds("core", market, _matching(first, [1])), False


def example_2() -> Facts:
    market = _market(2)
    wasteful = run_rounds(market, "rays-first", prose=True)
    rounds = [("1", "ray", (3, 4, 5)), ("2", "cycle", (1,)), ("3", "cycle", (2,))]
    yield "the rounds if the ray leaves with its objects", _rounds(wasteful), rounds
    yield "that outcome is efficient", holds("pareto-efficient", market, wasteful.matching), False
    reused = modified_ttc(market, order="rays-first")
    yield "agent 2's object if discarded ones are offered", reused(2), 3
    yield "that outcome is in the core", holds("core", market, reused), True


def example_3() -> Facts:
    run = run_rounds(_market(3))
    yield "the first rounds", _rounds(run)[:2], [("1", "cycle", (1, 2)), ("2", "cycle", (3, 4))]
    yield "the matching", run.matching, _matching([], [1, -1])
    yield "the length of the run", str(run.length), "ω"


def example_4() -> Facts:
    market = _market(4)
    run = run_rounds(market)
    yield "who waits at round ω", waiting_at_omega(market), Periodic((), (False, True))
    yield "the last round", _rounds(run)[-1], ("ω", "ray", (2, 4, 6))
    yield "the matching", run.matching, _matching([], [2, 2, -2, 2])


def example_5() -> Facts:
    market = _market(5)
    for agents in range(4, 14):
        even = agents - agents % 2
        printed = {i: i + 2 if i % 2 else i - 2 for i in range(1, agents + 1)} | {2: 1, even - 1: even}
        found = {i: i + offset for i, offset in enumerate(truncated_ttc(market, agents), 1)}
        yield f"top trading cycles on {agents} agents", found, printed | ({agents: agents} if agents % 2 else {})
    yield "the limit", limit_equilibrium(market), _matching([3, 1], [2, -2])


def example_6() -> Facts:
    market, favourites, no_trade = _market(6), _matching([3, 1], [2, -2]), _matching([], [0])
    yield "the matching of favourites is in the core", holds("core", market, favourites), True
    yield "the equilibrium of Theorem 2", limit_equilibrium(market), no_trade
    yield "prices support no trade", holds("competitive", market, no_trade), True
    yield "no trade is in the weak core", holds("weak-core", market, no_trade), False


def example_7() -> Facts:
    market, no_trade = _market(1), _matching([], [0])
    supported = [found for found in rational_matchings(market, 12, 6) if holds("competitive", market, found)]
    yield "the competitive matchings of prefix 12 and period 6", supported, [no_trade]
    yield "no trade is in the weak core", holds("weak-core", market, no_trade), False
    yield "no trade is efficient", holds("pareto-efficient", market, no_trade), False


def slow_market(lifespan: int) -> HorizonMarket:
    """A ray for each residue but 0. The multiples of L fall into L classes: ray k waits for class k - 1, and class k
    for ray k."""

    def listed(agent: int) -> tuple[int, ...]:
        block, residue = divmod(agent, lifespan)
        if not residue:
            return (block % lifespan,) if block % lifespan else ()
        return (lifespan - residue, lifespan) if (block + 1) % lifespan == residue - 1 else (lifespan,)

    return HorizonMarket.of(Periodic.tabulate(listed, 0, lifespan**2))


def tight_bound() -> Facts:
    for lifespan in range(1, 5):
        for order in ORDERS:
            length = run_rounds(slow_market(lifespan), order).length
            yield f"with lifespan {lifespan}, {order} needs at least ω·{lifespan}", length >= (lifespan, 0), True


def many_lengths(settings: Settings, deep: bool) -> Result:
    """Runs of each length in a list, on markets built for it."""
    lengths = {}
    for number in range(1, 7):
        keepers = HorizonMarket.from_dict({"first": [[]] * (number - 1), "repeat": [[1]]})
        lengths[Ordinal(0, number)] = run_rounds(keepers).length
        latecomers = HorizonMarket.of(Periodic(((1,),) * (number + 1), ((),)))
        lengths[Ordinal(1, number)] = run_rounds(latecomers, "late-first").length
    for lifespan in range(1, 5):
        lengths[Ordinal(lifespan, 0)] = run_rounds(slow_market(lifespan)).length
    missed = tuple(f"The run meant to last {aim} lasted {got}." for aim, got in lengths.items() if aim != got)
    scope = {"description": f"only the lengths {', '.join(map(str, sorted(lengths)))}"}
    statement = "each of these ordinals is the length of a run"
    return Result("unknown" if missed else "tested", statement, "example", scope, len(lengths), notes=missed)
