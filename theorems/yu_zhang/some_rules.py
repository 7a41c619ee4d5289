"""Statements about balanced trading that are checked by running it, with each of a family of rules for Λ."""

from __future__ import annotations

from dataclasses import replace

from matchproof.checker.assertions import MET, Events
from matchproof.checker.choices import Trial
from matchproof.checker.lemmas import Lemma, finding
from matchproof.checker.papers.yu_zhang.runs import (
    BUILT_IN,
    KIND,
    any_run,
    as_housing,
    differ,
)
from matchproof.checker.stepwise import history
from matchproof.markets.errors import InputError, NoOutcome
from matchproof.markets.fractional import Amounts, FractionalMarket, Recorded
from matchproof.markets.numbers import ZERO, Q, plain
from matchproof.mechanisms.balanced_trading.endowments import (
    balanced_trading,
    equally,
)
from matchproof.mechanisms.eating import eat
from matchproof.mechanisms.registry import find_mechanism
from matchproof.properties.registry import find_property
from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.theorems.checks import Search
from matchproof.theorems.lemmas import Searched, lemma

FAMILY = (
    "Λ equal, proportional, the two in turn, all from the largest holders, all from any one favoured owner, "
    "or weighted by an owner's total holdings or by the demand for what she asks for"
)


class SearchFamily(Search):
    """A search whose scope also names the rules for Λ that it tried."""

    def run(self, settings: Settings, deep: bool) -> Result | None:
        result = super().run(settings, deep)
        if result is None:
            return None
        return replace(result, scope={**result.scope, "description": f"{result.scope['description']}; {FAMILY}"})


def _broken(name: str, market: FractionalMarket, outcome: Recorded) -> Events:
    if witness := find_property(name, KIND).witness(market, outcome):
        yield finding(witness.describe(market, outcome), property=name, splits=plain(outcome.splits))


def family_satisfies(*names: str, condition: str | None = None) -> Searched:
    premises = [prop.meets_premise for name in names if (prop := find_property(name, KIND)).premise]

    def examine(market: FractionalMarket, trial: Trial) -> Events:
        if (outcome := any_run(market, trial, condition)) is not None:
            if all(test(market, outcome) for test in premises):
                yield MET
            for name in names:
                yield from _broken(name, market, outcome)

    text = f"a run of BTA{f' with {condition}' if condition else ''} satisfies {' and '.join(names)}"
    premise = condition and f"a run has {condition}{', and some agents are equals' if premises else ''}"
    key = "-".join(["yu-zhang.bta", *names, *(["with", condition] if condition else [])])
    return Searched(Lemma(key, KIND, text, examine, premise), name_blind=True)


@lemma("yu-zhang.bta-step-bound", KIND, name_blind=True)
def ends_in_time(market: FractionalMarket, trial: Trial) -> Events:
    """BTA takes at most agents × objects steps"""
    outcome = any_run(market, trial)
    assert outcome is not None
    if len(outcome.splits) > len(market.agents) * len(market.objects):
        yield finding(f"The run takes {len(outcome.splits)} steps.", splits=plain(outcome.splits))


@lemma("yu-zhang.bta-is-ttc", KIND)
def is_ttc(market: FractionalMarket, trial: Trial) -> Events:
    """With one owner for each object, which leaves one choice of Λ, BTA is TTC"""
    return differ(balanced_trading(market, equally), find_mechanism("ttc")(as_housing(market)), "TTC", market)


@lemma("yu-zhang.bta-is-eating", KIND)
def is_eating(market: FractionalMarket, trial: Trial) -> Events:
    """BTA is eating, with a unit of time for each step, and it dominates the endowments"""
    outcome = any_run(market, trial)
    assert outcome is not None

    def held(holdings: Amounts, agent: str) -> Q:
        return sum(holdings.get(agent, {}).values(), ZERO)

    trades = history(market, outcome.splits)[0]
    speeds = {
        agent: [
            *((Q(time), held(t.step.holdings, agent) - held(t.after, agent)) for time, t in enumerate(trades)),
            (Q(len(trades)), ZERO),
        ]
        for agent in market.agents
    }
    yield from differ(outcome, eat(market, speeds), "eating", market)
    yield from _broken("individually-rational", market, outcome)


@lemma("yu-zhang.bta-is-ps", KIND, premise="a run has stepwise-eeet")
def is_probabilistic_serial(market: FractionalMarket, trial: Trial) -> Events:
    """A run of BTA with stepwise-eeet gives the probabilistic serial assignment"""
    if (outcome := any_run(market, trial, "stepwise-eeet")) is not None:
        yield MET
        yield from differ(outcome, eat(market), "the probabilistic serial rule", market)


@lemma(
    "yu-zhang.time-exchange-efficient", KIND, premise="a floor or ceiling is set, and a run finishes", name_blind=True
)
def feasible_and_efficient(market: FractionalMarket, trial: Trial) -> Events:
    """A time exchange with equal-bta or proportional-bta that finishes is feasible, and efficient within the bounds"""
    name = trial.pick(BUILT_IN)
    try:
        outcome = find_mechanism(name, KIND)(market)
        market.read_outcome(outcome.to_dict())
    except NoOutcome:
        return
    except InputError as error:
        yield finding(f"The outcome of {name} is infeasible: {error}.", mechanism=name)
        return
    if market.bounded:
        yield MET
    if witness := find_property("ordinally-efficient", KIND).witness(market, outcome):
        yield finding(witness.describe(market, outcome), outcome, mechanism=name)
