"""Eventually periodic sequences, numbered from 1."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

Entry = TypeVar("Entry")


def folded(number: int, prefix: int, period: int) -> int:
    """The first number that stands in the same place of the pattern."""
    return number if number <= prefix else prefix + 1 + (number - prefix - 1) % period


@dataclass(frozen=True)
class Periodic(Generic[Entry]):
    """`head`, then `cycle` for ever. Equal sequences compare equal once both are `normal`."""

    head: tuple[Entry, ...]
    cycle: tuple[Entry, ...]

    @classmethod
    def tabulate(cls, entry: Callable[[int], Entry], prefix: int, period: int) -> Periodic[Entry]:
        entries = tuple(map(entry, range(1, prefix + period + 1)))
        return cls(entries[:prefix], entries[prefix:])

    @property
    def prefix(self) -> int:
        return len(self.head)

    @property
    def period(self) -> int:
        return len(self.cycle)

    def __getitem__(self, number: int) -> Entry:
        past = number - len(self.head) - 1
        return self.head[number - 1] if past < 0 else self.cycle[past % len(self.cycle)]

    def normal(self, seen_from: Callable[[int, Entry], Entry] | None = None) -> Periodic[Entry]:
        """The shortest period, then the shortest prefix. `seen_from(number, entry)` is what an entry means there."""
        head, cycle = self.head, self.cycle
        period = next(p for p in range(1, len(cycle) + 1) if not len(cycle) % p and cycle[p:] == cycle[:-p])
        prefix = len(head)
        while prefix:
            continued = cycle[(prefix - len(head) - 1) % period]
            if head[prefix - 1] != (seen_from(prefix, continued) if seen_from else continued):
                break
            prefix -= 1
        turn = (prefix - len(head)) % period
        return Periodic(head[:prefix], cycle[turn:period] + cycle[:turn])
