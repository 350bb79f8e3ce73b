"""Sharing one image's work among the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar

# A batch sets this to 1 in each worker, whose neighbours already fill the other cores.
thread_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """The threads that one image may use."""
    return thread_limit.get() or cores()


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
