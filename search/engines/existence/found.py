"""A mechanism that was found, family by family: confirming it, naming it, and writing it out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from matchproof.checker.budget import Budget, OverBudget
from matchproof.checker.evaluation.evaluator import Evaluator
from matchproof.checker.evaluation.values import Arithmetic
from matchproof.logic.reading import MechanismName
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import in_words
from matchproof.markets.numbers import Q
from matchproof.markets.outcomes import Outcome
from matchproof.mechanisms.named import named_outcome
from matchproof.mechanisms.registry import mechanisms_of
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.answers import notes_on_a_table
from matchproof.search.engines.existence.grid import Grid, Outcomes
from matchproof.search.engines.existence.spreading import by_workers
from matchproof.search.engines.existence.store import Store
from matchproof.search.engines.existence.symmetry import Images, is_symmetric_on
from matchproof.search.engines.existence.templates import Family
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.smt.solver import Disagreement

MAX_ROWS = 200_000
MAX_IMAGES = 300
TEMPLATES_COMPARED = 20
MAX_LOTTERIES_COMPARED = 5000
STEPS_TO_CONFIRM = 1_500_000


@dataclass
class Found:
    """`unique` is None if that is not settled."""

    store: Store
    tables: Mapping[Family, Sequence[Outcomes]]
    unique: bool | None
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        sizes = ((family, sum(len(each.cells) for each in tables)) for family, tables in self.tables.items())
        return sum(size * (1 + len(family.images)) for family, size in sizes)

    def confirm(self) -> int:
        """By the checker's plain evaluator, for a fixed amount of work. Return at how many profiles."""
        table, confirmed = self.store.table, 0
        by_grid = {each.grid: each for tables in self.tables.values() for each in tables}

        def lacks(prop: Property, market: AllocationMarket, outcome: Outcome, budget: Budget) -> bool:
            if (definition := prop.definition) is None:
                return not prop.is_true_of(market, outcome)

            def run(other: AllocationMarket, named: MechanismName | None) -> Outcome | None:
                if named:
                    return named_outcome(definition, named, other)
                cell = table.cell(other) if table.domains.admit(other) else None
                known = None if cell is None else by_grid.get(table.grid_of(cell))
                return known.at(cell) if known and cell is not None and cell in known.cells else None

            return Evaluator(run, table.domains, Arithmetic(budget, Q)).truth(definition, market, outcome) is False

        left = STEPS_TO_CONFIRM
        for done, (grid, outcomes) in enumerate(by_grid.items()):
            budget = Budget(left // (len(by_grid) - done))
            with suppress(OverBudget):
                for cell in grid.scattered() if len(outcomes.cells) == grid.count else outcomes.cells:
                    budget.spend(1000)
                    for prop in self.store.properties:
                        if lacks(prop, grid.market(cell), outcomes.at(cell), budget):
                            raise Disagreement(f"the search finds a mechanism, but by definition it lacks {prop.name}")
                    confirmed += 1
            left -= budget.limit - max(budget.left, 0)
        return confirmed

    @cached_property
    def _has_few_images(self) -> bool:
        return self.rows <= MAX_ROWS or sum(len(family.images) for family in self.tables) <= MAX_IMAGES

    @cached_property
    def _all(self) -> list[Outcomes]:
        """With the templates that were not searched, if they are few. Those of the scope come first."""
        found: list[Outcomes] = []
        for family, tables in self.tables.items():
            found += tables
            images = Images(family.grids[0])
            for shape, renaming in family.images if self._has_few_images else ():
                grid = self.store.table.grid(shape.template, shape.spaces)
                self.store.table.scope.add(grid)
                found.append(images.outcomes(renaming, tables[0], grid))
        return sorted(found, key=lambda each: each.grid not in self.store.table.scope)

    @cached_property
    def agreement(self) -> dict[str, bool | None]:
        """For each built-in. None if it agrees wherever it was compared, but that was not everywhere."""
        table = self.store.table
        tables = [each for each in self._all if each.grid in table.scope]
        if not self._has_few_images:
            tables = tables[:: len(tables) // TEMPLATES_COMPARED + 1]
        mechanisms = mechanisms_of(tables[0].grid.template.kind)
        compared, sent = (tables, list(mechanisms)), dict[str, tuple[bool, bool] | None]()
        if table.settings.jobs > 1 and not table.lotteries and self.rows > MAX_ROWS:
            sent = dict(zip(mechanisms, by_workers(_compared, compared, len(mechanisms), table.settings), strict=True))
        found: dict[str, bool | None] = {}
        for number, name in enumerate(mechanisms):
            agrees, everywhere = sent.get(name) or _compared(compared, number, table.settings)
            found[name] = agrees and ((everywhere and self._has_few_images) or None)
        return found

    def reported(self, result: Result) -> Result:
        agreeing = [name for name, agrees in self.agreement.items() if agrees]
        in_part = [name for name, agrees in self.agreement.items() if agrees is None]
        names = in_words(agreeing) if agreeing else "no built-in mechanism under its default options"
        if in_part and not agreeing:
            names = f"{in_words(in_part)} wherever they were compared, which was not everywhere"
        notes = notes_on_a_table(self.unique, names, self.confirm(), self.rows)
        if self.rows > MAX_ROWS:
            notes.append(f"Its table has over {MAX_ROWS:,} rows, and is left out.")
        table = list(map(_written, self._all)) if self.rows <= MAX_ROWS else None
        details = {"unique": self.unique, "built_ins": agreeing, "table": table, **self.details}
        return replace(result, markets=self.rows, details=details, notes=tuple(dict.fromkeys([*notes, *self.notes])))


def _compared(compared: tuple[Sequence[Outcomes], Sequence[str]], number: int, settings: Settings) -> tuple[bool, bool]:
    """Whether one of the built-ins agrees with the tables wherever it is compared, and whether that is everywhere."""
    tables, names = compared
    mechanism, everywhere = mechanisms_of(tables[0].grid.template.kind)[names[number]], True
    for each in tables:
        is_blind = is_symmetric_on(mechanism, each.grid.template)
        cells = each.representatives if is_blind or each.grid.count > MAX_LOTTERIES_COMPARED else None
        if not each.are_those_of(mechanism, cells):
            return False, False
        everywhere = everywhere and (is_blind or cells is None)
    return True, everywhere


def _written(outcomes: Outcomes) -> dict[str, Any]:
    grid = outcomes.grid
    rows = [{"rankings": dict(_reports(grid, cell)), "outcome": outcomes.at(cell).to_dict()} for cell in outcomes.cells]
    return {"market": grid.market(outcomes.cells[0]).to_dict(), "rows": rows}


def _reports(grid: Grid, cell: int) -> Iterator[tuple[str, object]]:
    return ((name, ranking.written()) for name, ranking in grid.reports(cell).items())
