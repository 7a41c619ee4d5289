"""What `certify` prints: a summary, the flaws that it found, and then a line for each claim."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from matchproof.markets.display import Table, counted, in_words
from matchproof.render.counts import FLAWS, claims_in_words, flaws_in_words
from matchproof.render.reach import reach_of
from matchproof.render.results import say_result, scope_in_words
from matchproof.render.terminal import Heading, Judged, say, say_tables
from matchproof.search.engines.results import Result
from matchproof.theorems.claims import READING, Certified, Claim

Checked = Sequence[tuple[Claim, Certified]]


def say_ledger(checked: Checked, verbose: bool) -> None:
    results = [result for _, result in checked]
    surprises = [result for result in results if not result.as_expected]
    ending = (
        f"{len(surprises)} did not get the verdict on record: {in_words(result.claim for result in surprises)}."
        if surprises
        else "Each has the verdict on record."
    )
    say(Heading(f"{claims_in_words(results)}."), ending, *_of_every_size(results))
    _say_flaws(checked)
    if any(result.reading for result in results):
        say("", READING)
    for title, group in _by_paper(checked):
        say("")
        if verbose or len(results) == 1:
            say(Heading(title))
            for _, result in group:
                _say_checks(result)
        else:
            say_tables(
                [Table(title, ["claim", "verdict"], [[r.claim, Judged(verdict_and_reach(r))] for _, r in group])]
            )
    for result in results if len(results) == 1 else surprises:
        if result.counterexample or not result.as_expected:
            say("", Heading(f"{result.claim}:"))
            say_result(result)
        elif result.notes:
            say("", *result.notes)
    if len(results) > 1:
        say("")
        if not verbose:
            say("`certify --verbose` gives each scope in full, with every check and foil.")
        say(f"{len(results) - len(surprises)} of {len(results)} have the verdict on record.")


def _of_every_size(results: Sequence[Certified]) -> list[str]:
    whole, in_part = sum(r.every_size for r in results), sum(r.every_size_in_part for r in results)
    partly = f", and {in_part} in part" if in_part else ""
    return [f"Proved for markets of every size: {counted(whole, 'claim')}{partly}."] if whole or in_part else []


def _by_paper(checked: Checked) -> Iterator[tuple[str, Checked]]:
    keys = list(dict.fromkeys(result.claim.split(".")[0] for _, result in checked))

    def place(pair: tuple[Claim, Certified]) -> tuple[int, bool]:
        return keys.index(pair[1].claim.split(".")[0]), not pair[1].claimed

    for (number, unclaimed), pairs in groupby(sorted(checked, key=place), key=place):
        group = list(pairs)
        paper = _paper(group, keys[number])
        yield f"{paper}: statements that the authors never made" if unclaimed else paper, group


def _paper(group: Checked, key: str) -> str:
    """Its citation, unless its claims come from several papers."""
    cited = {claim.paper.citation if claim.paper else key for claim, _ in group}
    return cited.pop() if len(cited) == 1 else key


def _say_flaws(checked: Checked) -> None:
    """Only what this run refuted. A cause stands once, with the statements that it makes fail."""
    found = [(claim, result) for claim, result in checked if claim.erratum and claim.claimed and result.as_expected]
    if found:
        say("", Heading("Flaws found, the weightiest of each paper first"))
    for title, group in _by_paper(found):
        claims = [claim for claim, _ in group]
        say("", f"{title}: {flaws_in_words(claims)}", hang="  ")
        causes: dict[tuple[float, str, str], list[str]] = {}
        for claim in claims:
            assert claim.erratum
            rank, what = claim.erratum.cause or (float("inf"), claim.erratum.matters)
            causes.setdefault((rank, what, FLAWS[claim.erratum.nature]), []).append(claim.id)
        for (_, what, nature), ids in sorted(causes.items(), key=lambda cause: cause[0][0]):
            say(f"  {nature.capitalize()}: {what.rstrip('.')} ({', '.join(ids)}).", hang="    ")


def _lead_first(result: Certified) -> list[Result]:
    """Its checks, after the one that gives the claim its verdict."""
    return sorted(result.parts, key=lambda p: (p.verdict != result.verdict, p.every_size != result.every_size))


def _verdict(result: Certified) -> str:
    reach = " for every size" if result.every_size else ", in part for every size" if result.every_size_in_part else ""
    return result.verdict + reach + (f" ({result.fault})" if result.fault else "")


def _surprise(result: Certified) -> str:
    if result.as_expected:
        return ""
    return " (FOIL NOT REFUTED)" if result.missed_foils else f" (EXPECTED {result.expected})"


def verdict_and_reach(result: Certified) -> str:
    level, words, joint = reach_of(result)
    reach = joint + words if words and level != "every-size" else ""
    return _verdict(result) + reach + _surprise(result)


def _say_checks(result: Certified) -> None:
    say("", Judged(f"  {_verdict(result)}{_surprise(result)}: {result.claim}"), f"    {result.statement}", hang="    ")
    named = len(result.parts) > 1
    checks = [*((part, "", named) for part in _lead_first(result)), *((foil, "foil ", True) for foil in result.foils)]
    for check, sort, is_named in checks:
        how = f"{sort}{check.verdict} ({check.engine}, {check.seconds:.1f} s)"
        say(Judged(f"    - {how}: {scope_in_words(check, named=is_named)}"), hang="      ")
