"""The pytest plugin: each claim's verdict in place of PASSED, and at the end what `certify` prints.

pytest loads it for every project, so it imports the rest of matchproof only once a claim has been tested.
"""

from __future__ import annotations

from collections.abc import Generator
from contextlib import redirect_stdout
from dataclasses import replace
from io import StringIO

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("matchproof").addoption(
        "--matchproof-deep", action="store_true", help="Check claims on their larger scopes, as certify --deep does."
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.when == "call" and hasattr(item, "matchproof_claim"):
        import cloudpickle

        from matchproof.render.ledger import verdict_and_reach
        from matchproof.theorems.checks import Check

        # xdist carries only plain data from its workers. The summary needs a claim's words, and not its code.
        claim, result = item.matchproof_claim
        sent = cloudpickle.dumps((replace(claim, checks=[Check()], foils=()), result)).hex()
        report.matchproof = {"words": verdict_and_reach(result), "place": item.session.items.index(item), "sent": sent}
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_report_teststatus(report: pytest.TestReport) -> tuple[str, str, str] | None:
    # A failure keeps the word FAILED, which other tools look for.
    if hasattr(report, "matchproof") and report.passed and not hasattr(report, "wasxfail"):
        return "passed", ".", report.matchproof["words"]
    return None


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    reports = (report for outcome in ("passed", "failed") for report in terminalreporter.stats.get(outcome, ()))
    if tested := [report.matchproof for report in reports if hasattr(report, "matchproof")]:
        import cloudpickle

        from matchproof.render.ledger import say_ledger

        tested.sort(key=lambda test: test["place"])
        with redirect_stdout(StringIO()) as summary:
            say_ledger([cloudpickle.loads(bytes.fromhex(test["sent"])) for test in tested], verbose=False)
        terminalreporter.section("matchproof")
        terminalreporter.write(summary.getvalue())
