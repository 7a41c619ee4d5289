"""The state of a symbolic execution: where it is reached, what the variables hold, and the steps so far.

Each mutable collection lives in one variable, and everything else that names it is a `Reference`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import z3

from matchproof.smt.every_size.logic import FALSE, TRUE, WHOLE, Function, Term, both, either, implies, no, substituted
from matchproof.smt.programs import facts
from matchproof.smt.programs.facts import for_all
from matchproof.smt.programs.ghosts import remembering
from matchproof.smt.programs.source import Outside
from matchproof.smt.programs.system import Known, Let, Required, Step
from matchproof.smt.programs.values import (
    Collection,
    Mismatch,
    Reference,
    Sides,
    Sort,
    Value,
    Variable,
    is_mutable,
    is_name,
    is_of,
    merged,
)

DEEPEST = 4
"""A collection lies under fewer keys than this."""
MOST_SYMBOLS = 5_000
Change = Callable[[Collection, Term], Collection]
"""A collection as it is after a change, which is made only where a condition holds."""


class Raises(Exception):
    """Python raises if it gets here. Whoever catches this requires that it does not; the argument is that claim."""


class Binding(NamedTuple):
    """The variable has this value where it is `bound`. A version is new whenever a collection so deep is replaced."""

    value: Value
    bound: Term
    versions: tuple[object, ...]

    def outdating(self, depth: int) -> Binding:
        return self._replace(versions=(*self.versions[:depth], object(), *self.versions[depth + 1 :]))


class Write(NamedTuple):
    variable: Variable
    depth: int
    reached: Term


class Memory:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.reached: Term = TRUE
        self.bindings: dict[Variable, Binding] = {}
        self.keys: tuple[Term, ...] = ()
        """Those of the comprehensions under way. A new symbol is a function of them, and a fact is about all."""
        self.heads: list[Mapping[Variable, Binding]] = []
        """What the variables held when the present round of each loop began, from the outermost."""
        self.place = ""
        self.names: Counter[str] = Counter()
        self.reads: list[Variable] = []
        self.writes: list[Write] = []
        self._solver = z3.SimpleSolver()
        self._solver.set(rlimit=50_000)

    def is_certain(self, *terms: Term) -> bool:
        """Whether the last follows from the others by logic alone."""
        if (claim := implies(*terms)) is TRUE:
            return True
        self._solver.push()
        self._solver.add(no(claim))
        answer = self._solver.check()
        self._solver.pop()
        return bool(answer == z3.unsat)

    def unique(self, name: str) -> str:
        """No name of the market or of an axiom has an @."""
        self.names[name] += 1
        if self.names.total() > MOST_SYMBOLS:
            raise Outside("the function is too large")
        return f"{name}@{self.names[name]}"

    def symbol(self, name: str, sort: Sort, *more: Term) -> Term:
        parameters = (*self.keys, *more)
        return z3.Function(self.unique(name), *(each.sort() for each in parameters), sort)(*parameters)

    def know(self, fact: Term, *more: Term) -> None:
        self.steps.append(Known(for_all([*self.keys, *more], fact)))

    def require(self, fact: Term, claim: str, *more: Term) -> None:
        if not self.is_certain(self.reached, fact):
            closed = for_all([*self.keys, *more], implies(self.reached, fact))
            self.steps.append(Required(f"{self.place}: {claim}", closed))

    def named(self, name: str, term: Value) -> Value:
        """A constant for a name or a condition, which keeps formulas short."""
        if self.keys or not z3.is_expr(term) or is_of(term, WHOLE) or z3.is_const(term):
            return term
        symbol = self.symbol(name, term.sort())
        self.steps.append(Let("value", symbol, term))
        self.know(symbol == term)
        return symbol

    @contextmanager
    def only_if(self, condition: Term) -> Iterator[None]:
        """For a part of an expression."""
        before = self.reached
        self.reached = both(before, condition)
        try:
            yield
        except Raises as error:
            self.require(FALSE, str(error))
        finally:
            self.reached = before

    @contextmanager
    def for_each(self, keys: Sequence[Term], condition: Term) -> Iterator[None]:
        before = self.keys
        self.keys = (*before, *keys)
        try:
            with self.only_if(condition):
                yield
        finally:
            self.keys = before

    def key(self, sort: Sort) -> Term:
        return z3.Const(self.unique("each"), sort)

    def some(self, k: Term, member: Term) -> Term:
        """A name that is a member, if any is."""
        self.steps.append(Let("some", found := self.symbol("some", k.sort()), member, k))
        self.know(facts.least(found, k, member, ()), k)
        return found

    def least(self, k: Term, member: Term, key: tuple[Term, ...], exists: Term = FALSE) -> Term:
        """A member of least key, if there is a member. The caller vouches that there is one where `exists` holds."""
        self.steps.append(Let("least", found := self.symbol("chosen", k.sort()), member, k, key))
        self.know(facts.least(found, k, member, key), k)
        if exists is not FALSE:
            self.know(implies(self.reached, exists, substituted(member, [k], [found])))
        return found

    def count(self, k: Term, member: Term) -> Term:
        self.steps.append(Let("count", size := self.symbol("count", WHOLE), member, k))
        self.counted(k, member, size)
        return size

    def counted(self, k: Term, member: Term, size: Term) -> None:
        """The caller vouches that this is the number of members."""
        self.steps.append(Let("some", witness := self.symbol("member", k.sort()), member, k))
        for fact, about in facts.counted(witness, k, member, size):
            self.know(implies(self.reached, fact), *about)

    def compare(self, k: Term, one: tuple[Term, Term], other: tuple[Term, Term]) -> None:
        """Of two sets, each given by its members and by what the caller vouches to be their number."""
        self.steps.append(Let("some", witness := self.symbol("extra", k.sort()), both(one[0], no(other[0])), k))
        self.know(implies(self.reached, facts.compared(witness, k, *one, *other)), k)

    def above(self, k: Term, member: Term, key: Term) -> Term:
        self.steps.append(Let("above", top := self.symbol("above", WHOLE), member, k, (key,)))
        self.know(implies(member, key < top), k)
        return top

    def positions(self, k: Term, member: Term, size: Term, key: tuple[Term, ...]) -> Function:
        """The index of each member when they are sorted by key, with ties in any order."""
        self.steps.append(Let("position", index := self.symbol("position", WHOLE, k), member, k, key))
        self.ordered(k, member, index, size, key)
        return lambda name: substituted(index, [k], [name])

    def ordered(self, k: Term, member: Term, order: Term, size: Term | None, key: tuple[Term, ...] = ()) -> None:
        """The caller vouches that the order has no ties, follows the key, and is the index if there is a size."""
        for fact, about in facts.ordered(k, self.key(k.sort()), member, order, size, key):
            self.know(implies(self.reached, fact), *about)

    def load(self, variable: Variable) -> Value:
        claim = f"`{variable.name}` has a value, always of one kind, which has not been given another name"
        if (binding := self.bindings.get(variable)) is None:
            raise Raises(claim)
        self.require(binding.bound, claim)
        return Reference(variable, (), binding.versions[:1]) if is_mutable(binding.value) else binding.value

    def read(self, value: Value) -> Value:
        """The present contents, if it is a reference. Nothing on the way to them may have been replaced since."""
        if not isinstance(value, Reference):
            return value
        binding = self.bindings.get(value.variable)
        if binding is None or binding.versions[: len(value.versions)] != value.versions:
            name = value.variable.name
            raise Outside(f"this is a second name for a part of `{name}` that may have been replaced; take a copy")
        self.reads.append(value.variable)
        found = binding.value
        for key in value.keys:
            found = side_of(found, key).item(key)  # type: ignore[misc]
        return found

    def under(self, reference: Reference, key: Term) -> Reference:
        if (depth := len(reference.keys) + 1) >= DEEPEST:
            raise Outside("collections are nested too deeply")
        versions = self.bindings[reference.variable].versions[: depth + 1]
        return Reference(reference.variable, (*reference.keys, key), versions)

    def taken(self, value: Value) -> Value:
        """The value for a new owner. The variable that held a mutable collection loses it."""
        if type(value) is tuple:
            return tuple(map(self.taken, value))
        if not isinstance(value, Reference):
            return value
        if value.keys:
            raise Outside("a collection would have two owners; take a copy, as with list(...) or set(...)")
        found, binding = self.read(value), self._written(value.variable, 0)
        self.bindings[value.variable] = binding.outdating(0)._replace(bound=both(binding.bound, no(self.reached)))
        return found

    def _written(self, variable: Variable, depth: int) -> Binding:
        if variable.depth < len(self.keys):
            raise Outside(f"a comprehension or a key changes `{variable.name}`; write a for loop")
        self.writes.append(Write(variable, depth, self.reached))
        return self.bindings.get(variable) or Binding(None, FALSE, tuple(object() for _ in range(DEEPEST + 1)))

    def assign(self, variable: Variable, value: Value) -> None:
        """Where it is not reached the old value stays, unless that is of another kind: then there is none."""
        old, bound = self._written(variable, 0), self.reached
        if not self.is_certain(old.bound, self.reached):
            try:
                value = merged(self.reached, value, old.value)
                bound = old.bound if self.is_certain(self.reached, old.bound) else either(old.bound, self.reached)
            except Mismatch:
                pass
        self.bindings[variable] = old.outdating(0)._replace(value=self.named(variable.name, value), bound=bound)

    def change(self, target: Value, change: Change, *, key: Term | None = None, replaces: bool = False) -> None:
        """Change a collection where it lives. A dict says at which `key`, and whether it `replaces` a collection."""
        if not isinstance(target, Reference):
            raise Outside("only a set, list or dict that a variable holds can be changed; copy this into one")
        self.read(target)

        def within(value: Value, keys: tuple[Term, ...], guard: Term) -> Value:
            if isinstance(value, Sides):
                if not keys:
                    raise Outside("a dict with both workers and firms as keys cannot change; make one for each side")
                side = "agents" if side_of(value, keys[0]) is value.agents else "objects"
                return replace(value, **{side: within(getattr(value, side), keys, guard)})
            if not keys:
                return change(value, guard)
            return replace(value, item=lambda k: within(value.item(k), keys[1:], both(guard, k == keys[0])))

        binding = self._written(target.variable, len(target.keys))
        value = within(binding.value, target.keys, self.reached)
        value = remembering(binding.value, value, target.keys[0] if target.keys else key, self.reached)
        binding = binding.outdating(len(target.keys) + 1) if replaces else binding
        self.bindings[target.variable] = binding._replace(value=value)
        self.read(target)  # so that a mismatch shows now


def side_of(value: Collection | Sides, key: Value) -> Collection:
    if not isinstance(value, Sides):
        return value
    if not is_name(key):
        raise Outside("a worker or a firm is expected here")
    return value.agents if is_of(key, value.agents.sort) else value.objects
