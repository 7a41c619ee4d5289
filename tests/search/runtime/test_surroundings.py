"""A checkpoint is tied to what a function asks of the machine, and not only to the files that it opens."""

import os

import pytest

import matchproof as mp

ASKING = {
    "environment variable NOBODY": lambda folder: os.getenv("NOBODY"),
    "existence of .*nobody": lambda folder: (folder / "nobody").exists(),
    "listing of .*data": lambda folder: list(folder.glob("no*")),
}


@pytest.mark.parametrize("fact", ASKING)
def test_a_change_is_refused_and_no_change_resumes(fact, tmp_path, monkeypatch):
    (folder := tmp_path / "data").mkdir()
    asks, stat = ASKING[fact], os.stat

    def rule(market):
        return {} if asks(folder) else dict(zip(market.agents, market.houses))

    query = {"agents": 2, "jobs": 1, "checkpoint": tmp_path / "checkpoint.json", "look_outside": False}
    assert mp.check(rule, "strategy-proof", **query).verdict == "proved" and os.stat is stat
    monkeypatch.setenv("SOMETHING_ELSE", "1")
    assert mp.check(rule, "strategy-proof", **query).details["resumed"]
    monkeypatch.setenv("NOBODY", "1")
    (folder / "nobody").touch()
    with pytest.raises(mp.InputError, match=f"{fact} differs"):
        mp.check(rule, "strategy-proof", **query)
