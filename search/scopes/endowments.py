"""Endowments, floors and ceilings on a grid: listing them, counting them and drawing them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product
from math import comb
from string import ascii_lowercase
from typing import TYPE_CHECKING

from matchproof.markets.errors import InputError
from matchproof.markets.fractional import Amounts, FractionalMarket
from matchproof.markets.market import Frozen
from matchproof.markets.numbers import Q
from matchproof.markets.rankings import KnownRanking

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn

Matrix = Sequence[Sequence[int]]
Bounds = dict[tuple[int, int], int]
MAX_COUNTING_STATES = 5_000


def names(agents: int, objects: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    items = ascii_lowercase[:objects] if objects <= len(ascii_lowercase) else [f"o{k + 1}" for k in range(objects)]
    return tuple(str(k + 1) for k in range(agents)), tuple(items)


@dataclass(frozen=True)
class Grid:
    """Amounts are whole multiples of 1/`unit`. At most `floors` floors and `ceilings` ceilings are set.

    With `whole`, every object's supply is a positive whole number.
    """

    agents: int
    objects: int
    unit: int
    whole: bool = False
    floors: int = 0
    ceilings: int = 0

    def market(self, matrix: Matrix, floors: Bounds | None = None, ceilings: Bounds | None = None) -> FractionalMarket:
        agents, objects = names(self.agents, self.objects)

        def amounts(entries: Bounds | None) -> Amounts:
            rows: dict[str, dict[str, Q]] = {agent: {} for agent in agents}
            for (row, column), units in sorted((entries or {}).items()):
                rows[agents[row]][objects[column]] = Q(units, self.unit)
            return Frozen({agent: Frozen(row) for agent, row in rows.items()})

        owned = {(i, k): units for i, row in enumerate(matrix) for k, units in enumerate(row) if units}
        preferences = Frozen(dict.fromkeys(agents, KnownRanking(objects)))
        return FractionalMarket(agents, objects, preferences, amounts(owned), amounts(floors), amounts(ceilings))

    def markets(self) -> Iterator[FractionalMarket]:
        for matrix in self._matrices():
            entries = {(i, k): units for i, row in enumerate(matrix) for k, units in enumerate(row)}
            floors = _settings({place: range(1, units + 1) for place, units in entries.items()}, self.floors)
            ceilings = _settings({place: range(units, self.unit) for place, units in entries.items()}, self.ceilings)
            for bounds in product(floors, ceilings):
                yield self.market(matrix, *bounds)

    def _matrices(self) -> Iterator[Matrix]:
        """Row by row, like an odometer, so that a fine grid is never held in memory."""
        chosen: list[tuple[int, ...]] = []
        work = [_rows(self.objects, self.unit)]
        while work:
            if (row := next(work[-1], None)) is None:
                work.pop()
                del chosen[-1:]
            elif len(work) < self.agents:
                if not self.whole or self._lacking([*chosen, row]) <= (self.agents - len(work)) * self.unit:
                    chosen.append(row)
                    work.append(_rows(self.objects, self.unit))
            elif not self.whole or not self._lacking([*chosen, row]):
                yield [*chosen, row]

    def _lacking(self, rows: Matrix) -> int:
        """The least that must be added to make every supply a positive whole number."""
        return sum(-supply % self.unit if supply else self.unit for supply in map(sum, zip(*rows)))

    def count(self) -> int:
        return _count(self)

    def draw(self, draw: DrawFn) -> FractionalMarket:
        """With Hypothesis. Agents often copy an earlier endowment and its bounds: fairness needs equals."""
        from hypothesis import strategies as st

        matrix = self._draw_whole(draw) if self.whole else self._draw_rows(draw)
        bounds: tuple[Bounds, Bounds] = ({}, {})
        for entries, most in zip(bounds, (self.floors, self.ceilings)):
            for _ in range(most):
                i, k = draw(st.integers(0, self.agents - 1)), draw(st.integers(0, self.objects - 1))
                options = range(1, matrix[i][k] + 1) if entries is bounds[0] else range(matrix[i][k], self.unit)
                if options and draw(st.integers(0, 3)):
                    entries[i, k] = draw(st.sampled_from(options))
        return self.market(matrix, *bounds)

    def _draw_rows(self, draw: DrawFn) -> Matrix:
        from hypothesis import strategies as st

        rows: list[list[int]] = []
        for _ in range(self.agents):
            if len(rows) > 0 and draw(st.booleans()):
                rows.append(draw(st.sampled_from(rows)))
                continue
            row, left = [0] * self.objects, self.unit
            for column in draw(st.lists(st.integers(0, self.objects - 1), min_size=1, max_size=self.objects + 1)):
                left -= (units := draw(st.integers(0, left)))
                row[column] += units
            row[column] += left * (not draw(st.booleans()))
            rows.append(row)
        return rows

    def _draw_whole(self, draw: DrawFn) -> Matrix:
        """Start from whole objects. Swap parts of rows, and level pairs of rows, both of which keep the supplies."""
        from hypothesis import strategies as st

        agent, item = st.integers(0, self.agents - 1), st.integers(0, self.objects - 1)
        rows = [[0] * self.objects for _ in range(self.agents)]
        for index, row in enumerate(rows[: draw(st.integers(self.objects, self.agents))]):
            row[index if index < self.objects else draw(item)] = self.unit
        for _ in range(draw(st.integers(0, 2 * self.agents))):
            first, second = rows[draw(agent)], rows[draw(agent)]
            if draw(st.booleans()) and all((x + y) % 2 == 0 for x, y in zip(first, second)):
                first[:] = second[:] = [(x + y) // 2 for x, y in zip(first, second)]
                continue
            pooled = [k for row in (first, second) for k, units in enumerate(row) for _ in range(units)]
            if first is not second:
                dealt = draw(st.permutations(pooled))
                cut = draw(st.integers(max(len(dealt) - self.unit, 0), min(len(dealt), self.unit)))
                first[:], second[:] = (
                    [part.count(k) for k in range(self.objects)] for part in (dealt[:cut], dealt[cut:])
                )
        return draw(st.permutations(rows))


def _rows(objects: int, unit: int) -> Iterator[tuple[int, ...]]:
    """Every row that adds up to at most `unit`, by stars and bars."""
    for bars in combinations(range(unit + objects), objects):
        yield tuple(bar - before - 1 for bar, before in zip(bars, (-1, *bars)))[::-1]


def _settings(options: dict[tuple[int, int], range], most: int) -> list[Bounds]:
    return [
        dict(zip(places, values))
        for number in range(most + 1)
        for places in combinations(options, number)
        for values in product(*(options[place] for place in places))
    ]


@cache
def _count(grid: Grid) -> int:
    """Entry by entry, keeping only what later entries depend on. It shares no code with the listing."""
    unit = grid.unit
    if not (grid.whole or grid.floors or grid.ceilings):
        return int(comb(unit + grid.objects, unit) ** grid.agents)
    if grid.whole and comb(unit + grid.agents, unit) > MAX_COUNTING_STATES:
        raise InputError(f"{grid.agents} agents in steps of 1/{unit} are too many to count with whole supplies")
    # A line is an object's column if supplies must be whole, and otherwise an agent's row.
    lines, length = (grid.objects, grid.agents) if grid.whole else (grid.agents, grid.objects)
    ways = Counter({((unit,) * length, 0, 0, 0): 1})
    for _ in range(lines):
        for _ in range(length):
            before, ways = ways, Counter()
            for ((room, *rooms), line, floors, ceilings), number in before.items():
                for units in range((room if grid.whole else unit - line) + 1):
                    left = (*rooms, room - units if grid.whole else room)
                    for floor, ceiling in product(
                        range(1 + (floors < grid.floors)), range(1 + (ceilings < grid.ceilings))
                    ):
                        choices = units**floor * (unit - units) ** ceiling
                        ways[left, line + units, floors + floor, ceilings + ceiling] += number * choices
        before, ways = ways, Counter()
        for (left, line, floors, ceilings), number in before.items():
            if not grid.whole or (line and not line % unit):
                ways[tuple(sorted(left)), 0, floors, ceilings] += number
    return sum(ways.values())
