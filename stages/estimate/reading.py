"""Showing a scene to the networks of `auto`, and pooling what they say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..floor import Array
from .features import SIDE, Z_ORDER, Kind, describe
from .network import Answer, run

GRID = 4 * SIDE
Network = Mapping[str, Array]


@dataclass(frozen=True)
class Reading:
    """The fields of `Answer`, pooled over views and networks."""

    light: Array
    error: float  # degrees
    balanced: float  # probability
    sensor: float  # probability
    look: Array


def load_network(path: Path) -> Network:
    with np.load(path) as file:
        return {name: weight.astype(np.float32) for name, weight in file.items()}


@cache
def shipped_networks() -> tuple[Network, ...]:
    return tuple(map(load_network, sorted((Path(__file__).parent / "data").glob("auto-*.npz"))))


@cache
def _view_indices() -> Array:
    """Eight views, each of different samples, one for every way of turning or mirroring the grid."""
    grid = np.arange(GRID**2).reshape(GRID, GRID)
    turned = [np.rot90(side, turns) for side in (grid, grid.T) for turns in range(4)]
    return np.stack([each[::4, 1::4].ravel()[Z_ORDER] for each in turned])


def read(rgb: Array, to_reference: Array, kind: Kind, networks: Sequence[Network]) -> Reading:
    """From (GRID, GRID, 3) linear samples, zero where hidden."""
    views = np.stack([rgb[..., channel].ravel()[_view_indices()] for channel in range(3)], axis=1)
    features = describe(views, to_reference, kind)
    answers = Answer(
        *map(np.concatenate, zip(*(run(network, features) for network in networks), strict=True))
    )
    light, _, log_error, balanced, sensor, look = (part.mean(axis=0, dtype=float) for part in answers)
    return Reading(light, float(np.exp(log_error)), _probability(balanced), _probability(sensor), look)


def _probability(log_odds: float) -> float:
    return float(1 + np.tanh(log_odds / 2)) / 2
