"""A loop, cut at its head: the parts of the state that a round can change get new symbols."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from matchproof.smt.every_size.logic import AGENT, TRUE, Term, both, implies, no
from matchproof.smt.programs.market import AGENT_COUNT, OBJECT_COUNT
from matchproof.smt.programs.memory import Binding, Memory
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.system import Carried, Known, Loop, Required, Step
from matchproof.smt.programs.values import (
    Collection,
    Mismatch,
    Sides,
    Value,
    Variable,
    is_of,
    leaves,
    mapped,
    shape,
    widened,
)

Bindings = Mapping[Variable, Binding]
Hint = Callable[[str], None]
"""It requires what a user's invariant says of the present state. Its argument says when that is."""


@dataclass
class _Effects:
    """What rounds have been seen to do. Each trial round can only add to it."""

    start: dict[Variable, Binding]
    moving: dict[Variable, set[str]] = field(default_factory=dict)
    outdated: dict[Variable, set[int]] = field(default_factory=dict)

    def learn(self, memory: Memory, head: Bindings, again: Term) -> bool:
        """Whether the round did anything that its `head` did not allow for."""
        grew = False
        for variable, old in head.items():
            if (new := memory.bindings.get(variable)) is old:
                continue
            try:
                if new is None or not memory.is_certain(again, old.bound, new.bound):
                    raise Mismatch
                start, then = widened(self.start[variable].value, new.value), widened(new.value, old.value)
            except Mismatch:
                del self.start[variable]  # so it has no value at the head
                grew = True
                continue
            if not shape(start) == shape(then) == shape(old.value):
                self.start[variable], grew = self.start[variable]._replace(value=start), True
                continue
            moving, outdated = self.moving.setdefault(variable, set()), self.outdated.setdefault(variable, set())
            known, before = len(moving) + len(outdated), leaves(old.value)
            for path, (_, term) in leaves(then).items():
                if path not in moving and not memory.is_certain(again, old.bound, term == before[path][1]):
                    moving.add(path)
            outdated |= {depth for depth, version in enumerate(new.versions) if version is not old.versions[depth]}
            grew |= len(moving) + len(outdated) > known
        return grew


MOST_TRIALS = 12


def looped(
    memory: Memory, loop: Loop, test: Callable[[], Term], body: Callable[[], Term], hints: Sequence[Hint]
) -> Term:
    """Execute the loop, and give the condition that it ended by its `test`.

    `body` gives the condition that it comes back to the head, and notes in `loop` if it can be left early.
    """
    if memory.keys:
        raise Outside("a comprehension or a key runs a loop; write the outer one as a for loop")
    steps, names, written, place = memory.steps, memory.names, len(memory.writes), memory.place
    effects, loop.reached = _Effects(memory.bindings), memory.reached
    for _ in range(MOST_TRIALS):
        memory.names, memory.reached, memory.place = names.copy(), loop.reached, place
        del memory.writes[written:]
        memory.steps = loop.head = []
        head, symbols = _head(memory, effects)
        for step in _hinted(memory, hints, head, ""):
            loop.head.append(Known(step.fact) if isinstance(step, Required) else step)
        memory.bindings = dict(head)
        goes_on = memory.named("goes on", test())
        tested = dict(memory.bindings)
        memory.steps = loop.body = []
        memory.reached = both(loop.reached, goes_on)
        memory.heads.append(head)
        loop.again = body()
        memory.heads.pop()
        if not effects.learn(memory, head, loop.again):
            break
    else:
        raise Outside("the variables of this loop keep changing in kind")
    last = memory.bindings
    start = {variable: old._replace(value=effects.start[variable].value) for variable, old in head.items()}
    then = {variable: old._replace(value=widened(last[variable].value, old.value)) for variable, old in head.items()}
    for variable, made in symbols.items():
        first, later = leaves(start[variable].value), leaves(then[variable].value)
        loop.state += [Carried(symbol, first[path][1], later[path][1]) for path, symbol in made.items()]
    memory.reached = loop.again
    loop.body += _hinted(memory, hints, then, "after a round")
    memory.reached = loop.reached
    steps += [*_hinted(memory, hints, start, "at the start"), loop]
    steps.append(Known(no(loop.again) if loop.left_early else implies(loop.reached, no(goes_on))))
    memory.steps, memory.bindings, memory.place = steps, last if loop.left_early else tested, place
    # What earlier rounds wrote is not told by the conditions of the last.
    memory.writes[written:] = [write._replace(reached=loop.reached) for write in memory.writes[written:]]
    return both(loop.reached, no(goes_on))


def _head(memory: Memory, effects: _Effects) -> tuple[Bindings, dict[Variable, dict[str, Term]]]:
    head = {}
    symbols: dict[Variable, dict[str, Term]] = {}
    for variable, binding in effects.start.items():
        for depth in effects.outdated.get(variable, ()):
            binding = binding.outdating(depth)
        if moving := effects.moving.get(variable):
            made = symbols[variable] = {}
            for path, (keys, start) in leaves(binding.value).items():
                if path in moving:
                    made[path] = memory.symbol(variable.name + path, start.sort(), *keys)
                    if memory.reached is not TRUE:
                        memory.know(implies(no(memory.reached), made[path] == start), *keys)
            binding = binding._replace(value=_with_symbols(binding.value, made))
            with memory.only_if(binding.bound):
                _well_formed(memory, binding.value, "", moving)
        head[variable] = binding
    return head, symbols


def _with_symbols(value: Value, symbols: Mapping[str, Term]) -> Value:
    return mapped(value, lambda path, keys, term: symbols[path].decl()(*keys) if path in symbols else term)


def _well_formed(memory: Memory, value: Value, path: str, moving: set[str]) -> None:
    """Every operation keeps the size, order and load of a collection right, so they are right at the head too."""

    def moves(*names: str) -> bool:
        return any(f"{path}.{name}" in moving for name in names)

    if isinstance(value, Sides):
        _well_formed(memory, value.agents, f"{path}.agents", moving)
        _well_formed(memory, value.objects, f"{path}.objects", moving)
    if not isinstance(value, Collection) or value.sort is None:
        return
    k = memory.key(value.sort)
    if moves("has", "size"):
        memory.counted(k, value.has(k), value.size)
        if memory.keys and value.kind == "set":  # So it cannot grow for ever. It may hold None too.
            memory.know(implies(memory.reached, value.size <= (AGENT_COUNT if is_of(k, AGENT) else OBJECT_COUNT) + 1))
    if value.order and moves("has", "size", "order"):
        memory.ordered(k, value.has(k), value.order(k), value.size if value.dense else None)
    if value.item and value.load and moves("has", "item", "load"):
        with memory.for_each([name := memory.key(value.loaded)], TRUE):
            memory.counted(k, both(value.has(k), value.item(k) == name), value.load(name))
    if value.item:
        with memory.for_each([k], value.has(k)):
            _well_formed(memory, value.item(k), f"{path}.item", moving)


def _hinted(memory: Memory, hints: Sequence[Hint], bindings: Bindings, when: str) -> list[Step]:
    """The steps that require the hints of this state. What holds on each way to the head is known there."""
    before = memory.steps, memory.bindings, memory.place
    found: list[Step] = []
    memory.steps = found
    for hint in hints:
        memory.bindings = dict(bindings)
        hint(when)
    if any(isinstance(step, Loop) for step in found):
        raise Outside("an invariant runs a loop; say it with `all` and `any`")
    memory.steps, memory.bindings, memory.place = before
    return found
