"""When two spellings are one name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain

from matchproof.markets.errors import shown

_PLAIN = str.maketrans(dict.fromkeys('‘’‚‛ʼ`´′“”„‟«»‹›"', "'") | dict.fromkeys("‐‑‒–—―−", "-"))
_PRIMED = re.compile(r"[^\W\d]?[0-9]*'+")
_BETWEEN_DIGITS = re.compile(r"(?<=[0-9])[\s-]+(?=[0-9])|\A-(?=[0-9])")
_MARKS = re.compile(r"[\s'-]+|(?<=[^\W\d]{2})\.\Z")
_DECLARING = ("houses", "schools", "objects", "hospitals", "agents", "order", "capacities", "types")


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """What is left of a name without its case, spacing, quotes, dashes and closing full stop.

    Marks stay where they tell things apart: 1-12 is not 11-2, -1 is not 1, and h' is not h.
    """
    if name.isascii() and name.replace(" ", "", 1).isalnum() and not name.partition(" ")[0][-1:].isdigit():
        return name.replace(" ", "").lower()
    plain = unicodedata.normalize("NFKC", name.translate(_PLAIN)).casefold()
    if _PRIMED.fullmatch(plain):
        return plain
    return _MARKS.sub("", _BETWEEN_DIGITS.sub("\0", plain)) or plain


def look_alikes(record: object) -> Iterator[str]:
    """A warning for each pair of names in a JSON market that look like one, unless the market declares both."""
    market = record.get("market", record) if isinstance(record, dict) else None
    if not isinstance(market, dict):
        return
    workers, firms = market.get("workers"), market.get("firms")
    if (
        isinstance(workers, dict)
        and isinstance(firms, dict)
        and (shared := next(filter(firms.__contains__, workers), None))
    ):
        yield f"names such as {shown(shared)} are on both sides, so in a list they never mean being unmatched"
    if not isinstance(lists := market.get("preferences"), dict):
        return  # the other kinds declare every name
    objects = chain(
        *map(_inside, _values(lists)),
        _values(market.get("tenants")),
        *map(_inside, _values(market.get("endowments"))),
        *(_inside(market.get(key)) for key in ("capacities", "priorities", "totals")),
        *(_inside(rule.get("hospitals")) for rule in _inside(market.get("constraints")) if isinstance(rule, dict)),
    )
    for names in (lists, objects):
        for first, second in _pairs(names):
            if not any(first in (given := _inside(market.get(key))) and second in given for key in _DECLARING):
                yield (f"{shown(first)} and {shown(second)} are read as two names; if they are one, spell them alike")


def _pairs(names: Iterable[object]) -> Iterator[tuple[str, str]]:
    earlier: dict[str, str] = {}
    for name in dict.fromkeys(name for name in names if type(name) is str):
        if (first := earlier.setdefault(name_key(name), name)) != name:
            yield first, name


def _inside(value: object) -> list[object] | dict[object, object]:
    return value if isinstance(value, list | dict) else []


def _values(value: object) -> Iterable[object]:
    return value.values() if isinstance(value, Mapping) else ()
