"""Abdulkadiroğlu and Sönmez (1999), House Allocation with Existing Tenants."""

from __future__ import annotations

from typing import Any

from matchproof.checker.papers.abdulkadiroglu_sonmez import steps
from matchproof.search.statements.satisfies import Satisfies
from matchproof.search.statements.statement import Statement
from matchproof.theorems.abdulkadiroglu_sonmez import any_mechanism, examples, externalities, lemmas
from matchproof.theorems.abdulkadiroglu_sonmez.paper import PAPER
from matchproof.theorems.checks import Example, Exhibit, Search
from matchproof.theorems.claims import Erratum, Foil, Remark
from matchproof.theorems.foils import asked
from matchproof.theorems.lemmas import Searched

_EFFICIENT, _RATIONAL, _TRUTHFUL = (
    Satisfies.of("ttc", name) for name in ("pareto-efficient", "individually-rational", "strategy-proof")
)


def _up_to(statement: Statement, size: tuple[int, int], deep: tuple[int, int], **flags: Any) -> Search:
    return Search(statement, agents=size[0], objects=size[1], deep={"agents": deep[0], "objects": deep[1]}, **flags)


def _square(statement: Statement, size: int, deep: int, **flags: Any) -> Search:
    return Search(statement, agents=size, deep={"agents": deep}, **flags)


def _has(mechanism: str, prop: str, on: int = 0, **options: Any) -> Foil:
    return Foil(Satisfies.of(mechanism, prop, **options), on=on, engine="exhaustive")


CLAIMS = [
    PAPER.claim(
        "example-1",
        "The lottery is worth 17/6 to the tenant and staying 3; if she stays, half the time the outcome is dominated",
        "reproduced",
        Example(examples.example_1),
    ),
    PAPER.claim(
        "example-1-continued",
        "Promoting the tenant gives three efficient matchings, with chances 1/2, 1/6 and 1/3",
        "reproduced",
        Example(examples.example_1_continued),
    ),
    PAPER.claim(
        "example-2",
        "The waiting list gives (h3, h1, h4), which (h2, h3, h1) dominates",
        "reproduced",
        Example(examples.example_2, "the paper's example, with each of four tables rebuilt from its narrative"),
    ),
    PAPER.claim(
        "example-3",
        "NH4 gives (h5, h2, h3, h4, h1), which both of the printed matchings dominate",
        "reproduced",
        Example(examples.example_3),
    ),
    PAPER.claim(
        "example-5-1",
        "TTC gives (h2, h7, h1, h4, h3) in three steps",
        "reproduced",
        Example(examples.example_5_1),
        slips=[
            Remark(
                "Section 5.1", 'The version read calls the vacant houses H_O here, and heads the third step "Step 4".'
            )
        ],
    ),
    PAPER.claim(
        "proposition-1",
        "TTC is Pareto efficient",
        "proved",
        _up_to(_EFFICIENT, (4, 4), (5, 5)),
        _square(_EFFICIENT, 5, 7, engine="smt", tenants="all"),
        foils=[_has("mit-nh4", "pareto-efficient"), _has("waiting-list", "pareto-efficient")],
    ),
    PAPER.claim(
        "proposition-2",
        "TTC is individually rational",
        "proved",
        _up_to(_RATIONAL, (4, 4), (5, 5)),
        foils=[_has("mit-nh4", "individually-rational", literal=True)],
    ),
    PAPER.claim(
        "lemma-1",
        "An agent's report cannot change who and what remains before she first could leave",
        "proved",
        _up_to(lemmas.reports_leave_history_alone, (3, 3), (4, 3)),
        foils=[Foil(Searched(steps.reports_leave_later_history_alone))],
    ),
    PAPER.claim(
        "theorem-1",
        "TTC is strategy-proof",
        "proved",
        _up_to(_TRUTHFUL, (4, 3), (4, 4)),
        _square(_TRUTHFUL, 5, 7, engine="smt", tenants="all"),
        foils=[_has("waiting-list", "strategy-proof")],
    ),
    *any_mechanism.CLAIMS,
    PAPER.claim(
        "theorem-3",
        "YRMH-IGYT and TTC give the same matching",
        "proved",
        _up_to(lemmas.algorithms_agree, (3, 4), (4, 4), short_lists=True),
        Search(lemmas.algorithms_agree, engine="smt", agents=5, deep_only=True),
        foils=[Foil(asked("mit-nh4 -> ttc", "housing"), "NH4 and TTC give the same matching", engine="exhaustive")],
    ),
    PAPER.claim(
        "remark-1",
        "Removing one cycle at a time changes nothing, as the other cycles persist",
        "proved",
        _up_to(lemmas.one_cycle_at_a_time, (3, 3), (4, 3), short_lists=True),
        foils=[Foil(Searched(steps.no_cycle_overtakes))],
    ),
    PAPER.claim(
        "remark-3",
        "If tenants come first they are all served first, so newcomers can be served later by serial dictatorship",
        "proved",
        _up_to(lemmas.tenants_first, (3, 4), (4, 4), short_lists=True),
        foils=[Foil(Searched(steps.a_tenant_first))],
    ),
    PAPER.claim(
        "corollary-1",
        "TTC from a random order is ex post efficient, ex post individually rational and strategy-proof",
        "proved",
        _up_to(Satisfies.of("random-ttc", "ex-post-efficient"), (3, 3), (4, 3)),
        _up_to(Satisfies.of("random-ttc", "individually-rational"), (3, 3), (4, 3)),
        _up_to(Satisfies.of("random-ttc", "strategy-proof"), (3, 3), (3, 4)),
        _up_to(Satisfies.of("random-ttc", "ex-post-efficient"), (4, 2), (5, 2)),
        note="Orders are uniform here. Other distributions follow from the three results for each fixed order.",
        foils=[
            _has("random-ttc", "ordinally-efficient", 3),
            _has("random-serial-dictatorship", "individually-rational", 1),
            _has("eta", "strategy-proof", 2),
        ],
    ),
    PAPER.claim(
        "step-bound",
        "With complete lists, TTC takes at most min(agents, houses) steps",
        "proved",
        _up_to(lemmas.step_bound, (4, 3), (4, 4)),
        foils=[Foil(Searched(steps.step_bound_is_slack))],
    ),
    PAPER.claim(
        "special-cases",
        "Without tenants TTC is serial dictatorship; in a Shapley-Scarf market it ignores the order",
        "proved",
        _up_to(Searched(steps.without_tenants), (4, 3), (4, 4), tenants="none"),
        _square(Searched(steps.order_is_irrelevant), 3, 4, tenants="all"),
        foils=[Foil(Searched(steps.order_is_irrelevant)), Foil(Searched(steps.without_tenants), on=1)],
    ),
    PAPER.claim(
        "footnote-10",
        "Without tenants, random serial dictatorship is efficient ex post, and equals the core from random endowments",
        "proved",
        _square(lemmas.core_from_random_endowments, 3, 4, tenants="none"),
        _square(Satisfies.of("random-serial-dictatorship", "ex-post-efficient"), 3, 4, tenants="none"),
        _up_to(Satisfies.of("random-serial-dictatorship", "ex-post-efficient"), (4, 2), (5, 2), tenants="none"),
        note="The footnote's efficiency is read as ex post: from four agents on, the lottery can be dominated ex ante.",
        foils=[
            Foil(asked("random-serial-dictatorship -> probabilistic-serial", "housing")),
            _has("random-serial-dictatorship", "ordinally-efficient", 2),
        ],
    ),
    PAPER.claim(
        "footnote-13",
        "A Shapley-Scarf market has one core matching, which TTC finds",
        "proved",
        _square(lemmas.only_core_matching, 4, 6, engine="smt", tenants="all"),
        _square(Satisfies.of("ttc", "core"), 4, 6, tenants="all"),
        note="A coalition blocks if one member gains and none loses. The weak core can be larger.",
        foils=[Foil(asked("weak-core -> ttc", "housing"), "No matching but that of TTC is in the weak core")],
    ),
    PAPER.claim(
        "section-6-1",
        "With unacceptable houses, TTC is still efficient, individually rational and strategy-proof",
        "proved",
        _up_to(_EFFICIENT, (4, 3), (4, 4), short_lists=True),
        _up_to(_RATIONAL, (4, 3), (4, 4), short_lists=True),
        _up_to(_TRUTHFUL, (3, 3), (4, 4), short_lists=True),
        slips=[
            Remark(
                "Section 6.1", "A tenant who leaves with the null house frees her own, which the text leaves unsaid."
            )
        ],
        foils=[Foil(Searched(steps.step_bound_with_null_house)), _has("waiting-list", "strategy-proof", 2)],
    ),
    PAPER.claim(
        "section-6-2",
        "With house types TTC keeps its three properties, and the order among vacant houses changes nobody's type",
        "proved",
        _up_to(_EFFICIENT, (3, 4), (4, 4), types=3),
        _up_to(_RATIONAL, (3, 4), (4, 4), types=3),
        _up_to(_TRUTHFUL, (3, 3), (4, 4), types=3),
        _up_to(lemmas.vacant_order_is_inessential, (3, 4), (4, 4), types=3),
        note="Welfare is judged with houses of a type tied. A vacated house keeps its place in the tie-break.",
        foils=[_has("mit-nh4", "pareto-efficient"), Foil(Searched(steps.vacant_order_is_idle), on=3)],
    ),
    externalities.CLAIM,
    PAPER.claim(
        "step-bound-6-1",
        "The bound on the number of steps still holds when houses may be unacceptable",
        "refuted",
        _up_to(Searched(steps.step_bound_with_null_house), (4, 2), (4, 2), short_lists=True, tenants="none"),
        erratum=Erratum(
            "not-claimed",
            "No result depends on it. The paper states the bound for complete lists, where it holds.",
            "Somebody leaves at each step, so the number of agents is a bound.",
        ),
    ),
    PAPER.claim(
        "waiting-list-rational",
        "The waiting list is individually rational",
        "proved",
        _up_to(Satisfies.of("waiting-list", "individually-rational"), (4, 3), (5, 5), short_lists=True),
        foils=[_has("waiting-list", "weak-core")],
    ),
    PAPER.claim(
        "waiting-list-strategy-proof",
        "The waiting list is strategy-proof",
        "refuted",
        _up_to(Satisfies.of("waiting-list", "strategy-proof"), (3, 3), (3, 3)),
        _up_to(Satisfies.of("waiting-list", "strategy-proof"), (3, 3), (3, 3), short_lists=True),
        erratum=Erratum(
            "not-claimed", "The paper faults the waiting list for inefficiency alone; this is a second flaw."
        ),
    ),
    PAPER.claim(
        "waiting-list-inefficient",
        "The waiting list can be inefficient",
        "proved",
        Exhibit(_up_to(Satisfies.of("waiting-list", "pareto-efficient"), (3, 3), (3, 3))),
    ),
    PAPER.claim(
        "mit-nh4-rational",
        "NH4 is individually rational",
        "proved",
        _up_to(Satisfies.of("mit-nh4", "individually-rational"), (4, 3), (5, 5), short_lists=True),
        Exhibit(_up_to(Satisfies.of("mit-nh4", "individually-rational", literal=True), (3, 3), (3, 3))),
        slips=[
            Remark(
                "Section 4.3",
                "NH4 is said to end when no houses are left. Read to the letter, that can evict a tenant whose "
                "turn has not come, so the null house is read as always remaining.",
            )
        ],
        foils=[_has("mit-nh4", "individually-rational", literal=True), _has("mit-nh4", "weak-core")],
    ),
    PAPER.claim(
        "mit-nh4-strategy-proof",
        "NH4 is strategy-proof, and equals deferred acceptance where houses favour their tenants and then the order",
        "proved",
        _up_to(Satisfies.of("mit-nh4", "strategy-proof"), (3, 3), (4, 4), short_lists=True),
        _up_to(lemmas.nh4_is_deferred_acceptance, (3, 3), (4, 4), short_lists=True),
        foils=[_has("mit-nh4", "group-strategy-proof")],
        ours=True,
    ),
    PAPER.claim(
        "mit-nh4-inefficient",
        "NH4 can be inefficient",
        "proved",
        Exhibit(_up_to(Satisfies.of("mit-nh4", "pareto-efficient"), (3, 3), (3, 3))),
    ),
]
