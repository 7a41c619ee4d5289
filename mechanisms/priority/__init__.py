"""Mechanisms for school choice. Importing a module registers its mechanisms."""

from matchproof.mechanisms import eating
from matchproof.mechanisms.priority import deferred_acceptance, second_stage, trading

__all__ = ["deferred_acceptance", "eating", "second_stage", "trading"]
