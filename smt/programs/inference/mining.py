"""The short clauses that are true in every row of a table. Literal 2k says that atom k is true, and 2k + 1 false."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from matchproof.smt.programs.inference.reading import Atom

Clause = tuple[int, ...]
Row = tuple[bool, ...]


def holds(clause: Clause, row: Row) -> bool:
    return any(row[literal >> 1] != literal & 1 for literal in clause)


class _Kept:
    """Clauses, with what unit propagation derives from them. A set of literals is a bit mask."""

    def __init__(self, size: int) -> None:
        self.clauses: list[Clause] = []
        self._with: list[list[int]] = [[] for _ in range(size)]

    def add(self, clause: Clause) -> None:
        self.clauses.append(clause)
        mask = sum(1 << literal for literal in clause)
        for literal in clause:
            self._with[literal].append(mask)

    def falsified(self, literals: Clause, false: int = 0) -> int | None:
        """All that must be false if these are too, or None if they cannot be."""
        waiting = [literal for literal in literals if not false >> literal & 1]
        for literal in waiting:
            if false >> (literal ^ 1) & 1:
                return None
            false |= 1 << literal
        while waiting:
            for mask in self._with[waiting.pop()]:
                rest = mask & ~false
                if not rest & (rest - 1):
                    if not rest:
                        return None
                    if not false >> (opposite := (rest.bit_length() - 1) ^ 1) & 1:
                        false |= 1 << opposite
                        waiting.append(opposite)
        return false


def mined(atoms: Sequence[Atom], rows: Collection[Row]) -> list[Clause]:
    """Those of up to three literals, and of three and an anchor, less those that follow from the others at once."""
    if not rows:
        return [()]
    columns = np.packbits(np.array(list(rows), dtype=bool).reshape(len(rows), len(atoms)).T, axis=1, bitorder="little")
    everywhere = (1 << len(rows)) - 1
    true_in = [int.from_bytes(column.tobytes(), "little") for column in columns]
    false_in = [rows for column in true_in for rows in (everywhere ^ column, column)]
    literals = [2 * k + sign for k, atom in enumerate(atoms) for sign in ((0,) if atom.all else (0, 1))]
    kept = _Kept(2 * len(atoms))

    def extended(level: list[tuple[Clause, int, list[int]]], is_last: bool) -> Iterator[tuple[Clause, int, list[int]]]:
        """Each entry is a clause, the rows in which it is false, and the literals that may be added to it."""
        for clause, failing, candidates in level:
            if (false := kept.falsified(clause)) is None:
                continue
            useful = []
            for literal in candidates:
                if not (left := failing & false_in[literal]):
                    if kept.falsified((literal,), false) is not None:
                        kept.add((*clause, literal))
                elif not is_last and left != failing:
                    useful.append(literal)
            for place, literal in enumerate(useful):
                later = [each for each in useful[place + 1 :] if not (atoms[each >> 1].all and atoms[literal >> 1].all)]
                yield (*clause, literal), failing & false_in[literal], later

    for start in [(), *((2 * k + 1,) for k, atom in enumerate(atoms) if atom.anchor)]:
        level = [(start, false_in[start[0]] if start else everywhere, literals)]
        for width in (1, 2, 3):
            level = list(extended([entry for entry in level if entry[1]], width == 3))
    return kept.clauses
