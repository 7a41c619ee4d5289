"""Users' own functions as mechanisms: loading them, and guarding against what they do."""

from __future__ import annotations

import hashlib
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from matchproof.markets.errors import InputError, MatchproofError, NoOutcome, Undecided, located, shown, unknown_name
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Outcome
from matchproof.markets.text import read_bytes
from matchproof.mechanisms.registry import Mechanism, Trace, find_mechanism

_LOADED_PREFIX = "matchproof_user_"


class MechanismFault(MatchproofError):
    """A user's function crashed, was not deterministic, or returned an infeasible outcome."""

    def __init__(self, fault: str, detail: str) -> None:
        super().__init__(fault, detail)
        self.fault, self.detail = fault, detail

    def __str__(self) -> str:
        return self.detail


@dataclass(frozen=True)
class Guarded:
    """Calls a user's function and turns what it returns into a checked outcome."""

    function: Callable[[Any], object]

    def __call__(self, market: Market, trace: Trace = None) -> Outcome:
        try:
            value = self.function(market)
        except (NoOutcome, Undecided, MechanismFault):
            raise
        except (Exception, SystemExit) as error:
            raise MechanismFault("crash", f"the function raised {describe_crash(error)}") from error
        try:
            _refuse_floats(value)
            return market.accept_outcome(value)
        except InputError as error:
            raise MechanismFault("infeasible", f"the function returned an infeasible outcome: {error}") from None


def _refuse_floats(value: object, depth: int = 4) -> None:
    if isinstance(value, float):
        raise InputError(f"{value} is a float, which is not exact; use fractions.Fraction")
    if depth and isinstance(value, dict | Mapping):
        for item in value.values():
            if item is not None and type(item) is not str:
                _refuse_floats(item, depth - 1)


def describe_crash(error: BaseException) -> str:
    """The exception, and the last line of the user's code that it passed."""
    frames = traceback.walk_tb(error.__traceback__)
    theirs = [
        (frame, line) for frame, line in frames if frame.f_globals.get("__name__", "").split(".")[0] != "matchproof"
    ]
    place = f" at {Path(theirs[-1][0].f_code.co_filename).name}, line {theirs[-1][1]}" if theirs else ""
    return f"{type(error).__name__}{place}: {error}"


def load_file(path: Path) -> ModuleType:
    """Run a user's Python file as a module. Its neighbours can be imported, but shadow nothing."""
    with located(str(path)):
        source = read_bytes(path)
        name = _LOADED_PREFIX + hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:16]
        if name in sys.modules:
            return sys.modules[name]
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        if (folder := str(path.resolve().parent)) not in sys.path:
            sys.path.append(folder)
        try:
            exec(compile(source, str(path), "exec", dont_inherit=True), module.__dict__)
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            raise InputError(f"loading it raised {describe_crash(error)}") from None
    return module


def resolve_mechanism(given: object, kind: str | None = None) -> Mechanism:
    """A built-in's name, "path/to/file.py:function", or a function."""
    if isinstance(given, Mechanism):
        return given
    if callable(given):
        return Mechanism(getattr(given, "__name__", "function"), kind or "housing", Guarded(given), built_in=False)
    if not isinstance(given, str):
        raise InputError(f"mechanism: expected a name or a function, got {shown(given)}")
    if given.endswith(".py"):
        raise InputError(f"name the function too, as in {given}:my_mechanism")
    if ":" not in given:
        return find_mechanism(given, kind)
    path, _, name = given.rpartition(":")
    functions = {key: value for key, value in vars(load_file(Path(path))).items() if callable(value)}
    if name not in functions:
        raise unknown_name(f"function in {path}:", name, functions)
    if isinstance(ready := functions[name], Mechanism):
        return ready
    return Mechanism(name, kind or "housing", Guarded(functions[name]), built_in=False)
