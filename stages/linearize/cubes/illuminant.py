"""The spectrum of the light in a radiance cube."""

import numpy as np

from ...floor import Array
from ...floor.colour import spectra
from ...floor.colour.bands import missing_share, to_grid
from ...floor.colour.light import Light
from ...floor.colour.temperature import xyz_to_kelvin

_POWER = 12
_USUAL_KELVINS = (2700, 15000)


def light_spectrum(samples: Array, nm: Array) -> Array:
    """Shades of grey in each band, from (pixels, bands) samples: the brightest surfaces together are white.

    The result includes the sensor's own response, so it serves for raw counts too.
    """
    if samples.max() <= 0:  # a black scene tells nothing
        return np.ones(len(nm))
    clipped = (samples == samples.max()).sum(axis=1) > 2
    if clipped.mean() < 0.5 and np.ptp(samples[clipped], axis=1).any():
        samples = samples[~clipped]
    top = np.maximum(np.quantile(samples, 0.999, axis=0), 1e-30)  # above it lie hot pixels
    light = top * np.mean((samples.clip(1e-30, top) / top) ** _POWER, axis=0) ** (1 / _POWER)
    return light if missing_share(nm) > 0.2 else _made_usual(light, nm)


def _made_usual(light: Array, nm: Array) -> Array:
    """A colour beyond those of usual lights is more likely the subject's, so that much is left to it."""
    kelvin, _ = xyz_to_kelvin(light @ to_grid(nm) @ spectra.observer())
    visible = nm.clip(380, 780)
    return light * spectra.planck(np.clip(kelvin, *_USUAL_KELVINS), visible) / spectra.planck(kelvin, visible)


def light_in_bands(light: Light, nm: Array, scene_mean: Array) -> Array:
    """A light as the cube's bands record it, and zero beyond the 380–780 nm in which it is known.

    A real band averages over its width, where a simulated one may sample a point. For a spiky lamp
    the two differ widely, and the right one is that which leaves the scene's reflectance smoother.
    """
    known, band = np.unique(nm, return_inverse=True)
    point = np.interp(known, spectra.WAVELENGTHS, light.power)
    gaps = np.gradient(known)
    triangles = np.maximum(1 - np.abs(spectra.WAVELENGTHS - known[:, None]) / np.maximum(gaps, 5)[:, None], 0)
    averaged = triangles @ light.power / np.maximum(triangles.sum(axis=1), 1e-9)
    inside = (nm >= 380) & (nm <= 780)
    lit = inside & (scene_mean > 0)

    def roughness(power: Array) -> float:
        return float(np.abs(np.diff(np.log(scene_mean[lit] / np.maximum(power[band][lit], 1e-12)), 2)).sum())

    return np.where(inside, min(point, averaged, key=roughness)[band], 0)
