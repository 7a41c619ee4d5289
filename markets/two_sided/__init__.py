"""Two-sided markets with a status quo."""

from matchproof.markets.two_sided.market import Partners, SplitMarket, TwoSidedMarket

MARKET = TwoSidedMarket

__all__ = ["MARKET", "Partners", "SplitMarket", "TwoSidedMarket"]
