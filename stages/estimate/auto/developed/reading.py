"""Showing a developed picture to its networks, and pooling what they say."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ....floor import Array
from ....floor.colour.spaces import SRGB, Space
from ...confidence import confidence
from ...layers import Layers, Weights, load_weights, probability
from ..doubt import ramp
from ..samples import brightest_channel
from .features import describe
from .network import run

# Two fits err on different photos, so their mean spoils fewer good ones than either.
WEIGHTS = [Path(__file__).parent / "data" / f"network-{seed}.npz" for seed in range(2)]
GATE = 0.45, 0.92  # the probabilities at which a cast begins to be plain, and is wholly so
# In degrees, as other estimators count doubt. Set to mark most big wrong moves, and most casts that are left.
DOUBT_PER_DELTA_E, DOUBT_PER_NEEDLESS, DOUBT_PER_LEFT = 0.33, 70, 55


@dataclass(frozen=True)
class Reading:
    """The fields of `Prediction`, averaged over the networks, and over the picture and its mirror image."""

    cast: Array
    has_cast: float  # probability
    error: float
    look: Array
    srgb: Array  # every other pixel of what they were shown, in linear sRGB

    @property
    def plainness(self) -> float:
        """0 to 1. The more harm a needless correction would do, the better the odds of a cast must be."""
        caution = np.exp(4 * min(np.hypot(*self.cast), 0.45) - 0.7)
        return ramp(self.has_cast / (self.has_cast + caution * (1 - self.has_cast)), *GATE)

    @property
    def plain_cast(self) -> Array:
        """Real lamplight is read short, as the photos that the networks know as right are a little warm."""
        warmth = self.cast[0] - self.cast[1]
        return self.plainness * self.cast * (1 + 0.15 * ramp(warmth, 0, 0.1) * ramp(warmth, 0.8, 0.55))

    @property
    def cautious_confidence(self) -> float:
        """In removing only the plain cast: that may be inexact, or needless, or may leave a cast in."""
        cast, share = float(np.hypot(*self.cast)), self.plainness
        needless = share * cast * (1 - self.has_cast) ** 0.5
        left = (1 - share) * cast * self.has_cast**0.5
        left *= 1 if self.cast[0] > self.cast[1] else 0.5  # real casts are nearly all warm
        return confidence(
            DOUBT_PER_DELTA_E * self.error, DOUBT_PER_NEEDLESS * needless, DOUBT_PER_LEFT * left
        )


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
    return Reading(cast, probability(has_cast), float(np.exp(log_error)), look, srgb[::2, ::2].clip(0, 1))


def _compressed(rgb: Array) -> Array:
    """An HDR picture with its highlights brought down to 1, keeping their hue."""
    top = brightest_channel(rgb)
    return rgb / np.maximum(top, max(float(np.quantile(top, 0.99)), 1))[..., None]
