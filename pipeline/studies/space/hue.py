"""Hue constancy in log-opponent coordinates: Süsstrunk 2005, section 5.4."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import D65, SHARP, von_kries, xy_to_xyz
from rebalance.stages.floor.kernels.jit import kernel
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.text_files.lights import LightLike

from ..appearance.corresponding import full_scale, white_of
from ..common.columns import read_columns
from ..common.spectral_sets import File

OFFSET = 0.01  # of white. The thesis offsets RGB to make it positive, and does not say by how much.


@dataclass(frozen=True, eq=False)
class Hues:
    """Colours that look alike in hue, one hue after another."""

    xyz: Array = field(repr=False)  # under D65, with white at Y = 1
    starts: Array = field(repr=False)  # the first row of each hue, and then the end
    offset: float
    origin: str

    def __str__(self) -> str:
        return f"{self.origin} ({len(self.starts) - 1} hues, {len(self.xyz)} colours)"

    def seen_by(self, sensors: Array) -> Array:
        """(sensors, colours), with white at 1."""
        return sensors @ self.xyz.T / (sensors @ D65)[:, None]


def load_hues(file: File | None, white: LightLike | None = None, offset: float = OFFSET) -> Hues:
    """A file's colours of constant hue, or Munsell's. The white is the file's own, else illuminant C."""
    if not 0 < offset <= 10:
        raise UsageError(f"the hue offset must be above 0 and at most 10, not {offset:g}")
    if file is None and white is not None:
        raise UsageError("--hue-white is the white of a file of hues; pass --hues too")
    names, xyz, own_white = _munsell() if file is None else _read_hues(Path(file))
    origin = "Munsell's hues at value 5, from colour-science" if file is None else Path(file).name
    if white is not None:
        own_white = white_of(white)
    elif own_white is None:
        own_white, origin = white_of("C"), f"{origin}, under illuminant C"
    hues = [np.flatnonzero(names == name) for name in dict.fromkeys(names)]
    if len(hues) < 3:
        raise InputError(f"{file}: needs at least three hues")
    if lone := [str(names[rows[0]]) for rows in hues if len(rows) < 2]:
        raise InputError(f"{file}: hue {lone[0]!r} has one colour, and a line needs two")
    xyz = xyz[np.concatenate(hues)] @ von_kries(own_white, D65, SHARP).T
    return Hues(xyz, np.cumsum([0, *map(len, hues)]), offset, origin)


def hue_error(sensors: Array, hues: Hues) -> float:
    """The mean residual of straight lines through the origin, one for each hue (eq. 5.17)."""
    return float(_residual(opponents(sensors, hues), hues.starts))


def opponents(sensors: Array, hues: Hues) -> Array:
    """(colours, 2): eq. 5.9, whitened."""
    points = np.empty((len(hues.xyz), 2))
    _opponents(*hues.seen_by(sensors), hues.offset, points)
    return points


@kernel
def hue_errors(red: Array, greens: Array, blues: Array, starts: Array, offset: float) -> Array:
    """(greens, blues): the error of one red sensor's responses with each two of the others'."""
    errors, points = np.empty((len(greens), len(blues))), np.empty((len(red), 2))
    for g in range(len(greens)):
        for b in range(len(blues)):
            _opponents(red, greens[g], blues[b], offset, points)
            errors[g, b] = _residual(points, starts)
    return errors


@kernel
def _opponents(red: Array, green: Array, blue: Array, offset: float, points: Array) -> None:
    lowest = 0.0
    for i in range(len(red)):
        lowest = min(lowest, red[i], green[i], blue[i])
    lift = offset - lowest
    for i in range(len(red)):
        r, g, b = red[i] + lift, green[i] + lift, blue[i] + lift
        points[i, 0], points[i, 1] = np.log(r / g), np.log(r * g / (b * b))
    # Whitening by Cholesky differs from eq. 5.15's by a rotation, which no residual can see.
    xx, xy, yy = _moments(points, 0, len(points))
    freedom = 2 * len(points) - 1
    slope, x_scale, y_scale = xy / xx, np.sqrt(freedom / xx), np.sqrt(freedom / (yy - xy * xy / xx))
    for i in range(len(points)):
        points[i, 1] = (points[i, 1] - slope * points[i, 0]) * y_scale
        points[i, 0] *= x_scale


@kernel
def _residual(points: Array, starts: Array) -> float:
    total = 0.0
    for hue in range(len(starts) - 1):
        xx, xy, yy = _moments(points, starts[hue], starts[hue + 1])
        total += np.sqrt(abs((xx + yy) / 2 - np.sqrt((xx - yy) ** 2 / 4 + xy * xy)))  # singular value 2
    return total / (len(starts) - 1)


@kernel
def _moments(points: Array, start: int, stop: int) -> tuple[float, float, float]:
    """Sums of products over the points and their mirror images (eq. 5.13)."""
    xx = xy = yy = 0.0
    for i in range(start, stop):
        xx += points[i, 0] ** 2
        xy += points[i, 0] * points[i, 1]
        yy += points[i, 1] ** 2
    return 2 * xx, 2 * xy, 2 * yy


def _read_hues(path: Path) -> tuple[Array, Array, Array | None]:
    headings = {"hue": "hue(angle|name)?", **{axis: f"(cie|xyz)?{axis.lower()}" for axis in "XYZ"}}
    columns = read_columns(path, headings, {})
    xyz = columns.numbers(*"XYZ")
    columns.require(xyz[:, 1] > 0, "Y must be above 0")
    names = np.array(columns.texts("hue"))
    is_white = np.array([any(cell.text.lower() == "white" for cell in row) for row in columns.rows])
    columns.require(is_white | (names != ""), "the colour has no hue")
    columns.require(~is_white | (xyz > 0).all(axis=1), "a white's X, Y and Z must be above 0")
    if not is_white.any():
        return names, xyz / full_scale(xyz), None
    xyz = xyz / xyz[is_white][0, 1]
    columns.require(~is_white | (xyz == xyz[is_white][0]).all(axis=1), "a second, different white")
    return names[~is_white], xyz[~is_white], xyz[is_white][0]


def _munsell() -> tuple[Array, Array, None]:
    """Four chromas of each of ten hues, spread up to the highest that is real."""
    renotation = colour_science().MUNSELL_COLOURS["real"]
    names, colours = [], []
    for name in ("5R", "5YR", "5Y", "5GY", "5G", "5BG", "5B", "5PB", "5P", "5RP"):
        by_chroma = sorted((c, *xyy) for (hue, value, c), xyy in renotation if (hue, value) == (name, 5))
        for quarter in range(1, 5):
            _, x, y, luminance = by_chroma[len(by_chroma) * quarter // 4 - 1]
            names.append(name)
            colours.append(xy_to_xyz((x, y)) * luminance / 100)
    return np.array(names), np.array(colours), None
