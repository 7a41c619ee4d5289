"""Deferred acceptance with one seat at each firm, and Doe's Propose phase, from either side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from matchproof.markets.two_sided import TwoSidedMarket
from matchproof.mechanisms.deferred_acceptance.proposals import (
    deferred_acceptance,
    deferred_acceptance_steps,
    propose_phase,
    propose_steps,
)
from matchproof.smt.every_size.arguments import Argument
from matchproof.smt.every_size.logic import (
    FALSE,
    TRUE,
    TRUTH,
    WHOLE,
    Facts,
    Function,
    Symbols,
    Term,
    both,
    changed,
    constant,
    count,
    either,
    every,
    implies,
    no,
    some,
    when,
    whole,
)
from matchproof.smt.every_size.machines import Measure, Seen, Step, Updates, among, just
from matchproof.smt.every_size.markets import AnyMarket, Match
from matchproof.smt.every_size.outcomes import Allocating, Final, Found


class Proposals(Allocating):
    """Proposer p has `mine(p)`, and receiver r holds `hers(r)`. Without `protect`, nobody has a status quo partner.

    He has `moved` once he has been free to propose, and last acted at time `when`. She last `let_go` somebody.
    """

    needs = "he turns to his best"

    def __init__(self, market: AnyMarket, proposing: str, protect: bool) -> None:
        super().__init__(market)
        self.proposing, self.protect = proposing, protect
        self.name = f"{'propose-phase' if protect else 'deferred-acceptance'} ({proposing} propose)"
        sides = market.sides(proposing == "workers")
        self.proposers, self.receivers = (
            sides if protect else (replace(side, own=constant(side.alone)) for side in sides)
        )
        proposer, receiver = self.proposers.members.sort, self.receivers.members.sort
        self.state = {
            "mine": (proposer, receiver),
            "hers": (receiver, proposer),
            "tried": (proposer, receiver, TRUTH),
            "moved": (proposer, TRUTH),
            "closed": (receiver, TRUTH),
            "when": (proposer, WHOLE),
            "let_go": (receiver, proposer),
            "now": (WHOLE,),
        }
        move = {"proposer": (proposer,), "receiver": (receiver,)}
        self.steps = [
            Step("she accepts", move, lambda s, m: self._guard(s, m, accepted=True), self._accept),
            Step("she refuses, or he gives up", move, lambda s, m: self._guard(s, m, accepted=False), self._note),
        ]
        pairs = (self.proposers.members, self.receivers.members.or_none)
        self.measures = [Measure(pairs, lambda s, p, r: count(no(s.tried(p, r))))]

    def match(self, s: Symbols) -> Match:
        return Match.seen_from(self.proposers, s.mine, s.hers)

    def start(self) -> Updates:
        proposers, receivers = self.proposers, self.receivers

        def keeps(r: Term) -> Term:
            return both(receivers.members.has(r), receivers.prefers(r, receivers.own(r), receivers.alone))

        return {
            "mine": lambda p: when(keeps(proposers.own(p)), proposers.own(p), proposers.alone),
            "hers": lambda r: when(keeps(r), receivers.own(r), receivers.alone),
            "moved": lambda p: no(keeps(proposers.own(p))),
            **dict.fromkeys(("tried", "closed"), constant(FALSE)),
            "when": constant(whole(0)),
            "let_go": constant(receivers.alone),
            "now": constant(whole(1)),
        }

    def _is_active(self, s: Symbols, p: Term) -> Term:
        return both(s.mine(p) == self.proposers.alone, no(s.tried(p, self.proposers.alone)))

    def _guard(self, s: Symbols, move: Symbols, accepted: bool) -> Facts:
        p, r, proposers, receivers = move.proposer(), move.receiver(), self.proposers, self.receivers
        better = both(no(s.closed(r)), receivers.prefers(r, p, s.hers(r)))
        accepts = both(receivers.members.has(r), either(r == proposers.own(p), better))
        return {
            "he is free": both(proposers.members.has(p), self._is_active(s, p), no(s.tried(p, r))),
            "he turns to his best": proposers.is_best(p, r, lambda other: no(s.tried(p, other))),
            "she answers": accepts if accepted else no(accepts),
        }

    def _note(self, s: Symbols, move: Symbols) -> Updates:
        p, r = move.proposer(), move.receiver()
        return {
            "tried": lambda q, other: either(s.tried(q, other), both(q == p, other == r)),
            "when": changed(s.when, p, s.now()),
            "now": lambda: s.now() + 1,
        }

    def _accept(self, s: Symbols, move: Symbols) -> Updates:
        p, r = move.proposer(), move.receiver()
        return {
            **self._note(s, move),
            "mine": changed(changed(s.mine, s.hers(r), self.proposers.alone), p, r),
            "hers": changed(s.hers, r, p),
            "moved": changed(s.moved, s.hers(r), TRUE),
            "closed": changed(s.closed, r, r == self.proposers.own(p)),
            "let_go": changed(s.let_go, r, s.hers(r)),
        }

    def _history(self, s: Symbols, passed: Function, is_active: Function) -> Facts:
        """`passed(p, r)` says that he proposed to her, and that she does not hold him."""
        proposers, receivers = self.proposers, self.receivers

        def holds(r: Term) -> Term:
            at_home = both(s.hers(r) == receivers.own(r), proposers.members.has(s.hers(r)), s.moved(s.hers(r)))
            content = no(
                either(
                    receivers.prefers(r, receivers.alone, s.hers(r)), receivers.prefers(r, receivers.own(r), s.hers(r))
                )
            )
            return when(s.closed(r), at_home, content)

        def refused(p: Term, r: Term) -> Term:
            return implies(
                passed(p, r), both(no(r == proposers.own(p)), either(s.closed(r), receivers.prefers(r, s.hers(r), p)))
            )

        def came_back(p: Term) -> Term:
            at_home = both(receivers.members.has(proposers.own(p)), s.mine(p) == proposers.own(p))
            return when(s.moved(p), implies(at_home, s.closed(proposers.own(p))), at_home)

        def displaced(p: Term, r: Term) -> Term:
            earlier = both(passed(p, r), receivers.prefers(r, p, receivers.alone), s.when(p) <= s.when(s.hers(r)))
            last = s.let_go(r)
            later = either(is_active(last), s.when(s.hers(r)) < s.when(last))
            found = both(proposers.members.has(last), no(receivers.prefers(r, p, last)), passed(last, r), later)
            return implies(receivers.own(r) == receivers.alone, earlier, found)

        return {
            "it is a matching": self.match(s).is_matching(),
            "she has her own back, or has not lost": every(receivers.members, holds),
            "whoever refused him has better, or her own back": every(proposers.members, receivers.members, refused),
            "he is at home until he moves": every(proposers.members, came_back),
            "her last acceptance displaced her best so far": every(proposers.members, receivers.members, displaced),
        }

    def invariant(self, s: Symbols) -> Facts:
        proposers, options = self.proposers, self.receivers.members.or_none

        def passed(p: Term, r: Term) -> Term:
            return both(s.tried(p, r), no(s.mine(p) == r))

        def in_order(p: Term, r: Term, other: Term) -> Term:
            return implies(s.tried(p, r), proposers.prefers(p, other, r), s.tried(p, other))

        def stopped(p: Term, r: Term) -> Term:
            not_beyond = both(s.moved(p), no(proposers.prefers(p, proposers.alone, r)))
            return implies(
                s.tried(p, r), both(not_beyond, either(self._is_active(s, p), no(proposers.prefers(p, s.mine(p), r))))
            )

        return {
            **self._history(s, passed, lambda p: self._is_active(s, p)),
            "he works down his list": every(proposers.members, options, options, in_order),
            "he stops where he is held": every(proposers.members, options, stopped),
            "he proposed to whom he has": every(
                proposers.members, lambda p: implies(s.moved(p), no(self._is_active(s, p)), s.tried(p, s.mine(p)))
            ),
            "time passes": every(proposers.members.or_none, lambda p: s.when(p) < s.now()),
        }

    def finished(self, s: Symbols) -> Term:
        return no(some(self.proposers.members, lambda p: self._is_active(s, p)))

    def description(self, s: Symbols) -> Facts:
        proposers = self.proposers
        return {
            **self._history(s, lambda p, r: both(s.moved(p), proposers.prefers(p, r, s.mine(p))), constant(FALSE)),
            "he who moved accepts what he has": every(
                proposers.members, lambda p: implies(s.moved(p), no(proposers.prefers(p, proposers.alone, s.mine(p))))
            ),
        }

    def some_moves(self, s: Symbols, argument: Argument) -> Sequence[tuple[Step, Symbols]]:
        p = argument.any(self.proposers.members, lambda p: self._is_active(s, p))
        r = argument.least(
            self.receivers.members.or_none, lambda r: no(s.tried(p, r)), lambda r: self.proposers.rank(p, r)
        )
        return [(step, Symbols(proposer=constant(p), receiver=constant(r))) for step in self.steps]

    def run(self, market: TwoSidedMarket) -> Iterator[Seen]:
        own, proposing = market.partners(market.status_quo), self.proposing
        for step in (
            propose_steps(market, own, proposing) if self.protect else deferred_acceptance_steps(market, proposing)
        ):
            held = {receiver: holding[0] for receiver, holding in step.held.items() if holding}
            move = {"proposer": just(step.proposer), "receiver": just(step.receiver)}
            yield Seen(self.steps[not step.accepted].name, move, {"hers": held.get, "closed": among(step.closed)})
        outcome = (propose_phase if self.protect else deferred_acceptance)(market, proposing=proposing)
        yield Seen(None, {}, {"mine": market.partners(outcome).get})

    def help(self, argument: Argument, final: Final, found: Found) -> None:
        others = [other.match for other in found.finals if other is not final and isinstance(other.machine, Proposals)]
        for rival in others if self.protect else [*found.rivals, *others]:
            self._blocking_lemma(
                argument.aside("the blocking lemma", "market", final.tag, "matchings"), final.state, rival
            )

    def _blocking_lemma(self, argument: Argument, s: Symbols, rival: Match) -> None:
        """With no status quo: if a proposer prefers an acceptable rival matching, one who does not blocks it."""
        proposers, receivers = self.proposers, self.receivers
        his, hers = rival.of(proposers), rival.of(receivers)

        def gains(p: Term) -> Term:
            return proposers.prefers(p, his(p), s.mine(p))

        def blocks(p: Term, r: Term) -> Term:
            return both(no(gains(p)), proposers.prefers(p, r, his(p)), receivers.prefers(r, p, hers(r)))

        def ousts(p: Term) -> Term:
            return s.hers(his(p))

        def is_acceptable(r: Term) -> Term:
            return both(receivers.own(r) == receivers.alone, no(receivers.prefers(r, receivers.alone, hers(r))))

        members = proposers.members
        argument.suppose(rival.is_matching())
        argument.suppose(every(receivers.members, is_acceptable))
        argument.suppose(no(some(members, receivers.members, blocks)))
        argument.show("all have moved", every(members, s.moved))
        last = argument.least(members, gains, lambda p: -s.when(p))
        argument.preimage(members, gains, ousts, last)
        argument.conclude("no proposer gains unless it is blocked", no(some(members, gains)))
