"""The colour response of a camera, whose pixels are linear and un-balanced."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import Array
from ..support.errors import UsageError
from . import spectra
from .colorimetry import D65
from .light import Light

# Linear sRGB → the mean of twelve cameras, balanced for D65. `auto` is trained with it.
TYPICAL_SENSOR = np.array([[0.625, 0.275, 0.100], [0.065, 0.716, 0.219], [0.014, 0.214, 0.772]])


@dataclass(frozen=True, eq=False)
class Camera:
    """One XYZ → camera matrix, or one for each of several lights as in a DNG."""

    matrices: tuple[Array, ...] = field(repr=False)
    kelvins: tuple[float, ...] = (6504.0,)  # the light that each matrix was measured under
    name: str = "camera"
    sensitivities: Array | None = field(default=None, repr=False)  # (wavelengths, 3), at the matrix's scale
    calibrated: bool = True  # False where the matrix is a typical camera's, standing in for a missing one

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> "Camera":
        matrix = np.array(matrix, dtype=float)
        if matrix.shape == (4, 3) and not matrix[3].any():  # as rawpy gives it
            matrix = matrix[:3]
        if matrix.shape != (3, 3) or not np.isfinite(matrix).all() or np.linalg.cond(matrix) > 1e4:
            raise UsageError("camera must be an invertible 3×3 XYZ → camera matrix")
        white = matrix @ D65
        if white.min() <= 0:
            raise UsageError("the camera matrix gives no response to white; it must map XYZ → camera")
        # Tables of matrices often hold them as integers, times 10,000.
        return cls((matrix if 0.1 < white.max() < 10 else matrix / white.max(),))

    def matrix(self, light: Light) -> Array:
        """XYZ → camera under `light`, interpolated in mired."""
        if len(self.matrices) == 1:
            return self.matrices[0]
        mireds = 1e6 / np.array(self.kelvins)
        order = np.argsort(mireds)
        shares = spectra.interpolation(mireds[order], [1e6 / light.kelvin])[0]
        return np.tensordot(shares, np.array(self.matrices)[order], 1)

    def neutral(self, light: Light) -> Array:
        """The camera's RGB for white under `light`."""
        if self.sensitivities is not None:
            return light.power @ self.sensitivities
        return self.matrix(light) @ light.xyz

    def light(self, neutral: ArrayLike, spectrum: Array | None = None) -> Light:
        """The light, of this `spectrum`'s shape if one is given, whose white the camera sees as `neutral`."""
        neutral = np.asarray(neutral, dtype=float)
        xyz = np.linalg.solve(self.matrices[-1], neutral)
        for _ in range(50):  # the matrix depends on the answer
            # A matrix can give no luminance to a colour far outside what it was fitted on.
            light = Light(np.array([xyz[0], max(xyz[1], 1e-3 * np.abs(xyz).max()), xyz[2]]), spectrum)
            seen = self.neutral(light)
            step = np.linalg.solve(self.matrix(light), neutral * (seen.sum() / neutral.sum()) - seen)
            if np.abs(step).max() < 1e-8:
                break
            xyz = light.xyz + 0.8 * step
        return light
