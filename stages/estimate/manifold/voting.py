"""Manifold voting (Mirzaei 2011, 3.3), with weighted votes.

Each colour in a picture could be many pairs of an atlas surface and an atlas light, and votes for
those lights. Here a vote is the log-likelihood of the colour under that light, given how common each
surface is; lights start with a weight of their own; and the answer is the centre of the peak.
"""

from functools import lru_cache

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.values.estimate import Estimate
from ...floor.values.scene import Scene
from ..as_shot import unchanged
from ..classic import disagreement
from ..confidence import confidence, monotony
from ..survey import averaged, survey
from .atlas import Atlas, Votes, from_log_chroma, log_chroma, shipped_atlas, spectra_of

STEP = 0.04  # of log chroma: the side of a histogram bin
REACH = 48  # bins on each side of the light's own colour
_CELLS = 64 * 64  # pictures are reduced as the ones that the atlas was fitted on were
_BRIGHTNESS_POWER = 3
_EVIDENCE = 4.0  # a picture counts as this many independent colours
_BLUR = 0.6  # bins
_STRAY = 1e-5  # the likelihood of a colour that no surface explains
_DEGREES_PER_LOG = 26  # near white
_GUESSED_MATRIX = 3.0  # degrees of doubt


def manifold(scene: Scene, atlas: Atlas | None = None) -> Estimate:
    picture = reduced(scene)
    if not picture.any():
        return unchanged(scene, "manifold")
    atlas = atlas or shipped_atlas()
    sensors, to_sensors = atlas.view(scene.colour)
    lights, shares = _vote(voters(picture, to_sensors), atlas, sensors)
    peak = shares @ lights
    spread = np.sqrt(shares @ ((lights - peak) ** 2).sum(axis=1))
    rgb = np.linalg.solve(to_sensors, from_log_chroma(peak))
    # Either sign of doubt alone is about the size of the error, so each counts half.
    doubts = [_DEGREES_PER_LOG * spread / 2, disagreement(picture, rgb) / 2, monotony(picture)]
    if isinstance(scene.colour, Camera) and not scene.colour.calibrated:
        doubts.append(_GUESSED_MATRIX)
    return scene.found(rgb, confidence(*doubts), "manifold")


def votes(scene: Scene) -> Votes | None:
    """What each atlas light got, or None where there is nothing to vote."""
    picture = reduced(scene)
    if not picture.any():
        return None
    sensors, to_sensors = shipped_atlas().view(scene.colour)
    lights, shares = _vote(voters(picture, to_sensors), shipped_atlas(), sensors)
    return Votes(from_log_chroma(lights) @ np.linalg.inv(to_sensors).T, shares)


def reduced(scene: Scene) -> Array:
    return averaged(survey(scene, 16 * _CELLS), _CELLS)


def voters(picture: Array, to_sensors: Array) -> Array:
    """The picture's usable colours, (colours, 3), as the sensors see them."""
    return picture[picture.max(axis=-1) > 0] @ to_sensors.T


def histogram(chroma: Array, seen: Array) -> tuple[Array, Array]:
    """The occupied bins and each one's say. Bright colours count more, and area by its root."""
    bins = np.rint(chroma / STEP).astype(int)
    _, first, which = np.unique(bins @ (1 << 16, 1), return_index=True, return_inverse=True)
    brightness = np.abs(seen).sum(axis=1)
    say = np.sqrt(np.bincount(which, (brightness / brightness.max()) ** _BRIGHTNESS_POWER))
    return bins[first], say / say.sum()


def _vote(seen: Array, atlas: Atlas, sensors: Array) -> tuple[Array, Array]:
    """The atlas lights' log chroma, and their shares of the vote."""
    lights, tables = _tables(atlas, np.asarray(sensors, dtype=float).tobytes())
    bins, say = histogram(log_chroma(seen), seen)
    loudest = np.argsort(say)[-400:]  # the rest have next to no say, and would take most of the time
    places = atlas.family.astype(np.int32)  # in the flattened tables, for each colour and light
    for colour, light in zip(bins[loudest].T.astype(np.int16), lights.T.astype(np.int16), strict=True):
        places = places * (2 * REACH + 1) + np.clip(colour[:, None] + REACH - light, 0, 2 * REACH)
    scores = _EVIDENCE * say[loudest].astype(np.float32) @ tables.take(places)
    shares = atlas.light_weights * np.exp(scores - scores.max())
    return lights * STEP, shares / shares.sum()


@lru_cache(maxsize=8)
def _tables(atlas: Atlas, sensor_bytes: bytes) -> tuple[Array, Array]:
    """Each light's bin, and for each family the log-likelihood of every bin around it."""
    sensors = np.frombuffer(sensor_bytes).reshape(-1, 3)
    lights, surfaces = spectra_of(atlas.lights), spectra_of(atlas.surfaces)
    whites = log_chroma(lights @ sensors)
    tables = []
    for head in atlas.heads:
        offsets = (log_chroma(surfaces @ (lights[head, :, None] * sensors)) - whites[head]) / STEP
        distance = offsets.T[..., None] - np.arange(-REACH, REACH + 1)
        red, blue = np.exp(-0.5 * np.minimum((distance / _BLUR) ** 2, 60), dtype=np.float32)
        likelihood = (red.T * atlas.surface_weights) @ blue
        tables.append(np.log(likelihood / likelihood.sum() + _STRAY))
    return np.rint(whites / STEP).astype(int), np.array(tables, dtype=np.float32)
