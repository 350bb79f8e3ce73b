"""The square of linear samples that the networks are shown."""

from dataclasses import replace

import numpy as np

from ...floor import Array, full_scale
from ...floor.values.capture import CAMERA
from ...floor.values.scene import Scene
from ..survey import survey

FEWEST_PIXELS = 16
# Pixels averaged along each side of a cell. A camera's file at full size gets more: its light follows
# the picture closely, and has to come out the same from a reduced decoding.
PER_CELL, PER_CAMERA_S_CELL = 6, 12


def samples_of(scene: Scene, side: int) -> Array | None:
    """(side, side, 3) single pixels, zero where hidden, or None where too few say anything."""
    samples = scene.sample(side, side)
    if scene.mask is not None and samples.visible.mean() < 0.1:
        samples = survey(scene, side**2)
    lit = brightest_channel(samples.rgb) > 0
    usable = lit & ~samples.clipped
    if min(usable.sum(), usable.mean() * scene.pixels[..., 0].size) < FEWEST_PIXELS:
        return None
    seen = samples.visible if scene.is_developed else lit  # a sensor's true zeros are a mask
    if seen.shape == (side, side) and seen.mean() > 0.5:
        return samples.rgb
    return _stretched(samples.rgb, seen, side)


def shrunk(scene: Scene, side: int) -> Scene:
    """What the mask leaves open, squashed square. Codes are averaged, as in a JPEG's reduced decoding."""
    if max(scene.pixels.shape[:2]) <= side:
        return scene
    is_whole = scene.is_developed and max(scene.pixels.shape[:2]) > 2 * PER_CAMERA_S_CELL * side
    per_cell = PER_CAMERA_S_CELL if is_whole and scene.capture.origin == CAMERA else PER_CELL
    rows, columns = (_spread(_open_places(scene, axis), side * per_cell) for axis in (0, 1))
    codes, full = _gathered(scene.pixels, rows, columns), full_scale(scene.pixels.dtype)
    if codes.dtype.kind != "f" and codes.shape[2] == 3 and scene.mask is None:
        return replace(scene, pixels=_cell_means(codes, side) / full)
    visible = np.isfinite(brightest_channel(np.abs(codes)))
    if codes.shape[2] == 4:
        visible &= codes[..., 3] >= full / 2
    if scene.mask is not None:
        visible &= scene.mask[np.ix_(_in_mask(scene, 0)[rows], _in_mask(scene, 1)[columns])].astype(bool)
    shares = _cell_means(visible[..., None], side)
    means = _cell_means(np.where(visible[..., None], codes[..., :3], 0), side) / np.maximum(shares, 1e-9)
    return replace(scene, pixels=means / full, mask=shares[..., 0] > 0)


def brightest_channel(rgb: Array) -> Array:
    return np.maximum(np.maximum(rgb[..., 0], rgb[..., 1]), rgb[..., 2])


def _open_places(scene: Scene, axis: int) -> Array:
    """The rows, or the columns, that the mask does not hide whole."""
    places = np.arange(scene.pixels.shape[axis])
    if scene.mask is None:
        return places
    is_open = scene.mask.any(axis=1 - axis).take(_in_mask(scene, axis))
    return places[is_open] if is_open.any() else places


def _in_mask(scene: Scene, axis: int) -> Array:
    """The mask's row for each of the picture's, or the same for columns."""
    assert scene.mask is not None
    length = scene.pixels.shape[axis]
    return (2 * np.arange(length) + 1) * scene.mask.shape[axis] // (2 * length)


def _spread(places: Array, count: int) -> Array:
    """Evenly, but with a jitter where some are skipped: an even grid can fall on one colour of stripes."""
    steps = np.arange(count)
    within = steps * 0.618034 % 1 if len(places) > count else 0.5
    return places[((steps + within) * len(places) / count).astype(int)]


def _gathered(pixels: Array, rows: Array, columns: Array) -> Array:
    """`take` is several times faster than indexing, but would copy a turned or cropped picture whole."""
    if not pixels.flags.c_contiguous:
        return np.dstack([plane[rows[:, None], columns] for plane in np.moveaxis(pixels, 2, 0)])
    return pixels.reshape(-1, pixels.shape[2]).take(rows[:, None] * pixels.shape[1] + columns, axis=0)


def _cell_means(grid: Array, side: int) -> Array:
    per_cell = len(grid) // side
    strips = grid.reshape(side, per_cell, -1).sum(
        axis=1, dtype=float if grid.dtype.kind == "f" else np.float32
    )
    return np.full(per_cell, per_cell**-2) @ strips.reshape(side, side, per_cell, -1)


def _stretched(rgb: Array, seen: Array, side: int) -> Array:
    """The seen samples, spread row by row over the whole square. The networks know no emptier pictures."""
    steps = (np.arange(side) + 0.5) / side
    counts = seen.sum(axis=1)
    ends = np.cumsum(counts)
    rows = np.searchsorted(ends, steps * ends[-1])
    return rgb[seen][(ends - counts)[rows, None] + (steps * counts[rows, None]).astype(int)]
