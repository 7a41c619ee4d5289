"""The names that matchproof knows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from matchproof.markets.errors import unknown_name
from matchproof.markets.market import KINDS
from matchproof.mechanisms.registry import mechanisms_of
from matchproof.properties.registry import properties_of


def _mechanisms() -> Iterator[dict[str, Any]]:
    for kind in KINDS:
        for name, found in mechanisms_of(kind).items():
            yield {"name": name, "kind": kind, "summary": found.summary, "options": dict(found.options)}


def _properties() -> Iterator[dict[str, Any]]:
    for kind in KINDS:
        for name, found in properties_of(kind).items():
            yield {
                "name": name,
                "kind": kind,
                "of": "mechanism" if found.of_mechanism else "outcome",
                "summary": found.summary,
            }


def _claims() -> Iterator[dict[str, Any]]:
    from matchproof.theorems.ledger import select_claims

    for claim in select_claims():
        yield {"name": claim.id, "expected": claim.expected, "summary": claim.statement}


LISTS = {"mechanisms": _mechanisms, "properties": _properties, "claims": _claims}


def list(what: str | None = None) -> Sequence[dict[str, Any]]:
    """An entry for each of the "mechanisms", "properties" or "claims"; by default all three."""
    if what is not None and what not in LISTS:
        raise unknown_name("list", what, LISTS)
    return [{"list": name, **entry} for name, entries in LISTS.items() if what in (None, name) for entry in entries()]
