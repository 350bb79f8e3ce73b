"""What `rebalance INPUT...` does once its options are parsed."""

import contextlib
import json
import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..batch.job import Job, Result
from ..batch.naming import names_one_file
from ..batch.run import Batch, to_convert
from ..batch.stamp import fingerprint
from ..presets import Options, format_recipe
from ..recipes import as_argument, command_line, essence, portable, recipe_of, settings_of, with_light
from ..stages.encode.formats import CUBE_SUFFIXES, format_for
from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.files import refuse_existing, whole_file
from ..stages.floor.values.estimate import Estimate
from ..stages.load.pictures.signatures import PICTURE_SUFFIXES
from ..views.report import Report, is_report, preview_size
from . import console
from .progress import counted, jobs_of, results_of, show_trouble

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
    output = given["output"]
    _check_output(inputs, output, recipe, given["format"])
    settings = settings_of(recipe, given["max_pixels"])
    template = Job(
        Path(),
        None,
        settings,
        fingerprint(essence(recipe), settings.files),
        bool(given["overwrite"]),
        bool(given["dry_run"]),
    )
    batch = to_convert(inputs, output, template)
    report_path, preset_path = (_side_file(given, key, batch) for key in ("report", "save_preset"))
    if report_path or given["explain"]:
        size = preview_size(len(batch.jobs)) if report_path else 0
        batch.jobs = [replace(job, preview=size, always_plan=True) for job in batch.jobs]
    jobs = jobs_of(batch, inputs, recipe, given)

    counts: Counter[str] = Counter()
    found: Estimate | None = None
    with Report() as report, contextlib.closing(results_of(jobs, given, "Balancing")) as results:
        for result in results:
            counts[result.status] += 1
            # What is wrong with one light for the whole shoot is said once.
            shared = found.notes if found and (recipe.get("lock") or recipe.get("reference")) else ()
            show_trouble(result, quiet=given["quiet"], said=shared)
            _show(result, given)
            found = found or result.estimate
            if report_path:
                report.add(result, _redo(result, recipe))
        if report_path:
            report.save(report_path, overwrite=bool(given["overwrite"]) or is_report(report_path))
    if preset_path and counts["failed"] < len(jobs):
        _save_preset(recipe, found, len(jobs), preset_path, overwrite=bool(given["overwrite"]))
    if not given["quiet"]:
        _summarise(counts, batch, [path for path in (report_path, preset_path) if path and path.exists()])
    return 1 if counts["failed"] else 0


def _check_output(inputs: list[Path], output: str | None, recipe: Options, format: str | None) -> None:
    """Refuse an `-o` that was likely meant otherwise. A file's name goes before a preset's format."""
    if output == "-":
        raise UsageError("pictures are written to files, not to standard output")
    if output is None or not names_one_file(inputs[:1], output, cubes=True):
        return
    suffix, as_folder = Path(output).suffix, f"for a folder, write {output}/"
    if names_one_file(inputs, output, cubes=bool(recipe.get("cube") or recipe.get("wavelengths"))):
        if suffix.lower() not in (*PICTURE_SUFFIXES, *CUBE_SUFFIXES):
            raise UsageError(f"{suffix} is no picture format; {as_folder}")
        format_for(suffix, format)
        recipe.pop("format", None)
    elif suffix.lower() in PICTURE_SUFFIXES:
        raise UsageError(f"{output} is one picture's name, but there may be several; {as_folder}")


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
        state = {"skipped": "done already", "planned": "not written"}.get(result.status)
        light = str(result.estimate) if result.estimate else None
        greys = (
            None if result.chart_chroma is None else f"the chart's greys end at C* {result.chart_chroma:.1f}"
        )
        details = (state,) if given["explain"] else (state, light, result.method, greys)
        console.result(f"{result.input} → {result.output}  {'; '.join(filter(None, details))}".rstrip())
    for line in result.explanation.splitlines() if given["explain"] else ():
        (console.remark if given["json"] else console.result)(f"  {line}")


def _redo(result: Result, recipe: Options) -> str:
    """The command for this photo alone."""
    if result.estimate and (recipe.get("lock") or recipe.get("smooth")):
        recipe = with_light(recipe, result.estimate)
    assert result.output is not None
    # Only a file that this program made is offered for overwriting.
    replacing = ["--overwrite"] if result.status in ("done", "skipped") else []
    return command_line(recipe, result.input, ["-o", as_argument(result.output), *replacing])


def _save_preset(recipe: Options, found: Estimate | None, count: int, path: Path, *, overwrite: bool) -> None:
    """A light that was measured once is kept. An estimator stays one, so that it suits other photos."""
    once = recipe.get("reference") or recipe.get("lock") or (recipe.get("pick") and count == 1)
    recipe = with_light(recipe, found) if once and found else {"from": "auto", "method": "auto", **recipe}
    text = format_recipe(portable(recipe, path.parent))
    if found and (once or count == 1):
        text += f"# The light was {replace(found, method=repr(found.method)[1:-1])}.\n"
    with whole_file(path, overwrite=overwrite) as partial:
        partial.write_text(text, encoding="utf-8")


def _summarise(counts: Counter[str], batch: Batch, written: list[Path]) -> None:
    if len(batch.jobs) > 1 or batch.skipped.total():
        outcome = ", ".join(
            f"{counts[status]} {words}" for status, words in _SUMMARY.items() if counts[status]
        )
        passed = f"; skipped {counted(batch.skipped)}"
        console.remark(outcome + (passed if batch.skipped.total() else ""))
    for path in written:
        console.remark(f"wrote {path}")
