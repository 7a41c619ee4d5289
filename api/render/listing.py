"""What `list` prints. Its JSON has an entry for each name and kind; here each name stands once."""

from __future__ import annotations

import ast
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matchproof.markets.display import Table, counted, in_words
from matchproof.markets.features import Feature
from matchproof.markets.market import kinds_with
from matchproof.render.fitting import folded, screen_width
from matchproof.render.terminal import Heading, say, say_tables

Entries = Sequence[Mapping[str, Any]]
_RANKED = "all with rankings"


def _sections(entries: Entries) -> Iterator[tuple[str, dict[str, list[Mapping[str, Any]]]]]:
    """Each heading, with the entries of each name under it."""
    sections: dict[str, dict[str, list[Mapping[str, Any]]]] = {}
    for entry in entries:
        title = entry["list"].capitalize() + (f" of {entry['of']}s" if "of" in entry else "")
        sections.setdefault(title, {}).setdefault(entry["name"], []).append(entry)
    yield from sections.items()


def _kinds(entries: Entries) -> str:
    kinds = [entry["kind"] for entry in entries]
    return _RANKED if set(kinds) == set(kinds_with(Feature.RANKINGS)) else ", ".join(kinds)


def _say_legend() -> None:
    say("", f"“{_RANKED.capitalize()}” means {in_words(kinds_with(Feature.RANKINGS))} markets.")


def say_overview(entries: Entries) -> None:
    tables = []
    for title, named in _sections(entries):
        if title == "Claims":
            papers = Counter(name.split(".")[0] for name in named)
            tables.append(Table(title, ["id begins with", "number"], [[key, str(n)] for key, n in papers.items()]))
        else:
            tables.append(Table(title, ["name", "kinds of market"], [[name, _kinds(of)] for name, of in named.items()]))
    say_tables(tables)
    _say_legend()
    say("Add mechanisms, properties or claims to the command to see what each one is.")


def say_described(entries: Entries) -> None:
    for number, (title, named) in enumerate(_sections(entries)):
        say(*([""] if number else []), Heading(f"{title} ({counted(len(named), 'name')})"))
        for name, of in named.items():
            first, *others = dict.fromkeys(entry["summary"] for entry in of)
            apart = (f" In {e['kind']} markets: {e['summary']}" for e in of if e["summary"] in others)
            say(f"  {name} ({of[0].get('expected') or _kinds(of)}): {first}{''.join(apart)}", hang="      ")
            options = {option: text for entry in of for option, text in entry.get("options", {}).items()}
            for option, text in options.items():
                say(f"      Option {option}: {text}.", hang="        ")
    if entries[0]["list"] == "properties":
        _say_legend()
        say("Add a property's name to the command to see its definition.")


def say_definition(entry: Mapping[str, Any]) -> None:
    kinds = f"{in_words(entry['kinds'])} markets" if entry["kinds"] else "no kind of market"
    say(f"{entry['name']} is a property of {entry['of']}s, for {kinds}.")
    if entry["definition"]:
        say("", *_folded_code(entry["definition"]))
    if apart := [kind for kind in entry["kinds"] if kind not in entry["defined_for"]]:
        what = f"For {in_words(apart)} markets it is" if entry["definition"] else f"{entry['summary']} It is"
        say("", f"{what} written in plain Python, as the axiom language cannot say it.")


def _folded_code(text: str) -> list[str]:
    """It stays Python that can be pasted: a line that is broken outside brackets ends in a backslash."""
    lines = text.split("\n")
    for number in reversed(range(len(lines))):
        indent = " " * (len(lines[number]) - len(lines[number].lstrip()) + 4)
        parts = folded(lines[number], screen_width() - 2, indent)
        for attempt in (parts, [*(f"{part} \\" for part in parts[:-1]), parts[-1]]):
            if len(parts) > 1 and _is_python(changed := [*lines[:number], *attempt, *lines[number + 1 :]]):
                lines = changed
                break
    return lines


def _is_python(lines: Sequence[str]) -> bool:
    try:
        ast.parse("\n".join(lines))
    except SyntaxError:
        return False
    return True
