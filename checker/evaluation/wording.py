"""Why an axiom fails, in words: the values of its variables, and the facts that decide it."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from matchproof.checker.dominance import shares_in_words
from matchproof.checker.evaluation.evaluator import Environment, Evaluator, is_undefined
from matchproof.checker.evaluation.ranges import Range
from matchproof.checker.evaluation.refutations import Fact, Reason, Reasons
from matchproof.checker.evaluation.values import UNDEFINED, Bundle, Lottery, Region, Renaming, Report, Shares, Value
from matchproof.checker.evaluation.vocabulary import PlainMarket
from matchproof.logic.nodes import Apply, Binder, Node, Quantifier, Sort, Variable
from matchproof.logic.phrasing import in_words
from matchproof.logic.sources import OWN_MECHANISM
from matchproof.logic.vocabulary import IN_DOMAIN, WORDINGS
from matchproof.markets.display import counted
from matchproof.markets.features import Feature
from matchproof.markets.market import Market
from matchproof.markets.rankings import Item, Ranking
from matchproof.markets.set_orders import Goods
from matchproof.markets.text import Term, Text, joined, listed, ranked
from matchproof.markets.valuations import Valuation

MAX_FACTS_OF_A_QUANTIFIER = 8
MAX_MEMBERS_TRIED = 200
_RELATIONS = ("prefers", "outranks", "puts_above", "owns", "before", "same_rights")


def ranking_in_words(order: Sequence[Item] | Mapping[str, Any]) -> Text:
    """Also for a choice rule, as it is written."""
    if isinstance(order, Mapping):
        rows = [row for row in order["table"] if row["chooses"] != row["from"]]
        cuts = [Text("{} from {}", row["chooses"] or Text("nobody"), row["from"]) for row in rows]
        rule = Text("chooses {}", joined(", ", [*cuts, Text("and else all" if cuts else "all")]))
        return Text("{}, and {}", ranking_in_words(order["ranking"]), rule) if "ranking" in order else rule
    entries = order[:-1] if order and order[-1] is None else order
    return ranked(entry.in_words() if isinstance(entry, Goods) else entry for entry in entries)


def report_in_words(report: Ranking) -> Text:
    return report.in_words() if isinstance(report, Valuation) else ranking_in_words(report.order())


def _moves(new: Mapping[str, str]) -> Text:
    moves = [Text("{} is called {}", old, name) for old, name in new.items() if old != name]
    return listed(moves) if moves else Text("no name changes")


class Wording:
    """`markets` has each other market that the words name, by its label. `label` names those that have a name."""

    def __init__(
        self, evaluator: Evaluator, reason: Reason, label: Callable[[Market], str | None] = lambda market: None
    ) -> None:
        self._given_label = label
        self._evaluator, self._value = evaluator, evaluator.value
        self._labels: dict[PlainMarket, str] = {}
        values = [Text("{} = {}", binding.name, self._shown(binding.value)) for binding in reason.bindings]
        facts = list(dict.fromkeys(fact for each in reason.facts for fact in self._facts(each)))
        self.markets = {label: market for market, label in self._labels.items()}
        opening = Text("It fails for {}", values) if values else Text("It fails")
        self.sentences = [
            Text("{}: {}.", opening, joined("; ", facts)) if facts else opening + ".",
            *(
                Text("{:words} is {}.", label.capitalize(), self._origin(market))
                for label, market in list(self.markets.items())
            ),
        ]

    def _label(self, market: PlainMarket) -> str:
        if (given := self._given_label(market.market)) or market.origin is None:
            return given or "this market"
        if market not in self._labels:
            self._label(market.origin[0])
            self._labels[market] = f"market {len(self._labels) + 2}"
        return self._labels[market]

    def _in(self, market: PlainMarket) -> str:
        return Text("in {:words}, ", self._label(market)) if market.origin else ""

    def _origin(self, market: PlainMarket) -> Text:
        assert market.origin is not None
        parent, word, arguments = market.origin
        if word == "with_reports":
            lies = [Text("{} reports {}", name, report_in_words(r)) for name, r in arguments[0].items()]
            change = Text("where {}", lies)
        elif word == "without":
            change = Text("without {}", [*arguments[0], *arguments[1]])
        elif word == "renamed":
            change = Text("where {}", _moves({**arguments[0], **arguments[1]}))
        elif word == "with_capacity":
            change = Text("with {:words} at {}", counted(arguments[1], "seat"), arguments[0])
        elif word == "demoting":
            change = Text("with {} below those who were tied with her at {}", arguments[1], arguments[0])
        else:
            change = Text("with {} one place higher at {}", arguments[1], arguments[0])
        return Text("{:words} {}", self._label(parent), change)

    def _shown(self, value: Value) -> Text:
        if isinstance(value, PlainMarket):
            return Text("{:words}", self._label(value))
        if isinstance(value, Report):
            return Text("({})", ranking_in_words(()) if value.ranking is None else report_in_words(value.ranking))
        if isinstance(value, Shares):
            rows = [Text("{}: {}", agent, self._shown(value.bundle(agent))) for agent in value.market.agents]
            return Text("({})", joined("; ", rows))
        if isinstance(value, Bundle):
            words = shares_in_words(value.amounts)
            return Text("{:words} for a payment of {}", words, value.price) if value.price != 0 else words
        if isinstance(value, Renaming):
            return Text("({})", _moves(value.new))
        if isinstance(value, Region):
            return Text("the region of {}", value.hospitals())
        if isinstance(value, Lottery):
            return Text("the lottery that is drawn")
        if isinstance(value, tuple):
            return Text("{{{}}}", joined(", ", map(self._shown, value)))
        return Text("undefined") if value is UNDEFINED else Text("{}", value)

    def _in_words(self, node: Node, env: Environment, truth: bool = True) -> Text:
        def known(variable: Variable) -> Text | None:
            """An outcome goes by the variable's name, as the sentence has given its value."""
            if variable.slot not in env or isinstance(value := env[variable.slot], Shares | Range):
                return None
            return self._shown(value)

        return in_words(node, known, truth)

    def _whose(self, node: Node, env: Environment) -> str:
        """The words that say which outcome a node is."""
        while isinstance(node, Variable) and node.definition:
            node = node.definition
        if isinstance(node, Variable):
            return Text("under {}, ", node.name) if node.slot > 1 else ""
        if not isinstance(node, Apply):
            return Text("under {}, ", self._in_words(node, env))
        market = self._value(node.parts[0], env)
        where = self._in(market) if isinstance(market, PlainMarket) else ""
        if node.word.method == "outcome":
            return where + Text("under {}, ", Term(self._value(node.parts[1], env).name.removeprefix(OWN_MECHANISM)))
        return where + "in the status quo, " if node.word.method == "status_quo" else where

    def _holdings(self, node: Node, env: Environment) -> Iterator[str]:
        """What is given to those whom the node looks up."""
        if isinstance(node, Variable) and node.definition:
            yield from self._holdings(node.definition, env)
        if isinstance(node, Binder):
            return
        for part in node.parts:
            yield from self._holdings(part, env)
        if isinstance(node, Apply) and node.word.method in ("item", "share", "bundle", "pays"):
            outcome, name = (self._value(part, env) for part in node.parts[:2])
            if outcome is not UNDEFINED and isinstance(name, str):
                yield self._whose(node.parts[0], env) + Text("{} gets {}", name, self._shown(outcome.bundle(name)))

    def _facts(self, fact: Fact) -> list[str]:
        node, env = fact.node, fact.env
        if fact.call and isinstance(getattr(fact.call[0].source, "func", None), ast.Attribute):  # a built-in axiom
            return [self._in_words(fact.call[0], env, fact.call[1])]
        if isinstance(node, Quantifier) and (facts := self._instances(fact)) is not None:
            return facts
        if not isinstance(node, Apply):
            return [self._in_words(node, env, fact.truth)] if node.parts else []
        return [*self._holdings(node, env), *self._comparison(node, env, fact.truth)]

    def _instances(self, fact: Fact) -> list[str] | None:
        """The facts behind every instance, if they are few."""
        node = fact.node
        assert isinstance(node, Quantifier)
        collection, env = self._value(node.parts[0], fact.env), fact.env
        if not isinstance(collection, tuple) or is_undefined(collection) or len(collection) > MAX_MEMBERS_TRIED:
            return None
        facts: dict[str, None] = {}
        labels = dict(self._labels)
        for member in collection:
            inside = {**env, node.variable.slot: member}
            if reason := next(Reasons(self._evaluator).why(node.parts[1], inside, fact.truth), None):
                facts.update(dict.fromkeys(said for each in reason.facts for said in self._facts(each)))
            if len(facts) > MAX_FACTS_OF_A_QUANTIFIER:
                self._labels = labels
                return None
        return list(facts)

    def _comparison(self, node: Apply, env: Environment, truth: bool) -> Iterator[str]:
        word, values = node.word, [self._value(part, env) for part in node.parts]
        shown = [self._shown(value) for value in values[isinstance(values[0], PlainMarket) :]]
        where = self._in(values[0]) if isinstance(values[0], PlainMarket) else ""
        if word is IN_DOMAIN and not truth:
            yield Text("{:words} is outside the domain", self._label(values[0]))
        elif word.method in _RELATIONS and len(set(shown[-2:])) > 1:
            says = WORDINGS[word.method].split("|")[not truth]
            yield where + Text(says, *(["", *shown] if isinstance(values[0], PlainMarket) else shown))
        elif word.method == "dominates" and Feature.MONEY in values[0].market.features:
            first, second = (values[0].surplus(values[1], bundle) for bundle in values[2:])
            yield where + Text("to {}, {} is worth {}, and {} is worth {}", shown[0], shown[1], first, shown[2], second)
        elif word.method == "dominates" and shown[1] != shown[2]:
            name, mine, other = shown
            if Feature.BUNDLES in values[0].market.features:
                mine, other = (Goods(bundle.amounts).in_words() for bundle in values[2:])
                yield where + Text("{} {:words} {} to {}", name, "does not prefer" if truth else "prefers", other, mine)
            elif all(bundle.size == 1 and list(bundle.amounts.values()) in ([], [1]) for bundle in values[2:]):
                yield where + Text("{} {:words} {} to {}", name, "does not prefer" if truth else "prefers", other, mine)
            else:
                verb = "dominates" if truth else "does not dominate"
                yield where + Text("for {}, {} {:words} {}", name, mine, verb, other)
        elif node.parts[0].sort is Sort.NUMBER:
            for part, amount in zip(node.parts, shown):
                is_shown = not part.parts or (isinstance(part, Apply) and part.word.method == "share")
                if not is_shown and (words := self._in_words(part, env)) != amount:
                    yield Text("{} is {}", words, amount)
        elif word.method == "equals" and node.parts[0].sort is Sort.RANKING:
            names = listed(dict.fromkeys(report.name for report in values))
            yield Text("the rankings of {} are {:words}", names, "the same" if truth else listed(shown))
        elif word.method == "equals" and node.parts[0].sort is not Sort.BUNDLE:
            yield from (
                self._whose(part, env) + Text("the outcome is {}", text) for part, text in zip(node.parts, shown)
            )
