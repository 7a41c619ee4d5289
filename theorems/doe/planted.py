"""Markets built so that a join is a new match. Markets drawn blindly almost never have one."""

from __future__ import annotations

from itertools import combinations
from random import Random

from matchproof.checker.assertions import MET, Failure
from matchproof.checker.papers.doe.rules import (
    KIND,
)
from matchproof.checker.papers.doe.structure import join, structurally_similar
from matchproof.checker.replay import evidence_for
from matchproof.markets.two_sided import TwoSidedMarket
from matchproof.properties.finders.two_sided.structure import agreeable_core
from matchproof.search.engines.results import Result, stamped
from matchproof.search.runtime.settings import Settings
from matchproof.theorems.checks import DEEP_SAMPLES_FACTOR
from matchproof.theorems.doe.rules import Rule

RING_SIZES = ((2, 2), (2, 2), (2, 3), (3, 3), (2, 2, 2))


def planted_market(random: Random) -> TwoSidedMarket:
    """Rings that can each be matched in two ways, one better for their workers and one for their firms.

    Turning one ring or another gives two matches whose join turns neither. Other partners, and the status quo, are
    put in at random, mostly lower down.
    """
    sizes = random.choice(RING_SIZES)
    workers, firms = ([f"{letter}{k + 1}" for k in range(sum(sizes))] for letter in "wf")
    lists: dict[str, list[str]] = {}
    for ring, size in enumerate(sizes):
        first = sum(sizes[:ring])
        for k in range(size):
            here, following = first + k, first + (k + 1) % size
            lists[workers[here]] = [firms[here], firms[following]]
            lists[firms[following]] = [workers[here], workers[following]]
    status_quo = dict(zip(random.sample(workers, random.randrange(len(workers))), random.sample(firms, len(firms))))
    for side, others in ((workers, firms), (firms, workers)):
        for name in side:
            listed = lists[name]
            for other in [other for other in (*others, name) if other not in listed]:
                listed.insert(random.randint(0 if random.random() < 0.03 else 2, len(listed)), other)
    lists_of = [{name: lists[name] for name in side} for side in (workers, firms)]
    return TwoSidedMarket.from_dict({"workers": lists_of[0], "firms": lists_of[1], "status_quo": status_quo})


def on_planted_markets(rule: Rule, number: int, settings: Settings, deep: bool) -> Result:
    """Put a rule to every pair of matches in the agreeable core of each planted market."""
    random = Random(settings.seed)
    markets = dict.fromkeys(planted_market(random) for _ in range(number * (DEEP_SAMPLES_FACTOR if deep else 1)))
    scope = {"kind": KIND, "description": "two-sided markets of 4 to 6 a side, generated so that a join may be new"}
    met, new = 0, []
    for market in markets:
        pairs = list(combinations(agreeable_core(market), 2))
        events = [event for pair in pairs for event in rule.lemma.events(market, *pair)]
        for failure in (event for event in events if isinstance(event, Failure)):
            evidence = stamped(evidence_for(rule, market, failure), "random", seed=settings.seed)
            return Result("refuted", rule.text, "random", scope, counterexample=evidence)
        met += MET in events
        if any(structurally_similar(market, *pair) and join(market, *pair) not in pair for pair in pairs):
            new.append(market)
    note = (
        f"In {len(new):,} of {len(markets):,} generated markets a join is a new match; "
        f"{sum(bool(market.status_quo) for market in new):,} of those have a status quo."
    )
    return Result(
        "tested",
        rule.text,
        "random",
        scope,
        len(markets),
        premise=rule.premise,
        premise_met=met,
        notes=(note,),
    )
