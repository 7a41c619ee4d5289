"""Yu and Zhang (2021), Efficient and fair trading algorithms in market design environments."""

from importlib import import_module
from importlib.util import find_spec

from matchproof.theorems.yu_zhang import applications

_TRADING = import_module(f"{__name__}.trading").CLAIMS if find_spec(f"{__name__}.trading") else []
# In the paper's order, the incentives of balanced trading come after the applications.
_LAST = ("yu-zhang.bta-not-strategy-proof", "yu-zhang.proposition-8", "yu-zhang.bta-continuous")

CLAIMS = sorted([*_TRADING, *applications.CLAIMS], key=lambda claim: claim.id in _LAST)
