"""Trading priorities: top trading cycles, and its extension to ties by Yu and Zhang (2021), section 7."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, count

from matchproof.markets.display import in_words
from matchproof.markets.fields import read_order
from matchproof.markets.numbers import ONE, Q
from matchproof.markets.outcomes import Assignment, Matching
from matchproof.markets.priority import PriorityMarket, Tiers
from matchproof.markets.rankings import Item
from matchproof.mechanisms.balance import equations, maximum_solution
from matchproof.mechanisms.registry import Trace, mechanism
from matchproof.mechanisms.stock import Stock, gifts_in_words

Node = tuple[str, str]
_EVERYONE: Node = ("tier", "last")


def _top_tiers(tiers: Tiers, remaining: Collection[str]) -> Iterator[list[str]]:
    """Who remains of the highest tier that is not gone, each time that it is asked for; nobody at the last tier."""
    for tier in tiers:
        while present := [agent for agent in tier if agent in remaining]:
            yield present
    while True:
        yield []


def _evenly(agents: Collection[str]) -> dict[Node, Q]:
    return dict.fromkeys((("student", agent) for agent in agents), Q(1, len(agents)))


@mechanism("pta", "priority", lottery=True)
def pta(market: PriorityMarket, trace: Trace = None) -> Assignment:
    """Priority trading: the remaining students of top priority at a school trade equal amounts of it."""
    stock = Stock(market)
    owners = {school: _top_tiers(tiers, stock.room) for school, tiers in market.priorities.items()}
    for step in count(1):
        if not (wants := stock.wants()):
            break
        splits = {("student", agent): {("school", school): ONE} for agent, school in wants.items()}
        # A school that nobody wants trades nothing. Those that tie everybody share one node, to keep the graph sparse.
        for school in dict.fromkeys(wants.values()):
            splits["school", school] = _evenly(top) if (top := next(owners[school])) else {_EVERYONE: ONE}
        quotas = {(role, name): (stock.room if role == "student" else stock.left)[name] for role, name in splits}
        everyone = _evenly(wants)
        solution = maximum_solution({**splits, _EVERYONE: everyone}, quotas)
        amounts = {agent: solution["student", agent] for agent in wants if ("student", agent) in solution}
        stock.give(wants, amounts)
        if trace:
            trace(f"Step {step}: {in_words(f'{agent} asks for {school}' for agent, school in wants.items())}.")
            printed = {node: everyone if _EVERYONE in parts else parts for node, parts in splits.items()}
            for line in equations(printed, solution, " ".join):
                trace(line)
            trace(f"  So {gifts_in_words(wants, amounts)}.")
    return stock.assignment()


def _first_in_line(tiers: Tiers, order: Mapping[str, int], gone: Collection[str]) -> Iterator[str]:
    """The remaining student of top priority, each time that it is asked for. `order` breaks ties."""
    for agent in chain(chain.from_iterable(sorted(tier, key=order.__getitem__) for tier in tiers), order):
        while agent not in gone:
            yield agent


@mechanism("school-ttc", "priority", options={"order": "the list of students that breaks ties; default: as declared"})
def school_ttc(market: PriorityMarket, trace: Trace = None, *, order: Sequence[str] | None = None) -> Matching:
    """Top trading cycles: each school points to its first remaining student, with ties broken by one order."""
    line = market.agents if order is None else read_order(order, market.agents, "agent", "option order")
    places = {agent: place for place, agent in enumerate(line)}
    seats = {school: number for school, number in market.capacities.items() if number}
    served: dict[str, Item] = {}
    favourites = {agent: ranking.favourites(seats) for agent, ranking in market.preferences.items()}
    first = {school: _first_in_line(market.priorities[school], places, served) for school in seats}
    for start in line:
        path: dict[str, Item] = {} if start in served else {start: None}
        while path:
            agent = next(reversed(path))
            path[agent] = school = next(favourites[agent])
            target = agent if school is None else next(first[school])
            if target not in path:
                path[target] = None
                continue
            cycle = []
            while target in path:
                cycle.append(path.popitem())
            served.update(cycle)
            for taken in filter(None, (taken for _, taken in cycle)):
                seats[taken] -= 1
                if not seats[taken]:
                    del seats[taken]
            if trace:
                trace(_cycle_in_words(cycle[::-1]))
    return Matching((agent, served[agent]) for agent in market.agents)


def _cycle_in_words(cycle: Sequence[tuple[str, Item]]) -> str:
    if cycle[0][1] is None:
        return f"{cycle[0][0]} accepts no school with a seat left, and leaves with nothing."
    arrows = (f"{a} points to {s}, which points to {b}" for (a, s), (b, _) in zip(cycle, [*cycle[1:], cycle[0]]))
    return f"{'; '.join(arrows)}. So {in_words(f'{agent} gets {school}' for agent, school in cycle)}."
