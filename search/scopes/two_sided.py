"""Scopes of two-sided markets: workers w1, w2, ..., firms f1, f2, ..., and every status quo between them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, permutations
from math import comb, perm
from typing import Any, ClassVar

from matchproof.markets.rankings import RankingSpace
from matchproof.markets.two_sided import TwoSidedMarket
from matchproof.search.scopes.scope import Domain, Flag, Scope, Size


class TwoSidedDomain(Domain):
    """With `up_to_renaming`, each number of status quo pairs is searched once. That covers every status quo only for
    a statement that does not depend on names, so it is never the default."""

    flags: ClassVar[Mapping[str, Flag]] = {
        **Domain.flags,
        "status_quo": Flag("any", ("all", "none", "any")),
        "complete_lists": Flag(False),
        "up_to_renaming": Flag(False),
    }
    nouns = ("worker", "firm")

    def templates(self, scope: Scope, size: Size) -> Iterator[TwoSidedMarket]:
        workers, firms = _names(size)
        for number in _pair_numbers(scope, size):
            if scope["up_to_renaming"]:
                yield template(size, zip(workers[:number], firms))
                continue
            for employed in combinations(workers, number):
                for employers in permutations(firms, number):
                    yield template(size, zip(employed, employers))

    def template_count(self, scope: Scope, size: Size) -> int:
        workers, firms = size
        return sum(
            1 if scope["up_to_renaming"] else comb(workers, k) * perm(firms, k) for k in _pair_numbers(scope, size)
        )

    def spaces(self, scope: Scope, market: TwoSidedMarket) -> Mapping[str, RankingSpace]:
        of_firms, of_workers = (
            RankingSpace(side, "complete" if scope["complete_lists"] else "ordered")
            for side in (market.firms, market.agents)
        )
        return dict.fromkeys(market.agents, of_firms) | dict.fromkeys(market.firms, of_workers)

    def template_strategy(self, scope: Scope, size: Size) -> Any:
        from hypothesis import strategies as st

        orders = (st.just(side) if scope["up_to_renaming"] else st.permutations(side) for side in _names(size))
        numbers = st.sampled_from(_pair_numbers(scope, size))
        return st.builds(lambda number, workers, firms: template(size, zip(workers[:number], firms)), numbers, *orders)

    def describe(self, scope: Scope) -> str:
        which = {"all": "every worker matched in the status quo", "none": "no status quo", "any": "every status quo"}
        renaming = scope["up_to_renaming"] and scope["status_quo"] != "none"
        named = " up to renaming (its pairs are w1-f1, w2-f2, ...)" if renaming else ""
        lists = "every partner acceptable" if scope["complete_lists"] else "being unmatched ranked anywhere"
        return f"{super().describe(scope)}; one place a firm; {which[scope['status_quo']]}{named}; {lists}"


def _names(size: Size) -> tuple[list[str], list[str]]:
    return [f"w{k + 1}" for k in range(size[0])], [f"f{k + 1}" for k in range(size[1])]


def template(size: Size, status_quo: Iterable[tuple[str, str]]) -> TwoSidedMarket:
    workers, firms = ({name: [] for name in side} for side in _names(size))  # type: ignore[var-annotated]
    return TwoSidedMarket.from_dict({"workers": workers, "firms": firms, "status_quo": dict(status_quo)})


def _pair_numbers(scope: Scope, size: Size) -> list[int]:
    numbers = {"all": [size[0]], "none": [0], "any": list(range(size[0] + 1))}[scope["status_quo"]]
    return [number for number in numbers if number <= size[1]]


DOMAIN = TwoSidedDomain()
