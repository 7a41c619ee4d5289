"""Calling a user's function so that it makes no choice unseen: neither by the order of a set, nor by chance."""

from __future__ import annotations

import gc
import os
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from matchproof.markets.errors import Undecided
from matchproof.usercode.places import place_of, stack_from
from matchproof.usercode.reach import Reach
from matchproof.usercode.rewriting.swapping import Replaced, Swap, Swapped
from matchproof.usercode.sets.blind import REPLACEMENTS
from matchproof.usercode.sets.instrumenting import codes_in, instrumented, may_make_sets
from matchproof.usercode.sets.orders import Orders
from matchproof.usercode.sets.stand_ins import stand_in
from matchproof.usercode.trust import STARTING_WORK, is_trusted, may_be_called, package_of

Value = TypeVar("Value")

_DRAWS = ("random", "getrandbits")
_ENTROPY = ("urandom", "getrandom", "generate_time_safe")
_CLOCKS = ("time", "time_ns", "perf_counter", "perf_counter_ns", "monotonic", "monotonic_ns", "now", "getpid")
_LOTTERY = (
    "One draw says nothing of the others. To check a random mechanism, go through every draw and return the lottery, "
    "as {agent: {object: Fraction}}"
)
_ELSEWHERE = "it hands work to another thread or process", "call that code directly"
_MOST_RESTARTS = 200
_SEEDING = random.Random.seed.__code__
_SELF_SHUFFLING = ("sympy.", "mpmath.", "tempfile.", "logging.", "matchproof.search.runtime.")
"""They draw for purposes of their own, which do not show in what they give."""


class Drew(Exception):
    """The function depends on chance. The argument completes "the function ..."."""


class Unwatched(Undecided):
    """The function may walk a set unseen, so its calls prove nothing."""


_MAY_BE_UNWATCHED = ContextVar("may be unwatched", default=False)


@contextmanager
def unwatched_allowed(allowed: bool = True) -> Iterator[None]:
    """Only for work that proves nothing. What a call did under the order that it met is still a counterexample."""
    outer = _MAY_BE_UNWATCHED.set(allowed)
    try:
        yield
    finally:
        _MAY_BE_UNWATCHED.reset(outer)


class _More(BaseException):
    """The call has met code that is not watched yet, and must begin again before that code can act."""


class Watch:
    """What must be changed and observed during a call of `function`. It grows as calls meet more code."""

    def __init__(self, function: object) -> None:
        self._function = function
        self._begin()

    def _begin(self) -> None:
        self._reach = Reach(self._function)
        self._known: dict[int, CodeType] = {}
        self.has_new_modules = self._has_sets = False
        self._swaps: dict[tuple[int, int], Swap] = {}
        self._extent()

    def _extent(self) -> tuple[object, ...]:
        """It changes when a call must do more."""
        reach = self._reach
        codes = (function.__code__ for function in reach.functions.values())
        self._has_sets = self._has_sets or bool(reach.holders) or any(map(may_make_sets, codes))
        return len(reach.holders), len(reach.generators), reach.beyond, self._has_sets

    def __call__(self, call: Callable[[], Value], orders: Orders) -> Value:
        restarts = 0
        while True:
            if restarts >= _MOST_RESTARTS:
                self._reach.beyond = "each call builds new code; define its functions once"
            if self._reach.beyond and not _MAY_BE_UNWATCHED.get():
                raise Unwatched(f"the function may walk a set unseen, since {self._reach.beyond}")
            orders.begin_call()
            try:
                value = self._drawing_nothing(call) if self._reach.is_open else self._with_sets(call)
            except _More:
                if self.has_new_modules:
                    self._begin()
                restarts += 1
                continue
            if orders.hashed:
                raise Drew(f"calls hash at {orders.hashed}, which differs from one process to the next; use hashlib")
            if orders.doubt:
                raise Undecided(f"an exception was caught in a walk of a set at {orders.doubt}; sort the set first")
            return value

    def _with_sets(self, call: Callable[[], Value]) -> Value:
        if not self._has_sets or self._reach.beyond:  # compiled code may take none but Python's own
            return call()
        for cache in self._reach.caches:  # what it kept came from one order
            cache.cache_clear()
        with Swapped(list(map(self._swap, self._reach.functions.values()))):
            if not self._reach.holders:
                return call()
            made: dict[int, Any] = {}
            held = [(holder.put, value := holder.get(), stand_in(value, made)) for holder in self._reach.holders]
            with Replaced(held):
                return call()

    def _swap(self, function: FunctionType) -> Swap:
        code = function.__code__
        if (swap := self._swaps.get(key := (id(function), id(code)))) is None:
            # If it has our own constants already, a call around this one has instrumented it.
            new = code if id(code) in _INSTRUMENTED else instrumented(code, function.__globals__.keys())
            _INSTRUMENTED.update({id(inner): inner for inner in codes_in(new)})
            swap = self._swaps[key] = Swap(function, code, new)
        return swap

    def _drawing_nothing(self, call: Callable[[], Value]) -> Value:
        """numpy's draws cannot be observed, but they move its generators. One seeded afresh ends alike twice."""
        before = self._states()
        value = self._with_sets(_Observer(self).around(call))
        if (after := self._states()) != before:
            self._with_sets(_Observer(self).around(call))
            if self._states() != after:
                raise Drew(f"draws at random from numpy. {_LOTTERY}")
        return value

    def _states(self) -> list[object]:
        numpy = sys.modules.get("numpy.random")
        generators = [*self._reach.generators, *([numpy.get_bit_generator()] if numpy else [])]
        return [_state_of(generator) for generator in generators]

    def meet(self, frame: FrameType) -> bool:
        """Take in code that is about to run. True if the call cannot go on as it began."""
        code, reach = frame.f_code, self._reach
        if reach.beyond:
            return False
        if reach.uncalled and code.co_argcount and code.co_qualname.partition(".")[0] in reach.uncalled_classes:
            before = self._extent()
            reach.add_called(frame.f_locals.get(code.co_varnames[0]))
            if self._extent() != before:
                return True
        if id(code) in self._known or id(code) in _INSTRUMENTED:
            return False
        if is_trusted(code, frame.f_globals):
            return self._meet_trusted(frame)
        if _is_in_a_command(frame):
            return False
        before = self._extent()
        if not (makes_sets := may_make_sets(code)):
            self._known[id(code)] = code
            if code.co_name.startswith("<") and code.co_name not in ("<lambda>", "<module>"):
                return False  # a comprehension, whose function has been met
        functions = [found for found in _functions_of(frame) if id(found) not in reach.functions]
        for function in functions:
            reach.add_running(function)
        if makes_sets and (code.co_name == "<module>" or not functions):
            return self.refuse(frame, "it runs code that was built during the call", "write that code out")
        has_grown = self._extent() != before
        # Its `min` and the like must be ours in this call too, or the next would ask for other orders.
        may_walk = self._has_sets and any(REPLACEMENTS.keys() & inner.co_names for inner in codes_in(code))
        return has_grown or makes_sets or may_walk

    def _meet_trusted(self, frame: FrameType) -> bool:
        code, module = frame.f_code, frame.f_globals["__name__"]
        if code.co_qualname in STARTING_WORK:
            return self.refuse(frame, *_ELSEWHERE)
        if may_be_called(module, code.co_name):
            self._known[id(code)] = code
            return False
        caller = frame.f_back.f_globals.get("__name__") if frame.f_back else None
        if package_of(caller) == package_of(module):
            return False
        return self.refuse(frame.f_back, f"it calls {module}.{code.co_qualname}", "write that step in plain Python")

    def refuse(self, frame: FrameType | None, what: str, advice: str) -> bool:
        if self._reach.beyond or _is_in_a_command(frame):
            return False
        self._reach.beyond = f"{what}, at {_own_place(frame)}; {advice}"
        return True


def _is_in_a_command(frame: FrameType | None) -> bool:
    """Whether it runs for a function such as `matchproof.run`, which watches the users' functions that it calls."""
    modules = (str(outer.f_globals.get("__name__")) for outer, _ in stack_from(frame))
    return any(module.startswith("matchproof.commands.") for module in modules)


def _own_place(frame: FrameType | None) -> str:
    stack = list(stack_from(frame))
    return place_of([(outer, line) for outer, line in stack if not is_trusted(outer.f_code, outer.f_globals)] or stack)


_INSTRUMENTED: dict[int, CodeType] = {}
_WATCHES: WeakKeyDictionary[object, Watch] = WeakKeyDictionary()


def watch_of(owner: object, function: object) -> Watch:
    return _WATCHES.get(owner) or _WATCHES.setdefault(owner, Watch(function))


def forget_watches() -> None:
    """Between two commands, a user may change what her functions hold."""
    _WATCHES.clear()


def _functions_of(frame: FrameType) -> list[FunctionType]:
    """A frame does not say which function it runs."""
    code = frame.f_code
    owner, _, method = code.co_qualname.partition(".")
    named = frame.f_globals.get(owner)
    if method and isinstance(named, type):
        named = vars(named).get(method)
    if type(named) is FunctionType and named.__code__ is code:
        return [named]
    if not may_make_sets(code) and not frame.f_globals.keys() & code.co_names:
        return []  # it has nothing to watch, and the search below is slow
    return [found for found in gc.get_referrers(code) if type(found) is FunctionType and found.__code__ is code]


def _state_of(generator: Any) -> object:
    bits = getattr(generator, "bit_generator", None) or getattr(generator, "_bit_generator", generator)
    state = bits.state
    inner = {key: item.tobytes() if hasattr(item, "tobytes") else item for key, item in state.pop("state").items()}
    return inner, repr(state), getattr(bits.seed_seq, "n_children_spawned", 0)


class _Observer:
    """A profiler for one call. A generator that the call has seeded, with no help from the clock, is no chance."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._seeded: list[object] = []
        self._has_read_a_clock = self._must_restart = False
        self._import: FrameType | None = None
        self._modules = 0
        self._drew: str | None = None

    def around(self, call: Callable[[], Value]) -> Callable[[], Value]:
        def observed() -> Value:
            outer = sys.getprofile()
            sys.setprofile(self._observe)
            try:
                return call()
            finally:
                sys.setprofile(outer if callable(outer) else None)
                # These count whatever the function has caught or raised since.
                if self._drew is not None:
                    raise Drew(f"draws at random {self._drew}. {_LOTTERY}")
                if self._must_restart:
                    raise _More

        return observed

    def _observe(self, frame: FrameType, event: str, called: Any) -> None:
        if self._import is not None:
            if event == "return" and frame is self._import:
                self._import = None
                if len(sys.modules) > self._modules:
                    self._watch.has_new_modules = True
                    self._restart()
        elif event == "call":
            if frame.f_code.co_name == "_find_and_load":
                self._import, self._modules = frame, len(sys.modules)
            elif frame.f_code is _SEEDING:
                self._note_seed(frame.f_locals["self"], frame.f_locals["a"])
            elif self._watch.meet(frame):
                self._restart()
        elif event == "c_call":
            name, owner = called.__name__, called.__self__
            if (name in _DRAWS and isinstance(owner, random.Random) and owner not in self._seeded) or (
                name in _ENTROPY and (owner is sys.modules[os.name] or name == _ENTROPY[-1])
            ):
                self._note_draw(frame)
            elif name in STARTING_WORK and isinstance(owner, ModuleType):
                if self._watch.refuse(frame, *_ELSEWHERE):
                    self._restart()
            elif name in _CLOCKS:
                self._has_read_a_clock |= not is_trusted(frame.f_code, frame.f_globals)

    def _note_seed(self, generator: object, seed: object) -> None:
        if generator in self._seeded:
            self._seeded.remove(generator)
        if seed is not None and not self._has_read_a_clock:
            self._seeded.append(generator)

    def _note_draw(self, frame: FrameType) -> None:
        modules = (f"{outer.f_globals.get('__name__')}." for outer, _ in stack_from(frame))
        if self._drew is None and not any(module.startswith(_SELF_SHUFFLING) for module in modules):
            self._drew = f"at {_own_place(frame)}"

    def _restart(self) -> None:
        self._must_restart = True
        raise _More
