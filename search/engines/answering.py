"""Answering a question. Every command and every user's claim comes through here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from matchproof.checker.every_mechanism import EveryMechanism
from matchproof.markets.errors import InputError, shown
from matchproof.search.engines.asking import within_bounds
from matchproof.search.engines.every_size.deciding import for_every_size, instead_of_a_long_search
from matchproof.search.engines.existence.floors import within_floors_and_ceilings
from matchproof.search.engines.headlines import wording_of
from matchproof.search.engines.results import Result
from matchproof.search.engines.vacuity import with_vacuity
from matchproof.search.runtime.settings import Settings
from matchproof.search.statements.question import Question
from matchproof.usercode.functions import MechanismFault


def answer(question: Question, settings: Settings, smt2: str | Path | None = None) -> Result:
    """For a question of `check` or `ask`. `smt2` names a file for the obligations of a proof for every size."""
    question = within_floors_and_ceilings(question)

    def decide() -> Result:
        with settings.calls_watched():
            return _decided(question, settings, smt2)

    return concluded(question, decide)


def concluded(question: Question, decide: Callable[[], Result]) -> Result:
    """The engines' result, as it is told. A fault of a user's function is no verdict on the statement."""
    wording = wording_of(question)
    try:
        result = decide()
    except MechanismFault as fault:
        result = Result.faulty(wording.statement, question.scope().to_dict(), fault.fault, fault.detail)
    return replace(with_vacuity(question, result), wording=wording)


def _decided(question: Question, settings: Settings, smt2: str | Path | None) -> Result:
    if not isinstance(question.statement, EveryMechanism):
        if "market" in question.flags:
            raise InputError("market: it is for a formula about mechanisms; outcomes() lists one market's outcomes")
        if question.every_size:
            return for_every_size(question, settings, smt2)
        proof = instead_of_a_long_search(question, settings)
        return within_bounds(question, settings) if proof is None else proof
    if question.every_size:
        raise InputError('agents: a formula about every mechanism needs a number of agents, and not "all"')
    from matchproof.search.engines.existence.formulas import decide_for_every_mechanism

    check_for_tables(settings)
    if question.kind == "money":
        from matchproof.search.engines.existence.payments import every_mechanism_with_money

        return every_mechanism_with_money(question.statement, question.scope(), settings)
    return decide_for_every_mechanism(question.statement, question.scope(), settings)


def check_for_tables(settings: Settings) -> None:
    if settings.engine not in ("auto", "smt"):
        raise InputError(f"engine: only smt ranges over all mechanisms, got {shown(settings.engine)}")
    if settings.cluster or settings.checkpoint:
        raise InputError("a question about all mechanisms takes jobs, but neither a cluster nor a checkpoint")
