"""The definitions of Quint (1989), section 3, written out over every coalition and matching.

"There is a solution" is never left to a quantifier: `longest_paths` builds the candidate, and Z3 checks it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise, permutations
from typing import Any

from matchproof.smt.money.market import SymbolicMoney
from matchproof.smt.terms import Term, all_of, any_of, both, real, total

Vector = Mapping[str, Any]


def vector(market: SymbolicMoney, label: str) -> dict[str, Any]:
    return {trader: real(label) for trader in market.agents}


def _totals(market: SymbolicMoney, coalition: Sequence[str]) -> Iterator[Any]:
    for houses in permutations(coalition):
        yield total(market.values[i][j] for i, j in zip(coalition, houses))


def at_least_worth(market: SymbolicMoney, amount: Any, coalition: Sequence[str]) -> Term:
    return all_of(amount >= value for value in _totals(market, coalition))


def at_most_total_worth(market: SymbolicMoney, amount: Any) -> Term:
    return any_of(amount <= value for value in _totals(market, market.agents))


def in_core(market: SymbolicMoney, payoffs: Vector) -> Term:
    """(3.2) and (3.3)."""
    coalitions = (group for size in range(len(payoffs)) for group in combinations(market.agents, size + 1))
    stable = (at_least_worth(market, total(payoffs[i] for i in group), group) for group in coalitions)
    return both(at_most_total_worth(market, total(payoffs.values())), *stable)


def optimal_dual(market: SymbolicMoney, buyers: Vector, sellers: Vector) -> Term:
    """Feasible in (D), with a total of at most V(N). No feasible pair has less, so if one pair is like this, these
    are exactly the optimal ones."""
    feasible = (buyers[i] + sellers[j] >= market.values[i][j] for i, j in market.pairs)
    return both(*feasible, at_most_total_worth(market, total([*buyers.values(), *sellers.values()])))


def longest_paths(market: SymbolicMoney, lengths: Mapping[tuple[str, str], Any]) -> tuple[dict[str, Any], Term]:
    """For each house, the greatest length of a simple path that ends there, and the term that defines these.

    Each is the maximum of finitely many sums, so the term rules out no market.
    """
    longest, rules = vector(market, "longest"), []
    for house in market.houses:
        others = [other for other in market.houses if other != house]
        paths = ((*start, house) for size in range(len(others) + 1) for start in permutations(others, size))
        sums = [total(lengths[arc] for arc in pairwise(path)) for path in paths]
        rules += [*(longest[house] >= length for length in sums), any_of(longest[house] <= length for length in sums)]
    return longest, all_of(rules)
