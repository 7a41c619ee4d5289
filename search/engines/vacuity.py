"""Finding out that an axiom had nothing to compare, so that a success says nothing.

An axiom is idle at a market if it is true there with the outcomes left unknown. One that derives other markets is
given some outcome at this market, and is idle too if it asks about no other. Neither depends on a mechanism,
but for the markets that are left out because it has no outcome there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from random import Random

from matchproof.checker.checks import Broke
from matchproof.checker.every_mechanism import EveryMechanism
from matchproof.logic.definitions import Definition
from matchproof.logic.nodes import Binder, Sort
from matchproof.logic.reading import MechanismName
from matchproof.logic.under_choice import for_market
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import in_words
from matchproof.markets.errors import InputError, Undecided
from matchproof.markets.features import Feature
from matchproof.markets.market import Market, features_of
from matchproof.markets.outcomes import Matching, Outcome
from matchproof.properties.interpreter.evaluation import Environment, Interpreter
from matchproof.properties.interpreter.refuting import KnownWorld
from matchproof.properties.interpreter.values import MAYBE, Term, Value
from matchproof.properties.registry import Property
from matchproof.search.engines.lazy import Explorer
from matchproof.search.engines.results import Result
from matchproof.search.scopes.scope import Scope, Shape, Size
from matchproof.search.statements.formulas import OutcomeFormula
from matchproof.search.statements.question import Question
from matchproof.search.statements.satisfies import Satisfies
from matchproof.usercode.properties import holds_unseen, mentions_its_outcome

DRAWS = 200
RUNS = 2000
INSTANCES = 3000
"""An axiom that has this many instances at one market, and has asked for an outcome, has something to compare."""
EVERY_SIZE_AS = 6
HasOutcome = Callable[[Market], bool]


def with_vacuity(question: Question, result: Result) -> Result:
    """A success, marked as vacuous if it is owed to axioms that were idle at every market that was tried."""
    if result.verdict not in ("proved", "tested", "possible") or result.vacuous:
        return result
    scope = _bounded(question).scope()
    has_outcome = partial(_has_outcome, question.statement)
    idle = [prop.name for prop in question.properties if _is_idle(prop, scope, has_outcome)]
    if isinstance(statement := question.statement, OutcomeFormula | EveryMechanism):
        vacuous = bool(idle) and statement.formula.truth(lambda name: name in idle or None) is True
    else:
        vacuous = bool(idle) and len(idle) == len(question.properties)
    if not idle:
        return result
    found = f"no market of the scope was found at which {in_words(idle)} compares anything"
    if not vacuous:
        return replace(result, notes=(*result.notes, f"Warning: {found}."))
    return replace(
        result,
        premise=f"{in_words(idle)} has something to compare",
        premise_met=0,
        notes=(*result.notes, f"Warning: this holds vacuously, as {found}."),
    )


def _bounded(question: Question) -> Question:
    if not question.every_size:
        return question
    return question.changed(agents=EVERY_SIZE_AS, objects=question.flags.get("objects", EVERY_SIZE_AS))


def _has_outcome(statement: object, market: Market) -> bool:
    if isinstance(statement, Satisfies) and statement.where_defined and statement.prop.of_mechanism:
        return statement.run_another(market) is not None
    return True


def _is_idle(prop: Property, scope: Scope, has_outcome: HasOutcome) -> bool:
    """Drawn markets show at once that most axioms are not. Unknown rankings then find the rare ones."""
    compares: Callable[[Shape, Market, Matching], bool]
    if prop.definition and _mentions_an_outcome(prop.definition):
        compares = partial(_compares, prop.definition, has_outcome)
    elif Feature.RANKINGS in features_of(scope.kind) and mentions_its_outcome(prop):
        compares = partial(_looks, prop)
    else:
        return False
    random, sizes = Random(0), scope.sizes()
    try:
        for turn in range(DRAWS):
            market = scope.draw(sizes[turn % len(sizes)], random.choice)
            if market and compares(scope.shape(market), market, _some_matching(market, random)):
                return False
        runs = (compares(*case) for size in reversed(sizes) for case in _lazy_cases(scope, size, random))
        return not any(islice(runs, RUNS))
    except (Undecided, InputError, Broke):  # it ranges over too much to list, or it cannot take an arbitrary outcome
        return False


def _looks(prop: Property, shape: Shape, market: Market, matching: Matching) -> bool:
    return not holds_unseen(prop, market)


def _mentions_an_outcome(definition: Definition) -> bool:
    """One that does not is a statement about markets."""
    return any(node.sort is Sort.OUTCOME for node in definition.formula.walk()) or bool(definition.mechanisms)


def _lazy_cases(scope: Scope, size: Size, random: Random) -> Iterator[tuple[Shape, Market, Matching]]:
    for shape in map(scope.shape, scope.templates(size)):
        explorer, matching, more = Explorer(), _some_matching(shape.template, random), shape.count() > 0
        while more:
            yield shape, shape.market(explorer.ranking), matching
            more = explorer.advance()


def _some_matching(market: Market, random: Random) -> Matching:
    assert isinstance(market, AllocationMarket)
    return market.feasible.picked_matching(random.choice) or Matching(dict.fromkeys(market.agents))


class _Plenty(Exception):
    pass


class _Probe(Interpreter):
    """It evaluates with every outcome unknown but, where other markets are derived, the one at the market itself."""

    def __init__(
        self, shape: Shape, market: Market, matching: Matching, has_outcome: HasOutcome, *, derives: bool
    ) -> None:
        super().__init__(world := KnownWorld(shape.domains, self._run))
        self.known_world, self._market, self._matching = world, market, matching
        self.asked, self._instances, self._has_outcome = not derives, 0, has_outcome

    def _run(self, other: AllocationMarket, named: MechanismName | None) -> Outcome | None:
        if named is None and _is_same(other, self._market):
            return self._matching
        self.asked = self.asked or named is not None or self._has_outcome(other)
        return None

    def guards(self, node: Binder, collection: Value, env: Environment) -> Iterator[Term]:
        for guard in super().guards(node, collection, env):
            self._instances += 1
            if self.asked and self._instances > INSTANCES:
                raise _Plenty
            yield guard


def _is_same(one: Market, other: Market) -> bool:
    return one is other or one.written_out() == other.written_out()


def _compares(
    definition: Definition, has_outcome: HasOutcome, shape: Shape, market: Market, matching: Matching
) -> bool:
    if not has_outcome(market):
        return False
    definition = for_market(definition, market)
    derives = definition.of_mechanism and definition.depends_on_lists
    probe = _Probe(shape, market, matching, has_outcome, derives=derives)
    scene, *rest = probe.known_world.start(definition, market, matching)
    if not derives:
        scene.outcomes[None] = rest[0] = MAYBE
    try:
        truth = probe.value(definition.formula, [scene, *rest])
    except _Plenty:
        return True
    return truth is False or (truth is not True and probe.asked)
