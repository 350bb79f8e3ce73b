"""Showing a scene to the networks of `auto`, and pooling what they say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ...floor import Array
from ...floor.values.scene import Scene
from ..survey import survey
from .features import SIDE, Z_ORDER, Kind, describe
from .network import Answer, run

GRID = 4 * SIDE
FEWEST_PIXELS = 16
GLARE = 100
Network = Mapping[str, Array]


@dataclass(frozen=True)
class Reading:
    """The fields of `Answer`, pooled over views and networks."""

    light: Array
    error: float
    balanced: float  # probability
    sensor: float  # probability
    level: float
    look: Array


def load_network(path: Path) -> Network:
    with np.load(path) as file:
        return {name: weight.astype(np.float32) for name, weight in file.items()}


@cache
def shipped_networks() -> tuple[Network, ...]:
    return tuple(map(load_network, sorted((Path(__file__).parent / "data").glob("auto-*.npz"))))


def samples_of(scene: Scene) -> Array | None:
    """(GRID, GRID, 3) linear samples, or None where too few pixels say anything.

    They are single pixels, as in the training thumbnails: averages would have duller colours.
    """
    samples = scene.sample(GRID, GRID)
    if scene.mask is not None and samples.visible.mean() < 0.1:
        samples = survey(scene, GRID**2)
    top = _brightest_channel(samples.rgb)
    usable = (top > 0) & ~samples.clipped
    if min(usable.sum(), usable.mean() * scene.pixels[..., 0].size) < FEWEST_PIXELS:
        return None
    if top.shape == (GRID, GRID) and (top > 0).mean() > 0.5:
        return samples.rgb
    return _stretched(samples.rgb, top > 0)


def without_glare(rgb: Array) -> Array:
    """Floats can hold a sun thousands of times brighter than the rest, which no sensor does."""
    top = _brightest_channel(rgb)
    return rgb * (top / GLARE <= np.quantile(top[top > 0], 0.95))[..., None]


def compressed(rgb: Array) -> Array:
    """An HDR picture with its highlights brought down to 1, keeping their hue."""
    top = _brightest_channel(rgb)
    return rgb / np.maximum(top, max(float(np.quantile(top, 0.99)), 1))[..., None]


def _brightest_channel(rgb: Array) -> Array:
    return np.maximum(np.maximum(rgb[..., 0], rgb[..., 1]), rgb[..., 2])


def _stretched(rgb: Array, seen: Array) -> Array:
    """The seen samples, spread row by row over the whole grid. The networks know no emptier pictures."""
    steps = (np.arange(GRID) + 0.5) / GRID
    counts = seen.sum(axis=1)
    ends = np.cumsum(counts)
    rows = np.searchsorted(ends, steps * ends[-1])
    return rgb[seen][(ends - counts)[rows, None] + (steps * counts[rows, None]).astype(int)]


@cache
def _view_indices() -> Array:
    """Eight views, each of different samples, one for every way of turning or mirroring the grid."""
    grid = np.arange(GRID**2).reshape(GRID, GRID)
    turned = [np.rot90(side, turns) for side in (grid, grid.T) for turns in range(4)]
    return np.stack([each[::4, 1::4].ravel()[Z_ORDER] for each in turned])


def read(rgb: Array, to_reference: Array, kind: Kind, networks: Sequence[Network]) -> Reading:
    """What the networks make of the samples, which `to_reference` takes to the reference camera."""
    views = np.stack([rgb[..., channel].ravel()[_view_indices()] for channel in range(3)], axis=1)
    features = describe(views, to_reference, kind)
    answers = Answer(
        *map(np.concatenate, zip(*(run(network, features) for network in networks), strict=True))
    )
    light, _, log_error, balanced, sensor, level, look = (part.mean(axis=0, dtype=float) for part in answers)
    return Reading(light, float(np.exp(log_error)), _probability(balanced), _probability(sensor), level, look)


def _probability(log_odds: float) -> float:
    return float(1 + np.tanh(log_odds / 2)) / 2
