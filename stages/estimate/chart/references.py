"""The charts that are known, and their colours.

A page is four rows of six patches. The first page ends in a row of greys, from white to black.
A chart of one such page needs only its line in `CHARTS`; any other layout needs its own search in finder.py.
"""

from typing import NamedTuple

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import D50, D65, von_kries

CLASSIC, SPYDER_24, SPYDER_48 = "classic", "spydercheckr-24", "spydercheckr-48"

# White is yellowish and often clipped, and black is mostly flare.
MID_GREYS = np.arange(19, 23)

# fmt: off
# BabelColor's average of measured charts.
_CLASSIC = np.array([
    (11.15, 10.07, 6.80), (37.20, 34.57, 25.24), (17.64, 18.84, 34.48),
    (10.59, 13.33, 6.94), (24.80, 23.45, 43.92), (30.94, 42.66, 44.86),
    (37.17, 29.67, 6.34), (13.56, 11.81, 38.70), (27.67, 18.70, 13.53),
    (8.38, 6.36, 13.99), (33.66, 44.21, 11.32), (45.24, 42.07, 7.77),
    (7.99, 6.12, 28.35), (14.65, 23.44, 9.85), (19.57, 11.70, 5.03),
    (56.05, 59.42, 9.26), (29.44, 19.26, 31.07), (14.64, 19.96, 39.31),
    (86.24, 91.24, 95.42), (55.68, 58.86, 63.67), (34.04, 35.96, 39.10),
    (18.07, 19.13, 20.88), (8.45, 8.95, 9.88), (3.05, 3.20, 3.54),
]) / 100
# Datacolor's CIELAB values, as darktable lists them: the 48's columns from H to A. The 24 is H to E.
_SPYDER_LAB = np.array([
    (70.19, -31.85, 1.98), (54.38, 8.84, -25.71), (42.03, -15.78, 22.93),
    (48.82, -5.11, -23.08), (65.10, 18.14, 18.68), (36.13, 14.15, 15.78),
    (60.94, 38.21, 61.31), (37.80, 7.30, -43.04), (49.81, 48.50, 15.76),
    (28.88, 19.36, -24.48), (72.45, -23.57, 60.47), (71.65, 23.74, 72.28),
    (47.12, -32.50, -28.75), (50.49, 53.45, -13.55), (83.61, 3.36, 87.02),
    (41.05, 60.75, 31.17), (54.14, -40.80, 34.75), (24.75, 13.78, -49.48),
    (96.04, 2.16, 2.60), (80.44, 1.17, 2.05), (65.52, 0.69, 1.86),
    (49.62, 0.58, 1.56), (33.55, 0.35, 1.40), (16.91, 1.43, -0.81),
    (92.72, 1.89, 2.76), (88.85, 1.59, 2.27), (73.42, 0.99, 1.89),
    (57.15, 0.57, 1.19), (41.57, 0.24, 1.45), (25.65, 1.24, 0.05),
    (85.42, 9.41, 14.49), (74.28, 9.05, 27.21), (64.57, 12.39, 37.24),
    (44.49, 17.23, 26.24), (25.29, 7.95, 8.87), (22.67, 2.11, -1.10),
    (82.68, 5.03, 3.02), (82.25, -2.42, 3.78), (82.29, 2.20, -2.04),
    (24.89, 4.43, 0.78), (25.16, -3.88, 2.13), (26.13, 2.61, -5.03),
    (61.35, 34.81, 18.38), (75.50, 5.84, 50.42), (66.82, -25.10, 23.47),
    (60.53, -22.62, -20.40), (59.66, -2.03, -28.46), (59.15, 30.83, -5.72),
])
# fmt: on


class Chart(NamedTuple):
    title: str
    xyz: Array  # of each patch under D65, row by row


def _with_neutral_greys(lab: Array) -> Array:
    """A SpyderCheckr's greys are a little warm. The balance makes them neutral, and the colours follow."""
    xyz = D50 * ((lab[:, :1] + 16) / 116 + lab[:, [1, 0, 2]] * (1 / 500, 0, -1 / 200)) ** 3
    grey = np.sqrt(xyz[MID_GREYS]).mean(axis=0) ** 2
    return xyz @ von_kries(grey / grey[1], D65).T


_SPYDER = _with_neutral_greys(_SPYDER_LAB)
CHARTS = {
    CLASSIC: Chart("ColorChecker Classic", _CLASSIC),
    SPYDER_24: Chart("SpyderCheckr 24", _SPYDER[:24]),
    SPYDER_48: Chart("SpyderCheckr 48", _SPYDER),
}
