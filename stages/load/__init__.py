"""The load stage: a file or an image in memory, to its values as they are stored."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from ..floor.support.files import FilePath
from ..floor.text_files.wavelengths import WavelengthsLike
from ..floor.values.cube import Cube
from ..floor.values.picture import MAX_PIXELS, Picture
from .cubes import is_cube, load_cube
from .files import load_picture
from .memory import picture_of

__all__ = ["load"]


def load(
    source: FilePath | ArrayLike | Picture,
    *,
    wavelengths: WavelengthsLike | None = None,
    variable: str | None = None,
    cube: bool = False,
    max_pixels: int = MAX_PIXELS,
    reduced: bool = False,
) -> Picture | Cube:
    """The picture or the spectral cube in a file. An H×W×3 or ×4 array, or a PIL image, is a picture too.

    A folder of band images, or a TIFF's pages, are a cube where `cube` or `wavelengths` says so.
    With `reduced` a picture may come smaller and sooner, which is enough for an estimate or a preview.
    Whatever is wrong with a file is an InputError that names it and the cause.
    """
    if not isinstance(source, str | os.PathLike):
        return picture_of(source)
    if cube or wavelengths is not None or is_cube(Path(source)):
        return load_cube(Path(source), wavelengths=wavelengths, variable=variable, max_pixels=max_pixels)
    return load_picture(Path(source), max_pixels=max_pixels, reduced=reduced)
