"""From a search for a mechanism to its result, with money or without."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Protocol

from matchproof.checker.impossibility.proofs import Impossibility
from matchproof.checker.impossibility.statement import SomeMechanism
from matchproof.checker.replay import Verified
from matchproof.markets.display import counted
from matchproof.markets.errors import OutOfTime, Undecided
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.regions import Conflict
from matchproof.search.engines.results import Result, stamped
from matchproof.search.runtime.settings import Settings, time_limit
from matchproof.smt.solver import solving

BY_SOLVER = "rests on the solver alone, and has no proof that replay could check"
Statement = SomeMechanism[Property]


@contextmanager
def limited(settings: Settings) -> Iterator[None]:
    with time_limit(settings.deadline), solving(settings.deadline, second_opinion=settings.cross_check):
        yield


class Searching(Protocol):
    statement: Statement
    settings: Settings

    def stages(self) -> Iterator[str]:
        """It yields the name of each size, or "", before it settles that. It raises the `Conflict` if there is one."""

    def possible(self, result: Result) -> Result:
        """The result with the mechanism that was found."""

    def notes_on(self, cells: Sequence[int]) -> list[str]: ...

    def proof(self, cells: Sequence[int]) -> Verified: ...


def answered(search: Searching, scope: Mapping[str, Any], *, minimal: bool = True) -> Result:
    """`minimal` says that no smaller size is skipped."""
    began, begun = time.perf_counter(), list[str]()
    result = Result("unknown", search.statement.text, "smt", scope)
    try:
        with limited(search.settings):
            try:
                for name in search.stages():
                    begun.append(name)
                result = search.possible(replace(result, verdict="possible"))
            except Conflict as conflict:
                size = {"size": begun[-1], "minimal": minimal} if begun[-1] else {}
                result = _impossible(replace(result, verdict="impossible"), search, conflict.cells, size)
    except Undecided as reason:
        where = f" at size {begun[-1]}" if begun and begun[-1] else ""
        result = replace(result, notes=(f"Stopped{where}: {reason}.",))
    finished = tuple(filter(None, begun if result.verdict == "possible" else begun[:-1]))
    return replace(result, finished=finished, seconds=time.perf_counter() - began)


def _impossible(result: Result, search: Searching, cells: Sequence[int], size: Mapping[str, Any]) -> Result:
    count, notes = len(cells), search.notes_on(cells)
    try:
        verified = search.proof(cells)
        assert isinstance(verified.witness, Impossibility)
        evidence, count = (
            stamped(verified.evidence, "smt", scope=dict(result.scope), **size),
            len(verified.witness.rankings),
        )
        result = replace(result, counterexample=evidence, details={"proof": verified.witness.steps(verified.market)})
    except Undecided as reason:
        cause = "the search for one took too long" if isinstance(reason, OutOfTime) else reason
        notes.append(f"This answer {BY_SOLVER}: {cause}.")
    if count:
        among = f"The conflict is among {count} profiles, and needs each of them."
        notes.insert(0, among if count > 1 else "One profile suffices.")
    return replace(result, markets=count or None, notes=tuple(notes))


def notes_on_a_table(unique: bool | None, agrees_with: str, confirmed: int, rows: int) -> list[str]:
    if unique:
        notes = [
            f"The mechanism is unique on this scope, and agrees there with {agrees_with}.",
            "That there is no other rests on the search alone, and has no stored proof.",
        ]
    else:
        is_open = "Whether it is the only such mechanism is not settled."
        others = is_open if unique is None else "There is more than one such mechanism."
        notes = [f"{others} The one that was found agrees with {agrees_with}."]
    if confirmed < rows:
        notes.append(f"The plain definitions confirm it at {counted(confirmed, 'profile')} of the table.")
    return notes
