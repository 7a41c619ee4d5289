"""Yu and Zhang (2021), Efficient and fair trading algorithms in market design environments."""

from matchproof.theorems.yu_zhang import applications, trading

# In the paper's order, the incentives of balanced trading come after the applications.
_LAST = (
    "yu-zhang.bta-not-strategy-proof",
    "yu-zhang.impossibility",
    "yu-zhang.proposition-8",
    "yu-zhang.bta-continuous",
)

CLAIMS = sorted([*trading.CLAIMS, *applications.CLAIMS], key=lambda claim: claim.id in _LAST)
