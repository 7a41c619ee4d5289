"""What is said about a piece of evidence, in plain text, before a format dresses it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from importlib.resources import files

from matchproof.evidence.files import Counterexample, refuted_statement
from matchproof.evidence.impossibility.proofs import Impossibility, profile_name
from matchproof.evidence.replay import Verified
from matchproof.markets.display import Marked, Picture, Table
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Outcome
from matchproof.render.pictures import default_picture
from matchproof.theorems.claims import Claim, Paper
from matchproof.theorems.ledger import PAPERS, claims_of
from matchproof.theorems.retracing import Run, checked_mechanism, runs_behind

MOST_PROFILE_TABLES = 8
READER = "Who read it"
NATURES = {
    "error": "an error in the version read",
    "gap": "a gap in an argument or a definition",
    "typo": "a misprint",
    "wording": "loose wording, false only if read to the letter",
    "not-claimed": "a statement that the authors never made, so no fault of theirs",
}


@dataclass(frozen=True)
class Report:
    """`statement` is the one that fails. A proof's `steps` each have a depth. Replay cannot check `provenance`.

    `runs` retrace the mechanism, where a paper is faulted or the outcome depends on how ties were broken.
    """

    evidence: Counterexample
    statement: str
    tables: Sequence[Table]
    explanation: str
    steps: Sequence[tuple[int, str]]
    picture: Picture | Table
    checked: str
    provenance: Sequence[tuple[str, str]]
    version: str
    replayed: bool = True
    runs: Sequence[Run] = ()

    @property
    def reading(self) -> str:
        """Who read the paper that the evidence is filed under."""
        return dict(self.provenance).get(READER, "")

    @property
    def title(self) -> str:
        title = "Impossibility proof" if self.evidence["query"].get("type") == "exists" else "Counterexample"
        return title if self.replayed else f"Unverified {title.lower()}"

    @property
    def lead(self) -> str:
        opening = "The" if self.replayed else "According to the file, the"
        return f"{opening} statement “{self.statement.rstrip('.')}” is false."

    @property
    def short_id(self) -> str:
        return self.evidence.id[:12]

    @property
    def has_marks(self) -> bool:
        return any(isinstance(cell, Marked) for table in self.tables for row in table.rows for cell in row)


def is_shipped(evidence: Counterexample) -> bool:
    return (files("matchproof.counterexamples") / evidence.file_name).is_file()


def verified_report(verified: Verified) -> Report:
    """The statement and the explanation are derived afresh; the file's own wording is not used."""
    market, outcome, witness = verified.market, verified.outcome, verified.witness
    tables, steps = _proof(witness, market) if isinstance(witness, Impossibility) else (_tables(market, outcome), [])
    tables += witness.other_tables(market, outcome)
    claim, mechanism = _claim_of(verified.evidence), checked_mechanism(verified.evidence["query"], market)
    retraced = (claim and (claim.erratum or claim.slips)) or (mechanism and mechanism.ties)
    return Report(
        verified.evidence,
        verified.refutes,
        tables=tables,
        explanation=verified.explanation,
        steps=steps,
        picture=witness.picture(market, outcome) or default_picture(market, outcome),
        checked=f"Replayed exactly, with no search: {verified.checked}.",
        provenance=list(_provenance(verified.evidence)),
        version=version("matchproof"),
        runs=runs_behind(verified) if retraced else (),
    )


def unverified_report(evidence: Counterexample, reason: str) -> Report:
    """For an intact file that replay can neither confirm nor reject."""
    market, stored = evidence.market, evidence["outcome"]
    outcome = None if stored is None else market.read_outcome(stored)
    return Report(
        evidence,
        refuted_statement(evidence.statement, evidence["query"], evidence["witness"]),
        tables=_tables(market, outcome),
        explanation=evidence.explanation,
        steps=(),
        picture=default_picture(market, outcome),
        checked=f"Not replayed: {reason}. The statement and the explanation are as the file gives them.",
        provenance=list(_provenance(evidence)),
        version=version("matchproof"),
        replayed=False,
    )


def _tables(market: Market, outcome: Outcome | None) -> list[Table]:
    return [*market.tables(outcome), *(() if outcome is None else outcome.tables())]


def _proof(proof: Impossibility, market: Market) -> tuple[list[Table], list[tuple[int, str]]]:
    """The steps define every profile, so of many only the first gets tables."""
    profiles = proof.profiles(market)
    tables = [
        replace(table, title=f"{profile_name(number)}: {table.title}")
        for number, profile in enumerate(profiles if len(profiles) <= MOST_PROFILE_TABLES else profiles[:1])
        for table in profile.tables()
    ]
    lines = [(len(line) - len(line.lstrip()), line.strip()) for line in proof.steps(market)]
    indents = sorted({indent for indent, _ in lines})
    return tables, [(indents.index(indent), text) for indent, text in lines]


def _claim_of(evidence: Counterexample) -> Claim | None:
    """The ledger's entry for a shipped file. It can be newer than the file, which is never rewritten."""
    name = str(evidence["source"].get("claim"))
    paper = name.split(".")[0]
    claims = claims_of(paper) if paper in PAPERS and is_shipped(evidence) else []
    return next((claim for claim in claims if claim.id == name), None)


def _provenance(evidence: Counterexample) -> Iterator[tuple[str, str]]:
    claim = _claim_of(evidence)
    source = {key: str(value) for key, value in (claim.source if claim else evidence["source"]).items() if value}
    if "claim" in source:
        yield "Filed under", ": ".join(source[key] for key in ("claim", "claimed") if key in source)
    if claim and claim.expected != "refuted" and not claim.erratum:
        yield "That claim is", f"not refuted by this file; its verdict on record is {claim.expected}"
    elif source.get("nature") in NATURES:
        yield "That claim is", NATURES[source["nature"]]
    if claim and claim.erratum:
        if claim.erratum.where:
            yield "Place in the paper", claim.erratum.where
        yield "How much it matters", claim.erratum.matters
        if claim.erratum.repair:
            yield "Repair", claim.erratum.repair
    if claim and claim.note:
        yield "Note", claim.note
    yield from ((slip.where, slip.text) for slip in (claim.slips if claim else ()))
    if "paper" in source:
        yield "Paper", ", ".join(source[key] for key in ("paper", "title") if key in source)
    if "version" in source:
        yield "Version read", source["version"]
        yield READER, Paper("", version=source["version"]).reading
    if found := how_found(evidence):
        yield "Origin", found


def how_found(evidence: Counterexample) -> str:
    found_by = evidence["found_by"]
    engine, scope = found_by.get("engine"), found_by.get("scope")
    if engine == "given":
        return "given, and not found by search; a smaller one may exist"
    if not engine:
        return ""
    size = f" at size {found_by['size']}" if found_by.get("size") else ""
    among = f", among {scope['description']}" if isinstance(scope, dict) and "description" in scope else ""
    smallest = ". No smaller size in that scope has one" if found_by.get("minimal") is True else ""
    return f"found by the {engine} engine{size}{among}{smallest}"
