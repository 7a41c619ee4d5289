"""Keeping a rule axiom's generators within a restricted domain.

A run outside the domain is undefined, and a demand that is undefined is waived. That is right under "for all markets".
But "for some market" must not be met by one outside, and a sum or a list must not be lost to one. So those generators
are given a test, which skips each member that would lead outside.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from matchproof.logic.formulas import negation
from matchproof.logic.nodes import (
    Apply,
    Binder,
    Called,
    Choice,
    Constant,
    Junction,
    Let,
    Listing,
    Node,
    Not,
    Quantifier,
    Sort,
    Total,
    Variable,
)
from matchproof.logic.vocabulary import IN_DOMAIN, RESHAPING, RUNS


class Relativised:
    """`formula` has the tests. `seeks_markets` says whether some such generator decides where a mechanism is run."""

    def __init__(self, formula: Node) -> None:
        self._ranges = {node.variable: node.parts[0] for node in formula.walk() if isinstance(node, Binder)}
        self.seeks_markets = False
        self.formula = self._rebuilt(formula, True)

    def _rebuilt(self, node: Node, demanded: bool | None) -> Node:
        """`demanded` is the truth value that the axiom wants of the node, or None if it is used as a value."""
        if not node.words & RUNS:
            return node
        wanted: list[bool | None] = [None for _ in node.parts]
        if isinstance(node, Not) and demanded is not None:
            wanted = [not demanded]
        elif isinstance(node, Junction | Called):
            wanted = [demanded for _ in node.parts]
        elif isinstance(node, Let | Quantifier):
            wanted = [None, demanded]
        parts = [self._rebuilt(part, truth) for part, truth in zip(node.parts, wanted)]
        is_for_all = isinstance(node, Quantifier) and demanded is (not node.decisive)
        if isinstance(node, Binder) and not isinstance(node, Let) and not is_for_all:
            for market in self._sought(node):
                self.seeks_markets = True
                if any(part.words & RESHAPING for part in self._behind(market)):
                    parts[1] = _tested(node, parts[1], Apply(Sort.TRUTH, market.source, (market,), word=IN_DOMAIN))
        return node if parts == list(node.parts) else replace(node, parts=tuple(parts))

    def _sought(self, node: Binder) -> Iterator[Node]:
        """The markets of its runs, as far as its variable settles them."""
        inner = {each.variable for each in node.parts[1].walk() if isinstance(each, Binder)}
        runs = (each for each in node.parts[1].walk() if isinstance(each, Apply) and each.word.method in RUNS)
        for market in dict.fromkeys(run.parts[0] for run in runs):
            while _free(market := _written_out(market, inner)) & inner and (origin := self._origin(market)):
                market = origin
            uses = {variable for part in self._behind(market) for variable in _free(part)}
            if node.variable in uses and not _free(market) & inner:
                yield market

    def _origin(self, market: Node) -> Node | None:
        """The market from which this one is derived."""
        made = self._ranges[market] if isinstance(market, Variable) else market
        return made.parts[0] if isinstance(made, Apply) else None

    def _behind(self, term: Node) -> list[Node]:
        """The term, and what its variables are or range over."""
        found = [term]
        for each in found:
            found += [self._ranges[x] for x in _free(each) if x in self._ranges and self._ranges[x] not in found]
        return found


def _free(term: Node) -> set[Variable]:
    bound = {node.variable for node in term.walk() if isinstance(node, Binder)}
    return {node for node in term.walk() if isinstance(node, Variable)} - bound


def _written_out(term: Node, variables: set[Variable]) -> Node:
    """With each of these variables that an assignment made replaced by its definition."""
    if isinstance(term, Variable) and term in variables and term.definition:
        return _written_out(term.definition, variables)
    parts = tuple(_written_out(part, variables) for part in term.parts)
    return term if parts == term.parts else replace(term, parts=parts)


def _tested(node: Binder, body: Node, test: Node) -> Node:
    """The test comes after the author's own, which may be what keeps a market from being made at all."""
    if isinstance(node, Quantifier):
        skips = test if node.decisive else negation(test)
        return Junction(Sort.TRUTH, node.source, (body, skips), decisive=not node.decisive)
    if isinstance(body, Choice) and not (body.parts[0].words | body.parts[2].words) & RUNS:
        return replace(body, parts=(body.parts[0], _tested(node, body.parts[1], test), body.parts[2]))
    zero, empty = Constant(Sort.NUMBER, node.source, value=0), Listing(node.sort, node.source, spread=())
    return Choice(body.sort, node.source, (test, body, zero if isinstance(node, Total) else empty))
