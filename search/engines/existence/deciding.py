"""Deciding whether a mechanism exists: a conflict on a few profiles settles it, and a mechanism needs them all."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from matchproof.evidence.assertions import Failure
from matchproof.evidence.impossibility.profiles import Profile, Profiles, stored_reports
from matchproof.evidence.impossibility.statement import SomeMechanism
from matchproof.evidence.replay import evidence_for
from matchproof.markets.display import counted, in_words
from matchproof.markets.errors import InputError, NoOutcome, Undecided
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Outcome
from matchproof.mechanisms.registry import Mechanism, mechanisms_of
from matchproof.search.engines.choosing import stamped
from matchproof.search.engines.existence.lotteries import LotteryProblem
from matchproof.search.engines.existence.matchings import MatchingProblem
from matchproof.search.engines.existence.problems import Problem, broken_property
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings, time_limit
from matchproof.search.runtime.tasks import CoverageError
from matchproof.search.scopes.scope import Scope, Size
from matchproof.smt.solver import Disagreement, Solver, solving

MAX_TEMPLATES = 20_000
MAX_ROWS = 200_000
GROWTH = 3


class _Conflict(Exception):
    def __init__(self, problem: Problem, profiles: Sequence[Profile]) -> None:
        self.problem, self.profiles = problem, profiles


@dataclass
class _Mechanism:
    """A mechanism, as it is found template by template."""

    built_ins: list[Mechanism]
    unique: bool = True
    tables: list[tuple[Profiles, Mapping[Profile, Outcome]]] = field(default_factory=list)

    def extend(self, problem: Problem, region: Iterable[Profile]) -> None:
        symbolic, solver = _solved(problem, region)
        profiles, decoded = problem.profiles, symbolic.decode(solver.model())
        table = {profile: problem.outcome(entry) for profile, entry in decoded.items()}
        _recheck(problem, table)
        if self.unique:
            solver.add(symbolic.differs(decoded))
            if solver.satisfiable():
                rival = {profile: problem.outcome(x) for profile, x in symbolic.decode(solver.model()).items()}
                _recheck(problem, rival)
                if rival == table:
                    raise Disagreement("Z3 offers the same mechanism twice")
                self.unique = False
        self.built_ins = [built_in for built_in in self.built_ins if _agrees(built_in, profiles, table)]
        self.tables.append((profiles, table))

    @property
    def details(self) -> dict[str, Any]:
        return {
            "unique": self.unique,
            "built_ins": [built_in.name for built_in in self.built_ins],
            "table": [_table_to_dict(*table) for table in self.tables] if self.rows <= MAX_ROWS else None,
        }

    @property
    def rows(self) -> int:
        return sum(len(table) for _, table in self.tables)

    @property
    def notes(self) -> tuple[str, ...]:
        names = in_words(built_in.name for built_in in self.built_ins) if self.built_ins else "no built-in mechanism"
        found = (
            f"The mechanism is unique on this scope, and agrees there with {names}."
            if self.unique
            else f"There is more than one such mechanism. The one that was found agrees with {names}."
        )
        return (found,) if self.rows <= MAX_ROWS else (found, f"Its table has over {MAX_ROWS:,} rows, and is left out.")


def _table_to_dict(profiles: Profiles, table: Mapping[Profile, Outcome]) -> dict[str, Any]:
    rows = [{"rankings": stored_reports(profiles.market(p)), "outcome": x.to_dict()} for p, x in table.items()]
    return {"market": profiles.market(next(iter(table))).to_dict(), "rows": rows}


def _recheck(problem: Problem, table: Mapping[Profile, Outcome]) -> None:
    if broken := broken_property(problem.profiles, table, problem.properties, problem.settings):
        raise Disagreement(f"Z3 finds a mechanism, but by the definitions it lacks {broken.name}")


def _agrees(built_in: Mechanism, profiles: Profiles, table: Mapping[Profile, Outcome]) -> bool:
    try:
        for profile, outcome in table.items():
            theirs = built_in(profiles.market(profile))
            if any(theirs.received(agent) != outcome.received(agent) for agent in profiles.template.agents):
                return False
    except (NoOutcome, InputError, Undecided):
        return False
    return True


def _solved(problem: Problem, region: Iterable[Profile]) -> tuple[Any, Solver]:
    symbolic = problem.prepared(region)
    solver = Solver(symbolic.logic, symbolic.constraints)
    if not solver.satisfiable():
        raise _Conflict(problem, problem.conflict(symbolic))
    return symbolic, solver


def _settle(problems: Sequence[Problem], mechanism: _Mechanism, seeds: Sequence[Profile] = ()) -> Iterator[float]:
    """Give the templates turns on ever larger regions, as any one of them may hold the conflict. Yield progress."""
    total, small, largest = len(problems), problems[0].small, problems[0].largest
    size, whole = small // GROWTH**2, small
    while problems:
        last = whole * GROWTH > largest
        unsettled: list[Problem] = []
        for turn, problem in enumerate(problems):
            yield (total - len(problems) + turn - len(unsettled)) / total
            if problem.profiles.count <= (largest if last else whole):
                mechanism.extend(problem, problem.profiles)
            else:
                _solved(problem, problem.grow(size, seeds))
                unsettled.append(problem)
        if last and unsettled:
            raise Undecided(f"no conflict was found, and a table of over {largest:,} profiles is too large to search")
        problems, size, whole = unsettled, size * GROWTH, whole * GROWTH


def problems_of(statement: SomeMechanism, scope: Scope, size: Size, settings: Settings) -> list[Problem]:
    if scope.real or scope.constraints or scope.restriction == "common":
        raise InputError(
            "exists needs finitely many markets in which each agent's rankings vary freely, so it takes neither "
            "real amounts, nor constraints, nor the domain of common rankings"
        )
    if (promised := scope.domain.template_count(scope, size)) > MAX_TEMPLATES:
        raise Undecided(f"this size has more than {MAX_TEMPLATES:,} templates")
    shapes = [scope.shape(template) for template in scope.domain.templates(scope, size)]
    listed = [Profiles.of_spaces(shape.template, shape.spaces) for shape in shapes]
    if len(shapes) != promised or any(shape.count() != each.count for shape, each in zip(shapes, listed)):
        raise CoverageError(f"the profiles listed at {scope.domain.size_name(size)} are not those of the scope")
    return [problem_of(statement, profiles, settings) for profiles in listed if profiles.count]


def _decide(
    statement: SomeMechanism,
    scope: Mapping[str, Any],
    settings: Settings,
    stages: Callable[[_Mechanism], Iterator[str]],
    minimal: bool = True,
) -> Result:
    """`stages(mechanism)` yields the name of each size before it settles that size."""
    began = time.perf_counter()
    mechanism = _Mechanism(list(mechanisms_of(statement.kind).values()))
    begun: list[str] = []
    result = Result("unknown", statement.text, "smt", scope)
    try:
        with time_limit(settings.deadline), solving(settings.deadline, second_opinion=settings.cross_check):
            try:
                for name in stages(mechanism):
                    begun.append(name)
            except _Conflict as conflict:
                result = _impossible(result, statement, conflict, begun[-1], minimal)
            else:
                if not mechanism.rows:
                    raise InputError(f"the scope holds no market: {scope['description']}")
                details, notes = mechanism.details, mechanism.notes
                result = replace(result, verdict="possible", markets=mechanism.rows, details=details, notes=notes)
    except Undecided as reason:
        where = f" at size {begun[-1]}" if begun and begun[-1] else ""
        result = replace(result, notes=(f"Stopped{where}: {reason}.",))
    finished = tuple(filter(None, begun if result.verdict == "possible" else begun[:-1]))
    return replace(result, finished=finished, seconds=time.perf_counter() - began)


def _impossible(result: Result, statement: SomeMechanism, conflict: _Conflict, size: str, minimal: bool) -> Result:
    witness = conflict.problem.prove(conflict.profiles)
    market = conflict.problem.profiles.market(conflict.profiles[0])
    found: dict[str, Any] = {"size": size, "minimal": minimal} if size else {}
    evidence = stamped(evidence_for(statement, market, Failure(witness)), "smt", scope=dict(result.scope), **found)
    count = len(conflict.profiles)
    note = f"The conflict is among {count} profiles, and needs each of them." if count > 1 else "One profile suffices."
    details = {"proof": witness.check(market, statement.properties)}
    return replace(result, verdict="impossible", markets=count, counterexample=evidence, notes=(note,), details=details)


def decide(statement: SomeMechanism, scope: Scope, settings: Settings | None = None) -> Result:
    """Decide the statement on a scope, smallest size first."""
    running = (settings or Settings()).started()

    def stages(mechanism: _Mechanism) -> Iterator[str]:
        for size in scope.sizes():
            yield (name := scope.domain.size_name(size))
            problems = problems_of(statement, scope, size, running)
            for share in _settle(problems, mechanism) if problems else ():
                if running.progress:
                    running.progress(name, share)

    return _decide(statement, scope.to_dict(), running, stages, not scope.skips_sizes)


def decide_on(
    statement: SomeMechanism, markets: Sequence[Market], settings: Settings | None = None, within: Scope | None = None
) -> Result:
    """Decide the statement on given profiles alone; or grow outward from them, by the rankings of `within`."""
    running = (settings or Settings()).started()
    profiles = Profiles.of_markets(markets)
    description = f"{counted(len(set(markets)), 'given profile')} of a {statement.kind} market"
    if within:
        profiles = Profiles.of_spaces(markets[0], within.shape(markets[0]).spaces)
        description = f"all profiles of one {statement.kind} market, starting from {len(set(markets))} given ones"
    given = list(dict.fromkeys(map(profiles.find, markets)))
    if any(-1 in profile for profile in given):
        raise InputError("a given profile has a ranking that the scope does not allow")

    def stages(mechanism: _Mechanism) -> Iterator[str]:
        yield ""
        problem = problem_of(statement, profiles, running)
        if within:
            _solved(problem, given)
            list(_settle([problem], mechanism, given))
        else:
            mechanism.extend(problem, given)

    return _decide(statement, {"kind": statement.kind, "description": description}, running, stages)


def scope_smt2(statement: SomeMechanism, scope: Scope, settings: Settings | None = None) -> str:
    """An SMT-LIB script with one check a template. A mechanism exists just when every answer is "sat"."""
    running = (settings or Settings()).started()
    scripts = []
    for size in scope.sizes():
        for problem in problems_of(statement, scope, size, running):
            if problem.profiles.count > problem.largest:
                name = scope.domain.size_name(size)
                raise InputError(f"the query at size {name} has over {problem.largest:,} profiles, too many to write")
            scripts.append(problem.encode(problem.profiles).smt2())
    heading = f"; A mechanism exists just if each of the {len(scripts)} checks below is sat.\n"
    return heading + "(reset)\n".join(scripts)


def problem_of(statement: SomeMechanism, profiles: Profiles, settings: Settings) -> Problem:
    return (LotteryProblem if statement.lotteries else MatchingProblem)(profiles, statement.properties, settings)


def profiles_smt2(statement: SomeMechanism, markets: Sequence[Market]) -> str:
    """The query on these profiles, such as `witness.profiles(market)`. It is unsatisfiable if they conflict."""
    profiles = Profiles.of_markets(markets)
    return problem_of(statement, profiles, Settings()).encode(map(profiles.find, markets)).smt2()
