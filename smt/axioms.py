"""Properties as Z3 terms, read from their definitions unless a hand-made encoding is faster.

A term is built for one truth value, and is satisfiable just where the property has it. What must exist for that value
becomes fresh variables. What must hold of every matching or coalition is written out if they are few, and is otherwise
refined: each model is tried against the whole quantifier, and the instance that it breaks is added.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from inspect import signature
from typing import Any

from matchproof.logic.definitions import Definition
from matchproof.logic.nodes import Apply, Formula, Junction, Let, Quantifier, Varies
from matchproof.logic.normal_form import normal_form
from matchproof.logic.vocabulary import DIVIDE
from matchproof.markets.assumptions import ENCODINGS
from matchproof.markets.domains import Domains
from matchproof.markets.errors import Undecided
from matchproof.properties.interpreter.evaluation import Environment, Interpreter
from matchproof.properties.interpreter.outcomes import SeenMatching
from matchproof.properties.interpreter.ranges import Coalitions, Continuum, Matchings, Range
from matchproof.properties.interpreter.scenes import Misreports, Rankings
from matchproof.properties.interpreter.values import Guarded, Value
from matchproof.properties.registry import Property
from matchproof.smt.registry import PropertyEncoding, Relation, encoding_of, logic_of
from matchproof.smt.shares import SymbolicShares
from matchproof.smt.solver import Refine, Solver
from matchproof.smt.symbolic import SymbolicAllocation, SymbolicMarket, SymbolicMatching, SymbolicRanking
from matchproof.smt.terms import Term, all_of, any_of, boolean, both, either, implies, is_true, no, same
from matchproof.smt.worlds import Liars, SymbolicScene, SymbolicWorld

FEW_MEMBERS = 40


def has_relation(kind: str, name: str, options: Any) -> bool:
    relation = encoding_of(kind).mechanisms.get(name)
    return relation is not None and set(options) <= set(signature(relation).parameters)


def _by_hand(prop: Property, *, shares: bool) -> PropertyEncoding:
    encoding = encoding_of(prop.kind)
    known = encoding.lottery_properties if shares else encoding.properties
    return known.get(prop.name, PropertyEncoding()) if prop.built_in else PropertyEncoding()


def is_encoded(prop: Property) -> bool:
    if (definition := prop.definition) is None:
        return _by_hand(prop, shares=False).holds is not None
    if prop.kind == "money":
        return False
    divisors = (n.parts[1] for n in definition.formula.walk() if isinstance(n, Apply) and n.word is DIVIDE)
    return (
        all(has_relation(prop.kind, named.name, dict(named.options)) for named in definition.mechanisms)
        and all(divisor.varies is Varies.NEVER for divisor in divisors)
        and "with_capacity" not in definition.formula.words
    )


def any_matching(market: SymbolicAllocation) -> SymbolicMatching:
    """Any matching that the market takes as an outcome."""
    if market.real:
        raise Undecided("with real endowments, the feasible matchings cannot be listed")
    return SymbolicMatching.among(market.template.outcomes)


@dataclass(frozen=True)
class _Unknown:
    """Any `member` of a collection. `decode` gives the one of a model, and the term that says that it is that one."""

    member: Value
    is_one: Term
    decode: Callable[[Any], tuple[Value, Term]] | None = None


class _Reader(Interpreter):
    def __init__(self, world: SymbolicWorld, *, refining: bool) -> None:
        super().__init__(world)
        self.symbolic, self._refining = world, refining
        self.deferred: list[_Universal] = []
        self._lemmas: list[Term] = []
        self.chosen: list[tuple[str, Value, _Unknown]] = []

    def splits(self, collection: Value) -> bool:
        return super().splits(collection) and not isinstance(collection, Matchings | Coalitions | Rankings | Misreports)

    def with_runs(self, build: Callable[[], Term]) -> Term:
        """A term, together with the relations of the runs that it rests on."""
        used, mark = self.world.used, len(self.world.used)
        term = both(build(), *{id(run): run for run in used[mark:]}.values())
        del used[mark:]
        return term

    def shows(self, node: Formula, env: Environment) -> Term:
        """A term that is satisfiable just where a formula in normal form is true. What exists is skolemized."""
        logic = self.world.logic
        if isinstance(node, Let):
            env[node.variable.slot] = self.value(node.parts[0], env)
            return self.shows(node.parts[1], env)
        if isinstance(node, Junction):
            return logic.joined((self.shows(part, env) for part in node.parts), node.decisive)
        if not isinstance(node, Quantifier):
            return logic.all_of([self.value(node, env)])
        collection, body, exists = self.value(node.parts[0], env), node.parts[1], node.decisive
        if exists and (unknown := self.unknown(collection, env)):
            env[node.variable.slot] = unknown.member
            self.chosen.append((node.variable.name, collection, unknown))
            return both(unknown.is_one, self.shows(body, env))
        if self._refining and isinstance(collection, Matchings | Coalitions) and collection.count() > FEW_MEMBERS:
            self.deferred.append(universal := _Universal(self, node, env.copy(), collection))
            return universal.holds
        if not isinstance(collection, tuple | Guarded | Range):
            return logic.all_of([self.value(node, env)])
        link = logic.both if exists else logic.implies
        return logic.joined((link(g, self.shows(body, env)) for g in self.guards(node, collection, env)), exists)

    def unknown(self, collection: Value, env: Environment) -> _Unknown | None:
        world = self.symbolic
        if isinstance(collection, Continuum):
            return _Unknown(*world.unknown(collection)[:2])
        if isinstance(collection, Matchings):
            market = collection.market
            matching = SymbolicMatching.among(market.feasible)
            return _Unknown(
                world.seen(market, matching),
                matching.constraints,
                lambda model: (SeenMatching(world, market, found := matching.decode(model)), matching.equals(found)),
            )
        if isinstance(collection, Coalitions):
            joins = {name: boolean("member") for name in collection.names}

            def decode(model: Any) -> tuple[tuple[str, ...], Term]:
                found = tuple(name for name, term in joins.items() if is_true(model, term))
                return found, all_of(same(term, name in found) for name, term in joins.items())

            return _Unknown(Guarded([(term, name) for name, term in joins.items()]), any_of(joins.values()), decode)
        if not isinstance(collection, Rankings | Misreports) or not collection.count():
            return None
        scene = collection.scene
        names = [collection.name] if isinstance(collection, Rankings) else collection.names
        lies: dict[str, Any] = {name: SymbolicRanking(scene.space(name)) for name in names}
        world.used += [lie.constraints for lie in lies.values()]
        if isinstance(collection, Rankings):
            return _Unknown(collection.of(lies[collection.name]), True)
        guards = collection.guards if isinstance(collection, Liars) else dict.fromkeys(lies, True)
        truthful = (
            guards[name] is True or either(guards[name], lies[name].equals(scene.report_of(name))) for name in lies
        )
        return _Unknown(scene.with_reports(lies), all_of(truthful))

    def refinements(self, model: Any) -> list[Term]:
        """The instances that this model or an earlier one broke. None is found twice, so all are kept."""
        if relied_on := [universal for universal in self.deferred if is_true(model, universal.holds)]:
            values = all_of(name() == model[name] for name in model.decls() if not name.arity())
            self._lemmas += [lemma for each in relied_on if (lemma := each.broken_instance(values)) is not None]
        return self._lemmas


class _Universal:
    """`holds` stands for a universal quantifier, which is refined by counterexamples (CEGAR)."""

    def __init__(self, reader: _Reader, node: Quantifier, env: Environment, collection: Value) -> None:
        self.holds = boolean("always")
        self._reader, self._node, self._env, self._collection = reader, node, env, collection
        self._solver: Solver | None = None

    def _instance(self, reader: _Reader, member: Value, truth: bool) -> Term:
        self._env[self._node.variable.slot] = member
        return reader.with_runs(lambda: reader.shows(normal_form(self._node.parts[1], truth), self._env))

    def broken_instance(self, values: Term) -> Term | None:
        if self._solver is None:
            inner = _Reader(self._reader.symbolic, refining=True)
            self._any = inner.unknown(self._collection, self._env)
            assert self._any is not None
            self._solver = Solver(
                "ALL", self._any.is_one, self._instance(inner, self._any.member, False), refine=inner.refinements
            )
        assert self._any is not None and self._any.decode is not None
        self._solver.push()
        self._solver.add(values)
        found = self._any.decode(self._solver.model()) if self._solver.satisfiable() else None
        self._solver.pop()
        if found is None:
            return None
        self._solver.add(no(found[1]))
        return implies(self.holds, self._instance(self._reader, found[0], True))


class Encoder:
    """Terms about one symbolic market. A solver that is given them must be given `refinements` too, if `refining`."""

    def __init__(self, market: SymbolicMarket, *, refining: bool = False, mechanism: Relation | None = None) -> None:
        self._market = market
        self._world = SymbolicWorld(Domains(), mechanism)
        self._reader = _Reader(self._world, refining=refining)

    @property
    def logic(self) -> str:
        """Instances that are yet to come may need more than the terms so far."""
        return "ALL" if self._reader.deferred else self._world.theory

    @property
    def refinements(self) -> Refine | None:
        return self._reader.refinements if self._reader.deferred else None

    def _environment(self, definition: Definition, outcome: Any, domains: Domains | None) -> Environment:
        assert isinstance(self._market, SymbolicAllocation)
        self._world.domains = domains or self._world.domains
        scene = SymbolicScene(self._world, self._market)
        scene.outcomes[None] = (seen := self._world.seen(scene.market, outcome)), True
        return self._world.environment(definition, scene, seen)

    def _shows(self, definition: Definition, outcome: Any, truth: bool, domains: Domains | None = None) -> Term:
        env = self._environment(definition, outcome, domains)
        return self._reader.with_runs(lambda: self._reader.shows(normal_form(definition.formula, truth), env))

    def literal(self, prop: Property, outcome: Any, truth: bool) -> Term:
        """A term that is satisfiable just where a property of outcomes has this truth value. Never negate it."""
        by_hand = _by_hand(prop, shares=isinstance(outcome, SymbolicShares))
        if (form := by_hand.holds if truth else by_hand.fails) and (
            not prop.definition or (ENCODINGS.serves(self._market.template) and not self._market.has_ties)
        ):
            return form(self._market, outcome)
        assert prop.definition is not None
        return self._shows(prop.definition, outcome, truth, prop.domains)

    def values(self, model: Any) -> list[tuple[str, object]]:
        """The matchings and coalitions that the model gives the axiom's variables, as a witness holds them."""
        chosen = self._reader.chosen
        return [(name, among.written(each.decode(model)[0])) for name, among, each in chosen if each.decode]

    def premise(self, prop: Property, outcome: Any) -> Term:
        return prop.premise is None or self._shows(prop.premise, outcome, True)

    def violations(self, prop: Property, outcome: Any) -> Iterator[tuple[Term, Term]]:
        """For a property of mechanisms: pairs of further runs and a violation. It fails if some pair is satisfiable."""
        assert prop.definition is not None
        env, reader = self._environment(prop.definition, outcome, prop.domains), self._reader
        for given, node in reader.branches(prop.definition.violation, env):
            violation = self._world.logic.all_of([*given, reader.shows(node, env)])
            yield all_of({id(run): run for run in self._world.used}.values()), violation


def literal(prop: Property, market: SymbolicMarket, outcome: Any, truth: bool) -> Term:
    """As `Encoder.literal`, with every quantifier written out, for a solver of linear arithmetic."""
    term = (encoder := Encoder(market)).literal(prop, outcome, truth)
    if logic_of(encoder) == "ALL":
        raise Undecided(f"{prop.name} ranges over all shares, which this method cannot take")
    return term
