"""The text of a function and of its helpers, with what each outside name means. None of it is ever run."""

from __future__ import annotations
import __future__

import ast
import builtins
import collections
import dis
import linecache
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import msgspec

from matchproof.smt.every_size.logic import NoProof
from matchproof.usercode.hints import invariant

Constant = bool | int | str | None
BUILT_INS = (
    "all any bool dict enumerate filter frozenset int iter len list map max min next print range reversed set sorted "
    "sum tuple"
)
LIBRARY: Mapping[str, object] = {
    **{name: getattr(builtins, name) for name in BUILT_INS.split()},
    "Counter": collections.Counter,
    "deque": collections.deque,
    "defaultdict": collections.defaultdict,
    "invariant": invariant,
}


class Outside(NoProof):
    """The code is outside the subset. The translation adds the line."""


class Meaning(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Something of the `LIBRARY`, the function with this number, or else a constant."""

    library: str | None = None
    function: int | None = None
    constant: Constant = None


class Text(msgspec.Struct, forbid_unknown_fields=True):
    """A function that begins at a `line` of a `file`. A name that is not among its `names` is outside the subset.

    Of a module, `names` has the attributes that the function uses, as in "collections.deque".
    """

    file: str
    line: int
    text: str
    names: dict[str, Meaning]
    defaults: dict[str, Meaning]

    def tree(self) -> ast.FunctionDef:
        """It is parsed inside a block, as it may be indented."""
        try:
            match ast.parse(f"if 1:\n{self.text}" if self.text[:1].isspace() else f"\n{self.text}").body:
                case [ast.FunctionDef() as tree] | [ast.If(body=[ast.FunctionDef() as tree])] if (
                    not tree.decorator_list
                ):
                    return ast.increment_lineno(tree, self.line - 2)
        except (SyntaxError, ValueError, RecursionError):
            pass
        raise NoProof(f"the text from {self.file}, line {self.line}, is not that of one function")


def gathered(function: object, files: Mapping[str, bytes]) -> list[Text]:
    """The function first, and then those that it names. `files` has the text of some files as they were loaded."""
    if type(function) is not FunctionType:
        raise NoProof("the mechanism is not a plain function; write it with def, and with no decorator that wraps it")
    functions = [function]

    def meaning(value: object) -> Meaning | None:
        for name, known in LIBRARY.items():
            if value is known:
                return Meaning(library=name)
        if value is None or type(value) in (bool, int, str):
            return Meaning(constant=value)  # type: ignore[arg-type]
        if type(value) is not FunctionType:
            return None
        if value not in functions:
            functions.append(value)
        return Meaning(function=functions.index(value))

    texts = []
    for each in functions:  # which grows
        code = each.__code__
        text = Text(Path(code.co_filename).name, code.co_firstlineno, "", {}, {})
        if found := _text_of(code, files):
            text.line, text.text = found
            text.names = {name: it for name, value in _outside(each, text.tree()) if (it := meaning(value))}
            text.defaults = {name: it for name, value in _defaults(each) if (it := meaning(value))}
        elif each is function:
            raise NoProof(f"the text of {code.co_name} is not at hand; write it with def in a file or a notebook")
        texts.append(text)
    return texts


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _text_of(code: CodeType, files: Mapping[str, bytes]) -> tuple[int, str] | None:
    """Only a text that compiles to this very code will do: the file may have changed since it was loaded."""
    from importlib.util import decode_source

    name = code.co_filename
    whole = decode_source(files[name]) if name in files else "".join(linecache.getlines(name))
    try:
        tree = ast.parse(whole)
        flags = code.co_flags & __future__.annotations.compiler_flag
        # A notebook compiles each statement of a cell by itself, which can give other instructions.
        parts = [tree, *(ast.Module([statement], []) for statement in tree.body)]
        if is_rewritten := any("@pytest_ar" in each.co_names for each in _codes(code)):
            parts = [_as_pytest_rewrites(whole, name)]
        if not any(code in _codes(compile(part, name, "exec", flags, dont_inherit=True)) for part in parts):
            return None
    except (SyntaxError, ValueError):
        return None
    for node in ast.walk(tree):
        if not isinstance(node, ast.FunctionDef) or node.name != code.co_name:
            continue
        if min([node.lineno, *(each.lineno for each in node.decorator_list)]) == code.co_firstlineno:
            if is_rewritten and any(map(_changes_under_pytest, ast.walk(node))):
                return None
            return node.lineno, "\n".join(whole.split("\n")[node.lineno - 1 : node.end_lineno]) + "\n"
    return None


def _as_pytest_rewrites(text: str, name: str) -> ast.Module:
    """In a test file each `assert` also keeps what it evaluates, to explain a failure."""
    from _pytest.assertion.rewrite import rewrite_asserts

    rewrite_asserts(tree := ast.parse(text), text.encode(), name)
    return tree


def _changes_under_pytest(node: ast.AST) -> bool:
    """It moves a `:=`, and evaluates all of `a < b < c`, which only matters if that may be false."""
    return isinstance(node, ast.Assert) and any(
        isinstance(part, ast.NamedExpr) or (isinstance(part, ast.Compare) and part.ops[1:] and part is not node.test)
        for part in ast.walk(node.test)
    )


def _outside(function: FunctionType, tree: ast.FunctionDef) -> Iterator[tuple[str, Any]]:
    """Each name that the code does not bind, as Python finds it: in a closure, in the module, or built in."""
    code = function.__code__
    loaded = {op.argval for each in _codes(code) for op in dis.get_instructions(each) if op.opname == "LOAD_GLOBAL"}
    scope = collections.ChainMap(function.__globals__, cast(Any, function).__builtins__)
    found = {name: scope[name] for name in sorted(loaded) if name in scope}
    for name, cell in zip(code.co_freevars, function.__closure__ or ()):
        try:
            found[name] = cell.cell_contents
        except ValueError:
            found.pop(name, None)
    yield from found.items()
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(value=ast.Name(id=name)) if type(found.get(name)) is ModuleType:
                if node.attr in LIBRARY and hasattr(found[name], node.attr):
                    yield f"{name}.{node.attr}", getattr(found[name], node.attr)


def _defaults(function: FunctionType) -> Iterator[tuple[str, Any]]:
    code = function.__code__
    yield from zip(reversed(code.co_varnames[: code.co_argcount]), reversed(function.__defaults__ or ()))
    yield from (function.__kwdefaults__ or {}).items()
