"""Bade and Mandler (2021), Matching and equilibrium over an infinite horizon."""

from __future__ import annotations

from typing import Any

from matchproof.checker.papers.bade_mandler import matchings, phenomena, prices
from matchproof.checker.papers.bade_mandler.matchings import EveryMatching
from matchproof.search.statements.satisfies import Satisfies
from matchproof.search.statements.statement import Statement
from matchproof.theorems.bade_mandler import arguments, candidates, examples, runs
from matchproof.theorems.bade_mandler.candidates import Implied
from matchproof.theorems.checks import Check, Computed, Example, Exhibit, OnMarket, Search
from matchproof.theorems.claims import Cause, Erratum, Foil, Paper, Remark
from matchproof.theorems.lemmas import Searched

PAPER = Paper(
    "bade-mandler",
    "Bade and Mandler",
    2021,
    "Matching and equilibrium over an infinite horizon",
    "working paper, May 2021",
)

CORE_IS_PRICED = Implied(EveryMatching("core-is-priced", "core", "competitive"))
PRICED_WITHOUT_DISPOSAL = Implied(EveryMatching("priced-without-disposal", "no-disposal-core", "competitive"))
CORE_WITHOUT_DISPOSAL = Implied(EveryMatching("core-without-disposal", "core", "no-disposal-core", onto=True))
EQUILIBRIA_IN_CORE = Implied(EveryMatching("equilibria-in-core", "competitive", "core", barriers=True))
EQUILIBRIA_IN_CORE_WITHOUT_DISPOSAL = Implied(
    EveryMatching("equilibria-in-no-disposal-core", "competitive", "no-disposal-core", barriers=True)
)


def _each_market(statement: Statement) -> Search:
    return Search(statement, lifespan=2, period=2, prefix=0, deep={"prefix": 2})


def _each_matching(statement: Statement) -> tuple[Search, Search]:
    """Z3 takes the whole class. A smaller one is enumerated through the reference code, as a second method."""
    return (
        Search(
            statement, engine="smt", lifespan=2, period=2, matching_prefix=4, matching_period=12, deep={"prefix": 2}
        ),
        Search(statement, lifespan=2, period=1, matching_prefix=2, deep={"period": 2}),
    )


def _almost_surely(statement: Statement, engine: str = "exhaustive") -> tuple[Check, ...]:
    """A random market is not periodic, so the headline is what was sampled. The step from barriers is proved."""
    return (
        Search(
            statement, engine="random", samples=30, barriers=True, lifespan=3, period=6, prefix=2, matching_period=12
        ),
        Search(statement, engine=engine, barriers=True, lifespan=2, period=4, deep={"prefix": 1}),
        Computed(arguments.barriers_recur),
    )


def _shown(statement: Statement, number: int) -> Exhibit:
    return Exhibit(OnMarket(statement, examples.MARKETS[number]), verdict="reproduced")


def _whole(facts: Any) -> Example:
    return Example(facts, "the paper's example, on the whole infinite market")


BARRIER_NOTE = "A barrier here is L agents in a row who like their own objects best; the proof asks for L + 1."

CLAIMS = [
    PAPER.claim(
        "theorem-1",
        "Some matching is Pareto efficient and in the weak core.",
        "proved",
        _each_market(runs.runs_are_efficient),
        slips=[Remark("Section 6", "The nonempty weak core is credited to Theorem 3; Theorem 1 is meant.")],
        foils=[
            Foil(Satisfies.of("modified-ttc", "core", "horizon")),
            Foil(Satisfies.of("limit-equilibrium", "pareto-efficient", "horizon")),
        ],
    ),
    PAPER.claim(
        "theorem-2",
        "With bounded lifespans there is a competitive equilibrium, and it sells every object.",
        "proved",
        _each_market(runs.equilibrium_exists),
        foils=[Foil(Satisfies.of("modified-ttc", "competitive", "horizon"))],
    ),
    PAPER.claim(
        "theorem-2-remark",
        "The remark that each agent may have her own bound on her lifespan is false: there may then be no equilibrium.",
        "argued",
        Computed(arguments.individual_lifespans),
        erratum=Erratum(
            "error",
            "It is a side remark. Theorem 2, with one bound for everyone, is not affected.",
            "Ask also that each object be acceptable to finitely many agents, which the proof uses to show it sold.",
            where="Section 5.1, before the proof of Theorem 2",
            cause=Cause(1, "A bound of her own for each agent is not enough for an equilibrium"),
            says="Theorem 2 still holds if each agent has a bound on her lifespan of her own.",
        ),
        note="The counterexample is not periodic, so no evidence file can hold it. That is why the verdict is “argued” "
        "and not “refuted”.",
    ),
    PAPER.claim(
        "theorem-3",
        "Prices support any core matching.",
        "proved",
        *_each_matching(CORE_IS_PRICED),
        _each_market(runs.found_core_is_priced),
        foils=[Foil(Implied(matchings.WEAK_CORE_IS_PRICED)), Foil(Implied(matchings.PRICED_IS_CORE))],
    ),
    PAPER.claim(
        "theorem-3-prices",
        "The prices in the proof of Theorem 3, the inverse of the sum of 2^f(β) over rounds so far, support the core.",
        "refuted",
        Search(Searched(prices.printed_prices), lifespan=1, period=1, prefix=2),
        erratum=Erratum(
            "typo",
            "The sum diverges from round ω on. Theorem 3 stands. The sign may have been lost only in the copy read.",
            "Write 2^-f(β): the prices are then positive, and fall from round to round.",
            where="Section 5.2, the proof of Theorem 3",
            cause=Cause(2, "The price formula lacks a minus sign"),
        ),
    ),
    PAPER.claim(
        "footnote-5",
        "Theorem 3 holds even if an agent need not have a favourite in every set of objects.",
        "argued",
        Computed(arguments.without_favourites),
        note="With bounded lifespans everybody has a favourite, so no market that can be searched bears on this.",
        slips=[
            Remark(
                "Footnote 5",
                "The revision extends Lemma 1, but the prices need one more step. An agent who points to her core "
                "object for want of a favourite may leave before objects that she prefers, and prices that fall "
                "from round to round would let her buy them. Prices that follow envy do serve.",
            )
        ],
    ),
    PAPER.claim(
        "lemma-1",
        "If a matching is in the core, modified top trading cycles gives it.",
        "proved",
        *_each_matching(candidates.runs_find_core),
        note="Core matchings are sought among all the matchings of the scope, without the algorithm.",
        foils=[Foil(Searched(matchings.runs_find_core_without_disposal), engine="exhaustive")],
    ),
    PAPER.claim(
        "corollary-1",
        "The core holds at most one matching.",
        "proved",
        *_each_matching(candidates.one_core),
        note="The no-disposal core can hold two, which the paper does not deny.",
        foils=[Foil(candidates.ONE_NO_DISPOSAL_CORE)],
    ),
    PAPER.claim(
        "theorem-4",
        "With probability 1 the core is not empty.",
        "tested",
        *_almost_surely(runs.barriers_give_core),
        note=BARRIER_NOTE,
    ),
    PAPER.claim(
        "corollary-2",
        "With probability 1, prices support some Pareto efficient matching.",
        "tested",
        *_almost_surely(runs.barriers_give_prices),
        note=BARRIER_NOTE,
    ),
    PAPER.claim(
        "theorem-5",
        "With probability 1, every competitive matching is in the core.",
        "tested",
        *_almost_surely(EQUILIBRIA_IN_CORE, "smt"),
        note=BARRIER_NOTE,
    ),
    PAPER.claim(
        "theorem-4-no-disposal",
        "With probability 1 the no-disposal core is not empty (section 7).",
        "tested",
        *_almost_surely(runs.barriers_give_core_without_disposal),
        note=BARRIER_NOTE,
    ),
    PAPER.claim(
        "theorem-5-no-disposal",
        "With probability 1, every competitive matching is in the no-disposal core (section 7).",
        "tested",
        *_almost_surely(EQUILIBRIA_IN_CORE_WITHOUT_DISPOSAL, "smt"),
        note=f"{BARRIER_NOTE} The paper asks this only of equilibria that sell every object; behind barriers all do.",
    ),
    PAPER.claim(
        "theorem-6",
        "Prices support any matching in the no-disposal core.",
        "proved",
        *_each_matching(PRICED_WITHOUT_DISPOSAL),
        foils=[
            Foil(Implied(matchings.EFFICIENT_IS_PRICED)),
            Foil(Implied(matchings.PRICED_IS_NO_DISPOSAL_CORE)),
        ],
    ),
    PAPER.claim(
        "section-7",
        "A core matching that disposes of nothing is in the no-disposal core.",
        "proved",
        *_each_matching(CORE_WITHOUT_DISPOSAL),
        foils=[Foil(Implied(matchings.CORE_IS_NO_DISPOSAL_CORE)), Foil(Implied(matchings.NO_DISPOSAL_CORE_IS_CORE))],
    ),
    PAPER.claim(
        "no-disposal-weak-core",
        "Some matching is in the no-disposal weak core.",
        "proved",
        _each_market(candidates.weak_core_without_disposal),
        note="Section 7 leaves this open: the proof of Theorem 1 does not carry over. Each matching that is found is "
        "checked against every coalition, finite or infinite.",
        foils=[Foil(Searched(matchings.equilibrium_is_unblocked))],
        ours=True,
    ),
    PAPER.claim(
        "discard-rule",
        "The algorithm is efficient if, as one sentence of section 4 has it, only a finite chain leaves its first "
        "object to be offered again.",
        "refuted",
        Search(Satisfies.of("modified-ttc", "pareto-efficient", "horizon", discard="prose"), period=1, prefix=2),
        erratum=Erratum(
            "wording",
            "By that sentence no object is ever offered again. The introduction, Example 2 and the formula for the "
            "discarded set all make the authors' intent plain, and that algorithm is efficient.",
            "Offer the first object of a ray again too, as that formula does.",
            where="Section 4",
            cause=Cause(3, "One sentence leaves the first object of a ray out of those that are offered again"),
            says="Only a finite chain that is not a cycle adds its first object to those that are offered again.",
        ),
    ),
    PAPER.claim(
        "proposition-1",
        "A run can last for any countable ordinal.",
        "tested",
        Computed(examples.many_lengths),
        note="Ordinals from ω² on cannot be written as round labels here.",
    ),
    PAPER.claim(
        "proposition-2",
        "A run in which the least agent always leaves first ends by round ω·L.",
        "tested",
        Search(runs.simple_runs_are_short, engine="random", samples=100, lifespan=3, period=4, prefix=3),
        note="Bounded lifespans are implicit. A limit is proved admissible, but not to keep this order for ever.",
    ),
    PAPER.claim(
        "proposition-2-tight",
        "Some market needs ω·L rounds.",
        "reproduced",
        Example(examples.tight_bound, "a market for each lifespan from 1 to 4, in three orders of exit"),
        note="The paper gives no such market; these are ours.",
    ),
    PAPER.claim(
        "example-1",
        "The core can be empty.",
        "reproduced",
        _whole(examples.example_1),
        _shown(Searched(phenomena.no_rival_rays), 1),
        slips=[Remark("Example 1", "The blocking coalition is said to switch object 1; object 3 is meant.")],
    ),
    PAPER.claim(
        "example-2",
        "Efficiency needs discarded objects to be offered again.",
        "reproduced",
        _whole(examples.example_2),
        _shown(Satisfies.of("modified-ttc", "pareto-efficient", "horizon", order="rays-first", discard="prose"), 2),
        slips=[
            Remark(
                "Section 5",
                "Example 1 is cited for a core matching with infinitely many traders, but its core is empty. "
                "Example 2 has one.",
            )
        ],
    ),
    PAPER.claim(
        "example-3",
        "No finite number of rounds need suffice.",
        "reproduced",
        _whole(examples.example_3),
        _shown(Searched(phenomena.finitely_many_rounds), 3),
    ),
    PAPER.claim(
        "example-4",
        "Some agents can outlast every finite round.",
        "reproduced",
        _whole(examples.example_4),
        _shown(Searched(phenomena.each_leaves_in_a_finite_round), 4),
        note="The paper's agent k is 2k - 1 here, and its agent k + 1/2 is 2k.",
    ),
    PAPER.claim(
        "example-5",
        "Finite cycles can converge to a two-sided chain.",
        "reproduced",
        _whole(examples.example_5),
        _shown(Searched(phenomena.limits_are_cycles), 5),
    ),
    PAPER.claim(
        "example-6",
        "A competitive equilibrium can lie outside the weak core.",
        "reproduced",
        _whole(examples.example_6),
        _shown(Satisfies.of("limit-equilibrium", "weak-core", "horizon"), 6),
    ),
    PAPER.claim(
        "example-7",
        "In Example 1, prices support no matching that is efficient or in the weak core.",
        "reproduced",
        _whole(examples.example_7),
        _shown(Satisfies.of("modified-ttc", "competitive", "horizon"), 1),
        note="The individually rational matchings are no trade and a ray from each agent; those up to 13 were tried.",
    ),
]
