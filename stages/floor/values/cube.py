"""A spectral image, read a few rows at a time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .. import Array

REFLECTANCE, RADIANCE = "reflectance", "radiance"
_STRIP_VALUES = 2**22


@dataclass(frozen=True, eq=False)
class Cube:
    """Its values are `stored * gain + offset`."""

    shape: tuple[int, int, int]  # rows, columns, bands
    rows: Callable[[int, int], Array] = field(repr=False)  # the stored values of rows start to stop
    wavelengths: Array | None = field(default=None, repr=False)  # nm, in the order of the bands
    gain: Array | float = 1.0
    offset: Array | float = 0.0
    kind: str | None = None  # REFLECTANCE or RADIANCE, where the file tells
    good: Array | bool = True  # for each band, whether to use it
    no_data: float | None = None  # the stored value of a pixel that was not measured
    # What an ENVI header says that still holds for the reflectance, as it is written. Widths are in nm.
    header: Mapping[str, str] = field(default_factory=dict, repr=False)
    description: str = "an array"
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()  # warnings for the user
    # Reads a white or dark recording of the same bands. It gives None for a file that holds no cube.
    read_reference: Callable[[Path], "Cube | None"] = field(default=lambda path: None, repr=False)

    @classmethod
    def of(cls, values: Array) -> "Cube":
        """From rows × columns × bands, in memory or mapped from a file."""
        height, width, bands = values.shape
        return cls((height, width, bands), lambda start, stop: values[start:stop])

    def spans(self) -> Iterator[tuple[int, int]]:
        """Strips of rows, each a few megabytes."""
        height, width, bands = self.shape
        step = max(1, _STRIP_VALUES // (width * bands))
        return ((start, min(start + step, height)) for start in range(0, height, step))

    def values(self, stored: Array) -> Array:
        """Stored pixels as float32, with NaN where nothing was measured."""
        with np.errstate(all="ignore"):
            values = stored.astype(np.float32) * np.float32(self.gain) + np.float32(self.offset)
        if self.no_data is not None:
            values[self.unmeasured(stored)] = np.nan
        return values

    def unmeasured(self, stored: Array) -> Array:
        good = np.flatnonzero(np.broadcast_to(self.good, self.shape[2]))
        found = stored[..., good[0]] == self.no_data
        found[found] = (stored[found][:, good] == self.no_data).all(axis=1)
        return found


def spread(count: int, wanted: int) -> Array:
    """The indices at the centres of at most `wanted` even parts of `range(count)`."""
    parts = max(1, min(count, wanted))
    return (2 * np.arange(parts) + 1) * count // (2 * parts)
