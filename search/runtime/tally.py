"""What a part of a search reports."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from matchproof.checker.files import Counterexample
from matchproof.markets.numbers import ZERO, Q
from matchproof.search.runtime.surroundings import Fact
from matchproof.usercode.warned import Warned

Step = tuple[int, int, int]
"""One fork: the option taken, the number of options, and a code for the question asked."""
Line = tuple[str, int, str]
"""A file of the user's, a line in it, and the way in which that line reads a ranking."""


@dataclass
class Tally:
    """What part of a search found. `covered` and `premise_met` count markets; `runs` counts work.

    For a checkpoint, `sources` has a hash of all that the user's code had loaded or read when the part ended.
    `splits` has, from a sample of runs, how much each line of hers split the search.
    """

    covered: Q = ZERO
    premise_met: Q = ZERO
    runs: int = 0
    evidence: Counterexample | None = None
    untried: list[tuple[tuple[Step, ...], int]] = field(default_factory=list)
    sources: dict[Fact, str] = field(default_factory=dict)
    splits: Counter[Line] = field(default_factory=Counter)
    warned: Warned = field(default_factory=Counter)

    def add(self, other: Tally) -> None:
        self.covered += other.covered
        self.premise_met += other.premise_met
        self.runs += other.runs
        self.splits.update(other.splits)
