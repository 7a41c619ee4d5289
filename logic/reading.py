"""Reading an axiom's syntax tree as a formula. It never runs the text, and what is outside the language is refused."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

from matchproof.logic import vocabulary as words
from matchproof.logic.formulas import negation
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
    Varies,
)
from matchproof.logic.typing_rules import ADVICE, TypingRules, all_of, number, quoted
from matchproof.markets.errors import InputError, nearest, shown
from matchproof.markets.features import Feature

MAX_SIZE = 20_000
MAX_DEPTH = 120
FUNCTIONS = ("all", "any", "sum", "len", "abs", "min", "max", "range", "Fraction")
BUILT_INS = "axioms"
"""In a text, `axioms.stable` is the built-in axiom."""

Names = Mapping[str, Node]
_ARITHMETIC = {ast.Add: words.ADD, ast.Sub: words.SUBTRACT, ast.Mult: words.MULTIPLY, ast.Div: words.DIVIDE}


class OutsideLanguage(InputError):
    """Text that is no axiom. The message gives its line."""


@dataclass(frozen=True)
class Function:
    """A definition, the name of the text that holds it, and the functions that it may call."""

    tree: ast.FunctionDef
    place: str
    library: Mapping[str, Function] = field(repr=False)


@dataclass(frozen=True)
class MechanismName:
    name: str
    options: tuple[tuple[str, object], ...] = ()


def refusal(place: str, source: ast.AST, cause: str, advice: str = ADVICE) -> OutsideLanguage:
    sentence = cause if cause.endswith("?") else f"{cause}."
    return OutsideLanguage(f"{place}, line {getattr(source, 'lineno', 1)}: {sentence} {advice}")


class Reader(TypingRules):
    """Reads one axiom."""

    def __init__(self, built_in: Callable[[str], tuple[Function, frozenset[Feature], bool] | None]) -> None:
        super().__init__()
        self._built_in = built_in
        self._calls: list[Function] = []
        self._made = 0
        self.mechanisms: dict[MechanismName, None] = {}

    def axiom(self, function: Function, second: Sort) -> Node:
        """The formula, with the market in slot 0 and the outcome or the mechanism in slot 1."""
        self._calls.append(function)
        parameters = self._parameters(function)
        if len(parameters) != 2:
            raise self._refusal(function.tree, f"an axiom takes a market and {second.value}, so it has two parameters")
        market = self._variable(parameters[0], Sort.MARKET, function.tree, Varies.NEVER)
        other = self._variable(parameters[1], second, function.tree, Varies.IN_STEPS)
        try:
            body = self._body(function.tree, {market.name: market, other.name: other})
        except RecursionError:
            raise refusal(function.place, function.tree, "it is nested too deeply") from None
        return self._truth(self._bounded(body))

    def _refusal(self, source: ast.AST, cause: str, advice: str = ADVICE) -> OutsideLanguage:
        return refusal(self._calls[-1].place, source, cause, advice)

    def _bounded(self, node: Node) -> Node:
        self._made += 1
        if max(node.size, self._made) > MAX_SIZE or node.depth > MAX_DEPTH:
            raise self._refusal(node.source, f"written out, it has over {MAX_SIZE:,} terms or {MAX_DEPTH} levels")
        return node

    def _parameters(self, function: Function) -> list[str]:
        given = function.tree.args
        if given.vararg or given.kwarg or given.kwonlyargs or given.defaults:
            raise refusal(function.place, function.tree, "its parameters must be plain names, with no defaults")
        return [parameter.arg for parameter in (*given.posonlyargs, *given.args)]

    # Statements

    def _body(self, tree: ast.FunctionDef, given: Names) -> Node:
        statements = tree.body[ast.get_docstring(tree) is not None :]
        names = dict(given)
        assigned: list[Variable] = []
        for statement in statements:
            match statement:
                case ast.Return(value=ast.expr() as value) if statement is statements[-1]:
                    return _within(assigned, self._read(value, names))
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    pairs = [(name, value)]
                case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values)) if len(targets) == len(
                    values
                ) and all(isinstance(target, ast.Name) for target in targets):
                    pairs = [(ast.unparse(target), value) for target, value in zip(targets, values)]
                case _:
                    cause = "is not in the axiom language, which has only local assignments and then one return"
                    raise self._refusal(statement, f"{quoted(statement)} {cause}")
            assigned += self._assign([(name, self._read(value, names)) for name, value in pairs], names)
        raise self._refusal(tree, f"{tree.name} must end by returning a value")

    def _assign(self, pairs: Sequence[tuple[str, Node]], names: dict[str, Node]) -> list[Variable]:
        """A truth value is put in the place of its name, so that each use can be searched in its own polarity."""
        variables = []
        for name, value in pairs:
            if value.sort is not Sort.TRUTH and not isinstance(value, Variable | Constant):
                variables.append(value := self._variable(name, value.sort, value.source, value.varies, value))
            names[name] = value
        return variables

    # Expressions

    def _read(self, source: ast.expr, names: Names) -> Node:
        return self._bounded(self._expression(source, names))

    def _expression(self, source: ast.expr, names: Names) -> Node:
        match source:
            case ast.Constant(value=value):
                return self._constant(source, value)
            case ast.Name(id=name):
                if name not in names:
                    raise self._refusal(source, f"{shown(name)} has no value here; {nearest(name, names)}")
                return names[name]
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return Not(Sort.TRUTH, source, (self._truth(self._read(operand, names)),))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._arithmetic(source, words.SUBTRACT, number(source, 0), self._read(operand, names))
            case ast.BoolOp(op=operator, values=values):
                parts = tuple(self._truth(self._read(value, names)) for value in values)
                return Junction(Sort.TRUTH, source, parts, decisive=isinstance(operator, ast.Or))
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _ARITHMETIC:
                word = _ARITHMETIC[type(operator)]
                return self._arithmetic(source, word, self._read(left, names), self._read(right, names))
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return self._choice(source, *(self._read(part, names) for part in (test, body, otherwise)))
            case ast.Compare(left=left, ops=operators, comparators=others):
                sides = [self._read(side, names) for side in (left, *others)]
                return all_of(source, [self._compared(source, *each) for each in zip(operators, sides, sides[1:])])
            case ast.Tuple(elts=items) | ast.List(elts=items):
                return self._listing(source, [self._item(item, names) for item in items])
            case ast.ListComp():
                return self._gathered(source, names)
            case ast.Subscript(value=value, slice=index):
                return self._indexed(source, self._read(value, names), self._read(index, names))
            case ast.Attribute(value=value, attr=attribute):
                receiver = self._read(value, names)
                return self._applied(source, self._looked_up(source, attribute, called=False), [receiver])
            case ast.Call():
                return self._call(source, names)
            case ast.GeneratorExp():
                raise self._refusal(source, "a generator must stand directly in all, any or sum; a list can be kept")
        raise self._refusal(source, f"{quoted(source)} is not in the axiom language")

    def _item(self, source: ast.expr, names: Names) -> tuple[Node, bool]:
        """An entry of a list or of a call, and whether a star spreads it."""
        if not isinstance(source, ast.Starred):
            return self._read(source, names), False
        inner = source.value
        node = self._gathered(inner, names) if isinstance(inner, ast.GeneratorExp) else self._read(inner, names)
        self._ranging("", node)
        return node, True

    # Calls

    def _call(self, source: ast.Call, names: Names) -> Node:
        match source.func:
            case ast.Attribute(value=receiver, attr="outcome"):
                return self._named_outcome(source, self._read(receiver, names))
            case _ if source.keywords:
                raise self._refusal(source, "arguments must be given by position")
            case ast.Attribute(value=ast.Name(id=module), attr=name) if module == BUILT_INS and module not in names:
                return self._built_in_call(source, name, names)
            case ast.Attribute(value=receiver, attr=name) if name in words.REMOVALS:
                whole, items = self._read(receiver, names), [self._item(argument, names) for argument in source.args]
                if name == "without" and whole.sort is Sort.BUNDLE:
                    return self._applied(source, [words.APART_FROM], [whole, *(node for node, _ in items)])
                return self._removal(source, words.REMOVALS[name], whole, items)
            case ast.Attribute(value=receiver, attr="prefers"):
                return self._prefers(source, [self._read(a, names) for a in (receiver, *source.args)])
            case ast.Attribute(value=receiver, attr="indifferent"):
                return self._indifferent(source, [self._read(a, names) for a in (receiver, *source.args)])
            case ast.Attribute(value=receiver, attr=name):
                candidates = self._looked_up(source, name, called=True)
                return self._applied(source, candidates, [self._read(a, names) for a in (receiver, *source.args)])
            case ast.Name(id=name) if name in names and names[name].sort is Sort.MECHANISM:
                return self._applied(source, [words.RUN], [self._read(a, names) for a in source.args])
            case ast.Name(id=name) if name in names and names[name].sort is Sort.OUTCOME:
                advice = "Declare an axiom about a mechanism with matchproof.rule_axiom."
                raise self._refusal(source, f"{name} is an outcome here, so it cannot be called", advice)
            case ast.Name(id=name) if name not in names and name in self._calls[-1].library:
                return self._helper(source, name, self._calls[-1].library[name], names)
            case ast.Name(id=name) if name not in names and name in FUNCTIONS:
                return self._function(source, name, names)
        raise self._refusal(source, f"{quoted(source.func)} is not a function of the axiom language")

    def _built_in_call(self, source: ast.Call, name: str, names: Names) -> Node:
        if (found := self._built_in(name)) is None:
            raise self._refusal(source, f"no built-in axiom is called {shown(name)}")
        function, needs, of_matchings = found
        for feature in needs:
            self.needs.setdefault(feature, quoted(source))
        before = self.of_matchings
        called = self._helper(source, name, function, names)
        if of_matchings and not before and called.arguments[1].sort is not Sort.MATCHING:
            self.of_matchings = True
        return called

    def _helper(self, source: ast.Call, name: str, function: Function, names: Names) -> Called:
        if any(function.tree is caller.tree for caller in self._calls):
            raise self._refusal(source, f"{name} calls itself, which an axiom may not do")
        parameters = self._parameters(function)
        if len(parameters) != len(source.args):
            raise self._refusal(source, f"{name} takes {len(parameters)} arguments, not {len(source.args)}")
        inside: dict[str, Node] = {}
        arguments = tuple(self._read(argument, names) for argument in source.args)
        assigned = self._assign(list(zip(parameters, arguments)), inside)
        self._calls.append(function)
        body = _within(assigned, self._body(function.tree, inside))
        self._calls.pop()
        return Called(body.sort, source, (body,), name=name, arguments=arguments)

    def _named_outcome(self, source: ast.Call, market: Node) -> Node:
        given = [*source.args, *(keyword.value for keyword in source.keywords)]
        values = [value.value for value in given if isinstance(value, ast.Constant)]
        plain = len(values) == len(given) and all(isinstance(value, str | int) for value in values)
        if market.sort is not Sort.MARKET or len(source.args) != 1 or not plain or not isinstance(values[0], str):
            raise self._refusal(source, 'outcome takes a mechanism, as in m.outcome("ttc"), and its options by keyword')
        named = MechanismName(values[0], tuple((str(k.arg), value) for k, value in zip(source.keywords, values[1:])))
        self.mechanisms[named] = None
        parts = market, Constant(Sort.MECHANISM, source, value=named)
        return Apply(Sort.MATCHING, source, parts, varies=Varies.IN_STEPS, word=words.NAMED_OUTCOME)

    def _function(self, source: ast.Call, name: str, names: Names) -> Node:
        if name in ("all", "any", "sum") and len(source.args) == 1:
            return self._folded(source, name, names)
        arguments = [self._read(argument, names) for argument in source.args]
        zero = number(source, 0)
        match name, arguments:
            case "len", [collection]:
                return Total(
                    Sort.NUMBER, source, (collection, number(source, 1)), variable=self._ranging("", collection)
                )
            case "abs", [amount]:
                return self._extreme(source, "max", amount, self._arithmetic(source, words.SUBTRACT, zero, amount))
            case "min" | "max", [_, _, *_]:
                return reduce(lambda one, other: self._bounded(self._extreme(source, name, one, other)), arguments)
            case "range", [_] | [_, _]:
                return self._applied(source, [words.RANGE], [zero, *arguments][-2:])
            case "Fraction", [top] | [top, _]:
                return self._arithmetic(source, words.DIVIDE, top, [*arguments, number(source, 1)][1])
        hint = "; say it with all or any" if name in ("min", "max") else ""
        raise self._refusal(source, f"{name} does not take these arguments in the axiom language{hint}")

    # Generators

    def _clauses(self, source: ast.GeneratorExp | ast.ListComp, names: Names) -> tuple[list[_Clause], Node]:
        inside, clauses = dict(names), []
        for clause in source.generators:
            if clause.is_async or not isinstance(clause.target, ast.Name):
                raise self._refusal(
                    clause.target, "each `for` takes one name, as in `for i in m.agents for j in m.agents`"
                )
            collection = self._read(clause.iter, inside)
            inside[clause.target.id] = variable = self._ranging(clause.target.id, collection)
            tests = [self._truth(self._read(test, inside)) for test in clause.ifs]
            clauses.append(_Clause(variable, collection, all_of(source, tests) if tests else None))
        return clauses, self._read(source.elt, inside)

    def _folded(self, source: ast.Call, name: str, names: Names) -> Node:
        if isinstance(argument := source.args[0], ast.GeneratorExp | ast.ListComp):
            clauses, body = self._clauses(argument, names)
        else:
            collection = self._read(argument, names)
            body = self._ranging("", collection)
            clauses = [_Clause(body, collection, None)]
        body = self._amount(body) if name == "sum" else self._truth(body)
        for clause in reversed(clauses):
            if name == "sum":
                body = Choice(Sort.NUMBER, source, (clause.test, body, number(source, 0))) if clause.test else body
                body = Total(Sort.NUMBER, source, (clause.collection, body), variable=clause.variable)
                continue
            if clause.test:
                parts = (clause.test if name == "any" else negation(clause.test), body)
                body = Junction(Sort.TRUTH, source, parts, decisive=name == "all")
            parts = (clause.collection, body)
            body = Quantifier(Sort.TRUTH, source, parts, variable=clause.variable, decisive=name == "any")
        return body

    def _gathered(self, source: ast.GeneratorExp | ast.ListComp, names: Names) -> Node:
        clauses, item = self._clauses(source, names)
        body, nothing = self._listing(source, [(item, False)]), Listing(Many(item.sort), source, spread=())
        for clause in reversed(clauses):
            body = Choice(body.sort, source, (clause.test, body, nothing)) if clause.test else body
            body = Gather(body.sort, source, (clause.collection, body), variable=clause.variable)
        return body


@dataclass(frozen=True)
class _Clause:
    variable: Variable
    collection: Node
    test: Node | None


def _within(assigned: Sequence[Variable], body: Node) -> Node:
    for variable in reversed(assigned):
        assert variable.definition is not None
        body = Let(body.sort, body.source, (variable.definition, body), variable=variable)
    return body
