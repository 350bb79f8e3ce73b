"""Spherical sampling for constant hue and for stable ratios: Süsstrunk 2005, sections 5.4 and 6.2."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from rebalance.stages.adapt.methods.von_kries import SENSORS
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.support.errors import UsageError

from ..common.progress import Track
from ..common.table import Precise
from ..space.evaluate import primaries_matrix
from ..space.hue import Hues, hue_errors
from ..space.ratios import Ratios, ratio_error
from .sphere import Sphere

_MOST_WORK = 2e10  # triples times colours: about ten minutes
_LEAST_VOLUME = 0.1  # of three unit sensors; flatter triples amplify noise tenfold


@dataclass(frozen=True, eq=False)
class Finding:
    matrix: Array
    facts: dict[str, int | float]


def count_triples(channels: list[Array], colours: int) -> dict[str, int | float]:
    """The size of a search, which is refused if it would take too long."""
    triples = math.prod(map(len, channels))
    if triples * colours > _MOST_WORK:
        raise UsageError(
            f"{triples:,} triples on {colours:,} colours are too many; lower --points or --radius"
        )
    names = ("red sensors", "green sensors", "blue sensors")
    return {**dict(zip(names, map(len, channels), strict=True)), "triples": triples}


def best_hue(sphere: Sphere, hues: Hues, track: Track) -> Finding:
    whites = np.column_stack([D65, cie_light("A").xyz])
    near = sphere.around([primaries_matrix("srgb"), primaries_matrix("romm")])
    channels = [rows[(rows @ whites > 0).all(axis=1)] for rows in near]  # else gains would be negative
    facts = count_triples(channels, len(hues.xyz))
    reds, greens, blues = map(sphere.directions, channels)
    seen = [hues.seen_by(channel) for channel in channels]
    best, lowest = None, np.inf
    for r in track(range(len(reds)), "Searching"):
        errors = hue_errors(seen[0][r], seen[1], seen[2], hues.starts, hues.offset)
        errors[(np.abs(np.cross(reds[r], greens) @ blues.T) < _LEAST_VOLUME) | np.isnan(errors)] = np.inf
        if errors.min(initial=np.inf) < lowest:
            g, b = np.unravel_index(errors.argmin(), errors.shape)
            best, lowest = np.array([channels[0][r], channels[1][g], channels[2][b]]), errors[g, b]
    if best is None:
        raise UsageError("no three of the sensors tell these hues apart")
    return Finding(best, facts | {"hue residual": Precise(lowest)})


def best_ratios(sphere: Sphere, ratios: Ratios, track: Track) -> Finding:
    """Each sensor is found by itself: the best sample, then the nearest minimum by simplex search."""
    channels = sphere.around([SENSORS[name] for name in ("von-kries", "bradford", "cat02", "sharp")])
    matrix = np.array([_stablest(channels[i], ratios, sphere) for i in track(range(3), "Searching")])
    if abs(np.linalg.det(sphere.directions(matrix))) < _LEAST_VOLUME:
        raise UsageError("two sensors ran into the same minimum; give more varied surfaces or lights")
    facts: dict[str, int | float] = {"sensors tried": sum(map(len, channels))}
    for name, sensor in zip(("red", "green", "blue"), matrix, strict=True):
        facts[f"{name} ratio error"] = Precise(ratio_error(sensor, ratios))
    return Finding(matrix, facts)


def _stablest(sensors: Array, ratios: Ratios, sphere: Sphere) -> Array:
    start = min(sensors, key=lambda sensor: ratio_error(sensor, ratios))
    if not 1e-6 < ratio_error(start, ratios) < np.inf:
        raise UsageError("the ratios do not change under these lights, so every space fits alike")
    tangents = linalg.null_space(sphere.directions(start)[None]).T @ np.linalg.inv(sphere.axes)
    reach = np.tan(np.radians(sphere.radius))  # unbounded, every sensor could slide to blue
    found = optimize.minimize(
        lambda step: ratio_error(start + step @ tangents, ratios),
        np.zeros(2),
        method="Nelder-Mead",
        bounds=[(-reach, reach)] * 2,
        options={"initial_simplex": np.vstack([(0, 0), np.eye(2) * reach / 20]), "xatol": 1e-6},
    )
    return start + found.x @ tangents
