"""Colour spaces by the code points of ITU-T H.273, as in nclx boxes, PNG's cICP and ICC's cicp."""

import numpy as np

from . import curves
from .colorimetry import D65, xy_to_xyz
from .curves import Curve, Parametric
from .spaces import SPACES, Space

UNSPECIFIED, SRGB_CURVE = 2, 13
RGB, BT601, BT2020 = 0, 6, 9  # matrix coefficients: how RGB becomes luma and chroma
_P3 = ((0.68, 0.32), (0.265, 0.69), (0.15, 0.06))
_SMPTE_C = ((0.63, 0.34), (0.31, 0.595), (0.155, 0.07))
_C = xy_to_xyz((0.310, 0.316))
_PRIMARIES = {
    1: ("srgb", ((0.64, 0.33), (0.30, 0.60), (0.15, 0.06)), D65),
    4: ("ntsc-1953", ((0.67, 0.33), (0.21, 0.71), (0.14, 0.08)), _C),
    5: ("pal", ((0.64, 0.33), (0.29, 0.60), (0.15, 0.06)), D65),
    6: ("smpte-c", _SMPTE_C, D65),
    7: ("smpte-c", _SMPTE_C, D65),
    8: ("film", ((0.681, 0.319), (0.243, 0.692), (0.145, 0.049)), _C),
    9: ("rec2020", ((0.708, 0.292), (0.17, 0.797), (0.131, 0.046)), D65),
    11: ("dci-p3", _P3, xy_to_xyz((0.314, 0.351))),
    12: ("display-p3", _P3, D65),
    22: ("ebu-3213", ((0.63, 0.34), (0.295, 0.605), (0.155, 0.077)), D65),
}
_TRANSFERS: dict[int, tuple[str, Curve]] = {
    SRGB_CURVE: ("srgb", curves.SRGB),
    **dict.fromkeys((1, 6, 11, 14, 15), ("rec709", curves.REC709)),
    4: ("gamma-2.2", Parametric(2.2)),
    5: ("gamma-2.8", Parametric(2.8)),
    7: ("smpte-240", Parametric(1 / 0.45, 1 / 1.1115, 0.1115 / 1.1115, 1 / 4, 0.0912)),
    8: ("linear", curves.LINEAR),
    16: ("pq", curves.PQ),
    17: ("gamma-2.6", Parametric(2.6)),
    18: ("hlg", curves.HLG),
}


def space_of(primaries: int, transfer: int) -> Space | None:
    """None for codes that are not known. What is unspecified is sRGB's."""
    primaries = 1 if primaries in (0, UNSPECIFIED) else primaries
    transfer = 13 if transfer in (0, UNSPECIFIED) else transfer
    if primaries not in _PRIMARIES or transfer not in _TRANSFERS:
        return None
    (gamut, corners, white), (name, curve) = _PRIMARIES[primaries], _TRANSFERS[transfer]
    return standard(Space.from_primaries(f"{gamut}/{name}", corners, white, curve))


def codes_of(space: Space) -> tuple[int, int] | None:
    """The primaries and transfer codes that describe `space`, if there are any."""
    transfer = next((code for code, (_, curve) in _TRANSFERS.items() if space.curves == (curve,) * 3), None)
    for primaries, (_, corners, white) in _PRIMARIES.items():
        if transfer and same_primaries(space, Space.from_primaries("", corners, white, curves.LINEAR)):
            return primaries, transfer
    return None


def same_primaries(a: Space, b: Space) -> bool:
    """Within what the many makers of one standard profile disagree by."""
    return bool(np.abs(a.to_xyz - b.to_xyz).max() < 1.5e-3)


def standard(space: Space) -> Space:
    """The named space that `space` amounts to, or else itself."""
    return next((s for s in SPACES.values() if s.curves == space.curves and same_primaries(s, space)), space)
