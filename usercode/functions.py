"""The one way in which a user's function is called."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable, Generator, Mapping
from contextlib import nullcontext, suppress
from functools import cached_property, partial
from inspect import Parameter, signature
from itertools import islice
from typing import Any, TypeVar

from matchproof.markets.display import data_in_words
from matchproof.markets.errors import MatchproofError, NoOutcome, Undecided
from matchproof.markets.market import Market
from matchproof.usercode.advice import advice_on
from matchproof.usercode.places import place_of
from matchproof.usercode.rewriting.swapping import Swap, Swapped
from matchproof.usercode.sets.orders import IN_FORCE, SHARED, EveryOrder, Orders, SharedOrders
from matchproof.usercode.signals import RUNNING, send_again
from matchproof.usercode.watching import Drew, watch_of
from matchproof.usercode.workspaces import Workspace, current_workspace

Value = TypeVar("Value")
MOST_ORDERS = 5040
_ANYWHERE = nullcontext()
_rewriting = False
"""Whether the call under way is on unknown rankings, and will be confirmed. Only then does rewritten code run."""


class MechanismFault(MatchproofError):
    """A user's function did not do its job: `fault` is "crash", "infeasible" or "nondeterministic"."""

    def __init__(self, fault: str, detail: str) -> None:
        super().__init__(fault, detail)
        self.fault, self.detail = fault, detail

    def __str__(self) -> str:
        return self.detail

    def on(self, market: Market, name: str) -> MechanismFault:
        """This fault, with the function's name and the market."""
        return MechanismFault(self.fault, f"{name}: {self.detail}. Market: {data_in_words(market.to_dict())}")


class Unfaithful(MatchproofError):
    """A user's function gave one answer on unknown rankings, and another on `market`, which agrees with them."""

    def __init__(self, market: Market) -> None:
        super().__init__("a function gave another answer once its market was written out")
        self.market = market


class OwnFunction:
    """A user's function, with the workspace of the file that it came from, if matchproof loaded that file."""

    def __init__(self, function: Callable[..., Any], workspace: Workspace | None) -> None:
        self.__wrapped__, self.workspace, self.__doc__ = function, workspace, function.__doc__
        if hasattr(function, "__name__"):
            self.__name__ = function.__name__

    @classmethod
    def of(cls, function: Callable[..., Any]) -> OwnFunction:
        return function if isinstance(function, cls) else cls(function, current_workspace())

    @cached_property
    def own_swaps(self) -> list[Swap]:
        from matchproof.usercode.rewriting.sources import swaps_for

        sources = self.workspace.sources.values() if self.workspace else ()
        return swaps_for(self.__wrapped__, {source.path: source.text for source in sources}, installed=False)

    @cached_property
    def swaps(self) -> list[Swap]:
        """Each process rewrites its own copy of a library."""
        from matchproof.usercode.rewriting.sources import swaps_for

        return [*self.own_swaps, *swaps_for(self.__wrapped__, {}, installed=True)]

    def __call__(
        self,
        *arguments: Any,
        options: Mapping[str, Any] | None = None,
        read: Callable[[Any], Any] | None = None,
        noun: str = "the function",
    ) -> Any:
        """What it returns, or what `read` makes of that, since a generator runs only when it is read."""

        def call() -> Any:
            value = self.__wrapped__(*arguments, **(options or {}))
            return read(value) if read else value

        swaps, orders = _rewriting and self.swaps, IN_FORCE.get()
        RUNNING.append(self)
        try:
            with self.workspace or _ANYWHERE, Swapped(swaps) if swaps else _ANYWHERE:
                return call() if orders is None else watch_of(self, self.__wrapped__)(call, orders)
        except Drew as drew:
            raise MechanismFault("nondeterministic", f"{noun} {drew}") from None
        except (NoOutcome, Undecided, MechanismFault):
            raise
        except (Exception, SystemExit) as error:
            raise MechanismFault("crash", f"{noun} raised {describe_crash(error)}") from error
        finally:
            RUNNING.pop()
            send_again()


def parameters_of(function: Callable[..., Any]) -> list[Parameter]:
    """None, if Python cannot tell."""
    with suppress(TypeError, ValueError):
        if sys.version_info >= (3, 14):  # an annotation may name what is never defined
            from annotationlib import Format

            return list(signature(function, annotation_format=Format.STRING).parameters.values())
        return list(signature(function).parameters.values())
    return []


def describe_crash(error: BaseException) -> str:
    """The exception, and the last line that it passed of the user's code, and of a library's."""
    place = place_of(reversed(list(traceback.walk_tb(error.__traceback__))))
    return f"{type(error).__name__}{f' at {place}' if place else ''}: {error}{advice_on(error)}"


def drained(values: Any, most: int | None = None) -> tuple[list[Any], Any]:
    """What an iterator yields, up to `most` values, and what it returns, which a loop would drop."""
    returned: list[Any] = []

    def keeping_the_end() -> Generator[Any, None, None]:
        returned.append((yield from values))

    return list(islice(keeping_the_end(), most)), next(iter(returned), None)


def _under(orders: Orders | None, answer: Callable[[], Value]) -> Value:
    outer = IN_FORCE.set(orders)
    try:
        return answer()
    except MechanismFault as fault:
        if orders is None or not orders.places or fault.fault == "nondeterministic":
            raise
        raise MechanismFault(fault.fault, f"{fault} (under one order of the set at {orders.places[-1]})") from fault
    finally:
        IN_FORCE.reset(outer)


def _under_all_orders(answer: Callable[[], Value], shared: SharedOrders | None) -> tuple[Value, Orders | None]:
    """The answer that all orders of sets give. If there is none, that of the `shared` orders, and those."""
    every = EveryOrder()
    answers: list[Value] = []
    while True:
        orders = every.orders
        if len(answers) == (shared.patience if shared else MOST_ORDERS) or (shared and shared.matters):
            if shared is None:
                raise Undecided(f"the set that is walked at {every.changed} has too many orders to try; sort it first")
            break
        try:
            answers.append(_under(orders, answer))
        except MechanismFault:
            if shared is None or not orders.places:
                raise
            shared.matters = orders.places[-1]  # the search meets that order in its turn
            break
        if answers[-1] is not answers[0] and answers[-1] != answers[0]:
            if shared is None:
                raise Undecided(
                    f"the function's answer depends on the order of the set at {every.changed}, and this question "
                    "needs one answer; sort the set first"
                )
            shared.matters = every.changed
            break
        if not every.advance():
            return answers[0], None
    shared.serial += 1
    return _under(shared, answer), shared


def only_answer(answer: Callable[[], Value]) -> Value:
    """What a user's code answers where there is no market. The order of a set must not decide it."""
    return _under_all_orders(answer, None)[0]


def is_unknown(market: Market) -> bool:
    for report in market.reports.values():  # noqa: SIM110 (a generator would slow each run)
        if report.unknown_among is not None:
            return True
    return False


def confirmed(answer: Callable[[Market], Value], market: Market, *, twice: bool = False) -> Value:
    """What a user's code answers. On unknown rankings it runs as rewritten.

    It must then answer the same on a written-out market of that run; with `twice`, even if the market was written out.
    That call is of the untouched code, unless it takes the same orders of sets to give the same answer.
    """
    global _rewriting
    outer = _rewriting
    try:
        _rewriting = is_unknown(market)
        value, orders = _under_all_orders(partial(answer, market), SHARED.get())
        _rewriting = False
        if (written := market.written_out()) is market:
            if twice and (again := _under(orders, partial(answer, market))) != value:
                raise MechanismFault(
                    "nondeterministic", f"the function is not deterministic: it returned {value}, and then {again}"
                )
            return value
        try:
            if _under(orders, partial(answer, written)) == value:
                return value
        except MechanismFault:
            pass
        raise Unfaithful(written)
    finally:
        _rewriting = outer
