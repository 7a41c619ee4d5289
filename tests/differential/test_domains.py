"""A domain on the markets that an axiom derives, compared with a plain loop."""

import json
from itertools import combinations, permutations, product

import pytest

import matchproof as mp
from matchproof.markets.domains import Domains
from matchproof.search.scopes.scope import Scope


def peaked(listed, items):
    places = [sorted(items).index(item) for item in listed]
    return all(max(places[:k]) - min(places[:k]) == k - 1 for k in range(1, len(places) + 1))


def dipped(listed, items):
    """Nothing is better than something on each side of it. What she leaves out is worst."""
    ranks = [listed.index(item) if item in listed else len(items) for item in sorted(items)]
    return not any(middle < min(left, right) for left, middle, right in combinations(ranks, 3))


def not_h2_first(listed):
    return listed[:1] != ["h2"]


def ends_in_h3(listed):
    return listed[-1:] == ["h3"]


NAMED = {"single-peaked": peaked, "single-dipped": dipped}
DOMAINS = [*NAMED, not_h2_first, ends_in_h3]


def allowed(domain, market, agent, short):
    """Straight from the manual: her lists in this very market that pass."""
    items = sorted({market.type_of(house) for house in market.houses})
    own = {market.type_of(house) for house in market.owned(agent)}
    lengths = range(len(items) + 1) if short else [len(items)]
    lists = [list(listed) for k in lengths for listed in permutations(items, k) if own <= set(listed)]
    return [listed for listed in lists if (domain(listed) if callable(domain) else NAMED[domain](listed, items))]


def derived(market):
    for order in permutations(market.houses):
        yield market.renamed(objects=dict(zip(market.houses, order)))
    for size in range(len(market.houses) + 1):
        yield from (market.without(objects=gone) for gone in combinations(market.houses, size))


@pytest.mark.parametrize(("domain", "short", "types"), list(product(DOMAINS, [False, True], [None, 3])))
def test_a_domain_is_its_rule_on_every_derived_market(domain, short, types):
    scope = Scope.of("housing", agents=2, objects=3, short_lists=short, types=types, domain=domain)
    for template in scope.templates((2, 3)):
        stored = Domains.read(json.loads(json.dumps(scope.domains.stored([template]))))
        for market, domains in product(derived(template), (scope.domains, stored)):
            for agent, found in domains.at(market).items():
                assert sorted(map(list, found.members)) == sorted(allowed(domain, market, agent, short))


def dictatorship(market):
    left, matching = list(market.houses), {}
    for agent in market.order:
        matching[agent] = market.preferences[agent].best(left)
        left = [house for house in left if house != matching[agent]]
    return matching


def spoilt_at(lists):
    return lambda market: {} if list(market.preferences["i1"]) in lists else dictatorship(market)


@mp.rule_axiom
def unmoved(m, f):
    """Nobody's house changes when one that nobody gets is taken away."""
    return all(
        f(m.without(a))[i] == f(m)[i] for a in m.objects if all(f(m)[j] != a for j in m.agents) for i in m.agents
    )


def plainly_holds(rule, axiom, domain):
    base = mp.read_market({"houses": ["h1", "h2", "h3"], "preferences": {"i1": []}})

    def inside(market):
        return list(market.preferences["i1"]) in allowed(domain, market, "i1", True)

    for listed in allowed(domain, base, "i1", True):
        market = mp.read_market({**base.to_dict(), "preferences": {"i1": listed}})
        got = rule(market).get("i1")
        if axiom is unmoved:
            compared = [(market.without(objects=[house]), got) for house in market.houses if house != got]
        else:
            renamings = [dict(zip(market.houses, order)) for order in permutations(market.houses)]
            compared = [(market.renamed(objects=new), new.get(got)) for new in renamings]
        if any(inside(other) and rule(other).get("i1") != expected for other, expected in compared):
            return False
    return True


@pytest.mark.parametrize(("domain", "axiom"), list(product(DOMAINS, [unmoved, "neutral"])))
def test_verdicts_agree_with_a_plain_loop_and_replay_without_the_test(domain, axiom, tmp_path):
    scope = {"agents": 1, "objects": 3, "exactly": True, "tenants": "none", "short_lists": True, "domain": domain}
    verdicts = set()
    for lists in ([], [["h3"]], [["h2"]], [["h1", "h3"]], [["h2", "h3"]], [["h3", "h1", "h2"]]):
        result = mp.check(rule := spoilt_at(lists), axiom, engine="exhaustive", **scope)
        assert result.verdict == ("proved" if plainly_holds(rule, axiom, domain) else "refuted"), lists
        verdicts.add(result.verdict)
        if result.counterexample:
            assert mp.replay(result.counterexample.save(tmp_path)).verified
    assert verdicts == {"proved", "refuted"}


def test_single_dipped_tenants_trade_only_in_pairs():
    """Each wants a house at one end of the line."""
    pairs = mp.axiom(
        "def pairs(m, x): return all(m.owns(j, x[i]) == m.owns(i, x[j]) for i in m.agents for j in m.agents)"
    )
    for engine in ("exhaustive", "smt"):
        assert (
            mp.check("ttc", pairs, agents=4, tenants="all", domain="single-dipped", engine=engine).verdict == "proved"
        )
    assert mp.check("ttc", pairs, tenants="all", domain="single-peaked").verdict == "refuted"


def test_a_domain_binds_the_workers_and_firms_have_their_own():
    def count(**domains):
        scope = {"kind": "two-sided", "agents": 3, "exactly": True, "status_quo": "none", "complete_lists": True}
        return mp.check("deferred-acceptance", "stable", **scope, **domains).markets

    assert count(domain="single-peaked") == count(firm_domain="single-peaked") == 4**3 * 6**3
    assert count(domain="common") == count(firm_domain="common") == 6 * 6**3
    assert count(domain=lambda listed: listed[0] == "f1", firm_domain="common") == 2**3 * 6
    with pytest.raises(mp.InputError, match="firm_domain"):
        mp.check("ttc", "core", firm_domain="common")


def test_evidence_of_ask_and_exists_replays_without_the_test(tmp_path):
    scope = {"agents": 2, "tenants": "none", "domain": not_h2_first}
    conflict = mp.exists("pareto-efficient", "anonymous", **scope)
    refutation = mp.ask("consistent & strategy-proof -> pareto-efficient", **scope)
    for result in (conflict, refutation):
        assert ["h2", "h1"] not in result.counterexample.witness["lists"]["domain"]
        assert mp.replay(result.counterexample.save(tmp_path)).verified


def test_a_count_under_types_is_that_of_the_whole_domain():
    """With two types, every ranking is single-peaked."""
    scope = {"agents": 1, "objects": 2, "exactly": True, "types": 2, "tenants": "none", "domain": "single-peaked"}
    assert mp.exists("consistent", "resource-monotonic", count=True, **scope).details["count"] == "8"


@pytest.mark.parametrize("listed", [["h1", "h2", "h10"], ["h2", "h10", "h1"]])
def test_the_axis_is_the_order_of_the_names(listed):
    market = {"preferences": {"Ana": listed}, "tenants": {"Ana": "h2"}}
    assert mp.exists("individually-rational", count=True, market=market, domain="single-peaked").details["count"] == "4"


def test_the_limit_of_a_restricted_domain_is_named_before_any_search():
    with pytest.raises(mp.InputError, match="at most 8 objects"):
        Scope.of("housing", agents=9, domain="single-peaked")


def test_evidence_that_lists_the_allowed_orders_keeps_its_meaning():
    domains = Domains.read({"complete": True, "allowed": [["h1", "h2", "h3", None], ["h3", "h1", "h2", None]]})
    market = mp.read_market({"preferences": {"i1": ["h1", "h2", "h3"]}})
    assert list(domains.of(market.without(objects=["h3"]), "i1").members) == [["h1", "h2"]]
    assert domains.admit(market) and not domains.admit(market.renamed(objects={"h1": "h2", "h2": "h1"}))
