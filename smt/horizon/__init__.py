"""Eventually periodic markets and matchings for Z3."""

from matchproof.smt.horizon.market import SymbolicHorizon, SymbolicPeriodicMatching
from matchproof.smt.horizon.properties import PROPERTIES
from matchproof.smt.registry import Encoding

ENCODING = Encoding(
    market=lambda template, reports, real: SymbolicHorizon(template, reports),
    outcome=SymbolicPeriodicMatching,
    properties=PROPERTIES,
)
