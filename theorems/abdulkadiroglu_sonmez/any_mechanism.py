"""Theorem 2, which is about every efficient, individually rational and strategy-proof mechanism."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from matchproof.checker.assertions import Failure
from matchproof.checker.impossibility.proofs import stored_reports
from matchproof.checker.papers.abdulkadiroglu_sonmez import seniority
from matchproof.checker.papers.abdulkadiroglu_sonmez.seniority import AXIOMS
from matchproof.markets.housing import HousingMarket
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Matching
from matchproof.mechanisms.trading_cycles.houses import ttc
from matchproof.properties.interpreter.bitsets import members
from matchproof.properties.registry import find_property
from matchproof.search.engines.existence.network import Network, Problem
from matchproof.search.engines.existence.templates import Templates
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.scope import Scope, Shape
from matchproof.search.statements.queries import Query
from matchproof.smt.solver import Solver, has_model
from matchproof.smt.terms import Term, any_of, both, no
from matchproof.theorems.abdulkadiroglu_sonmez.paper import PAPER
from matchproof.theorems.checks import Search
from matchproof.theorems.claims import Claim, Erratum, Foil
from matchproof.theorems.lemmas import Searched


def _ttc(market: Market) -> Matching:
    assert isinstance(market, HousingMarket)
    return ttc(market)


@dataclass(frozen=True)
class _Template:
    """Stands in for a symbolic market: here the unknown is the mechanism."""

    market: HousingMarket

    def decode(self, model: Any) -> HousingMarket:
        return self.market


def rival_queries(axioms: Sequence[str], scope: Scope, shape: Shape) -> Iterator[Query]:
    templates = Templates(scope, Settings(), lotteries=False)
    store, grid = templates.store(find_property(name, "housing") for name in axioms), templates.grid(shape)
    rival = Problem(Network.of(store, grid.cells, whole=True), recording=True).solver
    is_a_mechanism = rival.term()
    markets = {cell: grid.market(cell) for cell in grid.cells}
    by_ttc = {cell: _ttc(market) for cell, market in markets.items()}

    def matchings(cell: int, agent: str, *, better: bool) -> int:
        taste, own = markets[cell].tastes[agent], by_ttc[cell][agent]
        giving = grid.giving[agent].items()
        return sum(bits for item, bits in giving if (taste.prefers(item, own) if better else taste.prefers(own, item)))

    def somewhere(agent: str, *, better: bool) -> Term:
        return rival.picking({cell: matchings(cell, agent, better=better) for cell in markets})

    beats, wins, seniors_lose = [], {}, False
    assert isinstance(shape.template, HousingMarket)
    for agent in shape.template.order:
        beats.append(somewhere(agent, better=True))
        wins[agent] = both(beats[-1], no(seniors_lose))
        seniors_lose = any_of([seniors_lose, somewhere(agent, better=False)])

    def failure(template: HousingMarket, model: Any) -> Failure:
        # The first rival in a fixed order, so that the evidence does not depend on which model Z3 hit upon.
        # A win is asserted, not assumed: under QF_FD, Z3 4 takes only literals as assumptions.
        agent = next(agent for agent in wins if has_model("QF_FD", is_a_mechanism, wins[agent]))
        solver = Solver("QF_FD", is_a_mechanism, wins[agent])
        table = {}
        for cell, own in by_ttc.items():
            options = (grid.matchings.index(own), *members(store.options(cell)))
            picks = {x: rival.picking({cell: 1 << x}) for x in options}
            table[cell] = next(x for x, pick in picks.items() if solver.satisfiable([pick]))
            solver.add(picks[table[cell]])
        market = next(markets[cell] for cell, x in table.items() if matchings(cell, agent, better=True) >> x & 1)
        rows = [(stored_reports(markets[cell]), dict(grid.matchings[x])) for cell, x in table.items()]
        return Failure(seniority.Rival(agent, scope["short_lists"], rows), _ttc(market), market=market)

    premise = both(is_a_mechanism, any_of(beats))
    yield Query("QF_FD", _Template(shape.template), premise, any_of(wins.values()), failure=failure)


class _OverMechanisms(Searched):
    """Only Z3 ranges over mechanisms, so there is nothing to examine on one market."""

    def can_examine(self, scope: Scope) -> bool:
        return False


SENIORITY = _OverMechanisms(seniority.SENIORITY, partial(rival_queries, AXIOMS))
_WITHOUT_INCENTIVES = _OverMechanisms(seniority.WITHOUT_INCENTIVES, partial(rival_queries, AXIOMS[:2]))

CLAIMS = [
    Claim(
        "abdulkadiroglu-sonmez.theorem-2",
        "An efficient, individually rational, strategy-proof rival that ever beats TTC for an agent sometimes does "
        "worse for a senior one",
        "proved",
        [
            Search(SENIORITY, engine="smt", agents=3, objects=3, deep={"agents": 4}),
            Search(SENIORITY, engine="smt", agents=2, objects=4, deep_only=True),
            Search(SENIORITY, engine="smt", agents=2, objects=2, short_lists=True, deep={"agents": 3, "objects": 3}),
        ],
        PAPER,
        note="The rival is any deterministic mechanism on the scope, put to Z3 as a table of unknown matchings.",
        foils=[Foil(_WITHOUT_INCENTIVES)],
    ),
    Claim(
        "abdulkadiroglu-sonmez.theorem-2-types",
        "Theorem 2 survives the house types of section 6.2",
        "refuted",
        [Search(SENIORITY, engine="smt", agents=3, objects=3, types=2)],
        PAPER,
        Erratum(
            "not-claimed",
            "The opening of section 6 says that strict preferences only simplify the exposition, but Theorem 2 is "
            "never stated with types. The tie-break of section 6.2 can cost the most senior agent her favourite type. "
            "Efficiency, individual rationality and strategy-proofness are unaffected.",
            "State Theorem 2 for strict preferences only.",
        ),
    ),
]
