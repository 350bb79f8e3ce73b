"""A whole batch: from what the user named to one result for each file, in order."""

import contextlib
import os
import statistics
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..settings import Settings
from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.files import PARTIAL, partial_prefix
from ..stages.floor.text_files.saved_estimate import estimate_document
from ..stages.floor.values.estimate import Estimate
from ..stages.load.files import peek
from .job import Job, Result, run_job
from .naming import names_one_file, output_folder, output_paths
from .stamp import fingerprint, stamp_of
from .walk import Found, natural_order, walk

_WORKING_COPIES = 4  # of its decoded pixels, that a job is allowed for
_HUNGRY_ENCODERS = {".avif": 12, ".jxl": 7}


@dataclass(frozen=True)
class Runner:
    processes: int | None = None
    scheduler: str | None = None

    def __call__(self, jobs: Sequence[Job]) -> Generator[Result]:
        """Results in the jobs' order."""
        if not jobs:
            return
        if self.scheduler is not None:
            from .cluster import run_on_cluster

            results = run_on_cluster(jobs, self.scheduler, self.processes)
        elif len(jobs) == 1:
            results = ((0, run_job(job)) for job in jobs)
        else:
            from .workers import run_in_workers

            results = run_in_workers(jobs, self.processes)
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


@dataclass
class Batch:
    jobs: list[Job]
    skipped: Counter[str] = field(default_factory=Counter)
    originals: set[tuple[int, int]] = field(default_factory=set)

    def refuse_as_output(self, path: Path) -> None:
        if _identity(path) in self.originals:
            raise UsageError(f"{path}: is an input, which is never overwritten")
        if any(job.output and os.path.abspath(job.output) == os.path.abspath(path) for job in self.jobs):
            raise UsageError(f"{path}: is the name of a picture's output too")


def to_measure(inputs: Sequence[Path], settings: Settings) -> Batch:
    """Jobs that only find each picture's light."""
    walked = walk(inputs, cubes=settings.bands_as_cube)
    jobs = [_job(item, Job(item.path, None, settings)) for item in walked.found]
    return Batch(jobs, walked.skipped, _identities([*(item.path for item in walked.found), *settings.files]))


def to_convert(inputs: Sequence[Path], output: str | None, template: Job) -> Batch:
    """Jobs like `template` for every picture. None may write over anything that is read."""
    cubes, alone = template.settings.bands_as_cube, len(inputs) == 1
    folder = None if output is None else Path(output)
    if names_one_file(inputs, output, cubes=cubes):
        walked, outputs = walk(inputs, cubes=cubes), [Path(str(output))]
        if len(walked.found) != 1:
            raise UsageError(f"{inputs[0]} holds {len(walked.found)} cubes, so -o must be a folder")
    else:
        if folder is not None and os.path.lexists(folder) and not folder.is_dir():
            raise UsageError(f"{folder}: is a file, but the output for these inputs must be a folder")
        mirrors = {root: output_folder(root, folder, alone=alone) for root in inputs if os.path.isdir(root)}
        for root, mirror in mirrors.items():
            if not cubes and os.path.realpath(root) == os.path.realpath(mirror):
                raise UsageError(f"{mirror}: is the input folder, and originals are never overwritten")
        walked = walk(inputs, avoid=[*mirrors.values(), *([folder] if folder else [])], cubes=cubes)
        # `rebalance *.jpg`, run twice, names its own outputs the second time.
        planned = _identities(output_paths(walked.found, folder, template.settings.format, alone=alone))
        fresh = [
            item for item in walked.found if not (_identity(item.path) in planned and stamp_of(item.path))
        ]
        walked.skipped["earlier output"] += len(walked.found) - len(fresh)
        walked.found = fresh
        outputs = output_paths(fresh, folder, template.settings.format, alone=alone)
    originals = _identities([*(item.path for item in walked.found), *template.settings.files])
    jobs = []
    for item, path in zip(walked.found, outputs, strict=True):
        job = _job(item, replace(template, input=item.path, output=path))
        if _identity(path) in originals:
            job = replace(job, problem=f"its output, {path}, is an input, which is never overwritten")
        elif job.overwrite and item.root and _is_original(path, item.root):
            job = replace(
                job, problem=f"its output, {path}, is a photo in the input folder, which is never overwritten"
            )
        jobs.append(job)
    return Batch(jobs, walked.skipped, originals)


def with_shared_light(
    jobs: Sequence[Job], measure: Callable[[Sequence[Job]], Iterable[Result]], *, lock: bool
) -> list[Job]:
    """The jobs with one light for all (`lock`), or with lights smoothed along each folder's frames.

    A RAW's light and the cast left in a developed picture are different things, and are kept apart.
    """
    from ..stages.estimate import shoot

    groups: dict[object, list[tuple[int, Estimate, float | None]]] = {}
    for number, result in enumerate(measure([replace(job, output=None, preview=0) for job in jobs])):
        if result.estimate is not None:
            key = (bool(result.estimate.from_camera), None if lock else result.input.parent)
            groups.setdefault(key, []).append((number, result.estimate, result.raw_gain))
    shared = list(jobs)
    for frames in groups.values():
        frames.sort(key=lambda frame: natural_order(jobs[frame[0]].input.name))
        estimates = [estimate for _, estimate, _ in frames]
        lights = [shoot.lock(estimates)] * len(frames) if lock else shoot.smooth(estimates)
        # A brightness of each frame's own would flicker too.
        gains = [gain for *_, gain in frames if gain is not None]
        gain = statistics.median(gains) if gains else None
        for (number, *_), light in zip(frames, lights, strict=True):
            job = jobs[number]
            settings = replace(job.settings, source=light, pick=None, mask=None, lamp=None, raw_gain=gain)
            recipe = fingerprint([job.recipe, estimate_document(light), gain], ())
            shared[number] = replace(job, settings=settings, recipe=recipe)
    return shared


def _is_original(output: Path, root: Path) -> bool:
    """Whether this is someone's own photo, in an output folder that lies within the input."""
    inside = os.path.exists(output) and Path(os.path.realpath(output)).is_relative_to(os.path.realpath(root))
    return inside and not stamp_of(output) and peek(output) is not None


def _job(item: Found, job: Job) -> Job:
    copies = _HUNGRY_ENCODERS.get(job.output.suffix.lower() if job.output else "", _WORKING_COPIES)
    return replace(job, memory=copies * item.decoded_bytes, problem=item.problem)


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every name and link that one file has."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _identities(paths: Iterable[Path]) -> set[tuple[int, int]]:
    return set(filter(None, map(_identity, paths)))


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
                    (folder / name).unlink()
