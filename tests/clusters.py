"""A Dask cluster on this machine's loopback address."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


@contextmanager
def dask_cluster(folder, workers=1):
    distributed = pytest.importorskip("distributed")
    known = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(*command, output=subprocess.PIPE, **keywords):
            process = stack.enter_context(
                subprocess.Popen(command, stdout=output, stderr=output, text=True, **keywords)
            )
            stack.callback(process.kill)
            return process

        def dask(*command):
            on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            words = [sys.executable, "-P", "-m", "dask", *command, *on_loopback, "--scheduler-file", str(known)]
            return start(*words, output=subprocess.DEVNULL, cwd=folder.parent)

        scheduler = dask("scheduler", "--port", "0")
        address = json.loads(wait_until(lambda: known.exists() and known.read_text()))["address"]
        started = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(workers)]
        with distributed.Client(address) as client:
            client.wait_for_workers(workers, timeout=120)
        yield SimpleNamespace(flag=["--cluster", address], scheduler=scheduler, workers=started, start=start)
