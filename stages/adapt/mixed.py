"""Bringing several lights to one, which any method can then change."""

import numpy as np

from ..floor import Array
from ..floor.colour.camera import Camera
from ..floor.colour.development import to_sensor
from ..floor.colour.spaces import SRGB, Space
from ..floor.support.threads import in_strips
from ..floor.values.estimate import Estimate
from ..floor.values.mixture import LocalGains, floored
from ..floor.values.picture import Picture
from ..floor.values.scene import Scene

# A colour space's gains are applied a little way from sRGB's primaries toward a camera's. In sRGB itself a
# lamp has almost no blue, and the gain for that would be huge.
SENSOR = to_sensor(0.25)
STRIP_PIXELS = 2**16


def local_gains(scene: Scene, estimate: Estimate, amount: float, orientation: int) -> LocalGains | None:
    """What takes each of the estimate's lights `amount` of the way to its overall one."""
    if estimate.mixture is None or amount == 0:
        return None
    sensor = _sensor(scene.colour)
    lights = (estimate.light, *estimate.mixture.lights)
    overall, *whites = (floored(sensor @ scene.white(light)) for light in lights)
    # Dividing by this leaves a grey with the rest of its cast, in even steps of colour.
    return LocalGains(
        estimate.mixture.map.as_stored(orientation), sensor, (np.array(whites) / overall) ** amount
    )


def light_map(picture: Picture, estimate: Estimate) -> Array:
    """The light at each pixel: upright, H×W×3 float32, in the picture's linear RGB with G = 1."""
    scene = Scene.of(picture)
    estimate = scene.restated(estimate)
    height, width = scene.pixels.shape[:2]
    if (mixture := estimate.mixture) is None:
        return np.full((height, width, 3), estimate.rgb, np.float32)
    from ..floor.kernels.fused.local_gains import blend_whites, strip_of

    whites = np.array([scene.white(light) for light in mixture.lights])
    whole = strip_of(LocalGains(mixture.map, np.eye(3), whites), height, width)
    result = np.empty((height, width, 3), np.float32)

    def fill(start: int, stop: int) -> None:
        rgb = scene.linear(scene.pixels[start:stop]).reshape(-1, 3)
        blend_whites(np.ascontiguousarray(rgb), whole._replace(top=start), result[start:stop].reshape(-1, 3))

    in_strips(fill, height, max(1, STRIP_PIXELS // width))
    return result


def _sensor(colour: Space | Camera) -> Array:
    return np.eye(3) if isinstance(colour, Camera) else SENSOR @ SRGB.from_xyz @ colour.to_xyz
