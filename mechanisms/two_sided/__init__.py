"""Mechanisms for two-sided markets. Importing a module registers its mechanisms."""

from matchproof.mechanisms.two_sided import proposals, trading

__all__ = ["proposals", "trading"]
