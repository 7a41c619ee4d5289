"""A short look just outside the scope: where a proved statement fails, and where a refuted one would hold."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

from matchproof.checker.every_mechanism import EveryMechanism
from matchproof.markets.errors import InputError, Undecided
from matchproof.search.engines.answering import answer
from matchproof.search.engines.results import Result, stamped
from matchproof.search.runtime.settings import Settings
from matchproof.search.scopes.flags import typed
from matchproof.search.scopes.scope import Scope
from matchproof.search.statements.question import Flags, Question

SAMPLES, SAMPLES_WITH_LIES = 300, 50
"""Markets for each setting. An axiom about mechanisms takes many runs at each."""
SECONDS = 1.0
"""For all but the next size, which may decide the verdict, and so must not depend on the machine's speed."""
MOST_SECONDS_FOR_THE_NEXT_SIZE = 10.0
_WIDER = {"short_lists": True, "any_order": True, "capacity": 2}
_STANDARD: list[Flags] = [
    {"priorities": "strict"},
    {"status_quo": "none"},
    {"complete_lists": True},
    {"opt_outs": False},
    {"tenants": "all"},
    {"tenants": "none"},
    {"domain": "single-peaked"},
]


def looked_outside(question: Question, given: Flags, result: Result, settings: Settings) -> Result:
    """The result, with what the look finds. It leaves alone each setting among those `given`, but for the size."""
    if question.every_size or "market" in question.flags:
        return result
    look = _Look(question, {name: value for name, value in given.items() if value is not None}, settings)
    if result.verdict == "proved":
        return look.after_proof(result)
    return look.after_refutation(result) if result.verdict == "refuted" and not result.undefined else result


class _Look:
    def __init__(self, question: Question, given: Flags, settings: Settings) -> None:
        self.question, self.given, self.settings, self.scope = question, given, settings, question.scope()
        self.of_tables = isinstance(question.statement, EveryMechanism)

    def _answer(self, flags: Flags, seconds: float, engine: str) -> Result | None:
        """None if the question cannot be put there. A formula about all mechanisms has only one engine."""
        seconds = min(seconds, (self.settings.deadline or float("inf")) - time.time())
        if seconds <= 0:
            return None
        engine = "auto" if self.of_tables else engine
        samples = SAMPLES_WITH_LIES if any(prop.of_mechanism for prop in self.question.properties) else SAMPLES
        settings = Settings(engine=engine, samples=samples, seed=self.settings.seed, timeout=seconds)
        try:
            return answer(self.question.changed(**flags), settings)
        except (InputError, Undecided):
            return None

    def _is_open(self, flags: Flags) -> bool:
        return all(
            name not in self.given and (name == "domain" or self.scope.flags.get(name, value) != value)
            for name, value in flags.items()
        )

    def after_proof(self, result: Result) -> Result:
        failures: list[tuple[Flags, Result]] = []
        if larger := _next_size(self.scope):
            decides = not self.given.keys() & {"agents", "objects", "exactly"}
            seconds = MOST_SECONDS_FOR_THE_NEXT_SIZE if decides and not self.of_tables else SECONDS / 2
            found = self._answer({**larger, "exactly": not self.of_tables}, seconds, "random")
            if found is not None and found.verdict in ("refuted", "error"):
                if decides:
                    return self._at_next_size(result, found, larger)
                failures.append((larger, found))
        wider = list(self._wider())
        for flags in wider:
            found = self._answer(flags, SECONDS / len(wider), "random")
            if found is not None and found.verdict in ("refuted", "error"):
                failures.append((flags, found))
        notes = [f"Outside this scope, with {typed(flags)}, {_what_happens(found)}." for flags, found in failures]
        return _noted(result, notes, [{"flags": dict(flags), "verdict": found.verdict} for flags, found in failures])

    def _wider(self) -> Iterator[Flags]:
        if self.scope.flags.get("objects", 0) is None:
            agents = self.scope["agents"]
            if self.scope.exactly and agents > 1:
                yield {"objects": agents - 1}
            yield {"objects": agents + 1}
        yield from ({name: value} for name, value in _WIDER.items() if self._is_open({name: value}))

    def _at_next_size(self, proof: Result, found: Result, larger: Flags) -> Result:
        scope = self.question.changed(**larger).scope()
        evidence = found.counterexample
        if evidence and not self.of_tables:
            size = scope.size_name(scope.sizes()[-1])
            evidence = stamped(evidence, found.engine, minimal=True, scope=scope.to_dict(), size=size)
        note = f"It holds for {proof.scope['bound']}. As you gave no size, the next one was tried too."
        seconds = proof.seconds + found.seconds
        found = replace(found, scope=scope.to_dict(), counterexample=evidence, notes=(note, *found.notes))
        return replace(found, markets=proof.markets, finished=proof.finished, seconds=seconds)

    def after_refutation(self, result: Result) -> Result:
        """Longer lists make a statement about all mechanisms easier, as they give its premises more to work on."""
        settings = [{"short_lists": True}, *_STANDARD] if self.of_tables else _STANDARD
        if self.scope.kind == "money":  # with tenants or without, it is another model
            return result
        size = result.counterexample["found_by"].get("size") if result.counterexample else None
        deadline = time.time() + SECONDS
        for flags in filter(self._is_open, settings):
            found = self._answer(flags, deadline - time.time(), "exhaustive")
            if found is None or found.vacuous:
                continue
            if found.verdict == "proved":
                note = f"With {typed(flags)} it is proved, for {found.scope['bound']}."
            elif found.verdict == "unknown" and size in found.finished:
                note = f"With {typed(flags)} it holds at least as far as size {found.finished[-1]}."
            else:
                continue
            return _noted(result, [note], [{"flags": dict(flags), "verdict": found.verdict}])
        return result


def _next_size(scope: Scope) -> Flags:
    return {name: scope[name] + 1 for name in ("agents", "objects") if scope.flags.get(name)}


def _what_happens(found: Result) -> str:
    if found.verdict == "error":
        return found.fault_in_words().rstrip(".")
    return "a mechanism has no outcome on some market" if found.undefined else "it fails"


def _noted(result: Result, notes: list[str], outside: list[dict[str, object]]) -> Result:
    if not notes:
        return result
    return replace(result, notes=(*result.notes, *notes), details={**result.details, "outside": outside})
