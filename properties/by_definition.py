"""Witnesses that the engines' interpreter finds from an axiom's definition."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from matchproof.checker.violations import AxiomFails, StoredRun
from matchproof.checker.witness import Witness
from matchproof.logic.definitions import Definition
from matchproof.logic.reading import MechanismName
from matchproof.logic.sources import OWN_MECHANISM
from matchproof.logic.under_choice import for_market
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.domains import Domains
from matchproof.markets.errors import Undecided
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Outcome
from matchproof.mechanisms.named import named_outcome
from matchproof.properties.interpreter.evaluation import Interpreter
from matchproof.properties.interpreter.refuting import Chooser, KnownWorld, Refuter


@dataclass(frozen=True)
class ByDefinition:
    """The violations of an axiom that has no finder. `domains` gives the reports that it ranges over."""

    definition: Definition
    domains: Domains | None = None

    def _world(self, run: Callable[[Market], Outcome | None] | None = None) -> KnownWorld:
        def outcome_of(other: AllocationMarket, named: MechanismName | None) -> Outcome | None:
            if named:
                return named_outcome(self.definition, named, other)
            outcome = run(other) if run else None
            if outcome is None and self.definition.seeks_markets:
                name = self.definition.name
                raise Undecided(f"{name} is neither true nor false, as it asks about a market with no outcome")
            return outcome

        return KnownWorld(self.domains or Domains(), outcome_of)

    def violations(
        self,
        market: Market,
        outcome: Outcome,
        run: Callable[[Market], Outcome | None] | None = None,
        trial: Chooser | None = None,
    ) -> Iterator[Witness]:
        definition, world = for_market(self.definition, market), self._world(run)
        refuter = Refuter(world, trial)
        if not refuter.refutes(definition, market, outcome):
            return
        runs = {
            (scene.market, named.name if named else None): its_outcome
            for scene, named, its_outcome in world.runs
            if named is None or named.name.startswith(OWN_MECHANISM)
        }
        yield AxiomFails(
            definition.name,
            [(binding.name, binding.written()) for binding in refuter.bindings],
            None if definition.text is None else definition.stored(),
            [StoredRun(other.to_dict(), its_outcome.to_dict(), by) for (other, by), its_outcome in runs.items()],
            world.domains.stored([market]) if definition.depends_on_lists else None,
        )

    def holds(self, market: Market, outcome: Outcome) -> bool:
        definition, world = for_market(self.definition, market), self._world()
        return Interpreter(world).value(definition.formula, world.start(definition, market, outcome)) is not False
