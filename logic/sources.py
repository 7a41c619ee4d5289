"""Gathering an axiom and the helpers that it calls into one text that stands alone."""

from __future__ import annotations

import ast
import builtins
import inspect
import os
import warnings
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction
from textwrap import dedent
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from matchproof.logic.reading import BUILT_INS, FUNCTIONS, Function, refusal
from matchproof.logic.typing_rules import quoted
from matchproof.markets.errors import InputError, shown

MAX_CHARACTERS = 20_000
OWN_MECHANISM = "own:"
"""In a text, m.outcome("own:name") is a function of the author's, which the text does not hold."""
_TREES: WeakKeyDictionary[CodeType, ast.FunctionDef] = WeakKeyDictionary()


class Unresolved(InputError):
    """A name that has no value yet. It may have one by the time that the axiom is used."""


@dataclass(frozen=True)
class Source:
    """A function's syntax, where it stands, and the values of the names around it.

    Two closures share a tree, so `function` tells them apart.
    """

    tree: ast.FunctionDef
    place: str
    scope: Mapping[str, object] = field(compare=False)
    function: object = None


@dataclass(frozen=True)
class BuiltIn:
    name: str


def parsed(text: str, place: str) -> list[ast.FunctionDef]:
    """The definitions in a text, which holds nothing else. The last is the axiom."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{place} has over {MAX_CHARACTERS:,} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            statements = ast.parse(dedent(text)).body
    except SyntaxError as error:
        raise refusal(place, ast.Pass(lineno=error.lineno or 1), f"it is not Python ({error.msg})") from None
    except (ValueError, RecursionError, MemoryError):
        raise refusal(place, ast.Pass(), "it is nested too deeply, or is not text") from None
    trees = [statement for statement in statements if isinstance(statement, ast.FunctionDef)]
    for stray in (statement for statement in statements if statement not in trees):
        raise refusal(
            place, stray, f"{quoted(stray)} is not a definition; the text holds only the axiom and its helpers"
        )
    for tree in trees:
        for mark in tree.decorator_list:
            if getattr(mark, "attr", getattr(mark, "id", None)) not in ("axiom", "rule_axiom"):
                raise refusal(place, mark, f"the decorator {quoted(mark)} is not in the axiom language")
    if not trees:
        raise refusal(place, ast.Pass(), "it defines no function")
    return trees


def read_text(text: str, place: str) -> Function:
    library: dict[str, Function] = {}
    for tree in parsed(text, place):
        library[tree.name] = last = Function(tree, place, library)
    return last


def source_of_text(text: str, scope: Mapping[str, object]) -> Source:
    own: dict[str, object] = {}
    names = ChainMap(own, scope)  # type: ignore[arg-type]
    for tree in parsed(text, "the text of the axiom"):
        own[tree.name] = last = Source(tree, "the text of the axiom", names)
    return last


def source_of(function: FunctionType) -> Source:
    code = function.__code__
    if code not in _TREES:
        _TREES[code] = _tree_of(function)
    scope = dict(function.__globals__)
    for name, cell in zip(code.co_freevars, function.__closure__ or ()):
        scope.pop(name, None)
        with suppress(ValueError):
            scope[name] = cell.cell_contents
    return Source(_TREES[code], os.path.basename(code.co_filename), scope, function)


def _tree_of(function: FunctionType) -> ast.FunctionDef:
    code = function.__code__
    if code.co_name == "<lambda>":
        raise refusal(
            os.path.basename(code.co_filename), ast.Pass(lineno=code.co_firstlineno), "write it with def, not lambda"
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            module = ast.parse("".join(inspect.findsource(function)[0]))
            # A file can change after Python has read it, and then its text is not this function.
            loaded = not os.path.exists(code.co_filename) or _essence(code) in map(_essence, _codes(module))
    except (OSError, SyntaxError):
        raise InputError(
            f'Python has kept no source of {code.co_name}; give its text, as in matchproof.axiom("def ...")'
        ) from None
    for tree in ast.walk(module) if loaded else ():
        if isinstance(tree, ast.FunctionDef) and (tree.name, _first_line(tree)) == (code.co_name, code.co_firstlineno):
            return tree
    raise InputError(f"{code.co_filename} has changed since Python read {code.co_name} from it; load it again")


def _first_line(tree: ast.FunctionDef) -> int:
    return min([tree.lineno, *(mark.lineno for mark in tree.decorator_list)])


def _codes(module: ast.Module) -> Iterator[CodeType]:
    waiting = [compile(module, "", "exec", dont_inherit=True)]
    while waiting:
        yield (code := waiting.pop())
        waiting += filter(inspect.iscode, code.co_consts)


def _essence(code: CodeType) -> tuple[object, ...]:
    constants = [_essence(c) if inspect.iscode(c) else (type(c), c) for c in code.co_consts]
    return code.co_name, code.co_firstlineno, code.co_code, code.co_names, code.co_varnames, constants


class Gathering:
    """Copies of an axiom and its helpers in which every outer name is a helper, a constant or a built-in.

    `meaning(value)` is the source of a value that is an axiom, or the built-in that it is; else None.
    """

    def __init__(self, axiom: Source, meaning: Callable[[object], Source | BuiltIn | None]) -> None:
        self.meaning = meaning
        self._names: dict[Source, str] = {}
        self.library: dict[str, Function] = {}
        self.mechanisms: dict[str, Callable[..., object]] = {}
        self.main = self.library[self.add(axiom, set())]

    @property
    def text(self) -> str:
        helpers = [function for function in self.library.values() if function is not self.main]
        return "\n\n\n".join(ast.unparse(function.tree) for function in (*helpers, self.main))

    def add(self, source: Source, taken: set[str]) -> str:
        if source not in self._names or self._names[source] in taken:
            name = source.tree.name
            while name in (*self._names.values(), *self.library, *taken, *FUNCTIONS, BUILT_INS):
                name += "_"
            self._names[source] = name
            tree = deepcopy(source.tree)
            tree.name, tree.decorator_list, tree.returns = name, [], None
            for parameter in (*tree.args.posonlyargs, *tree.args.args):
                parameter.annotation = None
            resolver = _Resolver(self, source, tree)
            tree.body = [resolver.visit(statement) for statement in tree.body]
            self.library[name] = Function(tree, source.place, self.library)
        return self._names[source]


class _Resolver(ast.NodeTransformer):
    def __init__(self, gathering: Gathering, source: Source, tree: ast.FunctionDef) -> None:
        self.gathering, self.source = gathering, source
        stored = (node for node in ast.walk(tree) if isinstance(getattr(node, "ctx", None), ast.Store))
        self.local = {node.id for node in stored if isinstance(node, ast.Name)}
        self.local |= {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}

    def _outer(self, node: ast.expr) -> list[object]:
        """The value of an outer name, or of a name in a module, as a list of one; else nothing."""
        if isinstance(node, ast.Name) and node.id not in self.local:
            if node.id not in self.source.scope and not hasattr(builtins, node.id):
                raise Unresolved(f"{self.source.place}, line {node.lineno}: {shown(node.id)} is not defined")
            return [self.source.scope.get(node.id, getattr(builtins, node.id, None))]
        if isinstance(node, ast.Attribute):
            for module in self._outer(node.value):
                if not isinstance(module, ModuleType) or not hasattr(module, node.attr):
                    raise refusal(self.source.place, node, f"{quoted(node)} is not in the axiom language")
                return [getattr(module, node.attr)]
        return []

    def visit(self, node: ast.AST) -> Any:
        # The reader refuses other statements, and says why.
        if isinstance(node, ast.stmt) and not isinstance(node, ast.Assign | ast.Return):
            return node
        if isinstance(node, ast.Call) and getattr(node.func, "attr", None) == "outcome" and node.args:
            for function in filter(callable, self._outer(node.args[0])):
                node.args[0] = ast.copy_location(ast.Constant(self._own_mechanism(function)), node)
        for value in self._outer(node) if isinstance(node, ast.Name | ast.Attribute) else ():
            new = ast.parse(self._spelt(node, value), mode="eval").body
            for part in ast.walk(new):
                ast.copy_location(part, node)
            return new
        return self.generic_visit(node)

    def _own_mechanism(self, function: Callable[..., object]) -> str:
        name, known = str(getattr(function, "__name__", "function")), self.gathering.mechanisms
        while known.setdefault(name, function) is not function:
            name += "_"
        return OWN_MECHANISM + name

    def _spelt(self, node: ast.AST, value: object) -> str:
        if value is None or type(value) in (bool, int, str):
            return repr(value)
        if type(value) is Fraction:
            return f"({value.numerator} / {value.denominator})"
        for name in FUNCTIONS:
            if value is getattr(builtins, name, Fraction) and name not in self.local:
                return name
        meaning = value if isinstance(value, Source) else self.gathering.meaning(value)
        if isinstance(meaning, BuiltIn):
            return f"{BUILT_INS}.{meaning.name}"
        if meaning is None and isinstance(value, FunctionType) and not _is_installed(value):
            meaning = source_of(value)
        if meaning is None:
            raise refusal(self.source.place, node, f"{quoted(node)} is not in the axiom language")
        return self.gathering.add(meaning, self.local)


def _is_installed(function: FunctionType) -> bool:
    """A function of Python's own is no helper, and an error inside it would point to the wrong file."""
    return function.__code__.co_filename.startswith((os.path.dirname(os.__file__) + os.sep, "<frozen")) and (
        "site-packages" not in function.__code__.co_filename
    )
