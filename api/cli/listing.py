"""matchproof list"""

from itertools import groupby
from typing import Annotated, Any

import typer

from matchproof.cli.app import app
from matchproof.cli.options import AsJson
from matchproof.markets.display import Table, in_words
from matchproof.render.terminal import say, say_json, say_tables


@app.command("list")
def list_command(
    what: Annotated[str | None, typer.Argument(metavar="[mechanisms|properties|claims]")] = None,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show the definition of this property.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in mechanisms, properties and claims."""
    from matchproof.commands import listing

    if name is not None:
        [entry] = listing.list(what, name)
        say_json(entry) if as_json else _say_definition(entry)
        return
    for number, (title, group) in enumerate(groupby(listing.list(what), key=lambda entry: entry["list"])):
        entries = list(group)
        if as_json:
            for entry in entries:
                say_json(entry)
            continue
        header = [key for key in entries[0] if key not in ("list", "options")]
        rows = [[entry[key] for key in header] for entry in entries]
        for row, entry in zip(rows, entries):
            row[-1] += "".join(f" Option {name}: {text}." for name, text in entry.get("options", {}).items())
        if number:
            say("")
        say_tables([Table(title.capitalize(), header, rows)], wrap=len(header) - 1)


def _say_definition(entry: dict[str, Any]) -> None:
    kinds = f"{in_words(entry['kinds'])} markets" if entry["kinds"] else "no kind of market"
    say(f"{entry['name']} is a property of {entry['of']}s, for {kinds}.")
    if entry["definition"]:
        say("", *entry["definition"].split("\n"))
    if apart := [kind for kind in entry["kinds"] if kind not in entry["defined_for"]]:
        what = f"For {in_words(apart)} markets it is" if entry["definition"] else f"{entry['summary']} It is"
        say("", f"{what} written in plain Python, as the axiom language cannot say it.")
