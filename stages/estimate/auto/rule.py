"""The rule for a camera's own file: the light is a first answer, plus a weighted sum of further evidence.

`python -m tools.auto.camera.calibrate` finds the weights. Colours are warmth and magenta, which are half the
difference and half the sum of log R/G and log B/G, in a typical sensor's RGB.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...floor import Array
from ...floor.colour.camera import TYPICAL_SENSOR
from ...floor.values.capture import Capture
from .developed.reading import Reading
from .doubt import ramp

WEIGHTS = Path(__file__).parent / "data" / "rule.json"
TO_AXES = np.array([[0.5, -0.5], [0.5, 0.5]])  # from log R/G and log B/G
DELTA_E = np.array([25, 34])  # about what a unit of each does to a whole picture
Calibration = dict[str, dict[str, Any]]  # of the "casts" and the "doubts", by name


@dataclass(frozen=True)
class Evidence:
    first: Array
    casts: dict[str, Array]
    doubts: dict[str, float]

    def answer(self, weights: Calibration) -> Array:
        return sum((cast * weights["casts"][name] for name, cast in self.casts.items()), self.first)

    def error(self, weights: Calibration) -> float:
        """What to expect of the answer, in degrees, as other estimators count doubt."""
        return float(np.exp(sum(doubt * weights["doubts"][name] for name, doubt in self.doubts.items())))

    def decided(self, kind: str) -> tuple[Array, float]:
        """The answer as log R/G and log B/G, and its error."""
        weights = shipped_weights()[kind]
        return np.linalg.solve(TO_AXES, self.answer(weights)), self.error(weights)


@cache
def shipped_weights() -> dict[str, Calibration]:
    """For "developed" pictures and for "raw" ones."""
    return json.loads(WEIGHTS.read_text())


def size(cast: Array) -> float:
    return float(np.hypot(*(cast * DELTA_E)))


def softened(cast: Array, limit: float) -> Array:
    """A small cast as it is, and a large one cut down to a size of `limit`."""
    return cast / np.hypot(1, size(cast) / limit)


def developed_evidence(reading: Reading, capture: Capture) -> Evidence:
    """A plain cast goes whole, as from a finished picture. The rest counts as far as it is not plain."""
    evidence, rest = surface_evidence(reading, capture), 1 - reading.plainness
    slight, dim = softened(TO_AXES @ reading.cast, 2.2), _dimness(capture)
    casts = {
        "reading": slight,
        "reading, dim": slight * dim,
        "reading, crossed, dim": slight[::-1] * dim,
        "reading, unsure": slight * np.log(reading.error / 2.5),
        **evidence.casts,
    }
    first = TO_AXES @ reading.plain_cast
    return Evidence(first, {name: rest * cast for name, cast in casts.items()}, evidence.doubts)


def surface_evidence(reading: Reading, capture: Capture) -> Evidence:
    """The networks overlook a weak cast, as the photos that they know as right have weak casts too."""
    read, dim = TO_AXES @ reading.cast, _dimness(capture)
    logs = np.log(reading.srgb @ TYPICAL_SENSOR.T + 0.002)
    colours = (logs[..., ::2] - logs[..., 1:2]) @ TO_AXES.T - read
    usable = (reading.srgb.max(axis=2) < 0.97) & (reading.srgb[..., 1] > 0.004)
    greys, grey_share = _near_grey(colours[usable], 0.06)
    pale, _ = _near_grey(colours[usable], 0.15)
    subject, _ = _near_grey(colours[6:-6, 6:-6][usable[6:-6, 6:-6]], 0.4)
    casts = {
        "greys": greys,
        "pale colours": pale,
        "pale colours, dim": pale * dim,
        "subject, dim": subject * dim,
        "always": np.full(2, 0.1),
        "dim": np.full(2, 0.1 * dim),
        "flash": np.full(2, 0.1 * capture.flash),
    }
    doubts = {
        "always": 1.0,
        "expected": np.log(reading.error),
        "reading": np.sqrt(size(read)),
        "plain": reading.plainness,
        "tinted subject": np.sqrt(size(subject)),
        "greys": np.sqrt(grey_share),
        "dim": dim,
    }
    return Evidence(read, casts, doubts)


def _dimness(capture: Capture) -> float:
    """0 in full daylight, where a camera is rarely far wrong, and 1 under lamps."""
    return 0.6 if capture.exposure_value is None else ramp(capture.exposure_value, 13, 6)


def _near_grey(colours: Array, reach: float) -> tuple[Array, float]:
    """The mean of the colours within `reach` of grey, or less of it where they are few; and their share."""
    nearness = np.exp(-(colours**2 @ (1, 4)) / (2 * reach**2)) / (len(colours) + 1)
    return nearness @ colours / (nearness.sum() + 0.1), float(nearness.sum())
