"""Lazy preferences: run ordinary code on rankings that start unknown, and fork only when it asks.

A run is described by its trail of choices. Exploring is depth first, by running again on the next trail. A finished
run stands for every profile that extends the partial orders it saw.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from matchproof.markets.domains import Domain, StrictLists
from matchproof.markets.errors import MatchproofError
from matchproof.markets.rankings import Item, KnownRanking, Order, Ranking
from matchproof.search.engines.listed import RANKINGS_PER_RUN, LazyMember, Remaining
from matchproof.search.runtime.tally import Step
from matchproof.usercode.signals import RUNNING, send

Option = TypeVar("Option")
MAX_CACHED_ORDERS = 150_000


class Diverged(BaseException):
    """A run asked other questions than an earlier run with the same answers. No `except` may hide it."""

    def __init__(self, depth: int) -> None:
        self.depth = depth


class _PartialOrder:
    """`above[k]` is the set of positions known to beat position k, as bits. Answers are cached as they are asked."""

    __slots__ = ("above", "examples", "extensions", "tops")

    def __init__(self, above: tuple[int, ...]) -> None:
        self.above = above
        self.tops: dict[int, tuple[tuple[Item, _PartialOrder], ...]] = {}
        self.extensions = 0
        self.examples: tuple[KnownRanking, ...] = ()


class _Orders:
    """The partial orders of one domain of strict lists, each held once. None has the last position."""

    def __init__(self, domain: StrictLists) -> None:
        self.domain = domain
        self.items: tuple[Item, ...] = (*domain.items, None)
        self.position = {item: k for k, item in enumerate(self.items)}
        self.bit = {item: 1 << k for k, item in enumerate(self.items)}
        self.pairs = {
            a: {b: (k, j, 1 << k, 1 << j) for b, j in self.position.items()} for a, k in self.position.items()
        }
        self.none_bit = self.bit[None]
        self.short = domain.ties_unlisted
        self.tying = self.none_bit if self.short else 0  # an item that is below this beats nothing
        self.longest = domain.lengths[-1]
        self.capped = self.longest < len(domain.items)
        self._start = self._within_cap((*[0] * len(domain.items), sum(self.bit[item] for item in domain.required)))
        self.forget()

    def _within_cap(self, above: tuple[int, ...]) -> tuple[int, ...]:
        """Put below None each item that no list has room for. Then whatever is not ruled out is possible."""
        if not self.capped:
            return above
        listed = above[-1]
        lacks_room = ((bits | listed | 1 << k).bit_count() > self.longest for k, bits in enumerate(above[:-1]))
        return (*(bits | listed | self.none_bit if out else bits for bits, out in zip(above, lacks_room)), listed)

    def _fits(self, placed: int) -> bool:
        """Whether these positions hold None, or are few enough to stand above it."""
        return bool(placed & self.none_bit) or placed.bit_count() <= self.longest

    def forget(self) -> None:
        self.start = _PartialOrder(self._start)
        self.held = {self._start: self.start}

    def tops(self, known: _PartialOrder, among: int) -> tuple[tuple[Item, _PartialOrder], ...]:
        """Each item that may be the best of `among`, with what is known once it is."""
        above = known.above
        options = []
        for k, item in enumerate(self.items):
            if among >> k & 1 and not above[k] & among:
                beaten, winners = among & ~(1 << k), above[k] | 1 << k
                after = tuple([bits | winners if (bits | 1 << j) & beaten else bits for j, bits in enumerate(above)])
                after = self._within_cap(after)
                options.append((item, self.held.get(after) or self.held.setdefault(after, _PartialOrder(after))))
        known.tops[among] = found = tuple(options)
        return found

    def examples(self, known: _PartialOrder) -> tuple[KnownRanking, ...]:
        """Two rankings that agree with `known`, and differ wherever they can."""
        found = []
        for places in (range(len(self.items)), range(len(self.items))[::-1]):
            order: list[Item] = []
            placed = 0
            while len(order) < len(places) and not (self.short and placed & self.none_bit):
                free = (k for k in places if not (placed >> k & 1 or known.above[k] & ~placed))
                k = next(k for k in free if self._fits(placed | known.above[-1] | 1 << k))
                order.append(self.items[k])
                placed |= 1 << k
            found.append(KnownRanking.of(order))
        known.examples = tuple(found)  # at once, as the watchdog's thread asks too
        return known.examples

    def extensions(self, known: _PartialOrder) -> int:
        """How many rankings agree with `known`. A short list ends where None is placed."""
        ways, total = {0: 1}, 0
        needs = [(1 << k, bits) for k, bits in enumerate(known.above)]
        for _ in needs:
            following: dict[int, int] = {}
            for placed, number in ways.items():
                for bit, bits in needs:
                    if not placed & bit and placed & bits == bits:
                        if self.short and bit == self.none_bit:
                            total += number
                        else:
                            following[placed | bit] = following.get(placed | bit, 0) + number
            ways = {placed: n for placed, n in following.items() if self._fits(placed)} if self.capped else following
        known.extensions = total + sum(ways.values())
        return known.extensions

    def may_agree(self, one: _PartialOrder, other: _PartialOrder) -> bool:
        """False only if no ranking agrees with both."""
        needs = [mine | theirs for mine, theirs in zip(one.above, other.above)]
        placed = 0
        while (more := sum(1 << k for k, bits in enumerate(needs) if not bits & ~placed)) != placed:
            placed = more
        return placed.bit_count() == len(needs)


class LazyRanking(Ranking):
    """A ranking of which only a strict partial order is known.

    In a short list, nothing is ever recorded between two unacceptable items: they are tied.
    """

    __slots__ = ("_explorer", "_known", "_orders", "_serial")
    is_strict = True

    def __init__(self, explorer: Explorer, orders: _Orders, serial: int) -> None:
        self._explorer, self._orders, self._serial = explorer, orders, serial
        self._known = orders.start

    @property
    def unknown_among(self) -> tuple[str, ...]:  # type: ignore[override]
        return self._orders.domain.items

    @property
    def knowledge(self) -> _PartialOrder:
        return self._known

    def may_agree(self, knowledge: _PartialOrder) -> bool:
        """False only if this cannot be a ranking of the same domain of which that is known."""
        return self._orders.may_agree(self._known, knowledge)

    def copied(self, explorer: Explorer) -> LazyRanking:
        copy = LazyRanking(explorer, self._orders, 0)
        copy._known = self._known
        return copy

    def extensions(self) -> int:
        return self._known.extensions or self._orders.extensions(self._known)

    def _top(self, among: int) -> Item:
        known = self._known
        options = known.tops.get(among) or self._orders.tops(known, among)
        choice = self._explorer.fork(len(options), among * RANKINGS_PER_RUN + self._serial) if len(options) > 1 else 0
        item, self._known = options[choice]
        return item

    def best(self, among: Iterable[str]) -> Item:
        bit, mask = self._orders.bit, self._orders.none_bit
        # No order shows here, so a user's watched set need not be asked for one.
        for item in set.__iter__(among) if isinstance(among, set) else among:
            if item in bit:
                mask |= bit[item]
        return self._top(mask)

    def favourite(self, among: Iterable[Item]) -> Item:
        listed, bit = list(among), self._orders.bit
        mask = 0
        for item in listed:
            mask |= bit.get(item, -1)
        return super().favourite(listed) if self._orders.short or mask <= 0 else self._top(mask)

    def example(self) -> Ranking:
        examples = self._known.examples or self._orders.examples(self._known)
        return examples[(self._explorer.turn() + self._serial) % 2]

    def may_prefer(self, a: Item, b: Item) -> bool:
        # What a user's function learns, even through `audit`, must be what it would learn of the written-out ranking.
        if RUNNING:
            return self.prefers(a, b)
        orders = self._orders
        k = orders.position.get(a)
        return k is not None and a != b and not self._known.above[k] & (orders.bit.get(b, 0) | orders.tying)

    def maybe_above(self, held: Item, items: Iterable[Item]) -> list[Item]:
        if RUNNING:
            return super().maybe_above(held, items)
        orders, above, found = self._orders, self._known.above, []
        position, losing = orders.position, orders.bit.get(held, 0) | orders.tying
        for item in items:
            if item != held and item in position and not above[position[item]] & losing:
                found.append(item)
        return found

    def may_beat(self, item: Item, among: Collection[str]) -> list[str]:
        better: list[Any] = self.maybe_above(item, among)
        return sorted(better, key=lambda a: sum(self.prefers(b, a) for b in better)) if RUNNING else better

    def prefers(self, a: Item, b: Item) -> bool:
        orders, above = self._orders, self._known.above
        try:
            k, j, one, other = orders.pairs[a][b]
        except KeyError:  # one is a stranger, whom any item beats that is not tied for last
            return a in orders.bit and (a is None or not orders.short or a in self)
        if k == j or above[k] & (other | orders.tying):
            return False
        if orders.short and self._top(one | orders.none_bit) != a:
            return False
        return above[j] & one != 0 or self._top(one | other) == a

    def _descending(self) -> Iterator[Item]:
        bit = self._orders.bit
        left = 2 * self._orders.none_bit - 1
        while left:
            yield (item := self._top(left))
            left = 0 if item is None and self._orders.short else left & ~bit[item]

    def order(self) -> Order:
        return tuple(self._descending())

    def __iter__(self) -> Iterator[str]:
        return iter(self._descending().__next__, None)

    def surely_accepted(self, items: Iterable[str]) -> int:
        bit, mask = self._orders.bit, 0
        for item in items:
            mask |= bit.get(item, 0)
        return (self._known.above[-1] & mask).bit_count()

    def __contains__(self, item: object) -> bool:
        bit = self._orders.bit
        if not isinstance(item, str) or item not in bit:
            return False
        return bool(self._known.above[-1] & bit[item]) or self._top(bit[item] | bit[None]) is not None

    def __len__(self) -> int:
        items = self._orders.domain.items
        return len(items) if self._known.above[-1].bit_count() == len(items) else sum(map(self.__contains__, items))

    def __getitem__(self, position: Any) -> Any:
        if type(position) is not int or position < 0:
            return super().__getitem__(position)
        bit, left = self._orders.bit, 2 * self._orders.none_bit - 1
        while (item := self._top(left)) is not None:
            if not position:
                return item
            left, position = left ^ bit[item], position - 1
        raise IndexError("list index out of range")

    def __reduce__(self) -> tuple[Callable[[Order], KnownRanking], tuple[Order]]:
        return KnownRanking.of, (self.order(),)


Unknown = LazyRanking | LazyMember
_ORDERS: dict[StrictLists, _Orders] = {}


def possible_answers(ranking: Unknown, question: Callable[[Ranking], Option]) -> set[Option]:
    """Every answer that the question may still have. It is put to a copy, so the search does not fork."""
    aside, found = Explorer(), set()
    while True:
        found.add(question(ranking.copied(aside)))
        if not aside.advance():
            return found


def forget_orders_if_many() -> None:
    """Bound the memory that cached partial orders take. Call it between runs."""
    if sum(len(orders.held) for orders in _ORDERS.values()) > MAX_CACHED_ORDERS:
        for orders in list(_ORDERS.values()):
            orders.forget()


class Explorer:
    """Walks the runs that begin as `trail` does, never going back above depth `floor`."""

    def __init__(self, trail: Sequence[Step] = (), floor: int = 0) -> None:
        self.trail = list(trail)
        self.floor = floor
        self.on_fork: Callable[[int], None] | None = None
        self._orders: dict[int, tuple[StrictLists, _Orders]] = {}
        self.restart()

    def restart(self) -> None:
        self._depth = 0
        self._rankings: list[Unknown] = []
        self._splits = 1
        self._counting = True

    def fork(self, options: int, question: int) -> int:
        depth = self._depth
        self._depth = depth + 1
        if self.on_fork:
            self.on_fork(options)
        if depth == len(self.trail):
            self.trail.append((0, options, question))
            return 0
        choice, options_before, question_before = self.trail[depth]
        if question != question_before or options != options_before:
            send(Diverged(depth))
        return choice

    @property
    def is_retracing(self) -> bool:
        """Whether an earlier run has been here, and forked again."""
        return self._depth < len(self.trail)

    def turn(self) -> int:
        """A number that changes from run to run, and is the same wherever the run is made."""
        return self._depth + self.trail[self._depth - 1][0] if self._depth else 0

    def pick(self, options: Sequence[Option]) -> Option:
        if not self._counting:
            self._splits *= len(options)
        return options[self.fork(len(options), -1) if len(options) > 1 else 0]

    def ranking(self, domain: Domain) -> Ranking:
        """Any member of the domain."""
        ranking: Unknown
        if type(domain) is StrictLists:
            if (entry := self._orders.get(id(domain))) is None:  # by identity, to spare hashing; it keeps it alive
                orders = _ORDERS.get(domain) or _ORDERS.setdefault(domain, _Orders(domain))
                entry = self._orders[id(domain)] = domain, orders
            ranking = LazyRanking(self, entry[1], len(self._rankings))
        else:
            ranking = LazyMember(self, Remaining.whole(domain), len(self._rankings))
        if not self._counting:
            self._splits *= ranking.extensions()
        self._rankings.append(ranking)
        return ranking

    def market_is_built(self) -> None:
        """Later picks and rankings (lies, tie-breaks) divide a market's weight among them instead of adding markets."""
        self._counting = False

    def finish(self) -> None:
        if self._depth < len(self.trail):
            raise Diverged(self._depth)
        if len(self._rankings) > RANKINGS_PER_RUN:
            raise MatchproofError(f"one run may hold at most {RANKINGS_PER_RUN} unknown rankings")

    def weight(self) -> tuple[int, int]:
        """The number of markets that the run stands for, as a numerator and a denominator."""
        product = 1
        for ranking in self._rankings:
            product *= ranking.extensions()
        return product, self._splits

    def advance(self) -> bool:
        """Move to the next run; False if there is none."""
        trail = self.trail
        while len(trail) > self.floor:
            choice, options, question = trail.pop()
            if choice + 1 < options:
                trail.append((choice + 1, options, question))
                self.restart()
                return True
        return False

    def untried(self) -> Iterator[tuple[tuple[Step, ...], int]]:
        """After a run: the trails and floors that between them hold all later runs, in order."""
        for depth in range(len(self.trail) - 1, self.floor - 1, -1):
            choice, options, question = self.trail[depth]
            if choice + 1 < options:
                yield (*self.trail[:depth], (choice + 1, options, question)), depth
