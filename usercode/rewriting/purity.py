"""Tests that are plainly pure, in a form that is safe to try ahead of their turn.

The form allows only names, constants, look-ups, comparisons, sums and a few readers such as `len`. What a name holds is
not known until the code runs, so each operand is checked then, and anything but plain data ends the attempt.
"""

from __future__ import annotations

import ast
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from matchproof.markets.market import Frozen, Market
from matchproof.markets.numbers import Q
from matchproof.usercode.sets.watched import WatchedFrozenset, WatchedSet, WatchedView

SHORTCUTS = "matchproof: this constant becomes the module of shortcuts"
_READERS = ("get", "keys", "values", "count")
_PLAIN = frozenset(
    {str, int, bool, float, type(None), Fraction, type(Q(0)), range, list, tuple, set, frozenset, deque}
    | {dict, Frozen, Counter, OrderedDict, type({}.keys()), type({}.values()), WatchedSet, WatchedFrozenset}
)


class _Impure(Exception):
    """Going on might run the user's own code, or change something."""


def plain(value: Any) -> Any:
    """The value, if reading it changes nothing."""
    if type(value) in _PLAIN:
        return value
    raise _Impure


def readable(value: Any) -> Any:
    """As `plain`, for a container. Looking up a key changes a `defaultdict`, so that is copied."""
    if type(value) in _PLAIN:
        return value
    if type(value) is defaultdict:
        return dict(value)
    if type(value) is WatchedView:
        return plain(value.view)
    raise _Impure


def attribute(owner: object, name: str) -> Any:
    kind = type(owner)
    if issubclass(kind, Market) and kind.__module__.startswith("matchproof."):
        return getattr(owner, name)
    if kind.__getattribute__ is not object.__getattribute__ or any(name in vars(base) for base in kind.__mro__):
        raise _Impure
    return object.__getattribute__(owner, name)


def shortcut(name: str, *arguments: ast.expr, keywords: Collection[ast.keyword] = ()) -> ast.Call:
    """A call of a function in `shortcuts`. As a constant, that module needs no name in the user's own."""
    return ast.Call(ast.Attribute(ast.Constant(SHORTCUTS), name, ast.Load()), list(arguments), list(keywords))


def guarded(node: ast.expr, builtins: Collection[str], *, as_test: bool = True) -> ast.expr | None:
    """An expression that has no effect, and either raises an exception or has this one's value. None if there is none.

    `builtins` are the names that still mean Python's own functions.
    """

    def operand(node: ast.expr, check: str = "plain") -> ast.expr:
        return value(node) if isinstance(node, ast.Constant) else shortcut(check, value(node))

    def value(node: ast.expr) -> ast.expr:
        match node:
            case ast.Name(name):
                return ast.Name(name, ast.Load())
            case ast.Constant(constant):
                return ast.Constant(constant)
            case ast.Attribute(owner, name) if not name.startswith("__"):
                return shortcut("attribute", value(owner), ast.Constant(name))
            case ast.Subscript(owner, place):
                return ast.Subscript(operand(owner, "readable"), operand(place), ast.Load())
            case ast.Tuple(items) | ast.List(items):
                return type(node)([operand(item) for item in items], ast.Load())
            case ast.Compare(left, [ast.Is() | ast.IsNot() as relation], [right]):
                return ast.Compare(value(left), [relation], [value(right)])
            case ast.Compare(left, [ast.In() | ast.NotIn() as relation], [right]):
                return ast.Compare(operand(left), [relation], [operand(right, "readable")])
            case ast.Compare(left, relations, others):
                return ast.Compare(operand(left), relations, [operand(other) for other in others])
            case ast.BoolOp(connective, parts):
                return ast.BoolOp(connective, [operand(part) for part in parts])
            case ast.UnaryOp(ast.Not() | ast.USub() as sign, inner):
                return ast.UnaryOp(sign, operand(inner))
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
                return ast.BinOp(operand(left), sign, operand(right))
            case ast.Call(ast.Name("len"), [inner], []) if "len" in builtins:
                return ast.Call(ast.Name("len", ast.Load()), [operand(inner, "readable")], [])
            case ast.Call(ast.Attribute(owner, name), arguments, []) if name in _READERS:
                reader = ast.Attribute(operand(owner, "readable"), name, ast.Load())
                return ast.Call(reader, [operand(argument) for argument in arguments], [])
        raise _Impure

    try:
        return operand(node) if as_test else value(node)
    except _Impure:
        return None


def conjuncts(tests: list[ast.expr]) -> list[ast.expr]:
    """The parts that must all be true, in the order in which Python tries them."""
    parts: list[ast.expr] = []
    for test in tests:
        is_and = isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And)
        parts += conjuncts(test.values) if is_and else [test]  # type: ignore[attr-defined]
    return parts


def negated(test: ast.expr) -> list[ast.expr]:
    """The parts that must all be true for the test to be false."""
    if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or):
        return [part for inner in test.values for part in negated(inner)]
    return [ast.UnaryOp(ast.Not(), test)]
