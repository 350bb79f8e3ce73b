"""Finding the same surfaces in two frames, to measure how their colour has changed.

An estimator sees each frame alone, and its error is larger than a camera's wandering. Two neighbours show
the same surfaces, so the difference between them can be measured far more closely than either one's light.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.spaces import Space
from ...floor.values.scene import Scene

_SIDE, _AVERAGED = 112, 2  # cells along the longer side, and samples along each cell's
_KEPT = 200  # surfaces for each pair of frames
_LEAST_AGREEING = 0.25  # of the overlap; with less, the two frames show different things
_MOST_LANDMARKS, _FEWEST_LANDMARKS = 200, 5
_MOST_ZOOM = 4
_SEARCHED = 0.75  # the scale of the samples at which landmarks are looked for
_LOOSELY = 2.5  # times the tolerance, for frames whose landmarks agree though a hand has moved the camera


@dataclass(frozen=True, eq=False)
class Frame:
    rgb: Array  # (rows, columns, 3) in the picture's linear RGB; zero where it is clipped or black
    colour: Space | Camera
    landmarks: Array  # (landmarks, 2): where SIFT found them, in cells across and down
    descriptors: Array

    @classmethod
    def of(cls, scene: Scene) -> "Frame":
        import cv2

        longest = max(scene.pixels.shape[:2])
        rows, columns = (max(1, round(_SIDE * side / longest)) for side in scene.pixels.shape[:2])
        size, step = (_AVERAGED * columns, _AVERAGED * rows), max(1, longest // (3 * _AVERAGED * _SIDE))
        some = scene.pixels[::step, ::step]
        some = np.ascontiguousarray(
            some, np.float32 if some.dtype.kind == "f" else some.dtype.newbyteorder("=")
        )
        way = cv2.INTER_AREA if longest > max(size) else cv2.INTER_LINEAR
        samples = replace(scene, pixels=cv2.resize(some, size, interpolation=way)).sample(*size[::-1])
        usable = cv2.resize(samples.usable.astype(np.float32), (columns, rows), interpolation=cv2.INTER_AREA)
        rgb = samples.rgb.clip(0, 6e4)
        cells = cv2.resize(rgb, (columns, rows), interpolation=cv2.INTER_AREA) * (usable > 0.99)[..., None]
        return cls(cells.astype(np.float16), scene.colour, *_landmarks(rgb[..., 1]))

    @cached_property
    def is_grey(self) -> bool:
        rgb = self.rgb.astype(np.float32)
        return bool(np.abs(rgb - rgb[..., 1:2]).max() <= 0.01 * rgb.max())


class Match(NamedTuple):
    """The colours that the same surfaces have in two frames."""

    before: Array
    after: Array
    overlap: float  # the share of the wider view that both show
    resemblance: float  # the correlation of their brightness there
    weight: float  # what the measured change counts for


def same_surfaces(one: Frame, other: Frame, *, search: bool = True) -> Match | None:
    """The frames are lined up by their landmarks, and whatever has moved by itself is left out.

    With `search` a pan is tried as well, which also lines up frames that have no landmarks.
    """
    first, second = one.rgb.astype(np.float32), other.rgb.astype(np.float32)
    warps = by_landmarks = [*_by_landmarks(one, other)]
    if search and first.shape == second.shape:
        warps = warps + [
            np.array([[1.0, 0, across], [0, 1, down]]) for down, across in _likely_shifts(first, second)
        ]
    matches = filter(None, (_match(first, second, warp) for warp in warps))
    best = max(matches, key=lambda scored: scored[0], default=None)
    if best is None and by_landmarks:
        best = _match(first, second, by_landmarks[0], _LOOSELY)
    return best and best[1]


def _landmarks(green: Array) -> tuple[Array, Array]:
    """Exposure does not change them."""
    import cv2

    grey = (255 * np.sqrt((green / max(np.quantile(green[::2, ::2], 0.98), 1e-9)).clip(0, 1))).astype(
        np.uint8
    )
    if min(grey.shape) > 1:
        grey = cv2.resize(grey, None, fx=_SEARCHED, fy=_SEARCHED, interpolation=cv2.INTER_AREA)
    sift = cv2.SIFT.create(_MOST_LANDMARKS, contrastThreshold=0.01)
    points, descriptors = sift.detectAndCompute(grey, None)
    if descriptors is None:
        return np.zeros((0, 2), np.float32), np.zeros((0, 128), np.uint8)
    places = (np.array([point.pt for point in points], np.float32) + 0.25) / (_AVERAGED * _SEARCHED) - 0.5
    order = np.lexsort((*descriptors.T[:8], *places.T))  # OpenCV's own order depends on its threads
    return places[order], descriptors[order].astype(np.uint8)


def _by_landmarks(one: Frame, other: Frame) -> Iterator[Array]:
    """The shift, turn and zoom that take one frame's cells to the other's, if there is one."""
    import cv2

    if min(len(one.landmarks), len(other.landmarks)) < _FEWEST_LANDMARKS:
        return
    likeness = one.descriptors.astype(np.float32) @ other.descriptors.astype(np.float32).T
    nearest = likeness.argmax(axis=1)
    mutual = np.flatnonzero(likeness.argmax(axis=0)[nearest] == np.arange(len(nearest)))
    mutual = mutual[np.argsort(-likeness[mutual, nearest[mutual]], kind="stable")[:40]]
    if len(mutual) < _FEWEST_LANDMARKS:
        return
    places = one.landmarks[mutual], other.landmarks[nearest[mutual]]
    warp, fits = cv2.estimateAffinePartial2D(*places, ransacReprojThreshold=1.5, maxIters=300)
    if warp is None or not 1 / _MOST_ZOOM < np.hypot(*warp[0, :2]) < _MOST_ZOOM:
        return
    if len(np.unique(places[0][fits.ravel() > 0].round() @ (1, 1000))) >= _FEWEST_LANDMARKS:
        yield warp


def difference(before: Array, after: Array) -> Array:
    """How log R/G and log B/G have changed, on the whole, between two lists of the same surfaces."""
    # Light, pale colours count most. The eye sees flicker in them first, and compression muddies the shadows.
    both = np.maximum(before + after, 1e-9)
    weights = both.min(axis=1) / both.max(axis=1) ** 0.67
    change = np.log(np.maximum(weights @ after, 1e-9) / np.maximum(weights @ before, 1e-9))
    return change[::2] - change[1]


def _likely_shifts(first: Array, second: Array) -> set[tuple[int, int]]:
    """None at all, and the peaks of the phase correlation: the background need not give the highest."""
    rows, columns = first.shape[:2]
    window = np.sqrt(np.outer(np.hanning(rows + 2)[1:-1], np.hanning(columns + 2)[1:-1]))
    levels = (np.sqrt(frame.sum(axis=2)) for frame in (first, second))
    one, other = (np.fft.rfft2(window * (level - level.mean())) for level in levels)
    cross = other * one.conj()
    correlation = np.fft.irfft2(cross / np.maximum(np.abs(cross), 1e-12), (rows, columns))
    peaks = zip(*np.unravel_index(np.argsort(correlation, axis=None)[-4:], correlation.shape), strict=True)
    return {
        (0, 0),
        *((int(y - rows * (2 * y > rows)), int(x - columns * (2 * x > columns))) for y, x in peaks),
    }


def _match(first: Array, second: Array, warp: Array, slack: float = 1) -> tuple[float, Match] | None:
    """How well the frames agree when they are laid on each other, and in what."""
    import cv2

    zoom = np.hypot(*warp[0, :2])
    if zoom > 1.001:  # the closer view is reduced, so that both are equally sharp
        found = _match(second, first, cv2.invertAffineTransform(warp), slack)
        return found and (found[0], found[1]._replace(before=found[1].after, after=found[1].before))
    size = second.shape[1::-1]
    lit = (first.sum(axis=2) > 0).astype(np.float32)
    laid = cv2.warpAffine(np.dstack([first, lit]), warp, size)
    covered = cv2.warpAffine(np.ones_like(lit), warp, size).mean()
    pair = np.dstack([laid[..., :3], second, laid[..., 3] * (second.sum(axis=2) > 0)])
    # Blocks of 3×3 cells, so that a cell's slip does not matter.
    height, width = len(pair) // 3, pair.shape[1] // 3
    blocks = pair[: 3 * height, : 3 * width].reshape(height, 3, width, 3, 7).sum(axis=1).sum(axis=2) / 9
    means = blocks[blocks[..., 6] > 0.999][:, :6]
    means = means[means.min(axis=1) > 1e-3 * means.max(initial=0)]
    share, before, after = _agreeing(means[:, :3], means[:, 3:], slack)
    if share < _LEAST_AGREEING:
        return None
    levels = np.sqrt(means[:, 1::3].T) - np.sqrt(means[:, 1::3]).mean(axis=0)[:, None]
    resemblance = levels[0] @ levels[1] / (np.linalg.norm(levels, axis=1).prod() + 1e-9)
    step, weight = -(-len(before) // _KEPT), min(len(before) / 100, 2) / slack**2
    match = Match(before[::step].copy(), after[::step].copy(), covered, float(resemblance), weight)
    return share * len(before), match


def _agreeing(before: Array, after: Array, slack: float) -> tuple[float, Array, Array]:
    """The share of places whose change is the commonest one, and their colours."""
    if len(before) < 12:
        return 0.0, before, after
    change = np.log(after / before)
    change[:, ::2] -= change[:, 1:2]
    centre = np.median(change, axis=0)
    # A tone curve makes a large change differ between shadows and highlights.
    tolerance = slack * np.array([0.04, 0.12, 0.04]) + 0.25 * np.abs(centre)
    for width in (3, 2, 1):
        near = (np.abs(change - centre) < width * tolerance).all(axis=1)
        centre = np.median(change[near], axis=0) if near.any() else centre
    return float(near.mean()), before[near], after[near]
