"""Put a property of one known market and outcome to Z3, and compare it with the reference."""

import json

from matchproof.properties.registry import find_property
from matchproof.properties.witness import read_witness
from matchproof.smt.registry import encoding_of
from matchproof.smt.solver import Solver


def assert_agrees_with_z3(name, market, outcome):
    """Return whether the property holds. The `fails` encodings state the definitions, with no theory in between."""
    prop, encoding = find_property(name, market.kind), encoding_of(market.kind)
    witness = prop.witness(market, outcome)
    symbolic = encoding.market(market, market.reports, False)
    shares, encoded = encoding.lottery(symbolic), encoding.lottery_properties[name]
    solver = Solver("QF_LRA", shares.constraints, shares.equals(outcome))
    assert solver.satisfiable([encoded.fails(symbolic, shares)]) == bool(witness), (name, market.to_dict(), outcome)
    assert solver.satisfiable([encoded.holds(symbolic, shares)]) != bool(witness), (name, market.to_dict(), outcome)
    if witness:
        stored = read_witness(json.loads(json.dumps(witness.to_dict())), prop.witnesses)
        assert stored.confirms(market, outcome) and stored.describe(market, outcome)
        stored.picture(market, outcome)
    return witness is None
