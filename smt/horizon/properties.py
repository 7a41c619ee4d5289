"""The five properties as facts about paths, exact against all coalitions."""

from __future__ import annotations

from collections.abc import Callable

from matchproof.smt.horizon.market import SymbolicHorizon, SymbolicPeriodicMatching
from matchproof.smt.horizon.paths import Arc, Paths, anywhere
from matchproof.smt.registry import PropertyEncoding
from matchproof.smt.terms import Term, any_of, both, either, no

Matching = SymbolicPeriodicMatching


def _unsold(matching: Matching, item: int) -> Term:
    return no(any_of(matching.buyers(item)))


def _early_objects(market: SymbolicHorizon, matching: Matching) -> range:
    """Every later object is sold."""
    return range(1, matching.prefix + market.template.lifespan + 1)


def _envy(market: SymbolicHorizon, matching: Matching, plain: Arc | None = None, prefix: int = 0) -> Paths:
    """Each agent points to the owners of the objects that she envies."""
    span = market.template.lifespan
    return Paths(prefix or matching.prefix, matching.period, span, lambda x, y: matching.envies(x, y - x), plain)


def _cycle_or_ray(paths: Paths) -> Term:
    return either(paths.gainful_cycle(), paths.gainful_path(anywhere, paths.endless(rising=True)))


def _blocked(market: SymbolicHorizon, matching: Matching) -> Term:
    return _cycle_or_ray(_envy(market, matching, lambda x, y: matching.gets(x, y - x)))


def _strictly_blocked(market: SymbolicHorizon, matching: Matching) -> Term:
    return _cycle_or_ray(_envy(market, matching))


def wasteful(market: SymbolicHorizon, matching: Matching) -> Term:
    return any_of(_unsold(matching, item) for item in _early_objects(market, matching))


def _blocked_without_disposal(market: SymbolicHorizon, matching: Matching) -> Term:
    paths = _envy(market, matching, lambda x, y: matching.gets(x, y - x))
    two_sided = paths.gainful_path(paths.endless(rising=False), paths.endless(rising=True))
    return either(wasteful(market, matching), paths.gainful_cycle(), two_sided)


def _improvable(market: SymbolicHorizon, matching: Matching) -> Term:
    def envies_holder(x: int, y: int) -> Term:
        return any_of(both(matching.gets(y, d), matching.envies(x, y + d - x)) for d in market.offsets)

    envied_waste = (
        both(_unsold(matching, item), any_of(matching.envies(item - d, d) for d in market.offsets if item > d))
        for item in _early_objects(market, matching)
    )
    paths = Paths(matching.prefix, matching.period, 2 * market.template.lifespan, envies_holder)
    return either(_cycle_or_ray(paths), *envied_waste)


def _unsupported(market: SymbolicHorizon, matching: Matching) -> Term:
    """An arc leads to an object that costs at least as much, and envy to one that costs more."""

    def same_price(x: int, y: int) -> Term:
        return either(matching.gets(x, y - x), matching.gets(y, x - y))

    paths = _envy(market, matching, same_price, _early_objects(market, matching)[-1])
    free = paths.rising_to(lambda item: _unsold(matching, item))
    return either(paths.gainful_cycle(), paths.gainful_path(anywhere, free))


def _unless(fails: Callable[[SymbolicHorizon, Matching], Term]) -> PropertyEncoding:
    return PropertyEncoding(lambda market, matching: no(fails(market, matching)), fails)


PROPERTIES = {
    "pareto-efficient": _unless(_improvable),
    "core": _unless(_blocked),
    "weak-core": _unless(_strictly_blocked),
    "no-disposal-core": _unless(_blocked_without_disposal),
    "competitive": _unless(_unsupported),
}
