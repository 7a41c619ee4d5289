"""The columns beside the names and the lists: each has a role, is plainly clutter, or is asked about."""

from __future__ import annotations

from dataclasses import replace

from matchproof.formats.tables import cells
from matchproof.formats.tables.headings import ABOUT, ID, MERIT, NAME, NOTES, ORDER, PERSONAL, SEATS, WISH
from matchproof.formats.tables.name_columns import heads_a_name
from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.table import Column, Table, value_key

_FLOOR = frozenset(("min", "minimum", "lower"))
_FURTHER_CHOICE = frozenset(("choice", "option", "backup", "alternative", "fallback", "reserve"))
_MARKED_BY_THE_FORM = frozenset(("total score", "q_recaptchascore", "total points"))


def with_other_columns(table: Table, plan: Plan) -> Plan:
    used = set(plan.used)
    judge = _Judge(table, plan)
    roles = {column: table.roles.get(column) or judge.role(column) for column in table.columns if column not in used}

    def only(*wanted: str) -> Column | None:
        found = [column for column, role in roles.items() if role in wanted]
        found = [column for column in found if column in table.roles] or found
        if len(found) > 1:
            raise table.ask_about(found[1], f"seems to do the same job as {found[0]}", roles[found[1]])
        return found[0] if found else None

    for column, role in roles.items():
        if role in ("choice", "rank", "score"):
            raise table.ask_about(column, f"cannot be a {role} in the layout {plan.layout}")
    order = only("order", "points")
    points = order is not None and roles[order] == "points"
    return replace(plan, holding=only(table.side.holding), order=order, points=points, seats=only("seats"))


class _Judge:
    def __init__(self, table: Table, plan: Plan) -> None:
        self.table, self.plan, self.side = table, plan, table.side
        listed = plan.items or {cell for column in plan.choices for cell in column.counts}
        if plan.separator:
            listed = {item for cell in listed for item in cells.split_list(cell, plan.separator)}
        self.pool = set(map(value_key, listed)) | table.side.other_keys
        self.shapes = set(map(cells.shape, listed))
        places = [column.position for column in plan.choices] or [len(table.columns)]
        self.first, self.last = min(places), max(places)
        self.names = len({plan.name(row) for row in table.sample} - {""})
        self.is_form = any(c.machine_made and ":" in next(iter(c.counts)) for c in table.columns[:3])

    def role(self, column: Column) -> str:
        heading = column.heading
        if heading.words == (self.side.holding,):
            return self.side.holding
        in_margin = not heading.words and all(column.position < other.position for other in self.plan.used)
        if not column.filled or heading.says_only(NOTES) or in_margin:
            return "ignore"
        role = self._seats(column) if self.side.of_objects else self._order(column)
        shared = self._shared(column)
        if role := role or self._holding(column, shared):
            return role
        if not self._is_about_the_row(column, shared):
            self._check_is_no_part_of_a_grid(column)
            self._check_is_clutter(column, shared)
        return "ignore"

    def _shared(self, column: Column) -> float:
        """The part of the cells that name what the lists name, alone or in a list. It is 0 only if none does."""

        def lists_them(cell: str) -> bool:
            lists = (cells.split_list(cell, mark) for mark in cells.SEPARATORS[:-2] if mark in cell)
            return any(listed and self.pool.issuperset(map(value_key, listed)) for listed in lists)

        if column.keys.isdisjoint(self.pool):
            return column.share(lists_them)
        return max(column.share_in(self.pool), 1 / column.filled)

    def _holding(self, column: Column, shared: float) -> str | None:
        heading, side = column.heading, self.side
        if not heading.mentions(side.holding_words) or heading.mentions(ABOUT | WISH) or column.machine_made:
            return None
        if heading.says_only(side.holding_words, side.other_words | ID | NAME) or (shared > 0.5 and not column.numeric):
            return side.holding
        if shared or heading.mentions(side.other_words):
            raise self.table.ask_about(column, "may say who holds what", side.holding)
        return None

    def _seats(self, column: Column) -> str | None:
        heading, side = column.heading, self.side
        if heading.mentions(_FLOOR) and column.numeric:
            raise self.table.ask_about(column, "seems to be a floor, which only a regional market has", "seats")
        if heading.says_only(SEATS, ID | side.other_words | side.words | {"total", "available", "upper"}):
            return "seats"
        if not column.numeric or column.machine_made or heading.says_only(ABOUT - {"total"} | ID | NAME, side.words):
            return None
        known = self.table.having("seats") or any(other.heading.says_only(SEATS) for other in self.table.free)
        if heading.mentions(SEATS) or not (known or heading.mentions(side.holding_words)):
            raise self.table.ask_about(column, "holds numbers, which may be seats", "seats")
        return None

    def _order(self, column: Column) -> str | None:
        table, heading = self.table, column.heading
        if (
            not heading.mentions(ORDER | MERIT | {"tier"})
            or heading.question
            or heading.mentions(self.side.holding_words)
        ):
            return None
        if table.having("order") or table.having("points") or (len(column.counts) == 1 and self.names > 1):
            return "ignore" if column.ranked else None
        if not column.ranked:
            if heading.says_only(ORDER | {"tier"}, ABOUT | ID | {"group"}) and column.keys.isdisjoint(self.pool):
                raise table.ask_about(column, "seems to give priority, but not as numbers; write it as numbers")
            return None
        if heading.says_only(ORDER, ID | self.side.words) and len(column.counts) == self.names:
            # A priority may be best when highest, unless it numbers the agents from 1.
            numbers = {cells.rank_in(row.cells[column.position]) for row in table.body} - {None}
            if heading.mentions(ORDER - {"priority"}) or numbers == set(range(1, len(numbers) + 1)):
                return "order"
        if self.is_form and heading.text.lower() in _MARKED_BY_THE_FORM:
            return "ignore"
        cause = "may set the order of the agents, which is otherwise that of the rows"
        raise table.ask_about(column, cause, "order", "points")

    def _is_about_the_row(self, column: Column, shared: float) -> bool:
        """An id, a year, a surname, a count of rows: what offices keep beside the lists."""
        heading = column.heading
        if heading.words == ("last",) and column.position == self.last + 1 and self.plan.layout == "choices":
            raise self.table.ask_about(column, "may be a surname or the last choice", "choice")
        if heading.says_only(ABOUT | ID | PERSONAL, self.side.words) or heads_a_name(column, self.side):
            among_ranks = bool(self.plan.items) and self.first < column.position < self.last and column.ranked
            return not among_ranks and (column.numeric or shared < 0.5 or heading.mentions(PERSONAL))
        before = column.position < (self.plan.names[0].position if shared else self.first)
        return before and column.filled > 1 and column.counts_rows

    def _check_is_no_part_of_a_grid(self, column: Column) -> None:
        if not self.plan.choices:
            return
        if asked := self.plan.choices[0].heading.question:
            if column.heading.question == asked and not column.heading.text.endswith("Text"):
                raise self.table.ask_about(column, "belongs to the same question, but does not fit it", "choice")
        elif self.plan.items and self.first - 1 <= column.position <= self.last + 1:
            ranks = column.share(lambda cell: 0 < (cells.rank_in(cell) or 0) <= len(self.plan.items) + 1)
            if ranks or self.first < column.position < self.last:
                raise self.table.ask_about(column, "stands with the ranks, but does not fit them", "choice")

    def _check_is_clutter(self, column: Column, shared: float) -> None:
        table, side, heading = self.table, self.side, column.heading
        lost_to_a_flag = heading.firm and table.having("choice") and not shared
        rating = column.numeric and self._is_a_question(column) and not heading.mentions(WISH | side.other_words)
        if lost_to_a_flag or rating or self._describes_the_object(column):
            return
        roles = ["choice"] * (self.plan.layout == "choices") + [side.holding]
        if shared >= 0.5 or (shared and not column.chatter):
            roles += ["order"] * (column.numeric and not side.of_objects)
            raise table.ask_about(column, f"names {side.other}s, and its heading does not say why", *roles)
        under_one_heading = not heading.words and column.position == self.last + 1 and self.plan.layout == "choices"
        if (column.chatter and not under_one_heading) or heading.mentions(ABOUT | ID | PERSONAL) or side.of_objects:
            return
        if column.numeric and len(column.counts) == self.names > 1:
            roles = roles * ("0" in self.shapes) + ["order", "points"]
            raise table.ask_about(column, "holds a different number for each agent", *roles)
        if self._may_name_objects(column):
            raise table.ask_about(column, "shares nothing with the choices", *roles)

    def _is_a_question(self, column: Column) -> bool:
        heading = column.heading
        return bool(heading.words) and (
            self.is_form or bool(heading.question) or "?" in heading.text or len(heading.words) > 4
        )

    def _may_name_objects(self, column: Column) -> bool:
        """Whether it could be a further choice, or the houses that agents hold, though nobody lists those."""
        heading, plan = column.heading, self.plan
        if not heading.words or heading.says_only(self.side.other_words | WISH) or heading.mentions(_FURTHER_CHOICE):
            return True
        if heading.number is not None and any(other.heading.stem == heading.stem for other in plan.choices):
            return True
        if column.numeric:
            return False
        if column.share(lambda cell: "0" in (form := cells.shape(cell)) and form in self.shapes) > 0.5:
            return True
        beside_name = any(abs(column.position - name.position) == 1 for name in plan.names)
        held = column.distinct and not (beside_name and column.filled == len(self.table.sample))
        chosen = plan.layout == "choices" and self.first < column.position <= self.last + 1
        open_ended = all(other.heading.number is None for other in plan.choices)
        return (chosen and open_ended) or ((held or chosen) and not self._is_a_question(column))

    def _describes_the_object(self, column: Column) -> bool:
        """Whether, in a table of pairs, the column follows from each row's object, as a project's title does."""
        if self.plan.layout != "pairs":
            return False
        item = self.plan.choices[0]
        pairs = {(row.cells[item.position], row.cells[column.position]) for row in self.table.sample}
        return len(pairs) == len({first for first, _ in pairs}) < len(self.table.sample)
