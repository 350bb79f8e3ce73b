"""RGB colour spaces of developed pictures."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import Array, full_scale
from ..support.names import choose
from . import curves
from .colorimetry import D50, D65, WHITE_POINT_INDEPENDENT, von_kries
from .curves import Curve


@dataclass(frozen=True, eq=False)
class Space:
    """A curve per channel and a matrix. R = G = B is D65, whatever white the space's standard has."""

    name: str
    to_xyz: Array = field(repr=False)  # linear RGB → XYZ
    curves: tuple[Curve, Curve, Curve] = field(repr=False)
    icc: bytes | None = field(default=None, repr=False)  # the profile that it was read from

    @classmethod
    def from_primaries(cls, name: str, primaries: ArrayLike, white: ArrayLike, curve: Curve) -> "Space":
        """From three xy and the white's XYZ. Another white goes to D65 by Bradford, as in ICC profiles."""
        xy = np.asarray(primaries, dtype=float)
        columns = np.column_stack([xy, 1 - xy.sum(axis=1)]).T
        native = columns * np.linalg.solve(columns, np.asarray(white, dtype=float))
        return cls(name, von_kries(white, D65) @ native, (curve, curve, curve))

    @property
    def from_xyz(self) -> Array:
        return np.linalg.inv(self.to_xyz)

    @property
    def is_linear(self) -> bool:
        return all(abs(curve.decode(0.25) - 0.25) < 2e-3 for curve in self.curves)

    @property
    def peak(self) -> float:
        """The linear value of the highest code: above 1 for HDR."""
        return float(self.curves[1].decode(1.0))

    def with_curve(self, name: str, curve: Curve) -> "Space":
        return replace(self, name=name, curves=(curve, curve, curve), icc=None)

    def decode(self, codes: Array) -> Array:
        """(..., 3) integers or floats → linear RGB."""
        unit = codes / full_scale(codes.dtype)
        return np.stack([curve.decode(unit[..., i]) for i, curve in enumerate(self.curves)], axis=-1)

    def encode(self, linear: Array) -> Array:
        """(..., 3) linear RGB → floats, unclipped."""
        return np.stack([curve.encode(linear[..., i]) for i, curve in enumerate(self.curves)], axis=-1)


def _spaces() -> dict[str, Space]:
    sensors = np.linalg.inv(WHITE_POINT_INDEPENDENT) * (WHITE_POINT_INDEPENDENT @ D65)
    encoded = [
        Space.from_primaries("srgb", [(0.64, 0.33), (0.30, 0.60), (0.15, 0.06)], D65, curves.SRGB),
        Space.from_primaries("romm", [(0.7347, 0.2653), (0.1596, 0.8404), (0.0366, 1e-4)], D50, curves.ROMM),
        Space.from_primaries("display-p3", [(0.68, 0.32), (0.265, 0.69), (0.15, 0.06)], D65, curves.SRGB),
        Space.from_primaries("adobe-rgb", [(0.64, 0.33), (0.21, 0.71), (0.15, 0.06)], D65, curves.ADOBE_RGB),
        Space.from_primaries("rec2020", [(0.708, 0.292), (0.17, 0.797), (0.131, 0.046)], D65, curves.REC709),
        Space("white-point-independent", sensors, (curves.SRGB, curves.SRGB, curves.SRGB)),
    ]
    linear = [space.with_curve(f"linear-{space.name}", curves.LINEAR) for space in encoded]
    rec2020 = encoded[4]
    hdr = [rec2020.with_curve("rec2100-pq", curves.PQ), rec2020.with_curve("rec2100-hlg", curves.HLG)]
    return {space.name: space for space in encoded + linear + hdr}


SPACES = _spaces()
SRGB = SPACES["srgb"]
ALIASES = {
    "prophoto": "romm",
    "prophoto-rgb": "romm",
    "linear-prophoto": "linear-romm",
    "p3": "display-p3",
    "linear-p3": "linear-display-p3",
    "rec.2020": "rec2020",
    "linear": "linear-srgb",
}


def get_space(space: str | Space) -> Space:
    if isinstance(space, Space):
        return space
    name = choose(space, [*SPACES, *ALIASES], "colour space")
    return SPACES[ALIASES.get(name, name)]
