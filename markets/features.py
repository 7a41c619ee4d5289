"""What a kind of market has. A mechanism or an axiom says which of these it needs, and serves every such kind."""

from __future__ import annotations

from enum import StrEnum


class Feature(StrEnum):
    """Each value completes the sentence "it needs ..."."""

    RANKINGS = "agents who rank finitely many objects"
    OBJECTS = "objects that are not the agents themselves"
    ROOMMATES = "agents who are each other's partners"
    COALITIONS = "tenants or roommates, who can go off on their own"
    BUNDLES = "agents who may get several objects"
    SEATS = "a whole number of seats for each object"
    OWNERS = "agents who own objects"
    PRIORITIES = "objects that rank the agents"
    FIRMS = "firms with preferences of their own"
    TENANTS = "houses and their tenants"
    TIERS = "schools whose priorities may have ties"
    ENDOWMENTS = "fractional endowments"
    REGIONS = "floors and ceilings on regions"
    LOTTERIES = "outcomes that may be lotteries"
    SHARES = "outcomes that are shares unless a matching is asked for"
    MONEY = "money"
    HORIZON = "an infinite horizon"


ONE_EACH = "agents who get at most one object"
"""What the kinds without BUNDLES have."""
