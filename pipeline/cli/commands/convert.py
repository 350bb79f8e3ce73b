"""`rebalance INPUT...`"""

from pathlib import Path
from typing import Any

import click

from .. import options
from ..choices import complete_input
from ..options import FILE, option, section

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
        options.OVERWRITE,
    ),
    *section(
        "Seeing what it does",
        option("-n --dry-run", None, "Write no pictures"),
        option("--report", "FILE.html", "A page with every photo before and after", type=FILE),
        option("--explain", None, "Print what was read, assumed, estimated and applied"),
        option("--save-preset", "FILE.toml", "Write these settings as a recipe", type=FILE),
    ),
    *options.RUNNING,
    *options.INPUT,
    *options.VIEWING,
    *options.CUBES,
]


@options.command(_PARAMS, no_args_is_help=True)
@click.version_option(package_name="rebalance-photo", prog_name="rebalance")
def command(inputs: tuple[str, ...], **given: Any) -> int:
    """Balance pictures, or re-render them under another light. Originals are never changed.

    \b
      rebalance photo.jpg                           writes photo_balanced.jpg
      rebalance shoot/ -o balanced/                 a folder and all below it
      rebalance shoot/ --dry-run --report see.html  look before converting
      rebalance photo.jpg --from FL11 --to 2700K    from one light to another
      rebalance IMG_1.CR2 --space romm              RAW to 16-bit ProPhoto
    """
    from ..run_batch import convert

    if "" in inputs or given["output"] == "":
        raise click.UsageError("a path is empty")
    return convert([Path(name) for name in inputs], given)
