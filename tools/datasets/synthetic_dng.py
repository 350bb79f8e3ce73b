"""DNG files of known spectra under a known light, for tests and examples.

python -m tools.datasets.synthetic_dng IMG_1.dng [LIGHT]
"""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.text_files.lights import LightLike, get_light

# A sensor with smooth filters, the red one leaking a little in the blue as real ones do.
_PEAKS, _WIDTHS, _HEIGHTS = (598, 535, 462), (32, 42, 33), (0.6, 1.0, 0.85)
SENSITIVITIES = np.array(_HEIGHTS) * np.exp(-0.5 * ((spectra.WAVELENGTHS[:, None] - _PEAKS) / _WIDTHS) ** 2)
SENSITIVITIES[:, 0] += 0.02 * SENSITIVITIES[:, 2]
SENSITIVITIES /= (get_light("D65").power @ SENSITIVITIES).max()
BLACK, WHITE = 512, 16383
Tags = Mapping[int, tuple[str, Any] | None]  # by code: "H", "I", "B", "s", or "2I" and "2i" for fractions


def chart_reflectances() -> Array:
    """24 surfaces, (24, wavelengths): 18 smooth colours and, last, 6 greys from light to dark."""
    centres, widths = np.tile(np.linspace(420, 680, 9), 2), np.repeat([45, 90], 9)
    colours = 0.06 + 0.6 * np.exp(-0.5 * ((spectra.WAVELENGTHS - centres[:, None]) / widths[:, None]) ** 2)
    greys = np.array([0.9, 0.59, 0.36, 0.19, 0.09, 0.03])[:, None] * np.ones(len(spectra.WAVELENGTHS))
    return np.vstack([colours, greys])


def camera_rgb(reflectances: Array, light: LightLike, sensitivities: Array = SENSITIVITIES) -> Array:
    """What the sensor records, with a perfect white at 1 in its strongest channel."""
    lit = get_light(light).power[:, None] * sensitivities
    return reflectances @ lit / lit.sum(axis=0).max()


def colour_matrix(light: LightLike, sensitivities: Array = SENSITIVITIES) -> Array:
    """XYZ → camera, fitted to the chart under `light` and exact for its white."""
    surfaces = np.vstack([chart_reflectances(), np.full(len(spectra.WAVELENGTHS), 1e3)])
    lit = surfaces * get_light(light).power
    return np.linalg.lstsq(lit @ spectra.observer(), lit @ sensitivities)[0].T


def patches(colours: Array, size: int = 32) -> Array:
    """24 colours as a picture of 4 rows of 6 squares."""
    return colours.reshape(4, 6, -1).repeat(size, axis=0).repeat(size, axis=1)


def write_dng(path: Path, rgb: Array, tags: Tags, *, mosaic: bool = True, clip: int = WHITE) -> Path:
    """Linear camera RGB, H×W×3 in 0–1, behind an RGGB mosaic. A tag given as None is left out."""
    codes = np.minimum(np.rint(BLACK + rgb * (WHITE - BLACK)), clip).astype(np.uint16)
    return write_stored(path, bayer(codes) if mosaic else codes, tags)


def bayer(rgb: Array) -> Array:
    rows, columns = np.indices(rgb.shape[:2])
    return rgb[rows, columns, rows % 2 + columns % 2]


def write_stored(path: Path, values: Array, tags: Tags, **options: Any) -> Path:
    """A mosaic, H×W, or demosaiced H×W×samples, exactly as given. The `options` are tifffile's."""
    mosaic = values.ndim == 2
    standard: Tags = {
        271: ("s", "Synthetic"),
        272: ("s", "Synthetic camera"),
        33421: ("H", (2, 2)) if mosaic else None,
        33422: ("B", (0, 1, 1, 2)) if mosaic else None,
        33434: ("2I", 1 / 125),
        33437: ("2I", 4),
        34855: ("H", 200),
        36867: ("s", "2024:05:06 07:08:09"),
        50706: ("B", (1, 4, 0, 0)),
        50708: ("s", "Synthetic camera"),
        50714: ("H", BLACK),
        50717: ("H", WHITE),
        50721: ("2i", colour_matrix("A")),
        50722: ("2i", colour_matrix("D65")),
        50778: ("H", 17),
        50779: ("H", 21),
    }
    tifffile.imwrite(
        path,
        values,
        photometric=32803 if mosaic else 34892,
        planarconfig=None if mosaic else "contig",
        subfiletype=0,
        metadata=None,
        extratags=[_tag(code, *tag) for code, tag in {**standard, **tags}.items() if tag],
        **options,
    )
    return path


def _tag(code: int, kind: str, value: Any) -> tuple[int, str, int, Any, bool]:
    if isinstance(value, str | bytes):
        return code, kind, len(value), value, True
    values = np.ravel(value).tolist()
    if kind.startswith("2"):
        return code, kind, len(values), [part for v in values for part in (round(v * 1e6), 10**6)], True
    return code, kind, len(values), values, True


def write_chart_dng(
    path: Path, light: LightLike = "A", tags: Tags | None = None, exposure: float = 0.7
) -> Path:
    """The chart under `light`, which is also the as-shot white."""
    neutral = camera_rgb(np.ones(len(spectra.WAVELENGTHS)), light)
    picture = patches(exposure * camera_rgb(chart_reflectances(), light))
    return write_dng(path, picture, {50728: ("2I", neutral), **(tags or {})})


if __name__ == "__main__":
    write_chart_dng(Path(sys.argv[1]), sys.argv[2] if sys.argv[2:] else "A")
