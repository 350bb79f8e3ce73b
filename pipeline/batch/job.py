"""The work for one file. It is the same in this process, in a worker and on a cluster."""

import filecmp
import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..plan import Plan, lights_document
from ..planning import carry_out, make_plan
from ..presets import Options
from ..quick import quick_plan
from ..settings import Settings
from ..sidecars import set_in_editor
from ..stages.floor.support.errors import ExistsError, InputError, UsageError
from ..stages.floor.support.files import refuse_existing, refuse_input
from ..stages.floor.support.threads import thread_limit
from ..stages.floor.text_files.saved_estimate import estimate_document, parse_estimate
from ..stages.floor.values.adapted import Adapted
from ..stages.floor.values.capture import Capture
from ..stages.floor.values.estimate import Estimate
from ..stages.floor.values.look import Look
from ..stages.floor.values.scene import Scene
from ..stages.load.files import is_untouched
from ..views.previews import before_and_after, moved, preview_files
from .resuming import Identity, contents_of, parse_stamp, stamp_of

if TYPE_CHECKING:
    from ..stages.estimate.series.frames import Frame

Cause = Literal["exists", "crash"] | None  # of the failures that call for more than showing the error


@dataclass(frozen=True, eq=False)
class InScene:
    """How a photo stands to the others of its scene."""

    number: int | None = None
    company: int = 0  # how many other photos its light is pooled with
    carried: Options = field(default_factory=dict)  # the options that it takes from its scene's fix
    fix: str | None = None  # the fingerprint of another photo's entry that it follows, being of that scene
    fixes: frozenset[str] = frozenset()  # those of all such entries, also of photos that are gone
    is_onlooker: bool = False  # it is not to be run, but a scene's fix may rest on it


@dataclass(frozen=True, eq=False)
class Job:
    input: Path
    output: Path | None  # None: only find the light
    settings: Settings
    recipe: str = ""  # the settings' fingerprint
    overwrite: bool = False
    dry_run: bool = False
    sidecar: str | None = None  # the editor whose sidecar the output is
    uncorrected: str | None = None  # where the photo has a correction of its own: `recipe` without that
    corrections: str | None = None  # where the run looks for them: "folder" or "named"
    preview: int = 0  # the longest side of the previews to make
    explain: bool = False
    in_full: bool = False  # its result must come from the whole picture, not from a smaller one or a stamp
    is_first_look: bool = False  # another pass follows
    keeps_frame: bool = False  # for comparing with its neighbours
    is_raw: bool = False
    is_cube: bool = False
    memory: int = 0  # bytes that it may need
    problem: str | None = None  # why it is known to fail
    scene: InScene = field(default_factory=InScene)
    known: "Result | None" = None  # where the first look has told all that is asked

    def in_scene(self, **changes: Any) -> "Job":
        return replace(self, scene=replace(self.scene, **changes))


@dataclass(frozen=True, eq=False)
class Result:
    input: Path
    output: Path | None
    status: str  # "done", "skipped" (made earlier), "planned" (a dry run) or "failed"
    estimate: Estimate | None = None
    method: str | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    cause: Cause = None
    unchanged: bool = False  # the output is a copy of the input
    corrected: bool = False  # by an entry of its own
    chart_chroma: float | None = None
    raw_gain: float | None = None
    look: Look | None = field(default=None, repr=False)
    scene: int | None = None  # a number that the photos of one scene share
    frame: "Frame | None" = field(default=None, repr=False)
    explanation: str = ""
    previews: tuple[bytes, ...] = field(default=(), repr=False)  # before and after
    moved: float = 0.0  # how far apart those are
    capture: Capture = field(default=Capture(), repr=False)

    @property
    def unsure(self) -> bool:
        return self.estimate is not None and self.estimate.unsure

    @property
    def origin(self) -> str | None:
        return self.capture.origin

    def document(self) -> dict[str, Any]:
        """The line that `--json` prints."""
        document: dict[str, Any] = {
            "version": 1,
            "input": str(self.input),
            "status": self.status,
            "output": None if self.output is None or self.error else str(self.output),
            "light": self.estimate and estimate_document(self.estimate),
            "method": self.method,
            "origin": self.origin,
            "scene": self.scene,
            "unsure": self.unsure,
            "unchanged": self.unchanged,
            "corrected": self.corrected,
            "warnings": list(self.warnings),
            "error": self.error,
        }
        if lights := lights_document(self.estimate):
            document["lights"] = lights
        return document | ({} if self.chart_chroma is None else {"chart_chroma": round(self.chart_chroma, 2)})


Measure = Callable[[Sequence[Job]], Iterable[Result]]


def failure(job: Job, error: str, cause: Cause = None) -> Result:
    named = error if error.startswith(str(job.input)) else f"{job.input}: {error}"
    line = named.replace("\n", " ")
    return Result(job.input, job.output, "failed", error=line, cause=cause, scene=job.scene.number)


def run_job(job: Job, threads: int | None = None) -> Result:
    """Never raises: whatever goes wrong with this file is its result."""
    if job.problem:
        return failure(job, job.problem)
    token = thread_limit.set(threads)
    try:
        return replace(_run(job), corrected=job.uncorrected is not None, scene=job.scene.number)
    except (InputError, UsageError) as error:
        return failure(job, str(error), "exists" if isinstance(error, ExistsError) else None)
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
        return _result(job, _plan(job, None), "done")
    return _set_in_editor(job, job.output, job.sidecar) if job.sidecar else _convert(job, job.output)


def _plan(job: Job, output: Path | None) -> Plan:
    if job.in_full:
        return make_plan(job.input, job.settings, output)
    return quick_plan(job.input, job.settings, output, is_raw=job.is_raw)


def _convert(job: Job, output: Path) -> Result:
    exists = os.path.lexists(output) and not job.overwrite
    earlier = stamp_of(output) if exists else {}
    quick = earlier and not (job.in_full or job.preview or job.settings.is_spectral(job.input))
    if quick and _identity(job, [job.input]).made(earlier):
        light = earlier.get("light") and parse_estimate(earlier["light"])
        result = Result(job.input, output, "skipped", light, earlier.get("method"))
        return replace(result, unchanged="unchanged" in earlier, capture=Capture(earlier.get("origin")))
    # Without a stamp, only the whole picture can show whether a file in the way is this very result.
    only_looks = job.dry_run and (earlier or not exists)
    plan = _plan(job, output) if only_looks else make_plan(job.input, job.settings, output)
    refuse_input(output, plan.adapted.files)
    result = _result(job, plan, "planned" if job.dry_run else "done")
    if job.dry_run and not exists:
        return result
    identity = _identity(job, plan.adapted.files or [job.input])
    stamp = identity.stamp(plan)
    if exists:
        if identity.made(earlier) or (not earlier and _would_repeat(plan, job.settings, output, stamp)):
            return replace(result, status="skipped")
        ours = bool(earlier) and is_untouched(output)
        if not (ours and identity.differs_by_correction(earlier)):
            origin = "made from another input or settings" if ours else "edited, or not made by rebalance"
            if ours and identity.overlooks_correction(earlier):
                origin = "made with a correction that this run does not read; see --corrections"
            elif ours and identity.overlooks_fix(earlier):
                origin = "made with the fix of a scene that this run does not find it in"
            obstacle = refuse_existing(output, origin=origin)
            if not job.dry_run:
                raise obstacle
            return replace(result, warnings=(*result.warnings, str(obstacle)))
        if job.dry_run:
            return result
    plan = carry_out(plan, job.settings, output, overwrite=job.overwrite or exists, stamp=stamp, reuse=True)
    return replace(result, warnings=plan.warnings)


def _set_in_editor(job: Job, output: Path, editor: str) -> Result:
    from ..stages.encode.sidecars import sidecar_stamp

    plan, identity = _plan(job, None), _identity(job, [job.input])
    earlier = parse_stamp(sidecar_stamp(output))
    if job.uncorrected and job.settings.source == "as-shot" and os.path.lexists(output) and not earlier:
        return _result(job, plan, "skipped")  # a photo that is kept keeps its editor's own white too
    overwrite = job.overwrite or identity.differs_by_correction(earlier)
    options = {"overwrite": overwrite, "dry_run": job.dry_run, "stamp": identity.stamp()}
    try:
        plan, status = set_in_editor(plan, job.settings, editor, output, **options)
    except ExistsError:
        if not identity.made(earlier):
            raise
        status = "skipped"  # its white differs only as its scene has gained or lost photos
    return _result(job, plan, "planned" if job.dry_run and status == "done" else status)


def _identity(job: Job, files: Iterable[Path]) -> Identity:
    recipes = job.recipe, job.uncorrected or job.recipe
    return Identity(contents_of(files), *recipes, job.corrections, job.scene.fix, job.scene.fixes)


def _would_repeat(plan: Plan, settings: Settings, existing: Path, stamp: str) -> bool:
    """For formats that cannot hold a stamp: make the output again, elsewhere, and compare."""
    if not existing.is_file():
        return False
    with tempfile.TemporaryDirectory() as folder:
        carry_out(plan, settings, Path(folder, existing.name), stamp=stamp, reuse=True)
        names = os.listdir(folder)  # an ENVI cube is two files
        return filecmp.cmpfiles(folder, existing.parent, names, shallow=False)[0] == names


def _explanation(job: Job, plan: Plan) -> str:
    scene = job.scene
    if not (scene.fix or (scene.company and not job.settings.estimates)):
        return str(plan)
    way = "it follows that scene's fix" if scene.fix else f"its light is pooled with {scene.company} more"
    return f"{plan}\n{'scene':<10} {scene.number}: {way}"


def _result(job: Job, plan: Plan, status: str) -> Result:
    correction = plan.adapted.correction if isinstance(plan.adapted, Adapted) else None
    result = Result(
        job.input,
        job.output,
        status,
        plan.estimate,
        plan.method,
        plan.warnings,
        unchanged=plan.unchanged,
        chart_chroma=plan.chart_chroma,
        raw_gain=plan.adapted.raw_gain,
        look=correction.look if correction else None,
        explanation=_explanation(job, plan) if job.explain else "",
        capture=plan.capture,
    )
    if job.keeps_frame and correction:
        from ..stages.estimate.series.frames import Frame

        result = replace(result, frame=Frame.of(Scene.of(plan.picture)))
    if job.preview:
        pair = before_and_after(plan, job.preview)
        result = replace(result, previews=preview_files(pair, job.preview), moved=moved(*pair))
    return result
