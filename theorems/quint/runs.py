"""Every run of the auction with held offers. Many ways of breaking ties meet again, so each state is played once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from matchproof.markets.money import MoneyMarket, Trade
from matchproof.mechanisms.prices.auction import Auction
from matchproof.search.engines.lazy import Explorer

Ties = list[int]
"""The number of the option taken at each tie."""


def _noting(explorer: Explorer, ties: Ties, options: Sequence[str]) -> str:
    ties.append(explorer.pick(range(len(options))))
    return options[ties[-1]]


def every_round(market: MoneyMarket) -> Iterator[tuple[Auction, Auction, Ties]]:
    """The auction before and after each round that any tie-breaking can lead to, lowest-index ties first."""
    waiting, seen = [(Auction(market), Ties())], set()
    while waiting:
        (before, earlier), explorer, fresh = waiting.pop(), Explorer(), []
        before.check_limit()
        while True:
            ties = list(earlier)
            after = before.branch(partial(_noting, explorer, ties))
            after.play_round()
            yield before, after, ties
            # Permitted offers only rise, so meeting a state again is never a loop.
            state = (*after.state(), *map(after.holders.get, market.houses))
            if after.rejected and state not in seen:
                seen.add(state)
                fresh.append((after, ties))
            if not explorer.advance():
                break
        waiting += reversed(fresh)


def ways_to_outcomes(market: MoneyMarket) -> Iterator[tuple[Trade, Ties]]:
    """Each outcome, with the first way of breaking ties that leads to it."""
    outcomes: list[Trade] = []
    for _, auction, ties in every_round(market):
        if not auction.rejected and (trade := auction.outcome()) not in outcomes:
            outcomes.append(trade)
            yield trade, ties


def reachable_outcomes(market: MoneyMarket) -> list[Trade]:
    return [trade for trade, _ in ways_to_outcomes(market)]
