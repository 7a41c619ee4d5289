"""Changing compiled code so that each set that it makes is a watched one. No source is needed.

A new step is `maker @ value`, with the maker as a constant: operators are compiled alike by every Python.
"""

from __future__ import annotations

import dis
import sys
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType
from typing import Any

from matchproof.usercode.sets.blind import REPLACEMENTS
from matchproof.usercode.sets.stand_ins import SOURCES, Attributes, stand_in
from matchproof.usercode.sets.watched import WatchedSet, adopted

_MAKING = {maker.__name__: stand_in(maker) for maker in (set, frozenset, hash, getattr)}
_BUILT_INS = _MAKING | REPLACEMENTS


class _Maker:
    """`effects` reads its `role`."""

    def __init__(self, make: Callable[[Any], Any], role: str = "") -> None:
        self._make, self.role = make, role

    def __matmul__(self, value: Any) -> Any:
        return self._make(value)


_DISPLAY, _ATTRIBUTES = _Maker(WatchedSet, "begins a set"), _Maker(Attributes)
_STAND_IN = _Maker(stand_in)
_ADDING = _Maker(lambda pair: pair[1].gather(pair[0]), "adds to a set")
_UPDATING = _Maker(lambda pair: pair[1].update(pair[0]))


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


@lru_cache(maxsize=4096)
def may_make_sets(code: CodeType) -> bool:
    for inner in codes_in(code):
        steps = list(dis.get_instructions(inner))
        if _sources_in(inner) or not _MAKING.keys().isdisjoint(inner.co_names):
            return True
        for last, step in pairwise(steps):
            if step.opname == "BUILD_SET" or (type(last.argval) is frozenset and step.opname != "CONTAINS_OP"):
                return True
    return False


def _sources_in(code: CodeType) -> set[str]:
    """The attributes that need stand-ins. A view of a dict that only a loop or `in` gets needs none."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in ("PRECALL", "PUSH_NULL")]
    found = set()
    for k, step in enumerate(steps):
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM") and step.argval in SOURCES:
            use = [(later.opname, later.arg) for later in steps[k + 1 : k + 3]]
            is_walked_at_once = use[0] == ("CALL", 0) and use[-1][0] in ("GET_ITER", "CONTAINS_OP")
            if step.argval not in ("keys", "items") or not is_walked_at_once:
                found.add(step.argval)
    return found


def instrumented(code: CodeType, shadowed: Collection[str]) -> CodeType:
    """`shadowed` are the names that its module defines."""
    # Code compares equal wherever it was written.
    return _instrumented(code, code.co_filename, frozenset(_BUILT_INS.keys() - shadowed))


@lru_cache(maxsize=4096)
def _instrumented(code: CodeType, file: str, built_ins: frozenset[str]) -> CodeType:
    from bytecode import BinaryOp, Bytecode, Instr

    apply = ("BINARY_OP", BinaryOp.MATRIX_MULTIPLY)
    sources = _sources_in(code)

    def made_by(maker: _Maker) -> list[tuple[Any, ...]]:
        return [("LOAD_CONST", maker), ("SWAP", 2), apply]

    def replaced(name: str, value: Any) -> list[tuple[Any, ...]] | None:
        match name, value:
            case "LOAD_CONST", CodeType():
                return [(name, _instrumented(value, file, built_ins))]
            case "LOAD_CONST", frozenset():
                return [(name, adopted(value, "constant", *sorted(map(repr, value))))]
            case "LOAD_GLOBAL", (is_called, called) if called in built_ins and is_called:
                steps = [("PUSH_NULL",), ("LOAD_CONST", _BUILT_INS[called])]
                return steps[::-1] if sys.version_info >= (3, 13) else steps
            case ("LOAD_GLOBAL", (_, kind)) | ("LOAD_NAME", kind) if kind in built_ins and kind in _MAKING:
                return [("LOAD_CONST", _MAKING[kind])]
            case ("LOAD_ATTR", (_, source)) | ("LOAD_ATTR" | "LOAD_METHOD", source) if source in sources:
                return [*made_by(_ATTRIBUTES), (name, value)]
            case "IMPORT_FROM", source if source in sources:
                return [(name, value), *made_by(_STAND_IN)]
            case "BUILD_SET", size:
                return [("BUILD_TUPLE", size), *made_by(_DISPLAY)]
            case "SET_ADD", depth:
                return [("COPY", depth + 1), ("BUILD_TUPLE", 2), *made_by(_ADDING), ("POP_TOP",)]
            case "SET_UPDATE", depth:
                return [("COPY", depth + 1), ("BUILD_TUPLE", 2), *made_by(_UPDATING), ("POP_TOP",)]
        return None

    program = Bytecode.from_code(code)
    steps = list(program)
    program.clear()
    for step in steps:
        if isinstance(step, Instr) and (new := replaced(step.name, step.arg)):
            program.extend(Instr(*parts, location=step.location) for parts in new)
        else:
            program.append(step)
    return program.to_code()
