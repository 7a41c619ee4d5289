"""The grammar of utility formulas. Text becomes a list of steps for a stack; none of it is ever run as code.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("+" | "-") signed | atom [("**" | "^") whole number]
atom    = "x" | number | "(" sum ")" | ("max" | "min" | "abs") "(" sum {"," sum} ")"
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

from matchproof.markets.errors import InputError, shown
from matchproof.markets.numbers import Q, read_number

MAX_LENGTH = 500
MAX_NESTING = 20
MAX_DEGREE = 12

Step = tuple[str, Any]

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|\w+|\*\*|\S")
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_ALLOWED = "a formula uses x, numbers, + - * / ** ^, max, min and abs"


def parse(text: str) -> tuple[Step, ...]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"a formula may have at most {MAX_LENGTH} characters")
    parser = _Parser(text.replace("−", "-"))
    parser.sum(0)
    parser.expect("")
    return tuple(parser.steps)


def evaluate(
    steps: Sequence[Step], x: Any, number: Callable[[Q], Any] = Q, larger: Any = max, smaller: Any = min
) -> Any:
    """The formula at `x`, in whatever arithmetic `x` and `number` belong to."""
    stack: list[Any] = []
    for step, argument in steps:
        if step == "x":
            stack.append(x)
        elif step == "number":
            stack.append(number(argument))
        elif step == "power":
            stack[-1] = stack[-1] ** argument
        elif step == "negate":
            stack[-1] = -stack[-1]
        elif step == "abs":
            stack[-1] = larger(stack[-1], -stack[-1])
        else:
            right = stack.pop()
            stack[-1] = (_ARITHMETIC.get(step) or (larger if step == "max" else smaller))(stack[-1], right)
    return stack[0]


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = ["", *reversed(_TOKEN.findall(text))]
        self.steps: list[Step] = []

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def expect(self, wanted: str) -> None:
        if self.take(wanted) is None:
            raise self.unexpected(shown(wanted) if wanted else "an operator such as *")

    def unexpected(self, expected: str) -> InputError:
        token = self.tokens[-1]
        return InputError(f"expected {expected}, got {shown(token) if token else 'the end'}; {_ALLOWED}")

    def sum(self, depth: int) -> None:
        self.product(depth)
        while sign := self.take("+", "-"):
            self.product(depth)
            self.steps.append((sign, None))

    def product(self, depth: int) -> None:
        self.signed(depth)
        while sign := self.take("*", "/"):
            self.signed(depth)
            self.steps.append((sign, None))

    def signed(self, depth: int) -> None:
        if depth > MAX_NESTING:
            raise InputError(f"it is nested more than {MAX_NESTING} deep")
        if sign := self.take("+", "-"):
            self.signed(depth + 1)
            if sign == "-":
                self.steps.append(("negate", None))
            return
        self.atom(depth)
        if self.take("**", "^"):
            self.steps.append(("power", self.exponent(depth)))

    def exponent(self, depth: int) -> int:
        self.signed(depth + 1)
        step, power = self.steps.pop()
        if step != "number" or power.denominator != 1 or power > MAX_DEGREE:
            raise InputError(f"a power must be written as a whole number from 0 to {MAX_DEGREE}")
        return int(power)

    def atom(self, depth: int) -> None:
        if self.take("x"):
            self.steps.append(("x", None))
        elif self.take("("):
            self.sum(depth + 1)
            self.expect(")")
        elif function := self.take("max", "min", "abs"):
            self.call(function, depth + 1)
        elif re.match(r"\.?[0-9]", self.tokens[-1]):
            self.steps.append(("number", read_number(self.tokens.pop(), "a number")))
        else:
            raise self.unexpected("x, a number or a bracket")

    def call(self, function: str, depth: int) -> None:
        self.expect("(")
        self.sum(depth)
        if function != "abs":
            self.expect(",")
            self.sum(depth)
            while self.take(","):
                self.steps.append((function, None))
                self.sum(depth)
        self.steps.append((function, None))
        self.expect(")")
