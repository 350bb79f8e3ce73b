"""Running jobs on a Dask cluster whose workers see the same files under the same paths."""

import contextlib
import logging
import threading
import uuid
from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from ..presets import named_file
from ..stages.floor.support.errors import InputError
from ..stages.floor.support.extras import optional
from .job import Job, Result, failure, run_job

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 2


def run_on_cluster(jobs: Iterable[Job], address: str, in_flight: int | None) -> Generator[tuple[int, Result]]:
    """Each job's number and result as it ends, with two jobs submitted for each thread of the cluster.

    The scheduler gives a dead worker's job to another. That is safe, since outputs appear whole.
    """
    distributed = optional("distributed", "dask")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    with client, _watching_for_workers(client, address):
        _check_installed(client, address)
        suspects = []
        for number, job, result in _run_all(client, address, enumerate(jobs), in_flight):
            if result is None:
                suspects.append((number, job))
            else:
                yield number, result
        # Dask blames a crash on every job that the worker held, so each of those is tried again alone.
        for number, job, result in _run_all(client, address, iter(suspects), 1):
            yield number, result or failure(job, "it crashed every worker that tried it", "crash")


def _check_installed(client: Any, address: str) -> None:
    """The scheduler unpickles every job too. Where that fails, Dask speaks only of deserialization."""
    for run, where in (
        (client.run_on_scheduler, "the Dask scheduler"),
        (client.run, "a worker of the scheduler"),
    ):
        try:
            run(_nothing)
        except OSError:  # a lost worker or scheduler is dealt with where the jobs run
            pass
        except Exception as error:  # a worker's ImportError arrives as a bare Exception
            raise InputError(
                f"{where} at {address} cannot import this version of rebalance ({error}); "
                "install it for the scheduler and for every worker"
            ) from error


def _nothing() -> None:
    """To be handed this function, a process must import its module."""


@contextlib.contextmanager
def _watching_for_workers(client: Any, address: str) -> Iterator[None]:
    """Having none is no error, since many clusters start their workers only once jobs are waiting."""
    over = threading.Event()

    def watch() -> None:
        had_workers = True
        with contextlib.suppress(Exception):  # a lost scheduler is reported with the jobs
            while not over.wait(_WATCH_SECONDS):
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    logging.getLogger("rebalance").warning(
                        "the Dask scheduler at %s has no workers; waiting for `dask worker %s`",
                        address,
                        address,
                    )
                had_workers = has_workers

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _run_all(
    client: Any, address: str, waiting: Iterator[tuple[int, Job]], in_flight: int | None
) -> Iterator[tuple[int, Job, Result | None]]:
    """The result is None where the scheduler gave the job up, because its workers kept dying."""
    distributed = optional("distributed", "dask")
    running: dict[Any, tuple[int, Job]] = {}
    ended = distributed.as_completed(loop=client.loop)

    def submit() -> None:
        room = (in_flight or max(4, 2 * sum(client.nthreads().values()))) - len(running)
        for number, job in islice(waiting, max(room, 0)):
            # Dask would search an argument for futures and collections.
            call = partial(run_job, _absolute(job), threads=1)
            future = client.submit(call, key=f"rebalance-{uuid.uuid4().hex}", pure=False)
            running[future] = number, job
            ended.add(future)

    submit()
    for future in ended:
        number, job = running.pop(future)
        result: Result | None
        try:
            result = _as_named(future.result(), job)
        except distributed.KilledWorker:
            result = None
        except Exception as error:
            if client.status != "running":
                raise InputError(f"the Dask scheduler at {address} was lost; run again to resume") from error
            result = failure(job, f"the cluster could not run it: {error}")
        yield number, job, result
        submit()


def _absolute(job: Job) -> Job:
    """Workers have their own working folders."""
    if job.problem:
        return job
    cube = {
        key: str(Path(value).absolute()) if named_file(key, value) else value
        for key, value in job.settings.cube.items()
    }
    output = job.output and job.output.absolute()
    return replace(
        job,
        input=job.input.absolute(),
        output=output,
        settings=replace(job.settings, cube=cube, files=tuple(map(Path.absolute, job.settings.files))),
    )


def _as_named(result: Result, job: Job) -> Result:
    error = result.error
    for path in filter(None, (job.input, job.output)):
        error = error and error.replace(str(path.absolute()), str(path))
    return replace(result, input=job.input, output=job.output, error=error)
