"""What rewritten code calls. On anything but an unknown ranking, each does just what the original code did."""

from matchproof.usercode.rewriting.purity import attribute, plain, readable
from matchproof.usercode.rewriting.shortcuts.choosing import greatest, least, ordered, ordered_later, sort
from matchproof.usercode.rewriting.shortcuts.positions import (
    Ranks,
    compared,
    indexing,
    length,
    negative,
    placing,
    ranks,
)
from matchproof.usercode.rewriting.shortcuts.sublists import copied, listed, selected, skipping, tail, topping

__all__ = [
    "Ranks", "attribute", "compared", "copied", "greatest", "indexing", "least", "length", "listed", "negative",
    "ordered", "ordered_later", "placing", "plain", "ranks", "readable", "selected", "skipping", "sort", "tail",
    "topping",
]  # fmt: skip
