"""From a user's function to the rewritten code of it and of its helpers."""

from __future__ import annotations
import __future__

import ast
import inspect
import linecache
import warnings
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from functools import cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from matchproof.usercode.rewriting import shortcuts
from matchproof.usercode.rewriting.containment import Function
from matchproof.usercode.rewriting.idioms import rewrite
from matchproof.usercode.rewriting.purity import SHORTCUTS
from matchproof.usercode.rewriting.swapping import Swap
from matchproof.usercode.sets.instrumenting import codes_in
from matchproof.usercode.trust import TRUSTED, is_trusted, package_of
from matchproof.usercode.workspaces import is_installed, users_file

_LIBRARY_FUNCTIONS = 40
"""The nearest ones. In a large library the names lead everywhere."""


def swaps_for(root: object, texts: Mapping[str, bytes], *, installed: bool) -> list[Swap]:
    """Those of the user's own functions, or else of the `installed` ones. `texts` has files as they were loaded.

    A function is left alone unless its source compiles to its very code.
    """
    swaps = []
    files: dict[tuple[str, str | bytes], _File | None] = {}
    for function in _functions_from(root):
        if is_installed((code := function.__code__).co_filename) != installed:
            continue
        # Source that is missing, stale or too odd to compile again only costs speed.
        with warnings.catch_warnings(action="ignore"), suppress(OSError, SyntaxError, ValueError, RecursionError):
            if (place := (code.co_filename, texts.get(code.co_filename) or _source_around(function))) not in files:
                files[place] = None
                files[place] = _File(*place)
            if (file := files[place]) and (faster := file.rewritten(function)):
                swaps.append(Swap(function, code, faster))
    return swaps


def _source_around(function: FunctionType) -> str:
    """Its file, its cell of a notebook, or what was typed at the prompt."""
    linecache.checkcache(path := function.__code__.co_filename)
    return "".join(linecache.getlines(path) or inspect.findsource(function)[0])


class _File:
    def __init__(self, path: str, text: str | bytes) -> None:
        self._tree = ast.parse(text)
        # The methods of a class share one statement.
        self._changed, self._compiled = cache(_changed), cache(partial(_compiled, path))
        self._globals = {name for node in ast.walk(self._tree) if isinstance(node, ast.Global) for name in node.names}
        self._imports: list[ast.stmt] = [
            ast.Import([ast.alias(name.asname or name.name.partition(".")[0]) for name in node.names])
            for node in _outside_functions(self._tree)
            if isinstance(node, ast.Import | ast.ImportFrom) and node.names[0].name != "*"
        ]

    def rewritten(self, function: FunctionType) -> CodeType | None:
        code = function.__code__
        holding = (node for node in self._tree.body if code.co_firstlineno <= (node.end_lineno or 0))
        if (statement := next(holding, None)) is None:
            return None
        flags = code.co_flags & __future__.annotations.compiler_flag
        # Python compiles a call on an imported name in its own way, and a notebook compiles each statement alone.
        for imports in (self._imports, ()):
            if _code_like(code, self._compiled((*imports, statement), flags)) == code:
                changed = self._changed(statement, frozenset({*self._globals, *function.__globals__}))
                faster = _code_like(code, self._compiled((*imports, changed), flags))
                fits = faster and faster.co_freevars == code.co_freevars and _has_shortcuts(faster)
                return _linked(faster) if faster and fits else None
        return None


def _changed(statement: ast.stmt, shadowed: frozenset[str]) -> ast.stmt:
    statement = deepcopy(statement)
    for node in list(_outside_functions(statement)):
        if isinstance(node, Function):
            rewrite(node, shadowed)
    return statement


def _compiled(path: str, body: tuple[ast.stmt, ...], flags: int) -> CodeType:
    return compile(ast.fix_missing_locations(ast.Module(list(body), [])), path, "exec", flags, dont_inherit=True)


def _code_like(like: CodeType, module: CodeType) -> CodeType | None:
    place = like.co_qualname, like.co_firstlineno
    found = [code for code in codes_in(module) if (code.co_qualname, code.co_firstlineno) == place]
    return found[0] if len(found) == 1 and like.co_name != "<lambda>" else None


def _outside_functions(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not isinstance(node, Function):
        for child in ast.iter_child_nodes(node):
            yield from _outside_functions(child)


def _is_marker(constant: object) -> bool:
    return type(constant) is str and constant == SHORTCUTS


def _has_shortcuts(code: CodeType) -> bool:
    return any(_is_marker(constant) for inner in codes_in(code) for constant in inner.co_consts)


def _linked(code: CodeType) -> CodeType:
    constants = (_linked(c) if isinstance(c, CodeType) else shortcuts if _is_marker(c) else c for c in code.co_consts)
    return code.replace(co_consts=tuple(constants))


def _functions_from(root: object) -> Iterator[FunctionType]:
    """The functions of the user's and of her libraries that it names, directly or through modules and classes."""
    seen: dict[int, object] = {}
    waiting, from_libraries = deque([root]), 0
    while waiting:
        if id(value := waiting.popleft()) not in seen:
            seen[id(value)] = value
            if type(value) is FunctionType and _is_hers(value):
                if is_installed(value.__code__.co_filename):
                    from_libraries += 1
                    if from_libraries > _LIBRARY_FUNCTIONS:
                        continue
                yield value
            waiting += _named_by(value)


def _is_hers(function: FunctionType) -> bool:
    return not is_trusted(function.__code__, function.__globals__)


def _in_modules(values: list[Any], names: list[str]) -> list[Any]:
    """The values, and whatever has one of those names in a module among them."""
    for value in values:
        if type(value) is ModuleType and package_of(value.__name__) not in TRUSTED:
            found = [vars(value)[name] for name in names if name in vars(value)]
            values += [item for item in found if not any(item is other for other in values)]
    return values


def _named_by(value: Any) -> list[Any]:
    """It reads only what is stored, so that none of her code runs."""
    kind = type(value)
    if kind is FunctionType:
        named = [*(value.__defaults__ or ())]
        for cell in value.__closure__ or ():
            with suppress(ValueError):
                named.append(cell.cell_contents)
        names = [name for code in codes_in(value.__code__) for name in code.co_names] if _is_hers(value) else []
        return _in_modules([*named, *map(value.__globals__.get, names)], names)
    if kind is partial:
        return [value.func, *value.args, *value.keywords.values()]
    if kind is MethodType:
        return [value.__func__, value.__self__]
    if kind in (staticmethod, classmethod):
        return [value.__func__]
    if kind is ModuleType:
        return list(vars(value).values()) if users_file(value) else []
    if issubclass(kind, type):
        methods = (FunctionType, staticmethod, classmethod)
        return [item for base in value.__mro__ for item in vars(base).values() if type(item) in methods]
    with suppress(AttributeError, TypeError):
        return [kind, object.__getattribute__(value, "__dict__").get("__wrapped__")]
    return []
