"""Equilibrium and the cores. A failure is a coalition and its trade; a success is potentials that rule all out."""

from __future__ import annotations

from functools import partial
from typing import Any

import z3

from matchproof.markets.numbers import Q
from matchproof.smt.money.market import SymbolicMoney, SymbolicTrade
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.symbolic import SymbolicMatching
from matchproof.smt.terms import Term, all_of, any_of, both, either, implies, no, rational, real, same, total


def _integer(label: str) -> Any:
    return z3.ToReal(z3.Int(str(real(label))))


def in_equilibrium(market: SymbolicMoney, trade: SymbolicTrade) -> Term:
    """It has no variables of its own, so it may be negated."""
    return all_of(trade.enjoyed[i] - trade.paid[i] >= market.values[i][j] - trade.prices[j] for i, j in market.pairs)


def whole_transfers(trade: SymbolicTrade) -> Term:
    return all_of(transfer == _integer("transfer") for transfer in trade.transfers.values())


def _coalition(market: SymbolicMoney) -> tuple[dict[Any, Term], Term]:
    """Some traders share out their own houses. An outsider takes None."""
    moves = SymbolicMatching(market.agents, market.houses)
    own_houses = all_of(same(moves.taken[trader], no(moves.gets[trader, None])) for trader in market.agents)
    return moves.gets, both(moves.constraints, own_houses, any_of(moves.taken.values()))


def _worth_more(market: SymbolicMoney, trade: SymbolicTrade) -> Term:
    takes, valid = _coalition(market)
    gains = {trader: real("gain") for trader in market.agents}
    return both(
        valid,
        *(implies(takes[trader, None], gain == 0) for trader, gain in gains.items()),
        *(implies(takes[i, j], gains[i] == market.values[i][j] - trade.payoffs[i]) for i, j in market.pairs),
        total(gains.values()) > 0,
    )


def _in_tu_core(market: SymbolicMoney, trade: SymbolicTrade) -> Term:
    levels = {house: real("level") for house in market.houses}
    return all_of(market.values[i][j] - trade.payoffs[i] <= levels[j] - levels[i] for i, j in market.pairs)


def _outside_discrete_core(market: SymbolicMoney, trade: SymbolicTrade, *, spare: int) -> Term:
    takes, valid = _coalition(market)
    offers = {trader: _integer("offer") for trader in market.agents}
    blocked = both(
        valid,
        *(implies(takes[trader, None], offer == 0) for trader, offer in offers.items()),
        *(implies(takes[i, j], market.values[i][j] + offers[i] > trade.payoffs[i]) for i, j in market.pairs),
        total(offers.values()) <= -spare,
    )
    floor = _integer("floor")
    return either(blocked, *(both(floor < transfer, transfer < floor + 1) for transfer in trade.transfers.values()))


def _in_discrete_core(market: SymbolicMoney, trade: SymbolicTrade, *, spare: int) -> Term:
    """Around any cycle, the transfers that would tempt its members add up to at least 1 - spare."""
    levels = {house: real("level") for house in market.houses}
    margin = rational(Q(1 - spare, len(market.agents) or 1))
    rules = [whole_transfers(trade)]
    for i, j in market.pairs:
        too_little = _integer("too_little")
        rules.append(market.values[i][j] + too_little <= trade.payoffs[i])
        rules.append(too_little + 1 >= margin + levels[i] - levels[j])
    return all_of(rules)


PROPERTIES = {
    "competitive-equilibrium": PropertyEncoding(in_equilibrium, lambda *given: no(in_equilibrium(*given))),
    "tu-core": PropertyEncoding(_in_tu_core, _worth_more),
    **{
        name: PropertyEncoding(partial(_in_discrete_core, spare=spare), partial(_outside_discrete_core, spare=spare))
        for name, spare in (("discrete-core", 0), ("near-discrete-core", 1))
    },
}
