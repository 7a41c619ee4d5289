"""What an axiom means where firms have choice rules. Its text is read again, with two built-in axioms replaced."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, lru_cache, partial

from matchproof.logic.definitions import (
    Definition,
    built_in_axiom,
    built_in_library,
    callable_built_in,
    read_definition,
)
from matchproof.logic.nodes import Apply, Many, Sort
from matchproof.logic.reading import Function
from matchproof.logic.sources import read_text
from matchproof.logic.typing_rules import quoted
from matchproof.markets.choice.sorts import Choice, Quotas
from matchproof.markets.errors import InputError
from matchproof.markets.features import Feature
from matchproof.markets.market import Market

_REPLACED = {"stable": "stable_by_choice", "individually_rational": "individually_rational_by_choice"}
_OF_A_PLAYER = ("dominates", "ranking", "rankings", "reporting", "misreports")
_ALL_OUTCOMES = frozenset({"matchings", "assignments"})
_OF_RANKED_RULES = ("capacity", "same_rights", "promoting", "demoting")


def for_market(definition: Definition, market: Market) -> Definition:
    """Raises `InputError` if the axiom has no meaning there."""
    if market.choice is None or definition.by_choice:
        return definition
    assert isinstance(market.choice, Choice)
    return _read_again(definition, Feature.FIRMS in market.features, type(market.choice))


@cache
def _library() -> dict[str, Function]:
    usual, library = built_in_library(), dict[str, Function]()
    for name in usual:
        library[name] = replace(usual[_REPLACED.get(name, name)], library=library)
    return library


@lru_cache(maxsize=256)
def _read_again(definition: Definition, firms: bool, choice: type[Choice]) -> Definition:
    text = definition.text
    function = _library()[definition.formula_name] if text is None else read_text(text, "the stored axiom")
    read = read_definition(definition.name, function, definition.of_mechanism, partial(_called, firms, choice))
    if text is None and choice.are_reports and read.uses(_ALL_OUTCOMES) and not read.uses(frozenset({"chooses"})):
        raise InputError(
            f"{definition.name} has no meaning under these choice rules, as it compares with all feasible outcomes: "
            "seats set no limit to a rule that is a table"
        )
    for node in read.formula.walk():
        if isinstance(node, Apply) and (reason := _refusal(node, firms, choice, built_in=text is None)):
            raise InputError(
                f"{definition.name} has no meaning under these choice rules, as it has {quoted(node.source)}: {reason}"
            )
    return replace(definition, formula=read.formula, slots=read.slots, summary=read.summary, by_choice=True)


def _called(firms: bool, choice: type[Choice], name: str) -> tuple[Function, frozenset[Feature], bool] | None:
    """A built-in axiom within a user's is refused just where it would be by itself."""
    if (found := callable_built_in(name)) is None:
        return None
    declared = built_in_axiom(name.replace("_", "-"))
    _read_again(declared.definition(), firms, choice)
    return _library()[declared.__name__], *found[1:]


def _refusal(node: Apply, firms: bool, choice: type[Choice], *, built_in: bool) -> str | None:
    word = node.word.method
    if firms and word in _OF_A_PLAYER:
        sort = node.parts[1].sort
        if (sort.of if isinstance(sort, Many) else sort) is not Sort.AGENT:
            return "a rule gives a firm no welfare to compare, and no lies to tell"
    if word in ("with_capacity", "less"):
        return "a rule does not say what it would choose with other seats"
    if choice.are_reports and word in _OF_RANKED_RULES:
        return "a rule that is a table follows no seats or priorities"
    if built_in and word == "capacity" and choice is Quotas:
        return "a quota may keep a seat empty"
    if built_in and word == "outranks":
        return "it takes priority alone to decide who is admitted"
    return None
