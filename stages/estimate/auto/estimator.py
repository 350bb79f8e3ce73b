"""The default estimator: small networks, chosen by the kind of picture. See docs/internals/auto.md."""

from collections.abc import Sequence

import numpy as np

from ...floor.colour.camera import Camera
from ...floor.colour.illuminants import cie_light
from ...floor.values.estimate import Estimate
from ...floor.values.scene import Scene
from ..as_shot import unchanged
from ..layers import Weights
from .developed.features import SIDE
from .developed.light import developed_light
from .doubt import in_space
from .linear.ensemble import GRID
from .linear.light import linear_light
from .raw import raw_light
from .samples import samples_of, shrunk


def auto(scene: Scene, networks: Sequence[Weights] = ()) -> Estimate:
    """The light, by the shipped networks unless others are given for this kind of picture."""
    rgb = samples_of(shrunk(scene, SIDE), SIDE) if scene.is_developed else samples_of(scene, GRID)
    if rgb is None:
        return unchanged(scene, "auto", "too few pixels are neither clipped, black nor hidden")
    planes = rgb.reshape(-1, 3).T.copy()
    lit = planes.compress(planes.max(axis=0) > 0, axis=1)
    if (lit.max(axis=1) - 0.01 * lit.max() <= lit.min(axis=1)).all():
        return unchanged(scene, "auto", "the picture is one flat colour")
    if isinstance(scene.colour, Camera):
        return raw_light(scene, rgb, networks)
    if np.allclose(lit[::2], lit[1], rtol=1e-3, atol=0):  # black and white
        return in_space(scene.colour, cie_light("D65"), 1.0)
    if scene.colour.is_linear:
        return linear_light(scene, scene.colour, rgb, networks)
    return developed_light(scene.colour, rgb, scene.capture, networks)
