"""From a command's options, and the recipe that they may name, to settings and back."""

import hashlib
import json
import marshal
import os
import pickle
import re
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from types import FunctionType
from typing import Any

from .planning import Image, find_light
from .presets import FILE_KEYS, KEYS, Options, named_file, read_preset, with_files
from .settings import CUBE_OPTIONS, Settings, read_mask
from .stages.adapt import LOOKS, adapt, target_light
from .stages.adapt.registry import choose_method
from .stages.encode.formats import format_named
from .stages.estimate import as_source
from .stages.estimate.chart.corners import as_corners
from .stages.estimate.chart.references import CHARTS
from .stages.estimate.origin import as_origin
from .stages.floor.colour.light import Light
from .stages.floor.colour.spaces import get_space
from .stages.floor.support.errors import UsageError, in_range, naming
from .stages.floor.support.names import choose
from .stages.floor.text_files.cameras import as_camera
from .stages.floor.text_files.lights import get_light, get_source
from .stages.floor.text_files.saved_estimate import estimate_document
from .stages.floor.values.adapted import Adapted
from .stages.floor.values.change import as_viewing
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.picture import MAX_PIXELS
from .stages.floor.values.scene import as_patch

SHARING = ("lock", "smooth", "alone")
DEFAULTS: Options = {
    "from": "auto",
    "method": "auto",
    "strength": 1,
    "warmer": 0,
    "greener": 0,
    "evenness": 1,
    "exposure": 0,
    "look": "plain",
    **dict.fromkeys(SHARING, False),
}
VIEWING = ("luminance", "target-luminance", "surround", "degree")
SOURCES = ("from", "pick", "light")
FINDING = (*SOURCES, "mask", "reference", "chart", "corners", *SHARING)


def recipe_of(given: dict[str, Any]) -> Options:
    """The options that decide how a picture looks: those given, over the recipe that --preset names."""
    own = {
        key: value
        for key in KEYS
        if (value := given.get(key.replace("-", "_"))) not in (None, (), False) or type(value) in (int, float)
    }
    preset = read_preset(given["preset"]) if given.get("preset") else {}
    if "light" in own:
        own["light"] = list(given["light"])
    if own.keys() & set(SOURCES):
        of_a_chart = () if str(own.get("from")).lower() == "chart" else ("chart", "corners")
        preset = {key: value for key, value in preset.items() if key not in (*SOURCES, *of_a_chart)}
    if own.keys() & {"reference", *SHARING}:
        preset.pop("alone", None)
    return preset | own


def settings_of(recipe: Options, max_pixels: float | None = None) -> Settings:
    """The recipe, checked, and with the light of any reference measured."""
    given = DEFAULTS | recipe

    def read(key: str, reader: Callable[..., Any], *details: Any) -> Any:
        return None if given.get(key) is None else reader(given[key], *details)

    if given.get("depth") not in (None, 8, 16, 32):
        raise UsageError(f"depth must be 8, 16 or 32, not {given['depth']!r}")
    named = [(key, given.get(key)) for key in FILE_KEYS] + [("light", one) for one in given.get("light", ())]
    settings = Settings(
        space=read("input-space", get_space),
        camera=read("camera", as_camera),
        cube={key: given[key] for key in CUBE_OPTIONS if given.get(key, False) is not False},
        max_pixels=int(
            in_range(MAX_PIXELS if max_pixels is None else max_pixels, "the pixel limit", 1, 1e15)
        ),
        source=as_source(source_of(recipe)),
        pick=read("pick", as_patch),
        mask=read("mask", read_mask),
        lamp=read("lamp", get_light),
        origin=read("origin", as_origin),
        chart=read("chart", choose, CHARTS, "chart"),
        corners=read("corners", as_corners),
        target=target_light(given.get("to"), given["warmer"], given["greener"]),
        method=choose_method(given["method"]),
        strength=in_range(given["strength"], "strength", 0, 1),
        evenness=in_range(given["evenness"], "evenness", 0, 1),
        exposure=in_range(given["exposure"], "exposure", -20, 20),
        raw_gain=read("raw-gain", in_range, "raw gain", -20, 20),
        look=choose(given["look"], LOOKS, "look"),
        viewing=as_viewing(*map(given.get, VIEWING)),
        output_space=read("space", get_space),
        format=read("format", format_named),
        depth=given.get("depth"),
        quality=read("quality", lambda quality: int(in_range(quality, "quality", 1, 100))),
        load=given.get("load"),
        linearize=given.get("linearize"),
        encode=given.get("encode"),
        files=tuple(filter(None, (named_file(*one) for one in named))),
    )
    names_a_chart = bool(settings.chart or settings.corners)
    if (names_a_chart or settings.method.name == "chart") and settings.source == "auto" and not settings.pick:
        settings = replace(settings, source="chart")
    if names_a_chart and settings.source != "chart":
        raise UsageError("--chart and --corners go with --from chart")
    if settings.pick is not None and settings.source != "auto":
        raise UsageError("a picked patch says what the light is, so leave out --from")
    check_sharing(recipe, settings)
    return settings if given.get("reference") is None else _measured_on(given["reference"], settings)


def _measured_on(reference: Image, settings: Settings) -> Settings:
    """The settings with the light of `reference` for every image, and a RAW's brightness and look too."""
    if not settings.estimates:
        raise UsageError("a reference is for finding the light, but --from gives one already")
    with naming(Path(reference) if isinstance(reference, str | os.PathLike) else "the reference"):
        picture, light = find_light(reference, settings)
        if picture.format == "raw":  # one grey should come out the same in every frame
            adapted = adapt(picture, light, raw_gain=settings.raw_gain, look=settings.look)
            assert isinstance(adapted, Adapted) and adapted.correction
            settings = settings.with_brightness(adapted.raw_gain, adapted.correction.look)
    return settings.with_light(light)


def check_sharing(recipe: Options, settings: Settings) -> None:
    ways = [f"--{key}" for key in ("reference", *SHARING) if recipe.get(key, False) is not False]
    if len(ways) > 1:
        raise UsageError(f"{' and '.join(ways)} each decide the shoot's light; choose one")
    if settings.is_mixed and (recipe.get("lock") or recipe.get("smooth")):
        raise UsageError("mixed light is found in each picture, so it cannot go with --lock or --smooth")


def source_of(recipe: Options) -> Any:
    if "light" in recipe and str(recipe.get("from", "mixed")).lower() not in ("auto", "mixed"):
        raise UsageError("--light names the lights already, so leave out --from")
    return recipe.get("light", recipe.get("from", "auto"))


def essence(recipe: Options) -> Options:
    """The recipe as far as it decides pixels: however its names are spelt, and wherever its files lie."""

    def plain(key: str, value: Any) -> Any:
        if key in ("pick", "corners") and not isinstance(value, str):
            value = ",".join(map(str, value))
        if isinstance(value, list):
            return [plain(key, one) for one in value]
        if file := named_file(key, value):
            return ["file", "" if file == Path(value) else value.rpartition("#")[2]]
        if isinstance(value, str):
            return value.lower().replace("gray", "grey")
        if isinstance(value, Light | Estimate):
            return estimate_document(get_source(value))
        if callable(value):
            return _described(value)
        return float(value) if isinstance(value, Real) else hashlib.sha256(pickle.dumps(value)).hexdigest()

    plainly = {key: plain(key, value) for key, value in recipe.items()}
    return {key: value for key, value in plainly.items() if value != DEFAULTS.get(key)}


def _described(function: Any) -> str:
    """A plain function by its code and what it has captured. Any other stage is new in each program."""
    if not isinstance(function, FunctionType):
        return repr(function)
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    return hashlib.sha256(marshal.dumps(function.__code__, 2)).hexdigest() + repr(
        (function.__defaults__, captured)
    )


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
