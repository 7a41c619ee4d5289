"""The ways of reading a ranking that are rewritten, each into a call of `shortcuts`.

Source does not say what is a ranking, so each shortcut looks when it runs. Every expression of the user's is still
evaluated once, in the same order and on the same line.
"""

from __future__ import annotations

import ast
from collections.abc import Collection
from itertools import takewhile
from typing import Any

from matchproof.usercode.rewriting.containment import (
    CONSUMERS,
    LIST,
    TABLE,
    Comprehension,
    Function,
    Uses,
    is_transparent,
    names_bound,
)
from matchproof.usercode.rewriting.purity import conjuncts, guarded, negated, shortcut

_RELATIONS = {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge", ast.Eq: "eq", ast.NotEq: "ne"}
_BY_KEY = {"min": ("least", "default"), "max": ("greatest", "default"), "sorted": ("ordered", "reverse")}
_VALUES = "<values>"
"""A parameter that no name of the user's can be."""


def rewrite(function: Function, shadowed: Collection[str]) -> None:
    """Change an outermost function in place. `shadowed` are the names that its module defines."""
    if is_transparent(function):
        builtins = set(CONSUMERS) - set(shadowed) - {name for name, _ in names_bound(function)}
        rewriter = _Rewriter(function, builtins)
        function.body = [rewriter.visit(statement) for statement in function.body]
        ast.fix_missing_locations(function)


def _function_of(names: Collection[str], body: ast.expr) -> ast.Lambda:
    return ast.Lambda(ast.arguments([], [ast.arg(name) for name in names], None, [], [], None, []), body)


def _mentions(node: ast.AST, names: Collection[str]) -> bool:
    return any(isinstance(inner, ast.Name) and inner.id in names for inner in ast.walk(node))


def _is_simple(node: ast.AST) -> bool:
    """Whether it means the same inside a `lambda`."""
    moved = ast.NamedExpr | ast.Yield | ast.YieldFrom | ast.Await
    return not any(
        isinstance(inner, moved) or getattr(inner, "is_async", 0) or getattr(inner, "id", None) == "super"
        for inner in ast.walk(node)
    )


class _Rewriter(ast.NodeTransformer):
    def __init__(self, function: Function, builtins: Collection[str]) -> None:
        self._builtins = builtins
        # Everything is decided on the code as it was written.
        uses, nodes = Uses(function, builtins), [node for part in function.body for node in ast.walk(part)]
        listing = ast.Call | ast.ListComp | ast.Subscript
        self._lists = {node for node in nodes if isinstance(node, listing) and uses.contains(node, LIST)}
        self._tables = {node for node in nodes if self._is_of_ranks(node) and uses.contains(node, TABLE)}
        self._outliving = {
            node
            for node in nodes
            if isinstance(node, ast.For) and isinstance(node.target, ast.Name) and uses.outlives(node, node.target.id)
        }
        self._pointers = {"0", *(ast.unparse(node.slice) for node in nodes if isinstance(node, ast.Subscript))}

    def visit(self, node: ast.AST) -> Any:
        return ast.copy_location(super().visit(node), node)

    # Filtered loops

    def _filter(self, name: str, parts: list[ast.expr], *, whole: bool = False) -> ast.Lambda | None:
        """The leading parts of a test that are pure, as a function of the item."""
        pure = list(takewhile(bool, (guarded(part, self._builtins) for part in parts)))
        if not pure or (whole and len(pure) < len(parts)):
            return None
        return _function_of([name], ast.BoolOp(ast.And(), pure) if len(pure) > 1 else pure[0])  # type: ignore[arg-type]

    def visit_For(self, node: ast.For) -> ast.AST:
        match node.body:
            case [ast.If(condition, [ast.Continue()]), *_]:
                parts = negated(condition)
            case [ast.If(condition, _, [])]:
                parts = conjuncts([condition])
            case _:
                parts = []
        test = self._filter(node.target.id, parts) if isinstance(node.target, ast.Name) else None
        self.generic_visit(node)
        if test:
            node.iter = ast.copy_location(
                shortcut("skipping", node.iter, test, ast.Constant(node in self._outliving)), node.iter
            )
        return node

    def _skip_in(self, node: Comprehension) -> None:
        tests = []
        names = [name for clause in node.generators for name, _ in names_bound(clause.target)]
        # A closure or a second clause of that name could see the variable between two items that pass.
        is_hidden = not any(isinstance(inner, ast.Lambda | ast.GeneratorExp) for inner in self._inside(node))
        for number, clause in enumerate(node.generators):
            name = getattr(clause.target, "id", "")
            later = {bound for other in node.generators[number + 1 :] for bound, _ in names_bound(other.target)}
            earlier = [part for other in node.generators[:number] for part in (*other.ifs, other.iter)]
            parts = list(takewhile(lambda part: not _mentions(part, later), conjuncts(clause.ifs)))  # noqa: B023
            is_alone = names.count(name) == 1 and not any(_mentions(part, [name]) for part in [*earlier, clause.iter])
            fits = is_hidden and not clause.is_async and (is_alone or (name and len(node.generators) == 1))
            tests.append(self._filter(name, parts) if fits else None)
        self.generic_visit(node)
        for clause, test in zip(node.generators, tests):
            if test:
                clause.iter = ast.copy_location(shortcut("skipping", clause.iter, test), clause.iter)

    @staticmethod
    def _inside(node: Comprehension) -> list[ast.AST]:
        outside = set(ast.walk(node.generators[0].iter))
        return [inner for inner in ast.walk(node) if inner is not node and inner not in outside]

    def visit_GeneratorExp(self, node: Comprehension) -> ast.AST:
        self._skip_in(node)
        return node

    visit_SetComp = visit_GeneratorExp

    def _detached(self, node: Comprehension) -> ast.expr:
        """Take out what it goes through, so that the rest can be a function of that."""
        values, node.generators[0].iter = node.generators[0].iter, ast.Name(_VALUES, ast.Load())
        ast.copy_location(node.generators[0].iter, values)
        return self.visit(values)

    def visit_ListComp(self, node: ast.ListComp) -> ast.AST:
        match node:
            case ast.ListComp(ast.Name(item), [ast.comprehension(ast.Name(name), _, tests, 0)]) if item == name:
                test = self._filter(name, conjuncts(tests or [ast.Constant(True)]), whole=True)
                if test and node in self._lists:
                    values = self._detached(node)
                    self._skip_in(node)
                    return shortcut("selected", values, test, _function_of([_VALUES], node))
        self._skip_in(node)
        return node

    # Copies

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        match node:
            case ast.Subscript(values, ast.Slice(start, None, None), ast.Load()) if node in self._lists:
                return shortcut("tail", values, start or ast.Constant(None))
            case ast.Subscript(values, ast.Constant(0), ast.Load()):
                match values:
                    case ast.Call(ast.Name("sorted"), [inner], []) if "sorted" in self._builtins:
                        self._only_one_of(inner, "least")
                    case _:
                        self._only_one_of(values, "first")
        return node

    @staticmethod
    def _only_one_of(node: ast.expr, which: str) -> None:
        """If the node asks for a ranking's `top`, of which only one will be read, let it ask for just that one."""
        match node:
            case ast.Call(ast.Attribute(owner, "top") as method, [among], []) if not isinstance(among, ast.Starred):
                method.value = ast.copy_location(shortcut("topping", owner, ast.Constant(which)), owner)

    def _index_behind(self, node: ast.Call) -> list[ast.expr]:
        """For `min` by `lambda h: ranking.index(h)`, or `max` by its negative: a function for that ranking."""
        match node:
            case ast.Call(ast.Name("min"), [_], [ast.keyword("key", ast.Lambda(given, body)), *_]) | ast.Call(
                ast.Name("max"), [_], [ast.keyword("key", ast.Lambda(given, ast.UnaryOp(ast.USub(), body))), *_]
            ):
                match body:
                    case ast.Call(ast.Attribute(owner, "index"), [ast.Name(item)], []) if ast.unparse(given) == item:
                        if not _mentions(owner, [item]) and (again := guarded(owner, self._builtins, as_test=False)):
                            return [_function_of([], shortcut("indexing", again))]
        return []

    def visit_Call(self, node: ast.Call) -> ast.AST:
        index = self._index_behind(node)
        self.generic_visit(node)
        if any(isinstance(argument, ast.Starred) for argument in node.args):
            return node
        match node:
            case ast.Call(ast.Name("list"), [values], []) if node in self._lists and "list" in self._builtins:
                return shortcut("listed", values)
            case ast.Call(ast.Name("min" | "max" as name), [values], []) if name in self._builtins:
                self._only_one_of(values, "least" if name == "min" else "greatest")
            case ast.Call(ast.Attribute(values, "copy"), [], []) if node in self._lists:
                return shortcut("copied", values)
            case ast.Call(ast.Name(name), [values], keywords) if name in _BY_KEY and name in self._builtins:
                replacement, option = _BY_KEY[name]
                if name == "sorted" and node in self._lists and len(keywords) == 1:
                    replacement = "ordered_later"
                if self._key_by_place(keywords, option):
                    return shortcut(replacement, values, *index, keywords=keywords)
            case ast.Call(ast.Attribute(values, "sort"), [], keywords) if self._key_by_place(keywords, "reverse"):
                return shortcut("sort", values, keywords=keywords)
        return node

    # Positions

    def _is_of_ranks(self, node: ast.AST) -> bool:
        match node:
            case ast.DictComp(ast.Name(item), ast.Name(place), [ast.comprehension(target, values, [], 0)]):
                match target, values:
                    case ast.Tuple([ast.Name(first), ast.Name(second)]), ast.Call(ast.Name("enumerate"), [inner], []):
                        is_plain = "enumerate" in self._builtins and not isinstance(inner, ast.Starred)
                        return is_plain and (first, second) == (place, item) and place != item
            case ast.DictComp(_, ast.Call(ast.Attribute(_, "index"), [_], [])):
                return _is_simple(node)
        return False

    def visit_DictComp(self, node: ast.DictComp) -> ast.AST:
        if node not in self._tables:
            self._skip_in(node)
            return node
        values = ast.Name(_VALUES, ast.Load())
        match node:
            case ast.DictComp(_, ast.Name(), [ast.comprehension(iter=ast.Call() as numbering)]):
                given, numbering.args = numbering.args[0], [values]
                return shortcut("ranks", self.visit(given), _function_of([_VALUES], node))
            case ast.DictComp(
                ast.Name(item), ast.Call(ast.Attribute(owner), [ast.Name(asked)]), [ast.comprehension(target, over, [])]
            ) if item == asked == getattr(target, "id", None) and ast.dump(owner) == ast.dump(over):
                if not _mentions(owner, [item]) and (again := guarded(owner, self._builtins, as_test=False)):
                    return shortcut(
                        "ranks", self._detached(node), _function_of([_VALUES], node), _function_of([], again)
                    )
        self._skip_in(node)
        node.value = self._place(node.value) or node.value
        return shortcut("Ranks", node)

    def _lookup(self, method: ast.expr) -> bool:
        """Make a method that gives positions give places, if it is one."""
        if not isinstance(method, ast.Attribute):
            return False
        if method.attr == "index" or (self._tables and method.attr in TABLE.methods):
            method.value = shortcut("indexing" if method.attr == "index" else "placing", method.value)
            return True
        return False

    def _place(self, node: ast.expr) -> ast.expr | None:
        """The expression, changed to give a place where it would give a position. Only a shortcut may receive that."""
        match node:
            case ast.Call(method, _, []) if self._lookup(method):
                return node
            case ast.Subscript(table, _, ast.Load()) if self._tables:
                node.value = shortcut("placing", table)
                return node
            case ast.UnaryOp(ast.USub(), inner) if place := self._place(inner):
                return ast.copy_location(shortcut("negative", place), node)
            case ast.IfExp(_, one, other) if any(places := [self._place(one), self._place(other)]):
                node.body, node.orelse = places[0] or one, places[1] or other
                return node
        return None

    def _key_by_place(self, keywords: list[ast.keyword], option: str) -> bool:
        given = {keyword.arg: keyword.value for keyword in keywords}
        if "key" not in given or not given.keys() <= {"key", option}:
            return False
        if not isinstance(key := given["key"], ast.Lambda):
            return self._lookup(key)
        if place := _is_simple(key) and self._place(key.body):
            key.body = place
        return bool(place)

    def _length(self, node: ast.expr, other: str) -> ast.expr | None:
        """A length that is compared with a pointer is read only as far as the pointer."""
        match node:
            case ast.Call(ast.Name("len"), [values], []) if "len" in self._builtins and other in self._pointers:
                return None if isinstance(values, ast.Starred) else ast.copy_location(shortcut("length", values), node)
        return None

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        texts = ast.unparse(node.left), ast.unparse(node.comparators[0])
        self.generic_visit(node)
        if len(node.ops) > 1 or type(node.ops[0]) not in _RELATIONS:
            return node
        one, other = node.left, node.comparators[0]
        first = self._place(one) or self._length(one, texts[1])
        second = self._place(other) or self._length(other, texts[0])
        if not (first or second):
            return node
        return shortcut("compared", ast.Constant(_RELATIONS[type(node.ops[0])]), first or one, second or other)
