"""Finding a 24-patch ColorChecker, and reading its patches.

OpenCV's detector wants a well-exposed, roughly balanced chart that fills much of the frame. So it is
shown the whole picture, and then close-ups of wherever there is a cluster of plain patches.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...floor import Array
from ...floor.colour.spaces import SRGB
from ...floor.values.scene import Scene
from ..pick import part_of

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

_VIEW = 1000  # pixels on the longer side of what the detector sees
_SEARCH = 3000  # and of what is searched for clusters
_CLOSE_UPS = 8
_LIKENESS = 0.85  # the least correlation with the reference that makes a chart

Window = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class Patches:
    rgb: Array  # (24, 3) linear, in the order of REFERENCE
    usable: Array  # neither clipped, black nor hidden
    likeness: float


def find_chart(scene: Scene) -> Patches | None:
    for window, view in _views(scene):
        corners = _detect(view)
        if corners is None:
            continue
        start, stop = np.array([(side.start, side.stop) for side in window[::-1]]).T
        patches = _read(scene, start + (corners + 0.5) * (stop - start) / view.shape[1::-1])
        if patches.likeness >= _LIKENESS:
            return patches
    return None


def _views(scene: Scene) -> Iterator[tuple[Window, Array]]:
    height, width = scene.pixels.shape[:2]
    if min(height, width) < 12:
        return
    if max(height, width) < 8 * min(height, width):
        yield (slice(0, height), slice(0, width)), _viewable(scene)
    for centre, reach in _clusters(scene)[:_CLOSE_UPS]:
        for margin in (1.5, 2.5):
            left, top = np.maximum(centre - margin * reach, 0).astype(int)
            right, bottom = np.minimum(centre + margin * reach, (width, height)).astype(int)
            window = slice(top, bottom), slice(left, right)
            yield window, _viewable(Scene(scene.pixels[window], scene.colour))


def _viewable(scene: Scene) -> Array:
    """8-bit BGR, with each channel scaled to its own highlights."""
    rgb = scene.thumbnail(3 * _VIEW // 2).rgb
    scale = _VIEW / max(rgb.shape[:2])
    size = max(round(rgb.shape[1] * scale), 1), max(round(rgb.shape[0] * scale), 1)
    rgb = cv2.resize(rgb, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR)
    return cv2.GaussianBlur(_levelled(rgb), (0, 0), 1.0)[..., ::-1].copy()


def _levelled(rgb: Array) -> Array:
    some = rgb.reshape(-1, 3)[:: 1 + rgb.size // 100_000]
    some = some[some.max(axis=1) > 0]
    top = np.percentile(some, 99, axis=0) if len(some) else np.ones(3)
    top = np.maximum(top, 0.01 * top.max()).astype(np.float32)
    return (255 * np.sqrt(np.clip(rgb, 0, top) / top)).astype(np.uint8)


def _detect(view: Array) -> Array | None:
    """The corners of the likeliest chart."""
    detector = cv2.mcc.CCheckerDetector.create()
    parameters = cv2.mcc.DetectorParametersMCC()
    parameters.maxError = 0.3  # colours are judged later, in a way that no cast disturbs
    parameters.minImageSize = min(view.shape[:2])  # or it would enlarge the view
    detector.setDetectionParams(parameters)
    try:
        found = detector.process(view, 1)
    except cv2.error:  # it asserts on some degenerate shapes
        return None
    return np.array(detector.getBestColorChecker().getBox(), dtype=float) if found else None


def _clusters(scene: Scene) -> list[tuple[Array, float]]:
    """The centre and radius of each group of plain patches of one size, the most colourful first."""
    view = cv2.GaussianBlur(_levelled(scene.thumbnail(_SEARCH).rgb), (0, 0), 0.8)
    blue, green, red = cv2.split(cv2.morphologyEx(view, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))
    edges = np.maximum(np.maximum(blue, green), red)
    scale = scene.pixels.shape[1] / view.shape[1]
    groups = [group for threshold in (6, 12, 24) for group in _groups(edges < threshold, view)]
    clusters: list[tuple[Array, float]] = []
    for _, centre, reach in sorted(groups, key=lambda group: -group[0]):
        centre, reach = centre * scale, reach * scale
        if all(np.hypot(*(centre - c)) + abs(reach - r) > 0.3 * r for c, r in clusters):
            clusters.append((centre, reach))
    return clusters


def _groups(plain: Array, view: Array) -> Iterator[tuple[float, Array, float]]:
    """The colourfulness, centre and radius of each cluster of the `plain` areas."""
    _, _, stats, centres = cv2.connectedComponentsWithStats(plain.astype(np.uint8), connectivity=4)
    across, down, area = stats[1:, 2:].T
    compact = (area >= 9) & (area > 0.4 * across * down) & (across < 3 * down) & (down < 3 * across)
    largest = np.flatnonzero(compact)[np.argsort(-area[compact])[:3000]]
    # A plain area stops short of its patch's edge, by about the width of the filters.
    centres, sides = centres[1:][largest], np.sqrt(area[largest]) + 4
    colours = view[tuple(centres[:, ::-1].astype(int).T)].astype(float)
    for centre, side in zip(centres, sides, strict=True):
        distance = np.hypot(*(centres - centre).T)
        alike = (sides < 1.3 * side) & (side < 1.3 * sides)
        members = alike & (distance < 5.5 * side)
        if members.sum() >= 9 and (alike & (distance < 2 * side)).sum() >= 4:
            hues = colours[members] - colours[members].mean(axis=1, keepdims=True)
            variety = np.sqrt(np.abs(np.linalg.det(np.cov(hues[:, :2].T))))
            yield variety * min(members.sum(), 24), centres[members].mean(axis=0), 4.5 * side


def _read(scene: Scene, corners: Array) -> Patches:
    """The middles of the patches, at full resolution, in whichever order is most like the reference."""
    # In the detector's model, patches are 2.75 apart and the outer middles 1.5 from the corners.
    model = np.array([(0, 0), (16.75, 0), (16.75, 11.25), (0, 11.25)], dtype=np.float32)
    middles = 1.5 + 2.75 * np.stack(np.meshgrid(range(6), range(4)), axis=-1).reshape(24, 1, 2)
    spots = np.stack(np.meshgrid(*[np.linspace(-0.55, 0.55, 25)] * 2), axis=-1).reshape(1, -1, 2)
    to_picture = cv2.getPerspectiveTransform(model, corners.astype(np.float32))
    points = cv2.perspectiveTransform(middles + spots, to_picture)
    inside = np.clip(np.nan_to_num(points), 0, np.array(scene.pixels.shape[1::-1]) - 1)
    samples = part_of(scene, scene.pixels[tuple(inside.astype(int).transpose(2, 0, 1)[::-1])])
    usable = (samples.usable & (inside == points).all(axis=-1)).mean(axis=1) > 0.8
    # The mean of the middle half ignores glints and specks.
    quarter = spots.shape[1] // 4
    rgb = np.sort(samples.rgb, axis=1)[:, quarter:-quarter].mean(axis=1, dtype=float)
    grid = np.arange(24).reshape(4, 6)
    orders = [order.ravel() for order in (grid, grid[::-1], grid[:, ::-1], grid[::-1, ::-1])]
    return max((Patches(rgb[o], usable[o], _likeness(rgb[o])) for o in orders), key=lambda p: p.likeness)


def _likeness(rgb: Array) -> float:
    """The two best channels' correlation with the reference; a strong cast can wipe out the third."""
    seen, known = (np.sqrt(np.maximum(side, 0)) for side in (rgb, REFERENCE @ SRGB.from_xyz.T))
    seen, known = seen - seen.mean(axis=0), known - known.mean(axis=0)
    sizes = np.linalg.norm(seen, axis=0) * np.linalg.norm(known, axis=0)
    return float(np.sort((seen * known).sum(axis=0) / np.maximum(sizes, 1e-300))[1:].mean())
