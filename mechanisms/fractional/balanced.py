"""Balanced trading algorithms (Yu and Zhang 2021, section 5), with the floors and ceilings of section 6.1."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from matchproof.markets.fractional import Amounts, FractionalMarket, Recorded
from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.markets.outcomes import Assignment
from matchproof.mechanisms.balance import equations, maximum_solution
from matchproof.mechanisms.fractional.exchange import Exchange, listed, opening
from matchproof.mechanisms.registry import Trace, mechanism

Node = tuple[str, str]
"""("agent", name) or ("object", name): the two may share a name."""


@dataclass(frozen=True)
class Step:
    """What a rule for Λ sees: what is left to trade, by agent and by object, and what each agent asks for."""

    number: int
    holdings: Amounts
    owners: Amounts
    demands: Mapping[str, str]


Rule = Callable[[Step], Amounts]
"""For each remaining object, the positive part of it that each owner supplies. The parts add up to 1."""


@cache
def _one_in(count: int) -> Q:
    return Q(1, count)


def equally(step: Step) -> Amounts:
    return {item: dict.fromkeys(owners, _one_in(len(owners))) for item, owners in step.owners.items()}


def proportionally(step: Step) -> Amounts:
    return {item: in_proportion(owners) for item, owners in step.owners.items()}


def in_proportion(weights: Mapping[str, Q]) -> dict[str, Q]:
    total = sum(weights.values(), ZERO)
    return {name: weight / total for name, weight in weights.items() if weight}


def steps(exchange: Exchange, rule: Rule, trace: Trace = None) -> Iterator[tuple[Step, Amounts]]:
    """Trade until nothing is left. Each step comes with its Λ, before the trade changes the holdings that it shows."""
    number = 0
    while exchange.holdings:
        number += 1
        step = Step(number, exchange.holdings, exchange.owners, exchange.demands())
        split = rule(step)
        yield step, split
        _trade(exchange, step, split, trace)


def _trade(exchange: Exchange, step: Step, split: Amounts, trace: Trace) -> None:
    graph: dict[Node, dict[Node, Q]] = {("agent", a): {("object", item): ONE} for a, item in step.demands.items()}
    for item, parts in split.items():
        graph["object", item] = {("agent", owner): part for owner, part in parts.items()}
    solution = maximum_solution(graph, _Quotas(exchange, step, split))
    given: dict[str, dict[str, Q]] = {}
    for (side, name), amount in solution.items():
        if side == "agent":
            exchange.take(name, step.demands[name], amount)
        else:
            for owner, part in split[name].items():
                given.setdefault(owner, {})[name] = share = amount * part
                exchange.give(owner, name, share)
    if trace:
        clash = not set(step.demands).isdisjoint(split)
        lines = [opening(step.number, step.demands), *equations(graph, solution, " ".join if clash else lambda n: n[1])]
        for agent, item in step.demands.items():
            if agent in given:
                lines.append(f"  {agent} gets {solution['agent', agent]} of {item} for {listed(given[agent])}.")
        for line in lines:
            trace(line)


class _Quotas(dict[Node, Q]):
    """Worked out only for the nodes that trade: the amounts can have thousands of digits."""

    def __init__(self, exchange: Exchange, step: Step, split: Amounts) -> None:
        self.exchange, self.demands, self.split = exchange, step.demands, split

    def __contains__(self, node: Any) -> bool:
        side, name = node
        return side == "object" or self.demands[name] in self.exchange.market.ceilings[name]

    def __missing__(self, node: Node) -> Q:
        side, name = node
        if side == "agent":
            return self.exchange.room(name, self.demands[name])
        held = self.exchange.owners[name]
        return min(held[owner] / part for owner, part in self.split[name].items())


def balanced_trading(market: FractionalMarket, rule: Rule, trace: Trace = None) -> Assignment:
    exchange = Exchange(market)
    splits = [split for _, split in steps(exchange, rule, trace) if market.recording]
    return Recorded(exchange.assignment(), splits) if market.recording else exchange.assignment()


@mechanism("equal-bta", "fractional", lottery=True)
def equal_bta(market: FractionalMarket, trace: Trace = None) -> Assignment:
    """Balanced trading in which the owners of an object supply equal amounts of it."""
    return balanced_trading(market, equally, trace)


@mechanism("proportional-bta", "fractional", lottery=True)
def proportional_bta(market: FractionalMarket, trace: Trace = None) -> Assignment:
    """Balanced trading in which the owners of an object supply it in proportion to what they hold."""
    return balanced_trading(market, proportionally, trace)
