"""`rebalance estimate`"""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import console, options
from ..options import FILE, option, section

if TYPE_CHECKING:
    from ...batch.job import Job, Result

_PARAMS = [
    click.Argument(["inputs"], nargs=-1, required=True, metavar="INPUT...", type=FILE),
    *options.without(options.SOURCE, "reference"),
    *section(
        "Output",
        option("-o --output", "FILE.json", "Save the estimate, for --from FILE.json", type=FILE),
        option("--plot", "FILE.png", "Draw the light on a chromaticity diagram", type=FILE),
        options.LIGHT_MAP,
        options.OVERWRITE,
        # The library calls the estimator `method`.
        option("--method", "NAME", "The same as --from", hidden=True),
    ),
    *options.FOLDERS,
    *options.RUNNING,
    *options.INPUT,
    *options.CUBES,
]


@options.command(_PARAMS, no_args_is_help=True)
def command(inputs: tuple[str, ...], **given: Any) -> int:
    """Print the light that each picture is under: Kelvin, tint, xy and confidence."""
    from ...batch.gather import Batch
    from ...plan import lights_in_words
    from ...recipes import recipe_of
    from ..progress import Running, save_light_map, show_trouble
    from ..request import light_map_path, request_of

    if given["quiet"]:
        console.be_quiet()
    recipe = recipe_of(given | {"from": given["from"] or given["method"], "method": None})
    paths = [Path(name) for name in inputs]
    request = request_of(paths, recipe, given, writes=False).with_corrections_found()
    # The one light of a shoot is measured without regard to single photos' corrections.
    batch = Batch(replace(request, corrects=False) if given["lock"] else request)
    for name in filter(None, (given["output"], given["plot"])):
        batch.refuse_as_output(Path(name))
        if len(batch.jobs) > 1 and not given["lock"]:
            raise click.UsageError("-o and --plot take one light: give one picture, or --lock")
    map_path = light_map_path(given, batch)
    if given["output"] and not given["output"].lower().endswith(".json"):
        raise click.UsageError(f"{given['output']}: a saved estimate's name must end in .json")
    if given["plot"] and any(job.settings.is_spectral(job.input) for job in batch.jobs):
        raise click.UsageError("--plot shows a picture's colours; render the cube first")
    running = Running(given)
    jobs = running.jobs(batch)
    jobs = [replace(job, in_full=True, known=None) for job in jobs] if map_path else jobs

    failed = False
    shown: set[object] = set()
    for job, result in zip(jobs, running.results(jobs, "Measuring"), strict=True):
        locked = given["lock"] and not result.error
        if locked and (result.estimate is None or job.settings.source in shown):
            continue
        show_trouble(result, quiet=given["quiet"])
        failed |= result.error is not None
        name = ", ".join(inputs) if locked else str(result.input)
        if given["json"]:
            console.result(json.dumps(_document(result, name)))
        elif result.estimate:
            marks = "; by your saved fix" * result.corrected + "; unsure" * result.unsure
            console.result(f"{name}  {result.estimate}{marks}")
            for line in lights_in_words(result.estimate):
                console.result(f"  {line}")
        elif not result.error:
            console.result(f"{name}  shows no light: it is grey, or holds reflectance")
        if not result.error:
            _save(job, result, given, again=bool(shown))
            shown = shown | {job.settings.source} if given["lock"] else shown
    if map_path and not failed:
        save_light_map(job, result, map_path)
    return int(failed)


def _document(result: "Result", name: str) -> dict[str, Any]:
    whole = result.document()
    document = {"input": name, "status": result.status, **(whole["light"] or {"version": whole["version"]})}
    if result.estimate and result.estimate.from_camera:
        document["multipliers"] = result.estimate.multipliers
    document |= {"lights": whole["lights"]} if "lights" in whole else {}
    return document | {
        key: whole[key] for key in ("origin", "scene", "unsure", "corrected", "warnings", "error")
    }


def _save(job: "Job", result: "Result", given: dict[str, Any], *, again: bool) -> None:
    from ...planning import read_picture
    from ...stages.floor.support.errors import InputError
    from ...stages.floor.support.files import whole_file
    from ...stages.floor.text_files.saved_estimate import estimate_document
    from ...stages.floor.values.scene import Scene

    if not (given["output"] or given["plot"]):
        return
    if result.estimate is None:
        raise InputError(f"{job.input}: has no light to save or plot")
    if again:
        raise InputError("RAW and developed pictures have a light each, and only the first was saved")
    if given["output"] and result.estimate.mixture:
        console.remark(f"warning: {given['output']}: a saved estimate holds only the overall light")
    if given["output"]:
        with whole_file(Path(given["output"]), overwrite=bool(given["overwrite"])) as partial:
            partial.write_text(json.dumps(estimate_document(result.estimate), indent=2) + "\n")
    if given["plot"]:
        from ...views.light_plot import light_figure
        from ...views.plots import save_figure

        scene = Scene.of(read_picture(job.input, job.settings), job.settings.mask)
        save_figure(
            light_figure(scene, result.estimate), Path(given["plot"]), overwrite=bool(given["overwrite"])
        )
