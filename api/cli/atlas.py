"""matchproof atlas"""

from pathlib import Path
from typing import Annotated

import typer

from matchproof.cli.app import DONE, FAILED, app, finish
from matchproof.cli.options import Jobs, default_jobs
from matchproof.markets.display import counted
from matchproof.render.terminal import complain, say


@app.command("atlas")
def atlas_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Other files in it are left alone.")],
    papers: Annotated[
        list[str] | None, typer.Option("--paper", metavar="ID-PREFIX|FILE.py", help="Include these claims. Repeatable.")
    ] = None,
    kinds: Annotated[
        list[str] | None, typer.Option("--kind", metavar="KIND", help="Include this kind's grid. Repeatable.")
    ] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each cell of a grid, then unknown; default 60.")
    ] = None,
    jobs: Jobs = None,
) -> None:
    """Write offline pages: claims, counterexamples, and mechanisms against properties.

    Everything is computed afresh. Without --paper or --kind, every paper and kind is included.
    """
    from matchproof.commands.atlas import CELL_SECONDS, write_atlas
    from matchproof.render.counts import claims_in_words
    from matchproof.render.html import tally, verdict_of
    from matchproof.render.progress import progress_line
    from matchproof.search.runtime.settings import Settings

    settings = Settings(timeout=CELL_SECONDS if timeout is None else timeout, jobs=default_jobs(jobs))
    with progress_line() as show:
        found = write_atlas(folder, papers or (), kinds or (), settings, show)
    results = [result for _, result in found.claims]
    if results:
        say(f"{claims_in_words(results, verdict_of)}.")
    if cells := [cell.result for cell in found.cells if cell.result is not None]:
        say(f"{counted(len(cells), 'cell')}: {tally(cells)}.")
    say(f"Open {folder / 'index.html'}")
    for result in results:
        if not result.as_expected:
            complain(f"{result.claim} did not get the verdict on record")
    finish(DONE if result.as_expected else FAILED for result in results)
