"""Measuring how colour changes from one frame of a sequence to the next.

An estimator sees each frame alone, and its error is larger than the flicker. Two neighbours show the same
surfaces, so the difference between them can be measured far more closely than either one's light.
"""

from dataclasses import dataclass

import numpy as np

from ..floor import Array
from ..floor.colour.camera import Camera
from ..floor.colour.spaces import Space
from ..floor.values.scene import Scene
from .shoot import local_lines

_SIDE, _AVERAGED = 112, 3  # cells along the longer side, and samples along each cell's
_KEPT = 300  # surfaces for each pair of frames
_LEAST_AGREEING = 0.25  # of the overlap; with less, the two frames show different scenes
_SPAN = 8.0  # frames: the standard deviation of the smoothing window
_LEAST_STEP = 0.1  # in log chroma, about 20 mired
_HOLD = 6  # frames on each side of a step that must bear it out


@dataclass(frozen=True, eq=False)
class Frame:
    rgb: Array  # (rows, columns, 3) in the picture's linear RGB; zero where it is clipped or black
    colour: Space | Camera

    @classmethod
    def of(cls, scene: Scene) -> "Frame":
        rows, columns = (
            max(1, round(_SIDE * side / max(scene.pixels.shape[:2]))) for side in scene.pixels.shape[:2]
        )
        samples = scene.sample(_AVERAGED * rows, _AVERAGED * columns)
        cells = (rows, _AVERAGED, columns, _AVERAGED)
        usable = np.asarray(samples.usable.reshape(cells).all(axis=(1, 3)))
        rgb = samples.rgb.reshape(*cells, 3).mean(axis=(1, 3)) * usable[..., None]
        return cls(rgb.clip(0, 6e4).astype(np.float16), scene.colour)


def same_surfaces(one: Frame, other: Frame) -> tuple[Array, Array] | None:
    """The colours that the same surfaces have in two frames, or None across a cut.

    The frames are lined up for a pan, and whatever has moved by itself is left out.
    """
    if one.rgb.shape != other.rgb.shape:
        return None
    first, second = one.rgb.astype(np.float32), other.rgb.astype(np.float32)
    matches = (_agreeing(*_overlap(first, second, shift)) for shift in _likely_shifts(first, second))
    share, before, after = max(matches, key=lambda match: match[0] * len(match[1]))
    step = max(1, len(before) // _KEPT)
    return (before[::step].copy(), after[::step].copy()) if share >= _LEAST_AGREEING else None


def difference(before: Array, after: Array) -> Array:
    """How log R/G and log B/G have changed, on the whole, between two lists of the same surfaces."""
    # Mid tones count most: the shadows are noisy, and the highlights are under the tone curve's shoulder.
    # So do pale colours, in which the eye sees flicker first.
    both = np.maximum(before + after, 1e-9)
    weights = both.min(axis=1) / both.max(axis=1) ** 1.5
    change = np.log(np.maximum(weights @ after, 1e-9) / np.maximum(weights @ before, 1e-9))
    return change[::2] - change[1]


def switches(track: Array) -> list[int]:
    """The frames at which the colour jumps and stays, as when a lamp is switched on."""
    jumps = np.linalg.norm(np.diff(track, axis=0), axis=1)
    found = []
    for frame in np.flatnonzero(jumps > max(_LEAST_STEP, 3 * np.median(jumps))) + 1:
        before, after = track[max(frame - _HOLD, 0) : frame], track[frame : frame + _HOLD]
        if min(len(before), len(after)) < 3:
            continue
        way = (track[frame] - track[frame - 1]) / jumps[frame - 1]
        # A camera that hunts between two balances soon goes back, so its two sides overlap.
        if np.quantile(after @ way, 0.1) - np.quantile(before @ way, 0.9) > 0.5 * jumps[frame - 1]:
            found.append(int(frame))
    return found


def without_flicker(track: Array) -> Array:
    """The slow course of a colour through frames. A slope that flicker alone could have made is dropped."""
    course = local_lines(track, np.ones(len(track)), _SPAN)
    drift, flicker = (
        np.mean((one - other) ** 2) for one, other in ((course, track.mean(axis=0)), (track, course))
    )
    by_chance = 4 * flicker * max(1 / len(track), 1 / (5 * _SPAN))
    return track.mean(axis=0) + (course - track.mean(axis=0)) * max(
        1 - (by_chance / max(drift, 1e-12)) ** 2, 0
    )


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


def _overlap(first: Array, second: Array, shift: tuple[int, int]) -> tuple[Array, Array]:
    """The lit parts of two frames that lie on each other, averaged so that a cell's slip does not matter."""
    (down, across), (rows, columns) = shift, first.shape[:2]
    parts = (
        frame[max(y, 0) : rows + min(y, 0), max(x, 0) : columns + min(x, 0)]
        for frame, y, x in ((first, -down, -across), (second, down, across))
    )
    pair = np.concatenate(list(parts), axis=2)
    height, width = len(pair) // 3, pair.shape[1] // 3
    blocks = pair[: 3 * height, : 3 * width].reshape(height, 3, width, 3, 6).swapaxes(1, 2).reshape(-1, 9, 6)
    means = blocks[(blocks.reshape(-1, 18, 3).max(axis=2) > 0).all(axis=1)].mean(axis=1)
    means = means[means.min(axis=1) > 1e-3 * means.max(initial=0)]
    return means[:, :3], means[:, 3:]


def _agreeing(before: Array, after: Array) -> tuple[float, Array, Array]:
    """The share of places whose change is the commonest one, and their colours."""
    if len(before) < 12:
        return 0.0, before, after
    change = np.log(after / before)
    change[:, ::2] -= change[:, 1:2]
    centre = np.median(change, axis=0)
    # A tone curve makes a large change differ between shadows and highlights.
    tolerance = np.array([0.04, 0.12, 0.04]) + 0.25 * np.abs(centre)
    for width in (3, 2, 1):
        near = (np.abs(change - centre) < width * tolerance).all(axis=1)
        centre = np.median(change[near], axis=0) if near.any() else centre
    return float(near.mean()), before[near], after[near]
