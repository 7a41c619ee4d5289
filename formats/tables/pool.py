"""The things that a table's rows list: one name for each, however it is spelt."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from matchproof.formats.tables import cells
from matchproof.formats.tables.hints import cell_flag
from matchproof.formats.tables.table import Table, question, some, value_key
from matchproof.markets.errors import InputError, shown

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_UNCLEAR = re.compile(
    r"#[a-z/0]+[!?]|\?+|tb[acd]|any|anything|don.t (?:care|mind|know)"
    r"|(?:(?:did|has|is) not|not yet) .*|no reply|withdr[ae]wn?|-9+",
    re.IGNORECASE,
)
_JOINED = re.compile(r" ?[,;>|/=~&\n] ?| or | and ")
_WHOLE = re.compile(r"([0-9]+)(?:[.,]0+)?")


def checked_name(text: str) -> str:
    name = text.replace("\n", " ")
    if _CONTROL.search(name):
        raise InputError(f"{shown(name)} holds a control character; type the name again, or check the encoding")
    return name


class Pool:
    """`names` gives the name for each text in the lists, or "" for one that means nothing."""

    def __init__(self, table: Table, lists: Sequence[tuple[int, list[str]]], others: Iterable[tuple[int, str]]) -> None:
        """`lists` are ordered, and `others` stand alone. Each comes with its row's number."""
        self._table, self._lists = table, lists
        self._rows = {text: number for number, text in others}
        counts = Counter(text for _, listed in lists for text in listed)
        counts.update(self._rows.keys())
        self.remarks: list[str] = []
        self.names = {text: name for text, name in table.hints.cells.items() if text in counts}
        stated = {name for name in self.names.values() if name and name not in self.names}
        spellings = defaultdict(list)
        for text in sorted(counts, key=lambda text: (-counts[text], not text[:1].isalnum())):
            if text in self.names:
                continue
            if cells.is_vacant(text):
                self.names[text] = ""
            else:
                spellings[value_key(text)].append(text)
        self._check_missing([text for text in counts if cells.is_vacant(text) and not cells.is_empty(text)])
        self._keys = set(spellings) | set(map(value_key, stated))
        self._name(list(spellings.values()), {value_key(name): name for name in stated})

    def _name(self, spellings: list[list[str]], stated: dict[str, str]) -> None:
        texts = [text for group in spellings for text in group]
        # A column with gaps leaves pandas as 101.0, beside the 101 of a full one.
        floated = any(map(str.isdigit, texts)) and all(
            _WHOLE.fullmatch(text) for text in texts if cells.number_in(text)
        )
        numbers: dict[str, str] = {}
        merged = []
        for group in spellings:
            name = stated.get(value_key(group[0]), group[0])
            if whole := _WHOLE.fullmatch(name):
                name = whole[1] if floated and value_key(name) == whole[1] else name
                if (earlier := numbers.setdefault(whole[1].lstrip("0"), name)) != name:
                    raise self._ask(group[0], f"and {shown(earlier)} may be one number", {earlier: "if they are"})
            self._check(group[0])
            self.names |= dict.fromkeys(group, name.replace("\n", " "))
            merged += [f"{shown(text)} as {shown(name)}" for text in group if text != name and not whole]
        if merged:
            self.remarks.append(f"read {some(merged, 3)}")

    def _check(self, text: str) -> None:
        if _CONTROL.search(text.replace("\n", " ")):
            raise InputError(
                f"row {self._row(text)}: {shown(text)} holds a control character; type it again, or check the encoding"
            )
        if value_key(text) in self._table.side.other_keys:
            return
        pads = text in ("0", "99", "999", "x", "X") and any(listed[-2:] == [text, text] for _, listed in self._lists)
        if pads or _UNCLEAR.fullmatch(text):
            raise self._ask(text, "may not be a name", {"": "if it means nothing"})
        parts = list(filter(None, _JOINED.split(text.strip("{}()"))))
        if len(parts) > 1 and all(value_key(part) in self._keys for part in parts):
            raise self._ask(text, "seems to hold several names; give each its own place in the list", {})

    def _check_missing(self, words: list[str]) -> None:
        """A word such as NA means nothing if it only ends lists, fills one twice, or stands among numbers."""
        words = [word for word in words if word not in self._table.hints.cells]
        for word in words:
            holding = [list(filter(None, listed)) for _, listed in self._lists if word in listed]
            early = any(not all(map(cells.is_vacant, listed[listed.index(word) :])) for listed in holding)
            twice = any(listed.count(word) > 1 for listed in holding)
            numbered = all(
                cells.is_vacant(text) or cells.number_in(text) is not None for texts in holding for text in texts
            )
            declared = value_key(word) in self._table.side.other_keys
            if declared or (early and not twice and not numbered):
                raise self._ask(word, "may be a name or mean nothing", {"": "if it means nothing"})
        if words:
            self.remarks.append(f"read {some(map(shown, words))} as nothing")

    def _row(self, text: str) -> int:
        return next((number for number, listed in self._lists if text in listed), None) or self._rows[text]

    def _ask(self, text: str, cause: str, readings: dict[str, str]) -> InputError:
        options = {**readings, text: "if it is a name of its own"}
        flags = [f"{cell_flag(text, name)} {meaning}" for name, meaning in options.items()]
        return question(f"row {self._row(text)}: {shown(text)} {cause}", flags)
