"""matchproof audit"""

from pathlib import Path
from typing import Annotated

import typer

from matchproof.cli.app import BAD_INPUT, DONE, FAILED, TRUTH_STATUS, app, finish
from matchproof.cli.options import AsJson, Encoding
from matchproof.markets.display import Table, data_in_words
from matchproof.render.terminal import Judged, complain, say, say_json, say_tables


@app.command("audit")
def audit_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help='Holds {"market": ..., "outcome": ...}.')],
    properties: Annotated[
        list[str] | None, typer.Argument(metavar="[PROPERTY]...", help="Default: all that apply.")
    ] = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Check the properties of an outcome, with a witness for each that fails."""
    from matchproof.cli.records import for_each
    from matchproof.commands.audit import Audit, Audited, audit_record
    from matchproof.formats.files import read_records
    from matchproof.formats.records import Reading, Record
    from matchproof.markets.errors import NotAMatching

    def handle(record: Record) -> int:
        try:
            audit = audit_record(record, properties or ())
        except NotAMatching as error:
            if not as_json:
                raise
            lacking = Audit(dict.fromkeys(properties or (), Audited(False, explanation=str(error))))
            say_json({"error": str(error), **lacking.to_dict()})
            complain(str(error))
            return BAD_INPUT
        if as_json:
            say_json(audit.to_dict())
        else:
            say_tables(Table(t.title, t.header, [[a, Judged(b), c] for a, b, c in t.rows]) for t in audit.tables())
            for name, found in audit.items():
                if found.certificate:
                    say(f"{name} holds, as is shown by the {data_in_words(found.certificate)}.", hang="  ")
        statuses = {TRUTH_STATUS[found.holds] for found in audit.values()}
        return FAILED if FAILED in statuses else max(statuses, default=DONE)

    finish(for_each(read_records(file, Reading(encoding)), handle, as_json))
