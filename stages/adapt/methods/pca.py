"""Funt and Jiang, Non-von-Kries 3-parameter color prediction (2003).

Best-fitting matrices for changes of light lie near a three-dimensional subspace, so the two
whites are enough to pick one.
"""

from dataclasses import dataclass

import numpy as np

from ...floor import Array
from ...floor.values.change import Change
from .prior import tables
from .von_kries import too_coloured


@dataclass(frozen=True, eq=False)
class Basis:
    """Matrices that act on XYZ columns."""

    mean: Array  # (3, 3)
    components: Array  # (3, 3, 3), the first index being the component's

    def matrix(self, source_white: Array, target_white: Array) -> Array:
        """The matrix of the subspace that takes one white to the other. Whites may be stacks, (..., 3)."""
        moves = np.einsum("kij,...j->...ik", self.components, source_white)
        shares = np.linalg.solve(moves, (target_white - source_white @ self.mean.T)[..., None])
        return self.mean + np.tensordot(shares[..., 0], self.components, 1)


def relight(xyz: Array, change: Change, basis: Basis | None = None) -> Array:
    basis = basis or Basis(tables()["pca_mean"], tables()["pca_components"])
    if np.linalg.cond(basis.components @ change.source_white) > 1e3:
        raise too_coloured(change)
    matrix = basis.matrix(change.source_white, change.target_white)
    if np.linalg.det(matrix) <= 0:  # it would mirror the hues
        raise too_coloured(change)
    return xyz @ matrix.T
