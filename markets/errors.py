"""The exceptions that matchproof raises, and the wording of its most common complaint."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


class MatchproofError(Exception):
    """The root of every error that matchproof raises on purpose."""


class InputError(MatchproofError, ValueError):
    """A file, name or argument that cannot be used. The message gives the place and the cause."""


class NotAMatching(InputError):
    """A well-formed map that gives one object twice. It is bad input, and it has no property of matchings."""


class NoOutcome(MatchproofError):
    """The mechanism, as defined, has no outcome on this market: it sticks, or it never ends."""

    def __init__(self, message: str, certificate: Mapping[str, Any] | None = None) -> None:
        super().__init__(message)
        self.certificate = dict(certificate or {})


class Undecided(MatchproofError):
    """A method reached a stated limit. Whatever depends on it is `unknown`."""


class OutOfTime(Undecided):
    """The time limit has passed. A search notes in `covered` how many markets its unfinished task had dealt with."""

    covered: Any = 0
    splits: Any = None

    def __init__(self, message: str = "time ran out") -> None:
        super().__init__(message)


def shown(value: object, limit: int = 60) -> str:
    """A user's value as it appears in a message: quoted, printable and short."""
    text = repr(value) if isinstance(value, str | list | dict | tuple) else str(value)
    return text if len(text) <= limit else f"{text[: limit - 3]}..."


def nearest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else some that exist."""
    names = list(known)
    folded = {candidate.casefold()[:100]: candidate for candidate in reversed(names)}
    text = str(name).casefold()[:100]
    close = difflib.get_close_matches(text, folded, n=1, cutoff=0.5)
    close = close or [candidate for candidate in sorted(folded, key=len) if len(text) > 2 and text in candidate]
    if close:
        return f"did you mean {shown(folded[close[0]])}?"
    if not names:
        return "there are none"
    return f"the known ones are {', '.join(map(shown, names[:12]))}{', ...' if len(names) > 12 else ''}"


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    return InputError(f"unknown {what} {shown(name)}; {nearest(name, known)}")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise (NotAMatching if isinstance(error, NotAMatching) else InputError)(f"{place}: {error}") from None
