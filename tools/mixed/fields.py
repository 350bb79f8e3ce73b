"""Ways in which one light may give way to another, as the log of their ratio at each pixel.

Each takes a photo's (SIDE, SIDE) log luminance, and gives a field of about unit spread.
"""

import cv2
import numpy as np
from numpy.random import Generator

from rebalance.stages.estimate.mixed.features import SIDE
from rebalance.stages.floor import Array

_Y, _X = (np.indices((SIDE, SIDE), np.float32) + 0.5) / SIDE


def smooth(brightness: Array, rng: Generator) -> Array:
    """A ramp, the fall-off around a lamp, or clouds."""
    kind = rng.random()
    if kind < 0.3:
        across, down = rng.normal(size=2).tolist()
        return standard(across * _X + down * _Y) + rng.uniform(0, 0.4) * _clouds(rng)
    if kind < 0.55:
        x, y, stretch, size = rng.uniform((-0.2, -0.2, 0.5, 0.02), (1.2, 1.2, 2, 0.5)).tolist()
        return standard(np.log(stretch * (_X - x) ** 2 + (_Y - y) ** 2 + size))
    return _clouds(rng)


def shading_bound(brightness: Array, rng: Generator) -> Array:
    """One light makes the bright parts, and the other fills the shadows."""
    blurred = cv2.GaussianBlur(brightness, (0, 0), float(np.exp(rng.uniform(-0.7, 1.8))))
    return standard(standard(blurred) + rng.uniform(0, 1.5) * smooth(brightness, rng))


def edge_bound(brightness: Array, rng: Generator) -> Array:
    """The light changes at the photo's own edges, as from a subject to the room behind it."""
    guide, window = standard(brightness), (int(rng.integers(7, 25)),) * 2
    field = smooth(brightness, rng)
    mean = cv2.blur(guide, window)
    variance = cv2.blur(guide * guide, window) - mean * mean
    for _ in range(2):  # a guided filter draws the boundary toward an edge
        field = np.tanh(3 * field)
        local = cv2.blur(field, window)
        slope = (cv2.blur(guide * field, window) - mean * local) / (variance + 0.02)
        field = cv2.blur(slope, window) * guide + cv2.blur(local - slope * mean, window)
    return standard(np.tanh(2 * field))


def cast_shadow(brightness: Array, rng: Generator) -> Array:
    """A shadow's edge, which owes nothing to the photo."""
    edge = np.tanh(rng.uniform(2, 12) * (smooth(brightness, rng) + rng.uniform(-0.7, 0.7)))
    return standard(edge + rng.uniform(0, 0.5) * _clouds(rng))


def pools(rng: Generator) -> Array:
    """How much light one to three lamps in view throw on each pixel, against the light that is everywhere."""
    lamps = rng.uniform((0, 0, 0.05, 0), (1, 0.8, 0.3, 3), (rng.integers(1, 4), 4))
    x, y, size, strength = lamps.T[..., None, None]
    falling = np.exp(strength) / (1 + ((_X - x) ** 2 + (_Y - y) ** 2) / size**2) ** 1.5
    return falling.sum(axis=0) * np.exp(rng.uniform(0, 0.6) * _clouds(rng))


def standard(values: Array) -> Array:
    mean, deviation = cv2.meanStdDev(values)
    return (values - mean.item()) / (deviation.item() + 1e-4)


def _clouds(rng: Generator) -> Array:
    knots = rng.standard_normal(rng.choice((2, 3, 3, 4, 4, 5, 7), 2), np.float32)
    return standard(cv2.resize(knots, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC))
