"""Which code may run unwatched in a call of a user's function.

All Python is watched, its own library too, unless it is listed here. What can be neither watched nor trusted leaves the
verdict unknown.
"""

from __future__ import annotations

import sys
from importlib.machinery import ExtensionFileLoader
from types import CodeType, ModuleType
from typing import Any

from matchproof.usercode.workspaces import is_installed

QUIET = frozenset({
    "matchproof", "builtins", "abc", "array", "bisect", "_bisect", "collections", "_collections", "_collections_abc",
    "contextlib", "copy", "dataclasses", "decimal", "enum", "fractions", "functools", "_functools", "heapq", "_heapq",
    "itertools", "math", "numbers", "operator", "_operator", "string", "types", "typing", "warnings", "_warnings",
    "__future__", "gmpy2", "sympy", "mpmath", "flint", "z3",
})  # fmt: skip
"""Packages that draw nothing, and show the order of no set of their own, unless `sets.stand_ins` has a name for it."""
TRUSTED = QUIET | {
    "numpy", "scipy", "pandas", "pyarrow", "highspy", "random", "secrets", "uuid", "re", "json", "pickle", "copyreg",
    "logging", "os", "sys", "io", "pathlib", "tempfile", "importlib", "inspect", "traceback", "dis", "opcode", "pprint",
    "threading", "concurrent", "multiprocessing", "subprocess", "ctypes", "pdb", "bdb", "_pytest", "pytest", "pluggy",
    "hypothesis", "coverage",
}  # fmt: skip
"""The others among these may draw, or start other work, so a call that reaches one is observed."""
IN_PART = {
    "scipy": ("optimize", "linalg", "sparse", "special", "stats", "spatial", "_lib"),
    "sympy": (
        "core", "matrices", "functions", "polys", "simplify", "ntheory", "sets", "printing", "logic.boolalg",
        "solvers.solvers", "solvers.solveset", "solvers.simplex.linprog",
    ),
}  # fmt: skip
"""The parts that a function may call: those that work on numbers, or sort their terms."""

STARTING_WORK = frozenset({
    "Thread.start", "ThreadPoolExecutor.submit", "ProcessPoolExecutor.submit", "Pool._check_running", "Popen.__init__",
    "BaseProcess.start", "start_new_thread", "system", "fork", "posix_spawn", "posix_spawnp",
})  # fmt: skip
"""Python's own ways to have another thread or process do something."""


def package_of(module: object) -> str:
    return str(module).partition(".")[0]


def is_trusted(code: CodeType, names: dict[str, Any]) -> bool:
    """`names` are its globals. A file of the user's may have the name of one of Python's modules."""
    package, file = package_of(names.get("__name__")), code.co_filename
    return package == "matchproof" or (package in TRUSTED and (is_installed(file) or file.startswith("<")))


def may_be_called(module: object, name: str) -> bool:
    """False for the rest of a package that is trusted only in part."""
    package, _, inner = f"{module}.{name}".partition(".")
    return package not in IN_PART or inner == "__getattr__" or inner.startswith(IN_PART[package])


def has_compiled_code(package: str) -> bool:
    """Python's own is known, and so are these parsers, which leave the making of sets to Python."""
    return package not in (*sys.stdlib_module_names, "yaml", "lxml") and any(
        type(module) is ModuleType and isinstance(vars(module).get("__loader__"), ExtensionFileLoader)
        for name, module in list(sys.modules.items())
        if name.startswith(package) and package_of(name) == package
    )
