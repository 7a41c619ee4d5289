"""matchproof run"""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from matchproof.cli.app import DONE, app, finish
from matchproof.cli.options import AsJson, Encoding, MechanismName, MechanismOptions, named_values
from matchproof.markets.display import Table, in_words, named
from matchproof.markets.errors import InputError, MatchproofError
from matchproof.render.terminal import say, say_json, say_tables


@app.command("run")
def run_command(
    mechanism: MechanismName,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="JSON, JSON Lines, PrefLib, CSV, TSV or xlsx.")],
    trace: Annotated[bool, typer.Option("--trace", help="Tell each step in words.")] = False,
    option: MechanismOptions = None,
    decompose: Annotated[bool, typer.Option("--decompose", help="Give shares as a lottery over matchings.")] = False,
    draw: Annotated[int | None, typer.Option(metavar="SEED", help="Draw one matching from the lottery.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the outcome as CSV too.")] = None,
    break_ties: Annotated[bool, typer.Option("--break-ties", help="PrefLib: rank tied houses as listed.")] = False,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Run a mechanism on your own market."""
    from matchproof.cli.records import for_each
    from matchproof.commands import run
    from matchproof.formats.files import Record, read_records
    from matchproof.mechanisms.custom import resolve_mechanism

    options = named_values(option, "--option")
    if csv and csv.resolve() == file.resolve():
        raise InputError(f"{csv}: --csv would overwrite the market; name another file")
    with redirect_stdout(sys.stderr):  # a user's function may print
        resolve_mechanism(mechanism).with_options(options)
    outcomes = []

    def handle(record: Record) -> int:
        steps: list[str] = []
        try:
            with redirect_stdout(sys.stderr):
                allocation = run.run_record(mechanism, record, options, steps.append if trace else None)
        except MatchproofError:
            if steps and not as_json:
                say(*steps)
            raise
        allocation = run.decompose(allocation) if decompose else allocation
        allocation = allocation if draw is None else run.draw(allocation, seed=draw)
        outcomes.append(allocation._outcome)
        data = allocation.to_dict()
        if as_json:
            say_json({**data, **({"trace": steps} if trace else {})})
            return DONE
        if steps:
            say(*(line for step in steps for line in step.split("\n")), "")
        draws = [
            [entry["chance"], in_words(f"{agent} gets {named(item)}" for agent, item in entry["matching"].items())]
            for entry in data.get("lottery", ())
            if decompose
        ]
        say_tables([*allocation.tables(), *[Table("Lottery", ["chance", "matching"], draws)] * bool(draws)])
        return DONE

    statuses = for_each(read_records(file, encoding=encoding, break_ties=break_ties), handle, as_json)
    if csv and len(outcomes) == len(statuses):
        from matchproof.formats.outcome_csv import outcome_csv
        from matchproof.formats.text import write_atomically

        write_atomically(csv, outcome_csv(outcomes))
    finish(statuses)
