"""Fractional endowment exchange for Z3."""

from matchproof.smt.fractional.market import SymbolicFractional, new_feasible_shares
from matchproof.smt.fractional.properties import PROPERTIES
from matchproof.smt.registry import Encoding

ENCODING = Encoding(
    market=SymbolicFractional,
    outcome=new_feasible_shares,
    lottery=new_feasible_shares,
    lottery_properties=PROPERTIES,
)
