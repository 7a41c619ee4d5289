"""The typing rules of the axiom language: each builds a node from parts whose sorts fit, or refuses them."""

from __future__ import annotations

import ast
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import product

from matchproof.logic import vocabulary as words
from matchproof.logic.formulas import negation
from matchproof.logic.nodes import (
    Apply,
    Choice,
    Constant,
    Junction,
    Listing,
    Many,
    Node,
    Quantifier,
    Sort,
    Variable,
    Varies,
    Word,
)
from matchproof.markets.display import in_words
from matchproof.markets.errors import InputError, nearest, shown
from matchproof.markets.features import Feature

MAX_WHOLE_NUMBER = 10**30
ADVICE = "For any other Python, use matchproof.outcome_property."
_NAME_SORTS = (Sort.AGENT, Sort.OBJECT, Sort.PLAYER, Sort.NOTHING)
_AS_ROOMMATES: Mapping[Sort | Many, Sort | Many] = {
    Sort.AGENT: Sort.OBJECT,
    Sort.OBJECT: Sort.AGENT,
    words.OBJECTS: words.AGENTS,
}


class TypingRules(ABC):
    """It collects what the nodes so far `need` of a market, and whether they take only matchings."""

    def __init__(self) -> None:
        self.slots = 0
        self.needs: dict[Feature, str] = {}
        self.of_matchings = False

    @abstractmethod
    def _refusal(self, source: ast.AST, cause: str, advice: str = ADVICE) -> InputError: ...

    def _variable(
        self, name: str, sort: Sort | Many, source: ast.AST, varies: Varies, definition: Node | None = None
    ) -> Variable:
        self.slots += 1
        return Variable(sort, source, varies=varies, name=name, slot=self.slots - 1, definition=definition)

    def _constant(self, source: ast.AST, value: object) -> Node:
        if value is None or isinstance(value, bool):
            return Constant(Sort.NOTHING if value is None else Sort.TRUTH, source, value=value)
        if isinstance(value, int) and abs(value) <= MAX_WHOLE_NUMBER:
            return number(source, value)
        hints = {
            float: "is not exact; write a fraction, such as Fraction(1, 2)",
            str: "is text, and an axiom names no agent or object; tell them apart with m.before or m.group",
            int: "is too large",
        }
        raise self._refusal(source, f"{quoted(source)} {hints.get(type(value), 'is not in the axiom language')}")

    def _truth(self, node: Node) -> Node:
        if node.sort is not Sort.TRUTH:
            hint = "as in `x[i] is not None` or `x.share(i, a) > 0`"
            raise self._refusal(
                node.source, f"{quoted(node.source)} is {node.sort.value}, not true or false; compare it, {hint}"
            )
        return node

    def _amount(self, node: Node) -> Node:
        if node.sort is Sort.TRUTH:
            return Choice(Sort.NUMBER, node.source, (node, number(node.source, 1), number(node.source, 0)))
        if node.sort is not Sort.NUMBER:
            raise self._refusal(node.source, f"{quoted(node.source)} is {node.sort.value}, not a number")
        return node

    def _arithmetic(self, source: ast.AST, word: Word, left: Node, right: Node) -> Node:
        left, right = self._amount(left), self._amount(right)
        if right.varies is Varies.LINEARLY and (
            word is words.DIVIDE or (word is words.MULTIPLY and left.varies is Varies.LINEARLY)
        ):
            raise self._refusal(source, f"{quoted(source)} is not linear in the shares")
        return Apply(word.gives, source, (left, right), word=word)

    def _extreme(self, source: ast.AST, name: str, one: Node, other: Node) -> Node:
        one, other = self._amount(one), self._amount(other)
        ordered = (one, other) if name == "min" else (other, one)
        return Choice(Sort.NUMBER, source, (self._arithmetic(source, words.AT_MOST, one, other), *ordered))

    def _choice(self, source: ast.AST, test: Node, first: Node, second: Node) -> Node:
        test = self._truth(test)
        if first.sort is second.sort is Sort.TRUTH:
            cases = all_of(source, [test, first]), all_of(source, [negation(test), second])
            return Junction(Sort.TRUTH, source, cases, decisive=True)
        if Sort.NUMBER in (first.sort, second.sort):
            first, second = self._amount(first), self._amount(second)
        return Choice(self._common(source, [first.sort, second.sort]), source, (test, first, second))

    def _common(self, source: ast.AST, sorts: Sequence[Sort | Many]) -> Sort | Many:
        distinct = list(dict.fromkeys(sorts))
        named = [sort for sort in distinct if sort is not Sort.NOTHING]
        if len(distinct) == 1 or (len(named) == 1 and named[0] in _NAME_SORTS):
            return (named or distinct)[0]
        if set(named) == {Sort.AGENT, Sort.OBJECT}:
            self.needs.setdefault(Feature.ROOMMATES, f"{quoted(source)}, which mixes an agent and an object,")
            return Sort.AGENT
        if distinct and set(distinct) <= {Sort.OUTCOME, Sort.MATCHING}:
            return Sort.OUTCOME
        if distinct and all(isinstance(sort, Many) for sort in distinct):
            return Many(self._common(source, [sort.of for sort in distinct if isinstance(sort, Many)]))
        raise self._refusal(source, f"{quoted(source)} mixes {in_words(sort.value for sort in distinct)}")

    def _compared(self, source: ast.AST, operator: ast.cmpop, left: Node, right: Node) -> Node:
        match operator:
            case ast.Is() | ast.IsNot() if Sort.NOTHING not in (left.sort, right.sort):
                raise self._refusal(source, "`is` compares only with None; use ==")
            case ast.Eq() | ast.Is():
                return self._equal(source, left, right)
            case ast.NotEq() | ast.IsNot():
                return negation(self._equal(source, left, right))
            case ast.In():
                return self._member(source, left, right)
            case ast.NotIn():
                return negation(self._member(source, left, right))
            case ast.Lt() | ast.LtE():
                return self._arithmetic(
                    source, words.BELOW if isinstance(operator, ast.Lt) else words.AT_MOST, left, right
                )
        return self._arithmetic(source, words.BELOW if isinstance(operator, ast.Gt) else words.AT_MOST, right, left)

    def _equal(self, source: ast.AST, left: Node, right: Node) -> Node:
        sorts = {left.sort, right.sort}
        if sorts == {Sort.TRUTH}:
            word = words.SAME_TRUTH
        elif sorts <= {Sort.TRUTH, Sort.NUMBER}:
            return self._arithmetic(source, words.EQUAL, left, right)
        elif sorts <= set(_NAME_SORTS):
            word = words.SAME_NAME
            if sorts == {Sort.AGENT, Sort.OBJECT}:
                self.needs.setdefault(Feature.ROOMMATES, f"{quoted(source)}, which compares an agent with an object,")
            if sorts == {Sort.PLAYER, Sort.OBJECT}:  # elsewhere an agent and an object may have one name
                self.needs.setdefault(Feature.FIRMS, quoted(source))
        elif sorts in ({Sort.BUNDLE}, {Sort.RANKING}) or sorts <= set(words.OUTCOME):
            word = words.SAME
        elif all(isinstance(sort, Many) and sort.is_set for sort in sorts):
            return all_of(source, [self._inside(source, left, right), self._inside(source, right, left)])
        else:
            raise self._refusal(source, f"{quoted(source)} compares {left.sort.value} with {right.sort.value}")
        return Apply(Sort.TRUTH, source, (left, right), word=word)

    def _ranging(self, name: str, collection: Node) -> Variable:
        if not isinstance(collection.sort, Many):
            raise self._refusal(
                collection.source, f"{quoted(collection.source)} is {collection.sort.value}, not a collection"
            )
        return self._variable(name, collection.sort.of, collection.source, collection.varies)

    def _member(self, source: ast.AST, item: Node, collection: Node) -> Node:
        if collection.sort is Sort.RANKING:
            return self._applied(source, words.METHODS["prefers"], [collection, item, self._constant(source, None)])
        other = self._ranging("", collection)
        return Quantifier(
            Sort.TRUTH, source, (collection, self._equal(source, item, other)), variable=other, decisive=True
        )

    def _inside(self, source: ast.AST, part: Node, whole: Node) -> Node:
        item = self._ranging("", part)
        return Quantifier(Sort.TRUTH, source, (part, self._member(source, item, whole)), variable=item, decisive=False)

    def _listing(self, source: ast.AST, items: Sequence[tuple[Node, bool]]) -> Node:
        sort = self._common(source, [_sort_of_entry(*item) for item in items] or [Sort.NOTHING])
        return Listing(Many(sort), source, tuple(node for node, _ in items), spread=tuple(star for _, star in items))

    def _indexed(self, source: ast.AST, value: Node, index: Node) -> Node:
        self.of_matchings |= value.sort is Sort.OUTCOME
        return self._applied(source, words.INDEXING, [value, index])

    def _looked_up(self, source: ast.AST, name: str, *, called: bool) -> list[Word]:
        methods = {**words.METHODS, **{name: [] for name in ("outcome", "indifferent", *words.REMOVALS)}}
        fitting, other = (methods, words.ATTRIBUTES) if called else (words.ATTRIBUTES, methods)
        if name in other:
            raise self._refusal(source, f"{name} takes {'no brackets' if called else 'arguments in brackets'}")
        if name not in fitting:
            raise self._refusal(source, f"the vocabulary has no {shown(name)}; {nearest(name, [*fitting, *other])}")
        return fitting[name]

    def _applied(self, source: ast.AST, candidates: Sequence[Word], arguments: Sequence[Node]) -> Node:
        sorts = [Many(node.sort.of) if isinstance(node.sort, Many) else node.sort for node in arguments]
        for as_roommates, word in product((False, True), candidates):
            if _fits(word, sorts, as_roommates=as_roommates):
                if as_roommates:
                    usual = _spelt(source, [takes[0] for takes in word.takes])
                    where = f"{quoted(source)}, which is {_spelt(source, sorts)} and not {usual},"
                    self.needs.setdefault(Feature.ROOMMATES, where)
                for feature in word.needs:
                    self.needs.setdefault(feature, quoted(source))
                linear = word.method == "share" and sorts[0] is not Sort.MATCHING
                return Apply(
                    word.gives, source, tuple(arguments), varies=Varies.LINEARLY if linear else word.varies, word=word
                )
        if sorts and sorts[0] is Sort.MECHANISM:
            advice = "Call it on a market, as in f(m)[i], or declare an axiom about an outcome with matchproof.axiom."
            raise self._refusal(source, f"{quoted(source)} takes a mechanism for an outcome", advice)
        fitting = [word for word in candidates if sorts and sorts[0] in word.takes[0]] or candidates
        expected = dict.fromkeys(_spelt(source, [takes[0] for takes in word.takes]) for word in fitting)
        raise self._refusal(source, f"{quoted(source)} is {_spelt(source, sorts)}", f"Write {' or '.join(expected)}.")

    def _indifferent(self, source: ast.Call, arguments: Sequence[Node]) -> Node:
        """It says that neither of the last two is preferred, so no engine needs a word for it."""
        orders = arguments, [*arguments[:-2], *reversed(arguments[-2:])]
        return all_of(source, [negation(self._prefers(source, each)) for each in orders])

    def _prefers(self, source: ast.Call, arguments: Sequence[Node]) -> Node:
        """An order on sets is complete, so she prefers one just if the other is not as good."""
        if [node.sort for node in arguments[2:]] == [Sort.BUNDLE, Sort.BUNDLE]:
            return negation(self._applied(source, [words.SET_IS_AS_GOOD], [*arguments[:2], *reversed(arguments[2:])]))
        return self._applied(source, words.METHODS["prefers"], arguments)

    def _removal(self, source: ast.Call, word: Word, market: Node, items: Sequence[tuple[Node, bool]]) -> Node:
        """Its arguments are sorted into one collection for each sort that the word takes."""
        sides: dict[Sort | Many, list[tuple[Node, bool]]] = {
            _sort_of_entry_in(takes[0]): [] for takes in word.takes[1:]
        }
        for item in items:
            if (sort := _sort_of_entry(*item)) not in (*sides, Sort.NOTHING):
                raise self._refusal(
                    source, f"{quoted(item[0].source)} is {sort.value}, which {word.method} does not take"
                )
            sides.get(sort, []).append(item)
        listed = [
            Listing(Many(sort), source, tuple(node for node, _ in side), spread=tuple(star for _, star in side))
            for sort, side in sides.items()
        ]
        return self._applied(source, [word], [market, *listed])


def quoted(source: ast.AST) -> str:
    try:
        text = ast.unparse(source).split("\n")[0]
    except (RecursionError, ValueError):
        text = "..."
    return f"`{text if len(text) <= 70 else text[:67] + '...'}`"


def _fits(word: Word, sorts: Sequence[Sort | Many], *, as_roommates: bool) -> bool:
    """Among roommates an agent is an object, and an object is an agent."""
    return len(word.takes) == len(sorts) and all(
        sort in takes or (as_roommates and _AS_ROOMMATES.get(sort) in takes) for sort, takes in zip(sorts, word.takes)
    )


def _spelt(source: ast.AST, sorts: Sequence[Sort | Many]) -> str:
    """The use of a word, with a sort for each argument: m.prefers(agent, object, object)."""
    short: dict[Sort | Many, str] = {Sort.MARKET: "m", Sort.OUTCOME: "x", Sort.MATCHING: "x"}
    nouns = [sort.value.removeprefix("a ").removeprefix("an ") for sort in sorts]
    if isinstance(source, ast.Call) and isinstance(source.func, ast.Name):
        return f"{source.func.id}({', '.join(nouns)})"
    receiver, arguments = short.get(sorts[0], nouns[0]), ", ".join(nouns[1:])
    match source:
        case ast.Call(func=ast.Attribute(attr=name)):
            return f"{receiver}.{name}({arguments})"
        case ast.Attribute(attr=name):
            return f"{receiver}.{name}"
        case ast.Subscript():
            return f"{receiver}[{arguments}]"
    return f"{nouns[1]} in {receiver}"


def number(source: ast.AST, value: int) -> Node:
    return Constant(Sort.NUMBER, source, value=value)


def all_of(source: ast.AST, parts: Sequence[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Junction(Sort.TRUTH, source, tuple(parts), decisive=False)


def _sort_of_entry(node: Node, spread: bool) -> Sort | Many:
    return _sort_of_entry_in(node.sort) if spread else node.sort


def _sort_of_entry_in(sort: Sort | Many) -> Sort | Many:
    return sort.of if isinstance(sort, Many) else sort
