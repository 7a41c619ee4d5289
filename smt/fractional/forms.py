"""Running ordinary code on unknown real amounts.

Amounts are linear forms in the unknowns. When the code compares two of them, Z3 says which of <, = and > are still
possible, and the code is run once for each. So the runs divide the unknowns' range into cells, zeros and ties
included, and in each cell every result is one linear form.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import add, sub
from typing import Any, TypeVar

from matchproof.markets.errors import Undecided
from matchproof.markets.numbers import ONE, ZERO, Q
from matchproof.smt.solver import Solver
from matchproof.smt.terms import Term, rational, total

Value = TypeVar("Value")
Coefficients = tuple[Q, ...]
"""One for each unknown, then the constant."""


class Form:
    """`positive` is set where that follows from how the form was made, which spares a question to Z3."""

    __slots__ = ("cells", "coefficients", "positive")

    def __init__(self, cells: Cells, coefficients: Coefficients, positive: bool = False) -> None:
        self.cells, self.coefficients, self.positive = cells, coefficients, positive

    def __add__(self, other: Form | Q) -> Form:
        if not isinstance(other, Form):
            *linear, constant = self.coefficients
            return Form(self.cells, (*linear, constant + other), self.positive and other >= 0)
        return Form(
            self.cells, tuple(map(add, self.coefficients, other.coefficients)), self.positive and other.positive
        )

    def __sub__(self, other: Form | Q) -> Form:
        if not isinstance(other, Form):
            return self + -other
        return Form(self.cells, tuple(map(sub, self.coefficients, other.coefficients)))

    def __rsub__(self, other: Q) -> Form:
        return self * -1 + other

    def __mul__(self, factor: Q) -> Form:
        if isinstance(factor, Form):
            raise Undecided("the mechanism multiplies two unknown amounts, so it is not linear")
        if factor == 1:
            return self
        return Form(self.cells, tuple([factor * x for x in self.coefficients]), self.positive and factor > 0)

    def __truediv__(self, divisor: Q) -> Form:
        return self * (ONE / divisor)

    def __rtruediv__(self, number: Q) -> Form:
        raise Undecided("the mechanism divides by an unknown amount, so it is not linear")

    __radd__, __rmul__ = __add__, __mul__

    def sign(self) -> int:
        sign = 1 if self.positive else self.cells.sign(self.coefficients)
        self.positive = sign > 0
        return sign

    def __bool__(self) -> bool:
        return self.sign() != 0

    def __eq__(self, other: Any) -> bool:
        return not self - other

    def __lt__(self, other: Form | Q) -> bool:
        return (self - other).sign() < 0

    def __gt__(self, other: Form | Q) -> bool:
        return (self - other).sign() > 0


@dataclass
class _Question:
    """The sign of a form, whose first coefficient is 1. The last of `signs` is the answer now; the rest are to come."""

    form: Coefficients
    signs: list[int]
    forks: bool


class Cells:
    """The cells into which a function's comparisons divide the values of `unknowns` that `solver` allows.

    While a result is being looked at, `solver` holds its cell.
    """

    def __init__(self, solver: Solver, unknowns: Sequence[Any]) -> None:
        self.solver, self.unknowns = solver, unknowns
        self._questions: list[_Question] = []
        self._answers: dict[Coefficients, int] = {}
        self._terms: dict[Coefficients, Any] = {}
        self._atoms: dict[tuple[Coefficients, int], Term] = {}

    def forms(self) -> list[Form]:
        """The unknowns."""
        size = len(self.unknowns)
        return [Form(self, tuple(Q(int(k == index)) for k in range(size + 1))) for index in range(size)]

    def term(self, amount: Form | Q) -> Any:
        return self._term(amount.coefficients) if isinstance(amount, Form) else rational(amount)

    def _term(self, form: Coefficients) -> Any:
        if form not in self._terms:
            self._terms[form] = total(rational(x) * unknown for x, unknown in zip(form, [*self.unknowns, 1]) if x)
        return self._terms[form]

    def _atom(self, form: Coefficients, sign: int) -> Term:
        if (form, sign) not in self._atoms:
            term = self._term(form)
            self._atoms[form, sign] = term > 0 if sign > 0 else term < 0 if sign else term == 0
        return self._atoms[form, sign]

    def sign(self, coefficients: Coefficients) -> int:
        lead = next(filter(None, coefficients), ZERO)
        if not lead:
            return 0
        form = coefficients if lead == 1 else tuple([x / lead for x in coefficients])
        if (answer := self._answers.get(form)) is None:
            signs = [sign for sign in (-1, 1, 0) if self.solver.satisfiable([self._atom(form, sign)])]
            self._questions.append(question := _Question(form, signs, len(signs) > 1))
            answer = self._answer(question)
        return answer if lead > 0 else -answer

    def _answer(self, question: _Question) -> int:
        self._answers[question.form] = sign = question.signs[-1]
        if question.forks:
            self.solver.push()
            self.solver.add(self._atom(question.form, sign))
        return sign

    def _advance(self) -> bool:
        while self._questions:
            question = self._questions[-1]
            if question.forks:
                self.solver.pop()
            question.signs.pop()
            if question.signs:
                self._answer(question)
                return True
            del self._answers[self._questions.pop().form]
        return False

    def results(self, function: Callable[[list[Form]], Value]) -> Iterator[Value]:
        """The function's result in each cell. The cells cover the range, whatever the function asks."""
        if self.solver.satisfiable():
            yield function(self.forms())
            while self._advance():
                yield function(self.forms())
