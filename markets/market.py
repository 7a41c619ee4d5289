"""What every kind of market offers, and how a kind's modules are found."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, ClassVar, NoReturn, Self, TypeVar

from matchproof.markets.display import Table, choices_table
from matchproof.markets.errors import InputError, shown, unknown_name
from matchproof.markets.features import Feature
from matchproof.markets.html import notebook_html
from matchproof.markets.numbers import ITEM_TYPES, Q
from matchproof.markets.outcomes import Outcome
from matchproof.markets.rankings import Item, Ranking, read_report
from matchproof.markets.ties import cell

KINDS = ("housing", "fractional", "priority", "regional", "two-sided", "roommates", "bundles", "money", "horizon")

# Without "kind", a key that only one kind has decides.
_TELLING_KEYS = {
    "demand": "bundles",
    "workers": "two-sided",
    "endowments": "fractional",
    "priorities": "priority",
    "capacities": "priority",
    "constraints": "regional",
    "values": "money",
    "utilities": "money",
    "repeat": "horizon",
}

Key = TypeVar("Key")
Value = TypeVar("Value")


class Frozen(dict[Key, Value]):
    """A dict that refuses changes. `dict(frozen)` and `.copy()` give an ordinary one."""

    __slots__ = ()

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a market cannot be changed; work on a copy, such as dict(market.tenants)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)


class Market:
    """The base of each kind's `@dataclass(frozen=True, eq=False)`. Its module names that class `MARKET`."""

    kind: ClassVar[str]
    features: ClassVar[frozenset[Feature]]
    agents: tuple[str, ...]
    preferences: Mapping[str, Ranking]
    choice: object = None
    """The choice rules of its firms or schools. Without any, they are responsive."""

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Read and check the JSON form."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. Its meaning must not depend on the order of keys: see `fields.declared`."""
        raise NotImplementedError

    def read_outcome(self, data: Mapping[str, Any]) -> Outcome:
        """Read an outcome's JSON form, and refuse one that is infeasible here."""
        raise NotImplementedError

    def accept_outcome(self, value: object) -> Outcome:
        """Read what a user's function returned: an outcome, its JSON form, or the bare matching or shares."""
        if type(value) is dict and ITEM_TYPES.issuperset(map(type, value.values())) and "matching" not in value:
            return self.read_outcome({"matching": value})  # each run of a search comes here
        if isinstance(value, Outcome):
            return self.read_outcome(value.to_dict())
        if not isinstance(value, Mapping):
            raise InputError(f"expected a dict from agents to what they get, got {shown(value)}")
        if any(key in value and key not in self.agents for key in ("matching", "assignment", "lottery")):
            return self.read_outcome(value)
        fractional = any(isinstance(row, Mapping) for row in value.values())
        return self.read_outcome({"assignment" if fractional else "matching": value})

    @property
    def reports(self) -> Mapping[str, Ranking]:
        """The rankings as agents state them. Searches replace these."""
        return self.preferences

    @property
    def tastes(self) -> Mapping[str, Ranking]:
        """The rankings that welfare is judged by. They differ from `preferences` only where ties were broken."""
        return self.preferences

    @property
    def has_ties(self) -> bool:
        """Whether somebody reports a tie. In a search: whether somebody may."""
        return False

    def with_ties_broken(self) -> Self:
        return self

    def received(self, outcome: Outcome, agent: str) -> Mapping[str, Q]:
        """The positive shares of anyone who has a ranking here."""
        return outcome.received(agent)

    def with_reports(self, reports: Mapping[str, Ranking]) -> Self:
        """This market with some agents' rankings replaced."""
        return self.changed(preferences=Frozen({**self.preferences, **reports}))

    def with_written_reports(self, written: Mapping[str, Sequence[Item]]) -> Market:
        """This market with some rankings replaced by those that evidence holds, checked as a user's would be."""
        reports = {name: self._read_report(data) for name, data in written.items()}
        if reports.keys() <= self.reports.keys():
            market = read_market(self.with_reports(reports).to_dict())
            if all(market.reports[name].order() == report.order() for name, report in reports.items()):
                return market
        raise InputError("a report in the witness is not a ranking that this market allows")

    def _read_report(self, data: object) -> Ranking:
        return read_report(data)

    def written_out(self) -> Self:
        """One market with known rankings that this one stands for: itself, if its own are known."""
        examples = {name: known for name, report in self.reports.items() if (known := report.example()) is not report}
        return self.with_reports(examples) if examples else self

    def changed(self, **fields: Any) -> Self:
        """A copy with other fields, unchecked. Cached attributes are copied too: cache nothing that can go stale."""
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__, **fields)
        return copy

    def tables(self, outcome: Outcome | None = None) -> list[Table]:
        """The market for display, with the outcome marked in it."""
        return [self.preference_table(outcome)]

    def preference_table(self, outcome: Outcome | None, **columns: Mapping[str, str]) -> Table:
        choices = {}
        for agent in self.agents:
            received = outcome.received(agent) if outcome else {}
            ranking = self.preferences[agent]
            choices[agent] = [cell(entry, received) for entry in (ranking.written() if ranking.has_ties else ranking)]
        return choices_table(choices, columns)

    def _repr_html_(self) -> str:
        return notebook_html(self.tables())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Market) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(json.dumps(self.to_dict(), sort_keys=True))


def kind_module(layer: str, kind: str) -> ModuleType:
    """A layer's module for a kind, such as `smt.two_sided`. Loading it registers what it defines."""
    if kind not in KINDS:
        raise unknown_name("kind of market", kind, KINDS)
    return import_module(f"matchproof.{layer}.{kind.replace('-', '_')}")


@cache
def features_of(kind: str) -> frozenset[Feature]:
    market: type[Market] = kind_module("markets", kind).MARKET
    return market.features


def kinds_with(*needs: Feature) -> tuple[str, ...]:
    return tuple(kind for kind in KINDS if features_of(kind).issuperset(needs))


def read_market(data: object, default_kind: str = "housing") -> Market:
    """The market that a JSON object describes."""
    if isinstance(data, Market):
        inside: Market = vars(data).get("_inside", data)  # users get some markets through `outside.handed_out`
        return inside
    if not isinstance(data, Mapping):
        raise InputError(f'expected a market, an object with "kind" and "preferences", got {shown(data)}')
    implied = next((kind for key, kind in _TELLING_KEYS.items() if key in data), default_kind)
    module = kind_module("markets", data.get("kind", implied))
    market: Market = module.MARKET.from_dict(data)
    return market
