"""Nothing that a user's function does can hold up a search, or end it in silence."""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from cli import COMMAND, json_lines, matchproof
from clusters import wait_until
from user_files import write

import matchproof as mp
from matchproof.markets.errors import OutOfTime
from matchproof.search.runtime import tasks
from matchproof.search.runtime.settings import time_limit
from matchproof.usercode import watchdog
from matchproof.usercode.last_words import LastWords
from matchproof.usercode.places import stack_in

POSIX = pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")
TROUBLE = """import ctypes, hashlib, os, pathlib
def looping(market):
    while True: os.close(os.open("begun", os.O_CREAT))
def compiled(market):
    pathlib.Path("begun").write_text(str(os.getpid())); sum(range(10**13))
def leaving(market):
    os._exit(0)
def leaving_in_c(market):
    ctypes.CDLL(None)._exit(0)
def faulting(market):
    ctypes.string_at(0)
def without_the_lock(market):
    hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1)
RULES = [compiled, faulting, leaving_in_c, 'ttc']
"""


def looping(*arguments):
    while True: pass  # noqa: E701  # fmt: skip


def sleeping(market):
    time.sleep(10**4)


def through_ttc(market):
    return mp.run("ttc", market).matching


LOOP = f"test_limits.py, line {looping.__code__.co_firstlineno + 1}"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watchdog, "HANG_SECONDS", 0.3)
    monkeypatch.setattr(tasks, "SECONDS_BEFORE_WORKERS", -1)


@pytest.mark.parametrize("how", [{}, {"jobs": 2}, {"engine": "random"}])
def test_a_call_that_does_not_return_is_an_error(how, impatient):
    result = mp.check(looping, "pareto-efficient", **how)
    assert (result.verdict, result.fault) == ("error", "hang")
    assert f"{LOOP}. Market: " in result.details["cause"] and "--timeout" in result.details["cause"]


def test_so_it_is_in_a_domain_and_in_a_claim(impatient):
    assert mp.check("ttc", "core", domain=looping).fault == "hang"
    [result] = mp.certify(mp.claim("a.b", "", check=(looping, "core"), expected="refuted"))
    assert result.verdict == "error" and not result.as_expected


def test_many_short_calls_are_no_hang(impatient, monkeypatch):
    monkeypatch.setattr(watchdog, "HANG_SECONDS", 60)
    ages = []
    look = watchdog._Watchdog._time_the_call
    monkeypatch.setattr(
        watchdog._Watchdog, "_time_the_call", lambda self, *given: (look(self, *given), ages.append(self._call_age))
    )

    def slow(market):
        seen = len(ages)
        while len(ages) == seen:
            time.sleep(0.005)
        return through_ttc(market)

    assert mp.check(slow, "core", agents=1, timeout=100).verdict == "proved"
    assert len(ages) > 1 and ages.count(0) > 1


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_with_a_time_limit_it_is_unknown_and_has_no_estimate(jobs, impatient, caplog):
    result = mp.check(looping, "pareto-efficient", timeout=2, jobs=jobs)
    assert result.verdict == "unknown" and f"{LOOP}. Market: " in result.notes[0]
    assert result.details["unfinished_proof"]["seconds_left"] is None and "roughly" not in repr(result)
    assert jobs > 1 or caplog.text.count(LOOP) == 1


def test_no_estimate_without_smaller_sizes():
    result = mp.check("ttc", "strategy-proof", agents=50, exactly=True, engine="exhaustive", timeout=0.01)
    assert result.verdict == "unknown" and "smaller sizes" not in repr(result)


def test_a_limit_holds_in_a_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(mp.check, looping, "core", timeout=0.3).result().verdict == "unknown"


@POSIX
def test_a_limit_ends_a_wait_and_leaves_the_callers_signals():
    handlers = {number: signal.getsignal(number) for number in signal.valid_signals()}
    timer = signal.setitimer(signal.ITIMER_REAL, 1000)
    try:
        assert mp.check(sleeping, "core", timeout=0.3).verdict == "unknown"
        assert signal.getitimer(signal.ITIMER_REAL)[0] > 0
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
    assert handlers == {number: signal.getsignal(number) for number in signal.valid_signals()}


def test_a_library_cannot_turn_the_limit_into_its_own_error():
    with pytest.raises(OutOfTime), time_limit(time.time()):
        try:
            looping()
        except BaseException:
            raise ValueError from None


def test_threads_give_the_verdicts_that_each_gives_alone():
    def verdict(job):
        return mp.check(job[0], job[1], agents=2, engine=job[2]).verdict

    jobs = [(through_ttc, "core", "exhaustive"), ("ttc", "core", "smt"), ("serial-dictatorship", "core", "smt")] * 2
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(verdict, jobs)) == ["proved", "proved", "refuted"] * 2


def test_a_function_may_call_from_a_thread_that_it_waits_for():
    def threaded(market):
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(through_ttc, market).result()

    assert mp.run(threaded, {"kind": "housing", "preferences": {"i": ["h"]}}).matching == {"i": "h"}


def test_only_our_own_processes_end(monkeypatch):
    monkeypatch.setattr(tasks, "SECONDS_BEFORE_WORKERS", -1)
    hers = multiprocessing.Process(target=time.sleep, args=(1000,), daemon=True)
    mp.check("ttc", "core", agents=2, jobs=2, progress=lambda size, share: hers.pid or hers.start())
    assert multiprocessing.active_children() == [hers]
    hers.kill()
    hers.join()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "line"), [("compiled", 5), ("without_the_lock", 13)])
def test_the_command_line_stops_compiled_code(name, line, tmp_path):
    write(tmp_path, {"m.py": TROUBLE})
    done = matchproof("check", f"m.py:{name}", "core", "--timeout", 2, cwd=tmp_path, status=3)
    assert f"m.py, line {line}" in done.stderr and (sys.platform == "win32" or ". Market: " in done.stderr)


@pytest.mark.slow
@POSIX
def test_a_function_that_ends_its_process_gives_no_verdict(tmp_path):
    write(tmp_path, {"m.py": TROUBLE})
    [line] = json_lines("check", "m.py:leaving", "core", cwd=tmp_path, status=4)
    assert line["fault"] == "crash"
    assert "m.py, line 11" in matchproof("check", "m.py:faulting", "core", cwd=tmp_path, status=4).stderr
    assert "died" in matchproof("check", "m.py:leaving_in_c", "core", cwd=tmp_path, status=3).stderr


@POSIX
@pytest.mark.slow
def test_each_worker_is_stopped_alone(tmp_path):
    claims = "[mp.claim(f'a.{k}', '', check=(f, 'core')) for k, f in enumerate(RULES)]"
    write(tmp_path, {"m.py": f"{TROUBLE}import matchproof as mp\nCLAIMS = {claims}"})
    lines = json_lines("certify", "m.py", "--jobs", 2, "--timeout", 5, cwd=tmp_path, status=4)
    assert [line["verdict"] for line in lines] == ["unknown", "error", "unknown", "proved"]


@pytest.mark.slow
@POSIX
@pytest.mark.parametrize(("name", "said"), [("looping", "m.py, line 3. Market: "), ("compiled", "interrupted")])
def test_ctrl_c(name, said, tmp_path):
    write(tmp_path, {"m.py": TROUBLE})
    words = [*COMMAND, "check", f"m.py:{name}", "core", "--jobs", "1"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        wait_until((tmp_path / "begun").exists)
        process.send_signal(signal.SIGINT)
        assert said in process.communicate(timeout=60)[1] and process.returncode == 130


@POSIX
def test_ctrl_c_names_a_call_in_a_worker(tmp_path):
    eager = "from matchproof.search.runtime import tasks\ntasks.SECONDS_BEFORE_WORKERS = -1\n"
    write(tmp_path, {"m.py": TROUBLE + eager})
    words, folders = [*COMMAND, "check", "m.py:looping", "core", "--jobs", "2"], {**os.environ, "TMPDIR": tmp_path}
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True, env=folders) as process:
        wait_until(lambda: any(LastWords.read(path).long_call for path in tmp_path.glob("matchproof-*/*")))
        process.send_signal(signal.SIGINT)
        assert "m.py, line 3. Market: " in process.communicate(timeout=60)[1]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, compiled code must end first")
def test_no_process_outlives_its_parent(tmp_path):
    write(tmp_path, {"m.py": TROUBLE})
    words = [*COMMAND, "check", "m.py:compiled", "core"]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, env={**os.environ, "TMPDIR": tmp_path}) as one:
        wait_until((tmp_path / "begun").exists)
        one.kill()
        assert one.communicate(timeout=60)[0] == b""  # the pipe closes with the last process


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full device")
def test_a_full_disk_is_one_line():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "list"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "matchproof: output: No space left on device\n")


def test_no_garbage_is_collected_while_another_threads_frames_are_read():
    def wait(depth):
        return wait(depth - 1) if depth else (ready.set(), done.wait())

    def note(phase, details):
        reading.append(sys._getframe(1).f_code.co_name == "stack_of")

    ready, done, reading, usual = threading.Event(), threading.Event(), [], gc.get_threshold()
    (thread := threading.Thread(target=wait, args=[50])).start()
    ready.wait()
    gc.callbacks.append(note)
    gc.set_threshold(1)
    try:
        stack = stack_in(thread.ident)
    finally:
        gc.set_threshold(*usual)
        gc.callbacks.remove(note)
        done.set()
    assert len(stack) > 50 and not any(reading) and gc.isenabled()
