"""The weights that turn a cube's bands into colour."""

from functools import lru_cache

import numpy as np

from .. import Array
from ..support.errors import InputError
from . import spectra

_WIDEST_CUBIC_GAP = 25.0  # nm; between bands further apart a cubic overshoots


def to_grid(nm: Array, usable: Array | bool = True) -> Array:
    """The (bands, grid) matrix that takes a spectrum to the working grid. It holds the end values.

    Fine bands are averaged. Others are interpolated by cubics, since straight lines flatten the peaks.
    """
    return _to_grid(tuple(nm.tolist()), tuple(np.flatnonzero(np.broadcast_to(usable, nm.shape)).tolist()))


@lru_cache(maxsize=16)  # making it takes as long as rendering a small cube
def _to_grid(wavelengths: tuple[float, ...], usable: tuple[int, ...]) -> Array:
    nm, candidates = np.array(wavelengths), np.array(usable)
    known, first = np.unique(nm[candidates], return_index=True)
    near = slice(max(np.searchsorted(known, 380) - 2, 0), np.searchsorted(known, 780) + 3)
    known, used = known[near], candidates[first][near]
    matrix = np.zeros((len(nm), len(spectra.WAVELENGTHS)))
    if len(known) > 1 and np.diff(known).min() < 4.95:
        for start in range(0, len(known), 256):
            unit_spectra = np.eye(min(256, len(known) - start), len(known), start)
            matrix[used[start : start + 256]] = spectra.resample(known, unit_spectra)
    else:
        matrix[used] = _cubic(known).T
    matrix.flags.writeable = False
    return matrix


def _cubic(known: Array) -> Array:
    """Lagrange interpolation through the four nearest bands, where they are close and about even."""
    matrix = spectra.interpolation(known, spectra.WAVELENGTHS)
    for row, wavelength in zip(matrix, spectra.WAVELENGTHS, strict=True):
        above = int(np.searchsorted(known, wavelength))
        start = max(above - 2, 0)
        nodes = known[start : above + 2]
        gaps = np.diff(nodes)
        if 0 < above < len(known) and len(gaps) and gaps.max() <= min(_WIDEST_CUBIC_GAP, 2.5 * gaps.min()):
            row[start : above + 2] = np.linalg.solve(np.vander(nodes - wavelength).T, np.eye(len(nodes))[-1])
    return matrix


def check_visible(nm: Array) -> None:
    """Refuse bands from which no colour can be had."""
    if len(nm) < 2 or not ((nm >= 380) & (nm <= 780)).any():
        span = f"{nm.min():g}–{nm.max():g} nm" if len(nm) else "none usable"
        raise InputError(f"a colour needs two bands or more, and one within 380–780 nm; these are {span}")


def missing_share(nm: Array) -> float:
    """How much of the eye's worst-covered channel lies beyond the bands."""
    beyond = (nm.min() - 5 > spectra.WAVELENGTHS) | (nm.max() + 5 < spectra.WAVELENGTHS)
    return float((spectra.observer()[beyond].sum(axis=0) / spectra.observer().sum(axis=0)).max())
