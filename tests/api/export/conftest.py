import shutil
import subprocess
import sys

import pytest

import matchproof as mp
from matchproof.markets.market import read_market
from matchproof.search.runtime.settings import Settings
from matchproof.search.statements.satisfies import Satisfies
from matchproof.theorems.checks import OnMarket


@pytest.fixture
def refute():
    """Evidence that the mechanism lacks the property on the given market."""

    def evidence(mechanism, prop, market):
        statement = Satisfies.of(mechanism, prop, read_market(market).kind)
        return OnMarket(statement, market).run(Settings(), deep=False).counterexample

    return evidence


@pytest.fixture
def names():
    """Three agents, then three houses."""
    return ["<b>Zoë</b> & Łukasz", "[red]50%_*off*[/red]", "$x^2$ \\input{a}", "#1 | `Süd` ~", "](a) {{7}} &lt;", "ε→α"]


@pytest.fixture
def awkward(refute, names):
    """Three tenants with awkward names, who all gain by a trade that the waiting list never makes."""
    agents, houses = names[:3], names[3:]
    lists = {agent: [houses[(k + 1) % 3], houses[k]] for k, agent in enumerate(agents)}
    return refute("waiting-list", "pareto-efficient", {"preferences": lists, "tenants": dict(zip(agents, houses))})


@pytest.fixture
def own_crash():
    def crashes(market):
        raise KeyError("<oops>")

    return mp.check(crashes, "pareto-efficient", agents=1).counterexample


@pytest.fixture
def command():
    def run(*arguments):
        line = [sys.executable, "-m", "matchproof", *map(str, arguments)]
        return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300)

    return run


@pytest.fixture
def tool(tmp_path):
    """Run an installed program in the test's folder and return its output; skip the test if it is absent."""

    def run(name, *arguments):
        if shutil.which(name) is None:
            pytest.skip(f"{name} is not installed")
        done = subprocess.run(
            [name, *arguments], cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace", timeout=300
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    return run
