"""Several lights in one picture. Light adds, so the white at each pixel is a blend of theirs."""

from dataclasses import dataclass, field, replace

import numpy as np

from .. import Array
from ..colour.light import Light
from .picture import upright

MOST_LIGHTS = 3
DIM, BRIGHTEST = 0.2, 1e9  # of the picture's mean: where a guide's colour fades into noise, and where it ends


@dataclass(frozen=True, eq=False)
class ShareMap:
    """Each light's share of each pixel, for a picture of any size.

    Within a cell a share is a linear function of the pixel's own colour, as in a guided filter (He, Sun and
    Tang 2013). So the map is small, yet changes just where the picture has an edge.
    """

    cells: Array  # (rows, columns, lights, 4) float32: the factors of the `guide`
    scale: Array  # takes the picture's mean colour to (1, 1, 1)

    def __call__(self, rgb: Array) -> Array:
        """(H, W, lights) shares from a whole picture's linear RGB. It is the fused pass's oracle."""
        cells = resized(self.cells, *rgb.shape[:2])
        shares = np.maximum(np.einsum("yxlg,yxg->yxl", cells, guide(rgb, self.scale)), 0)
        return shares / shares.sum(axis=-1, keepdims=True)

    def as_stored(self, orientation: int) -> "ShareMap":
        """An upright map, turned to lie as the pixels of a file with this orientation do."""
        return replace(self, cells=upright(self.cells, {6: 8, 8: 6}.get(orientation, orientation)))


@dataclass(frozen=True, eq=False)
class Mixture:
    """Two or three lights, and where each one falls in one picture."""

    lights: tuple[Light, ...]
    shares: tuple[float, ...]  # each light's mean share of the picture
    map: ShareMap = field(repr=False)  # upright
    glimpse: Array = field(repr=False)  # the picture in a few pixels, by which to know it again

    def belongs_to(self, glimpse: Array) -> bool:
        """True for the same view at any size, and so also for the next frame from a tripod."""
        ours, theirs = (guide(each, self.map.scale) for each in (self.glimpse, glimpse))
        return bool(np.linalg.norm(ours - theirs, axis=-1).mean() < 0.05)


@dataclass(frozen=True, eq=False)
class Evening:
    """What brings every pixel under one light: gains in a sensor's RGB, which vary over the picture."""

    map: ShareMap  # as the pixels are stored
    sensor: Array  # the picture's linear RGB → the sensor's
    whites: Array  # (lights, 3): each light in the sensor's RGB, over the one that all are brought to

    def __call__(self, rgb: Array) -> Array:
        return (rgb @ self.sensor.T / (self.map(rgb) @ self.whites)) @ np.linalg.inv(self.sensor).T


def guide(rgb: Array, scale: Array) -> Array:
    """(..., 4): one, brightness, and two chromas. All are bounded, so a map is tame on any colour."""
    r, g, b = np.moveaxis(np.clip(rgb * scale, 0, BRIGHTEST), -1, 0)
    total = r + g + b + DIM
    return np.stack([np.ones_like(r), total / (total + 3), (r - b) / total, (2 * g - r - b) / total], axis=-1)


def resized(cells: Array, rows: int, columns: int) -> Array:
    """Interpolated linearly between the cells' centres."""
    for axis, size in enumerate((rows, columns)):
        count = cells.shape[axis]
        place = np.clip((np.arange(size) + 0.5) * count / size - 0.5, 0, count - 1)
        before = place.astype(int)
        along = (place - before).astype(np.float32).reshape(-1, *[1] * (cells.ndim - axis - 1))
        first, second = cells.take(before, axis), cells.take(before + 1, axis, mode="clip")
        cells = first + along * (second - first)
    return cells
