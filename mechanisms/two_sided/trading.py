"""Top trading cycles, the Exchange phase and Propose-Exchange: Algorithms 2 and 4 of Doe (2024).

Cycles leave one at a time. Their order does not affect the outcome.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from matchproof.markets.display import in_words
from matchproof.markets.outcomes import Matching
from matchproof.markets.rankings import Item
from matchproof.markets.two_sided import Partners, TwoSidedMarket
from matchproof.markets.two_sided.lists import descending
from matchproof.mechanisms.registry import Trace, mechanism
from matchproof.mechanisms.two_sided.proposals import propose
from matchproof.mechanisms.two_sided.roles import POINTING, PROPOSING, sides, switch


def _trade(
    choosers: Sequence[str], standing: set[Item], wishes: Callable[[str], Iterator[Item]], trace: Trace
) -> dict[str, Item]:
    """What each chooser points to when he sits down. Everyone points to the first of her `wishes` still standing."""
    remaining: dict[str, Iterator[Item]] = {}
    points_to: dict[str, Item] = {}
    choosing = set(choosers)
    for start in choosers:
        path = dict.fromkeys([start] if start in standing else [])
        while path:
            name = next(reversed(path))
            if name not in remaining:
                remaining[name] = wishes(name)
            while points_to.get(name, "") not in standing:
                points_to[name] = next(remaining[name])
            target = points_to[name] or name
            if target not in path:
                path[target] = None
                continue
            cycle = []
            while target in path:
                cycle.append(path.popitem()[0])
            standing.difference_update(cycle)
            if trace:
                trace(_cycle_in_words({name: points_to[name] for name in reversed(cycle)}, choosing))
    return {name: points_to[name] for name in choosers}


def _cycle_in_words(cycle: Partners, choosing: set[str]) -> str:
    if len(cycle) == 1:
        return f"{next(iter(cycle))} would rather be unmatched than have anyone who is left, and sits down."
    arrows = ", ".join(f"{name} points to {target}" for name, target in cycle.items())
    return f"{arrows}. So {in_words(f'{name} gets {target}' for name, target in cycle.items() if name in choosing)}."


def _willing(
    market: TwoSidedMarket, name: str, options: Sequence[Item], standing: set[Item], own: Partners
) -> Iterator[Item]:
    """The standing options, best first, that are his own or prefer him to their own partner."""
    preferences, mine = market.preferences, own[name]

    def willing(other: Item) -> bool:
        return other in standing and (other is None or other == mine or preferences[other].prefers(name, own[other]))

    return descending(preferences[name], options, willing)


@mechanism(
    "two-sided-ttc",
    "two-sided",
    options={
        "protect": "true: a firm points to her status quo worker while he stands, and no worker points to a firm who "
        "prefers her status quo (default false)"
    },
)
def two_sided_ttc(market: TwoSidedMarket, trace: Trace = None, *, protect: bool = False) -> Matching:
    """Workers and firms point to their favourites, and each worker in a cycle gets the firm that he points to."""
    own = market.partners(market.status_quo if switch("protect", protect) else {})
    standing: set[Item] = {*own, None}
    workers = set(market.agents)
    firms_or_none, workers_or_none = [*market.firms, None], [*market.agents, None]

    def wishes(name: str) -> Iterator[Item]:
        options = firms_or_none if name in workers else workers_or_none
        if protect and name in workers:
            yield from _willing(market, name, options, standing, own)
        else:
            yield from filter(None, [own[name]])
            yield from descending(market.preferences[name], options, standing.__contains__)

    return market.matching(_trade(market.agents, standing, wishes, trace))


def exchange(market: TwoSidedMarket, own: Partners, before: Partners, pointing: str, trace: Trace) -> Matching:
    """The Exchange phase, among the status quo pairs that are together in the match `before`."""
    choosers = [name for name in sides(market, "pointing", pointing)[0] if own[name] and before[name] == own[name]]
    offered = dict.fromkeys(own[name] for name in choosers)
    standing = {*choosers, *offered}
    options = list(offered)
    if trace:
        pairs = in_words(f"{name} with {own[name]}" for name in choosers)
        trace(f"Exchange phase. The status quo pairs that are still together stand up: {pairs}.")

    def wishes(name: str) -> Iterator[Item]:
        return iter([own[name]]) if name in offered else _willing(market, name, options, standing, own)

    after = dict(before)
    for name, taken in _trade(choosers, standing, wishes, trace).items():
        assert taken is not None
        after[name], after[taken] = taken, name
    return market.matching(after)


@mechanism("propose-exchange", "two-sided", options={**PROPOSING, **POINTING})
def propose_exchange(
    market: TwoSidedMarket, trace: Trace = None, *, proposing: str = "workers", pointing: str = "workers"
) -> Matching:
    """The Propose phase, and then top trading cycles among the status quo pairs that are still together."""
    own = market.partners(market.status_quo)
    if trace:
        trace("Propose phase.")
    return exchange(market, own, propose(market, own, proposing, trace), pointing, trace)
