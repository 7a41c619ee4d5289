"""Where work runs: in this process, in local processes, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from matchproof.markets.errors import InputError
from matchproof.search.settings import Settings

CONNECT_SECONDS = 10


def packed(value: object, *, remote: bool = False) -> bytes:
    """Pickle work. Users' modules go by value, since a worker may not be able to import them."""
    import cloudpickle

    theirs = [module for name, module in list(sys.modules.items()) if _is_users(name, module, remote)]
    for module in theirs:
        cloudpickle.register_pickle_by_value(module)
    try:
        payload: bytes = cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(f"the function cannot be sent to other processes ({error}); run with one job") from error
    finally:
        for module in theirs:
            if module.__name__ in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.unregister_pickle_by_value(module)
    return payload


def _is_users(name: str, module: Any, remote: bool) -> bool:
    file = getattr(module, "__file__", None)
    if not isinstance(file, str) or getattr(module, "__name__", None) != name or name.split(".")[0] == "matchproof":
        return False
    installed = (
        any(Path(file).is_relative_to(root) for root in (sys.prefix, sys.base_prefix)) or "site-packages" in file
    )
    return name.startswith("matchproof_user_") or (remote and not installed and file.endswith(".py"))


@lru_cache(maxsize=4)
def unpacked(payload: bytes) -> Any:
    import pickle

    return pickle.loads(payload)


def finished_future(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Run now, and wrap the result or the error as a worker would."""
    future: Future[Any] = Future()
    try:
        future.set_result(function(*arguments))
    except Exception as error:
        future.set_exception(error)
    return future


class Workers:
    """Starts its executor on first use, so that a short search never pays for one."""

    def __init__(self, settings: Settings, stack: ExitStack) -> None:
        self._settings, self._stack = settings, stack
        self._executor: Executor | None = None
        self.slots = settings.jobs

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._executor is None:
            cluster = self._settings.cluster
            self._executor = self._stack.enter_context(self._cluster(cluster) if cluster else _processes(self.slots))
        return self._executor.submit(function, *arguments)

    @contextmanager
    def _cluster(self, address: str) -> Iterator[Executor]:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('a cluster needs Dask; install the extra, as in pip install ".[cluster]"') from None
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        with client:
            threads = client.nthreads()
            if not threads or max(threads.values()) > 1:
                # Z3 and Hypothesis keep state that threads cannot share.
                raise InputError(f"the cluster needs workers with one thread each: dask worker {address} --nthreads 1")
            self.slots = max(self.slots, len(threads))
            yield client.get_executor(pure=False)


@contextmanager
def workers_for(settings: Settings) -> Iterator[Workers]:
    with ExitStack() as stack:
        yield Workers(settings, stack)


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    # Forking spares each worker the imports, and a user's script the guard around its main code.
    method = "fork" if sys.platform == "linux" else "spawn"
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(
        jobs, multiprocessing.get_context(method), initializer=_start_worker, initargs=(os.getpid(),)
    )
    try:
        yield pool
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown(cancel_futures=True)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()
