"""matchproof run"""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from matchproof.cli.app import DONE, app, finish
from matchproof.cli.options import (
    AsJson,
    Demand,
    Encoding,
    MaxCycle,
    MechanismName,
    MechanismOptions,
    OwnConstraint,
    OwnRule,
    named_values,
)
from matchproof.cli.reading import NoFlagTwice, command_line, with_table_options
from matchproof.markets.display import Table, in_words, named
from matchproof.markets.errors import InputError, MatchproofError
from matchproof.render.terminal import say, say_json, say_tables


@app.command("run", cls=NoFlagTwice)
@with_table_options
def run_command(
    mechanism: MechanismName,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="JSON, JSON Lines, PrefLib, CSV, TSV or xlsx.")],
    trace: Annotated[bool, typer.Option("--trace", help="Tell each step in words.")] = False,
    option: MechanismOptions = None,
    decompose: Annotated[bool, typer.Option("--decompose", help="Give shares as a lottery over matchings.")] = False,
    draw: Annotated[
        int | None,
        typer.Option(metavar="SEED", help="Draw one matching from the lottery, or break ties in priority by lot."),
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the outcome as CSV too.")] = None,
    max_cycle: MaxCycle = None,
    feasible: OwnConstraint = None,
    demand: Demand = None,
    choice: OwnRule = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
    *,
    table: dict[str, Any],
) -> None:
    """Run a mechanism on your own market."""
    from matchproof.cli.records import for_each
    from matchproof.commands import run
    from matchproof.commands.inputs import constrained, reading_of
    from matchproof.formats.files import read_records
    from matchproof.formats.records import Record
    from matchproof.usercode.mechanisms import resolve_mechanism

    options = named_values(option, "--option")
    if csv and csv.resolve() in [path.resolve() for path in (file, *table.get("objects_table", ()))]:
        raise InputError(f"{csv}: --csv would overwrite the market; name another file")
    with redirect_stdout(sys.stderr):  # a user's function may print
        resolve_mechanism(mechanism).with_options(options)
        reading = reading_of(mechanism=mechanism, encoding=encoding, draw=draw, command=command_line(), **table)
    outcomes = []

    def handle(record: Record) -> int:
        steps: list[str] = []
        try:
            with redirect_stdout(sys.stderr):
                record = constrained(record, max_cycle, feasible, demand, choice)
                allocation = run.run_record(mechanism, record, options, steps.append if trace else None, draw)
        except MatchproofError:
            if steps and not as_json:
                say(*steps)
            raise
        allocation = run.decompose(allocation) if decompose and draw is None else allocation
        outcomes.append(allocation._outcome)
        data = allocation.to_dict()
        if as_json:
            say_json({**data, **({"trace": steps} if trace else {})})
            return DONE
        if steps:
            say(*(line for step in steps for line in step.split("\n")), "", hang="    ")
        draws = [
            [entry["chance"], in_words(f"{agent} gets {named(item)}" for agent, item in entry["matching"].items())]
            for entry in data.get("lottery", ())
            if decompose
        ]
        say_tables([*allocation.tables(), *([Table("Lottery", ["chance", "matching"], draws)] if draws else [])])
        return DONE

    statuses = for_each(read_records(file, reading), handle, as_json)
    if csv and len(outcomes) == len(statuses):
        from matchproof.checker.saving import write_atomically
        from matchproof.formats.outcome_csv import outcome_csv

        write_atomically(csv, outcome_csv(outcomes))
    finish(statuses)
