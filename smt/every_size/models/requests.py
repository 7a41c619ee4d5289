"""You request my house, I get your turn, with a run of top trading cycles kept beside it.

When the agent at the front takes a free house, those behind her go on to take each other's, one by one. Together they
are one trading cycle, which leaves the other run at once; while they catch up, the front is `unwinding`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

from matchproof.markets.housing import HousingMarket
from matchproof.markets.market import Frozen
from matchproof.mechanisms.trading_cycles.houses import request_steps, yrmh_igyt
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
    WHOLE,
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
    symbols,
    when,
    whole,
)
from matchproof.smt.every_size.machines import FALLS, Measure, Seen, Step, Updates, among, just
from matchproof.smt.every_size.markets import HOUSING, AnyMarket
from matchproof.smt.every_size.models.trading_cycles import TradingCycles

_ASKING = {"house": (OBJECT,)}
_OF_CYCLES = tuple(TradingCycles(HOUSING).invariant(symbols(TradingCycles.state)))
_ENDS = ("the front has two ends", "the front lies between them")


class Requests(TradingCycles):
    """Those in `front` stand on each other, from the `bottom` to the `top`, and each but the top `asks` for a house."""

    name, needs = "yrmh-igyt", "she asks for her best"
    state = Frozen(
        {
            **TradingCycles.state,
            "unserved": (AGENT, TRUTH),
            "free": (OBJECT, TRUTH),
            "got": (AGENT, OBJECT),
            "front": (AGENT, TRUTH),
            "asks": (AGENT, OBJECT),
            "under": (AGENT, AGENT),
            "height": (AGENT, WHOLE),
            "top": (AGENT,),
            "bottom": (AGENT,),
            "unwinding": (TRUTH,),
        }
    )
    rests_on: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **dict.fromkeys(_OF_CYCLES, (*_OF_CYCLES, "it is a trading cycle")),
        "her object pointed to her next": (
            "her object pointed",
            "None",
            "those who wait",
            "it is a trading cycle, as they",
            "it is a trading cycle, as objects",
        ),
        FALLS: _ENDS,
        "each bears the tenant of what she asks for": (
            *_ENDS,
            "heights differ",
            "each stands on one who asks for her house",
            "each bears the tenant of what she asks for",
        ),
    }

    def __init__(self, market: AnyMarket) -> None:
        super().__init__(market)
        self.tenant = market.objects.own

        def asking(name: str, case: Function, updates: Any) -> Step:
            return Step(
                name, _ASKING, lambda s, move: {**self._asks(s, move.house()), name: case(s, move.house())}, updates
            )

        def is_vacant(s: Symbols, a: Term) -> Term:
            return no(s.unserved(self.tenant(a)))

        self.steps = [
            Step("her turn comes", {"agent": (AGENT,)}, self._is_next, self._enter),
            asking(
                "a tenant moves up", lambda s, a: both(no(is_vacant(s, a)), no(s.front(self.tenant(a)))), self._promote
            ),
            asking("a loop closes", lambda s, a: s.front(self.tenant(a)), self._close),
            asking("she takes a free house", lambda s, a: both(is_vacant(s, a), no(s.unwinding())), self._take),
            asking("she takes a freed house", lambda s, a: both(is_vacant(s, a), s.unwinding()), self._follow),
        ]
        self.measures = [
            Measure((AGENTS,), lambda s, i: count(s.unserved(i))),
            Measure((AGENTS,), lambda s, i: count(no(s.front(i)))),
        ]

    def start(self) -> Updates:
        return {
            **super().start(),
            **dict.fromkeys(("got", "asks"), constant(NOTHING)),
            **dict.fromkeys(("under", "top", "bottom"), constant(NOBODY)),
            **dict.fromkeys(("front", "unwinding"), constant(FALSE)),
            "unserved": AGENTS.has,
            "free": constant(TRUE),
            "height": constant(whole(0)),
        }

    def _is_first(self, s: Symbols, i: Term) -> Term:
        place = self.market.place
        return both(s.unserved(i), every(AGENTS, lambda j: implies(s.unserved(j), place(i) <= place(j))))

    def _is_best(self, s: Symbols, i: Term, a: Term) -> Term:
        return both(s.free(a), self.market.agents.is_best(i, a, s.free))

    def _is_next(self, s: Symbols, move: Symbols) -> Facts:
        return {"she is first": both(s.top() == NOBODY, self._is_first(s, move.agent()))}

    def _asks(self, s: Symbols, house: Term) -> Facts:
        return {"somebody is in front": AGENTS.has(s.top()), "she asks for her best": self._is_best(s, s.top(), house)}

    def _push(self, s: Symbols, i: Term) -> Updates:
        return {
            "front": changed(s.front, i, TRUE),
            "under": changed(s.under, i, s.top()),
            "height": changed(s.height, i, s.height(s.top()) + 1),
            "top": constant(i),
        }

    def _enter(self, s: Symbols, move: Symbols) -> Updates:
        return {**self._push(s, move.agent()), "bottom": move.agent}

    def _promote(self, s: Symbols, move: Symbols) -> Updates:
        return {**self._push(s, self.tenant(move.house())), "asks": changed(s.asks, s.top(), move.house())}

    def _serve(self, s: Symbols, house: Term, lowest: Term) -> Updates:
        """All from the `lowest` up leave with what they ask for."""
        leaves, own = self._from(s, lowest), self.market.agents.own

        def is_taken(a: Term) -> Term:
            above_lowest = both(leaves(self.tenant(a)), no(self.tenant(a) == lowest), own(self.tenant(a)) == a)
            return both(OBJECTS.has(a), either(a == house, above_lowest))

        return {
            "unserved": lambda i: both(s.unserved(i), no(leaves(i))),
            "free": lambda a: both(s.free(a), no(is_taken(a))),
            "got": lambda i: when(leaves(i), when(i == s.top(), house, s.asks(i)), s.got(i)),
            "front": lambda i: both(s.front(i), no(leaves(i))),
            "top": lambda: s.under(lowest),
        }

    def _from(self, s: Symbols, lowest: Term) -> Function:
        return lambda i: both(s.front(i), s.height(lowest) <= s.height(i))

    def _cycle(self, s: Symbols, house: Term, lowest: Term) -> Symbols:
        """The same agents, as a move of top trading cycles."""
        return Symbols(
            leaves=self._from(s, lowest),
            wants=changed(s.asks, s.top(), house),
            points=changed(self.tenant, house, lowest),
            back=changed(s.under, lowest, s.top()),
        )

    def _close(self, s: Symbols, move: Symbols) -> Updates:
        house, lowest = move.house(), self.tenant(move.house())
        return {**self._serve(s, house, lowest), **self._leave(s, self._cycle(s, house, lowest))}

    def _take(self, s: Symbols, move: Symbols) -> Updates:
        return {**self._follow(s, move), **self._leave(s, self._cycle(s, move.house(), s.bottom()))}

    def _follow(self, s: Symbols, move: Symbols) -> Updates:
        return {**self._serve(s, move.house(), s.top()), "unwinding": lambda: AGENTS.has(s.under(s.top()))}

    def invariant(self, s: Symbols) -> Facts:
        own, top, bottom = self.market.agents.own, s.top(), s.bottom()

        def lags(i: Term) -> Term:
            return both(s.unwinding(), s.front(i))

        def in_front(fact: Function) -> Term:
            return every(AGENTS.or_none, lambda i: implies(s.front(i), fact(i)))

        def stands(i: Term) -> Term:
            j = s.under(i)
            on_another = both(s.front(j), s.height(j) + 1 == s.height(i), s.asks(j) == own(i), OBJECTS.has(own(i)))
            return when(i == bottom, j == NOBODY, on_another)

        def bears(i: Term) -> Term:
            return implies(no(i == top), both(s.front(self.tenant(s.asks(i))), s.under(self.tenant(s.asks(i))) == i))

        def between(i: Term) -> Term:
            return both(s.unserved(i), AGENTS.has(top), s.height(bottom) <= s.height(i), s.height(i) <= s.height(top))

        freed = both(AGENTS.has(top), OBJECTS.has(s.asks(top)), no(s.unserved(self.tenant(s.asks(top)))))
        return {
            **super().invariant(s),
            "the same agents remain": every(AGENTS.or_none, lambda i: s.unserved(i) == either(s.waiting(i), lags(i))),
            "the same houses remain": every(OPTIONS, lambda a: s.free(a) == either(s.there(a), lags(s.holder(a)))),
            "the served have the same": every(AGENTS, lambda i: s.got(i) == when(s.unserved(i), NOTHING, s.gets(i))),
            "an unserved tenant's house is free": every(AGENTS, lambda i: implies(s.unserved(i), s.free(own(i)))),
            "the front has two ends": both(
                no(s.front(NOBODY)),
                no(s.unserved(NOBODY)),
                implies(AGENTS.has(top), both(s.front(top), s.front(bottom), self._is_first(s, bottom))),
            ),
            "the front lies between them": in_front(between),
            "heights differ": in_front(lambda i: in_front(lambda j: implies(s.height(i) == s.height(j), i == j))),
            "each stands on one who asks for her house": in_front(stands),
            "each bears the tenant of what she asks for": in_front(bears),
            "each asks for her best": in_front(
                lambda i: implies(either(no(i == top), s.unwinding()), self._is_best(s, i, s.asks(i)))
            ),
            "those who lag will get what they ask for": implies(
                s.unwinding(), both(freed, in_front(lambda i: s.gets(i) == s.asks(i)))
            ),
        }

    def prepare(self, argument: Argument, s: Symbols, step: Step | None = None, move: Symbols | None = None) -> None:
        if move and step in self.steps[2:4]:
            lowest = self.tenant(move.house()) if step is self.steps[2] else s.bottom()
            argument.show("nobody lags", no(s.unwinding()))
            for name, fact in self._are_cycles(s, self._cycle(s, move.house(), lowest)).items():
                argument.show(f"before: it is a trading cycle, as {name}", fact)

    def finished(self, s: Symbols) -> Term:
        return no(some(AGENTS, s.unserved))

    def description(self, s: Symbols) -> Facts:
        return {**super().description(s), "that is her house": every(AGENTS, lambda i: s.got(i) == s.gets(i))}

    def some_moves(self, s: Symbols, argument: Argument) -> Sequence[tuple[Step, Symbols]]:
        first = argument.least(AGENTS, s.unserved, self.market.place)
        best = argument.least(OPTIONS, s.free, lambda a: self.market.agents.rank(s.top(), a))
        return [(step, Symbols(agent=constant(first), house=constant(best))) for step in self.steps]

    def run(self, market: HousingMarket) -> Iterator[Seen]:
        in_front, unwinding = 0, False
        for step in request_steps(market):
            if not in_front:
                yield Seen("her turn comes", {"agent": just(step.agent)}, {})
            tenant = next((i for i, own in market.tenants.items() if own == step.house and i not in step.served), None)
            if step.promoted is not None:
                name = "a tenant moves up"
            elif tenant is not None:
                name = "a loop closes"
            else:
                name = "she takes a freed house" if unwinding else "she takes a free house"
                unwinding = len(step.front) > 1
            state = {
                "unserved": among(set(market.agents) - set(step.served)),
                "got": dict(step.served).get,
                "free": among(step.houses),
                "front": among(step.front),
                "top": just(step.agent),
            }
            yield Seen(name, {"house": just(step.house)}, state)
            in_front = len(step.front) - len(step.leaving)
        yield Seen(None, {}, {"got": yrmh_igyt(market).get})
