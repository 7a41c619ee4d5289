"""Mechanisms for markets without a last agent. Importing a module registers its mechanisms."""

from matchproof.mechanisms.horizon import limit_equilibrium, modified_ttc

__all__ = ["limit_equilibrium", "modified_ttc"]
