"""Properties of a mechanism, as clauses on its shares at a true profile and at one with false reports."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

from matchproof.properties.language.rows import Clause, Clauses, Linear, Shares, Sum, related


def _cutoffs(truth: Shares, lie: Shares, agent: str) -> list[tuple[Sum, Sum]]:
    """Her totals down her true ranking, without and with the lie."""
    return [(truth.of(agent, items), lie.of(agent, items)) for items in truth.upper_sets(truth.market.tastes[agent])]


def _no_gain(truth: Shares, lie: Shares, agent: str) -> list[Linear]:
    return [related(after, "<=", before) for before, after in _cutoffs(truth, lie, agent)]


def _loss(truth: Shares, lie: Shares, liars: Sequence[str]) -> Clause:
    return tuple(related(after, "<", before) for liar in liars for before, after in _cutoffs(truth, lie, liar))


def _strategy_proof(truth: Shares, lie: Shares, liars: Sequence[str]) -> Clauses:
    return ((row,) for row in _no_gain(truth, lie, liars[0]))


def _weakly_strategy_proof(truth: Shares, lie: Shares, liars: Sequence[str]) -> Clauses:
    return ((row, *_loss(truth, lie, liars)) for row in _no_gain(truth, lie, liars[0]))


def _group_strategy_proof(truth: Shares, lie: Shares, liars: Sequence[str]) -> Clauses:
    """Whoever gains may join the liars without lying, but then she must not lose either."""
    for agent in truth.market.agents:
        loss = _loss(truth, lie, list(dict.fromkeys([*liars, agent])))
        yield from ((row, *loss) for row in _no_gain(truth, lie, agent))


def _non_bossy(truth: Shares, lie: Shares, liars: Sequence[str]) -> Clauses:
    # Each agent's shares add up to 1, so they change just when one of them falls.
    changes = tuple(related(lie.of(liars[0], [item]), "<", truth.of(liars[0], [item])) for item in truth.items)
    for agent, item in product(truth.market.agents, truth.items):
        if agent != liars[0]:
            yield (related(truth.of(agent, [item]), "<=", lie.of(agent, [item])), *changes)


def _swap(part: str, truth: Shares, lie: Shares, liars: Sequence[str]) -> Clauses:
    listed, stated = (list(shares.market.reports[liars[0]]) for shares in (truth, lie))
    before, after = truth.by_type(liars[0]), lie.by_type(liars[0])
    for place in range(len(listed) - 1):
        if stated != [*listed[:place], listed[place + 1], listed[place], *listed[place + 2 :]]:
            continue
        if part == "monotonic":
            rises = related(before[listed[place + 1]], "<", after[listed[place + 1]])
            for item, (one, other) in product(before, ((before, after), (after, before))):
                yield (rises, related(one[item], "<=", other[item]))
        else:
            fixed = listed[:place] if part == "upper" else [item for item in before if item not in listed[: place + 2]]
            yield from ((related(before[item], "=", after[item]),) for item in fixed)


OF_TWO_PROFILES: dict[str, Callable[[Shares, Shares, Sequence[str]], Clauses]] = {
    "strategy-proof": _strategy_proof,
    "weakly-strategy-proof": _weakly_strategy_proof,
    "group-strategy-proof": _group_strategy_proof,
    "non-bossy": _non_bossy,
    "upper-invariant": partial(_swap, "upper"),
    "lower-invariant": partial(_swap, "lower"),
    "swap-monotonic": partial(_swap, "monotonic"),
}


def between(name: str, truth: Shares, lie: Shares) -> Clauses:
    """The clauses of a property of mechanisms, if it compares these two profiles."""
    stated = lie.market.reports
    liars = [agent for agent, ranking in truth.market.reports.items() if ranking.order() != stated[agent].order()]
    if len(liars) == 1 or (liars and name == "group-strategy-proof"):
        yield from OF_TWO_PROFILES[name](truth, lie, liars)
