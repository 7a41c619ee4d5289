"""Blocking paths: Proposition 1, Definition 6, Lemmas 1 and 2, and Lemmas A.1 to A.3."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from matchproof.checker.assertions import MET, Events
from matchproof.checker.choices import Trial
from matchproof.checker.lemmas import finding
from matchproof.checker.papers.doe import definitions
from matchproof.checker.papers.doe import paths as plain
from matchproof.checker.papers.doe.definitions import Edge, alternating_paths, blocking_paths
from matchproof.checker.papers.doe.paths import (
    BlockedBy,
    ends_on_both_sides,
    linear_as_printed,
    one_partner_of_each_colour,
)
from matchproof.checker.papers.doe.rules import (
    ANY,
    EXCHANGED,
    KIND,
    PROPOSED,
    some_prefer,
)
from matchproof.markets.two_sided import Partners, TwoSidedMarket
from matchproof.properties.finders.two_sided.matchings import blocking_path
from matchproof.smt.terms import Term, any_of, both, either, no
from matchproof.smt.two_sided.market import Match, SymbolicTwoSided
from matchproof.smt.two_sided.properties import blocked, contains, improving, irrational, unblocked
from matchproof.theorems.checks import Search
from matchproof.theorems.claims import Cause, Erratum, Foil
from matchproof.theorems.doe.paper import by_both_engines, claim, up_to
from matchproof.theorems.doe.rules import Condition, Premise, Rule, rule
from matchproof.theorems.lemmas import Searched, lemma


def _encoded(blocked_by: BlockedBy) -> Condition:
    """Like the test, it lists the paths by their definition."""

    def encode(market: SymbolicTwoSided, match: Match) -> Term:
        gains = improving(market, match)
        usable = {edge: either(term, contains(match, edge)) for edge, term in gains.items()}
        return any_of(
            both(any_of(gains[edge] for edge in edges), *(usable[edge] for edge in edges))
            for path in filter(blocked_by.counts, alternating_paths(market.template))
            for edges in [[edge for edge in gains if all(path.new.get(a, "") == b for a, b in (edge, edge[::-1]) if a)]]
        )

    return Condition(blocked_by, encode)


def _rational(market: SymbolicTwoSided, match: Match) -> Term:
    return no(irrational(market, match))


def _but_not(term: Callable[..., Term], paths: BlockedBy) -> Callable[..., Term]:
    return lambda market, match: both(term(market, match), no(_encoded(paths).encode(market, match)))


_ANY_PATH = _encoded(plain.ANY_PATH)
_RATIONAL = Premise(plain.RATIONAL, [Condition(definitions.is_rational, _rational)])


PROPOSITION_1 = Rule(plain.PROPOSITION_1, _but_not(irrational, plain.ANY_PATH))
LEMMA_A1 = Rule(plain.LEMMA_A1, _but_not(irrational, plain.TWO_EDGES))
LEMMA_A1_REPAIRED = rule(
    "lemma-a1-repaired",
    "an individually rational match has no blocking path of two edges",
    [ANY],
    _encoded(plain.TWO_EDGES),
    _RATIONAL,
)


def _three_tests_disagree(market: TwoSidedMarket, partners: Partners) -> bool:
    coalition = definitions.block_by_definition(market, partners)
    cycle = blocking_path(market, market.partners(market.status_quo), partners)
    return not (bool(coalition) == bool(cycle) == _ANY_PATH.test(market, partners))


def _three_tests_disagree_term(market: SymbolicTwoSided, match: Match) -> Term:
    own, path = market.status_quo_match, _ANY_PATH.encode(market, match)
    coalition, no_cycle = blocked(market, match, own), unblocked(market, match, own)
    return either(both(coalition, no(path)), both(no_cycle, either(coalition, path)))


PROPOSITION_1_REPAIRED = rule(
    "proposition-1-repaired",
    "an individually rational match is in the agreeable core if and only if it has no blocking path",
    [ANY],
    Condition(_three_tests_disagree, _three_tests_disagree_term),
    _RATIONAL,
)
LEMMA_1 = rule(
    "lemma-1",
    "the outcome of the Propose phase has no linear blocking path",
    [PROPOSED],
    _encoded(plain.LINEAR_PATH),
)
LEMMA_2 = rule(
    "lemma-2",
    "the outcome of Propose-Exchange has no cyclic blocking path",
    [EXCHANGED],
    _encoded(BlockedBy(lambda path: not path.linear)),
)
_SHORTER_PATHS_SUFFICE = Rule(plain.SHORTER_PATHS_SUFFICE, _but_not(_ANY_PATH.encode, plain.UNDER_SIX_EDGES), _rational)
_NO_PATH_OF_THREE = Rule(plain.NO_PATH_OF_THREE, _encoded(plain.THREE_EDGES).encode, _rational)
_NO_LINEAR_PATH_AFTER_TTC = Rule(plain.NO_LINEAR_PATH_AFTER_TTC, LEMMA_1.violation.encode)
_NO_LONG_CYCLE_AFTER_PROPOSING = Rule(plain.NO_LONG_CYCLE_AFTER_PROPOSING, _encoded(plain.LONG_CYCLE).encode)


@lemma("doe.paths-block", KIND, premise="a match has a blocking path")
def paths_block(market: TwoSidedMarket, trial: Trial) -> Events:
    """the agents of a blocking path are an agreeable coalition that blocks through the path's match"""
    partners = trial.pick(definitions.all_matches(market))
    for path in blocking_paths(market, partners, [trial.pick(alternating_paths(market))]):
        yield MET
        members, new, own = list(path.new), path.new, market.partners(market.status_quo)
        agreeable = all(own[name] in (None, *members) and new[name] in (None, *members) for name in members)
        if (
            not agreeable
            or not some_prefer(market, members, new, partners)
            or some_prefer(market, members, partners, new)
        ):
            yield finding(f"The path through {members} does not block.", market.matching(partners), new=dict(new))


@lemma("doe.lemma-a2", KIND)
def one_edge_of_each_colour(market: TwoSidedMarket, trial: Trial) -> Events:
    """on a complete and alternating path each agent has one status quo edge and one other"""
    for path in alternating_paths(market):
        old, new = (Counter(n for edge in path.edges if edge.old == old for n in edge.ends) for old in (True, False))
        if old != new or set(old.values()) != {1}:
            yield finding(f"The path {path.edges} does not.", edges=[list(edge.ends) for edge in path.edges])


@lemma("doe.lemma-a3", KIND, premise="there is a linear path of three or more edges")
def source_and_sink(market: TwoSidedMarket, trial: Trial) -> Events:
    """a linear path of three or more edges has a proposal source at one end and a proposal sink at the other"""

    def is_source(loop: Edge) -> bool:
        return loop.old == (loop.ends[0] in market.agents)

    for path in alternating_paths(market):
        if path.linear and len(path.edges) >= 3:
            yield MET
            if is_source(path.edges[0]) == is_source(path.edges[-1]):
                yield finding(f"The path {path.edges} does not.", edges=[list(edge.ends) for edge in path.edges])


_ONE_SIDED_LOSS = Cause(1, "A loss to one side of a status quo pair makes no blocking path")
_SURVIVES = "Theorems 1 and 3 survive, since their matches are shown to be individually rational separately."

CLAIMS = [
    claim(
        "proposition-1",
        "A match is in the agreeable core if and only if it has no blocking path.",
        "refuted",
        Search(PROPOSITION_1, **up_to(2, 2)),
        erratum=Erratum(
            "error",
            f"It rests on Lemma A.1, and section 4 itself gives the market that refutes both. {_SURVIVES}",
            "State it for individually rational matches (doe.proposition-1-repaired).",
            where="Section 5.1, Proposition 1",
            cause=_ONE_SIDED_LOSS,
        ),
    ),
    claim(
        "proposition-1-repaired",
        "An individually rational match is in the agreeable core if and only if it has no blocking path, and the "
        "agents of a blocking path block.",
        "proved",
        *by_both_engines(PROPOSITION_1_REPAIRED),
        Search(paths_block, deep=up_to(3, 3), **up_to(2, 2)),
        foils=[Foil(PROPOSITION_1), Foil(_SHORTER_PATHS_SUFFICE)],
        ours=True,
    ),
    claim(
        "definition-6",
        "The cyclic paths of Lemmas 1 and 2 are those whose first and last edges are disjoint, and the linear ones "
        "are the others (Definition 6).",
        "refuted",
        Search(Searched(linear_as_printed), **up_to(2, 2)),
        erratum=Erratum(
            "typo",
            "The two names are swapped, or the copy that was read lost a negation. The prose and the proofs use the "
            "words in their usual sense; taken as printed, Lemma 1 fails.",
            "Call a path linear if it begins and ends with a loop. Swapping the names is not quite enough: an agent "
            "who is unmatched in both matches must count as free.",
            where="Section 5.1, Definition 6",
            cause=Cause(2, "Definition 6 swaps two names"),
        ),
    ),
    claim(
        "lemma-1",
        "The outcome of the Propose phase has no linear blocking path.",
        "proved",
        *by_both_engines(LEMMA_1),
        foils=[Foil(_NO_LINEAR_PATH_AFTER_TTC)],
    ),
    claim(
        "lemma-2",
        "The outcome of Propose-Exchange has no cyclic blocking path.",
        "proved",
        *by_both_engines(LEMMA_2),
        foils=[Foil(_NO_LONG_CYCLE_AFTER_PROPOSING)],
    ),
    claim(
        "lemma-a1",
        "A match is individually rational if and only if it has no blocking path of two edges.",
        "refuted",
        Search(LEMMA_A1, **up_to(2, 2)),
        erratum=Erratum(
            "error",
            f"The proof takes a status quo pair to be improving when only one of the two misses the other. {_SURVIVES}",
            "Keep the direction from individual rationality (doe.lemma-a1-repaired).",
            where="Appendix, Lemma A.1",
            cause=_ONE_SIDED_LOSS,
        ),
    ),
    claim(
        "lemma-a1-repaired",
        "An individually rational match has no blocking path of two edges.",
        "proved",
        *by_both_engines(LEMMA_A1_REPAIRED),
        foils=[Foil(_NO_PATH_OF_THREE)],
        ours=True,
    ),
    claim(
        "lemma-a2",
        "On a complete and alternating path each agent has one edge from the status quo and one other edge.",
        "proved",
        Search(one_edge_of_each_colour, deep=up_to(4, 4), **up_to(3, 3)),
        foils=[Foil(Searched(one_partner_of_each_colour))],
    ),
    claim(
        "lemma-a3",
        "A linear, complete and alternating path of three or more edges has a proposal source at one end and a "
        "proposal sink at the other.",
        "proved",
        Search(source_and_sink, deep=up_to(4, 4), **up_to(3, 3)),
        foils=[Foil(Searched(ends_on_both_sides))],
    ),
]
