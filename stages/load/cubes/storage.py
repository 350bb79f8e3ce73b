"""What the readers of cubes share."""

import math
import re
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike

from ...floor import Array
from ...floor.containers.binary import FormatError
from ...floor.text_files.tables import in_nanometres
from ...floor.text_files.wavelengths import MAX_BANDS
from ...floor.values.cube import RADIANCE, REFLECTANCE, Cube
from ..samples import check_pixels

_LARGEST_IN_MEMORY = 2**26


@dataclass(frozen=True)
class CubeRequest:
    bands: int | None  # how many there are, if the caller knows
    variable: str | None
    max_pixels: int

    def check(self, height: int, width: int, bands: int) -> None:
        """Refuse a size from its header, before anything is unpacked."""
        if min(height, width, bands) < 1:
            raise FormatError(f"is empty: {width}×{height} pixels of {bands} bands")
        check_pixels(width, height, self.max_pixels)
        if bands > MAX_BANDS:
            raise FormatError(f"{bands} bands is over the limit of {MAX_BANDS:,}")

    def axes(self, shape: Sequence[int], usual: int = 2) -> tuple[int, int, int]:
        """The axes of rows, columns and bands. Bands lie along the `usual` one unless only another fits."""
        if len(shape) != 3:
            raise FormatError(f"a cube has rows, columns and bands, but this array's shape is {tuple(shape)}")
        band = next((axis for axis in (usual, 2, 0, 1) if shape[axis] == self.bands), usual)
        row, column = (axis for axis in range(3) if axis != band)
        self.check(shape[row], shape[column], shape[band])
        return row, column, band


def scratch(shape: Sequence[int], dtype: DTypeLike) -> Array:
    """Room for a cube that must be unpacked whole. A large one goes to a nameless temporary file."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size <= _LARGEST_IN_MEMORY:
        return np.empty(shape, dtype)
    with tempfile.TemporaryFile() as file:
        # Written now, a full disk is an error; through the map it would be a crash.
        for _ in range(0, size, 2**22):
            file.write(bytes(2**22))
        file.flush()
        return np.memmap(file, dtype, "r+", shape=tuple(shape))


def array_cube(values: Array, description: str) -> Cube:
    """From rows × columns × bands. As in pictures, unsigned integers span their type."""
    if values.dtype.kind not in "uif":
        raise FormatError(f"holds values of type {values.dtype}, not real numbers")
    spans = values.dtype.kind == "u" and values.itemsize <= 2
    gain = 1 / np.iinfo(values.dtype).max if spans else 1.0
    return replace(Cube.of(np.asarray(values)), gain=gain, description=description)


def wavelengths_in(labels: Iterable[str]) -> Array | None:
    """From the names of bands, if each states a different one with its unit: `450nm`, `0.45 µm`."""
    matches = [
        re.search(r"(\d+(?:[.,]\d+)?)[ _]?(?:[nuµμ]m(?![a-z])|nanomet|micromet)", x, re.I) for x in labels
    ]
    values = [float(match[1].replace(",", ".")) for match in matches if match]
    return in_nanometres(np.array(values)) if values and len(set(values)) == len(matches) else None


def kind_in(text: str) -> str | None:
    """The kind of values that a name or a description speaks of, if of only one."""
    patterns = {REFLECTANCE: r"(?i)reflectance|^refl?$", RADIANCE: r"(?i)radiance|^rad$"}
    kinds = [kind for kind, pattern in patterns.items() if re.search(pattern, text)]
    return kinds[0] if len(kinds) == 1 else None
