"""Every possible sensor as a point on a sphere: Süsstrunk 2005, section 4.2."""

from dataclasses import dataclass

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.support.errors import UsageError

MAX_POINTS = 100_000


def spiral(count: int) -> Array:
    """Rakhmanov, Saff and Zhou's evenly spread unit vectors (eq. 4.2)."""
    heights = np.linspace(-1, 1, count)
    radii, turns = np.sqrt(1 - heights**2), np.zeros(count)
    turns[1:-1] = np.cumsum(3.6 / np.sqrt(count) / radii[1:-1])
    return np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])


@dataclass(frozen=True, eq=False)
class Sphere:
    axes: Array  # a row of an XYZ → sensor matrix times these is its direction (eq. 4.6)
    points: int
    radius: float  # degrees

    @classmethod
    def of(cls, sensors: Array, points: int, radius: float) -> "Sphere":
        """The sphere of mixes of (wavelengths, 3) `sensors`, on which angles are those between spectra."""
        if not 100 <= points <= MAX_POINTS:
            raise UsageError(f"the sphere takes 100 to {MAX_POINTS:,} points, not {points:,}")
        if not 0 < radius <= 45:
            raise UsageError(f"the radius must be above 0° and at most 45°, not {radius:g}")
        # An SVD's signs are arbitrary. These, with 400–700 nm by 10, put the spiral where the thesis has it.
        _, sizes, axes = np.linalg.svd(sensors[4:65:2], full_matrices=False)
        return cls(axes.T * sizes * np.copysign(1, axes[:, 0]) * (-1, 1, 1), points, radius)

    def directions(self, rows: Array) -> Array:
        vectors = rows @ self.axes
        return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)

    def around(self, matrices: list[Array]) -> list[Array]:
        """The red, the green and the blue sensors within the radius of any of the `matrices`' own."""
        points = spiral(self.points)
        nearness = (self.directions(np.array(matrices)) @ points.T).max(axis=0)
        near = nearness >= np.cos(np.radians(self.radius))
        if not near.any(axis=1).all():
            raise UsageError(f"none of {self.points} points is within {self.radius:g}°; raise either number")
        return [points[channel] @ np.linalg.inv(self.axes) for channel in near]
