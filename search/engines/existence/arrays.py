"""The options at all the profiles of a template at once, as an array with an axis for each ranking."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from matchproof.logic.comparisons import is_plain_logic
from matchproof.logic.definitions import Definition
from matchproof.logic.under_choice import for_market
from matchproof.markets.domains import Domains
from matchproof.markets.outcomes import Matching
from matchproof.markets.rankings import Item, Ranking
from matchproof.properties.interpreter.evaluation import Interpreter
from matchproof.properties.interpreter.outcomes import SeenMatching
from matchproof.properties.interpreter.scenes import Scene, World
from matchproof.properties.interpreter.values import Logic, Term
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.arcs import narrow
from matchproof.search.engines.existence.grid import Grid, Numbers, PastLimit
from matchproof.search.engines.existence.lies import Line
from matchproof.smt.any_mechanism.constraints import bits_of_rows

MAX_PROFILES = 2_000_000
MAX_PAIRS = 400_000_000
MAX_AXES = 30
Clock = Callable[[], None]


def takes(prop: Property) -> bool:
    """Whether an axiom of outcomes is plain logic on the rankings."""
    return prop.definition is not None and is_plain_logic(prop.definition)


class _ArrayLogic(Logic):
    """A term is true or false at each profile. An array has length 1 along the axes that it does not depend on."""

    def joined(self, terms: Iterable[Any], decisive: bool) -> Term:
        result: Any = not decisive
        for term in terms:
            if term is decisive:
                return decisive
            if type(term) is not bool:
                result = term if type(result) is bool else result | term if decisive else result & term
        if type(result) is not bool and (result.all() if decisive else not result.any()):
            return decisive
        return result

    def no(self, term: Any) -> Term:
        return not term if type(term) is bool else ~term


class _AnyRanking:
    """`digits` has the number of her ranking at each profile."""

    def __init__(self, rankings: Sequence[Ranking], digits: Numbers) -> None:
        self.rankings, self._digits = rankings, digits
        self._known: dict[tuple[Item, Item], Term] = {}

    def prefers(self, a: Item, b: Item) -> Term:
        if (a, b) not in self._known:
            self._known[a, b] = self.term([ranking.prefers(a, b) for ranking in self.rankings])
        return self._known[a, b]

    def term(self, truths: Sequence[bool]) -> Term:
        return truths[0] if len(set(truths)) == 1 else np.array(truths)[self._digits]


class AnyProfile(Scene):
    """All the profiles of a grid at once, or these `cells` along one axis."""

    def __init__(self, grid: Grid, cells: Sequence[int] | None = None) -> None:
        if cells is None:
            digits: Any = np.indices(grid.shape, sparse=True)
        else:
            digits = [np.array([grid.digit(cell, place) for cell in cells]) for place in range(len(grid.names))]
        self._chosen: dict[tuple[str, ...], list[Term]] = {}
        self._reports = {name: _AnyRanking(grid.rankings[k], digits[k]) for name, k in grid.places.items()}
        ranking_places = {name: grid.places[name] for name in grid.template.preferences}
        tastes: Any = {name: _AnyRanking(grid.tastes(k), digits[k]) for name, k in ranking_places.items()}
        super().__init__(World(_ArrayLogic(), Domains()), grid.market(grid.first), tastes)

    def is_chosen(self, item: str, applicants: Sequence[str]) -> list[Term]:
        if item not in self._reports:
            return super().is_chosen(item, applicants)
        if (key := (item, *applicants)) not in self._chosen:
            choices = (self.market.with_reports({item: report}) for report in self._reports[item].rankings)
            chosen = [market.chooses(item, applicants) for market in choices]
            self._chosen[key] = [self._reports[item].term([agent in some for some in chosen]) for agent in applicants]
        return self._chosen[key]

    def report_of(self, name: str) -> Any:
        return self._reports[name]

    def truth(self, definitions: Iterable[Definition], matching: Matching) -> Term:
        """Where the matching has all these axioms of outcomes: a truth value, or an array of them."""
        world, seen = self.world, SeenMatching(self.world, self.market, matching)
        value = Interpreter(world).value
        meant = (for_market(each, self.market) for each in definitions)
        return world.logic.all_of(value(each.formula, world.environment(each, self, seen)) for each in meant)


def options_at(grid: Grid, cells: Sequence[int], definitions: Sequence[Definition], check_clock: Clock) -> list[int]:
    scene, allowed = AnyProfile(grid, cells), np.zeros((len(cells), len(grid.matchings)), np.uint8)
    for number, matching in enumerate(grid.matchings):
        check_clock()
        allowed[:, number] = scene.truth(definitions, matching)
    return bits_of_rows(allowed)


def _distinct_rows(rows: Any) -> tuple[Any, Any]:
    """The distinct rows, and the number of each row among them."""
    rows = np.ascontiguousarray(rows)
    as_bytes = rows.view(np.dtype((np.void, rows.shape[1] * rows.itemsize))).reshape(-1)
    _, first, inverse = np.unique(as_bytes, return_index=True, return_inverse=True)
    return rows[first], inverse


class Sets:
    """Sets of matchings by number, so that an array can hold them however many matchings there are."""

    def __init__(self) -> None:
        self.listed: list[int] = []
        self._numbers: dict[int, int] = {}

    def number(self, bits: int) -> int:
        if (number := self._numbers.get(bits)) is None:
            number = self._numbers[bits] = len(self.listed)
            self.listed.append(bits)
        return number

    def numbers(self, sets: Iterable[int]) -> Numbers:
        return np.array([self.number(bits) for bits in sets], np.int32)

    def values(self, numbers: Numbers, function: Callable[[int], int]) -> Numbers:
        """The function of each entry's set."""
        table = np.zeros(len(self.listed), np.int32)
        present = np.flatnonzero(np.bincount(numbers.reshape(-1)))
        table[present] = [function(self.listed[number]) for number in present.tolist()]
        return table[numbers]

    def both(self, one: Numbers, other: Numbers) -> Numbers:
        size, listed = len(self.listed), self.listed
        pairs, inverse = np.unique(one.astype(np.int64) * size + other, return_inverse=True)
        both = self.numbers(listed[pair // size] & listed[pair % size] for pair in pairs.tolist())
        return both[inverse].reshape(one.shape)


class Options:
    """`numbers` has each profile's set of matchings."""

    def __init__(self, grid: Grid, sets: Sets, numbers: Numbers, check_clock: Clock) -> None:
        self.grid, self.sets, self._check_clock = grid, sets, check_clock
        self.numbers = np.ascontiguousarray(numbers).reshape(grid.shape)

    @staticmethod
    def allowed(grid: Grid, definitions: Iterable[Definition], sets: Sets, check_clock: Clock) -> Options:
        """Each axiom is evaluated once for each matching, at all profiles at once."""
        scene, planes, possible = AnyProfile(grid), list[Any](), list[int]()
        cheapest_first = sorted(definitions, key=lambda definition: definition.formula.size)
        for number, matching in enumerate(grid.matchings):
            check_clock()
            if (truth := scene.truth(cheapest_first, matching)) is not False:
                if len(possible) * grid.count > MAX_PAIRS:
                    raise PastLimit(f"the table has over {MAX_PAIRS:,} pairs of a profile and a matching, the limit")
                if len(possible) % 8 == 0:
                    planes.append(np.zeros(grid.shape, np.uint8))
                planes[-1] |= np.asarray(truth, np.uint8) << len(possible) % 8
                possible.append(number)
        rows, inverse = _distinct_rows(np.stack(planes or [np.zeros(grid.shape, np.uint8)], -1).reshape(grid.count, -1))
        wide = np.zeros((len(rows), len(grid.matchings)), np.uint8)
        wide[:, possible] = np.unpackbits(rows, axis=1, count=len(possible), bitorder="little")
        return Options(grid, sets, sets.numbers(bits_of_rows(wide))[inverse], check_clock)

    def copy(self) -> Options:
        return Options(self.grid, self.sets, self.numbers.copy(), self._check_clock)

    def at(self, cell: int) -> int:
        return self.sets.listed[self.numbers.item(cell - self.grid.first)]

    def of(self, cells: Sequence[int]) -> dict[int, int]:
        numbers = self.numbers.reshape(-1)[[cell - self.grid.first for cell in cells]]
        return dict(zip(cells, map(self.sets.listed.__getitem__, numbers.tolist())))

    def counts(self) -> Numbers:
        return self.sets.values(self.numbers, int.bit_count).reshape(-1)

    def lowest(self) -> Numbers:
        return self.sets.values(self.numbers, lambda bits: (bits & -bits).bit_length() - 1).reshape(-1)

    def keep(self, place: int, ranking: int, kept: Callable[[int], int]) -> None:
        """Change each set where the name at this place has this ranking."""
        along = np.moveaxis(self.numbers, place, 0)[ranking : ranking + 1]
        along[...] = self.sets.values(along, lambda bits: self.sets.number(kept(bits)))

    def narrow(self, lines: Mapping[int, Line]) -> int | None:
        """Arc consistency along each place in turn. Return a cell that has no option left, if there is one.

        Most lines of a grid look alike to the axioms, so each distinct one is narrowed once.
        """
        places, sets, quiet, turn = list(lines), self.sets, 0, 0
        while (counts := self.counts()).all() and quiet < len(places):
            line = lines[place := places[turn % len(places)]]
            along = np.moveaxis(self.numbers, place, -1)
            closed = sets.values(along, lambda bits, line=line: sets.number(line.closure(bits)))  # type: ignore[misc]
            before, inverse = _distinct_rows(closed.reshape(-1, along.shape[-1]))
            after = np.array([self._narrowed(line, row) for row in before], np.int32)
            quiet, turn = quiet + 1, turn + 1
            if (changes := after != before).any():
                changed = changes[inverse].reshape(along.shape)
                along[changed] = sets.both(along[changed], after[inverse].reshape(along.shape)[changed])
                quiet = 1
        return None if counts.all() else self.grid.first + int(counts.argmin())

    def _narrowed(self, line: Line, row: Numbers) -> list[int]:
        if (key := row.tobytes()) not in line.narrowed:
            self._check_clock()
            options = dict(enumerate(map(self.sets.listed.__getitem__, row.tolist())))
            narrow(options, line.arcs)
            line.narrowed[key] = [self.sets.number(bits) for bits in options.values()]
        return line.narrowed[key]
