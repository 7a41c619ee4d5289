"""Any mechanism under formulas that come from axioms' definitions. Markets go by number."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import z3

from matchproof.markets.numbers import Q
from matchproof.properties.language.ground import Among, Joined
from matchproof.properties.language.rows import Linear, Variable
from matchproof.smt.any_mechanism.lotteries import Entry, linear_text
from matchproof.smt.any_mechanism.matchings import members
from matchproof.smt.any_mechanism.tables import any_text
from matchproof.smt.solver import Solver
from matchproof.smt.terms import Term, is_true, value_of

Formula = Any
_PICKED = re.compile(r"define-fun pick_(\d+)_(\d+) \(\) Bool\s+true")


class SymbolicMechanism:
    """`options` has the matchings that each market may have, or is None for lotteries.

    Formulas are written as SMT-LIB text: Z3 parses it many times faster than Python can build terms.
    """

    def __init__(self, options: Mapping[int, int] | None) -> None:
        self.options = options
        self.logic = "QF_LRA" if options is None else "QF_FD"
        self._shares: dict[Variable, str] = {}
        self._start()

    def _start(self) -> None:
        self._declared: dict[str, str] = {}
        self._texts: dict[object, str] = {}
        self._kept: list[Formula] = []

    def _parsed(self, texts: Iterable[str]) -> Term:
        rules = " ".join(texts)
        term = z3.parse_smt2_string(f"{''.join(self._declared.values())}(assert (and true true {rules}))")[0]
        self._start()
        return term

    def _constant(self, name: str, sort: str = "Bool") -> str:
        if name not in self._declared:
            self._declared[name] = f"(declare-const {name} {sort})"
        return name

    def _defined(self, text: str) -> str:
        name = f"part_{len(self._declared)}"
        self._declared[name] = f"(define-fun {name} () Bool {text})"
        return name

    def _picks(self, number: int, bits: int) -> list[str]:
        return [self._constant(f"pick_{number}_{matching}") for matching in members(bits)]

    def _share(self, variable: Variable) -> str:
        return self._constant(self._shares.setdefault(variable, f"share_{variable[0]}_{len(self._shares)}"), "Real")

    def _text(self, formula: Formula, *, shared: bool = False) -> str:
        if type(formula) is Among:
            assert self.options is not None
            number, options = formula.number, self.options[formula.number]
            if (key := (number, bits := formula.bits & options)) not in self._texts:
                trivial = "false" if not bits else "true" if bits == options else None
                self._texts[key] = trivial or self._defined(any_text(self._picks(number, bits)))
            return self._texts[key]
        if type(formula) is Linear:
            return linear_text(formula, self._share)
        if type(formula) is not Joined:
            return "true" if formula else "false"
        if id(formula) in self._texts:
            return self._texts[id(formula)]
        decisive, idle = ("true", "false") if formula.decisive else ("false", "true")
        parts = [text for part in formula.parts if (text := self._text(part, shared=True)) != idle]
        if decisive in parts or len(parts) < 2:
            return decisive if decisive in parts else parts[0] if parts else idle
        text = f"({'or' if formula.decisive else 'and'} {' '.join(parts)})"
        if shared and len(text) > 200:
            self._kept.append(formula)
            self._texts[id(formula)] = text = self._defined(text)
        return text

    def one_each(self, *, switched: bool = False) -> Term:
        """Each market has one matching. A ladder: `upto_x` is true if x, or a pick before it, is made."""
        rules = []
        for number, options in (self.options or {}).items():
            picks = self._picks(number, options)
            steps = [self._constant(f"upto_{pick}") for pick in picks[:-1]]
            rules.append(any_text([*picks, *[f"(not {self._switch(number)})"] * switched]))
            rules += [
                f"(=> {pick} {step})(not (and {step} {following}))"
                for pick, step, following in zip(picks, steps, picks[1:])
            ]
            rules += [f"(=> {step} {following})" for step, following in pairwise(steps)]
        return self._parsed(rules)

    def _switch(self, number: int) -> str:
        return self._constant(f"on_{number}")

    def term(self, formulas: Iterable[Formula]) -> Term:
        return self._parsed([text for formula in formulas if (text := self._text(formula)) != "true"])

    def switched(self, constraints: Iterable[tuple[Formula, Iterable[int]]]) -> Term:
        """Each formula binds only while the switches `on_k` of its markets are on."""
        texts = ((self._text(formula), numbers) for formula, numbers in constraints)
        return self._parsed(
            [
                any_text([*(f"(not {self._switch(k)})" for k in numbers), text])
                for text, numbers in texts
                if text != "true"
            ]
        )

    def solver(self, formulas: Iterable[Formula]) -> Solver:
        return Solver(self.logic, self.one_each(), self.term(formulas))

    def decode(self, model: Any) -> Mapping[int, int | Entry]:
        if self.options is None:
            entries: dict[int, dict[tuple[str, str | None], Q]] = {}
            for (number, agent, item), name in self._shares.items():
                if agent is not None:
                    entries.setdefault(number, {})[agent, item] = value_of(model, z3.Real(name))
            return entries
        picked = {int(number): int(matching) for number, matching in _PICKED.findall(model.sexpr())}
        for number in self.options.keys() - picked.keys():
            listed = list(members(self.options[number]))
            picked[number] = next((x for x in listed if is_true(model, z3.Bool(f"pick_{number}_{x}"))), listed[-1])
        return {number: picked[number] for number in self.options}
