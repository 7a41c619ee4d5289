"""Utility as a function of money."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from matchproof.markets.errors import InputError, located, shown
from matchproof.markets.money.grammar import Step, evaluate, parse
from matchproof.markets.numbers import Q, to_sympy

_REMEMBERED_VALUES = 1000


@dataclass(frozen=True)
class Formula:
    """A strictly increasing function from the reals onto the reals. `transferable`: it is x plus a constant."""

    text: str
    steps: tuple[Step, ...] = field(repr=False)
    transferable: bool
    _values: dict[Any, Q] = field(default_factory=dict, compare=False, repr=False)

    def __call__(self, amount: Any) -> Q:
        value = self._values.get(amount)
        if value is None:
            if len(self._values) >= _REMEMBERED_VALUES:
                self._values.clear()
            value = self._values[amount] = evaluate(self.steps, Q(amount))
        return value

    def to_sympy(self) -> Any:
        """The formula as an expression in the real symbol x."""
        from sympy import Max, Min, Symbol

        return evaluate(self.steps, Symbol("x", real=True), to_sympy, Max, Min)


def read_formula(value: object, place: str) -> Formula:
    if not isinstance(value, str):
        raise InputError(f'{place}: expected a formula such as "x + max(x, 0)", got {shown(value)}')
    with located(f"{place}, {shown(value)}"):
        return _formula(value)


@lru_cache(maxsize=1024)
def _formula(text: str) -> Formula:
    steps = parse(text)
    if steps == (("x", None),):
        return Formula(text, steps, transferable=True)
    from matchproof.markets.money.monotone import check_utility

    return Formula(text, steps, check_utility(steps))
