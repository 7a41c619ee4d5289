"""matchproof list"""

from typing import Annotated

import typer

from matchproof.cli.app import app
from matchproof.cli.options import AsJson
from matchproof.render.terminal import say_json


@app.command("list")
def list_command(
    what: Annotated[str | None, typer.Argument(metavar="[mechanisms|properties|claims]")] = None,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show the definition of this property.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in mechanisms, properties and claims."""
    from matchproof.commands import listing
    from matchproof.render.listing import say_definition, say_described, say_overview

    entries = listing.list(what, name)
    if as_json:
        for entry in entries:
            say_json(entry)
    elif name is not None:
        say_definition(entries[0])
    elif what is None:
        say_overview(entries)
    else:
        say_described(entries)
