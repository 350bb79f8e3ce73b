"""Showing a developed picture to its networks, and pooling what they say."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ....floor import Array
from ....floor.colour.spaces import SRGB, Space
from ..samples import brightest_channel
from ..weights import Layers, Weights, load_weights, probability
from .features import describe
from .network import run

# Two fits err on different photos, so their mean spoils fewer good ones than either.
WEIGHTS = [Path(__file__).parent / "data" / f"network-{seed}.npz" for seed in range(2)]


@dataclass(frozen=True)
class Reading:
    """The fields of `Prediction`, averaged over the networks, and over the picture and its mirror image."""

    cast: Array
    has_cast: float  # probability
    error: float
    look: Array


@cache
def shipped_networks() -> list[Weights]:
    return [load_weights(path) for path in WEIGHTS]


def read(rgb: Array, space: Space, networks: Sequence[Weights]) -> Reading:
    """What the networks make of a linear thumbnail in `space`."""
    srgb = rgb @ (SRGB.from_xyz @ space.to_xyz).T
    if space.peak > 1.01:
        srgb = _compressed(srgb)
    codes = np.moveaxis(SRGB.curves[0].encode(srgb.clip(0, 1)), 2, 0)
    features = describe(np.array([codes, codes[..., ::-1]], np.float32))
    parts = zip(*(run(Layers(network), features) for network in networks or shipped_networks()), strict=True)
    cast, _, has_cast, log_error, look = (np.concatenate(part).mean(axis=0, dtype=float) for part in parts)
    return Reading(cast, probability(has_cast), float(np.exp(log_error)), look)


def _compressed(rgb: Array) -> Array:
    """An HDR picture with its highlights brought down to 1, keeping their hue."""
    top = brightest_channel(rgb)
    return rgb / np.maximum(top, max(float(np.quantile(top, 0.99)), 1))[..., None]
