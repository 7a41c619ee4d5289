"""Two-sided markets with a status quo."""

from matchproof.markets.two_sided.market import Partners, TwoSidedMarket

MARKET = TwoSidedMarket

__all__ = ["MARKET", "Partners", "TwoSidedMarket"]
