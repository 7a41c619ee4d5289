"""What is true, given a statement and its verdict. Names stay as the user typed them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from matchproof.markets.display import in_words
from matchproof.markets.market import KINDS
from matchproof.properties.registry import properties_of

_CHECK = re.compile(r"(\S+(?: \(.*\))?) satisfies (\S+)(, wherever it has an outcome)?")
_EXISTS = re.compile(r"some (\w+ mechanism) satisfies (\S+(?:(?:,| and) \S+)*)")
_EVERY = re.compile(r"every [\w ]+ satisfies .+")
_VERBS = {
    "is": "is not",
    "always gives an outcome in the": "can give an outcome outside the",
    "satisfies": "does not satisfy",
}


def what_is_true(verdict: str, statement: str, kind: str | None, *, undefined: bool = False) -> str:
    """If `undefined`, the counterexample is a market on which the mechanism has no outcome."""
    if check := _CHECK.fullmatch(statement):
        subject, name, wherever = check.groups("")
        verb = _verb(name, kind)
        holds = f"{subject} {verb} {name}{wherever}"
        fails = f"{subject} has no outcome on some market" if undefined else f"{subject} {_VERBS[verb]} {name}"
    elif exists := _EXISTS.fullmatch(statement):
        has = f"{exists[1]} {_predicate(re.split(', | and ', exists[2]), kind)}"
        holds, fails = f"some {has}", f"no {has}"
    elif _EVERY.fullmatch(statement):
        holds, fails = statement, f"not {statement}"
    else:
        # In a claim's own words, "impossible" is what it says.
        words = {
            "refuted": "this is false: ",
            "unknown": "this is not settled: ",
            "tested": "no sample contradicts this: ",
        }
        return words.get(verdict, "") + statement
    if verdict == "unknown":
        return f"it is not settled whether {holds}"
    return fails if verdict in ("refuted", "impossible") else holds + " on every sampled market" * (verdict == "tested")


def _verb(name: str, kind: str | None) -> str:
    found = properties_of(kind).get(name) if kind in KINDS else None
    adjective = found.adjective.lower().replace(" ", "-") if found else ""
    return {name: "is", f"in-the-{name}": "always gives an outcome in the"}.get(adjective, "satisfies")


def _predicate(names: Sequence[str], kind: str | None) -> str:
    by_verb = {verb: [name for name in names if _verb(name, kind) == verb] for verb in _VERBS}
    return ", and ".join(f"{verb} {in_words(listed)}" for verb, listed in by_verb.items() if listed)
