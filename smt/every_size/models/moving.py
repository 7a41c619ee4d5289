"""The waiting list and NH4. Their models leave open whose turn it is, since individual rationality does not need it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from matchproof.markets.housing import HousingMarket
from matchproof.markets.market import Frozen
from matchproof.mechanisms.dictatorship import mit_nh4, nh4_steps
from matchproof.mechanisms.waiting_list import moving_steps, waiting_list
from matchproof.smt.every_size.arguments import Argument
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    FALSE,
    NOBODY,
    NOTHING,
    OBJECT,
    OBJECTS,
    OPTIONS,
    TRUE,
    TRUTH,
    Facts,
    Function,
    Symbols,
    Term,
    both,
    changed,
    constant,
    count,
    either,
    every,
    implies,
    no,
    some,
    when,
)
from matchproof.smt.every_size.machines import Measure, Seen, Step, Updates, among, just
from matchproof.smt.every_size.markets import AnyMarket
from matchproof.smt.every_size.outcomes import Allocating

_HOLDING = {"gets": (AGENT, OBJECT), "holder": (OBJECT, AGENT)}
_TAKING = {"agent": (AGENT,), "house": (OBJECT,)}


def _free(s: Symbols) -> Function:
    return lambda a: s.holder(a) == NOBODY


def _moved(s: Symbols, i: Term, house: Term) -> Updates:
    def holder(a: Term) -> Term:
        return when(both(OBJECTS.has(a), a == house), i, when(a == s.gets(i), NOBODY, s.holder(a)))

    return {"gets": changed(s.gets, i, house), "holder": holder}


def _is_content(market: AnyMarket, s: Symbols, i: Term) -> Term:
    return no(market.agents.prefers(i, market.agents.own(i), s.gets(i)))


class WaitingList(Allocating):
    name, needs = "waiting-list", "she gains"
    state = Frozen({**_HOLDING, "listed": (AGENT, TRUTH)})

    def __init__(self, market: AnyMarket) -> None:
        super().__init__(market)
        self.steps = [Step("she moves", _TAKING, self._may_move, self._move)]
        self.measures = [Measure((AGENTS,), lambda s, i: count(s.listed(i)))]

    def start(self) -> Updates:
        return {**self.market.status_quo._asdict(), "listed": constant(TRUE)}

    def _move(self, s: Symbols, move: Symbols) -> Updates:
        return {**_moved(s, move.agent(), move.house()), "listed": changed(s.listed, move.agent(), FALSE)}

    def _tempts(self, s: Symbols, i: Term, a: Term) -> Term:
        return both(s.listed(i), _free(s)(a), self.market.agents.prefers(i, a, s.gets(i)))

    def _may_move(self, s: Symbols, move: Symbols) -> Facts:
        i, a = move.agent(), move.house()
        return {"it is free": both(AGENTS.has(i), OBJECTS.has(a), _free(s)(a)), "she gains": self._tempts(s, i, a)}

    def invariant(self, s: Symbols) -> Facts:
        return {
            "it is a matching": self.match(s).is_matching(),
            "nobody has lost": every(AGENTS, lambda i: _is_content(self.market, s, i)),
        }

    def finished(self, s: Symbols) -> Term:
        return no(some(AGENTS, OBJECTS, lambda i, a: self._tempts(s, i, a)))

    def description(self, s: Symbols) -> Facts:
        return self.invariant(s)

    def some_moves(self, s: Symbols, argument: Argument) -> Sequence[tuple[Step, Symbols]]:
        i = argument.any(AGENTS, lambda i: some(OBJECTS, lambda a: self._tempts(s, i, a)))
        house = argument.any(OBJECTS, lambda a: self._tempts(s, i, a))
        return [(self.steps[0], Symbols(agent=constant(i), house=constant(house)))]

    def run(self, market: HousingMarket) -> Iterator[Seen]:
        for move in moving_steps(market):
            yield Seen("she moves", {"agent": just(move.agent), "house": just(move.house)}, {"gets": move.matching.get})
        yield Seen(None, {}, {"gets": waiting_list(market).get})


class Nh4(Allocating):
    """An agent is `done` once she has chosen, until her choice is erased. A tenant who has `settled` stays for good."""

    name, needs = "mit-nh4", "she takes her best"
    state = Frozen({**_HOLDING, "done": (AGENT, TRUTH), "settled": (AGENT, TRUTH)})

    def __init__(self, market: AnyMarket) -> None:
        super().__init__(market)
        self.steps = [
            Step("she chooses", _TAKING, self._may_choose, self._choose),
            Step("she stays", {"agent": (AGENT,), "erased": (AGENT, TRUTH)}, self._may_stay, self._stay),
        ]
        self.measures = [
            Measure((AGENTS,), lambda s, i: count(no(s.settled(i)))),
            Measure((AGENTS,), lambda s, i: count(no(s.done(i)))),
        ]

    def start(self) -> Updates:
        return {
            "gets": constant(NOTHING),
            "holder": constant(NOBODY),
            "done": constant(FALSE),
            "settled": constant(FALSE),
        }

    def _may_choose(self, s: Symbols, move: Symbols) -> Facts:
        i, a, agents = move.agent(), move.house(), self.market.agents
        return {
            "it is her turn": both(AGENTS.has(i), no(s.done(i)), _free(s)(a)),
            "she takes her best": agents.is_best(i, a, _free(s)),
            "there is no conflict": either(_free(s)(agents.own(i)), no(agents.prefers(i, agents.own(i), a))),
        }

    def _choose(self, s: Symbols, move: Symbols) -> Updates:
        return {**_moved(s, move.agent(), move.house()), "done": changed(s.done, move.agent(), TRUE)}

    def _may_stay(self, s: Symbols, move: Symbols) -> Facts:
        i, own = move.agent(), self.market.agents.own(move.agent())
        return {
            "it is her turn": both(AGENTS.has(i), no(s.done(i)), no(_free(s)(own))),
            "whoever has her house starts over": move.erased(s.holder(own)),
            "the settled stay": every(AGENTS, lambda j: implies(move.erased(j), no(s.settled(j)))),
        }

    def _stay(self, s: Symbols, move: Symbols) -> Updates:
        i, own = move.agent(), self.market.agents.own(move.agent())
        return {
            "gets": changed(lambda j: when(move.erased(j), NOTHING, s.gets(j)), i, own),
            "holder": changed(lambda a: when(move.erased(s.holder(a)), NOBODY, s.holder(a)), own, i),
            "done": changed(lambda j: both(s.done(j), no(move.erased(j))), i, TRUE),
            "settled": changed(s.settled, i, TRUE),
        }

    def invariant(self, s: Symbols) -> Facts:
        own = self.market.agents.own
        return {
            "it is a matching": self.match(s).is_matching(),
            "nobody who is done has lost": every(
                AGENTS, lambda i: when(s.done(i), _is_content(self.market, s, i), s.gets(i) == NOTHING)
            ),
            "the settled are at home": every(
                AGENTS, lambda i: implies(s.settled(i), both(s.done(i), s.gets(i) == own(i)))
            ),
        }

    def finished(self, s: Symbols) -> Term:
        return every(AGENTS, s.done)

    def description(self, s: Symbols) -> Facts:
        return {
            "it is a matching": self.match(s).is_matching(),
            "nobody has lost": every(AGENTS, lambda i: _is_content(self.market, s, i)),
        }

    def some_moves(self, s: Symbols, argument: Argument) -> Sequence[tuple[Step, Symbols]]:
        i, agents = argument.any(AGENTS, lambda i: no(s.done(i))), self.market.agents
        best = argument.least(OPTIONS, _free(s), lambda a: agents.rank(i, a))
        move = Symbols(agent=constant(i), house=constant(best), erased=lambda j: j == s.holder(agents.own(i)))
        return [(step, move) for step in self.steps]

    def run(self, market: HousingMarket) -> Iterator[Seen]:
        place = market.order.index
        for turn in nh4_steps(market):
            state = {"gets": turn.matching.get, "settled": among(turn.settled)}
            if turn.restart is None:
                yield Seen("she chooses", {"agent": just(turn.agent), "house": just(turn.house)}, state)
            else:
                erased = set(market.order[place(turn.restart) : place(turn.agent)]) - set(turn.settled)
                yield Seen("she stays", {"agent": just(turn.agent), "erased": among(erased)}, state)
        yield Seen(None, {}, {"gets": mit_nh4(market).get})
