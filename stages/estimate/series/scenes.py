"""Whether two photos from one camera are of one scene. A wrong yes does more harm than a wrong no."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.values.capture import CAMERA, Capture
from .frames import Frame, Match, difference, same_surfaces

LONGEST_PAUSE = 900  # seconds between photos that show the same things
# Photos that only look alike must be the more alike, the longer the pause. Of two scenes, 1 in 100 reach 0.7.
_PAUSES, _LIKENESSES = (10, 120, 300, 301), (0.72, 0.82, 0.88, 2)
_MOST_STOPS, _FEW_STOPS = 3.0, 1.6  # of exposure, likewise
# In log chroma. A RAW's change is the light's own. A JPEG's may be the camera's, and its curve adds to it.
_OTHER_LIGHT, _OTHER_BALANCE, _OTHER_GRADE = 0.2, 0.6, 0.25
_BIN, _BINS = 0.07, 48  # of a palette, in log chroma


class Link(NamedTuple):
    match: Match | None  # None where the two show no surface in common


def link(one: Frame, other: Frame, captures: tuple[Capture, Capture], *, next_to: bool) -> Link | None:
    """`next_to` says that no photo was taken between them, so that a longer search is worth its time."""
    first, second = captures
    is_known = all(each.origin == CAMERA and each.time is not None for each in captures)
    pause, stops = _apart(first.time, second.time), _apart(first.exposure_value, second.exposure_value)
    if (
        pause > LONGEST_PAUSE
        or stops > _MOST_STOPS
        or isinstance(one.colour, Camera) != isinstance(other.colour, Camera)
    ):
        return None
    # Two versions of one photo differ because someone wanted them to.
    is_a_version = not is_known and first.time is not None and first.time == second.time
    if is_a_version or first.origin != second.origin or one.is_grey != other.is_grey:
        return None
    match = same_surfaces(one, other, search=False)
    if next_to and not match:
        match = same_surfaces(one, other)
    if match and match.resemblance > (0.75 if is_known else 0.9):
        most = (
            _OTHER_LIGHT if isinstance(one.colour, Camera) else _OTHER_BALANCE if is_known else _OTHER_GRADE
        )
        is_one_light = np.linalg.norm(difference(match.before, match.after)) < most
        return Link(match) if is_one_light and match.overlap > (0.05 if is_known else 0.6) else None
    least = np.interp(pause, _PAUSES, _LIKENESSES) + (0 if next_to else 0.06)
    return Link(None) if is_known and stops <= _FEW_STOPS and likeness(one, other) > least else None


def likeness(one: Frame, other: Frame) -> float:
    """0 to 1: how much the two have of the same colours."""
    return float(np.sqrt(_palette(one) * _palette(other)).sum())


def _apart(one: float | None, other: float | None) -> float:
    return 0 if one is None or other is None else abs(one - other)


@lru_cache(maxsize=16)
def _palette(frame: Frame) -> Array:
    """The share of the frame that has each chroma, in its darker and its lighter half."""
    import cv2

    rgb = frame.rgb[::2, ::2].reshape(-1, 3).astype(np.float32)
    rgb = rgb[rgb[:, 1] > 0]
    if not len(rgb):
        return np.zeros(1)
    logs = np.log(rgb + 0.03 * rgb.mean())
    width = _BIN / 2.2 if isinstance(frame.colour, Camera) else _BIN  # a sensor's colours are duller
    red, blue = ((logs[:, ::2] - logs[:, 1:2]) / width + _BINS / 2).astype(int).T % _BINS
    is_light = rgb[:, 1] > np.median(rgb[:, 1])
    counts = np.bincount(2 * (red * _BINS + blue) + is_light, minlength=2 * _BINS**2) / len(rgb)
    return cv2.GaussianBlur(counts.reshape(_BINS, _BINS, 2), (3, 3), 0.6, borderType=cv2.BORDER_CONSTANT)
