"""A change of light: everything that an adaptation method may depend on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import Array
from ..colour import spectra
from ..colour.camera import Camera
from ..colour.light import Light
from ..support.errors import in_range
from ..support.names import choose
from .estimate import Estimate


@dataclass(frozen=True)
class Viewing:
    """Conditions for the appearance models."""

    luminance: float = 318.31  # of white under the source, cd/m²; 1000 lux
    target_luminance: float | None = None  # None: as under the source
    surround: str = "average"  # or "dim" or "dark"
    degree: float | None = None  # of adaptation, 0–1; None: the model's own


def as_viewing(
    luminance: float | None, target_luminance: float | None, surround: str | None, degree: float | None
) -> Viewing:
    """Viewing conditions, with None for each default."""
    return Viewing(
        Viewing.luminance if luminance is None else in_range(luminance, "luminance", 0.01, 1e6),
        None if target_luminance is None else in_range(target_luminance, "target luminance", 0.01, 1e6),
        choose(surround or Viewing.surround, ("average", "dim", "dark"), "surround"),
        None if degree is None else in_range(degree, "degree", 0, 1),
    )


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

    @property
    def changes_nothing(self) -> bool:
        """True also for D65 written as a colour, whose plausible spectrum is D65's to within rounding."""
        return (
            self.viewing.target_luminance in (None, self.viewing.luminance)
            and np.allclose(self.source_white, self.target_white, rtol=0, atol=1e-9)
            and np.allclose(self.source_weights, self.target_weights, rtol=0.01, atol=1e-9)
        )
