"""Properties of fractional endowment exchange. Importing a module registers its properties."""

from matchproof.properties.fractional import shares, stepwise

__all__ = ["shares", "stepwise"]
