"""From the options on the command line to the batch that they ask for."""

import os
from pathlib import Path
from typing import Any

from ..batch.gather import Batch, Request
from ..presets import Options
from ..recipes import settings_of
from ..stages.encode.formats import format_named
from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.files import refuse_existing
from ..stages.floor.support.names import choose
from .choices import editors

_HALVES = {"raw": "raw", "jpeg": "jpeg", "jpg": "jpeg"}


def request_of(inputs: list[Path], recipe: Options, given: dict[str, Any], *, writes: bool = True) -> Request:
    if given["corrections"] and given["no_corrections"]:
        raise UsageError("choose --corrections or --no-corrections")
    return Request(
        inputs,
        recipe,
        settings_of(recipe, given["max_pixels"]),
        writes,
        given["output"],
        bool(given["overwrite"]),
        bool(given.get("dry_run")),
        given.get("sidecar") and choose(given["sidecar"], editors(), "editor"),
        given["prefer"] and _HALVES[choose(given["prefer"], _HALVES, "half of a pair")],
        given["corrections"] and Path(given["corrections"]),
        not given["no_corrections"],
    )


def batch_of(request: Request) -> Batch:
    if request.corrections and not request.corrections.is_file():
        raise UsageError(f"{request.corrections}: no such corrections file")
    return Batch(request)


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
