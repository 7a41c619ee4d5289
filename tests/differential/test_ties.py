"""Ties, against plain loops. Here a ranking is a dict from each item, and None, to a number: less is better."""

import random
from functools import cache
from itertools import combinations, permutations, product

import pytest

import matchproof as mp

HOUSES, AGENTS = ("h1", "h2", "h3"), ("i1", "i2", "i3")


def weak_orders(items, *, complete=True, own=None, ordered_below=False):
    found = {}
    for numbers in product(range(len(items) + 1), repeat=len(items) + 1):
        rank = dict(zip((*items, None), numbers))
        if not ordered_below:
            rank = {item: min(number, rank[None] + 1) for item, number in rank.items()}
        needed = items if complete else [own] if own else []
        if all(rank[item] != rank[None] for item in items) and all(rank[item] < rank[None] for item in needed):
            dense = {item: sorted(set(rank.values())).index(number) for item, number in rank.items()}
            found[tuple(dense.values())] = dense
    return list(found.values())


def written(rank, name=None):
    """In a two-sided market, her `name` stands for being unmatched."""
    tiers = [[item or name for item in rank if rank[item] == number] for number in sorted(set(rank.values()))]
    return tiers if name else tiers[: tiers.index([None])]


def matchings(agents, seats):
    for picks in product((*seats, None), repeat=len(agents)):
        if all(picks.count(item) <= number for item, number in seats.items()):
            yield dict(zip(agents, picks))


def dominates(ranks, y, x, members):
    return all(ranks[i][y[i]] <= ranks[i][x[i]] for i in members) and any(
        ranks[i][y[i]] < ranks[i][x[i]] for i in members
    )


def housing_truths(ranks, tenants, houses, x):
    every = list(matchings(list(ranks), dict.fromkeys(houses, 1)))
    trades = [
        (group, y)
        for size in (1, 2, 3, 4)
        for group in combinations(ranks, size)
        for y in every
        if all(y[i] in (None, *map(tenants.get, group)) for i in group)
    ]
    return {
        "individually-rational": all(ranks[i][x[i]] <= ranks[i][tenants.get(i)] for i in ranks),
        "pareto-efficient": not any(dominates(ranks, y, x, ranks) for y in every),
        "core": not any(dominates(ranks, y, x, group) for group, y in trades),
        "weak-core": not any(all(ranks[i][y[i]] < ranks[i][x[i]] for i in group) for group, y in trades),
    }


def stability_truths(ranks, seats, x):
    """Irving's three notions, by how many of a pair must gain, while neither loses."""
    gains = []
    for i, a in product(x, seats):
        held = [j for j in x if x[j] == a]
        worst = max(ranks[a][j] for j in (held if len(held) == seats[a] else [*held, None]))
        if x[i] != a and ranks[i][a] <= ranks[i][x[i]] and ranks[a][i] <= worst:
            gains.append((ranks[i][a] < ranks[i][x[i]]) + (ranks[a][i] < worst))
    acceptable = all(a is None or (ranks[i][a] < ranks[i][None] and ranks[a][i] < ranks[a][None]) for i, a in x.items())
    names = {"stable": 2, "strongly-stable": 1, "super-stable": 0}
    return {name: acceptable and all(number < needed for number in gains) for name, needed in names.items()}


cached_orders = cache(weak_orders)


def housing_markets(count):
    draw = random.Random(0)
    for _ in range(count):
        agents = [f"i{k}" for k in range(draw.randint(2, 4))]
        tenants = dict(zip(draw.sample(agents, draw.randint(0, min(3, len(agents)))), HOUSES))
        ranks = {
            i: draw.choice(cached_orders(HOUSES, complete=draw.random() < 0.5, own=tenants.get(i))) for i in agents
        }
        lists = {i: written(rank) for i, rank in ranks.items()}
        yield draw, ranks, {"houses": HOUSES, "preferences": lists, "tenants": tenants}


def school_markets(count):
    draw, students, schools = random.Random(1), ("1", "2", "3", "4"), ("a", "b", "c")
    for number in range(count):
        two_sided, seats = bool(number % 2), {school: draw.choice((1, 1, 2)) for school in schools}
        own = cached_orders(schools, complete=draw.random() < 0.6, ordered_below=two_sided)
        theirs = cached_orders(students, complete=not two_sided or draw.random() < 0.6, ordered_below=True)
        ranks = {name: draw.choice(own if name in students else theirs) for name in (*students, *schools)}
        lists = [{n: written(ranks[n], n if two_sided else None) for n in side} for side in (students, schools)]
        keys = ("workers", "firms") if two_sided else ("preferences", "priorities")
        yield (
            draw,
            ranks,
            {**dict(zip(keys, lists)), "capacities": seats, **({"responsive": True} if two_sided else {})},
        )


def test_audits_and_mechanisms_of_housing_markets():
    seen = set()
    for draw, ranks, market in housing_markets(60):
        every = list(matchings(list(ranks), dict.fromkeys(HOUSES, 1)))
        traded, chosen = (mp.run(name, market).matching for name in ("ttas", "serial-dictatorship-with-ties"))
        assert [ranks[i][chosen[i]] for i in ranks] == min([ranks[i][x[i]] for i in ranks] for x in every)
        for x in (traded, mp.run("ttc", market, break_ties=True).matching, draw.choice(every)):
            truths = housing_truths(ranks, market["tenants"], HOUSES, x)
            assert {name: bool(found) for name, found in mp.audit(market, *truths, outcome=x).items()} == truths
            assert bool(mp.audit(market, "ordinally-efficient", outcome=x)) == truths["pareto-efficient"]
            assert x is not traded or (truths["pareto-efficient"] and truths["weak-core"])
            seen |= set(truths.items())
    assert len(seen) == 8


def test_audits_and_stable_improvements_of_schools_and_firms():
    seen, improved = set(), 0
    for draw, ranks, market in school_markets(60):
        seats, students = market["capacities"], "1234"
        every = list(matchings(students, seats))
        best, first = mp.run("sic", market).matching, mp.run("da", market, break_ties=True).matching
        better = (y for y in every if dominates(ranks, y, best, students))
        assert stability_truths(ranks, seats, best)["stable"]
        assert not any(stability_truths(ranks, seats, y)["stable"] for y in better)
        improved += dominates(ranks, best, first, students)
        for x in (first, draw.choice(every)):
            truths = stability_truths(ranks, seats, x)
            preferred = (y for y in every if any(ranks[i][y[i]] < ranks[i][x[i]] for i in students))
            is_beaten = any(stability_truths(ranks, seats, y)["stable"] for y in preferred)
            truths["agent-optimal"] = truths["stable"] and not is_beaten
            if "priorities" in market:
                truths["pareto-efficient"] = not any(dominates(ranks, y, x, students) for y in every)
            assert {name: bool(found) for name, found in mp.audit(market, *truths, outcome=x).items()} == truths
            seen |= set(truths.items())
    assert len(seen) == 10 and improved


def broken(rank, left):
    return min((item for item in left if rank[item] < rank[None]), key=lambda item: (rank[item], item), default=None)


def plain_ttc(ranks):
    owner, x = dict(zip(HOUSES, ranks)), {}
    while owner:
        path = [next(iter(owner.values()))]
        while (agent := owner[broken(ranks[path[-1]], owner)]) not in path:
            path.append(agent)
        x.update({i: broken(ranks[i], owner) for i in path[path.index(agent) :]})
        owner = {house: i for house, i in owner.items() if i not in x}
    return x


def plain_last_best(ranks):
    left, x = list(HOUSES[: len(ranks)]), {}
    for i, rank in ranks.items():
        left.remove(x.setdefault(i, min(reversed(left), key=rank.get)))
    return x


def last_best(market):
    left, x = list(market.houses), {}
    for i in market.agents:
        x[i] = max(market.preferences[i].top(left))
        left.remove(x[i])
    return x


def plain_second(ranks):
    """An agent whose first two are tied takes her last, so lying pays."""
    left, x = list(HOUSES[: len(ranks)]), {}
    for i, rank in ranks.items():
        listed = sorted(left, key=rank.get)
        left.remove(x.setdefault(i, listed[-1] if listed[2:] and rank[listed[0]] == rank[listed[1]] else listed[0]))
    return x


def second(market):
    left, x = list(market.houses), {}
    for i, ranking in market.preferences.items():
        listed = sorted(left, key=ranking.index)
        x[i] = listed[-1] if len(listed) > 2 and ranking.indifferent(listed[0], listed[1]) else listed[0]
        left.remove(x[i])
    return x


@cache
def plain_verdicts(plain, size):
    houses, agents = HOUSES[:size], AGENTS[:size]
    orders = weak_orders(houses)
    table = {ks: plain({i: orders[k] for i, k in zip(agents, ks)}) for ks in product(range(len(orders)), repeat=size)}
    holds = dict.fromkeys(["individually-rational", "pareto-efficient", "strategy-proof", "non-bossy"], True)
    for ks, x in table.items():
        ranks = {i: orders[k] for i, k in zip(agents, ks)}
        holds["individually-rational"] &= all(ranks[i][x[i]] <= ranks[i][own] for i, own in zip(agents, houses))
        others = (dict(zip(agents, y)) for y in permutations(houses))
        holds["pareto-efficient"] &= not any(dominates(ranks, y, x, agents) for y in others)
        for (place, i), lie in product(enumerate(agents), range(len(orders))):
            y = table[(*ks[:place], lie, *ks[place + 1 :])]
            holds["strategy-proof"] &= ranks[i][x[i]] <= ranks[i][y[i]]
            holds["non-bossy"] &= x[i] != y[i] or x == y
    return holds, len(table)


@pytest.mark.parametrize(
    "mechanism, plain, engine",
    [
        ("ttc", plain_ttc, "exhaustive"),
        ("ttc", plain_ttc, "smt"),
        (last_best, plain_last_best, "exhaustive"),
        (second, plain_second, "exhaustive"),
    ],
)
def test_check(mechanism, plain, engine):
    holds, markets = plain_verdicts(plain, 3)
    for name, truth in holds.items():
        result = mp.check(mechanism, name, ties=True, tenants="all", exactly=True, engine=engine, jobs=1)
        assert result.verdict == ("proved" if truth else "refuted"), name
        assert result.markets == markets if truth else mp.replay(result.counterexample)


@pytest.mark.parametrize("engine", ["exhaustive", "smt"])
def test_ask(engine):
    workers, firms = ("w1", "w2"), ("f1", "f2")
    sides = [weak_orders(other, complete=False, ordered_below=True) for other in (firms, firms, workers, workers)]
    seats = dict.fromkeys(firms, 1)
    rows = {
        tuple(stability_truths(dict(zip(workers + firms, profile)), seats, x).items())
        for profile in product(*sides)
        for x in matchings(workers, seats)
    }
    scope = {"kind": "two-sided", "agents": 2, "exactly": True, "status_quo": "none", "ties": True, "jobs": 1}
    for one, other in permutations(["stable", "strongly-stable", "super-stable"], 2):
        result = mp.ask(f"{one} -> {other}", engine=engine, **scope)
        truth = all(dict(row)[other] for row in rows if dict(row)[one])
        assert result.verdict == ("proved" if truth else "refuted")
        assert result.markets == len(sides[0]) ** 4 if truth else mp.replay(result.counterexample)


@pytest.mark.parametrize("more", ["strategy-proof", "non-bossy", "group-strategy-proof"])
def test_exists(more):
    agents, orders = AGENTS[:2], weak_orders(HOUSES[:2])
    profiles = [dict(zip(agents, pair)) for pair in product(orders, repeat=2)]
    every = list(matchings(agents, dict.fromkeys(HOUSES[:2], 1)))
    efficient = [[x for x in every if not any(dominates(p, y, x, agents) for y in every)] for p in profiles]

    def is_fine(p, x, q, y):
        liars = [i for i in agents if p[i] != q[i]]
        if more == "group-strategy-proof":
            return not any(dominates(p, y, x, group) for group in (liars, agents))
        if len(liars) != 1:
            return True
        return x[liars[0]] != y[liars[0]] or x == y if more == "non-bossy" else not dominates(p, y, x, liars)

    count = sum(
        all(is_fine(*one, *other) for one, other in permutations(zip(profiles, table), 2))
        for table in product(*efficient)
    )
    found = mp.exists("pareto-efficient", more, ties=True, tenants="none", agents=2, exactly=True, count=True)
    assert int(found.details["count"]) == count > 1


def test_exists_with_lotteries():
    """Two agents' efficient shares can be envy-free, but they cannot always be the same."""

    @mp.axiom
    def same_shares(m, x):
        return all(x.bundle(i) == x.bundle(j) for i in m.agents for j in m.agents)

    @mp.axiom
    def shared_with_the_indifferent(m, x):
        return same_shares(m, x) or not any(
            all(m.indifferent(i, a, b) for a in m.objects for b in m.objects) for i in m.agents
        )

    scope = {"lotteries": True, "ties": True, "tenants": "none", "agents": 2, "exactly": True}
    assert mp.exists("ordinally-efficient", "envy-free", **scope).verdict == "possible"
    result = mp.exists("ordinally-efficient", shared_with_the_indifferent, **scope)
    assert result.verdict == "impossible" and mp.replay(result.counterexample)
