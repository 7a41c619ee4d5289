"""Further scopes and markets of the worked examples, where the first one would miss a plausible mistake."""

from dataclasses import replace

import matchproof as mp
from matchproof.markets.priority import PriorityMarket
from matchproof.mechanisms.registry import find_mechanism
from matchproof.search.statements.satisfies import Satisfies
from matchproof.theorems.checks import OnFamily
from matchproof.theorems.classics import mechanisms, school_choice
from matchproof.theorems.classics.school_choice import SCHOOLS, SMALL, applications, by_priority
from matchproof.usercode.properties import resolve_property


def also(claim, **further):
    """The claim, with one more check and its foils, given as to `mp.claim`."""
    other = mp.claim(claim.id, claim.statement, **further)
    foils = [replace(foil, on=len(claim.checks)) for foil in other.foils]
    return replace(claim, checks=[*claim.checks, *other.checks], foils=[*claim.foils, *foils])


def boston_with_reserves(market):
    def admit(m, school, held, new):
        ranked = by_priority(m, school, new)
        reserved = [student for student in held + ranked if m.group(student) == 1][:1]
        return list(dict.fromkeys(held + reserved + ranked))[: m.capacities[school]]

    return applications(market, admit)


def _schools(lists, priorities):
    return PriorityMarket.from_dict(
        {
            "preferences": {student: list(listed) for student, listed in zip("12345", lists.split())},
            "priorities": {school: [[s] for s in order] for school, order in zip("abcde", priorities.split())},
        }
    )


def long_adjustments():
    return [
        _schools("acbd cdba dcba dcab", "2431 4321 3214 2431"),
        _schools("cbade dcbae cbdae bcaed bdeca", "54213 35214 45312 45213 45132"),
    ]


def _in_every_market(claim):
    """Sönmez and Ünver's theorem, with no tenant and with two."""
    two, three = ({**mechanisms.one_tenant(["i1", "i2", "i3"][:n]), "tenants": {}} for n in (2, 3))
    asked = {"ask": mechanisms.ONLY_QUEUES, "using": mechanisms.QUEUES}
    claim = also(claim, **asked, market=two, deep={"market": three})
    claim = also(claim, **asked, market={**two, "tenants": {"i1": "h1", "i2": "h2"}})
    note = (
        "With tenants it is checked for two agents and three houses. One market of three agents and three houses is "
        "too narrow: consistency there reaches no market with a house to spare, and other mechanisms have the axioms. "
        "That does not contradict the theorem, which is about all markets at once."
    )
    return replace(claim, note=note)


_, STABLE, TRUTHFUL, _, TTC = school_choice.ABDULKADIROGLU_SONMEZ
KESTEN = school_choice.KESTEN[0]
IMPROVES = Satisfies(
    find_mechanism("eadam", "priority"), resolve_property(school_choice.improves_on_deferred_acceptance, "priority")
)
THREE_SCHOOLS = {**SCHOOLS, "objects": 3, "deep": {"short_lists": True}}

CLAIMS = [
    also(
        STABLE,
        check=("deferred-acceptance", "stable"),
        **{**SCHOOLS, "agents": 4, "objects": 2, "capacity": 3, "deep": {"agents": 5}},
    ),
    also(
        TRUTHFUL,
        check=("deferred-acceptance", "strategy-proof"),
        foils=[(school_choice.deferred_with_two_choices, "strategy-proof")],
        **THREE_SCHOOLS,
    ),
    also(
        TTC,
        check=("school-ttc", "pareto-efficient"),
        foils=["pair-efficient & individually-rational & non-wasteful -> pareto-efficient"],
        **THREE_SCHOOLS,
    ),
    replace(
        KESTEN,
        checks=[
            *KESTEN.checks,
            OnFamily(
                IMPROVES,
                long_adjustments,
                "two given markets, of 4 and of 5 students, in which the third and the fourth round change the outcome",
                "two given markets",
            ),
        ],
    ),
    also(
        school_choice.HAFALIR_YENMEZ_YILDIRIM,
        check=(school_choice.minority_reserves, school_choice.no_worse_than_quotas),
        foils=[
            (school_choice.minority_reserves, "pareto-efficient"),
            (boston_with_reserves, school_choice.no_worse_than_quotas),
        ],
        **{**SMALL, "groups": 2, "short_lists": False},
    ),
    _in_every_market(mechanisms.SONMEZ_UNVER),
    mp.claim(
        "classics.gale-shapley-1962-optimal",
        "Deferred acceptance gives each student her best stable school",
        paper="Gale and Shapley (1962)",
        check=("deferred-acceptance", "agent-optimal"),
        foils=["stable -> agent-optimal"],
        engine="exhaustive",
        **SMALL,
    ),
    mp.claim(
        "classics.boston-efficient",
        "The Boston mechanism is efficient for the lists that are reported",
        paper="Abdulkadiroğlu and Sönmez (2003)",
        check=("boston", "pareto-efficient"),
        foils=[("deferred-acceptance", "pareto-efficient")],
        **{**THREE_SCHOOLS, "deep": {"capacity": 2, "short_lists": True}},
    ),
    mp.claim(
        "classics.school-dictatorship-efficient",
        "Serial dictatorship is efficient, with any numbers of seats",
        paper="Abdulkadiroğlu and Sönmez (2003)",
        check=("serial-dictatorship", "pareto-efficient"),
        foils=["non-wasteful & individually-rational -> pareto-efficient"],
        **SMALL,
    ),
    mp.claim(
        "classics.school-dictatorship-truthful",
        "Serial dictatorship is strategy-proof, with any numbers of seats",
        paper="Abdulkadiroğlu and Sönmez (2003)",
        check=("serial-dictatorship", "strategy-proof"),
        foils=[("boston", "strategy-proof")],
        **SMALL,
    ),
]
