"""The paper, and the scopes on which most of its claims are checked."""

from __future__ import annotations

from typing import Any

from matchproof.checker.papers.doe import rules
from matchproof.search.statements.statement import Statement
from matchproof.theorems.checks import Check, Search
from matchproof.theorems.claims import Paper, Remark

KIND = rules.KIND
PAPER = Paper(
    "doe",
    "Doe",
    2024,
    "Matching with a Status Quo: The Agreeable Core",
    "a text copy of arXiv:2406.08700 under this title; the version called “Matching With Pre-Existing Binding "
    "Agreements” was not read, and may differ",
    unchecked=(
        Remark(
            "Section 1, TO-BE (Combe et al. 2022)",
            "Propose-Exchange is said to emulate this mechanism if all start matched. That paper was not read.",
        ),
    ),
)


claim = PAPER.claim


def up_to(workers: int, firms: int) -> dict[str, Any]:
    """Every size up to this one. No statement here depends on names, so one status quo of each size stands for all."""
    return {"agents": workers, "objects": firms, "up_to_renaming": True}


def by_both_engines(statement: Statement, deepest: tuple[int, int] = (4, 4), **flags: Any) -> list[Check]:
    """Z3 for reach, and the code itself on smaller markets. Comparing two runs of a mechanism reaches less far."""
    return [
        Search(statement, engine="smt", deep=up_to(*deepest), **up_to(3, 3), **flags),
        Search(statement, deep=up_to(2, 3), **up_to(2, 2), **flags),
    ]
