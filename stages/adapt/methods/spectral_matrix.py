"""`spectral` as one matrix: a colour's metamer in a fitted three-vector basis is relit.

The first vector is flat, so white is exact. The other two are principal components where the source's
spectrum is known. Elsewhere they are fitted to serve whether it is daylight, a hot body or a lamp.
"""

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import von_kries
from ...floor.values.change import Change
from .incoming import calibration_light, incoming_weights
from .prior import tables
from .von_kries import SENSORS, responds, too_coloured

# How badly conditioned a light may be, as a candle's is 16, before gains take over from the basis.
_TRUSTED, _USELESS = 40.0, 160.0


def relight(xyz: Array, change: Change) -> Array:
    basis = tables()["matrix_basis" if change.source.spectrum is None else "principal_basis"]
    before, after = incoming_weights(change).T @ basis, change.target_weights.T @ basis
    if change.camera is not None:  # under its own light, the camera's matrix is left as it is
        light = calibration_light(change.camera)
        own = Change(light, light, change.camera)
        after = after @ np.linalg.solve(own.target_weights.T @ basis, incoming_weights(own).T @ basis)
    share = np.interp(np.log(np.linalg.cond(before)), np.log([_TRUSTED, _USELESS]), [1, 0])
    if np.linalg.det(before) * np.linalg.det(after) <= 0:  # a colour that no light can have
        share = 0.0
    matrix = np.zeros((3, 3))
    if share > 0:
        matrix += share * after @ np.linalg.inv(before)
    if share < 1:
        matrix += (1 - share) * plain_gains(change)
    return xyz @ matrix.T


def plain_gains(change: Change) -> Array:
    """Von Kries in sensors that respond to every real light: the camera's own, or else CAT16's."""
    cameras = [] if change.camera is None else [change.camera.matrix(change.source)]
    for sensors in (*cameras, SENSORS["cat16"]):
        if responds(sensors, change.source_white) and responds(sensors, change.target_white, 0):
            return von_kries(change.source_white, change.target_white, sensors)
    raise too_coloured(change, "check it")
