"""The statement behind `exists`: some mechanism has all of these properties."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matchproof.evidence.assertions import Assertion
from matchproof.evidence.impossibility.lottery_proofs import NoLottery
from matchproof.evidence.impossibility.matching_proofs import NoMechanism
from matchproof.evidence.impossibility.proofs import Impossibility, require
from matchproof.markets.display import in_words
from matchproof.markets.errors import InputError, Undecided
from matchproof.markets.market import Market
from matchproof.properties.custom import resolve_property
from matchproof.properties.finders.misreports import RANKED_KINDS
from matchproof.properties.linear.incentives import OF_TWO_PROFILES
from matchproof.properties.linear.outcomes import OF_SHARES
from matchproof.properties.registry import Property, find_property
from matchproof.properties.witness import Witness, read_witness

OF_MECHANISMS = (*OF_TWO_PROFILES, "strategy-proof-for-firms")


def _check_linear(kind: str, properties: Mapping[str, Property]) -> None:
    if kind not in OF_SHARES:
        raise InputError(f"exists takes lotteries in {in_words(OF_SHARES)} markets, not in {kind} ones")
    linear = [*sorted(OF_SHARES[kind]), *OF_TWO_PROFILES]
    for name, prop in properties.items():
        if name not in linear or not prop.built_in:
            reason = "is a property of matchings" if prop.about == "matchings" else "has no linear form"
            raise InputError(f"{name} {reason}; with lotteries, exists takes {', '.join(linear)}")


@dataclass(frozen=True, eq=False)
class SomeMechanism(Assertion):
    kind: str
    properties: tuple[Property, ...]
    lotteries: bool = False

    @classmethod
    def of(cls, properties: Sequence[Any], kind: str = "housing", lotteries: bool = False) -> SomeMechanism:
        found: dict[str, Property] = {}
        for prop in (resolve_property(given, kind) for given in properties):
            if found.setdefault(prop.name, prop) is not prop:
                raise InputError(f"two of the properties are called {prop.name}; give each a name of its own")
        if not found:
            raise InputError("name at least one property that the mechanism must have")
        if kind not in RANKED_KINDS:
            raise InputError(f"exists takes {in_words(RANKED_KINDS)} markets; {kind} ones have no finite table")
        if kind == "fractional" and not lotteries:
            raise InputError("mechanisms for fractional markets hand out shares, so ask for lotteries")
        if lotteries:
            _check_linear(kind, found)
        for prop in found.values():
            if prop.of_mechanism and not (prop.built_in and prop.name in OF_MECHANISMS):
                raise InputError(f"exists cannot take {prop.name}; of mechanisms it takes {in_words(OF_MECHANISMS)}")
        return cls(kind, tuple(found[name] for name in sorted(found)), lotteries)

    def __post_init__(self) -> None:
        sort = "random" if self.lotteries else "deterministic"
        self.__dict__["text"] = f"some {sort} mechanism satisfies {in_words(prop.name for prop in self.properties)}"

    def query(self) -> dict[str, Any]:
        own = [prop.name for prop in self.properties if not prop.built_in]
        return {
            "type": "exists",
            "properties": [prop.name for prop in self.properties if prop.built_in],
            "lotteries": self.lotteries,
            **({"own_properties": own} if own else {}),
        }

    @classmethod
    def from_query(cls, query: Mapping[str, Any], kind: str) -> SomeMechanism:
        if "own_properties" in query:
            raise Undecided("a property is its author's own, so it cannot be evaluated")
        statement = cls.of(
            [find_property(name, kind) for name in query["properties"]], kind, query["lotteries"] is True
        )
        require(statement.query() == query, "the query is not in its canonical form")
        return statement

    def read_witness(self, data: object) -> Witness:
        return read_witness(data, [NoLottery if self.lotteries else NoMechanism])

    def verify(self, market: Market, outcome: Any, witness: Witness, query: Mapping[str, Any]) -> str:
        assert isinstance(witness, Impossibility)
        require(outcome is None, "a proof of impossibility has no outcome")
        witness.check(market, self.properties)
        return "each step of the proof was checked, with no solver"
