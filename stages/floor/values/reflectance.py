"""A cube's values as reflectance: `(value - dark) / (white - dark)`, band by band."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .. import Array
from ..colour.light import Light
from .cube import Cube
from .estimate import Estimate

_FAINTEST = 2e-3  # of the white's peak; in a fainter band the quotient would be noise


@dataclass(frozen=True, eq=False)
class Reference:
    """A recording of white or of darkness: one spectrum, one for each column, or one for each pixel."""

    mean: Array = field(repr=False)  # (bands,)
    rows: Callable[[int, int], Array] | None = field(default=None, repr=False)  # None where it is even

    @classmethod
    def of(cls, recording: Cube, scene: Cube) -> "Reference":
        """A recording of the scene's width but another height is a line scanner's."""
        height, width, bands = recording.shape
        sums, counts = np.zeros((width, bands)), np.zeros((width, bands))
        for start, stop in recording.spans():
            values = recording.values(recording.rows(start, stop))
            sums += np.where(measured := np.isfinite(values), values, 0).sum(axis=0)
            counts += measured.sum(axis=0)
        mean = sums.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
        if (height, width) == scene.shape[:2]:
            return cls(mean, lambda start, stop: recording.values(recording.rows(start, stop)))
        if width == scene.shape[1]:
            line = np.where(counts > 0, sums / np.maximum(counts, 1), mean).astype(np.float32)[None]
            return cls(mean, lambda start, stop: line)
        return cls(mean)

    def at(self, start: int, stop: int) -> Array:
        return self.mean.astype(np.float32) if self.rows is None else self.rows(start, stop)


@dataclass(frozen=True, eq=False)
class Reflectance:
    """A calibrated cube. Only a sample of it has been read yet."""

    cube: Cube
    white: Reference
    dark: Reference
    good: Array = field(repr=False)  # the bands that were measured
    estimate: Estimate | None = None  # the scene's light, for radiance
    steps: tuple[str, ...] = ()  # what was read and assumed
    notes: tuple[str, ...] = ()  # warnings for the user
    files: tuple[Path, ...] = ()  # all that was read
    # Calibrates the same cube again, for a scene's light that is named later.
    under: "Callable[[Light], Reflectance] | None" = field(default=None, repr=False)

    @property
    def wavelengths(self) -> Array:
        return np.asarray(self.cube.wavelengths)

    @property
    def span(self) -> Array:
        return self.white.mean - self.dark.mean

    @property
    def usable(self) -> Array:
        """The good bands in which the light is strong enough to divide by."""
        return self.good & (self.span > _FAINTEST * self.span[self.good].max(initial=0))

    def lit_by(self, source: Estimate | None) -> "Reflectance":
        """The cube as calibrated for this light in the scene, if that is not the one it has."""
        if source is None or source is self.estimate or self.under is None:
            return self
        return self.under(source.light)

    def rows(self, start: int, stop: int) -> Array:
        """float32, with NaN where nothing is known."""
        values, dark = self.cube.values(self.cube.rows(start, stop)), self.dark.at(start, stop)
        with np.errstate(all="ignore"):
            span = self.white.at(start, stop) - dark
            values -= dark
            # A dead element of the sensor takes the mean white, since its own tells nothing.
            values /= np.where(span > 0, span, self.span.astype(np.float32))
        values[..., ~self.usable] = np.nan
        return values
