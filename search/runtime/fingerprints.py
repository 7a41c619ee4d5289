"""Hashes that tell whether code has changed: ours, the user's files, and the values that her functions hold."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from inspect import unwrap
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from matchproof.markets.rankings import Ranking
from matchproof.search.runtime.surroundings import FILE, Fact, digest, state_of
from matchproof.usercode.files import loaded_workspaces
from matchproof.usercode.functions import OwnFunction
from matchproof.usercode.workspaces import users_file


@cache
def our_source() -> str:
    layers = [
        "markets",
        "logic",
        "mechanisms",
        "checker",
        "formats",
        "properties",
        "usercode",
        "smt",
        "search",
        "theorems",
    ]
    files = (path for layer in layers for path in sorted(Path(__file__).parents[2].joinpath(layer).rglob("*.py")))
    return digest(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in files))


def users_sources(functions: Sequence[OwnFunction]) -> dict[Fact, str]:
    """The hash of each module of the user's that is loaded now. Without functions, no module matters."""
    if not functions:
        return {}
    packages = {_package_of(function) for function in functions}
    files = {
        file
        for name, module in list(sys.modules.items())
        if (file := users_file(module) or (name.partition(".")[0] in packages and getattr(module, "__file__", None)))
        and (name != "__main__" or any(function.workspace is None for function in functions))
    }
    workspaces = [*filter(None, (function.workspace for function in functions)), *loaded_workspaces()]
    read = {(FILE, source.path): digest(source.text) for each in workspaces for source in each.sources.values()}
    return {(FILE, os.path.abspath(file)): state_of(FILE, file) for file in files} | read


def folder_of(functions: Sequence[OwnFunction]) -> str:
    """The folder of the first function's file. Paths are stored from there, so that a project can be moved."""
    if functions and (workspace := functions[0].workspace):
        return os.path.dirname(next(iter(workspace.sources.values())).path)
    file = getattr(sys.modules.get(_module_of(functions[0])), "__file__", None) if functions else None
    return os.path.dirname(os.path.abspath(file)) if file else os.getcwd()


def _module_of(function: OwnFunction) -> str:
    inner = unwrap(function)
    return str(getattr(getattr(inner, "func", inner), "__module__", None))


def _package_of(function: OwnFunction) -> str | None:
    """The package that defines it, which counts as the user's even if it is installed."""
    package = _module_of(function).partition(".")[0]
    return None if package in ("matchproof", "__main__", *sys.stdlib_module_names) else package


def values_of(*roots: object) -> tuple[str, list[OwnFunction]]:
    """A hash of the values that `roots` hold, and the users' functions among them.

    Source cannot tell apart two closures of one function, or two settings of a global, and a notebook has none.
    """
    hashed, functions = hashlib.sha256(), []
    seen: dict[int, tuple[int, object]] = {}
    waiting: list[Any] = [roots]
    while waiting:
        value = waiting.pop()
        if value is None or type(value) in (str, bytes, int, bool, float, complex):
            fact = hex(value) if type(value) is int else repr(value)
        elif id(value) in seen and not isinstance(value, tuple | frozenset):
            fact = f"as {seen[id(value)][0]}"
        else:
            if not isinstance(value, tuple | frozenset):
                seen[id(value)] = len(seen), value
            functions += [value] if isinstance(value, OwnFunction) else []
            parts = _parts(value)
            fact = f"{type(value).__name__} of {len(parts)}"
            waiting += reversed(parts)
        hashed.update(fact.encode(errors="backslashreplace") + b"\0")
    return hashed.hexdigest(), functions


def _parts(value: Any) -> list[Any]:
    if isinstance(value, OwnFunction):
        return [value.__wrapped__]
    if isinstance(value, Ranking):
        return list(value.order())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, FunctionType | ModuleType | type):
        return _parts_of_definition(value)
    if isinstance(value, property | staticmethod | classmethod):
        return [getattr(value, "fget", None), getattr(value, "__func__", None)]
    if type(value) in (list, tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if type(value) is dict:
        return list(value.items())
    with suppress(Exception):
        if not isinstance(reduced := value.__reduce_ex__(4), str):
            return [list(part) if isinstance(part, Iterator) else part for part in reduced]
    return [type(value), getattr(value, "__dict__", None)]


def _parts_of_definition(value: Any) -> list[Any]:
    name = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
    module = value if isinstance(value, ModuleType) else sys.modules.get(name)
    theirs = name == "__main__" or module is None or users_file(module)
    cells = [_contents(cell) for cell in getattr(value, "__closure__", None) or ()]
    if not theirs:
        return [name, value.__name__, cells]
    if not isinstance(value, FunctionType):
        held = {key: item for key, item in vars(value).items() if callable(item) or not key.startswith("__")}
        return [held, getattr(value, "__bases__", None)]
    known = value.__globals__.keys() - {"__file__"}
    used = [value.__globals__[name] for name in _names_in(value.__code__) if name in known]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), cells, used]


def _contents(cell: Any) -> object:
    with suppress(ValueError):
        return cell.cell_contents
    return None


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
