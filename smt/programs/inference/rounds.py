"""Atoms for the inner loops of a round: paths to a cycle, applications that wait, and what has changed meanwhile."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from matchproof.smt.every_size.logic import (
    AGENT,
    NOBODY,
    NOTHING,
    OBJECT,
    WHOLE,
    Function,
    Term,
    both,
    either,
    implies,
    no,
    substituted,
)
from matchproof.smt.programs.facts import before
from matchproof.smt.programs.ghosts import pairs
from matchproof.smt.programs.inference.reading import Atom, Reading, moves_in, variable_of
from matchproof.smt.programs.library import Range
from matchproof.smt.programs.market import (
    AGENT_COUNT,
    OBJECT_COUNT,
)
from matchproof.smt.programs.obligations import A, I, J, symbols_in
from matchproof.smt.programs.system import Loop
from matchproof.smt.programs.values import Collection, Value, is_name, is_of, leaves, none_of


class Rounds(Reading):
    def _of_passing(self, name: str, value: Value, loop: Loop) -> Iterator[Atom]:
        """For what each outer round makes afresh and this loop fills: the agents' choices, or a path."""
        if not isinstance(value, Collection) or value.sort is None or not value.sort.eq(AGENT):
            return
        if not moves_in(loop, value.has(I)):
            return
        if value.item and is_of(choice := value.item(I), OBJECT):
            yield Atom(self.market.agents.prefers(I, A, choice), f"i [prefers|does not prefer] a to {name[:-1]}[i]`")
        elif value.order and value.dense and self._follows_owners:
            yield from self._of_path(name, value, value.order, loop)

    def _of_offers(self, name: str, value: Value, around: Sequence[Loop]) -> Iterator[Atom]:
        """For the applications of a round, which wait until a loop through the objects comes to them."""
        if self._follows_owners or (paired := pairs(value, I, A)) is None:
            return
        waits = paired
        for loop in around[1:]:
            if loop.walk and not isinstance(walked := loop.walk[0], Range) and walked.sort.eq(OBJECT):
                waits = both(waits, no(both(walked.has(A), walked.order(A) < loop.walk[1])))
                break
        yield Atom(waits, f"i [waits|does not wait] for a in `{name}`", not self.focus.priorities)
        yield Atom(substituted(paired, [I], [NOBODY]), f"None [is|is not] with a in `{name}`")
        yield Atom(value.has(none_of(value.sort)), f"None [is|is not] in `{name}`")
        if value.sort.eq(OBJECT) and value.history:
            where = value.history.latest(I)
            yield Atom(where == A, f"a [is|is not] where i last went in `{name}`")
        elif value.sort.eq(AGENT) and is_name(value.item(I)):
            where = value.item(I)
        else:
            return
        yield Atom(both(substituted(waits, [A], [where]), no(where == NOTHING)), f"i [waits|does not wait] in `{name}`")
        if self.focus.priorities:
            yield Atom(self.market.agents.prefers(I, A, where), f"i [prefers|does not prefer] a to her own in `{name}`")
        if value.sort.eq(OBJECT) and self._is_always(around[-1], value.has(A)):
            yield Atom(value.has(A), f"a [is|is not] in `{name}`")

    def _of_path(self, name: str, path: Collection, index: Function, loop: Loop) -> Iterator[Atom]:
        """Each agent on it points to the next, and the last to one whom a variable holds, or who is there twice."""
        is_last = index(I) == path.size - 1
        yield Atom(both(path.has(I), is_last), f"i [is|is not] last in {name}")
        yield Atom(path.size > 0, f"{name} [is not|is] empty")
        ends, targets = {}, {"the owner of a": self.market.objects.own(A)}
        if path.again is not None:
            ends[f"the repeat in {name}"] = path.again
            yield Atom(path.again == I, f"i [is|is not] the repeat in {name}")
        for variable, value in loop.variables.items():
            if is_of(value, AGENT) and moves_in(loop, value):
                ends[f"`{variable}`"] = value
            elif isinstance(value, Collection) and value.item and value.sort.eq(AGENT) and is_of(value.item(I), AGENT):
                targets[f"`{variable}[i]`"] = value.item(I)
        for words, j in targets.items():
            follows = implies(path.has(I), no(is_last), both(path.has(j), index(j) == index(I) + 1))
            yield Atom(follows, f"[nobody but|somebody other than] {words} follows i in {name}")
            for end, last in ends.items():
                yield Atom(last == j, f"{end} [is|is not] {words}")

    def _of_both(self, outer: Loop, inner: Loop) -> Iterator[Atom]:
        """For a loop through all of one side within a loop through the other."""
        if not outer.walk or not inner.walk or isinstance(outer.walk[0], Range) or isinstance(inner.walk[0], Range):
            return
        (first, rounds), (second, turns) = outer.walk, inner.walk
        k, j = variable_of(first.sort)[0], variable_of(second.sort)[0]
        if k is not j and second.size.eq(AGENT_COUNT if j is I else OBJECT_COUNT):
            is_past = before([first.order(k), second.order(j)], [rounds, turns])
            yield Atom(both(first.has(k), is_past), "the two loops [have|have not] been through i and a")

    def _of_earlier(self, outer: Loop, loop: Loop) -> Iterator[Atom]:
        """A while loop ends only if its inner loops move things one way. And a list may tell of an earlier state."""
        walked = symbols_in(*(term for _, term in leaves(loop.walk and loop.walk[0]).values()))
        present = {name + path: leaf for name, value in loop.variables.items() for path, leaf in leaves(value).items()}
        for each in outer.state:
            path, keys = each.symbol.decl().name().partition("@")[0], each.symbol.children()
            if path not in present or [key.get_id() for key in keys] != [key.get_id() for key in present[path][0]]:
                continue
            name, variables = path.partition(".")[0], [variable_of(key.sort())[0] for key in keys]
            letters = "".join(map(str, variables))
            then, now = each.symbol.decl()(*variables), substituted(present[path][1], keys, variables)
            if len(set(letters)) < len(keys) or not is_of(now, then.sort()) or then.eq(now):
                continue
            if outer.counted and each.symbol.decl().name() not in walked:
                continue
            if path.endswith(".has") and moves_in(loop, now) and not self._is_always(loop, then):
                entry = name + "".join(f"[{letter}]" for letter in letters[:-1])
                yield Atom(then, f"{letters[-1]} [was|was not] in `{entry}` when the outer round began")
            elif outer.counted or not is_of(then, WHOLE):
                continue
            elif path == f"{name}.item.size" and letters == "a" and self.market.seats:
                if not self._is_always(loop, now <= self.market.capacity(A)):
                    yield from self._of_overfull(name, outer.variables.get(name), then)
            elif path in (name, f"{name}.item", f"{name}.item.size"):
                entry = f"`{name}{''.join(f'[{letter}]' for letter in letters)}`"
                entry = f"the length of {entry}" if path.endswith("size") else entry
                if moves_in(loop, now):
                    yield Atom(then < now, f"{entry} [has|has not] risen in the outer round")
                    yield Atom(then > now, f"{entry} [has|has not] fallen in the outer round")
                    if path == f"{name}.item" and loop.counted:
                        yield Atom(then + 1 < now, f"{entry} [has|has not] risen by two or more in the outer round")
                if letters == "i" and f"{name}.history.last" in present:
                    _, last = present[f"{name}.history.last"]
                    differs = both(no(last == NOBODY), no(substituted(then == now, [I], [last])))
                    yield Atom(differs, f"the last entry of `{name}` to change [is|is not] other than before the round")

    def _of_overfull(self, name: str, earlier: Value, size: Term) -> Iterator[Atom]:
        """While a school holds all its applicants, it is those whom it held before who show why it rejected others."""
        if (had := pairs(earlier, J, A)) is not None:
            yield Atom(size >= self.market.capacity(A), f"`{name}[a]` [was|was not] full when the outer round began")
            words = f"whoever was in `{name}[a]` when the outer round began ranks there no lower than i"
            yield Atom(implies(had, no(self.market.objects.prefers(A, I, J))), words, all=True)

    def _of_steady(self, loop: Loop) -> Iterator[Atom]:
        """For a number of each object that changes by one in every round, as when a school admits a slice."""
        assert loop.walk
        for each in loop.state:
            name, _, path = each.symbol.decl().name().partition("@")[0].partition(".")
            keys = each.symbol.children()
            if path not in ("item", "load") or not is_of(each.symbol, WHOLE) or not is_of(keys[0], OBJECT):
                continue
            change = substituted(each.symbol - each.start, keys, [A])
            words = f"`{name}[a]`" if path == "item" else f"the number who have a in `{name}`"
            for sign, verb in ((1, "risen"), (-1, "fallen")):
                steady = change == (loop.walk[1] if sign > 0 else -loop.walk[1])
                is_all = self._is_always(loop, either(change == 0, steady))
                if is_all and all(true for true, _ in self.seen(loop, steady)):
                    yield Atom(change == 0, f"{words} [is|is not] as before this loop")
                    yield Atom(steady, f"{words} [has|has not] {verb} by one in each round")
