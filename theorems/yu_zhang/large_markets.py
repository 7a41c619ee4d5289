"""Evidence for the limits of Appendix C, from replicas of one market in which every type of agent is present."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise, permutations, product

from matchproof.checker.dominance import shortfalls
from matchproof.markets.display import in_words
from matchproof.markets.fractional import FractionalMarket
from matchproof.markets.numbers import ZERO, Q
from matchproof.markets.outcomes import Outcome
from matchproof.markets.rankings import KnownRanking
from matchproof.mechanisms.registry import find_mechanism
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.theorems.checks import Computed

OBJECTS = "abc"
ENDOWMENTS = ({"c": 1}, {"a": "1/2", "b": "1/2"}, {"a": "1/3", "c": "2/3"})
ORDERS = ["".join(order) for order in permutations(OBJECTS)]
# Each type once, and one of them more often, so that the objects are not all in equal demand.
TYPES = [*product(range(len(ENDOWMENTS)), ORDERS), (0, "abc"), (1, "acb")]

Deviation = tuple[FractionalMarket, str, Outcome, Outcome]
"""The market, a liar, and the outcomes without and with her lie."""


def replicated(copies: int) -> FractionalMarket:
    types = {str(number): kind for number, kind in enumerate(TYPES * copies)}
    return FractionalMarket.from_dict(
        {
            "preferences": {agent: list(order) for agent, (_, order) in types.items()},
            "endowments": {agent: ENDOWMENTS[owned] for agent, (owned, _) in types.items()},
        }
    )


def _deviations(name: str, copies: int) -> Iterator[Deviation]:
    mechanism, market = find_mechanism(name, "fractional"), replicated(copies)
    truth = mechanism(market)
    for liar, (_, order) in zip(market.agents, dict.fromkeys(TYPES)):
        for lie in ORDERS:
            if lie != order:
                yield market, liar, truth, mechanism(market.with_reports({liar: KnownRanking(lie)}))


def gain(market: FractionalMarket, liar: str, truth: Outcome, lie: Outcome) -> Q:
    """The ε by which the truth fails to dominate."""
    gaps = shortfalls(market.preferences[liar], truth.received(liar), lie.received(liar))
    return max((gap for _, gap in gaps), default=ZERO)


def effect(market: FractionalMarket, liar: str, truth: Outcome, lie: Outcome) -> Q:
    """The most that a share of somebody else moves."""
    rows = ((truth.received(agent), lie.received(agent)) for agent in market.agents if agent != liar)
    return max(abs(old.get(item, ZERO) - new.get(item, ZERO)) for old, new in rows for item in OBJECTS)


def vanishes(measure: Callable[..., Q], what: str, name: str) -> Computed:
    """No finite run can refute a limit, so anything but a steady fall is "unknown"."""

    def run(settings: Settings, deep: bool) -> Result:
        replicas = (1, 2, 4, 8, 16) if deep else (1, 3)
        worst = [max(measure(*deviation) for deviation in _deviations(name, copies)) for copies in replicas]
        falls = worst[0] > 0 and all(later < earlier for earlier, later in pairwise(worst))
        in_step = worst[-1] * replicas[-1] <= 2 * worst[0]
        scope = f"{in_words(replicas)} replicas of one market of {len(TYPES)} agents and {len(OBJECTS)} objects"
        return Result(
            "tested" if falls and in_step else "unknown",
            f"under {name}, {what} falls about as 1/replicas",
            "replicas",
            {"kind": "fractional", "description": f"{scope}, with every false report"},
            markets=len(replicas),
            notes=(f"Under {name}, {what} is {in_words(f'{float(x):.4f}' for x in worst)}, rounded.",),
            details={"replicas": list(replicas), "worst": [str(x) for x in worst]},
        )

    return Computed(run)
