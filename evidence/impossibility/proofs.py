"""What proofs of impossibility share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from matchproof.evidence.assertions import NotConfirmed
from matchproof.evidence.impossibility.profiles import Reports, check_size, ranking_in_words, with_stored_reports
from matchproof.markets.display import Arrow, Diagram, counted, in_words
from matchproof.markets.errors import Undecided
from matchproof.markets.market import Market
from matchproof.properties.registry import Property, find_property
from matchproof.properties.witness import Witness

MAX_PROOF_STEPS = 20_000
MAX_PROOF_PROFILES = 500


def require(fact: object, otherwise: str) -> None:
    if not fact:
        raise NotConfirmed(otherwise)


def entry(listed: Sequence[Any], number: int) -> Any:
    require(0 <= number < len(listed), f"the proof refers to number {number} of a list of {len(listed)}")
    return listed[number]


def profile_name(number: int) -> str:
    return f"P{number + 1}"


class Impossibility(Witness, frozen=True, dict=True):
    """No mechanism has the `properties` at the profiles in `rankings`. Files number everything from 0."""

    properties: list[str]
    rankings: list[Reports]

    def profiles(self, market: Market) -> list[Market]:
        """The conflicting profiles P1, P2, ..."""
        return [with_stored_reports(market, reports) for reports in self.rankings]

    def argument(self, profiles: Sequence[Market], properties: Sequence[Property]) -> Iterator[str]:
        """Check each step, and put it in words. Raise `NotConfirmed` at one that does not follow."""
        raise NotImplementedError

    def check(self, market: Market, properties: Sequence[Property]) -> list[str]:
        require(self.properties == [prop.name for prop in properties], "the proof is about other properties")
        check_size(market)
        if len(self.rankings) > MAX_PROOF_PROFILES:
            raise Undecided(f"a proof may rest on at most {MAX_PROOF_PROFILES} profiles")
        profiles = self.profiles(market)
        require(profiles and profiles[0] == market, "the stored market is not the proof's first profile")
        lines = [*self._profiles_in_words(), *self.argument(profiles, properties)]
        self.__dict__["checked"] = market, lines  # a user's own properties cannot be found again by name
        return lines

    def steps(self, market: Market) -> list[str]:
        """The whole proof, a line a step. The lines within a supposition are indented."""
        checked_on, lines = self.__dict__.get("checked", (None, []))
        if checked_on == market:
            return list(lines)
        return self.check(market, [find_property(name, market.kind) for name in self.properties])

    def confirms(self, market: Market, outcome: object) -> bool:
        try:
            return bool(self.steps(market))
        except NotConfirmed:
            return False

    def _changed(self, first: int, second: int) -> list[str]:
        return [name for name in sorted(self.rankings[0]) if self.rankings[first][name] != self.rankings[second][name]]

    def _profiles_in_words(self) -> Iterator[str]:
        for number, reports in enumerate(self.rankings):
            nearest = min(range(number), key=lambda k: len(self._changed(k, number)), default=None)
            names = sorted(reports) if nearest is None else self._changed(nearest, number)
            lists = "; ".join(f"{name}: {ranking_in_words(reports[name])}" for name in names)
            yield f"{profile_name(number)} is {'' if nearest is None else f'{profile_name(nearest)} with '}{lists}."

    def describe(self, market: Market, outcome: object) -> str:
        where = "at this profile" if len(self.rankings) == 1 else f"on {len(self.rankings)} profiles, this one first"
        steps = counted(len(self.steps(market)) - len(self.rankings), "step")
        return f"No mechanism satisfies {in_words(self.properties)} {where}. The proof has {steps}."

    def picture(self, market: Market, outcome: object) -> Diagram:
        numbers = range(len(self.rankings))
        arrows = [
            Arrow(profile_name(first), profile_name(second), changed[0])
            for second in numbers
            for first in range(second)
            if len(changed := self._changed(first, second)) == 1
        ]
        caption = "An arrow joins two profiles that differ only in the ranking of the one who is named on it"
        return Diagram([*map(profile_name, numbers)], arrows, caption=caption)
