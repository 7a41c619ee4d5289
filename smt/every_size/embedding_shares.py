"""The argument of embedding.py for random mechanisms, in housing markets with complete lists and no tenants.

The old agents and objects are as many as in the conflict, and each has a name. Newcomers come in any number of pairs.
A sum is written out over the names, plus one `Total` over all who have none. What is true of everybody is said of those
who have a name, and what is true of all shares is said of a few `trials`, which change only what those get of those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import z3

from matchproof.logic.definitions import Definition
from matchproof.logic.nodes import Apply, Quantifier
from matchproof.logic.normal_form import normal_form
from matchproof.smt.every_size.arguments import Argument, Obligation
from matchproof.smt.every_size.embedding import Padding, require_one_report
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    FALSE,
    OBJECT,
    OBJECTS,
    REAL,
    TRUE,
    WHOLE,
    Domain,
    Function,
    NoProof,
    Term,
    both,
    either,
    every,
    implies,
    no,
    when,
    whole,
)
from matchproof.smt.every_size.markets import ENDOWED, FRACTIONAL, AnyMarket
from matchproof.smt.every_size.schemas import OpenSum
from matchproof.smt.every_size.shares import ShareWords
from matchproof.smt.every_size.skolemize import Supposition
from matchproof.smt.every_size.translation import Environment, Place, Translation
from matchproof.smt.every_size.vocabulary import Group, Name, Value

PADDING = Padding(
    "each new agent puts a new object of her own first and the old objects next, and the old agents put the new last",
    in_pairs=True,
)
WORK = 12_000_000
"""For one obligation. Sums that are written out make these larger than other proofs'."""
_MATE, _COMMON_RANK = z3.Function("mate", AGENT, OBJECT), z3.Function("common_rank", OBJECT, WHOLE)
Report = tuple[AnyMarket, Name]


class _Shares(NamedTuple):
    """Where the agent or the object has no name, they are the same as `elsewhere`."""

    of: Function
    elsewhere: Function


class _Unnamed(Name):
    """What a `Total` ranges over."""


def _is_one_of(member: Term, names: Sequence[Term]) -> Term:
    return TRUE if any(map(member.eq, names)) else either(*(member == name for name in names))


def _remembered(function: Function) -> Function:
    """Making Z3's terms takes most of the time. The arguments are kept, so that their ids stay their own."""
    known: dict[tuple[int, ...], tuple[Sequence[Term], Term]] = {}

    def remembering(*arguments: Term) -> Term:
        if (key := tuple(each.get_id() for each in arguments)) not in known:
            known[key] = arguments, function(*arguments)
        return known[key][1]

    return remembering


class _Words(ShareWords):
    """In a market of just the named agents and objects, or `with_others`."""

    def __init__(self, padded: _Padded, agents: Sequence[Term], objects: Sequence[Term], *, with_others: bool) -> None:
        super().__init__()
        self._padded, self.named, self._with_others = padded, (agents, objects), with_others
        self.trials: list[_Shares] = []

    def _group(self, domain: Domain, names: Sequence[Term]) -> Group:
        others = ((domain, lambda k: no(_is_one_of(k, names))),) if self._with_others else ()
        return Group(others, tuple(Name(name, domain) for name in names))

    def agents(self, m: AnyMarket) -> Group:
        return self._group(AGENTS, self.named[0])

    players = agents

    def objects(self, m: AnyMarket) -> Group:
        return self._group(OBJECTS, self.named[1])

    def options(self, m: AnyMarket) -> Group:
        objects = self.objects(m)
        return objects._replace(listed=(*objects.listed, None))

    def status_quo(self, m: AnyMarket) -> Value:
        return _Shares(ENDOWED, ENDOWED)

    def share(self, x: Value, agent: Name | None, item: Name | None) -> Term:
        if agent is not None and item is None:
            return 1 - self.total(self.objects(FRACTIONAL), lambda a: self.share(x, agent, a))
        is_elsewhere = isinstance(agent, _Unnamed) or isinstance(item, _Unnamed)
        return super().share(x._replace(of=x.elsewhere) if is_elsewhere else x, agent, item)

    def total(self, group: Group, amount: Function) -> Term:
        named = super().total(Group(listed=group.listed), amount)
        return named + super().total(Group(group.parts), lambda k: amount(_Unnamed(*k)))

    def rankings(self, m: AnyMarket, agent: Name) -> Group:
        """She has one lie to tell, which is arbitrary. What holds of every lie holds of that one."""
        return Group(listed=((self._padded.lied(agent.term), agent),))

    def reporting(self, m: AnyMarket, agent: Name, report: Report) -> AnyMarket:
        return report[0]

    def puts_above(self, report: Report, one: Name | None, other: Name | None) -> Term:
        return self.prefers(*report, one, other)

    def equals(self, one: Value, other: Value) -> Term:
        if self._with_others or type(one) is not tuple:
            return super().equals(one, other)
        pairs = product(self.objects(FRACTIONAL).listed, repeat=2)
        return both(*(self.puts_above(one, a, b) == self.puts_above(other, a, b) for a, b in pairs))

    def given_out(self, x: _Shares, item: Name) -> Term:
        return self.total(self.agents(FRACTIONAL), lambda i: self.share(x, i, item))

    def is_feasible(self, x: _Shares) -> Term:
        """As far as the named go. For a trial that is all, since the rest is as in a feasible outcome."""
        agents, objects = self.agents(FRACTIONAL).listed, self.options(FRACTIONAL).listed
        return both(
            *(self.share(x, i, a) >= 0 for i, a in product(agents, objects)),
            *(self.given_out(x, a) <= 1 for a in objects if a is not None),
        )


class _Translation(Translation):
    words: _Words
    supposed: _Padded

    def _over(self, group: Group, body: Callable[[Value, Place], Term], exists: bool, place: Place) -> Term:
        return super()._over(group if exists or place.exact else Group(listed=group.listed), body, exists, place)

    def _quantified(self, node: Quantifier, env: Environment, place: Place) -> Term:
        collection, body = node.parts
        if not (isinstance(collection, Apply) and collection.word.method == "assignments"):
            return super()._quantified(node, env, place)
        if not place.outside:
            raise NoProof(f"{self.definition.name} ranges over all shares in a way that a proof cannot")
        members = [self.supposed.some_shares()] if node.decisive else self.words.trials
        link = both if node.decisive else implies
        bodies = ((y, self.formula(body, {**env, node.variable.slot: y}, place)) for y in members)
        return both(*(link(self.words.is_feasible(y), term) for y, term in bodies))


class _Padded(Supposition):
    """A padded market, and the outcome `x` there. Of the newcomers, the given ones have names as well.

    Nothing sets one old name apart from another, so the first of them may stand for any old agent or object.
    """

    has_shares = True

    def __init__(self, size: tuple[int, int], agents: Sequence[Term] = (), objects: Sequence[Term] = ()) -> None:
        super().__init__(FRACTIONAL, ())
        self.old_agents = [z3.Const(f"old_agent_{k}", AGENT) for k in range(size[0])]
        self.old_objects = [z3.Const(f"old_object_{k}", OBJECT) for k in range(size[1])]
        self.old = _Words(self, self.old_agents, self.old_objects, with_others=False)
        self.whole = _Words(self, [*self.old_agents, *agents], [*self.old_objects, *objects], with_others=True)
        self.facts = {
            "the agents' names differ": z3.Distinct(AGENTS.none, *self.whole.named[0]),
            "the objects' names differ": z3.Distinct(OBJECTS.none, *self.whole.named[1]),
            "nobody owns anything": every(AGENTS, OBJECTS, lambda i, a: ENDOWED(i, a) == 0),
            "no two have one mate": every(
                AGENTS, AGENTS, lambda i, j: either(self.is_old(i), self.is_old(j), _MATE(i) != _MATE(j), i == j)
            ),
            "new objects come last": every(OBJECTS, lambda a: _COMMON_RANK(a) >= size[1]),
        }
        self.made: list[_Shares] = []
        self.outcomes: dict[AnyMarket, _Shares] = {}
        self._truth = self._some_ranks()
        self.market = self._with_ranks(self._truth)
        self.x, self._lies = self.outcomes[self.market], dict[int, AnyMarket]()

    def is_old(self, member: Term) -> Term:
        return _is_one_of(member, self.old_agents if member.sort() == AGENT else self.old_objects)

    def _some_ranks(self) -> Function:
        """Of the old objects."""
        rank, count = z3.Function(self._name("rank"), AGENT, OBJECT, WHOLE), len(self.old_objects)
        self.facts[self._name("ranks")] = every(AGENTS, OBJECTS, lambda i, a: both(rank(i, a) >= 0, rank(i, a) < count))
        return rank

    def _with_ranks(self, of_old_objects: Function) -> AnyMarket:
        """The padded market, which gets an outcome."""

        def rank(i: Term, a: Term) -> Term:
            of_new_objects = when(both(no(self.is_old(i)), a == _MATE(i)), whole(-1), _COMMON_RANK(a))
            return when(self.is_old(a), of_old_objects(i, a), of_new_objects)

        market, x = replace(FRACTIONAL, agents=replace(FRACTIONAL.agents, rank=_remembered(rank))), self.some_shares()
        none_negative = every(AGENTS, OBJECTS, lambda i, a: x.of(i, a) >= 0)
        self.facts[self._name("feasible")] = both(none_negative, self.whole.is_feasible(x))
        self.outcomes[market] = x
        return market

    def some_shares(self) -> _Shares:
        function = _remembered(z3.Function(self._name("shares"), AGENT, OBJECT, REAL))
        self.made.append(_Shares(function, function))
        return self.made[-1]

    def lied(self, agent: Term) -> AnyMarket:
        """The padded market in which she ranks the old objects in any way."""
        if agent.get_id() not in self._lies:
            lie = self._some_ranks()
            self._lies[agent.get_id()] = self._with_ranks(lambda i, a: when(i == agent, lie(i, a), self._truth(i, a)))
        return self._lies[agent.get_id()]

    def outcome(self, mechanism: Value, market: AnyMarket | None = None, *, again: bool = False) -> Value:
        return self.outcomes[market or self.market]

    def says(self, words: _Words, definition: Definition, truth: bool) -> Term:
        """What follows if the axiom has this truth value."""
        self.words, formula = words, normal_form(definition.formula, truth)
        try:
            return _Translation(self, definition).formula(formula, {0: self.market, 1: self.x}, Place())
        except OpenSum:
            raise NoProof(f"{definition.name} has a sum for each agent or object") from None

    def attempt(self, changes: Sequence[tuple[Term, Term, Term]]) -> None:
        """A trial, in which some named agents have other shares of some named objects."""
        named = {name.get_id() for names in self.whole.named for name in names}

        def same(member: Term, name: Term) -> Term:
            return _is_one_of(member, [name]) if member.eq(name) or member.get_id() not in named else FALSE

        def of(i: Term, a: Term) -> Term:
            share = self.x.of(i, a)
            for agent, item, changed in changes:
                share = when(both(same(i, agent), same(a, item)), changed, share)
            return share

        self.whole.trials.append(_Shares(_remembered(of), self.x.of))

    def spare(self, item: Term) -> Term:
        return 1 - self.whole.given_out(self.x, Name(item, OBJECTS))

    def trade(self, agent: Term, gives: Term, takes: Term, partner: Term | None = None) -> None:
        """A trial in which she swaps all that she can with the partner, or else for what is to spare."""
        x = self.x.of
        on_offer = self.spare(takes) if partner is None else x(partner, takes)
        amount = when(on_offer < x(agent, gives), on_offer, x(agent, gives))
        changes = [(agent, takes, amount), (agent, gives, -amount)]
        if partner is not None:
            changes += [(partner, takes, -amount), (partner, gives, amount)]
        self.attempt([(i, a, x(i, a) + change) for i, a, change in changes])

    def holds_nothing(self, x: _Shares, *, old_agents: bool) -> Term:
        """The old agents have no new object, or else the new agents have no old one."""
        old = self.is_old

        def crosses(i: Term, a: Term) -> Term:
            return both(old(i), no(old(a))) if old_agents else both(no(old(i)), old(a))

        return every(AGENTS, OBJECTS, lambda i, a: implies(crosses(i, a), x.of(i, a) == 0))

    def refuted(self, name: str, axioms: Sequence[Definition], *counterexample: Term) -> list[Obligation]:
        """That this cannot be, if the axioms hold in the whole market."""
        held = [self.says(self.whole, definition, True) for definition in axioms]
        argument = Argument(name, self.facts)
        for each in {total.term.get_id(): total for total in self.whole.totals}.values():
            argument.balancing([(1, each)])
        return argument.refute(both(*counterexample, *held))


def _closure(size: tuple[int, int], axioms: Sequence[Definition]) -> Iterator[Obligation]:
    """A newcomer with an old object could trade it for her mate. So an old agent with a new one could trade up too."""
    (newcomer, other), new_object = z3.Consts("newcomer other", AGENT), z3.Const("new_object", OBJECT)
    for holder in ("a newcomer", "an old agent", "nobody else"):
        padded = _Padded(size, [newcomer, other] if holder == "a newcomer" else [newcomer], [new_object])
        x, old_object = padded.x.of, padded.old_objects[0]
        partner = {"a newcomer": other, "an old agent": padded.old_agents[0]}.get(holder)
        padded.trade(newcomer, old_object, new_object, partner)
        if partner is None:
            case = every(AGENTS, lambda k, x=x: either(k == newcomer, x(k, new_object) == 0))
        else:
            case = x(partner, new_object) > 0
        name = f"no newcomer has an old object while {holder} has her mate"
        yield from padded.refuted(name, axioms, x(newcomer, old_object) > 0, new_object == _MATE(newcomer), case)

    padded = _Padded(size, [], [new_object])
    agent, old_object = padded.old_agents[0], padded.old_objects[0]
    padded.trade(agent, new_object, old_object)
    has_it, is_spare = padded.x.of(agent, new_object) > 0, [padded.spare(item) > 0 for item in padded.old_objects]
    yield from padded.refuted("no old agent has a new object while an old one is to spare", axioms, has_it, is_spare[0])
    as_shown = padded.holds_nothing(padded.x, old_agents=False), no(either(*is_spare))
    yield from padded.refuted("the old objects are enough for the old agents", [], has_it, *as_shown)


def obligations(definitions: Sequence[Definition], size: tuple[int, int]) -> Iterator[Obligation]:
    """`size` counts the old agents and the old objects."""
    require_one_report(definitions, firms=False)
    of_outcomes = [each for each in definitions if not each.of_mechanism]
    yield from _closure(size, of_outcomes)
    for definition in definitions:
        padded = _Padded(size)
        fails = padded.says(padded.old, definition, False)
        for rival in padded.made:
            if rival not in padded.outcomes.values():
                padded.attempt([(i, a, rival.of(i, a)) for i, a in product(*padded.old.named)])
        closed = [padded.holds_nothing(x, old_agents=side) for x in padded.outcomes.values() for side in (True, False)]
        yield from padded.refuted(f"{definition.name} holds on the old part", [definition], fails, *closed)
