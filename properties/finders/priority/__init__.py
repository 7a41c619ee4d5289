"""Properties of school choice. Importing a module registers its properties."""

from matchproof.properties.finders.priority import fairness, matchings, stability

__all__ = ["fairness", "matchings", "stability"]
