"""Everything that ranges over outcomes keeps to a cap on cycles, or to a user's own constraint."""

from itertools import permutations, product

import pytest

import matchproof as mp
from matchproof.markets.feasible import CycleCap

AGENTS, HOUSES = ("i1", "i2", "i3"), ("h1", "h2", "h3")
HOMES = dict(zip(AGENTS, HOUSES))
CAPPED = {"agents": 3, "exactly": True, "tenants": "all", "max_cycle": 2, "jobs": 1}
ENGINES = ["exhaustive", "smt", "random"]
RING = {"i1": ["h2", "h1", "h3"], "i2": ["h3", "h2", "h1"], "i3": ["h1", "h3", "h2"]}


def plain_matchings():
    """With three tenants, the only long cycles are the two in which everybody moves."""
    for items in product((*HOUSES, None), repeat=3):
        taken = [item for item in items if item]
        if len(set(taken)) == len(taken) and items not in (("h2", "h3", "h1"), ("h3", "h1", "h2")):
            yield dict(zip(AGENTS, items))


def good_matchings(lists):
    """Individually rational, and efficient among those that the cap allows."""

    def ranks(matching):
        return [[*lists[agent], None].index(matching[agent]) for agent in AGENTS]

    every = [ranks(matching) for matching in plain_matchings()]
    return [
        matching
        for matching in plain_matchings()
        if all(map(int.__le__, ranks(matching), ranks(HOMES)))
        and not any(other != ranks(matching) and all(map(int.__le__, other, ranks(matching))) for other in every)
    ]


def capped_market(lists):
    return mp.read_market({"preferences": lists, "houses": HOUSES, "tenants": HOMES, "max_cycle": 2})


def best_swap(market):
    return good_matchings({agent: list(market.preferences[agent]) for agent in AGENTS})[0]


@mp.axiom
def no_ring_exists(m, x):
    return not any(all(y[i] is not None and not m.owns(i, y[i]) for i in m.agents) for y in m.matchings)


@mp.axiom
def no_ring(m, x):
    return any(x[i] is None or m.owns(i, x[i]) for i in m.agents)


def test_the_market_lists_reads_and_keeps_it():
    market = capped_market(RING)
    assert list(market.feasible.matchings()) == list(plain_matchings())
    assert mp.read_market(market.to_dict()).without(agents=["i3"]).further_constraints == (CycleCap(2),)
    ring = {agent: listed[0] for agent, listed in RING.items()}
    shares = {agent: {house: 1} for agent, house in ring.items()}
    for outcome in ({"matching": ring}, {"assignment": shares}, {"lottery": [{"chance": 1, "matching": ring}]}):
        with pytest.raises(mp.InputError, match="at most 2 tenants"):
            market.read_outcome(outcome)


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_ranges_over_the_same_matchings(engine):
    holds = "tested" if engine == "random" else "proved"
    for axiom in (no_ring, no_ring_exists):
        assert mp.ask(axiom.name, using=[axiom], engine=engine, samples=20, **CAPPED).verdict == holds
        assert mp.ask(axiom.name, using=[axiom], engine=engine, **{**CAPPED, "max_cycle": 3}).verdict == "refuted"
    # With three tenants, what no swap improves only a ring can improve.
    formula = "individually-rational & pair-efficient -> pareto-efficient"
    assert mp.ask(formula, engine=engine, samples=20, **CAPPED).verdict == holds
    assert mp.ask(formula, engine=engine, **{**CAPPED, "max_cycle": 3}).verdict == "refuted"


def test_efficiency_is_among_the_feasible_matchings():
    assert HOMES in good_matchings(RING)
    assert mp.check(best_swap, "pareto-efficient", engine="exhaustive", **CAPPED).verdict == "proved"
    assert mp.check(best_swap, "pareto-efficient", **{**CAPPED, "max_cycle": 3}).verdict == "refuted"


def test_a_mechanism_that_breaks_the_cap_has_a_fault():
    result = mp.check("ttc", "individually-rational", **CAPPED)
    assert result.verdict == "error" and "at most 2 tenants" in str(result)


def test_exists_counts_the_same_matchings():
    count = 1
    for profile in product(permutations(HOUSES), repeat=3):
        count *= len(good_matchings(dict(zip(AGENTS, profile))))
    axioms = ["individually-rational", "pareto-efficient"]
    assert mp.exists(*axioms, count=True, **CAPPED).details["count"] == str(count)


@pytest.mark.slow
def test_a_conflict_that_needs_the_cap_replays(tmp_path):
    conflict = mp.exists("individually-rational", "pareto-efficient", "strategy-proof", **CAPPED)
    assert conflict.verdict == "impossible" and mp.replay(conflict.counterexample.save(tmp_path)).verified


@pytest.mark.parametrize("engine", ENGINES)
def test_a_cap_on_chains_is_the_constraint_that_an_axiom_states(engine, tmp_path):
    vacant = "x[i] is not None and not any(m.owns(k, x[i]) for k in m.agents)"
    short = mp.axiom(
        f"def short(m, x): return not any({vacant} and m.owns(i, x[j]) for i in m.agents for j in m.agents)"
    )
    data = {"preferences": RING, "tenants": {"i1": "h1", "i2": "h2"}}
    capped, own = mp.read_market({**data, "max_chain": 1}), mp.read_market(data, feasible=short)
    assert list(capped.feasible.matchings()) == list(own.feasible.matchings())
    scope = {"using": [short], "engine": engine, "samples": 100, "jobs": 1, "look_outside": False}
    assert mp.ask("short", max_chain=1, **scope).verdict == ("tested" if engine == "random" else "proved")
    longer = mp.ask("short", max_chain=2, **scope)
    assert longer.verdict == "refuted" and mp.replay(longer.counterexample.save(tmp_path)).verified
    assert mp.check("ttc", "pareto-efficient", max_chain=1, engine="exhaustive").verdict == "error"
    assert not mp.check("ttc", "pareto-efficient", max_chain=1, agents="all").every_size


def test_shares_are_refused_and_not_taken_to_be_unconstrained():
    with pytest.raises(mp.InputError, match="only matchings"):
        mp.exists("envy-free", lotteries=True, **CAPPED)
    with pytest.raises(mp.InputError, match="only matchings"):
        mp.exists("envy-free", lotteries=True, market=capped_market(RING))


@mp.axiom
def first_owner_stays(m, x):
    """It tells agents apart by their place in line, so renamed markets have other matchings."""
    return all(x[i] == m.status_quo[i] for i in m.agents if not any(m.before(j, i) for j in m.agents))


@mp.axiom
def acceptable(m, x):
    return not any(m.prefers(i, None, x[i]) for i in m.agents)


@pytest.mark.parametrize("engine", ["exhaustive", "smt"])
def test_an_axiom_can_say_what_the_cap_says(engine):
    own = {**CAPPED, "max_cycle": None, "feasible": no_ring, "engine": engine}
    assert mp.ask("individually-rational & pair-efficient -> pareto-efficient", **own).verdict == "proved"
    market = mp.read_market({**capped_market(RING).to_dict(), "max_cycle": None}, feasible=no_ring)
    assert list(market.feasible.matchings()) == list(plain_matchings())


def test_exists_renames_nothing_under_a_constraint_that_sees_the_line():
    count = 1
    for tenant, lists in product((None, "i1", "i2", "both"), product(permutations(("h1", "h2")), repeat=2)):
        homes = {"i1": "h1", "i2": "h2"} if tenant == "both" else {tenant: "h1"}
        ranked = [*lists[1], None]
        options = [item for item in ranked if item is None or item != homes.get("i1")]
        count *= sum(ranked.index(item) <= ranked.index(homes.get("i2")) for item in options)
    result = mp.exists("individually-rational", feasible=first_owner_stays, agents=2, exactly=True, count=True)
    assert result.details["count"] == str(count)


def test_evidence_holds_the_constraint_and_needs_no_file(tmp_path):
    source = tmp_path / "rule.py"
    source.write_text(
        "import matchproof as mp\n@mp.axiom\ndef nobody(m, x):\n    return all(x[i] is None for i in m.agents)\n"
    )
    result = mp.ask("pareto-efficient -> non-wasteful", feasible=f"{source}:nobody", agents=1)
    source.unlink()
    assert result.verdict == "refuted" and mp.replay(saved := result.counterexample.save(tmp_path)).verified
    assert "x[i] is None" in mp.export(saved, "markdown")


def test_a_constraint_that_reads_rankings_is_refused():
    with pytest.raises(mp.InputError, match="may not depend on rankings"):
        mp.check("ttc", "core", feasible=acceptable)
    stored = {"name": "acceptable", "text": acceptable.definition().text}
    with pytest.raises(mp.InputError, match="may not depend on rankings"):
        mp.read_market({"preferences": RING, "feasible": stored})


def test_a_built_in_that_breaks_the_cap_is_no_outcome_and_no_example(tmp_path):
    assert mp.replay(mp.check("ttc", "core", **CAPPED).counterexample.save(tmp_path)).verified
    with pytest.raises(mp.MatchproofError, match="at most 2 tenants"):
        mp.run("ttc", {"preferences": RING, "tenants": HOMES}, max_cycle=2)
    assert mp.audit(capped_market(RING), "pareto-efficient", outcome=HOMES)
    assert not mp.audit(capped_market(RING), "pareto-efficient", outcome=HOMES, max_cycle=3)
    assert mp.check("ttc", "core", **{**CAPPED, "agents": "all", "exactly": None}).verdict != "proved"
