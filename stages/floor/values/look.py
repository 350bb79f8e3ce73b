"""The tone curve and saturation that make a RAW look as its camera's own JPEG does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import Array
from ..colour.curves import LINEAR, Curve
from ..colour.spaces import SRGB, Space

STOPS = np.linspace(-16, 0, 129)  # below the sensor's saturation, where the curve is sampled
_SLOPE_ABOVE_WHITE = 1e-3  # just enough for the curve to have an inverse


@dataclass(frozen=True)
class ToneCurve(Curve):
    """`encode` takes the sensor's light, where 1 is its saturation, to displayed light."""

    levels: tuple[float, ...]  # displayed light at `STOPS`, rising to 1

    def _encode(self, linear: Array) -> Array:
        inside = np.interp(linear, [0, *2**STOPS], [0, *self.levels])
        return inside + _SLOPE_ABOVE_WHITE * np.maximum(linear - 1, 0)

    def _decode(self, code: Array) -> Array:
        inside = np.interp(code, [0, *self.levels], [0, *2**STOPS])
        return inside + np.maximum(code - 1, 0) / _SLOPE_ABOVE_WHITE


@dataclass(frozen=True)
class Look:
    """A saturation, and then one curve for each of sRGB's channels. Neither moves a grey off neutral."""

    tone: ToneCurve
    saturation: float
    notes: tuple[str, ...] = ()  # warnings for the user

    @classmethod
    def median(cls, looks: "Sequence[Look]") -> "Look":
        levels = np.median([look.tone.levels for look in looks], axis=0)
        saturation = float(np.median([look.saturation for look in looks]))
        notes = dict.fromkeys(note for look in looks for note in look.notes)
        return cls(ToneCurve(tuple(levels.tolist())), saturation, tuple(notes))

    @property
    def space(self) -> Space:
        """The linear RGB that the curve acts on."""
        saturating = self.saturation * np.eye(3) + (1 - self.saturation) * SRGB.to_xyz[1]
        return Space("look", SRGB.to_xyz @ np.linalg.inv(saturating), (LINEAR, LINEAR, LINEAR))

    def __call__(self, xyz: Array) -> Array:
        return self.tone.encode(xyz @ self.space.from_xyz.T) @ SRGB.to_xyz.T
