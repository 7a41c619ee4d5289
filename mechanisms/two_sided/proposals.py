"""Deferred acceptance and the Propose phase: Algorithms 1 and 3 of Doe (2024).

Proposals are made one at a time. Their order does not affect the outcome.
"""

from __future__ import annotations

from functools import partial

from matchproof.markets.outcomes import Matching
from matchproof.markets.rankings import Item
from matchproof.markets.two_sided import Partners, TwoSidedMarket
from matchproof.markets.two_sided.lists import descending
from matchproof.mechanisms.registry import Trace, mechanism
from matchproof.mechanisms.two_sided.roles import PROPOSING, sides, switch


def _proposals(
    market: TwoSidedMarket, proposers: tuple[str, ...], held: dict[str, Item], own: Partners, trace: Trace
) -> dict[str, Item]:
    """Let every proposer who is not `held` work down his list, and return whom each receiver holds at the end.

    A receiver must take the proposer whose `own` she is, and is closed from then on.
    """
    preferences = market.preferences
    closed: set[str] = set()

    def accepts(proposer: str, receiver: Item) -> bool:
        if receiver is None or receiver == own.get(proposer):
            return True
        return receiver not in closed and preferences[receiver].prefers(proposer, held[receiver])

    # A refusal changes nothing, so only a trace needs to hear of it. Passing over it spares a search most forks.
    options = [*held, None]
    untried = {
        proposer: descending(preferences[proposer], options, (lambda _: True) if trace else partial(accepts, proposer))
        for proposer in proposers
    }
    at_rest = set(held.values())
    active = [proposer for proposer in reversed(proposers) if proposer not in at_rest]
    while active:
        proposer = active.pop()
        receiver = next(untried[proposer])
        if receiver is None:
            if trace:
                trace(f"{proposer} would rather be unmatched than propose further.")
            continue
        rival, forced, accepted = held[receiver], receiver == own.get(proposer), accepts(proposer, receiver)
        if trace:
            trace(f"{proposer} proposes to {receiver}, {_answer(rival, accepted, forced, receiver in closed)}.")
        if forced:
            closed.add(receiver)
        if accepted:
            held[receiver] = proposer
        if (loser := rival if accepted else proposer) is not None:
            active.append(loser)
    return held


def _answer(rival: Item, accepted: bool, forced: bool, closed: bool) -> str:
    if accepted:
        answer = "who must take back her status quo partner, for good" if forced else "who holds the offer"
        return f"{answer} and lets {rival} go" if rival else answer
    if closed:
        return f"who refuses, having taken back {rival} for good"
    return f"who refuses and keeps {rival}" if rival else "who would rather be unmatched"


@mechanism(
    "deferred-acceptance",
    "two-sided",
    options={**PROPOSING, "protect": "true: a proposer's status quo partner must accept him (default false)"},
)
def deferred_acceptance(
    market: TwoSidedMarket, trace: Trace = None, *, proposing: str = "workers", protect: bool = False
) -> Matching:
    """Gale and Shapley's algorithm: one side proposes, and the other holds its best offer so far."""
    proposers, receivers = sides(market, "proposing", proposing)
    own = market.partners(market.status_quo) if switch("protect", protect) else {}
    return market.matching(market.partners(_proposals(market, proposers, dict.fromkeys(receivers), own, trace)))


def propose(market: TwoSidedMarket, own: Partners, proposing: str, trace: Trace) -> dict[str, Item]:
    """Everybody's partner after the Propose phase, from everybody's `own` partner in the status quo."""
    proposers, receivers = sides(market, "proposing", proposing)
    held: dict[str, Item] = dict.fromkeys(receivers)
    for receiver in receivers:
        if own[receiver] is not None and market.preferences[receiver].prefers(own[receiver], None):
            held[receiver] = own[receiver]
            if trace:
                trace(f"{receiver} holds her status quo partner {own[receiver]}, who cannot propose until let go.")
    return market.partners(_proposals(market, proposers, held, own, trace))


@mechanism("propose-phase", "two-sided", options=PROPOSING)
def propose_phase(market: TwoSidedMarket, trace: Trace = None, *, proposing: str = "workers") -> Matching:
    """Deferred acceptance in which a worker proposes only once his status quo firm lets him go, and may return."""
    return market.matching(propose(market, market.partners(market.status_quo), proposing, trace))
