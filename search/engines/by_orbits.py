"""Clearing a whole template at once, where the axiom's text cannot tell names apart.

It only ever clears. If it cannot, the usual search takes the template, and so finds the same counterexample.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from matchproof.checker.every_mechanism import template_key
from matchproof.logic import comparisons
from matchproof.markets.errors import NoOutcome
from matchproof.markets.numbers import Q
from matchproof.search.engines.exhaustive import walk
from matchproof.search.engines.existence import arrays, averaging
from matchproof.search.engines.existence.grid import Grid, Outcomes, PastLimit, boxes
from matchproof.search.engines.existence.lies import line_key
from matchproof.search.engines.existence.symmetry import Images, is_symmetric_on, renamings
from matchproof.search.engines.existence.templates import Templates
from matchproof.search.runtime.settings import Settings
from matchproof.search.runtime.tally import Step, Tally
from matchproof.search.runtime.tasks import Engine
from matchproof.search.scopes.scope import Scope, Shape
from matchproof.search.statements.satisfies import Satisfies
from matchproof.search.statements.statement import Statement

PROFILES_FOR_LIES = range(1000, 2_000_000)
PROFILES_FOR_OUTCOMES = range(200, 2000)
MOST_MATCHINGS = 250
_KEPT: tuple[list[object], dict[Hashable, Any]] = [], {}
"""What this process has worked out for its last question. It changes only the time that the next template takes."""


def _kept(statement: Satisfies, scope: Scope) -> dict[Hashable, Any]:
    question, kept = _KEPT
    definition = statement.prop.definition
    asked = [statement.mechanism, definition and (definition.text or definition.name), scope.domains]
    if question != asked:
        question[:] = asked
        kept.clear()
    return kept


def _has_no_lie(statement: Satisfies, scope: Scope, shape: Shape, settings: Settings) -> bool:
    """For a random mechanism that is known to follow every renaming: one profile of each orbit is enough."""
    mechanism, definition, grid = statement.mechanism, statement.prop.definition, Grid(shape.template, shape.spaces)
    form = comparisons.one_report(definition, firms=False) if definition else None
    if form is None or not is_symmetric_on(mechanism, template := grid.template):
        return False
    if mechanism.ignores_rights and not form.reads_rights:
        # Templates that neither can tell apart share the answer, and the scope's first has the most symmetry.
        first = scope.shape(next(scope.templates((len(template.agents), len(template.objects)))))
        plain = Grid(first.template, first.spaces)
        if all(line_key(form, grid, place) == line_key(form, plain, place) for place in range(len(grid.names))):
            shape = first
    if (key := template_key(shape.template)) not in (kept := _kept(statement, scope)):
        templates = Templates(scope, settings, lotteries=True)
        kept[key] = averaging.has_axioms_everywhere(templates.store([statement.prop]), templates.grid(shape), mechanism)
    return bool(kept[key])


def _has_good_outcomes(statement: Satisfies, scope: Scope, shape: Shape) -> bool:
    """The mechanism runs on this template. The axiom is evaluated as arrays, on one template of its class."""
    grid, definition = Grid(shape.template, shape.spaces), statement.prop.definition
    if definition is None or len(grid.matchings) > MOST_MATCHINGS:
        return False
    picks = np.full(grid.shape, -1, np.int32)
    for box, pick in boxes(statement.mechanism, grid):
        if pick is None or not np.isin(picks[box], (-1, pick)).all():
            return False
        picks[box] = pick
    keys = {template_key(renaming.of_market(grid.template)): renaming for renaming in renamings(grid.template)}
    renaming = keys[key := min(keys)]
    if key not in (kept := _kept(statement, scope)):
        renamed = renaming.of_market(grid.template)
        scene = arrays.AnyProfile(least := Grid(renamed, scope.domains.at(renamed)))
        kept[key] = least, cache(lambda pick: scene.truth([definition], least.matchings[pick]))
    least, truth = kept[key]
    picks = np.reshape(Images(grid).outcomes(renaming, Outcomes.picking(grid, picks), least).picks, least.shape)
    return all(np.broadcast_to(truth(pick), least.shape)[picks == pick].all() for pick in np.unique(picks).tolist())


def reason(statement: Satisfies, scope: Scope) -> str | None:
    """Why symmetry loses nothing, if this engine is worth using. The axiom must ignore names."""
    definition, counts = (
        statement.prop.definition,
        (scope.shape(next(scope.templates(s))).count() for s in scope.sizes()),
    )
    assert definition is not None
    if statement.prop.of_mechanism:
        if comparisons.one_report(definition, firms=False) and any(count in PROFILES_FOR_LIES for count in counts):
            return (
                "Tests show that the mechanism ignores names, and the axiom's text cannot tell them apart. So of the "
                "larger markets, one profile of each set of renamings was checked."
            )
    elif arrays.takes(statement.prop) and any(count in PROFILES_FOR_OUTCOMES for count in counts):
        return (
            "The axiom's text cannot tell names apart, so it was evaluated once for templates that differ only in "
            "names. The mechanism was run on each of them."
        )
    return None


def _walk_unless_cleared(
    statement: Statement, scope: Scope, shape: Shape, trail: Sequence[Step], floor: int, budget: int, settings: Settings
) -> Tally:
    assert isinstance(statement, Satisfies)
    count, is_cleared = shape.count(), False
    with suppress(NoOutcome, PastLimit):
        if statement.prop.of_mechanism and not trail and count in PROFILES_FOR_LIES:
            is_cleared = _has_no_lie(statement, scope, shape, settings)
        elif not statement.prop.of_mechanism and not trail and count in PROFILES_FOR_OUTCOMES:
            is_cleared = _has_good_outcomes(statement, scope, shape)
    if is_cleared:
        return Tally(covered=Q(count), premise_met=Q(count))
    return walk(statement, shape, trail, floor, budget, settings)


BY_ORBITS = Engine("exhaustive", _walk_unless_cleared, batch=64)
