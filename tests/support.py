"""Helpers that the tests of several kinds of market share."""

import json
from itertools import product
from pathlib import Path

from matchproof.markets.market import read_market
from matchproof.mechanisms.registry import find_mechanism
from matchproof.properties.registry import find_property
from matchproof.search.engines import search
from matchproof.search.satisfies import Satisfies
from matchproof.search.scope import Scope
from matchproof.search.settings import Settings
from matchproof.search.solving import symbolic_market
from matchproof.smt.registry import encoding_of, logic_of
from matchproof.smt.solver import Solver
from matchproof.smt.terms import all_of, any_of, no

ROOT = Path(__file__).parents[1]


def cases(name):
    """The model-derived cases in tests/cases/NAME.jsonl."""
    return [json.loads(line) for line in (ROOT / "tests/cases" / f"{name}.jsonl").read_text().splitlines()]


def assert_case(case):
    market = read_market(case["market"])
    stated = market.read_outcome(case["outcome"])
    if "mechanism" in case:
        assert find_mechanism(case["mechanism"], market.kind)(market) == stated, case
        return
    prop = find_property(case["property"], market.kind)
    witness = prop.witness(market, stated)
    assert (witness is None) == case["holds"], case
    if witness:
        assert isinstance(witness, prop.witnesses), case
        assert witness.confirms(market, prop.fitted(stated)), case
        assert witness.describe(market, prop.fitted(stated))


def check(mechanism, prop, engine="exhaustive", kind=None, **flags):
    statement = Satisfies.of(mechanism, prop, kind)
    return search(statement, Scope.of(statement.kind, **flags), Settings(engine=engine))


def shapes(scope):
    return [scope.shape(template) for size in scope.sizes() for template in scope.domain.templates(scope, size)]


def markets_of(shape):
    """Every market of a shape, by a plain loop."""
    for rankings in product(*(list(space.rankings()) for space in shape.spaces.values())):
        yield shape.template.with_reports(dict(zip(shape.spaces, rankings))) if rankings else shape.template


def _ranking_terms(symbolic):
    """A function from a market to assumptions that pin its rankings, each term built once."""
    known = {}

    def terms(market):
        for agent, ranking in symbolic.reports.items():
            key = agent, market.reports[agent].order()
            if key not in known:
                known[key] = ranking.equals(market.reports[agent])
            yield known[key]

    return terms


def assert_mechanism_encoded(name, scope):
    """On every market of the scope, the encoding admits the reference outcome and no other."""
    encoding, reference = encoding_of(scope.kind), find_mechanism(name, scope.kind)
    for shape in shapes(scope):
        market, constraints = symbolic_market(scope, shape)
        outcome = encoding.outcome(market)
        relation = encoding.mechanisms[name](market, outcome)
        solver = Solver(logic_of(market, outcome), constraints, outcome.constraints, relation)
        pinned, outcomes, markets = _ranking_terms(market), {}, {}
        for concrete in markets_of(shape):
            expected = reference(concrete)
            if (key := repr(expected)) not in outcomes:
                outcomes[key] = outcome.equals(expected)
            assert solver.satisfiable([*pinned(concrete), outcomes[key]]), concrete.to_dict()
            markets.setdefault(key, []).append(all_of(pinned(concrete)))
        for key, equal in outcomes.items():
            assert not solver.satisfiable([any_of(markets[key]), no(equal)]), market.decode(solver.model()).to_dict()


def assert_property_encoded(name, scope, outcomes_of, *, lottery=False):
    """On every market of the scope and each of `outcomes_of(market)`, both forms agree with the definition."""
    encoding, prop = encoding_of(scope.kind), find_property(name, scope.kind)
    encoded = (encoding.lottery_properties if lottery else encoding.properties)[name]
    seen = set()
    for shape in shapes(scope):
        market, constraints = symbolic_market(scope, shape)
        outcome = (encoding.lottery if lottery else encoding.outcome)(market)
        holds, fails = (
            Solver(logic_of(market, outcome), constraints, outcome.constraints, form(market, outcome))
            for form in (encoded.holds, encoded.fails)
        )
        pinned, outcomes = _ranking_terms(market), {}
        for concrete in markets_of(shape):
            for given in outcomes_of(concrete):
                if (key := repr(given.to_dict())) not in outcomes:
                    outcomes[key] = outcome.equals(given)
                fixed, truth = [*pinned(concrete), outcomes[key]], prop.holds(concrete, given)
                seen.add(truth)
                assert holds.satisfiable(fixed) == truth, (concrete.to_dict(), given)
                assert fails.satisfiable(fixed) != truth, (concrete.to_dict(), given)
    assert seen == {True, False}
