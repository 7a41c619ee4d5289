"""Doe's Exchange phase, from any match and with either side choosing, and the two lemmas behind Theorem 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from matchproof.markets.two_sided import TwoSidedMarket
from matchproof.mechanisms.deferred_acceptance.proposals import propose_phase
from matchproof.mechanisms.trading_cycles.two_sided import exchange_steps, propose_exchange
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
from matchproof.smt.every_size.machines import Measure, Seen, Step, Updates, among
from matchproof.smt.every_size.markets import AnyMarket, Match, Side, match_in
from matchproof.smt.every_size.models.proposals import Proposals
from matchproof.smt.every_size.outcomes import Allocating, Coalition, Final, Found


def _is_together(side: Side, match: Match, k: Term) -> Term:
    return both(side.partners.has(side.own(k)), match.of(side)(k) == side.own(k))


class Exchange(Allocating):
    """Chooser c has `mine(c)`, and the one who is offered has `hers`. It follows the `earlier` match."""

    needs = "each has his best"

    def __init__(self, market: AnyMarket, proposing: str, pointing: str, earlier: Match) -> None:
        super().__init__(market)
        self.name = f"the exchange ({proposing} propose, {pointing} point)"
        self.proposing, self.pointing, self.earlier = proposing, pointing, earlier
        self.choosers, self.offered = market.sides(pointing == "workers")
        chooser, offered = self.choosers.members.sort, self.offered.members.sort
        self.state = {
            "mine": (chooser, offered),
            "hers": (offered, chooser),
            "standing": (chooser, TRUTH),
            "when": (chooser, WHOLE),
            "now": (WHOLE,),
        }
        move = {"sits": (chooser, TRUTH), "wants": (chooser, offered), "back": (chooser, chooser)}
        self.steps = [Step("a cycle sits down", move, self._is_cycle, self._sit)]
        self.measures = [Measure((self.choosers.members,), lambda s, c: count(s.standing(c)))]

    def assumed(self) -> Facts:
        return {**super().assumed(), "it follows a matching": self.earlier.is_matching()}

    def match(self, s: Symbols) -> Match:
        return Match.seen_from(self.choosers, s.mine, s.hers)

    def takes_part(self, c: Term) -> Term:
        return _is_together(self.choosers, self.earlier, c)

    def start(self) -> Updates:
        return {
            "mine": self.earlier.of(self.choosers),
            "hers": self.earlier.of(self.offered),
            "standing": self.takes_part,
            **dict.fromkeys(("when", "now"), constant(whole(0))),
        }

    def _is_willing(self, c: Term, r: Term) -> Term:
        return either(self.offered.own(r) == c, self.offered.prefers(r, c, self.offered.own(r)))

    def _is_open(self, s: Symbols, c: Term, r: Term) -> Term:
        return both(s.standing(self.offered.own(r)), self._is_willing(c, r))

    def _is_cycle(self, s: Symbols, move: Symbols) -> Facts:
        members = self.choosers.members

        def target(c: Term) -> Term:
            return self.offered.own(move.wants(c))

        def goes_round(c: Term) -> Term:
            return both(s.standing(c), move.sits(target(c)), move.back(target(c)) == c)

        def is_reached(r: Term) -> Term:
            taker = move.back(self.offered.own(r))
            return implies(move.sits(self.offered.own(r)), both(move.sits(taker), move.wants(taker) == r))

        def is_best(c: Term) -> Term:
            return self.choosers.is_best(c, move.wants(c), lambda r: self._is_open(s, c, r))

        return {
            "somebody sits": some(members, move.sits),
            "it is a cycle": every(members.or_none, lambda c: implies(move.sits(c), goes_round(c))),
            "each who is offered is taken": every(self.offered.members, is_reached),
            "each is welcome": every(members, lambda c: implies(move.sits(c), self._is_willing(c, move.wants(c)))),
            "each has his best": every(members, lambda c: implies(move.sits(c), is_best(c))),
        }

    def _sit(self, s: Symbols, move: Symbols) -> Updates:
        own = self.offered.own

        def stays(c: Term) -> Term:
            return both(s.standing(c), no(move.sits(c)))

        return {
            "mine": lambda c: when(move.sits(c), move.wants(c), s.mine(c)),
            "hers": lambda r: when(move.sits(own(r)), move.back(own(r)), s.hers(r)),
            "standing": stays,
            "when": lambda c: when(stays(c), s.now() + 1, s.when(c)),
            "now": lambda: s.now() + 1,
        }

    def _history(self, s: Symbols, has_sat: Function) -> Facts:
        choosers, offered, own = self.choosers, self.offered, self.offered.own

        def traded(c: Term) -> Term:
            giver = own(s.mine(c))
            fairly = both(self.takes_part(giver), s.when(giver) == s.when(c), self._is_willing(c, s.mine(c)))
            return when(has_sat(c), fairly, s.mine(c) == self.earlier.of(choosers)(c))

        def received(r: Term) -> Term:
            return when(has_sat(own(r)), has_sat(s.hers(r)), s.hers(r) == self.earlier.of(offered)(r))

        def missed(c: Term, r: Term) -> Term:
            open_to_him = both(self.takes_part(own(r)), self._is_willing(c, r))
            return implies(has_sat(c), open_to_him, choosers.prefers(c, r, s.mine(c)), s.when(own(r)) < s.when(c))

        return {
            "it is a matching": self.match(s).is_matching(),
            "he took one who sat down with him": every(choosers.members, traded),
            "she has one who sat down": every(offered.members, received),
            "whom he prefers had sat down": every(choosers.members, offered.members, missed),
        }

    def invariant(self, s: Symbols) -> Facts:
        def timed(c: Term) -> Term:
            stands = both(self.takes_part(c), s.when(c) == s.now())
            return when(s.standing(c), stands, implies(self.takes_part(c), s.when(c) < s.now()))

        return {
            **self._history(s, lambda c: both(self.takes_part(c), no(s.standing(c)))),
            "time passes": every(self.choosers.members.or_none, timed),
        }

    def finished(self, s: Symbols) -> Term:
        return no(some(self.choosers.members, s.standing))

    def description(self, s: Symbols) -> Facts:
        def none_loses(side: Side) -> Term:
            before, after = self.earlier.of(side), self.match(s).of(side)
            return every(side.members, lambda k: no(side.prefers(k, before(k), after(k))))

        return {**self._history(s, self.takes_part), "nobody loses": both(*map(none_loses, self.market.players))}

    def some_moves(self, s: Symbols, argument: Argument) -> Sequence[tuple[Step, Symbols]]:
        choosers, offered = self.choosers, self.offered
        wants = argument.least_for_each(
            choosers.members, offered.members, lambda c, r: self._is_open(s, c, r), choosers.rank
        )
        argument.show(
            "all want somebody",
            every(choosers.members, lambda c: implies(s.standing(c), self._is_open(s, c, wants(c)))),
        )
        sits, back = argument.cycle(choosers.members, s.standing, lambda c: offered.own(wants(c)))
        return [(self.steps[0], Symbols(sits=sits, wants=wants, back=back))]

    def world(self, market: TwoSidedMarket) -> dict[str, Any]:
        return {**super().world(market), **match_in("earlier", propose_phase(market, proposing=self.proposing))}

    def run(self, market: TwoSidedMarket) -> Iterator[Seen]:
        own, before = (
            market.partners(market.status_quo),
            market.partners(propose_phase(market, proposing=self.proposing)),
        )
        choosers = market.agents if self.choosers.of_agents else market.firms
        for standing, cycle in exchange_steps(market, own, before, self.pointing):
            wants = {name: cycle[name] for name in cycle if name in choosers}
            back = {cycle[taken or ""]: name for name, taken in wants.items()}
            move = {"sits": among(wants), "wants": wants.get, "back": back.get}
            yield Seen("a cycle sits down", move, {"standing": among(standing)})
        outcome = propose_exchange(market, proposing=self.proposing, pointing=self.pointing)
        yield Seen(None, {}, {"mine": market.partners(outcome).get})

    def help(self, argument: Argument, final: Final, found: Found) -> None:
        proposed = next(other for other in found.finals if other.match.gets is self.earlier.gets)
        for rival in found.rivals:
            for coalition in found.coalitions or [constant(TRUE)]:
                block = Block(self.market, coalition, rival)
                lemma_1(argument, proposed, block)
                self._lemma_2(
                    argument.aside("Lemma 2", "market", final.tag, "matchings", "Lemma 1"), final.state, block
                )

    def _lemma_2(self, argument: Argument, s: Symbols, block: Block) -> None:
        """An agreeable coalition in which nobody loses keeps its partners: look at the first to sit who would not."""
        choosers, own, new = self.choosers, self.offered.own, block.rival.of(self.choosers)
        members, moves, differs = (
            choosers.members,
            block.moves(choosers, self.earlier),
            block.moves(choosers, self.match(s)),
        )
        argument.suppose(block.harms_none(self.match(s)))
        argument.show("it would suit the earlier match", block.harms_none(self.earlier))
        argument.show("it moves only cycles", block.moves_only_cycles(self.earlier))
        argument.show("who differs moves", every(members, lambda c: implies(differs(c), moves(c))))
        first = argument.least(members, differs, s.when)

        def before(c: Term) -> Term:
            return both(moves(c), s.when(c) < s.when(first))

        part = argument.aside(
            "the first to differ", "market", "run", "matchings", "supposed", "it moves", "who", "schema"
        )
        part.suppose(both(members.has(first), differs(first)))
        part.show("he takes from one before", before(own(new(first))))
        part.preimage(members, before, lambda c: own(new(c)), own(new(first)))
        part.conclude("there is none", FALSE)
        unmoved = (no(some(side.members, block.moves(side, self.match(s)))) for side in self.market.players)
        argument.conclude("Lemma 2", both(*unmoved))


class Block(NamedTuple):
    """A coalition, and the rival match that it would make."""

    market: AnyMarket
    coalition: Coalition
    rival: Match

    def moves(self, side: Side, match: Match) -> Function:
        return lambda k: both(self.coalition(side, k), no(self.rival.of(side)(k) == match.of(side)(k)))

    def harms_none(self, match: Match) -> Term:
        """It holds each member's partners in the status quo and in the rival, and no member prefers the match."""

        def of_side(side: Side, other: Side) -> Term:
            def agrees(k: Term) -> Term:
                partners = side.own(k), self.rival.of(side)(k)
                inside = (either(partner == side.alone, self.coalition(other, partner)) for partner in partners)
                return both(*inside, no(side.prefers(k, match.of(side)(k), partners[1])))

            return every(side.members, lambda k: implies(self.coalition(side, k), agrees(k)))

        return both(of_side(*self.market.sides(True)), of_side(*self.market.sides(False)))

    def moves_only_cycles(self, match: Match) -> Term:
        """Whoever moves leaves her status quo partner for another partner, and both of these move too."""

        def of_side(side: Side, other: Side) -> Term:
            def on_cycle(k: Term) -> Term:
                partners = side.own(k), self.rival.of(side)(k)
                moving = (both(other.members.has(partner), self.moves(other, match)(partner)) for partner in partners)
                return both(_is_together(side, match, k), *moving)

            return every(side.members, lambda k: implies(self.moves(side, match)(k), on_cycle(k)))

        return both(of_side(*self.market.sides(True)), of_side(*self.market.sides(False)))


def lemma_1(outer: Argument, proposed: Final, block: Block) -> None:
    """What blocks the Propose phase consists of cycles. Those who proposed, and those who never did, each form some."""
    argument = outer.aside("Lemma 1", "market", proposed.tag, "matchings")
    machine = proposed.machine
    assert isinstance(machine, Proposals)
    s, match, proposers, receivers = proposed.state, proposed.match, machine.proposers, machine.receivers
    new, suitor, members = block.rival.of(proposers), block.rival.of(receivers), proposers.members
    moves = block.moves(proposers, match)
    argument.suppose(block.harms_none(match))

    def is_settled(p: Term) -> Term:
        partners = proposers.own(p), new(p)
        together = (_is_together(receivers, match, r) for r in partners)
        return both(*together, members.has(suitor(partners[0])))

    def one_kind(name: str, member: Function, image: Function) -> None:
        part = argument.aside(name, "")
        unsettled = part.any(members, lambda p: both(member(p), no(is_settled(p))))
        part.preimage(members, member, image, unsettled)
        part.conclude(name, every(members, lambda p: implies(member(p), is_settled(p))))

    one_kind("those who proposed", lambda p: both(moves(p), s.moved(p)), lambda p: receivers.own(new(p)))
    one_kind("those who did not", lambda p: both(moves(p), no(s.moved(p))), lambda p: suitor(proposers.own(p)))
    argument.conclude("Lemma 1", block.moves_only_cycles(match))
