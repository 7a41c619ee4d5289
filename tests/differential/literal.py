"""The properties as the manual words them, by plain loops. Only those that need a linear program go to `mp.audit`."""

from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations, permutations, product

from differential.scopes import subsets

import matchproof as mp


class Point:
    """One written-out market. An outcome maps each agent to her positive shares."""

    def __init__(self, frame, profile):
        self.frame, self.profile = frame, profile
        self.agents, self.objects = frame.agents, frame.objects
        self.rankings = dict(zip(frame.spaces, profile))

    @property
    def market(self):
        return self.frame.market(self.profile)

    def reporting(self, reports):
        return Point(self.frame, tuple({**self.rankings, **reports}.values()))

    def type_of(self, item):
        return self.frame["types"].get(item, item)

    def by_type(self, shares):
        kinds = {self.type_of(item) for item in shares}
        return {kind: sum(x for item, x in shares.items() if self.type_of(item) == kind) for kind in kinds}

    def rank(self, name, item):
        """Lower is better."""
        ranking, kind = self.rankings[name], self.type_of(item)
        return ranking.index(kind) if kind in ranking else len(ranking)

    def gaps(self, name, mine, other):
        """By how much `other` has more than `mine`, of what is at least as good as each cutoff."""
        return _gaps(self.rankings[name], *(tuple(self.by_type(shares).items()) for shares in (mine, other)))

    def dominates(self, name, mine, other):
        return mine == other or max(self.gaps(name, mine, other)) <= 0

    def amounts(self, key, agent):
        return {item: Fraction(x) for item, x in self.frame[key][agent].items()}

    def tier(self, school, agent):
        return next(k for k, tier in enumerate(self.frame["priorities"][school]) if agent in tier)

    def standing(self, agent):
        frame = self.frame
        if frame.kind == "housing":
            return self.type_of(frame["tenants"].get(agent)), agent in frame["out"]
        if frame.kind == "priority":
            return [self.tier(school, agent) for school in self.objects]
        return [frame[key][agent] for key in ("endowments", "floors", "ceilings")]

    @cached_property
    def pairs(self):
        return list(permutations(self.agents, 2))


@lru_cache(maxsize=100_000)
def _gaps(ranking, mine, other):
    def down_to(cutoff, shares):
        whole = {**dict(shares), None: 1 - sum(x for _, x in shares)}
        return sum(whole.get(item, 0) for item in ranking[: cutoff + 1])

    return [down_to(cutoff, other) - down_to(cutoff, mine) for cutoff in range(len(ranking))]


def chances(shares):
    """What she may end with."""
    return [*shares, *[None] * (sum(shares.values()) < 1)]


def received(point, x, name):
    return x[name] if name in x else {worker: x[worker][name] for worker in point.agents if name in x[worker]}


def matchings(agents, objects):
    for chosen in product([None, *objects], repeat=len(agents)):
        if len(taken := [item for item in chosen if item]) == len(set(taken)):
            yield dict(zip(agents, chosen))


def as_shares(matching):
    return {agent: {item: 1} if item else {} for agent, item in matching.items()}


def _gains(point, x, new):
    """For each name in the matching `new`, a number that is positive if she gains and negative if she loses."""
    return [point.rank(name, *chances(received(point, x, name))) - point.rank(name, new[name]) for name in new]


def _improves(gains):
    return bool(gains) and min(gains) >= 0 and max(gains) > 0


def _housing_rational(point, x):
    homes = point.frame["tenants"]
    return all(point.rank(a, item) <= point.rank(a, homes.get(a)) for a in point.agents for item in chances(x[a]))


def _housing_efficient(point, x):
    return not any(_improves(_gains(point, x, new)) for new in matchings(point.agents, point.objects))


def _coalition_gains(point, x):
    homes = point.frame["tenants"]
    for group in subsets(point.agents)[1:]:
        yield from (_gains(point, x, new) for new in matchings(group, [homes[a] for a in group if a in homes]))


def _audited(name):
    return lambda point, x: mp.audit(point.market, name, outcome={"assignment": x})[name].holds


def _no_envy(pairs):
    return lambda point, x: all(point.dominates(a, x[a], x[b]) for a, b in pairs(point))


def _equal_standing(point):
    group = point.frame["groups"]
    return [(a, b) for a, b in point.pairs if point.standing(a) == point.standing(b) and group[a] == group[b]]


def _equals(point):
    return [(a, b) for a, b in _equal_standing(point) if point.rankings[a] == point.rankings[b]]


def _equal_treatment(point, x):
    return all(point.by_type(x[a]) == point.by_type(x[b]) for a, b in _equals(point))


def _towards_newcomers(point):
    return [(a, b) for a, b in point.pairs if b not in point.frame["tenants"]]


def _towards_lower_priority(point):
    return [(a, b) for a, b in point.pairs if all(point.tier(s, a) <= point.tier(s, b) for s in point.objects)]


def _bounded_envy(point, x):
    for a, b in point.pairs:
        mine, theirs = point.amounts("endowments", a), point.amounts("endowments", b)
        if max(point.gaps(a, x[a], x[b])) > sum(max(theirs[item] - mine.get(item, 0), 0) for item in theirs):
            return False
    return True


def _ex_ante_stable(point, x, strongly=False):
    for (a, b), school in product(point.pairs, point.objects):
        if any(point.rank(a, school) < point.rank(a, item) for item in chances(x[a])):
            mine, theirs = x[a].get(school, 0), x[b].get(school, 0)
            if point.tier(school, a) < point.tier(school, b) and theirs:
                return False
            if strongly and point.tier(school, a) == point.tier(school, b) and theirs > mine:
                return False
    return True


def _feasible(point, x):
    return all(
        c["floor"] <= sum(x[a].get(hospital, 0) for a in x for hospital in c["hospitals"]) <= c["ceiling"]
        for c in point.frame["constraints"]
    )


def _partners(matching, firms):
    return {**dict.fromkeys(firms), **matching, **{firm: worker for worker, firm in matching.items() if firm}}


def _blocks(point, x, workers, firms):
    return any(_improves(_gains(point, x, _partners(new, firms))) for new in matchings(workers, firms))


def _two_sided_rational(point, x):
    before = _partners({worker: point.frame["status_quo"].get(worker) for worker in point.agents}, point.objects)
    return max(_gains(point, x, before)) <= 0


def _stable(point, x):
    moves = [{name: None} for name in point.rankings] + [{w: f, f: w} for w in point.agents for f in point.objects]
    return not any(min(_gains(point, x, new)) > 0 for new in moves)


def _optimal_for(side):
    def is_optimal(point, x):
        def is_better(y):
            partners = _partners(y, point.objects)
            return max(_gains(point, x, {name: partners[name] for name in getattr(point, side)})) > 0

        rivals = matchings(point.agents, point.objects)
        return _stable(point, x) and not any(is_better(y) and _stable(point, as_shares(y)) for y in rivals)

    return is_optimal


def _agreeable_core(point, x):
    return _two_sided_rational(point, x) and not any(
        _blocks(point, x, workers, firms)
        for workers, firms in product(subsets(point.agents), subsets(point.objects))
        if all((worker in workers) == (firm in firms) for worker, firm in point.frame["status_quo"].items())
    )


_ENVY_FREE = {"envy-free": _no_envy(lambda point: point.pairs)}
_OF_SHARES = {**_ENVY_FREE, "equal-treatment": _equal_treatment, "ordinally-efficient": _audited("ordinally-efficient")}
OF_OUTCOMES = {
    "housing": {
        **_OF_SHARES,
        "individually-rational": _housing_rational,
        "pareto-efficient": _housing_efficient,
        "core": lambda point, x: not any(map(_improves, _coalition_gains(point, x))),
        "weak-core": lambda point, x: not any(min(gains) > 0 for gains in _coalition_gains(point, x)),
        "ex-post-efficient": _audited("ex-post-efficient"),
        "no-envy-newcomers": _no_envy(_towards_newcomers),
    },
    "priority": {
        **_OF_SHARES,
        "ex-ante-stable": _ex_ante_stable,
        "strongly-ex-ante-stable": lambda point, x: _ex_ante_stable(point, x, strongly=True),
        "constrained-efficient": _audited("constrained-efficient"),
        "no-envy-lower-priority": _no_envy(_towards_lower_priority),
    },
    "two-sided": {
        "individually-rational": _two_sided_rational,
        "stable": _stable,
        "agent-optimal": _optimal_for("agents"),
        "firm-optimal": _optimal_for("objects"),
        "pareto-efficient": lambda point, x: not _blocks(point, x, point.agents, point.objects),
        "agreeable-core": _agreeable_core,
    },
    "fractional": {
        **_OF_SHARES,
        "individually-rational": lambda p, x: all(p.dominates(a, x[a], p.amounts("endowments", a)) for a in p.agents),
        "eene": _no_envy(_equal_standing),
        "bounded-envy": _bounded_envy,
    },
    "regional": {**_ENVY_FREE, "feasible": _feasible, "two-sided-efficient": _audited("two-sided-efficient")},
}
ONLY_OF_MATCHINGS = {
    "pareto-efficient",
    "core",
    "weak-core",
    "stable",
    "agreeable-core",
    "agent-optimal",
    "firm-optimal",
}
PREMISES = {
    "equal-treatment": _equals,
    "no-envy-newcomers": _towards_newcomers,
    "no-envy-lower-priority": _towards_lower_priority,
    "eene": lambda point: [a for a, _ in _equal_standing(point) if point.frame["endowments"][a]],
}


def _lies(names):
    return lambda point: ({name: lie} for name in getattr(point, names) for lie in point.frame.spaces[name])


def _group_lies(point):
    for group in subsets(point.agents)[1:]:
        yield from (dict(zip(group, lies)) for lies in product(*map(point.frame.spaces.get, group)))


def _swaps(point):
    for agent in point.agents:
        truth = point.rankings[agent]
        for k in range(truth.index(None) - 1):
            if (lie := (*truth[:k], truth[k + 1], truth[k], *truth[k + 2 :])) in point.frame.spaces[agent]:
                yield {agent: lie}


def _may_gain(point, liars, before, after):
    return any(not point.dominates(a, received(point, before, a), received(point, after, a)) for a in liars)


def _dominant(point, liars, before, after):
    return _may_gain(point, liars, before, after) and not _may_gain(point, liars, after, before)


def _bossy(point, liars, before, after):
    return before != after and all(received(point, before, a) == received(point, after, a) for a in liars)


def _of_swap(broken):
    def violates(point, reports, before, after):
        [(agent, lie)] = reports.items()
        old, new = point.by_type(before[agent]), point.by_type(after[agent])
        changes = {item: gain for item in {*old, *new} if (gain := new.get(item, 0) - old.get(item, 0))}
        place = next(k for k, item in enumerate(point.rankings[agent]) if item != lie[k])
        return broken(lie[:place], lie[place], lie[place + 1], changes)

    return _swaps, violates


# The false reports to try, and whether one of them breaks the property.
OF_MECHANISMS = {
    "strategy-proof": (_lies("agents"), _may_gain),
    "strategy-proof-for-firms": (_lies("objects"), _may_gain),
    "weakly-strategy-proof": (_lies("agents"), _dominant),
    "group-strategy-proof": (_group_lies, _dominant),
    "non-bossy": (_lies("agents"), _bossy),
    "non-bossy-for-firms": (_lies("objects"), _bossy),
    "upper-invariant": _of_swap(lambda above, up, down, changes: any(item in changes for item in above)),
    "lower-invariant": _of_swap(lambda above, up, down, changes: bool(changes.keys() - {*above, up, down})),
    "swap-monotonic": _of_swap(lambda above, up, down, changes: bool(changes) and changes.get(up, 0) <= 0),
}


def _equal_parts(step, split, after, same_demand=False):
    return all(
        parts.get(a, 0) == parts.get(b, 0)
        for parts in split.values()
        for a, b in combinations(step["holdings"], 2)
        if step["holdings"][a] == step["holdings"][b] and (not same_demand or step["demands"][a] == step["demands"][b])
    )


def _bounded_advantage(step, split, after):
    return all(
        parts.get(a, 0) >= parts.get(b, 0) and after.get(a, {}).get(item, 0) >= after.get(b, {}).get(item, 0)
        for item, parts in split.items()
        for a, b in permutations(step["holdings"], 2)
        if step["holdings"][a].get(item, 0) >= step["holdings"][b].get(item, 0)
    )


# Of a step of balanced trading, its Λ, and the holdings after it.
OF_STEPS = {
    "stepwise-ete": lambda *trade: _equal_parts(*trade, same_demand=True),
    "stepwise-eeet": _equal_parts,
    "bounded-advantage": _bounded_advantage,
}
