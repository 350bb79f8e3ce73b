"""Regular grids of plain patches in a picture, at any angle and in perspective."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ...floor import Array

_EDGE_LEVELS = (6, 12, 3, 24)  # steps between 8-bit neighbours that end a plain area
_MOST_PATCHES = 2000
FEWEST_PATCHES = 9


class Grid(NamedTuple):
    to_view: Array  # 3×3: a column and a row of the grid → x and y
    nodes: Array  # (patches, 2): the columns and rows at which one was seen


def grids(view: Array) -> Iterator[Grid]:
    """In an 8-bit RGB picture. The same grid may come several times."""
    red, green, blue = cv2.split(cv2.morphologyEx(view, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))
    edges = np.maximum(np.maximum(red, green), blue)
    for level in _EDGE_LEVELS:
        centres, sides = _patches(edges < level)
        taken = np.zeros(len(sides), bool)
        for seed, (centre, side) in enumerate(zip(centres, sides, strict=True)):
            if taken[seed]:
                continue
            alike = (sides < 1.6 * side) & (side < 1.6 * sides)
            near = np.flatnonzero(alike & (np.hypot(*(centres - centre).T) < 12 * side))
            if len(near) >= FEWEST_PATCHES and (grown := _grown(centre, side, centres[near])):
                taken[near[grown[1]]] = True
                yield grown[0]


def mapped(points: Array, transform: Array) -> Array:
    """(..., 2) points through a 3×3 perspective."""
    projected = points @ transform[:, :2].T + transform[:, 2]
    return projected[..., :2] / np.maximum(projected[..., 2:], 1e-6)


def _patches(plain: Array) -> tuple[Array, Array]:
    """The centres and sides of the compact ones among the `plain` areas, the largest first."""
    _, _, stats, centres = cv2.connectedComponentsWithStats(plain.astype(np.uint8), connectivity=4)
    across, down, area = stats[1:, 2:].T
    compact = (area >= 9) & (area > 0.35 * across * down) & (across < 3 * down) & (down < 3 * across)
    largest = np.flatnonzero(compact)[np.argsort(-area[compact], kind="stable")[:_MOST_PATCHES]]
    # A plain area stops short of its patch's edge, by about the width of the filters.
    return centres[1:][largest], np.sqrt(area[largest]) + 4


def _grown(centre: Array, side: float, others: Array) -> tuple[Grid, Array] | None:
    """The grid that one patch and two neighbours begin, and which of the `others` lie on it."""
    offsets = others - centre
    lengths = np.hypot(*offsets.T)
    steps = offsets[
        [index for index in np.argsort(lengths, kind="stable")[1:9] if lengths[index] < 2.6 * side]
    ]
    if len(steps) < 2:
        return None
    cosines = steps @ steps[0] / np.maximum(np.hypot(*steps.T) * np.hypot(*steps[0]), 1e-9)
    if not len(crossing := steps[np.abs(cosines) < 0.6]):
        return None
    to_view = np.vstack([np.column_stack([steps[0], crossing[0], centre]), (0, 0, 1)])
    for reach in (1, 2, 3, 5, 7):
        places = mapped(others, np.linalg.pinv(to_view))
        nodes = np.rint(places)
        members = (np.abs(places - nodes).max(axis=1) < 0.22) & (np.abs(nodes).max(axis=1) <= reach)
        if members.sum() < min(2 + 2 * reach, FEWEST_PATCHES) or np.ptp(nodes[members], axis=0).min() == 0:
            return None
        to_view = _fitted(nodes[members], others[members])
    return Grid(to_view, nodes[members].astype(int)), members


def _fitted(nodes: Array, centres: Array) -> Array:
    """With perspective only where there are patches enough to tell it."""
    if len(nodes) >= FEWEST_PATCHES and np.ptp(nodes, axis=0).min() > 1:
        perspective = cv2.findHomography(nodes, centres)[0]  # by least squares, with nothing random
        if perspective is not None:
            return perspective
    affine = np.linalg.lstsq(np.column_stack([nodes, np.ones(len(nodes))]), centres)[0]
    return np.vstack([affine.T, (0, 0, 1)])
