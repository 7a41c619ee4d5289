"""All that must be proved of a program, given its invariants, and what may then be supposed of its outcome.

The obligations are: each requirement (no exception, no misuse of the subset, the user's hints, a feasible outcome);
each invariant at the start of its loop and after a round; and, for each while loop, that a measure falls.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import z3

from matchproof.smt.every_size.arguments import Argument, Obligation
from matchproof.smt.every_size.logic import (
    AGENT,
    AGENTS,
    FALSE,
    NOTHING,
    OBJECT,
    OBJECTS,
    TRUE,
    TRUTH,
    WHOLE,
    Facts,
    NoProof,
    Symbols,
    Term,
    both,
    count,
    implies,
    no,
    substituted,
    when,
)
from matchproof.smt.every_size.markets import HOUSING, AnyMarket, Match
from matchproof.smt.every_size.outcomes import Final, Found
from matchproof.smt.every_size.skolemize import Supposition
from matchproof.smt.programs import facts
from matchproof.smt.programs.facts import for_all
from matchproof.smt.programs.market import AGENT_COUNT, AGENT_INDEX, AGENT_NAME, OBJECT_COUNT, Setting, favourite
from matchproof.smt.programs.outcome import END, GETS, LOAD, WHEN
from matchproof.smt.programs.seats import IS_RIVAL, RIVAL, RIVAL_SEATING, Seating, is_stable
from matchproof.smt.programs.system import Carried, Known, Let, Loop, Required, Step, every_step
from matchproof.smt.programs.values import ZERO, Value, is_of, none_of, probe

I, J = z3.Consts("i j", AGENT)  # noqa: E741
A, B = z3.Consts("a b", OBJECT)
VARIABLES = (I, J, A, B)
Context = tuple[Term | Loop, ...]
"""What is known at some point: facts, and the invariants of loops."""


class Invariant(NamedTuple):
    """It has no quantifier, and is claimed for all agents and objects as its `VARIABLES`."""

    formula: Term
    words: str


class Measure(NamedTuple):
    """A part of the state, by its symbol's name. A number cannot fall below 0, or rise above the size of the market."""

    symbol: str
    direction: Literal["falls", "rises"]

    def of(self, value: Term) -> Term:
        if is_of(value, TRUTH):
            return count(value if self.direction == "falls" else no(value))
        height = value if self.direction == "falls" else AGENT_COUNT + OBJECT_COUNT + 1 - value
        return when(height > 0, height, ZERO)


@dataclass
class Annotations:
    """By the names of loops. The invariants of `END` describe the outcome."""

    invariants: Mapping[str, Sequence[Invariant]] = field(default_factory=dict)
    measures: Mapping[str, Sequence[Measure]] = field(default_factory=dict)


class Check(NamedTuple):
    """A requirement, or a way into the head of a loop: from before it, or `again`. `inside` is the loop around."""

    step: Required | Loop
    context: Context
    inside: Loop | None
    again: bool = False


def checks(steps: Sequence[Step], context: Context = (), inside: Loop | None = None) -> Iterator[Check]:
    yield from _checks(steps, list(context), inside)


def _checks(steps: Sequence[Step], context: list[Term | Loop], inside: Loop | None) -> Iterator[Check]:
    for step in steps:
        if isinstance(step, Required | Loop):
            yield Check(step, tuple(context), inside)
        if isinstance(step, Required | Known):
            context.append(step.fact)
        if isinstance(step, Loop) and step.name != END:
            context.append(step)
            yield from _checks(step.head, context, step)
            in_body = context if step.left_early else list(context)
            yield from _checks(step.body, in_body, step)
            yield Check(step, tuple(in_body), step, again=True)


def symbols_in(*terms: Term) -> dict[str, z3.FuncDeclRef]:
    """It walks by Z3's own functions, as the Python classes take ten times as long."""
    context, found, seen, waiting = TRUE.ctx_ref(), {}, set(), [term.ast for term in terms]
    while waiting:
        if (node := waiting.pop()).value in seen:
            continue
        seen.add(node.value)
        if (kind := z3.Z3_get_ast_kind(context, node)) == z3.Z3_QUANTIFIER_AST:
            waiting.append(z3.Z3_get_quantifier_body(context, node))
        elif kind == z3.Z3_APP_AST:
            symbol = z3.Z3_get_app_decl(context, node)
            if symbol.value not in found and z3.Z3_get_decl_kind(context, symbol) == z3.Z3_OP_UNINTERPRETED:
                found[symbol.value] = z3.FuncDeclRef(symbol)
            waiting += (z3.Z3_get_app_arg(context, node, k) for k in range(z3.Z3_get_app_num_args(context, node)))
    return {symbol.name(): symbol for symbol in found.values()}


def replaced(formula: Term, functions: Sequence[tuple[Term, Term]]) -> Term:
    """With other functions for some symbols. Each pair is a symbol at its parameters, and a term in those."""
    pairs = []
    for symbol, term in functions:
        variables = [z3.Var(place, each.sort()) for place, each in enumerate(symbol.children())]
        pairs.append((symbol.decl(), substituted(term, symbol.children(), variables)))
    return z3.substitute_funs(formula, *pairs) if pairs else formula


def arriving(check: Check, formula: Term) -> Term:
    """The formula about the state with which the check comes to the head."""
    assert isinstance(check.step, Loop)
    return replaced(formula, [(each.symbol, each.then if check.again else each.start) for each in check.step.state])


def _variables_of(formula: Term) -> list[Term]:
    used = symbols_in(formula)
    return [each for each in VARIABLES if str(each) in used]


def for_anybody(formula: Term, condition: Term = TRUE) -> Term:
    """At the `VARIABLES` as constants, of which nothing is known. So to prove it is to prove it of all."""
    return implies(condition, *(no(each == none_of(each.sort())) for each in _variables_of(formula)), formula)


def for_everybody(formula: Term, condition: Term = TRUE) -> Term:
    return for_all(_variables_of(formula), for_anybody(formula, condition))


def at_the_head(loop: Loop, formula: Term) -> Term:
    """What an invariant tells, with instances that the solver may not think of: at i and a, and at each owner."""
    told = [for_everybody(formula, loop.reached), claim := for_anybody(formula, loop.reached)]
    if {"i", "a"} <= (mentioned := symbols_in(formula)).keys() and any("status_quo" in name for name in mentioned):
        of_owner = substituted(claim, [I], [HOUSING.objects.own(A)])
        told.append(for_all(_variables_of(of_owner), of_owner))
    return both(*told)


def in_scope(steps: Sequence[Step], setting: Setting, loop: Loop) -> dict[str, z3.FuncDeclRef]:
    """The symbols that an invariant may mention: those of the market, of the loop's state, and from before the loop."""
    found = symbols_in(*setting.assumed.values(), *VARIABLES)
    for step in every_step(steps):
        if step is loop or (loop.name != END and isinstance(step, Loop | Let)):
            made = [step.symbol] if isinstance(step, Let) else [each.symbol for each in step.state]
            found |= {symbol.decl().name(): symbol.decl() for symbol in made}
        if step is loop:
            break
    return found


def falling(loop: Loop, measures: Sequence[Measure]) -> Iterator[tuple[str, Facts, Term]]:
    """No entry of a measure rises unless an earlier measure has changed, and not all of them stay as they are.

    Each has finitely many entries, which are never negative. So they cannot fall for ever.
    """
    state: Mapping[str, Carried] = {each.symbol.decl().name(): each for each in loop.state}
    steady = {"it goes round": loop.again}
    for measure in measures:
        if measure.symbol not in state or not is_of((part := state[measure.symbol]).symbol, TRUTH, WHOLE):
            raise NoProof(f"{measure.symbol} is no measure of the loop at {loop.name}")
        keys, now, then = part.symbol.children(), measure.of(part.symbol), measure.of(part.then)
        exist = [no(k == none_of(k.sort())) for k in keys]
        yield f"{measure.symbol} only {measure.direction}", dict(steady), for_all(keys, implies(*exist, then <= now))
        steady[f"{measure.symbol} {measure.direction} nowhere"] = for_all(keys, implies(*exist, then == now))
    yield "the loop ends", steady, FALSE


def obligations(steps: Sequence[Step], setting: Setting, annotations: Annotations) -> list[Obligation]:
    known: dict[Loop, Facts] = {}
    for loop in every_step(steps):
        if isinstance(loop, Loop):
            invariants = annotations.invariants.get(loop.name, ())
            mentioned, allowed = symbols_in(*(each.formula for each in invariants)), in_scope(steps, setting, loop)
            if strangers := [name for name, symbol in mentioned.items() if not symbol.eq(allowed.get(name, TRUE))]:
                raise NoProof(f"an invariant at {loop.name} mentions {strangers[0]}, which has no meaning there")
            known[loop] = {
                f"{loop.name}, invariant {number}: {each.words}": at_the_head(loop, each.formula)
                for number, each in enumerate(invariants, 1)
            }
    claimed = [each for said in known.values() for each in said.values()]
    found, assumed, idle = [], relevant(setting, steps, claimed), idle_counts(steps, claimed)
    for check in checks(steps):
        given = dict(assumed)
        for number, item in enumerate(check.context):
            if id(item) not in idle:
                given |= known[item] if isinstance(item, Loop) else {f"step {number}": item}
        if isinstance(loop := check.step, Required):
            found.append(Obligation(loop.claim, given, loop.fact))
            continue
        moment = "after a round" if check.again else "at the start"
        for each in annotations.invariants.get(loop.name, ()):
            goal = for_anybody(arriving(check, each.formula), loop.again if check.again else loop.reached)
            found.append(
                Obligation(f"{loop.name}{'' if loop.name == END else f', {moment}'}: {each.words}", given, goal)
            )
        if check.again and not loop.counted:
            for name, more, goal in falling(loop, annotations.measures.get(loop.name, ())):
                found.append(Obligation(f"{loop.name}: {name}", given | more, goal))
    return _without_idle_rival(found) if setting.has_rival else found


def _without_idle_rival(found: Sequence[Obligation]) -> list[Obligation]:
    """What is known of the rival only distracts the solver from a goal that is not about it."""
    facts = {id(fact): fact for each in found for fact in (each.goal, *each.given.values())}
    of_rival = {key for key, fact in facts.items() if not _RIVAL.isdisjoint(symbols_in(fact))}
    return [
        each._replace(given={name: fact for name, fact in each.given.items() if id(fact) not in of_rival})
        if id(each.goal) not in of_rival
        else each
        for each in found
    ]


_OFTEN_IDLE = (
    "agent_index",
    "object_index",
    "agent_name",
    "object_name",
    "place",
    "favourite_by_agent_rank",
    "tenant_count",
)


def relevant(setting: Setting, steps: Sequence[Step], more: Sequence[Term]) -> Facts:
    """What is assumed of the market, less what is about things that nothing mentions. That only slows the solver."""
    terms = [step.fact for step in every_step(steps) if isinstance(step, Known | Required)]
    terms += [term for step in every_step(steps) if isinstance(step, Loop) for each in step.state for term in each]
    idle = set(_OFTEN_IDLE) - (mentioned := symbols_in(*terms, *more)).keys()
    if "status_quo_gets" not in mentioned and "status_quo_holder" not in mentioned:
        idle |= {"status_quo_gets", "status_quo_holder"}
    return {name: fact for name, fact in setting.assumed.items() if idle.isdisjoint(symbols_in(fact))}


def idle_counts(steps: Sequence[Step], more: Sequence[Term]) -> set[int]:
    """The ids of the facts about sizes that nothing reads. Each brings a name, and each name slows the solver."""
    facts = [(step.fact, symbols_in(step.fact)) for step in every_step(steps) if isinstance(step, Known | Required)]
    counting = {id(fact) for fact, symbols in facts if any(name.startswith("member@") for name in symbols)}
    ends = [each.start for step in steps if isinstance(step, Loop) and step.name == END for each in step.state]
    read = {name for fact, symbols in facts if id(fact) not in counting for name in symbols}
    read |= symbols_in(*more, *ends).keys()
    return {
        id(fact)
        for fact, symbols in facts
        if id(fact) in counting
        and read.isdisjoint(name for name in symbols if re.search(r"(size|load|count)@", name))
        and any(re.search(r"(size|load)@", name) for name in symbols)
    }


@dataclass(frozen=True, eq=False)
class Description:
    """What the obligations prove of the outcome on every market of the setting, so also on one with lies."""

    setting: Setting
    invariants: Sequence[Invariant]

    def run(self, supposed: Supposition, market: AnyMarket, tag: str) -> Match:
        x, time, i, a = (
            supposed.new_matching(tag),
            z3.Function(f"{tag}_when", AGENT, WHOLE),
            probe(AGENT),
            probe(OBJECT),
        )
        ours = self.setting.market
        functions = [
            (GETS(i), x.gets(i)),
            (LOAD(a), x.load(a) if isinstance(x, Seating) else count(AGENTS.has(x.holder(a)))),
            (WHEN(i), time(i)),
            (ours.agents.rank(i, a), market.agents.rank(i, a)),
            (ours.objects.rank(a, i), market.objects.rank(a, i)),
            (favourite(ours)(i), favourite(market)(i)),
        ]
        described = {
            f"{tag}: invariant {number}": for_everybody(replaced(each.formula, functions))
            for number, each in enumerate(self.invariants)
        }
        if favourite(market).name() in symbols_in(*described.values()):  # type: ignore[attr-defined]
            supposed.facts[f"{tag}: each has a favourite"] = Setting(market, ()).favourites()
        of_rival = {name: fact for name, fact in described.items() if not _RIVAL.isdisjoint(symbols_in(fact))}
        supposed.facts |= {name: fact for name, fact in described.items() if name not in of_rival}
        state = Symbols(match=x, when=time, market=market, of_rival=of_rival)
        supposed.found.finals.append(Final(self, state, tag))  # type: ignore[arg-type]
        return x

    def match(self, state: Symbols) -> Match:
        return state.match

    def help(self, argument: Argument, final: Final, found: Found) -> None:
        """What is proved of the rival holds of each stable matching. And it pays to look at the first who differs."""
        x, market, i, a = final.match, final.state.market, probe(AGENT), probe(OBJECT)
        for number, y in enumerate(found.rivals):
            other = (RIVAL_SEATING.load(a), y.load(a)) if isinstance(y, Seating) else (RIVAL.holder(a), y.holder(a))
            for name, fact in final.state.of_rival.items():
                instance = replaced(fact, [(IS_RIVAL, TRUE), (RIVAL.gets(i), y.gets(i)), other])
                argument.grant(f"rival {number}, {name}", implies(*is_stable(market, y), instance))
            if not self.setting.has_rival:
                _first_to_differ(argument, x, y, lambda k: (count(x.gets(k) == NOTHING), final.state.when(k)))
        directions = [
            (order, sign)
            for order in (market.place, AGENT_INDEX, AGENT_NAME)
            for sign, comparison in ((1, order(J) < order(I)), (-1, order(J) > order(I)))
            if any(comparison.sexpr() in " ".join(each.formula.sexpr().split()) for each in self.invariants)
        ]
        for later in found.finals:
            for order, sign in directions if later.tag > final.tag or later.machine is not self else ():
                _first_to_differ(argument, x, later.match, lambda k: (sign * order(k),))  # noqa: B023


def _first_to_differ(argument: Argument, x: Value, y: Value, key: Callable[[Term], Sequence[Term]]) -> None:
    """With seats, the holders of her two objects in the two matchings are compared."""
    k, first = probe(AGENT), argument.witness(AGENT)
    argument.grant(str(first), for_all([k], facts.least(first, k, no(x.gets(k) == y.gets(k)), key(k))))
    for one, other in ((x, y), (y, x)) if isinstance(x, Seating) else ():
        a, witness = other.gets(first), argument.witness(AGENT)
        compared = facts.compared(witness, k, one.gets(k) == a, one.load(a), other.gets(k) == a, other.load(a))
        argument.grant(str(witness), implies(OBJECTS.has(a), substituted(compared, [k], [first])))


_RIVAL = {"is_rival", "rival_gets", "rival_holder", "rival_load"}
