"""Every run of the auction with held offers. Many ways of breaking ties meet again, so each state is played once."""

from __future__ import annotations

from collections.abc import Iterator

from matchproof.markets.money import MoneyMarket, Trade
from matchproof.mechanisms.prices.auction import Auction
from matchproof.search.engines.lazy import Explorer


def every_round(market: MoneyMarket) -> Iterator[tuple[Auction, Auction]]:
    """The auction before and after each round that any tie-breaking can lead to, lowest-index ties first."""
    waiting, seen = [Auction(market)], set()
    while waiting:
        before, explorer, fresh = waiting.pop(), Explorer(), []
        before.check_limit()
        while True:
            after = before.branch(explorer.pick)
            after.play_round()
            yield before, after
            # Permitted offers only rise, so meeting a state again is never a loop.
            state = (*after.state(), *map(after.holders.get, market.houses))
            if after.rejected and state not in seen:
                seen.add(state)
                fresh.append(after)
            if not explorer.advance():
                break
        waiting += reversed(fresh)


def reachable_outcomes(market: MoneyMarket) -> list[Trade]:
    outcomes: list[Trade] = []
    for _, auction in every_round(market):
        if not auction.rejected and (trade := auction.outcome()) not in outcomes:
            outcomes.append(trade)
    return outcomes
