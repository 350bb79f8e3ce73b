"""Inverting a two-parameter family of reflectances, for KSM, ADL and inverse Gaussians.

Each family is a nest of closed rings of colours around the grey axis. The rings are resampled at
even hue angles, so that finding a colour's metamer is a short search along one meridian. Unlike an
optimiser this cannot fail to converge, and it is continuous for every colour, real or not.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...floor import Array
from ...floor.colour.spectra import WAVELENGTHS, observer
from ...floor.kernels.jit import kernel
from ...floor.support.errors import UsageError
from ...floor.text_files.lights import LightLike, get_light
from ...floor.values.change import Change
from .von_kries import too_coloured

START, SPAN = 380, 400  # nm: the interval whose ends are joined into a circle
PEAKS = np.arange(START, START + SPAN, dtype=float)
_MERIDIANS = 720
_PHASE = 2 * np.pi * (WAVELENGTHS - 400) / 360
_WAVES = np.stack([np.ones_like(_PHASE), np.cos(_PHASE), np.sin(_PHASE)], axis=1)
_LARGEST, _STEEPEST = 1.6, 12.0  # a departure's size, and its slope by the radian, against the plain colour
_STRIP = 1 << 16

# (wavelengths, n) weights → (rings, hues, n) responses, from the ring nearest to white outward.
Family = Callable[[Array], Array]


def turned(shapes: Array, weights: Array) -> Array:
    """The responses to (rings, SPAN) even `shapes`, each centred in turn on every one of the PEAKS."""
    circle = np.zeros((SPAN, weights.shape[1]))
    np.add.at(circle, (WAVELENGTHS.astype(int) - START) % SPAN, weights)
    return np.fft.irfft(np.fft.rfft(shapes)[:, :, None] * np.fft.rfft(circle, axis=0), axis=1)


def distances() -> Array:
    """From the first of the PEAKS to each, the short way round."""
    return np.minimum(PEAKS - START, START + SPAN - PEAKS)


class Atlas:
    """A family of reflectances under one change of light."""

    def __init__(self, family: Family, change: Change) -> None:
        source, target = _with_trace(change.source_weights), _with_trace(change.target_weights)
        if np.linalg.cond(source.T @ _WAVES) > 1e4 or change.source.power.min() < -1e-3:
            raise too_coloured(change)
        # Colours are held as the mix of three waves that matches them, in which white is (1, 0, 0).
        self._to_waves = np.linalg.inv(source.T @ _WAVES)
        self._from_waves = target.T @ _WAVES
        rings = family(np.hstack([source @ self._to_waves.T, target]))
        before, share = _meridians(rings)
        index, hues = np.arange(len(rings))[:, None], rings.shape[1]
        nodes = rings[index, before]
        nodes += share[..., None] * (rings[index, (before + 1) % hues] - nodes)
        self._phases = 2 * np.pi * (before + share) / hues
        self.sizes = _lengths(nodes[..., :3])[..., 0]
        self._nodes = nodes
        latitudes = np.arctan2(np.hypot(nodes[..., 1], nodes[..., 2]), nodes[..., 0])
        self._latitudes = np.pad(
            np.maximum.accumulate(latitudes, axis=0), ((1, 1), (0, 0)), constant_values=((0, np.pi), (0, 0))
        )

    def hue_table(self) -> Array:
        """How far round its ring each node is, as a point on a circle, which can be interpolated."""
        return np.dstack([np.cos(self._phases), np.sin(self._phases)])

    def look_up(self, xyz: Array, table: Array) -> tuple[Array, Array]:
        """For (n, 3) colours, their sizes and their entries in a table of the rings and both poles."""
        waves = xyz @ self._to_waves.T
        return _lengths(waves)[:, 0], _look_up(waves, self._latitudes, table)

    def relight(self, xyz: Array) -> Array:
        """The three waves relit, plus how far the family's metamer departs from that.

        Beyond the outermost ring the departure fades away. Its size and its slope are limited, since
        a band where the source has no power can take any brightness under the target.
        """
        nodes = self._nodes / self.sizes[..., None]
        plain = nodes[..., :3] @ self._from_waves.T
        departures = nodes[..., 3:] - plain
        excess = _lengths(departures) / (_LARGEST * _lengths(plain))
        departures = np.pad(departures / (1 + excess**8) ** (1 / 8), ((1, 1), (0, 0), (0, 0)))
        reaches = _STEEPEST * _lengths(plain) * np.diff(self._latitudes, axis=0)[:-1, :, None]
        for ring, reach in enumerate(reaches):
            step = departures[ring + 1] - departures[ring]
            departures[ring + 1] = departures[ring] + step * np.minimum(reach / (_lengths(step) + 1e-300), 1)
        sizes, found = self.look_up(xyz, departures)
        return xyz @ (self._from_waves @ self._to_waves).T + sizes[:, None] * found


def _lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))[..., None]


def _with_trace(weights: Array) -> Array:
    """The same white with a trace of power everywhere, so that every band has a hue."""
    traced = weights + 1e-7 * observer()
    return traced * (weights.sum(axis=0) / traced.sum(axis=0))


def _meridians(rings: Array) -> tuple[Array, Array]:
    """Where each ring crosses each meridian: after which of its hues, and how far to the next."""
    closed = np.concatenate([rings[..., 1:3], rings[:, :1, 1:3]], axis=1)
    radii = np.hypot(closed[..., 0], closed[..., 1])
    # A ring doubles back a little where the sensors barely respond.
    hues = np.maximum.accumulate(np.unwrap(np.arctan2(closed[..., 1], closed[..., 0])), axis=1)
    hues[:, -1] = np.inf
    hues = np.minimum(hues, hues[:, :1] + 2 * np.pi)
    wanted = hues[:, :1] + (np.arange(_MERIDIANS) * 2 * np.pi / _MERIDIANS - hues[:, :1]) % (2 * np.pi)
    before = np.array([np.searchsorted(h[:-1], w, "right") - 1 for h, w in zip(hues, wanted, strict=True)])
    index = np.arange(len(rings))[:, None]
    behind, ahead = (
        radii[index, side] * np.abs(np.sin(wanted - hues[index, side])) for side in (before, before + 1)
    )
    return before, behind / np.maximum(behind + ahead, 1e-300)


@kernel
def _look_up(waves: Array, latitudes: Array, table: Array) -> Array:
    rings, meridians, channels = table.shape
    found = np.empty((len(waves), channels))
    for n in range(len(waves)):
        hue = (math.atan2(waves[n, 2], waves[n, 1]) / (2 * math.pi) + 1) * meridians
        latitude = math.atan2(math.hypot(waves[n, 1], waves[n, 2]), waves[n, 0])
        if math.isnan(hue + latitude):
            hue, latitude = 0.0, math.nan
        west, east, across = int(hue) % meridians, (int(hue) + 1) % meridians, hue - int(hue)
        inner, outer, low, high = 0, rings - 1, 0.0, math.pi
        while outer - inner > 1:
            middle = (inner + outer) // 2
            here = (1 - across) * latitudes[middle, west] + across * latitudes[middle, east]
            if here <= latitude:
                inner, low = middle, here
            else:
                outer, high = middle, here
        out = (latitude - low) / (high - low + 1e-300)
        for c in range(channels):
            near = (1 - across) * table[inner, west, c] + across * table[inner, east, c]
            far = (1 - across) * table[outer, west, c] + across * table[outer, east, c]
            found[n, c] = near + out * (far - near)
    return found


def under(family: Family, light: LightLike) -> tuple[Atlas, Array]:
    """The atlas for finding coordinates under one light, and that light's white."""
    light = get_light(light)
    try:
        return Atlas(family, Change(light, light)), light.xyz
    except UsageError as error:
        raise UsageError(f"{light} is too strongly coloured to tell surfaces apart") from error


def with_poles(table: Array) -> Array:
    """A table of the rings, with its first and last repeated for the two ends of the grey axis."""
    return np.pad(table, ((1, 1), (0, 0), (0, 0)), "edge")


def peak(points: Array) -> Array:
    """The wavelength for entries of a `hue_table`."""
    return START + SPAN * (np.arctan2(points[:, 1], points[:, 0]) / (2 * np.pi) % 1)


def over_image(function: Callable[[Array], Array], xyz: ArrayLike) -> Array:
    """Apply a function of (n, 3) colours to a (..., 3) image, with small temporaries."""
    xyz = np.asarray(xyz)
    rows = xyz.reshape(-1, 3)
    result = np.empty(rows.shape)
    for start in range(0, len(rows), _STRIP):
        strip = rows[start : start + _STRIP].astype(float)
        strip[np.isinf(strip)] = np.nan
        result[start : start + _STRIP] = function(strip)
    return result.reshape(xyz.shape)
