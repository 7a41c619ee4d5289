"""The one result type that every engine returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any, Literal, NamedTuple

from matchproof.checker.files import Counterexample
from matchproof.markets.display import Table
from matchproof.markets.html import notebook_html
from matchproof.markets.numbers import Q

Verdict = Literal["proved", "refuted", "tested", "reproduced", "argued", "possible", "impossible", "unknown", "error"]
_FAULTS = {
    "crash": "crashed",
    "infeasible": "returned an infeasible outcome",
    "nondeterministic": "is not deterministic",
    "hang": "did not return",
}


class Wording(NamedTuple):
    """A statement, and what is true if it `holds` and if it `fails`, or if a mechanism is `undefined` somewhere.

    A counterexample stands whatever the scope, unless the statement `fails_on_scope`, as one about all mechanisms does.
    """

    statement: str
    holds: str
    fails: str
    fails_on_scope: bool = False
    undefined: str = ""


@dataclass(frozen=True, repr=False)
class Result:
    """A verdict and what it rests on.

    `scope` always has a "description". `markets` counts those covered, and is None for a continuum. `finished` names
    the sizes that were proved. Of the markets covered, at least `premise_met` meet `premise`. A claim that rests on
    several checks has them as `parts`. `details` holds JSON that is particular to a command.
    """

    verdict: Verdict
    statement: str
    engine: str
    scope: Mapping[str, Any]
    markets: int | None = None
    counterexample: Counterexample | None = None
    finished: tuple[str, ...] = ()
    premise: str | None = None
    premise_met: int | None = None
    notes: tuple[str, ...] = ()
    seconds: float = field(default=0.0, compare=False)
    parts: tuple[Result, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    wording: Wording | None = None

    @staticmethod
    def unfinished(statement: str, reason: Exception) -> Result:
        return Result(
            "unknown", statement, "none", {"description": "nothing was finished"}, notes=(f"Stopped: {reason}.",)
        )

    @staticmethod
    def faulty(statement: str, scope: Mapping[str, Any], fault: str, detail: str) -> Result:
        notes = (f"This does not settle whether {statement}.", f"{detail.rstrip('.')}.")
        return Result("error", statement, "none", scope, notes=notes, details={"fault": fault, "cause": detail})

    @property
    def fault(self) -> str | None:
        """How a user's function failed, if it did: "crash", "infeasible", "nondeterministic" or "hang"."""
        return self.counterexample.fault if self.counterexample else self.details.get("fault")

    @property
    def undefined(self) -> bool:
        """Whether its counterexample rests on a mechanism's having no outcome, so that no property was judged."""
        witness = self.counterexample.witness if self.counterexample else {}
        return witness.get("type") == "no-outcome" or None in witness.get("gives", {}).values()

    @property
    def headline(self) -> str:
        """The verdict, and then what is true, with its bound."""
        return f"{self.verdict}: {self.fault_in_words() if self.fault else self._what_is_true()}"

    def fault_in_words(self) -> str:
        if self.counterexample is None:
            return f"a function of yours {_FAULTS[str(self.fault)]}"
        query = self.counterexample["query"]
        name, detail = query.get("own_mechanism") or query["mechanism"], self.counterexample.witness["text"]
        cause = f" with {detail.partition(' raised ')[2].partition(chr(10))[0]}" if self.fault == "crash" else ""
        return f"the function {name} {_FAULTS[str(self.fault)]}{cause}"

    def _what_is_true(self) -> str:
        wording = self.wording or Wording(self.statement, self.statement, f"this is false: {self.statement}")
        bound = self.scope.get("bound") if self.counterexample is None or wording.fails_on_scope else None
        where = f", for {bound}" if bound else ""
        if self.verdict in ("refuted", "impossible"):
            return wording.undefined if self.undefined and wording.undefined else wording.fails + where
        holds = wording.holds.removesuffix(".")
        if self.verdict == "unknown":
            return f"it is not settled whether {holds}{where}" if self.wording else f"this is not settled: {holds}"
        if self.verdict == "tested":
            holds = f"{holds} on every sampled market" if self.wording else f"no sample contradicts this: {holds}"
        return holds + where + (", but only vacuously" if self.vacuous else "")

    @property
    def every_size(self) -> bool:
        """Whether it is proved for markets of every size, or an impossibility for every size from some size up."""
        return self.verdict in ("proved", "impossible") and self.details.get("every_size") is True

    @property
    def vacuous(self) -> bool:
        """Whether it succeeded only because no market met the premise, or gave an axiom anything to compare."""
        return self.verdict in ("proved", "tested", "possible") and self.premise_met == 0

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.details,
            "verdict": self.verdict,
            "statement": str(self.statement),
            "headline": self.headline,
            **({"fault": self.fault} if self.fault else {}),
            "engine": self.engine,
            "scope": dict(self.scope),
            "markets": _digits(self.markets),
            "counterexample": None if self.counterexample is None else self.counterexample.to_dict(),
            "finished": list(self.finished),
            "premise": self.premise,
            "premise_met": _digits(self.premise_met),
            "vacuous": self.vacuous,
            "notes": list(self.notes),
            "seconds": round(self.seconds, 3),
            **({"parts": [part.to_dict() for part in self.parts]} if self.parts else {}),
        }

    def __bool__(self) -> bool:
        raise TypeError('a result is not a yes or a no; compare result.verdict with "proved", or use assert_holds')

    def _repr_html_(self) -> str:
        rows = [
            [part.verdict, part.scope["description"], _digits(part.markets) or "", part.engine]
            for part in self.parts or [self]
        ]
        table = Table(self.headline, ["verdict", "scope", "markets covered", "engine"], rows)
        return notebook_html([table, *self.notes]) + (self.counterexample._repr_html_() if self.counterexample else "")

    def __repr__(self) -> str:
        lines = [self.headline, f"scope: {self.scope['description']}", *self.notes]
        return "\n".join([*lines, *([repr(self.counterexample)] if self.counterexample else [])])


def _digits(number: int | None) -> str | None:
    return None if number is None else str(Q(number))


def stamped(evidence: Counterexample, engine: str, *, minimal: bool = False, **how: Any) -> Counterexample:
    """The evidence with how it was found. `minimal` means that every smaller size of the scope was proved clean."""
    found_by = {"engine": engine, "minimal": minimal, "version": version("matchproof"), **how}
    return Counterexample.sealed({**evidence, "found_by": found_by})
