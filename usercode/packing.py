"""Pickling users' code by value, for a process that may not have their files."""

from __future__ import annotations

import dis
import io
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from inspect import unwrap
from pathlib import Path
from pkgutil import iter_modules
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from matchproof.markets.errors import InputError
from matchproof.usercode.files import LOADED_PREFIX
from matchproof.usercode.functions import OwnFunction
from matchproof.usercode.reach import CACHED
from matchproof.usercode.sets.instrumenting import codes_in
from matchproof.usercode.workspaces import Source, Workspace, is_installed, source_of, users_file


def packed(value: object) -> bytes:
    registered = cloudpickle.list_registry_pickle_by_value()
    theirs = [m for name, m in list(sys.modules.items()) if users_file(m) and m.__name__ == name not in registered]
    for module in theirs:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(Exception):
            return _Packer(with_modules=True).packed(value)
        # A helper holds something that cannot be pickled, and that the function may never use.
        return _Packer(with_modules=False).packed(value)
    except Exception as error:
        raise InputError(f"the function cannot be sent to other processes ({error}); run with one job") from error
    finally:
        for module in theirs:
            cloudpickle.unregister_pickle_by_value(module)


class _Packer(cloudpickle.Pickler):
    """A workspace takes the source of what its code may import and, `with_modules`, its modules as they are now."""

    def __init__(self, *, with_modules: bool) -> None:
        self._file = io.BytesIO()
        super().__init__(self._file)
        self._with_modules = with_modules
        self._modules: list[ModuleType] = []

    def packed(self, value: object) -> bytes:
        self.dump(value)
        # Once it is known which modules travel whole, their functions can be made to go on living in them.
        again = _Packer(with_modules=self._with_modules)
        again.globals_ref.update({id(vars(module)): _GlobalsOf(module) for module in self._modules})
        again.dump(value)
        return again._file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, OwnFunction):
            # A worker may lack the source, and must ask the same questions.
            workspace = value.workspace or _callers_workspace(value.__wrapped__)
            return OwnFunction, (value.__wrapped__, workspace), {"own_swaps": value.own_swaps}
        if isinstance(value, Workspace):
            sources = _with_imports(value, [_compiled(source) for source in value.sources.values()])
            modules = {name: m for name, m in value.modules.items() if not name.startswith(LOADED_PREFIX)}
            return Workspace, (*value.folders,), {"sources": sources, "modules": modules if self._with_modules else {}}
        if isinstance(value, ModuleType) and users_file(value):
            self._modules.append(value)
            names = {name: item for name, item in vars(value).items() if name not in ("__builtins__", "__loader__")}
            return ModuleType, (value.__name__,), names
        if isinstance(value, CACHED) and (code := _code_of(value)) and not is_installed(code.co_filename):
            return _cached, (value.__wrapped__, value.cache_parameters())
        try:
            return super().reducer_override(value)
        except NameError:
            if not isinstance(value, FunctionType):
                raise
            return super().reducer_override(_without_annotations(value))


class _GlobalsOf:
    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __reduce__(self) -> tuple[Any, ...]:
        return vars, (self._module,)


def _without_annotations(function: FunctionType) -> FunctionType:
    """From Python 3.14 they are evaluated only when read, as pickling does, and may name what is never defined."""
    copy = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    for name in ("__name__", "__qualname__", "__module__", "__doc__", "__kwdefaults__", "__dict__"):
        setattr(copy, name, getattr(function, name))
    return copy


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _code_of(function: Any) -> CodeType | None:
    return getattr(unwrap(getattr(function, "func", function)), "__code__", None)


def _compiled(source: Source) -> CodeType | None:
    try:
        return compile(source.text, source.path, "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return None


def _callers_workspace(function: Any) -> Workspace:
    """The calling program as a workspace, so that a worker never takes an earlier caller's module for one of its."""
    workspace = Workspace(*(os.path.abspath(entry) for entry in sys.path if not is_installed(entry + os.sep)))
    codes = [_code_of(function)]
    file = users_file(sys.modules.get(getattr(getattr(function, "func", function), "__module__", "")))
    if file and os.path.isfile(file):
        codes.append(_compiled(Source(file, Path(file).read_bytes())))
    workspace.sources = _with_imports(workspace, codes)
    workspace.modules = {name: sys.modules[name] for name in workspace.sources if users_file(sys.modules.get(name))}
    return workspace


def _with_imports(workspace: Workspace, codes: list[CodeType | None]) -> dict[str, Source]:
    """Its sources, and those of each module of its own that the code names, with the rest of that module's package."""
    sources = dict(workspace.sources)
    seen: set[str] = set()
    while codes:
        for top in {name.partition(".")[0] for name in _names_in(codes.pop())} - seen:
            seen.add(top)
            for name, source in _package(workspace.locate(top) if top.isidentifier() else None):
                codes.append(_compiled(sources.setdefault(name, source)))
    return sources


def _names_in(code: CodeType | None) -> Iterator[str]:
    """What it imports, and its strings, which `import_module` may be given."""
    for inner in codes_in(code) if code else ():
        yield from (step.argval for step in dis.get_instructions(inner) if step.opname == "IMPORT_NAME")
        yield from (constant for constant in inner.co_consts if isinstance(constant, str))


def _package(spec: ModuleSpec | None) -> Iterator[tuple[str, Source]]:
    if spec and (source := source_of(spec)):
        yield spec.name, source
        folders = list(spec.submodule_search_locations or ())
        for inner in iter_modules(folders, f"{spec.name}."):
            yield from _package(PathFinder.find_spec(inner.name, folders))
