"""Chromaticities, whites and the von Kries matrix."""

import numpy as np
from numpy.typing import ArrayLike

from .. import Array

BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
SHARP = np.array([[1.2694, -0.0988, -0.1706], [-0.8364, 1.8006, 0.0357], [0.0297, -0.0315, 1.0018]])
# Süsstrunk 2005, 5.5: sensors for chromatic adaptation that also suit an encoding.
WHITE_POINT_INDEPENDENT = np.array(
    [[1.6351, -0.4071, -0.2280], [-0.8044, 1.7798, 0.0246], [0, 0.0152, 0.9848]]
)


def xy_to_xyz(xy: ArrayLike) -> Array:
    """The colour of chromaticity `xy` that has Y = 1."""
    x, y = np.moveaxis(np.asarray(xy, dtype=float), -1, 0)
    return np.stack([x / y, np.ones_like(y), (1 - x - y) / y], axis=-1)


def xyz_to_xy(xyz: ArrayLike) -> Array:
    xyz = np.asarray(xyz, dtype=float)
    return xyz[..., :2] / xyz.sum(axis=-1, keepdims=True)


def xyz_to_uv(xyz: ArrayLike) -> Array:
    """CIE 1960 chromaticity, in which Kelvin and tint are measured."""
    xyz = np.asarray(xyz, dtype=float)
    return xyz[..., :2] * (4, 6) / (xyz @ (1.0, 15.0, 3.0))[..., None]


def uv_to_xyz(uv: ArrayLike) -> Array:
    """The colour of CIE 1960 chromaticity `uv` that has Y = 1."""
    u, v = np.moveaxis(np.asarray(uv, dtype=float), -1, 0)
    return np.stack([1.5 * u / v, np.ones_like(v), (4 - u - 10 * v) / (2 * v)], axis=-1)


def xyz_to_lab(xyz: ArrayLike, white: ArrayLike) -> Array:
    ratio = np.asarray(xyz, dtype=float) / np.asarray(white, dtype=float)
    x, y, z = np.moveaxis(np.where(ratio > (6 / 29) ** 3, np.cbrt(ratio), ratio * 841 / 108 + 4 / 29), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def von_kries(source_white: ArrayLike, target_white: ArrayLike, sensors: Array = BRADFORD) -> Array:
    """The XYZ → XYZ matrix that takes one white to another by scaling the `sensors`' responses."""
    gains = (sensors @ np.asarray(target_white)) / (sensors @ np.asarray(source_white))
    return np.linalg.solve(sensors, gains[:, None] * sensors)


def angle(a: ArrayLike, b: ArrayLike) -> Array:
    """Degrees between colours, whatever their brightness."""
    a, b = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1)))


D65 = xy_to_xyz((0.3127, 0.3290))
D50 = xy_to_xyz((0.3457, 0.3585))
