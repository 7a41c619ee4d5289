"""The claims of sections 6.2 to 10: hospitals, priorities, tenants, and trading after deferred acceptance."""

from __future__ import annotations

from typing import Any

from matchproof.checker.papers.yu_zhang import comparisons, limits, trading_graph
from matchproof.search.statements.satisfies import Satisfies
from matchproof.search.statements.statement import Statement
from matchproof.theorems.checks import Exhibit, OnFamily, OnMarket, Search
from matchproof.theorems.claims import Cause, Erratum, Foil, Remark
from matchproof.theorems.foils import asked
from matchproof.theorems.lemmas import Searched
from matchproof.theorems.yu_zhang import markets, reductions
from matchproof.theorems.yu_zhang.fda_is_best import fda_is_best
from matchproof.theorems.yu_zhang.paper import PAPER

_PTA_EFFICIENT, _PTA_FAIR = (Satisfies.of("pta", name) for name in ("ordinally-efficient", "no-envy-lower-priority"))
_ETA_FAIR = Satisfies.of("eta", "no-envy-newcomers")
_FDA_STABLE = Satisfies.of("fda", "strongly-ex-ante-stable")
_FDAT_EQUAL = Satisfies.of("alternative-fdat", "equal-treatment", where_defined=True)
_REPAIRED = Satisfies.of("alternative-fdat", "constrained-efficient", where_defined=True, graph="repaired")
_BEST_EFFICIENT, _BEST_EQUAL = (
    Satisfies.of("alternative-fdat", name, graph="best") for name in ("constrained-efficient", "equal-treatment")
)
_HOLDER_LEFT_OUT = Cause(1, "The graph of section 9 leaves out the holder of a share")
_REPAIR = (
    "Count the holder of a share among those who want it whenever she also holds something worse "
    '(the option graph="repaired").'
)
_AMENDED = (
    "The run amends the printed update of the shares, whose last clause leaves a share unchanged unless its holder "
    "also receives some of that school. She would then keep what she has traded away. Here she always loses it, as "
    "the authors plainly intend."
)


def _schools(statement: Statement, **flags: Any) -> Search:
    """Three students and schools, up to renaming. A test shows that the built-in mechanisms ignore names."""
    return Search(statement, **{"agents": 3, "objects": 3, "up_to_renaming": True, **flags})


def _houses(statement: Statement, **flags: Any) -> Search:
    return Search(statement, **{"agents": 3, "objects": 3, "deep": {"agents": 4}, **flags})


def _sampled(statement: Statement, **flags: Any) -> Search:
    return Search(statement, engine="random", deep_only=True, **{"agents": 6, "objects": 6, "samples": 40, **flags})


def _tied_4x4(statement: Statement) -> OnFamily:
    """The least size at which trading can take a second step."""
    description = "every market of 4 tied students and 4 single seats with complete lists, up to renaming both"
    return OnFamily(statement, markets.tied_markets, description, "4 tied students and 4 single seats")


def _has(mechanism: str, prop: str, on: int = 0, **options: Any) -> Foil:
    return Foil(Satisfies.of(mechanism, prop, **options), on=on, engine="exhaustive")


def _lists(*orders: str) -> dict[str, list[str]]:
    return {str(number): list(order) for number, order in enumerate(orders, 1)}


CLAIMS = [
    PAPER.claim(
        "proposition-4",
        "EAE is feasible, envy-free for doctors and two-sided efficient",
        "proved",
        Search(reductions.eae_with_any_totals, agents=2, objects=3, deep={"agents": 3}),
        Search(reductions.eae_with_any_totals, agents=3, objects=2, deep={"agents": 4, "capacity": 2}),
        Search(reductions.eae_is_ps, agents=3, objects=2, deep={"objects": 3}),
        Search(Satisfies.of("eae", "feasible"), agents=2, objects=4, domain="common"),
        OnFamily(
            reductions.eae_with_any_totals,
            markets.hospital_markets,
            "every profile of 3 doctors and 3 single posts; and 2 doctors, one with any list, and 4 hospitals, of "
            "which two form a region that needs both doctors, within a region of three that needs none",
            "some markets of 3 doctors and 3 hospitals",
        ),
        _sampled(reductions.eae_with_any_totals, objects=4, capacity=2),
        note="The totals must be feasible and maximal: everyone is placed, or each hospital lies in a full region.",
        foils=[
            Foil(
                Satisfies.of("eae", "ordinally-efficient"),
                "EAE is efficient among all shares, even those that break the constraints",
            ),
            Foil(Satisfies.of("eae", "strategy-proof"), on=4),
        ],
    ),
    PAPER.claim(
        "proposition-5",
        "PTA is ordinally efficient, with no envy towards lower priority",
        "proved",
        _schools(_PTA_EFFICIENT, deep={"short_lists": True}),
        _schools(_PTA_FAIR, deep={"capacity": 2}),
        _schools(_PTA_EFFICIENT, agents=4, objects=2, capacity=2),
        _schools(_PTA_FAIR, objects=2, capacity=2, deep={"agents": 4}),
        _schools(_PTA_FAIR, agents=4, objects=2),
        _sampled(_PTA_EFFICIENT, capacity=2, short_lists=True),
        _sampled(_PTA_FAIR, capacity=2, short_lists=True),
        foils=[
            Foil(Searched(comparisons.RANDOM_TTC_IS_EFFICIENT), on=2),
            Foil(Searched(comparisons.RANDOM_TTC_IS_FAIR), on=1),
        ],
    ),
    PAPER.claim(
        "pta-reductions",
        "PTA is TTC under strict priorities, and probabilistic serial under total ties",
        "proved",
        _schools(reductions.pta_is_ttc, priorities="strict", deep={"capacity": 2, "short_lists": True}),
        _schools(reductions.pta_is_ps, priorities="tied", capacity=2, deep={"agents": 4, "short_lists": True}),
        _sampled(reductions.pta_is_ttc, priorities="strict", capacity=2),
        _sampled(reductions.pta_is_ps, priorities="tied", capacity=2),
        foils=[
            Foil(asked("pta -> deferred-acceptance", "priority")),
            Foil(asked("pta -> random-serial-dictatorship", "priority"), on=1),
        ],
    ),
    PAPER.claim(
        "footnote-12",
        "Under total ties, TTC with random tie-breaking is random priority",
        "proved",
        Search(
            reductions.random_ttc_is_random_priority, agents=3, objects=3, priorities="tied", deep={"short_lists": True}
        ),
        foils=[Foil(Searched(comparisons.random_ttc_is_ps))],
    ),
    PAPER.claim(
        "proposition-6",
        "ETA is PTA; it is individually rational and ordinally efficient, and nobody envies a newcomer",
        "proved",
        _houses(reductions.eta_is_pta, agents=4, deep={"short_lists": True}),
        _houses(Satisfies.of("eta", "individually-rational")),
        _houses(Satisfies.of("eta", "ordinally-efficient")),
        _houses(_ETA_FAIR),
        _houses(Satisfies.of("eta", "ordinally-efficient"), agents=4, objects=2, deep={"agents": 5}),
        _sampled(reductions.eta_is_pta, short_lists=True),
        note="A tenant who asks for her own house is taken to be a cycle.",
        foils=[_has("random-ttc", "ordinally-efficient", 4), _has("random-ttc", "no-envy-newcomers", 3)],
    ),
    PAPER.claim(
        "eta-reductions",
        "ETA is probabilistic serial with no tenants, and TTC with only tenants",
        "proved",
        _houses(reductions.eta_is_ps, tenants="none", deep={"agents": 4, "short_lists": True}),
        Search(reductions.eta_is_ttc, agents=4, tenants="all", deep={"agents": 5}),
        foils=[Foil(asked("eta -> random-ttc", "housing")), Foil(asked("eta -> mit-nh4", "housing"), on=1)],
    ),
    PAPER.claim(
        "footnote-14",
        "Under ETA, by her own ranking, each agent's shares dominate those of every newcomer",
        "proved",
        _houses(_ETA_FAIR, deep={"short_lists": True}),
        Exhibit(Search(Searched(comparisons.footnote_14_literally), agents=2)),
        slips=[
            Remark(
                "Footnote 14",
                "In the text that was read, the formula compares the shares by the newcomer's ranking, and so "
                "fails with two agents. That subscript is probably damage to the copy, not the authors' slip.",
            )
        ],
        foils=[_has("eta", "envy-free"), _has("random-ttc", "no-envy-newcomers")],
    ),
    PAPER.claim(
        "eta-justified-envy",
        "ETA has no justified envy in the sense of footnote 19: whoever is envied would not accept the envier's shares",
        "refuted",
        Search(Searched(comparisons.no_justified_envy), agents=3, objects=3),
        erratum=Erratum(
            "not-claimed",
            "Section 10 says this of the mechanism of Yılmaz (2010), and sets ETA apart from it: ETA lets a tenant "
            "trade her house even if she likes it least.",
        ),
    ),
    PAPER.claim(
        "eta-upper-invariant",
        "Under ETA, swapping two neighbours in a list leaves the shares of better houses alone",
        "proved",
        _houses(Satisfies.of("eta", "upper-invariant")),
        _sampled(Satisfies.of("eta", "upper-invariant")),
        foils=[_has("eta", "lower-invariant")],
    ),
    PAPER.claim(
        "eta-swap-monotonic",
        "Under ETA, swapping two neighbours in a list changes nothing or yields more of the raised house",
        "refuted",
        Search(Satisfies.of("eta", "swap-monotonic"), agents=3, objects=3),
        OnMarket(
            Searched(comparisons.raising_never_loses),
            {"preferences": _lists("cbad", "cadb", "adcb", "abcd"), "tenants": {"1": "a", "2": "b"}},
        ),
        erratum=Erratum(
            "error",
            "Section 10 says so in passing, without a proof, and no proposition rests on it. With tenants a swap can "
            "change the shares and yield no more of the raised house, or even less. ETA is not weakly strategy-proof.",
            "Say it only of markets without tenants, where ETA is probabilistic serial.",
            where="Section 10 and footnote 20",
            cause=Cause(3, "With tenants, ETA is not swap monotonic"),
        ),
    ),
    PAPER.claim(
        "eta-not-lower-invariant",
        "Under ETA, swapping two neighbours in a list can change the shares of worse houses",
        "proved",
        Exhibit(Search(Satisfies.of("eta", "lower-invariant"), agents=3)),
    ),
    PAPER.claim(
        "fda",
        "FDA is the students' best strongly ex-ante stable assignment",
        "proved",
        _schools(_FDA_STABLE, deep={"capacity": 2}),
        _schools(fda_is_best, engine="smt", objects=2, deep={"objects": 3}),
        _schools(fda_is_best, engine="smt", agents=2, objects=2, capacity=2, deep={"agents": 3}),
        _sampled(_FDA_STABLE, capacity=2, short_lists=True),
        _sampled(fda_is_best, agents=5, objects=4, capacity=2, short_lists=True, samples=20),
        note=(
            "The paper cites FDA from Kesten and Ünver (2015), which was not read. It is taken to be the assignment at "
            "the greatest cutoffs that overfill no school."
        ),
        foils=[_has("alternative-fdat", "strongly-ex-ante-stable"), _has("fda", "constrained-efficient", 1)],
    ),
    PAPER.claim(
        "fda-is-not-ps",
        "Under total ties, FDA can differ from probabilistic serial",
        "proved",
        Exhibit(Search(Searched(comparisons.fda_is_ps), agents=3, priorities="tied")),
    ),
    PAPER.claim(
        "proposition-7",
        "Alternative FDAT is constrained efficient among ex-ante stable assignments",
        "refuted",
        _schools(Satisfies.of("alternative-fdat", "constrained-efficient"), objects=None),
        _schools(Satisfies.of("alternative-fdat", "constrained-efficient"), objects=2),
        erratum=Erratum(
            "error",
            "The outcome need not even be ex-ante stable. The printed graph leaves the holder of a share out of those "
            "who want it, so she can trade it to a student whom she outranks, while she still holds something worse. "
            "The proposition is stated without a proof.",
            f"{_REPAIR} Runs that stop then have the property, but some never stop. With the option "
            'graph="best" every run that was searched does (yu-zhang.alternative-fdat-ends).',
            where="Section 9, Proposition 7",
            cause=_HOLDER_LEFT_OUT,
            examples={
                "6b7f9b99a656": "Every student is placed here. If a student who may get no school can envy too, "
                "it already fails with 3 students and 2 schools."
            },
        ),
        note=_AMENDED,
    ),
    PAPER.claim(
        "proposition-7-ete",
        "Where it stops, Alternative FDAT treats equals equally",
        "proved",
        _schools(_FDAT_EQUAL, deep={"capacity": 2}),
        _tied_4x4(_FDAT_EQUAL),
        _sampled(_FDAT_EQUAL, agents=5, objects=5),
        foils=[_has("alternative-fdat", "envy-free", 1, where_defined=True)],
    ),
    PAPER.claim(
        "proposition-7-repaired",
        "With the repaired graph, a run that stops is ex-ante stable and constrained efficient",
        "proved",
        _schools(_REPAIRED, deep={"short_lists": True}),
        _tied_4x4(_REPAIRED),
        _sampled(_REPAIRED, agents=5, objects=5),
        ours=True,
        foils=[
            _has("alternative-fdat", "constrained-efficient", where_defined=True),
            Foil(Searched(limits.repaired_graph_ends), on=1),
        ],
    ),
    PAPER.claim(
        "alternative-fdat-limits",
        "With the repaired graph, trading ends if each endless run is replaced by its limit",
        "refuted",
        _tied_4x4(Searched(limits.jumping_ends)),
        OnMarket(Searched(limits.jumping_ends), markets.ENDLESS_JUMPS),
        erratum=Erratum(
            "not-claimed",
            "It is a repair of ours that fails. After a jump, two graphs can take turns for ever; and a run can reach "
            "one limit after another for ever.",
            "Let each student ask only for the best school that she can get (yu-zhang.alternative-fdat-ends).",
            examples={
                "d7015b695d45": "After one jump, two graphs take turns.",
                "524de5798401": "A step and a jump take turns, so there is no last limit.",
            },
        ),
    ),
    PAPER.claim(
        "alternative-fdat-ends",
        "If, in the repaired graph, each student asks only for the best school that a cycle offers her, trading ends, "
        "and the outcome is constrained efficient and treats equals equally",
        "proved",
        _tied_4x4(_BEST_EFFICIENT),
        _tied_4x4(_BEST_EQUAL),
        _schools(_BEST_EFFICIENT, deep={"capacity": 2}),
        _schools(_BEST_EQUAL, deep_only=True),
        *(_sampled(statement, capacity=2, short_lists=True) for statement in (_BEST_EFFICIENT, _BEST_EQUAL)),
        note='This repair is ours, and is the option graph="best". No student then gives up a school in the step in '
        "which she gets it, so each step uses up a share, as the paper's argument needs.",
        foils=[
            Foil(Searched(limits.repaired_graph_ends)),
            _has("alternative-fdat", "constrained-efficient", 2),
        ],
        ours=True,
    ),
    PAPER.claim(
        "cycle-characterisation",
        "An ex-ante stable assignment is constrained efficient exactly when the printed graph has no cycle",
        "refuted",
        _schools(Searched(trading_graph.cycles_mark_inefficiency), objects=None),
        erratum=Erratum(
            "error",
            "A cycle of the printed graph can break stability, so it shows no inefficiency. The paper credits the "
            "statement to Kesten and Ünver (2015), which was not read: this is about the graph as restated here.",
            _REPAIR,
            where="Section 9, before the algorithm",
            cause=_HOLDER_LEFT_OUT,
        ),
    ),
    PAPER.claim(
        "alternative-fdat-step-bound",
        "After FDA, Alternative FDAT ends within students times schools steps",
        "refuted",
        Search(Searched(trading_graph.trading_ends_in_time), agents=4, priorities="tied"),
        erratum=Erratum(
            "error",
            "Trading can go on for ever, so the mechanism has no outcome on some markets. The argument is that each "
            "step uses up a share, but the same step can refill it. The repaired graph does not help, and nor does "
            "jumping to the limit of an endless run (yu-zhang.alternative-fdat-limits).",
            'Let each student ask only for the best school that a cycle offers her (the option graph="best", and '
            "yu-zhang.alternative-fdat-ends).",
            where="Section 9, after the algorithm",
            cause=Cause(2, "A step of Alternative FDAT can refill the share that it uses up"),
        ),
        note=_AMENDED,
    ),
    PAPER.claim(
        "pruning",
        "After pruning, every node of the graph lies on a cycle",
        "refuted",
        OnMarket(
            Searched(trading_graph.pruning_leaves_cycles),
            {"preferences": _lists("abcde", "abcde", "abcde", "bacde", "badce")},
        ),
        Search(Searched(trading_graph.pruning_leaves_cycles), agents=5, objects=4, priorities="tied", deep_only=True),
        erratum=Erratum(
            "wording",
            "A node on a path between two cycles survives. No harm follows: it trades nothing, and since pruning "
            "leaves no dead end, the equations keep their maximum solution.",
            "Say that every remaining node points to a node and is pointed to by one.",
            where="Section 9, step d of the algorithm",
            cause=Cause(5, "Pruning leaves nodes between cycles"),
        ),
    ),
]
