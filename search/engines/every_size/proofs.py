"""Putting a proof for every size together: from a function's code where it has some, and else from models."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from matchproof.logic.definitions import Definition
from matchproof.markets.display import counted, in_words
from matchproof.mechanisms.registry import Mechanism
from matchproof.search.engines.every_size.from_code import Program, code_of, compared_with_python, inferred, texts_of
from matchproof.search.engines.every_size.goals import Covered, conjectured, covered, satisfying
from matchproof.search.engines.every_size.stored import stored
from matchproof.search.engines.every_size.verifying import verified
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope
from matchproof.search.statements.formulas import OutcomeFormula
from matchproof.search.statements.question import Question
from matchproof.search.statements.satisfies import Satisfies
from matchproof.smt.every_size.logic import NoProof
from matchproof.smt.every_size.skolemize import Derivation, Proved, key_of
from matchproof.smt.programs.outcome import END
from matchproof.smt.programs.storing import StoredLoop


class Attempt(NamedTuple):
    """A proof that is still to be checked. The `program` is the code of that `mechanism`."""

    among: Covered
    derivations: Sequence[Derivation]
    mechanism: Mechanism | None = None
    program: Program | None = None

    def result(self, statement: str, settings: Settings, *, deep: bool = False) -> Result:
        """It raises `NoProof` unless every part stands."""
        found = verified(self.derivations, deep=deep, of_code=self.program is not None)
        result = found.result(statement, self.among.to_dict(), settings)
        if self.program is None or self.mechanism is None:
            return result
        name, agreed = self.program.texts[0].tree().name, compared_with_python(self.program, self.mechanism)
        about = (
            f"The proof is about the code of {name}, which always ends, raises nothing and gives a feasible outcome."
        )
        who = (
            "Python"
            if code_of(self.mechanism, self.among.market) in (None, self.mechanism.function)
            else f"The built-in {self.mechanism.name}, which is faster,"
        )
        notes = (about, f"{who} gave an outcome of this code, as translated, on {counted(agreed, 'market')}.")
        invariants = {loop: [each.words for each in said] for loop, said in self.program.annotations.invariants.items()}
        details = {**result.details, "proved_of_code": name, "invariants": invariants}
        return replace(result, notes=(*notes, *result.notes), details=details)


def _derivations(question: Question, among: Covered, helped: bool) -> Sequence[Derivation]:
    if isinstance(statement := question.statement, Satisfies):
        return satisfying(statement.mechanism, statement.prop, among, helped=helped)
    assert isinstance(statement, OutcomeFormula)
    return conjectured(statement, among, helped=helped)


def _from_code(question: Question, among: Covered) -> Mechanism | None:
    found = {key_of(each): each for each in question.mechanisms if not each.built_in or code_of(each, among.market)}
    if len(found) > 1:
        raise NoProof(
            f"a proof follows the code of one function, and not of {in_words(m.name for m in found.values())}"
        )
    return next(iter(found.values()), None)


def attempt(question: Question, among: Covered, *, helped: bool = True, guess: Sequence[StoredLoop] = ()) -> Attempt:
    if (mechanism := _from_code(question, among)) is None:
        return Attempt(among, _derivations(question, among, helped))
    if among.kind == "fractional":
        raise NoProof("a proof follows only code that gives a matching")

    def goal(described: Proved) -> Sequence[Derivation]:
        return _derivations(question, among._replace(proved={key_of(mechanism): described}), True)

    definitions: list[Definition] = [prop.definition for prop in question.properties if prop.definition]
    program = inferred(mechanism, among, goal, definitions, compares=len(question.mechanisms) > 1, guess=guess)
    return Attempt(among, program.derivations(goal), mechanism, program)


def _attempts(question: Question, scope: Scope) -> Iterator[Callable[[], Attempt]]:
    """Code that reads the seats is first tried with any number. A model's help can fail, so it is also tried bare."""
    among = covered(scope)
    if (mechanism := _from_code(question, among)) is None:
        yield lambda: attempt(question, among)
        yield lambda: attempt(question, among, helped=False)
        return
    texts = texts_of(mechanism, among.market)
    reads_seats = any(".capacities" in text.text or ".seats(" in text.text for text in texts)
    if reads_seats and (wider := covered(scope, seats=True)).market.seats != among.market.seats:
        yield lambda: attempt(question, wider)
    yield lambda: attempt(question, among)


def proof_of(question: Question, scope: Scope, statement: str, settings: Settings) -> tuple[Attempt, Result]:
    """It raises `NoProof`, with the reason why the fullest attempt on the scope's own class failed."""
    reasons, sizes = [], []
    for make in _attempts(question, scope):
        try:
            made = make()
            if made.program or (size := sum(len(each.obligations) for each in made.derivations)) not in sizes:
                sizes.append(0 if made.program else size)
                return made, _told(question, made, made.result(statement, settings))
        except NoProof as reason:
            reasons.append(reason)
        except RecursionError:
            reasons.append(NoProof("the function is too large"))
    raise reasons[0 if _from_code(question, covered(scope)) is None else -1]


def _told(question: Question, made: Attempt, result: Result) -> Result:
    """With the invariants in words, and what a file would hold."""
    if made.program is None:
        return result
    notes = list(result.notes)
    for loop, said in result.details["invariants"].items():
        if said:
            where = "At the end" if loop == END else f"Whenever the loop at {loop} is at its head"
            notes += [f"{where}, for every agent i and object a:", *(f"- {words}" for words in said)]
    details = dict(result.details)
    statement = question.statement
    if isinstance(statement, Satisfies) and (definition := statement.prop.definition) and not definition.mechanisms:
        details["stored_proof"] = stored(made.program, statement.prop.name, definition)
    return replace(result, notes=tuple(notes), details=details)
