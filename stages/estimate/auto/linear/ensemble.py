"""Showing a linear picture to its networks, and pooling what they say."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ....floor import Array
from ...layers import Layers, Weights, load_weights, probability
from ..samples import brightest_channel
from .features import SIDE, Z_ORDER, Kind, describe
from .network import run

GRID = 4 * SIDE  # single pixels, as in the training thumbnails: averages would have duller colours
GLARE = 100
WEIGHTS = tuple(Path(__file__).parent / "data" / name for name in ("first.npz", "second.npz"))


@dataclass(frozen=True)
class Reading:
    """The fields of `Prediction`, pooled over views and networks."""

    light: Array
    error: float
    balanced: float  # probability
    sensor: float  # probability


@cache
def shipped_networks() -> tuple[Weights, ...]:
    return tuple(map(load_weights, WEIGHTS))


def without_glare(rgb: Array) -> Array:
    """Floats can hold a sun thousands of times brighter than the rest, which no sensor does."""
    top = brightest_channel(rgb)
    return rgb * (top / GLARE <= np.quantile(top[top > 0], 0.95))[..., None]


def read(rgb: Array, to_reference: Array, kind: Kind, networks: Sequence[Weights]) -> Reading:
    """What the networks make of the samples, which `to_reference` takes to the reference camera."""
    views = np.stack([rgb[..., channel].ravel()[_view_indices()] for channel in range(3)], axis=1)
    features = describe(views, to_reference, kind)
    parts = zip(*(run(Layers(network), features) for network in networks), strict=True)
    light, _, log_error, balanced, sensor = (np.concatenate(part).mean(axis=0, dtype=float) for part in parts)
    return Reading(light, float(np.exp(log_error)), probability(balanced), probability(sensor))


@cache
def _view_indices() -> Array:
    """Eight views, each of different samples, one for every way of turning or mirroring the grid."""
    grid = np.arange(GRID**2).reshape(GRID, GRID)
    turned = [np.rot90(side, turns) for side in (grid, grid.T) for turns in range(4)]
    return np.stack([each[::4, 1::4].ravel()[Z_ORDER] for each in turned])
