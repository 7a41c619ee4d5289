"""Exact numbers. Inside matchproof every amount is a GMP rational; results hand out sympy's."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from gmpy2 import mpq as Q
from gmpy2 import mpz

from matchproof.markets.errors import InputError, shown

__all__ = ["ITEM_TYPES", "ONE", "ZERO", "Q", "plain", "read_number", "to_sympy", "without_floats"]

ZERO, ONE = Q(0), Q(1)
ITEM_TYPES = frozenset({str, type(None)})
"""Those of a name and of None, which hold no number."""
MAX_DIGITS = 1_000_000
MAX_EXPONENT = 1_000

_FRACTION = re.compile(r"([+-]?)([0-9]+)\s*/\s*([0-9]+)")
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([+-]?[0-9]+))?")


def read_number(value: object, place: str) -> Q:
    """Read an integer, a decimal as written, or text such as "1/3"."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Q(int(value.numerator), int(value.denominator))
    if isinstance(value, str | Decimal | numbers.Real) and not isinstance(
        value, bool
    ):  # a float's shortest form is what its author typed
        return _read_text(str(value).strip().replace("−", "-"), place)
    raise InputError(f'{place}: expected a number such as 2, 0.5 or "1/3", got {shown(value)}')


def _read_text(text: str, place: str) -> Q:
    if len(text) > MAX_DIGITS:
        raise InputError(f"{place}: a number may have at most {MAX_DIGITS:,} digits")
    if match := _FRACTION.fullmatch(text):
        sign, top, bottom = match.groups()
        if not mpz(bottom, 10):
            raise InputError(f"{place}: {shown(text)} divides by zero")
        size = Q(mpz(top, 10), mpz(bottom, 10))
    elif match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent = match.groups(default="0")
        if len(exponent) > 9 or abs(int(exponent)) > MAX_EXPONENT:
            raise InputError(f"{place}: the exponent of {shown(text)} is beyond the limit of {MAX_EXPONENT:,}")
        size = mpz(whole + decimals, 10) * Q(10) ** (int(exponent) - len(decimals))
    else:
        hint = "; write decimals with a point, and no thousands separator" if "," in text else ""
        raise InputError(f'{place}: expected a number such as 2, 0.5 or "1/3", got {shown(text)}{hint}')
    return -size if sign == "-" else size


def without_floats(value: Any, depth: int = 6) -> Any:
    """What a user's function returned, with whole floats as integers. Any other float, of any kind, is refused."""
    if value is None or isinstance(value, (str, int)) or not depth:
        return value
    if isinstance(value, (dict, Mapping)):
        if ITEM_TYPES.issuperset(map(type, value.values())):
            return value
        exact = {key: without_floats(item, depth - 1) for key, item in value.items()}
        return value if all(exact[key] is item for key, item in value.items()) else exact
    if isinstance(value, list | tuple):
        items = [without_floats(item, depth - 1) for item in value]
        return value if all(new is old for new, old in zip(items, value)) else items
    if not isinstance(value, numbers.Number) or isinstance(value, numbers.Rational):
        return value
    inexact: Any = value
    with suppress(TypeError, ValueError, ArithmeticError):
        # From 2**53 on every float is whole, whatever it was rounded from.
        if abs(whole := int(inexact)) < 2**53 and not inexact - whole:
            return whole
    raise InputError(f"{value} is a float, which is not exact; use fractions.Fraction")


def to_sympy(number: Q) -> Any:
    from sympy import Rational

    return Rational(int(number.numerator), int(number.denominator))


def plain(value: Any) -> Any:
    """Nested data as JSON holds it: rationals become strings in lowest terms, tuples become lists."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, numbers.Rational):
        return str(Q(value.numerator, value.denominator))
    if hasattr(value, "items"):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    raise InputError(f"{shown(value)} cannot be stored exactly; use names, integers, fractions, lists and dicts")
