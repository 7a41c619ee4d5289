"""Claims, their papers and foils, and the result of certifying one."""

from __future__ import annotations

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from typing import Any, Literal, NamedTuple

from matchproof.checker.files import Counterexample
from matchproof.checker.replay import shows_the_same
from matchproof.markets.errors import InputError, Undecided
from matchproof.search.engines.results import Result, Verdict
from matchproof.search.runtime.settings import Settings, time_limit
from matchproof.theorems.checks import NO_OUTCOME, Check, Exhibit, Search
from matchproof.usercode.functions import MechanismFault

_UNSETTLING = ("error", "refuted", "unknown")


@dataclass(frozen=True)
class Foil:
    """A false statement close to a claim. The scope of the claim's check number `on` must refute it.

    `near_miss` is a `Statement`, or a `Decider` such as `foils.asked` gives. A statement goes to that check's
    engine, unless `engine` names another. `statement` replaces the near miss's own words.
    """

    near_miss: Any
    statement: str = ""
    on: int = 0
    engine: str | None = None

    def run(self, checks: Sequence[Check], settings: Settings, deep: bool) -> Result | None:
        check = checks[self.on].instead(self.near_miss, self.engine)
        words = self.statement or getattr(self.near_miss, "text", "a near miss of the claim")
        result = _timed(check, words, replace(settings, cross_check=False), deep)
        return None if result is None else replace(result, statement=self.statement or result.statement)


def _stopped(statement: str, reason: Undecided | MechanismFault) -> Result:
    if isinstance(reason, Undecided):
        return Result.unfinished(statement, reason)
    return Result.faulty(statement, {"description": "nothing was finished"}, reason.fault, reason.detail)


def _timed(check: Check, statement: str, settings: Settings, deep: bool) -> Result | None:
    began = time.perf_counter()
    try:
        with settings.calls_watched(), time_limit(None if isinstance(check, Search | Exhibit) else settings.deadline):
            result = check.run(settings, deep)
    except (Undecided, MechanismFault) as reason:
        result = _stopped(statement, reason)
    return None if result is None else replace(result, seconds=time.perf_counter() - began)


class Remark(NamedTuple):
    """Something to say about one place in a paper."""

    where: str
    text: str


_READER = "that of an AI language model, and no author has confirmed it"
READING = f"The reading of each paper is {_READER}."


@dataclass(frozen=True)
class Paper:
    """`key` begins the ids of its claims. `version` names the text that was read.

    `unchecked` holds what the paper says and no claim checks, each with the reason.
    """

    key: str
    authors: str = ""
    year: int | None = None
    title: str = ""
    version: str = ""
    unchecked: tuple[Remark, ...] = ()

    @property
    def reading(self) -> str:
        """Who read it. Only the ledger's papers name a version; a user's own paper is her own reading."""
        return f"The reading of the paper is {_READER}." if self.version else ""

    def claim(self, name: str, statement: str, expected: Verdict, *checks: Check, **details: Any) -> Claim:
        return Claim(f"{self.key}.{name}", statement, expected, checks, self, **details)

    @property
    def citation(self) -> str:
        return f"{self.authors} ({self.year})" if self.year else self.authors or self.key


class Cause(NamedTuple):
    """One flaw, which may make several statements fail. The weightiest of a paper has the `rank` 1."""

    rank: int
    title: str


@dataclass(frozen=True)
class Erratum:
    """Why a refuted statement fails. "not-claimed" marks a natural conjecture that the authors never made.

    `where` is the place in the paper, and `says` a paraphrase of it, if the claim's statement is not one. `examples`
    introduces the evidence files that an errata page shows in full, by short id; by default it shows the smallest.
    """

    nature: Literal["error", "gap", "typo", "wording", "not-claimed"]
    matters: str
    repair: str = ""
    where: str = ""
    cause: Cause | None = None
    says: str = ""
    examples: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Claim:
    """The first check gives the headline verdict, unless a later one is refuted or unfinished.

    A proof on a bounded scope has `foils`, or says in `no_foil` why none makes sense. `slips` are flaws of the text
    that leave the claim standing. `ours` marks a true statement, such as a repair, that the authors never made.
    """

    id: str
    statement: str
    expected: Verdict
    checks: Sequence[Check]
    paper: Paper | None = None
    erratum: Erratum | None = None
    note: str = ""
    foils: Sequence[Foil] = ()
    no_foil: str = ""
    slips: Sequence[Remark] = ()
    ours: bool = False

    def __post_init__(self) -> None:
        if not self.checks or not all(isinstance(check, Check) for check in self.checks):
            raise InputError(f"claim {self.id} needs at least one check")
        if self.foils and self.expected == "refuted":
            raise InputError(f"claim {self.id} is expected to be refuted, so it has no proof for a foil to test")

    @property
    def claimed(self) -> bool:
        """Whether the paper makes this statement, so that its verdict belongs in the authors' count."""
        return not self.ours and not (self.erratum and self.erratum.nature == "not-claimed")

    @property
    def why_no_foil(self) -> str:
        if self.expected == "proved" and all(isinstance(check, Exhibit) for check in self.checks):
            return "It says that something can happen, and an example shows that whatever the scope."
        return self.no_foil

    @property
    def source(self) -> dict[str, Any]:
        paper = self.paper
        cited = {"paper": paper.citation, "title": paper.title, "version": paper.version} if paper else {}
        return {
            "claim": self.id,
            "claimed": self.statement,
            **cited,
            **({"reading": paper.reading} if paper and paper.reading else {}),
            **({"nature": self.erratum.nature} if self.erratum else {}),
        }

    def certify(self, settings: Settings | None = None, *, deep: bool = False) -> Certified:
        settings = (settings or Settings()).started()
        began = time.perf_counter()
        parts = tuple(part for check in self.checks if (part := self._part(check, settings, deep)) is not None)
        if not parts:
            raise InputError(f"claim {self.id} has no check that runs without --deep")
        stands = all(part.verdict not in _UNSETTLING for part in parts)
        foils = (foil.run(self.checks, settings, deep) for foil in self.foils if stands)
        return self._certified(parts, tuple(f for f in foils if f is not None), time.perf_counter() - began)

    def unfinished(self, reason: Undecided | MechanismFault) -> Certified:
        return self._certified((_stopped(self.statement, reason),), (), 0)

    def _certified(self, parts: tuple[Result, ...], foils: tuple[Result, ...], seconds: float) -> Certified:
        checks = (*parts, *(foil for foil in foils if foil.verdict == "error"))
        lead = next((check for verdict in _UNSETTLING for check in checks if check.verdict == verdict), parts[0])
        if lead.verdict == "refuted" == self.expected and lead.undefined:
            lead = replace(lead, verdict="unknown")
        values: dict[str, Any] = {
            **vars(lead),
            "statement": self.statement,
            "wording": None,
            "parts": parts,
            "seconds": seconds,
        }
        slips = (f"{slip.where}: {slip.text}" for slip in self.slips)
        notes = [*(note for part in parts for note in part.notes), self.note, *slips, *map(_complaint, foils)]
        if lead.verdict == "unknown" and lead.undefined:
            notes.append(NO_OUTCOME)
        values["notes"] = tuple(dict.fromkeys(filter(None, notes)))
        values |= {"foils": foils, "no_foil": self.why_no_foil, "claimed": self.claimed}
        return Certified(
            **values, claim=self.id, expected=self.expected, reading=self.paper.reading if self.paper else ""
        )

    def _part(self, check: Check, settings: Settings, deep: bool) -> Result | None:
        if (result := _timed(check, self.statement, settings, deep)) is None:
            return None
        return replace(result, counterexample=result.counterexample and self._as_cited(result.counterexample))

    def _as_cited(self, found: Counterexample) -> Counterexample:
        """Where a shipped file shows the same with a witness in an earlier form, that form and its id are kept."""
        for file in files("matchproof.counterexamples").iterdir():
            if file.name.rsplit(".", 2)[0] == self.id:
                shipped = Counterexample(json.loads(file.read_bytes()))
                if shipped.id != found.id and shows_the_same(found, shipped):
                    return Counterexample.sealed({**found, "witness": shipped.witness, "source": self.source})
        return Counterexample.sealed({**found, "source": self.source})


def _complaint(foil: Result) -> str:
    """Why the foil does not count as caught; empty if it does."""
    if foil.fault:
        return f"The foil “{foil.statement}” shows nothing, as its function failed ({foil.fault})."
    if foil.undefined:
        return f"The foil “{foil.statement}” is not refuted. {NO_OUTCOME}"
    if foil.verdict == "unknown":
        return f"The foil “{foil.statement}” was not decided. {' '.join(foil.notes)}".strip()
    if foil.verdict != "refuted":
        return f"The scope does not refute the foil “{foil.statement}”. Either it is too small, or the foil is true."
    return ""


@dataclass(frozen=True, repr=False)
class Certified(Result):
    """A claim's result, beside the verdict on record."""

    claim: str = ""
    expected: str = ""
    foils: tuple[Result, ...] = ()
    no_foil: str = ""
    claimed: bool = True
    reading: str = ""

    @property
    def headline(self) -> str:
        """The words of a claim about existence are true only of the verdict on record."""
        if self.verdict in ("possible", "impossible") and self.verdict != self.expected:
            return self.parts[0].headline
        if self.verdict == "impossible":
            return f"impossible: {replace(self, verdict='proved')._what_is_true()}"
        return super().headline

    @property
    def missed_foils(self) -> list[Result]:
        return [foil for foil in self.foils if _complaint(foil)]

    @property
    def as_expected(self) -> bool:
        """A vacuous success never counts, nor one whose scope misses a foil. Nor does a crash, or a refutation that
        lacks some of its counterexamples."""
        if self.missed_foils:
            return False
        if self.expected == "refuted" and any(part.verdict == "unknown" for part in self.parts):
            return False
        return self.verdict == self.expected and not any(part.vacuous or part.fault for part in self.parts)

    @property
    def every_size(self) -> bool:
        """Whether the whole claim is proved for markets of every size."""
        return self._reaches_every_size and not any("leaves_out" in part.details for part in self.parts)

    @property
    def every_size_in_part(self) -> bool:
        return self._reaches_every_size and not self.every_size

    @property
    def _reaches_every_size(self) -> bool:
        return self.verdict == "proved" and any(part.every_size for part in self.parts)

    @property
    def counterexamples(self) -> list[Counterexample]:
        return list(
            {part.counterexample.id: part.counterexample for part in self.parts if part.counterexample}.values()
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "claim": self.claim,
            "expected": self.expected,
            "as_expected": self.as_expected,
            **super().to_dict(),
            "every_size": self.every_size,
            "every_size_in_part": self.every_size_in_part,
            "foils": [foil.to_dict() for foil in self.foils],
            "no_foil": self.no_foil or None,
            "claimed": self.claimed,
            "reading": self.reading or None,
        }
