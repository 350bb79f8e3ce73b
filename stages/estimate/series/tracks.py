"""A colour's track through frames, in log R/G and log B/G, and the part of it that is to stay."""

from collections.abc import Sequence

import numpy as np

from ...floor import Array
from .pooling import local_lines

_SPAN = 8.0  # frames: the standard deviation of the window that takes out flicker
_LEAST_STEP = 0.1  # about 20 mired
_HOLD = 6  # frames on each side of a step that must bear it out
_SLOW = 600.0  # seconds: the standard deviation of the window over which a scene's photos vote
_OUTVOTED = 0.2  # a photo whose vote is further than this from the others' counts for less


def track_of(count: int, steps: Sequence[tuple[int, int, Array, float]]) -> Array:
    """The track that best fits steps from one frame to a later one, each with its weight."""
    reach = max(other - one for one, other, *_ in steps)
    bands, sums = np.zeros((count + reach, reach + 1)), np.zeros((count + reach, 2))
    bands[0, 0] = 1  # it starts at zero
    for one, other, change, weight in steps:
        bands[[one, other], 0] += weight
        bands[one, other - one] -= weight
        sums[one] -= weight * change
        sums[other] += weight * change
    # Elimination within the band. SciPy's would take longer to import than a shoot's scenes take to solve.
    for frame in range(count):
        shares = bands[frame, 1:] / bands[frame, 0]
        sums[frame + 1 : frame + 1 + reach] -= shares[:, None] * sums[frame]
        for later, share in enumerate(shares, 1):
            bands[frame + later, : reach + 1 - later] -= share * bands[frame, later:]
    for frame in reversed(range(count)):
        sums[frame] = (sums[frame] - bands[frame, 1:] @ sums[frame + 1 : frame + 1 + reach]) / bands[frame, 0]
    return sums[:count]


def consensus(track: Array, times: Array, trust: Array) -> Array:
    """The mean of the frames within some minutes of each."""
    knots = np.linspace(times[0], times[-1], 1 + int(2 * np.ptp(times) / _SLOW))
    spans = np.searchsorted(times, knots[:, None] + np.array([-4, 4]) * _SLOW)
    weights, course = trust, track
    for _ in range(3):
        means = []
        for knot, (start, stop) in zip(knots, spans, strict=True):
            near = weights[start:stop] * np.exp(-0.5 * ((times[start:stop] - knot) / _SLOW) ** 2)
            means.append(near @ track[start:stop] / near.sum())
        course = np.column_stack([np.interp(times, knots, axis) for axis in np.transpose(means)])
        weights = trust / np.hypot(1, np.linalg.norm(track - course, axis=1) / _OUTVOTED)
    return course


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
