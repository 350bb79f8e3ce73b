"""One module for each format that is written. `cube` writes spectral cubes, and `items` serves HEIF and AVIF.

../formats.py lists the formats, and docs/architecture.md says how to add one.
"""

import importlib
from pathlib import Path

from ...floor import Array
from ...floor.containers.stamp import Stamp
from ...floor.support.errors import InputError
from ...floor.values.picture import Picture
from ..formats import FORMATS
from ..output import Output
from ..parcel import prepare


def write(
    path: Path, pixels: Array, picture: Picture, output: Output, *, stamp: str | None = None
) -> tuple[str, ...]:
    """Write `pixels`, still turned as `picture` stored them, with its metadata. Returns warnings.

    They are in the output's space and dtype; grey ones may instead be as the picture had them.
    """
    kind = FORMATS[output.format]
    parcel = prepare(pixels, picture, output, Stamp(stamp))
    with open(path, "w+b") as file:
        try:
            importlib.import_module(f"{__name__}.{output.format}").write(file, parcel)
        except (RuntimeError, ValueError) as error:  # the codecs' own
            raise InputError(f"cannot be encoded as {kind.title}: {' '.join(str(error).split())}") from error
        parcel.stamp.seal(file)
    return tuple(parcel.notes)
