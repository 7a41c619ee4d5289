"""Characterisations and impossibilities: results about every mechanism."""

from itertools import permutations

import matchproof as mp


def in_order(name, order):
    """A built-in mechanism, with the agents served in this order."""

    def mechanism(market):
        line = [agent for agent in order if agent in market.agents]
        return mp.run(name, {**market.to_dict(), "order": line}).matching

    return mechanism


def in_every_order(name, agents):
    return {f"order-{'-'.join(order)}": in_order(name, order) for order in permutations(agents)}


DICTATORSHIPS = in_every_order("serial-dictatorship", ["i1", "i2", "i3"])
SVENSSON = mp.claim(
    "classics.svensson-1999",
    "The efficient, strategy-proof, non-bossy and neutral mechanisms are the serial dictatorships",
    paper="Svensson (1999)",
    ask=f"pareto-efficient & strategy-proof & non-bossy & neutral <-> {' | '.join(DICTATORSHIPS)}",
    using=DICTATORSHIPS,
    foils=[f"pareto-efficient & strategy-proof & non-bossy -> {' | '.join(DICTATORSHIPS)}"],
    tenants="none",
    exactly=True,
    objects=2,
    deep={"objects": 3},
)

SVENSSON_COUNT = mp.claim(
    "classics.svensson-1999-count",
    "For three agents and three houses, six mechanisms are efficient, strategy-proof, non-bossy and neutral",
    paper="Svensson (1999)",
    exists=["pareto-efficient", "strategy-proof", "non-bossy", "neutral"],
    count=6,
    tenants="none",
    exactly=True,
)

PAPAI = mp.claim(
    "classics.papai-2000",
    "A mechanism is group strategy-proof just when it is strategy-proof and non-bossy",
    paper="Pápai (2000)",
    ask="strategy-proof & non-bossy <-> group-strategy-proof",
    foils=["strategy-proof & pareto-efficient -> group-strategy-proof"],
    tenants="none",
    objects=2,
    deep={"objects": 3},
)

MA = mp.claim(
    "classics.ma-1994-independence",
    "Each of efficiency, individual rationality and strategy-proofness is needed to single out TTC",
    paper="Ma (1994)",
    exists=["pareto-efficient", "individually-rational", "strategy-proof"],
    count=1,
    independence=True,
    tenants="all",
    deep={"agents": 4},
)

EKICI = mp.claim(
    "classics.ekici-2024",
    "Among tenants, only TTC is pair efficient, individually rational and strategy-proof",
    paper="Ekici (2024)",
    ask="pair-efficient & individually-rational & strategy-proof -> ttc",
    foils=["pair-efficient & individually-rational -> ttc"],
    tenants="all",
    deep={"agents": 4},
)


def one_tenant(agents):
    return {"houses": ["h1", "h2", "h3"], "tenants": {"i1": "h1"}, "preferences": {agent: [] for agent in agents}}


QUEUES = in_every_order("yrmh-igyt", ["i1", "i2", "i3"])
AXIOMS = "pareto-efficient & strategy-proof & individually-rational & consistent"
ONLY_QUEUES = f"{AXIOMS} & weakly-neutral -> {' | '.join(QUEUES)}"
SONMEZ_UNVER = mp.claim(
    "classics.sonmez-unver-2010",
    "Only YRMH-IGYT, in some order, is efficient, individually rational, strategy-proof, weakly neutral and consistent",
    paper="Sönmez and Ünver (2010)",
    ask=ONLY_QUEUES,
    using=QUEUES,
    foils=[f"{AXIOMS} -> {' | '.join(QUEUES)}"],
    market=one_tenant(["i1", "i2"]),
)

NESTEROV = mp.claim(
    "classics.nesterov-2017",
    "For three agents, no lottery mechanism is ex-post efficient, envy-free and strategy-proof",
    paper="Nesterov (2017)",
    exists=["ex-post-efficient", "envy-free", "strategy-proof"],
    expected="impossible",
    lotteries=True,
    tenants="none",
    domain="single-peaked",
    deep={"domain": None},
)

CLAIMS = [SVENSSON, SVENSSON_COUNT, PAPAI, MA, EKICI, SONMEZ_UNVER, NESTEROV]
