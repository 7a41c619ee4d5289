"""Properties of two-sided matches. A failure is a coalition, as defined; a success rules out every blocking path."""

from __future__ import annotations

from collections.abc import Mapping

from matchproof.markets.rankings import Item
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.symbolic import envies, transitive_relation
from matchproof.smt.terms import Term, all_of, any_of, at_most_one, boolean, both, either, implies, no
from matchproof.smt.two_sided.market import Match, SymbolicTwoSided

Edge = tuple[Item, Item]
"""A worker and a firm. With None in the other place, an agent alone."""


def edges(market: SymbolicTwoSided) -> list[Edge]:
    return [(worker, firm) for worker in (*market.agents, None) for firm in (*market.firms, None) if worker or firm]


def contains(match: Match, edge: Edge) -> Term:
    worker, firm = edge
    return match[worker].get(firm, False) if worker else match[firm or ""].get(None, False)


def improving(market: SymbolicTwoSided, match: Match) -> dict[Edge, Term]:
    """For each edge: whether everyone on it prefers it to the match."""
    return {
        edge: all_of(envies(market.preferences[one], other, match[one]) for one, other in (edge, edge[::-1]) if one)
        for edge in edges(market)
    }


def irrational(market: SymbolicTwoSided, match: Match) -> Term:
    return any_of(envies(market.preferences[name], own, match[name]) for name, own in market.own.items())


def unstable(market: SymbolicTwoSided, match: Match) -> Term:
    return any_of(improving(market, match).values())


def blocked(market: SymbolicTwoSided, match: Match, own: Match, among: Mapping[str, Term] | None = None) -> Term:
    """Some coalition, `among` these agents, splits no pair of `own` and has a match where one gains and none loses."""
    gains = improving(market, match)
    chosen = {edge: boolean("block") for edge in gains}
    mine = {name: [term for edge, term in chosen.items() if name in edge] for name in match}
    member = {name: any_of(terms) for name, terms in mine.items()}
    return both(
        *map(at_most_one, mine.values()),
        *(implies(member[name], allowed) for name, allowed in (among or {}).items()),
        *(
            implies(both(member[name], term), member[other])
            for name in own
            for other, term in own[name].items()
            if other
        ),
        *(implies(term, either(gains[edge], contains(match, edge))) for edge, term in chosen.items()),
        any_of(both(term, gains[edge]) for edge, term in chosen.items()),
    )


def unblocked(market: SymbolicTwoSided, match: Match, own: Match) -> Term:
    """No cycle has a gain in it, in the graph that `properties.finders.two_sided.matchings.blocking_path` describes."""
    reaches, transitive = transitive_relation([*match, None])
    rules = [transitive]
    for edge, gains in improving(market, match).items():
        back = reaches[edge[::-1]]
        rules += [implies(either(gains, contains(match, edge)), reaches[edge]), implies(gains, no(back))]
        rules.append(implies(contains(own, edge), back))
    return all_of(rules)


def in_core(market: SymbolicTwoSided, match: Match) -> Term:
    return both(no(irrational(market, match)), unblocked(market, match, market.status_quo_match))


def outside_core(market: SymbolicTwoSided, match: Match) -> Term:
    return either(irrational(market, match), blocked(market, match, market.status_quo_match))


PROPERTIES = {
    "pareto-efficient": PropertyEncoding(
        lambda market, x: unblocked(market, x.match, x.match), lambda market, x: blocked(market, x.match, x.match)
    ),
    "agreeable-core": PropertyEncoding(
        lambda market, x: in_core(market, x.match), lambda market, x: outside_core(market, x.match)
    ),
}
