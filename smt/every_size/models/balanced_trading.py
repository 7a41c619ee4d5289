"""Balanced trading with any Λ and real endowments, as two agents see it at one cutoff.

The model keeps only the agents' half of the balance equations: each takes as much as she gives. Who that is and where
the cutoff lies are left open, so what is proved of them is true of all.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import z3

from matchproof.markets.fractional import Amounts, FractionalMarket
from matchproof.markets.market import Frozen
from matchproof.markets.numbers import ONE
from matchproof.mechanisms.balanced_trading import endowments
from matchproof.mechanisms.balanced_trading.exchange import Exchange
from matchproof.smt.every_size.arguments import Argument
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    OBJECT,
    OBJECTS,
    REAL,
    TRUE,
    TRUTH,
    ZERO,
    Facts,
    Function,
    Symbols,
    Term,
    both,
    constant,
    count,
    every,
    implies,
    no,
    some,
    when,
)
from matchproof.smt.every_size.machines import Machine, Measure, Seen, Step, Updates, just
from matchproof.smt.every_size.markets import ENDOWED, FRACTIONAL, world_of
from matchproof.smt.every_size.schemas import Total, total

CONDITIONS = {"stepwise-ete": "ete", "stepwise-eeet": "eeet", "bounded-advantage": "bounded"}
"""For each condition on Λ, the part of the state that says that every step so far has met it."""
_AMOUNTS = (AGENT, OBJECT, REAL)
_RANKS = FRACTIONAL.agents


class View(NamedTuple):
    """An agent, another, and a cutoff in the ranking of the first."""

    i: Term
    j: Term
    cutoff: Term

    def exists(self) -> Term:
        return both(AGENTS.has(self.i), AGENTS.has(self.j), OBJECTS.has(self.cutoff))

    def counts(self, a: Term) -> Term:
        return no(_RANKS.prefers(self.i, self.cutoff, a))

    def upper(self, amounts: Function, k: Term) -> Total:
        """What k has of the objects down to the cutoff."""
        return total(OBJECTS, lambda a: when(self.counts(a), amounts(k, a), ZERO))

    def advantage(self, amounts: Function) -> Total:
        def excess(a: Term) -> Term:
            return amounts(self.j, a) - amounts(self.i, a)

        return total(OBJECTS, lambda a: when(excess(a) > 0, excess(a), ZERO))

    def alike(self, amounts: Function) -> Term:
        return _alike(amounts, self.i, self.j)


def _alike(amounts: Function, i: Term, j: Term) -> Term:
    return every(OBJECTS, lambda a: amounts(i, a) == amounts(j, a))


def _row(amounts: Function, k: Term) -> Total:
    return total(OBJECTS, lambda a: amounts(k, a))


def _first_owner(step: endowments.Step) -> Amounts:
    """A Λ that meets none of the conditions."""
    return {item: {next(iter(owners)): ONE} for item, owners in step.owners.items()}


_RULES = {"equal-bta": endowments.equally, "proportional-bta": endowments.proportionally, "unfair": _first_owner}
_MECHANISMS = {"equal-bta": endowments.equal_bta, "proportional-bta": endowments.proportional_bta}
ANY_VIEW = View(z3.Const("one", AGENT), z3.Const("another", AGENT), z3.Const("cutoff", OBJECT))


class BalancedTrading(Machine):
    name, kind, needs = "balanced trading", "fractional", "each asks for her best"
    state = Frozen({"holds": _AMOUNTS, "got": _AMOUNTS, **dict.fromkeys(CONDITIONS.values(), (TRUTH,))})

    def __init__(self, view: View = ANY_VIEW) -> None:
        self.view = view
        move = {"asks": (AGENT, OBJECT), "takes": (AGENT, REAL), "gives": _AMOUNTS}
        self.steps = [Step("they trade", move, self._is_trade, self._trade)]
        self.measures = [Measure((AGENTS, OBJECTS), lambda s, k, a: count(s.holds(k, a) > 0))]

    def assumed(self) -> Facts:
        return {**FRACTIONAL.assumed(), "they exist": self.view.exists()}

    def start(self) -> Updates:
        return {"holds": ENDOWED, "got": constant(ZERO), **dict.fromkeys(CONDITIONS.values(), constant(TRUE))}

    def _is_trade(self, s: Symbols, move: Symbols) -> Facts:
        def asks_best(k: Term, owner: Term, a: Term) -> Term:
            return implies(s.holds(owner, a) > 0, no(_RANKS.prefers(k, a, move.asks(k))))

        def remains(a: Term) -> Term:
            return both(OBJECTS.has(a), some(AGENTS, lambda owner: s.holds(owner, a) > 0))

        pair = self.view[:2]
        return {
            "each asks for what remains": both(*(remains(move.asks(k)) for k in pair)),
            "each asks for her best": both(
                *(every(AGENTS, OBJECTS, lambda o, a, k=k: asks_best(k, o, a)) for k in pair)
            ),
            "each gives what she holds": every(
                AGENTS, OBJECTS, lambda k, a: both(move.gives(k, a) >= 0, move.gives(k, a) <= s.holds(k, a))
            ),
            "each takes as much as she gives": both(*(move.takes(k) == _row(move.gives, k).term for k in pair)),
            "a holding is used up": some(
                AGENTS, OBJECTS, lambda k, a: both(s.holds(k, a) > 0, move.gives(k, a) == s.holds(k, a))
            ),
        }

    def _trade(self, s: Symbols, move: Symbols) -> Updates:
        """She gives her part of Λ times all that is traded, so equal or greater parts mean equal or greater gifts."""

        def keeps(k: Term, a: Term) -> Term:
            return s.holds(k, a) - move.gives(k, a)

        def equally(i: Term, j: Term) -> Term:
            return implies(_alike(s.holds, i, j), _alike(move.gives, i, j))

        def bounded(i: Term, j: Term, a: Term) -> Term:
            ordered = both(move.gives(i, a) >= move.gives(j, a), keeps(i, a) >= keeps(j, a))
            return implies(s.holds(i, a) >= s.holds(j, a), ordered)

        return {
            "holds": keeps,
            "got": lambda k, a: s.got(k, a) + when(a == move.asks(k), move.takes(k), ZERO),
            "ete": lambda: both(
                s.ete(), every(AGENTS, AGENTS, lambda i, j: implies(move.asks(i) == move.asks(j), equally(i, j)))
            ),
            "eeet": lambda: both(s.eeet(), every(AGENTS, AGENTS, equally)),
            "bounded": lambda: both(s.bounded(), every(AGENTS, AGENTS, OBJECTS, bounded)),
        }

    def _guarantees(self, s: Symbols, kept: Term, advantage: Term, still_alike: Term) -> Facts:
        view, (i, j, _) = self.view, self.view
        mine, other = view.upper(s.got, i).term, view.upper(s.got, j).term
        same_list = every(OBJECTS, OBJECTS, lambda a, b: _RANKS.prefers(i, a, b) == _RANKS.prefers(j, a, b))
        return {
            "she has not lost": mine + kept >= view.upper(ENDOWED, i).term,
            "equals fare equally": implies(
                s.ete(), view.alike(ENDOWED), same_list, both(still_alike, view.alike(s.got))
            ),
            "equal owners have no envy": implies(s.eeet(), view.alike(ENDOWED), both(still_alike, mine >= other)),
            "envy is bounded": implies(s.bounded(), other - mine + advantage <= view.advantage(ENDOWED).term),
        }

    def invariant(self, s: Symbols) -> Facts:
        view = self.view
        return {
            "no holding is negative": every(AGENTS, OBJECTS, lambda k, a: s.holds(k, a) >= 0),
            **self._guarantees(s, view.upper(s.holds, view.i).term, view.advantage(s.holds).term, view.alike(s.holds)),
        }

    def finished(self, s: Symbols) -> Term:
        return every(AGENTS, OBJECTS, lambda k, a: s.holds(k, a) <= 0)

    def description(self, s: Symbols) -> Facts:
        return self._guarantees(s, ZERO, ZERO, TRUE)

    def totals(self, s: Symbols) -> list[Total]:
        """Those in the description."""
        view = self.view
        return [
            view.upper(s.got, view.i),
            view.upper(s.got, view.j),
            view.upper(ENDOWED, view.i),
            view.advantage(ENDOWED),
        ]

    def prepare(self, argument: Argument, s: Symbols, step: Step | None = None, move: Symbols | None = None) -> None:
        view, (i, j, _) = self.view, self.view
        if step is None or move is None:
            for each in (view.upper(s.got, i), view.upper(s.got, j), view.upper(s.holds, i), view.advantage(s.holds)):
                argument.balancing([(1, each)])
            return
        after, gives = step.after(s, move), {k: _row(move.gives, k) for k in (i, j)}
        for k in (i, j):
            argument.balancing([(1, view.upper(after.got, k)), (-1, view.upper(s.got, k))], move.asks(k))
            argument.adding([(1, gives[k])])
        kept = [(1, view.upper(after.holds, i)), (-1, view.upper(s.holds, i))]
        narrowed = [(1, view.advantage(s.holds)), (-1, view.advantage(after.holds))]
        for weighted in (kept, [*kept, (1, gives[i])], narrowed, [*narrowed, (1, gives[i]), (-1, gives[j])]):
            argument.adding(weighted)
        argument.balancing([(1, gives[i]), (-1, gives[j])])

    def some_moves(self, s: Symbols, argument: Argument) -> Sequence[tuple[Step, Symbols]]:
        def remains(a: Term) -> Term:
            return some(AGENTS, lambda k: s.holds(k, a) > 0)

        i, j, _ = self.view
        mine, theirs = (argument.least(OBJECTS, remains, lambda a, k=k: _RANKS.rank(k, a)) for k in (i, j))
        move = Symbols(asks=lambda k: when(k == i, mine, theirs), gives=s.holds)
        move.takes = lambda k: when(k == i, _row(s.holds, i).term, _row(s.holds, j).term)
        argument.balancing([(1, _row(s.holds, i)), (-1, _row(s.holds, j))])
        return [(self.steps[0], move)]

    def cases(self, market: FractionalMarket) -> Iterator[tuple[dict[str, Any], Iterator[Seen]]]:
        views = list(product(market.agents, market.agents, market.objects))
        for number, rule in enumerate(_RULES):
            # One view for each rule, which varies with the market.
            view = views[(number + sum(map(len, market.endowments.values())) * 7 + len(market.agents)) % len(views)]
            world = {**world_of(market), "endowed": _amounts(market.endowments)}
            yield world | {str(symbol): just(name) for symbol, name in zip(ANY_VIEW, view)}, self._run(market, rule)

    def _run(self, market: FractionalMarket, rule: str) -> Iterator[Seen]:
        exchange = Exchange(market)
        fair = dict.fromkeys(CONDITIONS.values() if rule in _MECHANISMS else (), just(True))
        for move in endowments.steps(exchange, _RULES[rule]):
            idle = {agent: market.preferences[agent].best(move.before.owners) for agent in market.agents}
            takes = {agent: move.taken.get(agent, 0) for agent in market.agents}
            made = {"asks": {**idle, **move.before.demands}.get, "takes": takes.get, "gives": _amounts(move.given)}
            yield Seen("they trade", made, {"holds": _amounts(exchange.holdings), "got": _amounts(exchange.received)})
        outcome = _MECHANISMS[rule](market) if rule in _MECHANISMS else exchange.assignment()
        yield Seen(None, {}, {"got": _amounts({agent: outcome.received(agent) for agent in market.agents}), **fair})


def _amounts(rows: Mapping[str, Mapping[str, Any]]) -> Any:
    table = {(agent, item): amount for agent, row in rows.items() for item, amount in row.items()}
    return lambda agent, item: table.get((agent, item), 0)
