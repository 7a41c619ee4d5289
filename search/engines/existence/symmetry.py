"""Renamings of agents and objects, acting on templates, profiles and outcomes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import permutations, product
from math import factorial

import numpy as np

from matchproof.checker.every_mechanism import template_key
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.bundles import Bundles
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.mechanisms.registry import Mechanism
from matchproof.search.engines.existence.grid import Grid, Numbers, Outcomes
from matchproof.smt.any_mechanism.constraints import Relation, relation_of_matrix
from matchproof.smt.solver import Disagreement

MAX_RENAMINGS = factorial(5) * factorial(4)


@dataclass(frozen=True, eq=False)
class Renaming:
    agents: Mapping[str, str]
    objects: Mapping[str, str]

    def of_market(self, market: AllocationMarket) -> AllocationMarket:
        return market.renamed(self.agents, self.objects)

    def of_outcome(self, outcome: Outcome) -> Outcome:
        old, new = self.inverse.agents, self.objects
        rows = {agent: {new[item]: x for item, x in outcome.received(old[agent]).items()} for agent in self.agents}
        if isinstance(outcome, Bundles):
            return Bundles.of(rows)
        if isinstance(outcome, Matching):
            return Matching((agent, next(iter(row), None)) for agent, row in rows.items())
        return Assignment(rows)

    def of_share(self, agent: str | None, item: str | None) -> tuple[str | None, str | None]:
        return agent and self.agents[agent], item and self.objects[item]

    @cached_property
    def inverse(self) -> Renaming:
        return Renaming(*({new: old for old, new in side.items()} for side in (self.agents, self.objects)))

    def of_matchings(self, source: Grid, target: Grid) -> Numbers:
        return np.array([target.pick(self.of_outcome(matching)) for matching in source.matchings], np.int32)

    def after(self, first: Renaming) -> Renaming:
        agents = {old: self.agents[new] for old, new in first.agents.items()}
        return Renaming(agents, {old: self.objects[new] for old, new in first.objects.items()})

    @property
    def key(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return tuple(self.agents.values()), tuple(self.objects.values())


def renamings(market: AllocationMarket) -> Iterator[Renaming]:
    """The identity first. It is the only one if there are too many, or if a constraint may tell names apart."""
    sides = market.agents, market.objects
    few = factorial(len(market.agents)) * factorial(len(market.objects)) <= MAX_RENAMINGS
    blind = all(constraint.ignores_names for constraint in market.further_constraints)
    for orders in product(*map(permutations, sides)) if few and blind else [sides]:
        yield Renaming(*(dict(zip(side, order)) for side, order in zip(sides, orders)))


def automorphisms(template: AllocationMarket) -> list[Renaming]:
    """The renamings that leave it as it is."""
    key = template_key(template)
    return [each for each in renamings(template) if template_key(each.of_market(template)) == key]


def generated(generators: Sequence[Renaming], identity: Renaming) -> list[Renaming]:
    group, known = [identity], {identity.key}
    for member in group:
        for product_ in (generator.after(member) for generator in generators):
            if product_.key not in known:
                known.add(product_.key)
                group.append(product_)
    return group


class Images:
    """Where renamings take the profiles of one grid. They go by their index within a grid, from 0."""

    def __init__(self, source: Grid) -> None:
        self._source = source
        self._rankings: dict[object, list[object]] = {}

    def of(self, renaming: Renaming, indices: Numbers, target: Grid) -> Numbers:
        source, images = self._source, np.zeros(len(indices), np.int32)
        for place, name in enumerate(source.names):
            is_agent = name in source.template.agents
            new = (renaming.agents if is_agent else renaming.objects)[name]
            if (key := (place, renaming.key[is_agent])) not in self._rankings:
                markets = (renaming.of_market(source.market(cell)) for cell in source.line(source.first, place))
                self._rankings[key] = [market.reports[new] for market in markets]
            digits = [target.number(target.places[new], ranking) for ranking in self._rankings[key]]  # type: ignore[arg-type]
            if None in digits:
                raise Disagreement("a renamed ranking lies outside its domain")
            steps = np.array(digits, np.int32) * target.strides[target.places[new]]
            images += steps[indices // source.strides[place] % source.shape[place]]
        return images

    def outcomes(self, renaming: Renaming, outcomes: Outcomes, target: Grid) -> Outcomes:
        """The same mechanism under other names."""
        source = self._source
        origins = np.argsort(self.of(renaming, np.arange(source.count, dtype=np.int32), target))
        if outcomes.picks is not None:
            return Outcomes.picking(target, renaming.of_matchings(source, target)[outcomes.picks[origins]])

        def at(cell: int) -> Outcome:
            return renaming.of_outcome(outcomes.at(source.first + int(origins[cell - target.first])))

        return Outcomes(target, at, target.cells)


class Orbits:
    """The cells of a grid under a `group` of its template's automorphisms. The least of each orbit represents it."""

    def __init__(self, grid: Grid, group: Sequence[Renaming]) -> None:
        self.grid, self.group = grid, group
        self._images, least = Images(grid), np.arange(grid.count, dtype=np.int32)
        for renaming in group:
            least = least[self._images.of(renaming, least, grid) >= least]
        self.representatives: list[int] = [grid.first + index for index in least.tolist()]
        self.stabilisers: dict[int, list[int]] = {}
        """For a representative: the members of the group, by number, that leave it as it is. Not the identity."""
        self._least, self._by = np.full(grid.count, -1, np.int32), np.zeros(grid.count, np.int32)
        for number in reversed(range(len(group))):
            images = self._images.of(group[number], least, grid)
            self._least[images], self._by[images] = least, number
            for index in least[images == least].tolist() if number else ():
                self.stabilisers.setdefault(grid.first + index, []).append(number)
        if (self._least < 0).any():
            raise Disagreement("the orbits do not cover the profiles")
        self._origins = list(zip(self._least.tolist(), self._by.tolist()))
        self.matchings = cache(lambda number: group[number].of_matchings(grid, grid))
        self.seen_from_origin = cache(self._seen_from_origin)

    def origin(self, cell: int) -> tuple[int, int]:
        """Its representative, and the member of the group that leads from there to it."""
        index, number = self._origins[cell - self.grid.first]
        return self.grid.first + index, number

    def orbit(self, cell: int) -> list[int]:
        least = self._least[cell - self.grid.first]
        return [self.grid.first + index for index in np.flatnonzero(self._least == least).tolist()]

    def _seen_from_origin(self, relation: Relation, number: int) -> Relation:
        """A relation with some cell, as one with that cell's representative."""
        return relation_of_matrix(relation.matrix()[:, self.matchings(number)]) if number else relation

    def fixed(self, cell: int) -> int:
        """The matchings that have all the symmetry of this representative."""
        bits = self.grid.every_matching
        for number in self.stabilisers.get(cell, ()):
            bits &= sum(1 << k for k, image in enumerate(self.matchings(number).tolist()) if image == k)
        return bits

    def spread(self, picks: Numbers) -> Numbers:
        """The picks at the representatives, carried to every cell."""
        images = np.stack([self.matchings(number) for number in range(len(self.group))])
        return images[self._by, picks[self._least]]


def is_symmetric_on(mechanism: Mechanism, template: AllocationMarket) -> bool:
    """Whether tests have shown that a built-in follows every renaming. Names tell copies of an object apart."""
    return (
        mechanism.name_blind
        and not mechanism.chosen
        and all(template.type_of(item) == item for item in template.objects)
    )
