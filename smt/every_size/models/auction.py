"""Quint's auction with held offers and any tie-breaking. Each house has the name of its owner."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any, ClassVar

import z3

from matchproof.markets.market import Frozen
from matchproof.markets.money import MoneyMarket
from matchproof.mechanisms.prices.auction import Auction, quint_auction
from matchproof.smt.every_size import schemas
from matchproof.smt.every_size.arguments import Argument
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    FALSE,
    NOBODY,
    REAL,
    TRUTH,
    WHOLE,
    Facts,
    Symbols,
    Term,
    both,
    constant,
    either,
    every,
    implies,
    no,
    some,
    when,
    whole,
)
from matchproof.smt.every_size.machines import FALLS, POSSIBLE, Machine, Measure, Seen, Step, Updates, just

VALUE = z3.Function("value", AGENT, AGENT, REAL)


def world_of(market: MoneyMarket) -> dict[str, Any]:
    values = {(i, j): value for i, row in market.values.items() for j, value in row.items()}
    top = int(max(map(abs, values.values()))) + 1
    return {str(AGENT): (*market.agents, None), "value": lambda i, j: values.get((i, j), 0), "top": just(top)}


class AnyAuction(Machine):
    """A rejected trader may bid for any house, so this covers every utility. It is not claimed to end."""

    name, kind, needs = "the auction with any utility", "nonlinear money", "a house keeps one of its bidders"
    state = Frozen(
        {
            "price": (AGENT, WHOLE),
            "offer": (AGENT, AGENT, WHOLE),
            "holder": (AGENT, AGENT),
            "house": (AGENT, AGENT),
            "wanted": (AGENT, TRUTH),
        }
    )

    def __init__(self) -> None:
        self.steps = [
            Step("a round is played", {"bid": (AGENT, AGENT), "kept": (AGENT, AGENT)}, self.is_round, self._play)
        ]

    def assumed(self) -> Facts:
        return {}

    def start(self) -> Updates:
        return {
            **dict.fromkeys(("price", "offer"), constant(whole(0))),
            **dict.fromkeys(("holder", "house"), constant(NOBODY)),
            "wanted": constant(FALSE),
        }

    def is_round(self, s: Symbols, move: Symbols) -> Facts:
        def bids(i: Term) -> Term:
            return both(AGENTS.has(move.bid(i)), either(s.house(i) == NOBODY, move.bid(i) == s.house(i)))

        def is_highest(i: Term) -> Term:
            return s.offer(i, move.bid(i)) <= s.offer(move.kept(move.bid(i)), move.bid(i))

        return {
            "held offers stand": every(AGENTS, bids),
            "a house keeps one of its bidders": both(
                every(AGENTS, lambda i: AGENTS.has(move.kept(move.bid(i)))),
                every(AGENTS, lambda j: implies(AGENTS.has(move.kept(j)), move.bid(move.kept(j)) == j)),
            ),
            "it keeps a highest offer": every(AGENTS, is_highest),
        }

    def _play(self, s: Symbols, move: Symbols) -> Updates:
        def wins(i: Term) -> Term:
            return move.kept(move.bid(i)) == i

        return {
            "price": lambda j: when(move.kept(j) == NOBODY, s.price(j), s.offer(move.kept(j), j)),
            "offer": lambda i, j: when(both(move.bid(i) == j, no(wins(i))), s.offer(i, j) + 1, s.offer(i, j)),
            "holder": move.kept,
            "house": lambda i: when(wins(i), move.bid(i), NOBODY),
            "wanted": lambda j: either(s.wanted(j), some(AGENTS, lambda i: move.bid(i) == j)),
        }

    def invariant(self, s: Symbols) -> Facts:
        return {
            "each holds at most one": both(
                every(AGENTS, lambda i: implies(AGENTS.has(s.house(i)), s.holder(s.house(i)) == i)),
                every(AGENTS, lambda j: implies(AGENTS.has(s.holder(j)), s.house(s.holder(j)) == j)),
            ),
            "a house that has had an offer has one": every(
                AGENTS, lambda j: implies(s.wanted(j), AGENTS.has(s.holder(j)))
            ),
        }

    def finished(self, s: Symbols) -> Term:
        return every(AGENTS, lambda i: AGENTS.has(s.house(i)))

    def cases(self, market: MoneyMarket) -> Iterator[tuple[dict[str, Any], Iterator[Seen]]]:
        for tie in (0, -1):
            yield world_of(market), self._run(market, itemgetter(tie))

    def _run(self, market: MoneyMarket, pick: Any) -> Iterator[Seen]:
        auction = Auction(market, pick)
        while auction.rejected:
            before = auction.branch(pick)
            auction.play_round()
            bids = {i: j for j, i in before.holders.items()} | {
                i: j for j, made in auction.bidders.items() for i in made
            }
            state = {
                "price": before.prices.get,
                "offer": lambda i, j, offers=before.permitted: offers[i][j],
                "holder": before.holders.get,
                "house": {i: j for j, i in before.holders.items() if i not in before.rejected}.get,
            }
            yield Seen("a round is played", {"bid": bids.get, "kept": dict(auction.holders).get}, state)
        trade = quint_auction(market, pick=pick)
        yield Seen(None, {}, {"house": trade.matching.get, "price": trade.prices.get})


class TransferableAuction(AnyAuction):
    """While some house has had no offer, nobody offers more for another than the widest gap between two values."""

    name, kind, needs = "the auction", "money", "each bids for her best"
    rests_on: ClassVar[Mapping[str, tuple[str, ...]]] = {POSSIBLE: (), FALLS: ()}

    def __init__(self) -> None:
        super().__init__()
        self.top, self._bounded = schemas.ceiling("top", AGENTS, VALUE)
        self.measures = [
            Measure((AGENTS, AGENTS), lambda s, i, j: 2 * self.top + 1 - s.offer(i, j)),
            Measure((AGENTS,), lambda s, i: when(s.house(i) == NOBODY, whole(1), whole(0))),
        ]

    def assumed(self) -> Facts:
        return {"values are bounded": self._bounded}

    def _surplus(self, s: Symbols, i: Term, j: Term) -> Term:
        return VALUE(i, j) - s.offer(i, j)

    def is_round(self, s: Symbols, move: Symbols) -> Facts:
        def is_best(i: Term, j: Term) -> Term:
            return implies(s.house(i) == NOBODY, self._surplus(s, i, j) <= self._surplus(s, i, move.bid(i)))

        return {**super().is_round(s, move), "each bids for her best": every(AGENTS, AGENTS, is_best)}

    def invariant(self, s: Symbols) -> Facts:
        def is_best(i: Term, j: Term) -> Term:
            own = s.house(i)
            return implies(
                AGENTS.has(own),
                both(s.offer(i, own) == s.price(own), self._surplus(s, i, j) <= self._surplus(s, i, own)),
            )

        def near(i: Term, j: Term) -> Term:
            return both(s.offer(i, j) >= 0, s.offer(i, j) <= when(s.holder(j) == NOBODY, whole(0), s.price(j) + 1))

        return {
            **super().invariant(s),
            "an offer is at most the price plus one": every(AGENTS, AGENTS, near),
            "no price is negative": every(AGENTS, lambda j: s.price(j) >= 0),
            "a held offer is her best": every(AGENTS, AGENTS, is_best),
        }

    def description(self, s: Symbols) -> Facts:
        def nearly_best(i: Term, j: Term) -> Term:
            return VALUE(i, j) - s.price(j) - 1 <= VALUE(i, s.house(i)) - s.price(s.house(i))

        return {
            "it is a matching": schemas.permutes(AGENTS, AGENTS.has, s.house),
            "each is within one unit of her best": every(AGENTS, AGENTS, nearly_best),
        }

    def prepare(self, argument: Argument, s: Symbols, step: Step | None = None, move: Symbols | None = None) -> None:
        if step is None or move is None:
            return
        unsold = argument.any(AGENTS, lambda j: s.holder(j) == NOBODY)
        part = argument.aside("counting", "unfinished", "before: each holds", "schema")
        part.suppose(every(AGENTS, lambda j: AGENTS.has(s.holder(j))))
        part.preimage(AGENTS, AGENTS.has, s.holder, part.any(AGENTS, lambda i: s.house(i) == NOBODY))
        part.conclude("some house has had no offer", FALSE)
        i = argument.any(AGENTS, lambda i: s.offer(i, move.bid(i)) > 2 * self.top)
        argument.show(
            "she could have it for nothing",
            implies(AGENTS.has(i), self._surplus(s, i, move.bid(i)) >= VALUE(i, unsold)),
        )
        argument.show("no offer is too high", every(AGENTS, lambda i: s.offer(i, move.bid(i)) <= 2 * self.top))

    def some_moves(self, s: Symbols, argument: Argument) -> Sequence[tuple[Step, Symbols]]:
        best = argument.least_for_each(AGENTS, AGENTS, lambda i, j: AGENTS.has(j), lambda i, j: -self._surplus(s, i, j))

        def bid(i: Term) -> Term:
            return when(s.house(i) == NOBODY, best(i), s.house(i))

        argument.show("each has a best", every(AGENTS, lambda i: AGENTS.has(best(i))))
        part = argument.aside("the bids", "each has a best")
        highest = part.least_for_each(AGENTS, AGENTS, lambda j, i: bid(i) == j, lambda j, i: -s.offer(i, j))

        def is_outbid(i: Term) -> Term:
            j, rival = bid(i), highest(bid(i))
            return both(AGENTS.has(j), AGENTS.has(rival), bid(rival) == j, s.offer(i, j) <= s.offer(rival, j))

        part.conclude("each house with a bidder has a highest", every(AGENTS, is_outbid))
        return [(self.steps[0], Symbols(bid=bid, kept=lambda j: when(bid(highest(j)) == j, highest(j), NOBODY)))]
