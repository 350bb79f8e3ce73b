"""A cube's values as reflectance: `(value - dark) / (white - dark)`, band by band."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..floor import Array
from ..floor.colour import spectra
from ..floor.colour.light import Light
from ..floor.values.cube import Cube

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
    cube: Cube
    white: Reference
    dark: Reference
    good: Array = field(repr=False)  # the bands that were measured

    @property
    def span(self) -> Array:
        return self.white.mean - self.dark.mean

    @property
    def usable(self) -> Array:
        """The good bands in which the light is strong enough to divide by."""
        return self.good & (self.span > _FAINTEST * self.span[self.good].max(initial=0))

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

    def projected(self, start: int, stop: int, weights: Array) -> Array:
        """These rows @ `weights`, in float32, and black where nothing was measured."""
        from ..floor.kernels.bands import project

        if self.white.rows or self.dark.rows:
            sums = project(self.rows(start, stop), weights)
        else:  # the calibration folds into the weights, and the stored values are read as they are
            stored = self.cube.rows(start, stop)
            scaled = weights / np.where(self.usable, self.span, np.inf)[:, None]
            sums = project(stored, scaled * np.reshape(self.cube.gain, (-1, 1)))
            sums += (self.cube.offset - self.dark.mean) @ scaled
            if self.cube.no_data is not None:
                sums[self.cube.unmeasured(stored)] = 0
        if not np.isfinite(sums).all():
            sums[~np.isfinite(sums).all(axis=-1)] = 0
        return sums.astype(np.float32, copy=False)


def light_in_bands(light: Light, nm: Array, scene_mean: Array) -> Array:
    """A light as the cube's bands record it, and zero beyond the 380–780 nm in which it is known.

    A real band averages over its width, where a simulated one may sample a point. For a spiky lamp
    the two differ widely, and the right one is that which leaves the scene's reflectance smoother.
    """
    known, band = np.unique(nm, return_inverse=True)
    point = np.interp(known, spectra.WAVELENGTHS, light.power)
    gaps = np.gradient(known)
    triangles = np.maximum(1 - np.abs(spectra.WAVELENGTHS - known[:, None]) / np.maximum(gaps, 5)[:, None], 0)
    averaged = triangles @ light.power / np.maximum(triangles.sum(axis=1), 1e-9)
    inside = (nm >= 380) & (nm <= 780)
    lit = inside & (scene_mean > 0)

    def roughness(power: Array) -> float:
        return float(np.abs(np.diff(np.log(scene_mean[lit] / np.maximum(power[band][lit], 1e-12)), 2)).sum())

    return np.where(inside, min(point, averaged, key=roughness)[band], 0)
