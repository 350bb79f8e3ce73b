"""The work for one file. It is the same in this process, in a worker and on a cluster."""

import filecmp
import os
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..pipeline import carry_out, make_plan
from ..plan import Plan
from ..settings import Settings
from ..stages.floor.support.errors import InputError, UsageError
from ..stages.floor.support.files import refuse_input
from ..stages.floor.support.threads import thread_limit
from ..stages.floor.text_files.saved_estimate import estimate_document, parse_estimate
from ..stages.floor.values.estimate import Estimate
from ..views.previews import before_and_after, preview_files
from .stamp import fingerprint, make_stamp, stamp_of


@dataclass(frozen=True, eq=False)
class Job:
    input: Path
    output: Path | None  # None: only find the light
    settings: Settings
    recipe: str = ""  # the settings' fingerprint
    overwrite: bool = False
    dry_run: bool = False
    preview: int = 0  # the longest side of the previews for a report
    always_plan: bool = False  # even where the output is there already, in order to show the plan
    memory: int = 0  # bytes that it may need
    problem: str | None = None  # why it is known to fail


@dataclass(frozen=True, eq=False)
class Result:
    input: Path
    output: Path | None
    status: str  # "done", "skipped" (made earlier), "planned" (a dry run) or "failed"
    estimate: Estimate | None = None
    method: str | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    chart_chroma: float | None = None
    raw_gain: float | None = None
    explanation: str = ""
    previews: tuple[bytes, ...] = field(default=(), repr=False)

    def document(self) -> dict[str, Any]:
        """The line that `--json` prints."""
        document = {
            "version": 1,
            "input": str(self.input),
            "status": self.status,
            "output": None if self.output is None or self.error else str(self.output),
            "light": self.estimate and estimate_document(self.estimate),
            "method": self.method,
            "warnings": list(self.warnings),
            "error": self.error,
        }
        return (
            document
            if self.chart_chroma is None
            else {**document, "chart_chroma": round(self.chart_chroma, 2)}
        )


def failure(job: Job, cause: str) -> Result:
    named = cause if cause.startswith(str(job.input)) else f"{job.input}: {cause}"
    return Result(job.input, job.output, "failed", error=" ".join(named.split("\n")))


def run_job(job: Job, threads: int | None = None) -> Result:
    """Never raises: whatever goes wrong with this file is its result."""
    if job.problem:
        return failure(job, job.problem)
    token = thread_limit.set(threads)
    try:
        return _run(job)
    except (InputError, UsageError) as error:
        return failure(job, str(error))
    except MemoryError:
        return failure(job, "not enough memory; try --jobs 1")
    except OSError as error:
        return failure(job, error.strerror or str(error))
    except Exception as error:
        if os.environ.get("REBALANCE_DEBUG"):
            raise
        return failure(job, f"unexpected {type(error).__name__}: {error}")
    finally:
        thread_limit.reset(token)


def _run(job: Job) -> Result:
    if job.output is None:
        return _result(job, make_plan(job.input, job.settings), "done")
    exists = os.path.lexists(job.output) and not job.overwrite
    earlier = stamp_of(job.output) if exists else {}
    quick = earlier and not job.always_plan and not job.settings.is_spectral(job.input)
    if quick and earlier.get("job") == fingerprint(job.recipe, [job.input]):
        light = earlier.get("light")
        return Result(
            job.input, job.output, "skipped", light and parse_estimate(light), earlier.get("method")
        )
    plan = make_plan(job.input, job.settings, job.output)
    refuse_input(job.output, plan.adapted.files)
    result = _result(job, plan, "planned" if job.dry_run else "done")
    if job.dry_run and not exists:
        return result
    identity = fingerprint(job.recipe, plan.adapted.files or [job.input])
    stamp = make_stamp(identity, plan.estimate, plan.method)
    if exists:
        if earlier.get("job") == identity or (
            not earlier and _would_repeat(plan, job.settings, job.output, stamp)
        ):
            return replace(result, status="skipped")
        origin = "made from another input or settings" if earlier else "edited, or not made by rebalance"
        obstacle = f"{job.output}: exists already ({origin}); pass --overwrite to replace it"
        if not job.dry_run:
            raise InputError(obstacle)
        return replace(result, warnings=(*result.warnings, obstacle))
    plan = carry_out(plan, job.settings, job.output, overwrite=job.overwrite, stamp=stamp, reuse=True)
    return replace(result, warnings=plan.warnings)


def _would_repeat(plan: Plan, settings: Settings, existing: Path, stamp: str) -> bool:
    """For formats that cannot hold a stamp: make the output again, elsewhere, and compare."""
    if not existing.is_file():
        return False
    with tempfile.TemporaryDirectory() as folder:
        carry_out(plan, settings, Path(folder, existing.name), stamp=stamp, reuse=True)
        names = os.listdir(folder)  # an ENVI cube is two files
        return filecmp.cmpfiles(folder, existing.parent, names, shallow=False)[0] == names


def _result(job: Job, plan: Plan, status: str) -> Result:
    return Result(
        job.input,
        job.output,
        status,
        plan.estimate,
        plan.method,
        plan.warnings,
        chart_chroma=plan.chart_chroma,
        raw_gain=plan.adapted.raw_gain,
        explanation=str(plan) if job.always_plan else "",
        previews=preview_files(before_and_after(plan, job.preview), job.preview) if job.preview else (),
    )
