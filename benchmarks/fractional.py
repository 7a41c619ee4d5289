"""Exact Equal-BTA against a dense version in `Fraction`, and the decomposition of shares into matchings."""

from __future__ import annotations

import hashlib
import random
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from benchmarks.harness import Row, measure

Shares = Mapping[str, Mapping[str, Any]]


def random_market(agents: int) -> dict[str, Any]:
    """As many objects as agents, random complete lists, and three holdings each that add up to one unit."""
    chance = random.Random(agents)
    objects = [f"o{k}" for k in range(agents)]
    endowments = {}
    for agent in range(agents):
        weights = {item: chance.randint(1, 9) for item in chance.sample(objects, 3)}
        endowments[str(agent)] = {item: f"{weight}/{sum(weights.values())}" for item, weight in weights.items()}
    preferences = {agent: chance.sample(objects, agents) for agent in endowments}
    return {"kind": "fractional", "preferences": preferences, "endowments": endowments}


def _null_space(rows: list[list[Fraction]]) -> list[list[Fraction]]:
    """A basis, by Gauss-Jordan elimination."""
    pivots: list[int] = []
    for column in range(len(rows)):
        top = len(pivots)
        found = next((k for k in range(top, len(rows)) if rows[k][column]), None)
        if found is not None:
            rows[top], rows[found] = rows[found], rows[top]
            rows[top] = lead = [x / rows[top][column] for x in rows[top]]
            for k, row in enumerate(rows):
                if k != top and row[column]:
                    rows[k] = [x - row[column] * y for x, y in zip(row, lead)]
            pivots.append(column)
    row_of = dict(zip(pivots, rows))
    return [
        [-row_of[k][free] if k in row_of else Fraction(k == free) for k in range(len(rows))]
        for free in range(len(rows))
        if free not in row_of
    ]


def dense_equal_bta(data: Mapping[str, Any]) -> Shares:
    """Equal-BTA as printed. Agents' unknowns are substituted out, which leaves a dense system of one per object."""
    held = {(a, o): Fraction(x) for a, row in data["endowments"].items() for o, x in row.items()}
    shares: dict[str, dict[str, Fraction]] = {agent: {} for agent in data["preferences"]}
    while held := {pair: x for pair, x in held.items() if x}:
        owners: dict[str, list[str]] = {}
        for agent, item in held:
            owners.setdefault(item, []).append(agent)
        place = {item: k for k, item in enumerate(owners)}
        asks = {agent: next(o for o in data["preferences"][agent] if o in owners) for agent, _ in held}
        matrix = [[-Fraction(j == k) for k in place.values()] for j in place.values()]
        for agent, item in held:
            matrix[place[asks[agent]]][place[item]] += Fraction(1, len(owners[item]))
        for vector in _null_space(matrix):
            rates = {(a, o): vector[place[o]] / len(owners[o]) for a, o in held if vector[place[o]]}
            scale = min(held[pair] / rate for pair, rate in rates.items())
            for (agent, item), rate in rates.items():
                held[agent, item] -= scale * rate
                shares[agent][asks[agent]] = shares[agent].get(asks[agent], 0) + scale * rate
    return shares


def _summary(shares: Shares) -> tuple[str, int]:
    """A digest of the exact shares, and the length of the longest in characters."""
    from gmpy2 import mpq

    entries = sorted((agent, item, str(mpq(x))) for agent, row in shares.items() for item, x in row.items())
    return hashlib.sha256(repr(entries).encode()).hexdigest(), max(len(text) for _, _, text in entries)


def _trading(agents: int, name: str) -> Callable[[], Any]:
    import flint  # noqa: F401  Loading it is no part of the work.

    from matchproof.markets.market import read_market
    from matchproof.mechanisms.registry import find_mechanism

    data, mechanism = random_market(agents), find_mechanism(name, "fractional")
    return lambda: _summary(mechanism(read_market(data)))  # type: ignore[arg-type]


def _dense(agents: int) -> Callable[[], Any]:
    data = random_market(agents)
    return lambda: _summary(dense_equal_bta(data))


def _decomposing(agents: int) -> Callable[[], Any]:
    from matchproof.markets.housing import HousingMarket
    from matchproof.mechanisms.decomposition import decompose
    from matchproof.mechanisms.eating import eat

    market = HousingMarket.from_dict({"preferences": random_market(agents)["preferences"]})
    shares = eat(market)
    return lambda: len(decompose(market, shares).lottery)


def rows() -> Iterator[Row]:
    ours, dense = measure(_trading, 50, "equal-bta", repeats=3), measure(_dense, 50)
    ratio, agree = dense.seconds / ours.seconds, ours.value == dense.value
    remark = f"{ratio:.0f} times as fast as dense Fraction; the shares {'agree' if agree else 'DIFFER'}"
    yield Row(
        "equal-bta, 50 agents with three holdings each", ours, dense, "10 times as fast", agree and ratio >= 10, remark
    )
    large = measure(_trading, 200, "equal-bta")
    remark = f"shares of up to {large.value[1]:,} characters"
    yield Row("equal-bta, 200 agents", large, target="within 1 GB", met=large.megabytes <= 1000, remark=remark)
    other = measure(_trading, 50, "proportional-bta")
    yield Row("proportional-bta, 50 agents", other, remark=f"shares of up to {other.value[1]:,} characters")
    for agents in (20, 200):
        found = measure(_decomposing, agents, repeats=3)
        yield Row(f"decomposing probabilistic serial, {agents} agents", found, remark=f"{found.value:,} matchings")
