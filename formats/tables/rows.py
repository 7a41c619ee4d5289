"""Which rows are agents. A row is dropped only if it is plainly clutter; a doubtful one is asked about."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from functools import cache, cached_property

from matchproof.formats.tables import cells, labels
from matchproof.formats.tables.grid import Row
from matchproof.formats.tables.headings import WISH, Heading, heads_names
from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.table import Table, question, value_key
from matchproof.markets.errors import InputError, shown

Sign = Callable[[str], object]

_DIVIDED = re.compile(r"[,;|]")


class Screening:
    """Parts the body into `kept` and `dropped`. `loners` are kept, though they share nothing with the other rows."""

    def __init__(self, table: Table, plan: Plan) -> None:
        self.table, self.plan = table, plan
        self._key = cache(lambda cell: "" if table.is_vacant(cell) else value_key(cell))
        self._sampled = {row.number for row in table.sample}
        self._wanted = Counter(key for row in table.sample for key in self._things(row))
        self._apart = {row.number for row in table.body if self._stands_apart(row)}
        self._foot = self._start_of_foot()
        self.kept: list[Row] = []
        self.dropped: list[int] = []
        for row in table.body:
            if row.number in table.row_roles or self._is_member(row):
                self.kept.append(row)
            else:
                self.dropped.append(row.number)
        if not self.kept:
            raise InputError(f"the table has a header, but no {table.side.noun}s")
        self.loners = [row for row in self.kept if row.number in self._apart]

    def _things(self, row: Row) -> set[str]:
        written = self.plan.written(row) + ([row.cells[self.plan.holding.position]] if self.plan.holding else [])
        return set(map(self._key, written)) - {""}

    def _stands_apart(self, row: Row) -> bool:
        plan, side = self.plan, self.table.side
        if side.own_keys and value_key(plan.name(row)) in side.own_keys:
            return False
        if plan.items:
            return self._has_odd_ranks(row) or not any(cells.rank_in(cell) is not None for cell in plan.written(row))
        own = row.number in self._sampled
        return not any(self._wanted[key] > own or key in side.other_keys for key in self._things(row))

    def _has_odd_ranks(self, row: Row) -> bool:
        """Sums and averages are fractions, or too large to be ranks."""
        if self.table.hints.layout or self.table.side.of_objects or row.number < self.table.body[-3:][0].number:
            return False
        ranks = filter(None, map(cells.rank_in, self.plan.written(row)))
        return any(rank % 1 or rank > len(self.plan.items) for rank in ranks)

    def _start_of_foot(self) -> int:
        """The number of the row under the last gap, or gaps, below which nothing is shared with the table."""
        start = self.table.body[-1].number + 1
        for row in reversed(self.table.body):
            if row.number not in self._apart and not labels.is_label(self.plan.name(row)):
                break
            start = row.number if row.number in self.table.after_gap else start
        return start

    @cached_property
    def _plain_names(self) -> list[str]:
        rows = [row for row in self.table.sample if row.number not in self._apart] or self.table.sample
        return [name for row in rows[:: len(rows) // 1000 + 1] if (name := self.plan.name(row))]

    @cached_property
    def _name_shapes(self) -> set[str]:
        return set(map(cells.shape, self._plain_names))

    @cached_property
    def _usual(self) -> set[Sign]:
        """The signs that so many names show that they say nothing here."""
        signs: tuple[Sign, ...] = (
            labels.is_label,
            labels.is_phrase,
            cells.is_prose,
            labels.names_a_group,
            cells.is_machine_made,
            _DIVIDED.search,
            str.isupper,
        )
        names = self._plain_names
        return {
            sign for sign in signs if sum(bool(sign(name)) for name in names) > max(len(names) // 3, len(names) > 2)
        }

    def _shows(self, name: str, *signs: Sign) -> bool:
        return any(sign not in self._usual and sign(name) for sign in signs)

    def _is_member(self, row: Row) -> bool:
        name, apart, at_foot = self.plan.name(row), row.number in self._apart, row.number >= self._foot
        if "Survey Preview" in row.cells:
            raise self._ask(row, "is a preview of the survey")
        if row.number in self.table.after_gap and self._starts_another_table(row, name):
            self._foot = row.number
            raise self._ask(row, "seems to begin another table")
        if not name and self.plan.layout == "pairs" and self._things(row) and self.kept and not at_foot:
            return True  # the name above carries on
        if cells.is_empty(name) or (name in ("NA", "NaN") and name not in self.table.hints.cells):
            written = list(filter(self._key, self.plan.written(row)))
            if not written or (apart and at_foot and all(map(cells.is_prose, written))):
                return False
            ignore = self.table.side.flag("row", f"{row.number}=ignore")
            raise InputError(
                f"row {row.number}: the cell under {self.plan.names[0]} holds no name; fill it in, or give {ignore}"
            )
        if self._shows(name, labels.is_label):
            if self._is_plain_annotation(row, name, apart or bool(self.plan.items and labels.is_summary(name))):
                return False
            raise self._ask(row, "looks like a label or a note")
        if not apart:
            if at_foot or (self._shows(name, labels.is_phrase) and self._is_cut_off(row, name)):
                raise self._ask(row, "stands apart from the table")
            return True
        if at_foot and self._shows(name, labels.is_phrase) and (cells.is_prose(name) or name[0] in "*†"):
            return False
        if doubt := self._doubt(row, name, at_foot):
            raise self._ask(row, f"shares nothing with the other rows, and {doubt}")
        return True

    def _starts_another_table(self, row: Row, name: str) -> bool:
        if self.plan.items or name.isdigit() or not self._is_listed(name):
            return heads_names(row.cells) and not any(self._wanted[key] > 1 for key in self._things(row))
        return not self._is_listed(self.plan.name(self.table.body[0]))

    def _is_listed(self, name: str) -> bool:
        return value_key(name) in self._wanted

    def _is_cut_off(self, row: Row, name: str) -> bool:
        """Whether a row that reads like a sentence is a note, though it mentions what the others list."""
        body, words = self.table.body, len(name.split())
        if row.number in self.table.after_gap and row in body[-5:]:
            return row is body[-1] or words > 2
        return ":" in name or (row is body[-1] and words > 3)

    def _is_plain_annotation(self, row: Row, name: str, apart: bool) -> bool:
        at_foot = row.number >= self._foot
        if labels.is_summary(name):
            sums = len(row.filled) > 1 and all(cells.number_in(cell) is not None for cell in row.filled[1:])
            return apart and sums and (at_foot or row is self.table.body[-1])
        return apart and (":" in name or (at_foot and labels.is_phrase(name)))

    def _doubt(self, row: Row, name: str, at_foot: bool) -> str | None:
        """What is odd about a row that shares nothing with the others."""
        things = [cell for cell in self.plan.written(row) if self._key(cell)]
        bare, coded = len(row.filled) == 1, any(map(str.isdigit, name))
        like_the_things = all(cells.shape(thing) in self._thing_shapes for thing in things)
        lists_well = like_the_things and (len(things) > 1 or self._are_coded(things))
        if bare and self._is_undivided(name):
            return "is not divided into cells as they are"
        if self.plan.items and self._has_odd_ranks(row):
            return "its numbers are no ranks"
        if things and heads_names([name, *things[:1]]) and Heading.of(things[0]).mentions(WISH):
            return "looks like a header"
        if row.filled[0] != name and row.number not in self._sampled and labels.is_label(row.filled[0]):
            return "begins as a note does"
        if (at_foot or ":" in name or not lists_well) and self._is_unlike_a_name(name):
            return "does not read like a name"
        if not like_the_things and row is self.table.body[-1] and any(map(self._is_remark, things)):
            return "holds a date or a remark"
        if at_foot and not (cells.shape(name) in self._name_shapes and (lists_well or (coded and like_the_things))):
            return "stands under a gap at the foot"
        if bare and self._heads_a_group(row, name):
            return "may head a group of rows"
        if len(self._plain_names) > 2 - bare and (not things or not like_the_things):
            ids = [("0" in form) for form in self._name_shapes]
            if (all(ids) and not coded) or (bare and coded and " " in name and not any(ids)):
                return "is not named as they are"
        return None

    def _is_unlike_a_name(self, text: str) -> bool:
        longest = max(len(other.split()) for other in self._name_shapes or {text})
        odd = not any(map(str.isalnum, text)) or len(text.split()) > longest + 3
        return odd or self._shows(text, labels.is_phrase, cells.is_prose, cells.is_machine_made)

    def _is_undivided(self, text: str) -> bool:
        if self._shows(text, _DIVIDED.search):
            return ";" in text or "|" in text or any(self._is_listed(part.strip()) for part in text.split(","))
        return (
            " " in text
            and not text[-1].isdigit()
            and all(map(self._is_listed, text.split()[1:]))
            and len(text.split()) > 2
        )

    def _is_remark(self, text: str) -> bool:
        longest = max((len(form.split()) for form in self._thing_shapes), default=0)
        counts = text.isdigit() and not any("0" in form for form in self._thing_shapes)
        return counts or cells.is_machine_made(text) or (cells.is_prose(text) and len(text.split()) > 2 * longest)

    def _are_coded(self, things: list[str]) -> bool:
        return bool(things) and all("0" in cells.shape(thing) and not thing.isdigit() for thing in things)

    @cached_property
    def _thing_shapes(self) -> set[str]:
        shared = {cell for row in self.table.sample if row.number not in self._apart for cell in self.plan.written(row)}
        return set(map(cells.shape, shared or {cell for row in self.table.sample for cell in self.plan.written(row)}))

    @cached_property
    def _bare_rows_head_blocks(self) -> bool:
        """Whether the rows that hold only a name begin blocks: they follow the gaps, or are named unlike the rest."""
        body = self.table.body
        bare = {row.number: row.filled[0] for row in body if len(row.filled) == 1}
        if len(bare) < 2 or body[0].number not in bare or body[-1].number in bare:
            return False
        words = [set(name.split()) for name in bare.values()]
        own_word = set.intersection(*words).difference(word for name in self._plain_names for word in name.split())
        own_shape = self._name_shapes.isdisjoint(map(cells.shape, bare.values()))
        return bool(own_word) or own_shape or bare.keys() == self.table.after_gap | {body[0].number}

    def _heads_a_group(self, row: Row, name: str) -> bool:
        shouts = len(name) > 3 and self._shows(name, str.isupper)
        return self._shows(name, labels.names_a_group) or shouts or self._bare_rows_head_blocks

    def _ask(self, row: Row, cause: str) -> InputError:
        side = self.table.side
        last = self.table.body[-1].number
        span = f"{row.number}:{last}" if self._foot <= row.number < last else str(row.number)
        options = [
            f"{side.flag('row', f'{row.number}={side.noun}')} if it is an {side.noun}",
            f"{side.flag('row', f'{span}=ignore')} to leave it out" + ", with the rows below" * (":" in span),
        ]
        return question(f"row {row.number}, {shown(', '.join(row.filled))}, {cause}", options)
