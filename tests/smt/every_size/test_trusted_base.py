"""The schemas are true of small sets, and a translation follows from the axiom that it translates."""

from itertools import product
from random import Random

import pytest
import z3

import matchproof as mp
from matchproof.properties.by_definition import ByDefinition
from matchproof.properties.registry import properties_of
from matchproof.search.engines.every_size.real_markets import real_markets
from matchproof.search.statements.outcomes import matchings
from matchproof.smt.every_size import logic, schemas
from matchproof.smt.every_size.evaluating import evaluator
from matchproof.smt.every_size.logic import AGENT, AGENTS, OBJECT, TRUTH, WHOLE, NoProof, both, implies, no
from matchproof.smt.every_size.markets import ENDOWED, FRACTIONAL, HOUSING, TWO_SIDED, Match, match_in, world_of
from matchproof.smt.every_size.shares import Shares, ShareSupposition
from matchproof.smt.every_size.skolemize import Supposition
from matchproof.smt.every_size.translation import translated
from matchproof.usercode.properties import resolve_property

NAMES = (1, 2, 3, None)
S = logic.symbols({"member": (AGENT, TRUTH), "image": (AGENT, AGENT), "key": (AGENT, WHOLE), "target": (AGENT,)})


def tables(values):
    return [dict(zip(NAMES, row)).get for row in product(values, repeat=len(NAMES))]


def constants(values):
    return [lambda value=value: value for value in values]


SETS, MAPS = tables([False, True]), tables(NAMES)


def is_valid(formula, samples=150, **witnesses):
    """In random worlds, some value of the witnesses makes it true."""
    random, value, keys = Random(0), evaluator(formula), tables([-1, 0, 2])
    for _ in range(samples):
        image = random.choice([random.choice(MAPS), dict(zip(NAMES, random.sample(NAMES[:3], 3))).get])
        world = {"Agent": NAMES, "member": random.choice(SETS), "image": image, "key": random.choice(keys)}
        world["target"] = random.choice(constants(NAMES))
        if not any(value(world | dict(zip(witnesses, chosen)))() for chosen in product(*witnesses.values())):
            return False
    return True


def test_least_elements():
    assert is_valid(schemas.least("w", AGENTS, S.member, S.key)[1], w=constants(NAMES))
    each = schemas.least_for_each(
        "w", AGENTS, AGENTS, lambda i, k: both(S.member(k), no(i == k)), lambda i, k: S.key(k)
    )
    assert is_valid(each[1], w=MAPS)
    assert is_valid(schemas.ceiling("w", AGENTS, lambda i, j: S.key(i) - S.key(j))[1], w=constants(range(5)))


def test_one_to_one_maps_are_onto():
    _, premise, conclusion = schemas.onto("w", AGENTS, S.member, S.image, S.target())
    assert is_valid(implies(premise, conclusion), 1500, w=constants(NAMES))
    assert not is_valid(conclusion, w=constants(NAMES))


def test_maps_have_cycles():
    assert is_valid(schemas.cycle("w", AGENTS, S.member, S.image)[1], w_has=SETS, w_back=MAPS)


def test_sums():
    (plain, moved), premise, conclusion = schemas.reordering(AGENTS, S.member, S.image, lambda k: z3.ToReal(S.key(k)))
    assert is_valid(implies(premise, conclusion), 1500) and not is_valid(conclusion)
    for weights, apart in product([(1, -1), (2, 1), (-1, 0)], [None, S.target()]):
        assert is_valid(schemas.adding(list(zip(weights, (plain, moved))), apart))
    with pytest.raises(schemas.OpenSum):
        logic.every(AGENTS, lambda i: schemas.total(AGENTS, lambda k: S.key(i)).term > 0)


# Between them they use each word at None, and each construct of the language.
OWN = [
    "def a(m, x): return all(m.prefers(i, x[i], None) == (x[i] is not None) for i in m.agents)",
    "def a(m, x): return any(m.before(i, j) and m.prefers(i, x[j], x[i]) for i in m.agents for j in m.agents)",
    "def a(m, x): return any(m.owns(i, x[i]) or m.before(i, None) or x[None] is not None for i in m.agents)",
    "def a(m, x): return all(m.endowment(i, b) <= x.share(i, b) / 2 * 2 - 0 for i in m.agents for b in m.options)",
    "def a(m, x): return any(m.ranking(i) == m.ranking(j) and i != j for i in m.agents for j in m.agents)",
    "def a(m, x): return all(x[i] in m.ranking(i) and m.accepts(x[i], i) for i in m.agents)",
    "def a(m, x): return all(x[i] in m.objects for i in m.agents) or x == m.status_quo",
    "def a(m, x): return any(x[i] in [m.status_quo[i], None] for i in m.agents)",
    "def a(m, x): return all(m.alike(x[i] if m.owns(i, b) else None, None) for i in m.agents for b in m.objects)",
    "def a(m, x): return any(x.bundle(k) == m.status_quo.bundle(k) for k in m.players)",
    "def a(m, x): return any(sum(x.share(i, b) for i in m.agents) < m.capacity(b) for b in m.objects)",
    "def a(m, x): return all(m.prefers(i, x[i], None) for i in [j for j in m.agents if x[j] is not None])",
    "def a(m, x): return any(x[i] in [b for b in m.options if any(m.owns(j, b) for j in m.agents)] for i in m.agents)",
]


def outcome_axioms(kind):
    own = [resolve_property(mp.axiom(text), kind) for text in OWN]
    return [*(p for p in properties_of(kind).values() if p.definition and not p.of_mechanism), *own]


def pinned(market, matching):
    """That the sorts and the symbols are those of a real market."""
    world = {**world_of(market), **match_in("x", matching)}
    elements, facts = {}, []
    for sort, none in ((AGENT, logic.NOBODY), (OBJECT, logic.NOTHING)):
        elements[sort] = {name: z3.Const(f"{sort} {name}", sort) if name else none for name in world[str(sort)]}
        facts += [z3.Distinct(*elements[sort].values())]
        facts += [z3.ForAll([k := z3.Const("k", sort)], z3.Or([k == each for each in elements[sort].values()]))]
    given = TWO_SIDED
    for symbol in (given.agents.rank, given.objects.rank, given.place, *given.status_quo, *Match.named("x")):
        for place in product(*(elements[symbol.domain(k)].items() for k in range(symbol.arity()))):
            value = world[symbol.name()](*(name for name, _ in place))
            facts.append(
                symbol(*(term for _, term in place))
                == (value if symbol.range() == WHOLE else elements[symbol.range()][value])
            )
    return facts


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "any_market"), [("housing", HOUSING), ("two-sided", TWO_SIDED)])
def test_a_translation_agrees_with_the_axiom(kind, any_market):
    formulas = {}
    for prop, truth in product(outcome_axioms(kind), (True, False)):
        try:
            translated(first := Supposition(any_market, []), prop.definition, Match.named("x"), truth)
            supposed = Supposition(any_market, [], first.found)
            term = translated(supposed, prop.definition, Match.named("x"), truth)
        except NoProof:
            assert prop.built_in
            continue
        formulas[prop.definition, truth] = both(term, *supposed.facts.values())
    random, met = Random(1), set()
    for market in random.sample([m for m in real_markets(kind) if len(m.agents) + len(m.objects) == 4], 7):
        matching = random.choice(list(matchings(market)))
        solver = z3.SimpleSolver()
        solver.add(pinned(market, matching))
        for (definition, truth), formula in formulas.items():
            is_so = ByDefinition(definition).holds(market, matching) == truth
            # What is true of all matchings is said of a few, so that translation is weaker.
            if is_so or not (truth and definition.uses(frozenset({"matchings"}))):
                solver.push()
                solver.add(formula)
                assert solver.check() == (z3.sat if is_so else z3.unsat), (definition.text or definition.name, truth)
                solver.pop()
                met.add((definition, is_so))
    assert len(met) > len(formulas) * 0.8


@pytest.mark.slow
@pytest.mark.parametrize("name", ["individually-rational", "equal-treatment", "eene", "bounded-envy", "envy-free"])
def test_a_translation_about_shares_agrees_with_the_axiom(name):
    prop, supposed, seen = properties_of("fractional")[name], ShareSupposition(FRACTIONAL, []), set()
    fails = evaluator(translated(supposed, prop.definition, Shares(z3.Function("x", AGENT, OBJECT, logic.REAL)), False))
    for market in real_markets("fractional")[-90:]:
        rows = list(market.endowments.values())
        halved = {item: amount / 2 for item, amount in rows[0].items()}
        for shares in (dict(zip(market.agents, rows)), dict(zip(market.agents, [*rows[1:], halved]))):
            world = {**world_of(market), ENDOWED.name(): lambda i, a, m=market: m.endowments.get(i, {}).get(a, 0)}
            world["x"] = lambda i, a, x=shares: x.get(i, {}).get(a, 0)
            open_names = [*supposed.found.agents, *supposed.found.objects]
            choices = product(*(constants(world[str(k.sort())][:-1]) for k in open_names))
            found = any(fails(world | dict(zip(map(str, open_names), chosen)))() for chosen in choices)
            assert found != ByDefinition(prop.definition).holds(market, market.read_outcome({"assignment": shares}))
            seen.add(found)
    assert seen == {True, False}


@pytest.mark.parametrize(
    "body",
    [
        "len(m.agents) < 9",
        "all(m.group(i) == 0 for i in m.agents)",
        "all(m.capacity(b) == 1 for b in m.options)",
        "all(sum(x.share(i, b) for i in m.agents) <= 1 for b in m.options)",
        "all(m.prefers(i, x[i], None) for i in [j for j in m.agents for b in m.objects if x[j] == b])",
        "any(all(any(y[i] == x[i] for y in m.matchings) for i in m.agents) for b in m.objects) == False",
        "all(m.without(i).outcome('ttc')[j] == x[j] for i in m.agents for j in m.agents)",
        "m.outcome('random-ttc') == x",
    ],
)
def test_what_cannot_be_translated_is_refused(body):
    definition = resolve_property(mp.axiom(f"def a(m, x): return {body}"), "housing").definition
    with pytest.raises(NoProof):
        translated(Supposition(HOUSING, []), definition, Match.named("x"), False)
