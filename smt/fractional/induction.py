"""Proving a property of Equal-BTA for all real endowments, by induction on the number of positive holdings.

After a step, Equal-BTA goes on as it would start from what is left. So it is enough that the step uses up a holding,
and that adding it to any shares with the property on the smaller market gives shares with the property. The step is
the mechanism's own code, run on linear terms once for each pattern of zero holdings. Its minima stay symbolic, which
covers ties between quotas.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import compress, product
from typing import Any

import z3

from matchproof.markets.fractional import FractionalMarket
from matchproof.markets.numbers import Q
from matchproof.markets.rankings import Order
from matchproof.mechanisms.balanced_trading.endowments import Step, equally, trade
from matchproof.mechanisms.balanced_trading.exchange import Exchange
from matchproof.properties.registry import Property
from matchproof.smt.axioms import literal
from matchproof.smt.fractional.market import SymbolicFractional
from matchproof.smt.shares import SymbolicShares, new_shares
from matchproof.smt.solver import Solver
from matchproof.smt.terms import Term, all_of, any_of, both, either, no, real, total

Pair = tuple[str, str]


@dataclass(frozen=True)
class FirstStep:
    """The first step on `market` hands out `gains`, and leaves the endowments of `rest`.

    `cases` say what those are: one for each pattern of zero holdings.
    """

    market: SymbolicFractional
    rest: SymbolicFractional
    gains: dict[Pair, Any]
    cases: list[Term]


def _least(amounts: Iterable[Any]) -> Any:
    return reduce(lambda a, b: z3.If(a <= b, a, b), amounts)


def first_step(template: FractionalMarket) -> FirstStep:
    """For the template's rankings and any real endowments."""
    market, rest = (SymbolicFractional(template, template.preferences, real=True) for _ in range(2))
    pairs = list(product(template.agents, template.objects))
    gains = {pair: real("gains") for pair in pairs}
    losses = {(a, item): market.endowments[a][item] - rest.endowments[a][item] for a, item in pairs}
    positive = [market.endowments[agent][item] > 0 for agent, item in pairs]
    signs = [(no(term), term) for term in positive]
    no_gain, no_loss = ({pair: amount == 0 for pair, amount in row.items()} for row in (gains, losses))
    cases = []
    for pattern in product((0, 1), repeat=len(pairs)):
        step = _opening(market, list(compress(pairs, pattern)))
        taken, given = trade(step, equally(step), {}, least=_least)
        effects = {(a, step.demands[a]): gains[a, step.demands[a]] == amount for a, amount in taken.items()}
        costs = {(a, item): losses[a, item] == amount for a, row in given.items() for item, amount in row.items()}
        applies = all_of(sign[held] for sign, held in zip(signs, pattern))
        cases.append(both(applies, *(no_gain | effects).values(), *(no_loss | costs).values()))
    return FirstStep(market, rest, gains, cases)


def _opening(market: SymbolicFractional, held: Sequence[Pair]) -> Step:
    """The first step when just these holdings are positive. Who asks for what does not depend on their sizes."""
    rows = {agent: {item: Q(1, len(held)) for a, item in held if a == agent} for agent in market.agents}
    exchange, amounts = Exchange(market.template.changed(endowments=rows)), market.endowments
    holdings = {agent: {item: amounts[agent][item] for item in row} for agent, row in exchange.holdings.items()}
    owners = {item: {agent: amounts[agent][item] for agent in row} for item, row in exchange.owners.items()}
    return Step(1, holdings, owners, exchange.demands())


@lru_cache(maxsize=32)
def _first_step_of(agents: tuple[str, ...], objects: tuple[str, ...], profile: tuple[Order, ...]) -> FirstStep:
    """Properties share it. Its variables' labels are used nowhere else in a query, so their numbers cannot clash."""
    lists = {agent: order[:-1] for agent, order in zip(agents, profile)}
    return first_step(FractionalMarket.from_dict({"objects": objects, "preferences": lists, "endowments": {}}))


def _balanced(market: SymbolicFractional, shares: SymbolicShares) -> Term:
    """The shares are feasible, and everybody gets as much as she owns."""
    return both(shares.constraints, *(shares.share[a, None] == market.owned(a)[None] for a in market.agents))


def holds_by_induction(
    prop: Property, agents: tuple[str, ...], objects: tuple[str, ...], profile: tuple[Order, ...]
) -> bool:
    """True is a proof for these rankings. False says only that the induction does not go through."""
    step = _first_step_of(agents, objects, profile)
    market, rest = step.market, step.rest
    shares, later = new_shares(market), new_shares(rest)
    amounts = [(market.endowments[agent][item], rest.endowments[agent][item]) for agent, item in step.gains]
    empty = all_of(before == 0 for before, _ in amounts)
    shrinks = both(
        *(both(after >= 0, after <= before) for before, after in amounts),
        either(empty, any_of(both(before > 0, after == 0) for before, after in amounts)),
    )
    added = both(
        *(shares.share[pair] == gain + later.share[pair] for pair, gain in step.gains.items()),
        *(total(shares.bundle(agent).values()) == 1 for agent in agents),
    )
    # With nothing owned there is no smaller market to lean on, and balanced shares are empty.
    hypothesis = both(_balanced(rest, later), either(empty, literal(prop, rest, later, True)), added)
    fails = either(no(_balanced(market, shares)), literal(prop, market, shares, False))
    solver = Solver("QF_LRA", market.possible_endowments, either(no(shrinks), both(hypothesis, fails)))
    for case in step.cases:  # one at a time is many times faster than their disjunction
        solver.push()
        solver.add(case)
        if solver.satisfiable():
            return False
        solver.pop()
    return True
