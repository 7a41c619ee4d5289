"""The claims that are proved for any number of traders.

Properties with money are plain Python, so their formulas are written here, and compared with that code.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import z3

from matchproof.checker.money.cores import TransferBlock, ValueBlock
from matchproof.markets.money import MoneyMarket, Trade
from matchproof.mechanisms.prices.auction import quint_auction
from matchproof.mechanisms.prices.transferable import Game, join, meet
from matchproof.properties.registry import find_property
from matchproof.smt.every_size.arguments import Argument
from matchproof.smt.every_size.conformance import Evaluators, evaluators, require
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    REAL,
    TRUTH,
    WHOLE,
    ZERO,
    Facts,
    Function,
    Symbols,
    Term,
    both,
    every,
    implies,
    no,
    prefixed,
    some,
    symbols,
    when,
)
from matchproof.smt.every_size.models.auction import VALUE, AnyAuction, TransferableAuction, world_of
from matchproof.smt.every_size.schemas import Total, permutes, total
from matchproof.smt.every_size.skolemize import Comparison, Derivation
from matchproof.theorems.every_size import EverySize

_TRADE = {"house": (AGENT, AGENT), "price": (AGENT, REAL)}
_X, _Y = symbols(_TRADE), symbols(_TRADE, "other_")
_BLOCK = symbols({"member": (AGENT, TRUTH), "takes": (AGENT, AGENT), "paid": (AGENT, REAL), "units": (AGENT, WHOLE)})
_UTILITY = z3.Function("utility", AGENT, AGENT, REAL, REAL)
_TRANSFERABLE = "money markets of every size; values are any real numbers; utility is transferable"
_ANY_UTILITY = "money markets of every size; any utility that rises with money"


def _transferable(i: Term, j: Term, money: Term) -> Term:
    return VALUE(i, j) + money


def _payoff(utility: Function, x: Symbols, i: Term) -> Term:
    return utility(i, x.house(i), x.price(i) - x.price(x.house(i)))


def _equilibrium(utility: Function, x: Symbols) -> Facts:
    def is_best(i: Term, j: Term) -> Term:
        return utility(i, j, x.price(i) - x.price(j)) <= _payoff(utility, x, i)

    return {
        "it is a matching": permutes(AGENTS, AGENTS.has, x.house),
        "each buys her best": every(AGENTS, AGENTS, is_best),
    }


def _over_members(amount: Function) -> Total:
    return total(AGENTS, lambda i: when(_BLOCK.member(i), amount(i), ZERO))


def _own_houses() -> Facts:
    return {
        "they use their own houses": both(some(AGENTS, _BLOCK.member), permutes(AGENTS, _BLOCK.member, _BLOCK.takes))
    }


def _blocking(utility: Function, x: Symbols, paid: Function, spare: int) -> Facts:
    def gains(i: Term) -> Term:
        return implies(_BLOCK.member(i), utility(i, _BLOCK.takes(i), paid(i)) > _payoff(utility, x, i))

    return {**_own_houses(), "all gain": every(AGENTS, gains), "they can pay": _over_members(paid).term <= -spare}


def _worth_and_payoffs() -> tuple[Total, Total]:
    return _over_members(lambda i: VALUE(i, _BLOCK.takes(i))), _over_members(lambda i: _payoff(_transferable, _X, i))


def _worth_more() -> Facts:
    worth, payoffs = _worth_and_payoffs()
    return {**_own_houses(), "they are worth more": worth.term > payoffs.term}


def _whole(amount: Function) -> Function:
    return lambda i: z3.ToReal(amount(i))


def _net_prices(argument: Argument, price: Function) -> list[tuple[int, Total]]:
    """What the members pay for each other's houses, less what they sell their own for, which comes to 0."""
    sold, bought = argument.reordering(AGENTS, _BLOCK.member, _BLOCK.takes, price)
    return [(1, bought), (-1, sold)]


def _in_the_core() -> list[Derivation]:
    def rises(i: Term) -> Term:
        j, at_prices = _BLOCK.takes(i), _X.price(i) - _X.price(_BLOCK.takes(i))
        return implies(_BLOCK.paid(i) <= at_prices, _UTILITY(i, j, _BLOCK.paid(i)) <= _UTILITY(i, j, at_prices))

    given = {
        **_equilibrium(_UTILITY, _X),
        **_blocking(_UTILITY, _X, _BLOCK.paid, 0),
        "utility rises with money": every(AGENTS, rises),
    }
    argument = Argument("an equilibrium is in the core", given)
    argument.adding(
        [(1, _over_members(_BLOCK.paid)), *_net_prices(argument, _X.price)], argument.any(AGENTS, _BLOCK.member)
    )
    return [Derivation(argument.refute(), (), [_ANY_PROPERTIES])]


def _in_the_tu_core() -> list[Derivation]:
    argument = Argument("an equilibrium is in the TU core", {**_equilibrium(_transferable, _X), **_worth_more()})
    worth, payoffs = _worth_and_payoffs()
    argument.adding([(1, payoffs), (-1, worth), *_net_prices(argument, _X.price)])
    return [Derivation(argument.refute(), (), [_TU_PROPERTIES])]


def _combined(lower: bool) -> Symbols:
    def price(j: Term) -> Term:
        return when(_X.price(j) < _Y.price(j) if lower else _X.price(j) > _Y.price(j), _X.price(j), _Y.price(j))

    return Symbols(house=_X.house, price=price)


def _lattice() -> list[Derivation]:
    """What one trader loses by the other matching at these prices and by this one at the other adds up to 0."""
    given = {**_equilibrium(_transferable, _X), **prefixed("the other", _equilibrium(_transferable, _Y))}
    argument = Argument("the lattice of prices", given)

    def suits(i: Term, x: Symbols, y: Symbols, price: Function) -> Term:
        return VALUE(i, x.house(i)) - price(x.house(i)) >= VALUE(i, y.house(i)) - price(y.house(i))

    def is_content(i: Term) -> Term:
        return suits(i, _X, _Y, _Y.price)

    argument.show(
        "each suits its prices", every(AGENTS, lambda i: both(suits(i, _X, _Y, _X.price), suits(i, _Y, _X, _Y.price)))
    )
    part = argument.aside("adding up", "it is a", "the other: it is a", "each suits")
    (_, here), (_, there) = (
        part.reordering(AGENTS, AGENTS.has, x.house, lambda j: _Y.price(j) - _X.price(j)) for x in (_X, _Y)
    )
    part.adding([(1, here), (-1, there)], part.any(AGENTS, lambda i: no(is_content(i))))
    part.conclude("the other prices support this matching", every(AGENTS, is_content))
    for name, lower in (("meet", True), ("join", False)):
        argument.aside(name, "").show(
            "it is an equilibrium", both(*_equilibrium(_transferable, _combined(lower)).values())
        )
    return [Derivation(argument.obligations, (), [_TU_PROPERTIES])]


def _near_core() -> list[Derivation]:
    """Each member must be paid at least what the prices would give her, and those amounts add up to 0."""
    machine = TransferableAuction()
    end = symbols(machine.state, "end_")
    x, paid = Symbols(house=end.house, price=_whole(end.price)), _whole(_BLOCK.units)
    argument = Argument(
        "the auction ends near the core", {**machine.description(end), **_blocking(_transferable, x, paid, 1)}
    )
    argument.show(
        "each needs what the prices give",
        every(
            AGENTS, lambda i: implies(_BLOCK.member(i), _BLOCK.units(i) >= end.price(i) - end.price(_BLOCK.takes(i)))
        ),
    )
    argument.adding([(1, _over_members(paid)), *_net_prices(argument, x.price)])
    return [Derivation(argument.refute(), [machine], [_TU_PROPERTIES])]


@cache
def _formulas(transferable: bool) -> dict[str, Evaluators]:
    utility = _transferable if transferable else _UTILITY
    equilibrium = _equilibrium(utility, _X)
    return {
        "equilibrium": evaluators(equilibrium),
        "no equilibrium": evaluators({"it is no equilibrium": no(both(*equilibrium.values()))}),
        "discrete-core": evaluators(_blocking(utility, _X, _BLOCK.paid, 0)),
        "near-discrete-core": evaluators(_blocking(utility, _X, _whole(_BLOCK.units), 1)),
        "tu-core": evaluators(_worth_more()),
        "meet": evaluators({"it is the meet": every(AGENTS, lambda j: _combined(True).price(j) == _BLOCK.paid(j))}),
        "join": evaluators({"it is the join": every(AGENTS, lambda j: _combined(False).price(j) == _BLOCK.paid(j))}),
    }


def _trades(market: MoneyMarket) -> Iterator[Trade]:
    yield (auction := quint_auction(market))
    yield Trade({i: i for i in market.agents}, auction.prices)
    if market.transferable:
        yield Trade(Game(market).maximal_matching(), Game(market).prices())


def _compare(market: MoneyMarket, transferable: bool) -> None:
    """The formula of equilibrium must agree with the code, and each block that the code finds must meet its formula."""
    formulas = _formulas(transferable)
    for trade in _trades(market):
        world = {**world_of(market), "utility": market.utility, "house": trade.matching.get, "price": trade.prices.get}
        is_equilibrium = find_property("competitive-equilibrium", "money").holds(market, trade)
        require(formulas["equilibrium" if is_equilibrium else "no equilibrium"], world)
        for name in ("discrete-core", *(("near-discrete-core", "tu-core") if transferable else ())):
            for block in find_property(name, "money").violations(market, trade):
                if isinstance(block, TransferBlock | ValueBlock):
                    paid = block.transfers.get if isinstance(block, TransferBlock) else None
                    moves = {"member": block.moves.__contains__, "takes": block.moves.get, "paid": paid, "units": paid}
                    require(formulas[name], world | moves)
        other = dict(zip(market.houses, reversed(list(trade.prices.values()))))
        for combine in (meet, join):
            require(
                formulas[combine.__name__], world | {"other_price": other.get, "paid": combine(trade.prices, other).get}
            )


_TU_PROPERTIES = Comparison("equilibrium and the cores", "money", lambda market: _compare(market, True))
_ANY_PROPERTIES = Comparison("equilibrium and the core", "nonlinear money", lambda market: _compare(market, False))
_BEST = "each buys her best"

PROOFS = {
    "sublattice-corollary": [
        EverySize(
            "the meet and the join of equilibrium prices are equilibrium prices",
            "money",
            _TRANSFERABLE,
            _lattice,
            "it is a matching",
        )
    ],
    "equilibrium-in-core": [
        EverySize("each equilibrium is in the TU core", "money", _TRANSFERABLE, _in_the_tu_core, _BEST),
        EverySize(
            "no coalition blocks an equilibrium with transfers, whole or not",
            "money",
            _ANY_UTILITY,
            _in_the_core,
            "rises with money",
        ),
    ],
    "lemma-1-held-offers": [
        EverySize(
            "with held offers and any tie-breaking, a house that has had an offer always has one",
            "money",
            _ANY_UTILITY,
            lambda: [Derivation([], [AnyAuction()])],
            AnyAuction.needs,
        )
    ],
    "lemma-2-held-offers": [
        EverySize(
            "with held offers and any tie-breaking, the auction stops with exactly one offer for each house",
            "money",
            _TRANSFERABLE,
            lambda: [Derivation([], [TransferableAuction()])],
            TransferableAuction.needs,
            leaves="utility that is not linear in money",
        )
    ],
    "theorem-4-1-repaired": [
        EverySize(
            "with held offers and any tie-breaking, the auction stops, and no coalition gains with a unit to spare",
            "money",
            _TRANSFERABLE,
            _near_core,
            "within one unit of her best",
        )
    ],
}
