"""A proof about a function's own code: finding its invariants, and checking all that then has to be shown."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from matchproof.logic.definitions import Definition
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.outcomes import Matching
from matchproof.markets.rankings import Item
from matchproof.mechanisms.deferred_acceptance import plain
from matchproof.mechanisms.registry import Mechanism, find_mechanism
from matchproof.mechanisms.steps import as_in_a_search
from matchproof.search.engines.every_size.drawing import drawn, planted
from matchproof.search.engines.every_size.goals import Covered
from matchproof.smt.every_size.arguments import Obligation
from matchproof.smt.every_size.logic import NoProof
from matchproof.smt.every_size.markets import AnyMarket
from matchproof.smt.every_size.skolemize import Derivation, Proved
from matchproof.smt.programs.inference.reading import Focus
from matchproof.smt.programs.inference.search import annotations_for
from matchproof.smt.programs.market import Setting
from matchproof.smt.programs.obligations import Annotations, Description, obligations
from matchproof.smt.programs.outcome import END
from matchproof.smt.programs.running import Failed, Misread, Runner, World
from matchproof.smt.programs.source import Constant, Text, gathered
from matchproof.smt.programs.statements import system_of
from matchproof.smt.programs.storing import StoredLoop, read_loops
from matchproof.smt.programs.system import Loop, every_step
from matchproof.usercode.mechanisms import Guarded

Goal = Callable[[Proved], Sequence[Derivation]]
"""What is to be shown of the outcome."""
_PLAIN: Mapping[tuple[str, str], Callable[..., object]] = {
    ("priority", "deferred-acceptance"): plain.plain_deferred_acceptance,
    ("priority", "boston"): plain.plain_boston,
}
_DEFAULTS = [("proposing", "workers"), ("proposing", "students"), ("protect", False)]
MOST_RUNS = 60
"""Of a system on one market, in the search for the one that Python made."""


class Program(NamedTuple):
    """All that a proof needs, and that a file stores."""

    texts: Sequence[Text]
    options: Mapping[str, Constant]
    setting: Setting
    annotations: Annotations
    runner: Runner
    """Of the system that the first three give."""

    def derivations(self, goal: Goal) -> list[Derivation]:
        description = Description(self.setting, self.annotations.invariants.get(END, ()))
        return [Derivation(obligations(self.runner.steps, self.setting, self.annotations)), *goal(description)]


def code_of(mechanism: Mechanism, market: AnyMarket) -> Callable[..., object] | None:
    """Of a built-in mechanism that is proved from code: itself, or the plain form that it is compared with.

    With one place a firm, deferred acceptance has a model, from which more follows: that no proposer gains by lying.
    """
    if not mechanism.built_in:
        return None
    options = [option for option in mechanism.chosen.items() if option not in _DEFAULTS]
    if mechanism.name == "deferred-acceptance" and market.firms and market.seats:
        if options == [("proposing", "firms")]:
            return plain.plain_firms_propose
        return None if options else plain.plain_workers_propose
    if options:
        return None
    return (
        mechanism.function if mechanism.name == "serial-dictatorship" else _PLAIN.get((mechanism.kind, mechanism.name))
    )


def texts_of(mechanism: Mechanism, market: AnyMarket) -> list[Text]:
    if not isinstance(mechanism.function, Guarded):
        return gathered(code_of(mechanism, market), {})
    own = mechanism.function.function
    sources = own.workspace.sources.values() if own.workspace else ()
    return gathered(own.__wrapped__, {source.path: source.text for source in sources})


def _focus(definitions: Sequence[Definition], among: Covered, compares: bool) -> tuple[Focus, bool]:
    """What these axioms suggest, and whether they call for a rival. Each further atom slows the search."""
    words = {word for definition in definitions for word in definition.formula.words}
    is_own, of_priorities = any(definition.text for definition in definitions), "outranks" in words
    has_rival, of_runs = of_priorities and "matchings" in words, compares or "run" in words
    focus = Focus(
        times=not has_rival and (is_own or not (of_priorities or of_runs)),
        orders=of_runs or "before" in words,
        priorities=of_priorities or (among.market.firms and not of_runs),
        favourites=is_own,
    )
    return focus, has_rival


def inferred(
    mechanism: Mechanism,
    among: Covered,
    goal: Goal,
    definitions: Sequence[Definition],
    *,
    compares: bool = False,
    guess: Sequence[StoredLoop] = (),
) -> Program:
    """Nothing is proved yet, and the function has not been run. It raises `NoProof`.

    A `guess` has annotations for the loops in their order, which are then taken in place of a search.
    """
    texts, (focus, has_rival) = texts_of(mechanism, among.market), _focus(definitions, among, compares)
    setting, options = Setting(among.market, among.restrictions, has_rival), {}
    for name, value in () if mechanism.built_in else mechanism.chosen.items():
        if value is not None and type(value) not in (bool, int, str):
            raise NoProof(f"the option {name} is no whole number, truth value or text")
        options[name] = value

    def wanted(described: Description) -> list[Obligation]:
        return [obligation for derivation in goal(described) for obligation in derivation.obligations]

    wanted(Description(setting, ()))  # so that an axiom which is refused costs no search
    runner = Runner(steps := system_of(texts, setting, options))
    if guess:
        names = [step.name for step in every_step(steps) if isinstance(step, Loop)]
        return Program(texts, options, setting, read_loops(dict(zip(names, guess)), steps, setting), runner)
    markets = list(drawn(among.market, among.restrictions, 80, 5))
    worlds = list(_with_rivals(setting) if has_rival else map(setting.world, markets))
    try:
        return Program(texts, options, setting, annotations_for(runner, setting, worlds, focus, wanted), runner)
    except Failed as failure:
        for market in sorted(markets, key=lambda market: len(market.agents) + len(market.objects)):
            _tried(runner, setting, market)
        raise NoProof(f"{str(failure).replace(': ', ': it is false that ', 1)}, in some order of a set") from None


def _with_rivals(setting: Setting) -> Iterator[World]:
    """Few random markets have two stable matchings, so most of the others are passed over."""
    deferred = find_mechanism("deferred-acceptance", setting.market.kind)
    for number, market in enumerate(drawn(setting.market, setting.restrictions, 600, 5)):
        best, worst = (deferred.with_options({"proposing": side})(market) for side in ("workers", "firms"))
        assert isinstance(best, Matching) and isinstance(worst, Matching)
        if best != worst:
            yield setting.world(market, worst)
        if best != worst or number < 50:
            yield setting.world(market, best)


def _tried(runner: Runner, setting: Setting, market: AllocationMarket) -> dict[str, Item]:
    try:
        return runner.outcome(setting.world(market), lambda options: options[0])
    except Failed as failure:
        claim = str(failure).replace(": ", ": it is false that ", 1)
        raise NoProof(f"{claim}, on the market {json.dumps(market.to_dict())}") from None


def outcomes_of(runner: Runner, world: World) -> Iterator[dict[str, Item]]:
    """Of every run of the system."""
    trail: list[list[int]] = []
    made = 0

    def choose(options: Sequence[Any]) -> Any:
        nonlocal made
        if len(options) == 1:
            return options[0]
        if made == len(trail):
            trail.append([0, len(options)])
        made += 1
        return options[trail[made - 1][0]]

    while True:
        made = 0
        yield runner.outcome(world, choose)
        while trail and trail[-1][0] + 1 == trail[-1][1]:
            trail.pop()
        if not trail:
            return
        trail[-1][0] += 1


def compared_with_python(program: Program, mechanism: Mechanism) -> int:
    """On how many markets Python's outcome was found among the system's. It is for a function that is proved to end."""
    setting = program.setting
    runner, agreed = program.runner, 0
    small = list(drawn(setting.market, setting.restrictions, 30, 4))
    for market in (
        *small,
        *islice(planted(setting.market, setting.restrictions), 0, None, 1 if mechanism.built_in else 3),
    ):
        world, real = setting.world(market), mechanism(market)
        assert isinstance(real, Matching)
        where = json.dumps(market.to_dict())
        if mechanism.built_in and mechanism(as_in_a_search(market)) != real:
            raise NoProof(f"the tuned variant of {mechanism.name} that searches run has another outcome on {where}")
        try:
            if market in small[:10]:
                runner.outcome(world, lambda options: options[-1], doubting=True)
            # A built-in has one outcome whatever is left open. A user's function may have too many to go through.
            most = 1 if mechanism.built_in or market not in small else MOST_RUNS
            outcomes = outcomes_of(runner, world)
            if real in islice(outcomes, most):
                agreed += 1
            elif mechanism.built_in or next(outcomes, None) is None:
                raise Misread("no run has its outcome")
        except (Failed, Misread) as error:
            raise NoProof(f"{mechanism.name} departs from the code as translated ({error}) on {where}") from None
    return agreed
