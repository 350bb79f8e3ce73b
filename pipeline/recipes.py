"""From a command's options, and the recipe that they may name, to settings and back."""

import json
import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .pipeline import Pipeline
from .presets import KEYS, Options, named_file, read_preset
from .settings import Settings, keywords
from .stages.floor.colour.light import Light
from .stages.floor.support.errors import UsageError
from .stages.floor.text_files.saved_estimate import estimate_document
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.picture import MAX_PIXELS

_DEFAULTS = {
    "from": "auto",
    "method": "auto",
    "strength": 1,
    "warmer": 0,
    "exposure": 0,
    "lock": 0,
    "smooth": 0,
}
_FINDING = ("from", "pick", "mask", "reference", "lock", "smooth")


def recipe_of(given: dict[str, Any]) -> Options:
    """The options that decide how a picture looks: the preset's, under those given."""
    own = {
        key: value
        for key in KEYS
        if (value := given.get(key.replace("-", "_"))) not in (None, (), False) or type(value) in (int, float)
    }
    preset = read_preset(given["preset"]) if given.get("preset") else {}
    if "from" in own or "pick" in own:
        preset = {key: value for key, value in preset.items() if key not in ("from", "pick")}
    recipe = preset | own
    if sum(bool(recipe.get(key)) for key in ("reference", "lock", "smooth")) > 1:
        raise UsageError("--reference, --lock and --smooth each decide the shoot's light; choose one")
    return recipe


def settings_of(recipe: Options, max_pixels: float | None) -> Settings:
    limit: Any = MAX_PIXELS if max_pixels is None else max_pixels
    settings = Pipeline(**keywords(recipe), max_pixels=limit)._settings
    if (recipe.get("lock") or recipe.get("smooth")) and not settings.estimates:
        raise UsageError("--lock and --smooth steady an estimator, but --from gives the light already")
    return settings


def essence(recipe: Options) -> Options:
    """The recipe as far as it decides pixels: however its names are spelt, and wherever its files lie."""

    def plain(key: str, value: Any) -> Any:
        if file := named_file(key, value):
            return ["file", "" if file == Path(value) else value.rpartition("#")[2]]
        return value.lower().replace("gray", "grey") if isinstance(value, str) else float(value)

    plainly = {key: plain(key, value) for key, value in recipe.items()}
    return {key: value for key, value in plainly.items() if value != _DEFAULTS.get(key)}


def with_light(recipe: Options, estimate: Estimate) -> Options:
    """The recipe with its way of finding the light replaced by the light that was found."""
    document = estimate_document(
        replace(estimate, light=Light(estimate.light.xyz)) if "lamp" in recipe else estimate
    )
    rest = {key: value for key, value in recipe.items() if key not in _FINDING}
    return {"from": json.dumps(document, separators=(",", ":")), **rest}


def portable(recipe: Options, folder: Path) -> Options:
    """The recipe with its files named as from `folder`, where it will be saved."""
    return {
        key: os.path.join(os.curdir, os.path.relpath(value, folder)) if named_file(key, value) else value
        for key, value in recipe.items()
    }


def command_line(recipe: Options, input: Path, rest: Sequence[str]) -> str:
    """The command, for a POSIX shell."""
    words = ["rebalance", as_argument(input)]
    for key, value in recipe.items():
        if value is not False:
            words += [f"--{key}"] if value is True else [f"--{key}", str(value)]
    return shlex.join([*words, *rest])


def as_argument(path: Path) -> str:
    """Keeps a name that starts with a dash from being read as an option."""
    return os.path.join(os.curdir, path) if str(path).startswith("-") else str(path)
