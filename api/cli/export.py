"""matchproof export"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from matchproof.cli.app import app


@app.command("export")
def export_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An evidence file.")],
    to: Annotated[str, typer.Option(metavar="latex|bibtex|markdown|svg|smt2", help="The format.")],
    standalone: Annotated[bool, typer.Option("--standalone", help="LaTeX: a whole document, not a fragment.")] = False,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")] = None,
) -> None:
    """Replay evidence, and render it for a paper or another solver."""
    from matchproof.commands.export import export

    text = export(file, to, standalone=standalone, output=output)
    if output is None:
        # A redirected file must be UTF-8, whatever the console's code page.
        sys.stdout.buffer.write(text.encode())
