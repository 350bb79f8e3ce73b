"""Von Kries adaptation in a space that was designed for one camera's sensor."""

from dataclasses import dataclass

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import D65
from ...floor.colour.light import Light
from ...floor.values.change import Change
from . import von_kries


@dataclass(frozen=True, eq=False)
class CameraSpace:
    sensors: Array  # XYZ → sensor
    camera: Array  # the XYZ → camera matrix that the design was made with


def relight(xyz: Array, change: Change, space: CameraSpace) -> Array:
    """The sensors are a fixed mix of camera RGB, whichever matrices a RAW file turns that into XYZ with."""
    camera = change.camera
    if camera is None:
        return von_kries.relight(xyz, change, space.sensors)
    # Measured sensitivities seldom have the channel gains of the camera's own files.
    scales = (space.camera @ D65) / (camera.matrix(Light(D65)) @ D65)
    mix = space.sensors @ np.linalg.inv(space.camera) * scales
    source, target = mix @ camera.matrix(change.source), mix @ camera.matrix(change.target)
    if not (
        von_kries.responds(source, change.source_white) and von_kries.responds(target, change.target_white, 0)
    ):
        raise von_kries.too_coloured(change)
    gains = (target @ change.target_white) / (source @ change.source_white)
    return xyz @ np.linalg.solve(target, gains[:, None] * source).T
