"""The exhaustive engine's inner loop: every run of a statement on a shape, with the weight that each covers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any

from matchproof.markets.errors import MatchproofError, Undecided
from matchproof.markets.market import Market
from matchproof.markets.numbers import ZERO, Q
from matchproof.markets.rankings import Ranking
from matchproof.search.evidence import Counterexample
from matchproof.search.lazy import Diverged, Explorer, Step, forget_orders_if_many
from matchproof.search.replay import Unconfirmed, evidence_for
from matchproof.search.scope import Scope, Shape
from matchproof.search.settings import Settings
from matchproof.search.statements import Failure, Statement

_RETRIED_MARKETS = 1000
_RETRIES = 10


@dataclass
class Tally:
    """What part of a search found. `covered` and `premise_met` count markets; `runs` counts work."""

    covered: Q = ZERO
    premise_met: Q = ZERO
    runs: int = 0
    evidence: Counterexample | None = None
    untried: list[tuple[tuple[Step, ...], int]] = field(default_factory=list)

    def add(self, other: Tally) -> None:
        self.covered += other.covered
        self.premise_met += other.premise_met
        self.runs += other.runs


class ExploringTrial(Explorer):
    """A `Trial` that makes every choice in turn."""

    def __init__(self, shape: Shape | None, trail: Sequence[Step] = (), floor: int = 0) -> None:
        super().__init__(trail, floor)
        self.shape = shape

    def report(self, market: Any, agent: str) -> Ranking:
        if self.shape is None:
            raise MatchproofError("a lemma that tries false reports needs a witness type of its own")
        return self.ranking(self.shape.spaces[agent])


def first_failure(statement: Statement, market: Market, trial: Any) -> tuple[Failure | None, bool]:
    """One run: its failure, if any, and whether the market met the premise."""
    met = statement.premise is None
    for event in statement.examine(market, trial):
        if isinstance(event, Failure):
            return event, True
        met = True
    return None, met


def failures_on(statement: Statement, market: Market, scope: Scope | None) -> Iterator[Failure]:
    """The failures on one known market, over every pick and every false report that the scope allows."""
    trial = ExploringTrial(scope.shape(market) if scope else None)
    while True:
        yield from (event for event in statement.examine(market, trial) if isinstance(event, Failure))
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
    covered: Counter[tuple[int, bool]] = Counter()
    tally = Tally()
    try:
        while True:
            market = shape.market(trial.ranking)
            trial.market_is_built()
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
    except (Diverged, Unconfirmed) as error:
        if statement.runs_user_code:
            return Tally(evidence=_show_nondeterminism(statement, shape))
        if isinstance(error, Unconfirmed):
            raise
        raise Undecided(f"“{statement.text}” asked different questions on two runs with the same answers") from None
    tally.covered = sum((Q(weight, splits) for (splits, _), weight in covered.items()), ZERO)
    tally.premise_met = sum((Q(weight, splits) for (splits, met), weight in covered.items() if met), ZERO)
    return tally


def _show_nondeterminism(statement: Statement, shape: Shape) -> Counterexample:
    """Two runs went differently. That is a fault only if outcomes differ, so look for a market where they do."""
    from matchproof.search.satisfies import Fault

    choices = [list(islice(space.rankings(), _RETRIED_MARKETS)) for space in shape.spaces.values()]
    for rankings in islice(product(*choices), _RETRIED_MARKETS):
        market = shape.template.with_reports(dict(zip(shape.spaces, rankings))) if rankings else shape.template
        for _ in range(_RETRIES):
            try:
                failure, _ = first_failure(statement, market, ExploringTrial(shape))
                if failure and isinstance(failure.witness, Fault):
                    return evidence_for(statement, market, failure)
            except (Diverged, Unconfirmed):
                continue
    raise Undecided(
        "the function did not behave alike on two runs with the same answers, so the runs cannot be added up. "
        "It must not draw random numbers, keep state, or use undocumented parts of a ranking. "
        "If it loops over a set, sort it first"
    )
