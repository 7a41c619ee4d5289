"""Questions about every mechanism, several with axioms as a user would write them.

It uses only public names, so that an earlier release can run it: `python existence_tasks.py NAME [SECONDS]` prints the
CPU seconds of one task, and whether it gave the known answer. After SECONDS of CPU it is killed.
"""

import json
import resource
import sys
import time
from math import ceil

import matchproof as mp


@mp.rule_axiom
def no_lie_pays(m, f):
    """The built-in `strategy-proof`, in other words."""
    return all(not m.prefers(i, f(m.reporting(i, r))[i], f(m)[i]) for i in m.agents for r in m.rankings(i))


def only_lifts(m, i, r, house):
    others = [a for a in m.objects if a != house]
    same_order = all(r.prefers(a, b) == m.prefers(i, a, b) for a in others for b in others)
    return same_order and not any(r.prefers(a, house) and not m.prefers(i, a, house) for a in others)


@mp.rule_axiom
def truncation_proof(m, f):
    """No tenant gains by lifting her own house in her list."""
    return all(
        not m.prefers(i, f(m.reporting(i, r))[i], f(m)[i])
        for i in m.agents
        for r in m.rankings(i)
        if only_lifts(m, i, r, m.status_quo[i])
    )


def is_boost(m, k, r, partner, among):
    """What r has above the partner was above her before, and is in its old order."""
    return all(
        m.prefers(k, a, partner) and all(r.prefers(a, b) == m.prefers(k, a, b) for b in among)
        for a in among
        if r.prefers(a, partner)
    )


@mp.rule_axiom
def boost_invariant(m, f):
    """A worker or a firm that lifts its partner keeps that partner."""
    x = f(m)
    return all(
        f(m.reporting(i, r))[i] == x[i] for i in m.agents for r in m.rankings(i) if is_boost(m, i, r, x[i], m.options)
    ) and all(
        f(m.reporting(a, r))[i] == a
        for a in m.firms
        for r in m.rankings(a)
        for i in m.agents
        if x[i] == a and r.prefers(i, None) and is_boost(m, a, r, i, m.agents)
    )


@mp.axiom
def optimal_stable(m, x):
    """Stable, and not Pareto dominated by a stable matching."""
    return mp.axioms.stable(m, x) and all(
        y == x or any(m.prefers(i, x[i], y[i]) for i in m.agents) for y in m.matchings if mp.axioms.stable(m, y)
    )


def has_a_claim(m, x, i):
    """She wants nothing, a free seat, or the seat of somebody whom the school ranks lower."""
    return m.prefers(i, None, x[i]) or any(
        sum(x[j] == a for j in m.agents) < m.capacity(a) or any(x[j] == a and m.prefers(a, i, j) for j in m.agents)
        for a in m.objects
        if m.prefers(i, a, x[i])
    )


@mp.axiom
def priority_neutral(m, x):
    """Whatever helps a student who has a claim gives a claim to a student whom it harms."""
    return all(
        any(m.prefers(j, x[j], y[j]) and has_a_claim(m, y, j) for j in m.agents)
        for y in m.matchings
        if any(m.prefers(i, y[i], x[i]) and has_a_claim(m, x, i) for i in m.agents)
    )


MARRIAGE = {"kind": "two-sided", "status_quo": "none"}
FOUR = {"agents": 4, "tenants": "none"}
STRICT = {"kind": "priority", "priorities": "strict"}
ROTH = {**MARRIAGE, "complete_lists": True}
EFFICIENT = ("pareto-efficient", "individually-rational")
SVENSSON = ("pareto-efficient", "strategy-proof", "non-bossy", "neutral")
IMPOSSIBLE, PROVED, UNIQUE = ("verdict", "impossible"), ("verdict", "proved"), ("unique", True)

# For each task: the command, its arguments and keywords, and an entry of the right result.
TASKS = {
    "random serial dictatorship is unique, 4 agents": (
        "exists",
        ("ex-post-efficient", "strategy-proof", "equal-treatment"),
        {**FOUR, "lotteries": True},
        UNIQUE,
    ),
    "Svensson's count, 4 agents": ("exists", SVENSSON, {**FOUR, "exactly": True, "count": True}, ("count", "24")),
    "random serial dictatorship is strategy-proof, 4 agents": (
        "check",
        ("random-serial-dictatorship", "strategy-proof"),
        FOUR,
        PROVED,
    ),
    "probabilistic serial is weakly strategy-proof, 4 agents": (
        "check",
        ("probabilistic-serial", "weakly-strategy-proof"),
        FOUR,
        PROVED,
    ),
    "Roth, built in": ("exists", ("stable", "strategy-proof", "strategy-proof-for-firms"), ROTH, IMPOSSIBLE),
    "Roth, with a user's axiom": ("exists", ("stable", no_lie_pays, "strategy-proof-for-firms"), ROTH, IMPOSSIBLE),
    "truncation-proofness, 4 tenants": ("exists", (*EFFICIENT, truncation_proof), {**FOUR, "tenants": "all"}, UNIQUE),
    "stable and boost-invariant, 2x2": ("exists", ("stable", boost_invariant), {**MARRIAGE, "agents": 2}, IMPOSSIBLE),
    "optimal stable and strategy-proof, 3x3": (
        "exists",
        (optimal_stable, "strategy-proof"),
        {"kind": "priority"},
        IMPOSSIBLE,
    ),
    # Without a size, `check` would go on to sample 4x4, which takes as long again.
    "eadam is priority-neutral, 3x3, strict priorities": (
        "check",
        ("eadam", priority_neutral),
        {**STRICT, "agents": 3},
        PROVED,
    ),
    "stable and strategy-proof, 4 students and 3 schools, strict priorities": (
        "exists",
        ("stable", "strategy-proof"),
        {**STRICT, "agents": 4, "objects": 3},
        ("verdict", "possible"),
    ),
}
FAIR_LOTTERY = ("equal-treatment", "ordinally-efficient", "strategy-proof")
# These have no target of their own, but must not become more than a fifth slower than the last release.
KEPT = {
    "group strategy-proofness, 3 tenants": ("exists", (*EFFICIENT, "group-strategy-proof"), {"tenants": "all"}, UNIQUE),
    "group strategy-proofness, 3 newcomers": (
        "exists",
        ("pareto-efficient", "group-strategy-proof"),
        {"tenants": "none"},
        ("unique", False),
    ),
    "Kojima (2010), 3x3": ("exists", ("stable", "non-bossy", "non-bossy-for-firms"), MARRIAGE, IMPOSSIBLE),
    "Ma (1994) with independence, 3 tenants": (
        "exists",
        (*EFFICIENT, "strategy-proof"),
        {"tenants": "all", "independence": True},
        ("independence", dict.fromkeys((*EFFICIENT, "strategy-proof"), True)),
    ),
    "Bogomolnaia and Moulin (2001), 4 agents": ("exists", FAIR_LOTTERY, {**FOUR, "lotteries": True}, IMPOSSIBLE),
}


def timed(name, most_seconds=0):
    command, arguments, keywords, (key, value) = {**TASKS, **KEPT}[name]
    mp.exists("pareto-efficient", "equal-treatment", agents=2)  # so that imports are not counted
    began = time.process_time()
    if most_seconds:
        resource.setrlimit(resource.RLIMIT_CPU, (ceil(began + most_seconds),) * 2)
    try:
        result = getattr(mp, command)(*arguments, **keywords, jobs=1, timeout=300)
    except mp.InputError:
        return time.process_time() - began, False
    return time.process_time() - began, {**result.details, "verdict": result.verdict}.get(key) == value


if __name__ == "__main__":
    print(json.dumps(timed(sys.argv[1], *map(int, sys.argv[2:]))))
