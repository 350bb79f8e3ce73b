"""A picture or a cube with its change of light described, but not yet made."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .. import Array
from ..colour.colorimetry import xyz_to_lab
from ..colour.spaces import Space
from .change import Change
from .look import Look
from .mixture import LocalGains
from .operations import Operation
from .picture import Picture
from .reflectance import Reflectance


@dataclass(frozen=True)
class Correction:
    """One change of light, for pixels in one colour space or from one camera."""

    change: Change = field(compare=False)
    method: str
    operation: Operation = field(compare=False)
    space: Space  # of the pixels going in; for a camera, its matrix under the source light
    gain: float
    highlight_white: Array = field(compare=False)
    identity: object = field(repr=False)  # equal where the rest is, so that a table is solved once
    look: Look | None = field(default=None, repr=False)  # for a RAW; it follows the gain
    local_gains: LocalGains | None = field(default=None, repr=False)  # of mixed lights; it comes first

    def chroma_of(self, xyz: Array) -> float:
        """The mean C* that these colours end with, against the target's white."""
        result = self.gain * self.operation(xyz)
        lab = xyz_to_lab(self.look(result) if self.look else result, self.change.target_white)
        return float(np.hypot(lab[:, 1], lab[:, 2]).mean())


@dataclass(frozen=True, eq=False)
class Adapted:
    """What `adapt` gives for a picture. Its pixels are still the picture's own."""

    picture: Picture
    correction: Correction | None = field(repr=False)  # None for a grey picture
    notes: tuple[str, ...]  # the warnings of every stage so far
    raw_gain: float | None = (
        None  # the stops that made a RAW viewable, before any exposure that was asked for
    )

    @property
    def method(self) -> str | None:
        return self.correction.method if self.correction else None

    @property
    def files(self) -> tuple[Path, ...]:
        return self.picture.files


@dataclass(frozen=True, eq=False)
class AdaptedCube:
    """What `adapt` gives for a cube. Its XYZ is under the target light, not adapted to it."""

    reflectance: Reflectance = field(repr=False)
    weights: Array = field(repr=False)  # reflectance in each band → XYZ
    gain: float
    steps: tuple[str, ...]  # what was read and assumed
    notes: tuple[str, ...]  # the warnings of every stage so far
    method = "render"
    raw_gain = None

    @property
    def files(self) -> tuple[Path, ...]:
        return self.reflectance.files
