"""The profiles of one template, and a mechanism on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from math import factorial, gcd, isqrt, prod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from matchproof.checker.every_mechanism import shares_of
from matchproof.checker.impossibility.proofs import check_size
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.domains import Domain, StrictLists
from matchproof.markets.errors import InputError, NoOutcome, Undecided
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Assignment, Matching, Outcome
from matchproof.markets.rankings import Item, Ranking
from matchproof.mechanisms.registry import Mechanism
from matchproof.search.engines.lazy import Explorer
from matchproof.search.runtime.tasks import CoverageError
from matchproof.usercode.functions import MechanismFault
from matchproof.usercode.mechanisms import searched_outcome

MAX_RANKINGS = factorial(7)
Numbers: TypeAlias = NDArray[np.int32]


class PastLimit(Undecided):
    """The question is too large for this method, which was known before the work began."""


class Grid:
    """Every way to give each name a member of her domain. Its profiles are the cells numbered from `first`.

    A place is a name by its number. A cell's digit at a place is the number of her ranking.
    """

    def __init__(self, template: Market, domains: Mapping[str, Domain], first: int = 0) -> None:
        assert isinstance(template, AllocationMarket)
        if any(domain.count() > MAX_RANKINGS for domain in domains.values()):
            raise PastLimit(f"an agent has more than {MAX_RANKINGS:,} rankings")
        check_size(template)
        self.template, self.domains, self.first = template, domains, first
        self.names = tuple(domains)
        self.places = {name: place for place, name in enumerate(self.names)}
        self.rankings = [domain.members for domain in domains.values()]
        self.shape = tuple(map(len, self.rankings))
        self.strides = [prod(self.shape[place + 1 :]) for place in range(len(self.shape))]
        self.count = prod(self.shape)
        self.cells = range(first, first + self.count)

    @cached_property
    def _numbers(self) -> list[dict[object, int]]:
        return [{ranking.order(): k for k, ranking in enumerate(listed)} for listed in self.rankings]

    def number(self, place: int, ranking: Ranking) -> int | None:
        return self._numbers[place].get(ranking.order())

    def digit(self, cell: int, place: int) -> int:
        return (cell - self.first) // self.strides[place] % self.shape[place]

    def reports(self, cell: int) -> dict[str, Ranking]:
        return {name: self.rankings[place][self.digit(cell, place)] for name, place in self.places.items()}

    def market(self, cell: int) -> AllocationMarket:
        return self.template.with_reports(self.reports(cell))

    def changed(self, cell: int, reports: Mapping[str, Ranking]) -> int | None:
        """None if a report is outside its domain."""
        for name, ranking in reports.items():
            place = self.places[name]
            if (number := self.number(place, ranking)) is None:
                return None
            cell += (number - self.digit(cell, place)) * self.strides[place]
        return cell

    def line(self, cell: int, place: int) -> range:
        """The cells that differ from it at most at this place, by their digit there."""
        start = cell - self.digit(cell, place) * (stride := self.strides[place])
        return range(start, start + stride * self.shape[place], stride)

    def varying(self, cell: int, names: Iterable[str]) -> list[int]:
        """The cells that differ from it at most in the reports of these names."""
        cells = [cell]
        for name in names:
            cells = [other for each in cells for other in self.line(each, self.places[name])]
        return cells

    def tastes(self, place: int) -> list[Ranking]:
        name = self.names[place]
        return [self.market(cell).tastes[name] for cell in self.line(self.first, place)]

    def scattered(self) -> Iterator[int]:
        """Every cell once, spread evenly from the start: strides of the golden section, so no seed is needed."""
        stride = (isqrt(5 * self.count**2) - self.count) // 2
        while gcd(stride, self.count) != 1:
            stride += 1
        return (self.first + step * stride % self.count for step in range(self.count))

    @cached_property
    def matchings(self) -> list[Matching]:
        return list(self.template.outcomes.matchings())

    @cached_property
    def every_matching(self) -> int:
        return (1 << len(self.matchings)) - 1

    @cached_property
    def _picks(self) -> dict[tuple[Item, ...], int]:
        return {tuple(matching.values()): number for number, matching in enumerate(self.matchings)}

    def pick(self, outcome: Outcome) -> int | None:
        """Its number, if it is one of the matchings."""
        template = self.template
        matching = outcome if isinstance(outcome, Matching) else template.matching_of(shares_of(template, outcome))
        return None if matching is None else self._picks.get(tuple(map(matching.get, self.template.agents)))

    @cached_property
    def giving(self) -> dict[str, dict[Item, int]]:
        """For each agent and item, the matchings that give it to her."""
        giving: dict[str, dict[Item, int]] = {agent: {} for agent in self.template.agents}
        for number, matching in enumerate(self.matchings):
            for agent, item in matching.items():
                giving[agent][item or None] = giving[agent].get(item or None, 0) | 1 << number
        return giving

    def classes(self, place: int) -> dict[tuple[str, ...], int]:
        """The matchings, by what the name at this place gets."""
        found: dict[tuple[str, ...], int] = {}
        for number, matching in enumerate(self.matchings):
            bundle = tuple(self.template.received(matching, self.names[place]))
            found[bundle] = found.get(bundle, 0) | 1 << number
        return found


def shares_by(mechanism: Mechanism, market: Market) -> Assignment | None:
    """None if it has no outcome. A fault of a user's function is raised."""
    try:
        return shares_of(market, searched_outcome(mechanism, market))
    except NoOutcome:
        return None
    except MechanismFault as fault:
        raise fault.on(market, mechanism.name) from fault


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A mechanism on these `cells` of a grid. One that is deterministic has the `picks` of the whole grid as well.

    One that follows every renaming may have `representatives`: a cell of each set that differ only in names.
    """

    grid: Grid
    at: Callable[[int], Outcome]
    cells: Sequence[int]
    picks: Numbers | None = None
    representatives: Sequence[int] | None = None

    @staticmethod
    def picking(grid: Grid, picks: Numbers) -> Outcomes:
        flat = picks.reshape(-1)
        return Outcomes(grid, lambda cell: grid.matchings[flat[cell - grid.first]], grid.cells, flat)

    def are_those_of(self, mechanism: Mechanism, cells: Sequence[int] | None = None) -> bool:
        """For a built-in mechanism."""
        grid = self.grid
        try:
            if self.picks is not None:
                picks = self.picks.reshape(grid.shape)
                return all(pick is not None and (picks[box] == pick).all() for box, pick in boxes(mechanism, grid))
            return all(
                shares_by(mechanism, grid.market(cell)) == shares_of(grid.template, self.at(cell))
                for cell in cells or self.cells
            )
        except (NoOutcome, InputError, MechanismFault):
            return False


def boxes(mechanism: Mechanism, grid: Grid) -> Iterator[tuple[Any, int | None]]:
    """Run a built-in on lazy rankings. Each run gives a box that holds its profiles, and the matching there if any."""
    if not all(isinstance(domain, StrictLists) for domain in grid.domains.values()):
        for cell in grid.cells:
            yield np.unravel_index(cell - grid.first, grid.shape), grid.pick(mechanism(grid.market(cell)))
        return
    explorer, covered = Explorer(), np.zeros(grid.shape, bool)
    pairs = [list(permutations((*domain.items, None), 2)) for domain in grid.domains.values()]
    sides: dict[object, list[int]] = {}

    def side(place: int, lazy: Ranking) -> list[int]:
        ruled_out = tuple(pair for pair in pairs[place] if not lazy.may_prefer(*pair))
        if (place, ruled_out) not in sides:
            listed = enumerate(grid.rankings[place])
            sides[place, ruled_out] = [k for k, r in listed if not any(r.prefers(*pair) for pair in ruled_out)]
        return sides[place, ruled_out]

    while True:
        rankings = {name: explorer.ranking(domain) for name, domain in grid.domains.items()}
        explorer.market_is_built()
        pick = grid.pick(mechanism(grid.template.with_reports(rankings)))
        box = np.ix_(*(side(place, lazy) for place, lazy in enumerate(rankings.values())))
        yield box, pick
        covered[box] = True
        explorer.finish()
        if not explorer.advance():
            break
    if not covered.all():
        raise CoverageError(f"the runs of {mechanism.name} do not cover a template")
