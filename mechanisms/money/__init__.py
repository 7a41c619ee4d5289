"""Mechanisms for markets with money. Importing a module registers its mechanisms."""

from matchproof.mechanisms.money import auction, transferable

__all__ = ["auction", "transferable"]
