"""Deciding exactly whether a formula is strictly increasing and onto.

A formula is a rational function piece by piece. Cut the line at every real root of its comparisons, divisors and
slopes. Nothing changes sign between two cuts, so one rational point speaks for each whole interval.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from flint import fmpq, fmpq_poly

from matchproof.markets.errors import InputError
from matchproof.markets.money.grammar import MAX_DEGREE, Step, evaluate
from matchproof.markets.numbers import Q

MAX_BITS = 200
MAX_PIECES = 100

_X, _ONE = fmpq_poly([0, 1]), fmpq_poly([1])


class _Piece:
    """The rational function that the formula follows at `point`, and the polynomials whose signs led to it."""

    def __init__(self, steps: Sequence[Step], point: Any) -> None:
        self.point = point
        self.comparisons: list[Any] = []
        self.divisors: list[Any] = []
        ratio = evaluate(steps, _Ratio(self, _X), self._constant, self._larger, self._smaller)
        self.top, self.bottom = ratio.top, ratio.bottom
        self.slope = self.top.derivative() * self.bottom - self.top * self.bottom.derivative()

    def _constant(self, number: Q) -> _Ratio:
        return _Ratio(self, fmpq_poly([fmpq(int(number.numerator), int(number.denominator))]))

    def _larger(self, a: _Ratio, b: _Ratio) -> _Ratio:
        gap = a - b
        self.comparisons.append(gap.top)
        return a if gap.top(self.point) * gap.bottom(self.point) > 0 else b

    def _smaller(self, a: _Ratio, b: _Ratio) -> _Ratio:
        return -self._larger(-a, -b)


class _Ratio:
    """A quotient of polynomials in lowest terms. Each is held to the limits, so no step can take long."""

    def __init__(self, piece: _Piece, top: Any, bottom: Any = _ONE) -> None:
        common = top.gcd(bottom) * bottom[bottom.degree()]
        self.piece, self.top, self.bottom = piece, top // common, bottom // common
        for part in (self.top, self.bottom):
            if part.degree() > MAX_DEGREE:
                raise InputError(f"its degree is beyond the limit of {MAX_DEGREE}")
            if max(part.numer().height_bits(), part.denom().bit_length()) > MAX_BITS:
                raise InputError(f"its numbers are beyond the limit of {MAX_BITS} bits")

    def __neg__(self) -> _Ratio:
        return _Ratio(self.piece, -self.top, self.bottom)

    def __add__(self, other: _Ratio) -> _Ratio:
        return _Ratio(self.piece, self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __sub__(self, other: _Ratio) -> _Ratio:
        return self + -other

    def __mul__(self, other: _Ratio) -> _Ratio:
        return _Ratio(self.piece, self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: _Ratio) -> _Ratio:
        if other.top(self.piece.point) == 0:
            raise InputError(f"it divides by zero at x = {self.piece.point}")
        self.piece.divisors.append(other.top)
        return _Ratio(self.piece, self.top * other.bottom, self.bottom * other.top)

    def __pow__(self, power: int) -> _Ratio:
        return _Ratio(self.piece, self.top**power, self.bottom**power)


@dataclass
class _Cut:
    """The only root from `low` to `high` of an irreducible polynomial."""

    polynomial: Any
    low: Any
    high: Any

    def halve(self) -> None:
        middle = (self.low + self.high) / 2
        if self.polynomial(self.low) * self.polynomial(middle) > 0:
            self.low = middle
        else:
            self.high = middle

    def __str__(self) -> str:
        return f"at x = {self.low}" if self.low == self.high else f"near x = {float(self.low):.6g}"


def _real_roots(irreducible: Any) -> Iterator[_Cut]:
    polynomial = fmpq_poly(irreducible)
    if polynomial.degree() == 1:
        root = -polynomial[0] / polynomial[1]
        yield _Cut(polynomial, root, root)
        return
    # FLINT's enclosures are rigorous and disjoint, and a real root's imaginary part is exactly zero.
    for root, _ in irreducible.complex_roots():
        if root.imag.is_zero():
            middle, radius = (
                fmpq(m) * fmpq(2) ** int(e) for m, e in (root.real.mid().man_exp(), root.real.rad().man_exp())
            )
            yield _Cut(polynomial, middle - radius, middle + radius)


def _points_between(cuts: list[_Cut]) -> list[Any]:
    """Sort the cuts, and give a point inside each interval that they leave."""
    while True:
        cuts.sort(key=lambda cut: cut.low)
        touching = [cut for left, right in pairwise(cuts) if left.high >= right.low for cut in (left, right)]
        if not touching:
            inner = [_plain_point(left.high, right.low) for left, right in pairwise(cuts)]
            return [fmpq(cuts[0].low.floor() - 1), *inner, fmpq(cuts[-1].high.ceil() + 1)]
        for cut in touching:
            cut.halve()


def _plain_point(low: Any, high: Any) -> Any:
    """A short number strictly between the two, since messages show it."""
    scale = 1
    while (point := fmpq((low * scale).floor() + 1, scale)) >= high:
        scale *= 2
    return point


def _cut_up(steps: Sequence[Step]) -> tuple[list[_Piece], list[_Cut]]:
    """The pieces from left to right, and the cuts between them."""
    cuts: list[_Cut] = []
    known: set[str] = set()
    points = [fmpq(0)]
    while True:
        pieces = [_Piece(steps, point) for point in points]
        signs = {str(p): p for piece in pieces for p in (*piece.comparisons, *piece.divisors, piece.slope)}
        for polynomial in signs.values():
            for factor, _ in polynomial.numer().factor()[1]:
                if str(factor) not in known:
                    known.add(str(factor))
                    cuts += _real_roots(factor)
            if max(len(cuts), len(known)) >= MAX_PIECES:
                raise InputError(f"checking it takes more than the limit of {MAX_PIECES} pieces")
        if len(cuts) == len(pieces) - 1:
            return pieces, cuts
        points = _points_between(cuts)


def check_utility(steps: Sequence[Step]) -> bool:
    """Refuse a formula that is not strictly increasing and onto. Return whether it is x plus a constant."""
    pieces, cuts = _cut_up(steps)
    for cut, piece in zip(cuts, pieces):
        if any((divisor % cut.polynomial).is_zero() for divisor in piece.divisors):
            raise InputError(f"it divides by zero {cut}")
    for piece in pieces:
        if (slope := piece.slope(piece.point)) <= 0:
            how = "falls" if slope < 0 else "is flat"
            raise InputError(f"it is not strictly increasing: it {how} around x = {piece.point}")
    for piece, side in ((pieces[0], "below"), (pieces[-1], "above")):
        if piece.top.degree() <= piece.bottom.degree():
            raise InputError(f"it is not onto: it is bounded {side}")
    return all(piece.bottom == _ONE and piece.slope == _ONE for piece in pieces)


def straight_pieces(steps: Sequence[Step]) -> list[tuple[Q, Q]] | None:
    """The slope and intercept of each different piece, from left to right; None if some piece is curved."""
    pieces = _cut_up(steps)[0]
    if any(piece.bottom != _ONE or piece.top.degree() > 1 for piece in pieces):
        return None
    lines = ((Q(str(piece.top[1])), Q(str(piece.top[0]))) for piece in pieces)
    return [line for line, _ in groupby(lines)]
