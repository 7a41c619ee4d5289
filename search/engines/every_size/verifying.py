"""Checking a proof for every size: its obligations, those of its machines, and that the machines are the code."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from matchproof.markets.display import counted, in_words
from matchproof.search.engines.every_size.real_markets import real_markets
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.smt.every_size.arguments import Obligation
from matchproof.smt.every_size.conformance import Departure, Follower
from matchproof.smt.every_size.logic import NoProof
from matchproof.smt.every_size.machines import Machine
from matchproof.smt.every_size.proving import confirmed_by_cvc5, script, unproved
from matchproof.smt.every_size.skolemize import Comparison, Derivation
from matchproof.smt.programs.inference.grounding import refuting_names

ENGINE = "every-size"


class Verified(NamedTuple):
    obligations: Sequence[Obligation]
    compared: dict[str, int]
    """For each model, the number of markets on which it agreed with the code."""

    def result(self, statement: str, scope: Mapping[str, str], settings: Settings) -> Result:
        notes = [f"Z3 proved {counted(len(self.obligations), 'obligation')} for every size."]
        if self.compared:
            models = in_words(f"{name} on {number:,} markets" for name, number in self.compared.items())
            notes.append(f"It rests on what was written by hand and only tested against the code: {models}.")
        details = {"every_size": True, "obligations": len(self.obligations), "compared_with_code": self.compared}
        if settings.cross_check:
            details["confirmed_by_cvc5"] = confirmed = sum(map(confirmed_by_cvc5, self.obligations))
            gave_up = "" if confirmed == len(self.obligations) else ", and gave up on the others"
            notes.append(f"cvc5 confirmed {confirmed} of these obligations{gave_up}.")
        return Result("proved", statement, ENGINE, scope, notes=tuple(notes), details=details)


def verified(derivations: Sequence[Derivation], *, deep: bool = False, of_code: bool = False) -> Verified:
    """It raises `NoProof` unless every part stands. A departure comes first, as it has a market to show."""
    obligations = [obligation for derivation in derivations for obligation in derivation.obligations]
    compared = {}
    for machine in dict.fromkeys(machine for derivation in derivations for machine in derivation.machines):
        compared[f"the model of {machine.name}"] = _followed(machine, deep)
        obligations += _proved(machine)
    for comparison in dict.fromkeys(each for derivation in derivations for each in derivation.comparisons):
        compared[comparison.name] = _compared(comparison, deep)
    for derivation in derivations:
        _prove(derivation.obligations, of_code=of_code)
    return Verified(obligations, compared)


def script_of(derivations: Sequence[Derivation]) -> str:
    """Every obligation in SMT-LIB, one after another."""
    machines = dict.fromkeys(machine for derivation in derivations for machine in derivation.machines)
    obligations = [*(o for d in derivations for o in d.obligations), *(o for m in machines for o in m.obligations())]
    return "; A proof for every size. It stands if each query is unsat.\n" + "(reset)\n".join(map(script, obligations))


def _prove(obligations: Sequence[Obligation], *, of_code: bool = False) -> None:
    if failed := unproved(obligations, naming=refuting_names if of_code else None):
        raise NoProof(f"Z3 did not prove “{failed.name}”")


@cache
def _proved(machine: Machine) -> list[Obligation]:
    _prove(obligations := machine.obligations())
    return obligations


@cache
def _followed(machine: Machine, deep: bool) -> int:
    return _compared(Comparison(f"the model of {machine.name}", machine.kind, Follower(machine).follow), deep)


@cache
def _compared(comparison: Comparison, deep: bool) -> int:
    markets = real_markets(comparison.kind, deep)
    for market in markets:
        try:
            comparison.compare(market)
        except Departure as departure:
            where = json.dumps(market.to_dict())
            raise NoProof(f"the code departs from {comparison.name}: {departure}, on {where}") from None
    return len(markets)
