"""The two examples of section 2."""

from __future__ import annotations

from typing import Any

from matchproof.markets.fractional import FractionalMarket
from matchproof.markets.numbers import plain
from matchproof.mechanisms.balanced_trading.clearing import cycles_of, nonredundant
from matchproof.mechanisms.balanced_trading.endowments import equally, steps
from matchproof.mechanisms.balanced_trading.exchange import Exchange
from matchproof.mechanisms.registry import find_mechanism
from matchproof.properties.registry import find_property
from matchproof.theorems.checks import Facts


def _rows(*rows: str) -> dict[str, dict[str, str]]:
    """A table as the paper prints it, with a row an agent and a column an object."""
    return {str(k): {item: x for item, x in zip("abcde", row.split()) if x != "0"} for k, row in enumerate(rows, 1)}


def market_of(lists: str, *endowments: str) -> FractionalMarket:
    preferences = {str(k): list(order) for k, order in enumerate(lists.split(), 1)}
    objects = sorted(preferences["1"])
    return FractionalMarket.from_dict(
        {"objects": objects, "preferences": preferences, "endowments": _rows(*endowments)}
    )


EXAMPLE_1 = market_of(
    "cdabe dcabe dcaeb adceb ceabd", "1/2 1/2", "1/2 1/2", "0 0 1/4 1/2 1/4", "0 0 1/4 1/2 1/4", "0 0 1/2 0 1/2"
)
EXAMPLE_2 = market_of("abc acb cab bac cab", "1", "0 1/2", "0 1/2", "0 0 1/2", "0 0 1/2")

_TABLES = {
    ("Table 2", "clear-all-cycles"): _rows(
        "0 1/2 1/2", "1/4 1/2 0 1/4", "0 0 0 3/4 1/4", "3/4 0 0 0 1/4", "0 0 1/2 0 1/2"
    ),
    ("Table 3", "clear-nonredundant-cycles"): _rows(
        "1/4 1/2 1/4", "0 1/2 0 1/2", "0 0 1/4 1/2 1/4", "3/4 0 0 0 1/4", "0 0 1/2 0 1/2"
    ),
    ("Table 4", "equal-bta"): _rows(
        "1/8 1/2 3/8", "1/8 1/2 1/24 1/3", "0 0 1/12 2/3 1/4", "3/4 0 0 0 1/4", "0 0 1/2 0 1/2"
    ),
}


def _first_step(market: FractionalMarket) -> tuple[list[Any], Any]:
    """The cycles of the first graph, and what each agent gets in the first step of Equal-BTA."""
    step, _, taken, _ = next(steps(Exchange(market), equally))
    return cycles_of(step.owners, step.demands), plain(taken)


def _agents(cycles: list[Any]) -> list[str]:
    return sorted("".join(sorted(owner for _, owner in cycle)) for cycle in cycles)


def example_1() -> Facts:
    cycles, taken = _first_step(EXAMPLE_1)
    yield "the agents of the five cycles", _agents(cycles), ["134", "14", "24", "3", "5"]
    yield "the cycles that are not redundant", _agents(nonredundant(cycles)), ["14", "24", "3", "5"]
    yield "the solution of equations (1)", taken, {"1": "1/3", "2": "1/3", "3": "2/3", "4": "2/3", "5": "1/6"}
    efficient, eene = (find_property(name, "fractional") for name in ("ordinally-efficient", "eene"))
    envious = {"Table 2": ["2"], "Table 3": ["1"], "Table 4": []}
    for (table, name), printed in _TABLES.items():
        outcome = find_mechanism(name, "fractional")(EXAMPLE_1)
        yield table, plain(outcome), printed
        yield f"{table} is ordinally efficient", efficient.holds(EXAMPLE_1, outcome), True
        found = [dict(witness.to_dict()["values"])["i"] for witness in eene.violations(EXAMPLE_1, outcome)]
        yield f"who envies an equal in {table}", found, envious[table]


def example_2() -> Facts:
    cycles, taken = _first_step(EXAMPLE_2)
    yield "the agents of the three cycles", _agents(cycles), ["1", "34", "5"]
    yield "the solution of equations (2)", taken, {"1": "1"}
    cleared = _rows("1", "0 1/2", "0 0 1/2", "0 1/2", "0 0 1/2")
    fair = _rows("1", "0 1/4 1/4", "0 1/4 1/4", "0 1/2", "0 0 1/2")
    for name, printed in (("clear-all-cycles", cleared), ("clear-nonredundant-cycles", cleared), ("equal-bta", fair)):
        outcome = find_mechanism(name, "fractional")(EXAMPLE_2)
        yield f"the outcome of {name}", plain(outcome), printed
        yield f"{name} has EENE", find_property("eene", "fractional").holds(EXAMPLE_2, outcome), printed is fair
