"""How far a verdict reaches, in a few words. The scope's own description has the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from matchproof.checker.files import Counterexample
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import counted
from matchproof.markets.features import Feature
from matchproof.markets.money import SaleMarket
from matchproof.search.engines.results import Result
from matchproof.search.scopes.scope import scope_kind
from matchproof.theorems.claims import Certified

Level = Literal["every-size", "in-part", "bounded", "by-example", "no-proof"]
_SIZE_KEYS = ("agents", "objects", "lifespan", "period", "bound", "description")


class Reach(NamedTuple):
    """The `joint` goes between a verdict and the words."""

    level: Level
    words: str
    joint: str = ": "


_NO_PROOF = {
    "tested": Reach("no-proof", "some cases only"),
    "reproduced": Reach("no-proof", "the worked example"),
    "argued": Reach("no-proof", "by a written argument", " "),
}


def _size(scope: Mapping[str, Any]) -> dict[str, int]:
    """Its bounds, by what they count. A scope that is only described has none."""
    if "lifespan" in scope:
        return {"lifespan": scope["lifespan"], "period": scope["period"]}
    if type(agents := scope.get("agents")) is not int or "kind" not in scope:
        return {}
    if scope["kind"] == "money":
        is_sale = scope.get("tenants") == "none"
        return {"agent": agents, "object": scope["objects"] or agents} if is_sale else {"trader": agents}
    bounds = (agents, scope["objects"] or agents) if "objects" in scope else (agents,)
    return dict(zip(scope_kind(scope["kind"]).nouns, bounds))


def _is_within(one: Result, other: Result) -> bool:
    """Whether the other check shows the same on larger markets."""
    settings = [{k: v for k, v in check.scope.items() if k not in _SIZE_KEYS} for check in (one, other)]
    small, large = _size(one.scope), _size(other.scope)
    return (
        one.statement == other.statement
        and settings[0] == settings[1]
        and small != large
        and all(bound <= large.get(noun, 0) for noun, bound in small.items())
    )


def _largest(checks: Sequence[Result]) -> list[Result]:
    """A check of exactly one size goes beyond the others of its statement, or else it is all there is."""
    from_one = [check for check in checks if _size(check.scope) and not check.scope.get("exactly")]
    covered = {check.statement for check in from_one}
    largest = [check for check in from_one if not any(_is_within(check, other) for other in from_one)]
    return largest + [check for check in checks if check.statement not in covered]


def _in_words(size: Mapping[str, int], extent: str = "up to") -> str:
    if "lifespan" in size:
        return f"periodic markets, lifespans {extent} {size['lifespan']}"
    return f"{extent} {' and '.join(counted(bound, noun) for noun, bound in size.items())}"


def _least(sizes: Sequence[Mapping[str, int]]) -> str:
    """The bound that all of them reach. The largest would claim too much."""
    least = {noun: min(size[noun] for size in sizes) for noun in sizes[0]}
    return _in_words(least) + ("" if all(size == least for size in sizes) else ", and further in some checks")


def _bound(checks: Sequence[Result]) -> str:
    checks = _largest(checks)
    sizes = [{} if check.scope.get("exactly") else _size(check.scope) for check in checks]
    if sizes and all(size and size.keys() == sizes[0].keys() for size in sizes):
        return _least(sizes)
    by_statement: dict[str, dict[str, None]] = {}
    for check in checks:
        scope, extent = check.scope, "exactly" if check.scope.get("exactly") else "up to"
        words = _in_words(size, extent) if (size := _size(scope)) else scope.get("bound", scope["description"])
        by_statement.setdefault(check.statement, {})[words] = None
    first, *others = dict.fromkeys(", and ".join(bounds) for bounds in by_statement.values()) or [""]
    return "; ".join([f"{first} in one part", *(f"{part} in another" for part in others)]) if others else first


def common_bound(results: Sequence[Result]) -> str:
    """For many results at once, which may be about several kinds of market, and so are told by their agents alone."""
    bounds, others = [], 0
    for result in results:
        sizes = [{} if c.scope.get("exactly") else _size(c.scope) for c in _largest(_bounded_checks(result))]
        if sizes and all(sizes):
            bounds += [size if "lifespan" in size else {"agent": next(iter(size.values()))} for size in sizes]
        else:
            others += 1
    kinds = [[size for size in bounds if noun in size] for noun in ("agent", "lifespan")]
    words = [_least(sizes) for sizes in kinds if sizes]
    if others:
        words.append(f"{others} of them for the cases that each names")
    return "; ".join(words)


def size_of(evidence: Counterexample) -> str:
    """ "3 agents and 2 houses"."""
    market = evidence.market
    if Feature.HORIZON in market.features:
        return "infinitely many agents"
    if isinstance(market, SaleMarket):
        return f"{counted(len(market.agents), 'agent')} and {counted(len(market.objects), 'object')}"
    if Feature.MONEY in market.features:
        return counted(len(market.agents), "trader")
    sides = (market.agents, market.objects) if isinstance(market, AllocationMarket) else (market.agents,)
    return " and ".join(map(counted, map(len, sides), scope_kind(market.kind).nouns))


def _is_conflict(evidence: Counterexample | None) -> bool:
    return evidence is not None and evidence["query"].get("type") == "exists"


def _is_example(check: Result) -> bool:
    return check.counterexample is not None or "market" in check.details


def _bounded_checks(result: Result) -> list[Result]:
    """The proofs that stop at some size. An example stands whatever the scope in which it was found."""
    proofs = (check for check in result.parts or (result,) if check.verdict in ("proved", "possible"))
    if _is_conflict(result.counterexample):  # that a smaller market has no conflict takes nothing from it
        proofs = (check for check in proofs if check.details.get("answer") != "possible")
    return [check for check in proofs if not check.every_size and not _is_example(check)]


def reach_of(result: Result) -> Reach:
    """Of one check, or of a claim with all its checks."""
    if result.verdict == "unknown":
        return Reach("no-proof", f"finished as far as {result.finished[-1]}" if result.finished else "no size finished")
    found = result.counterexample
    size = f"with {size_of(found)}" if found else ""
    if result.verdict == "refuted" and result.fault:
        return Reach("no-proof", f"only as the function failed, {size}")
    if result.verdict == "refuted":
        return Reach("no-proof", size, " ")
    if result.verdict in _NO_PROOF:
        return Reach("no-proof", result.details["shows"]) if "shows" in result.details else _NO_PROOF[result.verdict]
    bounded = _bounded_checks(result)
    if result.vacuous:
        return Reach("no-proof", _bound(bounded))
    if result.every_size:
        return Reach("every-size", "every size")
    if isinstance(result, Certified) and result.every_size_in_part:
        return Reach("in-part", _bound(bounded), "; wholly for ")
    if not bounded:
        return Reach("by-example", f"by {'a conflict' if _is_conflict(found) else 'an example'} {size}".strip(), " ")
    if _is_example(result):
        return Reach("bounded", f"by an example, and the rest for {_bound(bounded)}", " ")
    return Reach("bounded", _bound(bounded), " for ")
