"""Symbolic execution of a call: its arguments, its variables and its result."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from matchproof.smt.every_size.logic import (
    Term,
    constant,
)
from matchproof.smt.programs.expressions import Expressions, Frame, is_lazy, unknown
from matchproof.smt.programs.library import Function, Keywords, unchanging
from matchproof.smt.programs.market import Setting
from matchproof.smt.programs.memory import Memory, Raises
from matchproof.smt.programs.methods import Library
from matchproof.smt.programs.source import Meaning, Outside, Text
from matchproof.smt.programs.values import (
    Sides,
    Value,
    Variable,
)

DEEPEST_CALL = 12


@dataclass(eq=False)
class Call(Frame):
    """`jumps` has, for each loop under way, the conditions of its `break` and `continue` statements."""

    result: Variable = field(default_factory=lambda: Variable("the result"))
    jumps: list[dict[type[ast.stmt], Term]] = field(default_factory=list)
    returns: int = 0


def _in_scope(nodes: Sequence[ast.AST]) -> Iterator[ast.AST]:
    """The nodes of a function's own scope."""
    for node in nodes:
        yield node
        if isinstance(node, ast.comprehension):
            yield from _in_scope([node.iter, *node.ifs])
        elif isinstance(node, ast.FunctionDef | ast.Lambda):
            yield from _in_scope([node.args])
        else:
            yield from _in_scope(list(ast.iter_child_nodes(node)))


def _local_names(body: Sequence[ast.stmt]) -> set[str]:
    """Some statements bind names, or make a generator, even where they are never reached."""
    names, shared = set(), set()
    for node in _in_scope(body):
        match node:
            case ast.Name(ctx=ast.Store() | ast.Del()):
                names.add(node.id)
            case ast.FunctionDef():
                names.add(node.name)
            case ast.Nonlocal():
                shared |= set(node.names)
            case ast.Yield() | ast.YieldFrom() | ast.Global() | ast.Import() | ast.ImportFrom() | ast.ClassDef():
                raise unknown(node)
            case ast.Try() | ast.TryStar() | ast.Match() | ast.AsyncFunctionDef():
                raise unknown(node)
    return names - shared


class Calls(Expressions):
    def __init__(self, texts: Sequence[Text], setting: Setting) -> None:
        self.texts, self.trees = texts, [text.tree() if text.text else None for text in texts]
        slices = (node for tree in self.trees if tree for node in ast.walk(tree) if isinstance(node, ast.Slice))
        repeats = any(part.upper and ast.unparse(part.upper) == "-1" for part in slices)
        memory = Memory()
        super().__init__(memory, Library(memory, repeats=repeats), setting)
        self.calls: list[Call] = []

    def meaning(self, meaning: Meaning) -> Value:
        if meaning.library:
            return Function(partial(self.library.function, meaning.library), meaning.library)
        if meaning.function is None:
            return self.constant(meaning.constant)
        if not 0 <= meaning.function < len(self.trees) or (tree := self.trees[meaning.function]) is None:
            raise Outside("the text of a function that is named here is not at hand; write it with def")
        text = self.texts[meaning.function]
        defaults = {name: partial(self.meaning, value) for name, value in text.defaults.items()}
        return Function(partial(self._called, tree, text, None, defaults))

    def closure(self, node: ast.Lambda | ast.FunctionDef, frame: Frame) -> Function:
        signature = node.args
        named = [*zip(reversed([*signature.posonlyargs, *signature.args]), reversed(signature.defaults))][::-1]
        named += [(name, default) for name, default in zip(signature.kwonlyargs, signature.kw_defaults) if default]
        defaults = {name.arg: constant(unchanging(self.value(default, frame))) for name, default in named}
        return Function(partial(self._called, node, frame.text, frame, defaults))

    def _called(
        self,
        node: ast.Lambda | ast.FunctionDef,
        text: Text,
        outer: Frame | None,
        defaults: Mapping[str, Callable[[], Value]],
        arguments: Sequence[Value],
        keywords: Keywords,
    ) -> Value:
        memory, signature, place = self.memory, node.args, self.memory.place
        memory.place = f"{text.file}, line {node.lineno}"
        if signature.vararg or signature.kwarg:
            raise Outside("a proof cannot follow *args or **kwargs, as in a decorator's wrapper; name the parameters")
        if len(self.calls) >= DEEPEST_CALL:
            raise Outside("a proof cannot follow recursion; write a loop")
        positional = [each.arg for each in (*signature.posonlyargs, *signature.args)]
        by_name = [each.arg for each in (*signature.args, *signature.kwonlyargs)]
        given = dict(zip(positional, arguments))
        if len(given) < len(arguments) or given.keys() & keywords.keys() or keywords.keys() - set(by_name):
            raise Outside("the arguments do not fit the function")
        given |= keywords
        for name in dict.fromkeys(positional + by_name):
            if name not in given and name not in defaults:
                raise Outside(f"`{name}` has no argument, and no default that is a constant")
            given[name] = given[name] if name in given else defaults[name]()
        body = node.body if isinstance(node, ast.FunctionDef) else [ast.Return(node.body, lineno=node.lineno)]
        depth, reached = len(memory.keys), memory.reached
        variables = {name: Variable(name, depth) for name in sorted({*given, *_local_names(body)})}
        self.calls.append(call := Call(text, variables, outer, Variable("the result", depth)))
        try:
            for name, value in given.items():
                memory.assign(variables[name], self._kept(value))
            self.block([*body, ast.Return(None, lineno=node.end_lineno or node.lineno)], call)
        finally:
            self.calls.pop()
            memory.reached = reached
        if call.result not in memory.bindings:
            raise Raises("the function returns")
        result = memory.taken(memory.load(call.result))
        memory.place = place or memory.place
        return result

    def _kept(self, value: Value) -> Value:
        """What a variable may hold."""
        if is_lazy(value) or (isinstance(value, Sides) and is_lazy(value.agents)):
            raise Outside("a view, a generator or what `get` gives of a dict of collections gets a name; copy it")
        return unchanging(value) if type(value) is tuple else value

    def block(self, statements: Sequence[ast.stmt], call: Call) -> None:
        raise NotImplementedError
