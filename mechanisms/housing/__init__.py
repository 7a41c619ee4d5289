"""Mechanisms for housing markets. Importing a module registers its mechanisms."""

from matchproof.mechanisms import eating
from matchproof.mechanisms.housing import eating_trading, in_practice, random_orders, trading_cycles

__all__ = ["eating", "eating_trading", "in_practice", "random_orders", "trading_cycles"]
