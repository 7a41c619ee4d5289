"""Violations of the incentive properties, for mechanisms that return matchings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from matchproof.smt.registry import Relation
from matchproof.smt.symbolic import SymbolicMarket, SymbolicRanking, better
from matchproof.smt.terms import Term, any_of, boolean, both, either, implies, no


def _second_run(
    market: SymbolicMarket, liars: Sequence[str], mechanism: Relation, new_outcome: Callable[[Any], Any]
) -> tuple[dict[str, SymbolicRanking], Any, Term]:
    lies = {liar: SymbolicRanking(market.reports[liar].space) for liar in liars}
    misreported = market.with_reports(lies)
    after = new_outcome(misreported)
    return (
        lies,
        after,
        both(*(lie.constraints for lie in lies.values()), after.constraints, mechanism(misreported, after)),
    )


def _gains(market: SymbolicMarket, agent: str, before: Any, after: Any) -> Term:
    return better(market.tastes[agent], after.options(agent), before.options(agent))


def _keeps(agent: str, before: Any, after: Any) -> Term:
    return any_of(both(term, after.options(agent)[item]) for item, term in before.options(agent).items())


def violations(
    name: str, market: SymbolicMarket, before: Any, mechanism: Relation, new_outcome: Callable[[Any], Any]
) -> Iterator[tuple[Term, Term]]:
    """Pairs of a second run and the violation in it. The property fails if any one pair is satisfiable."""
    if name == "group-strategy-proof":
        lies, after, second = _second_run(market, market.agents, mechanism, new_outcome)
        member = {agent: boolean("member") for agent in market.agents}
        yield (
            second,
            both(
                *(either(member[agent], lies[agent].equals(market.reports[agent])) for agent in member),
                *(implies(member[agent], no(_gains(market, agent, after, before))) for agent in member),
                any_of(both(member[agent], _gains(market, agent, before, after)) for agent in member),
            ),
        )
        return
    others = [name for name in market.reports if name not in market.agents]
    for liar in others if name == "strategy-proof-for-firms" else market.agents:
        _, after, second = _second_run(market, [liar], mechanism, new_outcome)
        if name == "non-bossy":
            yield second, both(_keeps(liar, before, after), any_of(no(_keeps(a, before, after)) for a in market.agents))
        else:
            yield second, _gains(market, liar, before, after)


ENCODED = ("strategy-proof", "weakly-strategy-proof", "strategy-proof-for-firms", "group-strategy-proof", "non-bossy")
