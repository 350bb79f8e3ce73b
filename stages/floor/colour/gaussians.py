"""The wraparound Gaussians of Logvinenko's colour atlas (Mirzaei 2011, equations 1.1–1.4)."""

import numpy as np
from numpy.typing import ArrayLike

from .. import Array
from .spectra import WAVELENGTHS

SPAN = WAVELENGTHS[-1] - WAVELENGTHS[0]


def wraparound(theta: ArrayLike, mu: ArrayLike) -> Array:
    """Spectra on the working grid, of height 1, that peak at `mu` and run off one end onto the other.

    Each is exp(-θ·distance²). Where the thesis speaks of a width σ, we take θ = 1 / σ².
    """
    distance = (WAVELENGTHS - np.asarray(mu, dtype=float)[..., None] + SPAN / 2) % SPAN - SPAN / 2
    return np.exp(-np.asarray(theta, dtype=float)[..., None] * distance**2)
