"""Proofs that an axiom is true or false of given outcomes. They name each witness, and Lean computes the rest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import chain

from matchproof.checker.budget import Budget
from matchproof.checker.evaluation.evaluator import Environment, Evaluator
from matchproof.checker.evaluation.ranges import Matchings, Range
from matchproof.checker.evaluation.refutations import Reason, Reasons, Values
from matchproof.checker.evaluation.values import Arithmetic, Shares, Value
from matchproof.checker.evaluation.vocabulary import Misreports, Rankings
from matchproof.logic.definitions import Definition
from matchproof.logic.nodes import Apply, Called, Junction, Let, Listing, Many, Node, Not, Quantifier, Sort
from matchproof.logic.typing_rules import quoted
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.domains.weak import fubini
from matchproof.markets.feasible import CycleCap
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Outcome
from matchproof.render.lean.axioms import is_implication, range_of, type_of
from matchproof.render.lean.model import Model, listed
from matchproof.render.lean.names import refusal

MAX_WORK = 120_000
TACTIC = 100
"""Work is counted in terms that the kernel evaluates. Starting a tactic takes about as long as this many."""


class Work:
    """An estimate of what one file asks of Lean."""

    def __init__(self) -> None:
        self.done = 0

    def spend(self, amount: int) -> None:
        self.done += amount
        if self.done > MAX_WORK:
            raise refusal("Lean would have to go through too many cases to finish within a minute")


class _AsLean(Evaluator):
    """It counts its work, and goes through a range as Lean does: with nothing pruned."""

    def __init__(self, model: Model, runs: Mapping[Market, Outcome], work: Work) -> None:
        super().__init__(lambda market, named: runs.get(market), model.domains, Arithmetic(Budget(Budget.FOR_TABLES)))
        self._work, self._likely = work, model.likely
        self._costs = {"dominates": 4 * (len(model.market.objects) + 1) ** 2 if model.shares else 8, "run": len(runs)}
        self._listed: set[tuple[str, Market]] = set()

    def value(self, node: Node, env: Environment) -> Value:
        found = super().value(node, env)
        if isinstance(node, Apply):
            self._work.spend(self._costs.get(node.word.method, 1))
            if isinstance(found, Range):
                owner = super().value(node.parts[0], env).market
                if (node.word.method, owner) not in self._listed:  # the kernel remembers what it has computed
                    self._listed.add((node.word.method, owner))
                    self._work.spend(_candidates(found, owner))
        return found

    def instances(self, node: Quantifier, env: Environment) -> Iterator[tuple[Value, Value]]:
        if range_of(node) != "matchings":
            return super().instances(node, env)
        body = node.parts[1] if node.decisive else Not(Sort.TRUTH, node.source, node.parts[1:])
        every = self.value(node.parts[0], env)
        likely = (Shares.of(every.market, y, self.arithmetic) for y in self._likely if y in every.market.feasible)
        return ((y, self.value(body, {**env, node.variable.slot: y})) for y in chain(likely, every))


def matchings_listed(market: AllocationMarket) -> int:
    """The work of listing them."""
    agents, objects = len(market.agents), len(market.objects)
    has_cap = any(isinstance(each, CycleCap) for each in market.further_constraints)
    return int((objects + 1) ** agents * (objects + (agents**3 if has_cap else agents)))


def _candidates(collection: Range, market: AllocationMarket) -> int:
    """The work of making the list that Lean filters."""
    most = max(len(market.agents), len(market.objects))
    if isinstance(collection, Matchings):
        return matchings_listed(market)
    if isinstance(collection, Rankings | Misreports):
        names = collection.names if isinstance(collection, Misreports) else [collection.name]
        return sum(4 * most * fubini(len(collection.owner.ranked_by(name))) for name in names)
    size = len(getattr(collection, "names", ()))
    return int(size * (size**size if hasattr(collection, "of_agents") else 2**size))


class Prover:
    """For the outcomes in `runs`. The tactic `leaf` closes each goal that has no witness to name."""

    def __init__(self, model: Model, runs: Mapping[Market, Outcome], work: Work, leaf: str = "decide +kernel") -> None:
        self._model, self._runs, self._work, self._leaf = model, runs, work, leaf
        arithmetic = Arithmetic(Budget(Budget.FOR_TABLES))
        self._evaluator = Evaluator(lambda market, named: runs.get(market), model.domains, arithmetic)
        self._as_lean = _AsLean(model, runs, work)
        self._values: Values = ()

    def truth(self, definition: Definition, market: Market, outcome: Outcome) -> bool | None:
        """For a proof that is all computation."""
        return self._as_lean.truth(definition, market, outcome)

    def proof(self, definition: Definition, market: Market, truth: bool, values: Values = ()) -> list[str]:
        """The lines of a proof that the axiom has this truth value at the market."""
        self._values = values
        env = self._evaluator.start(market, self._runs[market])
        if self._reason(definition.formula, env, truth) is None:
            raise refusal(f"the witness does not settle {definition.name} with the lists of the question")
        return self._lines(definition.formula, env, truth)

    def _reason(self, node: Node, env: Environment, truth: bool) -> Reason | None:
        return next(Reasons(self._evaluator, self._values).why(node, env, truth), None)

    def _lines(self, node: Node, env: Environment, truth: bool) -> list[str]:
        parts = node.parts
        match node:
            case Called():
                return self._lines(parts[0], env, truth)
            case Let():
                return self._lines(parts[1], {**env, node.variable.slot: self._evaluator.value(parts[0], env)}, truth)
            case Not():
                return [*([] if truth else ["refine not_not_intro ?_"]), *self._lines(parts[0], env, not truth)]
            case Junction() if is_implication(node):
                return self._implication(parts[0].parts[0], parts[1], env, truth)
            case Junction() if node.decisive == truth:
                place = next(k for k, part in enumerate(parts) if self._reason(part, env, truth))
                left, right = ("Or.inl", "Or.inr") if truth else ("mt And.left", "mt And.right")
                steps = [right] * place + ([left] if place < len(parts) - 1 else [])
                return [f"refine {' <| '.join(steps)} ?_", *self._lines(parts[place], env, truth)]
            case Junction():
                steps = ["And.intro ?_" if truth else "neither ?_"] * (len(parts) - 1)
                return _cases(f"refine {' <| '.join(steps)} ?_", [self._lines(part, env, truth) for part in parts])
            case Quantifier() if node.decisive == truth and node.variable.name:
                return self._instance(node, env, truth)
        if "assignments" in node.words:
            raise refusal(f"it rests on all shares, and not on one witness, in {quoted(node.source)}")
        self._work.spend(TACTIC)
        self._as_lean.value(node, env)
        return [self._leaf]

    def _implication(self, premise: Node, conclusion: Node, env: Environment, truth: bool) -> list[str]:
        if not truth:
            cases = [self._lines(premise, env, True), self._lines(conclusion, env, False)]
            return _cases("refine not_imp_of_and_not (And.intro ?_ ?_)", cases)
        if self._reason(premise, env, False):
            return ["refine Not.elim ?_", *self._lines(premise, env, False)]
        return ["refine imp_intro ?_", *self._lines(conclusion, env, True)]

    def _instance(self, node: Quantifier, env: Environment, truth: bool) -> list[str]:
        collection, reason = node.parts[0], self._reason(node, env, truth)
        if not reason or not reason.bindings:
            raise refusal(f"{quoted(node.source)} has no witness")
        member = reason.bindings[0].value
        self._work.spend(TACTIC)
        if isinstance(collection, Listing) and not any(collection.spread):
            place = self._evaluator.value(collection, env).index(member)
            witness = f"_ ({' <| '.join([*['List.Mem.tail _'] * place, 'List.Mem.head _'])})"
        else:
            if range_of(node) is None:
                self._is_listed(collection, env)
            witness = f"({self._literal(node, member)}) (by {self._leaf})"
        first = f"refine {'holds_at' if truth else 'fails_at'} {witness} ?_"
        return [first, *self._lines(node.parts[1], {**env, node.variable.slot: member}, truth)]

    def _is_listed(self, collection: Node, env: Environment) -> None:
        """Count the work of finding a member in it."""
        members = self._as_lean.value(collection, env)
        if isinstance(members, Range):
            self._work.spend(_candidates(members, self._model.market))
            for _ in members:
                self._work.spend(10)

    def _literal(self, node: Quantifier, member: Value) -> str:
        model, sort = self._model, node.variable.sort
        if range_of(node) == "matchings":
            return f"{model.matching(member.market, member.rows.get)} : Matching"
        name = model.item if sort in (Sort.OBJECT, Sort.OBJECT_RENAMING) else model.player
        match type_of(sort):
            case "Name":
                text = name(member)
            case "List Name" if isinstance(sort, Many) and sort.is_set:
                text = listed(map(model.item if sort.of is Sort.OBJECT else model.player, member))
            case "Table Name":
                text = listed(f"({name(old)}, {name(new)})" for old, new in member.new.items())
            case "Rat":
                text = str(member)
            case "Ranking" if member.ranking is not None:
                text = model.ranking(member.market, member.name, member.ranking)
            case "Market":
                text = model.other_market(member.market)
            case "Outcome":
                text = model.outcome(member.market, member.known)
            case _:
                raise refusal(f"the value of {node.variable.name} is {sort.value} that has no translation")
        return f"{' '.join(text.split())} : {type_of(sort)}"


def _cases(first: str, proofs: list[list[str]]) -> list[str]:
    lines = [first]
    for head, *rest in proofs:
        lines += [f"· {head}", *(f"  {line}" for line in rest)]
    return lines
