"""A fault is no verdict, and a mechanism's default scope means the same in every question."""

import pytest

import matchproof as mp


def crashing(market):
    return dict.fromkeys(market.oder)


def for_two_or_more(market):
    if len(market.agents) < 2:
        raise mp.NoOutcome("the model has at least two agents")
    return mp.run("serial-dictatorship", market).matching


@mp.axiom
def as_crashing(m, x):
    return x == m.outcome(crashing)


@pytest.mark.parametrize(
    "asking",
    [
        lambda: mp.check(crashing, "core"),
        lambda: mp.check(crashing, "core", agents="all"),
        lambda: mp.check("ttc", as_crashing),
        lambda: mp.check("ttc", lambda market, matching: matching["nobody"]),
        lambda: mp.ask("crashing -> core", using=[crashing]),
        lambda: mp.ask("strategy-proof -> crashing", using=[crashing], agents=1),
        lambda: mp.exists(lambda market, matching: 1 / 0, agents=1),
        lambda: mp.certify(mp.claim("a.b", "", check=(crashing, "core"), fails=True))[0],
        lambda: mp.certify(mp.claim("a.b", "", check=("ttc", "core"), foils=[(crashing, "core")], agents=2))[0],
    ],
)
def test_a_crash_is_an_error_in_every_question(asking):
    result = asking()
    assert (result.verdict, result.fault) == ("error", "crash") and "crashed" in result.headline
    assert not getattr(result, "as_expected", False)


@pytest.mark.parametrize(
    "keywords",
    [
        {"check": (for_two_or_more, "strategy-proof"), "fails": True},
        {"check": (for_two_or_more, "strategy-proof"), "expected": "refuted"},
        {"check": ("ttc", "strategy-proof"), "foils": [(for_two_or_more, "strategy-proof")]},
        {"ask": "sd -> for_two_or_more", "using": [for_two_or_more], "fails": True},
    ],
)
def test_a_missing_outcome_shows_no_failure(keywords):
    [result] = mp.certify(mp.claim("a.b", "", agents=2, **keywords))
    assert not result.as_expected and any("where_defined" in note for note in result.notes)


def test_a_claim_may_leave_out_markets_with_no_outcome():
    claim = mp.claim("a.b", "", check=(for_two_or_more, "individually-rational"), fails=True, where_defined=True)
    assert mp.certify(claim)[0].as_expected


@pytest.mark.parametrize("premise", ["squatting-rights", "strategy-proof & squatting-rights", "squats"])
def test_a_default_scope_reaches_every_question(premise):
    mp.axiom('def squats(m, x): return x == m.outcome("squatting-rights")')
    assert mp.ask(f"{premise} -> pareto-efficient", agents=2).verdict == "refuted"
    assert mp.ask(f"{premise} -> pareto-efficient", agents=2, opt_outs=False).verdict == "proved"


def test_deferred_acceptance_has_a_status_quo_only_if_it_is_asked_for():
    assert mp.check("deferred-acceptance", "individually-rational", agents=2).verdict == "proved"
    assert mp.check("deferred-acceptance", "individually-rational", agents=2, status_quo="any").verdict == "refuted"
    assert mp.check("da", "stable", agents=1, options={"protect": True}).scope["status_quo"] == "any"


def erratic(market):
    first = market.agents[0]
    return {first: market.houses[0]} if len(market.agents) == 1 or market.preferences[first][0] == "h2" else {}


@mp.axiom
def no_envy_across_groups(m, x):
    return not any(m.prefers(i, x[j], x[i]) and m.group(i) != m.group(j) for i in m.agents for j in m.agents)


@mp.rule_axiom
def tenants_need_not_lie(m, f):
    tenants = [i for i in m.agents if any(m.owns(i, a) for a in m.objects)]
    return not any(m.prefers(i, f(m.reporting(i, r))[i], f(m)[i]) for i in tenants for r in m.rankings(i))


@pytest.mark.parametrize(
    ("prop", "idle", "busy"),
    [
        ("resource-monotonic", {"tenants": "all"}, {"tenants": "none"}),
        ("weakly-neutral", {"tenants": "all"}, {"tenants": "none"}),
        ("weakly-anonymous", {"tenants": "all"}, {"tenants": "none"}),
        ("pairwise-consistent", {"agents": 2}, {"agents": 3}),
        (no_envy_across_groups, {}, {"groups": 2}),
        (tenants_need_not_lie, {"tenants": "none"}, {"tenants": "all"}),
    ],
)
def test_nothing_compared_is_vacuous(prop, idle, busy):
    result = mp.check(erratic, prop, **{"agents": 2, **idle})
    assert result.vacuous and result.headline.endswith("but only vacuously")
    with pytest.raises(AssertionError, match="vacuously"):
        mp.assert_holds(erratic, prop, **{"agents": 2, **idle})
    assert not mp.certify(mp.claim("a.b", "", check=(erratic, prop), **{"agents": 2, **idle}))[0].as_expected
    nobody = mp.check(lambda market: {}, prop, **{"agents": 2, **busy})
    assert nobody.verdict == "proved" and not nobody.vacuous


def test_an_idle_axiom_makes_a_conclusion_vacuous_and_a_premise_not():
    assert mp.ask("core -> no_envy_across_groups", agents=2).vacuous
    assert mp.exists(no_envy_across_groups, agents=2).vacuous
    mp.axiom("def housed(m, x): return all(x[i] is not None for i in m.agents for a in m.objects if m.owns(i, a))")
    assert mp.check("serial-dictatorship", "housed", agents="all", tenants="none").vacuous
    result = mp.ask("ttc & no_envy_across_groups -> core", agents=2)
    assert not result.vacuous and "no_envy_across_groups compares anything" in result.notes[-1]


def test_a_rare_premise_is_found():
    rare = mp.axiom("""
    def rare(m, x):
        own_first = all(m.prefers(i, a, b) for i in m.agents for a in m.objects for b in m.objects
                        if m.owns(i, a) and a != b)
        return not own_first or x == m.status_quo
    """)
    assert not mp.check("ttc", rare, agents=5, exactly=True, tenants="all").vacuous


def test_the_first_line_is_true_by_itself():
    assert mp.check("ttc", "core", agents=2, tenants="all").headline.endswith(
        "core, for up to 2 agents and as many houses, all tenants"
    )
    assert "(firms' welfare counts), for up to 2 workers" in mp.check("da", "pareto-efficient", agents=2).headline
    assert "(only workers lie)" in mp.exists("stable", "strategy-proof", kind="two-sided", agents=1).headline
    assert "single-peaked" in mp.ask("ttc -> core", agents=2, domain="single-peaked").headline


def test_a_plain_property_that_never_looks_at_the_outcome_is_vacuous():
    def tenants_housed(market, x):
        return all(x[tenant] is not None for tenant in market.tenants)

    def few(market, x):
        return len(market.agents) < 3

    def rarely(market, x):
        return any(list(ranking) != ["h3", "h1", "h2"] for ranking in market.preferences.values()) or x != {}

    scope = {"agents": 3, "jobs": 1, "look_outside": False}
    assert mp.check("ttc", tenants_housed, tenants="none", **scope).vacuous
    assert not mp.check("ttc", tenants_housed, **scope).vacuous and not mp.check("ttc", rarely, **scope).vacuous
    assert not mp.check("ttc", few, **{**scope, "agents": 2}).vacuous


def test_a_lie_that_has_no_outcome_is_no_comparison():
    def defined_for(most):
        def rule(market):
            if sum(list(ranking) != sorted(market.houses) for ranking in market.preferences.values()) > most:
                raise mp.NoOutcome("they disagree")
            return dict(zip(market.agents, market.houses))

        return mp.check(rule, "strategy-proof", agents=2, tenants="none", where_defined=True, look_outside=False)

    assert defined_for(0).vacuous and not defined_for(1).vacuous
