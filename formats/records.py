"""What a reader is told, and what it gives back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matchproof.formats.tables.frames import Frame
from matchproof.formats.tables.hints import Hints
from matchproof.markets.errors import InputError
from matchproof.markets.features import Feature


@dataclass(frozen=True)
class Reading:
    """How to read a file.

    Where tables leave the kind of market open, `needs` are the features of the one that is wanted, and `takes_seats`
    says that one with capacities would do too.
    """

    encoding: str | None = None
    agents: Hints = field(default_factory=Hints)
    objects: Hints = field(default_factory=Hints)
    objects_table: Path | Frame | None = None
    sheets: Mapping[str, str] = field(default_factory=dict)
    needs: frozenset[Feature] = frozenset()
    takes_seats: bool = False

    def refuse_table_flags(self) -> None:
        if self.agents.given or self.objects.given or self.sheets or self.objects_table is not None:
            raise InputError("this is no table, so --objects-table and the flags that describe a table do not apply")


@dataclass(frozen=True)
class Record:
    """One JSON value and where it stands. A damaged line carries its error, so that the other lines still run.

    `account` says how a table was read, and `cautions` what was ignored, assumed or looks wrong.
    """

    place: str
    content: Any
    account: str = ""
    cautions: tuple[str, ...] = ()

    def data(self) -> Any:
        if isinstance(self.content, InputError):
            raise self.content
        return self.content
