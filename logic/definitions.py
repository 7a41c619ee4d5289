"""Axioms as their authors declare them, the definitions that are read from them, and the library of built-in ones."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, update_wrapper
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from matchproof.logic.docstrings import with_mathematics
from matchproof.logic.nodes import Called, Formula, Sort
from matchproof.logic.normal_form import normal_form
from matchproof.logic.reading import Function, MechanismName, Reader
from matchproof.logic.relativise import Relativised
from matchproof.logic.sources import read_text
from matchproof.logic.vocabulary import REPORTS, RESHAPING
from matchproof.markets.errors import InputError, shown
from matchproof.markets.features import Feature
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Outcome

SUBJECTS = ("efficiency", "fairness", "stability", "incentives", "invariance", "choice", "money", "bundles")
WITH_MONEY = {"efficient", "budget-balanced", "no-deficit", "individually-rational", "envy-free", "non-bossy"}
WITH_MONEY |= {"strategy-proof", "weakly-strategy-proof", "group-strategy-proof", "weakly-group-strategy-proof"}
"""The built-in axioms that heed payments. Most compare bundles, and with money a bundle has its price."""
_OTHER_MARKETS = REPORTS | RESHAPING | {"reporting"}
About = Literal["matchings", "lotteries", "both"]
BuiltIns = Callable[[str], tuple[Function, frozenset[Feature], bool] | None]
Compared = Callable[[MechanismName, Market], Outcome]
"""Runs a user's function that an axiom compares with."""


@dataclass(frozen=True, eq=False)
class Definition:
    """An axiom's formula. `text` stands alone, and is None for a built-in.

    `needs` says which part of it needs each feature. `own` holds the users' functions that it compares with.
    One that `seeks_markets` asks for a run on some market, and not on each, so no run of it may be waived.
    One that is `by_choice` was read again, for markets with choice rules.
    """

    name: str
    of_mechanism: bool
    formula: Formula = field(repr=False)
    slots: int
    summary: str
    needs: Mapping[Feature, str]
    about: About
    mechanisms: tuple[MechanismName, ...]
    seeks_markets: bool = False
    text: str | None = None
    own: Mapping[str, Compared] = field(default_factory=dict)
    by_choice: bool = False

    @property
    def violation(self) -> Formula:
        """That the axiom fails, in normal form."""
        return normal_form(self.formula, False)

    def uses(self, words: frozenset[str]) -> bool:
        return bool(self.formula.words & words)

    @property
    def depends_on_lists(self) -> bool:
        """Whether it matters which reports the scope allows."""
        return self.uses(_OTHER_MARKETS)

    def stored(self) -> dict[str, Any]:
        """As evidence holds a user's own."""
        return {"text": self.text, **({"rule": True} if self.of_mechanism else {})}

    def __reduce__(self) -> tuple[Any, ...]:
        if self.text is None:
            return _built_in_function, (self.formula_name, self.name, self.of_mechanism)
        return definition_of_text, (self.name, self.text, self.of_mechanism, dict(self.own))

    @property
    def formula_name(self) -> str:
        assert isinstance(self.formula, Called)
        return self.formula.name


def read_definition(name: str, function: Function, of_mechanism: bool, built_in: BuiltIns | None = None) -> Definition:
    reader = Reader(built_in or callable_built_in)
    body = reader.axiom(function, Sort.MECHANISM if of_mechanism else Sort.OUTCOME)
    relativised = Relativised(body) if of_mechanism else None
    return Definition(
        name,
        of_mechanism,
        Called(Sort.TRUTH, function.tree, (relativised.formula if relativised else body,), name=function.tree.name),
        reader.slots,
        with_mathematics(" ".join((ast.get_docstring(function.tree) or "").split("\n\n")[0].split())),
        reader.needs,
        "matchings" if reader.of_matchings else "both",
        tuple(reader.mechanisms),
        relativised is not None and relativised.seeks_markets,
    )


@lru_cache(maxsize=64)
def _read_text(text: str, of_mechanism: bool) -> Definition:
    return replace(read_definition("", read_text(text, "the stored axiom"), of_mechanism), text=text)


def definition_of_text(name: str, text: str, of_mechanism: bool, own: Mapping[str, Compared]) -> Definition:
    return replace(_read_text(text, of_mechanism), name=name, own=own)


def stored_definition(name: str, data: object) -> Definition:
    """The axiom that an evidence file holds. Its text is read, and never run."""
    if not isinstance(data, Mapping) or not isinstance(text := data.get("text"), str):
        raise InputError(f"the file has no text for the axiom {shown(name)}")
    return definition_of_text(name, text, data.get("rule") is True, {})


class Axiom:
    """What `axiom` and `rule_axiom` give. Calling it runs the plain function."""

    built_in = False
    __name__: str

    def __init__(self, function: Callable[..., Any], of_mechanism: bool) -> None:
        update_wrapper(self, function)
        self.of_mechanism, self._function = of_mechanism, function

    @property
    def name(self) -> str:
        return self.__name__

    def definition(self) -> Definition:
        raise NotImplementedError

    def __call__(self, market: Any, other: Any) -> Any:
        if isinstance(market, Market | Mapping):
            raise self._not_callable()
        return self._function(market, other)

    def _not_callable(self) -> InputError:
        how = (
            f"check(mechanism, {self.__name__})" if self.of_mechanism else f"audit(market, {self.__name__}, outcome=x)"
        )
        return InputError(f"{self.name} is an axiom; to evaluate it, use matchproof.{how}")

    def __repr__(self) -> str:
        return f"<axiom {self.name}>"


class BuiltInAxiom(Axiom):
    """`needs` and `about` add to what its text shows. `premise` is false where it has nothing to compare.

    `noun` and `adjective` are its names in a sentence.
    """

    built_in = True

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        of_mechanism: bool = False,
        needs: Sequence[Feature] = (),
        about: About | None = None,
        premise: Callable[..., Any] | None = None,
        noun: str = "",
        adjective: str = "",
    ) -> None:
        super().__init__(function, of_mechanism)
        self.needs, self.about = needs if self.name in WITH_MONEY else [Feature.RANKINGS, *needs], about
        self.noun, self.adjective = noun, adjective
        self._premise = premise and premise.__name__

    @property
    def name(self) -> str:
        return self.__name__.replace("_", "-")

    def definition(self) -> Definition:
        return _built_in_function(self.__name__, self.name, self.of_mechanism)

    def premise(self) -> Definition | None:
        return _built_in_function(self._premise, self.name, False) if self._premise else None

    def __reduce__(self) -> tuple[Any, ...]:
        return built_in_axiom, (self.name,)


_BUILT_IN: dict[str, BuiltInAxiom] = {}


def axiom(**details: Any) -> Callable[[Callable[..., Any]], BuiltInAxiom]:
    """Declare a built-in axiom about outcomes, in the module of its subject. Its name has hyphens for underscores."""

    def declare(function: Callable[..., Any]) -> BuiltInAxiom:
        declared = BuiltInAxiom(function, **details)
        _BUILT_IN[declared.name] = declared
        return declared

    return declare


def rule_axiom(**details: Any) -> Callable[[Callable[..., Any]], BuiltInAxiom]:
    return axiom(of_mechanism=True, **details)


@cache
def _library() -> tuple[dict[str, Function], dict[str, str]]:
    """Every function of the subjects' modules, and its source without its decorator. They share one set of names."""
    library: dict[str, Function] = {}
    texts = {}
    for subject in SUBJECTS:
        path = Path(str(import_module(f"matchproof.logic.axioms.{subject}").__file__))
        lines = path.read_text(encoding="utf-8").split("\n")
        for tree in ast.parse("\n".join(lines)).body:
            if isinstance(tree, ast.FunctionDef):
                assert tree.name not in library, tree.name
                library[tree.name] = Function(tree, path.name, library)
                texts[tree.name] = "\n".join(lines[tree.lineno - 1 : tree.end_lineno])
    return library, texts


def built_in_library() -> Mapping[str, Function]:
    return _library()[0]


def built_in_axioms() -> Mapping[str, BuiltInAxiom]:
    _library()
    return _BUILT_IN


def built_in_axiom(name: str) -> BuiltInAxiom:
    return built_in_axioms()[name]


@cache
def _built_in_function(function: str, name: str, of_mechanism: bool) -> Definition:
    read, declared = read_definition(name, _library()[0][function], of_mechanism), built_in_axiom(name)
    return replace(
        read, needs={**dict.fromkeys(declared.needs, "it"), **read.needs}, about=declared.about or read.about
    )


def callable_built_in(function: str) -> tuple[Function, frozenset[Feature], bool] | None:
    if (declared := built_in_axioms().get(function.replace("_", "-"))) is None:
        return None
    return _library()[0][declared.__name__], frozenset(declared.needs), declared.about == "matchings"


def shown_text(definition: Definition) -> str:
    """The axiom as its author wrote it, and then its helpers."""
    if definition.text is not None:
        return definition.text
    called = dict.fromkeys(node.name for node in definition.formula.walk() if isinstance(node, Called))
    return "\n\n\n".join(_library()[1][name] for name in called)
