"""Housing markets for Z3."""

from matchproof.smt.housing.market import SymbolicHousing, new_matching
from matchproof.smt.housing.mechanisms import MECHANISMS
from matchproof.smt.housing.properties import PROPERTIES
from matchproof.smt.registry import Encoding

ENCODING = Encoding(
    market=lambda template, reports, real: SymbolicHousing(template, reports),
    outcome=new_matching,
    properties=PROPERTIES,
    mechanisms=MECHANISMS,
)
