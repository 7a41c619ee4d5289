"""The paper, and the version of it that was read."""

from matchproof.theorems.claims import Paper

PAPER = Paper(
    "yu-zhang",
    "Yu and Zhang",
    2021,
    "Efficient and fair trading algorithms in market design environments",
    "working paper dated 1 June 2021",
)
