"""Axioms that compare a market with one changed report.

What such an axiom demands of two profiles depends only on the liar's two rankings. So it is grounded once for each pair
of rankings, and serves every line of a grid: the profiles that differ in her report alone.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from functools import cache, cached_property, reduce
from itertools import permutations
from operator import and_

from matchproof.checker.every_mechanism import template_key
from matchproof.logic.comparisons import OneReport
from matchproof.logic.nodes import Sort
from matchproof.markets.domains import Listed
from matchproof.properties.interpreter.bitsets import Among, Pair, members
from matchproof.properties.interpreter.ground import GROUND, clauses
from matchproof.properties.interpreter.rows import Clause
from matchproof.properties.interpreter.values import Term
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.arcs import Arcs, arcs_of
from matchproof.search.engines.existence.grid import Grid
from matchproof.search.engines.existence.table import Region, Table
from matchproof.smt.any_mechanism.constraints import Link, Relation, relation, renumbered

LONG_LINE = 130


def may_lie(form: OneReport, grid: Grid, place: int) -> bool:
    return bool(form.liars - {Sort.OBJECT if grid.names[place] in grid.template.agents else Sort.AGENT})


def line_key(form: OneReport, grid: Grid, place: int) -> Hashable:
    """All that such an axiom can see of a template."""
    template = grid.template
    if form.reads_rights:
        return place, template_key(template)
    objects = tuple((item, template.type_of(item), template.seats(item)) for item in template.objects)
    rankings = tuple(ranking.order() for ranking in (*grid.rankings[place], *grid.tastes(place)))
    return place, template.agents, objects, rankings, tuple(tuple(matching.values()) for matching in grid.matchings)


class Demands:
    """One axiom on one line, whose cells are the numbers of the liar's rankings.

    If the axiom looks only at what she gets, one matching stands for each class of those that give her the same.
    """

    def __init__(self, prop: Property, form: OneReport, table: Table, grid: Grid, place: int) -> None:
        self._prop, self._name = prop, grid.names[place]
        self._table = Table(table.domains, table.settings, lotteries=table.lotteries)
        domains = {name: Listed((), listed[:1]) for name, listed in zip(grid.names, grid.rankings)}
        self._line = self._table.grid(grid.template, {**domains, self._name: grid.domains[self._name]})
        self.liar_only, self._width = form.liar_only, len(grid.matchings)
        self.classes = list(grid.classes(place).values()) if form.liar_only else [1 << k for k in range(self._width)]
        self._line.matchings = [grid.matchings[next(members(bits))] for bits in self.classes]
        self._reads_lie = form.reads_lie
        self._formula, self._relation_of = cache(self._grounded), cache(self._expanded)
        self._relation = cache(self._from_formula)

    def _grounded(self, truth: int, lie: int) -> Term:
        """Nobody else has a report to try, so only the instances about this lie are left."""
        rankings = self._line.rankings[self._line.places[self._name]]
        lies = {**dict.fromkeys(self._line.names, Listed((), ())), self._name: Listed((), (rankings[lie],))}
        instances = self._table.instances(self._prop, truth, region=Region((truth, lie), {self._line: lies}))
        return GROUND.all_of(each.formula for each in instances)

    def _matchings(self, classes: int) -> int:
        return sum(self.classes[k] for k in members(classes))

    def truthful(self, ranking: int) -> int:
        """The truth is a report too."""
        formula = self._formula(ranking, ranking)
        return self._matchings(formula.bits) if type(formula) is Among else -1 if formula else 0

    def _stand_in(self, truth: int, lie: int) -> int:
        """A lie of which the axiom says the same."""
        return lie if self._reads_lie or lie == truth else int(truth == 0)

    def relation(self, truth: int, lie: int) -> Relation:
        """From the matchings under the truth to those under the lie."""
        return self._relation(truth, self._stand_in(truth, lie))

    def _from_formula(self, truth: int, lie: int) -> Relation:
        count = len(self.classes)
        if type(formula := self._formula(truth, lie)) is bool:
            return self._relation_of((1 << count * count) - 1 if formula else 0, True)
        assert isinstance(formula, Among | Pair)
        return self._relation_of(formula.spread(((min(truth, lie), count), (max(truth, lie), count))), truth < lie)

    def clauses(self, truth: int, lie: int) -> list[Clause]:
        """For lotteries."""
        other = self._stand_in(truth, lie)
        return clauses(renumbered(self._formula(truth, other), {truth: truth, other: lie}))

    def _expanded(self, bits: int, by_rows: bool) -> Relation:
        count, supports = len(self.classes), [0] * self._width
        for mine, theirs in zip(self.classes, Pair(((0, count), (1, count)), bits).supports(0 if by_rows else 1)):
            allowed = self._matchings(theirs) if self.liar_only else theirs
            for matching in members(mine):
                supports[matching] = allowed
        return relation(tuple(supports), self._width)


class Line:
    """Several axioms on one line. `narrowed` remembers what arc consistency made of the lines that it has met."""

    def __init__(self, demands: Sequence[Demands], grid: Grid, place: int) -> None:
        self.demands, self._rankings = demands, grid.rankings[place]
        self._pairs = list(permutations((*grid.domains[grid.names[place]].items, None), 2))
        self.narrowed: dict[bytes, list[int]] = {}
        self.relation = cache(self._relation)
        self.clauses = cache(self._clauses)
        self.is_near = cache(self._is_near)
        self.closure = cache(self._closure)

    def truthful(self, ranking: int) -> int:
        return reduce(and_, (each.truthful(ranking) for each in self.demands))

    def _relation(self, one: int, other: int) -> Relation:
        if one > other:
            return self.relation(other, one).reverse
        first, *more = self._both_ways(one, other)
        for each in more:
            first = relation(tuple(map(and_, first.supports, each.supports)), first.width)
        return first

    def _both_ways(self, one: int, other: int) -> Iterator[Relation]:
        for each in self.demands:
            yield each.relation(one, other)
            yield each.relation(other, one).reverse

    def _clauses(self, truth: int, lie: int) -> list[Clause]:
        """For lotteries: what is demanded at the first ranking."""
        return [clause for each in self.demands for clause in each.clauses(truth, lie)]

    def _is_near(self, one: int, other: int) -> bool:
        """Whether they differ by one swap. What holds between such rankings often implies the rest."""
        mine, theirs = self._rankings[one], self._rankings[other]
        return sum(mine.prefers(*pair) != theirs.prefers(*pair) for pair in self._pairs) <= 2

    def _closure(self, options: int) -> int:
        """With every matching that the axioms cannot tell from one of these."""
        if not all(each.liar_only for each in self.demands):
            return options
        return sum(bits for bits in self.demands[0].classes if bits & options)

    @cached_property
    def arcs(self) -> Arcs:
        """On a long line each demand has an arc of its own, which narrows less but needs no relation for each pair."""
        numbers = range(len(self._rankings))
        if len(numbers) > LONG_LINE:
            return lambda one: ((k, way) for k in numbers if k != one for way in self._both_ways(one, k))
        return arcs_of(numbers, (Link(low, high, self.relation(low, high)) for high in numbers for low in range(high)))
