"""House swapping with money (Quint 1989)."""

from matchproof.markets.money.market import MoneyMarket, Trade

MARKET = MoneyMarket

__all__ = ["MARKET", "MoneyMarket", "Trade"]
