"""Properties of two-sided markets. Importing a module registers its properties."""

from matchproof.properties.finders.two_sided import incentives, matchings

__all__ = ["incentives", "matchings"]
