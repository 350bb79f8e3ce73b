"""From the options on the command line to the batch that they ask for."""

import os
from pathlib import Path
from typing import Any

from ..batch.gather import Batch
from ..batch.request import Request, names_one_file
from ..presets import Options
from ..recipes import settings_of
from ..stages.encode.formats import format_named
from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.files import refuse_existing


def request_of(inputs: list[Path], recipe: Options, given: dict[str, Any], *, writes: bool = True) -> Request:
    if given["corrections"] and given["no_corrections"]:
        raise UsageError("choose --corrections or --no-corrections")
    is_cube = bool(recipe.get("cube") or recipe.get("wavelengths"))
    if writes and not given["format"] and names_one_file(inputs, given["output"], cubes=is_cube):
        recipe.pop("format", None)  # a file's name goes before a recipe's format
    return Request.of(
        inputs,
        recipe,
        settings_of(recipe, given["max_pixels"]),
        given["output"],
        writes=writes,
        overwrite=bool(given["overwrite"]),
        dry_run=bool(given.get("dry_run")),
        sidecar=given.get("sidecar"),
        prefer=given["prefer"],
        corrections=given["corrections"] or not given["no_corrections"],
    )


def light_map_path(given: dict[str, Any], batch: Batch) -> Path | None:
    """Where to save the light map, refused before any work is done."""
    if not given["save_light_map"]:
        return None
    path = Path(given["save_light_map"])
    batch.refuse_as_output(path)
    format_named(path.suffix)
    if len(batch.jobs) > 1:
        raise UsageError("--save-light-map is for one picture at a time")
    if os.path.lexists(path) and not given["overwrite"]:
        raise refuse_existing(path)
    return path
