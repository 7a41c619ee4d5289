"""Users' own axioms, with the helpers, constants and mechanisms that they name."""

from __future__ import annotations

import ast
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from importlib import import_module
from types import FunctionType, ModuleType
from typing import Any

from matchproof.logic.definitions import Axiom, Definition, definition_of_text, read_definition
from matchproof.logic.reading import BUILT_INS, MechanismName
from matchproof.logic.sources import OWN_MECHANISM, BuiltIn, Gathering, Source, source_of, source_of_text
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Outcome
from matchproof.mechanisms.registry import Mechanism, find_mechanism
from matchproof.usercode.functions import MechanismFault, OwnFunction
from matchproof.usercode.mechanisms import resolve_mechanism, searched_outcome
from matchproof.usercode.workspaces import Workspace, current_workspace

_OWN = "_own_mechanisms"


class OwnAxiom(Axiom):
    def __init__(self, function: Callable[..., Any], of_mechanism: bool) -> None:
        super().__init__(function, of_mechanism)
        self._workspace = current_workspace()

    def source(self) -> Source:
        assert isinstance(self._function, FunctionType)
        return source_of(self._function)

    def definition(self) -> Definition:
        """Read afresh each time, as a helper or a constant may have changed."""
        return _gathered(self.name, self.source(), self.of_mechanism, self._workspace)


class TextAxiom(OwnAxiom):
    def __init__(self, source: Source, of_mechanism: bool) -> None:
        self.__name__, self.__doc__, self.of_mechanism = source.tree.name, ast.get_docstring(source.tree), of_mechanism
        self._source, self._workspace = source, current_workspace()

    def source(self) -> Source:
        return self._source

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets what the text means now, and nothing else of the place where it was declared."""
        gathered = Gathering(self._source, _meaning)
        text = gathered.text
        for label in gathered.mechanisms:
            text = text.replace(repr(OWN_MECHANISM + label), f"{_OWN}.{label}")
        return _of_text, (text, gathered.mechanisms, self.of_mechanism)

    def __call__(self, market: Any, other: Any) -> Any:
        raise self._not_callable()


def _of_text(text: str, mechanisms: dict[str, Any], of_mechanism: bool) -> TextAxiom:
    own = ModuleType(_OWN)
    vars(own).update(mechanisms)
    names = {BUILT_INS: import_module("matchproof.axioms"), "Fraction": Fraction, _OWN: own}
    return TextAxiom(source_of_text(text, names), of_mechanism)


def _gathered(name: str, source: Source, of_mechanism: bool, workspace: Workspace | None) -> Definition:
    gathered = Gathering(source, _meaning)
    read_definition(name, gathered.main, of_mechanism)  # here an error has the line of the author's file
    own = {
        label: _Compared(resolve_mechanism(OwnFunction(function, workspace)))
        for label, function in gathered.mechanisms.items()
    }
    definition = definition_of_text(name, gathered.text, of_mechanism, own)
    for named in definition.mechanisms:
        if not named.name.startswith(OWN_MECHANISM):
            find_mechanism(named.name)
    return definition


def _meaning(value: object) -> Source | BuiltIn | None:
    if isinstance(value, OwnAxiom):
        return value.source()
    return BuiltIn(value.__name__) if isinstance(value, Axiom) else None


@dataclass(frozen=True)
class _Compared:
    mechanism: Mechanism
    variants: dict[tuple[MechanismName, str], Mechanism] = field(default_factory=dict, compare=False)

    def __call__(self, named: MechanismName, market: Market) -> Outcome:
        if (mechanism := self.variants.get((named, market.kind))) is None:
            mechanism = replace(self.mechanism, kind=market.kind).with_options(dict(named.options))
            self.variants[named, market.kind] = mechanism
        try:
            return searched_outcome(mechanism, market)
        except MechanismFault as fault:
            raise fault.on(market, mechanism.name) from fault
