"""What an adaptation asks of the fused pass. Each maps (..., 3) XYZ to XYZ when called."""

from collections.abc import Callable
from dataclasses import dataclass

from .. import Array
from ..colour.curves import Curve
from ..colour.spaces import SRGB


@dataclass(frozen=True, eq=False)
class Matrix:
    matrix: Array

    def __call__(self, xyz: Array) -> Array:
        return xyz @ self.matrix.T


@dataclass(frozen=True, eq=False)
class Toned:
    """A matrix applied beneath a camera's tone curve, in sRGB's primaries.

    `tone.decode` takes displayed light to scene light. It must rise over all positive values.
    """

    tone: Curve
    matrix: Array

    def __call__(self, xyz: Array) -> Array:
        scene = self.tone.decode(xyz @ SRGB.from_xyz.T)
        return self.tone.encode(scene @ self.matrix.T) @ SRGB.to_xyz.T


@dataclass(frozen=True, eq=False)
class Tabled:
    """Any continuous function, which the fused pass samples into a table.

    It is asked for 10,000 to 40,000 colours at once, impossible ones among them, and must stay finite.
    """

    function: Callable[[Array], Array]
    scale_invariant: bool  # then a table over chromaticity is enough
    about_grey: bool = False  # scale-invariant about mid-grey instead: a table over directions from there

    def __call__(self, xyz: Array) -> Array:
        return self.function(xyz)


Operation = Matrix | Toned | Tabled
