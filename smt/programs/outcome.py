"""What a function returns, as the outcome of a market."""

from __future__ import annotations

import z3

from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    NOBODY,
    NOTHING,
    OBJECT,
    OBJECTS,
    WHOLE,
    constant,
    implies,
    no,
    when,
)
from matchproof.smt.every_size.markets import AnyMarket
from matchproof.smt.programs.ghosts import is_timed
from matchproof.smt.programs.memory import Memory
from matchproof.smt.programs.seats import Seating, compare_seats
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.system import Carried, Loop
from matchproof.smt.programs.values import (
    DICTS,
    ZERO,
    Collection,
    Value,
    load_of,
    name_in,
    probe,
)

GETS, LOAD = z3.Function("gets@0", AGENT, OBJECT), z3.Function("load@0", OBJECT, WHOLE)
WHEN = z3.Function("when@0", AGENT, WHOLE)
"""The outcome, how many get each object, and a ghost: when each agent got hers."""
END = "the end"


def finish(memory: Memory, market: AnyMarket, result: Value) -> None:
    """Require that the outcome is feasible, and name it."""
    if not isinstance(result, Collection) or result.kind not in (*DICTS, "outcome"):
        raise Outside("the function must return a dict from agents to objects")
    i, a, item = probe(AGENT), probe(OBJECT), result.item
    if item is None:
        gets = constant(NOTHING)
    elif result.sort.eq(AGENT):
        gets = lambda k: when(result.has(k), name_in(OBJECT, item(k)), NOTHING)  # noqa: E731
        memory.require(no(result.has(NOBODY)), "None is no key of the outcome")
    else:
        raise Outside("the function must return a dict from agents to objects")
    load = load_of(result, OBJECT)
    if market.seats:
        compare_seats(memory, Seating(gets, load), (binding.value for binding in memory.bindings.values()))
        memory.require(implies(OBJECTS.has(a), load(a) <= market.capacity(a)), "no object is overfull", a)
    else:
        j = probe(AGENT, 1)
        apart = implies(AGENTS.has(i), AGENTS.has(j), OBJECTS.has(gets(i)), gets(i) == gets(j), i == j)
        memory.require(apart, "no object goes to two agents", i, j)
    values = [result, *(binding.value for binding in reversed(memory.bindings.values()))]
    history = next((each.history for each in values if is_timed(each)), None)
    state = [
        (GETS(i), gets(i)),
        (LOAD(a), when(OBJECTS.has(a), load(a), ZERO)),
        (WHEN(i), history.when(i) if history else ZERO),
    ]
    memory.steps.append(Loop(END, state=[Carried(symbol, start, symbol) for symbol, start in state], counted=True))
