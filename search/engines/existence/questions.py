"""Questions that go beyond existence: how many mechanisms there are, and which axioms are needed."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matchproof.checker.every_mechanism import MAX_MARKETS
from matchproof.logic import comparisons
from matchproof.markets.errors import Undecided
from matchproof.markets.numbers import Q
from matchproof.search.engines.existence import arrays
from matchproof.search.engines.existence.answers import BY_SOLVER, limited
from matchproof.search.engines.existence.deciding import Search, as_formula, decide
from matchproof.search.engines.existence.examples import Example, Examples, same_count
from matchproof.search.engines.existence.formulas import SYMMETRY
from matchproof.search.engines.existence.grid import PastLimit
from matchproof.search.engines.existence.solutions import Matchings
from matchproof.search.engines.existence.store import uses
from matchproof.search.engines.existence.templates import families
from matchproof.search.engines.results import Result

DEFAULT_LIMIT = 200
_SHRINKING = frozenset({"without", "less"})


def _with(result: Result, began: float, notes: Sequence[str], **details: Any) -> Result:
    seconds = result.seconds + time.perf_counter() - began
    return replace(result, details={**result.details, **details}, notes=(*result.notes, *notes), seconds=seconds)


def prepare_count(search: Search, limit: int | None) -> None:
    """A count needs every size, so one that is past a limit is refused before any work."""
    store, scope, search.counts_to = search.store, search.scope, limit or DEFAULT_LIMIT
    in_bulk = all(prop.definition and comparisons.only_renames(prop.definition) for prop in store.others)
    most = arrays.MAX_PROFILES if in_bulk else MAX_MARKETS
    for size in scope.sizes():
        if (count := max((shape.count() for shape in search.templates.shapes(size)), default=0)) > most:
            name = scope.size_name(size)
            raise PastLimit(f"a template of size {name} has {count:,} profiles, and the limit for a count is {most:,}")


def with_count(result: Result, search: Search, limit: int | None) -> Result:
    """The result of the search, with the number of mechanisms. Where it reaches `limit`, there may be more."""
    began = time.perf_counter()
    if result.verdict == "unknown":
        return _with(result, began, (), count=None)
    count, exact = int(result.verdict == "possible"), True
    try:
        with limited(search.settings):
            for family, solutions in search.solved.items() if count and not result.details["unique"] else ():
                assert isinstance(solutions, Matchings)
                found, is_all = solutions.count(limit or DEFAULT_LIMIT)
                count, exact = count * found ** (1 + len(family.images)), exact and is_all
    except Undecided as reason:
        note = f"A mechanism exists, but the count stopped: {reason}."
        return _with(replace(result, verdict="unknown"), began, [note], count=None)
    if limit is not None and count > limit:
        count, exact = limit, False
    digits = str(Q(count))
    shown = f"{count:,}" if len(digits) < 16 else f"10 to the power {len(digits) - 1}"
    amount = shown if exact and len(digits) < 16 else f"at least {shown}"
    advice = "" if exact else "; a higher --limit counts further"
    note = f"The number of such mechanisms on this scope is {amount}{advice}."
    return _with(result, began, [note], count=digits, count_is_exact=exact)


def with_independence(result: Result, search: Search, assumed: Sequence[str]) -> Result:
    """For each axiom but those `assumed`: a mechanism that has the others and lacks it, or that there is none."""
    began, statement = time.perf_counter(), search.statement
    names = [prop.name for prop in statement.properties]
    needed: dict[str, bool | None] = dict.fromkeys(name for name in names if name not in assumed)
    shown: dict[str, dict[str, Any]] = {}
    notes: list[str] = []
    if result.verdict == "unknown":
        return _with(result, began, (), independence=needed)
    try:
        with limited(search.settings):
            sizes, too_large = search.templates.fitting()
            examples = Examples(as_formula(statement), search.templates, sizes)
            # Without ties between sizes, an example on the small ones goes on as the mechanism that was found.
            goes_on = result.verdict == "possible" and not any(uses(p, _SHRINKING) for p in statement.properties)
            for name in needed:
                others = [other for other in names if other != name]
                words = "Some mechanism has all the others."
                if too_large and result.verdict == "impossible":
                    fewer = replace(statement, properties=tuple(p for p in statement.properties if p.name != name))
                    verdict = decide(fewer, search.scope, search.settings).verdict if others else "possible"
                    needed[name] = None if verdict == "unknown" else verdict == "possible"
                elif sizes and (goes_on or not too_large):
                    example = _example(examples, others, name, is_possible=result.verdict == "possible")
                    needed[name] = True if example else None if too_large else False
                    if example:
                        words = examples.in_words(example)
                        words += " On larger sizes it is the one that was found." if too_large else ""
                        shown[name] = {**example.witness.to_dict(), "explanation": str(words)}
                notes.append(_independence_in_words(name, needed[name], words))
            if examples.used_symmetry:
                notes.append(SYMMETRY)
    except Undecided as reason:
        notes.append(f"The test of independence stopped: {reason}.")
    return _with(result, began, notes, independence=needed, independence_examples=shown)


def _example(examples: Examples, others: Sequence[str], name: str, *, is_possible: bool) -> Example | None:
    """An axiom is needed if the others admit a mechanism on the scope that all of them together do not."""
    if found := examples.find(others, [name]):
        return found
    if not is_possible:
        return examples.find(others, []) if examples.satisfiable else None
    if len(examples.required) == len(examples.grids) or not (found := examples.find(others, [name], anywhere=True)):
        return None
    # It can fail only outside the scope. Requiring it there matters only if that changes the count.
    fewer, every = examples.store(others), examples.store([*others, name])
    return None if same_count(fewer, families(fewer, examples.grids), every, families(every, examples.grids)) else found


def _independence_in_words(name: str, needed: bool | None, example: str) -> str:
    if needed is None:
        return f"Whether {name} is needed is unknown, as the table is past the limit of {MAX_MARKETS:,} markets."
    if needed:
        return f"{name} is needed. {example}"
    return f"{name} is redundant: no mechanism has the others and lacks it. That {BY_SOLVER}."
