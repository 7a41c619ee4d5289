"""Theorem 1 and its lemmas, on every small graph, against the definitions of Appendix A and FLINT's linear algebra."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, combinations, product
from math import gcd

from matchproof.markets.numbers import ONE, ZERO, Q, plain
from matchproof.mechanisms.balance import Splits, absorbing_sets, maximum_solution
from matchproof.search.engines.results import Result, Verdict
from matchproof.search.runtime.settings import Settings
from matchproof.theorems.claims import Check, Computed

Graph = Splits[int]
Nodes = frozenset[int]
MOST_NODES, MOST_SAMPLED_NODES = 4, 7


def _parts(weights: dict[int, int]) -> dict[int, Q]:
    return {node: Q(weight, sum(weights.values())) for node, weight in weights.items() if weight}


def graphs(heaviest: int) -> Iterator[Graph]:
    """Every graph without loops whose nodes divide their demand by whole weights up to `heaviest`."""
    for size in range(2, MOST_NODES + 1):
        rows = [row for row in product(range(heaviest + 1), repeat=size - 1) if gcd(*row) == 1]
        options = [[_parts(dict(zip((v for v in range(size) if v != u), row))) for row in rows] for u in range(size)]
        yield from (dict(enumerate(choice)) for choice in product(*options))


def sampled_graphs(seed: int, number: int) -> Iterator[Graph]:
    chance = random.Random(seed)
    for _ in range(number):
        nodes = range(chance.randint(3, MOST_SAMPLED_NODES))
        targets = {u: chance.sample([v for v in nodes if v != u], chance.randint(1, 2)) for u in nodes}
        yield {u: _parts({v: chance.randint(1, 9) for v in targets[u]}) for u in nodes}


def _subsets(nodes: Iterable[int]) -> Iterator[Nodes]:
    listed = list(nodes)
    return (frozenset(part) for size in range(1, len(listed) + 1) for part in combinations(listed, size))


def _isolated(graph: Graph, part: Nodes, within: Iterable[int]) -> bool:
    outside = set(within) - part
    return all(outside.isdisjoint(graph[node]) for node in part)


def _irreducible(graph: Graph, nodes: Nodes) -> bool:
    return not any(part != nodes and _isolated(graph, part, nodes) for part in _subsets(nodes))


def _classes(graph: Graph) -> list[Nodes]:
    """The isolated, irreducible sets, by trying every set."""
    return [part for part in _subsets(graph) if _isolated(graph, part, graph) and _irreducible(graph, part)]


def _nullity(graph: Graph, nodes: Iterable[int]) -> int:
    """Of I - Λ, restricted to the nodes."""
    from flint import fmpq, fmpq_mat

    listed = list(nodes)
    entries = [(u == v) - graph[u].get(v, ZERO) for v in listed for u in listed]
    matrix = fmpq_mat(len(listed), len(listed), [fmpq(int(x.numerator), int(x.denominator)) for x in entries])
    return len(listed) - int(matrix.rank())


def has_maximum(graph: Graph) -> bool:
    """The solution found is positive on disjoint closed sets, and there are as many as solutions have dimensions.

    So every solution scales each set on its own, and for any quotas the greatest is the one where a quota binds in
    each. That the code finds it is checked on uneven quotas.
    """
    quotas = {node: Q(2 + node * node % 5, 3) for node in graph}
    x, sets = maximum_solution(graph, quotas), absorbing_sets(graph)
    return (
        all(x.get(v, ZERO) == sum(graph[u].get(v, ZERO) * x[u] for u in x) for v in graph)
        and all(0 < x[node] <= quotas[node] for node in x)
        and sorted(chain(*sets)) == sorted(x)
        and all(_isolated(graph, frozenset(part), graph) and any(x[v] == quotas[v] for v in part) for part in sets)
        and _nullity(graph, graph) == len(sets)
    )


def splits_uniquely(graph: Graph) -> bool:
    """A partition as in Lemma 1 must use every class, since its remainder may neither be one nor contain one."""
    classes = _classes(graph)
    covered = list(chain(*classes))
    return bool(classes) and len(covered) == len(set(covered))


def has_ranks(graph: Graph) -> bool:
    classes = _classes(graph)
    return all(_nullity(graph, part) == 1 for part in classes) and not _nullity(graph, set(graph).difference(*classes))


def classes_absorb(graph: Graph) -> bool:
    classes = _classes(graph)
    trading = maximum_solution(graph, dict.fromkeys(graph, ONE))
    return set(classes) == set(map(frozenset, absorbing_sets(graph))) and set(trading) == set(chain(*classes))


def on_graphs(text: str, holds: Callable[[Graph], bool]) -> Sequence[Check]:
    def result(listed: Iterable[Graph], verdict: Verdict, engine: str, description: str) -> Result:
        count = 0
        for count, graph in enumerate(listed, 1):
            if not holds(graph):
                note = f"It fails where each node divides its demand as in {plain(graph)}."
                return Result("refuted", text, engine, {"description": description}, count, notes=(note,))
        return Result(verdict, text, engine, {"description": description}, count)

    def complete(settings: Settings, deep: bool) -> Result:
        how = "by weights of 1 or 2" if deep else "evenly"
        description = f"every graph of 2 to {MOST_NODES} nodes, each dividing its demand {how} among some of the others"
        return result(graphs(2 if deep else 1), "proved", "exhaustive", description)

    def sampled(settings: Settings, deep: bool) -> Result:
        description = f"graphs of up to {MOST_SAMPLED_NODES} nodes with weights up to 9"
        return result(sampled_graphs(settings.seed, 2000 if deep else 50), "tested", "random", description)

    return Computed(complete), Computed(sampled)
