"""The finite rounds of modified top trading cycles. Agents may be infinitely many, so no schema is used.

Each object has the name of its owner. A `rival` matching and a coalition are left open, so they may be any.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice, takewhile
from typing import Any

from matchproof.markets.horizon.market import HorizonMarket
from matchproof.markets.market import Frozen
from matchproof.mechanisms.trading_cycles.modified import ORDERS, Round, rounds, run_rounds
from matchproof.mechanisms.trading_cycles.stage import Chain
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    FALSE,
    NOBODY,
    TRUTH,
    WHOLE,
    Facts,
    Symbols,
    Term,
    both,
    constant,
    either,
    every,
    implies,
    no,
    symbols,
    when,
)
from matchproof.smt.every_size.machines import Machine, Seen, Step, Updates

WINDOW, ROUNDS = 7, 5
"""A real run is compared with the model on so many agents, for so many rounds."""
_GIVEN = symbols({"rank": (AGENT, AGENT, WHOLE), "rival": (AGENT, AGENT), "member": (AGENT, TRUTH)})


def _prefers(i: Term, a: Term, b: Term) -> Term:
    return _GIVEN.rank(i, a) < _GIVEN.rank(i, b)


class Chains(Machine):
    """Cycles, chains and rays are all sets of agents who take their favourites from each other or from the retired."""

    name, kind, needs = "modified-ttc", "horizon", "each takes her best"
    state = Frozen({"gets": (AGENT, AGENT), "holder": (AGENT, AGENT)})

    def __init__(self) -> None:
        self.steps = [
            Step("a chain leaves", {"wants": (AGENT, AGENT), "taker": (AGENT, AGENT)}, self._is_chain, self._leave)
        ]

    def assumed(self) -> Facts:
        def strict(i: Term, a: Term, b: Term) -> Term:
            return implies(_GIVEN.rank(i, a) == _GIVEN.rank(i, b), either(a == b, _prefers(i, i, a)))

        return {"rankings are strict down to her own object": every(AGENTS, AGENTS, AGENTS, strict)}

    def start(self) -> Updates:
        return dict.fromkeys(self.state, constant(NOBODY))

    def _is_chain(self, s: Symbols, move: Symbols) -> Facts:
        def is_taken(a: Term) -> Term:
            has_gone = either(AGENTS.has(s.gets(a)), AGENTS.has(move.wants(a)))
            return implies(
                AGENTS.has(move.taker(a)), both(move.wants(move.taker(a)) == a, s.holder(a) == NOBODY, has_gone)
            )

        def takes(i: Term) -> Term:
            return implies(AGENTS.has(move.wants(i)), both(s.gets(i) == NOBODY, move.taker(move.wants(i)) == i))

        def is_best(i: Term, a: Term) -> Term:
            return implies(AGENTS.has(move.wants(i)), s.holder(a) == NOBODY, no(_prefers(i, a, move.wants(i))))

        return {
            "those who wait take different objects": every(AGENTS, takes),
            "each was free, and its owner has gone": every(AGENTS, is_taken),
            "each takes her best": every(AGENTS, AGENTS, is_best),
        }

    def _leave(self, s: Symbols, move: Symbols) -> Updates:
        return {
            "gets": lambda i: when(move.wants(i) == NOBODY, s.gets(i), move.wants(i)),
            "holder": lambda a: when(move.taker(a) == NOBODY, s.holder(a), move.taker(a)),
        }

    def invariant(self, s: Symbols) -> Facts:
        rival, member = _GIVEN.rival, _GIVEN.member

        def retired(fact: Callable[[Term], Term]) -> Term:
            return every(AGENTS, lambda i: implies(AGENTS.has(s.gets(i)), fact(i)))

        def held(a: Term) -> Term:
            return implies(AGENTS.has(s.holder(a)), both(s.gets(s.holder(a)) == a, AGENTS.has(s.gets(a))))

        is_matching = every(
            AGENTS, AGENTS, lambda i, j: both(AGENTS.has(rival(i)), implies(rival(i) == rival(j), i == j))
        )
        own_objects = every(AGENTS, lambda i: implies(member(i), both(AGENTS.has(rival(i)), member(rival(i)))))
        return {
            "no two have one object": retired(lambda i: s.holder(s.gets(i)) == i),
            "the owner of a held object has retired": every(AGENTS, held),
            "a matching that harms none of the retired leaves them as they are": implies(
                is_matching,
                retired(lambda i: no(_prefers(i, s.gets(i), rival(i)))),
                retired(lambda i: rival(i) == s.gets(i)),
            ),
            "no coalition that blocks has a retired member": implies(
                own_objects,
                retired(lambda i: implies(member(i), _prefers(i, rival(i), s.gets(i)))),
                retired(lambda i: no(member(i))),
            ),
        }

    def finished(self, s: Symbols) -> Term:
        return FALSE

    def cases(self, market: HorizonMarket) -> Iterator[tuple[dict[str, Any], Iterator[Seen]]]:
        def rank(i: int | None, a: int | None) -> int:
            listed = list(market.choices[i]) if i else []
            return listed.index(a - i) if i and a and a - i in listed else len(listed)

        for order in ORDERS:
            final = run_rounds(market, order, repeats=1).matching
            world = {"rank": rank, "rival": lambda i, x=final: i and i + x.offsets[i], "member": bool}
            finite = takewhile(lambda step: isinstance(step.event, Chain), rounds(market, order, repeats=1))
            yield {str(AGENT): (*range(1, WINDOW + 1), None), **world}, map(_seen, islice(finite, ROUNDS))


def _seen(step: Round) -> Seen:
    chain = step.event
    assert isinstance(chain, Chain)
    wants = dict(zip(chain.agents, chain.objects))
    for agent, item in list(wants.items())[chain.turn :] if chain.kind == "ray" else ():
        wants |= {agent + shift: item + shift for shift in range(0, 20 * WINDOW, chain.shift)}
    since = {agent: item for earlier in step.since for agent, item in zip(earlier.agents, earlier.objects)}

    def gets(agent: int) -> int | None:
        return since.get(agent) if (offset := step.base[agent]) is None else agent + offset

    return Seen(
        "a chain leaves", {"wants": wants.get, "taker": {item: i for i, item in wants.items()}.get}, {"gets": gets}
    )
