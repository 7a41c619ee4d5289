"""Checking the properties of a given outcome."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from matchproof.checker.witness import Witness
from matchproof.commands.inputs import constrained, market_in, reading_of, records_in
from matchproof.commands.names import Names
from matchproof.formats.outcome_csv import names_seats, read_outcomes
from matchproof.formats.questions import some
from matchproof.formats.records import Reading, Record
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import Table, counted
from matchproof.markets.domains import Domains
from matchproof.markets.errors import InputError, OutOfTime, Undecided, located, shown
from matchproof.markets.html import notebook_html
from matchproof.markets.market import Market
from matchproof.markets.money import SaleMarket
from matchproof.markets.outcomes import Outcome
from matchproof.markets.views import Allocation
from matchproof.properties.interpreter.ranges import TooMany
from matchproof.properties.registry import Property, find_property, usual_properties
from matchproof.usercode.files import one_call
from matchproof.usercode.watching import unwatched_allowed

IN_A_WORD = {True: "holds", False: "fails", None: "unknown"}

_USUAL_IN_A_SALE = ("efficient", "envy-free", "individually-rational", "no-deficit")


@dataclass(frozen=True)
class Audited:
    """`holds` is None if it could not be decided. `witness` and `certificate` are JSON."""

    holds: bool | None
    witness: dict[str, Any] | None = None
    explanation: str = ""
    certificate: dict[str, Any] | None = None

    def __bool__(self) -> bool:
        return self.holds is True


@dataclass(frozen=True)
class Audit(Mapping[str, Audited]):
    """What was found, by property."""

    properties: dict[str, Audited]

    def __getitem__(self, name: str) -> Audited:
        return self.properties[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.properties)

    def __len__(self) -> int:
        return len(self.properties)

    def __bool__(self) -> bool:
        return all(self.properties.values())

    def to_dict(self) -> dict[str, Any]:
        return {"properties": {name: dict(vars(found)) for name, found in self.properties.items()}}

    def tables(self) -> list[Table]:
        rows = [[name, IN_A_WORD[found.holds], found.explanation] for name, found in self.properties.items()]
        return [Table("Audit", ["property", "result", "why"], rows)]

    def _repr_html_(self) -> str:
        return notebook_html(self.tables())


@one_call()
def audit(
    source: object, *properties: Any, outcome: object = None, timeout: float | None = None, **reading: Any
) -> Audit:
    """Check properties, by default those that apply and have a fast test.

    `source` is what `run` returned, or {"market": ..., "outcome": ...} as a dict or a file, or else a market whose
    `outcome` is given apart, perhaps as the file that `run --csv` wrote. The other keywords are those of `run`. What is
    not decided in `timeout` seconds is unknown.
    """
    deadline = deadline_of(timeout)
    if isinstance(source, Allocation):
        if reading or outcome is not None:
            raise InputError(f"{next(iter(reading), 'outcome')} does not apply to what run returned")
        return Audit(dict(audited(source._market, source._outcome, properties, deadline)))
    limits = [reading.pop(name, None) for name in ("max_cycle", "feasible", "demand", "choice")]
    if isinstance(outcome, str | PathLike):
        records = with_outcomes(partial(records_in, source), Path(outcome), reading_of(**reading))
    else:
        records = records_in(source, reading_of(**reading))
    if len(records) != 1:
        raise InputError(f"{source}: the file holds {len(records)} records; take them one by one with read_markets")
    record = constrained(records[0], *limits)
    if outcome is None or isinstance(outcome, str | PathLike):
        market, given = market_and_outcome(record, reading.get("kind"), reading.get("draw"))
    else:
        market = market_in(record, reading.get("kind") or "housing")
        given = market.accept_outcome(outcome.to_dict() if isinstance(outcome, Allocation) else outcome)
    return Audit(dict(audited(market, given, properties, deadline)))


def deadline_of(timeout: float | None) -> float | None:
    if timeout is None:
        return None
    from matchproof.search.runtime.settings import Settings

    return Settings(timeout=timeout).started().deadline


def with_outcomes(read: Callable[[Reading], list[Record]], path: Path, reading: Reading) -> list[Record]:
    """Each market that `read` gives, joined to its outcome in the file."""
    outcomes = read_outcomes(path)
    # Mechanisms for houses call each seat a house of its own, and the others give whole objects.
    records = read(replace(reading, takes_seats=not reading.needs and not any(map(names_seats, outcomes))))
    if len(records) != len(outcomes):
        raise InputError(f"{path}: it holds {counted(len(outcomes), 'outcome')}, for {counted(len(records), 'market')}")
    joined = []
    for record, outcome in zip(records, outcomes):
        if isinstance(data := record.content, Mapping | Market):
            market = data.get("market", data) if isinstance(data, Mapping) else data
            record = replace(
                record,
                place=f"{record.place} with {path}",
                content={"market": market, "outcome": outcome, "whole": True},
            )
        joined.append(record)
    return joined


def market_and_outcome(record: Record, kind: str | None, seed: int | None) -> tuple[Market, Outcome]:
    with located(record.place):
        data = record.data()
        if not isinstance(data, Mapping) or "market" not in data or not isinstance(data.get("outcome"), Mapping):
            raise InputError('expected an object with a "market" and an "outcome"; or else give --outcome FILE')
    market = market_in(record, kind or "housing")
    with located(record.place):
        if kind and kind != market.kind:
            raise InputError(f"this is a {market.kind} market, so --kind cannot be {kind}")
        if seed is not None and not record.drawn:
            raise InputError("--draw would change nothing, as there is no tie between applicants in a table to break")
        outcome = market.read_outcome(data["outcome"])
        if data.get("whole") and isinstance(market, AllocationMarket):
            given = data["outcome"].get("matching") or data["outcome"].get("assignment") or market.agents
            if missing := [agent for agent in market.agents if agent not in given]:
                raise InputError(f"the outcome has no row for {some(map(shown, missing), 3)}")
    return market, outcome


def audited(
    market: Market, outcome: Outcome, names: Sequence[Any], deadline: float | None
) -> Iterator[tuple[str, Audited]]:
    """Each result as soon as it is known."""
    asked = {prop.name: prop for prop in Names.of_caller().properties(names, market.kind)}
    for prop in asked.values():
        if prop.of_mechanism:
            raise InputError(f"{prop.name} is a property of mechanisms, not of one outcome; use check")
    usual = usual_properties(market.kind)
    if isinstance(market, SaleMarket):
        usual = [find_property(name, market.kind) for name in _USUAL_IN_A_SALE]
    if market.choice:  # the one that has a fast test there
        usual = [find_property("stable", market.kind)]
    for prop in asked.values() or [prop for prop in usual if not prop.of_mechanism]:
        try:
            with _within(deadline), unwatched_allowed():
                found = _audit_one(prop, market, outcome)
        except Undecided as reason:
            found = Audited(None, explanation=str(reason))
        except InputError:
            if asked:
                raise
            continue  # it does not apply to this market or outcome, and nobody asked for it by name
        yield prop.name, found


def _within(deadline: float | None) -> AbstractContextManager[None]:
    if deadline is None:
        return nullcontext()
    from matchproof.search.runtime.settings import time_limit

    if time.time() >= deadline:
        raise OutOfTime
    return time_limit(deadline)


def _witness(prop: Property, market: Market, outcome: Outcome) -> Witness | None:
    try:
        return prop.witness(market, outcome)
    except TooMany:
        from matchproof.search.statements.outcomes import witness_by_z3

        return witness_by_z3(prop, market, outcome)


def _audit_one(prop: Property, market: Market, outcome: Outcome) -> Audited:
    outcome = prop.fitted(outcome)
    if market.has_ties:
        prop = prop.within(Domains(ties=True))
    if witness := _witness(prop, market, outcome):
        return Audited(False, witness.to_dict(), witness.describe(market, outcome))
    return Audited(True, certificate=prop.certificate(market, outcome) if prop.certificate else None)
