"""Arguments that no search can replace, with the parts of them that can be checked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, compress, product
from typing import Any

from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.smt.solver import has_model
from matchproof.smt.terms import all_of, at_most_one, boolean, both, either, exactly_one, implies, no, real


class _Equilibrium:
    """Some conditions of an equilibrium, for a few named agents and their lists. Each owns the object of her name."""

    def __init__(self, lists: Mapping[str, Sequence[str]]) -> None:
        items = dict.fromkeys(item for agent, listed in lists.items() for item in (agent, *listed))
        self.price = price = {item: real("price") for item in items}
        self.gets = {(agent, item): boolean("gets") for agent, listed in lists.items() for item in (*listed, agent)}
        rules = [amount >= 0 for amount in price.values()]
        for agent, listed in lists.items():
            # She can afford her own object, so she gets nothing worse.
            choices = (*listed, agent)
            rules.append(exactly_one(self.gets[agent, item] for item in choices))
            for rank, item in enumerate(choices):
                beyond_reach = (price[better] > price[agent] for better in choices[:rank])
                rules.append(implies(self.gets[agent, item], both(price[item] == price[agent], *beyond_reach)))
        self.rules = all_of([*rules, *(at_most_one(self.buyers(item)) for item in items)])

    def buyers(self, item: str) -> list[Any]:
        return [term for (_, bought), term in self.gets.items() if bought == item]

    def clears(self, item: str) -> Any:
        """For an object that only these agents accept: one of them buys it, or it is free."""
        return either(*self.buyers(item), self.price[item] == 0)


def _steps() -> Iterator[tuple[str, Any, Any]]:
    """Each step in words, what it assumes, and what it concludes. The agent n is any from 3 on."""
    early = _Equilibrium({"1": ["3"], "2": ["3"], "3": ["4", "1"]})
    late = _Equilibrium({"n": ["n+1", "1"], "n+1": ["n+2", "1"]})
    p = late.price
    so_far = both(late.rules, late.clears("n+1"), p["1"] <= p["n"])
    yield "p(1) ≤ p(3)", early.rules, early.price["1"] <= early.price["3"]
    yield "if p(1) ≤ p(n), then p(1) ≤ p(n+1)", so_far, p["1"] <= p["n+1"]
    yield "if p(1) ≤ p(n), then n gets n+1", so_far, late.gets["n", "n+1"]
    nobody_later = both(early.rules, early.clears("2"), early.clears("3"), early.gets["3", "4"])
    yield "if 3 gets 4, then a later agent must buy object 1", nobody_later, no(early.clears("1"))


_REASONS = (
    "In an equilibrium, as section 5 defines it, an agent's object has the price of her own, whatever she prefers is "
    "dearer, and an object that nobody gets is free.",
    "Agent 1 likes object 3 best. If she gets it then p(3) = p(1), and otherwise p(3) > p(1). So p(1) ≤ p(3).",
    "Let n ≥ 3 and p(1) ≤ p(n). Agent n likes n+1 best, so in the same way p(n) ≤ p(n+1). By induction, every agent "
    "from 3 on can afford object 1, and so does not keep her own object.",
    "Then only agent n can get object n+1. If she did not, it would be unsold and so free, and yet too dear for her. "
    "So every agent from 3 on gets the next object, and only agents 1 and 2 are left for objects 1, 2 and 3.",
    "If one of those two gets object 3, her own is unsold and free, so p(3) = 0. If neither does, object 3 is unsold, "
    "and again p(3) = 0. Either way one of them prefers a free object to what she gets, so there is no equilibrium.",
)


def individual_lifespans(settings: Settings, deep: bool) -> Result:
    steps = {
        text: has_model("QF_LRA", given) and not has_model("QF_LRA", given, no(then)) for text, given, then in _steps()
    }
    failed = [text for text, follows in steps.items() if not follows]
    notes = (*_REASONS, f"Z3 also checked each step, for all real prices and any n ≥ 3: {'; '.join(steps)}.")
    market = (
        "one market outside the periodic class: above their own objects, 1 and 2 rank only object 3, and each n ≥ 3 "
        "ranks n+1 and then 1"
    )
    return Result(
        "unknown" if failed else "argued",
        "a market in which each agent has a lifespan of her own can have no equilibrium",
        "smt",
        {"description": market},
        details={} if failed else {"shows": "the printed remark is false"},
        notes=tuple(f"This step does not follow: {text}." for text in failed) or notes,
    )


def envy_prices(orbits: int, envy: Sequence[tuple[int, int]]) -> list[Q]:
    """Each orbit costs the sum of 2^-k over the orbits k from which a path of envy leads to it."""
    import networkx as nx

    graph = nx.DiGraph(envy)
    graph.add_nodes_from(range(orbits))
    return [sum((Q(1, 2**k) for k in nx.ancestors(graph, orbit)), ZERO) for orbit in range(orbits)]


def without_favourites(settings: Settings, deep: bool) -> Result:
    orbits = 5 if deep else 4
    arcs = list(combinations(range(orbits), 2))
    graphs = [list(compress(arcs, chosen)) for chosen in product((0, 1), repeat=len(arcs))]

    def supports(envy: list[tuple[int, int]]) -> bool:
        prices, envied = envy_prices(orbits, envy), {target for _, target in envy}
        return all(prices[a] < prices[b] for a, b in envy) and all(
            bool(prices[k]) == (k in envied) for k in range(orbits)
        )

    wrong = [envy for envy in graphs if not supports(envy)]
    notes = (
        "On paper: a matching splits into orbits, which are cycles, rays and two-sided chains. If it is in the core, "
        "nobody envies an object of a ray, and envy between orbits has no cycle, since either would give a blocking "
        "coalition. Number the orbits, and price each at the sum of 2^-k over the orbits k from which a path of envy "
        "leads to it. Then rays are free, and whatever is envied is too dear. No step asks for a favourite.",
        f"The prices were checked on all {len(graphs)} graphs of envy without a cycle on {orbits} ordered orbits.",
    )
    return Result(
        "unknown" if wrong else "argued",
        "prices support any core matching, even if some agent has no favourite",
        "exact",
        {"description": "markets outside the periodic class, where an agent may accept ever better objects"},
        notes=tuple(f"The prices fail where envy is {envy}." for envy in wrong[:1]) or notes,
    )


def barrier_bound(chance: Q, lifespan: int, stretches: int) -> Q:
    """At most this is the probability that none of so many disjoint stretches of a lifespan is a barrier."""
    return (1 - chance**lifespan) ** stretches


def no_barrier(chance: Q, lifespan: int, agents: int) -> Q:
    """The exact probability of no barrier among the first agents, if each wants no trade with just that chance."""
    by_run = [ONE, *[ZERO] * (lifespan - 1)]
    for _ in range(agents):
        by_run = [(1 - chance) * sum(by_run), *(chance * share for share in by_run[:-1])]
    return sum(by_run, ZERO)


def barriers_recur(settings: Settings, deep: bool) -> Result:
    grid = [(Q(tenths, 10), lifespan, m) for tenths in range(1, 10) for lifespan in (1, 2, 3) for m in range(1, 11)]
    wrong = [(b, size, m) for b, size, m in grid if no_barrier(b, size, size * m) > barrier_bound(b, size, m)]
    half = Q(1, 2)
    notes = (
        "On paper: by independence, m disjoint stretches of L agents all fail to be barriers with probability at most "
        "(1 - b^L)^m, which tends to 0; so with probability 1 barriers recur.",
        f"Checked against the exact probability at {len(grid)} values of b, L and m. With b = 1/2, L = 2 and m = 10 "
        f"the bound is {barrier_bound(half, 2, 10)}, and the probability of no barrier is {no_barrier(half, 2, 20)}.",
    )
    return Result(
        "unknown" if wrong else "argued",
        "with probability 1, barriers recur",
        "exact",
        {"description": "agents who like their own objects best independently, each with probability at least b"},
        notes=tuple(f"The bound fails at b = {b}, L = {size}, m = {m}." for b, size, m in wrong[:1]) or notes,
    )
