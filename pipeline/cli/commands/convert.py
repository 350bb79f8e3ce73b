"""`rebalance INPUT...`"""

import os
from pathlib import Path
from typing import Any

import click

from .. import options
from ..choices import complete_input
from ..options import FILE, option, section

_USUAL = ("output", "from", "pick", "warmer", "greener", "strength", "sidecar", "dry_run", "overwrite")
_PARAMS = [
    click.Argument(["inputs"], nargs=-1, required=True, metavar="INPUT...", shell_complete=complete_input),
    *options.SOURCE,
    *options.CHANGE,
    *section(
        "Output",
        option(
            "-o --output", "PATH", "A file or a folder (default: NAME_balanced, beside the input)", type=FILE
        ),
        options.SPACE,
        *options.ENCODING,
        options.SIDECAR,
        options.OVERWRITE,
    ),
    *options.RAW,
    *options.FOLDERS,
    *section(
        "Seeing what it does",
        option("-n --dry-run", None, "Write no pictures"),
        option("--report", "FILE.html", "A page with every photo before and after", type=FILE),
        option("--explain", None, "Print what was read, assumed, estimated and applied"),
        option("--save-preset", "FILE.toml", "Write these options as a recipe, for --preset", type=FILE),
        options.LIGHT_MAP,
    ),
    *options.RUNNING,
    *options.INPUT,
    *options.VIEWING,
    *options.CUBES,
]


@options.command(options.leading(_USUAL, _PARAMS), no_args_is_help=True)
@click.version_option(package_name="rebalance-photo", prog_name="rebalance")
def command(inputs: tuple[str, ...], **given: Any) -> int:
    """Correct the white balance of photos, or relight them. Originals are never changed.

    \b
      rebalance photo.jpg                      writes photo_balanced.jpg
      rebalance shoot/                         a folder, into shoot_balanced/
      rebalance review shoot/                  look, and fix single photos
      rebalance shoot/ --sidecar darktable     RAWs, for your editor
      rebalance photo.jpg --from 4000K         say what the light is
    """
    from ..run_batch import convert

    if "" in inputs or given["output"] == "":
        raise click.UsageError("a path is empty")
    if given["output"] is None and _ends_in_an_output(inputs):
        raise click.UsageError(f"{inputs[-1]}: no such file or folder; to write there, put -o before it")
    return convert([Path(name) for name in inputs], given)


def _ends_in_an_output(inputs: tuple[str, ...]) -> bool:
    """As `cp` is called. After several inputs only a folder can be meant, and a picture is merely missing."""
    *sources, last = inputs
    could_be = len(sources) == 1 or (bool(sources) and not Path(last).suffix)
    return could_be and not os.path.lexists(last) and all(map(os.path.lexists, sources))
