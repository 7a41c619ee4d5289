"""The layout with a column a choice."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from matchproof.formats.tables import cells
from matchproof.formats.tables.headings import (
    ABOUT,
    CHOICE,
    FAMILY_NAME,
    MERIT,
    NAME,
    NOTES,
    OBJECT,
    ORDER,
    WISH,
    shared_end,
)
from matchproof.formats.tables.hints import cell_flag
from matchproof.formats.tables.name_columns import heads_a_holding, heads_a_name
from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.table import Column, Table, question, some
from matchproof.markets.errors import InputError, shown

# Programs number columns with these, whatever the columns hold.
_COUNTERS = frozenset(("q", "qid", "question", "v", "x", "var", "col", "column", "field", "unnamed"))
_ASIDES = (ABOUT | MERIT | {"text", "explain"}) - {"second", "time", "date", "class", "department", "location"}


def choice_plans(table: Table) -> list[Plan]:
    """Each set of columns that may be the choices, from best to worst."""
    given = table.having("choice")
    open_columns = [c for c in table.free if not _is_spoken_for(table, c)]
    if groups := _firm_groups(open_columns, given):
        return [_plan(table, group, sure=not _hold_worded_ranks(group)) for group in groups]
    if given:
        return [_plan(table, given, sure=not _hold_worded_ranks(given))]
    open_columns = [c for c in open_columns if not c.heading.says_only(ABOUT)]
    if groups := _series(table, open_columns):
        return [_plan(table, group, sure=_is_plain_series(table, group)) for group in groups]
    if worded := [c for c in open_columns if _is_worded_choice(table, c)]:
        shared = _sharing(worded)
        if all(map(_says_choice, worded)) or (
            _headed_alike(worded) and not any(c.heading.mentions(OBJECT) for c in worded)
        ):
            return [_plan(table, worded, sure=True)]
        # Two questions about different things, such as a room and a roommate.
        return [_plan(table, group, sure=True) for group in ([shared] if shared else [[c] for c in worded])]
    return _by_contents(table, open_columns)


def pool_of(columns: Iterable[Column]) -> set[str]:
    return {key for column in columns for key in column.keys}


def _is_spoken_for(table: Table, column: Column) -> bool:
    return heads_a_name(column, table.side) or heads_a_holding(column, table.side) or column.heading.says_only(NOTES)


def _hold_worded_ranks(columns: Sequence[Column]) -> bool:
    return all(column.share(cells.is_worded_rank) > 0.5 for column in columns if column.filled) and any(
        column.filled for column in columns
    )


def _sharing(columns: Sequence[Column]) -> list[Column]:
    """Those that name something which another of them names too."""
    counts = Counter(key for column in columns for key in column.keys)
    return [column for column in columns if any(counts[key] > 1 for key in column.keys)]


def _by_stem(columns: Iterable[Column]) -> list[list[Column]]:
    groups = defaultdict(list)
    for column in columns:
        groups[column.heading.question, column.heading.stem].append(column)
    return list(groups.values())


def _firm_groups(columns: list[Column], given: list[Column]) -> list[list[Column]]:
    """Columns headed "choice 1" and the like. Two sets with the same numbers are rivals, as rooms and roommates are."""
    taken = {column.heading.number for column in given if column.heading.firm}
    firm = [column for column in columns if column.heading.firm and column.heading.number not in taken]
    if [column.heading.words for column in firm] == [("first",)] and firm[0].distinct:
        family = [column for column in columns if column.heading.says_only(FAMILY_NAME)]
        if family and firm[0].keys.isdisjoint(family[0].keys):
            return []
    sharing = set(_sharing(firm))
    firm = [c for c in firm if _ASIDES.isdisjoint(c.heading.stem)] or firm
    firm = [c for c in firm if c in sharing or not c.chatter or WISH.issuperset(c.heading.stem)] or firm
    if _numbers_clash(firm):
        firm = [c for c in firm if c.heading.stem or c in sharing] or firm  # "First" beside "First choice" is a name
    if not _numbers_clash(firm):
        return [firm + given] if firm else []
    return [group + given for group in _by_stem(firm)]


def _numbers_clash(columns: Sequence[Column]) -> bool:
    return len({column.heading.number for column in columns}) < len(columns)


def _series(table: Table, columns: list[Column]) -> list[list[Column]]:
    """Columns numbered under any other word, such as "c1, c2", if their cells bear it out."""
    found = []
    for group in _by_stem(column for column in columns if column.heading.number is not None):
        stem, sharing = group[0].heading.stem, _sharing(group)
        nothing_else = not any(c.heading.text for c in columns if c not in group)
        if stem and (ABOUT | NAME).issuperset(stem) and not sharing:
            continue
        if _COUNTERS.intersection(stem) or (not stem and group[0].heading.number == 0):
            before = table.columns[: group[0].position]
            named = any(heads_a_name(c, table.side) or (c.filled and not c.numeric) for c in before)
            unshared = group if named else group[1:]
            group = sharing or [c for c in unshared if not c.chatter] or unshared * nothing_else
        plausible = len(group) > 1 and any(c.filled and (c in sharing or not c.chatter) for c in group)
        if group and (plausible or nothing_else or WISH.intersection(stem)) and not _hold_worded_ranks(group):
            found.append(group)
    return found


def _is_plain_series(table: Table, group: list[Column]) -> bool:
    """Numbers under "Room 1, Room 2" may be ranks or ratings. Under "1, 2" or "Option 1" they may also be objects."""
    filled = [column for column in group if column.filled]
    if not filled or not all(column.ranked for column in filled):
        return True
    if WISH.issuperset(group[0].heading.stem):
        return min(column.heading.number or 0 for column in group) <= 1
    # Rooms such as 2.14 come up again and again, but never twice in a row.
    coded = all(re.fullmatch(r"[1-9][0-9]?\.[0-9]{2,3}", cell) for column in filled for cell in column.counts)
    lists = ([cell for c in filled if (cell := row.cells[c.position]) in c.counts] for row in table.sample)
    return coded and all(len(set(listed)) == len(listed) for listed in lists) and _sharing(filled) == filled


def _says_choice(column: Column) -> bool:
    return column.heading.says_only(WISH - ORDER, OBJECT | ORDER)


def _is_worded_choice(table: Table, column: Column) -> bool:
    heading = column.heading
    if column.numeric and heading.says_only(ORDER):  # alone, or over several columns, it can only be the list
        beside = table.columns[column.position + 1 : column.position + 2]
        alone = all(c is column or _is_spoken_for(table, c) for c in table.free if c.heading.text)
        return heading.mentions(CHOICE) and (alone or any(c.filled and not c.heading.text for c in beside))
    if heading.question or heading.mentions(_ASIDES):
        return False
    return heading.says_only(WISH, OBJECT) or (heading.mentions(WISH) and not column.machine_made and not column.ranked)


def _by_contents(table: Table, columns: list[Column]) -> list[Plan]:
    """With no help from the headings, the choices are the columns that draw on one pool."""
    columns = [column for column in columns if column.filled and not column.machine_made]
    if not table.header.cells:
        rest = [column for column in columns if column.position or table.having(table.side.noun)]
        seats_first = table.side.of_objects and rest and rest[0].numeric and not rest[-1].numeric
        rest = rest[1:] if seats_first else rest
        return [_plan(table, rest, sure=True)] if rest else []
    if known := table.side.other_keys:
        group = [column for column in columns[1:] or columns if column.share_in(known) > 0.5]
        group = [column for column in group if not column.numeric or table.hints.layout]
        return [_plan(table, group, sure=len(group) > 1)] if group else []
    first = next(column for column in table.columns if column.filled or column is table.columns[-1])
    columns = [c for c in columns if c is not first and (not c.ranked or table.hints.layout)]
    plain = [column for column in columns if not column.chatter]
    group = plain if _headed_alike(plain) else _sharing(columns) or plain
    spanned = len(group) > 1 and not any(column.heading.text for column in group[1:])
    return [_plan(table, group, sure=spanned or _headed_alike(group))] if group else []


def _headed_alike(columns: Sequence[Column]) -> bool:
    """As "Erstwunsch, Zweitwunsch" are, or "Birinci tercih, İkinci tercih"."""
    if len(columns) < 2:
        return False
    shared = set.intersection(*(set(column.heading.words) for column in columns)) - OBJECT
    ending = shared_end([column.heading.text.casefold() for column in columns]).split()[-1:]
    return any(len(word) > 3 and word not in OBJECT | NAME for word in [*shared, *ending])


def _plan(table: Table, group: Sequence[Column], *, sure: bool) -> Plan:
    chosen = _in_order(table, _with_neighbours(table, group))
    if len(chosen) > 1 and not (table.hints.layout or any(column.heading.firm for column in chosen)):
        _check_are_no_ratings(table, chosen)
    return Plan("choices", chosen, sure)


def _check_are_no_ratings(table: Table, columns: list[Column]) -> None:
    """In a survey's grid the headings name the objects, unless they number the choices."""
    filled = [column for column in columns if column.filled][:10]
    if not filled or any(column.ranked for column in filled):
        return
    surveyed = all(c.heading.question and not (c.heading.number and WISH.issuperset(c.heading.stem)) for c in filled)
    if surveyed or sum(column.share(cells.is_rating) for column in filled) > len(filled) / 2:
        values = list(dict.fromkeys(cell for column in filled for cell in column.counts))
        options = [
            f"{cell_flag(values[0], '1')} and so on, to give each its rank, if the headings name the objects",
            f"{table.side.flag('layout', 'choices')} if they are objects themselves",
        ]
        raise question(f"{some(map(shown, values), 4)}, under {some(filled, 3)}, may be ratings", options)


def _with_neighbours(table: Table, group: Sequence[Column]) -> list[Column]:
    """The group, with the columns that carry it on under no heading, or under one such as "last choice"."""
    chosen, members, pool, follows = [], set(group), pool_of(group), False
    for column in table.columns:
        joins = column in members or (column not in table.roles and _carries_on(column, group, pool, follows=follows))
        if joins:
            chosen.append(column)
            pool |= column.keys
        follows = joins or (follows and not column.filled)
    return chosen


def _carries_on(column: Column, group: Sequence[Column], pool: set[str], *, follows: bool) -> bool:
    heading = column.heading
    if not follows and not heading.mentions(WISH | ORDER):
        return False
    shared = not column.keys.isdisjoint(pool)
    filled = [other for other in group if other.filled]
    if not heading.words:
        if all(other.heading.number is None for other in group):  # one heading over all the choices
            alike = (
                shared or not column.chatter or any(other.share(cells.is_prose) or other.chatter for other in filled)
            )
        else:
            alike = column.keys <= pool or (shared and column.position < group[-1].position)
        return follows and bool(column.filled) and alike
    if heading.words == ("last",):
        return follows and (shared or not column.distinct)
    if heading.says_only(ORDER):
        return not column.numeric and shared and column.position > group[0].position
    if column.filled and not shared and (column.chatter or any(column.numeric != other.numeric for other in filled)):
        return False
    if heading.number is None:
        if not follows:  # it is the first choice only if there is no other
            first_is_missing = all(other.heading.number not in (0, 1) for other in group)
            repeated = shared and heading.words == group[0].heading.stem  # pandas makes "choice, choice.1" of two alike
            return (first_is_missing or repeated) and heading.says_only(CHOICE | {"option"})
        placed = heading.says_only(CHOICE) and not {"next", "last", "worst"}.isdisjoint(heading.words)
        return placed or ((shared or not column.filled) and _says_choice(column))
    unused = all(heading.number != other.heading.number for other in group)
    return unused and WISH.issuperset(heading.stem) and (follows or bool(heading.stem))


def _in_order(table: Table, columns: list[Column]) -> list[Column]:
    numbers = [column.heading.number for column in columns if column.heading.number is not None]
    as_they_stand = table.having("choice") == columns
    if len(set(numbers)) < len(numbers) and not as_they_stand:
        raise InputError(
            f"two columns are choice {Counter(numbers).most_common(1)[0][0]}; rename one, or give "
            f"{table.flag(columns, 'choice')} to take the columns from left to right"
        )
    if numbers == sorted(numbers) or len(set(numbers)) < len(numbers):
        return columns
    if any(column.heading.number is None and column.heading.text for column in columns):
        if as_they_stand:
            return columns
        raise InputError("the choices are out of order, and not all of them are numbered; number them all")
    return sorted(columns, key=lambda column: (column.heading.number is None, column.heading.number or 0))
