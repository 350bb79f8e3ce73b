"""The estimators that take one statistic of the picture to be grey.

Grey world (Buchsbaum 1980) and max-RGB follow Süsstrunk 2005, 2.4.1. Shades of grey (Finlayson and
Trezzi 2004) lies between them. Grey edge is by van de Weijer, Gevers and Gijsenij 2007.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..floor import Array
from ..floor.colour.colorimetry import angle
from ..floor.values.estimate import Estimate
from ..floor.values.scene import Samples, Scene
from .as_shot import unchanged
from .confidence import confidence, monotony
from .survey import BUDGET, averaged, survey

_NORM = 6
_TINT_PER_DEGREE = 10  # roughly, in a camera's RGB


def grey_world(scene: Scene) -> Estimate:
    return _estimate(scene, "grey-world", _mean)


def max_rgb(scene: Scene) -> Estimate:
    return _estimate(scene, "max-rgb", _brightest)


def shades_of_grey(scene: Scene) -> Estimate:
    return _estimate(scene, "shades-of-grey", _norm)


def grey_edge(scene: Scene) -> Estimate:
    # Differences between single pixels would be mostly noise.
    return _estimate(scene, "grey-edge", _edges, cells=BUDGET // 9)


def _estimate(
    scene: Scene, method: str, statistic: Callable[[Array], Array], cells: int = BUDGET
) -> Estimate:
    samples = survey(scene)
    if not samples.usable.any():
        return unchanged(scene, method)
    rgb = statistic(averaged(samples, cells))
    if rgb.max() <= 0:
        return unchanged(scene, method, "the picture shows nothing to measure")
    return judged(scene.found(rgb, 0.0, method), samples)


def judged(estimate: Estimate, samples: Samples) -> Estimate:
    """With a confidence: high where all four statistics agree, the light is likely, and colours vary."""
    picture = averaged(samples, 64 * 64)
    unlikely = estimate.tint / _TINT_PER_DEGREE
    sure = confidence(1.5, disagreement(picture, estimate.rgb), unlikely, monotony(picture))
    return replace(estimate, confidence=sure)


def disagreement(picture: Array, rgb: Array) -> float:
    """How far the four statistics lie from `rgb`, in degrees."""
    opinions = [statistic(picture) for statistic in (_mean, _brightest, _norm, _edges)]
    return float(angle(opinions, rgb).mean())


# Pixels that are left out are zero, which changes the scale of these but not their colour.


def _mean(picture: Array) -> Array:
    return picture.sum(axis=0).sum(axis=0)  # far quicker than both axes at once


def _brightest(picture: Array) -> Array:
    return picture.max(axis=0).max(axis=0)


def _norm(picture: Array) -> Array:
    return _mean(np.maximum(picture, 0) ** _NORM) ** (1 / _NORM)


def _edges(picture: Array) -> Array:
    usable = picture.max(axis=-1, keepdims=True) > 0
    squared = np.zeros_like(picture)
    squared[1:] += np.diff(picture, axis=0) ** 2 * (usable[1:] & usable[:-1])
    squared[:, 1:] += np.diff(picture, axis=1) ** 2 * (usable[:, 1:] & usable[:, :-1])
    rgb = _norm(np.sqrt(squared))
    return rgb * (rgb.max() > 1e-5)  # below that it is rounding error
