"""Paths in an infinite graph on 1, 2, 3, ... whose arcs are short, eventually periodic, and unknown.

Every path is cut at its lowest node, and each piece again, so every fact about a node depends on higher nodes alone.
Such facts are exactly as periodic as the graph. Each is a fixed point, and is unrolled until it cannot change, so the
terms have no variables of their own and may be negated. This shares nothing with the search over states that the
reference code uses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from matchproof.markets.horizon.periodic import folded
from matchproof.smt.terms import Term, any_of, both, either

Fact = Callable[[int], Term]
Arc = Callable[[int, int], Term]


def anywhere(node: int) -> Term:
    return True


class Paths:
    """`gain(x, y)` is a marked arc and `plain(x, y)` an unmarked one. No arc is longer than `span`."""

    def __init__(self, prefix: int, period: int, span: int, gain: Arc, plain: Arc | None = None) -> None:
        self.prefix, self.period, self.span = prefix, period, span
        self.nodes = range(1, prefix + period + 1)
        arcs = {}
        for low in self.nodes:
            for x, y in self._pairs(low):
                marked = gain(x, y)
                arcs[x, y] = (either(marked, plain(x, y)) if plain else marked), marked
        self._links: dict[tuple[int, int], tuple[Term, Term]] = {}
        for low in self._downwards(span * (span - 1) * (2 if plain else 1)):
            for x, y in self._pairs(low):
                halves = [(self.link(x, k), self.link(k, y)) for k in range(max(x, y) + 1, low + span + 1)]
                linked = marked = either(arcs[x, y][0], *(both(a[0], b[0]) for a, b in halves))
                if plain:
                    marked = either(arcs[x, y][1], *(either(both(a[1], b[0]), both(a[0], b[1])) for a, b in halves))
                self._links[low, y - x] = linked, marked

    def _pairs(self, low: int) -> Iterator[tuple[int, int]]:
        for high in range(low + self.span, low, -1):
            yield from ((low, high), (high, low))

    def _downwards(self, facts: int) -> Iterator[int]:
        """Passes through the period, and then the prefix. A pass that changes none of `facts` above it is the last."""
        for _ in range(facts + 1):
            yield from reversed(self.nodes[self.prefix :])
        yield from reversed(self.nodes[: self.prefix])

    def link(self, x: int, y: int) -> tuple[Term, Term]:
        """Whether x leads to y through nodes higher than both, and whether it can with a gain."""
        return self._links.get((folded(min(x, y), self.prefix, self.period), y - x), (False, False))

    def _fixed_point(self, rule: Callable[[int, Fact], Term], *, greatest: bool) -> Fact:
        values: dict[int, Term] = {}

        def fact(node: int) -> Term:
            return values.get(folded(node, self.prefix, self.period), greatest)

        for node in self._downwards(min(self.span, self.period)):
            values[node] = rule(node, fact)
        return fact

    def _onward(self, node: int, fact: Fact, *, rising: bool, marked: bool = False) -> Term:
        """The node is linked to (`rising`) or from a higher node of which `fact` is true."""
        higher = range(node + 1, node + self.span + 1)
        return any_of(both((self.link(node, k) if rising else self.link(k, node))[marked], fact(k)) for k in higher)

    def endless(self, *, rising: bool) -> Fact:
        """An infinite path starts (`rising`) or ends at the node, and is higher everywhere else."""
        return self._fixed_point(lambda node, fact: self._onward(node, fact, rising=rising), greatest=True)

    def rising_to(self, goal: Fact) -> Fact:
        """The node is a goal, or leads to one through higher nodes."""
        return self._fixed_point(
            lambda node, fact: either(goal(node), self._onward(node, fact, rising=True)), greatest=False
        )

    def _with_gain(self, end: Fact, *, rising: bool) -> Fact:
        def rule(node: int, fact: Fact) -> Term:
            return either(self._onward(node, end, rising=rising, marked=True), self._onward(node, fact, rising=rising))

        return self._fixed_point(rule, greatest=False)

    def gainful_cycle(self) -> Term:
        return any_of(both(self.link(x, y)[1], self.link(y, x)[0]) for low in self.nodes for x, y in self._pairs(low))

    def gainful_path(self, source: Fact, goal: Fact) -> Term:
        """A path with a gain falls from a source to its lowest node, and rises from there to a goal."""
        falling, rising = self._with_gain(source, rising=False), self._with_gain(goal, rising=True)
        return any_of(either(both(falling(low), goal(low)), both(source(low), rising(low))) for low in self.nodes)
