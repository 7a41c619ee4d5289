"""What markets, outcomes and witnesses look like, apart from any medium."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self

from matchproof.markets.numbers import Q
from matchproof.markets.text import Text

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Marked(Text):
    """The text of a cell that stands out, such as what an agent receives."""

    def __new__(cls, text: str) -> Self:
        return cls.of([text])


@dataclass(frozen=True)
class Table:
    """Rows may be shorter than the header. Under a ranked `role`, each row has a ranking from `first_rank` on."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    role: Literal["", "preferences", "priorities", "matching", "shares", "choice"] = ""
    first_rank: int = 0


def choices_table(
    choices: Mapping[str, Sequence[str]],
    columns: Mapping[str, Mapping[str, str]],
    title: str = "Preferences",
    noun: str = "agent",
) -> Table:
    """A row for each who ranks: her name, her entries in the further `columns`, and then her choices."""
    rows = [[name, *(column.get(name, "") for column in columns.values()), *cells] for name, cells in choices.items()]
    ranks = [f"choice {k + 1}" for k in range(max(map(len, choices.values()), default=0))]
    return Table(title, [noun, *columns, *ranks], rows, "preferences", 1 + len(columns))


@dataclass(frozen=True)
class Arrow:
    """A "wish" is a move that the witness proposes; "held" is what the outcome has."""

    source: str
    target: str
    label: str = ""
    style: Literal["wish", "held"] = "wish"


@dataclass(frozen=True)
class Diagram:
    """Distinct nodes around a "ring" or along a "line"; an "endless" line runs off to the right.

    In "layers", a node stands one row below those that point to it, so the arrows must have no cycle.
    """

    nodes: Sequence[str]
    arrows: Sequence[Arrow]
    layout: Literal["ring", "line", "endless", "layers"] = "ring"
    caption: str = ""

    def layers(self) -> list[list[str]]:
        """Within a row, nodes follow the order of those that point to them."""
        rows: list[list[str]] = []
        left = list(self.nodes)
        while left:
            row = [node for node in left if not any(a.target == node and a.source in left for a in self.arrows)] or left
            above = {node: k for k, node in enumerate(rows[-1])} if rows else {}
            places = {n: [above[a.source] for a in self.arrows if a.target == n and a.source in above] for n in row}
            rows.append(sorted(row, key=lambda node: (min(places[node], default=0), max(places[node], default=0))))
            left = [node for node in left if node not in row]
        return rows

    def is_untangled(self) -> bool:
        """Whether its layers hang from one node, with no arrow that skips a row or crosses another."""
        rows = self.layers()
        at = {node: (depth, k) for depth, row in enumerate(rows) for k, node in enumerate(row)}
        ends = [(at[arrow.source], at[arrow.target]) for arrow in self.arrows]
        crossing = any(a < c and d < b for a, b in ends for c, d in ends if a[0] == c[0])
        return len(rows[0]) == 1 and not crossing and all(b[0] == a[0] + 1 for a, b in ends)


@dataclass(frozen=True)
class Bars:
    """Amounts to compare: each named series has one value a category."""

    categories: Sequence[str]
    series: Sequence[tuple[str, Sequence[Q]]]
    caption: str = ""


Picture = Diagram | Bars | Table


def printable(text: str) -> str:
    """The text with its control characters shown, so that no medium obeys them."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def named(item: str | None) -> str:
    return "nothing" if item is None else item


def in_words(names: Iterable[object]) -> str:
    """ "a", "a and b", "a, b and c"."""
    *others, last = [str(name) for name in names] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def data_in_words(data: object, *, inner: bool = False) -> str:
    """What would be JSON in a file, for a sentence: "houses: h1, h2; tenants: i1 (h1)"."""
    if isinstance(data, Mapping):
        if inner:
            return ", ".join(f"{key} ({data_in_words(value, inner=True)})" for key, value in data.items()) or "none"
        return "; ".join(f"{key.replace('_', ' ')}: {data_in_words(value, inner=True)}" for key, value in data.items())
    if isinstance(data, list | tuple):
        parts = [(data_in_words(item, inner=True), isinstance(item, Mapping | list | tuple)) for item in data]
        return ", ".join(f"({words})" if is_group else words for words, is_group in parts) or "none"
    return "nothing" if data is None else str(data)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
