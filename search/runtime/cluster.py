"""A Dask cluster as an executor that is never waited for without limit."""

from __future__ import annotations

import logging
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

from matchproof.markets.errors import InputError

CONNECT_SECONDS = 10
SECONDS_WITHOUT_WORKERS = 15
"""Long enough for Dask to restart a worker that died."""
_POLL_SECONDS = 0.25
_CLOSE_SECONDS = 2
_CHATTY = ("distributed", "tornado", "asyncio")


class Cluster(Executor):
    """`slots` is the number of its workers. No call on Dask can block the caller, as a scheduler may freeze."""

    def __init__(self, address: str, time_limit: float | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('a cluster needs Dask; install the extra, as in pip install ".[cluster]"') from None
        self._patience = max(min(SECONDS_WITHOUT_WORKERS, time_limit or SECONDS_WITHOUT_WORKERS), 4 * _POLL_SECONDS)
        self._closed = threading.Event()
        # Dask logs a traceback for each lost connection, and we say what it means.
        names = [name for name in logging.root.manager.loggerDict if name.startswith(_CHATTY)]
        self._levels = {name: logging.getLogger(name).level for name in names}
        for name in self._levels:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        seconds = min(CONNECT_SECONDS, self._patience)
        try:
            with warnings.catch_warnings(action="ignore"):  # each task checks the versions that matter
                self._client = Client(address, timeout=seconds, set_as_default=False)
            threads = self._client.nthreads(callback_timeout=seconds)
        except Exception as error:
            self.shutdown()
            raise InputError(
                f"no Dask scheduler answers at {address}, or it runs another version of Dask: {error}"
            ) from None
        if not threads or max(threads.values()) > 1:
            self.shutdown()
            # Z3 and Hypothesis keep state that threads cannot share.
            raise InputError(f"the cluster needs workers with one thread each: dask worker {address} --nthreads 1")
        self.slots = len(threads)
        self._executor = self._client.get_executor(pure=False)
        self._heard = time.monotonic()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        while not self._closed.wait(_POLL_SECONDS):
            with suppress(Exception):
                if self._client.nthreads(callback_timeout=self._patience):
                    self._heard = time.monotonic()

    @property
    def lost(self) -> bool:
        return self._client.status != "running" or time.monotonic() - self._heard > self._patience

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(function, *arguments, **keywords)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        def close() -> None:
            with suppress(Exception):
                self._client.close(timeout=_CLOSE_SECONDS)

        self._closed.set()
        quiet = hasattr(self, "_heard") and self.lost  # a lost connection may go on complaining
        (closing := threading.Thread(target=close, daemon=True)).start()
        closing.join(_CLOSE_SECONDS)
        for name, level in () if quiet else self._levels.items():
            logging.getLogger(name).setLevel(level)
