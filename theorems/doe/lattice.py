"""Section 6.2: free agents, and the join and meet of structurally similar matches."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import product

from matchproof.checker.papers.doe import lattice as plain
from matchproof.checker.papers.doe.lattice import TWO
from matchproof.checker.papers.doe.rules import (
    ANY,
    KIND,
)
from matchproof.checker.papers.doe.structure import free_agents, is_match, join, meet, structurally_similar
from matchproof.markets.rankings import Item
from matchproof.markets.two_sided import Partners, TwoSidedMarket
from matchproof.properties.finders.two_sided.matchings import blocking_path
from matchproof.smt.terms import Term, any_of, both, either, no, same
from matchproof.smt.two_sided import structure as symbolic
from matchproof.smt.two_sided.market import Match, SymbolicTwoSided
from matchproof.smt.two_sided.properties import blocked, contains, improving, outside_core
from matchproof.theorems.checks import Check, Computed, Exhibit, Search
from matchproof.theorems.claims import Foil, Remark
from matchproof.theorems.doe.conditions import ALL_IN_CORE, DIFFERENT, has, some_prefer_term
from matchproof.theorems.doe.paper import by_both_engines, claim, up_to
from matchproof.theorems.doe.planted import on_planted_markets
from matchproof.theorems.doe.rules import Condition, Premise, Rule, rule
from matchproof.theorems.foils import asked

_SIMILAR = Premise(
    plain.SIMILAR,
    [DIFFERENT, Condition(structurally_similar, symbolic.structurally_similar), ALL_IN_CORE],
)


def _join_is_new_term(market: SymbolicTwoSided, one: Match, other: Match) -> Term:
    joined = symbolic.join(market, one, other)
    return no(either(symbolic.same_match(joined, one), symbolic.same_match(joined, other)))


_NEW_JOIN = Premise(
    "the join of two structurally similar matches in the agreeable core is a third match",
    [
        *_SIMILAR.conditions,
        Condition(plain.join_is_new, _join_is_new_term),
    ],
)


def _of_join_or_meet(test: Callable[..., bool], encode: Callable[..., Term]) -> Condition:
    """The join or the meet is no match, or meets a condition on (market, one, other, combined, favoured side)."""
    return Condition(
        lambda market, one, other: any(
            not is_match(combined) or test(market, one, other, combined, side)
            for combined, side in ((join(market, one, other), market.agents), (meet(market, one, other), market.firms))
        ),
        lambda market, one, other: any_of(
            either(no(symbolic.is_match(market, combined)), encode(market, one, other, combined, side))
            for combined, side in (
                (symbolic.join(market, one, other), market.agents),
                (symbolic.meet(market, one, other), market.firms),
            )
        ),
    )


def _improving(market: TwoSidedMarket, partners: Partners, edge: tuple[Item, Item]) -> bool:
    return all(market.preferences[one].prefers(other, partners[one]) for one, other in (edge, edge[::-1]) if one)


def _edges(market: TwoSidedMarket) -> list[tuple[Item, Item]]:
    return [edge for edge in product((*market.agents, None), (*market.firms, None)) if any(edge)]


def _free_agents_improve(market: TwoSidedMarket, partners: Partners) -> bool:
    free = {*free_agents(market, partners), None}
    return any(free.issuperset(edge) and _improving(market, partners, edge) for edge in _edges(market))


def _free_agents_improve_term(market: SymbolicTwoSided, match: Match) -> Term:
    free = symbolic.free_agents(market, match)
    return any_of(both(term, *(free[name] for name in edge if name)) for edge, term in improving(market, match).items())


def _wrongly_matched(
    market: TwoSidedMarket, one: Partners, other: Partners, combined: Partners, side: tuple[str, ...]
) -> bool:
    return any(bool(combined[name]) != (any if name in side else all)([one[name], other[name]]) for name in one)


def _wrongly_matched_term(
    market: SymbolicTwoSided, one: Match, other: Match, combined: Match, side: tuple[str, ...]
) -> Term:
    return any_of(
        same(combined[name][None], (either if name in side else both)(no(one[name][None]), no(other[name][None])))
        for name in one
    )


def _new_edge(market: TwoSidedMarket, one: Partners, other: Partners, combined: Partners, side: object) -> bool:
    return any(combined[name] not in (one[name], other[name]) for name in one) or any(
        _improving(market, combined, edge) and not _improving(market, one, edge) and not _improving(market, other, edge)
        for edge in _edges(market)
    )


def _new_edge_term(market: SymbolicTwoSided, one: Match, other: Match, combined: Match, side: object) -> Term:
    first, second, gains = (improving(market, match) for match in (one, other, combined))
    return any_of(
        either(
            both(contains(combined, edge), no(contains(one, edge)), no(contains(other, edge))),
            both(gains[edge], no(first[edge]), no(second[edge])),
        )
        for edge in gains
    )


def _unmixed_path(market: TwoSidedMarket, one: Partners, other: Partners, combined: Partners, side: object) -> bool:
    own, free = market.partners(market.status_quo), free_agents(market, one)
    parts = [{name: combined[name] for name in combined if (name in free) == inside} for inside in (True, False)]
    return any(blocking_path(market, own, part) for part in parts)


def _unmixed_path_term(market: SymbolicTwoSided, one: Match, other: Match, combined: Match, side: object) -> Term:
    free = symbolic.free_agents(market, one)
    parts = [free, {name: no(term) for name, term in free.items()}]
    return any_of(blocked(market, combined, market.status_quo_match, part) for part in parts)


def _other_free_agents_term(market: SymbolicTwoSided, one: Match, other: Match) -> Term:
    joined = symbolic.join(market, one, other)
    before, after = (symbolic.free_agents(market, match) for match in (one, joined))
    return both(symbolic.is_match(market, joined), any_of(no(same(before[name], after[name])) for name in one))


_pair_rule = partial(rule, matches=[ANY, ANY], premise=_SIMILAR)
_OUTSIDE_CORE = _of_join_or_meet(
    lambda market, one, other, combined, side: not has("agreeable-core", market, combined),
    lambda market, one, other, combined, side: outside_core(market, combined),
)

LEMMA_3 = rule(
    "lemma-3",
    "in a match of the agreeable core no two free agents block, and none would rather be unmatched",
    [ANY],
    Condition(_free_agents_improve, _free_agents_improve_term),
    Premise("a match is in the agreeable core", [ALL_IN_CORE]),
)
LEMMA_4 = _pair_rule(
    "lemma-4", f"the join and the meet of {TWO} are matches", violation=_of_join_or_meet(*[lambda *_: False] * 2)
)
THEOREM_3 = _pair_rule("theorem-3", f"the join and the meet of {TWO} are in it too", violation=_OUTSIDE_CORE)
THEOREM_3_NEW_JOIN = _pair_rule(
    "theorem-3-new-join",
    f"where the join of {TWO} is a third match, it and the meet are in the agreeable core too",
    violation=_OUTSIDE_CORE,
    premise=_NEW_JOIN,
)
CONFLICT = _pair_rule(
    "conflict-of-interest",
    f"if every worker weakly prefers the first of {TWO}, every firm weakly prefers the second",
    violation=Condition(
        plain.a_firm_favours_first,
        lambda market, one, other: some_prefer_term(market, market.firms, one, other),
    ),
    premise=Premise(
        f"all workers favour one of {TWO}",
        [
            *_SIMILAR.conditions,
            Condition(
                plain.workers_favour_first,
                lambda market, one, other: no(some_prefer_term(market, market.agents, other, one)),
            ),
        ],
    ),
)
LEMMA_A4 = _pair_rule(
    "lemma-a4",
    f"the join of {TWO} matches a worker if either does and a firm if both do, and no others; dually for the meet",
    violation=_of_join_or_meet(_wrongly_matched, _wrongly_matched_term),
)
LEMMA_A5 = _pair_rule(
    "lemma-a5",
    f"each edge and each improving edge of the join or the meet of {TWO} is one of theirs",
    violation=_of_join_or_meet(_new_edge, _new_edge_term),
)
LEMMA_A6 = _pair_rule(
    "lemma-a6",
    f"no path of free agents only, or of others only, blocks the join or the meet of {TWO}",
    violation=_of_join_or_meet(_unmixed_path, _unmixed_path_term),
)


_SIMILAR_TERMS = [condition.encode for condition in _SIMILAR.conditions]
_TWO_IN_CORE = (DIFFERENT.encode, ALL_IN_CORE.encode)
SAME_FREE_AGENTS = Rule(plain.SAME_FREE_AGENTS, _other_free_agents_term, *_SIMILAR_TERMS)
_NO_NEW_JOIN = Rule(plain.NO_NEW_JOIN, _join_is_new_term, *_SIMILAR_TERMS)
_ANY_JOIN_IN_CORE = Rule(plain.ANY_JOIN_IN_CORE, _OUTSIDE_CORE.encode, *_TWO_IN_CORE)
_ANY_CONFLICT = Rule(plain.ANY_CONFLICT, CONFLICT.violation.encode, *_TWO_IN_CORE, CONFLICT.conditions[-1].encode)


def _also_planted(stated: Rule) -> list[Check]:
    """Below 4x4 the join and the meet are the two matches themselves, so the scope goes that far."""
    return [
        Search(stated, engine="smt", deep=up_to(4, 4), **up_to(3, 3)),
        Search(stated, engine="smt", exactly=True, **up_to(4, 4)),
        Search(stated, deep_only=True, **up_to(2, 2)),
        Computed(partial(on_planted_markets, stated, 20)),
    ]


CLAIMS = [
    claim(
        "lemma-3",
        "In a match of the agreeable core no two free agents form a blocking pair, and no free agent would rather be "
        "unmatched.",
        "proved",
        *by_both_engines(LEMMA_3),
        foils=[
            Foil(
                asked("agreeable-core -> stable", KIND),
                "in a match of the agreeable core no two agents block, free or not",
            )
        ],
    ),
    claim(
        "lemma-4",
        f"The join and the meet of {TWO} are matches.",
        "proved",
        *_also_planted(LEMMA_4),
        foils=[Foil(_NO_NEW_JOIN, on=1)],
    ),
    claim(
        "theorem-3",
        f"The join and the meet of {TWO} are in the agreeable core.",
        "proved",
        Search(THEOREM_3_NEW_JOIN, engine="smt", agents=4, up_to_renaming=True, deep={"objects": 5}),
        *by_both_engines(THEOREM_3),
        Computed(partial(on_planted_markets, THEOREM_3_NEW_JOIN, 120)),
        foils=[Foil(SAME_FREE_AGENTS), Foil(_ANY_JOIN_IN_CORE, on=1)],
    ),
    claim(
        "conflict-of-interest",
        f"Of {TWO}, one that every worker weakly prefers is weakly worse for every firm.",
        "proved",
        *by_both_engines(CONFLICT),
        foils=[Foil(_ANY_CONFLICT)],
    ),
    claim(
        "footnote-12",
        f"The join of {TWO} can have other free agents than they have.",
        "proved",
        Exhibit(Search(SAME_FREE_AGENTS, engine="smt", agents=4, up_to_renaming=True)),
        note="The footnote mentions an example with eight workers and eight firms; four of each are enough.",
    ),
    claim(
        "lemma-a4",
        f"The join of {TWO} matches a worker if and only if either does, and a firm if and only if both do; dually "
        "for the meet.",
        "proved",
        *_also_planted(LEMMA_A4),
        foils=[Foil(_NO_NEW_JOIN, on=1)],
    ),
    claim(
        "lemma-a5",
        f"The edges and the improving edges of the join or the meet of {TWO} come from those two.",
        "proved",
        *_also_planted(LEMMA_A5),
        slips=[
            Remark(
                "Appendix, Lemma A.5",
                "The third case of the proof cites Lemma 3 for the join, which is not yet known to be in the "
                "agreeable core. The step is easily supplied: the pair blocks whichever of the two matches is "
                "worse for the firm.",
            )
        ],
        foils=[Foil(_NO_NEW_JOIN, on=1)],
    ),
    claim(
        "lemma-a6",
        f"A blocking path of the join or the meet of {TWO} has both a free agent and one who is not.",
        "proved",
        *_also_planted(LEMMA_A6),
        note="This is a step in a proof by contradiction: by Theorem 3 there is no such blocking path at all.",
        foils=[Foil(_NO_NEW_JOIN, on=1)],
    ),
]
