"""Choosing an engine, running it size by size, and stating the verdict."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from matchproof.markets.display import counted
from matchproof.markets.errors import InputError, OutOfTime, Undecided
from matchproof.search.engines.cases import forget_tables
from matchproof.search.engines.confirming import confirmed
from matchproof.search.engines.exhaustive import walk
from matchproof.search.engines.results import Result, Verdict, stamped
from matchproof.search.engines.sampling import Sample, sample
from matchproof.search.engines.special import special_engine, special_remarks
from matchproof.search.engines.splits import advice
from matchproof.search.runtime.checkpoint import Checkpoint
from matchproof.search.runtime.settings import Settings, time_limit
from matchproof.search.runtime.tally import Step, Tally
from matchproof.search.runtime.tasks import Covering, Engine, Job
from matchproof.search.runtime.unfinished import Unfinished
from matchproof.search.runtime.workers import Workers
from matchproof.search.scopes.scope import Scope, Shape
from matchproof.search.statements.statement import Statement
from matchproof.usercode.watchdog import OutOfTimeInCall
from matchproof.usercode.watching import Unwatched, unwatched_allowed

AUTO_PROOF_SECONDS = 60
CROSS_CHECK_SECONDS = 20
ADVICE_FROM_RUNS = 30_000
SMT_FROM_MARKETS = 10**7
"""Below this many markets a template, running the code itself beats building formulas."""


def _walk(
    statement: Statement, scope: Scope, shape: Shape, trail: Sequence[Step], floor: int, budget: int, settings: Settings
) -> Tally:
    return walk(statement, shape, trail, floor, budget, settings)


def _solve(
    statement: Statement, scope: Scope, shape: Shape, trail: Sequence[Step], floor: int, budget: int, settings: Settings
) -> Tally:
    from matchproof.search.engines.solving import solve_shape

    return solve_shape(statement, scope, shape, settings)


EXHAUSTIVE = Engine("exhaustive", _walk, batch=64)
SMT = Engine("smt", _solve)


def proving_engine(name: str, statement: Statement, scope: Scope) -> Engine | None:
    """The engine of that name, if it can take the statement on the scope."""
    own = special_engine(statement, scope)
    if own and own.name == name:
        return own
    if name == "smt":
        return SMT if statement.can_encode(scope) and scope.has_encoded_reports else None
    return EXHAUSTIVE if not scope.real and not scope.constraints and statement.can_examine(scope) else None


def can_sample(statement: Statement, scope: Scope) -> bool:
    return not scope.constraints and statement.can_examine(scope)


def _automatic(statement: Statement, scope: Scope) -> Engine | None:
    largest = scope.shape(next(iter(scope.templates(scope.sizes()[-1]))))
    names = ("smt", "exhaustive") if largest.count() >= SMT_FROM_MARKETS else ("exhaustive", "smt")
    return next(filter(None, (proving_engine(name, statement, scope) for name in names)), None)


def search(statement: Statement, scope: Scope, settings: Settings | None = None) -> Result:
    """Decide the statement on the scope, smallest size first."""
    settings = (settings or Settings()).started()
    began = time.perf_counter()
    if statement.kind != scope.kind:
        raise InputError(f"“{statement.text}” is about {statement.kind} markets, not {scope.kind} ones")
    if settings.engine == "auto":
        result = _prove_or_sample(statement, scope, settings)
    elif settings.engine == "random" and can_sample(statement, scope):
        result = _sample(statement, scope, settings)
    elif settings.engine != "random" and (engine := proving_engine(settings.engine, statement, scope)):
        result = _prove(engine, statement, scope, settings)
    else:
        able = [name for name in ("exhaustive", "smt") if proving_engine(name, statement, scope)]
        able += ["random"] if can_sample(statement, scope) else []
        raise InputError(
            f"the {settings.engine} engine cannot take “{statement.text}” on this scope; "
            + (f"use {' or '.join(able)}" if able else "nor can any other")
            + "".join(f". {remark}" for remark in special_remarks(statement, scope, settings.engine))
        )
    result = confirmed(result, statement, scope, settings)
    remarks = (*statement.remarks(scope), *special_remarks(statement, scope, result.engine))
    result = replace(result, notes=(*result.notes, *remarks))
    if result.fault:
        result = replace(
            result, verdict="error", notes=(f"This does not settle whether {statement.text}.", *result.notes)
        )
    if result.vacuous:
        where = f"one where {statement.premise}" if statement.premise else "in the scope"
        result = replace(result, notes=(*result.notes, f"Warning: this holds vacuously, as no market is {where}."))
    result = replace(result, seconds=time.perf_counter() - began)
    return _cross_checked(result, statement, scope, settings) if settings.cross_check else result


def _cross_checked(result: Result, statement: Statement, scope: Scope, settings: Settings) -> Result:
    """Put the statement to every other engine that can take it, and compare size by size."""
    from matchproof.smt.solver import Disagreement

    others = [name for name in ("exhaustive", "smt") if proving_engine(name, statement, scope)]
    others += ["random"] if can_sample(statement, scope) else []
    notes = []
    for name in others:
        if name == result.engine:
            continue
        limited = replace(settings, engine=name, timeout=CROSS_CHECK_SECONDS, deadline=None).started()
        if name == "random":
            other = _sample(statement, scope, limited)
        else:
            other = _prove(proving_engine(name, statement, scope) or SMT, statement, scope, limited)
        for one, two in ((result, other), (other, result)):
            size = one.counterexample and one.counterexample["found_by"].get("size")
            if one.counterexample and (two.verdict == "proved" or size in two.finished):
                raise Disagreement(f"{one.engine} refutes “{statement.text}” where {two.engine} proves it")
        reach = f" as far as {other.finished[-1]}" if other.finished else " on nothing"
        notes.append(f"Cross-checked by {name}{reach if other.verdict == 'unknown' else f' ({other.verdict})'}.")
    return replace(result, notes=(*result.notes, *notes))


def _prove_or_sample(statement: Statement, scope: Scope, settings: Settings) -> Result:
    engine = _automatic(statement, scope)
    if engine is None:
        if not can_sample(statement, scope):
            raise InputError(f"no engine can take “{statement.text}” on this scope")
        result = _sample(statement, scope, settings)
        advice = "; a grid of amounts can be searched in full" if scope.real else ""
        return replace(
            result, notes=(f"No engine can prove this on this scope, so it was sampled{advice}.", *result.notes)
        )
    if settings.deadline is not None or settings.checkpoint or not can_sample(statement, scope):
        return _prove(engine, statement, scope, settings)
    limited = replace(settings, timeout=AUTO_PROOF_SECONDS).started()
    attempt = _prove(engine, statement, scope, limited)
    if not (unfinished := attempt.details.get("unfinished_proof")):
        return attempt
    result = _sample(statement, scope, settings)
    if result.verdict == "refuted":
        return replace(result, finished=attempt.finished)
    notes = (
        f"This is no proof: the proof was stopped after {AUTO_PROOF_SECONDS} s, and the scope was sampled instead.",
        *attempt.notes[1:],
        f'To finish the proof, search again with --engine {engine.name} (in Python, engine="{engine.name}").',
    )
    details = {"unfinished_proof": unfinished}
    return replace(result, finished=attempt.finished, notes=(*notes, *result.notes), details=details)


def _prove(engine: Engine, statement: Statement, scope: Scope, settings: Settings) -> Result:
    checkpoint = None
    if settings.checkpoint is not None:
        query = {"statement": statement.query(), "scope": scope.to_dict(), "engine": engine.name}
        checkpoint = Checkpoint(Path(settings.checkpoint), query, statement, scope)
    total = Tally()
    finished: list[str] = []
    verdict: Verdict = "proved"
    notes = []
    evidence = None
    details: dict[str, Any] = {}
    starts: list[float] = []
    job = Job(engine, statement, scope, checkpoint.functions if checkpoint else ())
    try:
        with Workers(settings, job) as workers:
            covering = Covering(job, settings, workers, checkpoint)
            for size in scope.sizes():
                size_name = scope.size_name(size)
                starts.append(time.monotonic())
                tally = covering.cover(size)
                if tally.evidence:
                    verdict = "refuted"
                    found = {"scope": scope.to_dict(), "size": size_name}
                    evidence = stamped(tally.evidence, engine.name, minimal=not scope.skips_sizes, **found)
                    break
                total.add(tally)
                finished.append(size_name)
    except Undecided as reason:
        if isinstance(reason, Unwatched) and not settings.only_refutes:
            return _refuted_or_unknown(reason, engine, statement, scope, settings)
        verdict = "unknown"
        notes.append(f"Stopped at size {size_name}: {reason}.")
        if isinstance(reason, OutOfTime):
            seconds = [end - start for start, end in pairwise([*starts, time.monotonic()])]
            larger, in_call = len(scope.sizes()) - len(starts), isinstance(reason, OutOfTimeInCall)
            unfinished = Unfinished(engine.name, size_name, covering.share, seconds, larger, in_call)
            details["unfinished_proof"] = unfinished.to_dict()
            notes.append(unfinished.in_words())
    finally:
        forget_tables()
        if checkpoint:
            checkpoint.save()
    if details or total.runs >= ADVICE_FROM_RUNS:
        notes += advice(covering.splits)
    if checkpoint and checkpoint.reused:
        notes.append(f"Resumed: {counted(checkpoint.reused, 'finished task')} came from the checkpoint.")
        details["resumed"] = True
    countable = not scope.real and not scope.constraints
    met = total.premise_met if statement.premise or not countable else total.covered
    return Result(
        verdict,
        statement.text,
        engine.name,
        scope.to_dict(),
        markets=int(total.covered) if countable else None,
        counterexample=evidence,
        finished=tuple(finished),
        premise=statement.premise,
        premise_met=-int(-met // 1),
        notes=tuple(notes),
        details={**details, "runs": total.runs} if engine is EXHAUSTIVE else details,
    )


def _refuted_or_unknown(
    reason: Unwatched, engine: Engine, statement: Statement, scope: Scope, settings: Settings
) -> Result:
    result = _prove(engine, statement, scope, replace(settings, only_refutes=True, checkpoint=None))
    if result.counterexample:
        return replace(result, finished=())
    note = f"No counterexample was found, but that is no proof: {reason}."
    return replace(result, verdict="unknown", markets=None, finished=(), notes=(note, *result.notes), details={})


def _sample(statement: Statement, scope: Scope, settings: Settings) -> Result:
    if settings.checkpoint is not None:
        raise InputError("a checkpoint is for the exhaustive and smt engines; sampling has nothing to resume")
    found = Sample()
    try:
        with time_limit(settings.deadline), unwatched_allowed():
            sample(statement, scope, settings, found)
    except Undecided as reason:
        found.stopped = str(reason)
    evidence = found.evidence and stamped(found.evidence, "random", scope=scope.to_dict(), seed=settings.seed)
    stopped = None if evidence else found.stopped or (None if found.tried else "no market could be drawn")
    drawn = {scope.size_name(size): found.drawn[size] for size in scope.sizes() if size in found.drawn}
    return Result(
        "refuted" if evidence else "unknown" if stopped else "tested",
        statement.text,
        "random",
        scope.to_dict() if evidence or stopped else {**scope.to_dict(), "bound": scope.bound_of(found.drawn)},
        details={"drawn": drawn},
        markets=len(found.tried),
        counterexample=evidence,
        premise=statement.premise,
        premise_met=sum(found.tried.values()),
        notes=(f"Sampling stopped: {stopped}.",) if stopped else (),
    )
