"""Encodable and useful gamut: Süsstrunk 2005, section 5.3."""

from dataclasses import dataclass, field
from itertools import combinations, product
from pathlib import Path

import cv2
import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import D50, von_kries, xy_to_xyz, xyz_to_lab
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.support.extras import colour_science

from ..common.columns import read_columns
from ..common.spectral_sets import File

LEVELS = np.arange(15, 91, 5)  # of L*
_CORNERS = np.array(list(product((0.0, 1.0), repeat=3)))
_EDGES = np.array([(a, b) for a, b in combinations(_CORNERS, 2) if np.abs(a - b).sum() == 1])
_STEPS = np.linspace(0, 1, 40, endpoint=False)[:, None, None]  # along a side, which CIELAB bends


@dataclass(frozen=True, eq=False)
class Gamut:
    outlines: dict[int, Array] = field(repr=False)  # the convex hull in a*, b* under D50 at each L*
    origin: str

    def __str__(self) -> str:
        return f"{self.origin} ({len(self.outlines)} levels of L*)"


def load_gamut(file: File | None) -> Gamut:
    """The gamut of a file's CIELAB colours under D50, each counted at its nearest level; or Pointer's."""
    if file is None:
        return _pointer()
    headings = {name: f"(cie)?(lab)?{name.lower()}(star)?" for name in "Lab"}
    columns = read_columns(Path(file), headings, {})
    lab = columns.numbers(*headings)
    columns.require((lab[:, 0] >= 0) & (lab[:, 0] <= 110), "L* must be from 0 to 100")
    outlines = _outlines(np.round(lab[:, 0] / 5) * 5, lab[:, 1:])
    if not outlines:
        raise InputError(f"{file}: at no L* from 15 to 90 do its colours enclose an area")
    return Gamut(outlines, Path(file).name)


def coverage(sensors: Array, gamut: Gamut) -> tuple[float, float]:
    """The share of the gamut that the space encodes, and the share of the space that the gamut uses."""
    shares = []
    for level, surface in gamut.outlines.items():
        space = outline(sensors, level)
        both = max(cv2.intersectConvexConvex(surface, space)[0], 0)
        shares.append((both / cv2.contourArea(surface), both / cv2.contourArea(space)))
    encodable, useful = np.minimum(np.mean(shares, axis=0), 1)
    return float(encodable), float(useful)


def outline(sensors: Array, level: float) -> Array:
    """The convex hull in a*, b* of the RGB cube at L* = `level`, with R = G = B at D50 (eq. 5.2)."""
    ends = _EDGES @ (np.linalg.inv(sensors) * (sensors @ D50)).T
    heights = ends[..., 1] - ((level + 16) / 116) ** 3
    cut = (heights[:, 0] > 0) != (heights[:, 1] > 0)
    share = heights[cut, :1] / (heights[cut, :1] - heights[cut, 1:])
    corners = ends[cut, 0] + share * (ends[cut, 1] - ends[cut, 0])
    around = corners - corners.mean(axis=0)
    corners = corners[np.argsort(np.arctan2(around[:, 2], around[:, 0]))]
    sides = corners + _STEPS * (np.roll(corners, 1, axis=0) - corners)
    return _hull(xyz_to_lab(sides.reshape(-1, 3), D50)[:, 1:])


def _hull(ab: Array) -> Array:
    return cv2.convexHull(np.ascontiguousarray(ab, dtype=np.float32))[:, 0]


def _outlines(levels: Array, ab: Array) -> dict[int, Array]:
    hulls = {int(level): _hull(ab[levels == level]) for level in LEVELS if level in levels}
    return {level: hull for level, hull in hulls.items() if cv2.contourArea(hull) > 1}


def _pointer() -> Gamut:
    """Pointer measured under illuminant C. His colours go to D50 by Bradford and keep their levels."""
    colour = colour_science()
    lch, white = colour.models.DATA_POINTER_GAMUT_VOLUME, colour.models.CCS_ILLUMINANT_POINTER_GAMUT
    xyz = colour.Lab_to_XYZ(colour.LCHab_to_Lab(lch), white) @ von_kries(xy_to_xyz(white), D50).T
    return Gamut(_outlines(lch[:, 0], xyz_to_lab(xyz, D50)[:, 1:]), "Pointer's gamut, from colour-science")
