"""Whether any mechanism has some properties. Checking a proof that none does needs no solver, and loads none."""

from matchproof.search.existence.statement import SomeMechanism

__all__ = ["SomeMechanism"]
