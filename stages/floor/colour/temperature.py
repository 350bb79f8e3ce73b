"""Kelvin and tint as in Adobe's DNG: the nearest black body in CIE 1960 uv, and 3000 × Duv."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .. import Array
from .colorimetry import uv_to_xyz, xyz_to_uv
from .spectra import FINE_WAVELENGTHS, observer, planck

MIN_KELVIN, MAX_KELVIN = 1000.0, 1e6
TINT_PER_DUV = 3000.0
_MIREDS = np.linspace(1e6 / MAX_KELVIN, 1e6 / MIN_KELVIN, 334)


@cache
def _locus() -> tuple[Array, Array]:
    """Points on the Planckian locus, and its direction toward warmer light at each."""
    uv = xyz_to_uv(planck(1e6 / _MIREDS, FINE_WAVELENGTHS) @ observer(fine=True))
    slope = np.gradient(uv, axis=0, edge_order=2)
    return uv, slope / np.linalg.norm(slope, axis=1, keepdims=True)


def _frame(mired: float) -> tuple[Array, Array]:
    """The locus at `mired`, and the unit vector from there toward green."""
    point, slope = (np.array([np.interp(mired, _MIREDS, axis) for axis in table.T]) for table in _locus())
    return point, np.array([-slope[1], slope[0]]) / np.hypot(*slope)


def kelvin_to_xyz(kelvin: float, tint: float = 0.0) -> Array:
    point, green = _frame(1e6 / kelvin)
    return uv_to_xyz(point + green * tint / TINT_PER_DUV)


def xyz_to_kelvin(xyz: ArrayLike) -> tuple[float, float]:
    """Kelvin and tint. A colour beyond either end of the locus gets that end's Kelvin."""
    uv = xyz_to_uv(xyz)
    points, slopes = _locus()
    i = int(np.argmin(((uv - points) ** 2).sum(axis=1)))
    i = int(np.clip(i - ((uv - points[i]) @ slopes[i] < 0), 0, len(points) - 2))
    # The isotherm through uv: where the interpolated offset and slope are at right angles.
    offset, step, turn = uv - points[i], points[i + 1] - points[i], slopes[i + 1] - slopes[i]
    along = 0.5
    for _ in range(3):
        along = (offset @ slopes[i]) / (step @ (slopes[i] + along * turn) - offset @ turn)
    mired = _MIREDS[i] + np.clip(along, 0, 1) * (_MIREDS[1] - _MIREDS[0])
    point, green = _frame(mired)
    return float(1e6 / mired), float((uv - point) @ green * TINT_PER_DUV)
