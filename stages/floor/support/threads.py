"""Sharing one image's work among the cores."""

import contextlib
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache
from typing import Any

# A batch sets this to 1 in each worker, whose neighbours already fill the other cores.
thread_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)
# BLAS reads this once. Dask sets it later, for its workers, and that changes nothing here.
_STARTED_SERIAL = os.environ.get("OPENBLAS_NUM_THREADS") == "1"


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """The threads that one image may use."""
    return thread_limit.get() or cores()


class _SerialBlas(contextlib.ContextDecorator):
    """Keeps BLAS to one thread. Its others gain nothing on small matrices, and then spin on our cores.

    The limit is the whole process's, so the last caller to leave restores it.
    """

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers and not _STARTED_SERIAL:
                self._limit = _blas().limit(limits=1)
                _hand_over()
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers and self._limit is not None:
                self._limit.restore_original_limits()
                self._limit = None
                _hand_over()


def _hand_over() -> None:
    """Newer threadpoolctl ignores all threads but the one that last set a limit, until that one lets go."""
    from threadpoolctl import OpenBLASController

    if let_go := getattr(OpenBLASController, "clear_controlling_thread", None):
        let_go()


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


serial_blas = _SerialBlas()


def in_strips(work: Callable[[int, int], object], count: int, step: int) -> None:
    """Call `work(start, stop)` over `range(count)` in strips of `step`, on several threads.

    The pool lives for one call, so nothing is left to break in a forked child.
    """
    starts = range(0, count, step)

    def strip(start: int) -> None:
        work(start, min(start + step, count))

    workers = min(threads(), len(starts))
    if workers <= 1:
        for start in starts:
            strip(start)
        return
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(strip, starts))
