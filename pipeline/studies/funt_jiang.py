"""Funt and Jiang, Non-von-Kries 3-parameter color prediction (2003): their basis and their experiments."""

import numpy as np

from rebalance.stages.adapt.pca import Basis
from rebalance.stages.adapt.von_kries import SENSORS
from rebalance.stages.floor import Array
from rebalance.stages.floor.errors import InputError
from rebalance.stages.floor.spectra import observer

CONES = SENSORS["von-kries"]


def fit_basis(lights: Array, surfaces: Array) -> tuple[Basis, Array]:
    """A basis from spectra on the working grid, one a row, and each of nine components' share of variance."""
    return _principal(_best_matrices(_colours(lights, surfaces)))


def _colours(lights: Array, surfaces: Array) -> Array:
    """XYZ, (lights, surfaces, 3), under lights of unit energy.

    At equal luminance instead, no component would change brightness, and the whites could not fix three.
    """
    return surfaces @ ((lights / lights.sum(axis=1, keepdims=True))[:, :, None] * observer())


def _best_matrices(colours: Array) -> Array:
    """The least-squares matrix for every ordered pair of lights, (source, target, 3, 3)."""
    if len(colours) < 4 or (np.linalg.matrix_rank(colours, rtol=1e-6) < 3).any():
        raise InputError("a basis needs at least four broad lights and three surfaces of different colours")
    return np.einsum("ajs,bsi->abij", np.linalg.pinv(colours), colours, optimize=True)


def _principal(matrices: Array) -> tuple[Basis, Array]:
    """Principal components in cone space, as in the paper, brought back to XYZ."""
    to_xyz = np.linalg.inv(CONES)
    rows = (CONES @ matrices[~np.eye(len(matrices), dtype=bool)] @ to_xyz).reshape(-1, 9)
    mean = rows.mean(axis=0)
    _, sizes, vectors = np.linalg.svd(rows - mean, full_matrices=False)
    if sizes[2] < 1e-6:
        raise InputError("the lights are too much alike to give a basis")
    in_xyz = to_xyz @ np.reshape([mean, *vectors[:3]], (4, 3, 3)) @ CONES
    return Basis(in_xyz[0], in_xyz[1:]), sizes**2 / (sizes**2).sum()
