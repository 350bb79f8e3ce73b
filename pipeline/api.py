"""The library's functions on arrays."""

import numpy as np
from numpy.typing import ArrayLike

from .arguments import CameraLike, as_colours, as_pixels, as_viewing
from .correction import find_light
from .pipeline import Pipeline
from .plan import read_picture, scene_of
from .stages.adapt import MethodLike, adaptation
from .stages.estimate import ESTIMATORS
from .stages.floor import Array
from .stages.floor.support.names import choose
from .stages.floor.text_files.lights import LightLike, get_light
from .stages.floor.values.change import Change
from .stages.floor.values.estimate import Estimate


def balance(
    image: ArrayLike,
    source: LightLike = "auto",
    target: LightLike | None = None,
    *,
    method: MethodLike = "auto",
    space: str = "srgb",
    output_space: str | None = None,
    camera: CameraLike | None = None,
    strength: float = 1.0,
) -> Array:
    """Re-render an H×W×3 or ×4 image, which is under `source`, as under `target` (by default, neutral).

    `source` is a light or an estimator's name. `camera`, an XYZ → camera matrix, says that the image
    is linear, un-balanced camera RGB. The result is a new array of the same shape and dtype, in
    `output_space`, which defaults to `space`. `Pipeline` has further options.
    """
    pipeline = Pipeline(
        source,
        target,
        method=method,
        space=space,
        output_space=output_space,
        camera=camera,
        strength=strength,
    )
    pixels = np.asarray(image)
    if pixels.shape in ((0, 0, 0), (1, 1, 1)):  # how Dask asks what type the result will have
        return pixels.copy()
    return pipeline.run(as_pixels(pixels))


def estimate(
    image: ArrayLike,
    method: str = "auto",
    *,
    space: str = "srgb",
    camera: CameraLike | None = None,
    mask: ArrayLike | None = None,
) -> Estimate:
    """The light that an H×W×3 or ×4 image is under. `mask`, H×W, is true where to look."""
    settings = Pipeline(
        choose(method, ESTIMATORS, "estimator"), space=space, camera=camera, mask=mask
    )._settings
    return find_light(scene_of(read_picture(as_pixels(image), settings), settings), settings)


def adapt(
    xyz: ArrayLike,
    source: LightLike,
    target: LightLike,
    method: MethodLike = "auto",
    *,
    luminance: float | None = None,
    target_luminance: float | None = None,
    surround: str | None = None,
    degree: float | None = None,
) -> Array:
    """The (..., 3) colours `xyz`, seen under `source`, as they are under `target`. White has Y = 1.

    This is the method's exact result, with no table and no gamut. The keywords are for the appearance models.
    """
    colours = as_colours(xyz)
    viewing = as_viewing(luminance, target_luminance, surround, degree)
    change = Change(get_light(source), get_light(target), viewing=viewing)
    with np.errstate(invalid="ignore"):
        return adaptation(method, change)[1](colours)


def ksm_coordinates(xyz: ArrayLike, light: LightLike = "D65") -> Array:
    """Height, width and peak of the wraparound Gaussians that give (..., 3) colours under `light`."""
    from .stages.adapt import ksm

    return ksm.coordinates(as_colours(xyz), get_light(light))


def adl_coordinates(xyz: ArrayLike, light: LightLike = "D65") -> Array:
    """Purity, bandwidth and centre of the rectangular metamers of (..., 3) colours under `light`."""
    from .stages.adapt import adl

    return adl.coordinates(as_colours(xyz), get_light(light))
