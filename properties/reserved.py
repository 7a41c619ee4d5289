"""The built-in names that a user's own may not take.

The list never grows. Any other built-in gives way to a user's own of its name, so adding one breaks no program.
"""

from __future__ import annotations

_LIES = "strategy-proof weakly-strategy-proof group-strategy-proof non-bossy"
_SWAPS = f"{_LIES} upper-invariant lower-invariant swap-monotonic envy-free"
_SHARES = f"{_SWAPS} equal-treatment ordinally-efficient"
_RESERVED = {
    "housing": f"""{_SHARES} core ex-post-efficient individually-rational no-envy-newcomers pareto-efficient weak-core
        probabilistic-serial eta serial-dictatorship squatting-rights waiting-list mit-nh4 ttc yrmh-igyt random-ttc
        random-serial-dictatorship""",
    "fractional": f"""{_SHARES} bounded-envy eene individually-rational bounded-advantage stepwise-eeet stepwise-ete
        equal-bta proportional-bta clear-all-cycles clear-nonredundant-cycles""",
    "priority": f"""{_SHARES} constrained-efficient ex-ante-stable no-envy-lower-priority strongly-ex-ante-stable
        probabilistic-serial fda alternative-fdat pta school-ttc""",
    "regional": f"{_SWAPS} feasible two-sided-efficient eae",
    "two-sided": f"""{_LIES} strategy-proof-for-firms agreeable-core individually-rational pareto-efficient stable
        deferred-acceptance propose-phase two-sided-ttc propose-exchange""",
    "money": """competitive-equilibrium discrete-core near-discrete-core tu-core tu-equilibrium quint-auction
        scaled-auction""",
    "horizon": "competitive core no-disposal-core pareto-efficient weak-core limit-equilibrium modified-ttc",
}


def is_reserved(name: str, kind: str | None = None) -> bool:
    """In that kind, or in any."""
    return any(name in names.split() for home, names in _RESERVED.items() if kind in (None, home))
