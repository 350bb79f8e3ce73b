"""From a command's options, and the recipe that they may name, to settings and back."""

import json
import os
import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .pipeline import Pipeline
from .presets import KEYS, Options, named_file, read_preset, with_files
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
    "greener": 0,
    "evenness": 1,
    "exposure": 0,
    "look": "plain",
    "lock": 0,
    "smooth": 0,
}
SOURCES = ("from", "pick", "light")
FINDING = (*SOURCES, "mask", "reference", "lock", "smooth")


def recipe_of(given: dict[str, Any]) -> Options:
    """The options that decide how a picture looks: the preset's, under those given."""
    own = {
        key: value
        for key in KEYS
        if (value := given.get(key.replace("-", "_"))) not in (None, (), False) or type(value) in (int, float)
    }
    preset = read_preset(given["preset"]) if given.get("preset") else {}
    if "light" in own:
        own["light"] = list(given["light"])
    if own.keys() & set(SOURCES):
        preset = {key: value for key, value in preset.items() if key not in SOURCES}
    recipe = preset | own
    if sum(bool(recipe.get(key)) for key in ("reference", "lock", "smooth")) > 1:
        raise UsageError("--reference, --lock and --smooth each decide the shoot's light; choose one")
    return recipe


def settings_of(recipe: Options, max_pixels: float | None) -> Settings:
    limit: Any = MAX_PIXELS if max_pixels is None else max_pixels
    settings = Pipeline(**keywords(recipe), max_pixels=limit)._settings
    if settings.is_mixed and (recipe.get("lock") or recipe.get("smooth")):
        raise UsageError("mixed light is found in each picture, so it cannot go with --lock or --smooth")
    return settings


def essence(recipe: Options) -> Options:
    """The recipe as far as it decides pixels: however its names are spelt, and wherever its files lie."""

    def plain(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [plain(key, one) for one in value]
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
    rest = {key: value for key, value in recipe.items() if key not in FINDING}
    return {"from": json.dumps(document, separators=(",", ":")), **rest}


def portable(recipe: Options, folder: Path) -> Options:
    """The recipe with its files named as from `folder`, where it will be saved."""
    return with_files(recipe, lambda file: _from(folder, file))


def _from(folder: Path, file: str) -> str:
    """With forward slashes, which every system reads."""
    try:
        return os.path.join(os.curdir, os.path.relpath(file, folder)).replace(os.sep, "/")
    except ValueError:  # on Windows, there is no way from one drive to another
        return os.path.abspath(file)


def command_line(recipe: Options, input: Path, rest: Sequence[str], *, command: str = "") -> str:
    """The command, for this system's shell: a POSIX one, or on Windows PowerShell."""
    words = ["rebalance", *command.split(), as_argument(input)]
    for key, value in recipe.items():
        for one in value if isinstance(value, list) else [] if value is False else [value]:
            words += [f"--{key}"] if one is True else [f"--{key}", str(one)]
    return " ".join(map(_for_powershell if sys.platform == "win32" else shlex.quote, [*words, *rest]))


def _for_powershell(word: str) -> str:
    """Single quotes, in which nothing is expanded. PowerShell takes the typographic ones for quotes too."""
    return word if re.fullmatch(r"[\w./\\:+-]+", word) else "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"


def as_argument(path: Path) -> str:
    """Keeps a name that starts with a dash from being read as an option."""
    return os.path.join(os.curdir, path) if str(path).startswith("-") else str(path)
