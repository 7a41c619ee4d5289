"""Quint (1989), On House Swapping with Money."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from matchproof.checker.papers.quint import auction, prices
from matchproof.search.statements.satisfies import Satisfies
from matchproof.theorems.checks import Example, Exhibit, OnMarket, Search
from matchproof.theorems.claims import Cause, Erratum, Foil, Paper, Remark
from matchproof.theorems.foils import asked
from matchproof.theorems.lemmas import Searched
from matchproof.theorems.quint import continuous, discrete, examples, transferable

PAPER = Paper("quint", "Quint", 1989, "On House Swapping with Money", "UCLA CAM Report 89-16, June 1989")

_all_reals = partial(Search, engine="smt", real=True, agents=4)
_sampled_reals = partial(Search, engine="random", real=True, agents=5, max_value=9, samples=8)
_sampled = partial(Search, engine="random", max_value=6, denominator=2, samples=25)

_IN_CORE = Satisfies.of("quint-auction", "discrete-core")
_IN_CORE_RECHOOSING = Satisfies.of("quint-auction", "discrete-core", where_defined=True, rechoose=True)
_NEAR_CORE = Satisfies.of("quint-auction", "near-discrete-core")
_BLOCKED_ON_BOTH_READINGS = [
    Search(_IN_CORE, agents=2, max_value=1),
    Search(_IN_CORE_RECHOOSING, agents=2, max_value=1),
]
_CORE_IS_PRICED = Foil(
    asked("tu-core -> competitive-equilibrium", "money"), "Any prices that give a core vector are equilibrium prices"
)

_RULED_OUT = (
    "This is no failure of the paper's lemma. Step 4 says that offers remain in force, which rules this variant out."
)
_LOST_TIE = Cause(1, "A trader who loses a tie for a house must offer one unit more than its price")
_ONE_UNIT_SHORT = Erratum(
    "error",
    "Inequality (4.10) takes it that a trader passed over each other house at its final price. She passed it over at "
    "her permitted offer, which is one unit higher if she lost a tie there. With that unit restored, the inequalities "
    "add up to no contradiction. Section 3 does not depend on this.",
    "With linear utility of money and held offers, no coalition can gain while leaving a unit unspent "
    "(quint.theorem-4-1-repaired). With whole values and transferable utility, an auction on values times n + 1 finds "
    "the matching of a discrete core allocation (quint.theorem-4-1-exact).",
    cause=_LOST_TIE,
)

CLAIMS = [
    PAPER.claim(
        "example-2",
        "In the example of section 2, top trading cycles removes {2}, {1, 3} and {4} in turn, and ends in the core",
        "reproduced",
        Example(examples.trading_cycles_example),
        note="The paper's core asks that every member of a coalition gain, so it is the weak core here.",
    ),
    PAPER.claim(
        "theorem-3-1",
        "With transferable utility the core is nonempty: it holds v + w for each optimal solution (v, w) of the dual",
        "proved",
        _all_reals(transferable.dual_in_core),
        _all_reals(transferable.dual_exists),
        _sampled_reals(transferable.dual_exists),
        note="The paper credits the theorem to Curiel.",
        foils=[Foil(transferable.ONE_SUM)],
    ),
    PAPER.claim(
        "theorem-3-2",
        "With transferable utility, each core vector is v + w for an optimal solution (v, w) of the dual",
        "proved",
        _all_reals(transferable.core_splits),
        _sampled_reals(transferable.core_splits),
        foils=[_CORE_IS_PRICED],
    ),
    PAPER.claim(
        "equilibrium-lemma",
        "With transferable utility, the equilibrium matchings are the maximal ones, and the prices are the optimal w",
        "proved",
        _all_reals(transferable.equilibria_are_duals),
        _all_reals(transferable.dual_exists, deep_only=True),
        _sampled_reals(transferable.equilibria_are_duals),
        note="That the dual's optimum is V(N), so that equilibria exist, is proved under quint.theorem-3-1.",
        slips=[Remark("Section 3, the lemma on equilibria, and (4.6)", "The matching π is once written μ.")],
        foils=[_CORE_IS_PRICED],
    ),
    PAPER.claim(
        "sublattice-corollary",
        "With transferable utility, equilibrium prices are closed under meet and join",
        "proved",
        _all_reals(transferable.prices_form_sublattice),
        _sampled_reals(transferable.prices_form_sublattice),
        foils=[Foil(transferable.PRICES_ADD)],
    ),
    PAPER.claim(
        "ntu-core-nonempty",
        "Without transferable utility, the core of the continuous market is nonempty",
        "proved",
        *continuous.on_piecewise_markets(Satisfies.of("ntu-equilibrium", "ntu-core")),
        note="Section 4 cites this from Quinzii (1984), which was not read. A core allocation is computed exactly, "
        "which needs piecewise linear utilities.",
        foils=[Foil(Satisfies.of("quint-auction", "ntu-core")), Foil(Satisfies.of("ntu-equilibrium", "discrete-core"))],
    ),
    PAPER.claim(
        "ntu-equilibrium-exists",
        "Without transferable utility, the continuous market has an equilibrium",
        "proved",
        *continuous.on_piecewise_markets(Satisfies.of("ntu-equilibrium", "competitive-equilibrium")),
        note="Section 4 cites this from Quinzii (1984) and Gale (1984), which were not read. An equilibrium is "
        "computed exactly, which needs piecewise linear utilities.",
        foils=[Foil(Searched(prices.slopes_do_not_matter))],
    ),
    PAPER.claim(
        "example-ntu",
        "In the example of section 4, two price vectors support the same matching, and their meet supports none",
        "reproduced",
        Example(examples.no_sublattice_example),
    ),
    PAPER.claim(
        "equilibrium-in-core",
        "Each competitive equilibrium is in the core",
        "proved",
        _all_reals(transferable.equilibria_in_core, deep={"agents": 5}),
        Search(discrete.equilibria_in_discrete_core, agents=2, max_value=1, nonlinear=True, deep={"max_value": 4}),
        Search(discrete.equilibria_in_discrete_core, agents=3, max_value=1, nonlinear=True, deep_only=True),
        _sampled(discrete.equilibria_in_discrete_core, agents=3, max_value=3, nonlinear=True),
        note="The paper cites Wako for this. Without transferable utility it is checked against the discrete core "
        "here, and against the continuous one under quint.ntu-core-nonempty.",
        foils=[_CORE_IS_PRICED],
    ),
    PAPER.claim(
        "discrete-core-nonempty",
        "The discrete core is nonempty, as Theorem 4.1 would imply",
        "proved",
        Search(discrete.discrete_core_nonempty, agents=3, max_value=1, deep={"max_value": 2}),
        Search(discrete.discrete_core_nonempty, agents=2, max_value=2, denominator=2),
        Search(
            discrete.discrete_core_nonempty,
            agents=2,
            max_value=1,
            nonlinear=True,
            deep={"max_value": 3, "denominator": 2},
        ),
        _sampled(discrete.discrete_core_nonempty, agents=3, max_value=3, nonlinear=True),
        foils=[Foil(Searched(auction.whole_equilibrium_exists), on=1)],
    ),
    PAPER.claim(
        "footnote-6",
        "With whole transfers, the core can differ from the strict core, which one member's gain is enough to block",
        "proved",
        Exhibit(Search(Searched(auction.core_is_strict), agents=2, max_value=1)),
    ),
    PAPER.claim(
        "separability-restatement",
        "Under the separability (4.7), adding the same money to two bundles never changes which is preferred",
        "refuted",
        Search(Searched(auction.money_keeps_ranking), agents=2, denominator=2, nonlinear=True),
        erratum=Erratum(
            "error",
            "The paper offers this as a restatement of (4.7), but where the utility of money is not linear, the same "
            "sum adds different amounts to the two bundles. The proof of Lemma 1 relies on it.",
            "It is true if each trader's utility of money is linear.",
            where="Section 4, after (4.7)",
            cause=Cause(2, "Separability does not keep rankings when money is added"),
        ),
    ),
    PAPER.claim(
        "lemma-1",
        "In a variant where everybody chooses again in each round, a house that has had an offer always has one",
        "refuted",
        Search(Searched(auction.offers_stay_rechoosing), agents=2, denominator=2, nonlinear=True),
        erratum=Erratum(
            "not-claimed",
            f"{_RULED_OUT} Lemma 1 as he states it holds (quint.lemma-1-held-offers).",
        ),
    ),
    PAPER.claim(
        "lemma-1-held-offers",
        "A house that has had an offer always has one (Lemma 1; by step 4, only rejected traders choose again)",
        "proved",
        Search(discrete.offers_stay_held, agents=2, max_value=2, nonlinear=True, deep={"max_value": 4}),
        _sampled(discrete.offers_stay_held, agents=3, nonlinear=True),
        slips=[
            Remark(
                "Section 4, the proof of Lemma 1",
                "The proof has a gap. It argues that a trader whose offer is held would choose the same house "
                "again, which needs the false restatement of (4.7). The lemma holds all the same, since by step 4 "
                "her offer remains in force.",
            )
        ],
        foils=[Foil(Searched(auction.offers_stay_rechoosing))],
    ),
    PAPER.claim(
        "lemma-2",
        "A variant where everybody chooses again in each round stops",
        "refuted",
        Search(Searched(auction.stops_rechoosing), agents=2, max_value=1),
        OnMarket(Searched(auction.stops_rechoosing), examples.ENDLESS),
        erratum=Erratum(
            "not-claimed",
            f"{_RULED_OUT} Lemma 2 as he states it holds (quint.lemma-2-held-offers). In the variant, indifferent "
            "traders can follow each other from house to house.",
        ),
    ),
    PAPER.claim(
        "lemma-2-held-offers",
        "The procedure stops (Lemma 2; by step 4, only rejected traders choose again)",
        "proved",
        Search(discrete.stops_held, agents=2, max_value=1, nonlinear=True, deep={"max_value": 4}),
        Search(discrete.stops_held, agents=3, max_value=1, nonlinear=True, deep_only=True),
        _sampled(discrete.stops_held, agents=3, nonlinear=True),
        foils=[Foil(Searched(auction.stops_rechoosing))],
    ),
    PAPER.claim(
        "lemma-3",
        "Where the procedure stops, its outcome is in the discrete core",
        "refuted",
        *_BLOCKED_ON_BOTH_READINGS,
        erratum=replace(_ONE_UNIT_SHORT, where="Section 4, Lemma 3"),
        slips=[
            Remark(
                "Section 4, the proof of Lemma 3",
                "The proof equates a trader's last offer with the price of her own house, and means the one she buys.",
            )
        ],
    ),
    PAPER.claim(
        "theorem-4-1",
        "However ties are broken, the procedure reaches the discrete core in finite time",
        "refuted",
        OnMarket(_IN_CORE, examples.BLOCKED_WITHOUT_INDIFFERENCE),
        OnMarket(Satisfies.of("quint-auction", "discrete-core", owner_wins=True), examples.BLOCKED_THOUGH_OWNERS_WIN),
        *_BLOCKED_ON_BOTH_READINGS,
        OnMarket(_IN_CORE, examples.BLOCKED_AT_LOWEST_INDEX),
        OnMarket(Searched(auction.some_run_in_core), examples.ALWAYS_BLOCKED),
        erratum=replace(
            _ONE_UNIT_SHORT,
            where="Section 4, Theorem 4.1",
            examples={
                "5d6ff20c377c": "No buyer is ever indifferent here. The only tie is between two equal offers.",
                "9f4dd75f1694": "Letting an owner win a tie for her own house does not save the theorem.",
                "a4690ec67173": "With nonlinear utility of money, every way of breaking ties can fail.",
            },
        ),
        note="It fails with held offers, as step 4 has them, and also if everybody chose again in each round.",
    ),
    PAPER.claim(
        "auction-equilibrium",
        "The procedure computes an equilibrium of the discrete market",
        "refuted",
        Search(Satisfies.of("quint-auction", "competitive-equilibrium"), agents=2, max_value=1),
        Search(Searched(auction.whole_equilibrium_exists), agents=2, max_value=1, denominator=2),
        erratum=Erratum(
            "error",
            "A trader who loses a tie may still want that house at its final price. No other procedure could do it "
            "either: some markets have no equilibrium with whole prices.",
            "With whole values and transferable utility, scaled-auction finds one (quint.theorem-4-1-exact).",
            where="Section 4, a remark after the existence theorems",
            cause=_LOST_TIE,
        ),
    ),
    PAPER.claim(
        "theorem-4-1-repaired",
        "With linear utility of money and held offers, the procedure stops, and no coalition can make all its members "
        "gain while leaving one unit of money unspent",
        "proved",
        Search(discrete.every_run_near_core, agents=3, max_value=1, deep={"max_value": 2}),
        Search(discrete.every_run_near_core, agents=2, max_value=1, denominator=4, deep={"max_value": 3}),
        Search(discrete.every_run_near_core, agents=3, max_value=1, denominator=2, deep_only=True),
        _sampled(_NEAR_CORE, agents=5, denominator=4, samples=12),
        note="Dividing a trader's values by the slope of her utility of money "
        "changes none of her choices, so transferable utility stands for all linear utility.",
        foils=[Foil(_IN_CORE)],
        ours=True,
    ),
    PAPER.claim(
        "theorem-4-1-repaired-nonlinear",
        "That repair of Theorem 4.1 also holds where the utility of money is not linear",
        "refuted",
        OnMarket(_NEAR_CORE, examples.BLOCKED_WITH_MONEY_TO_SPARE),
        erratum=Erratum(
            "not-claimed", "A trader may be held to an offer that she made before her own house became dear."
        ),
    ),
    PAPER.claim(
        "theorem-4-1-exact",
        "With whole values and transferable utility, the procedure on values times n + 1 gives a maximal matching, "
        "whose least non-negative equilibrium prices are whole and put it in the discrete core",
        "proved",
        Search(discrete.scaled_auction_is_exact, agents=3, max_value=1),
        Search(discrete.scaled_auction_is_exact, agents=2, max_value=3, deep={"max_value": 6}),
        _sampled(Satisfies.of("scaled-auction", "discrete-core"), agents=5, denominator=1, max_value=4, samples=6),
        ours=True,
        foils=[Foil(Searched(auction.doubling_is_exact))],
    ),
]
