"""Scopes of fractional endowment exchange."""

from matchproof.search.fractional.domain import FractionalDomain

DOMAIN = FractionalDomain()
