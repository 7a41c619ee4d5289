"""The orders of sets, each chosen only as far as it is read.

A set's order may be anything, but two sets that were built by the very same steps have the same one, as in Python. So
a dictatorship over `set(market.order)` serves the agents in one order before and after a false report.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

from matchproof.markets.errors import Undecided
from matchproof.usercode.places import place_of, stack_from

Pick = Callable[[Sequence[int]], int]

_STABLE = frozenset({str, int, bool, float, bytes, type(None), Fraction})
"""Within one process, equal values of these types have one hash. Another object's may be its address."""


class Orders:
    """One order for each set. `pick` makes the choices, and `places` has the line that asked for each."""

    def __init__(self, pick: Pick) -> None:
        self.pick = pick
        self.places: list[str] = []
        self.serial = 0
        self._before: dict[Hashable, dict[Hashable, set[Hashable]]] = {}
        self.begin_call()

    def begin_call(self) -> None:
        self._objects: dict[Hashable, Hashable] = {}
        self.sources = 0
        """Stands for the sets that were walked blindly. A set comprehension inherits from their orders."""
        self.hashed: str | None = None
        """A line that read a hash which changes from one process to the next."""
        self.doubt: str | None = None
        """A line at which a blind walk raised an exception, which another order might have avoided."""

    def token(self, item: Any) -> Hashable:
        """What stands for an element from one call to the next."""
        if type(item) in _STABLE:
            return item
        if type(item) is tuple:
            return tuple(map(self.token, item))
        if isinstance(item, frozenset):
            return ("frozenset", *map(self.token, self.listed(frozenset.__iter__(item))))
        return self._objects.setdefault(item, ("object", self.serial, len(self._objects)))

    def listed(self, items: Iterable[Any]) -> list[Any]:
        """In an order that no hash decides."""
        if {str}.issuperset(map(type, listed := list(items))):
            return sorted(listed)
        return sorted(listed, key=lambda item: item if type(item) is str else repr(self.token(item)))

    def first(self, layout: Hashable, items: Sequence[Any]) -> int:
        """The position of the one among `items` that comes first in a set with that layout."""
        if len(items) == 1:
            return 0
        before = self._before.setdefault(layout, {})
        tokens = [self.token(item) for item in items]
        rivals = set(tokens)
        open_to = [k for k, token in enumerate(tokens) if rivals.isdisjoint(before.get(token, ()))]
        if len(open_to) == 1:
            return open_to[0]
        self.places.append(place_of(stack_from(sys._getframe())))
        position = self.pick(open_to)
        winner = tokens[position]
        rivals.remove(winner)
        earlier = {winner, *before.get(winner, ())}
        for token in rivals:
            before.setdefault(token, set())
        for token, known in before.items():
            if token in rivals or not rivals.isdisjoint(known):
                known |= earlier
        return position


IN_FORCE: ContextVar[Orders | None] = ContextVar("orders", default=None)
"""The orders of the call under way. Without any, a watched set is an ordinary one."""


class EveryOrder:
    """One `Orders` after another, depth first. Each must be used before the next is asked for."""

    changed = ""
    """The line at which the latest differs from the one before."""

    def __init__(self) -> None:
        self._trail: list[tuple[int, int]] = []
        self._depth, self.orders = 0, Orders(self._pick)

    def advance(self) -> bool:
        """Move to the next; False if there is none."""
        if self._depth < len(self._trail):
            raise self._unsteady()
        while self._trail:
            choice, options = self._trail.pop()
            if choice + 1 < options:
                self.changed = self.orders.places[len(self._trail)]
                self._trail.append((choice + 1, options))
                self._depth, self.orders = 0, Orders(self._pick)
                return True
        return False

    def _pick(self, options: Sequence[int]) -> int:
        if self._depth == len(self._trail):
            self._trail.append((0, len(options)))
        choice, options_before = self._trail[self._depth]
        if options_before != len(options):
            raise self._unsteady()
        self._depth += 1
        return options[choice]

    def _unsteady(self) -> Undecided:
        return Undecided(
            f"the function walks a set at {self.changed}, and did not do so alike on two calls, so not every order of "
            "that set can be tried. It must keep nothing from one call to the next; or sort the set"
        )


class SharedOrders(Orders):
    """The orders of one run of a search, which the search chooses. All calls of that run share them.

    A call first tries up to `patience` orders by itself, since if they all agree the search need not fork.
    """

    def __init__(self, pick: Pick, patience: int) -> None:
        super().__init__(pick)
        self.patience = patience
        self.matters: str | None = None
        """A line at which two orders gave two answers."""

    @contextmanager
    def again(self) -> Iterator[None]:
        """For confirming what the run has found: the same orders, and no more forks."""
        pick, self.pick, self.serial = self.pick, min, 1
        outer = IN_FORCE.set(self)
        try:
            with sharing(self):
                yield
        finally:
            self.pick = pick
            IN_FORCE.reset(outer)


SHARED: ContextVar[SharedOrders | None] = ContextVar("shared orders", default=None)
"""Without any, a function must give one answer under all orders."""


@contextmanager
def sharing(orders: SharedOrders | None) -> Iterator[None]:
    outer = SHARED.set(orders)
    try:
        yield
    finally:
        SHARED.reset(outer)
