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

    def __call__(self, rgb: Array, top: int = 0, height: int | None = None) -> Array:
        """(rows, W, lights) shares from a picture's linear RGB, or from some rows of it from `top` on."""
        rows, width = rgb.shape[:2]
        lines = _between_centres(self.cells, 0, (top + np.arange(rows) + 0.5) / (height or rows))
        cells = _between_centres(lines, 1, (np.arange(width) + 0.5) / width)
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
    signature: Array = field(repr=False)  # the picture in a few pixels, by which to know it again

    def belongs_to(self, signature: Array) -> bool:
        """True for the same view at any size, and so also for the next frame from a tripod."""
        ours, theirs = (guide(each, self.map.scale) for each in (self.signature, signature))
        return bool(np.linalg.norm(ours - theirs, axis=-1).mean() < 0.05)


@dataclass(frozen=True, eq=False)
class LocalGains:
    """What brings every pixel under one light: gains in a sensor's RGB, which vary over the picture."""

    map: ShareMap  # as the pixels are stored
    sensor: Array  # the picture's linear RGB → the sensor's
    whites: Array  # (lights, 3): each light in the sensor's RGB, over the one that all are brought to

    def __call__(self, rgb: Array) -> Array:
        return (rgb @ self.sensor.T / (self.map(rgb) @ self.whites)) @ np.linalg.inv(self.sensor).T


def guide(rgb: Array, scale: Array) -> Array:
    """(..., 4): one, brightness, and two chromas. All are bounded, so a map is tame on any colour."""
    r, g, b = np.moveaxis(np.clip(rgb, 0, BRIGHTEST / scale) * scale, -1, 0)
    total = r + g + b + DIM
    return np.stack([np.ones_like(r), total / (total + 3), (r - b) / total, (2 * g - r - b) / total], axis=-1)


def floored(whites: Array) -> Array:
    """Colours of lights, with enough of every channel to divide by."""
    return np.maximum(whites, 0.015 * whites.max(axis=-1, keepdims=True))


def pooled(samples: Array, side: int) -> Array:
    """A square of samples as the means of side × side equal parts."""
    step = len(samples) // side
    rows = samples.reshape(side, step, *samples.shape[1:]).mean(axis=1, dtype=np.float32)
    return np.mean([rows[:, start::step] for start in range(step)], axis=0)


def _between_centres(cells: Array, axis: int, places: Array) -> Array:
    """Interpolated linearly along an axis, at `places` from 0 to 1."""
    count = cells.shape[axis]
    places = np.clip(places * count - 0.5, 0, count - 1)
    before = places.astype(int)
    along = (places - before).astype(np.float32).reshape(-1, *[1] * (cells.ndim - axis - 1))
    return cells.take(before, axis) + along * np.diff(cells, axis=axis, append=0).astype(cells.dtype).take(
        before, axis
    )
