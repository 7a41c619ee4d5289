"""Formulas about every mechanism."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from matchproof.checker.assertions import Failure
from matchproof.checker.every_mechanism import EveryMechanism, OneMechanism
from matchproof.checker.families import MechanismFamily
from matchproof.checker.files import Counterexample
from matchproof.checker.impossibility.statement import SomeMechanism
from matchproof.checker.replay import evidence_for
from matchproof.logic.nodes import Formula
from matchproof.markets.display import in_words
from matchproof.markets.errors import InputError, Undecided
from matchproof.markets.features import Feature
from matchproof.markets.market import features_of, read_market
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.answers import BY_SOLVER, limited
from matchproof.search.engines.existence.deciding import Search
from matchproof.search.engines.existence.examples import Examples
from matchproof.search.engines.existence.grid import PastLimit
from matchproof.search.engines.existence.regions import Conflict
from matchproof.search.engines.existence.solutions import Matchings
from matchproof.search.engines.existence.symmetry import is_symmetric_on
from matchproof.search.engines.existence.templates import Templates, notes_on
from matchproof.search.engines.results import Result, stamped
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope

MAX_NAMES = 12
SYMMETRY = "No axiom's text can tell names apart, so a failure was sought at one market of each set of renamings."
Searcher = Callable[[Result, EveryMechanism[Property], Scope, Settings], Result]


def falsifying(formula: Formula) -> list[dict[str, bool]]:
    """The least sets of truth values that make it false. Any mechanism that refutes it has one of them."""
    names = list(dict.fromkeys(leaf.name for leaf in formula.leaves()))
    if len(names) > MAX_NAMES:
        raise InputError(f"a formula about mechanisms may have at most {MAX_NAMES} names")
    found: list[dict[str, bool]] = []
    waiting: list[dict[str, bool]] = [{}]
    while waiting:
        values = waiting.pop()
        if (truth := formula.truth(values.get)) is None:
            waiting += [{**values, names[len(values)]: value} for value in (False, True)]
        elif not truth:
            for name in list(values):
                fewer = {other: value for other, value in values.items() if other != name}
                values = fewer if formula.truth(fewer.get) is False else values
            if values not in found:
                found.append(values)
    return found


def _sides(values: dict[str, bool]) -> tuple[list[str], list[str]]:
    return [name for name in values if values[name]], [name for name in values if not values[name]]


def decide_for_every_mechanism(
    statement: EveryMechanism[Property], scope: Scope, settings: Settings, search: Searcher | None = None
) -> Result:
    """By default on a table of matchings or of shares."""
    if callable(scope.domains.choice) and Feature.FIRMS in features_of(scope.kind):
        raise InputError(
            "choice: evidence about every mechanism cannot hold your rule under every ranking of the firms; "
            "ask about priority markets, or use exists"
        )
    began, settings = time.perf_counter(), settings.started()
    sort = "random" if statement.lotteries else "deterministic"
    described = {**scope.to_dict(), "description": f"{scope.describe()}; every {sort} mechanism"}
    result = Result("unknown", statement.text, "smt", described)
    try:
        with limited(settings):
            result = (search or _on_a_table)(result, statement, scope, settings)
    except Undecided as reason:
        result = replace(result, notes=(f"Stopped: {reason}.",))
    finished = tuple(map(scope.size_name, scope.sizes())) if result.verdict == "proved" else ()
    return replace(result, finished=finished, seconds=time.perf_counter() - began)


def _vacuous(result: Result, names: str) -> Result:
    return replace(result, premise=f"some mechanism satisfies {names}", premise_met=0)


def _on_a_table(result: Result, statement: EveryMechanism[Property], scope: Scope, settings: Settings) -> Result:
    templates = Templates(scope, settings, lotteries=statement.lotteries)
    sizes, too_large = templates.fitting()
    if too_large:
        return _by_listing(result, statement, scope, settings, too_large)
    examples, reached = Examples(statement, templates, sizes), list[list[str]]()

    def find(holds: list[str], fails: list[str]) -> OneMechanism | bool:
        example = examples.find(holds, fails)
        reached.append(notes_on(templates.table, examples.required))
        return example.witness if example else examples.satisfiable

    result = judged(result, statement, find, sum(grid.count for grid in examples.grids))
    if result.verdict == "refuted":
        return replace(result, notes=tuple(reached[-1]))
    how, *warnings = result.notes
    notes = [*([SYMMETRY] if examples.used_symmetry else []), *dict.fromkeys(note for each in reached for note in each)]
    return replace(result, notes=(how, *notes, *warnings))


def judged(
    result: Result,
    statement: EveryMechanism[Property],
    find: Callable[[list[str], list[str]], OneMechanism | bool],
    markets: int,
) -> Result:
    """`find(holds, fails)` gives a mechanism with those truth values, or else whether any has the names that hold."""
    unmet, is_met = [], False
    for holds, fails in map(_sides, falsifying(statement.formula)):
        if isinstance(found := find(holds, fails), OneMechanism):
            return replace(result, verdict="refuted", counterexample=_evidence(result, statement, found))
        if found or not fails:
            is_met = True
        else:
            unmet.append(in_words(holds))
    warnings = (
        f"Warning: no mechanism on this scope satisfies {names}, so that part holds vacuously." for names in unmet
    )
    result = replace(result, verdict="proved", markets=markets, notes=(f"This answer {BY_SOLVER}.", *warnings))
    return _vacuous(result, unmet[0]) if unmet and not is_met else result


def _evidence(result: Result, statement: EveryMechanism[Property], witness: OneMechanism) -> Counterexample:
    places = [*witness.fails.values(), *(place for place, _ in witness.changes)]
    market = witness.market_at(places[0]) if places else read_market(witness.templates[-1])
    return stamped(evidence_for(statement, market, Failure(witness)), "smt", scope=dict(result.scope))


def _by_listing(
    result: Result, statement: EveryMechanism[Property], scope: Scope, settings: Settings, too_large: PastLimit
) -> Result:
    """Where one table cannot hold the scope, axioms may yet leave so few mechanisms that each can be named."""
    [values, *more] = falsifying(statement.formula) or [{}]
    holds, fails = _sides(values)
    named = statement.mechanisms.get(fails[0]) if len(fails) == 1 else None
    if more or named is None or not named.built_in or not holds or set(holds) - set(statement.properties):
        raise too_large
    some = SomeMechanism.of([statement.properties[name] for name in holds], statement.kind, statement.lotteries)
    search = Search(some, scope, settings, rename=False)
    result = replace(result, verdict="proved", notes=(f"This answer {BY_SOLVER}.",))
    try:
        list(search.stages())
    except Conflict:
        warning = f"Warning: no mechanism on this scope satisfies {in_words(holds)}, so it holds vacuously."
        return _vacuous(replace(result, notes=(*result.notes, warning)), in_words(holds))
    table = search.store.table
    for solutions in search.solved.values():
        if not isinstance(solutions, Matchings) and not solutions.is_unique():
            raise too_large
        for mechanism in solutions.every() if isinstance(solutions, Matchings) else [solutions.one()]:
            for each in (each for each in mechanism if each.grid in table.scope):
                members = named.members(each.grid.template) if isinstance(named, MechanismFamily) else [named]
                cells = each.representatives if is_symmetric_on(named, each.grid.template) else None
                if not any(each.are_those_of(member, cells) for member in members):
                    raise Undecided(f"some mechanism with the axioms is not {fails[0]}, but {too_large}")
    return replace(result, markets=sum(grid.count for grid in table.scope), notes=(*result.notes, *search.notes()))
