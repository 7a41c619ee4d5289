"""Markets with money and transferable utility, for Z3."""

from matchproof.smt.money.market import SymbolicMoney, SymbolicTrade
from matchproof.smt.money.mechanisms import MECHANISMS
from matchproof.smt.money.properties import PROPERTIES
from matchproof.smt.registry import Encoding

ENCODING = Encoding(
    market=lambda template, reports, real: SymbolicMoney(template, unknown=real),
    outcome=SymbolicTrade,
    properties=PROPERTIES,
    mechanisms=MECHANISMS,
)
