"""One module for each format that is written. `cube` writes spectral cubes, and `items` serves HEIF and AVIF.

To add a picture format:

1. Give it a line in `FORMATS`, in `../formats.py`. Its key must be the one in the load stage's `KINDS`,
   since a format that is written is read too.
2. Write `write(file, parcel)` in a module of that name here, as `ppm.py` does. It must call
   `parcel.stamp.place(file)` near the file's start or end, or a batch cannot resume.
3. An input that needs no change is copied, with the stamp after its last byte. If the format does not
   allow that, add to `_COPIERS` in `../unchanged.py`.
4. List it in docs/formats.md. The tests that run over `FORMATS` take it in; unless Pillow reads it,
   give `independently` in tests/stages/encode/test_write.py a reader.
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
