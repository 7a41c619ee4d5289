"""A housing office's table: a row an agent, in priority order, under `agent`, `owns` and her choices.

A table declares no houses, so any stray cell would pass for one. Whatever is doubtful is therefore refused.
"""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from matchproof.formats.text import tidy
from matchproof.markets.errors import InputError, located, shown

Row = tuple[int, Sequence[str]]
"""A row's number in the file, and its cells."""

MAX_ROWS = 1_048_576
MAX_CELLS = 20_000_000
HEADER_WITHIN = 100
NO_HEADER = f'none of the first {HEADER_WITHIN} rows is a header such as "agent,owns,choice 1,choice 2"'

_DELIMITERS = ",;\t|"
_IGNORED = {"note", "notes", "comment", "comments", "remark", "remarks", "email", "e mail"}
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth".split()  # noqa: SIM905
_CHOICE_WORDS = re.compile(
    r"(?:(?:choice|preference|pref|rank|ranking|option|pick|wish|best|top|next|last|worst)s? ?)*"
)
_EMPTY = {"-", "--", "–", "—", "n/a"}
_DOUBTFUL = re.compile(r"na|nan|none|null|nil|\\n|#n/a|#[a-z/0]+[!?]")


@dataclass(frozen=True)
class _Columns:
    """Positions in a row. `choices` run from best to worst; `unheaded` is where the header ends."""

    agent: int
    owns: int | None
    choices: Sequence[int]
    unheaded: int
    numbered: bool
    unusual: bool


def _heading(cell: str) -> str:
    return " ".join(re.findall(r"[0-9]+|[^\W\d_]+", tidy(cell[:200]).casefold()))


def is_header(cells: Sequence[str]) -> bool:
    return sum(bool(cell.strip()) for cell in cells) > 1 and any(_heading(cell) == "agent" for cell in cells)


def find_header(text: str) -> tuple[int, str] | None:
    """How many lines stand above the header, and the delimiter that the header uses."""
    for above, line in enumerate(text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]):
        if "agent" in line.casefold():
            splits = {mark: next(csv.reader([line[:10_000]], delimiter=mark)) for mark in _DELIMITERS}
            if fitting := [mark for mark, cells in splits.items() if is_header(cells)]:
                return above, max(fitting, key=lambda mark: len(splits[mark]))
    return None


def read_delimited(text: str) -> dict[str, Any]:
    """The JSON form of the market in CSV or TSV text."""
    if (found := find_header(text)) is None:
        raise InputError(NO_HEADER)
    above, delimiter = found
    check_extent(text.count("\n"), text.count(delimiter))
    return read_table(_delimited_rows(text.split("\n", above)[-1], delimiter, above))


def check_extent(rows: int, cells: int, most_cells: int = MAX_CELLS) -> None:
    if rows > MAX_ROWS or cells > most_cells:
        raise InputError(f"the table is beyond the limit of {MAX_ROWS:,} rows or {most_cells:,} cells")


def _delimited_rows(text: str, delimiter: str, above: int) -> Iterator[Row]:
    # Strict reading shows an unclosed quote, but would not allow spaces after a closing one.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = above + 1
    try:
        for cells in reader:
            if len(cells) == 1 and not _is_comment(cells) and any(mark in cells[0].strip() for mark in _DELIMITERS):
                raise InputError(
                    f"row {number}: {shown(cells[0])} is not divided by {shown(delimiter)} as the header is"
                )
            yield number, cells
            number = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"row {number}: a quotation mark is unclosed or misplaced, or a cell is huge ({error})"
        ) from None


def _is_comment(cells: Sequence[str]) -> bool:
    return bool(cells and re.match(r"# +[^0-9 ]", cells[0]))


def _read_header(cells: Sequence[str]) -> _Columns:
    headings = {k: heading for k, cell in enumerate(cells) if (heading := _heading(cell))}
    for word in ("agent", "owns"):
        if list(headings.values()).count(word) > 1:
            raise InputError(f'two columns are headed "{word}"')
    places = {heading: k for k, heading in headings.items()}
    if "agent" not in places:
        raise InputError('no column is headed "agent"')
    ranks: dict[int, int | None] = {}
    stems: dict[str, int] = {}
    for k in range(min(headings), max(headings) + 1):
        if (heading := headings.get(k, "")) in ("agent", "owns") or heading in _IGNORED:
            continue
        ranks[k], stem = _rank_and_stem(heading)
        if not _CHOICE_WORDS.fullmatch(stem):
            if ranks[k] is None:
                raise _unknown_column(cells[k])
            stems.setdefault(stem, k)
    # Headings such as "c1, c2" or "Wahl 1, Wahl 2" are choices if every column follows the pattern.
    if stems and len({_rank_and_stem(headings[k])[1] for k in ranks if k in headings}) > 1:
        raise _unknown_column(cells[max(stems.values())])
    numbers = [rank for rank in ranks.values() if rank is not None]
    if len(set(numbers)) < len(numbers):
        raise InputError(f"two columns are choice {Counter(numbers).most_common(1)[0][0]}")
    if numbers != sorted(numbers) and any(rank is None and k in headings for k, rank in ranks.items()):
        raise InputError("the choices are out of order, and not all of them are numbered")
    choices = list(ranks) if numbers == sorted(numbers) else sorted(ranks, key=lambda k: ranks[k] or 0)
    return _Columns(places["agent"], places.get("owns"), choices, max(headings) + 1, bool(numbers), bool(stems))


def _rank_and_stem(heading: str) -> tuple[int | None, str]:
    if not (found := re.search(rf"\b(?:([0-9]+)(?: (?:st|nd|rd|th))?|({'|'.join(_ORDINALS)}))\b", heading)):
        return None, heading
    rank = int(found[1]) if found[1] else _ORDINALS.index(found[2]) + 1
    return rank, " ".join(f"{heading[: found.start()]} {heading[found.end() :]}".split())


def _unknown_column(heading: str) -> InputError:
    return InputError(
        f'the column {shown(heading)} is not "agent", "owns" or a choice such as "choice 1"; '
        'rename it, delete it, or head it "notes" to have it ignored'
    )


def _name(cell: str) -> str:
    """A cell's text. ="007" is how exports keep a spreadsheet from reading text as a number."""
    name = " ".join(tidy(cell).split())
    if re.search(r"[\x00-\x1f\x7f-\x9f]", name):
        raise InputError(f"{shown(name)} holds a control character; type the name again, or check the encoding")
    return name[2:-1] if len(name) > 2 and name.startswith('="') and name.endswith('"') else name


class _Houses:
    """The houses met so far, so that two spellings of one never pass for two houses."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}
        self.read = cache(self._read)

    def _read(self, cell: str) -> str:
        name = _name(cell)
        if not name or name.casefold() in _EMPTY:
            return ""
        if _DOUBTFUL.fullmatch(name.casefold()):
            raise InputError(f"{shown(name)} may be a house or mean none; leave the cell empty, or rename the house")
        # A column with gaps leaves pandas as 101.0, and a European spreadsheet as 101,0.
        folded = unicodedata.normalize("NFKC", name).casefold().replace(" ", "")
        key = re.sub(r"^0*([0-9]+?)(?:[.,]0+)?$", r"\1", folded[:200]) + folded[200:]
        if (earlier := self._spellings.setdefault(key, name)) != name:
            raise InputError(f"{shown(name)} and the earlier {shown(earlier)} look like one house; spell them alike")
        return name


def read_table(rows: Iterable[Row]) -> dict[str, Any]:
    """The JSON form of the market. The first row is the header."""
    [(number, header)] = islice(rows := iter(rows), 1)
    with located(f"row {number}"):
        columns = _read_header(header)
    houses = _Houses()
    preferences: dict[str, list[str]] = {}
    owners: dict[str, str] = {}
    unheaded: dict[str, int] = {}
    headed: set[str] = set()
    footer, after_gap = None, False
    for number, given in rows:
        if not tidy("".join(given)) or _is_comment(given) or given == header:
            after_gap = bool(preferences)
            continue
        check_extent(number, len(preferences) * columns.unheaded)
        cells = [*given, *[""] * (columns.unheaded - len(given))]
        with located(f"row {number}"):
            agent = _name(cells[columns.agent])
            own = "" if columns.owns is None else houses.read(cells[columns.owns])
            listed = [house for k in columns.choices if (house := houses.read(cells[k]))]
            more = [house for cell in cells[columns.unheaded :] if (house := houses.read(cell))]
            _check_row(agent, own, listed + more, preferences, owners)
        preferences[agent] = listed + more
        if own:
            owners[own] = agent
        headed.update(listed, [own])
        unheaded.update(dict.fromkeys(more, number))
        if agent.casefold().rstrip(":") in ("total", "totals", "grand total"):
            footer = number, agent
        elif own or listed or more:
            footer, after_gap = None, False
        elif after_gap or ": " in agent or not any(map(str.isalnum, agent)):
            footer = footer or (number, agent)
    if footer:
        raise InputError(
            f"row {footer[0]}: {shown(footer[1])} looks like a line under the table, not an agent; "
            "delete it, or move the agent up"
        )
    for house, number in unheaded.items():
        if columns.numbered and house not in headed:
            raise InputError(f"row {number}: {shown(house)} stands under no heading; if it is a choice, add one")
    _check_layout(columns, preferences)
    tenants = {agent: house for house, agent in owners.items()}
    return {"kind": "housing", "preferences": preferences, **({"tenants": tenants} if tenants else {})}


def _check_row(agent: str, own: str, listed: list[str], earlier: dict[str, Any], owners: dict[str, str]) -> None:
    if not agent or agent.casefold() in _EMPTY:
        raise InputError('the cell under "agent" is empty, or holds no name')
    if agent in earlier:
        raise InputError(f"{shown(agent)} has a row already; give each agent one row, with her choices side by side")
    if own in owners:
        raise InputError(f"{shown(owners[own])} and {shown(agent)} both own {shown(own)}")
    if len(set(listed)) < len(listed):
        raise InputError(f"{shown(agent)} lists {shown(Counter(listed).most_common(1)[0][0])} twice")


def _check_layout(columns: _Columns, preferences: dict[str, list[str]]) -> None:
    """Refuse two other ways of keeping preferences, which would otherwise read as a different market."""
    if not preferences:
        raise InputError("the table has a header, but no agents")
    lists = preferences.values()
    if columns.unusual and all(house.isdigit() for listed in lists for house in listed):
        raise InputError(
            'the cells may be ranks under the names of houses; they must be houses, under "choice 1", "choice 2", ...'
        )
    if not columns.numbered and all(len(listed) < 2 for listed in lists):
        for agent, listed in preferences.items():
            if listed and re.search("[,;>|]", listed[0]):
                raise InputError(f"the choices of {shown(agent)}, {shown(listed[0])}, share a cell; give each its own")
