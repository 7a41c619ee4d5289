"""A function that walks a set is proved only if the statement holds for every order of it."""

import ast
import builtins
import difflib
import functools
import graphlib
import importlib
import itertools
import operator
import pickle
import statistics
import subprocess
import sys
from collections import Counter, UserDict, defaultdict, deque
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass, field
from types import SimpleNamespace

import msgspec
import networkx as nx
import numpy as np
import pytest
import sympy
from user_files import write

import matchproof as mp

PLAIN = {"tenants": "none", "jobs": 1}
AGENTS = {"i1", "i2"}
PAIRS = {frozenset(AGENTS): 1}


class Holding:
    shared = (frozenset(AGENTS),)

    def __init__(self):
        self.agents = set(AGENTS)


@dataclass
class Queue:
    waiting: set = field(default_factory=set)


@dataclass(eq=False)
class Person:
    name: str


class Log(list):
    def get(self, agent):
        self.append(agent)
        return 0

    __getitem__ = get


HOLDING, GROUPS = Holding(), defaultdict(set)
VIEW, PICKLED = {"i1": 0, "i2": 0}.keys(), pickle.dumps([SimpleNamespace(agents=AGENTS)])


def served(market, order):
    left, matching = set(market.houses), {}
    for agent in order:
        matching[agent] = market.preferences[agent].best(left)
        left.discard(matching[agent])
    return matching


def unpacked(agents):
    [(first, second)] = [frozenset(agents)]
    return first, second


def popped(agents):
    pop = set(agents).pop
    return pop(), pop()


def filled(pool, agents):
    pool.update(agents)
    return pool


def imported(agents):
    from networkx.algorithms import components

    return next(components.connected_components(nx.path_graph(agents)))


@functools.cache
def remembered(agents):
    return list(set(agents))


WALKS = [
    "set(A)",
    "{'i1', 'i2'}",
    "{A[0], A[1]}",
    "{*A}",
    "{a for a in A}",
    "frozenset(A)",
    "set(A) - {'9'}",
    "set().union(A)",
    "set.intersection(set(A), set(A))",
    "dict.fromkeys(A).keys() & A",
    "A - dict().keys()",
    "functools.reduce(operator.and_, [dict.fromkeys(A).keys(), A])",
    "dict.fromkeys(set(A))",
    "deque(set(A))",
    "' '.join(set(A)).split()",
    "sorted(A, key=str(set(A)).index)",
    "itertools.chain.from_iterable([set(A)])",
    "deepcopy(set(A))",
    "sorted(set(A), key=len)",
    "sorted((a for a in set(A)), key=lambda a: 0, reverse=True)",
    "(a := min(set(A), key=lambda a: 0), *[b for b in A if b != a])",
    "(a := max(set(A), key=lambda a: {a}), *[b for b in A if b != a])",
    "(a := next(iter(set(A))), *[b for b in A if b != a])",
    "(a := min({b for b in itertools.islice(set(A), 1)}), *[b for b in A if b != a])",
    "sum(([a] for a in set(A)), [])",
    "(seen := [], {seen.append(a) for a in set(A)})[0]",
    "(seen := [], any(seen.append(a) for a in set(A)))[0]",
    "(seen := [], min(set(A), key=lambda a: seen.append(a) or a))[0]",
    "[person.name for person in set(map(Person, A))]",
    "unpacked(A)",
    "popped(A)",
    "remembered(tuple(A))",
    "AGENTS",
    "next(iter(PAIRS))",
    "HOLDING.agents",
    "Holding.shared[0]",
    "filled(Queue().waiting, A)",
    "filled(GROUPS.default_factory(), A)",
    "next(nx.connected_components(nx.path_graph(A)))",
    "imported(A)",
    "next(map(list, map(operator.sub, map(dict.keys, [dict.fromkeys(A)]), [()])))",
    "operator.methodcaller('__or__', ())(VIEW)",
    "operator.methodcaller('keys')(UserDict.fromkeys(A)) & dict.fromkeys(A)",
    "next(map(list, map(getattr(builtins, 's' + 'et'), [A])))",
    "next(map(pickle.loads, [PICKLED]))[0].agents",
    "ast.literal_eval(\"[{'i1', 'i2'}]\")[0]",
    "difflib.SequenceMatcher(bool, [], A).bjunk",
    "map(str, sum(sympy.symbols(A)).free_symbols)",
    "(log := Log(), min(set(A), key=log.get))[0]",
    "(log := Log(), {log[a] for a in set(A)})[0]",
    "(counts := defaultdict(int), sum(counts[a] for a in set(A)))[0]",
    "(seen := [], log := SimpleNamespace(get=seen.append), any(log.get(a) for a in set(A)))[0]",
    "(rest := iter(A), a := min((not tuple(rest), a) for a in set(A))[1], *[b for b in A if b != a])[1:]",
]
BLIND = [
    "sorted(set(A))",
    "sorted(set(A), key=A.index)",
    "sorted(a for a in set(A) if a in A)",
    "sorted({a for a in set(A) if len(a) == 2})",
    "sorted(set(a for a in frozenset(A)) | {a for a in set(A)})",
    "[min(set(A))] and A",
    "[max(set(A), key=lambda a: A.index(a))] and A",
    "[sum(len(a) for a in set(A)), any(a == '9' for a in set(A)), all(a in A for a in set(A))] and A",
    "[market.preferences['i1'].best(h for h in set(market.houses) if h != 'h1')] and A",
    "[min(set(market.houses), key=market.preferences['i1'].index)] and A",
    "sorted(set(A), key={a: k for k, a in enumerate(A)}.get)",
    "(people := {a: Person(a) for a in A}, sorted(set(A), key=lambda a: people[a].name))[1]",
    "(places := np.arange(9), sorted(set(A), key=lambda a: places[int(a[1])]))[1]",
    "sorted(dict.fromkeys(A).keys() & A)",
    "[a for a, _ in sorted(functools.reduce(operator.or_, [Counter(A), Counter(A)]).items())]",
    "[statistics.mean([1, 2])] and graphlib.TopologicalSorter(dict.fromkeys(A, ())).static_order()",
    "sympy.Matrix([[1, 2], [3, 4]]).inv() and pickle.loads(pickle.dumps(A))",
]


def rule_of(order):
    """It has no source."""
    rule = eval(f"lambda market: served(market, (lambda A: {order})(market.order))")
    rule.__name__ = "rule"
    return rule


@pytest.mark.slow
@pytest.mark.parametrize("order", WALKS)
def test_every_way_to_walk_a_set_is_seen(order):
    rule, size = rule_of(order), {"agents": 2, "exactly": True, **PLAIN}
    result = mp.ask("rule <-> serial-dictatorship", using=[rule], **size)
    assert result.verdict == "refuted"
    assert "The order of a set matters" in result.counterexample.explanation
    assert mp.check(rule, "pareto-efficient", **size).verdict == "proved"
    assert type(AGENTS) is type(HOLDING.agents) is GROUPS.default_factory is set


@pytest.mark.parametrize("order", BLIND)
def test_a_use_that_cannot_show_the_order_costs_no_choice(order, monkeypatch):
    monkeypatch.setattr("matchproof.usercode.sets.orders.EveryOrder._pick", None)
    assert mp.ask("rule <-> serial-dictatorship", using=[rule_of(order)], agents=3, **PLAIN).verdict == "proved"


def any_dictatorship(market):
    return served(market, list(set(market.order)))


def test_the_line_is_named():
    result = mp.ask("any_dictatorship <-> serial-dictatorship", using=[any_dictatorship], agents=2, **PLAIN)
    line = any_dictatorship.__code__.co_firstlineno + 1
    assert f"at test_sets.py, line {line}." in result.counterexample.explanation


@pytest.mark.parametrize("axiom", ["pareto-efficient", "strategy-proof"])
def test_a_set_that_is_built_alike_has_one_order_in_all_the_runs_that_an_axiom_compares(axiom):
    assert mp.check(any_dictatorship, axiom, agents=3, **PLAIN).verdict == "proved"


def test_a_set_that_is_built_otherwise_may_have_another_order():
    def rule(market):
        likes_a = market.preferences["i1"].best(market.houses) == "h1"
        return served(market, set(market.order if likes_a else reversed(market.order)))

    assert mp.check(rule, "strategy-proof", agents=3, **PLAIN).verdict == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize(("removed", "verdict"), [(2, "proved"), (1, "refuted")])
def test_what_is_left_of_a_set_decides_its_later_order_and_the_order_of_removal_does_not(removed, verdict):
    def rule(market):
        pool = {"x", "y"}
        for name in ("xy" if market.preferences["i1"].best(market.houses) == "h1" else "yx")[:removed]:
            pool.remove(name)
        pool.update(market.order)
        return served(market, [name for name in pool if name in market.order])

    assert mp.check(rule, "strategy-proof", agents=3, exactly=True, look_outside=False, **PLAIN).verdict == verdict


def test_what_matchproof_runs_for_a_function_is_not_held_against_it():
    def rule(market):
        np.ones(1)  # so its calls are observed, and Z3's time limit is a thread
        mp.check("ttc", "core", agents=1, engine="smt", timeout=60, look_outside=False)
        return served(market, market.order)

    assert mp.check(rule, "pareto-efficient", agents=1, look_outside=False, **PLAIN).verdict == "proved"


def test_sampling_tries_other_orders():
    result = mp.ask("any_dictatorship <-> serial-dictatorship", using=[any_dictatorship], engine="random", **PLAIN)
    assert result.verdict == "refuted"


def proposals(market):
    free, held = set(market.agents), {}
    left = {agent: set(market.houses) for agent in market.agents}
    while free:
        agent = free.pop()
        if (house := market.preferences[agent].best(left[agent])) is not None:
            left[agent].remove(house)
            held[house], *rejected = sorted({agent, held.get(house, agent)}, key=market.order.index)
            free.update(rejected)
    return {agent: house for house, agent in held.items()}


def test_an_outcome_that_no_order_changes_serves_every_question():
    assert mp.check(proposals, "strategy-proof", agents=3, **PLAIN).verdict == "proved"
    assert mp.ask("proposals <-> serial-dictatorship", using=[proposals], agents=3, **PLAIN).verdict == "proved"


def test_a_plain_property_must_hold_under_every_order():
    def somebody_is_housed(market, matching):
        return matching[next(iter(set(market.agents)))] is not None

    assert mp.check("ttc", somebody_is_housed, agents=2, objects=2, exactly=True, **PLAIN).verdict == "proved"
    assert mp.check("ttc", somebody_is_housed, agents=2, objects=1, exactly=True, **PLAIN).verdict == "refuted"


def test_a_domain_cannot_depend_on_an_order():
    with pytest.raises(mp.InputError, match="depends on the order of the set at test_sets"):
        mp.check("ttc", "core", agents=2, domain=lambda listed: list(set(listed)) == listed, jobs=1)


def test_a_crash_under_one_order_is_found():
    def rule(market):
        assert list(set(market.order)) == list(market.order)
        return {}

    result = mp.check(rule, "strategy-proof", agents=3, **PLAIN)
    assert (result.verdict, result.fault) == ("error", "crash")


class Pool(set):
    pass


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ("Pool(A)", "the class Pool"),
        ("eval('list({1, 2})') and A", "built during the call"),
        ("ThreadPoolExecutor(1).submit(list, set(A)).result()", "another thread or process, at <string>, line 1"),
        ("subprocess.run([sys.executable, '-V']) and A", "another thread or process"),
        ("msgspec.convert(A, set)", "msgspec, which has compiled code"),
        ("sympy.topological_sort((A, []))", "it calls sympy.utilities.iterables.topological_sort"),
    ],
)
def test_a_set_that_cannot_be_watched_is_never_proved(order, cause):
    result = mp.check(rule_of(order), "pareto-efficient", agents=1, **PLAIN)
    assert result.verdict == "unknown" and cause in result.notes[0]


@pytest.mark.parametrize("order", ["ThreadPoolExecutor(1).submit(list, A).result()", "msgspec.convert(A, list)"])
def test_such_a_function_can_still_be_refuted_or_tested(order):
    rule = rule_of(order)
    assert mp.check(rule, "anonymous", agents=2, **PLAIN).verdict == "refuted"
    assert mp.check(rule, "pareto-efficient", agents=2, engine="random", samples=5, **PLAIN).verdict == "tested"


LIBRARY = """
TABLE = {"rows": [{"agents": {"i1", "i2"}}]}
class Rule:
    def __init__(self): self.rows = [{"i1", "i2"}]
    def __call__(self): return list(self.rows[0])
RULES = {"first": Rule()}
def from_data(): return list(TABLE["rows"][0]["agents"])
def from_registry(): return RULES["first"]()
"""


@pytest.mark.parametrize("name", ["from_data", "from_registry"])
def test_a_set_deep_in_the_data_of_a_library_is_seen(name, tmp_path, monkeypatch):
    write(tmp_path, {f"site-packages/{name}.py": LIBRARY})
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    order = getattr(importlib.import_module(name), name)

    def rule(market):
        return served(market, order())

    result = mp.ask("rule <-> serial-dictatorship", using=[rule], agents=2, exactly=True, **PLAIN)
    assert "The order of a set matters" in result.counterexample.explanation


# The orders above name these.
__all__ = ["Counter", "ThreadPoolExecutor", "UserDict", "ast", "builtins", "deepcopy", "deque", "difflib", "graphlib"]
__all__ += ["itertools", "msgspec", "np", "operator", "statistics", "subprocess", "sympy", "sys"]
