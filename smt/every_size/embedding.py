"""Carrying an impossibility over to every larger size, by embedding the small market in a larger one.

A padding adds new agents and objects to a profile, and extends each old ranking in a way that depends on that ranking
alone. Given a mechanism on the larger markets, let f give the old agents what it gives them in the padded profile.
Z3 proves, for any old part and any number of newcomers:

1. closure: an outcome with the axioms of outcomes keeps the old agents and the old objects together;
2. transfer: such an outcome has each of those axioms on the old part;
3. lies: if f breaks an axiom about one changed report, then so does the mechanism, at the padded lie.

So f has all the axioms on the small market, where no mechanism has them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import z3

from matchproof.logic.comparisons import one_report
from matchproof.logic.definitions import Definition
from matchproof.smt.every_size.arguments import Obligation
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    NOBODY,
    NOTHING,
    OBJECT,
    OBJECTS,
    OPTIONS,
    TRUTH,
    NoProof,
    Term,
    both,
    either,
    every,
    implies,
    no,
    when,
)
from matchproof.smt.every_size.markets import MARKETS, AnyMarket, Match, Restriction, Side
from matchproof.smt.every_size.skolemize import Supposition, Trial, refutation
from matchproof.smt.every_size.translation import translated
from matchproof.smt.every_size.vocabulary import Group, Name, Report, Value, Words

_OLD = {AGENT: z3.Function("old_agent", AGENT, TRUTH), OBJECT: z3.Function("old_object", OBJECT, TRUTH)}
_MATE = Match.named("mate")


def _old(member: Term) -> Term:
    """None counts as old."""
    return _OLD[member.sort()](member)


@dataclass(frozen=True)
class Padding:
    """Newcomers are idle, or come `in_pairs` of an agent and an object, which she owns if they are `owners`."""

    words: str
    in_pairs: bool = False
    owners: bool = False

    def facts(self, m: AnyMarket) -> Term:
        facts = [_old(NOBODY), _old(NOTHING), _MATE.is_matching()]
        for side in (m.agents, m.objects):
            facts.append(every(side.members, partial(self._starts, side)))
        # Schools cannot refuse a student, so they need nothing of idle ones.
        ranking = (m.agents, m.objects) if self.in_pairs and m.kind == "priority" else m.players
        for side in ranking:
            if self.in_pairs:
                facts += _paired(side)
            else:
                facts.append(every(side.members, side.partners, partial(_refuses_if_new, side)))
        return both(*facts)

    def _starts(self, side: Side, k: Term) -> Term:
        mate = _MATE.of(side)(k)
        is_new = [side.own(k) == (mate if self.owners else side.alone), *([no(_old(mate))] if self.in_pairs else [])]
        return when(_old(k), _old(side.own(k)), both(*is_new))


IDLE = Padding("the new agents and objects accept nobody, and nobody accepts them")
PAIRS = Padding(
    "each new agent and a new object put each other first, and the old ones put them after all the old ones",
    in_pairs=True,
)
OWNERS = Padding(
    "each new agent owns a new object and puts it first, and the old ones put the new after all the old ones",
    in_pairs=True,
    owners=True,
)


def _refuses_if_new(side: Side, k: Term, partner: Term) -> Term:
    return either(both(_old(k), _old(partner)), side.prefers(k, side.alone, partner))


def _paired(side: Side) -> list[Term]:
    mate, members, partners = _MATE.of(side), side.members, side.partners
    return [
        every(members, partners.or_none, lambda k, a: implies(no(_old(k)), a != mate(k), side.prefers(k, mate(k), a))),
        every(
            members, partners, partners, lambda k, a, b: implies(_old(k), _old(a), no(_old(b)), side.prefers(k, a, b))
        ),
    ]


def _is_closed(x: Match) -> Term:
    return both(
        every(AGENTS, lambda i: implies(_old(i), _old(x.gets(i)))),
        every(OBJECTS, lambda a: implies(_old(a), _old(x.holder(a)))),
    )


class _LyingWords(Words):
    """Each player has one lie to tell, which is arbitrary. What holds of every lie holds of that one."""

    def __init__(self, lied: Callable[[Name], AnyMarket]) -> None:
        self._lied = lied

    def rankings(self, m: AnyMarket, player: Name) -> Value:
        super().rankings(m, player)
        return Group(listed=(Report(self._lied(player), player, m),))


class _OldWords(_LyingWords):
    """The words as they are meant in the old part alone, for outcomes that are closed."""

    def agents(self, m: AnyMarket) -> Group:
        return Group(((AGENTS, _old),))

    def objects(self, m: AnyMarket) -> Group:
        return Group(((OBJECTS, _old),))

    def options(self, m: AnyMarket) -> Group:
        return Group(((OPTIONS, _old),))

    def players(self, m: AnyMarket) -> Group:
        return Group(tuple((side.members, _old) for side in m.players))

    def equals(self, one: Value, other: Value) -> Term:
        if isinstance(one, Report):
            raise NoProof("the axiom compares whole rankings")
        if isinstance(one, Match):
            return every(AGENTS, lambda i: implies(_old(i), one.gets(i) == other.gets(i)))
        return super().equals(one, other)


class _Padded(Supposition):
    """A padded market, the outcome `x` there, and the outcome after each player's lie."""

    def begin(self) -> Match:
        self.x, self._after = self.some_matching(), dict[AnyMarket, Match]()
        self.words = _LyingWords(self._lied)
        return self.x

    def _after_a_lie_of(self, player: Term) -> Match:
        gets = z3.Function(f"after_{player.sort()}_gets", player.sort(), AGENT, OBJECT)
        holder = z3.Function(f"after_{player.sort()}_holder", player.sort(), OBJECT, AGENT)
        return Match(partial(gets, player), partial(holder, player))

    def _lies(self) -> AnyMarket:
        """Everybody's lie, as one more profile."""
        market = self.market
        for side in market.players:
            market = market.with_ranks(side, f"lie_of_{side.members.sort}")
        return market

    def _lied(self, player: Name) -> AnyMarket:
        of_agents = player.domain.none is NOBODY
        side, lies = (m.sides(of_agents)[0] for m in (self.market, self._lies()))
        new = replace(side, rank=lambda k, a: when(k == player.term, lies.rank(k, a), side.rank(k, a)))
        market = replace(self.market, agents=new) if of_agents else replace(self.market, objects=new)
        self._after[market] = self._after_a_lie_of(player.term)
        return market

    def allow_lies(self) -> Term:
        """Each lie is a padded one, so closure holds after it too."""
        self._assume(self._lies())

        def outcome(player: Term) -> Term:
            return both((after := self._after_a_lie_of(player)).is_matching(), _is_closed(after))

        return both(*(every(side.members, outcome) for side in self.market.players))

    def outcome(self, mechanism: Value, market: AnyMarket | None = None, *, again: bool = False) -> Match:
        return self.x if market is None or market is self.market else self._after[market]

    def fails_on_the_old_part(self, definition: Definition) -> Term:
        """A matching of the old part is taken as one of the whole market that leaves the newcomers as they are."""
        x, trials, whole = self.x, self.trials, self.words
        self.trials, self.words = [], _OldWords(self._lied)  # the trials are not matchings of the old part
        facts = [_is_closed(x), translated(self, definition, x, False)]
        self.trials, self.words = trials, whole
        for y in self.found.rivals[1:]:
            facts += [
                _is_closed(y),
                every(AGENTS, partial(_is_kept, x.gets, y.gets)),
                every(OBJECTS, partial(_is_kept, x.holder, y.holder)),
            ]
        if trials and self.found.coalitions and self.found.rivals[1:]:
            coalition = self.found.coalitions[0]
            self.trials = [
                Trial(lambda side, k: both(_old(k), coalition(side, k)), self.found.rivals[1], True),
                *trials,
            ]
        return both(*facts)


def _is_kept(before: Callable[[Term], Term], after: Callable[[Term], Term], member: Term) -> Term:
    return either(_old(member), after(member) == before(member))


def require_one_report(definitions: Sequence[Definition], *, firms: bool) -> None:
    for each in definitions:
        compares = not one_report(each, firms=firms) if each.of_mechanism else each.depends_on_lists
        if compares or each.mechanisms:
            raise NoProof(f"{each.name} compares a market with more than one changed report, or names a mechanism")


def obligations(
    kind: str, definitions: Sequence[Definition], padding: Padding, restrictions: Sequence[Restriction]
) -> Iterator[Obligation]:
    """The `restrictions` must hold of every padded profile."""
    market, of_outcomes = MARKETS[kind], [each for each in definitions if not each.of_mechanism]
    require_one_report(definitions, firms=market.firms)

    def has_axioms(supposed: _Padded) -> Term:
        return both(*(translated(supposed, each, supposed.x, True) for each in of_outcomes))

    def is_open(supposed: _Padded) -> Term:
        x, i, a = supposed.begin(), supposed.somebody(AGENTS), supposed.somebody(OBJECTS)
        # The solver is pointed to the newcomers' mates, which is where a better matching lies.
        j, b = supposed.somebody(AGENTS), supposed.somebody(OBJECTS)
        mates = both(j == _MATE.holder(a), b == _MATE.gets(i))
        crosses = both(AGENTS.has(i), OBJECTS.has(a), x.gets(i) == a, _old(i) != _old(a))
        return both(crosses, mates, has_axioms(supposed))

    def is_lost(definition: Definition, supposed: _Padded) -> Term:
        x = supposed.begin()
        if not definition.of_mechanism:
            return both(supposed.fails_on_the_old_part(definition), has_axioms(supposed))
        lies = supposed.allow_lies()
        return both(lies, supposed.fails_on_the_old_part(definition), translated(supposed, definition, x, True))

    goals: dict[str, Callable[..., Term]] = {"old agents and objects keep together": is_open}
    goals |= {f"{each.name} holds on the old part": partial(is_lost, each) for each in definitions}
    assumed = [Restriction("the market is padded", padding.facts), *restrictions]
    for name, counterexample in goals.items():
        supposing = partial(_Padded, proved={})
        yield from refutation(name, market, assumed, counterexample, supposing=supposing, helped=False).obligations
