"""Housing markets for Z3."""

from matchproof.smt.housing.lotteries import LOTTERY_PROPERTIES
from matchproof.smt.housing.market import SymbolicHousing, new_matching
from matchproof.smt.housing.mechanisms import MECHANISMS
from matchproof.smt.housing.properties import PROPERTIES
from matchproof.smt.registry import Encoding
from matchproof.smt.shares import new_shares

ENCODING = Encoding(
    market=lambda template, reports, real: SymbolicHousing(template, reports),
    outcome=new_matching,
    properties=PROPERTIES,
    mechanisms=MECHANISMS,
    lottery=new_shares,
    lottery_properties=LOTTERY_PROPERTIES,
)
