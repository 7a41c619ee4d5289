"""The answer is the same for any number of jobs."""

import multiprocessing
import os

import pytest

import matchproof as mp
from matchproof.search.engines.existence import found, spreading
from matchproof.search.runtime import workers

SCHOOLS = {"kind": "priority", "priorities": "strict", "exactly": True}


def answer(names, flags, jobs):
    return {**mp.exists(*names, jobs=jobs, **flags).to_dict(), "seconds": 0}


@pytest.fixture
def adopted(monkeypatch):
    """What came from workers, which start at once."""
    heard, solved_ahead = [], spreading.by_workers

    def listening(*arguments):
        for result in solved_ahead(*arguments):
            heard.append(result)
            yield result

    monkeypatch.setattr(spreading, "PROFILES_SPREAD_AT_ONCE", 0)
    monkeypatch.setattr(spreading, "by_workers", listening)
    monkeypatch.setattr(found, "MAX_ROWS", 10)
    return heard


@pytest.mark.parametrize(
    ("names", "flags"),
    [
        (("stable", "strategy-proof"), {**SCHOOLS, "agents": 3, "objects": 2, "count": True}),
        (("stable", "pareto-efficient"), {**SCHOOLS, "agents": 3}),
        (("individually-rational", "group-strategy-proof"), {"agents": 2, "exactly": True}),
    ],
)
def test_workers_give_the_answer_of_one_process(names, flags, adopted):
    assert answer(names, flags, 2) == answer(names, flags, 1)
    assert adopted and all(adopted)


def test_a_worker_can_be_sent_the_question_whole(adopted, monkeypatch):
    monkeypatch.setattr(workers, "_context", lambda: multiprocessing.get_context("fork"))
    monkeypatch.setattr(workers, "FORKS", False)
    names, flags = ("stable", "strategy-proof"), {**SCHOOLS, "agents": 2}
    assert answer(names, flags, 2) == answer(names, flags, 1)
    assert adopted and all(adopted)


def test_the_work_of_a_worker_that_dies_is_done_again(adopted, monkeypatch):
    monkeypatch.setattr(spreading.Matchings, "summary", lambda self, limit: os.kill(os.getpid(), 9))
    names, flags = ("stable", "strategy-proof"), {**SCHOOLS, "agents": 2}
    assert answer(names, flags, 2) == answer(names, flags, 1)
    assert adopted and not any(adopted)
