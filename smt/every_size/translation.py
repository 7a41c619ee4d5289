"""An axiom's formula as a formula about a market of any size.

The solver is shown a supposed counterexample, so a translation must follow from what it translates; it may be weaker.
Where the counterexample has some matching, coalition or lie, that gets new symbols. Where something is true of all
matchings or coalitions, it is said of a few. Everything else is translated exactly, or refused.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import z3

from matchproof.logic.definitions import Definition
from matchproof.logic.nodes import (
    Apply,
    Binder,
    Called,
    Choice,
    Constant,
    Gather,
    Junction,
    Let,
    Listing,
    Node,
    Not,
    Quantifier,
    Sort,
    Total,
    Variable,
)
from matchproof.logic.normal_form import is_membership, normal_form
from matchproof.mechanisms.named import named_built_in
from matchproof.smt.every_size.logic import (
    FALSE,
    TRUE,
    Domain,
    NoProof,
    Term,
    both,
    either,
    every,
    implies,
    no,
    some,
    when,
)
from matchproof.smt.every_size.schemas import OpenSum
from matchproof.smt.every_size.skolemize import Supposition, Trial
from matchproof.smt.every_size.vocabulary import (
    Coalitions,
    Group,
    Matchings,
    Name,
    Value,
    term_in,
)

Environment = Mapping[int, Value]


class Place(NamedTuple):
    """New symbols can be made only `outside` every quantifier that stays. In a term, the translation is `exact`."""

    outside: bool = True
    exact: bool = False
    trial: Trial | None = None


_IN_A_TERM = Place(outside=False, exact=True)


def translated(supposed: Supposition, definition: Definition, subject: Value, truth: bool) -> Term:
    """What follows if the axiom has this truth value, of an outcome or of a mechanism."""
    try:
        return Translation(supposed, definition).formula(
            normal_form(definition.formula, truth), {0: supposed.market, 1: subject}, Place()
        )
    except OpenSum:
        raise NoProof(f"{definition.name} has a sum for each agent or object") from None


class Translation:
    def __init__(self, supposed: Supposition, definition: Definition) -> None:
        self.supposed, self.definition, self.words = supposed, definition, supposed.words

    def formula(self, node: Node, env: Environment, place: Place) -> Term:
        """Of a formula in negation normal form."""
        match node:
            case Let():
                return self.formula(node.parts[1], self._assigned(node, env), place)
            case Junction():
                return (either if node.decisive else both)(*(self.formula(part, env, place) for part in node.parts))
            case Quantifier() if not is_membership(node):
                return self._quantified(node, env, place)
        atom, sign = (node.parts[0], no) if isinstance(node, Not) else (node, both)
        if isinstance(atom, Apply) and atom.word.method == "dominates" and self.supposed.has_shares:
            arguments = [self.value(part, env) for part in atom.parts]
            body, cutoffs = partial(self.words.dominates_at, *arguments), self.words.options(arguments[0])
            return self._over(cutoffs, lambda c, _: sign(body(c)), sign is no, place)
        return sign(self._membership(atom, env) if isinstance(atom, Quantifier) else self._plain(atom, env))

    def value(self, node: Node, env: Environment) -> Value:
        return self.formula(normal_form(node), env, _IN_A_TERM) if node.sort is Sort.TRUTH else self._plain(node, env)

    def _assigned(self, node: Let, env: Environment) -> Environment:
        return {**env, node.variable.slot: self.value(node.parts[0], env)}

    def _plain(self, node: Node, env: Environment) -> Value:
        match node:
            case Constant(sort=Sort.TRUTH):
                return TRUE if node.value else FALSE
            case Constant():
                return z3.RealVal(str(node.value)) if node.sort is Sort.NUMBER else node.value
            case Variable():
                return env[node.slot]
            case Called():
                return self.value(node.parts[0], env)
            case Let():
                return self.value(node.parts[1], self._assigned(node, env))
            case Apply():
                return self._applied(node, env)
            case Choice() if node.sort is Sort.NUMBER or not self.supposed.has_shares:
                return _chosen(*(self.value(part, env) for part in node.parts))
            case Listing() if not any(node.spread):
                return Group(listed=tuple(self.value(part, env) for part in node.parts))
            case Gather(parts=(_, Choice(parts=(test, Listing(parts=(kept,)), Listing(parts=()))))) if (
                kept is node.variable and not (group := self._group(node, env)).listed
            ):
                return self._filtered(group, lambda k: self.value(test, {**env, node.variable.slot: k}))
            case Total():
                return self._total(node, env)
        raise NoProof(
            f"{self.definition.name} builds a list or makes a choice that a proof for every size cannot follow"
        )

    def _applied(self, node: Apply, env: Environment) -> Value:
        method, arguments = node.word.method, [self.value(part, env) for part in node.parts]
        if method == "run":
            return self.supposed.outcome(env[1], arguments[0])
        if method == "outcome":
            if self.definition.own:
                raise NoProof(f"{self.definition.name} names a function of your own, which has no model")
            return self.supposed.outcome(named_built_in(arguments[1], self.supposed.kind), arguments[0])
        if (word := getattr(self.words, method, None)) is None:
            raise NoProof(f"{self.definition.name} uses {method}, which has no meaning in a proof for every size")
        if any(argument is None and Sort.NOTHING not in takes for argument, takes in zip(arguments, node.word.takes)):
            raise NoProof(f"{self.definition.name} applies {method} to None")
        return word(*arguments)

    def _group(self, node: Binder, env: Environment) -> Group:
        if not isinstance(group := self.value(node.parts[0], env), Group):
            raise NoProof(f"{self.definition.name} counts or searches a list of matchings, coalitions or rankings")
        return group

    def _filtered(self, group: Group, test: Callable[[Name], Term]) -> Group:
        """As in `[a for a in m.objects if ...]`."""

        def within(domain: Domain, member: Callable[[Term], Term]) -> tuple[Domain, Callable[[Term], Term]]:
            return domain, lambda k: both(member(k), test(Name(k, domain)))

        return Group(tuple(within(*part) for part in group.parts))

    def _total(self, node: Total, env: Environment) -> Term:
        collection, body = node.parts
        if isinstance(collection, Apply) and collection.word.method == "agents" and not self.supposed.has_shares:
            match body:
                case Apply(parts=(Variable() as x, i, Variable() as a)) if (
                    body.word.method == "share" and i is node.variable
                ):
                    return self.words.given_out(env[x.slot], env[a.slot])
        return self.words.total(self._group(node, env), lambda k: self.value(body, {**env, node.variable.slot: k}))

    def _membership(self, node: Quantifier, env: Environment) -> Term:
        name, group = self.value(node.parts[1].parts[0], env), self._group(node, env)
        found = [self.words.same_name(name, other) for other in group.listed]
        for domain, member in group.parts:
            if name is not None and name.domain.none is domain.none:
                found.append(both(domain.has(name.term), member(name.term)))
            elif domain.with_none:
                found.append(both(self.words.same_name(name, None), member(domain.none)))
        return either(*found)

    def _quantified(self, node: Quantifier, env: Environment, place: Place) -> Term:
        def body(member: Value, inside: Place) -> Term:
            return self.formula(node.parts[1], {**env, node.variable.slot: member}, inside)

        collection, exists = self.value(node.parts[0], env), node.decisive
        if isinstance(collection, Group):
            return self._over(collection, body, exists, place)
        if exists and place.outside:
            member, belongs = self.supposed.some(collection)
            return both(belongs, body(member, place))
        if exists or place.exact or not isinstance(collection, Matchings | Coalitions):
            raise NoProof(
                f"{self.definition.name} ranges over matchings, coalitions or reports in a way that a proof cannot"
            )
        instances = []
        for trial in [place.trial] if place.trial else self.supposed.trials:
            member, belongs = trial.among(collection, self.supposed.earlier)
            instances.append(implies(belongs, body(member, Place(outside=False, trial=trial))))
        return both(*instances)

    def _over(self, group: Group, body: Callable[[Value, Place], Term], exists: bool, place: Place) -> Term:
        def over(domain: Domain, member: Callable[[Term], Term]) -> Term:
            if exists and place.outside:
                k = self.supposed.somebody(domain)
                return both(domain.has(k), member(k), body(Name(k, domain), place))
            quantifier, link = (some, both) if exists else (every, implies)
            return quantifier(domain, lambda k: link(member(k), body(Name(k, domain), place._replace(outside=False))))

        terms = [*(over(*part) for part in group.parts), *(body(member, place) for member in group.listed)]
        return either(*terms) if exists else both(*terms)


def _chosen(condition: Term, one: Value, other: Value) -> Value:
    if z3.is_expr(one) and z3.is_expr(other):
        return when(condition, one, other)
    if not all(value is None or isinstance(value, Name) for value in (one, other)):
        raise NoProof("the axiom chooses between lists, outcomes or markets")
    if (name := one or other) is None:
        return None
    return Name(when(condition, term_in(name.domain, one), term_in(name.domain, other)), name.domain.or_none)
