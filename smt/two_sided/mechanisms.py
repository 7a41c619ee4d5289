"""The two-sided mechanisms as relations.

Proposals. Who has proposed to whom settles who is refused, and so who proposes next. That step is monotone, and the
proposals that are ever made are its least fixed point. Being a fixed point is the invariant that most proofs need;
the unrolled steps serve only to pick the least one.

Trading. Agents sit down in groups that are unions of cycles, and each points to her best among those who stand.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from matchproof.markets.rankings import Item
from matchproof.mechanisms.roles import sides, switch
from matchproof.smt.registry import Relation
from matchproof.smt.symbolic import SymbolicMatching, envies, transitive_relation
from matchproof.smt.terms import Term, all_of, any_of, boolean, both, either, implies, no, same
from matchproof.smt.two_sided.market import SymbolicTwoSided, TwoSidedMatching

Pairs = Mapping[tuple[str, str], Term]
"""A term for each proposer and receiver."""


@dataclass(frozen=True)
class Proposals:
    """A receiver must take her `own` proposer. With `holding`, she starts with him if she prefers him to nobody."""

    market: SymbolicTwoSided
    proposers: Sequence[str]
    receivers: Sequence[str]
    own: Mapping[str, Item]
    holding: bool

    def _outbid(self, made: Pairs, proposer: str, receiver: str) -> Term:
        prefers = self.market.preferences[receiver].prefers
        return either(
            prefers(None, proposer),
            *(both(made[rival, receiver], prefers(rival, proposer)) for rival in self.proposers),
        )

    def _refused(self, made: Pairs, proposer: str, receiver: str) -> Term:
        own = self.own.get(receiver)
        if own == proposer:
            return False
        keeps_own = self.holding and self.market.preferences[receiver].prefers(own, proposer)
        return either(self._outbid(made, proposer, receiver), keeps_own, own is not None and made[own, receiver])

    def _active(self, made: Pairs, proposer: str) -> Term:
        own = self.own.get(proposer)
        return own is None or not self.holding or self._outbid(made, proposer, own)

    def _step(self, made: Pairs) -> Pairs:
        following = {}
        for proposer in self.proposers:
            prefers, active = self.market.preferences[proposer].prefers, self._active(made, proposer)
            refused = {receiver: self._refused(made, proposer, receiver) for receiver in self.receivers}
            for receiver in self.receivers:
                passed = (either(prefers(receiver, other), refused[other]) for other in refused if other != receiver)
                following[proposer, receiver] = both(active, prefers(receiver, None), *passed)
        return following

    def outcome(self) -> tuple[Pairs, Term]:
        """Who is held by whom at the end, and the rules behind that."""
        made = {(proposer, receiver): boolean("proposed") for proposer in self.proposers for receiver in self.receivers}
        rules = [same(made[pair], term) for pair, term in self._step(made).items()]
        reached: Pairs = dict.fromkeys(made, False)
        for _ in made:  # a step that changes anything adds a proposal
            reached = self._step(reached)
        rules += [implies(made[pair], term) for pair, term in reached.items()]
        held = {
            (proposer, receiver): either(
                both(term, no(self._refused(made, proposer, receiver))),
                self.own.get(proposer) == receiver and no(self._active(made, proposer)),
            )
            for (proposer, receiver), term in made.items()
        }
        return held, all_of(rules)


def _check_seats(market: SymbolicTwoSided) -> None:
    market.template.require_one_to_one("the Z3 encoding of a two-sided mechanism")


def _is(matching: TwoSidedMatching, pairs: Pairs) -> Term:
    return all_of(same(matching.options(one)[other], term) for (one, other), term in pairs.items())


def deferred_acceptance(
    market: SymbolicTwoSided, matching: TwoSidedMatching, proposing: str = "workers", protect: bool = False
) -> Term:
    _check_seats(market)
    own = market.own if switch("protect", protect) else {}
    held, rules = Proposals(market, *sides(market.template, "proposing", proposing), own, holding=False).outcome()
    return both(rules, _is(matching, held))


def propose_phase(market: SymbolicTwoSided, matching: TwoSidedMatching, proposing: str = "workers") -> Term:
    _check_seats(market)
    proposals = Proposals(market, *sides(market.template, "proposing", proposing), market.own, holding=True)
    held, rules = proposals.outcome()
    return both(rules, _is(matching, held))


def _sitting_order(names: Sequence[str]) -> tuple[Pairs, Term]:
    """Whether one agent sits down no later than another."""
    no_later, transitive = transitive_relation(names)
    return no_later, both(transitive, *(either(no_later[a, b], no_later[b, a]) for a, b in combinations(names, 2)))


def exchange(market: SymbolicTwoSided, before: TwoSidedMatching, after: TwoSidedMatching, pointing: str) -> Term:
    _check_seats(market)
    choosers, _ = sides(market.template, "pointing", pointing)
    own = {name: partner for name in choosers if (partner := market.own[name])}
    stands = {name: before.options(name)[own[name]] if name in own else False for name in choosers}
    no_later, ordered = _sitting_order(list(own))
    rules = [ordered]
    for name in choosers:
        old, new = before.options(name), after.options(name)
        rules += [either(stands[name], same(old[item], new[item])) for item in old]
    for name in own:
        takes = []
        for owner, item in own.items():
            open_to_him = both(stands[owner], owner == name or market.preferences[item].prefers(name, owner))
            takes.append(both(after.options(name)[item], open_to_him, no_later[name, owner], no_later[owner, name]))
            wanted = envies(market.preferences[name], item, after.options(name))
            rules.append(implies(both(stands[name], open_to_him, wanted), no(no_later[name, owner])))
        rules.append(implies(stands[name], any_of(takes)))
    return all_of(rules)


def propose_exchange(
    market: SymbolicTwoSided,
    matching: TwoSidedMatching,
    proposing: str = "workers",
    pointing: str = "workers",
) -> Term:
    _check_seats(market)
    between = TwoSidedMatching(market)
    first = propose_phase(market, between, proposing)
    return both(between.constraints, first, exchange(market, between, matching, pointing))


def two_sided_ttc(market: SymbolicTwoSided, matching: TwoSidedMatching, protect: bool = False) -> Term:
    _check_seats(market)
    protect = switch("protect", protect)
    arrows = SymbolicMatching(market.firms, market.agents)
    no_later, ordered = _sitting_order([*market.agents, *market.firms])
    rules = [ordered, arrows.constraints]
    for own_arrows, their_arrows in ((matching, arrows), (arrows, matching)):
        for name in own_arrows.agents:
            ranking, points = market.preferences[name], own_arrows.options(name)
            rules.append(same(points[None], no(their_arrows.taken[name])))
            # A protected firm ranks only once her own worker has gone.
            first = market.own[name] if protect and own_arrows is arrows else None
            chooses = first is None or no(no_later[name, first])
            rules += [either(chooses, points[first]), implies(chooses, no(envies(ranking, None, points)))]
            for other in own_arrows.objects:
                barred = (
                    protect and own_arrows is matching and market.preferences[other].prefers(market.own[other], name)
                )
                rules.append(implies(points[other], both(no(barred), no_later[name, other], no_later[other, name])))
                wanted = both(chooses, no(barred), envies(ranking, other, points))
                rules.append(implies(wanted, no(no_later[name, other])))
    return all_of(rules)


MECHANISMS: dict[str, Relation] = {
    "deferred-acceptance": deferred_acceptance,
    "two-sided-ttc": two_sided_ttc,
    "propose-phase": propose_phase,
    "propose-exchange": propose_exchange,
}
