"""Something to draw when a witness has no picture of its own."""

from __future__ import annotations

from matchproof.markets.display import Arrow, Bars, Diagram, Picture, Table
from matchproof.markets.market import Market
from matchproof.markets.numbers import ZERO
from matchproof.markets.outcomes import Outcome

MOST_AGENTS = 12


def default_picture(market: Market, outcome: Outcome | None) -> Picture | Table:
    """Who gets what, if that is small enough to draw; else the market's first table."""
    agents = getattr(market, "agents", ())
    rows = {agent: outcome.received(agent) for agent in agents} if outcome is not None else {}
    items = list(dict.fromkeys(item for row in rows.values() for item in row))
    if not items or len(rows) > MOST_AGENTS:
        return market.tables(outcome)[0]
    if any(share != 1 for row in rows.values() for share in row.values()):
        series = [(agent, [row.get(item, ZERO) for item in items]) for agent, row in rows.items()]
        return Bars(items, series, "The outcome: each agent's share of each object")
    # An object may bear the name of an agent.
    prefixes = ("agent ", "object ") if rows.keys() & set(items) else ("", "")
    nodes, arrows = [], []
    for agent, row in rows.items():
        nodes += [prefixes[0] + agent, *(prefixes[1] + item for item in row)]
        arrows += [Arrow(prefixes[0] + agent, prefixes[1] + item, style="held") for item in row]
    return Diagram(list(dict.fromkeys(nodes)), arrows, caption="The outcome: each agent points to what she gets")
