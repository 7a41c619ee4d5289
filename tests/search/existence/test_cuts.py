"""Each shortcut of the search against the search without it."""

from itertools import islice

import pytest
from search.existence.stores import store_on

import matchproof as mp
from matchproof.logic import comparisons
from matchproof.properties.registry import find_property
from matchproof.search.engines import by_orbits
from matchproof.search.engines.existence import arrays, averaging, deciding, regions, store, table, templates
from matchproof.search.engines.existence.templates import Templates
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope
from matchproof.smt.any_mechanism import floating

MA = ("pareto-efficient", "individually-rational", "strategy-proof")
MARRIAGE = {"kind": "two-sided", "agents": 2, "status_quo": "none"}
NEWCOMERS = {"tenants": "none", "exactly": True}


def answer(names, **flags):
    result = mp.exists(*names, count=not flags.get("lotteries"), **flags)
    details = {key: result.details.get(key) for key in ("unique", "count", "count_is_exact")}
    if details["unique"]:
        rows = [(str(table["market"]), str(row)) for table in result.details["table"] for row in table["rows"]]
        details |= {"built_ins": result.details["built_ins"], "rows": sorted(rows)}
    if result.verdict == "impossible":
        assert mp.replay(result.counterexample).verified
    return (result.verdict, details), " ".join(result.notes)


def rule(text):
    return mp.rule_axiom(f"def mine(m, f):\n    return {text}")


LIE = "f(m.reporting(i, r))"
EVERY_LIE = "for i in m.agents for r in m.rankings(i)"
ONE_REPORT = {
    f"not any(m.prefers(i, {LIE}[i], f(m)[i]) {EVERY_LIE})": True,
    f"all({LIE}[i] == f(m)[i] {EVERY_LIE} if r.prefers(m.status_quo[i], f(m)[i]))": True,
    f"all({LIE}[i] is not None {EVERY_LIE})": True,
    f"all({LIE}[j] == f(m)[j] {EVERY_LIE} for j in m.agents if m.before(j, i))": True,
    f"not any(m.prefers(j, {LIE}[j], f(m)[j]) {EVERY_LIE} for j in m.agents if j != i)": False,
    f"all(any({LIE}[i] != f(m)[i] for r in m.rankings(i)) for i in m.agents)": False,
    f"any(all({LIE}[i] == f(m)[i] for r in m.rankings(i)) for i in m.agents)": False,
    f"all(f(m.reporting(j, r))[i] == f(m)[i] {EVERY_LIE} for j in m.agents if i != j)": False,
    f"all({LIE} == f(m.reporting(i, s)) {EVERY_LIE} for s in m.rankings(i))": False,
}


@pytest.mark.parametrize("text", ONE_REPORT)
def test_an_axiom_about_one_report_is_known_by_its_text(text, monkeypatch):
    axiom = rule(text)
    assert bool(comparisons.one_report(axiom.definition(), firms=False)) == ONE_REPORT[text]
    in_bulk, _ = answer([axiom, "individually-rational"], agents=2)
    monkeypatch.setattr(comparisons, "one_report", lambda *given, firms: None)
    assert answer([axiom, "individually-rational"], agents=2)[0] == in_bulk


@pytest.mark.slow
@pytest.mark.parametrize(
    "names, flags",
    [
        (MA, {"tenants": "all"}),
        (MA, {"agents": 2, "short_lists": True}),
        (("pair-efficient", "weakly-strategy-proof"), {"agents": 2, "objects": 3, "tenants": "none", "types": 2}),
        (("agreeable-core", "strategy-proof"), {**MARRIAGE, "status_quo": "all"}),
        (("stable", "strategy-proof", "strategy-proof-for-firms"), MARRIAGE),
        (("stable", "strategy-proof-for-firms"), {**MARRIAGE, "objects": 1, "capacity": 2}),
        (("stable", "non-bossy"), MARRIAGE),
        (("ordinally-efficient", "strategy-proof", "envy-free"), {"lotteries": True, "agents": 2}),
    ],
)
def test_arrays_and_lines_agree_with_grounding_each_market(names, flags, monkeypatch):
    in_bulk, _ = answer(names, **flags)
    monkeypatch.setattr(comparisons, "one_report", lambda *given, firms: None)
    monkeypatch.setattr(arrays, "takes", lambda prop: False)
    assert answer(names, **flags)[0] == in_bulk


@pytest.mark.slow
@pytest.mark.parametrize(
    "names, flags",
    [
        (MA, {"agents": 2, "objects": 3}),
        (("core",), {"agents": 2, "groups": 2}),
        (("stable", "strategy-proof"), {"kind": "priority", "priorities": "strict", "objects": 2}),
        (("stable", "pareto-efficient"), {"kind": "priority", "agents": 2, "short_lists": True}),
        (("agreeable-core", "strategy-proof"), {**MARRIAGE, "status_quo": "all"}),
    ],
)
def test_one_template_of_each_class_stands_for_all(names, flags, monkeypatch):
    cut, notes = answer(names, **flags)
    assert "one of each class" in notes
    monkeypatch.setattr(store, "ignore_names", lambda table, properties: False)
    uncut, notes = answer(names, **flags)
    assert uncut == cut and "one of each class" not in notes


def test_templates_are_not_renamed_under_an_axiom_that_knows_the_order():
    first = mp.axiom("def first(m, x): return not any(m.owns(j, a) and not m.owns(i, a) and m.before(i, j) "
                     "for i in m.agents for j in m.agents for a in m.objects)")  # fmt: skip
    assert mp.exists(first, agents=2, objects=1).verdict == "impossible"


@pytest.mark.slow
@pytest.mark.parametrize(
    "names, flags",
    [
        pytest.param(("pareto-efficient", "strategy-proof", "neutral"), NEWCOMERS, marks=pytest.mark.slow),
        (("pareto-efficient", "strategy-proof", "non-bossy", "neutral"), NEWCOMERS),
        (("strategy-proof", "non-bossy", "anonymous"), {**NEWCOMERS, "agents": 2, "objects": 3}),
        (
            ("pareto-efficient", "strategy-proof", "neutral"),
            {**NEWCOMERS, "agents": 2, "short_lists": True},
        ),
        (("pareto-efficient", "anonymous"), NEWCOMERS),
    ],
)
def test_a_demanded_symmetry_loses_nothing(names, flags, monkeypatch):
    monkeypatch.setattr(templates, "FEWEST_PROFILES_FOR_ORBITS", 0)
    cut, notes = answer(names, **flags)
    monkeypatch.setattr(deciding, "demanded_orbits", lambda store, grid: None)
    uncut, uncut_notes = answer(names, **flags)
    assert cut[0] == "impossible" or ("demand that" in notes and "demand that" not in uncut_notes)
    assert uncut == cut or not (cut[1]["count_is_exact"] or uncut[1]["count_is_exact"] or cut[0] != uncut[0])


def test_a_symmetry_that_is_only_half_demanded_is_not_used():
    half = rule(
        "all(f(m.renamed(p))[i] == p[f(m)[i]] for p in m.object_renamings for i in m.agents if f(m)[i] == None)"
    )
    assert "demand that" not in answer([half, "pareto-efficient", "strategy-proof"], **NEWCOMERS)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "names, flags",
    [
        (("ex-post-efficient", "strategy-proof", "equal-treatment"), {"agents": 3, "objects": 2}),
        (("ex-post-efficient", "strategy-proof"), {"agents": 2}),
        (("ex-post-efficient", "equal-treatment"), {"agents": 2, "objects": 3}),
        (("ex-post-efficient", "strategy-proof", "anonymous"), {"agents": 2, "objects": 3}),
        pytest.param(("ex-post-efficient", "strategy-proof", "equal-treatment"), {}, marks=pytest.mark.slow),
    ],
)
def test_uniqueness_of_a_lottery_assumes_no_symmetry(names, flags, monkeypatch):
    (verdict, cut), _ = answer(names, lotteries=True, **NEWCOMERS, **flags)
    monkeypatch.setattr(deciding, "symmetric", lambda store, grid, **how: None)
    uncut = answer(names, lotteries=True, **NEWCOMERS, **flags)[0]
    assert (verdict, cut["unique"], cut.get("built_ins")) == (uncut[0], uncut[1]["unique"], uncut[1].get("built_ins"))


@pytest.mark.parametrize("name", ["strategy-proof", "group-strategy-proof"])
def test_a_conflict_is_found_in_a_table_that_is_too_large_to_build(name, monkeypatch):
    monkeypatch.setattr(store.Store, "fits", lambda self, grid: False)
    monkeypatch.setitem(regions.SMALL, False, 300)
    result = mp.exists("stable", name, "strategy-proof-for-firms", exactly=True, **MARRIAGE)
    assert result.verdict == "impossible" and mp.replay(result.counterexample).verified


BEST = mp.axiom("""
def best(m, x):
    return not any(mp.axioms.stable(m, y) and any(m.prefers(i, y[i], x[i]) for i in m.agents) for y in m.matchings)
""")


@pytest.mark.parametrize(
    "mechanism, axiom, flags",
    [
        ("random-serial-dictatorship", "strategy-proof", {"agents": 2, "objects": 3}),
        ("probabilistic-serial", "strategy-proof", NEWCOMERS),
        ("probabilistic-serial", "weakly-strategy-proof", {"agents": 2, "short_lists": True}),
        ("deferred-acceptance", BEST, {"kind": "priority", "priorities": "strict", "objects": 2}),
        ("deferred-acceptance", BEST, {"kind": "priority", "agents": 2}),
        ("boston", BEST, {"kind": "priority", "priorities": "strict", "objects": 2, "short_lists": True}),
    ],
)
def test_a_template_is_cleared_by_symmetry_just_when_the_usual_search_clears_it(mechanism, axiom, flags, monkeypatch):
    results = []
    for profiles in (range(2, 1000), range(0)):
        monkeypatch.setattr(by_orbits, "PROFILES_FOR_LIES", profiles)
        monkeypatch.setattr(by_orbits, "PROFILES_FOR_OUTCOMES", profiles)
        results.append(mp.check(mechanism, axiom, engine="exhaustive", jobs=1, **flags))
    cut, uncut = ((r.verdict, r.markets, r.counterexample and r.counterexample.id) for r in results)
    assert cut == uncut
    assert [any("cannot tell" in note for note in result.notes) for result in results] == [True, False]


@pytest.mark.parametrize(
    ("names", "unique"),
    [
        (("ex-post-efficient", "strategy-proof", "equal-treatment"), True),
        (("envy-free", "strategy-proof"), False),
        (("ex-post-efficient", "strategy-proof", "envy-free"), None),
    ],
)
def test_a_linear_program_finds_a_symmetric_mechanism_if_there_is_one(names, unique):
    found = averaging.symmetric(*store_on(names, "housing", True, **NEWCOMERS), by_linear_program=True)
    assert found is None if unique is None else found.is_unique() is unique


def test_what_floats_suggest_is_checked_exactly(monkeypatch):
    monkeypatch.setattr(floating, "_LARGEST_DENOMINATOR", 4)
    names = ("ex-post-efficient", "strategy-proof", "equal-treatment")
    assert averaging.symmetric(*store_on(names, "housing", True, **NEWCOMERS), by_linear_program=True) is None


def test_an_axiom_with_a_word_that_the_tests_do_not_list_gets_no_shortcut():
    promoting = rule(f"all({LIE}[i] == f(m.promoting(a, i))[i] {EVERY_LIE} for a in m.objects)").definition()
    assert not comparisons.one_report(promoting, firms=False) and not comparisons.ignores_names(promoting)


SOME_GROUP_KEEPS_ITS_OBJECTS = mp.rule_axiom("""
def mine(m, f):
    return all(any(f(n)[i] == f(m)[i] or f(n)[i] is None for i in s) for s in m.coalitions for n in m.misreports(s))
""")
READS_THE_LIE = mp.rule_axiom("""
def mine(m, f):
    return all(not n.prefers(i, f(m)[i], f(n)[i]) for i in m.agents for n in m.misreports([i]))
""")


@pytest.mark.parametrize(
    "axiom", ["group-strategy-proof", "weakly-group-strategy-proof", SOME_GROUP_KEEPS_ITS_OBJECTS, READS_THE_LIE]
)
def test_a_joint_lie_that_is_worked_out_once_admits_the_same_mechanisms(axiom, monkeypatch):
    def count():
        flags = {"agents": 2, "exactly": True, "tenants": "none", "count": True, "limit": 10_000}
        return mp.exists(axiom, **flags).details["count"]

    cut = count()
    monkeypatch.setattr(table, "seeks_a_joint_lie", lambda node: False)
    assert cut == count() != "0"


def test_options_that_are_worked_out_together_are_those_of_each_profile():
    def options(together):
        templates = Templates(Scope.of("two-sided", agents=3, status_quo="none"), Settings(), lotteries=False)
        stable, [grid] = templates.store([find_property("stable", "two-sided")]), templates.grids([(3, 3)])
        cells = list(islice(grid.scattered(), 100))
        stable.prepare(grid, cells if together else [])
        return list(map(stable.options, cells))

    assert options(together=True) == options(together=False)


def test_no_conflict_is_hunted_past_the_limit_where_a_built_in_seems_to_have_the_axioms(monkeypatch):
    monkeypatch.setattr(averaging, "MAX_PROFILES", 100)
    flags = {"lotteries": True, "exactly": True, **NEWCOMERS}
    result = mp.exists("ex-post-efficient", "strategy-proof", **flags)
    assert result.verdict == "unknown" and "216 profiles, of which at least 6 differ" in result.notes[0]
