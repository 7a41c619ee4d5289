"""Mechanisms for housing markets. Importing a module registers its mechanisms."""

from matchproof.mechanisms.housing import in_practice, random_orders, trading_cycles

__all__ = ["in_practice", "random_orders", "trading_cycles"]
