"""Finding a 24-patch ColorChecker, and reading its patches.

Grids of plain patches are sought from coarse views to fine ones. A chart is a part of one, six by four,
whose colours vary as the reference's do.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np

from ...floor import Array
from ...floor.colour.spaces import SRGB
from ...floor.values.scene import Scene
from ..pick import part_of
from .grids import FEWEST_PATCHES, Grid, grids, mapped

# XYZ under D65 of BabelColor's average of measured charts, row by row from dark skin to black.
# fmt: off
REFERENCE = np.array([
    (11.15, 10.07, 6.80), (37.20, 34.57, 25.24), (17.64, 18.84, 34.48),
    (10.59, 13.33, 6.94), (24.80, 23.45, 43.92), (30.94, 42.66, 44.86),
    (37.17, 29.67, 6.34), (13.56, 11.81, 38.70), (27.67, 18.70, 13.53),
    (8.38, 6.36, 13.99), (33.66, 44.21, 11.32), (45.24, 42.07, 7.77),
    (7.99, 6.12, 28.35), (14.65, 23.44, 9.85), (19.57, 11.70, 5.03),
    (56.05, 59.42, 9.26), (29.44, 19.26, 31.07), (14.64, 19.96, 39.31),
    (86.24, 91.24, 95.42), (55.68, 58.86, 63.67), (34.04, 35.96, 39.10),
    (18.07, 19.13, 20.88), (8.45, 8.95, 9.88), (3.05, 3.20, 3.54),
]) / 100
# fmt: on

_SIDES, _FINEST = (250, 500, 1000), 3000  # pixels on the longer side of each view
_LIKENESS = 0.85  # the least correlation with the reference that makes a chart
_MIDDLES = np.stack(np.meshgrid(range(6), range(4)), axis=-1).reshape(24, 2)
_SPOTS = np.stack(np.meshgrid(*[np.linspace(-0.2, 0.2, 25)] * 2), axis=-1).reshape(-1, 2)  # in each patch
_ORDERS = np.array([np.flip(np.arange(24).reshape(4, 6), axes).ravel() for axes in ((), 0, 1, (0, 1))])


@dataclass(frozen=True, eq=False)
class Patches:
    rgb: Array  # (24, 3) linear, in the order of REFERENCE
    usable: Array  # neither clipped, black nor hidden
    likeness: float


def find_chart(scene: Scene) -> Patches | None:
    for view in _views(scene):
        # Of the several fits to one chart, that through the most patches is the truest.
        found = [place for grid in grids(_levelled(view)) for place in _placings(grid, view)]
        across, down = np.divide(scene.pixels.shape[1::-1], view.shape[1::-1])
        to_picture = np.array([(across, 0, across / 2), (0, down, down / 2), (0, 0, 1)])
        for _, to_view in sorted(found, key=lambda place: -place[0]):
            if (patches := _read(scene, to_picture @ to_view)).likeness >= _LIKENESS:
                return patches
    return None


def _views(scene: Scene) -> Iterator[Array]:
    """Linear RGB. Averaging it down to the smaller ones hides noise and the patches' texture."""
    rgb = scene.thumbnail(3 * _SIDES[-1] // 2).rgb
    for side in _SIDES:
        scale = side / max(rgb.shape[:2])
        size = [max(round(length * scale), 1) for length in rgb.shape[1::-1]]
        yield cv2.resize(rgb, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR)
    if max(scene.pixels.shape[:2]) > _SIDES[-1]:
        yield scene.thumbnail(_FINEST).rgb


def _levelled(rgb: Array) -> Array:
    """8-bit and a little blurred, with each channel scaled to its own highlights."""
    some = rgb.reshape(-1, 3)[:: 1 + rgb.size // 100_000]
    some = some[some.max(axis=1) > 0]
    top = np.percentile(some, 99, axis=0) if len(some) else np.ones(3)
    top = np.maximum(top, 0.01 * top.max()).astype(np.float32)
    return cv2.GaussianBlur((255 * np.sqrt(np.clip(rgb, 0, top) / top)).astype(np.uint8), (0, 0), 0.8)


def _placings(grid: Grid, view: Array) -> Iterator[tuple[int, Array]]:
    """Each part of the grid that looks like a chart: its patches seen, and its own place in the view."""
    for turn in (np.eye(2, dtype=int), np.eye(2, dtype=int)[::-1]):
        nodes = grid.nodes @ turn
        first, last = nodes.min(axis=0) - (3, 2), nodes.max(axis=0) - (2, 1)
        for corner in product(*map(range, first, last + 1)):
            count = int(((nodes >= corner) & (nodes < np.add(corner, (6, 4)))).all(axis=1).sum())
            if count >= FEWEST_PATCHES:
                to_view = grid.to_view @ np.vstack([np.column_stack([turn, turn @ corner]), (0, 0, 1)])
                points = mapped(_MIDDLES[:, None] + _SPOTS[::78], to_view)
                x, y = np.rint(points.clip(0, np.array(view.shape[1::-1]) - 1)).astype(int).T
                if _likeness(view[y, x].mean(axis=0, dtype=float)[_ORDERS]).max() >= 0.9 * _LIKENESS:
                    yield count, to_view


def _read(scene: Scene, to_picture: Array) -> Patches:
    """The middles of the patches, at full resolution, in whichever order is most like the reference."""
    points = mapped(_MIDDLES[:, None] + _SPOTS, to_picture)
    inside = np.clip(np.nan_to_num(points), 0, np.array(scene.pixels.shape[1::-1]) - 1)
    samples = part_of(scene, scene.pixels[tuple(inside.astype(int).transpose(2, 0, 1)[::-1])])
    usable = (samples.usable & (inside == points).all(axis=-1)).mean(axis=1) > 0.8
    # The mean of the middle half ignores glints and specks.
    quarter = len(_SPOTS) // 4
    rgb = np.sort(samples.rgb, axis=1)[:, quarter:-quarter].mean(axis=1, dtype=float)
    order = _ORDERS[_likeness(rgb[_ORDERS]).argmax()]
    return Patches(rgb[order], usable[order], float(_likeness(rgb[order])))


def _likeness(rgb: Array) -> Array:
    """The two best channels' correlation with the reference; a strong cast can wipe out the third."""
    seen, known = (np.sqrt(np.maximum(side, 0)) for side in (rgb, REFERENCE @ SRGB.from_xyz.T))
    seen, known = seen - seen.mean(axis=-2, keepdims=True), known - known.mean(axis=0)
    sizes = np.linalg.norm(seen, axis=-2) * np.linalg.norm(known, axis=0)
    return np.sort((seen * known).sum(axis=-2) / np.maximum(sizes, 1e-300))[..., 1:].mean(axis=-1)
