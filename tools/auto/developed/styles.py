"""Developing a picture as many cameras would, and undoing that."""

from dataclasses import dataclass
from functools import cache

import numba
import numpy as np
from numpy.random import Generator

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.spaces import SRGB
from tools.auto.cameras import LUMINANCE

_ROOTS = np.linspace(0, 1, 1024)  # square roots of the scene light at which a tone curve is tabled
_ENCODE = SRGB.curves[0].encode


@dataclass(frozen=True)
class Style:
    """One camera's rendering. Pictures are (3, pixels): balanced camera RGB, or sRGB codes from 0 to 1."""

    matrix: Array  # balanced camera RGB → linear sRGB
    curve: Array  # the code at each of _ROOTS
    ceiling: float = 9.0  # where camera RGB clips after its gains

    @classmethod
    def random(cls, to_srgb: Array, rng: Generator) -> "Style":
        saturation = rng.uniform(0.85, 1.4) if rng.random() < 0.6 else 1
        return cls(saturating(saturation) @ to_srgb, _curve(int(rng.integers(500))), rng.choice((1.0, 9.0)))

    def develop(self, rgb: Array, gains: Array) -> Array:
        return _develop(
            rgb, gains.astype("f4"), np.float32(self.ceiling), self.matrix.astype("f4"), self.curve
        )

    def undo(self, pixels: Array, headroom: float = 0) -> Array:
        """From H×W×3 8-bit sRGB. Clipped white is taken to be `headroom` times brighter still."""
        table = np.interp(np.arange(256) / 255, self.curve, _ROOTS) ** 2
        from_srgb = np.linalg.inv(self.matrix).astype("f4")
        return _undo(pixels.reshape(-1, 3), table.astype("f4"), from_srgb, float(headroom))


PLAIN = Style(np.eye(3), _ENCODE(_ROOTS**2).astype("f4"))  # gains act on linear sRGB, as in an editor


def saturating(saturation: float) -> Array:
    return saturation * np.eye(3) + (1 - saturation) * LUMINANCE


def as_pixels(codes: Array) -> Array:
    """A square picture's (3, pixels) codes → H×W×3 8-bit sRGB."""
    side = round(codes.shape[1] ** 0.5)
    return (255 * codes.T + 0.5).astype(np.uint8, order="C").reshape(side, side, 3)


@cache
def _curve(seed: int) -> Array:
    """A power under a shoulder, an S on the codes, or sRGB's own."""
    rng = np.random.default_rng(seed)
    family, codes = rng.random(), PLAIN.curve
    if family < 0.5:
        power, lift = _ROOTS ** rng.uniform(2, 3.1), 2 ** rng.uniform(0.3, 2.8)
        codes = _ENCODE(lift * power / (1 + (lift - 1) * power))
    elif family < 0.82:
        codes = codes + rng.uniform(0.1, 0.9) * (codes * codes * (3 - 2 * codes) - codes)
    return codes.astype("f4")


@numba.njit(fastmath=True)
def _develop(rgb: Array, gains: Array, ceiling: np.float32, matrix: Array, curve: Array) -> Array:
    codes = np.empty(rgb.shape, np.float32)
    red = np.minimum(rgb[0] * gains[0], ceiling)
    green = np.minimum(rgb[1] * gains[1], ceiling)
    blue = np.minimum(rgb[2] * gains[2], ceiling)
    for channel in range(3):
        linear = matrix[channel, 0] * red + matrix[channel, 1] * green + matrix[channel, 2] * blue
        roots = np.sqrt(np.minimum(np.maximum(linear, np.float32(0)), np.float32(1)))
        for i in range(len(roots)):
            codes[channel, i] = curve[np.uint32(roots[i] * (len(curve) - 1) + 0.5)]
    return codes


@numba.njit(fastmath=True)
def _undo(pixels: Array, table: Array, matrix: Array, headroom: float) -> Array:
    rgb = np.empty((3, len(pixels)), np.float32)
    for i in range(len(pixels)):
        red, green, blue = pixels[i, 0], pixels[i, 1], pixels[i, 2]
        lift = 1 + headroom * max(min(red, green, blue) - 240.0, 0) / 15
        for c in range(3):
            rgb[c, i] = lift * (
                matrix[c, 0] * table[red] + matrix[c, 1] * table[green] + matrix[c, 2] * table[blue]
            )
    return rgb
