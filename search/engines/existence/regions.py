"""Region growth: a conflict among a few profiles settles the question, so one is sought in a large table."""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice, permutations, product
from typing import NoReturn

from gmpy2 import iroot

from matchproof.checker.impossibility.proofs import Impossibility, NoLottery, NoMechanism, stored_reports
from matchproof.checker.impossibility.steps import FEASIBILITY, MAX_PROOF_PROFILES
from matchproof.markets.choice.rules import is_rule
from matchproof.markets.errors import OutOfTime, Undecided
from matchproof.markets.rankings import Ranking
from matchproof.properties.interpreter.bitsets import members
from matchproof.properties.interpreter.ground import clauses
from matchproof.search.engines.existence.grid import Grid, PastLimit
from matchproof.search.engines.existence.lottery_prover import Condition, prove_conflict
from matchproof.search.engines.existence.matching_prover import Prover
from matchproof.search.engines.existence.network import Network, Problem
from matchproof.search.engines.existence.store import Store
from matchproof.smt.any_mechanism.constraints import Relation, renumbered

GROWTH = 3
HUNTING_SECONDS = 20
SMALL = {False: 1500, True: 288}
"""So many profiles go to a solver at once, without or with lotteries."""
LARGEST = {False: 150_000, True: 5000}


class Conflict(Exception):
    """These cells admit no mechanism, and each is needed. Without any, the search has only shown that there is none."""

    def __init__(self, cells: Sequence[int] = ()) -> None:
        self.cells = cells


def refute(store: Store, cells: Collection[int], *, whole: bool = False) -> Problem:
    """Raise the `Conflict` among these cells, if there is one. Otherwise the problem has a model."""
    network = Network.of(store, cells, whole=whole)
    if not store.lotteries and (wiped_out := _wipe_out(network)):
        cells, whole = wiped_out, False
    elif (problem := Problem(network)).satisfiable():
        return problem
    elif store.lotteries and len(cells) > 100:
        # Z3 before version 5 can take minutes to cut down a large table, and a small part often conflicts already.
        for size in (16, 48):
            refute(store, list(islice(cells, size)))
    if len(cells) > 1:
        network = network if len(cells) == len(network.options) else Network.of(store, cells, whole=whole)
        cells = Problem(network, switched=True).minimal_core()
    raise Conflict(list(cells))


def _wipe_out(network: Network) -> list[int]:
    """If arc consistency leaves a cell without options: the cells that this rests on."""
    losses: list[tuple[int, int, int, Relation]] = []
    trial = Network(network.table, dict(network.options), network.near.copy(), network.far.copy())
    if (empty := trial.narrow(lambda *loss: losses.append(loss))) is None:
        return []
    needed = {empty: network.options[empty]}
    for cell, lost, by, relation in reversed(losses):
        if lost := lost & needed.get(cell, 0):
            needed[by] = needed.get(by, 0) | relation.reverse.supported_by(lost)
    return [cell for cell in network.options if cell in needed]


def proof(store: Store, cells: Sequence[int]) -> Impossibility:
    if not 0 < len(cells) <= MAX_PROOF_PROFILES:
        raise Undecided("no conflict among a few profiles was found")
    table, grids = store.table, [store.table.grid_of(cell) for cell in cells]
    markets = [grid.market(cell) for grid, cell in zip(grids, cells)]
    names, rankings = [prop.name for prop in store.properties], list(map(stored_reports, markets))
    others = {str(number): markets[number].to_dict() for number, grid in enumerate(grids) if grid is not grids[0]}
    lists = table.domains.stored(markets)
    if store.lotteries:
        return NoLottery(names, rankings, *prove_conflict(_conditions(store, cells)), lists=lists, other_markets=others)
    left = ([grid.matchings[k] for k in members(store.options(cell))] for grid, cell in zip(grids, cells))
    options = [[matching.to_dict()["matching"] for matching in listed] for listed in left]
    steps = Prover(Network.of(store, cells)).proof()
    return NoMechanism(names, rankings, options, steps, lists=lists, other_markets=others)


def _conditions(store: Store, cells: Sequence[int]) -> Iterator[Condition]:
    table, numbers = store.table, {cell: number for number, cell in enumerate(cells)}
    found = []
    for cell in cells:
        found += [(FEASIBILITY, each) for each in table.feasibility(cell)]
        found += [(prop.name, each) for prop in store.outcomes for each in table.instances(prop, cell)]
    for prop in (prop for prop in store.properties if prop.of_mechanism):
        found += [(prop.name, each) for each in store.within(prop, cells)]
    for name, instance in found:
        yield from ((name, tuple(renumbered(row, numbers) for row in clause)) for clause in clauses(instance.formula))


class Regions:
    """Sets of cells of one grid among which a conflict is likely, around the `seeds` if there are any."""

    def __init__(self, store: Store, grid: Grid, seeds: Sequence[int] = ()) -> None:
        self.store, self.grid, self._seeds = store, grid, seeds
        self._scattered, self._nearby = grid.scattered(), list(reversed(seeds))
        self._losses: dict[int, int] = {}

    def of_size(self, size: int) -> list[int]:
        return self._around_a_common_ranking(size) if self.store.lotteries else self._around_losses(size)

    def _around_a_common_ranking(self, size: int) -> list[int]:
        """Fairness pins shares down where agents agree, so each is given the rankings nearest to a common one."""
        grid = self.grid
        each, steps = max(2, int(iroot(size, len(grid.names))[0])), []
        for place, listed in enumerate(grid.rankings):
            centres = [listed[grid.digit(seed, place)] for seed in self._seeds] or listed[:1]
            items = grid.domains[grid.names[place]].items
            distances = [min(_swaps_apart(centre, ranking, items) for centre in centres) for ranking in listed]
            steps.append(
                [k * grid.strides[place] for k in sorted(range(len(listed)), key=distances.__getitem__)[:each]]
            )
        return list(dict.fromkeys([*self._seeds, *(grid.first + sum(step) for step in islice(product(*steps), size))]))

    def _around_losses(self, size: int) -> list[int]:
        """A profile is promising if its neighbours rule out some of its options, and a conflict if they rule out all.

        Profiles are tried from all over the template, and by turns from around the promising ones.
        """
        self.store.prepare(self.grid, ahead := list(islice(self._scattered, size)))
        self._scattered = chain(ahead, self._scattered)
        for turn in range(size):
            stays = self._nearby and (self._seeds or turn % 2)
            cell = self._nearby.pop() if stays else next(self._scattered, None)
            if cell is None or cell in self._losses:
                continue
            options = list(members(self.store.options(cell)))
            refuters = [self._refuter(cell, matching) for matching in options] if len(options) != 1 else [None]
            if None not in refuters:
                return list(dict.fromkeys([cell, *(other for other in refuters if other is not None)]))
            self._losses[cell] = len(refuters) - refuters.count(None)
            if self._losses[cell]:
                self._nearby += self._changes(cell, range(len(self.grid.names)))
        best = heapq.nlargest(2, self._losses, key=self._losses.__getitem__)
        region = list(islice(self._outward([*self._seeds, *best]), len(self._seeds) + size // 2))
        self.store.prepare(self.grid, region)
        return region

    def _refuter(self, cell: int, matching: int) -> int | None:
        """A profile one report away at which nothing goes with this matching."""
        self.store.table.check_clock()
        likely = self.store.options(cell)
        for other, relation in self.store.neighbours(cell):
            if (found := self.store.some_option(other, relation.supports[matching], likely)) is None:
                return other
            likely |= 1 << found
        return None

    def _changes(self, cell: int, places: Collection[int]) -> list[int]:
        return [other for place in places for other in self.grid.line(cell, place) if other != cell]

    def _outward(self, centres: Sequence[int]) -> Iterator[int]:
        places = range(len(self.grid.names)) if self.store.others else list(self.store.lines(self.grid))
        reached = list(dict.fromkeys(centres))
        seen = set(reached)
        for cell in reached:
            yield cell
            fresh = [other for other in self._changes(cell, places) if other not in seen]
            seen.update(fresh)
            reached += fresh


def _swaps_apart(one: Ranking, other: Ranking, items: Sequence[str]) -> int:
    if is_rule(one):
        return int(one is not other)
    return sum(one.prefers(a, b) != other.prefers(a, b) for a, b in permutations((*items, None), 2))


def first_size(store: Store) -> int:
    return SMALL[store.lotteries] // GROWTH**2


def hunt(store: Store, hunted: Sequence[Regions], size: int) -> NoReturn:
    """No table this large can be solved, so only a conflict can be found. Look for a short while."""
    settings = store.table.settings
    seconds = max(HUNTING_SECONDS, (settings.timeout or 0) / 4)
    try:
        with store.table.for_at_most(seconds, second_opinion=settings.cross_check):
            while store.is_universal and size * GROWTH**2 <= LARGEST[store.lotteries]:
                for regions in hunted:
                    refute(store, regions.of_size(size))
                size *= GROWTH
    except OutOfTime:
        settings.check_clock()
    raise PastLimit(
        f"a table of {max(regions.grid.count for regions in hunted):,} profiles is past the limit, and a short "
        "search of parts of it found no conflict; a longer --timeout lengthens that search"
    )
