"""Constraints on the outcomes at numbered markets, called cells. A set of matchings is the bits of an integer."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchproof.properties.interpreter.bitsets import Among, Pair, members
from matchproof.properties.interpreter.ground import GROUND
from matchproof.properties.interpreter.rows import Linear
from matchproof.properties.interpreter.values import Term


class Relation:
    """For each matching at one market, the `supports`: those of the `width` at another that go with it.

    Many pairs of markets share one, so it remembers its answers. Get it from `relation`.
    """

    def __init__(self, supports: tuple[int, ...], width: int) -> None:
        self.supports, self.width = supports, width
        self._some: dict[int, int] = {}
        self._every: dict[int, int] = {}

    def supported_by(self, options: int) -> int:
        """Those that go with some of these."""
        if (found := self._some.get(options)) is None:
            found = 0
            for matching in members(options):
                found |= self.supports[matching]
            self._some[options] = found
        return found

    def binds(self, options: int, others: int) -> bool:
        """Whether some of these does not go with some of the others."""
        if (common := self._every.get(options)) is None:
            common = -1
            for matching in members(options):
                common &= self.supports[matching]
            self._every[options] = common
        return bool(others & ~common)

    def matrix(self) -> NDArray[np.uint8]:
        size = (self.width + 7) // 8
        packed = np.frombuffer(b"".join(bits.to_bytes(size, "little") for bits in self.supports), np.uint8)
        return np.unpackbits(packed.reshape(-1, size), axis=1, count=self.width, bitorder="little")

    @cached_property
    def reverse(self) -> Relation:
        return relation_of_matrix(self.matrix().T)


@lru_cache(maxsize=50_000)
def relation(supports: tuple[int, ...], width: int) -> Relation:
    return Relation(supports, width)


def bits_of_rows(matrix: NDArray[np.uint8]) -> list[int]:
    rows = np.packbits(matrix, axis=1, bitorder="little")
    packed, size = rows.tobytes(), rows.shape[1]
    return [int.from_bytes(packed[k * size : (k + 1) * size], "little") for k in range(len(rows))]


def relation_of_matrix(matrix: NDArray[np.uint8]) -> Relation:
    return relation(tuple(bits_of_rows(matrix)), matrix.shape[1])


class Link(NamedTuple):
    one: int
    other: int
    relation: Relation

    @staticmethod
    def of(pair: Pair) -> Link:
        (one, _), (other, width) = pair.markets
        return Link(one, other, relation(pair.supports(one), width))

    @property
    def cells(self) -> Collection[int]:
        return self[:2]


class Instance(NamedTuple):
    """A ground formula, and the cells whose outcomes it was derived from."""

    formula: Term
    cells: Collection[int]


Constraint = Link | Instance


def renumbered(term: Term, new: Mapping[int, int]) -> Any:
    """The same formula about the shares at other cells."""

    def again(atom: Term) -> Term:
        if type(atom) is not Linear:
            return atom
        terms = sorted((((new[k], i, a), weight) for (k, i, a), weight in atom.terms), key=lambda term: term[0][0])
        return Linear(tuple(terms), atom.relation, atom.bound)

    return GROUND.rebuilt(term, again)


def moved(term: Term, old: int, new: int) -> Term:
    """The same about the matching at another cell, which is on the same side of any other cell that it is about."""
    if type(term) is Pair:
        (low, rows), (high, columns) = term.markets
        return Pair(((new if low == old else low, rows), (new if high == old else high, columns)), term.bits)
    assert type(term) in (bool, Among)
    return Among(new, term.bits, term.count) if type(term) is Among and term.number == old else term
