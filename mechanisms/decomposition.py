"""An exact lottery over matchings that gives stated shares, and a draw from it.

Shares are a circulation: from a root to the agents, on to the objects, and up through any regions to the root. Each
matching rounds the flow on every edge up or down, which keeps every whole capacity, floor and ceiling. This is the
theorem of Birkhoff and von Neumann, with capacities, unassigned shares and a hierarchy.
"""

from __future__ import annotations

import hashlib
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count
from math import ceil, floor

from gmpy2 import lcm, mpz

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import in_words
from matchproof.markets.errors import InputError, shown
from matchproof.markets.numbers import ZERO, Q
from matchproof.markets.outcomes import Assignment, Matching
from matchproof.markets.regional import RegionalMarket

Edge = tuple[int, int, Q]
"""Its tail, its head and its flow."""


class _Rounding:
    """Over one unit of time, each edge is rounded up for as long as its fractional part, and down for the rest.

    An edge stays as it is until that time is spent. Then it turns for good, and edges along a path turn with it to
    restore the balance. Such a path exists, because what remains of the flow is a circulation within the same bounds.
    Times are whole multiples of 1/`unit`.
    """

    def __init__(self, nodes: int, edges: Sequence[Edge]) -> None:
        self.edges = edges
        self.unit = lcm(1, *{flow.denominator for _, _, flow in edges})
        self.now = mpz(0)
        self.up = [False] * len(edges)
        self.turned: list[int] = []
        self.surplus = [0] * nodes
        self.exits: list[dict[int, int]] = [{} for _ in range(nodes)]
        self.deadlines: dict[int, int] = {}
        self.queue: list[tuple[int, int]] = []
        for index, (tail, head, flow) in enumerate(edges):
            whole, part = divmod(flow.numerator, flow.denominator)
            self.surplus[head] += int(whole)
            self.surplus[tail] -= int(whole)
            if part:
                self._free(index, self.unit - part * (self.unit // flow.denominator))
        self._balance(range(nodes))

    def _ends(self, index: int) -> tuple[int, int]:
        """From where to where turning the edge moves a unit."""
        tail, head, _ = self.edges[index]
        return (head, tail) if self.up[index] else (tail, head)

    def _free(self, index: int, deadline: int) -> None:
        source, target = self._ends(index)
        self.exits[source][index] = target
        self.deadlines[index] = deadline
        heappush(self.queue, (deadline, index))

    def _turn(self, index: int) -> None:
        source, target = self._ends(index)
        del self.exits[source][index]
        self.surplus[source] -= 1
        self.surplus[target] += 1
        self.up[index] = not self.up[index]
        self.turned.append(index)
        if unspent := self.deadlines.pop(index) - self.now:
            self._free(index, self.unit - unspent)

    def _balance(self, nodes: Sequence[int]) -> None:
        for node in nodes:
            while self.surplus[node] > 0:
                for index in self._path_to_a_deficit(node):
                    self._turn(index)

    def _path_to_a_deficit(self, start: int) -> list[int]:
        came_by, queue = {start: -1}, deque([start])
        while True:
            for index, node in self.exits[queue.popleft()].items():
                if node not in came_by:
                    came_by[node] = index
                    queue.append(node)
                    if self.surplus[node] < 0:
                        path = []
                        while node != start:
                            path.append(came_by[node])
                            node = self._ends(came_by[node])[0]
                        return path

    def spells(self) -> Iterator[tuple[Q, list[int]]]:
        """How long each rounding lasts, and the edges that turned to reach it."""
        queue = self.queue
        while self.now < self.unit:
            while queue and self.deadlines.get(queue[0][1]) != queue[0][0]:
                heappop(queue)
            until = queue[0][0] if queue else self.unit
            yield Q(until - self.now, self.unit), self.turned
            self.now, self.turned = until, []
            unbalanced = []
            while queue and queue[0][0] == until:
                if self.deadlines.get(index := heappop(queue)[1]) == until:
                    unbalanced.append(self._ends(index)[1])
                    self._turn(index)
            self._balance(unbalanced)


def decompose(market: AllocationMarket, assignment: Assignment) -> Assignment:
    """The same shares, with a `lottery` of at most one matching more than there are fractional shares and totals."""
    agents = {agent: node for node, agent in enumerate(market.agents, 1)}
    objects = {item: node for node, item in enumerate(market.objects, 1 + len(agents))}
    pairs = [(agent, item) for agent in agents for item in sorted(assignment[agent], key=objects.__getitem__)]
    totals = dict.fromkeys(objects, ZERO)
    for agent, item in pairs:
        totals[item] += assignment[agent][item]
    _check_roundable(market, totals)
    edges = [(agents[agent], objects[item], assignment[agent][item]) for agent, item in pairs]
    edges += [(0, node, sum(assignment[agent].values(), ZERO)) for agent, node in agents.items()]
    upward = _upward_edges(market, totals, first=1 + len(agents))
    rounding = _Rounding(1 + len(agents) + len(upward), [*edges, *upward])
    matching = Matching.fromkeys(agents) | {agent: item for agent, item in pairs if assignment[agent][item] == 1}
    lottery = []
    for chance, turned in rounding.spells():
        for index in turned:
            if index < len(pairs):
                agent, item = pairs[index]
                if rounding.up[index]:
                    matching[agent] = item
                elif matching[agent] == item:
                    matching[agent] = None
        lottery.append((chance, Matching(matching)))
    return Assignment(assignment, lottery)


def _upward_edges(market: AllocationMarket, totals: Mapping[str, Q], first: int) -> list[Edge]:
    """An edge from each object and region, numbered from `first`, to the region around it or else to the root."""
    if not isinstance(market, RegionalMarket):
        return [(node, 0, total) for node, total in enumerate(totals.values(), first)]
    around = {part: first + place for place, region in enumerate(market.hierarchy) for part in region.parts}
    return [
        (first + place, around.get(place, 0), sum((totals[hospital] for hospital in region.hospitals), ZERO))
        for place, region in enumerate(market.hierarchy)
    ]


def _check_roundable(market: AllocationMarket, totals: Mapping[str, Q]) -> None:
    """A total that is not whole must be rounded both ways by some matching of any lottery."""
    for item, total in totals.items():
        if ceil(total) > (supply := market.supply(item)):
            raise InputError(
                f"no lottery over matchings gives these shares: {shown(total)} of {shown(item)} is given out, so some "
                f"matching needs {ceil(total)} of it, but its supply is {shown(supply)}"
            )
    for constraint in market.constraints if isinstance(market, RegionalMarket) else ():
        load = constraint.load(totals)
        if floor(load) < constraint.floor or (constraint.ceiling is not None and ceil(load) > constraint.ceiling):
            bounds = f"floor {constraint.floor}, ceiling {'none' if constraint.ceiling is None else constraint.ceiling}"
            raise InputError(
                f"no feasible lottery gives these shares: the doctors at {in_words(constraint.hospitals)} "
                f"number {shown(load)} on average, so some matching breaks their constraint ({bounds})"
            )


def draw(assignment: Assignment, seed: int) -> Matching:
    """A matching of `assignment.lottery`, with exactly its chance if the seed is taken to be random."""
    if not assignment.lottery:
        raise InputError("these shares have no lottery over matchings yet; decompose them first")
    tickets = lcm(1, *{chance.denominator for chance, _ in assignment.lottery})
    point = Q(_uniform_below(int(tickets), seed), tickets)
    for chance, matching in assignment.lottery:
        if (point := point - chance) < 0:
            return Matching(matching)
    raise InputError("the chances of the lottery add up to less than 1")


def _uniform_below(limit: int, seed: int) -> int:
    """By rejection from SHAKE-256, which unlike `random` is the same in every release and language."""
    bits = limit.bit_length()
    digests = (hashlib.shake_256(f"{mpz(seed)}/{attempt}".encode()).digest(-(-bits // 8)) for attempt in count())
    return next(number for digest in digests if (number := int.from_bytes(digest) >> -bits % 8) < limit)
