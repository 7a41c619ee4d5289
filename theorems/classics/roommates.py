"""Roommates, and kidney exchange with short cycles."""

import matchproof as mp
from matchproof.axioms import stable

GALE_SHAPLEY = mp.claim(
    "classics.gale-shapley-1962-roommates",
    "Four roommates, who all prefer any partner to none, can lack a stable matching",
    paper="Gale and Shapley (1962)",
    exists=["stable"],
    expected="impossible",
    foils=[["individually-rational"]],
    kind="roommates",
    agents=4,
    exactly=True,
    complete_lists=True,
)


def irving_or_alone(market):
    try:
        return mp.run("irving", market).matching
    except mp.NoOutcome:
        return {}


def mutual_favourites(market):
    """Pair two who rank each other first, and go on with the rest."""
    left, matching = list(market.agents), {}
    for _ in market.agents:
        first = {agent: market.preferences[agent].best(left) for agent in left}
        matching |= {agent: other for agent, other in first.items() if first.get(other) == agent}
        left = [agent for agent in left if agent not in matching]
    return matching


@mp.axiom
def stable_if_any_is(m, x):
    """The matching is stable, or none is."""
    return stable(m, x) or not any(stable(m, y) for y in m.matchings)


IRVING = mp.claim(
    "classics.irving-1985",
    "Irving's algorithm finds a stable matching of roommates whenever there is one",
    paper="Irving (1985)",
    check=(irving_or_alone, stable_if_any_is),
    foils=[(mutual_favourites, stable_if_any_is)],
    kind="roommates",
    agents=4,
    complete_lists=True,
)

NICOLO_RODRIGUEZ_ALVAREZ = mp.claim(
    "classics.nicolo-rodriguez-alvarez-2012",
    "With exchange cycles of at most two, no mechanism is efficient, individually rational and strategy-proof",
    paper="Nicolò and Rodríguez-Álvarez (2012)",
    exists=["pareto-efficient", "individually-rational", "strategy-proof"],
    expected="impossible",
    foils=[["pareto-efficient", "individually-rational"]],
    tenants="all",
    max_cycle=2,
)

CLAIMS = [GALE_SHAPLEY, IRVING, NICOLO_RODRIGUEZ_ALVAREZ]
READ = {
    GALE_SHAPLEY.id: "the paper was not read; the statement is from the introduction of Irving (1985)",
    IRVING.id: "only the abstract and the opening of the introduction were read",
    NICOLO_RODRIGUEZ_ALVAREZ.id: "only the abstract was read, which leaves individual rationality implicit",
}
