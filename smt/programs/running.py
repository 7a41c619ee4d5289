"""Runs of a transition system on real markets. They test the translation against Python, and they feed the guessing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, product
from typing import Any

from matchproof.markets.rankings import Item
from matchproof.smt.every_size.evaluating import cached, evaluator
from matchproof.smt.every_size.logic import AGENT, Term
from matchproof.smt.programs.outcome import END
from matchproof.smt.programs.system import Known, Let, Loop, Required, Step

World = dict[str, Any]
Choose = Callable[[Sequence[Any]], Any]
Watch = Callable[[Loop, World], None]
MOST_ROUNDS = 2_000


class Failed(Exception):
    """A requirement is false in a run. The argument is its claim."""


class Misread(Exception):
    """Something that the solver would be told is false in a run."""


class Runner:
    def __init__(self, steps: Sequence[Step]) -> None:
        self.steps = steps
        self._symbols: dict[int, tuple[str, list[Term], list[str]]] = {}
        self._compiled: dict[tuple[int, ...], tuple[Any, ...]] = {}

    def _value(self, term: Term | list[Term], world: World, parameters: Sequence[Term] = ()) -> Callable[..., Any]:
        key = (*map(id, term), 0) if isinstance(term, list) else (id(term),)
        if (key := (*key, *map(id, parameters))) not in self._compiled:
            self._compiled[key] = evaluator(term, parameters), term, parameters
        return self._compiled[key][0](world)

    def _parts(self, symbol: Term) -> tuple[str, list[Term], list[str]]:
        """Its name, its parameters, and the sorts of those and of its value."""
        if id(symbol) not in self._symbols:
            parameters = symbol.children()
            sorts = [each.sort().name() for each in (*parameters, symbol)]
            self._symbols[id(symbol)] = symbol.decl().name(), parameters, sorts
        return self._symbols[id(symbol)]

    def outcome(
        self, world: World, choose: Choose, watch: Watch | None = None, *, doubting: bool = False
    ) -> dict[str, Item]:
        """`choose` settles what the system leaves open. When `doubting`, all that is known is evaluated too."""
        world, self._choose, self._watch, self._doubting, self._rounds = dict(world), choose, watch, doubting, 0
        self._run(self.steps, world)
        return {agent: world["gets@0"](agent) for agent in world[str(AGENT)] if agent is not None}

    def _run(self, steps: Sequence[Step], world: World) -> None:
        for step in steps:
            match step:
                case Let():
                    name, parameters, _ = self._parts(step.symbol)
                    world[name] = cached(self._let(step, parameters, world))
                case Required() if not self._value(step.fact, world)():
                    raise Failed(step.claim)
                case Known() if self._doubting and not self._value(step.fact, world)():
                    raise Misread(str(step.fact))
                case Loop():
                    self._loop(step, world)

    def _let(self, step: Let, parameters: list[Term], world: World) -> Callable[..., Any]:
        if step.k is None:
            return self._value(step.member, world, parameters)
        own = parameters if step.how == "position" else [*parameters, step.k]
        member, key = self._value(step.member, world, own), self._value(list(step.key), world, own)
        names, choose = world[self._parts(step.k)[2][-1]], self._choose

        def members(*given: Item) -> list[Item]:
            return [name for name in names if member(*given, name)]

        def ties(*given: Item) -> Iterator[list[Item]]:
            def of(name: Item) -> tuple[int, ...]:
                return key(*given, name)

            return (list(tied) for _, tied in groupby(sorted(members(*given), key=of), of))

        @cached
        def places(*given: Item) -> dict[Item, int]:
            found: dict[Item, int] = {}
            for tied in ties(*given):
                while tied:
                    tied.remove(name := choose(tied))
                    found[name] = len(found)
            return found

        return {
            "some": lambda *given: next(iter(members(*given)), None),
            "least": lambda *given: choose(next(ties(*given), [None])),
            "count": lambda *given: len(members(*given)),
            "above": lambda *given: 1 + max((key(*given, name)[0] for name in members(*given)), default=0),
            "position": lambda *given: places(*given[:-1]).get(given[-1], -1),
        }[step.how]

    def _loop(self, loop: Loop, world: World) -> None:
        is_reached, values = self._value(loop.reached, world)(), [each.start for each in loop.state]
        while True:
            tables = {}
            for each, value in zip(loop.state, values):
                name, parameters, sorts = self._parts(each.symbol)
                tables[name] = table = cached(self._value(value, world, parameters))
                for place in product(*map(world.__getitem__, sorts[:-1])):
                    table(*place)  # now, so that no chain of functions grows from round to round
            world |= tables
            if is_reached and self._watch:
                self._watch(loop, world)
            self._run([*loop.head, *loop.body], world)
            if loop.name == END or not self._value(loop.again, world)():
                return
            values, self._rounds = [each.then for each in loop.state], self._rounds + 1
            if self._rounds > MOST_ROUNDS:
                raise Failed(f"{loop.name}: the loop ends")
