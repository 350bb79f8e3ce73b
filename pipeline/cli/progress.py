"""Running a batch in front of the user."""

import contextlib
from collections import Counter
from collections.abc import Container, Generator, Sequence
from pathlib import Path
from typing import Any

from ..batch.job import Job, Result
from ..batch.run import Batch, Runner, with_shared_light
from ..presets import Options
from ..stages.floor.support.errors import InputError
from . import console


def results_of(jobs: Sequence[Job], given: dict[str, Any], task: str) -> Generator[Result]:
    """Run the jobs behind a progress bar."""
    running = Runner(given["jobs"], given["scheduler"])(jobs)
    with console.progress(task, len(jobs), shown=not given["quiet"]) as advance, contextlib.closing(running):
        for result in running:
            advance()
            yield result


def jobs_of(batch: Batch, inputs: Sequence[Path], recipe: Options, given: dict[str, Any]) -> list[Job]:
    """The batch's jobs, after a first pass over the shoot where --lock or --smooth asks for one."""
    if not batch.jobs:
        passed = f" (passed over {counted(batch.skipped)})" if batch.skipped.total() else ""
        raise InputError(f"{', '.join(map(str, inputs))}: no pictures found{passed}")
    if not (recipe.get("lock") or recipe.get("smooth")):
        return batch.jobs
    return with_shared_light(
        batch.jobs, lambda jobs: results_of(jobs, given, "Measuring"), lock=bool(recipe.get("lock"))
    )


def show_trouble(result: Result, *, quiet: bool, said: Container[str] = ()) -> None:
    if result.error:
        console.error(result.error)
    for warning in () if quiet else result.warnings:
        if warning not in said:
            console.remark(f"warning: {result.input}: {warning}")


def counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {kind}{'s' * (count != 1)}" for kind, count in counts.items() if count)
