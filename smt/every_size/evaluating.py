"""The value of a formula in one real market. The very terms that go to the solver are turned into Python."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, TypeAlias

import z3

from matchproof.markets.numbers import Q
from matchproof.smt.every_size.logic import NOBODY, NOTHING, Term
from matchproof.smt.every_size.schemas import TOTALS

World: TypeAlias = Mapping[str, Any]
"""A Python function for each symbol, and under the name of each sort its elements, None among them."""

_BETWEEN = {
    z3.Z3_OP_AND: "and",
    z3.Z3_OP_OR: "or",
    z3.Z3_OP_EQ: "==",
    z3.Z3_OP_LE: "<=",
    z3.Z3_OP_LT: "<",
    z3.Z3_OP_GE: ">=",
    z3.Z3_OP_GT: ">",
    z3.Z3_OP_ADD: "+",
    z3.Z3_OP_SUB: "-",
    z3.Z3_OP_MUL: "*",
}
_FORMS = {
    z3.Z3_OP_TRUE: "True",
    z3.Z3_OP_FALSE: "False",
    z3.Z3_OP_NOT: "(not {0})",
    z3.Z3_OP_ITE: "({1} if {0} else {2})",
    z3.Z3_OP_UMINUS: "(-{0})",
    z3.Z3_OP_TO_REAL: "{0}",
}
_NONE = {str(NOBODY), str(NOTHING)}


class _Table(dict[tuple[object, ...], Any]):
    """`functools.cache` takes longer to set up than most of these functions are used."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __missing__(self, given: tuple[object, ...]) -> Any:
        self[given] = value = self.function(*given)
        return value


def cached(function: Callable[..., Any]) -> Callable[..., Any]:
    table = _Table(function)
    return lambda *given: table[given]


def _conditions(term: Term, is_true: bool) -> Iterator[tuple[Term, bool]]:
    """The term has that value just if each of these has its own."""
    if z3.is_not(term):
        yield from _conditions(term.arg(0), not is_true)
    elif z3.is_and(term) if is_true else z3.is_or(term):
        for part in term.children():
            yield from _conditions(part, is_true)
    else:
        yield term, is_true


def evaluator(term: Term | list[Term], parameters: Sequence[Term] = ()) -> Callable[[World], Callable[..., Any]]:
    """Given a world, the term, or a tuple of the terms, as a function of these constants.

    No name from outside reaches the text that is run.
    """
    needed: dict[str, str] = {}
    written: dict[tuple[object, ...], str] = {}
    numbers = count()

    def symbol(name: str) -> str:
        return needed.setdefault(name, f"s{len(needed)}")

    def text(term: Term, variables: Sequence[str], constants: Mapping[int, str]) -> str:
        if (key := (term.get_id(), *variables, *constants.values())) not in written:
            written[key] = written_out(term, variables, constants)
        return written[key]

    def written_out(term: Term, variables: Sequence[str], constants: Mapping[int, str]) -> str:
        if isinstance(term, z3.QuantifierRef):
            names = [f"v{next(numbers)}" for _ in range(term.num_vars())]
            loops = [f"for {name} in {symbol(term.var_sort(k).name())}" for k, name in enumerate(names)]
            # It looks for a case that meets all these conditions, and tests each as soon as its variables have values.
            for part, is_true in _conditions(term.body(), term.is_exists()):
                condition = text(part, [*reversed(names), *variables], constants)
                last = max((k for k, name in enumerate(names) if re.search(rf"\b{name}\b", condition)), default=0)
                loops[last] += f" if {condition}" if is_true else f" if not {condition}"
            found = f"any(True {' '.join(loops)})"
            return found if term.is_exists() else f"(not {found})"
        if z3.is_var(term):
            return variables[z3.get_var_index(term)]
        if isinstance(term, z3.IntNumRef):
            return f"({term.as_long()})"
        if isinstance(term, z3.RatNumRef):
            return f"Q({term.numerator_as_long()}, {term.denominator_as_long()})"
        parts, declared = [text(part, variables, constants) for part in term.children()], term.decl()
        if (kind := declared.kind()) in _BETWEEN:
            return f"({f' {_BETWEEN[kind]} '.join(parts)})"
        if kind != z3.Z3_OP_UNINTERPRETED:
            return _FORMS[kind].format(*parts)
        if (name := declared.name()) in TOTALS:
            summed, each = TOTALS[name], f"v{next(numbers)}"
            body = text(summed.body, (), {**constants, summed.place.get_id(): each})
            counted = "" if summed.domain.with_none else f" if {each} is not None"
            return f"sum({body} for {each} in {symbol(summed.domain.sort.name())}{counted})"
        return "None" if name in _NONE else constants.get(term.get_id()) or f"{symbol(name)}({', '.join(parts)})"

    own = {parameter.get_id(): f"p{k}" for k, parameter in enumerate(parameters)}
    body = (
        f"({''.join(f'{text(each, (), own)}, ' for each in term)})" if isinstance(term, list) else text(term, (), own)
    )
    function = eval(f"lambda {', '.join(needed.values())}: lambda {', '.join(own.values())}: {body}", {"Q": Q})
    return lambda world: function(*map(world.__getitem__, needed))
