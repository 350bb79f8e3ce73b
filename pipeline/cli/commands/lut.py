"""`rebalance lut`"""

from pathlib import Path
from typing import Any

import click

from .. import console, options
from ..options import FILE, option, section

_PARAMS = [
    *options.without(options.SOURCE, "lock", "smooth"),
    *options.CHANGE,
    *section(
        "Output",
        option(
            "-o --output", "FILE", "NAME.cube, or NAME.png for a 16-bit Hald CLUT", type=FILE, required=True
        ),
        option("--size", "N", "Points on each axis (default: 65; 64 for Hald)", type=click.IntRange(2, 144)),
        options.SPACE,
        options.OVERWRITE,
    ),
    *options.without(options.INPUT, "camera"),
    *options.VIEWING,
]


@options.command(_PARAMS, no_args_is_help=True)
def command(**given: Any) -> None:
    """Write a correction as a look-up table for video editors, darktable and OBS.

    The table takes code values in the reference's colour space, or else in sRGB, unless --input-space says.

    \b
      rebalance lut --from 3200K -o tungsten.cube
      rebalance lut --reference frame.png -o scene.cube
    """
    from ...lut import lut_size, sampled, write_lut
    from ...planning import read_picture
    from ...recipes import recipe_of, settings_of
    from ...stages.floor.colour.spaces import SRGB, Space

    path, recipe = Path(given["output"]), recipe_of(given)
    size = lut_size(path, given["size"])
    if len(recipe.get("light", ())) > 1 or recipe.get("from", "").lower() == "mixed":
        raise click.UsageError("a LUT treats every pixel alike, so it cannot hold mixed light")
    settings = settings_of(recipe, given["max_pixels"])
    settings.refuse_as_output(path)
    if settings.estimates:
        raise click.UsageError(
            "a LUT holds one light: name it with --from, or give --reference IMAGE to find it in"
        )
    own = read_picture(Path(recipe["reference"]), settings).colour if "reference" in recipe else None
    source = settings.space or (own if isinstance(own, Space) else SRGB)
    target = settings.output_space or source
    table, estimate = sampled(settings, source, target, size)
    spaces = f"{source.name} to {target.name}"
    write_lut(
        path, table, f"{estimate.light} to {settings.target}, {spaces}", overwrite=bool(given["overwrite"])
    )
    for note in estimate.notes:
        console.remark(f"warning: {note}")
    console.result(f"{path}  {estimate}; {spaces}")
