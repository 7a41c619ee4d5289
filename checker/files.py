"""Evidence files: canonical JSON whose id is a hash of the mathematics alone."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from matchproof.checker import constraints  # noqa: F401  (a stored market may hold one)
from matchproof.checker.saving import write_atomically
from matchproof.markets.display import in_words
from matchproof.markets.html import notebook_html
from matchproof.markets.market import Market, read_market
from matchproof.markets.outside import handed_out
from matchproof.markets.text import Paragraphs
from matchproof.markets.views import Allocation

FORMAT = 1
PROOF = "proof for every size"
"""The type of a file that holds a function and its invariants. Only a solver can check it, so the checker does not."""
CONTENT_KEYS = ("query", "market", "outcome", "witness")


def canonical(data: Any) -> str:
    return json.dumps(data, sort_keys=True, separators=(",", ":"))


def _digest(data: Any) -> str:
    return hashlib.sha256(canonical(data).encode()).hexdigest()


def content_id(data: Mapping[str, Any]) -> str:
    """The hash of the query, market, outcome and witness. A witness's "text" is wording, and is left out."""
    content = {key: data[key] for key in CONTENT_KEYS}
    content["witness"] = {key: value for key, value in data["witness"].items() if key != "text"}
    return _digest(content)[:32]


def checksum(data: Mapping[str, Any]) -> str:
    """The hash of everything else in the file, so that altered wording shows too."""
    return _digest({key: value for key, value in data.items() if key != "checksum"})


def _ownership(query: Mapping[str, Any], witness: Mapping[str, Any]) -> tuple[list[str], str]:
    """The user's functions, and a clause that marks them and her axioms as hers. They may have any names."""
    named = (query.get(key) or [] for key in ("own_mechanism", "own_property", "own", "own_properties"))
    names = [str(name) for given in named for name in (given if isinstance(given, list) else [given])]
    axioms = [name for name in query.get("axioms", ()) if name not in names]
    if names and witness.get("type") == "fault":
        names, axioms = names[:1], []
    sorts = ((names, "is a function", "are functions"), (axioms, "is an axiom", "are axioms"))
    what = " and ".join(f"{in_words(listed)} {many if listed[1:] else one}" for listed, one, many in sorts if listed)
    return names, what and f", where {what} of the user's own, and not built in"


def refuted_statement(text: str, query: Mapping[str, Any], witness: Mapping[str, Any]) -> str:
    """What evidence refutes."""
    names, clause = _ownership(query, witness)
    if text.endswith(clause):
        return text
    if names and witness.get("type") == "fault":
        text = f"{names[0]} always returns a feasible outcome, and the same one each time"
    return text + clause


class Counterexample(Mapping[str, Any]):
    """The contents of an evidence file. As a mapping, it is that file's JSON."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self._data: dict[str, Any] = json.loads(canonical(data))
        if isinstance(data.get("explanation"), Paragraphs):  # fresh evidence keeps them for the terminal
            self._data["explanation"] = data["explanation"]

    @classmethod
    def sealed(cls, parts: Mapping[str, Any]) -> Counterexample:
        """Add the format, the id and the checksum."""
        data = {"source": {}, "found_by": {}, **parts, "format": FORMAT, "id": content_id(parts)}
        return cls({**data, "checksum": checksum(data)})

    def __getitem__(self, key: str) -> Any:
        return deepcopy(self._data[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)

    def to_dict(self) -> dict[str, Any]:
        return deepcopy(self._data)

    @property
    def id(self) -> str:
        return str(self._data["id"])

    @property
    def statement(self) -> str:
        """The statement that fails."""
        return str(self._data["statement"])

    @property
    def explanation(self) -> str:
        """The violation in words."""
        return str(self._data["explanation"])

    @property
    def market(self) -> Market:
        return handed_out(read_market(self._data["market"]))

    @property
    def outcome(self) -> Allocation | None:
        market, outcome = self.market, self._data["outcome"]
        return None if outcome is None else Allocation(market, market.read_outcome(outcome))

    @property
    def witness(self) -> dict[str, Any]:
        witness: dict[str, Any] = self["witness"]
        return witness

    @property
    def fault(self) -> str | None:
        """How a user's function failed to act as a mechanism, if that is what this shows."""
        witness = self._data["witness"]
        return str(witness.get("fault")) if witness.get("type") == "fault" else None

    @property
    def file_name(self) -> str:
        _, clause = _ownership(self._data["query"], self._data["witness"])
        is_own = clause and self.statement.endswith(clause)
        title = f"own {self.statement.removesuffix(clause)}" if is_own else self.statement
        title = self._data["source"].get("claim") or title
        return f"{re.sub(r'[^a-z0-9.]+', '-', title.lower())[:80].strip('.-') or 'evidence'}.{self.id[:12]}.json"

    def _file_text(self) -> str:
        return json.dumps(self._data, sort_keys=True, indent=1, ensure_ascii=False) + "\n"

    def save(self, folder: str | Path) -> Path:
        """Write the file into `folder`, and return its path. An intact file with the same id is never rewritten."""
        path = Path(folder, self.file_name)
        if not self._is_stored_at(path):
            write_atomically(path, self._file_text())
        return path

    def _is_stored_at(self, path: Path) -> bool:
        try:
            stored = json.loads(path.read_bytes())
            return bool(stored["id"] == self.id and stored["checksum"] == checksum(stored))
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def _repr_html_(self) -> str:
        allocation = self.outcome
        tables = (
            [*self.market.tables(allocation._outcome), *allocation.tables()] if allocation else self.market.tables()
        )
        return notebook_html([f"Evidence {self.id[:12]}, against: {self.statement}", *tables, self.explanation])

    def __repr__(self) -> str:
        market = json.dumps(self._data["market"], ensure_ascii=False)
        return f"Counterexample({self.id}: {self.explanation} Market: {market})"
