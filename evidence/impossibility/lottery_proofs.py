"""Proofs that no random mechanism exists: case splits, closed by Farkas multipliers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from math import gcd, lcm

import msgspec

from matchproof.evidence.assertions import NotConfirmed
from matchproof.evidence.impossibility.proofs import Impossibility, entry, require
from matchproof.markets.display import in_words
from matchproof.markets.market import Market
from matchproof.markets.numbers import ZERO, Q
from matchproof.properties.language.rows import Clause, Linear, Shares, related
from matchproof.properties.linear.incentives import between
from matchproof.properties.linear.outcomes import OF_SHARES, feasibility
from matchproof.properties.registry import Property

FEASIBILITY = "feasibility"
MAX_ROWS_A_SUM = 10
Weighted = tuple[Linear, Q]
Condition = tuple[str, Clause]
"""A clause, after the name of the property that demands it."""


def conditions_at(shares: Shares, properties: Sequence[Property]) -> Iterator[Condition]:
    yield from ((FEASIBILITY, clause) for clause in feasibility(shares))
    for prop in properties:
        if not prop.of_mechanism:
            yield from ((prop.name, clause) for clause in OF_SHARES[prop.kind][prop.name](shares))


def conditions_between(truth: Shares, lie: Shares, properties: Sequence[Property]) -> Iterator[Condition]:
    for prop in properties:
        if prop.of_mechanism:
            yield from ((prop.name, clause) for clause in between(prop.name, truth, lie))


def all_conditions(profiles: Sequence[Market], properties: Sequence[Property]) -> Iterator[Condition]:
    unknown = [Shares(number, market) for number, market in enumerate(profiles)]
    for shares in unknown:
        yield from conditions_at(shares, properties)
    for truth, lie in permutations(unknown, 2):
        yield from conditions_between(truth, lie, properties)


class _Step(msgspec.Struct, frozen=True, tag_field="step", forbid_unknown_fields=True):
    """Steps refer to rows by their place in the proof's list."""


class Suppose(_Step, frozen=True, tag="suppose"):
    row: int


class Demand(_Step, frozen=True, tag="demand"):
    """The property `by` demands one of the rows of `clause`. All but `row` are known to fail."""

    row: int
    by: str
    clause: list[int]


class Contradiction(_Step, frozen=True, tag="contradiction"):
    """Known rows, so weighted, add up to something false. That refutes the last supposition, or ends the proof."""

    weights: list[tuple[int, Q]]


Step = Suppose | Demand | Contradiction


def weighted_sum(weighted: Sequence[Weighted]) -> Linear:
    require(all(x > 0 or (x and row.relation == "=") for row, x in weighted), "a weight is zero, or reverses a row")
    terms = [(variable, weight * x) for row, weight in weighted for variable, x in row.terms]
    strict = any(row.relation == "<" for row, _ in weighted)
    return related(terms, "<" if strict else "<=", sum((weight * row.bound for row, weight in weighted), ZERO))


class _Lines:
    """The proof in words. A line's label is its number, as exports number the lines too."""

    def __init__(self, before: int) -> None:
        self.before = before
        self.lines = ["P1[a: b] is the chance that a gets b at P1, and so on."]

    def add(self, depth: int, text: str) -> int:
        label = self.before + len(self.lines) + 1
        self.lines.append(f"{'  ' * depth}({label}) {text}")
        return label

    def add_up(self, depth: int, weighted: Sequence[Weighted], labels: Mapping[Linear, int]) -> str:
        """A sum in words. A long one is first added up profile by profile, so that each line can be checked by eye."""
        groups: dict[frozenset[int], list[Weighted]] = {}
        for row, weight in sorted(weighted, key=lambda pair: labels[pair[0]]):
            groups.setdefault(frozenset(variable[0] for variable, _ in row.terms), []).append((row, weight))
        parts: list[tuple[int, Q]] = []
        for group in groups.values():
            if len(weighted) <= MAX_ROWS_A_SUM or len(group) < 3 or len(groups) == 1:
                parts += [(labels[row], weight) for row, weight in group]
                continue
            factor = common_factor(weight for _, weight in group)
            reduced = [(row, weight / factor) for row, weight in group]
            words = _sum_in_words([(labels[row], weight) for row, weight in reduced])
            parts.append((self.add(depth, f"{weighted_sum(reduced)}, by the sum {words}."), factor))
        return _sum_in_words(sorted(parts))


def common_factor(weights: Iterable[Q]) -> Q:
    """Divided by this, the weights are whole and have no common divisor."""
    tops, bottoms = zip(*((int(weight.numerator), int(weight.denominator)) for weight in weights))
    return Q(gcd(*tops), lcm(*bottoms))


def _sum_in_words(weighted: Sequence[tuple[int, Q]]) -> str:
    ordered = sorted(weighted, key=lambda pair: pair[1] < 0)
    parts = (f"{'-' if x < 0 else '+'} {'' if abs(x) == 1 else f'{abs(x)}*'}({label})" for label, x in ordered)
    return " ".join(parts).removeprefix("+ ")


class NoLottery(Impossibility, frozen=True, tag="no-random-mechanism"):
    rows: list[Linear]
    proof: list[Step]

    def argument(self, profiles: Sequence[Market], properties: Sequence[Property]) -> Iterator[str]:
        demanded = set(all_conditions(profiles, properties))
        known: dict[Linear, int] = {}
        supposed: list[tuple[Linear, dict[Linear, int]]] = []
        words = _Lines(len(profiles))
        for position, step in enumerate(self.proof, 1):
            depth = len(supposed)
            if isinstance(step, Suppose):
                row = entry(self.rows, step.row)
                require(row.relation != "=", f"step {position} supposes an equation")
                supposed.append((row, dict(known)))
                text = f"Suppose that {row}."
            elif isinstance(step, Demand):
                row, clause = entry(self.rows, step.row), tuple(entry(self.rows, k) for k in step.clause)
                require((step.by, clause) in demanded, f"{step.by} does not demand what step {position} says")
                require(row in clause, f"step {position} draws a row that is not among the cases")
                others = [other.negated() for other in clause if other != row]
                require(all(other in known for other in others), f"step {position} leaves out a case")
                given = f", given {in_words(f'({known[other]})' for other in others)}" if others else ""
                text = f"{row}, by {step.by}{given}."
            else:
                weighted = [(entry(self.rows, k), weight) for k, weight in step.weights]
                require(all(row in known for row, _ in weighted), f"step {position} uses a row that is not known")
                total = weighted_sum(weighted)
                require(not total.terms and not total.holds({}), f"the sum in step {position} is no contradiction")
                false = f"The sum {words.add_up(depth, weighted, known)} gives {total}."
                if not supposed:
                    require(position == len(self.proof), "the proof goes on after its end")
                    words.add(depth, f"{false} So there is no such mechanism.")
                    return iter(words.lines)
                wrong, known = supposed.pop()
                row, depth = wrong.negated(), depth - 1
                text = f"{false} So the supposition is false, and {row}."
            known[row] = words.add(depth, text)
        raise NotConfirmed("the proof ends before it reaches a contradiction")
