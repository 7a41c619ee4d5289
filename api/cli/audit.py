"""matchproof audit"""

import json
from pathlib import Path
from typing import Annotated

import typer

from matchproof.cli.app import BAD_INPUT, DONE, FAILED, TRUTH_STATUS, app, finish
from matchproof.cli.options import AsJson, Encoding
from matchproof.render.terminal import complain, say, say_json, say_tables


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
            say_tables(audit.tables(), wrap=2)
            for name, found in audit.items():
                if found.certificate:
                    say(f"{name} holds by {json.dumps(found.certificate, ensure_ascii=False)}")
        statuses = {TRUTH_STATUS[found.holds] for found in audit.values()}
        return FAILED if FAILED in statuses else max(statuses, default=DONE)

    finish(for_each(read_records(file, Reading(encoding)), handle, as_json))
