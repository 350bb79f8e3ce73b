"""Spectral cubes, recognised by their content.

Each reader is a module here with `read(path, request) -> Cube`, and a line in `_SIGNATURES`.
ENVI has none, since it is known by the header beside it.
"""

import contextlib
import importlib
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...floor.containers.binary import FormatError
from ...floor.support.errors import InputError, UsageError
from ...floor.text_files.wavelengths import WavelengthsLike, parse_wavelengths, wavelengths_file
from ...floor.values.cube import Cube
from ...floor.values.picture import MAX_PIXELS
from .envi import header_of, is_header
from .storage import CubeRequest

_SIGNATURES = {
    "numpy": rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}?\.npy",
    "matlab": rb"MATLAB \d\.\d MAT-file",
    "exr": rb"v/1\x01.*?[\0.](?:T|S0)\.\d+,?\d*(?:[eE][+-]?\d+)?[a-zA-Z]{0,2}(?:m|Hz)\0",
    "images": rb"II[*+]\0|MM\0[*+]",
}


def is_cube(path: Path) -> bool:
    """Whether a file is a cube for certain. A TIFF or a folder is one only if the user says so."""
    with contextlib.suppress(OSError):
        return os.path.isfile(path) and _format(Path(path)) not in (None, "images")
    return False


def looks_like_bands(folder: Path) -> bool:
    """Whether a folder's pictures may be the bands of one cube, so that `--cube` is worth a hint."""
    from .images import has_bands

    with contextlib.suppress(OSError, InputError):
        return has_bands(Path(folder))
    return False


def _format(path: Path) -> str | None:
    if path.is_dir():
        return "images"
    with open(path, "rb") as file:
        head = file.read(4096)
        head += file.read(2**18) if head.startswith(b"v/1\x01") else b""
    name = next((name for name, mark in _SIGNATURES.items() if re.match(mark, head, re.DOTALL)), None)
    return name or ("envi" if is_header(head) or header_of(path) else None)


def load_cube(
    path: Path,
    *,
    wavelengths: WavelengthsLike | None = None,
    variable: str | None = None,
    bands: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Cube:
    """The cube in a file or a folder, left on disk. Given `wavelengths` replace the file's own.

    `variable` names one array among several. Where the number of `bands` is known, it tells which
    axis of a bare array they lie along, and the cube may come without wavelengths.
    """
    path = Path(path)
    given = None if wavelengths is None else parse_wavelengths(wavelengths)
    request = CubeRequest(bands if given is None else len(given), variable, max_pixels)
    with _named(path):
        if not (path.is_dir() or path.is_file()):
            raise FormatError("not an ordinary file" if path.exists() else "no such file or folder")
        if (name := _format(path)) is None:
            raise FormatError(
                "not a spectral cube: expected ENVI, MATLAB, NumPy, TIFF, spectral OpenEXR or a folder"
            )
        cube: Cube = importlib.import_module(f"{__name__}.{name}").read(path, request)
        nm, count = cube.wavelengths if given is None else given, cube.shape[2]
        if nm is None and bands is None:
            raise FormatError(
                f"states no wavelengths for its {count} bands; give them, as in --wavelengths 400:700:10"
            )
        if nm is not None and len(nm) != count:
            raise FormatError(
                f"has {count} bands but {len(nm)} wavelengths; give one for each with --wavelengths"
            )
        if nm is not None and not (np.isfinite(nm).all() and nm.min() > 0):
            raise FormatError("its wavelengths are not all positive numbers; give them with --wavelengths")
    notes, own = cube.notes, cube.wavelengths
    if given is not None and own is not None and (own.shape != given.shape or np.abs(own - given).max() > 1):
        notes += ("the given wavelengths replace those that the file states",)

    def rows(start: int, stop: int) -> np.ndarray:
        with _named(path):
            return cube.rows(start, stop)

    files = tuple(dict.fromkeys(filter(None, (path, *cube.files, wavelengths_file(wavelengths)))))
    reader = partial(_reference, bands=count, max_pixels=max_pixels)
    return replace(cube, rows=rows, wavelengths=nm, files=files, notes=notes, read_reference=reader)


def _reference(path: Path, bands: int, max_pixels: int) -> Cube | None:
    if is_cube(path) or path.is_dir() or path.suffix.lower() in (".tif", ".tiff"):
        return load_cube(path, bands=bands, max_pixels=max_pixels)
    return None


@contextlib.contextmanager
def _named(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, UsageError):
        raise
    except FormatError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # each library has errors of its own
        cause = getattr(error, "strerror", None) or " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{path}: cannot be read as a cube: {cause}") from error
