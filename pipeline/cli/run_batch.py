"""What `rebalance INPUT...` does once its options are parsed."""

import contextlib
import json
import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..batch.gather import Batch, counted
from ..batch.job import Job, Result
from ..batch.request import Request
from ..batch.sharing import pools_by_scene
from ..presets import Options, format_recipe
from ..recipes import as_argument, command_line, portable, recipe_of, with_light
from ..sidecars import beyond_a_white
from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.files import refuse_existing, whole_file
from ..stages.floor.values.estimate import Estimate
from ..views.report import Report, is_report, preview_size
from . import console
from .progress import Obstacles, Running, in_brief, save_light_map, show_trouble
from .request import light_map_path, request_of

_SUMMARY = {
    "done": "converted",
    "planned": "to convert",
    "skipped": "done already",
    "failed": "failed",
}


def convert(inputs: list[Path], given: dict[str, Any]) -> int:
    if given["quiet"]:
        console.be_quiet()
    recipe = recipe_of(given)
    batch = Batch(request_of(inputs, recipe, given).with_corrections_found())
    report_path, recipe_path = (_side_file(given, key, batch) for key in ("report", "save_preset"))
    map_path = light_map_path(given, batch)
    size = preview_size(len(batch.jobs)) if report_path else 0
    running = Running(given)
    explain = bool(given["explain"])  # which tells the picture's true size
    in_full = explain or bool(map_path and not batch.request.sidecar)
    jobs = [replace(job, preview=size, explain=explain, in_full=in_full) for job in running.jobs(batch)]

    counts: Counter[str] = Counter()
    found: Estimate | None = None
    said: set[str] = set()
    obstacles = Obstacles()
    with Report() as report, contextlib.closing(running.results(jobs, "Balancing")) as results:
        for job, result in zip(jobs, results, strict=True):
            counts[result.status] += 1
            counts.update(unchanged=int(result.unchanged), unsure=int(result.unsure))
            show_trouble(obstacles.taken_from(result, quiet=given["quiet"]), quiet=given["quiet"], said=said)
            said |= _true_of_all(job, recipe) & set(result.warnings)
            _show(result, given)
            found = found or (None if result.corrected else result.estimate)
            if report_path:
                report.add(result, _redo(job, result, batch.request))
        obstacles.show()
        if report_path:
            report.save(report_path, overwrite=bool(given["overwrite"]) or is_report(report_path))
    if map_path and not counts["failed"]:
        save_light_map(job, result, map_path)
    if recipe_path and counts["failed"] < len(jobs):
        _save_recipe(batch, found, recipe_path)
    if not given["quiet"]:
        _summarise(counts, batch, [path for path in (report_path, recipe_path) if path and path.exists()])
    return 1 if counts["failed"] else 0


def _true_of_all(job: Job, recipe: Options) -> set[str]:
    """Warnings about the shoot's light or the run's options, which are said once."""
    source = job.settings.source
    is_common = isinstance(source, Estimate) and recipe.keys() & {"from", "reference", "lock", "smooth"}
    return {
        *(source.notes if isinstance(source, Estimate) and is_common else ()),
        *beyond_a_white(job.settings),
    }


def _side_file(given: dict[str, Any], key: str, batch: Batch) -> Path | None:
    """The path of the report or the recipe, refused now rather than after an hour's work."""
    if not given[key]:
        return None
    path = Path(given[key])
    batch.refuse_as_output(path)
    suffixes = (".html", ".htm") if key == "report" else (".toml",)
    if path.suffix.lower() not in suffixes:
        raise UsageError(f"{path}: the name for --{key.replace('_', '-')} must end in {suffixes[0]}")
    if os.path.lexists(path) and not given["overwrite"] and not is_report(path):
        raise refuse_existing(path)
    return path


def _show(result: Result, given: dict[str, Any]) -> None:
    if given["json"]:
        console.result(json.dumps(result.document()))
    elif not result.error and (given["explain"] or not given["quiet"]):
        console.result(f"{result.input} {console.arrow()} {result.output}  {in_brief(result)}".rstrip())
    for line in result.explanation.splitlines():
        (console.remark if given["json"] else console.result)(f"  {line}")


def _redo(job: Job, result: Result, request: Request) -> str:
    """The command for this photo alone."""
    recipe = request.recipe | job.scene.carried
    if isinstance(job.settings.source, Estimate) and (
        request.settings.estimates or job.scene.fix or recipe.get("lock") or recipe.get("smooth")
    ):
        recipe = _with_shared(recipe, job.settings.source, job)
    assert result.output is not None
    rest = ["-o", as_argument(result.output), *(["--sidecar", job.sidecar] if job.sidecar else [])]
    rest += ["--corrections", as_argument(request.corrections)] if request.corrections else []
    rest += [] if request.corrects else ["--no-corrections"]
    # Only a file that this program made is offered for overwriting.
    return command_line(recipe, result.input, rest + ["--overwrite"] * (result.status in ("done", "skipped")))


def _with_shared(recipe: Options, light: Estimate, job: Job) -> Options:
    """The recipe with what was measured once for the shoot written into it."""
    gain = job.settings.raw_gain
    return with_light(recipe, light) | ({} if gain is None else {"raw-gain": gain})


def _save_recipe(batch: Batch, found: Estimate | None, path: Path) -> None:
    """A light that was measured once is kept. An estimator stays one, so that it suits other photos."""
    recipe, count, job = batch.request.recipe, len(batch.jobs), batch.jobs[0]
    once = recipe.get("reference") or recipe.get("lock") or (recipe.get("pick") and count == 1)
    found = job.settings.source if once and isinstance(job.settings.source, Estimate) else found
    recipe = (
        _with_shared(recipe, found, job) if once and found else {"from": "auto", "method": "auto", **recipe}
    )
    text = format_recipe(portable(recipe, path.parent))
    if found and (once or count == 1):
        text += f"# The light was {replace(found, method=repr(found.method)[1:-1])}.\n"
    with whole_file(path, overwrite=batch.request.overwrite) as partial:
        partial.write_text(text, encoding="utf-8")


def _summarise(counts: Counter[str], batch: Batch, written: list[Path]) -> None:
    for path in written:
        console.remark(f"wrote {path}")
    if len(batch.jobs) == 1 and not batch.skipped.total() and not counts["unsure"]:
        return
    words = _SUMMARY | ({"done": "written", "planned": "to write"} if batch.request.sidecar else {})
    parts = [", ".join(f"{counts[status]} {words[status]}" for status in words if counts[status])]
    parts[0] += f" ({counts['unchanged']} of them unchanged)" if counts["unchanged"] else ""
    if scenes := _scenes(batch):
        parts[0] += f", in {counted(Counter(scene=scenes))}"
    parts += [f"skipped {counted(batch.skipped)}"] if batch.skipped.total() else []
    if counts["unsure"]:
        them = "it" if counts["unsure"] == 1 else "them"
        parts.append(f"{counts['unsure']} unsure: look at {them} with `{_review_command(batch.request)}`")
    console.remark("; ".join(parts))


def _scenes(batch: Batch) -> int:
    is_by_scene = len(batch.jobs) > 1 and pools_by_scene(batch.request)
    return len({job.scene.number for job in batch.jobs if not job.problem}) if is_by_scene else 0


def _review_command(request: Request) -> str:
    folders = {path if path.is_dir() else path.parent for path in request.inputs}
    options: Options = {
        "sidecar": request.sidecar or False,
        "corrections": str(request.corrections or "") or False,
    }
    folder = folders.pop() if len(folders) == 1 else Path("FOLDER")
    return command_line(options, folder, [], command="review")
