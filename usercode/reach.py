"""What a user's function can get at without running: her functions, and the sets and generators that they hold.

It reads only what is stored, so that none of her code runs.
"""

from __future__ import annotations

import builtins
import dis
import gc
import sys
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from importlib.util import resolve_name
from operator import setitem
from types import CellType, CodeType, FrameType, FunctionType, MemberDescriptorType, ModuleType, TracebackType
from typing import Any, NamedTuple

from matchproof.usercode.sets.effects import members_of
from matchproof.usercode.sets.instrumenting import codes_in
from matchproof.usercode.sets.stand_ins import needs_stand_in
from matchproof.usercode.sets.watched import Watched
from matchproof.usercode.trust import IN_PART, QUIET, TRUSTED, has_compiled_code, is_trusted, may_be_called, package_of
from matchproof.usercode.workspaces import is_installed

_ATOMS = frozenset({str, int, bool, float, bytes, type(None), range, CodeType})
_DYNAMIC = frozenset({"eval", "exec", "__import__", "globals", "vars", "getattr"})
_WRAPPERS = ("SimpleNamespace", "UserDict", "UserList", "ChainMap")
CACHED = type(lru_cache(print))
Put = Callable[[Any], object]


class Holder(NamedTuple):
    """A place that holds something which needs a stand-in, such as one of Python's own sets."""

    put: Put
    get: Callable[[], Any]


class Reach:
    """`is_open` says that it may run code that is not among `functions`, or draw. `beyond` says what is hidden."""

    def __init__(self, root: object) -> None:
        self.functions: dict[int, FunctionType] = {}
        self.holders: list[Holder] = []
        self.caches: list[Any] = []
        self.generators: list[Any] = []
        self.uncalled: dict[int, object] = {}
        """A library's objects that stand for functions. There may be thousands, so each waits until it runs."""
        self.uncalled_classes: set[str] = set()
        self.is_open = False
        self.beyond: str | None = None
        self._seen: dict[int, object] = {id(table): table for table in (vars(builtins), sys.modules)}
        self._names: set[str] = set()
        self._packages: set[str] = set()
        self._modules: dict[int, tuple[ModuleType, set[str]]] = {}
        self.add([root])

    def add(self, values: Iterable[object]) -> None:
        waiting = deque(values)
        while waiting:
            while waiting:
                value = waiting.popleft()
                if type(value) not in _ATOMS and id(value) not in self._seen:
                    self._seen[id(value)] = value
                    waiting.extend(self._inside(value))
            # Of a module, only what some function names: a library's would lead to all of it.
            for module, done in list(self._modules.values()):
                names = sorted((self._names & vars(module).keys()) - done)
                done.update(names)
                waiting.extend(self._entries(vars(module), names))

    def add_running(self, function: FunctionType) -> None:
        """One that was met in a call, however far inside a library."""
        self._seen[id(function)] = function
        self._is_hers(function.__globals__.get("__name__"))
        self.add(self._of_function(function))

    def add_called(self, value: object) -> None:
        if self.uncalled.pop(id(value), None) is not None:
            self.add(self._of_data(value))

    def _hold(self, value: Any, put: Put, get: Callable[[], Any]) -> Any:
        if needs_stand_in(value):
            self.holders.append(Holder(put, get))
        return value

    def _entries(self, table: Any, keys: Iterable[Any]) -> list[Any]:
        return [self._hold(table[key], partial(setitem, table, key), partial(_entry, table, key)) for key in keys]

    def _attributes(self, owner: object, names: Iterable[str]) -> Iterator[Any]:
        put = type.__setattr__ if isinstance(owner, type) else object.__setattr__
        for name in names:
            get = partial(vars(owner).get, name) if isinstance(owner, type) else partial(_attribute, owner, name)
            yield self._hold(get(), partial(put, owner, name), get)

    def _inside(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind is FunctionType:
            if is_trusted(value.__code__, value.__globals__):
                self._is_hers(value.__globals__.get("__name__"), value.__name__)
                return [*(value.__closure__ or ()), vars(value).get("__wrapped__")]
            if _is_a_librarys(value):  # a library's functions are met when they run
                self._is_hers(value.__globals__.get("__name__"))
                return []
            return list(self._of_function(value))
        if issubclass(kind, ModuleType):
            if self._is_hers(package := package_of(value.__name__), None) or package in IN_PART:
                self._modules[id(value)] = value, set()
            return []
        if issubclass(kind, type):
            if not self._is_hers(value.__module__, value.__name__):
                return []
            if issubclass(value, set | frozenset) and not issubclass(value, Watched):
                self.beyond = f"the class {value.__name__} is a set of its own; let it hold a plain set instead"
            names = [name for name, item in vars(value).items() if type(item) is FunctionType or name[:2] != "__"]
            return [*value.__bases__, *self._attributes(value, names)]
        if callable(value) and self._is_hers(kind.__module__) and _is_installed(kind.__module__):
            self.uncalled[id(value)] = value
            self.uncalled_classes.update(base.__name__ for base in kind.__mro__)
            return []
        return self._of_data(value)

    def _is_hers(self, module: object, name: str | None = "") -> bool:
        """Hers or a library's, and not trusted. It notes what follows from reaching that name of the module."""
        package = package_of(module)
        file = getattr(sys.modules.get(package), "__file__", None)
        if package == "matchproof" or (package in TRUSTED and (file is None or is_installed(file))):
            self.is_open |= package not in QUIET or not (name is None or may_be_called(module, name))
            return False
        if package not in self._packages:
            self._packages.add(package)
            self.is_open |= is_installed(file) if file else package in sys.stdlib_module_names
            if has_compiled_code(package):
                self.beyond = f"it uses {package}, which has compiled code; use lists, dicts or numpy's arrays instead"
        return True

    def _of_function(self, function: FunctionType) -> Iterator[Any]:
        self.functions[id(function)] = function
        names, imports = _names_in(function.__code__)
        if "globals" in names and not _is_a_librarys(function):
            names = (*names, *(name for name in function.__globals__ if not name.startswith("__")))
        if "__builtins__" in names and not _is_a_librarys(function):
            self.beyond = f"{function.__name__} reads __builtins__; name the function that it wants instead"
        self._names.update(names)
        self.is_open |= _is_a_librarys(function) or bool(imports) or not _DYNAMIC.isdisjoint(names)
        for level, name in imports:
            with suppress(ImportError, ValueError):
                name = resolve_name("." * level + name, function.__globals__.get("__package__"))
                # A library may try an import only to tell types apart. If more of that package runs, it is met.
                if not ("ImportError" in names and _is_a_librarys(function) and has_compiled_code(package_of(name))):
                    yield from map(sys.modules.get, (name, package_of(name)))
        yield from self._entries(function.__globals__, [name for name in names if name in function.__globals__])
        yield from self._attributes(function, ["__defaults__"])
        yield from (function.__kwdefaults__, vars(function), *(function.__closure__ or ()))

    def _of_data(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind is CellType:
            return list(self._attributes(value, ["cell_contents"]))
        if kind is CACHED:
            self.caches.append(value)
            return [value.__wrapped__]
        if _is_a_generator(value):
            self.generators.append(value)
        parts: list[Any] = []
        if issubclass(kind, dict) and package_of(kind.__module__) != "matchproof":
            parts += [*value.keys(), *self._entries(value, list(value.keys()))]
            if issubclass(kind, defaultdict):
                parts += self._attributes(value, ["default_factory"])
        elif issubclass(kind, list | deque):
            parts += self._entries(value, range(len(value)))
        elif issubclass(kind, set | frozenset):
            parts += sorted(members_of(value), key=lambda member: type(member).__name__)
        elif issubclass(kind, tuple):
            parts += tuple.__iter__(value)
        if self._is_hers(kind.__module__) or kind.__name__ in _WRAPPERS:
            slots = [n for base in kind.__mro__[:-1] for n, x in vars(base).items() if type(x) is MemberDescriptorType]
            parts += [kind, _attribute(value, "__dict__"), *self._attributes(value, set(slots) - {"__dict__"})]
        elif kind.__module__.startswith("matchproof."):
            parts += [(_attribute(value, "__dict__") or {}).get("__wrapped__")]
        elif package_of(kind.__module__) == "pandas" and hasattr(kind, "to_numpy"):
            parts += [value.to_numpy()]
        elif not parts and (callable(value) or kind.__module__ in ("builtins", "itertools", "functools", "numpy")):
            # A method, a partial function, a property, an iterator and the like: what they hold cannot be replaced.
            self._is_hers(_attribute(value, "__module__") or "builtins")
            inner = value.flat if kind.__name__ == "ndarray" and value.dtype.hasobject else gc.get_referents(value)
            parts += [part for part in inner if not isinstance(part, ModuleType | FrameType | TracebackType)]
            if not needs_stand_in(value) and any(map(needs_stand_in, parts)):
                self.beyond = f"a set is bound into {value!r:.60}; keep it in a variable instead"
        return parts


def _is_installed(module: object) -> bool:
    return is_installed(getattr(sys.modules.get(package_of(module)), "__file__", None) or "")


def _is_a_librarys(function: FunctionType) -> bool:
    file = function.__code__.co_filename
    return is_installed(file) or (file.startswith("<") and _is_installed(function.__module__))


def _is_a_generator(value: object) -> bool:
    """One of numpy's."""
    return any(hasattr(type(value), name) for name in ("bit_generator", "_bit_generator", "random_raw"))


@lru_cache(maxsize=4096)
def _names_in(code: CodeType) -> tuple[tuple[str, ...], tuple[tuple[int, str], ...]]:
    """The names that it uses, and the level and the name of each module that it imports."""
    names, imports = {}, []
    for inner in codes_in(code):
        names.update(dict.fromkeys(inner.co_names))
        if dis.opmap["IMPORT_NAME"] in inner.co_code[::2]:
            steps = [step for step in dis.get_instructions(inner) if step.opname != "EXTENDED_ARG"]
            imports += [(a.argval, b.argval) for a, b in zip(steps, steps[2:]) if b.opname == "IMPORT_NAME"]
    return tuple(names), tuple(imports)


def _attribute(owner: object, name: str) -> Any:
    with suppress(AttributeError, ValueError):
        return object.__getattribute__(owner, name)
    return None


def _entry(table: Any, key: Any) -> Any:
    with suppress(LookupError):
        return dict.get(table, key) if isinstance(table, dict) else table[key]
    return None
