"""From what the user asked for to a job for each photo. None may write over anything that is read."""

import os
from collections import Counter
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ..corrections.applying import corrected
from ..corrections.entries import NAME, Corrections, CorrectionsFile, Entry
from ..corrections.scenes import fingerprint_of, fixes_of, followers, following, onlookers
from ..paths import file_key, file_keys
from ..presets import named_file
from ..recipes import essence
from ..shots import Shot, twins_among
from ..stages.floor.support.errors import InputError, UsageError
from ..stages.floor.support.files import is_among
from ..stages.load.cubes import looks_like_bands
from ..stages.load.files import peek
from .job import Job, Measure
from .naming import found_and_named, name_key
from .request import Request
from .resuming import fingerprint, stamp_of
from .series import SceneGroup
from .sharing import shared
from .walk import Found, Walk, walk

_BANDS = "these look like the bands of one spectral cube; to render them as one, add --cube"
_WORKING_COPIES = 4  # of its decoded pixels, that a job is allowed for
_HUNGRY_ENCODERS = {".avif": 12, ".jxl": 5}


class Batch:
    """The photos of a request. Its `jobs` have the run's settings, before any correction."""

    def __init__(self, request: Request, most: int | None = None) -> None:
        """With `most`, only the first photos of each folder are taken."""
        self.request, self._most = request, most
        self._corrections = Corrections(request.inputs, request.corrections)
        self.groups: list[SceneGroup] = []
        self._shot_of: dict[Path, Shot] = {}
        walked, outputs = found_and_named(request, self._walk, self._entry)
        self.found, self.skipped = walked.found, walked.skipped
        if not self.found:
            passed = f"; passed over {counted(self.skipped)}" if self.skipped.total() else ""
            suited = f" that suit --sidecar {request.sidecar}" if request.sidecar else ""
            raise InputError(f"{', '.join(map(str, request.inputs))}: no pictures found{suited}{passed}")
        settings = request.settings
        recipe = fingerprint(essence(request.recipe), settings.files)
        template = Job(Path(), None, settings, recipe, request.overwrite, request.dry_run, request.sidecar)
        if request.corrects:
            template = replace(template, corrections="named" if request.corrections else "folder")
        self._template = template
        self.onlookers: list[Job] = []  # the groups number them after the jobs
        self.jobs = [_job(item, output, template) for item, output in zip(self.found, outputs, strict=True)]
        self._originals = file_keys([*(item.path for item in self.found), *settings.files])

    @property
    def shots(self) -> list[Shot]:
        return [self._shot_of[job.input] for job in self.jobs]

    @cached_property
    def twins(self) -> dict[Shot, Shot]:
        """Also those that --prefer leaves out."""
        return twins_among(list(self._shot_of.values()))

    def prepared(self, measure: Measure) -> list[Job]:
        """The jobs to run, after any first look at the shoot."""
        self.share_light(measure)
        return self.corrected_jobs(measure)

    def share_light(self, measure: Measure, *, grouped: bool = False) -> None:
        """Corrected photos are measured like the rest, so that correcting one does not change the others."""
        for job in self.jobs:  # which reads the files above each one
            self._entry(job.input)
        fixed = self._corrections.fixed_for_scenes() if self.request.corrects else []
        jobs, shots = [*self.jobs], self.shots
        needed = [] if self.request.recipe.get("alone") else onlookers(fixed, shots, self._shot_of.values())
        for shot in needed:
            job = replace(self._template, input=shot.path, is_raw=shot.is_raw)
            jobs.append(job.in_scene(is_onlooker=True))
            shots.append(shot)
        twins = twins_among(list({*shots, *self._shot_of.values()})) if needed else self.twins
        jobs, self.groups = shared(jobs, shots, twins, self.request, measure, grouped=grouped or bool(fixed))
        self.jobs, self.onlookers = jobs[: len(self.jobs)], jobs[len(self.jobs) :]

    def corrected_jobs(self, measure: Measure) -> list[Job]:
        """With each scene's and photo's correction, and with a problem where the output is not free."""
        entries = [self._entry(job.input) for job in (*self.jobs, *self.onlookers)]
        files = self._corrections.files() if self.request.corrects else []
        written = (entry for file in files for entry in file.entries.values())
        standing = frozenset(fingerprint_of(entry) for entry in written if entry.is_for_scene)
        jobs = [job.in_scene(fixes=standing) for job in (*self.jobs, *self.onlookers)]
        recipes = [self.request.recipe] * len(jobs)
        for group, fixes in fixes_of(self.groups, jobs, entries, self.request.recipe, measure).items():
            for number, fix in followers(group, fixes, entries):
                jobs[number], recipes[number] = following(jobs[number], number, group, fix, recipes[number])
        jobs = list(map(corrected, jobs[: len(self.jobs)], entries, recipes))
        self._originals |= file_keys({file for job in jobs for file in job.settings.files})
        claimed: dict[str, Path] = {}
        for number, (item, job) in enumerate(zip(self.found, jobs, strict=True)):
            if job.output is None:
                continue
            rival = claimed.setdefault(name_key(job.output), job.input)
            if file_key(job.output) in self._originals:
                obstacle = "is an input, which is never overwritten"
            elif job.overwrite and item.root and _is_original(job.output, item.root):
                obstacle = "is a photo in the input folder, which is never overwritten"
            elif rival != job.input:
                obstacle = f"is that of {rival} too"
            else:
                continue
            jobs[number] = replace(job, problem=f"its output, {job.output}, {obstacle}")
        return jobs

    def warnings(self) -> list[str]:
        """About the run as a whole."""
        request = self.request
        folders = () if request.settings.bands_as_cube else filter(os.path.isdir, request.inputs)
        found = [f"{folder}: {_BANDS}" for folder in folders if looks_like_bands(folder)]
        reference = (file := named_file("reference", request.recipe.get("reference"))) and self._entry(file)
        if reference and reference.options:
            found.append(
                f"{reference}: it is not used for --reference; give that photo's --pick or --from too"
            )
        return found + (self._corrections.warnings() if request.corrects else [])

    def refuse_as_output(self, path: Path) -> None:
        named = self.request.corrections
        is_corrections = (named and is_among(path, [named])) or (
            path.name.lower() == NAME and CorrectionsFile.read(path).entries
        )
        if file_key(path) in self._originals or is_corrections:
            raise UsageError(f"{path}: is an input, which is never overwritten")
        if any(job.output and os.path.abspath(job.output) == os.path.abspath(path) for job in self.jobs):
            raise UsageError(f"{path}: is the name of a picture's output too")

    def _entry(self, photo: Path) -> Entry | None:
        return self._corrections.entry(photo) if self.request.corrects else None

    def _walk(self, avoid: list[Path]) -> Walk:
        request = self.request
        walked = walk(request.inputs, avoid=avoid, cubes=request.settings.bands_as_cube, most=self._most)
        self._shot_of = {item.path: Shot(item.path, item.format == "raw") for item in walked.found}
        if request.prefer:
            others = {shot.path for shot in (self.twins if request.prefer == "raw" else self.twins.values())}
            kind = f"{'JPEG' if request.prefer == 'raw' else 'RAW'} twin"
            walked.pass_over(lambda item: kind if item.path in others else None)
        if editor := request.sidecar:
            from ..stages.encode.sidecars import unsuited

            def reason(item: Found) -> str | None:
                cause = item.format and unsuited(item.path, item.format, editor)
                return f"file ({cause})" if cause else None

            walked.pass_over(reason)
        return walked


def counted(counts: Counter[str]) -> str:
    """As in "2 videos, 3 files (not a DNG)"."""
    kinds = ((count, *kind.partition(" (")) for kind, count in counts.items() if count)
    return ", ".join(
        f"{count} {noun}{'s' * (count != 1)}{bracket}{rest}" for count, noun, bracket, rest in kinds
    )


def _is_original(output: Path, root: Path) -> bool:
    """Whether this is someone's own photo, in an output folder that lies within the input."""
    inside = os.path.exists(output) and Path(os.path.realpath(output)).is_relative_to(os.path.realpath(root))
    return inside and not stamp_of(output) and peek(output) is not None


def _job(item: Found, output: Path | None, template: Job) -> Job:
    copies = _HUNGRY_ENCODERS.get(output.suffix.lower() if output else "", _WORKING_COPIES)
    return replace(
        template,
        input=item.path,
        output=output,
        is_raw=item.format == "raw",
        is_cube=item.format == "cube",
        memory=copies * item.decoded_bytes,
        problem=item.problem,
    )
