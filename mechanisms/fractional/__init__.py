"""Mechanisms for fractional endowments. Importing a module registers its mechanisms."""

from matchproof.mechanisms.fractional import balanced, cycles

__all__ = ["balanced", "cycles"]
