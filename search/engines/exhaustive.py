"""The exhaustive engine's inner loop: every run of a statement on a shape, with the weight that each covers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice, product

from matchproof.checker.assertions import Events, Failure
from matchproof.checker.files import Counterexample
from matchproof.checker.properties import Run
from matchproof.checker.replay import Unconfirmed, evidence_for
from matchproof.checker.witness import Witness
from matchproof.markets.display import data_in_words
from matchproof.markets.domains import Domain, Domains
from matchproof.markets.errors import MatchproofError, OutOfTime, Undecided
from matchproof.markets.market import Market
from matchproof.markets.numbers import ZERO, Q
from matchproof.markets.outcomes import Outcome
from matchproof.markets.rankings import Ranking
from matchproof.properties.finders.misreports import Foresight, Misreport
from matchproof.properties.registry import ScopedTrial, find_property
from matchproof.search.engines import cases
from matchproof.search.engines.lazy import Diverged, Explorer, forget_orders_if_many
from matchproof.search.engines.splits import watched
from matchproof.search.runtime.settings import Settings
from matchproof.search.runtime.tally import Step, Tally
from matchproof.search.scopes.scope import Scope, Shape
from matchproof.search.statements.satisfies import Satisfies
from matchproof.search.statements.statement import Statement
from matchproof.usercode.functions import Unfaithful, is_unknown
from matchproof.usercode.sets.orders import SHARED, SharedOrders
from matchproof.usercode.signals import received
from matchproof.usercode.watchdog import TimeUp

_RETRIED_MARKETS = 1000
_RETRIES = 10
_RETRIED_RUNS = 50_000
RUNS_BEFORE_A_TABLE = 30
_RUNS_PER_WATCH = 61
_ORDERS_BEFORE_A_FORK = 150
_ORDERS_ON_A_KNOWN_MARKET = 6


class ExploringTrial(Explorer):
    """A `Trial` that makes every choice in turn. `market` is that of the run, in a search."""

    market: Market | None = None

    def __init__(self, shape: Shape | None, trail: Sequence[Step] = (), floor: int = 0) -> None:
        super().__init__(trail, floor)
        self.shape = shape

    @property
    def domains(self) -> Domains:
        return self.shape.domains if self.shape else Domains()

    def report(self, market: Market, agent: str) -> Ranking:
        if self.shape is None:
            raise MatchproofError("a lemma that tries false reports needs a witness type of its own")
        return self.ranking(self.shape.spaces[agent])

    def violation(self, name: str, market: Market, outcome: Outcome) -> Witness | None:
        return find_property(name, market.kind).witness(market, outcome)

    def allows(self, agent: str, report: Ranking) -> bool:
        return self.shape is None or report in self.shape.spaces[agent]


class _ForeseeingTrial(ExploringTrial, Foresight):
    """It tries no lie where a table of the mechanism's cases shows that none counts. The rest is searched as before."""

    shape: Shape

    def __init__(self, run: Run, shape: Shape, trail: Sequence[Step], floor: int, budget: int, settings: Settings):
        super().__init__(shape, trail, floor)
        self._run, self._settings = run, settings
        # Many failures come early, so a shape's first task waits a little, and then builds only a small table.
        self._wait, self._most = (0, cases.MAX_CASES) if trail else (RUNS_BEFORE_A_TABLE, budget)
        self._table: cases.Table | None = None

    def rules_out(
        self, lie: Misreport, groups: Sequence[Sequence[str]], market: Market, outcome: Outcome, run: Run
    ) -> bool:
        if market is not self.market or run != self._run:
            return False
        if not self._wait:
            self._table = cases.table_of(run, self.shape, self._most, self._settings)
        self._wait -= 1
        return not self.is_retracing and self._table is not None and self._table.clears(lie, groups, market, outcome)


class _WrittenTrial(ExploringTrial):
    """Its false reports are written out too."""

    def ranking(self, space: Domain) -> Ranking:
        return self.pick(_first_rankings(space))


@lru_cache(maxsize=16)
def _first_rankings(space: Domain) -> list[Ranking]:
    return list(islice(space.rankings(), _RETRIED_MARKETS))


def _events(statement: Statement, market: Market, trial: ScopedTrial) -> Events:
    return (
        _under_chosen_orders(statement, market, trial) if statement.runs_user_code else statement.examine(market, trial)
    )


def _under_chosen_orders(statement: Statement, market: Market, trial: ScopedTrial) -> Events:
    """The trial also chooses the orders of the sets that a user's functions walk."""
    orders = SharedOrders(trial.pick, _ORDERS_BEFORE_A_FORK if is_unknown(market) else _ORDERS_ON_A_KNOWN_MARKET)
    events = statement.examine(market, trial)
    while True:
        outer = SHARED.set(orders)  # `sharing` would slow each run
        try:
            event = next(events, None)
        finally:
            SHARED.reset(outer)
        if event is None:
            return
        if isinstance(event, Failure):
            noted = {"set_order": orders.matters or orders.places[0]} if orders.places else {}
            event = replace(event, extra={**event.extra, **noted}, conditions=orders.again)
        yield event


def first_failure(statement: Statement, market: Market, trial: ScopedTrial) -> tuple[Failure | None, bool]:
    """One run: its failure, if any, and whether the market met the premise."""
    met = statement.premise is None
    for event in _events(statement, market, trial):
        if isinstance(event, Failure):
            return event, True
        met = True
    return None, met


def failures_on(statement: Statement, market: Market, scope: Scope | None) -> Iterator[Failure]:
    """The failures on one known market, over every pick and every false report that the scope allows."""
    trial = ExploringTrial(scope.shape(market) if scope else None)
    while True:
        yield from (event for event in _events(statement, market, trial) if isinstance(event, Failure))
        trial.finish()
        if not trial.advance():
            return


def walk(
    statement: Statement, shape: Shape, trail: Sequence[Step], floor: int, budget: int, settings: Settings
) -> Tally:
    """Explore from `trail` until a failure, the end, or `budget` runs."""
    if not shape.count():
        return Tally()
    forget_orders_if_many()
    trial = ExploringTrial(shape, trail, floor)
    if isinstance(statement, Satisfies) and statement.prop.of_mechanism and not shape.common:
        trial = _ForeseeingTrial(statement.run_another, shape, trail, floor, budget, settings)
    covered: Counter[tuple[int, bool]] = Counter()
    tally = Tally()
    try:
        while True:
            trial.market = market = shape.market(trial.ranking)
            trial.market_is_built()
            if statement.runs_user_code and not tally.runs % _RUNS_PER_WATCH:
                with watched(trial, tally.splits):
                    failure, met = first_failure(statement, market, trial)
            else:
                failure, met = first_failure(statement, market, trial)
            tally.runs += 1
            if failure:
                return Tally(evidence=evidence_for(statement, market, failure))
            trial.finish()
            weight, splits = trial.weight()
            covered[splits, met] += weight
            if settings.deadline:
                settings.check_clock()
            if tally.runs >= budget:
                tally.untried = list(trial.untried())
                break
            if not trial.advance():
                break
    except (TimeUp, OutOfTime):
        received()
        stop = OutOfTime()
        stop.covered, stop.splits = _markets(covered.items()), tally.splits
        raise stop from None
    except (Diverged, Unconfirmed, Unfaithful) as error:
        received()
        if statement.runs_user_code:
            return Tally(evidence=_refute_as_written(statement, shape, market.written_out(), error, settings))
        if isinstance(error, Unconfirmed):
            raise
        raise Undecided(f"“{statement.text}” asked different questions on two runs with the same answers") from None
    tally.covered = _markets(covered.items())
    tally.premise_met = _markets(entry for entry in covered.items() if entry[0][1])
    return tally


def _markets(weights: Iterable[tuple[tuple[int, bool], int]]) -> Q:
    return sum((Q(weight, splits) for (splits, _), weight in weights), ZERO)


def _refute_as_written(
    statement: Statement, shape: Shape, suspect: Market, error: BaseException, settings: Settings
) -> Counterexample:
    """Runs of a user's code do not fit together, so they prove nothing. Written-out markets may still refute it."""
    profiles = product(*map(_first_rankings, shape.independent()))
    markets = [suspect, *map(partial(_market_of, shape), islice(profiles, _RETRIED_MARKETS))]
    runs = 0
    for market in markets * _RETRIES:
        trial = _WrittenTrial(shape)
        while (runs := runs + 1) < _RETRIED_RUNS:
            settings.check_clock()
            with suppress(Unconfirmed):
                if failure := first_failure(statement, market, trial)[0]:
                    return evidence_for(statement, market, failure)
            if not trial.advance():
                break
    where = (
        f" One market on which it differed: {data_in_words(error.market.to_dict())}."
        if isinstance(error, Unfaithful)
        else ""
    )
    raise Undecided(
        f"the function did not behave alike on two runs with the same answers, so the runs cannot be added up.{where} "
        "It must not keep state, read a clock, or use undocumented parts of a ranking"
    )


def _market_of(shape: Shape, rankings: Iterable[Ranking]) -> Market:
    remaining = iter(rankings)
    return shape.market(lambda space: next(remaining))
