"""What an atom is, and what a program's steps and runs tell of the atoms that are worth trying."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import z3
from networkx.utils import UnionFind

from matchproof.smt.every_size.logic import (
    AGENT,
    WHOLE,
    Function,
    Term,
)
from matchproof.smt.programs.market import (
    Setting,
)
from matchproof.smt.programs.obligations import A, I, symbols_in
from matchproof.smt.programs.system import Let, Loop, Required, Step, every_step
from matchproof.smt.programs.values import is_of


class Atom(NamedTuple):
    """`words` has "[is|is not]" where it differs when denied. A clause that supposes an `anchor` may be longer.

    One about `all` agents j is only ever concluded, and a clause has at most one such.
    """

    term: Term
    words: str
    anchor: bool = False
    all: bool = False


class Focus(NamedTuple):
    """What the axiom is likely to need: who was served first, orders that no report changes, priorities, favourites."""

    times: bool
    orders: bool
    priorities: bool
    favourites: bool


def variable_of(sort: z3.SortRef) -> tuple[Term, str]:
    return (I, "i") if sort.eq(AGENT) else (A, "a")


def terms_of(steps: Sequence[Step]) -> Iterator[Term]:
    for step in every_step(steps):
        if isinstance(step, Let):
            yield from (step.member, *step.key)
        elif isinstance(step, Required):
            yield step.fact
        elif isinstance(step, Loop):
            yield from (each.symbol == term for each in step.state for term in (each.start, each.then))


def moves_in(loop: Loop, term: Term) -> bool:
    return not symbols_in(term).keys().isdisjoint(each.symbol.decl().name() for each in loop.state)


def counted_by(term: Term) -> list[str]:
    """The symbols of which a number is made. A variable is the same in each loop."""
    if z3.is_app(term) and term.decl().kind() == z3.Z3_OP_UNINTERPRETED:
        name = term.decl().name()
        return [name if name.startswith(("rounds@", "position@", "count@")) else name.partition("@")[0]]
    return [name for part in term.children() if is_of(part, WHOLE) for name in counted_by(part)]


@dataclass
class Reading:
    """What the steps and their runs suggest.

    `seen` gives, for some states at the head of a loop, the pairs of which an atom is true among how many.
    """

    steps: Sequence[Step]
    setting: Setting
    focus: Focus
    seen: Callable[[Loop, Term], list[tuple[list[tuple[str, str]], int]]]

    def __post_init__(self) -> None:
        self.market = self.setting.market
        self.loops = [step for step in every_step(self.steps) if isinstance(step, Loop)]
        self.carried = {each.symbol.decl().name() for loop in self.loops for each in loop.state}
        terms = list(terms_of(self.steps))
        self.mentioned = symbols_in(*terms)
        conditions = [step.member for step in every_step(self.steps) if isinstance(step, Let) and step.how == "value"]
        self.tested = {name for name in symbols_in(*conditions) if ".load@" in name}
        self._has_phases = any(sum(isinstance(step, Loop) for step in loop.body) > 1 for loop in self.loops)
        self._follows_owners = "status_quo_gets" in self.mentioned
        self.units = UnionFind()  # Two numbers are worth comparing only if the program relates them somehow.
        self.compared: set[tuple[str, str]] = set()
        seen = set()
        while terms:
            if (term := terms.pop()).get_id() not in seen:
                seen.add(term.get_id())
                terms += (parts := term.children())
                if z3.is_app(term) and z3.is_bool(term) and len(parts) == 2 and is_of(parts[0], WHOLE):
                    left, right = map(counted_by, parts)
                    self.units.union(*left, *right)
                    self.compared |= {*product(left, right), *product(right, left)}

    def _is_always(self, loop: Loop, atom: Term) -> bool:
        return all(len(true) == every for true, every in self.seen(loop, atom))

    def _reads_load(self, load: Function) -> bool:
        """As in `house in matching.values()`."""
        return not self.tested.isdisjoint(symbols_in(load(A)))

    def _is_matching(self, loop: Loop, paired: Term) -> bool:
        partners = [[i for i, _ in true] for true, _ in self.seen(loop, paired)]
        return any(partners) and all(len(set(each)) == len(each) for each in partners)
