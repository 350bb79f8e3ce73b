"""Tsukada, Tajima, Yoshikawa and Yaguchi, Color appearance matching based on color constancy theory.

Each light is taken for the mix of CIE daylight's three vectors that has its colour, and each surface
for a mix of three reflectances. The paper leaves the choice of those open. Here they are a flat one
and two principal components about it, which keeps black and white exact.
"""

import numpy as np

from ...floor import Array
from ...floor.colour.spectra import cie_tables, observer
from ...floor.values.change import Change
from .prior import tables
from .von_kries import too_coloured


def relight(xyz: Array, change: Change) -> Array:
    """`change.viewing.degree` is the mixing coefficient: 1 unless given, and 0.6 in the paper's trials."""
    basis = tables()["principal_basis"]
    source, target = _daylight(change.source_white), _daylight(change.target_white)
    before, after = source @ basis, target @ basis
    if np.linalg.det(before) * np.linalg.det(after) <= 0 or max(np.linalg.cond([before, after])) > 200:
        raise too_coloured(change)
    mixing = 1.0 if change.viewing.degree is None else change.viewing.degree
    unadapted_white = basis @ np.linalg.solve(after, change.source_white)
    adjustment = mixing + (1 - mixing) * unadapted_white  # equations 12 and 13
    return xyz @ ((target * adjustment) @ basis @ np.linalg.inv(before)).T


def _daylight(white: Array) -> Array:
    """(3, wavelengths): the observer under the daylight of this colour."""
    vectors = cie_tables()["daylight"]
    return observer().T * (np.linalg.solve((vectors @ observer()).T, white) @ vectors)
