"""CIECAM97s (CIE 131-1998): the colour with the same lightness, chroma and hue under the target."""

from dataclasses import dataclass

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import BRADFORD
from ...floor.values.change import Change, Viewing
from .appearance import BACKGROUND, extended, whites
from .bradford_nonlinear import BLUE_POWER, bent
from .von_kries import SENSORS, require_response

_TO_XYZ = np.linalg.inv(BRADFORD)
_TO_CONES = SENSORS["von-kries"] @ _TO_XYZ
_ACHROMATIC, _NOISE = np.array([2, 1, 1 / 20]), 2.05


@dataclass(frozen=True, eq=False)
class _Eye:
    """An observer adapted to one light."""

    gains: Array
    power: float
    level: float  # F_L

    @classmethod
    def under(cls, white: Array, luminance: float, viewing: Viewing) -> "_Eye":
        field, degree = BACKGROUND * luminance, viewing.degree
        if degree is None:
            degree = (1.0 if viewing.surround == "average" else 0.9) * (
                1 - 1 / (1 + 2 * field**0.25 + field**2 / 300)
            )
        rgb = BRADFORD @ white / white[1]
        power = rgb[2] ** BLUE_POWER
        rods = (5 * field + 1) ** -4
        level = rods * field + 0.1 * (1 - rods) ** 2 * np.cbrt(5 * field)
        return cls(degree / rgb ** np.array([1, 1, power]) + 1 - degree, power, level)

    def responses(self, xyz: Array) -> Array:
        cones = (self.gains * bent(xyz @ BRADFORD.T, xyz[..., 1], self.power)) @ _TO_CONES.T
        drive = np.abs(self.level * cones) ** 0.73
        return np.sign(cones) * 40 * drive / (drive + 2) + 1

    def colours(self, responses: Array) -> Array:
        size = np.minimum(np.abs(responses - 1), 39)  # at 40 a cone is saturated
        cones = np.sign(responses - 1) * (2 * size / (40 - size)) ** (1 / 0.73) / self.level
        rgb = straight = cones @ np.linalg.inv(_TO_CONES).T / self.gains
        for _ in range(4):  # undoing the power on blue needs the luminance, which depends a little on blue
            straight = bent(rgb, straight @ _TO_XYZ[1], 1 / self.power)
        return straight @ _TO_XYZ.T


def relight(xyz: Array, change: Change) -> Array:
    require_response(change, BRADFORD)
    source, target = (_Eye.under(white, luminance, change.viewing) for white, luminance in whites(change))
    before = source.responses(change.source_white) @ _ACHROMATIC - _NOISE
    after = target.responses(change.target_white) @ _ACHROMATIC - _NOISE

    def model(colours: Array) -> Array:
        # In one surround, scaling all three responses keeps hue and saturation, and sets lightness.
        responses = source.responses(colours)
        sums = (responses @ _ACHROMATIC)[:, None]
        return target.colours(responses * ((sums - _NOISE) * after / before + _NOISE) / sums)

    return extended(model, xyz, change)
