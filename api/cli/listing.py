"""matchproof list"""

from itertools import groupby
from typing import Annotated

import typer

from matchproof.cli.app import app
from matchproof.cli.options import AsJson
from matchproof.markets.display import Table
from matchproof.render.terminal import say, say_json, say_tables


@app.command("list")
def list_command(
    what: Annotated[str | None, typer.Argument(metavar="[mechanisms|properties|claims]")] = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in mechanisms, properties and claims."""
    from matchproof.commands import listing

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
