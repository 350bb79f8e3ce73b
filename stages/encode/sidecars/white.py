"""A whole correction, folded into the one thing that an editor's white balance can hold."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.colorimetry import D65
from ...floor.colour.spaces import SPACES
from ...floor.support.errors import InputError
from ...floor.values.adapted import Correction
from ...floor.values.picture import Metadata

_GREY = 0.18
_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class White:
    neutral: Array  # the camera RGB that is to come out grey, with G = 1
    camera: Camera
    raw: Path
    metadata: Metadata  # the RAW's own
    notes: list[str] = field(default_factory=list)  # warnings, which an editor's module adds to

    @classmethod
    def of(cls, correction: Correction, raw: Path, metadata: Metadata) -> "White":
        if correction.change.camera is None:
            raise InputError("its pixels are no longer the camera's own, so no white can be given for them")
        return cls(_neutral(correction), correction.change.camera, raw, metadata)

    def camera_for_kelvin(self) -> Camera:
        if not self.camera.calibrated:
            self.notes.append("this editor's Kelvin needs the camera's true matrix, so it may be far off")
        return self.camera

    @property
    def multipliers(self) -> Array:
        """The gains for the sensor's red, green and blue."""
        if np.array_equal(self.camera.matrices[0], SPACES["rec2020"].from_xyz):  # as loading mixes four
            raise InputError("a four-colour sensor's white can be given only to lightroom or rawtherapee")
        return 1 / self.neutral


def _neutral(correction: Correction) -> Array:
    """The camera RGB that the correction makes grey, by Newton's method, since it need not be linear.

    This is the light's own only under a neutral target at full strength.
    """
    space = correction.space
    white = space.from_xyz @ correction.change.source_white
    rgb = _GREY * white
    for _ in range(30):
        here, *nudged = correction.operation((rgb + _STEP * np.eye(4, 3, -1)) @ space.to_xyz.T)
        if not np.isfinite([here, *nudged]).all():
            break
        miss = _GREY * D65 - here
        if np.abs(miss).max() < 1e-6 and rgb.min() > 1e-3 * rgb.max():
            return rgb / rgb[1]
        step = np.linalg.lstsq((np.array(nudged) - here).T / _STEP, miss)[0]
        rgb = np.maximum(rgb + step, rgb / 4)
    raise InputError("the change of light is too great for a white balance to make")
