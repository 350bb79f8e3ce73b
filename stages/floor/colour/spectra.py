"""The working wavelength grid, the CIE's tables, and spectra that have a wanted colour."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .. import Array

WAVELENGTHS = np.arange(380.0, 781.0, 5.0)
FINE_WAVELENGTHS = np.arange(380.0, 781.0)


@cache
def cie_tables() -> dict[str, Array]:
    """The tables that tools/tables/cie.py writes."""
    with np.load(Path(__file__).parent / "data" / "cie.npz") as file:
        tables = dict(file)
    for table in tables.values():
        table.flags.writeable = False
    return tables


def observer(degrees: int = 2, *, fine: bool = False) -> Array:
    """The CIE 2° or 10° colour matching functions, (wavelengths, 3)."""
    return cie_tables()[f"observer_{degrees}"][:: 1 if fine else 5]


def interpolation(known: ArrayLike, wanted: ArrayLike) -> Array:
    """The (wanted, known) matrix of linear interpolation, which holds the end values."""
    known = np.asarray(known, dtype=float)
    position = np.interp(np.asarray(wanted, dtype=float), known, np.arange(len(known)))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(known))), 0)


def resample(nm: ArrayLike, values: ArrayLike, grid: Array = WAVELENGTHS) -> Array:
    """Spectra (..., nm), with `nm` rising, on an even `grid`. End values are held.

    Finer data is averaged under a triangle, so that a narrow line keeps its power.
    """
    nm, values = np.asarray(nm, dtype=float), np.asarray(values, dtype=float)
    step = grid[1] - grid[0]
    inside = nm[(nm >= grid[0]) & (nm <= grid[-1])]
    if len(inside) < 2 or np.diff(inside).min() > 0.99 * step:
        return values @ interpolation(nm, grid).T
    nodes = np.union1d(inside, np.linspace(grid[0], grid[-1], 4 * len(grid) - 3))
    widths = np.gradient(nodes)
    widths[[0, -1]] /= 2
    triangles = interpolation(grid, nodes) * widths[:, None]
    dense = np.apply_along_axis(lambda spectrum: np.interp(nodes, nm, spectrum), -1, values)
    return dense @ (triangles / triangles.sum(axis=0))


def planck(kelvin: ArrayLike, nm: Array = WAVELENGTHS) -> Array:
    """Black bodies, (..., nm), each 1 at 560 nm."""
    scale = 1.4388e7 / np.asarray(kelvin, dtype=float)[..., None]
    return (560 / nm) ** 5 * np.expm1(scale / 560) / np.expm1(scale / nm)


def daylight(kelvin: float) -> Array:
    """CIE daylight (CIE 15), defined from 4000 to 25000 K, and 1 at 560 nm."""
    terms = (-4.6070, 2.9678, 0.09911, 0.244063) if kelvin <= 7000 else (-2.0064, 1.9018, 0.24748, 0.237040)
    x = np.polyval(terms, 1000 / kelvin)
    y = -3 * x**2 + 2.87 * x - 0.275
    m = 0.0241 + 0.2562 * x - 0.7341 * y
    mix = (1, (-1.3515 - 1.7703 * x + 5.9114 * y) / m, (0.03 - 31.4424 * x + 30.0717 * y) / m)
    return mix @ cie_tables()["daylight"] / 100


def natural(kelvin: float) -> Array:
    """A black body up to 4000 K, daylight from 5000 K, and a blend between."""
    share = np.clip((kelvin - 4000) / 1000, 0, 1)
    return (1 - share) * planck(kelvin) + share * daylight(float(np.clip(kelvin, 4000, 25000)))


def tinted(power: Array, colour: Array, sensors: Array | None = None) -> Array:
    """`power` behind the gentlest smooth filter that gives it exactly `colour`.

    The filter is the exponential of a mix of the sensors' shares, which has the least relative
    entropy. A colour that no light can have is reached at the price of some negative power.
    """
    sensors = observer() if sensors is None else sensors
    shares = sensors / np.maximum(np.abs(sensors).sum(axis=1, keepdims=True), 1e-30)
    power = power * (colour.sum() / (power @ sensors).sum())
    for _ in range(40):
        miss = colour - power @ sensors
        if np.abs(miss).max() < 1e-7 * colour.sum():
            break
        step = shares @ np.linalg.lstsq((sensors.T * power) @ shares, miss)[0]
        if np.abs(step).max() > 1e3:
            break
        power = power * np.exp(step / max(1, np.abs(step).max()))
    floor = np.abs(power) + 1e-6 * power.max()
    return power + floor * (shares @ np.linalg.solve((sensors.T * floor) @ shares, colour - power @ sensors))
