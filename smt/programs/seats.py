"""Objects with several seats. Nothing is added up: a number of holders is compared with another by `facts.compared`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import NamedTuple

import z3

from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    NOBODY,
    NOTHING,
    OBJECT,
    OBJECTS,
    TRUE,
    WHOLE,
    ZERO,
    Function,
    NoProof,
    Term,
    both,
    constant,
    every,
    implies,
    no,
)
from matchproof.smt.every_size.markets import AnyMarket, Match
from matchproof.smt.every_size.outcomes import Found
from matchproof.smt.every_size.skolemize import Supposition, Trial
from matchproof.smt.every_size.vocabulary import Name, Words, certain, term_in
from matchproof.smt.programs.memory import Memory
from matchproof.smt.programs.values import Collection, Value, probe


class Seating(NamedTuple):
    """Each agent's object, and how many agents get each object."""

    gets: Function
    load: Function

    @classmethod
    def named(cls, name: str) -> Seating:
        return cls(z3.Function(f"{name}_gets", AGENT, OBJECT), z3.Function(f"{name}_load", OBJECT, WHOLE))

    def is_feasible(self, market: AnyMarket) -> Term:
        return both(self.gets(NOBODY) == NOTHING, every(OBJECTS, lambda a: self.load(a) <= market.capacity(a)))


RIVAL, RIVAL_SEATING, IS_RIVAL = Match.named("rival"), Seating.named("rival"), z3.Bool("is_rival")


def is_stable(market: AnyMarket, y: Match | Seating) -> list[Term]:
    """A program's obligations assume it of the rival, and a goal must show it, so it need not agree with the axiom."""
    wants, ranks = market.agents.prefers, market.objects.prefers

    def acceptable(i: Term) -> Term:
        return both(no(wants(i, NOTHING, y.gets(i))), implies(OBJECTS.has(y.gets(i)), ranks(y.gets(i), i, NOBODY)))

    def unblocked(i: Term, a: Term) -> Term:
        if isinstance(y, Match):
            return implies(wants(i, a, y.gets(i)), no(ranks(a, i, y.holder(a))))
        return implies(wants(i, a, y.gets(i)), ranks(a, i, NOBODY), y.load(a) >= market.capacity(a))

    def fair(i: Term, j: Term) -> Term:
        return no(both(OBJECTS.has(y.gets(j)), wants(i, y.gets(j), y.gets(i)), ranks(y.gets(j), i, j)))

    stable = [every(AGENTS, acceptable), every(AGENTS, OBJECTS, unblocked)]
    if isinstance(y, Match):
        return [y.is_matching(), *stable]
    return [y.is_feasible(market), *stable, every(AGENTS, AGENTS, fair)]


def compare_seats(memory: Memory, seating: Seating, values: Iterable[Value]) -> None:
    """Compare each object's holders with the agents whom a dict puts with that object."""
    k, a = probe(AGENT), probe(OBJECT)
    for value in values:
        if not isinstance(value, Collection) or value.item is None:
            continue
        if value.sort.eq(AGENT) and value.load and value.loaded.eq(OBJECT):
            there, size, member = TRUE, value.load(a), both(value.has(k), value.item(k) == a)
        elif (
            value.sort.eq(OBJECT)
            and isinstance(held := value.item(a), Collection)
            and held.sort is not None
            and held.sort.eq(AGENT)
        ):
            there, size, member = value.has(a), held.size, held.has(k)
        else:
            continue
        if not size.eq(seating.load(a)):
            with memory.for_each([a], both(OBJECTS.has(a), there)):
                for one, other in permutations([(member, size), (seating.gets(k) == a, seating.load(a))]):
                    memory.compare(k, one, other)


class SeatWords(Words):
    """A firm's seats make it compare sets of workers, and let it own several. A proof follows neither."""

    def capacity(self, m: AnyMarket, item: Name | None) -> Term:
        certain(item, "capacity")
        return z3.ToReal(m.capacity(term_in(OBJECTS, item)))

    def given_out(self, x: Seating, item: Name | None) -> Term:
        certain(item, "a sum of shares")
        return z3.ToReal(x.load(term_in(OBJECTS, item)))

    def status_quo(self, m: AnyMarket) -> Value:
        if m.firms:
            raise NoProof("the axiom speaks of the status quo of firms with several seats")
        return Seating(constant(NOTHING), constant(z3.IntVal(0)))

    def owns(self, m: AnyMarket, agent: Name | None, item: Name | None) -> Term:
        return both(OBJECTS.has(term_in(OBJECTS, item)), self.share(self.status_quo(m), agent, item) > ZERO)

    def bundle(self, x: Value, player: Name) -> Value:
        if player.domain.none is not NOBODY:
            raise NoProof("the axiom compares the sets of workers that a firm with several seats gets")
        return self.item(x, player)

    def equals(self, one: Value, other: Value) -> Term:
        if isinstance(one, Seating):
            return every(AGENTS, lambda i: one.gets(i) == other.gets(i))
        return super().equals(one, other)


class SeatSupposition(Supposition):
    def __init__(self, *arguments: Value, **keywords: Value) -> None:
        super().__init__(*arguments, **keywords)
        self.words = SeatWords()

    def _trials(self, found: Found) -> Iterator[Trial]:
        for match in (*found.rivals, *(final.match for final in found.finals)):
            yield Trial(constant(TRUE), match, is_known=True)

    def new_matching(self, name: str) -> Seating:  # type: ignore[override]
        x = Seating.named(name)
        is_counted = every(AGENTS, lambda i: implies(OBJECTS.has(x.gets(i)), x.load(x.gets(i)) > 0))
        self.facts[f"{name}: it is a matching"] = both(x.is_feasible(self.market), is_counted)
        return x
