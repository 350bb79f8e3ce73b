"""Developing linear photos as many cameras would, with the balance right or wrong."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.spaces import SRGB

LUMINANCE = SRGB.to_xyz[1].astype(np.float32)
_MIREDS = np.linspace(40, 520, 49)
_WHITES = np.array([spectra.natural(1e6 / mired) @ spectra.observer() for mired in _MIREDS])


def natural_lights(matrices: Array, mireds: Array) -> Array:
    """Black bodies and daylights as each XYZ → RGB matrix sees them, with G = 1."""
    xyz = np.stack([np.interp(mireds, _MIREDS, axis) for axis in _WHITES.T], axis=-1)
    rgb = (matrices @ xyz[..., None])[..., 0]
    return rgb / rgb[:, 1:2]


def to_srgb(matrices: Array) -> Array:
    """Balanced camera RGB → linear sRGB, from XYZ → camera."""
    from_srgb = matrices @ SRGB.to_xyz
    return np.linalg.inv(from_srgb / from_srgb.sum(axis=-1, keepdims=True))


def sometimes(rng: Generator, share: float, values: Array, otherwise: Array | float) -> Array:
    """`values` for a `share` of the first axis."""
    chosen = rng.random(len(values)).reshape(-1, *[1] * (values.ndim - 1)) < share
    return np.where(chosen, values, otherwise).astype(np.float32)


@dataclass(frozen=True)
class Styles:
    """A way of developing for each of several pictures. Each array is (pictures, ., .)."""

    exposure: Array
    ceiling: Array  # where balanced camera RGB clips
    matrix: Array
    contrast: Array
    squeeze: Array  # of the highlights
    by_channel: Array  # 0 where the curve acts on luminance and keeps ratios
    s_curve: Array  # a second curve, on the codes
    vividness: Array  # saturation, on the codes
    black: Array  # the code that becomes zero

    @classmethod
    def random(cls, balanced: Array, matrices: Array, rng: Generator) -> "Styles":
        """For (pictures, 3, pixels) balanced camera RGB that clips at 1."""

        def uniform(low: float, high: float) -> Array:
            return rng.uniform(low, high, (len(balanced), 1, 1)).astype(np.float32)

        green = balanced[:, 1:2]
        mean = green.sum(axis=2, keepdims=True) / ((green > 0).sum(axis=2, keepdims=True, dtype="f4") + 1)
        by_mean = 0.17 * 2 ** uniform(-1.5, 0.9) / (mean + 1e-5)
        by_highlights = uniform(0.55, 1.1) / (
            np.quantile(green[..., ::3], 0.97, axis=2, keepdims=True) + 1e-4
        )
        exposure = sometimes(rng, 0.5, by_mean, by_highlights) * sometimes(rng, 0.05, uniform(0.1, 0.5), 1)
        saturation = sometimes(rng, 0.7, uniform(0.85, 1.45), 1)
        matrix = sometimes(rng, 0.95, to_srgb(matrices), np.eye(3))
        curved = sometimes(rng, 0.5, np.ones_like(mean), 0)
        return cls(
            exposure=exposure,
            ceiling=np.minimum(exposure, sometimes(rng, 0.4, exposure, 1)),
            matrix=(saturation * np.eye(3, dtype="f4") + (1 - saturation) * LUMINANCE) @ matrix,
            contrast=1 + curved * uniform(0, 0.55),
            squeeze=2 ** (curved * uniform(0.5, 2.8)),
            by_channel=sometimes(rng, 0.8, np.ones_like(mean), 0),
            s_curve=(1 - curved) * sometimes(rng, 0.65, uniform(0.1, 0.9), 0),
            vividness=sometimes(rng, 0.3, uniform(0.85, 1.3), 1),
            black=sometimes(rng, 0.2, uniform(0, 0.07), 0),
        )

    def develop(self, balanced: Array) -> Array:
        """(pictures, 3, pixels) camera RGB after its gains → displayed linear sRGB."""
        rgb = np.maximum(self.matrix @ np.minimum(balanced * self.exposure, self.ceiling), 1e-9)
        luminance = (LUMINANCE @ rgb)[:, None]
        basis = np.where(self.by_channel > 0, rgb, luminance)
        power = np.minimum(basis, 1) ** self.contrast
        rgb *= self.squeeze * power / ((1 + (self.squeeze - 1) * power) * basis)
        codes = np.minimum(rgb, 1) ** (1 / 2.2)
        codes += self.s_curve * (codes * codes * (3 - 2 * codes) - codes)
        codes += (self.vividness - 1) * (codes - (LUMINANCE @ codes)[:, None])
        codes = (codes - self.black) / (1 - self.black)
        return np.where(codes > 0.002, np.clip(codes, 0.002, 1) ** 2.2, 0)
