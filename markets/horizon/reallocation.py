"""Whether any group of agents, finite or infinite, can do better than a matching.

Let outsiders sit on a fallback. A reallocation is then a one-to-one map on all agents, in which each takes an object
that she envies or a fallback, and somebody takes an envied one. Reading agents in order, all that matters is the place
in the period, which nearby objects are taken, and whether anyone has gained. Those states are finitely many, so a
reallocation exists just when a cycle of states with a gain can be reached, and the way there spells one out.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from matchproof.markets.errors import Undecided
from matchproof.markets.horizon.market import MAX_LIFESPAN, HorizonMarket
from matchproof.markets.horizon.matching import HorizonMatching
from matchproof.markets.horizon.periodic import Periodic

Notion = Literal["pareto-efficient", "core", "weak-core", "no-disposal-core", "no-disposal-weak-core"]
Moves = Periodic[int | None]
"""The offset that each member of a group takes, and None for everyone else."""
Options = tuple[tuple[int, ...], tuple[int, ...]]
"""An agent's fallbacks, and the offsets that she envies."""

MAX_STATES = 5_000_000


def better_moves(market: HorizonMarket, matching: HorizonMatching, notion: Notion) -> Moves | None:
    """A Pareto improvement or a block, or None if there is none. Unsold objects are the caller's business."""
    envy, held = market.envy(matching), matching.offsets
    envied = envy.head + envy.cycle
    irrational = next((agent for agent, offsets in enumerate(envied, 1) if 0 in offsets), None)
    pareto = notion == "pareto-efficient"
    if irrational and not pareto:
        return Periodic((*[None] * (irrational - 1), 0), (None,))
    all_gain = notion in ("weak-core", "no-disposal-weak-core")
    options: list[Options] = []
    for agent, offsets in enumerate(envied, 1):
        own = held[agent]
        fallbacks = (own,) if pareto else (0,) if all_gain or not own else (0, own)
        options.append((fallbacks, offsets))
    reach = max(market.lifespan, matching.reach)
    onto = notion in ("no-disposal-core", "no-disposal-weak-core")
    found = _lasso(options, envy.prefix, reach, onto=onto) if reach <= MAX_LIFESPAN else None
    if found is None:
        if irrational:
            raise Undecided(
                f"agent {irrational} gets object {matching(irrational)}, which her list does not rank, and "
                + ("no improvement uses ranked objects alone" if reach <= MAX_LIFESPAN else "some trade is too long")
            )
        return None

    def move(agent: int) -> int | None:
        return None if found[agent] == (held[agent] if pareto else 0) else found[agent]

    return Periodic.tabulate(move, found.prefix, found.period).normal()


def _lasso(options: list[Options], prefix: int, reach: int, *, onto: bool) -> Periodic[int] | None:
    """Depth first through the states. Bit k + 1 of a state says that the object at offset k - reach is taken."""
    width = 2 * reach + 1

    def steps(state: int) -> Iterator[tuple[int, int]]:
        place, gained = state >> width, state & 1
        taken = (state & ((1 << width) - 1)) >> 1
        following = (place + 1 if place + 1 < len(options) else prefix) << width
        fallbacks, envied = options[place]
        # Gain early and then fall back, so that the group comes out small.
        for offset in fallbacks + envied if gained else envied + fallbacks:
            after = taken | 1 << (offset + reach)
            # Nobody later can take the lowest object.
            if after != taken and (after & 1 or not onto):
                yield offset, following | after & ~1 | gained | (offset in envied)

    start = ((1 << reach) - 1) << 1
    depth_of = {start: 0}
    work = [(start, steps(start))]
    chosen: list[int] = []
    while work:
        for offset, state in work[-1][1]:
            depth = depth_of.get(state)
            if depth is None:
                if len(depth_of) >= MAX_STATES:
                    raise Undecided(f"the search for a coalition passed its limit of {MAX_STATES:,} states")
                depth_of[state] = len(work)
                work.append((state, steps(state)))
                chosen.append(offset)
                break
            if depth >= 0 and state & 1:
                return Periodic(tuple(chosen[:depth]), (*chosen[depth:], offset))
        else:
            depth_of[work.pop()[0]] = -1
            del chosen[-1:]
    return None
