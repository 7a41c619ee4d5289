"""Many-to-one markets, made one-to-one by splitting schools into seats, as in Doe (2024), section 7."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from matchproof.markets.display import Table, counted, named
from matchproof.markets.errors import InputError, shown
from matchproof.markets.fields import check_known, read_lists, read_mapping, read_name, read_order
from matchproof.markets.outcomes import Matching
from matchproof.markets.rankings import Item, Order, Ranking
from matchproof.markets.two_sided.lists import ListedRanking, Side

RESERVATIONS = ("quotas", "tradable", "non_tradable")
SCHOOL_KEYS = ("capacities", *RESERVATIONS)
MAX_SEATS = 100_000
MAX_ENTRIES = 30_000_000

Reservation = tuple[str, str]
"""The key that sets a seat aside, and the student whom it is for."""


class Seating(Matching):
    """Each student's seat. Its JSON form gives the schools as the matching, and the seats beside them."""

    __slots__ = ("schools",)

    def __init__(self, pairs: Iterable[tuple[str, Item]], schools: Mapping[str, str]) -> None:
        super().__init__(pairs)
        self.schools = schools

    def to_dict(self) -> dict[str, Any]:
        return {
            "matching": {student: seat and self.schools[seat] for student, seat in self.items()},
            "seats": dict(self),
        }

    def tables(self) -> list[Table]:
        rows = [[student, named(seat and self.schools[seat]), seat or ""] for student, seat in self.items()]
        return [Table("Matching", ["agent", "gets", "seat"], rows)]


def split_into_seats(
    data: Mapping[str, Any],
    students: Side,
    schools: Side,
    rankings: Mapping[str, ListedRanking],
    status_quo: Mapping[str, str],
) -> tuple[dict[str, str], dict[str, ListedRanking], dict[str, str]]:
    """Each seat's school, and the rankings and the status quo of the market whose firms are the seats.

    A school's open seats come first. A student ranks its seats in that order, but his own before the others.
    """
    if "seats" in data:
        raise InputError(
            f'"seats" is for a market that is split already, so it cannot go with {", ".join(SCHOOL_KEYS)}'
        )
    reserved = _read_reservations(data, students, schools, status_quo)
    seats = _name_seats(_read_capacities(data.get("capacities", {}), schools), students)
    seat_rankings: dict[str, ListedRanking] = {}
    own: dict[str, dict[str, str]] = {student: {} for student in students.names}
    held = {}
    for school, names in seats.items():
        if len(reserved[school]) > len(names):
            holders = shown([student for _, student in reserved[school]])
            raise InputError(f"{shown(school)} has {counted(len(names), 'seat')}, too few for the claims of {holders}")
        seat_rankings |= dict.fromkeys(names, rankings[school])
        for seat, (key, student) in zip(names[len(names) - len(reserved[school]) :], reserved[school]):
            seat_rankings[seat] = ListedRanking(_reserved_order(rankings[school].listed, key, student), students)
            own[student][school] = seat
            if key != "non_tradable":
                held[student] = seat
    lists = {student: _down_to(rankings[student], own[student]) for student in students.names}
    if sum(len(seats[school]) for order in lists.values() for school in order if school) > MAX_ENTRIES:
        raise InputError(f"split into seats, the students' lists would have more than {MAX_ENTRIES:,} entries")
    side = Side("seat", list(seat_rankings))
    split = {student: ListedRanking(_over_seats(lists[student], seats, own[student]), side) for student in lists}
    school_of = {seat: school for school, names in seats.items() for seat in names}
    return school_of, split | seat_rankings, {student: held[student] for student in lists if student in held}


def _read_capacities(value: object, schools: Side) -> dict[str, int]:
    given = read_mapping(value, "capacities")
    check_known(given, schools.place, "firm", "capacities")
    for school, number in given.items():
        if type(number) is not int or number < 0:
            raise InputError(f"capacities of {shown(school)}: expected a whole number, got {shown(number)}")
    capacities = {school: given.get(school, 1) for school in schools.names}
    if sum(capacities.values()) > MAX_SEATS:
        raise InputError(f"capacities: at most {MAX_SEATS:,} seats in all can be handled")
    return capacities


def _name_seats(capacities: Mapping[str, int], students: Side) -> dict[str, list[str]]:
    seats = {}
    for school, number in capacities.items():
        seats[school] = [school] if number == 1 else [f"{school}#{k + 1}" for k in range(number)]
        for seat in seats[school]:
            if seat != school and (seat in capacities or seat in students.members):
                raise InputError(f"capacities: {shown(seat)} is needed as the name of a seat at {shown(school)}")
    return seats


def _read_reservations(
    data: Mapping[str, Any], students: Side, schools: Side, status_quo: Mapping[str, str]
) -> dict[str, list[Reservation]]:
    reserved: dict[str, list[Reservation]] = {school: [] for school in schools.names}
    claims = [("status_quo", student, school) for student, school in status_quo.items()]
    for key in RESERVATIONS:
        given = read_lists(data.get(key, {}), key)
        check_known(given, reserved, "firm", key)
        for school, holders in given.items():
            check_known(holders, students.place, "worker", f"{key} of {shown(school)}")
            claims += [(key, student, school) for student in holders]
    earlier: dict[tuple[str, Item], str] = {}
    for key, student, school in claims:
        # He has one seat at a school, and one status quo seat in all.
        for slot in [(student, school)] if key == "non_tradable" else [(student, school), (student, None)]:
            if slot in earlier:
                raise InputError(f"{key} of {shown(school)}: {shown(student)} already holds a seat, by {earlier[slot]}")
            earlier[slot] = f"{key} of {shown(school)}"
        reserved[school].append((key, student))
    return reserved


def _reserved_order(listed: Order, key: str, student: str) -> Order:
    """The school's list, with its student first, just above a vacancy or just below one."""
    if key == "status_quo":
        return listed
    order = [item for item in listed if item != student]
    vacancy = order.index(None)
    order.insert({"non_tradable": 0, "quotas": vacancy, "tradable": vacancy + 1}[key], student)
    return tuple(order)


def _down_to(ranking: ListedRanking, schools: Iterable[str]) -> Order:
    """The list, written out far enough to hold `schools`."""
    if all(school in ranking.listed for school in schools):
        return ranking.listed
    whole = ranking.order()
    return whole[: max(map(whole.index, schools)) + 1]


def _over_seats(schools: Order, seats: Mapping[str, list[str]], own: Mapping[str, str]) -> Order:
    order: list[Item] = []
    for school in schools:
        if school is None:
            order.append(None)
        else:
            order += sorted(seats[school], key=own[school].__ne__) if school in own else seats[school]
    return tuple(order)


def read_seats(value: object, firms: Side) -> dict[str, str]:
    """Each seat's school, in a market that is split already."""
    given = read_lists(value, "seats")
    read_order([seat for seats in given.values() for seat in seats], firms.names, "firm", "seats")
    for school, seats in given.items():
        if school in firms.members and seats != (school,):
            raise InputError(f"seats: {shown(school)} is the name of both a school and a seat")
    school_of = {seat: school for school, seats in given.items() for seat in seats}
    return {seat: school_of[seat] for seat in firms.names}


def seated(
    outcome: Mapping[str, Any],
    schools: Mapping[str, str],
    rankings: Mapping[str, Ranking],
    status_quo: Mapping[str, str],
) -> dict[str, Item]:
    """An outcome's seats. Without "seats", a school whose seats are alike fills them from its best student down."""
    matching, given = read_mapping(outcome["matching"], "matching"), read_mapping(outcome.get("seats", {}), "seats")
    seats: dict[str, Item] = {}
    waiting: dict[str, list[str]] = {school: [] for school in schools.values()}
    for student in matching | given:
        place = f"matching of {shown(student)}"
        named_place = None if matching.get(student) is None else read_name(matching[student], place)
        seats[student] = seat = named_place if given.get(student) is None else read_name(given[student], "seats")
        if seat is not None and named_place not in (seat, schools.get(seat)):
            raise InputError(f"seats of {shown(student)}: {shown(seat)} is no seat at {shown(named(named_place))}")
        if seat in waiting and seat not in schools:
            waiting[seat].append(student)
    occupied = {*seats.values(), *status_quo.values()}
    for school, students in waiting.items():
        if students:
            room = [seat for seat in schools if schools[seat] == school]
            if len(students) > len(room):
                raise InputError(f"matching: {shown(school)} has {counted(len(room), 'seat')} for {shown(students)}")
            if occupied.intersection(room) or any(rankings[seat] != rankings[room[0]] for seat in room):
                raise InputError(f'the seats of {shown(school)} are not alike, so say who has which under "seats"')
            place_of = {student: k for k, student in enumerate(rankings[room[0]].order())}
            seats.update(zip(sorted(students, key=lambda student: place_of.get(student, 0)), room))
    return seats
