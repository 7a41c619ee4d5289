"""What the user has said about a table, and which side of the market it describes."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field

from matchproof.formats.tables import headings
from matchproof.markets.errors import InputError, shown, unknown_name

LAYOUTS = ("choices", "ranks", "scores", "pairs", "lists")
_SPAN = re.compile(r"([0-9]{1,7})(?:[:-]([0-9]{1,7}))?")


def cell_flag(text: str, name: str) -> str:
    return f"--cell {shlex.quote(f'{text}={name}')}"


@dataclass(frozen=True)
class Side:
    """A table has a row for each `noun`, who lists some of the `other` side.

    `own_keys` and `other_keys` are the names that an earlier table has given to each side, by `name_key`.
    """

    noun: str
    other: str
    prefix: str
    words: headings.Words
    other_words: headings.Words
    holding: str
    holding_words: headings.Words
    roles: tuple[str, ...]
    own_keys: frozenset[str] = frozenset()
    other_keys: frozenset[str] = frozenset()

    @property
    def of_objects(self) -> bool:
        return bool(self.prefix)

    def flag(self, name: str, value: str = "") -> str:
        return f"--{self.prefix}{name} {shlex.quote(value)}" if value else f"--{self.prefix}{name}"


_SHARED_ROLES = ("choice", "rank", "score", "ignore")
AGENTS = Side(
    "agent", "object", "", headings.AGENT, headings.OBJECT, "owns", headings.OWNS,
    ("agent", "owns", "order", "points", *_SHARED_ROLES),
)  # fmt: skip
OBJECTS = Side(
    "object", "agent", "objects-", headings.OBJECT, headings.AGENT, "owner", headings.OWNER,
    ("object", "owner", "seats", *_SHARED_ROLES),
)  # fmt: skip


@dataclass(frozen=True)
class Hints:
    """Each of these overrides a guess. `columns` and `rows` give roles; `cells` says what to read for a text."""

    layout: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    rows: Mapping[str, str] = field(default_factory=dict)
    transpose: bool = False
    cells: Mapping[str, str] = field(default_factory=dict)
    separator: str | None = None
    break_ties: bool = False

    def check(self, side: Side) -> None:
        if self.layout is not None and self.layout not in LAYOUTS:
            raise unknown_name("layout", self.layout, LAYOUTS)
        for roles, known in ((self.columns, side.roles), (self.rows, ("header", side.noun, "ignore"))):
            for place, role in roles.items():
                if role not in known:
                    raise InputError(f"{shown(place)} cannot be {shown(role)}; the roles are {', '.join(known)}")

    def row_roles(self, last: int) -> dict[int, str]:
        roles: dict[int, str] = {}
        for place, role in self.rows.items():
            if not (span := _SPAN.fullmatch(place)) or not 0 < int(span[1]) <= min(int(span[2] or last), last):
                raise InputError(f"there is no row {shown(place)}; give a number up to {last}, or a range such as 7:9")
            roles |= dict.fromkeys(range(int(span[1]), min(int(span[2] or span[1]), last) + 1), role)
        return roles

    @property
    def given(self) -> bool:
        return bool(self.layout or self.columns or self.rows or self.transpose or self.cells or self.separator)
