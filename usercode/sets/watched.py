"""Sets that ask for their order. Python's own functions walk a subclass by its `__iter__`, so every walk is seen.

Each has a `history`, a hash of the steps that built it, and a `layout`, which is its history at the last step that may
have moved an element. Removing one leaves the others in their order, so that needs no watching.
"""

from __future__ import annotations

import dis
import sys
from collections import OrderedDict
from collections.abc import Callable, Hashable, ItemsView, Iterable, Iterator, KeysView
from collections.abc import Set as AbstractSet
from types import FrameType, GeneratorType
from typing import Any

from matchproof.usercode.places import is_ours, place_of, stack_from
from matchproof.usercode.sets.effects import changes_nothing, members_of
from matchproof.usercode.sets.orders import IN_FORCE, Orders

_GET_ITER = dis.opmap["GET_ITER"]
_TEXT = frozenset({str})
_DICTS: list[dict[str, str]] = [{}, OrderedDict()]
VIEWS = {KeysView, ItemsView, *(type(view) for table in _DICTS for view in (table.keys(), table.items()))}


class _StandingIn(type):
    """In a user's code the name `set` means our class, and must still know Python's own sets."""

    def __instancecheck__(cls, value: object) -> bool:
        return cls.__subclasscheck__(type(value))

    def __subclasscheck__(cls, other: type) -> bool:
        return type.__subclasscheck__(vars(cls).get("_native", cls), other)


class Watched:
    layout = _popped = _size = 0
    _native: Any

    @property
    def history(self) -> int:
        """What is left after some removals does not depend on their order."""
        if self._native.__len__(self) == self._size:
            return self.layout
        return hash((self.layout, self._popped, frozenset(map(_token, _listed(self)))))

    def _note(self, *step: Hashable) -> None:
        """A step that changes a set begins with its history until then."""
        self.layout, self._size = hash(step), self._native.__len__(self)

    def __iter__(self) -> Iterator[Any]:
        caller = sys._getframe(1)
        code = caller.f_code
        direct = code.co_code[caller.f_lasti] == _GET_ITER
        if (direct and code.co_name == "best" and is_ours(caller)) or (orders := IN_FORCE.get()) is None:
            return self._native.__iter__(self)
        return Walk(self, orders, direct)

    def __repr__(self) -> str:
        name, items = self._native.__name__, ", ".join(map(repr, self))
        if not self:
            return f"{name}()"
        return f"{{{items}}}" if name == "set" else f"{name}({{{items}}})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (_listed(self),), {**vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._note(self.history, "copied")


class WatchedSet(Watched, set[Any], metaclass=_StandingIn):
    _native = set

    def __init__(self, values: Iterable[Any] = (), /) -> None:
        values, source = _taken(values)
        set.__init__(self, values)
        self.layout, self._size = hash((source,)), len(self)  # as `_note` does

    def add(self, item: Any, /) -> None:
        before = self.history
        set.add(self, item)
        self._note(before, _token(item))

    def gather(self, item: Any) -> None:
        """`add`, for a comprehension."""
        set.add(self, item)
        orders = IN_FORCE.get()
        self._note(self.layout, _token(item), orders and orders.sources)

    def pop(self) -> Any:
        if (orders := IN_FORCE.get()) is None or not self:
            return set.pop(self)
        # Python goes on from where it last popped, so this need not be the first element of a walk.
        items = orders.listed(members_of(self))
        item = items[orders.first(("pop", before := self.history), items)]
        set.remove(self, item)
        self._popped = hash((before, orders.token(item)))
        return item


class WatchedFrozenset(Watched, frozenset[Any], metaclass=_StandingIn):
    _native = frozenset

    def __new__(cls, values: Iterable[Any] = (), /) -> WatchedFrozenset:
        values, source = _taken(values)
        made = frozenset.__new__(cls, values)
        made._note(source)
        return made


def _listed(watched: Watched) -> list[Any]:
    orders = IN_FORCE.get()
    return orders.listed(members_of(watched)) if orders else [*members_of(watched)]


def _token(item: Any) -> Hashable:
    if type(item) is str or (orders := IN_FORCE.get()) is None:
        return item if type(item) is str else None
    return orders.token(frozenset(item) if isinstance(item, set) else item)


def _taken(values: Any) -> tuple[Any, Hashable]:
    """What Python's own method should be given, and what that adds to a history."""
    if type(values) in (tuple, list) and _TEXT.issuperset(map(type, values)):
        return values, tuple(values)
    if isinstance(values, Watched):
        return values, values.history
    if (orders := IN_FORCE.get()) is None:
        return values, None
    if isinstance(values, set | frozenset):
        return values, orders.token(frozenset(values))
    rows = blindly(values)
    items = list(values) if rows is None else [value for _, value in rows.pairs]
    return items, (type(values).__name__, rows and rows.layout, *map(_token, items))


def adopted(values: set[Any] | frozenset[Any], *origin: Hashable) -> Any:
    """A watched copy of one of Python's own sets."""
    made: Watched
    if isinstance(values, set):
        set.update(made := set.__new__(WatchedSet), values)
    else:
        made = frozenset.__new__(WatchedFrozenset, values)
    made._note(*origin)
    return made


def _watching(native: type, name: str, *, in_place: bool) -> Callable[..., Any]:
    """A method of Python's own that makes or changes a set, with its place in the history."""
    method = getattr(native, name)

    def watched(self: Any, *others: Any) -> Any:
        if name.startswith("__") and not isinstance(others[0], set | frozenset):
            return NotImplemented
        if not isinstance(self, Watched):  # as in set.union(one, other)
            self = adopted(self, _taken(self)[1])
        taken = [_taken(other) for other in others]
        step = name, self.history, *[source for _, source in taken]
        result = method(self, *[values for values, _ in taken])
        if not in_place:
            return adopted(result, *step)
        self._note(*step)
        return result

    return watched


_MAKING = "copy union intersection difference symmetric_difference"
_OPERATORS = "__or__ __and__ __sub__ __xor__ __ror__ __rand__ __rsub__ __rxor__"
_CHANGING = "clear update intersection_update difference_update symmetric_difference_update"
_UPDATES = "__ior__ __iand__ __isub__ __ixor__"
for _name in f"{_MAKING} {_OPERATORS}".split():
    setattr(WatchedSet, _name, _watching(set, _name, in_place=False))
    setattr(WatchedFrozenset, _name, _watching(frozenset, _name, in_place=False))
for _name in f"{_CHANGING} {_UPDATES}".split():
    setattr(WatchedSet, _name, _watching(set, _name, in_place=True))
WatchedSet.__name__, WatchedFrozenset.__name__ = "set", "frozenset"


class WatchedView(AbstractSet[Any]):
    """The keys or the items of a dict. They have an order, but `&`, `|`, `-` and `^` make a set of them."""

    def __init__(self, view: Any) -> None:
        self.view = view

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.view)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.view)

    def __len__(self) -> int:
        return len(self.view)

    def __contains__(self, item: object) -> bool:
        return item in self.view


def _of_view(name: str) -> Callable[..., Any]:
    def combined(self: WatchedView, other: Any) -> Any:
        return getattr(WatchedSet(self.view), name)(WatchedSet(other))

    return combined if name in _OPERATORS.split() else lambda self, *given: getattr(self.view, name)(*given)


for _name in f"{_OPERATORS} __reversed__ __repr__".split():
    setattr(WatchedView, _name, _of_view(_name))


class Walk:
    """An iterator over a watched set. It is `direct` if a loop made it, so that nothing stands between the two."""

    def __init__(self, walked: Watched, orders: Orders, direct: bool) -> None:
        self.orders, self.layout, self.direct = orders, walked.layout, direct
        self._walked: Any = walked
        self.left = orders.listed(members_of(walked))
        self._all = set(self.left)
        self.begun = self.blind = False
        self.last: Any = None

    def __iter__(self) -> Walk:
        return self

    def __next__(self) -> Any:
        if not self.begun and self.direct and not self.blind and self._is_blind_in(sys._getframe(1)):
            self.blind = True
            self.orders.sources = hash((self.orders.sources, self.layout))
        self.begun = True
        if len(self._walked) != len(self._all):
            raise RuntimeError("Set changed size during iteration")
        if self._walked.layout != self.layout and set(self._walked) != self._all:
            raise RuntimeError("Set changed during iteration, so the rest of the walk is arbitrary")
        if not self.left:
            raise StopIteration
        self.last = self.left.pop(0 if self.blind else self.orders.first(self.layout, self.left))
        return self.last

    def _is_blind_in(self, frame: FrameType) -> bool:
        if frame.f_code.co_name != "<genexpr>":
            return changes_nothing(self.left, frame, loop=frame.f_lasti)
        among = _asked_for_best(frame.f_back)
        return _walk_behind(among) is self and among.gi_frame is frame


def _asked_for_best(frame: FrameType | None) -> Any:
    """What a ranking was asked to choose from, if that is the frame."""
    if frame is not None and frame.f_code.co_name == "best" and is_ours(frame):
        return frame.f_locals.get("among")
    return None


def _walk_behind(values: object, key: object = None) -> Walk | None:
    """The fresh walk that a generator expression goes through, if it and `key` do nothing but read."""
    if type(values) is not GeneratorType or (frame := values.gi_frame) is None:
        return None
    walk = frame.f_locals.get(".0")
    return walk if type(walk) is Walk and not walk.begun and changes_nothing(walk.left, frame, key) else None


class Rows:
    """All that a walk gives, each value beside the element that it came from, in no order that means anything."""

    def __init__(self, walk: Walk, values: Iterable[Any]) -> None:
        self._walk, self.layout = walk, walk.layout
        walk.blind = True
        try:
            self.pairs = list(zip(walk.left, walk.left)) if values is walk else [(walk.last, x) for x in values]
        except Exception:
            walk.orders.doubt = place_of(stack_from(sys._getframe()))
            raise

    def take_first(self, positions: list[int]) -> int:
        """Remove from these positions in `pairs` the one that the true walk would give first, and return it."""
        elements = list(dict.fromkeys(self.pairs[k][0] for k in positions))
        element = elements[self._walk.orders.first(self.layout, elements)]
        position = next(k for k in positions if self.pairs[k][0] is element)
        positions.remove(position)
        return position


def blindly(values: Any, key: object = None) -> Rows | None:
    """None unless it is a watched set, or a generator expression that only reads one; and `key` only reads too."""
    if isinstance(values, Watched) and (orders := IN_FORCE.get()):
        walk = Walk(values, orders, direct=False)
        return Rows(walk, walk) if changes_nothing(walk.left, None, key) else None
    return Rows(behind, values) if (behind := _walk_behind(values, key)) else None
