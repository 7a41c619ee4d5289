"""Theorem 1 and its lemmas, on every small graph, against the definitions of Appendix A and FLINT's linear algebra."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, combinations, product
from math import gcd

from matchproof.markets.numbers import ONE, ZERO, Q, plain
from matchproof.mechanisms.balance import Splits, absorbing_sets, maximum_solution
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.theorems.checks import Check

Graph = Splits[int]
Nodes = frozenset[int]
MOST_NODES, MOST_SAMPLED_NODES = 4, 7


def _parts(weights: dict[int, int]) -> dict[int, Q]:
    return {node: Q(weight, sum(weights.values())) for node, weight in weights.items() if weight}


def graphs(heaviest: int, most: int = MOST_NODES) -> Iterator[Graph]:
    """Every graph without loops whose nodes divide their demand by whole weights up to `heaviest`."""
    for size in range(2, most + 1):
        rows = [row for row in product(range(heaviest + 1), repeat=size - 1) if gcd(*row) == 1]
        options = [[_parts(dict(zip((v for v in range(size) if v != u), row))) for row in rows] for u in range(size)]
        yield from (dict(enumerate(choice)) for choice in product(*options))


def joined_graphs() -> Iterator[Graph]:
    """Graphs of up to 8 nodes with two or three classes, which almost no small graph has."""
    for pairs, small in product((1, 2), graphs(1, 3)):
        graph = dict(small)
        for first in range(len(small), len(small) + 2 * pairs, 2):
            graph |= {first: {first + 1: ONE}, first + 1: {first: ONE}}
        yield graph
        yield from ({**graph, len(graph): _parts(dict.fromkeys(pair, 1))} for pair in combinations(graph, 2))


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


QUOTAS = "; the quota of node k is (2 + (k² mod 5))/3, and also the same with 0 for node 0"


def _quotas(graph: Graph) -> tuple[dict[int, Q], dict[int, Q]]:
    uneven = {node: Q(2 + node * node % 5, 3) for node in graph}
    return uneven, {**uneven, 0: ZERO}


def has_maximum(graph: Graph) -> bool:
    """The solution found is positive on disjoint closed sets, and there are as many as solutions have dimensions.

    So every solution scales each set on its own, and for any quotas the greatest is the one where a quota binds in
    each. That the code finds it is checked on uneven quotas, and on a quota of zero, which stops just its own set.
    """
    quotas, with_zero = _quotas(graph)
    x, sets = maximum_solution(graph, quotas), absorbing_sets(graph)
    stopped = {node: ZERO for part in sets if 0 in part for node in part}
    return (
        all(x.get(v, ZERO) == sum(graph[u].get(v, ZERO) * x[u] for u in x) for v in graph)
        and all(0 < x[node] <= quotas[node] for node in x)
        and sorted(chain(*sets)) == sorted(x)
        and all(_isolated(graph, frozenset(part), graph) and any(x[v] == quotas[v] for v in part) for part in sets)
        and _nullity(graph, graph) == len(sets)
        and maximum_solution(graph, with_zero) == x | stopped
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


def _several(graph: Graph) -> bool:
    return len(_classes(graph)) > 1


def _trades(graph: Graph, quotas: Mapping[int, Q]) -> set[int]:
    return {node for node, amount in maximum_solution(graph, quotas).items() if amount}


@dataclass(frozen=True)
class OfGraphs:
    """A statement about every graph."""

    text: str
    holds: Callable[[Graph], bool]


ALWAYS_POSITIVE = OfGraphs(
    "where there are several classes, each trades under each of the quotas",
    lambda graph: not _several(graph) or all(_trades(graph, q) == set(chain(*_classes(graph))) for q in _quotas(graph)),
)
TWO_CLASSES = OfGraphs("there are at most two classes", lambda graph: len(_classes(graph)) <= 2)
TWO_RANKS = OfGraphs("I - Λ loses at most two ranks", lambda graph: _nullity(graph, graph) <= 2)
NO_REST = OfGraphs(
    "two classes leave no rest", lambda graph: not _several(graph) or not set(graph).difference(*_classes(graph))
)
ALL_TRADE = OfGraphs(
    "where there are several classes, every node trades",
    lambda graph: not _several(graph) or _trades(graph, dict.fromkeys(graph, ONE)) == set(graph),
)


@dataclass(frozen=True)
class OnGraphs(Check):
    """On every graph of a family; if `sampled`, on larger ones drawn at random. `quotas` says which are tried."""

    statement: OfGraphs
    sampled: bool = False
    quotas: str = ""

    def instead(self, near_miss: OfGraphs, engine: str | None) -> Check:
        return replace(self, statement=near_miss)

    def run(self, settings: Settings, deep: bool) -> Result:
        if self.sampled:
            listed: Iterable[Graph] = sampled_graphs(settings.seed, 2000 if deep else 50)
            description = f"graphs of up to {MOST_SAMPLED_NODES} nodes with weights up to 9"
        else:
            listed = chain(joined_graphs(), graphs(2 if deep else 1))
            description = (
                f"every graph of 2 to {MOST_NODES} nodes, each dividing its demand "
                f"{'by weights of 1 or 2' if deep else 'evenly'} among some of the others; and every evenly divided "
                "one of 2 or 3 nodes beside one or two pairs that trade with each other, with or without a further "
                "node that demands of any two"
            )
        bound = f"graphs of up to {MOST_SAMPLED_NODES if self.sampled else MOST_NODES} nodes"
        text, engine = self.statement.text, "random" if self.sampled else "exhaustive"
        scope, count = {"description": description + self.quotas, "bound": bound}, 0
        for count, graph in enumerate(listed, 1):
            if not self.statement.holds(graph):
                note = f"It fails where each node divides its demand as in {plain(graph)}."
                return Result("refuted", text, engine, scope, count, notes=(note,))
        return Result("tested" if self.sampled else "proved", text, engine, scope, count)
