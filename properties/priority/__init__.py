"""Properties of school choice. Importing a module registers its properties."""

from matchproof.properties.priority import fairness, stability

__all__ = ["fairness", "stability"]
