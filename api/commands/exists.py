"""Asking whether any mechanism has some properties."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from matchproof.commands.searching import check_folder, saved, split_settings
from matchproof.evidence.impossibility.statement import SomeMechanism
from matchproof.formats.text import write_atomically
from matchproof.markets.errors import InputError, shown
from matchproof.mechanisms.own.files import one_call
from matchproof.search.engines.existence.deciding import decide, scope_smt2
from matchproof.search.engines.results import Result
from matchproof.search.scopes.scope import Flag, Scope


@one_call()
def exists(
    *properties: Any,
    lotteries: bool = False,
    kind: str | None = None,
    save: str | Path | None = None,
    smt2: str | Path | None = None,
    **scope_and_settings: Any,
) -> Result:
    """Decide whether some mechanism has all the properties on the scope: a deterministic one, or one with `lotteries`.

    "possible" has the mechanism in `details["table"]`, and says in `details["unique"]` and `details["built_ins"]`
    whether it is the only one and which built-ins it equals. "impossible" has its proof in `details["proof"]`, a line a
    step, and as a `counterexample` that `replay` verifies. `smt2` names a file for the query of the whole scope.
    """
    settings, flags = split_settings(scope_and_settings)
    if settings.engine not in ("auto", "smt"):
        raise InputError(f"engine: only smt ranges over all mechanisms, got {shown(settings.engine)}")
    if settings.cluster or settings.checkpoint:
        raise InputError("exists runs in one process, with neither a cluster nor a checkpoint")
    statement = SomeMechanism.of(properties, kind or "housing", Flag(False).checked("lotteries", lotteries))
    scope = Scope.of(statement.kind, **flags)
    check_folder(save)
    if smt2 is not None:
        write_atomically(Path(smt2), scope_smt2(statement, scope, settings))
    return saved(decide(statement, scope, settings), save)
