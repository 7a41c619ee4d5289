"""Whether a model is the code: a real run must be a run of the machine, by the formulas that the solver was given."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any

from matchproof.smt.every_size.evaluating import World, cached, evaluator
from matchproof.smt.every_size.logic import Domain, Facts, Symbols, bound, no, prefixed, symbols
from matchproof.smt.every_size.machines import Machine, Seen, Updates

Evaluators = Mapping[str, Callable[[World], Callable[..., Any]]]


class Departure(Exception):
    """The code did what the model does not allow."""


def evaluators(facts: Facts) -> Evaluators:
    return {name: evaluator(fact) for name, fact in facts.items()}


def require(facts: Evaluators, world: World) -> None:
    for name, fact in facts.items():
        if not fact(world)():
            raise Departure(f"“{name}” is false")


class Follower:
    """It computes the model's next state by the model's updates, and compares all that the code shows of its own."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        s, later = symbols(machine.state), symbols(machine.state, "later_")
        self._assumed = evaluators(machine.assumed())
        self._start = self._updates(machine.start())
        self._invariant = evaluators(machine.invariant(s))
        self._falls = evaluators({"a measure falls": machine.falls(s, later)} if machine.measures else {})
        self._end = evaluators({"it is over": machine.finished(s), **machine.description(s)})
        self._steps = {}
        for step in machine.steps:
            move: Symbols = symbols(step.move, "move_")
            guard = {"it is not over": no(machine.finished(s)), **prefixed(step.name, step.guard(s, move))}
            self._steps[step.name] = evaluators(guard), self._updates(step.updates(s, move))

    def _updates(self, updates: Updates) -> Evaluators:
        found = {}
        for name, function in updates.items():
            domains = [Domain(symbols({"any": (sort,)}).any()) for sort in self.machine.state[name][:-1]]
            parameters, term = bound(domains, function)
            found[name] = evaluator(term, parameters)
        return found

    def follow(self, market: Any) -> int:
        """The number of steps compared. It raises `Departure` at the first difference."""
        return sum(self._follow(*case) for case in self.machine.cases(market))

    def _follow(self, world: dict[str, Any], run: Iterator[Seen]) -> int:
        number = 0
        require(self._assumed, world)
        world |= {name: cached(value(world)) for name, value in self._start.items()}
        for seen in run:
            self._compare(seen, world)
            require(self._invariant, world)
            if seen.step is None:
                require(self._end, world)
                return number
            guard, updates = self._steps[seen.step]
            world |= {f"move_{name}": value for name, value in seen.move.items()}
            require(guard, world)
            later = world | {name: cached(value(world)) for name, value in updates.items()}
            require(self._falls, world | {f"later_{name}": later[name] for name in self.machine.state})
            world, number = later, number + 1
        if self.machine.measures:
            raise Departure("the run has no outcome")
        require(self._invariant, world)
        return number

    def _compare(self, seen: Seen, world: World) -> None:
        for name, shown in seen.state.items():
            for place in product(*(world[sort.name()] for sort in self.machine.state[name][:-1])):
                if None not in place and shown(*place) != world[name](*place):
                    where = f"{name}({', '.join(map(str, place))})"
                    raise Departure(f"{where} is {shown(*place)} in the code, and {world[name](*place)} in the model")
