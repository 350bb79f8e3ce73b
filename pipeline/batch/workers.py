"""Running jobs on this machine's cores.

Each worker is a process with one job at a time, so a decoder that crashes costs only its own file.
They are spawned, since LibRaw can deadlock after a fork.
"""

import contextlib
import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Generator, Iterator, Sequence
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any

import psutil

from ..stages.floor.support.threads import cores
from .job import Job, Result, failure, run_job

_WORKER_BYTES = 200 * 2**20  # an interpreter with its libraries
_MOST_ON_WINDOWS = 60  # where one call can wait for no more than about 63 pipes
_USABLE = 0.8  # of the free memory


class Worker:
    def __init__(self, threads: int, *, speaks: bool) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, threads, speaks), daemon=True)
        # Ctrl-C is the parent's to handle, and on POSIX a child ignores it from its very start.
        in_main_thread = threading.current_thread() is threading.main_thread()
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main_thread else None
        # A spawned process would run the caller's script again, which few scripts are written for.
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            self.process.start()
        finally:
            sys.modules["__main__"] = main
            if handler is not None:
                signal.signal(signal.SIGINT, handler)
        theirs.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def run_in_workers(
    jobs: Sequence[Job], processes: int | None, spare: list[Worker]
) -> Generator[tuple[int, Result]]:
    """Each job's number and result as it ends. Jobs wait while those in flight may fill the memory.

    A first look at a shoot leaves its workers in `spare` for the next pass. They end when that list does.
    """
    free = _USABLE * psutil.virtual_memory().available
    processes = min(len(jobs), processes or max(1, min(cores(), int(free // (2 * _WORKER_BYTES)))))
    processes = min(processes, _MOST_ON_WINDOWS) if sys.platform == "win32" else processes
    free -= processes * _WORKER_BYTES
    threads = max(1, cores() // processes)
    speaks = logging.getLogger("rebalance").isEnabledFor(logging.INFO)
    idle: list[Worker] = []
    with contextlib.suppress(IndexError):  # another thread may take them too
        while spare:
            idle.append(spare.pop())
    busy: dict[Any, tuple[Worker, int, Job]] = {}  # by pipe, whose class depends on the system

    def finished() -> Iterator[tuple[int, Result]]:
        for pipe in wait(list(busy)):
            worker, number, job = busy[pipe]
            try:
                result = worker.pipe.recv()
                if isinstance(result, str):  # only this process knows whether a progress bar is showing
                    logging.getLogger("rebalance").info(result)
                    continue
                idle.append(worker)
            except (EOFError, OSError):
                worker.stop()
                result = _death(job, worker.process.exitcode)
            del busy[pipe]
            yield number, result

    try:
        for number, job in enumerate(jobs):
            while busy and (
                len(busy) >= processes or job.memory + sum(j.memory for *_, j in busy.values()) > free
            ):
                yield from finished()
            while idle and not idle[-1].process.is_alive():
                idle.pop().stop()
            worker = idle.pop() if idle else Worker(threads, speaks=speaks and number == 0)
            busy[worker.pipe] = worker, number, job
            with contextlib.suppress(OSError):  # a worker that died meanwhile shows in `finished`
                worker.pipe.send(job)
        while busy:
            yield from finished()
        if jobs[0].is_first_look:
            spare += idle
            idle = []
    finally:
        for worker in [*idle, *(worker for worker, *_ in busy.values())]:
            worker.stop()


class _Relay(logging.Handler):
    def __init__(self, pipe: Any) -> None:
        super().__init__()
        self.pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        self.pipe.send(record.getMessage())


def _serve(pipe: Any, threads: int, speaks: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows it is not inherited
    os.environ.setdefault("OPENCV_FOR_THREADS_NUM", str(threads))  # its others would spin on our cores
    gc.set_threshold(200_000)  # rare while the libraries load
    warnings.simplefilter("ignore")
    logging.lastResort = None
    if speaks:  # one worker is enough to say that kernels are compiling
        logging.getLogger("rebalance").addHandler(_Relay(pipe))
        logging.getLogger("rebalance").setLevel(logging.INFO)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(run_job(pipe.recv(), threads))
            gc.collect(0)  # a decoder's cycles may hold a whole picture


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _death(job: Job, code: int | None) -> Result:
    if code == -9:
        return failure(job, "its process was killed, perhaps for lack of memory")
    how = signal.strsignal(-code) if code and code < 0 else f"exit status {code}"
    return failure(job, f"the decoder crashed ({how})", "crash")
