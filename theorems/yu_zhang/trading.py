"""The claims of sections 2 to 6.1 and Appendix C: the method, balanced trading, and time exchange."""

from __future__ import annotations

from typing import Any

from matchproof.checker.papers.yu_zhang import runs
from matchproof.checker.papers.yu_zhang.runs import BUILT_IN
from matchproof.search.statements.satisfies import Satisfies
from matchproof.search.statements.statement import Statement
from matchproof.theorems.checks import Check, Computed, Example, Exhibit, OnMarket, Search
from matchproof.theorems.claims import Cause, Claim, Erratum, Foil, Remark
from matchproof.theorems.existence import Exists
from matchproof.theorems.lemmas import Searched
from matchproof.theorems.yu_zhang import large_markets, method, some_rules, trading_examples
from matchproof.theorems.yu_zhang.every_rule import (
    CONFLICT,
    ONE_OUTCOME,
    Implies,
    every_bta,
    every_bta_is_manipulable,
)
from matchproof.theorems.yu_zhang.paper import PAPER
from matchproof.theorems.yu_zhang.some_rules import SearchFamily, family_satisfies

_HALVES: dict[str, Any] = {"agents": 3, "objects": 3, "denominator": 2, "ownership": "whole"}
_EQUAL_DIVISION: dict[str, Any] = {"agents": 3, "objects": 3, "ownership": "equal", "deep": {"agents": 4}}
_LARGER: dict[str, Any] = {"engine": "random", "agents": 6, "objects": 5, "denominator": 6}
_FOUND_BY_DEEP_SEARCH = trading_examples.market_of("bca cab abc bac", "1", "0 1", "0 0 1/2", "0 0 1/2")
_INCOMPATIBLE = ("individually-rational", "ordinally-efficient", "weakly-strategy-proof")
_LIMIT = "A statement about a limit: finitely many markets are evidence for it, and no proof."


def _on_graphs(name: str, statement: str, holds: Any, *foils: method.OfGraphs, quotas: str = "") -> Claim:
    checks = (method.OnGraphs(method.OfGraphs(statement, holds), sampled, quotas) for sampled in (False, True))
    return PAPER.claim(name, statement, "proved", *checks, foils=list(map(Foil, foils)))


def _for_reals(statement: Statement, agents: int, objects: int, **more: Any) -> Search:
    return Search(statement, engine="smt", real=True, agents=agents, objects=objects, **more)


def _equal_bta_for_reals(prop: str) -> list[Check]:
    statement = Satisfies.of("equal-bta", prop)
    return [_for_reals(statement, 3, 2, deep={"objects": 3}), _for_reals(statement, 2, 3)]


def _by_running(*names: str, condition: str | None = None) -> list[Check]:
    """Z3's proofs assume the loop that repeats a step, so the code itself always runs as well."""
    statement = family_satisfies(*names, condition=condition)
    return [
        *(Search(Satisfies.of(mechanism, name), **_HALVES) for mechanism in BUILT_IN for name in names),
        SearchFamily(statement, **{**_HALVES, "ownership": "any"}, deep_only=True),
        SearchFamily(statement, **_LARGER, samples=15, deep_only=True),
    ]


def _fails(mechanism: str, prop: str, *, where_defined: bool = False, **flags: Any) -> Search:
    return Search(Satisfies.of(mechanism, prop, where_defined=where_defined), **{**_HALVES, **flags})


CLAIMS = [
    _on_graphs(
        "theorem-1",
        "Λx = x has a maximum solution under the quotas, and it is nonnegative",
        method.has_maximum,
        method.ALWAYS_POSITIVE,
        method.TWO_RANKS,
        quotas=method.QUOTAS,
    ),
    _on_graphs(
        "lemma-1",
        "The nodes split uniquely into isolated irreducible classes and a rest",
        method.splits_uniquely,
        method.TWO_CLASSES,
        method.NO_REST,
    ),
    _on_graphs(
        "lemma-2",
        "I - Λ loses one rank on each class, and none on the rest",
        method.has_ranks,
        method.TWO_RANKS,
        method.NO_REST,
    ),
    _on_graphs(
        "lemma-3",
        "The classes are the absorbing sets, and only they trade",
        method.classes_absorb,
        method.TWO_CLASSES,
        method.ALL_TRADE,
    ),
    PAPER.claim(
        "example-1",
        "Example 1 gives Tables 2 to 4; all are ordinally efficient, and only Table 4 has EENE",
        "reproduced",
        Example(trading_examples.example_1),
        Exhibit(_fails("clear-all-cycles", "eene", agents=4)),
        slips=[
            Remark(
                "Section 2.1.1",
                "At the second step of Example 1 agent 3 gets 1/4 of d, as Table 2 has it, and not of c. That "
                "rule takes five steps, and not four. The tables are right.",
            )
        ],
    ),
    PAPER.claim(
        "example-2",
        "In Example 2 clearing disjoint cycles breaks EENE, and balanced trading does not",
        "reproduced",
        Example(trading_examples.example_2, "the paper's example, with the market rebuilt from equations (2)"),
        Exhibit(_fails("clear-nonredundant-cycles", "eene", where_defined=True, agents=4)),
        note="The text that was read lacks Figure 2. Choices that the equations and the narrative leave open are ours.",
    ),
    PAPER.claim(
        "bta-step-bound",
        "BTA ends within agents × objects steps",
        "proved",
        SearchFamily(some_rules.ends_in_time, **_HALVES, deep={"ownership": "any"}),
        SearchFamily(some_rules.ends_in_time, **_LARGER, samples=15, deep_only=True),
        foils=[Foil(Searched(runs.ends_sooner, name_blind=True))],
    ),
    PAPER.claim(
        "proposition-1",
        "Every BTA is individually rational and ordinally efficient",
        "proved",
        _for_reals(every_bta("individually-rational"), 3, 3, deep={"agents": 4}),
        _for_reals(every_bta("ordinally-efficient"), 3, 3, deep={"agents": 4, "objects": 4}),
        *_equal_bta_for_reals("individually-rational"),
        *_equal_bta_for_reals("ordinally-efficient"),
        *_by_running("individually-rational", "ordinally-efficient"),
        foils=[Foil(every_bta("equal-treatment")), Foil(Satisfies.of("equal-bta", "envy-free"), on=2)],
    ),
    PAPER.claim(
        "proposition-2-1",
        "Every BTA with stepwise ETE treats equals equally",
        "proved",
        _for_reals(every_bta("equal-treatment", "stepwise-ete"), 3, 2, deep={"objects": 3}),
        *_by_running("equal-treatment", condition="stepwise-ete"),
        foils=[Foil(every_bta("equal-treatment"))],
    ),
    PAPER.claim(
        "proposition-2-2",
        "Every BTA with stepwise EEET satisfies EENE",
        "proved",
        _for_reals(every_bta("eene", "stepwise-eeet"), 3, 2, deep={"objects": 3}),
        SearchFamily(family_satisfies("eene", condition="stepwise-eeet"), **_EQUAL_DIVISION),
        Search(Satisfies.of("equal-bta", "eene"), **{**_HALVES, "agents": 4}),
        *_equal_bta_for_reals("eene"),
        *_by_running("eene", condition="stepwise-eeet"),
        Search(Satisfies.of("proportional-bta", "eene"), **_LARGER, samples=25),
        foils=[
            Foil(Searched(runs.ETE_GIVES_EENE, name_blind=True), on=1),
            Foil(Satisfies.of("clear-all-cycles", "eene"), on=2),
        ],
    ),
    PAPER.claim(
        "proposition-2-3",
        "Every BTA with bounded advantage satisfies bounded envy",
        "proved",
        _for_reals(every_bta("bounded-envy", "bounded-advantage"), 3, 2, deep={"objects": 3}),
        *_equal_bta_for_reals("bounded-envy"),
        Search(Satisfies.of("equal-bta", "bounded-envy"), **{**_HALVES, "agents": 4}),
        *_by_running("bounded-envy", condition="bounded-advantage"),
        foils=[
            Foil(every_bta("bounded-envy", "stepwise-eeet")),
            Foil(Satisfies.of("clear-nonredundant-cycles", "bounded-envy", where_defined=True), on=3),
        ],
    ),
    PAPER.claim(
        "bounded-advantage",
        "Equal-BTA and Proportional-BTA have bounded advantage",
        "proved",
        *(Search(Satisfies.of(name, "bounded-advantage"), **_HALVES, deep={"denominator": 4}) for name in BUILT_IN),
        foils=[Foil(Searched(runs.equal_treatment_bounds_advantage, name_blind=True))],
    ),
    PAPER.claim(
        "fairness-chain",
        "Bounded envy implies EENE, which implies equal treatment of equals",
        "proved",
        _for_reals(Implies("bounded-envy", "eene"), 3, 3),
        _for_reals(Implies("eene", "equal-treatment"), 3, 3),
        foils=[Foil(Implies("eene", "bounded-envy")), Foil(Implies("equal-treatment", "eene"), on=1)],
    ),
    PAPER.claim(
        "bta-is-ttc",
        "In a housing market every BTA is TTC",
        "proved",
        Search(some_rules.is_ttc, agents=4, ownership="houses", deep={"agents": 5}),
        foils=[Foil(Searched(runs.is_nh4))],
    ),
    PAPER.claim(
        "proposition-3-1",
        "From equal division, every BTA is an eating algorithm that meets the equal-division lower bound",
        "proved",
        SearchFamily(some_rules.is_eating, **_EQUAL_DIVISION),
        Search(every_bta("individually-rational"), engine="smt", **_EQUAL_DIVISION),
        note="The bound asks that each agent's shares dominate equal division, so here it is individual rationality.",
        foils=[Foil(Searched(runs.RUNS_ARE_ENVY_FREE, name_blind=True))],
    ),
    PAPER.claim(
        "proposition-3-2",
        "From equal division, every BTA with stepwise EEET is the probabilistic serial rule",
        "proved",
        SearchFamily(some_rules.is_probabilistic_serial, **_EQUAL_DIVISION),
        Search(ONE_OUTCOME, engine="smt", agents=3, objects=3, ownership="equal"),
        foils=[Foil(Searched(runs.is_probabilistic_serial_with_ete))],
    ),
    PAPER.claim(
        "time-exchange-defined",
        "The rules of section 6.1 always reach a feasible assignment",
        "refuted",
        *(
            Search(Searched(ends, name_blind=True), **_HALVES, ceilings=1)
            for ends in (runs.EQUAL_BTA_ENDS, runs.PROPORTIONAL_BTA_ENDS)
        ),
        erratum=Erratum(
            "gap",
            "Section 6.1 only sketches the adaptation. An agent can fill her ceiling for an object by trade while she "
            "still owns some of it, and then has nothing to ask for. Markets without ceilings are not affected.",
            where="Section 6.1",
            cause=Cause(4, "A time exchange with ceilings can get stuck"),
        ),
    ),
    PAPER.claim(
        "time-exchange-ir",
        "With floors and ceilings, BTA stays individually rational",
        "refuted",
        *(_fails(name, "individually-rational", where_defined=True, ceilings=1) for name in BUILT_IN),
        erratum=Erratum(
            "not-claimed",
            "The paper calls the adaptation straightforward, and never states this. An agent who has reached a ceiling "
            "goes on giving that object up, and gets worse ones for it. Proposition 1 itself is not affected.",
        ),
    ),
    PAPER.claim(
        "time-exchange-efficient",
        "A time exchange that finishes is feasible, and ordinally efficient among feasible assignments",
        "proved",
        Search(some_rules.feasible_and_efficient, **_HALVES, ceilings=1, deep={"floors": 1}),
        Search(some_rules.feasible_and_efficient, agents=2, objects=2, floors=1, ceilings=1, deep={"denominator": 4}),
        Search(some_rules.feasible_and_efficient, **_LARGER, floors=3, ceilings=3, samples=30, deep_only=True),
        note="The paper does not say when reserved amounts join the assignment. Here they do at the start, so they "
        "count towards ceilings, and only the rest is traded.",
        foils=[Foil(Searched(runs.efficient_beyond_bounds, name_blind=True))],
    ),
    PAPER.claim(
        "bta-not-strategy-proof",
        "Every BTA can be manipulated, even in the weak sense",
        "proved",
        Computed(every_bta_is_manipulable),
        *(Exhibit(_fails(name, "strategy-proof")) for name in BUILT_IN),
        Exhibit(_fails("equal-bta", "weakly-strategy-proof", denominator=3)),
        Exhibit(_fails("proportional-bta", "weakly-strategy-proof", agents=4, deep_only=True)),
        Exhibit(OnMarket(Satisfies.of("proportional-bta", "weakly-strategy-proof"), _FOUND_BY_DEEP_SEARCH.to_dict())),
        no_foil="It says that something can happen, and one market shows that for every Λ.",
    ),
    PAPER.claim(
        "impossibility",
        "With fractional endowments, no individually rational and ordinally efficient mechanism is strategy-proof, "
        "even in the weak sense",
        "proved",
        Exists(*_INCOMPATIBLE, kind="fractional", lotteries=True, expect="impossible", profiles=CONFLICT),
        note="Section 10 cites this from Athanassoglou and Sethuraman (2011) and Aziz (2018), which were not read. "
        "The three profiles are ours.",
        no_foil="It is an impossibility, and one conflict among a few profiles shows that whatever the scope.",
    ),
    PAPER.claim(
        "proposition-8",
        "A continuous BTA with EENE is asymptotically strategy-proof",
        "tested",
        *(large_markets.vanishes(large_markets.gain, "the best gain from a lie", name) for name in BUILT_IN),
        note=_LIMIT,
    ),
    PAPER.claim(
        "bta-continuous",
        "Equal-BTA and Proportional-BTA are continuous",
        "tested",
        *(large_markets.vanishes(large_markets.effect, "one report's effect on others", name) for name in BUILT_IN),
        note=_LIMIT,
    ),
]
