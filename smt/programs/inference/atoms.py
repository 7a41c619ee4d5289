"""The statements about an agent i and an object a from which the invariants of a loop are put together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

import z3

from matchproof.smt.every_size.logic import (
    AGENT,
    NOBODY,
    NOTHING,
    OBJECT,
    TRUTH,
    WHOLE,
    Function,
    Term,
    both,
    count,
    either,
    implies,
    no,
    when,
)
from matchproof.smt.programs.ghosts import pairs
from matchproof.smt.programs.inference.reading import Atom, counted_by, moves_in, terms_of, variable_of
from matchproof.smt.programs.inference.rounds import Rounds
from matchproof.smt.programs.library import Range
from matchproof.smt.programs.market import (
    AGENT_INDEX,
    AGENT_NAME,
    OBJECT_INDEX,
    favourite,
)
from matchproof.smt.programs.obligations import A, I, J, symbols_in
from matchproof.smt.programs.outcome import END, GETS, LOAD, WHEN
from matchproof.smt.programs.seats import IS_RIVAL, RIVAL
from matchproof.smt.programs.system import Loop, every_step
from matchproof.smt.programs.values import ZERO, Collection, Sides, Value, is_name, is_of, leaves, none_of


class _Amount(NamedTuple):
    term: Term
    words: str
    role: str


_ALIKE = ("own own", "own rounds", "own left", "own step", "size left", "size capacity", "load capacity", "size load")
_SIDE_BY_SIDE = ("own rank", "own length", "step rank", "step length")
"""Amounts with these roles are compared if the program relates them at all, or only if it does so directly."""


class Vocabulary(Rounds):
    def atoms(self, loop: Loop) -> list[Atom]:
        found: dict[int, Atom] = {}
        kept = []
        for atom in (*self._of_market(), *(self._of_outcome() if loop.name == END else self._of_loop(loop))):
            if not z3.is_true(simple := z3.simplify(atom.term)) and not z3.is_false(simple):
                kept.append(simple)
                found.setdefault(simple.get_id(), atom)
        return list(found.values())

    def _of_market(self) -> Iterator[Atom]:
        market = self.market
        yield Atom(market.agents.prefers(I, A, NOTHING), "i [accepts|does not accept] a")
        if market.firms:
            is_anchor = market.seats or self._has_phases
            yield Atom(market.objects.prefers(A, I, NOBODY), "a [accepts|does not accept] i", is_anchor)
        if self._follows_owners:
            yield Atom(market.agents.own(I) == A, "i [owns|does not own] a", anchor=True)
        if self.focus.favourites:
            yield Atom(favourite(market)(I) == A, "a [is|is not] i's favourite")
        if self.setting.has_rival:
            yield Atom(
                both(IS_RIVAL, RIVAL.gets(I) == A), "a given stable matching [pairs|does not pair] i with a", True
            )

    def _of_outcome(self) -> Iterator[Atom]:
        yield Atom(GETS(I) == A, "i [gets|does not get] a")
        yield Atom(LOAD(A) >= self.market.capacity(A), "a [is|is not] " + ("full" if self.market.seats else "taken"))
        yield from self._of_matching("", lambda j: GETS(j) == A, GETS(I), WHEN)

    def _of_matching(self, where: str, holds: Function, own: Term | None, time: Function | None) -> Iterator[Atom]:
        market, holders = self.market, f"whoever has a{where}"
        if own is not None:
            yield Atom(own == NOTHING, f"i has [nothing|something]{where}")
            yield Atom(market.agents.prefers(I, A, own), f"i [prefers|does not prefer] a to what she has{where}", True)
        if market.kind != "housing" and self.focus.priorities:
            yield Atom(
                implies(holds(J), no(market.objects.prefers(A, I, J))),
                f"{holders} ranks there no lower than i",
                all=True,
            )
        if time is not None and self.focus.times:
            is_earlier = implies(holds(J), no(own == NOTHING), time(J) < time(I))
            yield Atom(is_earlier, f"i has nothing, or {holders} got it before i got hers", all=True)
        if self.focus.favourites:
            yield Atom(implies(holds(J), favourite(market)(J) == A), f"{holders} has it as her favourite", all=True)
        for order, words in ((market.place, "in line"), (AGENT_INDEX, "among the agents"), (AGENT_NAME, "by name")):
            if self.focus.orders and order(I).decl().name() in self.mentioned:
                yield Atom(implies(holds(J), order(J) < order(I)), f"{holders} comes before i {words}", all=True)
                yield Atom(implies(holds(J), order(J) > order(I)), f"{holders} comes after i {words}", all=True)

    def _of_loop(self, loop: Loop) -> Iterator[Atom]:
        around = [outer for outer in self.loops if outer is loop or any(step is loop for step in every_step([outer]))]
        used = symbols_in(*terms_of([loop]))
        is_search = not any(each.symbol.children() for each in loop.state)  # It changes no collection.
        amounts = list(self._amounts_of_market())
        lasting = around[0].variables
        for name, value in loop.variables.items():
            for part in (value.agents, value.objects) if isinstance(value, Sides) else [value]:
                symbols = symbols_in(*(term for _, term in leaves(part).values())).keys()
                if is_name(part):
                    if symbols & used.keys() or (len(around) > 1 and not is_search):
                        yield from self._of_name(f"`{name}`", part, moves_in(loop, part))
                elif is_of(part, WHOLE) and all(symbol.startswith("rounds@") for symbol in symbols):
                    continue  # It is the counter of a loop around.
                elif name not in lasting and not is_search and (offers := list(self._of_offers(name, part, around))):
                    yield from offers
                elif symbols & self.carried and (symbols & used.keys() or not is_search):
                    may_be_matching = name in lasting and not is_search
                    yield from self._of_value(f"`{name}`", part, amounts, loop if may_be_matching else None)
                if name not in lasting and not is_search:
                    yield from self._of_passing(f"`{name}`", part, loop)
                if isinstance(part, Collection) and part.dense and part.order and part.sort is not None:
                    k, letter = variable_of(part.sort)
                    if (index := part.order(k)).decl().name().startswith("position@") and symbols & used.keys():
                        amounts.append(_Amount(index, f"the index of {letter} in `{name}`", "rank"))
        for outer in around:
            if outer.walk and (outer is loop or not is_search or isinstance(outer.walk[0], Range)):
                yield from self._of_walk(outer, amounts, loop)
            if outer is not loop and not is_search:
                yield from self._of_earlier(outer, loop)
        if len(around) > 1 and not is_search:
            yield from self._of_both(around[-2], loop)
        if loop.walk and self.market.seats:
            yield from self._of_steady(loop)
        yield from self._comparisons(loop, amounts)

    def _amounts_of_market(self) -> Iterator[_Amount]:
        for side, (k, other), words in zip(self.market.players, ((I, A), (A, I)), ("ia", "ai")):
            yield _Amount(side.rank(k, other), f"the index of {words[1]} in {words[0]}'s list", "rank")
            yield _Amount(side.rank(k, side.alone), f"the length of {words[0]}'s list", "length")
        for order, k, words in ((self.market.place, I, "i in line"), (AGENT_INDEX, I, "i"), (OBJECT_INDEX, A, "a")):
            yield _Amount(order(k), f"the index of {words}", "rank")
        if self.market.seats:
            yield _Amount(self.market.capacity(A), "the capacity of a", "capacity")

    def _of_name(self, name: str, value: Term, moves: bool) -> Iterator[Atom]:
        k, letter = variable_of(value.sort())
        yield Atom(k == value, f"{letter} [is|is not] {name}", anchor=True)
        if not moves:
            return
        yield Atom(value == none_of(value.sort()), f"{name} [is|is not] None")
        side, (chooser, who) = (self.market.objects, (A, "a")) if k is I else (self.market.agents, (I, "i"))
        if k is A or self.market.kind != "housing":
            yield Atom(side.prefers(chooser, k, value), f"{who} [puts|does not put] {letter} above {name}")
        if k is I and "place" in self.mentioned:
            yield Atom(self.market.place(I) < self.market.place(value), f"i [comes|does not come] before {name}")

    def _of_value(
        self, name: str, value: Value, amounts: list[_Amount], loop: Loop | None, depth: int = 0
    ) -> Iterator[Atom]:
        if is_of(value, TRUTH):
            yield Atom(value, f"{name} is [true|false]")
        elif is_of(value, WHOLE):
            amounts.append(_Amount(value, name, "own"))
        if not isinstance(value, Collection) or value.sort is None:
            return
        k, letter = variable_of(value.sort)
        yield Atom(value.has(k), f"{letter} [is|is not] in {name}")
        yield Atom(value.has(none_of(value.sort)), f"None [is|is not] in {name}")
        if value.again is not None:
            yield Atom(value.again == none_of(value.sort), f"{name} [has no|has a] repeat")
        if depth and value.order and (listed := self._listed(value.order(k))) is not None:
            yield Atom(both(listed, no(value.has(k))), f"{letter} [has|has not] been struck off {name}")
        if depth:
            amounts.append(_Amount(value.size, f"the length of {name}", "size"))
            if value.order and k is A and self._has_phases:  # One may test this, and the next rely on it.
                yield Atom(value.size > 0, f"{name} [is not|is] empty")
        if value.item is None or depth:
            return
        item, entry = value.item(k), f"{name[:-1]}[{letter}]`"
        if is_of(item, WHOLE):
            yield from self._of_value(entry, when(value.has(k), item, ZERO), amounts, loop, 1)
        elif is_name(item):
            yield Atom(item == none_of(item.sort()), f"{entry} [is|is not] None")
        elif not isinstance(item, Collection) or item.sort is None or not item.sort.eq(value.sort):
            yield from self._of_value(entry, item, amounts, loop, 1)
        if (paired := pairs(value, I, A)) is not None:
            if is_name(item):
                yield Atom(paired, f"{name} [pairs|does not pair] i with a")
            if loop and self._is_matching(loop, paired):
                yield from self._of_tentative(name, value, amounts)
            elif value.load and value.sort.eq(AGENT) and self._reads_load(value.load):
                yield Atom(value.load(A) > 0, f"[somebody|nobody] has a in {name}")

    def _listed(self, order: Term) -> Term | None:
        """Whether a list is a part of a ranking."""
        for side, (k, other) in zip(self.market.players, ((I, A), (A, I))):
            if order.eq(side.rank(k, other)):
                return side.prefers(k, other, side.alone)
        return None

    def _of_tentative(self, name: str, value: Collection, amounts: list[_Amount]) -> Iterator[Atom]:
        """For a dict that holds a matching."""
        history, own, item = value.history, None, value.item(variable_of(value.sort)[0])  # type: ignore[misc]
        if value.sort.eq(AGENT) and value.load:
            own, load = when(value.has(I), item, NOTHING), value.load(A)
            self.units.union(*counted_by(load), "capacity")
            if not self.market.seats:
                yield Atom(load > 1, f"[several|no two] agents have a in {name}")
        elif value.sort.eq(OBJECT):
            load = item.size if isinstance(item, Collection) else count(both(value.has(A), no(item == NOBODY)))
            if history:
                own = when(pairs(value, I, history.latest(I)), history.latest(I), NOTHING)
                yield Atom(history.latest(I) == A, f"a [is|is not] where i last went in {name}")
        else:
            return
        yield Atom(load > 0, f"[somebody|nobody] has a in {name}")
        if not any(load.eq(amount.term) for amount in amounts) or value.sort.eq(AGENT):
            amounts.append(_Amount(load, f"the number who have a in {name}", "load"))
        if history and self.focus.times:
            is_past = implies(no(own == NOTHING), history.when(I) < history.clock)
            yield Atom(is_past, f"whatever i has in {name} [was|was not] given in the past")
        yield from self._of_matching(
            f" in {name}", lambda j: pairs(value, j, A), own, history.when if history else None
        )

    def _of_walk(self, loop: Loop, amounts: list[_Amount], inner: Loop) -> Iterator[Atom]:
        assert loop.walk
        (walked, rounds), name = loop.walk, f"the loop at {loop.name.rpartition(', ')[2]}"
        if isinstance(walked, Range):
            amounts.append(_Amount(walked.start + rounds, f"the counter of {name}", "step"))
            amounts.append(_Amount(walked.stop - walked.start - rounds, f"the rounds left to {name}", "left"))
            return
        k, letter = variable_of(walked.sort)
        if inner is not loop and any(
            is_of(value, walked.sort) and moves_in(inner, value) for value in inner.variables.values()
        ):
            # The inner loop passes the turn on, so the present one is like those before her.
            yield Atom(both(walked.has(k), walked.order(k) <= rounds), f"{name} [has|has not] come to {letter}")
        yield Atom(both(walked.has(k), walked.order(k) < rounds), f"{name} [has|has not] been through {letter}")
        yield Atom(walked.has(k), f"{name} [goes|does not go] through {letter}")
        if self._follows_owners and k is I and not self.carried.isdisjoint(symbols_in(walked.order(k))):  # a cycle
            after = either(both(walked.order(k) > 0, walked.order(k) <= rounds), rounds == walked.size)
            yield Atom(both(walked.has(k), after), f"{name} [has|has not] been through the one before i, in a circle")
        amounts.append(_Amount(rounds, f"the rounds made by {name}", "rounds"))
        amounts.append(_Amount(walked.size - rounds, f"the rounds left to {name}", "left"))

    def _comparisons(self, loop: Loop, amounts: Sequence[_Amount]) -> Iterator[Atom]:
        loads = [each for each in amounts if each.role in ("load", "size") and "a" in symbols_in(each.term)]
        for amount in (each for each in amounts if each.role == "own"):
            yield Atom(amount.term > 0, f"{amount.words} [is|is not] positive")
            yield Atom(amount.term < 0, f"{amount.words} [is|is not] negative")
            for load in loads:
                total = amount.term + load.term == self.market.capacity(A)
                for atom in (
                    Atom(amount.term == load.term, f"{amount.words} [is|is not] {load.words}"),
                    Atom(total, f"{amount.words} and {load.words} [add|do not add] up to its capacity"),
                ):
                    if self._is_always(loop, atom.term):
                        yield atom
        for one, other in permutations(amounts, 2):
            roles, mine, theirs = f"{one.role} {other.role}", counted_by(one.term), counted_by(other.term)
            is_alike = roles in _ALIKE and not {self.units[k] for k in mine}.isdisjoint(self.units[k] for k in theirs)
            is_alike &= roles not in ("own rounds", "own left", "size left") or "a" not in symbols_in(one.term)
            is_alike &= roles != "own own" or one.words < other.words
            if is_alike or (roles in _SIDE_BY_SIDE and not self.compared.isdisjoint(product(mine, theirs))):
                yield Atom(one.term < other.term, f"{one.words} is [below|at least] {other.words}")
                is_anchor = roles == "own rank" and self._has_phases
                yield Atom(one.term > other.term, f"{one.words} is [above|at most] {other.words}", is_anchor)
