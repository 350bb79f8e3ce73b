"""A change of light: everything that an adaptation method may depend on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import Array
from ..colour import spectra
from ..colour.camera import Camera
from ..colour.light import Light
from .estimate import Estimate


@dataclass(frozen=True)
class Viewing:
    """Conditions for the appearance models."""

    luminance: float = 318.31  # of white under the source, cd/m²; 1000 lux
    target_luminance: float | None = None  # None: as under the source
    surround: str = "average"  # or "dim" or "dark"
    degree: float | None = None  # of adaptation, 0–1; None: the model's own


@dataclass(frozen=True, eq=False)
class Change:
    """Colours go in as XYZ under `source`, and come out as XYZ under `target`.

    A camera's colours go in through the inverse of its matrix. Where its sensitivities are known,
    `source_weights` describe them exactly, so a spectral method works in the sensor's own space.
    """

    source: Light
    target: Light
    camera: Camera | None = None
    estimate: Estimate | None = None  # where the source was estimated
    viewing: Viewing = Viewing()

    @cached_property
    def source_weights(self) -> Array:
        """(wavelengths, 3): a reflectance times these is its colour going in."""
        sensors = spectra.observer()
        if self.camera is not None and self.camera.sensitivities is not None:
            sensors = self.camera.sensitivities @ np.linalg.inv(self.camera.matrix(self.source)).T
        return self.source.power[:, None] * sensors

    @cached_property
    def target_weights(self) -> Array:
        """(wavelengths, 3): a reflectance times these is its colour coming out."""
        return self.target.power[:, None] * spectra.observer()

    @cached_property
    def source_white(self) -> Array:
        if self.camera is not None and self.camera.sensitivities is not None:
            return self.source_weights.sum(axis=0)
        return self.source.xyz

    @property
    def target_white(self) -> Array:
        return self.target.xyz
