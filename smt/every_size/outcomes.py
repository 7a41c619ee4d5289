"""Machines that end in a matching, and what an argument knows of their outcomes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matchproof.smt.every_size.arguments import Argument
from matchproof.smt.every_size.logic import Facts, Symbols, Term
from matchproof.smt.every_size.machines import Machine, Seen
from matchproof.smt.every_size.markets import AnyMarket, Match, Side, world_of

Coalition = Callable[[Side, Term], Term]
"""Whether a member of that side belongs to it."""


class Allocating(Machine):
    def __init__(self, market: AnyMarket) -> None:
        self.market = market
        self.kind = "two-sided" if market.firms else "housing"

    def assumed(self) -> Facts:
        return self.market.assumed()

    def world(self, market: Any) -> dict[str, Any]:
        return world_of(market)

    def run(self, market: Any) -> Iterator[Seen]:
        raise NotImplementedError

    def cases(self, market: Any) -> Iterator[tuple[dict[str, Any], Iterator[Seen]]]:
        yield self.world(market), self.run(market)

    def match(self, s: Symbols) -> Match:
        return Match(s.gets, s.holder)

    def help(self, argument: Argument, final: Final, found: Found) -> None:
        """Add the lemmas and the instances of schemas that comparisons with this outcome tend to need."""


class Final(NamedTuple):
    """The last state of a run. The names of its symbols, and of the facts that describe it, begin with `tag`."""

    machine: Allocating
    state: Symbols
    tag: str

    @property
    def match(self) -> Match:
        return self.machine.match(self.state)


@dataclass
class Found:
    """What a counterexample would consist of. `offered` are more coalitions, to try where an axiom speaks of all."""

    agents: list[Term] = field(default_factory=list)
    objects: list[Term] = field(default_factory=list)
    rivals: list[Match] = field(default_factory=list)
    coalitions: list[Coalition] = field(default_factory=list)
    finals: list[Final] = field(default_factory=list)
    offered: list[Coalition] = field(default_factory=list)
