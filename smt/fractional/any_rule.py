"""Every balanced trading algorithm at once, whatever its Λ.

While the same objects remain, everybody asks for the same one, so those steps add up to one balanced trade: a phase.
Each phase but for empty ones uses up an object, so a run has as many phases as there are objects. Λ drops out when a
trade is written in the amounts given up, and what is left is linear.

The relation admits the outcome of every run, and more, since it does not ask for maximum solutions. So it can prove
that a property holds, but a model of it is no counterexample.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any

from matchproof.smt.fractional.market import SymbolicFractional
from matchproof.smt.shares import SymbolicShares, only_if
from matchproof.smt.symbolic import best_of
from matchproof.smt.terms import Term, all_of, any_of, both, implies, real, same, total

Rows = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Phase:
    """What each agent holds before and after, and whether she asks for each object."""

    before: Rows
    after: Rows
    asks: Mapping[str, Mapping[Any, Term]]

    def hold_alike(self, agent: str, other: str) -> Term:
        return all_of(amount == self.before[other][item] for item, amount in self.before[agent].items())

    def keep_alike(self, agent: str, other: str) -> Term:
        return all_of(amount == self.after[other][item] for item, amount in self.after[agent].items())


def _stepwise_ete(phase: Phase) -> Iterator[Term]:
    for a, b in combinations(phase.before, 2):
        ask_alike = all_of(same(asks, phase.asks[b][item]) for item, asks in phase.asks[a].items())
        yield implies(both(phase.hold_alike(a, b), ask_alike), phase.keep_alike(a, b))


def _stepwise_eeet(phase: Phase) -> Iterator[Term]:
    for a, b in combinations(phase.before, 2):
        yield implies(phase.hold_alike(a, b), phase.keep_alike(a, b))


def _bounded_advantage(phase: Phase) -> Iterator[Term]:
    for a, b in permutations(phase.before, 2):
        for item, amount in phase.before[a].items():
            lead, later = amount - phase.before[b][item], phase.after[a][item] - phase.after[b][item]
            yield implies(lead >= 0, both(later >= 0, later <= lead))


CONDITIONS: Mapping[str, Callable[[Phase], Iterator[Term]]] = {
    "stepwise-ete": _stepwise_ete,
    "stepwise-eeet": _stepwise_eeet,
    "bounded-advantage": _bounded_advantage,
}
"""What each condition on the steps implies for a whole phase."""


def any_balanced_trading(market: SymbolicFractional, shares: SymbolicShares, condition: str | None = None) -> Term:
    """The shares come from some run whose steps all meet `condition`. The market has no floors or ceilings."""
    agents, objects = market.agents, market.objects
    rules = []
    received: dict[tuple[str, str], list[Any]] = {(agent, item): [] for agent in agents for item in objects}
    before: Rows = market.endowments
    for _ in objects:
        after = {agent: {item: real("holds") for item in objects} for agent in agents}
        remains = {item: any_of(before[agent][item] > 0 for agent in agents) for item in objects}
        asks = {agent: best_of(market.preferences[agent], remains) for agent in agents}
        given = {(a, item): before[a][item] - after[a][item] for a, item in received}
        taken = {(a, item): total(only_if(asks[a][item], total(given[a, o] for o in objects))) for a, item in received}
        for agent, item in received:
            rules += [after[agent][item] >= 0, given[agent, item] >= 0]
            received[agent, item].append(taken[agent, item])
        rules += [total(taken[a, item] for a in agents) == total(given[a, item] for a in agents) for item in objects]
        if condition:
            rules += CONDITIONS[condition](Phase(before, after, asks))
        before = after
    rules += [before[agent][item] == 0 for agent, item in received]
    return both(*rules, *(shares.share[pair] == total(parts) for pair, parts in received.items()))
