"""Any deterministic mechanism. Matchings are numbered, and a set of them is held as the bits of an integer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

import z3

from matchproof.smt.any_mechanism.tables import Profile, SymbolicTable, any_text
from matchproof.smt.terms import Term, is_true

Link = tuple[Profile, int, Profile, int]
"""If the first profile has this matching, then the second has one of this set."""


def members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


class SymbolicMatchings(SymbolicTable):
    """Each profile has one of its `options`, and the `links` hold."""

    logic, sort = "QF_FD", "Bool"

    def __init__(self, options: Mapping[Profile, int], links: Iterable[Link]) -> None:
        super().__init__(options)
        self.options = options
        for profile, k in self.number.items():
            picks = self._picks(profile, options[profile])
            self.variables += picks
            self.rules.append(any_text([f"(not on_{k})", *picks]))
            self.rules += [f"(not (and {a} {b}))" for a, b in combinations(picks, 2)]
        for profile, matching, other, allowed in links:
            unless = [f"(not pick_{self.number[profile]}_{matching})", f"(not on_{self.number[other]})"]
            self.rules.append(any_text([*unless, *self._picks(other, allowed)]))

    def _picks(self, profile: Profile, among: int) -> list[str]:
        k = self.number[profile]
        return [f"pick_{k}_{matching}" for matching in members(among & self.options[profile])]

    def somewhere(self, among: Mapping[Profile, int]) -> Term:
        """Some profile has one of the matchings that are given for it."""
        return self.formula([any_text([pick for profile in among for pick in self._picks(profile, among[profile])])])

    def decode(self, model: Any) -> dict[Profile, int]:
        def picked(profile: Profile, k: int) -> int:
            *others, last = members(self.options[profile])
            return next((x for x in others if is_true(model, z3.Bool(f"pick_{k}_{x}"))), last)

        return {profile: picked(profile, k) for profile, k in self.number.items()}

    def differs(self, table: dict[Profile, int]) -> Term:
        return self.somewhere({profile: ~(1 << matching) for profile, matching in table.items()})
