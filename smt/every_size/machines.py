"""An algorithm as a machine: a state, steps that change it, and an invariant. From these come its obligations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from matchproof.smt.every_size.arguments import Argument, Obligation
from matchproof.smt.every_size.logic import (
    FALSE,
    Domain,
    Facts,
    Function,
    Signature,
    Symbols,
    Term,
    both,
    either,
    every,
    no,
    prefixed,
    some,
    symbols,
)

Values = Mapping[str, Any]
"""A Python function for each symbol."""
Updates = Mapping[str, Function]
POSSIBLE, FALLS = "a step is possible", "a measure falls"


class Step(NamedTuple):
    """Any `move` that meets the `guard` may be made. `updates` gives the parts of the state that it changes."""

    name: str
    move: Signature
    guard: Callable[[Symbols, Symbols], Facts]
    updates: Callable[[Symbols, Symbols], Updates]

    def after(self, state: Symbols, move: Symbols) -> Symbols:
        return Symbols(**{**vars(state), **self.updates(state, move)})


class Measure(NamedTuple):
    """A whole number for each tuple of the domains. It falls if one of them falls, to 0 or more, and none rises."""

    domains: tuple[Domain, ...]
    amount: Callable[..., Term]

    def never_rises(self, before: Symbols, after: Symbols) -> Term:
        return every(*self.domains, lambda *k: self.amount(after, *k) <= self.amount(before, *k))

    def somewhere_falls(self, before: Symbols, after: Symbols) -> Term:
        def falls(*k: Term) -> Term:
            return both(self.amount(after, *k) < self.amount(before, *k), self.amount(after, *k) >= 0)

        return some(*self.domains, falls)


class Seen(NamedTuple):
    """A step of the Python reference as a `move` of the model, with the parts of the `state` that it shows before.

    With no `step`, the run is over, and the state is its outcome.
    """

    step: str | None
    move: Values
    state: Values


class Machine:
    """A model may allow more runs than the reference makes, and may keep more in its state.

    `needs` ends the name of a clause without which the proof must fail. A machine with no `measures` is not claimed to
    end, so only its invariant may be used.
    """

    name: str
    kind: str
    state: Signature
    steps: Sequence[Step]
    measures: Sequence[Measure] = ()
    """Each step makes one of them fall, and lets none before that one rise."""
    needs: str
    rests_on: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """For a goal that other clauses of the invariant would only distract from, those that it may use."""

    def assumed(self) -> Facts:
        raise NotImplementedError

    def start(self) -> Updates:
        raise NotImplementedError

    def invariant(self, s: Symbols) -> Facts:
        raise NotImplementedError

    def finished(self, s: Symbols) -> Term:
        raise NotImplementedError

    def description(self, s: Symbols) -> Facts:
        """All that other proofs may use of the final state."""
        return {}

    def some_moves(self, s: Symbols, argument: Argument) -> Sequence[tuple[Step, Symbols]]:
        """Moves of which one can be made until the end."""
        raise NotImplementedError

    def prepare(self, argument: Argument, s: Symbols, step: Step | None = None, move: Symbols | None = None) -> None:
        """Add lemmas and instances of schemas that a step needs, or with no step, the start or the end."""

    def cases(self, market: Any) -> Iterator[tuple[dict[str, Any], Iterator[Seen]]]:
        """Runs of the Python reference on a real market, each with what the symbols of the market mean there.

        The last state comes from the mechanism that users call.
        """
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Machine) and (type(self), self.name) == (type(other), other.name)

    def __hash__(self) -> int:
        return hash(self.name)

    def obligations(self) -> list[Obligation]:
        s, first = symbols(self.state), Symbols(**self.start())
        assumed = self.assumed()
        invariant = self.invariant(s)

        def known(goal: str) -> Facts:
            return {**assumed, **{f"before: {name}": invariant[name] for name in self.rests_on.get(goal, invariant)}}

        start = Argument(f"{self.name}, at the start", assumed)
        self.prepare(start, first)
        start.show("the invariant holds", both(*self.invariant(first).values()))
        found = start.obligations
        for step in self.steps:
            found += self._of_step(step, s, {**known(""), "unfinished": no(self.finished(s))})
        if self.measures:
            going = Argument(f"{self.name}, until the end", {**known(POSSIBLE), "unfinished": no(self.finished(s))})
            moves = self.some_moves(s, going)
            *others, last = (step.guard(s, move) for step, move in moves)
            going = going.aside("if no other is", "")
            going.suppose(both(*(no(both(*guard.values())) for guard in others)))
            for name, fact in last.items():
                going.aside(POSSIBLE, "").show(name, fact)
            end = Argument(f"{self.name}, at the end", {**known(""), "finished": self.finished(s)})
            self.prepare(end, s)
            for name, fact in self.description(s).items():
                end.show(name, fact)
            found += [*going.obligations, *end.obligations]
        return found

    def _of_step(self, step: Step, s: Symbols, known: Facts) -> list[Obligation]:
        move = symbols(step.move, "move_")
        argument = Argument(f"{self.name}, when {step.name}", {**known, **prefixed("move", step.guard(s, move))})
        self.prepare(argument, s, step, move)
        after = step.after(s, move)
        goals = self.invariant(after)
        if self.measures:
            goals[FALLS] = self.falls(s, after)
        for name, goal in goals.items():
            clauses = (f"before: {clause}" for clause in self.rests_on.get(name, [""]))
            argument.aside(
                "afterwards", *clauses, *(fact for fact in argument.names if not fact.startswith("before"))
            ).show(name, goal)
        return argument.obligations

    def falls(self, before: Symbols, after: Symbols) -> Term:
        falls = FALSE
        for measure in reversed(self.measures):
            falls = both(measure.never_rises(before, after), either(measure.somewhere_falls(before, after), falls))
        return falls


def among(members: Any) -> Callable[[Any], bool]:
    """Of a copy, as the reference goes on changing its own."""
    return frozenset(members).__contains__


def just(value: object) -> Callable[[], Any]:
    return lambda: value
