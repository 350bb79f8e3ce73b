"""`rebalance compare`"""

import itertools
import math
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import console, options
from ..choices import estimators, lights, methods
from ..options import FILE, option, section

if TYPE_CHECKING:
    from ...presets import Options

_TILE, _MOST = 640, 36
_USUAL_ESTIMATORS = ("auto", "manifold", "grey-world", "shades-of-grey", "grey-edge")
_USUAL_LIGHTS = ("D65", "A", "FL11", "LED-B3")
_PARAMS = [
    click.Argument(["image"], type=FILE),
    *section(
        "What to compare (lists with commas, or repeated; every combination is shown)",
        option("--from", "NAMES", "Estimators or lights", estimators, lights, multiple=True),
        option("--method", "NAMES", "Methods", methods, multiple=True),
        option("--to", "LIGHTS", "Target lights", lights, multiple=True),
    ),
    *section(
        "Output",
        option("-o --output", "FILE", "A .jpg or .png (default: NAME_compare.jpg)", type=FILE),
        options.OVERWRITE,
    ),
    *options.without(options.SOURCE, "from", "lock", "smooth"),
    *options.without(options.CHANGE, "to", "method"),
    *options.RAW,
    *options.INPUT,
    *options.VIEWING,
    *options.CUBES,
]


@options.command(_PARAMS, no_args_is_help=True)
def command(image: str, **given: Any) -> int:
    """Make one labelled sheet of a picture under several estimators, methods or target lights.

    \b
      rebalance compare photo.jpg
      rebalance compare photo.jpg --from FL11 --method bradford,ksm,spectral
      rebalance compare photo.jpg --to 3000K,4500K,D65
    """
    from ...planning import make_plan, read_picture
    from ...recipes import recipe_of, settings_of
    from ...stages.floor.support.errors import InputError, naming
    from ...views.previews import before_and_after, caption, save_sheet, sheet

    path, varied = Path(image), {key: _listed(given[key]) for key in ("from", "method", "to")}
    output = Path(given["output"] or path.with_name(f"{path.stem}_compare.jpg"))
    common = recipe_of(given | dict.fromkeys(varied))
    settings = settings_of(
        {key: value for key, value in common.items() if key != "reference"}, given["max_pixels"]
    )
    spectral = settings.is_spectral(path)
    if not any(varied.values()) and spectral:
        varied["to"] = [*_USUAL_LIGHTS]
    elif not any(varied.values()) and not common.keys() & {"pick", "light"}:
        varied["from"] = [*_USUAL_ESTIMATORS]
    variants = _combinations(varied)
    checked = [settings_of(common | variant, given["max_pixels"]) for variant in variants]
    for variant_settings in checked:
        variant_settings.refuse_as_output(output, path)

    with naming(path):
        source = path if spectral else read_picture(path, settings)
    tiles: list[tuple[Any, str]] = []
    failed = False
    for variant, settings in zip(variants, checked, strict=True):
        name = ", ".join(f"{key} {value}" for key, value in variant.items()) or "balanced"
        try:
            plan = make_plan(source, settings)
            before, after = before_and_after(plan, _TILE)
        except InputError as error:
            console.error(f"{path}, {name}: {error}")
            failed = True
            continue
        if not tiles and not spectral:
            tiles.append((before, "original"))
        tiles.append((after, f"{name}\n{caption(plan.estimate, plan.method)}"))
    if tiles:
        save_sheet(sheet(tiles, _TILE), output, overwrite=bool(given["overwrite"]))
        console.result(str(output))
    return int(failed)


def _listed(values: tuple[str, ...] | None) -> list[str]:
    """Split at commas, but not inside xy:0.44,0.40 or the name of a file."""
    parts = (
        [value] if os.path.exists(value) else re.findall(r"(?i)\s*xy:[^,]*,[^,]*|[^,]+", value)
        for value in values or ()
    )
    return [name.strip() for names in parts for name in names]


def _combinations(varied: dict[str, list[str]]) -> "list[Options]":
    varied = {key: values for key, values in varied.items() if values}
    if math.prod(map(len, varied.values())) > _MOST:
        raise click.UsageError(f"a sheet holds at most {_MOST} combinations")
    return [dict(zip(varied, values, strict=True)) for values in itertools.product(*varied.values())]
