"""Lighting reflectance spectra, and seeing them with an observer or a camera."""

import numpy as np

from ..floor import Array
from ..floor.colour import spectra
from ..floor.colour.bands import to_grid
from ..floor.colour.camera import Camera
from ..floor.colour.colorimetry import D65, von_kries
from ..floor.colour.illuminants import cie_light
from ..floor.colour.light import Light
from ..floor.support.errors import UsageError
from ..floor.values.adapted import AdaptedCube
from ..floor.values.reflectance import Reflectance


def lit(
    reflectance: Reflectance, light: Light, observer: int, camera: Camera | None, gain: float
) -> AdaptedCube:
    seen = responses(light, observer, camera)
    # Pictures are in the 2° observer's terms, and white under D65 is to stay neutral in them.
    if camera:
        seen = seen @ np.linalg.inv(camera.matrices[0]).T
    elif observer != 2:
        seen = seen @ von_kries(responses(cie_light("D65"), observer, None).sum(axis=0), D65).T
    weights = to_grid(reflectance.wavelengths, reflectance.usable) @ (seen / seen[:, 1].sum())
    step = f"rendered under {light} for {camera.name if camera else f'the CIE {observer}° observer'}"
    return AdaptedCube(reflectance, weights, gain, (*reflectance.steps, step), reflectance.notes)


def responses(light: Light, observer: int, camera: Camera | None) -> Array:
    """What each wavelength of the working grid adds to each channel, for a perfect reflector."""
    if observer not in (2, 10):
        raise UsageError(f"the observer is 2 or 10 (degrees), not {observer!r}")
    if camera is None:
        weighted = light.power[:, None] * spectra.observer(observer)
        return weighted / weighted[:, 1].sum()
    if not isinstance(camera, Camera) or camera.sensitivities is None:
        raise UsageError("rendering spectra for a camera needs its spectral sensitivities, not a matrix")
    if observer != 2:
        raise UsageError("choose an observer or a camera, not both")
    return light.power[:, None] * camera.sensitivities
