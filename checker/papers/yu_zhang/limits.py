"""A repair of Alternative FDAT that fails: where a run is endless, jump to its limit and go on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from matchproof.checker.assertions import Events, Failure
from matchproof.checker.choices import Trial
from matchproof.checker.lemmas import finding, lemma
from matchproof.checker.papers.tracing import Run, traced
from matchproof.checker.witness import Witness
from matchproof.markets.display import Bars, Picture, Table, counted, in_words
from matchproof.markets.errors import Undecided
from matchproof.markets.numbers import ZERO, Q
from matchproof.markets.outcomes import Assignment, Outcome
from matchproof.markets.priority import PriorityMarket
from matchproof.markets.text import Text
from matchproof.mechanisms.balance import absorbing_sets, equations
from matchproof.mechanisms.balanced_trading.second_stage import Node, Step, endless_from, trading_steps
from matchproof.mechanisms.deferred_acceptance.fractional import fda

MAX_MOVES = 40


class Move(NamedTuple):
    """A step; or, if it `jumps`, the whole endless run that begins with that step."""

    step: Step
    after: Assignment
    jumps: bool


def moves(market: PriorityMarket) -> Iterator[Move]:
    shares = fda(market)
    while step := next(trading_steps(market, shares, "repaired"), None):
        endless = endless_from(step)
        shares = Assignment({a: endless["limit"].get(a, {}) for a in market.agents}) if endless else step.after()
        yield Move(step, shares, bool(endless))


def _flat(shares: Mapping[str, Mapping[str, Q]]) -> dict[Node, Q]:
    return {(agent, school): x for agent, row in shares.items() for school, x in row.items() if x}


def recurring_ratio(period: Sequence[Move]) -> Q | None:
    """The r, 0 < r < 1, such that these moves recur for ever, each time scaled by r; None if that does not follow.

    Let L be the point towards which the moves shrink the shares by r. Suppose that L has no negative share, none that
    any move lacks, and none that any move trades in full. Shrinking a move's shares towards L then keeps its graph
    and its binding shares, and so scales its trade. A jump stays a jump, as its limit shrinks towards L too; and a
    step that creates or ends a share stays a step.
    """
    start, end = _flat(period[0].step.before), _flat(period[-1].after)
    spent = next(node for node, amount in period[0].step.traded.items() if amount == start[node])
    ratio = end.get(spent, ZERO) / start[spent]
    if start.keys() != end.keys() or not 0 < ratio < 1:
        return None
    limit = {node: share for node, x in start.items() if (share := x + (end[node] - x) / (1 - ratio))}
    for move in period:
        before, traded = _flat(move.step.before), move.step.traded
        in_full = {node for node, amount in traded.items() if amount == before[node]}
        if not limit.keys() <= before.keys() - in_full or (
            not move.jumps and before.keys() == _flat(move.after).keys()
        ):
            return None
        if move.jumps and len(absorbing_sets(move.step.splits)) > 1:
            return None  # each set's part of a jump must be feasible by itself, which the sum does not show
    return ratio if all(share > 0 for share in limit.values()) else None


class EndlessJumping(Witness, frozen=True, tag="endless-despite-limits"):
    """The moves numbered `first` to `last` recur for ever, each time scaled by `ratio`."""

    first: int
    last: int
    ratio: Q

    def _moves(self, market: PriorityMarket) -> list[Move]:
        return list(islice(moves(market), self.last))

    def traces(self, market: PriorityMarket) -> list[Run]:
        steps = (
            Run(
                f"Move {number}{', which repeats for ever and is replaced by its limit' if move.jumps else ''}",
                equations(move.step.splits, move.step.traded, lambda node: Text("{}, {}", *node)),
            )
            for number, move in enumerate(self._moves(market), 1)
        )
        return [traced("fda", market), *steps]

    def confirms(self, market: PriorityMarket, outcome: Outcome | None) -> bool:
        if not 1 <= self.first <= self.last <= MAX_MOVES or len(made := self._moves(market)) < self.last:
            return False
        return recurring_ratio(made[self.first - 1 :]) == self.ratio

    def describe(self, market: PriorityMarket, outcome: Outcome | None) -> str:
        made = self._moves(market)
        jumps = [number for number, move in enumerate(made, 1) if move.jumps]
        how = f"Of the first {counted(self.last, 'move')}, those that jump to a limit are: {in_words(jumps)}."
        recur = f"{how} Moves {self.first} to {self.last} then recur for ever, with the same graphs, "
        return recur + Text("and with every trade {} of what it was the time before.", self.ratio)

    def picture(self, market: PriorityMarket, outcome: Outcome | None) -> Picture:
        series = [
            (f"move {number}", [max(move.step.traded.values()) * self.ratio**k for k in range(3)])
            for number, move in enumerate(self._moves(market)[self.first - 1 :], self.first)
        ]
        caption = f"The largest trade in the first step of each move. It recurs at {self.ratio} of its size, for ever"
        return Bars(["first time", "second time", "third time"], series, caption)

    def other_tables(self, market: PriorityMarket, outcome: Outcome | None) -> list[Table]:
        made = self._moves(market)
        states = [("FDA", made[0].step.before), *((f"move {k}", move.after) for k, move in enumerate(made, 1))]
        rows = [
            [name, agent, *(str(shares[agent].get(school, 0)) for school in market.schools)]
            for name, shares in states
            for agent in market.agents
        ]
        return [Table("Shares after each move", ["after", "student", *market.schools], rows)]


@lemma("yu-zhang.jumping-ends", "priority", witnesses=(EndlessJumping,))
def jumping_ends(market: PriorityMarket, trial: Trial) -> Events:
    """with the repaired graph, and a jump to the limit of each run that repeats one step, trading ends"""
    made: list[Move] = []
    for move in moves(market):
        made.append(move)
        for first in range(len(made), 0, -1):
            if ratio := recurring_ratio(made[first - 1 :]):
                yield Failure(EndlessJumping(first, len(made), ratio))
                return
        if len(made) == MAX_MOVES:
            raise Undecided(f"after {MAX_MOVES} moves, trading has neither stopped nor begun to repeat itself")


@lemma("yu-zhang.repaired-graph-ends-foil", "priority")
def repaired_graph_ends(market: PriorityMarket, trial: Trial) -> Events:
    """with the repaired graph, every run stops"""
    for number, move in enumerate(islice(moves(market), MAX_MOVES), 1):
        if move.jumps:
            yield finding(f"Step {number} repeats for ever, on an ever smaller scale.", step=number)
            return
