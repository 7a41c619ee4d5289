"""The layout with a column a choice."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from matchproof.formats.tables import cells
from matchproof.formats.tables.headings import ABOUT, CHOICE, FAMILY_NAME, MERIT, NAME, OBJECT, ORDER, WISH, shared_end
from matchproof.formats.tables.name_columns import heads_a_name
from matchproof.formats.tables.plan import Plan
from matchproof.formats.tables.table import Column, Table
from matchproof.markets.errors import InputError

# Programs number columns with these, whatever the columns hold.
_COUNTERS = frozenset(("q", "qid", "question", "v", "x", "var", "col", "column", "field", "unnamed"))
_ASIDES = (ABOUT | MERIT | {"text", "explain"}) - {"second", "time", "date", "class", "department", "location"}


def choice_plans(table: Table) -> list[Plan]:
    """Each set of columns that may be the choices, from best to worst."""
    given = table.having("choice")
    open_columns = [c for c in table.free if not heads_a_name(c, table.side) and not _is_holding(table, c)]
    if groups := _firm_groups(open_columns, given):
        return [_plan(table, group, sure=not _hold_worded_ranks(group)) for group in groups]
    if given:
        return [_plan(table, given, sure=not _hold_worded_ranks(given))]
    open_columns = [c for c in open_columns if not c.heading.says_only(ABOUT)]
    if groups := _series(table, open_columns):
        return [_plan(table, group, sure=_is_plain_series(group)) for group in groups]
    if worded := [c for c in open_columns if _is_worded_choice(table, c)]:
        shared = _sharing(worded)
        if all(map(_says_choice, worded)) or all(
            c.heading.words[-1] == worded[0].heading.words[-1] != "preference" for c in worded
        ):
            return [_plan(table, worded, sure=True)]
        # Two questions about different things, such as a room and a roommate.
        return [_plan(table, group, sure=True) for group in ([shared] if shared else [[c] for c in worded])]
    return _by_contents(table, open_columns)


def pool_of(columns: Iterable[Column]) -> set[str]:
    return {key for column in columns for key in column.keys}


def _is_holding(table: Table, column: Column) -> bool:
    return column.heading.says_only(table.side.holding_words, table.side.other_words)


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
    """Columns numbered under any other word, such as "Wahl 1, Wahl 2", if their cells bear it out."""
    found = []
    for group in _by_stem(column for column in columns if column.heading.number is not None):
        stem, sharing = group[0].heading.stem, _sharing(group)
        if _COUNTERS.intersection(stem) or (not stem and group[0].heading.number == 0):
            named = any(
                heads_a_name(c, table.side) or (c.filled and not c.numeric) for c in table.columns[: group[0].position]
            )
            group = sharing or [c for c in group[0 if named else 1 :] if not c.chatter]
        elif not sharing and (all(c.chatter for c in group) or (stem and (ABOUT | NAME).issuperset(stem))):
            continue
        alone = len(group) == 1 and len(columns) > 1 and not WISH.intersection(stem)
        if any(column.filled for column in group) and not alone and not _hold_worded_ranks(group):
            found.append(group)
    return found


def _is_plain_series(group: list[Column]) -> bool:
    """Numbers under "Room 1, Room 2" may be ranks or ratings, so only "1, 2" and "Option 1" can have numbered objects."""
    if not all(column.ranked for column in group if column.filled):
        return True
    return WISH.issuperset(group[0].heading.stem) and min(column.heading.number or 0 for column in group) <= 1


def _says_choice(column: Column) -> bool:
    return column.heading.says_only(WISH - ORDER, OBJECT | ORDER)


def _is_worded_choice(table: Table, column: Column) -> bool:
    heading = column.heading
    if column.numeric and heading.says_only(ORDER):  # alone, or over several columns, it can only be the list
        beside = table.columns[column.position + 1 : column.position + 2]
        return heading.mentions(CHOICE) and any(c.filled and not c.heading.text for c in beside)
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
    return Plan("choices", _in_order(table, _with_neighbours(table, group)), sure)


def _with_neighbours(table: Table, group: Sequence[Column]) -> list[Column]:
    """The group, with the columns that carry it on under no heading, or under one such as "last choice"."""
    chosen, pool = set(group), pool_of(group)
    numbered = any(column.heading.number is not None for column in group)
    numeric = all(column.numeric for column in group if column.filled)
    start = min(column.position for column in group)
    follows = False
    for column in table.columns:
        if column not in chosen and column not in table.roles:
            heading, shared = column.heading, column.share_in(pool)
            if not heading.words:
                joins = follows and column.filled and (column.keys <= pool or not (numbered or column.chatter))
                between = follows and any(other.position > column.position for other in group)
                joins = joins or (between and shared > 0)
            elif heading.words == ("last",):
                joins = follows and (shared > 0 or not column.distinct or not any(c.heading.stem for c in group))
            elif heading.says_only(ORDER):
                joins = not column.numeric and shared > 0 and column.position > start
            else:
                fits = shared > 0 or (column.numeric == numeric and not column.chatter) or not column.filled
                option = heading.number is not None and bool(heading.stem) and WISH.issuperset(heading.stem)
                bare = heading.number is not None and not heading.stem and follows
                free_number = all(heading.number != other.heading.number for other in group)
                worded = heading.says_only(CHOICE | {"option"}) or (follows and shared > 0 and _says_choice(column))
                joins = fits and (((option or bare) and free_number) or (heading.number is None and worded))
            if joins:
                chosen.add(column)
                pool |= column.keys
        follows = column in chosen or (follows and not column.filled)
    return [column for column in table.columns if column in chosen]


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
