"""An axiom's tree as Lean definitions: one for it, and one for each helper."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from matchproof.logic.definitions import Definition, built_in_library
from matchproof.logic.nodes import (
    Apply,
    Called,
    Choice,
    Constant,
    Gather,
    Junction,
    Let,
    Listing,
    Many,
    Node,
    Not,
    Quantifier,
    Sort,
    Total,
    Variable,
)
from matchproof.logic.normal_form import is_membership
from matchproof.logic.reading import Function
from matchproof.logic.sources import read_text
from matchproof.logic.typing_rules import quoted
from matchproof.render.lean.names import comment, identifier, refusal

_TYPES = {
    **dict.fromkeys((Sort.AGENT, Sort.OBJECT, Sort.PLAYER, Sort.NOTHING), "Name"),
    **dict.fromkeys((Sort.OUTCOME, Sort.MATCHING, Sort.SHARES), "Outcome"),
    **dict.fromkeys((Sort.AGENT_RENAMING, Sort.OBJECT_RENAMING), "Table Name"),
    Sort.TRUTH: "Prop",
    Sort.NUMBER: "Rat",
    Sort.MARKET: "Market",
    Sort.BUNDLE: "Bundle",
    Sort.RANKING: "Ranking",
    Sort.MECHANISM: "Mechanism",
}

# How tightly a term binds, as in Lean.
_BINDER, _ARROW, _OR, _AND, _NOT, _RELATION, _SUM, _PRODUCT, _CALL, _ATOM = range(10)

_METHODS = {"agents", "objects", "options", "players", "status_quo", "prefers", "dominates", "accepts", "owns"}
_METHODS |= {"capacity", "before", "group", "same_rights", "share", "bundle", "item", "ranking", "reporting"}
_METHODS |= {"renamed", "with_capacity", "without", "less", "rankings", "misreports", "matchings"}
"""The words that the prelude defines under their own names, as methods of their first arguments."""
_CALLS = {
    "outranks": "{0}.prefers {1} {2} {3}",
    "puts_above": "{0}.prefers {1} {2}",
    "endowment": "{0}.status_quo.share {1} {2}",
    "image": "entry {0} {1} {1}",
    "between": "between {0} {1}",
    "profiles": "{0}.misreports {0}.agents",
    "coalitions": "coalitions {0}.agents",
    "coalitions_of": "coalitions {1}",
    "object_renamings": "renamings {0}.objects",
    "agent_renamings": "renamings {0}.agents",
}
_OPERATORS = {
    "add": ("+", _SUM),
    "subtract": ("-", _SUM),
    "multiply": ("*", _PRODUCT),
    "divide": ("/", _PRODUCT),
    "at_most": ("≤", _RELATION),
    "below": ("<", _RELATION),
    **dict.fromkeys(("equal", "same_name", "equals", "alike"), ("=", _RELATION)),
}
RANGES = {
    "matchings": "{0}.Allows",
    "assignments": "{0}.AllowsShares",
    "rankings": "{0}.MayReport {1}",
    "misreports": "{0}.Misreport {1}",
    "profiles": "{0}.Misreport {0}.agents",
    "coalitions": "Coalition {0}.agents",
    "coalitions_of": "Coalition {1}",
    "object_renamings": "Renaming {0}.objects",
    "agent_renamings": "Renaming {0}.agents",
}
"""A quantifier over one of these is over its whole type, and this predicate says which values count."""
_KNOWN = {*_METHODS, *_CALLS, *_OPERATORS, *RANGES, "run", "same_truth"}
_Parameter = tuple[Node | int, str, Sort | Many]
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def type_of(sort: Sort | Many) -> str:
    if sort == Many(Sort.TRUTH):
        raise refusal("the axiom keeps a list of truth values")
    if not isinstance(sort, Many):
        return _TYPES[sort]
    inner = type_of(sort.of)
    return f"List ({inner})" if " " in inner else f"List {inner}"


def range_of(node: Quantifier) -> str | None:
    collection = node.parts[0]
    return collection.word.method if isinstance(collection, Apply) and collection.word.method in RANGES else None


def is_implication(node: Junction) -> bool:
    """Whether it is how the reader spells the `if` in an `all`."""
    return node.decisive and isinstance(node.source, ast.Call)


def _key(node: Node) -> Node | int:
    return node.slot if isinstance(node, Variable) else node


@dataclass(frozen=True)
class _Scope:
    """Within one function. `terms` has its variables by slot, and the arguments that the reader put in its body."""

    function: Function
    terms: dict[Node | int, str]
    taken: frozenset[str]
    mechanism: str = ""

    def binding(self, node: Node | int, name: str) -> tuple[Self, str]:
        word = identifier(name or "e", self.taken)
        return replace(self, terms={**self.terms, node: word}, taken=self.taken | {word}), word


class Axioms:
    """`definitions` come in an order that Lean can read. `of_mechanisms` names those that take a mechanism."""

    def __init__(self, *, shares: bool) -> None:
        self._shares = shares
        self._names: dict[tuple[str, str], str] = {}
        self._helpers: frozenset[str] = frozenset()
        self.definitions: list[str] = []
        self.of_mechanisms: list[str] = []
        self.words: set[str] = set()

    def names(self) -> list[str]:
        return list(self._names.values())

    def add(self, definition: Definition) -> str:
        """Its name in Lean."""
        formula = definition.formula
        for node in formula.walk():
            if isinstance(node, Apply) and node.word.method not in _KNOWN:
                raise refusal(f"{definition.name} uses {quoted(node.source)}, which has no translation")
        self.words |= formula.words
        self._helpers = frozenset(identifier(node.name) for node in formula.walk() if isinstance(node, Called))
        text = definition.text
        function = built_in_library()[definition.formula_name] if text is None else read_text(text, "the stored axiom")
        sorts = Sort.MARKET, Sort.MECHANISM if definition.of_mechanism else Sort.OUTCOME
        parameters = [(slot, name, sort) for slot, (name, sort) in enumerate(zip(_parameters(function), sorts))]
        return f"Axioms.{self._define(function, parameters, formula.parts[0])}"

    def _define(self, function: Function, parameters: Sequence[_Parameter], body: Node) -> str:
        """The reader reads a helper afresh at each call. Calls that come to the same text share a definition."""
        scope, binders = _Scope(function, {}, self._helpers), []
        for key, name, sort in parameters:
            scope, word = scope.binding(key, name)
            binders.append(f"({word} : {type_of(sort)})")
            if sort is Sort.TRUTH:
                binders.append(f"[Decidable {word}]")
            if sort is Sort.MECHANISM:
                scope = replace(scope, mechanism=word)
        text = " ".join([*binders, ":", type_of(body.sort), ":="]) + f"\n  {self._term(body, scope)}"
        if body.sort is Sort.TRUTH and "assignments" not in body.words:
            text += "\n  deriving Decidable"
        word = identifier(function.tree.name)
        if (word, text) not in self._names:
            earlier = sum(word == other for other, _ in self._names)
            name = self._names[word, text] = f"{word}{str(earlier + 1).translate(_SUBSCRIPTS)}" if earlier else word
            summary = (ast.get_docstring(function.tree) or "").split("\n\n")[0]
            self.definitions.append("\n".join([*comment(summary), f"def {name} {text}"]))
            if scope.mechanism:
                self.of_mechanisms.append(f"Axioms.{name}")
        return self._names[word, text]

    def _term(self, node: Node, scope: _Scope, at_least: int = _BINDER) -> str:
        text, binds = self._written(node, scope)
        return text if binds >= at_least else f"({text})"

    def _decidable(self, node: Node, scope: _Scope, at_least: int) -> str:
        if "assignments" in node.words:
            raise refusal(f"{quoted(node.source)} ranges over all shares, and its truth would have to be computed")
        return self._term(node, scope, at_least)

    def _written(self, node: Node, scope: _Scope) -> tuple[str, int]:
        if (known := scope.terms.get(_key(node))) is not None:
            return known, _ATOM
        parts = node.parts
        match node:
            case Constant():
                if node.sort is Sort.NUMBER:
                    return f"({node.value} : Rat)", _ATOM
                return "Name.nothing" if node.value is None else str(node.value), _ATOM
            case Apply():
                return self._applied(node, scope)
            case Called():
                return self._called(node, scope), _CALL
            case Not():
                return f"¬ {self._term(parts[0], scope, _NOT)}", _NOT
            case Junction() if is_implication(node):
                return f"{self._term(parts[0].parts[0], scope, _OR)} → {self._term(parts[1], scope)}", _BINDER
            case Junction():
                sign, binds = (" ∨ ", _OR) if node.decisive else (" ∧ ", _AND)
                return sign.join(self._term(part, scope, binds + 1) for part in parts), binds
            case Choice():
                first, second = (self._term(part, scope, _ARROW) for part in parts[1:])
                return f"if {self._decidable(parts[0], scope, _ARROW)} then {first} else {second}", _BINDER
            case Listing():
                return self._listing(node, scope), _ATOM
            case Quantifier():
                return self._quantified(node, scope)
            case Let():
                inside, word = scope.binding(node.variable.slot, node.variable.name)
                value = self._term(parts[0], scope, _ARROW)
                return f"let {word} : {type_of(parts[0].sort)} := {value};\n  {self._term(parts[1], inside)}", _BINDER
            case Total() | Gather():
                inside, word = scope.binding(node.variable.slot, node.variable.name)
                each = f"fun ({word} : {type_of(node.variable.sort)}) => {self._term(parts[1], inside)}"
                members = self._term(parts[0], scope, _ATOM)
                if isinstance(node, Total):
                    return f"({members}.map {each}).sum", _ATOM
                return f"{members}.flatMap {each}", _BINDER
        raise refusal(f"{quoted(node.source)} has no translation")

    def _applied(self, node: Apply, scope: _Scope) -> tuple[str, int]:
        method, first = node.word.method, node.parts[0]
        has_own_equality = method == "equals" and first.sort is not Sort.RANKING
        if method in _OPERATORS and not has_own_equality:
            (sign, binds), (left, right) = _OPERATORS[method], node.parts[-2:]
            return f"{self._term(left, scope, binds + 1)} {sign} {self._term(right, scope, binds + 1)}", binds
        if method == "assignments":
            raise refusal(f"{quoted(node.source)} is used as a list")
        words = [self._term(part, scope, _ATOM) for part in node.parts]
        if method == "same_truth":  # always in brackets, as it binds less tightly than an arrow
            return f"({words[0]} ↔ {words[1]})", _ATOM
        if method == "run":
            return f"{scope.mechanism} {words[0]}", _CALL
        if method == "matchings" and self._shares:
            return f"{words[0]}.matchings.map {words[0]}.shares", _CALL
        if method in _CALLS:
            return _CALLS[method].format(*words), _CALL
        return " ".join([f"{words[0]}.{method}", *words[1:]]), _CALL if words[1:] else _ATOM

    def _listing(self, node: Listing, scope: _Scope) -> str:
        if node.parts and not any(node.spread):
            return f"([{', '.join(self._term(part, scope) for part in node.parts)}] : {type_of(node.sort)})"
        pairs = zip(node.parts, node.spread)
        lists = [self._term(part, scope, _CALL) if spread else f"[{self._term(part, scope)}]" for part, spread in pairs]
        return f"({' ++ '.join(lists) or '[]'} : {type_of(node.sort)})"

    def _quantified(self, node: Quantifier, scope: _Scope) -> tuple[str, int]:
        collection, body = node.parts
        if is_membership(node):
            return f"{self._term(body.parts[0], scope, _SUM)} ∈ {self._term(collection, scope, _SUM)}", _RELATION
        inside, word = scope.binding(node.variable.slot, node.variable.name)
        sign, its_type = "∃" if node.decisive else "∀", type_of(node.variable.sort)
        if (method := range_of(node)) is None:
            return f"{sign} {word} ∈ {self._term(collection, scope, _SUM)}, {self._term(body, inside)}", _BINDER
        words = [self._term(part, scope, _ATOM) for part in collection.parts]
        if method == "matchings" and self._shares:
            its_type, inside.terms[node.variable.slot] = "Matching", f"({words[0]}.shares {word})"
        rest = f"∧ {self._term(body, inside, _AND)}" if node.decisive else f"→ {self._term(body, inside)}"
        return f"{sign} {word} : {its_type}, {RANGES[method].format(*words)} {word} {rest}", _BINDER

    def _called(self, node: Called, scope: _Scope) -> str:
        assert isinstance(node.source, ast.Call)
        library = scope.function.library if isinstance(node.source.func, ast.Name) else built_in_library()
        function, body = library[node.name], node.parts[0]
        parameters: list[_Parameter] = []
        words = []
        for name, argument in zip(_parameters(function), node.arguments):
            key = _key(argument)
            if isinstance(body, Let) and body.variable.definition is argument:
                key, body = body.variable.slot, body.parts[1]
            if all(key != earlier for earlier, _, _ in parameters):  # a variable that is given twice is one parameter
                parameters.append((key, name, argument.sort))
                words.append(self._decidable(argument, scope, _ATOM))
        return " ".join([self._define(function, parameters, body), *words])


def _parameters(function: Function) -> list[str]:
    return [parameter.arg for parameter in (*function.tree.args.posonlyargs, *function.tree.args.args)]
