"""`tu-equilibrium` as a relation: an equilibrium whose prices cannot fall and whose matching comes first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from matchproof.smt.money.market import SymbolicMoney, SymbolicTrade
from matchproof.smt.money.properties import in_equilibrium
from matchproof.smt.terms import Term, boolean, both, either, implies, no, real

Likes = Mapping[tuple[str, str], Term]


def _least_prices(market: SymbolicMoney, trade: SymbolicTrade, likes: Likes) -> Iterator[Term]:
    """A price is zero, or is held up by a trader who likes that house and has one that is nearer to a zero price."""
    depth = {house: real("depth") for house in market.houses}
    for house, price in trade.prices.items():
        held_up = (both(likes[i, house], trade.gets[i, j], depth[j] < depth[house]) for i, j in market.pairs)
        yield both(price >= 0, either(price == 0, *held_up))


def _first_matching(market: SymbolicMoney, trade: SymbolicTrade, likes: Likes) -> Iterator[Term]:
    """No trader likes an earlier house that later traders could vacate for her by moving to houses that they like."""
    for place, trader in enumerate(market.agents):
        vacated = {house: boolean("vacated") for house in market.houses}
        for later in market.agents[place + 1 :]:
            can_move = either(*(both(vacated[house], likes[later, house]) for house in market.houses))
            yield from (implies(both(can_move, trade.gets[later, house]), vacated[house]) for house in market.houses)
        for rank, own in enumerate(market.houses):
            none_earlier = (no(both(vacated[house], likes[trader, house])) for house in market.houses[:rank])
            yield implies(trade.gets[trader, own], both(vacated[own], *none_earlier))


def _tu_equilibrium(market: SymbolicMoney, trade: SymbolicTrade) -> Term:
    likes = {(i, j): market.values[i][j] - trade.prices[j] >= trade.enjoyed[i] - trade.paid[i] for i, j in market.pairs}
    rules = [*_least_prices(market, trade, likes), *_first_matching(market, trade, likes)]
    return both(in_equilibrium(market, trade), *rules)


MECHANISMS = {"tu-equilibrium": _tu_equilibrium}
