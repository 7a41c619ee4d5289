"""Equilibrium and the cores. A failure is a coalition and its trade; a success is potentials that rule all out."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from matchproof.markets.numbers import Q
from matchproof.smt.money.market import SymbolicMoney, SymbolicTrade
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.symbolic import SymbolicMatching
from matchproof.smt.terms import Term, all_of, any_of, both, either, implies, no, rational, real, same, total


def in_equilibrium(market: SymbolicMoney, trade: SymbolicTrade) -> Term:
    """It has no variables of its own, so it may be negated."""
    return all_of(trade.enjoyed[i] - trade.paid[i] >= market.values[i][j] - trade.prices[j] for i, j in market.pairs)


def _coalition(market: SymbolicMoney, gains: Mapping[Any, Any]) -> tuple[Term, Any]:
    """That some traders share out their own houses, and the sum of what they gain. An outsider takes None."""
    moves = SymbolicMatching(market.agents, market.houses)
    gained = {trader: real("gain") for trader in market.agents}
    rules = [moves.constraints, any_of(moves.taken.values())]
    rules += [same(moves.taken[trader], no(moves.gets[trader, None])) for trader in market.agents]
    rules += [implies(takes, gained[i] == gains.get((i, j), 0)) for (i, j), takes in moves.gets.items()]
    return all_of(rules), total(gained.values())


def _worth_more(market: SymbolicMoney, trade: SymbolicTrade) -> Term:
    trades, gain = _coalition(market, {(i, j): market.values[i][j] - trade.payoffs[i] for i, j in market.pairs})
    return both(trades, gain > 0)


def _in_tu_core(market: SymbolicMoney, trade: SymbolicTrade) -> Term:
    levels = {house: real("level") for house in market.houses}
    return all_of(market.values[i][j] - trade.payoffs[i] <= levels[j] - levels[i] for i, j in market.pairs)


def _in_whole_units(market: SymbolicMoney, trade: SymbolicTrade) -> tuple[dict[Any, Any], Term, Term]:
    """For each trader and house, the least whole transfer that tempts her; whether the outcome's transfers are all
    whole; and the term that defines both."""
    floors = {(i, j): trade.floor((i, j), trade.payoffs[i] - market.values[i][j]) for i, j in market.pairs}
    rounded = {i: trade.floor(i, transfer) for i, transfer in trade.transfers.items()}
    whole = all_of(floor == trade.transfers[i] for i, (floor, _) in rounded.items())
    defined = all_of(term for _, term in (*floors.values(), *rounded.values()))
    return {pair: floor + 1 for pair, (floor, _) in floors.items()}, whole, defined


def _outside_discrete_core(market: SymbolicMoney, trade: SymbolicTrade, *, spare: int) -> Term:
    needs, whole, defined = _in_whole_units(market, trade)
    blocked, gain = _coalition(market, {pair: -need for pair, need in needs.items()})
    return both(defined, either(no(whole), both(blocked, gain >= spare)))


def _in_discrete_core(market: SymbolicMoney, trade: SymbolicTrade, *, spare: int) -> Term:
    """Around any cycle, the needs add up to at least 1 - spare."""
    needs, whole, defined = _in_whole_units(market, trade)
    levels = {house: real("level") for house in market.houses}
    margin = rational(Q(1 - spare, len(market.agents) or 1))
    return both(defined, whole, *(needs[i, j] >= margin + levels[i] - levels[j] for i, j in market.pairs))


PROPERTIES = {
    "competitive-equilibrium": PropertyEncoding(in_equilibrium, lambda *given: no(in_equilibrium(*given))),
    "tu-core": PropertyEncoding(_in_tu_core, _worth_more),
    **{
        name: PropertyEncoding(partial(_in_discrete_core, spare=spare), partial(_outside_discrete_core, spare=spare))
        for name, spare in (("discrete-core", 0), ("near-discrete-core", 1))
    },
}
