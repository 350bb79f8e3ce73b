"""The spectrum of the light in a radiance cube."""

import numpy as np

from ...floor import Array
from ...floor.colour import spectra
from ...floor.colour.bands import missing_share, to_grid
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
