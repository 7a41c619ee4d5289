"""Two-sided markets for Z3."""

from matchproof.smt.registry import Encoding
from matchproof.smt.two_sided.market import SymbolicTwoSided, TwoSidedMatching
from matchproof.smt.two_sided.mechanisms import MECHANISMS
from matchproof.smt.two_sided.properties import PROPERTIES

ENCODING = Encoding(
    market=lambda template, reports, real: SymbolicTwoSided(template, reports),
    outcome=TwoSidedMatching,
    properties=PROPERTIES,
    mechanisms=MECHANISMS,
)
