"""Alternative FDAT (Yu and Zhang 2021, section 9): trading on from the outcome of FDA."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from matchproof.markets.errors import InputError, NoOutcome, Undecided, shown
from matchproof.markets.features import Feature
from matchproof.markets.graphs import components
from matchproof.markets.numbers import ZERO, Q, plain
from matchproof.markets.outcomes import Assignment
from matchproof.markets.priority import PriorityMarket
from matchproof.markets.rankings import Item
from matchproof.markets.text import Math, Number, Text, each, joined
from matchproof.mechanisms.balance import absorbing_sets, equations, maximum_solution
from matchproof.mechanisms.balanced_trading.exchange import amounts_in_words
from matchproof.mechanisms.deferred_acceptance.fractional import fda
from matchproof.mechanisms.registry import Trace, mechanism

Node = tuple[str, str]
"""A student, and a school of which she has a positive share."""
Graph = Mapping[Node, Sequence[Node]]

GRAPHS = ("printed", "repaired", "best")
MAX_STEPS = 2000
MAX_BITS = 100_000


def _wanted(market: PriorityMarket, shares: Assignment) -> dict[str, dict[str, list[Item]]]:
    """For each school, the students who may get something worse, and what that is."""
    wanted: dict[str, dict[str, list[Item]]] = {}
    for agent, row in shares.items():
        worse: list[Item] = [*row, *([None] if sum(row.values()) < 1 else [])]
        for school in market.preferences[agent]:
            if not (worse := [own for own in worse if own != school]):
                break
            wanted.setdefault(school, {})[agent] = worse
    return wanted


def envy_graph(market: PriorityMarket, shares: Assignment, *, repaired: bool = False) -> dict[Node, list[Node]]:
    """A node points to each better share of another student, if no rival for that share has a higher priority.

    As printed, the holder of a share is no rival for it. In the repaired graph she is, if she holds something worse.
    """
    graph: dict[Node, list[Node]] = {(agent, school): [] for agent, row in shares.items() for school in row}
    holders: dict[str, list[str]] = {}
    for agent, school in graph:
        holders.setdefault(school, []).append(agent)
    for school, rivals in _wanted(market, shares).items():
        first = market.foremost(school, rivals)
        for owner in holders.get(school, ()):
            passed_on = first == [owner] and not repaired
            for agent in market.foremost(school, rivals.keys() - {owner}) if passed_on else first:
                for own in filter(None, rivals[agent] if agent != owner else ()):
                    graph[agent, own].append((owner, school))
    return graph


def pruned(graph: Graph) -> dict[Node, list[Node]]:
    """What is left after removing, again and again, the nodes that no edge leaves or no edge enters."""
    left = {node: list(targets) for node, targets in graph.items()}
    while True:
        entered = {target for targets in left.values() for target in targets}
        kept = {node for node, targets in left.items() if targets and node in entered}
        if len(kept) == len(left):
            return left
        left = {
            node: [target for target in targets if target in kept] for node, targets in left.items() if node in kept
        }


def best_on_cycles(market: PriorityMarket, graph: Graph) -> dict[Node, list[Node]]:
    """Of each node's edges that lie on a cycle, those to the school that its student likes best."""
    kept = {}
    for members in map(set, components(graph)):
        for node in members if len(members) > 1 else ():
            targets = [target for target in graph[node] if target in members]
            best = market.preferences[node[0]].best({school for _, school in targets})
            kept[node] = [target for target in targets if target[1] == best]
    return {node: kept[node] for node in graph if node in kept}


@dataclass(frozen=True)
class Step:
    """`traded` solves the paper's equations (7) on the pruned graph, whose nodes divide their demand as in `splits`."""

    number: int
    before: Assignment
    splits: Mapping[Node, Mapping[Node, Q]]
    traded: Mapping[Node, Q]

    def changes(self, nodes: Sequence[Node]) -> dict[Node, Q]:
        """What the trade of these nodes adds to each share that it touches."""
        change = {node: -self.traded[node] for node in nodes}
        for node in nodes:
            for (_, school), part in self.splits[node].items():
                change[node[0], school] = change.get((node[0], school), ZERO) + part * self.traded[node]
        return change

    def after(self) -> Assignment:
        shares = {agent: dict(row) for agent, row in self.before.items()}
        for (agent, school), change in self.changes(list(self.traded)).items():
            shares[agent][school] = shares[agent].get(school, ZERO) + change
        return Assignment(shares)


def trading_steps(market: PriorityMarket, shares: Assignment, graph: str = "printed") -> Iterator[Step]:
    """The steps from `shares` on. There may be no last one."""
    for number in count(1):
        envy = envy_graph(market, shares, repaired=graph != "printed")
        if not (edges := best_on_cycles(market, envy) if graph == "best" else pruned(envy)):
            return
        splits = {node: dict.fromkeys(targets, Q(1, len(targets))) for node, targets in edges.items()}
        step = Step(number, shares, splits, maximum_solution(splits, {(a, s): shares[a][s] for a, s in edges}))
        yield step
        shares = step.after()


def endless_from(step: Step) -> dict[str, Any] | None:
    """A certificate that every later step is this one, scaled down; None if that cannot be said yet.

    The graph depends only on which shares are positive. Suppose that the step makes no new one, and that in each
    absorbing set a share that is traded in full is refilled to a fraction r of itself, 0 < r < 1. Repeating the set's
    trade at scales r, r², ... moves each share along a line. If no share is negative at the end of that line, then all
    along it each share covers its trade, so the same share binds, none reaches zero, and the graph never changes.
    """
    limit = {(agent, school): share for agent, row in step.before.items() for school, share in row.items()}
    start, binding = dict(limit), []
    for members in absorbing_sets(step.splits):
        changes = step.changes(members)
        ratio, node = min((1 + changes[n] / start[n], n) for n in members if step.traded[n] == start[n])
        if not 0 < ratio < 1 or any(n not in start or start[n] + x / (1 - ratio) < 0 for n, x in changes.items()):
            return None
        binding.append({"student": node[0], "school": node[1], "ratio": ratio})
        for touched, change in changes.items():
            limit[touched] += change / (1 - ratio)
    return {
        "step": step.number,
        "shares": dict(step.before),
        "traded": _by_student(step.traded),
        "binding": sorted(binding, key=lambda entry: (entry["student"], entry["school"])),
        "limit": _by_student(limit),
    }


def _by_student(amounts: Mapping[Node, Q]) -> dict[str, dict[str, Q]]:
    rows: dict[str, dict[str, Q]] = {}
    for (agent, school), amount in amounts.items():
        if amount:
            rows.setdefault(agent, {})[school] = amount
    return rows


def endless_in_words(step: int, binding: Sequence[Mapping[str, Any]]) -> str:
    rows = ((entry["school"], entry["student"], Number(entry["ratio"])) for entry in binding)
    shrinking = each("the share of {} that {} holds is traded in full and refilled to {} of itself", rows)
    return Text("trading never ends. From step {} on the graph stays the same, and at every step {}", step, shrinking)


def check_limits(step: Step) -> None:
    if step.number > MAX_STEPS or any(x.denominator.bit_length() > MAX_BITS for x in step.traded.values()):
        raise Undecided(
            f"after {step.number:,} steps alternative-fdat has neither stopped nor settled into one graph "
            f"(it is followed for {MAX_STEPS:,} steps, and shares of {MAX_BITS:,} bits)"
        )


@mechanism(
    "alternative-fdat",
    Feature.TIERS,
    lottery=True,
    options={
        "graph": '"printed" (default); "repaired": the holder of a share counts among those who want it; '
        'or "best": as repaired, and each student asks only for the best school that a cycle offers her'
    },
    called="the alternative fractional deferred acceptance and trading mechanism",
    variants={
        "graph=printed": "with the graph as printed",
        "graph=repaired": "with the repaired graph",
        "graph=best": "with each student asking only for her best school on a cycle",
    },
)
def alternative_fdat(market: PriorityMarket, trace: Trace = None, *, graph: str = "printed") -> Assignment:
    """FDA, and then students trade shares, each dividing her demand equally among the better ones open to her."""
    if graph not in GRAPHS:
        raise InputError(f'option graph: expected "printed", "repaired" or "best", got {shown(graph)}')
    shares, last = fda(market, trace), None
    for last in trading_steps(market, shares, graph):
        if trace:
            holdings = (Text("{} holds {}", agent, amounts_in_words(row)) for agent, row in last.before.items())
            trace(Text("Now {}.", joined("; ", holdings)))
            meaning = Text("{} for how much of school {} student {} gives up", Math("x(i, s)"), Math("s"), Math("i"))
            trace(Text("Trading step {}, with {}:", last.number, meaning))
            for line in equations(last.splits, last.traded, lambda node: Text("{}, {}", *node)):
                trace(line)
        if certificate := endless_from(last):
            raise NoOutcome(endless_in_words(last.number, certificate["binding"]) + ".", plain(certificate))
        check_limits(last)
    if trace:
        trace("Pruning leaves no node of the graph, so trading stops.")
    return last.after() if last else shares
