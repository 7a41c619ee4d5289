"""The two existence theorems of section 4, on markets with piecewise linear utilities and any real transfers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import permutations, product

from matchproof.markets.display import in_words
from matchproof.markets.money import MoneyMarket
from matchproof.search.statements.statement import Statement
from matchproof.theorems.checks import Check, OnFamily

_SHAPES = ("x/2", "x + max(x, 0)", "x + 3*min(x, 0)", "x + 2*max(x - 1, 0) + min(x + 1, 0)")
_FOR_TWO = [f"{shape} + {value}".replace("+ -", "- ") for shape in _SHAPES for value in (-1, 0, 2)]
_FOR_THREE = ("x + 3*min(x, 0) + 2", "x + 2*max(x - 1, 0) - 1/2", "x/2 + 1")


def markets(size: int, formulas: Sequence[str]) -> Iterator[MoneyMarket]:
    """Her own house comes with no transfer, so a trader's utility of it may as well be x."""
    traders = [str(k + 1) for k in range(size)]
    pairs = list(permutations(traders, 2))
    for chosen in product(formulas, repeat=len(pairs)):
        given = dict(zip(pairs, chosen))
        yield MoneyMarket.from_dict({"utilities": {i: {j: given.get((i, j), "x") for j in traders} for i in traders}})


def on_piecewise_markets(statement: Statement) -> list[Check]:
    return [
        OnFamily(
            statement,
            partial(markets, size, formulas),
            f"every market of {size} traders whose utility with each other's house is one of {in_words(formulas)}, "
            "and x with their own",
            f"some piecewise linear markets of {size} traders",
            deep_only,
        )
        for size, formulas, deep_only in ((3, _FOR_THREE[:2], False), (2, _FOR_TWO, False), (3, _FOR_THREE, True))
    ]
