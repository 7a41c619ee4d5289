"""matchproof certify"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Annotated, Any

import typer

from matchproof.cli.app import DONE, FAILED, UNKNOWN, app, finish
from matchproof.cli.options import AsJson, Cluster, Jobs, Save, Seed, Timeout, default_jobs
from matchproof.markets.display import Table, counted
from matchproof.render.terminal import say, say_json, say_result, say_tables, scope_in_words

if TYPE_CHECKING:
    from matchproof.theorems.claims import Certified


@app.command("certify")
def certify_command(
    prefixes: Annotated[
        list[str] | None, typer.Argument(metavar="[ID-PREFIX | FILE.py]...", help="Default: every built-in claim.")
    ] = None,
    deep: Annotated[bool, typer.Option("--deep", help="Take the larger scopes.")] = False,
    cross_check: Annotated[
        bool, typer.Option("--cross-check", help="Run every engine that can, and cvc5; fail if any two disagree.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show every check of each claim, not only the first.")
    ] = False,
    save: Save = None,
    timeout: Timeout = None,
    jobs: Jobs = None,
    seed: Seed = None,
    cluster: Cluster = None,
    as_json: AsJson = False,
) -> None:
    """Check the papers' claims afresh. Succeeds if each gets the verdict on record, refutations included."""
    from matchproof.commands.certify import certify_each, chosen_claims
    from matchproof.render.progress import Coverage, progress_line
    from matchproof.search.runtime.settings import Settings

    results: list[Certified] = []
    output = sys.stdout
    with progress_line(log_seconds=5) as show, redirect_stdout(sys.stderr):
        claims, coverage = chosen_claims(prefixes or ()), Coverage()

        def tell(more: str = "") -> None:
            show(
                f"claim {len(results) + 1} of {len(claims)}: {claims[len(results)].id}{more}",
                len(results) / len(claims),
            )

        def progress(size: str, share: float) -> None:
            tell(f", {coverage.in_words(size, share)}")

        given: dict[str, Any] = {"timeout": timeout, "seed": seed or 0, "cluster": cluster, "cross_check": cross_check}
        settings = Settings(jobs=default_jobs(jobs), progress=progress, **given)
        for result in certify_each(claims, settings, deep=deep, save=save, on_wait=lambda claim: tell()):
            results.append(result)
            if as_json:
                with redirect_stdout(output):
                    say_json(result.to_dict())
    if not as_json:
        _say_ledger(results, verbose or len(results) == 1)
    unfinished = (any(part.verdict == "unknown" for part in (*result.parts, *result.foils)) for result in results)
    finish(DONE if result.as_expected else UNKNOWN if short else FAILED for result, short in zip(results, unfinished))


def _rows(result: "Certified", verbose: bool) -> Iterator[list[str]]:
    """The check that gives the claim its verdict; if `verbose`, the others too."""
    lead, *others = sorted(result.parts, key=lambda p: (p.verdict != result.verdict, p.every_size != result.every_size))
    verdict = (
        result.verdict
        + (" for every size" if result.every_size else ", in part for every size" if result.every_size_in_part else "")
        + (f" by a fault ({result.fault})" if result.fault else "")
        + (
            ""
            if result.as_expected
            else " (FOIL NOT REFUTED)"
            if result.missed_foils
            else f" (EXPECTED {result.expected})"
        )
    )
    hidden = [counted(len(rows), noun) for rows, noun in ((others, "check"), (result.foils, "foil")) if rows]
    more = f" [+{', '.join(hidden)}]" if hidden and not verbose else ""
    seconds = lead.seconds if verbose else result.seconds
    yield [result.claim, verdict, lead.engine, f"{seconds:.1f} s", scope_in_words(lead, named=bool(others)) + more]
    for part in others if verbose else ():
        yield ["", f"+ {part.verdict}", part.engine, f"{part.seconds:.1f} s", scope_in_words(part, named=True)]
    for foil in result.foils if verbose else ():
        yield ["", f"foil {foil.verdict}", foil.engine, f"{foil.seconds:.1f} s", scope_in_words(foil, named=True)]


def _say_ledger(results: Sequence["Certified"], verbose: bool) -> None:
    from matchproof.render.counts import claims_in_words
    from matchproof.theorems.claims import READING

    papers: dict[str, list[list[str]]] = {}
    keys = list(dict.fromkeys(result.claim.split(".")[0] for result in results))
    for result in sorted(results, key=lambda result: (keys.index(result.claim.split(".")[0]), not result.claimed)):
        title = result.claim.split(".")[0] + ": statements that the authors never made" * (not result.claimed)
        papers.setdefault(title, []).extend(_rows(result, verbose))
    say_tables(
        (Table(paper, ["claim", "verdict", "engine", "time", "scope"], rows) for paper, rows in papers.items()), wrap=4
    )
    for result in results:
        if len(results) == 1 or not result.as_expected:
            say("", f"{result.claim}:")
            say_result(result)
    surprises = sum(not result.as_expected for result in results)
    ending = f"{surprises} did not get the verdict on record." if surprises else "Each has the verdict on record."
    if any(result.reading for result in results):
        say("", READING)
    say("", f"{claims_in_words(results)}. {ending}")
    whole, in_part = sum(r.every_size for r in results), sum(r.every_size_in_part for r in results)
    if whole or in_part:
        say(
            f"Proved for markets of every size: {counted(whole, 'claim')}"
            + f", and {in_part} in part" * bool(in_part)
            + "."
        )
