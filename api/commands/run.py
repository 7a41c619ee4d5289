"""Running a mechanism on one market, and carrying out a lottery."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from matchproof.commands.inputs import market_in, only_record
from matchproof.formats.files import Record
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.errors import InputError, located, shown
from matchproof.markets.numbers import ONE
from matchproof.markets.outcomes import Assignment, Matching
from matchproof.markets.views import Allocation
from matchproof.mechanisms.custom import resolve_mechanism
from matchproof.mechanisms.own.files import one_call
from matchproof.mechanisms.registry import Trace


def run_record(mechanism: object, record: Record, options: Mapping[str, Any] | None, trace: Trace) -> Allocation:
    market = market_in(record, resolve_mechanism(mechanism).kind)
    with located(record.place):
        return Allocation(market, resolve_mechanism(mechanism, market.kind).with_options(options)(market, trace))


@one_call()
def run(
    mechanism: object, market: object, *, trace: bool = False, options: Mapping[str, Any] | None = None
) -> Allocation:
    """The outcome of a mechanism (a name, "file.py:function" or a function) on a market (a dict, a path or a market).

    Raises `NoOutcome` if the mechanism sticks or never ends there.
    """
    steps: list[str] = []
    allocation = run_record(mechanism, only_record(market), options, steps.append if trace else None)
    return replace(allocation, trace=tuple(steps))


def decompose(allocation: Allocation) -> Allocation:
    """The same shares, with a `lottery` over matchings that gives exactly them."""
    from matchproof.mechanisms import decomposition

    if not isinstance(allocation, Allocation):
        raise InputError(f"expected what run returns, got {shown(allocation)}")
    market, outcome = allocation.market, allocation._outcome
    if isinstance(outcome, Matching):
        outcome = Assignment.of_lottery(market.agents, [(ONE, outcome)])
    elif not (isinstance(outcome, Assignment) and isinstance(market, AllocationMarket)):
        raise InputError(f"outcomes of {market.kind} markets are no lotteries")
    elif not outcome.lottery:
        outcome = decomposition.decompose(market, outcome)
    return replace(allocation, _outcome=outcome)


def draw(allocation: Allocation, *, seed: int) -> Allocation:
    """One matching, drawn with exactly the lottery's chances. The same seed draws the same matching."""
    from matchproof.mechanisms import decomposition

    if type(seed) is not int:
        raise InputError(f"seed: expected a whole number, got {shown(seed)}")
    lottery = decompose(allocation)._outcome
    assert isinstance(lottery, Assignment)
    return replace(allocation, _outcome=decomposition.draw(lottery, seed))
