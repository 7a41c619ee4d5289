"""Graph routines that run at each step of a mechanism or each run of a search. Other code uses networkx.

Each says how much longer a whole task took with networkx in its place. Their order of results also decides traces
and witnesses, and so the ids of evidence files.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)
Label = TypeVar("Label")


def pointer_cycles(starts: Iterable[Node], points_to: Callable[[Node], Node]) -> list[list[Node]]:
    """The cycles reached from `starts` when every node points to exactly one node."""
    # With networkx, TTC on 600 agents took 1.4 times as long.
    cycles = []
    walk_of: dict[Node, int] = {}
    for walk, node in enumerate(starts):
        path = []
        while node not in walk_of:
            walk_of[node] = walk
            path.append(node)
            node = points_to(node)
        if walk_of[node] == walk:
            cycles.append(path[path.index(node) :])
    return cycles


def cycles_from(start: Node, arrow: Callable[[Node], tuple[Label, Node]]) -> Iterator[dict[Node, Label]]:
    """The walk of top trading cycles: follow the arrows and take out each cycle met, until `start` is in one.

    `arrow(node)` gives the label and the target of the node's arrow, and a cycle gives its nodes' labels in order. The
    caller removes a cycle before asking for the next. Only the arrows into that cycle may change.
    """
    # The graph is never written out: asking for an arrow can fork a search.
    path: dict[Node, Label] = {}
    node = start
    while True:
        path[node], node = arrow(node)
        if node in path:
            cycle = []
            while node in path:
                cycle.append(path.popitem())
            yield dict(reversed(cycle))
            if not path:
                return
            node = next(reversed(path))


def components(arcs: Mapping[Node, Sequence[Node]]) -> Iterator[list[Node]]:
    """Strongly connected components, each after those that it leads to (Tarjan's method, without recursion).

    Every node must be a key of `arcs`.
    """
    # With networkx, proofs about TTC and PTA took 1.5 times as long, and one about Equal-BTA 1.2 times.
    low: dict[Node, int] = {}
    stack: list[Node] = []
    finished = len(arcs)
    for root in arcs:
        if root in low:
            continue
        low[root] = len(stack)
        work = [(root, len(stack), iter(arcs[root]))]
        stack.append(root)
        while work:
            node, height, targets = work[-1]
            for target in targets:
                if target not in low:
                    low[target] = len(stack)
                    work.append((target, len(stack), iter(arcs[target])))
                    stack.append(target)
                    break
                if low[target] < low[node]:
                    low[node] = low[target]
            else:
                work.pop()
                if low[node] == height:
                    component = stack[height:]
                    del stack[height:]
                    for member in component:
                        low[member] = finished
                    yield component
                elif low[node] < low[work[-1][0]]:
                    low[work[-1][0]] = low[node]


def shortest_path(arcs: Mapping[Node, Sequence[Node]], start: Node, goal: Node) -> list[Node] | None:
    """The nodes from `start` to `goal`, both included."""
    # With networkx, an exhaustive `ask` about efficiency and the core took 1.6 times as long.
    came_from = {start: start}
    queue = deque([start])
    while queue and goal not in came_from:
        node = queue.popleft()
        for target in arcs[node]:
            if target not in came_from:
                came_from[target] = node
                queue.append(target)
    if goal not in came_from:
        return None
    path = [goal]
    while path[-1] != start:
        path.append(came_from[path[-1]])
    return path[::-1]


def gainful_cycle(arcs: Mapping[Node, Sequence[Node]], gains: Callable[[Node, Node], bool]) -> list[Node] | None:
    """A simple cycle with at least one arc that `gains`: its nodes, starting with that arc's source."""
    for component in components(arcs):
        inside = set(component)
        for node in component:
            for target in arcs[node]:
                if target in inside and gains(node, target):
                    back = shortest_path(arcs, target, node)
                    assert back is not None
                    return [node, *back[:-1]]
    return None
