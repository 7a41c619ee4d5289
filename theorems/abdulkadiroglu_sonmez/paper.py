"""The paper, and the version of it that was read."""

from matchproof.theorems.claims import Paper

PAPER = Paper(
    "abdulkadiroglu-sonmez",
    "Abdulkadiroğlu and Sönmez",
    1999,
    "House Allocation with Existing Tenants",
    "a text copy of the published article (revised 29 April 1999), which lacks the figures and the table of Example 2",
)
