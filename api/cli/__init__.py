"""The command line. Each module adds its commands to `app`, and imports the real work only when it runs."""

from __future__ import annotations

import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from types import FrameType

from matchproof.markets.errors import InputError, MatchproofError, Undecided

_COMMAND_MODULES = ("certify", "check", "ask", "exists", "run", "audit", "replay", "export", "atlas", "listing")
_INTERRUPTED = 130


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if "--help" in sys.argv:
        sys.exit(_command())
    from matchproof.cli.supervisor import supervised

    try:
        status = supervised(_command)
    except (KeyboardInterrupt, MatchproofError) as error:
        status = _reported(error)
    sys.exit(status)


def _command() -> int:
    # Ctrl-C can land in one of Z3's finalisers or conversions, which swallow or garble it. Remember that it came.
    interrupts: list[KeyboardInterrupt] = []

    def on_interrupt(number: int, frame: FrameType | None) -> None:
        if not interrupts:  # it comes from the terminal, and from the supervisor too
            sys.unraisablehook = lambda unraisable: None
            interrupts.append(KeyboardInterrupt())
            raise interrupts[0]

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        status = _parse_and_run()
        sys.stdout.flush()
    except (KeyboardInterrupt, Exception) as error:
        return _reported(interrupts[0] if interrupts else error)
    if interrupts or status == _INTERRUPTED:
        return _reported(interrupts[0] if interrupts else KeyboardInterrupt())
    return status


def _parse_and_run() -> int:
    from matchproof.cli.app import app
    from matchproof.usercode.files import one_call

    # Typer builds every option of every command that it knows, so a named command is loaded alone.
    named = [name for name in _COMMAND_MODULES if [name] == sys.argv[1:2]]
    for name in named or _COMMAND_MODULES:
        import_module(f"matchproof.cli.{name}")
    try:
        with one_call():
            app(prog_name="matchproof")
    except SystemExit as end:
        return int(end.code or 0)
    return 0


def _reported(error: BaseException) -> int:
    """Say what ended the command, and give the exit status. Python's own, 1, would read as "refuted"."""
    from matchproof.cli.app import UNKNOWN, status_of
    from matchproof.render.terminal import complain, say_json
    from matchproof.search.runtime.processes import memory_limit

    if isinstance(error, KeyboardInterrupt):
        complain(" ".join(["interrupted", *getattr(error, "__notes__", ())]))
        return _INTERRUPTED
    if (result := getattr(error, "result", None)) is not None:  # it was found, but could not be saved
        from matchproof.render.results import say_result

        if "--json" in sys.argv:
            say_json(result.to_dict())
        else:
            say_result(result)
    if isinstance(error, MemoryError):
        error = Undecided("memory ran out, so there is no verdict")
    elif not isinstance(error, MatchproofError | OSError) and (limit := memory_limit()):
        error = Undecided(f"{type(error).__name__}: {error}{limit}, so there is no verdict")
    elif isinstance(error, OSError):
        error = InputError(f"{error.filename or 'output'}: {error.strerror or error}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try to flush it again
    with suppress(OSError):
        if isinstance(error, MatchproofError):
            complain(error)
        else:
            sys.excepthook(type(error), error, error.__traceback__)
            complain("this is a fault in matchproof, and no verdict")
    return status_of(error) if isinstance(error, MatchproofError) else UNKNOWN
