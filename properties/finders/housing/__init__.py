"""Properties of housing markets. Importing a module registers its properties."""

from matchproof.properties.finders.housing import ex_post, matchings, newcomers

__all__ = ["ex_post", "matchings", "newcomers"]
