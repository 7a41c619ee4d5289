"""What is undefined is never true, and rankings are equal by what they say."""

import pytest

import matchproof as mp

ENGINES = ["exhaustive", "random", "smt"]
TWO_SIDED = {"kind": "two-sided", "agents": 2, "jobs": 1}


def both_ways(body, declare=mp.axiom):
    return declare(f"def said(m, x): return {body}"), declare(f"def denied(m, x): return not ({body})")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "body",
    [
        "all(i in m.ranking(x[i]) for i in m.agents)",
        "all(i not in m.ranking(x[i]) for i in m.agents)",
        "all(m.ranking(x[i]) == m.ranking(a) for i in m.agents for a in m.firms)",
        "all(m.without(i).ranking(i).prefers(a, None) for i in m.agents for a in m.firms)",
    ],
)
def test_the_ranking_of_nobody_prefers_nothing(engine, body):
    axiom, _ = both_ways(body)
    assert mp.check("deferred-acceptance", axiom, engine=engine, **TWO_SIDED).verdict == "refuted"


def test_no_mechanism_is_possible_by_an_undefined_term():
    employed, _ = both_ways("all(i in m.ranking(x[i]) for i in m.agents)")
    assert mp.exists(employed, "stable", **{**TWO_SIDED, "agents": 1}).verdict == "impossible"


@pytest.mark.parametrize("declare", [mp.axiom, mp.rule_axiom])
def test_a_market_outside_the_domain_has_its_values(declare):
    # Of three objects, the middle one is last only outside the domain.
    last = "all(m.renamed(p).prefers(i, b, a) for b in m.objects if b != a)"
    axiom, _ = both_ways(
        f"not all(any({last} for p in m.object_renamings) for a in m.objects for i in m.agents)", declare
    )
    scope = {"agents": 1, "objects": 3, "exactly": True, "tenants": "none", "domain": "single-peaked", "jobs": 1}
    assert mp.check("ttc", axiom, engine="exhaustive", **scope).verdict == "refuted"


@pytest.mark.parametrize("engine", ENGINES)
def test_an_axiom_about_a_market_that_cannot_exist_is_not_proved(engine):
    lying = "m.reporting(i, m.without(i).ranking(i)).prefers(i, None, None)"
    said, denied = both_ways(f"all({lying} for i in m.agents)")
    assert mp.check("deferred-acceptance", said, engine=engine, **TWO_SIDED).verdict == "unknown"
    assert mp.check("deferred-acceptance", denied, engine=engine, **TWO_SIDED).verdict in ("unknown", "refuted")


@pytest.mark.parametrize("engine", ENGINES)
def test_rankings_of_types_are_equal_only_if_they_rank_the_houses_alike(engine):
    axiom, _ = both_ways("all(m.renamed(p).ranking(i) == m.ranking(i) for p in m.object_renamings for i in m.agents)")
    assert mp.check("ttc", axiom, agents=2, types=2, engine=engine, jobs=1).verdict == "refuted"


PEAKED = {"agents": 1, "objects": 3, "exactly": True, "tenants": "none", "domain": "single-peaked", "jobs": 1}
SECOND_BEST = "sum(n.prefers(i, a, f(n)[i]) for a in m.objects) == 1"


def rule(body):
    helpers = f"def second_best(m, f, n): return any({SECOND_BEST} for i in m.agents)\n"
    return mp.rule_axiom(f"{helpers}def said(m, f): return {body}")


@pytest.mark.parametrize("engine", ["exhaustive", "random"])
@pytest.mark.parametrize(
    ("body", "holds"),
    [
        ("any(second_best(m, f, m.renamed(p)) for p in m.object_renamings)", False),
        ("any(not second_best(m, f, m.renamed(p)) for p in m.object_renamings)", True),
        ("not all(not second_best(m, f, m.renamed(p)) for p in m.object_renamings)", False),
        ("any(second_best(m, f, n) for n in [m.renamed(p) for p in m.object_renamings])", False),
        ("any(second_best(m, f, n) for p in m.object_renamings for n in m.renamed(p).profiles)", False),
        ("any(all(second_best(m, f, n) for n in m.renamed(p).profiles) for p in m.object_renamings)", False),
        ("any([second_best(m, f, m.renamed(p)) for p in m.object_renamings])", False),
        ("any(y[i] is None for y in [f(m.renamed(p)) for p in m.object_renamings] for i in m.agents)", False),
        # Four of the six rankings are single-peaked.
        ("sum(not second_best(m, f, m.renamed(p)) for p in m.object_renamings) == 4", True),
        ("sum(not second_best(m, f, m.renamed(p)) for p in m.object_renamings) == 6", False),
        ("all(not second_best(m, f, m.renamed(p)) for p in m.object_renamings)", True),
    ],
)
def test_some_market_means_some_market_of_the_domain(engine, body, holds, tmp_path):
    result = mp.check("serial-dictatorship", rule(body), engine=engine, look_outside=False, save=tmp_path, **PEAKED)
    assert result.verdict in (("proved", "tested") if holds else ("refuted",))
    assert [mp.replay(path).verified for path in tmp_path.iterdir()] == ([] if holds else [True])


def test_no_mechanism_is_possible_by_a_market_outside_the_domain(tmp_path):
    axiom = rule("any(second_best(m, f, m.renamed(p)) for p in m.object_renamings)")
    assert mp.exists(axiom, **PEAKED).verdict == "possible"
    assert mp.exists(axiom, "pareto-efficient", save=tmp_path, **PEAKED).verdict == "impossible"
    assert [mp.replay(path).verified for path in tmp_path.iterdir()] == [True]


def test_some_market_is_never_one_that_cannot_exist():
    scope = {"kind": "two-sided", "agents": 1, "status_quo": "all", "jobs": 1}
    seeks = "any(f(m.with_capacity(a, k)).share(i, a) > 1 for a in m.objects for i in m.agents for k in range({}, 2))"
    assert mp.check("propose-exchange", rule(seeks.format(0)), **scope).verdict == "unknown"
    assert mp.check("propose-exchange", rule(seeks.format(1)), **scope).verdict == "refuted"


def test_some_market_is_never_one_without_an_outcome():
    def partial(market):
        if (best := market.preferences["i1"].best(market.houses)) == "h2":
            raise mp.NoOutcome("not this one")
        return {"i1": best}

    axiom, scope = rule("any(second_best(m, f, n) for n in m.profiles)"), {**PEAKED, "domain": None}
    assert mp.check(partial, axiom, where_defined=True, **scope).verdict == "unknown"
