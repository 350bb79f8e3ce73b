"""The light of a linear picture, from what the networks read in it."""

from collections.abc import Sequence

import numpy as np

from ....floor import Array
from ....floor.colour.colorimetry import angle
from ....floor.colour.illuminants import cie_light
from ....floor.colour.light import Light
from ....floor.colour.spaces import SRGB, Space
from ....floor.values.estimate import Estimate
from ....floor.values.scene import Scene
from ...confidence import confidence, doubts
from ...layers import Weights
from ..doubt import in_space, ramp
from .ensemble import read, shipped_networks, without_glare
from .features import REFERENCE, TYPICAL_WHITE, Kind

FROM_SENSOR = np.diag(1 / TYPICAL_WHITE)
FROM_XYZ = REFERENCE @ SRGB.from_xyz


def linear_light(scene: Scene, space: Space, rgb: Array, networks: Sequence[Weights]) -> Estimate:
    """As much of the cast as is safe to remove from a picture that may be right as it is."""
    rgb, to_reference, networks = without_glare(rgb), FROM_XYZ @ space.to_xyz, networks or shipped_networks()
    if read(rgb, to_reference, Kind.LINEAR, networks[:1]).sensor > 0.3:
        reading = read(rgb, FROM_SENSOR, Kind.SENSOR, networks)
        sure = confidence(reading.error)
        note = "this looks like a sensor's own RGB; its colours would be truer with the camera's matrix"
        return scene.found(TYPICAL_WHITE * as_rgb(reading.light), sure, "auto", note, *doubts(sure))
    reading = read(rgb, to_reference, Kind.LINEAR, networks)
    sure = confidence(reading.error)
    # Doubt holds back only a cast that is not much larger than the error to expect.
    distinct = ramp(angle(as_rgb(reading.light), np.ones(3)) / reading.error, 0.5, 3)
    share = ramp(reading.balanced, 0.6, 0.2) * max(ramp(sure, 0.2, 0.5), distinct)
    xyz = np.linalg.solve(FROM_XYZ, as_rgb(share * reading.light))
    return in_space(
        space, Light(np.maximum(xyz, 0.02 * xyz.max())) if share else cie_light("D65"), sure, share
    )


def as_rgb(light: Array) -> Array:
    return np.exp([light[0], 0, light[1]])
