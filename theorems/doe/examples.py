"""The paper's worked examples. Where a figure cuts a list short, the rest follows in the declared order."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from matchproof.checker.papers.doe import definitions
from matchproof.checker.papers.doe.rules import (
    EXCHANGED,
    KIND,
    some_prefer,
    written,
)
from matchproof.checker.papers.doe.structure import free_agents
from matchproof.markets.two_sided import Partners, TwoSidedMarket
from matchproof.properties.finders.two_sided.structure import agreeable_core
from matchproof.theorems.checks import Example, Facts
from matchproof.theorems.claims import Remark
from matchproof.theorems.doe.conditions import has
from matchproof.theorems.doe.paper import claim


def market_of(workers: str, firms: str, status_quo: str) -> dict[str, Any]:
    """From names of one letter: "1:BA 2:A" gives two lists, and "1A 2B" two pairs."""
    lists = [{entry[0]: list(entry[2:]) for entry in side.split()} for side in (workers, firms)]
    return {"kind": KIND, "workers": lists[0], "firms": lists[1], "status_quo": _pairs(status_quo)}


def _pairs(text: str) -> dict[str, str]:
    return {pair[0]: pair[1] for pair in text.split()}


EXAMPLE_1 = market_of("1:1A 2:2AB", "A:21 B:B2", "1A 2B")
FIGURE_2 = market_of("1:CBA 2:AB 3:AC", "A:231 B:12 C:13", "1A 2B 3C")
PROFILES = [
    market_of(workers, "A:A21 B:912 Z:912", "1A 2B")
    for workers in ("1:BZA 2:ZAB 9:BZ", "1:BA 2:ZAB 9:BZ", "1:BA 2:ZB 9:BZ", "1:BA 2:ZB 9:B")
]


def _as_set(market: TwoSidedMarket, matches: Iterable[Partners]) -> set[str]:
    return {written(partners, market) for partners in matches}


def _core_is(market: TwoSidedMarket, printed: set[str], where: str = "") -> Facts:
    yield (
        f"the agreeable core{where}, by the definition",
        _as_set(market, definitions.core_by_definition(market)),
        printed,
    )
    yield f"the agreeable core{where}, by blocking paths", _as_set(market, agreeable_core(market)), printed


def _rational(market: TwoSidedMarket) -> list[Partners]:
    return [partners for partners in definitions.all_matches(market) if definitions.is_rational(market, partners)]


def _example_1() -> Facts:
    market = TwoSidedMarket.from_dict(EXAMPLE_1)
    efficient = [partners for partners in _rational(market) if has("pareto-efficient", market, partners)]
    yield "the efficient, individually rational matches", _as_set(market, efficient), {"1-A", "2-A"}
    yield "those of them that are stable", [one for one in efficient if has("stable", market, one)], []
    yield from _core_is(market, {"1-A"})
    block = definitions.block_by_definition(market, market.partners(_pairs("2A")))
    yield "the smallest agreeable coalition that blocks 2-A", set(block or ()), {"2", "B"}


def _blocked_through_rational_matches() -> Facts:
    market = TwoSidedMarket.from_dict(EXAMPLE_1)
    rational = _rational(market)

    def gainers(old: Partners, new: Partners) -> set[str]:
        # A coalition that blocks through `new` holds a pair of it, or a single agent, who would block alone.
        gains = {name for name in new if some_prefer(market, [name], new, old)}
        return {name for name in gains if (new[name] or name) in gains}

    unblocked = [old for old in rational if not any(gainers(old, new) for new in rational)]
    yield "the individually rational matches that no coalition blocks through another", unblocked, []
    star, tilde = (market.partners(_pairs(text)) for text in ("1A", "2A"))
    yield "who blocks 1-A through 2-A", gainers(star, tilde), {"1"}
    yield "whether 2 blocks 2-A through 1-A", "2" in gainers(tilde, star), True


def _unblocked_but_not_rational() -> Facts:
    market = TwoSidedMarket.from_dict(market_of("1:1A", "A:1", "1A"))
    empty = market.partners({})
    yield "an agreeable coalition that blocks the empty match", definitions.block_by_definition(market, empty), None
    yield "whether the empty match is individually rational", has("individually-rational", market, empty), False


def _figure_2() -> Facts:
    market = TwoSidedMarket.from_dict(FIGURE_2)
    yield from _core_is(market, {"1-B, 2-A, 3-C", "1-C, 2-B, 3-A"})
    core = agreeable_core(market)
    favoured = [one for one in core if not any(some_prefer(market, market.agents, other, one) for other in core)]
    yield "the matches in it that are best for all workers", favoured, []
    yield "the free agents of each", [free_agents(market, one) for one in core], [set(), set()]


def _figure_3() -> Facts:
    circle, square, tilde = "1-B, 2-A, 9-Z", "1-A, 2-Z, 9-B", "1-A, 2-B, 9-Z"
    printed = [({circle}, circle), ({circle, square}, square), ({square, tilde}, square), ({square}, square)]
    for number, (profile, (core, outcome)) in enumerate(zip(PROFILES, printed), 1):
        market = TwoSidedMarket.from_dict(profile)
        yield from _core_is(market, core, f" at P{number}")
        yield f"Propose-Exchange at P{number}", written(EXCHANGED.partners(market), market), outcome


CLAIMS = [
    claim(
        "example-1",
        "In Example 1 two individually rational matches are efficient and neither is stable; the agreeable core is "
        "1-A alone.",
        "reproduced",
        Example(_example_1, "Example 1"),
    ),
    claim(
        "ir-blocking-empty",
        "In Example 1 each individually rational match is blocked by some coalition through another such match.",
        "reproduced",
        Example(_blocked_through_rational_matches, "Example 1, as section 4 uses it"),
        slips=[Remark("Section 4", "The coalition {2, 3, B} is named, but Example 1 has no agent 3; {2, B} is meant.")],
    ),
    claim(
        "unblocked-not-ir",
        "A match that no agreeable coalition blocks need not be individually rational.",
        "reproduced",
        Example(_unblocked_but_not_rational, "Example 1 cut down to 1 and A, as in section 4"),
    ),
    claim(
        "figure-2",
        "In Figure 2 the agreeable core is two matches on which the workers disagree, and neither has a free agent.",
        "reproduced",
        Example(_figure_2, "Figure 2"),
        slips=[Remark("Figure 2", "The caption has the marks of the two matches the other way round from the table.")],
    ),
    claim(
        "theorem-2-profiles",
        "The agreeable cores and the outcomes of Propose-Exchange at P1 to P4 are as the proof of Theorem 2 says.",
        "reproduced",
        Example(_figure_3, "the four profiles of Figure 3"),
    ),
]
