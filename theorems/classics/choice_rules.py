"""Results about firms that choose among sets of workers. Each pair has one contract here, so there are no wages."""

import matchproof as mp

FIRMS = {"kind": "two-sided", "agents": 3, "objects": 2}
ALL_ACCEPTABLE = {**FIRMS, "complete_lists": True, "deep": {"complete_lists": False}}


@mp.axiom
def as_many_employed(m, x):
    """It employs the same workers as deferred acceptance, and gives each firm as many."""
    y = m.outcome("deferred-acceptance")
    return all((x[i] is None) == (y[i] is None) for i in m.agents) and all(
        sum(x[i] == a for i in m.agents) == sum(y[i] == a for i in m.agents) for a in m.objects
    )


@mp.axiom
def substitutes_give_a_stable_matching(m, x):
    """If the rules are substitutable, some matching is stable."""
    return not mp.axioms.substitutable(m, x) or any(mp.axioms.stable(m, y) for y in m.matchings)


def round_a_circle(market, firm, applicants):
    """Each of three workers is rejected whenever the one before her applies."""
    workers = market.workers
    return [
        w for k, w in enumerate(workers) if w in applicants and (len(workers) < 3 or workers[k - 1] not in applicants)
    ]


def first_offers(market):
    """Each firm chooses once, from those who put it first."""
    firsts = {firm: [w for w in market.workers if market.preferences[w][:1] == [firm]] for firm in market.firms}
    return {worker: firm for firm in market.firms for worker in market.chooses(firm, firsts[firm])}


def of_2005(name, statement, **more):
    return mp.claim(
        f"classics.hatfield-milgrom-2005-{name}",
        statement,
        paper="Hatfield and Milgrom (2005)",
        **more,
    )


RURAL = {"ask": "stable -> as_many_employed", "using": [as_many_employed]}

CLAIMS = [
    of_2005(
        "stable",
        "If workers are substitutes, and rejected ones irrelevant, deferred acceptance is stable",
        check=("deferred-acceptance", "stable"),
        choice="substitutable",
        foils=[(first_offers, "stable"), "individually-rational -> stable"],
        **FIRMS,
    ),
    of_2005(
        "truthful",
        "If the law of aggregate demand holds too, deferred acceptance is strategy-proof for the workers",
        check=("deferred-acceptance", "strategy-proof"),
        choice="size-monotone",
        foils=[(first_offers, "strategy-proof")],
        **ALL_ACCEPTABLE,
    ),
    of_2005(
        "manipulable",
        "Without the law of aggregate demand, deferred acceptance can be manipulated",
        check=("deferred-acceptance", "strategy-proof"),
        choice="substitutable",
        fails=True,
        **FIRMS,
    ),
    of_2005(
        "rural-hospitals",
        "With substitutes and the law of aggregate demand, all stable matchings employ the same workers, and as many "
        "at each firm",
        **RURAL,
        choice="size-monotone",
        foils=["individually-rational -> as_many_employed"],
        **ALL_ACCEPTABLE,
    ),
    of_2005(
        "rural-hospitals-fails",
        "Without the law of aggregate demand, two stable matchings can differ in who is employed or in a firm's size",
        **RURAL,
        choice="substitutable",
        fails=True,
        **FIRMS,
    ),
    mp.claim(
        "classics.aygun-sonmez-2013",
        "If rejected workers can matter, substitutes do not ensure that a stable matching exists",
        paper="Aygün and Sönmez (2013)",
        check=("deferred-acceptance", substitutes_give_a_stable_matching),
        choice=round_a_circle,
        fails=True,
        **{**FIRMS, "objects": 1, "complete_lists": True},
    ),
]
READ = dict.fromkeys((claim.id for claim in CLAIMS), "the abstract and the opening were read, and not the theorems")
READ["classics.aygun-sonmez-2013"] = "the abstract of the working paper of May 2012 was read; the example is ours"
