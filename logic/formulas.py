"""Formulas over names. From tightest to loosest: ~  &  |  ->  <->. They are parsed, never run as Python."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from matchproof.logic.nodes import Atom, Equivalence, Formula, Implication, Junction, Not, Sort
from matchproof.markets.errors import InputError, shown

MAX_LENGTH = 2000
MAX_DEPTH = 40
NAME = re.compile(r"\w+(?:-\w+)*")

_QUOTED_PATH = r"""(?P<quote>["'])(?:(?!(?P=quote)).)+?\.py(?::\w+(?P=quote)|(?P=quote):\w+)"""
_TOKEN = re.compile(rf"(?P<name>{_QUOTED_PATH}|[^\s()~&|<>]+\.py:\w+|{NAME.pattern})|<->|->|<=>|=>|<-|&&|\|\||\S")
_MISTAKEN = {
    **dict.fromkeys(("not", "!", "¬", "-"), "~"),
    **dict.fromkeys(("and", "&&", "∧", ","), "&"),
    **dict.fromkeys(("or", "||", "∨"), "|"),
    **dict.fromkeys(("implies", "=>", "→", "⇒", ">"), "->"),
    **dict.fromkeys(("iff", "<=>", "↔", "⇔", "="), "<->"),
}
_NO_SOURCE = ast.Pass()


def atom(name: str, column: int = 0) -> Atom:
    return Atom(Sort.TRUTH, _NO_SOURCE, name=name, column=column)


def negation(formula: Formula) -> Formula:
    return Not(Sort.TRUTH, formula.source, (formula,))


def conjunction(parts: Sequence[Formula]) -> Formula:
    return parts[0] if len(parts) == 1 else Junction(Sort.TRUTH, _NO_SOURCE, tuple(parts), decisive=False)


def disjunction(parts: Sequence[Formula]) -> Formula:
    return parts[0] if len(parts) == 1 else Junction(Sort.TRUTH, _NO_SOURCE, tuple(parts), decisive=True)


def implication(premise: Formula, conclusion: Formula) -> Formula:
    return Implication(Sort.TRUTH, _NO_SOURCE, (negation(premise), conclusion))


def renamed(formula: Formula, new: Mapping[str, str]) -> Formula:
    if isinstance(formula, Atom):
        return atom(new[formula.name], formula.column)
    return replace(formula, parts=tuple(renamed(part, new) for part in formula.parts))


def premise_of(formula: Formula) -> Formula | None:
    """What an implication assumes: both a and b, for a -> (b -> c)."""
    assumed = []
    while isinstance(formula, Implication):
        premise, formula = formula.sides
        assumed.append(premise)
    return conjunction(assumed) if assumed else None


def error_at(text: str, column: int, message: str) -> InputError:
    """An error that shows the formula, with a caret under the place."""
    start = max(column - 60, 0)
    line = "".join(letter if letter.isprintable() else " " for letter in text[start : start + 100])
    return InputError(f"formula, column {column + 1}: {message}\n  {line}\n  {' ' * (column - start)}^")


def parse_formula(text: object) -> Formula:
    if not isinstance(text, str):
        raise InputError(f'formula: expected text such as "ttc -> core", got {shown(text)}')
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text):,} characters, and the limit is {MAX_LENGTH:,}")
    return _Parser(text).whole()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, _TOKEN.finditer(text)
        self._advance()

    def _advance(self) -> None:
        found = next(self._tokens, None)
        self._token, self._column = (found[0], found.start()) if found else ("", len(self._text.rstrip()))
        if found and found["quote"]:
            self._token = self._token.replace(found["quote"], "")
        self._at_name = bool(found and found["name"]) and self._token not in _MISTAKEN

    def _takes(self, token: str) -> bool:
        if self._token != token:
            return False
        self._advance()
        return True

    def _expected(self, what: str) -> InputError:
        found = f"got {shown(self._token)}" if self._token else "but the formula ends"
        hint = f"; write {_MISTAKEN[self._token]}" if self._token in _MISTAKEN else ""
        return error_at(self._text, self._column, f"expected {what}, {found}{hint}")

    def whole(self) -> Formula:
        formula = self._equivalence(0)
        if self._token == ")":
            raise error_at(self._text, self._column, "this bracket closes nothing")
        if self._token:
            raise self._expected("&, |, -> or <->")
        return formula

    def _equivalence(self, depth: int) -> Formula:
        parts = [self._implication(depth)]
        if self._takes("<->"):
            parts.append(self._implication(depth))
        if self._token == "<->":
            raise error_at(self._text, self._column, "a chain of <-> is ambiguous; write (a <-> b) & (b <-> c)")
        return Equivalence(Sort.TRUTH, _NO_SOURCE, tuple(parts)) if parts[1:] else parts[0]

    def _implication(self, depth: int) -> Formula:
        left = disjunction(self._chain("|", lambda: conjunction(self._chain("&", lambda: self._operand(depth)))))
        if not self._takes("->"):
            return left
        return implication(left, self._implication(depth + 1))

    def _chain(self, operator: str, part: Callable[[], Formula]) -> list[Formula]:
        parts = [part()]
        while self._takes(operator):
            parts.append(part())
        return parts

    def _operand(self, depth: int) -> Formula:
        token, column = self._token, self._column
        if depth > MAX_DEPTH:
            raise error_at(self._text, column, f"the formula is nested beyond the limit of {MAX_DEPTH} levels")
        if self._takes("~"):
            return negation(self._operand(depth + 1))
        if self._takes("("):
            inner = self._equivalence(depth + 1)
            if not self._token:
                raise error_at(self._text, column, "this bracket is never closed")
            if not self._takes(")"):
                raise self._expected("&, |, ->, <-> or )")
            return inner
        if not self._at_name:
            raise self._expected("the name of a property or a mechanism")
        self._advance()
        return atom(token, column)
