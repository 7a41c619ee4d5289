"""`certify --deep` from start to end. It rewrites docs/deep-scopes.md with the scope that each check reached."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from benchmarks.harness import Row, measure

PAGE = Path(__file__).parents[1] / "docs/deep-scopes.md"
OPENING = """# Deep scopes

What `matchproof certify --deep` establishes for each claim, a row a check. `python -m benchmarks deep` writes this
page. Times are wall times on one core of the machine described under [performance](performance.md)."""


def _certify() -> Callable[[], Any]:
    import matchproof as mp

    return lambda: mp.certify(deep=True, jobs=2)


def page(results: list[Any]) -> Iterator[str]:
    from matchproof.render.markdown import markdown_rows, md
    from matchproof.render.results import scope_in_words

    yield OPENING
    for paper, claims in groupby(results, key=lambda result: result.claim.split(".")[0]):
        table = [
            [
                "" if number else result.claim.split(".", 1)[1] + ("" if result.as_expected else " **(unexpected)**"),
                part.verdict,
                md(scope_in_words(part, named=len(result.parts) > 1)),
                part.engine,
                f"{part.seconds:.0f}",
            ]
            for result in claims
            for number, part in enumerate(result.parts)
        ]
        yield f"## {paper}"
        yield markdown_rows(["claim", "verdict", "scope", "engine", "seconds"], table)


def rows() -> Iterator[Row]:
    from matchproof.formats.text import write_atomically

    run = measure(_certify)
    write_atomically(PAGE, "\n\n".join(page(run.value)) + "\n")
    expected = sum(result.as_expected for result in run.value)
    remark = f"{expected} of {len(run.value)} claims have the verdict on record"
    yield Row(
        "`certify --deep`, 2 cores", run, "", "an hour", run.seconds <= 3600 and expected == len(run.value), remark
    )
