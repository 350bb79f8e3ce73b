"""Running jobs here, in workers or on a cluster, with one result for each file, in order."""

import contextlib
import importlib
import os
import threading
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..stages.floor.support.errors import in_range
from ..stages.floor.support.files import PARTIAL, partial_prefix, remove_partial
from .job import Job, Result, run_job

if TYPE_CHECKING:
    from .workers import Worker

_KERNELS = "rebalance.stages.floor.kernels.fused.kernel"
_LARGE = 2**26


@dataclass(frozen=True)
class Runner:
    processes: int | None = None
    scheduler: str | None = None
    here: bool = False  # in this process, however many there are
    _spare: list["Worker"] = field(default_factory=list, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.processes is not None:
            in_range(self.processes, "jobs", 1, 10**6)

    def __call__(self, jobs: Sequence[Job]) -> Generator[Result]:
        """Results in the jobs' order."""
        with contextlib.closing(self._results([job for job in jobs if job.known is None])) as results:
            for job in jobs:
                yield next(results) if job.known is None else replace(job.known, scene=job.scene.number)
            next(results, None)  # so that it ends, and is not cut off

    def _results(self, jobs: Sequence[Job]) -> Generator[Result]:
        if not jobs:
            return
        if self.scheduler is not None:
            from .cluster import run_on_cluster

            results = run_on_cluster(jobs, self.scheduler, self.processes)
        elif len(jobs) == 1 or self.here:
            _load_kernels_meanwhile(jobs[0])
            results = ((number, run_job(job)) for number, job in enumerate(jobs))
        else:
            from .workers import run_in_workers

            results = run_in_workers(jobs, self.processes, self._spare)
        early: dict[int, Result] = {}
        due = 0
        try:
            for number, result in results:
                early[number] = result
                while due in early:
                    yield early.pop(due)
                    due += 1
        finally:
            results.close()
            _remove_partials(job.output for job in jobs if job.output and not job.dry_run)


def _load_kernels_meanwhile(job: Job) -> None:
    """Importing numba takes as long as decoding a large picture, which leaves the interpreter free."""
    if job.output and not (job.dry_run or job.sidecar) and job.memory > _LARGE:
        threading.Thread(target=importlib.import_module, args=(_KERNELS,)).start()


def _remove_partials(outputs: Iterable[Path]) -> None:
    """Clear what killed processes left of these outputs, and nothing of another run's."""
    prefixes: dict[Path, set[str]] = {}
    for output in outputs:  # an ENVI cube's data has a name of its own
        prefixes.setdefault(output.parent, set()).update(
            map(partial_prefix, (output, output.with_suffix(".img")))
        )
    for folder, ours in prefixes.items():
        with contextlib.suppress(OSError):
            for name in os.listdir(folder):
                if name.endswith(PARTIAL) and name[: name.find("-") + 1] in ours:
                    remove_partial(folder / name)
