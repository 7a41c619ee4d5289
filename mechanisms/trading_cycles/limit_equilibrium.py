"""The equilibrium of Theorem 2 of Bade and Mandler (2021): Gale's algorithm on ever more agents."""

from __future__ import annotations

from contextlib import suppress

from matchproof.markets.display import data_in_words
from matchproof.markets.errors import NotAMatching, Undecided
from matchproof.markets.features import Feature
from matchproof.markets.graphs import cycles_from
from matchproof.markets.horizon.market import MAX_PATTERN, HorizonMarket
from matchproof.markets.horizon.matching import HorizonMatching, written
from matchproof.markets.horizon.periodic import Periodic
from matchproof.markets.horizon.prices import is_supported
from matchproof.mechanisms.registry import Trace, mechanism

_ATTEMPTS = 5


def truncated_ttc(market: HorizonMarket, agents: int) -> list[int]:
    """The offsets that Gale's top trading cycles gives when only the first `agents` and their objects exist."""
    offsets = [0] * agents
    left = set(range(1, agents + 1))

    def arrow(agent: int) -> tuple[int, int]:
        offset = next(offset for offset in market.choices[agent] if agent + offset in left)
        return offset, agent + offset

    for start in filter(left.__contains__, range(1, agents + 1)):
        for cycle in cycles_from(start, arrow):
            for member, offset in cycle.items():
                offsets[member - 1] = offset
                left.remove(member)
    return offsets


def _continued(offsets: list[int], start: int, stop: int) -> Periodic[int] | None:
    """The sequence that goes on as the stretch from `start` to `stop` does, if that repeats at least twice."""
    stretch = bytes(offset % 256 for offset in offsets[start:stop])
    period = stretch.find(stretch[: len(stretch) // 2], 1)
    return Periodic(tuple(offsets[:start]), tuple(offsets[start : start + period])) if period > 0 else None


def find_equilibrium(market: HorizonMarket, trace: Trace = None) -> HorizonMatching:
    """The finite markets only suggest a matching. What is returned has been shown to be an equilibrium of the whole."""
    quarter = 2 * (market.period + market.lifespan)
    for _ in range(_ATTEMPTS):
        agents = market.prefix + 4 * quarter
        guess = _continued(truncated_ttc(market, agents), market.prefix + quarter, agents - quarter)
        with suppress(NotAMatching):
            matching = guess and HorizonMatching(guess)
            if matching and not any(matching.unsold()) and is_supported(market, matching):
                if trace:
                    pattern = data_in_words(written(matching.offsets))
                    trace(f"Top trading cycles on the first {agents} agents settles into the offsets ({pattern}).")
                    trace("On the whole market, prices support that matching, and every object is sold.")
                return matching
        if trace:
            trace(f"Top trading cycles on the first {agents} agents shows no pattern that is an equilibrium.")
        quarter *= 3
        if quarter > MAX_PATTERN:
            break
    raise Undecided(f"top trading cycles on up to {agents:,} agents shows no pattern that is an equilibrium")


@mechanism("limit-equilibrium", Feature.HORIZON, called="the limit equilibrium mechanism")
def limit_equilibrium(market: HorizonMarket, trace: Trace = None) -> HorizonMatching:
    """A competitive equilibrium with nothing unsold, from top trading cycles on ever more agents."""
    return find_equilibrium(market.normal(), trace)
