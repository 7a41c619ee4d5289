"""matchproof ask"""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from matchproof.cli.app import DONE, FAILED, app, finish
from matchproof.cli.options import AsJson, Encoding, Save, Smt2, progress_shown, report, with_search_options
from matchproof.markets.display import counted
from matchproof.markets.errors import InputError
from matchproof.render.terminal import say, say_json, say_tables


@app.command("ask")
@with_search_options
def ask_command(
    formula: Annotated[
        str, typer.Argument(metavar="FORMULA", help="Property and mechanism names, joined by ~ & | -> <->. Quote it.")
    ],
    lotteries: Annotated[bool, typer.Option("--lotteries", help="Housing: outcomes are lotteries.")] = False,
    market: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="List this market's outcomes that satisfy the formula; or ask of every mechanism for it.",
        ),
    ] = None,
    limit: Annotated[int | None, typer.Option(metavar="N", help="With --market: stop after N outcomes.")] = None,
    encoding: Encoding = None,
    save: Save = None,
    smt2: Smt2 = None,
    as_json: AsJson = False,
    **search: Any,
) -> None:
    """Prove a conjecture about outcomes or mechanisms on a scope, or find the smallest counterexample."""
    from matchproof.commands.ask import ask, outcomes
    from matchproof.commands.inputs import read_market

    if market is None or _is_about_mechanisms(formula, read_market(market, encoding=encoding).kind, lotteries):
        _refuse({"limit": limit, "encoding": None if market else encoding}, "needs --market")
        search |= {} if market is None else {"market": read_market(market, encoding=encoding)}
        with progress_shown() as progress:
            result = ask(formula, lotteries=lotteries, save=save, smt2=smt2, progress=progress, **search)
        report(result, as_json)
    timeout = search.pop("timeout", None)
    _refuse({**search, "jobs": None, "save": save, "smt2": smt2}, "is for a scope, and --market gives one market")
    with redirect_stdout(sys.stderr):  # a user's function may print
        given = read_market(market, encoding=encoding)
        found = outcomes(given, formula, lotteries=lotteries, limit=limit, timeout=timeout)
    _list(found, len(found) == limit, as_json)


def _is_about_mechanisms(formula: str, kind: str, lotteries: bool) -> bool:
    from matchproof.commands.ask import EveryMechanism, asked

    with redirect_stdout(sys.stderr):  # a user's file may print
        return isinstance(asked(formula, kind, lotteries, ()), EveryMechanism)


def _refuse(options: dict[str, Any], reason: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def _list(found: list[Any], cut_short: bool, as_json: bool) -> NoReturn:
    for allocation in found:
        if as_json:
            say_json(allocation.to_dict())
        else:
            say_tables(allocation.tables())
            say("")
    if not as_json:
        ending = ", and there may be more" if cut_short else ", and no other does" if found else ""
        say(f"{counted(len(found), 'outcome')} {'satisfies' if len(found) == 1 else 'satisfy'} the formula{ending}.")
    finish([DONE if found else FAILED])
