"""Manifold voting as in Mirzaei 2011, 3.3.2: every matching table entry is one vote.

Surfaces step through σ and μ by 5 nm, as there. Each of the 20×20 accumulator cells is represented
by the light at its centre.
"""

from functools import lru_cache

import numpy as np

from ...floor import Array
from ...floor.colour.gaussians import wraparound
from ...floor.values.estimate import Estimate
from ...floor.values.scene import Scene
from ..as_shot import unchanged
from ..classic import judged
from ..survey import survey
from .atlas import Votes, shipped_atlas

_BINS = 30
_RAREST = 0.005  # of the pixels: a rarer chromaticity is taken for noise


def manifold_thesis(scene: Scene) -> Estimate:
    result = votes(scene)
    if result is None:
        return unchanged(scene, "manifold-thesis")
    winner = result.lights[result.shares == result.shares.max()].mean(axis=0)
    return judged(scene.found(winner, 0.0, "manifold-thesis"), survey(scene))


def votes(scene: Scene) -> Votes | None:
    """What each accumulator cell got, or None where there is nothing to vote."""
    samples = survey(scene)
    if not samples.usable.any():
        return None
    sensors, to_sensors = shipped_atlas().view(scene.colour)
    lights, table = _table(np.asarray(sensors, dtype=float).tobytes())
    counts = np.bincount(_bin(samples.rgb[samples.usable] @ to_sensors.T), minlength=_BINS**2)
    tally = table[:, counts >= min(_RAREST * counts.sum(), counts.max())].sum(axis=1)
    return Votes(lights @ np.linalg.inv(to_sensors).T, tally / tally.sum()) if tally.any() else None


def _bin(rgb: Array) -> Array:
    rgb = np.maximum(rgb, 0) + 1e-300
    r, g = np.minimum((_BINS * rgb[:, :2] / rgb.sum(axis=1, keepdims=True)).astype(int), _BINS - 1).T
    return r * _BINS + g


def _gaussians(sigma: Array, mu: Array) -> Array:
    return wraparound(1 / sigma[:, None] ** 2, mu).reshape(len(sigma) * len(mu), -1)


@lru_cache(maxsize=4)
def _table(sensor_bytes: bytes) -> tuple[Array, Array]:
    """Each light's chromaticity, and how many surfaces fall in each bin under it."""
    sensors = np.frombuffer(sensor_bytes).reshape(-1, 3)
    lights = _gaussians(np.arange(10.0, 400, 20), np.arange(390.0, 780, 20))
    surfaces = _gaussians(np.arange(5.0, 401, 5), np.arange(380.0, 780, 5))
    table = [np.bincount(_bin(surfaces @ (light[:, None] * sensors)), minlength=_BINS**2) for light in lights]
    whites = np.maximum(lights @ sensors, 1e-300)
    return whites / whites.sum(axis=1, keepdims=True), np.array(table)
