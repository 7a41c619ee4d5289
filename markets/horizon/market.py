"""Agents 1, 2, 3, ... without end, whose preferences are eventually periodic. Agent i owns object i."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import lcm
from typing import Any, ClassVar, Self

from matchproof.markets.display import Marked, Table, choices_table
from matchproof.markets.errors import InputError, Undecided, located, shown
from matchproof.markets.features import Feature
from matchproof.markets.fields import check_keys, read_mapping
from matchproof.markets.horizon.matching import HorizonMatching, agents_from, offsets_of, signed
from matchproof.markets.horizon.periodic import Periodic
from matchproof.markets.market import Frozen, Market
from matchproof.markets.outcomes import Outcome
from matchproof.markets.rankings import KnownRanking, Ranking

MAX_LIFESPAN = 6
MAX_LISTS = 10_000
MAX_PATTERN = 200_000
"""The most agents that may pass before a matching, alone or together with its market, repeats."""


class Unfolding:
    """The offsets of an unknown ranking, each asked for only when it is reached. `read` holds those so far."""

    def __init__(self, ranking: Ranking) -> None:
        self.read: list[int] = []
        self._rest = iter(ranking)

    def __iter__(self) -> Iterator[int]:
        read = self.read
        yield from read
        while not read or read[-1]:
            read.append(int(next(self._rest, 0)))
            yield read[-1]


@dataclass(frozen=True, eq=False)
class HorizonMarket(Market):
    """`agents` are the first `prefix` + `period`, and later agents copy the last `period` of them.

    Their `preferences` rank offsets, and None is one's own object. In a search `prefix`, `period` and `lifespan` may be
    larger than they need be, and `candidates` gives the prefix and the period of the matchings that it ranges over.
    """

    kind: ClassVar[str] = "horizon"
    features = frozenset({Feature.HORIZON})
    agents: tuple[str, ...]
    preferences: Mapping[str, Ranking]
    prefix: int
    period: int
    lifespan: int
    candidates: tuple[int, int] = (3, 4)

    @classmethod
    def of(cls, lists: Periodic[tuple[int, ...]]) -> Self:
        """The market in which each agent lists those offsets."""
        listed = lists.head + lists.cycle
        preferences = Frozen({str(agent): KnownRanking(map(str, row)) for agent, row in enumerate(listed, 1)})
        lifespan = max((abs(offset) for row in listed for offset in row), default=1)
        return cls(tuple(preferences), preferences, lists.prefix, lists.period, lifespan)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        check_keys(data, ["repeat"], ["first"])
        first, repeat = _first_and_repeat(data, "lists", MAX_LISTS)
        head = tuple(_read_list(row, f'"first", agent {agent}', agent) for agent, row in enumerate(first, 1))
        cycle = tuple(_read_list(row, f'"repeat", list {number}', 0) for number, row in enumerate(repeat, 1))
        return cls.of(Periodic(head, cycle).normal(_existing))

    def normal(self) -> Self:
        """The same market with the least prefix, period and lifespan."""
        return self.of(self._normal_lists())

    def _normal_lists(self) -> Periodic[tuple[int, ...]]:
        lists = Periodic.tabulate(lambda agent: tuple(self.choices[agent])[:-1], self.prefix, self.period)
        return lists.normal(_existing)

    def to_dict(self) -> dict[str, Any]:
        lists = self._normal_lists()
        first = [[agent + offset for offset in row] for agent, row in enumerate(lists.head, 1)]
        return {"kind": self.kind, "first": first, "repeat": [list(row) for row in lists.cycle]}

    def with_reports(self, reports: Mapping[str, Ranking]) -> Self:
        market = super().with_reports(reports)
        market.__dict__.pop("choices", None)
        return market

    @cached_property
    def choices(self) -> Periodic[Iterable[int]]:
        """Each agent's offsets, best first and ending with 0. Some may fall below object 1."""

        def offsets(agent: int) -> Iterable[int]:
            ranking = self.preferences[str(agent)]
            return (*map(int, ranking), 0) if isinstance(ranking, KnownRanking) else Unfolding(ranking)

        return Periodic.tabulate(offsets, self.prefix, self.period)

    def wishes(self, agent: int) -> list[int]:
        """The objects that the agent prefers to her own, best first."""
        return [agent + offset for offset in self.choices[agent] if offset and agent + offset >= 1]

    def above(self, agent: int, held: int) -> tuple[int, ...]:
        """The offsets that she is known to prefer to `held`. They include 0 just when `held` is not on her list."""
        better = []
        for offset in self.choices[agent]:
            if offset == held:
                break
            better.append(offset)
        return tuple(better)

    def prefers(self, agent: int, item: int, other: int) -> bool:
        """Whether her list says that `item` is strictly better than `other`."""
        return item >= 1 and item - agent in self.above(agent, other - agent)

    def pattern(self, *sequences: Periodic[Any]) -> tuple[int, int]:
        """A prefix and a period that the market shares with these sequences."""
        prefix = max([self.prefix, *(sequence.prefix for sequence in sequences)])
        period = lcm(self.period, *(sequence.period for sequence in sequences))
        if prefix + period > MAX_PATTERN:
            raise Undecided(f"the common period is {period:,}, and patterns are limited to {MAX_PATTERN:,} agents")
        return prefix, period

    def envy(self, matching: HorizonMatching) -> Periodic[tuple[int, ...]]:
        """For each agent, the offsets `above` her own match."""
        held = matching.offsets
        return Periodic.tabulate(lambda agent: self.above(agent, held[agent]), *self.pattern(held))

    def read_outcome(self, data: Mapping[str, Any]) -> HorizonMatching:
        data = read_mapping(data, "outcome")
        check_keys(data, ["matching"])
        given = read_mapping(data["matching"], "matching")
        with located("matching"):
            check_keys(given, ["repeat"], ["first"])
            first, repeat = _first_and_repeat(given, "numbers", MAX_PATTERN)
            offsets = offsets_of(_read_integers(first, '"first"'), _read_integers(repeat, '"repeat"'))
        return HorizonMatching(offsets)

    def accept_outcome(self, value: object) -> HorizonMatching:
        if isinstance(value, Mapping) and "matching" not in value:
            return self.read_outcome({"matching": value})
        if not isinstance(value, Mapping | Outcome):
            raise InputError(f'expected a dict with "first" and "repeat", got {shown(value)}')
        return self.read_outcome(value.to_dict() if isinstance(value, Outcome) else value)

    def tables(self, outcome: Outcome | None = None) -> list[Table]:
        held = [outcome.offsets] if isinstance(outcome, HorizonMatching) else []
        prefix, period = self.pattern(*held)
        choices: dict[str, list[str]] = {}
        for agent in range(1, prefix + period + 1):
            early = agent <= prefix
            cells = choices[str(agent) if early else agents_from(agent, period)] = []
            for offset in _existing(agent, tuple(self.choices[agent])) if early else self.choices[agent]:
                text = str(agent + offset) if early else signed(offset)
                cells.append(Marked(text) if held and held[0][agent] == offset else text)
        return [choices_table(choices, {})]


def _existing(agent: int, offsets: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(offset for offset in offsets if agent + offset >= 1)


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _first_and_repeat(data: Mapping[str, Any], what: str, limit: int) -> tuple[Sequence[Any], Sequence[Any]]:
    first, repeat = data.get("first", ()), data["repeat"]
    for key, value in (("first", first), ("repeat", repeat)):
        if not _is_list(value):
            raise InputError(f'"{key}": expected a list of {what}, got {shown(value)}')
    if not repeat:
        raise InputError('"repeat" is empty, but it must say what every later agent does')
    if len(first) + len(repeat) > limit:
        raise InputError(f'"first" and "repeat" may hold at most {limit:,} {what} together')
    return first, repeat


def _read_integers(value: Any, place: str) -> list[int]:
    if not _is_list(value):
        raise InputError(f"{place}: expected a list of whole numbers, got {shown(value)}")
    numbers = []
    for entry in value:
        digits = isinstance(entry, str) and len(entry) < 10 and entry.removeprefix("-").isdecimal()
        if not digits and type(entry) is not int:
            raise InputError(f"{place}: expected a whole number, got {shown(entry)}")
        if abs(int(entry)) > 2 * MAX_PATTERN:
            raise InputError(f"{place}: a number is beyond the limit of {2 * MAX_PATTERN:,}")
        numbers.append(int(entry))
    return numbers


def _read_list(value: object, place: str, owner: int) -> tuple[int, ...]:
    """The offsets of a list that names objects outright, or, if `owner` is 0, of one that holds offsets."""
    offsets: list[int] = []
    for entry in _read_integers(value, place):
        name = f"{'object' if owner else 'offset'} {entry}"
        if owner and entry < 1:
            raise InputError(f"{place}: there is no {name}; objects are numbered from 1")
        if entry == owner:
            raise InputError(f"{place}: {name} is her own; list only the objects that beat it")
        if entry - owner in offsets:
            raise InputError(f"{place}: {name} is listed twice")
        if abs(entry - owner) > MAX_LIFESPAN:
            raise InputError(
                f"{place}: {name} needs a lifespan of {abs(entry - owner)}, and the limit is {MAX_LIFESPAN}, "
                "because the cost of a decision is exponential in it"
            )
        offsets.append(entry - owner)
    return tuple(offsets)
