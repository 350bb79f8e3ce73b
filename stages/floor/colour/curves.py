"""Transfer curves between code values (0–1) and linear light (diffuse white is 1).

Curves are hashable, so that their tables can be cached, and odd, so that negative floats survive.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import Array


@dataclass(frozen=True)
class Curve:
    """The straight line, and the base of every other curve."""

    def decode(self, code: ArrayLike) -> Array:
        code = np.asarray(code, dtype=float)
        return np.where(code < 0, -1.0, 1.0) * self._decode(np.abs(code))

    def encode(self, linear: ArrayLike) -> Array:
        linear = np.asarray(linear, dtype=float)
        return np.where(linear < 0, -1.0, 1.0) * self._encode(np.abs(linear))

    def _decode(self, code: Array) -> Array:
        return code

    def _encode(self, linear: Array) -> Array:
        return linear


@dataclass(frozen=True)
class Parametric(Curve):
    """ICC.1 parametric curve 4: (a·x + b)^g + e from x = d on, and c·x + f below."""

    g: float
    a: float = 1.0
    b: float = 0.0
    c: float = 0.0
    d: float = 0.0
    e: float = 0.0
    f: float = 0.0

    def _decode(self, code: Array) -> Array:
        power = np.maximum(self.a * code + self.b, 0) ** self.g + self.e
        return np.where(code >= self.d, power, self.c * code + self.f)

    def _encode(self, linear: Array) -> Array:
        power = (np.maximum(linear - self.e, 0) ** (1 / self.g) - self.b) / self.a
        toe = (linear - self.f) / self.c if self.c else np.zeros_like(linear)
        return np.maximum(np.where(linear >= self._decode(np.array(self.d)), power, toe), 0)


@dataclass(frozen=True)
class Sampled(Curve):
    """Rising linear values at evenly spaced codes, continued in proportion above the last."""

    values: tuple[float, ...]

    def _decode(self, code: Array) -> Array:
        return np.interp(code, np.linspace(0, 1, len(self.values)), self.values) * np.maximum(code, 1)

    def _encode(self, linear: Array) -> Array:
        inside = np.interp(linear, self.values, np.linspace(0, 1, len(self.values)))
        return inside * np.maximum(linear / self.values[-1], 1)


@dataclass(frozen=True)
class PerceptualQuantizer(Curve):
    """SMPTE ST 2084, with diffuse white at the 203 cd/m² of ITU-R BT.2408."""

    M1, M2 = 2610 / 16384, 2523 / 32
    C1, C2, C3 = 3424 / 4096, 2413 / 128, 2392 / 128
    PEAK = 10000 / 203

    def _decode(self, code: Array) -> Array:
        root = np.minimum(code, 1) ** (1 / self.M2)
        return self.PEAK * (np.maximum(root - self.C1, 0) / (self.C2 - self.C3 * root)) ** (1 / self.M1)

    def _encode(self, linear: Array) -> Array:
        power = (linear / self.PEAK) ** self.M1
        return ((self.C1 + self.C2 * power) / (1 + self.C3 * power)) ** self.M2


@dataclass(frozen=True)
class HybridLogGamma(Curve):
    """ITU-R BT.2100 scene light, with diffuse white at code 0.75."""

    A, B, C = 0.17883277, 0.28466892, 0.55991073
    WHITE = (np.exp((0.75 - C) / A) + B) / 12

    def _decode(self, code: Array) -> Array:
        upper = (np.exp((np.minimum(code, 2) - self.C) / self.A) + self.B) / 12
        return np.where(code <= 0.5, code**2 / 3, upper) / self.WHITE

    def _encode(self, linear: Array) -> Array:
        scene = linear * self.WHITE
        upper = self.A * np.log(np.maximum(12 * scene, 1) - self.B) + self.C
        return np.where(scene <= 1 / 12, np.sqrt(3 * scene), upper)


LINEAR = Curve()
SRGB = Parametric(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
ROMM = Parametric(1.8, c=1 / 16, d=1 / 32)
ADOBE_RGB = Parametric(563 / 256)
REC709 = Parametric(1 / 0.45, 1 / 1.09929682680944, 0.09929682680944 / 1.09929682680944, 1 / 4.5, 0.081242858)
PQ = PerceptualQuantizer()
HLG = HybridLogGamma()
