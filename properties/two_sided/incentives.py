"""The firms' incentive to tell the truth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from matchproof.markets.outcomes import Outcome
from matchproof.markets.two_sided import TwoSidedMarket
from matchproof.properties.dominance import dominates
from matchproof.properties.incentives import Misreport, alone, misreports
from matchproof.properties.registry import Run, Trial, mechanism_property
from matchproof.properties.witness import Witness


class FirmManipulation(Misreport, frozen=True, tag="manipulation-by-a-firm"):
    @staticmethod
    def counts(market: Any, liars: Sequence[str], before: Outcome, after: Outcome) -> bool:
        if len(liars) != 1 or (firm := liars[0]) not in market.firms:
            return False
        market.require_one_to_one("strategy-proof-for-firms")
        return not dominates(market.tastes[firm], market.received(before, firm), market.received(after, firm))


@mechanism_property("strategy-proof-for-firms", "two-sided", witnesses=(FirmManipulation,))
def firm_manipulations(market: TwoSidedMarket, outcome: Outcome, run: Run, trial: Trial) -> Iterator[Witness]:
    """No firm gains by lying."""
    market.require_one_to_one("strategy-proof-for-firms")
    return misreports(FirmManipulation, alone(market.firms), market, outcome, run, trial)
