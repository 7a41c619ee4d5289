"""In regional markets, a mechanism meets the floors and ceilings.

Such a market reads an outcome that breaks them, so that `feasible` can be checked. A question about all mechanisms
therefore assumes that axiom. It is written into the statement, where the result shows it and `replay` checks it.
A question that names `feasible` itself is about that very axiom, and stays as it is.
"""

from __future__ import annotations

from dataclasses import replace

from matchproof.checker.every_mechanism import EveryMechanism
from matchproof.checker.impossibility.statement import SomeMechanism
from matchproof.logic.formulas import atom, conjunction, implication
from matchproof.logic.nodes import Implication, Junction
from matchproof.markets.features import Feature
from matchproof.markets.market import features_of
from matchproof.properties.registry import Property, find_property
from matchproof.search.statements.question import Question

FEASIBLE = "feasible"


def is_feasibility(prop: Property) -> bool:
    return prop.built_in and prop.name == FEASIBLE


def within_floors_and_ceilings(question: Question) -> Question:
    statement = question.statement
    if Feature.REGIONS not in features_of(question.kind) or any(map(is_feasibility, question.properties)):
        return question
    feasible = find_property(FEASIBLE, question.kind)
    if isinstance(statement, SomeMechanism):
        own = [prop.labelled(f"own-{FEASIBLE}") if prop.name == FEASIBLE else prop for prop in statement.properties]
        return Question(SomeMechanism.of([feasible, *own], statement.kind, statement.lotteries), question.flags)
    if isinstance(statement, EveryMechanism):
        formula = implication(atom(FEASIBLE), statement.formula)
        if isinstance(statement.formula, Implication):
            premise, conclusion = statement.formula.sides
            premises = premise.parts if isinstance(premise, Junction) and not premise.decisive else [premise]
            formula = implication(conjunction([atom(FEASIBLE), *premises]), conclusion)
        properties = {FEASIBLE: feasible, **statement.properties}
        return Question(replace(statement, formula=formula, properties=properties), question.flags)
    return question
